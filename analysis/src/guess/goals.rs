//! Carrying a goal backwards, from where it is claimed to the relations that come before.

use crate::rule_paths::{RulePath, in_terms_of, paths};
use oblige_ir::horn::{Fact, System};
use oblige_ir::op::Op;
use oblige_ir::simplify::simplified;
use oblige_ir::term::{Term, TermKind};
use std::collections::{BTreeMap, VecDeque};

const MOST_GOALS: usize = 16;
const LARGEST_GOAL: usize = 400;

/// For each relation of the items, some formulas that would help to prove the obligations. One is not carried round a
/// cycle, where it would only grow.
pub(super) fn goals(system: &System, items: &[usize], open: &[usize]) -> Vec<Fact> {
    let paths: Vec<RulePath> =
        items.iter().flat_map(|&item| &system.rules[system.items[item].rules.clone()]).flat_map(paths).collect();
    let mut pending: VecDeque<(Fact, Vec<usize>)> = VecDeque::new();
    for contract in open.iter().flat_map(|&obligation| &system.obligations[obligation].contract) {
        let parts = parts(system, &contract.formula).into_iter();
        pending.extend(parts.map(|formula| (Fact { relation: contract.relation, formula }, Vec::new())));
    }
    for path in &paths {
        if let Some((_, claim)) = path.claimed.as_ref().filter(|(obligation, _)| open.contains(obligation)) {
            pending
                .extend(parts(system, claim).iter().flat_map(|part| before(path, part)).map(|goal| (goal, Vec::new())));
        }
    }
    let mut goals: BTreeMap<usize, Vec<Term>> = BTreeMap::new();
    while let Some((Fact { relation, formula }, mut passed)) = pending.pop_front() {
        let known: &mut Vec<Term> = goals.entry(relation).or_default();
        if passed.contains(&relation)
            || known.len() == MOST_GOALS
            || known.contains(&formula)
            || formula.size() > LARGEST_GOAL
        {
            continue;
        }
        passed.push(relation);
        for path in &paths {
            if let Some(atom) = path.derived.as_ref().filter(|atom| atom.relation == relation) {
                pending.extend(
                    before(path, &simplified(&formula.substitute(&atom.args)))
                        .into_iter()
                        .map(|goal| (goal, passed.clone())),
                );
            }
        }
        known.push(formula);
    }
    goals
        .into_iter()
        .flat_map(|(relation, formulas)| formulas.into_iter().map(move |formula| Fact { relation, formula }))
        .collect()
}

/// What each premise of a path could say to establish a formula at its end: the formula, outright and under the
/// path's conditions.
fn before(path: &RulePath, formula: &Term) -> Vec<Fact> {
    let mut goals: Vec<Fact> = Vec::new();
    for atom in &path.premises {
        let Some(formula) = in_terms_of(atom, formula) else { continue };
        let conditions: Term = Term::and(path.assumed.iter().filter_map(|assumed| in_terms_of(atom, assumed)));
        let formulas =
            [formula.clone(), conditions.implies(formula)].into_iter().filter(|formula| !formula.is_constant());
        goals.extend(formulas.map(|formula| Fact { relation: atom.relation, formula }));
    }
    goals
}

/// The conjuncts of a formula, looking into predicates.
fn parts(system: &System, formula: &Term) -> Vec<Term> {
    let mut parts: Vec<Term> = vec![formula.clone()];
    let mut at: usize = 0;
    while at < parts.len() && parts.len() < 4 * MOST_GOALS {
        match parts[at].clone().kind() {
            TermKind::Apply(Op::And, operands) => _ = parts.splice(at..=at, operands.iter().cloned()),
            TermKind::Apply(Op::Predicate(index), args) => parts[at] = system.definition(*index).body.substitute(args),
            _ => at += 1,
        }
    }
    parts
}
