//! Writing terms and values by precedence.

use crate::horn::{Definition, Variable};
use crate::op::{Cmp, Op, Quantifier, Range};
use crate::sum::Sum;
use crate::symbol::{Primitive, Symbol};
use crate::term::{Term, TermKind};
use crate::types::{Type, TypeKind};
use crate::value::Value;
use crate::{Int, Name};

/// How tightly a term binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Implication,
    Disjunction,
    Conjunction,
    Comparison,
    BitOr,
    BitXor,
    BitAnd,
    Shift,
    Sum,
    Product,
    Unary,
    /// A constructor or a length: an atom that cannot be a constructor's argument as it stands.
    Construction,
    Postfix,
}

pub(super) fn print(term: &Term, vars: &[Variable], definitions: &[Definition], type_names: &[(Name, Type)]) -> String {
    let mut printer = Printer { vars, definitions, type_names, ..Printer::default() };
    printer.term(term, Level::Implication, true);
    printer.text
}

pub(super) fn print_value(value: &Value, ty: &Type, type_names: &[(Name, Type)]) -> String {
    let mut printer = Printer { type_names, ..Printer::default() };
    printer.value(value, ty);
    printer.text
}

/// For a primitive that is an operator: its level, the next one, and how it is written.
fn operator(op: &Op) -> Option<(Level, Level, &'static str)> {
    Some(match op.primitive()? {
        Primitive::BitOr => (Level::BitOr, Level::BitXor, " | "),
        Primitive::BitXor => (Level::BitXor, Level::BitAnd, " ^ "),
        Primitive::BitAnd => (Level::BitAnd, Level::Shift, " & "),
        Primitive::ShiftLeft => (Level::Shift, Level::Sum, " << "),
        Primitive::ShiftRight => (Level::Shift, Level::Sum, " >> "),
        Primitive::Append => (Level::Sum, Level::Product, " + "),
        _ => return None,
    })
}

/// The map whose keys a term counts.
fn counted_map(term: &Term) -> Option<&Term> {
    let sum: Sum = term.as_sum().filter(|sum| *sum.summand == Term::int(1))?;
    if let Range::Keys(map) = sum.range { Some(map) } else { None }
}

fn level(term: &Term) -> Level {
    match term.kind() {
        _ if counted_map(term).is_some() => Level::Construction,
        TermKind::Int(n) if *n < Int::ZERO => Level::Unary,
        TermKind::Quantified { .. } => Level::Unary,
        TermKind::Apply(op, operands) => match op {
            Op::Implies => Level::Implication,
            Op::Or => Level::Disjunction,
            Op::And if operands.windows(2).all(|pair| chains(&pair[0], &pair[1]).is_some()) => Level::Comparison,
            Op::And => Level::Conjunction,
            Op::Compare(_) | Op::Is(_) | Op::Contains => Level::Comparison,
            Op::Add | Op::Sub | Op::Concat => Level::Sum,
            Op::Mul | Op::Div | Op::Rem => Level::Product,
            Op::Neg | Op::Not => Level::Unary,
            Op::Construct(_) | Op::Length | Op::Ite => Level::Construction,
            _ if matches!(op.symbol(), Some(Symbol::Domain(_))) => Level::Comparison,
            _ => operator(op).map_or(Level::Postfix, |(level, ..)| level),
        },
        _ => Level::Postfix,
    }
}

fn symbol(cmp: Cmp) -> &'static str {
    match cmp {
        Cmp::Eq => " = ",
        Cmp::Ne => " != ",
        Cmp::Lt => " < ",
        Cmp::Le => " <= ",
        Cmp::Gt => " > ",
        Cmp::Ge => " >= ",
    }
}

/// If the second comparison continues the first in the same direction: its operator and its right side.
fn chains<'t>(first: &Term, second: &'t Term) -> Option<(Cmp, &'t Term)> {
    let (TermKind::Apply(Op::Compare(a), left), TermKind::Apply(Op::Compare(b), right)) = (first.kind(), second.kind())
    else {
        return None;
    };
    let monotonic = matches!((a, b), (Cmp::Lt | Cmp::Le, Cmp::Lt | Cmp::Le) | (Cmp::Gt | Cmp::Ge, Cmp::Gt | Cmp::Ge));
    // `x <= 0 <= y` would suggest a connection that is not there.
    let through_variable = !matches!(left[1].kind(), TermKind::Int(_));
    (monotonic && through_variable && left[1] == right[0]).then_some((*b, &right[1]))
}

#[derive(Default)]
struct Printer<'a> {
    vars: &'a [Variable],
    definitions: &'a [Definition],
    type_names: &'a [(Name, Type)],
    /// The names of the quantified variables, outermost first.
    bound: Vec<String>,
    text: String,
}

impl Printer<'_> {
    fn write(&mut self, text: &str) {
        self.text.push_str(text);
    }

    fn parenthesised(&mut self, needed: bool, write: impl FnOnce(&mut Self)) {
        self.write(if needed { "(" } else { "" });
        write(self);
        self.write(if needed { ")" } else { "" });
    }

    /// Writes a term where one of at least this level is wanted. A quantifier reaches as far right as it can, so it
    /// needs parentheses unless it comes `last`.
    fn term(&mut self, term: &Term, wanted: Level, last: bool) {
        let is_open = matches!(term.kind(), TermKind::Quantified { .. }) && (!last || wanted > Level::Comparison);
        let is_sum: bool = term.as_sum().is_some() && counted_map(term).is_none();
        let needed = level(term) < wanted || is_open || is_sum;
        self.parenthesised(needed, |this| match term.kind() {
            TermKind::Var(index) => this.text.push_str(&this.vars[*index].name),
            TermKind::Bound(index) => this.text.push_str(&this.bound[this.bound.len() - 1 - index]),
            TermKind::Int(n) => this.write(&n.to_string()),
            TermKind::Bool(b) => this.write(&b.to_string()),
            TermKind::String(text) => this.write(&super::string(text)),
            TermKind::Apply(op, operands) => this.apply(op, operands, term, last || needed),
            TermKind::Quantified { quantifier, name, range, body } => {
                this.binder(if *quantifier == Quantifier::Forall { "forall" } else { "exists" }, name, range, body)
            }
        });
    }

    /// Writes `before`, then a term that the text after it delimits.
    fn inner(&mut self, before: &str, term: &Term) {
        self.write(before);
        self.term(term, Level::Implication, true);
    }

    fn infix(&mut self, left: (&Term, Level), symbol: &str, right: (&Term, Level), last: bool) {
        self.term(left.0, left.1, false);
        self.write(symbol);
        self.term(right.0, right.1, last);
    }

    fn call(&mut self, name: &str, leading: &[&Type], args: &[Term]) {
        let types: Vec<String> = leading.iter().map(|ty| super::ty(ty, self.type_names)).collect();
        self.write(&format!("{name}({}", types.join(", ")));
        for (index, arg) in args.iter().enumerate() {
            self.inner(if index + leading.len() > 0 { ", " } else { "" }, arg);
        }
        self.write(")");
    }

    fn new_container(&mut self, ty: &Type, args: &[Term]) {
        match ty.kind() {
            TypeKind::Map(key, cell) => self.call("new_map", &[key, cell], args),
            _ => self.call("new_array", ty.cell().as_slice(), args),
        }
    }

    fn apply(&mut self, op: &Op, operands: &[Term], whole: &Term, last: bool) {
        use Level::*;
        let mut binary = |left, symbol, right| self.infix((&operands[0], left), symbol, (&operands[1], right), last);
        let member = |index: &usize| &operands[0].ty().members()[*index].name;
        match op {
            Op::Add | Op::Concat => binary(Sum, " + ", Product),
            Op::Sub => binary(Sum, " - ", Product),
            Op::Mul => binary(Product, " * ", Unary),
            Op::Div => binary(Product, " / ", Unary),
            Op::Rem => binary(Product, " % ", Unary),
            Op::Compare(cmp) => binary(BitOr, symbol(*cmp), BitOr),
            Op::Implies => binary(Disjunction, " ==> ", Implication),
            Op::Contains => self.infix((&operands[1], Sum), " in ", (&operands[0], Sum), last),
            Op::Neg | Op::Not => {
                self.write(if *op == Op::Neg { "-" } else { "!" });
                self.term(&operands[0], Construction, last);
            }
            Op::And | Op::Or => self.connective(op, operands, last),
            Op::Field(index) => self.suffixed(&operands[0], ".", member(index)),
            Op::Payload(index) => self.suffixed(&operands[0], "@", member(index)),
            Op::Is(index) => self.suffixed(&operands[0], " is ", member(index)),
            Op::Record => self.record(whole.ty(), |this, index| this.inner("", &operands[index])),
            Op::Construct(index) => {
                self.write(&whole.ty().members()[*index].name);
                if !matches!(operands[0].kind(), TermKind::Apply(Op::Record, fields) if fields.is_empty()) {
                    self.write(" ");
                    self.term(&operands[0], Postfix, last);
                }
            }
            Op::Length => {
                self.write("|");
                self.suffixed(&operands[0], "|", "");
            }
            Op::Select | Op::Store => {
                self.suffixed(&operands[0], "[", "");
                ["", " -> "].iter().zip(&operands[1..]).for_each(|(before, operand)| self.inner(before, operand));
                self.write("]");
            }
            Op::NewArray | Op::NewMap => self.new_container(whole.ty(), operands),
            Op::Remove => self.call("remove", &[], operands),
            Op::Matches(regex) => {
                self.call("matches", &[], &[operands[0].clone(), Term::string(regex.to_string().into())])
            }
            Op::Predicate(index) => match operator(op) {
                Some((left, right, symbol)) => binary(left, symbol, right),
                None => self.symbol(Symbol::of(*index), operands, whole),
            },
            Op::Ite => {
                ["if ", " then ", " else "].iter().zip(operands).for_each(|(word, term)| self.inner(word, term));
                self.write(" end");
            }
            Op::With(_) => unreachable!("it was rewritten to a record"),
        }
    }

    /// One that is no operator.
    fn symbol(&mut self, symbol: Symbol, operands: &[Term], whole: &Term) {
        let name: &str = symbol.definition(self.definitions).map_or("", Definition::written_name);
        match (symbol, counted_map(whole), whole.as_sum()) {
            (_, Some(map), _) => {
                self.write("|");
                self.suffixed(map, "|", "");
            }
            (_, _, Some(sum)) => match sum.counted() {
                Some(formula) => self.binder("count", sum.name, sum.range, formula),
                None => self.binder("sum", sum.name, sum.range, sum.summand),
            },
            (Symbol::Primitive(Primitive::Slice), ..) => {
                self.suffixed(&operands[0], "[", "");
                self.infix((&operands[1], Level::BitOr), "..", (&operands[2], Level::BitOr), false);
                self.write("]");
            }
            (Symbol::Primitive(Primitive::Permutation), ..) => self.call("permutation", &[], operands),
            (Symbol::Primitive(_), ..) => self.write("the call makes progress"),
            // An undefined comparison is false.
            (Symbol::Domain(_), ..) => {
                self.call(name, &[], operands);
                self.write(" = ");
                self.call(name, &[], operands);
            }
            _ => self.call(name, &[], operands),
        }
    }

    fn suffixed(&mut self, term: &Term, symbol: &str, name: &str) {
        self.term(term, Level::Postfix, false);
        self.write(symbol);
        self.write(name);
    }

    fn connective(&mut self, op: &Op, operands: &[Term], last: bool) {
        let (separator, wanted) =
            if *op == Op::And { (" && ", Level::Conjunction) } else { (" || ", Level::Disjunction) };
        for (index, operand) in operands.iter().enumerate() {
            if index > 0 {
                if let Some((cmp, right)) = chains(&operands[index - 1], operand).filter(|_| *op == Op::And) {
                    self.write(symbol(cmp));
                    self.term(right, Level::Sum, false);
                    continue;
                }
                self.write(separator);
            }
            self.term(operand, wanted, last && index + 1 == operands.len());
        }
    }

    fn record(&mut self, ty: &Type, mut value: impl FnMut(&mut Self, usize)) {
        for (position, (index, field)) in ty.members_as_written().into_iter().enumerate() {
            self.write(&format!("{} {} = ", if position == 0 { "{" } else { ";" }, field.name));
            value(self, index);
        }
        self.write(if ty.is_unit() { "{}" } else { " }" });
    }

    fn binder(&mut self, keyword: &str, hint: &str, range: &Range<Term>, body: &Term) {
        let stem = if super::is_name(hint) { hint } else { "k" };
        let is_free = |name: &String| !self.bound.contains(name) && self.vars.iter().all(|var| *var.name != **name);
        let mut candidates = std::iter::once(stem.to_string()).chain((1..).map(|number| format!("{stem}{number}")));
        let name = candidates.find(is_free).unwrap_or_default();
        self.write(&format!("{keyword} {name} in "));
        match range {
            Range::Between(low, high) => self.infix((low, Level::Sum), "..", (high, Level::Sum), false),
            Range::Keys(map) => self.term(map, Level::Sum, false),
        }
        self.bound.push(name);
        self.inner(" : ", body);
        self.bound.pop();
    }

    /// Values are not printed through terms, whose depth would grow with the number of cells.
    fn value(&mut self, value: &Value, ty: &Type) {
        let set = |this: &mut Self, key: &Value, cell: &Value, cell_type: &Type| {
            this.write("[");
            this.value(key, ty);
            this.write(" -> ");
            this.value(cell, cell_type);
            this.write("]");
        };
        match (value, ty.cell()) {
            (Value::Int(n), _) => self.write(&n.to_string()),
            (Value::Bool(b), _) => self.write(&b.to_string()),
            (Value::String(text), _) => self.write(&super::string(text)),
            (Value::Record(fields), _) => {
                self.record(ty, |this, index| this.value(&fields[index], &ty.members()[index].ty))
            }
            (Value::Variant(index, payload), _) => {
                let constructor = &ty.members()[*index];
                self.write(&constructor.name);
                if !constructor.ty.is_unit() {
                    let needed = matches!(&**payload, Value::Variant(..))
                        || matches!(&**payload, Value::Int(n) if *n < Int::ZERO);
                    self.write(" ");
                    self.parenthesised(needed, |this| this.value(payload, &constructor.ty));
                }
            }
            (Value::Array(cells), Some(cell_type)) => {
                let filler = Value::commonest(cells).cloned().unwrap_or_else(|| Value::simplest(cell_type));
                self.write(&format!("new_array({}, {}, ", super::ty(cell_type, self.type_names), cells.len()));
                self.value(&filler, cell_type);
                self.write(")");
                for (index, cell) in cells.iter().enumerate().filter(|(_, cell)| **cell != filler) {
                    set(self, &Value::Int(index.into()), cell, cell_type);
                }
            }
            (Value::Map(entries), Some(cell_type)) => {
                self.new_container(ty, &[]);
                entries.iter().for_each(|(key, cell)| set(self, key, cell, cell_type));
            }
            (Value::Array(_) | Value::Map(_), None) => unreachable!("a container has a container's type"),
        }
    }
}
