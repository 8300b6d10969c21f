//! From s-expressions to typed terms.
//!
//! A `let` or a macro shares its terms, so a result is a graph that may be far smaller than its tree. Two forms exist
//! only until the `clause` module removes them: a relation is applied as a `Predicate`, and a quantifier is a mark, with
//! an empty range, on a body whose bound variables are fresh `Var`s.

use super::signature::{Function, Signature, list, pairs, symbol};
use super::text::negative_digits;
use super::{Result, beyond_limit, malformed, shape, unsupported};
use oblige_certify::sexpr::{Sexpr, SexprKind};
use oblige_ir::horn::Variable;
use oblige_ir::op::{Cmp, Op, Quantifier, Range};
use oblige_ir::span::Span;
use oblige_ir::term::Term;
use oblige_ir::types::{Type, TypeKind};
use oblige_ir::{Int, limits, simplify};
use std::collections::{HashMap, HashSet};

/// The most distinct terms in one command.
const MAX_TERMS: usize = 1_000_000;

/// Functions of the theories that are not supported.
const FOREIGN: &str = "/ ^ rem to_real to_int is_int select store concat int2bv lambda";
const FOREIGN_PREFIXES: [&str; 6] = ["bv", "str.", "re.", "seq.", "fp.", "set."];

/// The first use of each kind of symbol whose meaning depends on the command that it stands in.
#[derive(Default)]
pub(crate) struct Mentions {
    /// From `declare-const`.
    pub(crate) constant: Option<(Span, String)>,
    /// From `declare-var`.
    pub(crate) variable: Option<(Span, String)>,
    /// A relation from `declare-fun`.
    pub(crate) function: Option<(Span, String)>,
}

/// Reads the terms of one command.
pub(crate) struct Elaborator<'a> {
    signature: &'a Signature,
    pub(crate) vars: Vec<Variable>,
    pub(crate) mentions: Mentions,
    /// For each name, what it is bound to, innermost last.
    scope: HashMap<String, Vec<Term>>,
    /// The uses so far of declared symbols.
    expansions: HashMap<(String, Vec<Term>), Term>,
    /// One copy of each term, so that comparing two never descends far.
    terms: HashSet<Term>,
}

fn boolean(op: Op, operands: Vec<Term>) -> Term {
    Term::apply(op, operands, Type::bool())
}

fn starts_like_a_number(text: &str) -> bool {
    text.strip_prefix('-').unwrap_or(text).starts_with(|c: char| c.is_ascii_digit())
}

impl<'a> Elaborator<'a> {
    pub(crate) fn new(signature: &'a Signature) -> Elaborator<'a> {
        let (mentions, scope, expansions, terms) = Default::default();
        Elaborator { signature, vars: Vec::new(), mentions, scope, expansions, terms }
    }

    /// An arbitrary value. A record is made of variables for its fields, which can then be defined one by one.
    pub(crate) fn fresh(&mut self, name: &str, ty: &Type) -> Term {
        if let TypeKind::Record(fields) = ty.kind() {
            let fields = fields.iter().map(|field| self.fresh(name, &field.ty)).collect();
            return Term::apply(Op::Record, fields, ty.clone());
        }
        self.vars.push(Variable { name: name.into(), ty: ty.clone() });
        Term::var(self.vars.len() - 1, ty.clone())
    }

    pub(crate) fn formula(&mut self, form: &Sexpr) -> Result<Term> {
        let term: Term = self.term(form)?;
        self.expect(&term, &Type::bool(), form.span).map(|()| term)
    }

    pub(crate) fn expect(&self, term: &Term, ty: &Type, span: Span) -> Result<()> {
        if term.ty() == ty {
            return Ok(());
        }
        let [wanted, found] = [ty, term.ty()].map(|ty| self.signature.sort_name(ty).unwrap_or("?"));
        Err(malformed(span, format!("expected a term of sort `{wanted}`, but this has sort `{found}`")))
    }

    /// Reads a term with more names in scope.
    pub(crate) fn within(&mut self, bindings: Vec<(String, Term)>, body: &Sexpr) -> Result<Term> {
        bindings.iter().for_each(|(name, term)| self.scope.entry(name.clone()).or_default().push(term.clone()));
        let term: Result<Term> = self.term(body);
        bindings.iter().for_each(|(name, _)| drop(self.scope.get_mut(name).and_then(Vec::pop)));
        term
    }

    fn term(&mut self, form: &Sexpr) -> Result<Term> {
        let negative = || negative_digits(form)?.parse().ok().map(|value: Int| -value);
        // `(- 1)` is a numeral unless the script has given `-` a meaning of its own.
        let is_plain: bool = form.list().is_none() || !self.signature.functions.contains_key("-");
        let term: Term = match (&form.kind, form.integer().filter(|_| is_plain).or_else(negative)) {
            (_, Some(value)) => Term::int(value),
            (SexprKind::String(_), _) => return Err(unsupported(form.span, "a string")),
            (SexprKind::List(items), _) => self.compound(items, form.span)?,
            (SexprKind::Atom(text), _) if text.starts_with("#b") || text.starts_with("#x") => {
                return Err(unsupported(form.span, "a bit-vector"));
            }
            (SexprKind::Atom(text), _) if text.contains('.') && starts_like_a_number(text) => {
                return Err(unsupported(form.span, "a number of sort `Real`"));
            }
            _ => match self.scope.get(symbol(form)?).and_then(|bound| bound.last()) {
                Some(term) => term.clone(),
                None => self.application(form, &[], form.span)?,
            },
        };
        if self.terms.len() > MAX_TERMS {
            return Err(unsupported(form.span, "a formula of this size"));
        }
        let term: Term = self.terms.get(&term).cloned().unwrap_or(term);
        self.terms.insert(term.clone());
        Ok(term)
    }

    fn compound(&mut self, items: &[Sexpr], span: Span) -> Result<Term> {
        let Some((head, rest)) = items.split_first() else { return Err(malformed(span, "expected a term")) };
        let keyword: &str = if let SexprKind::Atom(text) = &head.kind { text } else { "" };
        match (keyword, rest) {
            ("let", [bindings, body]) => {
                let bindings = pairs(list(bindings)?)?.into_iter();
                let bindings = bindings.map(|(name, value)| Ok((name.to_string(), self.term(value)?)));
                let bindings: Vec<(String, Term)> = bindings.collect::<Result<_>>()?;
                self.within(bindings, body)
            }
            ("forall" | "exists", [variables, body]) => {
                let variables = self.signature.sorted_variables(list(variables)?)?.into_iter();
                let bindings = variables.map(|(name, ty)| (name.clone(), self.fresh(&name, &ty))).collect();
                let formula: Term = self.within(bindings, body)?;
                self.expect(&formula, &Type::bool(), body.span)?;
                let quantifier = if keyword == "forall" { Quantifier::Forall } else { Quantifier::Exists };
                Ok(Term::quantified(quantifier, "".into(), Range::Between(Term::int(0), Term::int(0)), formula))
            }
            ("!", [body, attributes @ ..]) if !attributes.is_empty() => {
                shape::attributes(attributes).and_then(|()| self.term(body))
            }
            ("as", [body, sort]) => {
                let (ty, term) = (self.signature.sort(sort)?, self.term(body)?);
                self.expect(&term, &ty, body.span).map(|()| term)
            }
            ("let" | "forall" | "exists" | "!" | "as", _) => Err(shape::wrong_parts(keyword, span)),
            ("match", _) => Err(unsupported(head.span, "`match`")),
            ("_", [name, ..]) => Err(unsupported(span, format!("the indexed symbol `{}`", symbol(name)?))),
            _ => self.application(head, rest, span),
        }
    }

    fn application(&mut self, head: &Sexpr, forms: &[Sexpr], span: Span) -> Result<Term> {
        let args: Vec<Term> = forms.iter().map(|form| self.term(form)).collect::<Result<_>>()?;
        let call = Call { head, forms, args, span };
        match head.list() {
            None => self.named(symbol(head)?, call),
            Some([first, name, index]) if first.symbol() == Some("_") => match (symbol(name)?, index.integer()) {
                ("is", _) => self.tester(symbol(index.list().and_then(<[Sexpr]>::first).unwrap_or(index))?, call),
                ("divisible", Some(divisor)) if divisor > 0.into() => {
                    let dividend: Term = self.checked(call, &[Type::int()])?.remove(0);
                    Ok(Term::equal(Term::arithmetic(Op::Rem, dividend, Term::int(divisor)), Term::int(0)))
                }
                _ => self.compound(list(head)?, head.span),
            },
            Some([first, name, sort]) if first.symbol() == Some("as") => {
                let (ty, term) = (self.signature.sort(sort)?, self.named(symbol(name)?, call)?);
                self.expect(&term, &ty, span).map(|()| term)
            }
            Some(items) => self.compound(items, head.span).and(Err(malformed(head.span, "expected a function"))),
        }
    }

    /// The arguments of a call, if they have these types.
    fn checked(&self, call: Call, types: &[Type]) -> Result<Vec<Term>> {
        if call.args.len() != types.len() {
            let (wanted, given) = (types.len(), call.args.len());
            return Err(malformed(call.span, format!("wrong number of arguments: expected {wanted}, found {given}")));
        }
        let mut typed = call.args.iter().zip(types).zip(call.forms);
        typed.try_for_each(|((arg, ty), form)| self.expect(arg, ty, form.span)).map(|()| call.args)
    }

    /// The arguments of a call, if there are at least so many and all have this type.
    fn uniform(&self, call: Call, least: usize, ty: &Type) -> Result<Vec<Term>> {
        let types: Vec<Type> = vec![ty.clone(); call.args.len().max(least)];
        self.checked(call, &types)
    }

    fn tester(&self, constructor: &str, call: Call) -> Result<Term> {
        let (ty, index) = match self.signature.functions.get(constructor) {
            Some(Function::Constructor(ty, index)) => (ty, *index),
            _ => return Err(malformed(call.head.span, format!("there is no constructor `{constructor}`"))),
        };
        let tested: Term = self.checked(call, std::slice::from_ref(ty))?.remove(0);
        Ok(index.map_or(Term::bool(true), |index| tested.is(index)))
    }

    fn named(&mut self, name: &str, call: Call) -> Result<Term> {
        if self.scope.get(name).is_some_and(|bound| !bound.is_empty()) {
            return Err(malformed(call.head.span, format!("here `{name}` is a variable, not a function")));
        }
        let Some(function) = self.signature.function(name, call.args.len()) else { return self.built_in(name, call) };
        let mention: Option<&mut Option<(Span, String)>> = match function {
            Function::Constant(_) => Some(&mut self.mentions.constant),
            Function::Variable(_) => Some(&mut self.mentions.variable),
            Function::Relation(at, _) if !self.signature.for_rules.contains(at) => Some(&mut self.mentions.function),
            _ => None,
        };
        mention.into_iter().for_each(|first| _ = first.get_or_insert_with(|| (call.head.span, name.into())));
        let key: (String, Vec<Term>) = (name.into(), call.args.clone());
        if let Some(known) = self.expansions.get(&key) {
            return Ok(known.clone());
        }
        let term: Term = match function {
            Function::Relation(index, types) => boolean(Op::Predicate(*index), self.checked(call, types)?),
            Function::Constructor(ty, index) => {
                let record: &Type = index.map_or(ty, |index| &ty.members()[index].ty);
                let types: Vec<Type> = record.members_as_written().iter().map(|(_, field)| field.ty.clone()).collect();
                let args: Vec<Term> = self.checked(call, &types)?;
                let fields = record.members().iter().map(|field| args[field.written].clone()).collect();
                let fields: Term = Term::apply(Op::Record, fields, record.clone());
                index.map_or(fields.clone(), |index| Term::apply(Op::Construct(index), vec![fields], ty.clone()))
            }
            Function::Selector(ty, index, field) => {
                let whole: Term = self.checked(call, std::slice::from_ref(ty))?.remove(0);
                simplify::field(&index.map_or(whole.clone(), |index| whole.payload(index)), *field)
            }
            Function::Macro(params, body) => {
                let (names, types): (Vec<String>, Vec<Type>) = params.iter().cloned().unzip();
                let bindings = names.into_iter().zip(self.checked(call, &types)?).collect();
                let outer = std::mem::take(&mut self.scope);
                let expanded: Result<Term> = self.within(bindings, body);
                self.scope = outer;
                expanded?
            }
            Function::Variable(ty) | Function::Constant(ty) => {
                self.checked(call, &[])?;
                self.fresh(name, ty)
            }
        };
        self.expansions.insert(key, term.clone());
        Ok(term)
    }

    fn built_in(&self, name: &str, call: Call) -> Result<Term> {
        let (int, bool) = (Type::int(), Type::bool());
        let last: Type = call.args.last().map_or(Type::int(), |arg| arg.ty().clone());
        let first: Type = call.args.first().map_or(Type::int(), |arg| arg.ty().clone());
        let fold = |args: Vec<Term>, join: &dyn Fn(Term, Term) -> Term| {
            args.into_iter().reduce(join).expect("the arguments were counted")
        };
        let arithmetic = |op: Op, args: Vec<Term>| fold(args, &|a, b| Term::arithmetic(op.clone(), a, b));
        let chain = |cmp: Cmp, args: Vec<Term>| {
            Term::and(args.windows(2).map(|pair| Term::compare(cmp, pair[0].clone(), pair[1].clone())))
        };
        Ok(match name {
            // Each operand makes these terms one level deeper.
            "+" | "-" | "*" | "div" | "xor" | "=>" | "implies" if call.args.len() > limits::CHAIN => {
                return Err(beyond_limit(call.head.span, format!("this has more than {} operands", limits::CHAIN)));
            }
            "true" | "false" => self.checked(call, &[]).map(|_| Term::bool(name == "true"))?,
            "not" => boolean(Op::Not, self.checked(call, &[bool])?),
            "and" => boolean(Op::And, self.uniform(call, 0, &bool)?),
            "or" => boolean(Op::Or, self.uniform(call, 0, &bool)?),
            "=>" | "implies" => {
                let mut args: Vec<Term> = self.uniform(call, 2, &bool)?;
                args.reverse();
                fold(args, &|conclusion, premise| boolean(Op::Or, vec![boolean(Op::Not, vec![premise]), conclusion]))
            }
            "xor" => fold(self.uniform(call, 2, &bool)?, &|a, b| Term::compare(Cmp::Ne, a, b)),
            "iff" => chain(Cmp::Eq, self.uniform(call, 2, &bool)?),
            "=" => chain(Cmp::Eq, self.uniform(call, 2, &first)?),
            "distinct" if call.args.len().pow(2) > MAX_TERMS => {
                return Err(unsupported(call.span, "a formula of this size"));
            }
            "distinct" => {
                let args: Vec<Term> = self.uniform(call, 2, &first)?;
                let pairs = args.iter().enumerate().flat_map(|(at, a)| args[at + 1..].iter().map(move |b| (a, b)));
                Term::and(pairs.map(|(a, b)| Term::compare(Cmp::Ne, a.clone(), b.clone())))
            }
            "<" => chain(Cmp::Lt, self.uniform(call, 2, &int)?),
            "<=" => chain(Cmp::Le, self.uniform(call, 2, &int)?),
            ">" => chain(Cmp::Gt, self.uniform(call, 2, &int)?),
            ">=" => chain(Cmp::Ge, self.uniform(call, 2, &int)?),
            "ite" | "if" => Term::apply(Op::Ite, self.checked(call, &[bool, last.clone(), last.clone()])?, last),
            "-" if call.args.len() == 1 => Term::apply(Op::Neg, self.uniform(call, 1, &int)?, int),
            "-" => arithmetic(Op::Sub, self.uniform(call, 2, &int)?),
            "+" => arithmetic(Op::Add, self.uniform(call, 1, &int)?),
            "*" => arithmetic(Op::Mul, self.uniform(call, 1, &int)?),
            "div" => arithmetic(Op::Div, self.uniform(call, 2, &int)?),
            "mod" => arithmetic(Op::Rem, self.checked(call, &[int.clone(), int])?),
            "abs" => {
                let n: Term = self.checked(call, &[Type::int()])?.remove(0);
                Term::ite(
                    Term::compare(Cmp::Ge, n.clone(), Term::int(0)),
                    n.clone(),
                    Term::apply(Op::Neg, vec![n], int),
                )
            }
            _ => return self.undeclared(name, call),
        })
    }

    fn undeclared(&self, name: &str, call: Call) -> Result<Term> {
        let is_foreign = FOREIGN.split(' ').any(|known| known == name)
            || FOREIGN_PREFIXES.iter().any(|prefix| name.starts_with(prefix));
        match name.strip_prefix("is-") {
            Some(constructor) => self.tester(constructor, call),
            _ if starts_like_a_number(name) => {
                Err(malformed(call.head.span, format!("`{name}` is no numeral, and is not declared")))
            }
            _ if is_foreign && !call.args.is_empty() => {
                Err(unsupported(call.head.span, format!("the function `{name}`")))
            }
            _ => Err(malformed(call.head.span, format!("`{name}` is not declared"))),
        }
    }
}

/// A function's arguments, with the forms that they were read from.
struct Call<'f> {
    head: &'f Sexpr,
    forms: &'f [Sexpr],
    args: Vec<Term>,
    span: Span,
}
