//! The text of a script as every solver reads it: in standard SMT-LIB, and under names that no solver has for its own.
//!
//! This maps s-expressions to text and shares nothing with the elaborator, so that the check of a model need not trust
//! that. It expects forms that the elaborator has accepted.

use super::print::application;
use super::signature::Signature;
use super::text::negative_digits;
use oblige_certify::sexpr::{Sexpr, SexprKind};
use std::collections::HashMap;

/// What every alias starts with.
const PREFIX: &str = "u!";

/// What a solver calls a name of the file.
pub(crate) fn alias(name: &str) -> String {
    let escape = |c: char| if c.is_ascii_alphanumeric() { c.to_string() } else { format!("${:x}$", u32::from(c)) };
    PREFIX.to_string() + &name.chars().map(escape).collect::<String>()
}

/// Puts the file's own names back into what a solver has printed.
pub(crate) fn restore_names(form: &mut Sexpr) {
    let unescape = |(at, piece): (usize, &str)| match at % 2 {
        0 => Some(piece.to_string()),
        _ => char::from_u32(u32::from_str_radix(piece, 16).ok()?).map(String::from),
    };
    let original = |symbol: &str| symbol.strip_prefix(PREFIX)?.split('$').enumerate().map(unescape).collect();
    if let Some(name) = form.symbol().and_then(original) {
        form.kind = SexprKind::Quoted(name);
    } else if let SexprKind::List(items) = &mut form.kind {
        items.iter_mut().for_each(restore_names);
    }
}

/// The sort of this name.
pub(crate) fn sort(name: &str) -> String {
    if matches!(name, "Int" | "Bool") { name.into() } else { alias(name) }
}

/// One command that declares these datatypes, each given as its name and its constructors.
pub(crate) fn datatypes(datatypes: &[(&Sexpr, &[Sexpr])]) -> String {
    let constructor = |form: &Sexpr| {
        let (head, fields) = form.list().and_then(<[Sexpr]>::split_first).unwrap_or((form, &[]));
        format!("({} {})", alias(name(head)), sorted(fields))
    };
    let names: String = datatypes.iter().map(|(sort, _)| format!("({} 0)", alias(name(sort)))).collect();
    let body = |(_, forms): &(&Sexpr, &[Sexpr])| format!("({})", forms.iter().map(constructor).collect::<String>());
    format!("(declare-datatypes ({names}) ({}))\n", datatypes.iter().map(body).collect::<String>())
}

impl Signature {
    /// A term in which these names are variables.
    pub(crate) fn restate<'f>(&self, term: &'f Sexpr, variables: impl IntoIterator<Item = &'f str>) -> String {
        let bound: HashMap<&str, usize> = variables.into_iter().map(|variable| (variable, 1)).collect();
        Restater { signature: self, bound }.term(term)
    }

    /// The command that defines a function. `params` are pairs of a name and a sort.
    pub(crate) fn restate_definition(&self, function: &str, params: &[Sexpr], result: &str, body: &Sexpr) -> String {
        let body: String = self.restate(body, params.iter().map(|param| name(part(param, 0))));
        format!("(define-fun {} ({}) {} {body})\n", alias(function), sorted(params), sort(result))
    }
}

struct Restater<'s, 'f> {
    signature: &'s Signature,
    /// How many of the enclosing binders bind each name.
    bound: HashMap<&'f str, usize>,
}

impl<'f> Restater<'_, 'f> {
    fn term(&mut self, form: &'f Sexpr) -> String {
        match &form.kind {
            SexprKind::List(items) => self.compound(items),
            SexprKind::Atom(digits) if form.integer().is_some() => numeral(digits),
            _ => match negative_digits(form) {
                Some(digits) => format!("(- {})", numeral(digits)),
                None if self.bound.get(name(form)).is_some_and(|binders| *binders > 0) => alias(name(form)),
                None => self.named(name(form), Vec::new()),
            },
        }
    }

    fn compound(&mut self, items: &'f [Sexpr]) -> String {
        let Some((head, rest)) = items.split_first() else { return "()".into() };
        let keyword: &str = if let SexprKind::Atom(text) = &head.kind { text } else { "" };
        match (keyword, rest) {
            ("!" | "as", [term, ..]) => self.term(term),
            ("let" | "forall" | "exists", [bindings, body]) => {
                self.binder(keyword, bindings.list().unwrap_or_default(), body)
            }
            _ => {
                let args: Vec<String> = rest.iter().map(|arg| self.term(arg)).collect();
                self.applied(head, args)
            }
        }
    }

    fn binder(&mut self, keyword: &str, bindings: &'f [Sexpr], body: &'f Sexpr) -> String {
        let variable = |binding: &'f Sexpr| name(part(binding, 0));
        // Of several bindings of one name the last counts, and some solvers take no more.
        let last: HashMap<&str, &Sexpr> = bindings.iter().map(|binding| (variable(binding), binding)).collect();
        let mut list: String = String::new();
        for binding in bindings.iter().filter(|binding| std::ptr::eq(last[variable(binding)], *binding)) {
            let second: &Sexpr = part(binding, 1);
            let second: String = if keyword == "let" { self.term(second) } else { sort(name(second)) };
            list += &format!("({} {second})", alias(variable(binding)));
        }
        last.keys().for_each(|variable| *self.bound.entry(variable).or_default() += 1);
        let body: String = self.term(body);
        last.keys().for_each(|variable| *self.bound.entry(variable).or_default() -= 1);
        if list.is_empty() { body } else { format!("({keyword} ({list}) {body})") }
    }

    fn applied(&self, head: &Sexpr, args: Vec<String>) -> String {
        match head.list() {
            Some([first, function, _]) if name(first) == "as" => self.named(name(function), args),
            Some([_, function, index]) if name(function) == "divisible" => {
                format!("(= (mod {} {}) 0)", args.join(" "), index.integer().unwrap_or_default())
            }
            Some([_, _, constructor]) => tester(name(part(constructor, 0)), &args),
            _ => self.named(name(head), args),
        }
    }

    fn named(&self, function: &str, mut args: Vec<String>) -> String {
        let standard: &str = match (function, args.len()) {
            _ if self.signature.function(function, args.len()).is_some() => &alias(function),
            ("and", 0) => "true",
            ("or", 0) => "false",
            ("and" | "or" | "+" | "*", 1) => return args.remove(0),
            ("implies", _) => "=>",
            ("iff", _) => "=",
            ("if", _) => "ite",
            _ => match function.strip_prefix("is-") {
                Some(constructor) => return tester(constructor, &args),
                None => function,
            },
        };
        application(standard, &args)
    }
}

fn tester(constructor: &str, args: &[String]) -> String {
    application(&format!("(_ is {})", alias(constructor)), args)
}

fn numeral(digits: &str) -> String {
    Some(digits.trim_start_matches('0')).filter(|rest| !rest.is_empty()).unwrap_or("0").into()
}

/// Pairs of a name and a sort.
fn sorted(pairs: &[Sexpr]) -> String {
    pairs.iter().map(|pair| format!("({} {})", alias(name(part(pair, 0))), sort(name(part(pair, 1))))).collect()
}

fn name(form: &Sexpr) -> &str {
    form.symbol().unwrap_or_default()
}

/// An item of a list, or else the form itself.
fn part(form: &Sexpr, at: usize) -> &Sexpr {
    form.list().and_then(|items| items.get(at)).unwrap_or(form)
}
