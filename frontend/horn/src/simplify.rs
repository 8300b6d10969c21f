//! Rewriting that keeps a term's value under every meaning of the partial operations.

use oblige_ir::evaluate;
use oblige_ir::op::{Cmp, Op};
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::Type;

/// A field of a record, taken directly if the record is built in place.
pub(crate) fn field(record: &Term, index: usize) -> Term {
    match record.kind() {
        TermKind::Apply(Op::Record, fields) => fields[index].clone(),
        _ => record.field(index),
    }
}

/// A term with known values for some variables, constants folded, and negations pushed inwards.
pub(crate) fn formula(term: &Term, known: &dyn Fn(usize) -> Option<Term>) -> Term {
    match term.kind() {
        TermKind::Var(var) => known(*var).unwrap_or_else(|| term.clone()),
        TermKind::Apply(op, operands) => apply(op, operands.iter().map(|it| formula(it, known)).collect(), term.ty()),
        _ => term.clone(),
    }
}

fn apply(op: &Op, operands: Vec<Term>, ty: &Type) -> Term {
    match (op, operands.as_slice()) {
        (Op::And, _) => Term::and(operands),
        (Op::Or, _) => Term::or(operands),
        (Op::Not, [operand]) => operand.opposite(),
        (Op::Ite, [condition, then, otherwise]) => match condition.as_bool() {
            Some(holds) => if holds { then } else { otherwise }.clone(),
            None => Term::apply(Op::Ite, operands, ty.clone()),
        },
        (Op::Compare(Cmp::Eq), [left, right]) => equal(left, right),
        (Op::Compare(Cmp::Ne), [left, right]) => equal(left, right).opposite(),
        (Op::Field(index), [record]) => field(record, *index),
        _ => {
            let is_constant = operands.iter().all(|operand| matches!(operand.kind(), TermKind::Int(_)));
            let term: Term = Term::apply(op.clone(), operands, ty.clone());
            let value =
                if is_constant && !matches!(op, Op::Predicate(_)) { evaluate::term(&term, &[], &[]) } else { None };
            value.map_or(term, |value| Term::from_value(&value, ty))
        }
    }
}

/// An equation, taken apart where a constructor meets a variable or another constructor.
pub(crate) fn equal(left: &Term, right: &Term) -> Term {
    if left == right {
        return Term::bool(true);
    }
    for (one, other) in [(left, right), (right, left)] {
        match (one.kind(), other.kind()) {
            (TermKind::Bool(value), _) => return if *value { other.clone() } else { other.opposite() },
            (TermKind::Int(_), TermKind::Int(_)) => return Term::bool(false),
            (TermKind::Apply(Op::Record, fields), TermKind::Apply(Op::Record, others)) => {
                return Term::and(fields.iter().zip(others).map(|(one, other)| equal(one, other)));
            }
            (TermKind::Apply(Op::Construct(a), one), TermKind::Apply(Op::Construct(b), other)) => {
                return if a == b { equal(&one[0], &other[0]) } else { Term::bool(false) };
            }
            _ => {}
        }
    }
    Term::equal(left.clone(), right.clone())
}
