//! Rewrites the terms that source syntax cannot express.
//!
//! That is a constructor in a place where nothing tells the checker its type. An `Ite` or a `With` may put one there, so
//! they go too.

use crate::guards::{stripped, without_zero};
use crate::horn::System;
use crate::op::{Cmp, Op, Range};
use crate::symbol::Symbol;
use crate::term::{Term, TermKind};

/// The same term without the built-in functions whose names the program has taken, and without the tests that a function is
/// defined where a call of it says so.
pub(super) fn unhidden(term: &Term, system: &System) -> Term {
    let is_taken = |name: &str| {
        system.items.iter().any(|it| *it.name == *name) || system.predicates().any(|(_, it)| *it.name == *name)
    };
    let term: Term = term.map_parts(|part| unhidden(part, system));
    match (term.call(), term.application()) {
        (Some((symbol @ Symbol::Builtin(_), _)), _) if symbol.definition(&[]).is_some_and(|it| is_taken(&it.name)) => {
            system.unfolded(&term).unwrap_or(term)
        }
        (_, Some((Op::And, parts))) if parts.iter().any(is_domain) => {
            let kept: Term = stripped(&term);
            Term::and(parts.iter().filter(|part| !is_domain(part) || kept.conjuncts().contains(part)).cloned())
        }
        _ => term,
    }
}

fn is_domain(formula: &Term) -> bool {
    matches!(formula.call(), Some((Symbol::Domain(_), _)))
}

/// An equivalent term without them. An `Ite` remains only at the top of a term that is not a formula.
pub(super) fn expressible(term: &Term) -> Term {
    if let Some(sum) = term.as_sum() {
        let summand: Term = match sum.counted() {
            Some(formula) => Term::ite(expressible(&stripped(formula)), Term::int(1), Term::int(0)),
            None => expressible(without_zero(sum.summand)),
        };
        return Term::sum(sum.name.clone(), sum.range.map(expressible), summand);
    }
    match term.kind() {
        TermKind::Apply(op, operands) => apply(op, operands.iter().map(expressible).collect(), term),
        TermKind::Quantified { quantifier, name, range, body } => {
            let body = expressible(body);
            let bounds: Vec<Term> = range.operands().into_iter().map(expressible).collect();
            by_cases(bounds, &|bounds| {
                let range = match bounds.as_slice() {
                    [low, high] => Range::Between(low.clone(), high.clone()),
                    _ => Range::Keys(bounds[0].clone()),
                };
                Term::quantified(*quantifier, name.clone(), range, body.clone())
            })
        }
        _ => term.clone(),
    }
}

fn choice(condition: &Term, then: Term, otherwise: Term) -> Term {
    if then.ty().is_bool() {
        return Term::or([Term::and([condition.clone(), then]), Term::and([condition.negated(), otherwise])]);
    }
    Term::ite(condition.clone(), then, otherwise)
}

/// Builds a term from operands, moving each `Ite` among them to the outside.
fn by_cases(operands: Vec<Term>, build: &dyn Fn(Vec<Term>) -> Term) -> Term {
    for (index, operand) in operands.iter().enumerate() {
        if let Some((Op::Ite, [condition, then, otherwise])) = operand.application() {
            let with = |value: &Term| {
                let mut operands = operands.clone();
                operands[index] = value.clone();
                by_cases(operands, build)
            };
            return choice(condition, with(then), with(otherwise));
        }
    }
    build(operands)
}

fn field(record: &Term, index: usize) -> Term {
    match record.application() {
        Some((Op::Record, fields)) => fields[index].clone(),
        _ => record.field(index),
    }
}

fn equal(left: &Term, right: &Term) -> Term {
    match (left.application(), right.application()) {
        (Some((Op::Construct(a), _)), Some((Op::Construct(b), _))) if a != b => Term::bool(false),
        (Some((Op::Construct(_) | Op::Record, lefts)), Some((Op::Construct(_) | Op::Record, rights))) => {
            Term::and(lefts.iter().zip(rights).map(|(left, right)| equal(left, right)))
        }
        _ => Term::equal(left.clone(), right.clone()),
    }
}

/// The operation of `original` on operands that are already expressible.
fn apply(op: &Op, operands: Vec<Term>, original: &Term) -> Term {
    if *op == Op::Ite {
        return choice(&operands[0], operands[1].clone(), operands[2].clone());
    }
    let ty = original.ty();
    by_cases(operands, &|operands| match (op, operands.first().and_then(Term::application)) {
        (Op::With(changed), _) => {
            let value = |index| if index == *changed { operands[1].clone() } else { field(&operands[0], index) };
            Term::apply(Op::Record, (0..ty.members().len()).map(value).collect(), ty.clone())
        }
        (Op::Field(index), _) => field(&operands[0], *index),
        (Op::Is(tested), Some((Op::Construct(built), _))) => Term::bool(tested == built),
        (Op::Payload(wanted), Some((Op::Construct(built), payload))) if wanted == built => payload[0].clone(),
        (Op::Payload(_), Some((Op::Construct(_), _))) => Term::from_value(&crate::value::Value::simplest(ty), ty),
        (Op::Compare(Cmp::Eq), _) => equal(&operands[0], &operands[1]),
        (Op::Compare(Cmp::Ne), _) => equal(&operands[0], &operands[1]).negated(),
        (Op::And, _) if operands.len() < 2 => Term::and(operands),
        (Op::Or, _) if operands.len() < 2 => Term::or(operands),
        _ => Term::apply(op.clone(), operands, ty.clone()),
    })
}
