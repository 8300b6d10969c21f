//! Terms as SMT-LIB, in the names that the script declared.
//!
//! The certifier's printer declares names and sorts of its own, which a model of the user's file cannot mention.

use super::Signature;
use oblige_ir::op::{Cmp, Op};
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::{Type, TypeKind};

const RESERVED: [&str; 8] = ["!", "_", "as", "exists", "forall", "let", "match", "par"];

/// A name, between bars if it needs them.
pub(crate) fn symbol(name: &str) -> String {
    let is_simple = name.chars().all(|c| c.is_ascii_alphanumeric() || "~!@$%^&*_-+=<>.?/".contains(c))
        && name.starts_with(|c: char| !c.is_ascii_digit() && !"@.-".contains(c))
        && !RESERVED.contains(&name);
    if is_simple { name.into() } else { format!("|{name}|") }
}

pub(crate) fn application(function: &str, args: &[String]) -> String {
    if args.is_empty() { function.into() } else { format!("({function} {})", args.join(" ")) }
}

impl Signature {
    /// A name for the variable of this index that hides nothing of the script's.
    pub(crate) fn variable(&self, index: usize) -> String {
        let mut name: String = format!("x!{index}");
        while self.functions.contains_key(&name) {
            name.push('!');
        }
        name
    }

    /// A built-in function applied, unless the script has taken its name.
    fn built_in(&self, function: &str, args: &[String]) -> Option<String> {
        self.function(function, args.len()).is_none().then(|| application(function, args))
    }

    /// The list that binds the first variables, with these types.
    pub(crate) fn binders<'t>(&self, types: impl Iterator<Item = &'t Type>) -> String {
        let binder = |(at, ty)| format!("({} {})", self.variable(at), symbol(self.sort_name(ty).unwrap_or_default()));
        format!("({})", types.enumerate().map(binder).collect::<Vec<String>>().join(" "))
    }

    /// The text of a term, unless it has an operation that the script cannot name.
    pub(crate) fn print(&self, term: &Term) -> Option<String> {
        let (op, operands) = match term.kind() {
            TermKind::Var(index) => return Some(self.variable(*index)),
            TermKind::Bool(value) => return self.built_in(&value.to_string(), &[]),
            TermKind::Int(value) if *value < 0.into() => return self.built_in("-", &[(-value).to_string()]),
            TermKind::Int(value) => return Some(value.to_string()),
            TermKind::Apply(op, operands) => (op, operands),
            _ => return None,
        };
        let function: &str = match (op, operands.as_slice()) {
            (Op::Field(index), [record]) => return self.field(record, *index),
            (Op::Record | Op::With(_), _) => return self.construction(self.records.get(term.ty())?, term),
            (Op::Construct(index), [fields]) => return self.construction(&term.ty().members()[*index].name, fields),
            (Op::Is(index), [sum]) => &format!("(_ is {})", symbol(&sum.ty().members()[*index].name)),
            (Op::Compare(Cmp::Ne), _) => return self.built_in("not", &[self.print(&term.negated())?]),
            // A payload has no sort.
            (Op::Compare(Cmp::Eq), [left, right]) if matches!(left.ty().kind(), TypeKind::Record(_)) => {
                let fields = 0..left.ty().members().len();
                return self.print(&Term::and(fields.map(|at| Term::equal(left.field(at), right.field(at)))));
            }
            _ => op.smtlib_name()?,
        };
        self.built_in(function, &operands.iter().map(|operand| self.print(operand)).collect::<Option<Vec<_>>>()?)
    }

    fn construction(&self, constructor: &str, record: &Term) -> Option<String> {
        let fields = record.ty().members_as_written().into_iter().map(|(index, _)| self.field(record, index));
        Some(application(&symbol(constructor), &fields.collect::<Option<Vec<String>>>()?))
    }

    fn field(&self, record: &Term, index: usize) -> Option<String> {
        let whole: &Term = match record.kind() {
            TermKind::Apply(Op::Record, fields) => return self.print(&fields[index]),
            TermKind::Apply(Op::With(changed), parts) if *changed == index => return self.print(&parts[1]),
            TermKind::Apply(Op::With(_), parts) => return self.field(&parts[0], index),
            TermKind::Apply(Op::Ite, parts) => {
                let parts = [self.print(&parts[0])?, self.field(&parts[1], index)?, self.field(&parts[2], index)?];
                return self.built_in("ite", &parts);
            }
            TermKind::Apply(Op::Payload(_), sum) => &sum[0],
            _ => record,
        };
        Some(application(&symbol(&record.ty().members()[index].name), &[self.print(whole)?]))
    }
}
