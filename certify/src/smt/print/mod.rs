//! Terms as standard SMT-LIB 2.6. Sorts, constants and predicates are declared just before their first use.
//!
//! The Horn front end has a printer of its own: a model must be written in the names and sorts of the user's file.

mod arrays;

use super::division;
use super::names::{Sorts, sanitise};
use super::strings::{self, combine};
use oblige_ir::Int;
use oblige_ir::horn::{Definition, Variable};
use oblige_ir::op::{Op, Quantifier, Range};
use oblige_ir::symbol::Symbol;
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::{Member, Type};
use std::collections::HashMap;

/// In a term of more nodes than the first number, a repeated part of more than the second is printed once.
const SHARING: (usize, usize) = (256, 16);

/// A record with fewer fields is updated by naming them all.
const WIDE: usize = 8;

/// A script in the making.
#[derive(Clone)]
pub(super) struct Printer<'a> {
    definitions: &'a [Definition],
    pub sorts: Sorts,
    /// The symbol of each variable of the query.
    constants: Vec<String>,
    predicates: HashMap<usize, String>,
    /// The unknown functions, by what they stand for and the types of their arguments.
    functions: HashMap<(Term, Vec<Type>), String>,
    /// The parts of the current term that a `let` has named.
    abbreviations: HashMap<Term, String>,
    /// For masked arrays: the text of some value of each type of cells.
    blanks: HashMap<Type, String>,
    /// If wide records are updated by functions: the one for each record and type of field.
    updaters: Option<HashMap<(Type, Type), String>>,
    /// Whether a remainder by a variable is an unknown function outside quantifiers, and whether that is declared.
    pub hides_remainders: bool,
    has_remainders: bool,
    /// The updates of containers whose effect is still to be asserted.
    pub updates: Vec<Term>,
    text: String,
}

impl<'a> Printer<'a> {
    pub fn new(definitions: &'a [Definition]) -> Printer<'a> {
        let (sorts, constants, predicates, abbreviations, blanks, updaters, text) = Default::default();
        let (hides_remainders, has_remainders, updates, functions) = Default::default();
        Printer {
            definitions,
            sorts,
            constants,
            predicates,
            functions,
            abbreviations,
            blanks,
            updaters,
            hides_remainders,
            has_remainders,
            updates,
            text,
        }
    }

    pub fn with_updaters(definitions: &'a [Definition]) -> Printer<'a> {
        Printer { updaters: Some(HashMap::new()), ..Printer::new(definitions) }
    }

    /// The commands written since the last call.
    pub fn take(&mut self) -> String {
        std::mem::take(&mut self.text)
    }

    /// Declares those of the query's variables that are new.
    pub fn declare(&mut self, vars: &[Variable]) {
        for (index, var) in vars.iter().enumerate().skip(self.constants.len()) {
            let (symbol, sort) = (format!("{}!{index}", sanitise(&var.name)), self.sort(&var.ty));
            self.text.push_str(&format!("(declare-const {symbol} {sort})\n"));
            self.constants.push(symbol);
        }
    }

    pub fn assert(&mut self, formula: &Term) {
        let formula = self.term(formula);
        self.text.push_str(&format!("(assert {formula})\n"));
    }

    /// Asserts that no array, of the types declared so far, has a negative length.
    pub fn assert_lengths(&mut self) {
        for array in self.sorts.arrays() {
            let (sort, length) = (self.sort(&array), self.symbol("length", &array));
            self.text.push_str(&format!("(assert (forall ((a {sort})) (<= 0 ({length} a))))\n"));
        }
    }

    /// Asserts what the updates do. The cells of a container are an SMT array, with one fixed value wherever it has none.
    pub fn assert_updates(&mut self) {
        for built in std::mem::take(&mut self.updates) {
            let Some((op, operands @ [old, index, ..])) = built.application() else { continue };
            let (ty, texts): (&Type, Vec<String>) = (built.ty(), operands.iter().map(|it| self.term(it)).collect());
            let (new, absent): (String, String) = (self.term(&built), self.symbol("absent", ty));
            let changed = |part: &str, value: &str| {
                let part: String = self.sorts.symbol(part, ty);
                format!("(= ({part} {new}) (store ({part} {}) {} {value}))", texts[0], texts[1])
            };
            let cells: String = changed("cells", texts.get(2).unwrap_or(&absent));
            let effect: String = match old.keys() {
                Range::Keys(_) => format!("(and {cells} {})", changed("keys", &(*op == Op::Store).to_string())),
                indices => format!("(ite {} {cells} (= {new} {}))", self.term(&indices.contains(index)), texts[0]),
            };
            self.text += &format!("(assert {effect})\n");
        }
    }

    fn remainder(&mut self) -> &'static str {
        if !std::mem::replace(&mut self.has_remainders, true) {
            self.text += "(declare-fun remainder!f (Int Int) Int)\n";
        }
        "remainder!f"
    }

    /// Asserts that a remainder by a variable is what it is.
    pub fn define_remainder(&mut self, remainder: &Term) {
        if let Some((dividend, divisor)) = division::hidden(remainder).filter(|_| self.hides_remainders) {
            let [remainder, dividend, divisor] = [remainder, dividend, divisor].map(|term| self.term(term));
            self.text += &format!("(assert (= {remainder} (mod {dividend} {divisor})))\n");
        }
    }

    pub fn term(&mut self, term: &Term) -> String {
        let constants = std::mem::take(&mut self.constants);
        let text = self.print_shared(term, &constants, &mut Vec::new());
        self.constants = constants;
        text
    }

    pub fn sort(&mut self, ty: &Type) -> String {
        self.sorts.declare(ty, &mut self.text)
    }

    fn symbol(&mut self, name: &str, ty: &Type) -> String {
        self.sort(ty);
        self.sorts.symbol(name, ty)
    }

    /// A term in a scope of its own. The guards of nested partial operations repeat their operands, which written out
    /// would be quadratic.
    pub fn print_shared(&mut self, term: &Term, vars: &[String], bound: &mut Vec<String>) -> String {
        let outer: HashMap<Term, String> = std::mem::take(&mut self.abbreviations);
        let mut text: String = String::new();
        for part in repeated_parts(term) {
            let name: String = format!("part!s{}", self.abbreviations.len());
            text += &format!("(let (({name} {})) ", self.print(&part, vars, bound));
            self.abbreviations.insert(part, name);
        }
        text += &self.print(term, vars, bound);
        text + &")".repeat(std::mem::replace(&mut self.abbreviations, outer).len())
    }

    fn print(&mut self, term: &Term, vars: &[String], bound: &mut Vec<String>) -> String {
        if let Some(name) = self.abbreviations.get(term) {
            return name.clone();
        }
        match term.kind() {
            _ if term.as_sum().is_some() => self.sum(term, vars, bound),
            TermKind::Var(index) => vars[*index].clone(),
            TermKind::Bound(index) => bound[bound.len() - 1 - index].clone(),
            TermKind::Int(value) if *value < Int::ZERO => format!("(- {})", -value),
            TermKind::Int(value) => value.to_string(),
            TermKind::Bool(value) => value.to_string(),
            TermKind::String(text) => strings::literal(text),
            TermKind::Apply(op, operands) => {
                let texts: Vec<String> = operands.iter().map(|operand| self.print(operand, vars, bound)).collect();
                if self.hides_remainders && bound.is_empty() && division::hidden(term).is_some() {
                    return format!("({} {})", self.remainder(), texts.join(" "));
                }
                if let Some(symbol) = op.symbol().filter(|it| !matches!(it, Symbol::Predicate(_) | Symbol::Builtin(_)))
                {
                    let name: String = self.unknown_function(symbol, operands, term.ty());
                    return if texts.is_empty() { name } else { format!("({name} {})", texts.join(" ")) };
                }
                self.apply(op, texts, operands.first().unwrap_or(term).ty(), term.ty())
            }
            TermKind::Quantified { quantifier, name, range, body } => {
                let symbol = format!("{}!q{}", sanitise(name), bound.len());
                let sort = self.sort(&range.element_type());
                let guard = match range {
                    Range::Between(low, high) => {
                        let (low, high) = (self.print(low, vars, bound), self.print(high, vars, bound));
                        format!("(and (<= {low} {symbol}) (< {symbol} {high}))")
                    }
                    Range::Keys(map) => {
                        format!(
                            "(select ({} {}) {symbol})",
                            self.symbol("keys", map.ty()),
                            self.print(map, vars, bound)
                        )
                    }
                };
                bound.push(symbol.clone());
                let body = self.print_shared(body, vars, bound);
                bound.pop();
                match quantifier {
                    Quantifier::Forall => format!("(forall (({symbol} {sort})) (=> {guard} {body}))"),
                    Quantifier::Exists => format!("(exists (({symbol} {sort})) (and {guard} {body}))"),
                }
            }
        }
    }

    /// An operation whose first operand has the type `subject`.
    fn apply(&mut self, op: &Op, mut operands: Vec<String>, subject: &Type, result: &Type) -> String {
        self.sort(subject);
        self.sort(result);
        if self.sorts.use_theory
            && let Some(text) = arrays::operation(self, op, &operands, subject, result)
        {
            return text;
        }
        let function: String = match op {
            Op::And => return combine("and", "true", operands),
            Op::Or => return combine("or", "false", operands),
            Op::Neg
            | Op::Sub
            | Op::Add
            | Op::Mul
            | Op::Div
            | Op::Rem
            | Op::Compare(_)
            | Op::Not
            | Op::Implies
            | Op::Ite => op.smtlib_name().expect("these are built in").into(),
            Op::Record | Op::NewArray | Op::NewMap => self.symbol("new", result),
            Op::Payload(_) if result.is_unit() => return self.symbol("new", result),
            Op::Field(index) | Op::Payload(index) => self.sorts.selector(subject, *index),
            Op::With(replaced) if self.updaters.is_some() && subject.members().len() >= WIDE => {
                operands.insert(1, replaced.to_string());
                self.updater(subject, &subject.members()[*replaced].ty)
            }
            Op::With(replaced) => {
                // Without the `let`, nested updates would grow exponentially.
                let field = |index: usize| match index == *replaced {
                    true => format!(" {}", operands[1]),
                    false => format!(" ({} r)", self.sorts.selector(subject, index)),
                };
                let fields: String = (0..subject.members().len()).map(field).collect();
                return format!("(let ((r {})) ({}{fields}))", operands[0], self.symbol("new", result));
            }
            Op::Construct(index) if subject.is_unit() => return self.sorts.constructor(result, *index),
            Op::Construct(index) => self.sorts.constructor(result, *index),
            Op::Is(index) => format!("(_ is {})", self.sorts.constructor(subject, *index)),
            Op::Length => self.symbol("length", subject),
            Op::Select | Op::Contains => {
                let part: String = self.symbol(if *op == Op::Select { "cells" } else { "keys" }, subject);
                return format!("(select ({part} {}) {})", operands[0], operands[1]);
            }
            Op::Store => self.symbol("store", subject),
            Op::Remove => self.symbol("remove", subject),
            Op::Concat => "str.++".into(),
            Op::Matches(expression) => {
                operands.push(strings::regex(expression));
                "str.in_re".into()
            }
            Op::Predicate(index) => self.predicate(*index),
        };
        if operands.is_empty() { function } else { format!("({function} {})", operands.join(" ")) }
    }

    /// The function that takes a record, the number of one of its fields of this type, and a new value for that.
    fn updater(&mut self, record: &Type, field: &Type) -> String {
        let updaters: &mut HashMap<(Type, Type), String> = self.updaters.get_or_insert_default();
        let (key, symbol) = ((record.clone(), field.clone()), format!("with!u{}", updaters.len()));
        if let Some(known) = updaters.get(&key) {
            return known.clone();
        }
        updaters.insert(key, symbol.clone());
        let (sort, value, new) = (self.sort(record), self.sort(field), self.symbol("new", record));
        let part = |(index, member): (usize, &Member)| {
            let old: String = format!("({} r)", self.sorts.selector(record, index));
            if member.ty == *field { format!(" (ite (= k {index}) v {old})") } else { format!(" {old}") }
        };
        let parts: String = record.members().iter().enumerate().map(part).collect();
        self.text += &format!("(define-fun {symbol} ((r {sort}) (k Int) (v {value})) {sort} ({new}{parts}))\n");
        symbol
    }

    /// A function of which the solver knows only its sorts.
    fn unknown_function(&mut self, symbol: Symbol, operands: &[Term], result: &Type) -> String {
        let name: String =
            symbol.definition(self.definitions).map_or_else(|| format!("{symbol:?}"), |it| it.name.to_string());
        let name: &str = name.trim_start_matches("Primitive(").trim_end_matches(')');
        self.declared(
            &name.replace('.', "_"),
            Term::int(symbol.index()),
            Vec::from_iter(operands.iter().map(|it| it.ty().clone())),
            result,
        )
    }

    fn declared(&mut self, name: &str, key: Term, types: Vec<Type>, result: &Type) -> String {
        let key: (Term, Vec<Type>) = (key, types);
        if !self.functions.contains_key(&key) {
            let sorts: Vec<String> = key.1.iter().map(|ty| self.sort(ty)).collect();
            let (symbol, result) = (format!("{}!f{}", sanitise(name), self.functions.len()), self.sort(result));
            self.text += &format!("(declare-fun {symbol} ({}) {result})\n", sorts.join(" "));
            self.functions.insert(key.clone(), symbol);
        }
        self.functions[&key].clone()
    }

    /// A sum under a quantifier, as an unknown function of all the variables that it mentions.
    fn sum(&mut self, sum: &Term, vars: &[String], bound: &mut Vec<String>) -> String {
        fn collect(term: &Term, depth: usize, found: &mut Vec<Term>) {
            let outer: Term = match term.kind() {
                TermKind::Bound(index) if *index >= depth => Term::bound(index - depth, term.ty().clone()),
                TermKind::Var(_) => term.clone(),
                TermKind::Quantified { range, body, .. } => {
                    range.operands().into_iter().for_each(|end| collect(end, depth, found));
                    return collect(body, depth + 1, found);
                }
                _ => return term.parts().into_iter().for_each(|part| collect(part, depth, found)),
            };
            found.extend((!found.contains(&outer)).then_some(outer));
        }
        let mut free: Vec<Term> = Vec::new();
        collect(sum, 0, &mut free);
        let name: String = self.declared("sum", sum.clone(), free.iter().map(|it| it.ty().clone()).collect(), sum.ty());
        let args: String = free.iter().map(|it| format!(" {}", self.print(it, vars, bound))).collect();
        if args.is_empty() { name } else { format!("({name}{args})") }
    }

    fn predicate(&mut self, index: usize) -> String {
        if let Some(symbol) = self.predicates.get(&index) {
            return symbol.clone();
        }
        let Definition { name, params, body } =
            Symbol::of(index).definition(self.definitions).expect("it is no primitive");
        let vars: Vec<String> =
            params.iter().enumerate().map(|(at, p)| format!("{}!a{at}", sanitise(&p.name))).collect();
        let params: Vec<String> =
            vars.iter().zip(params).map(|(var, p)| format!("({var} {})", self.sort(&p.ty))).collect();
        let (sort, body) = (self.sort(body.ty()), self.print_shared(body, &vars, &mut Vec::new()));
        let symbol = format!("{}!p{}", sanitise(name), self.predicates.len());
        self.text.push_str(&format!("(define-fun {symbol} ({}) {sort} {body})\n", params.join(" ")));
        self.predicates.insert(index, symbol.clone());
        symbol
    }
}

/// The parts of a large term that are worth a name, each after its own. Those under a quantifier are left to its body.
fn repeated_parts(term: &Term) -> Vec<Term> {
    fn count<'t>(term: &'t Term, uses: &mut HashMap<&'t Term, usize>, order: &mut Vec<&'t Term>) {
        let TermKind::Apply(_, operands) = term.kind() else { return };
        if *uses.entry(term).and_modify(|uses| *uses += 1).or_insert(1) == 1 {
            operands.iter().for_each(|operand| count(operand, uses, order));
            order.push(term);
        }
    }
    let (mut uses, mut order): (HashMap<&Term, usize>, Vec<&Term>) = Default::default();
    if !term.is_within(SHARING.0) {
        count(term, &mut uses, &mut order);
    }
    order.into_iter().filter(|part| uses[part] > 1 && !part.is_within(SHARING.1)).cloned().collect()
}
