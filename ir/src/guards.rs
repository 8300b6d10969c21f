//! The conditions under which partial operations are defined, which a total formula states before each use.

use crate::op::{Cmp, Op};
use crate::term::{Term, TermKind};
use crate::types::TypeKind;

/// The nodes of a chain of stores that a guard may repeat.
const LONG_CHAIN: usize = 32;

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
        TermKind::Apply(_, operands) => operands.iter().collect(),
        TermKind::Quantified { range, .. } => range.operands(),
        _ => return,
    };
    operands.into_iter().filter(|operand| !operand.is_proposition()).for_each(|operand| needs(operand, found));
    if let Some((op, operands)) = term.application() {
        found.extend(defined(op, operands).conjuncts().iter().map(oriented));
    }
}

/// A formula without the guards that the comparisons and tests after them need. Source text means the same either way,
/// since there an undefined comparison is false.
pub fn stripped(formula: &Term) -> Term {
    let formula: Term = formula.map_parts(stripped);
    let Some((Op::And, parts)) = formula.application() else { return formula };
    let (mut kept, mut needed): (Vec<Term>, Vec<Term>) = (Vec::new(), Vec::new());
    for part in parts.iter().rev() {
        kept.extend((!needed.contains(&oriented(part))).then(|| part.clone()));
        if !matches!(part.application(), Some((Op::Not | Op::Or | Op::Implies, _))) {
            needs(part, &mut needed);
        }
    }
    Term::and(kept.into_iter().rev())
}

/// A total formula in which each literal is false where it is undefined. Negations must stand at the literals.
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
        TermKind::Apply(Op::Not, operands) => {
            let mut parts: Vec<Term> = guarded_given(&operands[0], known).conjuncts().to_vec();
            let atom: Term = parts.pop().unwrap_or(Term::bool(true));
            return Term::and(parts.into_iter().chain([atom.negated()]));
        }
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
    term.map_parts(
        |part| if part.is_proposition() { guarded_given(part, known) } else { with_guarded_operands(part, known) },
    )
}
