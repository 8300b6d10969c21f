//! Rewriting that keeps a term's value under every meaning of the partial operations.

use crate::op::{Cmp, Op};
use crate::term::{Term, TermKind};
use crate::types::Type;
use crate::{bits, evaluate};
use std::cmp::Ordering;

/// A field of a record, taken directly if the record is built in place.
pub fn field(record: &Term, index: usize) -> Term {
    match record.kind() {
        TermKind::Apply(Op::Record, fields) => fields[index].clone(),
        TermKind::Apply(Op::With(set), parts) if *set == index => parts[1].clone(),
        TermKind::Apply(Op::With(_), parts) => field(&parts[0], index),
        _ => record.field(index),
    }
}

/// The same term with constants folded, negations pushed inwards, and no read of a value that it has just built.
pub fn simplified(term: &Term) -> Term {
    formula(term, &|_| None)
}

/// The same, with known values for some variables. Those have no quantified variable.
pub fn formula(term: &Term, known: &dyn Fn(usize) -> Option<Term>) -> Term {
    match term.kind() {
        TermKind::Var(var) => known(*var).unwrap_or_else(|| term.clone()),
        TermKind::Apply(op, operands) => apply(op, operands.iter().map(|it| formula(it, known)).collect(), term.ty()),
        TermKind::Quantified { quantifier, name, range, body } => {
            Term::quantified(*quantifier, name.clone(), range.map(|it| formula(it, known)), formula(body, known))
        }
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
        (Op::Compare(cmp), [left, right]) if left == right => Term::bool(cmp.accepts(Ordering::Equal)),
        (Op::Implies, [premise, conclusion]) => premise.clone().implies(conclusion.clone()),
        (Op::Field(index), [record]) => field(record, *index),
        (Op::Is(tested) | Op::Payload(tested), [sum]) => match (op, sum.application()) {
            (Op::Is(_), Some((Op::Construct(built), _))) => Term::bool(built == tested),
            (_, Some((Op::Construct(built), [payload]))) if built == tested => payload.clone(),
            _ => Term::apply(op.clone(), operands, ty.clone()),
        },
        _ => {
            let is_constant =
                !operands.is_empty() && operands.iter().all(|operand| matches!(operand.kind(), TermKind::Int(_)));
            let term: Term = Term::apply(op.clone(), operands, ty.clone());
            let value =
                if is_constant && !matches!(op, Op::Predicate(_)) { evaluate::term(&term, &[], &[]) } else { None };
            match (value, term.primitive()) {
                (Some(value), _) => Term::from_value(&value, ty),
                (_, Some((op, [left, right]))) if op.is_on_bits() => bits::apply(op, left, right),
                _ => term,
            }
        }
    }
}

/// An equation, taken apart where a constructor meets a variable or another constructor.
pub fn equal(left: &Term, right: &Term) -> Term {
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
