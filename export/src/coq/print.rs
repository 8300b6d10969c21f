//! Types, values and the terms of [`super::formula`] as Coq text.

use super::formula::is_reflection;
use super::vocabulary::Vocabulary;
use oblige_ir::Int;
use oblige_ir::horn::Variable;
use oblige_ir::op::{Cmp, Op, Quantifier, Range};
use oblige_ir::regex::Regex;
use oblige_ir::sum::Sum;
use oblige_ir::symbol::Primitive;
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::{Type, TypeKind};
use oblige_ir::value::Value;
use std::collections::HashMap;

/// Coq's levels of precedence. A term is put in parentheses where a lower level than its own is wanted.
pub(super) mod level {
    pub const ARGUMENT: u8 = 0;
    pub const APPLICATION: u8 = 10;
    pub const SIGN: u8 = 35;
    pub const PRODUCT: u8 = 40;
    pub const SUM: u8 = 50;
    pub const COMPARISON: u8 = 70;
    pub const NOT: u8 = 75;
    pub const AND: u8 = 80;
    pub const OR: u8 = 85;
    pub const IFF: u8 = 95;
    pub const IMPLIES: u8 = 99;
    pub const ANY: u8 = 200;
}

/// A formula longer than this is laid out on several lines.
const WIDTH: usize = 100;

/// An array with more cells than this is written by those that differ from the rest, if they are few.
const LONGEST_LIST: usize = 8;

/// A text and its level.
type Phrase = (String, u8);

fn at((text, own): Phrase, wanted: u8) -> String {
    if own > wanted { format!("({text})") } else { text }
}

/// A function and its arguments, without parentheses around the whole.
pub(super) fn applied<S: AsRef<str>>(head: &str, args: impl IntoIterator<Item = S>) -> String {
    args.into_iter().fold(head.into(), |text, arg| text + " " + arg.as_ref())
}

fn call(head: &str, args: Vec<String>) -> Phrase {
    let own = if args.is_empty() { level::ARGUMENT } else { level::APPLICATION };
    (applied(head, args), own)
}

fn integer(value: &Int) -> Phrase {
    (value.to_string(), if *value < Int::ZERO { level::SIGN } else { level::ARGUMENT })
}

fn string(text: &str) -> Phrase {
    (format!("\"{}\"%string", text.replace('"', "\"\"")), level::ARGUMENT)
}

fn key_instance(key: &Type) -> &'static str {
    if key.is_int() { "Map.Z_key" } else { "string'key" }
}

fn primitive<'n>(primitive: Primitive) -> &'n str {
    match primitive {
        Primitive::BitAnd => "Z.land",
        Primitive::BitOr => "Z.lor",
        Primitive::BitXor => "Z.lxor",
        Primitive::ShiftLeft => "Z.shiftl",
        Primitive::ShiftRight => "Z.shiftr",
        Primitive::Permutation => "Perm.holds",
        Primitive::Append => "Seq.append",
        Primitive::Slice => "Seq.slice",
        Primitive::Sum | Primitive::Descent => unreachable!("{primitive:?} is no function in Coq"),
    }
}

fn regex(expression: &Regex) -> String {
    let fold = |name: &str, parts: &[Regex]| {
        let joined = parts.iter().rev().map(regex).reduce(|rest, part| format!("(Str.{name} {part} {rest})"));
        joined.unwrap_or("Str.Empty".into())
    };
    match expression {
        Regex::Class(ranges) => {
            let pair = |(low, high): &(char, char)| format!("({}, {})", u32::from(*low), u32::from(*high));
            format!("(Str.Among [{}])", ranges.iter().map(pair).collect::<Vec<String>>().join("; "))
        }
        Regex::Sequence(parts) => fold("Then", parts),
        Regex::Either(parts) => fold("Or", parts),
        Regex::Star(inner) => format!("(Str.Star {})", regex(inner)),
    }
}

impl Vocabulary {
    fn type_phrase(&self, ty: &Type) -> Phrase {
        match ty.kind() {
            TypeKind::Int => call("Z", vec![]),
            TypeKind::Bool => call("bool", vec![]),
            TypeKind::String => call("string", vec![]),
            TypeKind::Array(cell) => call("list", vec![self.type_argument(cell)]),
            TypeKind::Map(key, cell) => call("Map.t", vec![self.type_argument(key), self.type_argument(cell)]),
            _ if ty.is_unit() => call("unit", vec![]),
            _ => call(&self.datatype(ty).name, vec![]),
        }
    }

    pub fn ty(&self, ty: &Type) -> String {
        self.type_phrase(ty).0
    }

    pub fn type_argument(&self, ty: &Type) -> String {
        at(self.type_phrase(ty), level::ARGUMENT)
    }

    fn record(&self, ty: &Type, fields: &[String]) -> Phrase {
        if ty.is_unit() {
            return call("tt", vec![]);
        }
        let record = self.datatype(ty);
        let field = |(index, _)| format!("{} := {}", record.members[index], fields[index]);
        let fields: Vec<String> = record.ty.members_as_written().into_iter().map(field).collect();
        (format!("{{| {} |}}", fields.join("; ")), level::ARGUMENT)
    }

    fn variant(&self, ty: &Type, index: usize, payload: String) -> Phrase {
        call(&self.datatype(ty).members[index], if ty.members()[index].ty.is_unit() { vec![] } else { vec![payload] })
    }

    fn empty_map(&self, ty: &Type) -> Phrase {
        (self.ty(ty).replacen("Map.t", "Map.empty", 1), level::APPLICATION)
    }

    fn array(&self, cells: &[Value], ty: &Type) -> Phrase {
        let (filler, argument) = (Value::commonest(cells), |value: &Value| self.value(value, ty, level::ARGUMENT));
        let others: Vec<(usize, &Value)> =
            cells.iter().enumerate().filter(|(_, value)| Some(*value) != filler).collect();
        let Some(filler) = filler.filter(|_| cells.len() > LONGEST_LIST && 2 * others.len() < cells.len()) else {
            let cells: Vec<String> = cells.iter().map(|value| self.value(value, ty, level::ANY)).collect();
            return (format!("[{}]", cells.join("; ")), level::ARGUMENT);
        };
        others.into_iter().fold(
            call("Array.make", vec![cells.len().to_string(), argument(filler)]),
            |array, (index, value)| {
                call("Array.set", vec![at(array, level::ARGUMENT), index.to_string(), argument(value)])
            },
        )
    }

    pub fn value(&self, value: &Value, ty: &Type, wanted: u8) -> String {
        let argument = |value: &Value, ty: &Type| self.value(value, ty, level::ARGUMENT);
        let phrase = match (value, ty.kind()) {
            (Value::Int(value), _) => integer(value),
            (Value::Bool(value), _) => call(&value.to_string(), vec![]),
            (Value::String(text), _) => string(text),
            (Value::Record(fields), _) => {
                let fields =
                    fields.iter().zip(ty.members()).map(|(value, field)| self.value(value, &field.ty, level::ANY));
                self.record(ty, &fields.collect::<Vec<String>>())
            }
            (Value::Variant(index, payload), _) => {
                self.variant(ty, *index, argument(payload, &ty.members()[*index].ty))
            }
            (Value::Array(cells), TypeKind::Array(cell)) => self.array(cells, cell),
            (Value::Map(entries), TypeKind::Map(key, cell)) => {
                entries.iter().fold(self.empty_map(ty), |map, (k, v)| {
                    call("Map.set", vec![at(map, level::ARGUMENT), argument(k, key), argument(v, cell)])
                })
            }
            _ => unreachable!("a container has a container's type"),
        };
        at(phrase, wanted)
    }

    pub fn simplest(&self, ty: &Type) -> String {
        self.value(&Value::simplest(ty), ty, level::ARGUMENT)
    }

    /// The function or lemma of a container, with its implicit arguments. Deep in a proof, Coq is slow to find them.
    pub fn for_container(&self, name: &str, container: &Type) -> String {
        let cell: &Type = container.cell().expect("it is a container");
        let default: String = match cell.members() {
            // Whatever its range, as in the library.
            [] if cell.is_int() => "0".into(),
            [] => self.simplest(cell),
            _ => format!("{}'default", self.datatype(cell).name),
        };
        match container.kind() {
            TypeKind::Map(key, _) => {
                format!("@Map.{name} {} {} {} {default}", self.ty(key), self.type_argument(cell), key_instance(key))
            }
            _ => format!("@Array.{name} {} {default}", self.type_argument(cell)),
        }
    }

    /// The short name that proofs have for reading a container of this type.
    pub fn reader(&self, container: &Type) -> String {
        format!("get'{}", self.containers.iter().position(|known| known == container).expect("every type is listed"))
    }

    /// The definitions of those names.
    pub fn readers(&self) -> String {
        let reader = |ty: &Type| {
            format!("Local Notation {} := ({}) (only parsing).\n", self.reader(ty), self.for_container("get", ty))
        };
        self.containers.iter().map(reader).collect()
    }

    /// The scope in which only the chosen variables have names.
    pub fn scope<'a>(&'a self, vars: &'a [Variable], chosen: impl IntoIterator<Item = usize>) -> Scope<'a> {
        Scope { vocabulary: self, vars, names: self.names.locals(vars, chosen), shared: None }
    }

    pub fn parameters<'a>(&'a self, params: &'a [Variable]) -> Scope<'a> {
        self.scope(params, 0..params.len())
    }
}

/// Variables with their names.
pub(super) struct Scope<'a> {
    pub vocabulary: &'a Vocabulary,
    pub vars: &'a [Variable],
    pub names: Vec<String>,
    /// If the text is for Coq alone, rather than for people too: the terms that have names.
    pub shared: Option<HashMap<Term, String>>,
}

impl Scope<'_> {
    /// The same for a text that only Coq reads.
    pub fn for_proofs(self) -> Self {
        Scope { shared: Some(HashMap::new()), ..self }
    }

    /// ` (x y : Z) (b : bool)`, with a space before each group.
    pub fn binders(&self, chosen: &[usize]) -> String {
        let group = |group: &[usize]| {
            let names: Vec<&str> = group.iter().map(|var| self.names[*var].as_str()).collect();
            format!(" ({} : {})", names.join(" "), self.vocabulary.ty(&self.vars[group[0]].ty))
        };
        chosen.chunk_by(|a, b| self.vars[*a].ty == self.vars[*b].ty).map(group).collect()
    }

    pub fn all_binders(&self) -> String {
        self.binders(&(0..self.vars.len()).collect::<Vec<usize>>())
    }

    /// `forall (x : Z),` and then the separator, unless there is no variable.
    pub fn forall(&self, chosen: &[usize], separator: &str) -> String {
        if chosen.is_empty() { String::new() } else { format!("forall{},{separator}", self.binders(chosen)) }
    }

    pub fn term(&self, term: &Term, wanted: u8) -> String {
        self.print(term, wanted, &mut Vec::new())
    }

    pub fn call(&self, head: &str, args: &[Term]) -> String {
        applied(head, args.iter().map(|arg| self.term(arg, level::ARGUMENT)))
    }

    /// A formula whose long conjunctions and disjunctions have a line for each operand.
    pub fn layout(&self, term: &Term, wanted: u8, indent: usize) -> String {
        let line = self.term(term, wanted);
        let (symbol, own, operands) = match term.application() {
            _ if indent + line.len() <= WIDTH => return line,
            Some((Op::And, operands)) => ("/\\", level::AND, operands),
            Some((Op::Or, operands)) => ("\\/", level::OR, operands),
            _ => return line,
        };
        let indent = indent + usize::from(own > wanted);
        let lines: Vec<String> = operands.iter().map(|operand| self.layout(operand, own - 1, indent + 3)).collect();
        at((lines.join(&format!("\n{:indent$}{symbol} ", "")), own), wanted)
    }

    /// What a quantified formula says of an element, as a function.
    pub fn abstraction(&self, quantified: &Term) -> String {
        let (binder, body) = self.quantified(quantified, &mut Vec::new());
        format!("(fun {binder} => {body})")
    }

    /// The summand of a sum, as a function.
    pub fn summand(&self, sum: Sum, bound: &mut Vec<String>) -> String {
        let name: String = self.unused(sum.name, bound);
        let binder: String = format!("{name} : {}", self.vocabulary.ty(&sum.range.element_type()));
        bound.push(name);
        let body: String = self.print(sum.summand, level::ANY, bound);
        bound.pop();
        // A tactic finds how to decide its tests at once. Left open under a binder, that blocks unification in a proof.
        let has_test: bool = sum.summand.any(|part| matches!(part.application(), Some((Op::Ite, _))));
        let function: String = format!("(fun {binder} => {body})");
        if has_test && self.shared.is_some() { format!("ltac:(exact {function})") } else { function }
    }

    fn unused(&self, wanted: &str, bound: &[String]) -> String {
        self.vocabulary.names.local(wanted, |name| self.names.iter().chain(bound).any(|it| it == name))
    }

    fn quantified(&self, term: &Term, bound: &mut Vec<String>) -> (String, String) {
        let TermKind::Quantified { quantifier, name, range, body } = term.kind() else { unreachable!("{term:?}") };
        let name: String = self.unused(name, bound);
        let guard = match range {
            Range::Between(low, high) => {
                format!("{} <= {name} < {}", self.print(low, level::SUM, bound), self.print(high, level::SUM, bound))
            }
            Range::Keys(map) => format!("Map.has {} {name}", self.print(map, level::ARGUMENT, bound)),
        };
        let binder = format!("{name} : {}", self.vocabulary.ty(&range.element_type()));
        let (symbol, wanted) = if *quantifier == Quantifier::Forall { ("->", level::ANY) } else { ("/\\", level::AND) };
        bound.push(name);
        let body = self.print(body, wanted, bound);
        bound.pop();
        (binder, format!("{guard} {symbol} {body}"))
    }

    fn print(&self, term: &Term, wanted: u8, bound: &mut Vec<String>) -> String {
        if let Some(name) = self.shared.as_ref().and_then(|shared| shared.get(term)) {
            return name.clone();
        }
        let phrase = match term.kind() {
            TermKind::Var(index) => return self.names[*index].clone(),
            TermKind::Bound(index) => return bound[bound.len() - 1 - index].clone(),
            TermKind::Bool(value) => return value.to_string(),
            TermKind::Int(value) => integer(value),
            TermKind::String(text) => string(text),
            TermKind::Apply(op, operands) => self.operation(term, op, operands, bound),
            TermKind::Quantified { quantifier, .. } => {
                let (binder, body) = self.quantified(term, bound);
                let word = if *quantifier == Quantifier::Forall { "forall" } else { "exists" };
                (format!("{word} {binder}, {body}"), level::ANY)
            }
        };
        at(phrase, wanted)
    }

    fn operation(&self, term: &Term, op: &Op, operands: &[Term], bound: &mut Vec<String>) -> Phrase {
        if let Some(sum) = term.as_sum() {
            let mut args: Vec<String> =
                sum.range.operands().into_iter().map(|it| self.print(it, level::ARGUMENT, bound)).collect();
            args.push(self.summand(sum, bound));
            return call(if matches!(sum.range, Range::Keys(_)) { "Sum.keys" } else { "Sum.between" }, args);
        }
        let mut infix = |symbol: &str, own: u8, operands: &[Term], first: u8, others: u8| {
            let wanted = std::iter::once(first).chain(std::iter::repeat(others));
            let texts: Vec<String> = operands.iter().zip(wanted).map(|(it, at)| self.print(it, at, bound)).collect();
            (texts.join(&format!(" {symbol} ")), own)
        };
        match (op, operands) {
            (Op::And, []) => call("True", vec![]),
            (Op::Or, []) => call("False", vec![]),
            (Op::And, _) => infix("/\\", level::AND, operands, level::NOT, level::NOT),
            (Op::Or, _) => infix("\\/", level::OR, operands, level::AND, level::AND),
            (Op::Implies, _) => infix("->", level::IMPLIES, operands, level::OR, level::OR),
            (Op::Add, _) => infix("+", level::SUM, operands, level::SUM, level::PRODUCT),
            (Op::Sub, _) => infix("-", level::SUM, operands, level::SUM, level::PRODUCT),
            (Op::Mul, _) => infix("*", level::PRODUCT, operands, level::PRODUCT, level::SIGN),
            (Op::Compare(_), [left, _]) if left.is_proposition() => {
                infix("<->", level::IFF, operands, level::OR, level::OR)
            }
            (Op::Compare(cmp), _) => {
                let symbol = match cmp {
                    Cmp::Eq => "=",
                    Cmp::Ne => "<>",
                    Cmp::Lt => "<",
                    Cmp::Le => "<=",
                    Cmp::Gt => ">",
                    Cmp::Ge => ">=",
                };
                infix(symbol, level::COMPARISON, operands, level::SUM, level::SUM)
            }
            (Op::Not, [operand]) => match operand.application() {
                Some((Op::Compare(Cmp::Eq), sides)) if !sides[0].is_proposition() => {
                    infix("<>", level::COMPARISON, sides, level::SUM, level::SUM)
                }
                _ => (format!("~ {}", self.print(operand, level::APPLICATION, bound)), level::NOT),
            },
            (Op::Neg, [operand]) => (format!("- {}", self.print(operand, level::APPLICATION, bound)), level::SIGN),
            (Op::Record, _) => {
                let fields: Vec<String> = operands.iter().map(|it| self.print(it, level::ANY, bound)).collect();
                self.vocabulary.record(term.ty(), &fields)
            }
            _ => {
                let args = operands.iter().map(|operand| self.print(operand, level::ARGUMENT, bound)).collect();
                self.function(term, op, operands.first().unwrap_or(term).ty(), args)
            }
        }
    }

    /// An operation that Coq writes as a function. Its first operand has the type `subject`.
    fn function(&self, term: &Term, op: &Op, subject: &Type, mut args: Vec<String>) -> Phrase {
        let vocabulary = self.vocabulary;
        let is_map = matches!(subject.kind(), TypeKind::Map(..));
        let head: &str = match op {
            Op::Div => "Int.div",
            Op::Rem => "Int.rem",
            Op::Ite if is_reflection(term) => return call("Dec.holds", vec![args.swap_remove(0)]),
            Op::Ite => "Dec.ite",
            Op::Payload(_) if term.ty().is_unit() => return call("tt", vec![]),
            Op::Field(index) => &vocabulary.datatype(subject).members[*index],
            Op::With(index) | Op::Payload(index) => &vocabulary.datatype(subject).accessors[*index],
            Op::Is(index) => &vocabulary.datatype(subject).testers[*index],
            Op::Construct(index) => return vocabulary.variant(term.ty(), *index, args.swap_remove(0)),
            Op::NewArray => "Array.make",
            Op::Length if *subject.kind() == TypeKind::String => "Str.code",
            Op::Length => "Array.length",
            Op::Select if is_map => "Map.get",
            Op::Select => "Array.get",
            Op::Store if is_map => "Map.set",
            Op::Store => "Array.set",
            // Left to Coq, the instance would seem to depend on the variables of the quantifiers around it.
            Op::NewMap if self.shared.is_some() => {
                let key: &str = key_instance(&term.ty().key());
                return (format!("@{} {key}", vocabulary.empty_map(term.ty()).0), level::APPLICATION);
            }
            Op::NewMap => return vocabulary.empty_map(term.ty()),
            Op::Remove => "Map.remove",
            Op::Contains => "Map.has",
            Op::Concat => "String.append",
            Op::Matches(expression) => {
                args.push(regex(expression));
                "Str.matches"
            }
            Op::Predicate(index) => op.primitive().map_or(&vocabulary.predicates[*index], primitive),
            _ => unreachable!("{op:?} has a notation"),
        };
        if self.shared.is_some() && *op == Op::Select {
            return call(&vocabulary.reader(subject), args);
        }
        call(head, args)
    }
}
