//! Widening thresholds: the comparisons in a loop, read as constraints on its head.

use crate::numeric::{Constraint, Linear};
use crate::structure::{Leaf, Paths, length_of, member_of};
use oblige_ir::horn::{Rule, Step, System};
use oblige_ir::op::Op;
use oblige_ir::term::{Term, TermKind};
use std::collections::BTreeSet;

/// For each comparison of two expressions over the head's parameters, that their difference is at most, or at least,
/// each of -1, 0 and 1.
pub(super) fn thresholds(system: &System, head: usize, rules: &BTreeSet<usize>) -> Vec<Constraint> {
    let mut differences: BTreeSet<Linear> = BTreeSet::new();
    for rule in rules.iter().map(|&rule| &system.rules[rule]) {
        let places: Vec<Option<Leaf>> = places_of_variables(system, head, rule);
        let mut compared = |term: &Term| {
            if let TermKind::Apply(Op::Compare(_), sides) = term.kind()
                && sides[0].ty().is_int()
                && let (Some(left), Some(right)) = (linear(&sides[0], &places), linear(&sides[1], &places))
            {
                differences.insert(left - right);
            }
        };
        Step::walk(&rule.steps, &mut |step| step.terms().iter().for_each(|term| term.walk(&mut compared)));
    }
    let mut thresholds: BTreeSet<Constraint> = BTreeSet::new();
    for difference in differences.iter().filter(|difference| difference.as_constant().is_none()) {
        for shifted in (-1..=1).map(|gap| difference + &Linear::constant(gap)) {
            thresholds.extend([Constraint::non_negative(-&shifted), Constraint::non_negative(shifted)]);
        }
    }
    thresholds.into_iter().collect()
}

/// Where each variable of a rule lies in the head: by its place among the head's arguments, or else by its name.
fn places_of_variables(system: &System, head: usize, rule: &Rule) -> Vec<Option<Leaf>> {
    let params = &system.relations[head].params;
    let starts: Vec<Leaf> = Paths::new(params).places().to_vec();
    let named = |var: &oblige_ir::horn::Variable| params.iter().position(|p| p.name == var.name && p.ty == var.ty);
    let mut found: Vec<Option<Leaf>> = rule.vars.iter().map(|var| named(var).map(|param| starts[param])).collect();
    for atom in rule.conclusions().into_iter().chain(rule.premises()).filter(|atom| atom.relation == head) {
        for (arg, &start) in atom.args.iter().zip(&starts) {
            if let TermKind::Var(var) = arg.kind() {
                found[*var] = Some(start);
            }
        }
    }
    found
}

fn place(term: &Term, places: &[Option<Leaf>]) -> Option<Leaf> {
    match term.kind() {
        TermKind::Var(var) => places[*var],
        TermKind::Apply(Op::Field(index) | Op::Payload(index), of) => {
            Some(member_of(place(&of[0], places)?, of[0].ty(), *index))
        }
        TermKind::Apply(Op::Length, of) => place(&of[0], places).map(length_of),
        _ => None,
    }
}

fn linear(term: &Term, places: &[Option<Leaf>]) -> Option<Linear> {
    match term.kind() {
        TermKind::Int(value) => Some(Linear::constant(value.clone())),
        TermKind::Apply(Op::Neg, of) => Some(-linear(&of[0], places)?),
        TermKind::Apply(op @ (Op::Add | Op::Sub | Op::Mul), of) => {
            let (left, right) = (linear(&of[0], places)?, linear(&of[1], places)?);
            match op {
                Op::Add => Some(left + right),
                Op::Sub => Some(left - right),
                _ => {
                    left.as_constant().map(|n| right.scaled(n)).or_else(|| right.as_constant().map(|n| left.scaled(n)))
                }
            }
        }
        _ => place(term, places).map(Linear::dim),
    }
}
