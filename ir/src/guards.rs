//! The conditions under which partial operations are defined, which a total formula states before each use.

use crate::horn::System;
use crate::op::{Cmp, Op, Quantifier};
use crate::symbol::{Primitive, Symbol};
use crate::term::{Term, TermKind};
use crate::types::{Type, TypeKind};

/// The nodes of a chain of stores that a guard may repeat.
const LONG_CHAIN: usize = 32;

/// How many calls, of how many nodes, are unfolded when a formula is taken apart.
const MOST_CALLS: usize = 64;
const LARGEST_CALL: usize = 200;

/// The condition under which an operation is defined, without the parts that are plainly true.
pub fn defined(op: &Op, operands: &[Term]) -> Term {
    let compare = |cmp: Cmp, left: &Term, right: &Term| match (left.kind(), right.kind()) {
        (TermKind::Int(a), TermKind::Int(b)) => Term::bool(cmp.accepts(a.cmp(b))),
        (TermKind::Int(a), TermKind::Apply(Op::Length, _)) if cmp == Cmp::Le && a.is_zero() => Term::bool(true),
        _ => Term::compare(cmp, left.clone(), right.clone()),
    };
    match (op, operands) {
        (Op::Div | Op::Rem, [_, divisor]) => compare(Cmp::Ne, divisor, &Term::int(0)),
        (Op::NewArray, [length, _]) => compare(Cmp::Le, &Term::int(0), length),
        (Op::Payload(index), [sum]) if sum.ty().members().len() > 1 => sum.is(*index),
        (Op::Select | Op::Store, [array, index, ..]) if matches!(array.ty().kind(), TypeKind::Array(_)) => {
            Term::and([compare(Cmp::Le, &Term::int(0), index), compare(Cmp::Lt, index, &length(array))])
        }
        (Op::Select, [map, key]) => map.has_key(key),
        (Op::Predicate(_), _) => match (op.symbol(), operands) {
            (Some(Symbol::Value(function)), _) => Symbol::Domain(function).apply(operands.to_vec(), Type::bool()),
            (Some(Symbol::Primitive(Primitive::ShiftLeft | Primitive::ShiftRight)), [_, count]) => {
                compare(Cmp::Le, &Term::int(0), count)
            }
            (Some(Symbol::Primitive(Primitive::Slice)), [array, from, to]) => Term::and(
                [(&Term::int(0), from), (from, to), (to, &length(array))]
                    .map(|(low, high)| compare(Cmp::Le, low, high)),
            ),
            _ => Term::bool(true),
        },
        _ => Term::bool(true),
    }
}

/// The length of an array. That of a long chain of stores is said of its start, or each guard would repeat the chain.
fn length(mut array: &Term) -> Term {
    if !array.is_within(LONG_CHAIN) {
        while let TermKind::Apply(Op::Store, operands) = array.kind() {
            array = &operands[0];
        }
    }
    array.length()
}

/// One spelling for `a < b` and `b > a`.
pub fn oriented(fact: &Term) -> Term {
    match fact.kind() {
        TermKind::Apply(Op::Compare(Cmp::Gt), sides) => Term::compare(Cmp::Lt, sides[1].clone(), sides[0].clone()),
        TermKind::Apply(Op::Compare(Cmp::Ge), sides) => Term::compare(Cmp::Le, sides[1].clone(), sides[0].clone()),
        _ => fact.clone(),
    }
}

/// The conditions of the operations in a term, innermost first. A formula within it has its own.
fn needs(term: &Term, found: &mut Vec<Term>) {
    let operands: Vec<&Term> = match term.kind() {
        TermKind::Apply(Op::Ite, operands) => {
            for (arm, holds) in [(&operands[1], true), (&operands[2], false)] {
                let own: Term = if arm.is_proposition() { Term::bool(true) } else { needed(arm) };
                found.extend_from_slice(operands[0].signed(holds).implies(own).conjuncts());
            }
            return;
        }
        TermKind::Apply(_, operands) => term.as_sum().map_or(operands.iter().collect(), |sum| sum.range.operands()),
        TermKind::Quantified { range, .. } => range.operands(),
        _ => return,
    };
    operands.into_iter().filter(|operand| !operand.is_proposition()).for_each(|operand| needs(operand, found));
    if let Some((op, operands)) = term.application() {
        found.extend(defined(op, operands).conjuncts().iter().map(oriented));
    }
}

/// The condition under which a term is defined, with each part once.
pub fn needed(term: &Term) -> Term {
    let mut all: Vec<Term> = Vec::new();
    needs(term, &mut all);
    Term::and((0..all.len()).filter(|&at| !all[..at].contains(&all[at])).map(|at| all[at].clone()))
}

/// What a sum adds for a summand of source text: 0 where that is undefined.
pub fn or_zero(summand: &Term) -> Term {
    let condition: Term = needed(summand);
    if condition.as_bool() == Some(true) {
        summand.clone()
    } else {
        Term::ite(condition, summand.clone(), Term::int(0))
    }
}

/// The reverse of that.
pub fn without_zero(summand: &Term) -> &Term {
    match summand.application() {
        Some((Op::Ite, [_, value, _])) if or_zero(value) == *summand => value,
        _ => summand,
    }
}

/// A formula without the bounds that the comparisons and tests after them need. Source text means the same either way,
/// since there an undefined comparison is false.
pub fn stripped(formula: &Term) -> Term {
    if formula.as_sum().is_some() {
        return formula.clone();
    }
    let formula: Term = formula.map_parts(stripped);
    let Some((Op::And, parts)) = formula.application() else { return formula };
    let (mut kept, mut needed): (Vec<Term>, Vec<Term>) = (Vec::new(), Vec::new());
    for part in parts.iter().rev() {
        let is_bound: bool = matches!(part.application(), Some((Op::Compare(_), _)))
            || matches!(part.call(), Some((Symbol::Domain(_), _)));
        kept.extend((!is_bound || !needed.contains(&oriented(part))).then(|| part.clone()));
        if !matches!(part.application(), Some((Op::Not | Op::Or | Op::Implies, _))) {
            needs(part, &mut needed);
        }
    }
    Term::and(kept.into_iter().rev())
}

/// The total formula that means what this one does as source text, where an undefined comparison is false.
pub fn guarded(formula: &Term) -> Term {
    guarded_given(formula, &[])
}

/// Leaves out the guards that are known.
fn guarded_given(formula: &Term, known: &[Term]) -> Term {
    let mut guards: Vec<Term> = Vec::new();
    let literal: Term = match formula.kind() {
        TermKind::Apply(Op::And | Op::Or, _) => return formula.map_parts(|part| guarded_given(part, known)),
        TermKind::Apply(Op::Implies, sides) => {
            return guarded_given(&sides[0], known).implies(guarded_given(&sides[1], known));
        }
        TermKind::Apply(Op::Not, operands) => return guarded_given(&operands[0], known).negated(),
        TermKind::Quantified { quantifier, name, range, body } => {
            let within: Term = range.map(|end| end.shifted(1)).contains(&Term::bound(0, range.element_type()));
            let known: Vec<Term> =
                known.iter().map(|it| it.shifted(1)).chain(within.conjuncts().iter().cloned()).collect();
            Term::quantified(*quantifier, name.clone(), range.clone(), guarded_given(body, &known))
        }
        _ => with_guarded_operands(formula, known),
    };
    needs(&literal, &mut guards);
    let new = (0..guards.len()).filter(|&at| !known.contains(&guards[at]) && !guards[..at].contains(&guards[at]));
    Term::and(new.map(|at| guards[at].clone()).chain([literal]))
}

fn with_guarded_operands(term: &Term, known: &[Term]) -> Term {
    // A summand keeps its guards whatever is known, so that it is the same term over any range.
    if term.as_sum().is_some() {
        return term.clone();
    }
    term.map_parts(
        |part| if part.is_proposition() { guarded_given(part, known) } else { with_guarded_operands(part, known) },
    )
}

/// The smallest formulas that together say what one does, stripped. With `unfolds`, a predicate of several
/// parts is taken apart too.
pub fn pieces(system: &System, formula: &Term, unfolds: bool) -> Vec<Term> {
    fn split(system: &System, formula: &Term, calls: &mut usize) -> Vec<Term> {
        match formula.kind() {
            TermKind::Apply(Op::And, parts) => parts.iter().flat_map(|part| split(system, part, calls)).collect(),
            TermKind::Apply(Op::Implies, sides) => {
                split(system, &sides[1], calls).into_iter().map(|piece| sides[0].clone().implies(piece)).collect()
            }
            TermKind::Apply(Op::Predicate(index), args) if *calls > 0 && formula.is_within(LARGEST_CALL) => {
                let Symbol::Predicate(position) = Symbol::of(*index) else { return vec![formula.clone()] };
                *calls -= 1;
                let pieces: Vec<Term> =
                    split(system, &stripped(&system.definitions[position].body).substitute(args), calls);
                if pieces.len() > 1 { pieces } else { vec![formula.clone()] }
            }
            TermKind::Quantified { quantifier: Quantifier::Forall, name, range, body } => {
                let each = |piece: Term| Term::quantified(Quantifier::Forall, name.clone(), range.clone(), piece);
                split(system, body, calls).into_iter().map(each).collect()
            }
            _ => formula.conjuncts().to_vec(),
        }
    }
    split(system, &stripped(formula), &mut if unfolds { MOST_CALLS } else { 0 })
}
