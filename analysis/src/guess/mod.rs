//! Guesses at invariants that no domain here can express. Most are false: the certifier keeps an inductive subset.

mod goals;
mod mutations;
mod samples;

pub use samples::equalities;

use oblige_ir::horn::{Fact, RelationKind, System};
use std::collections::HashSet;

const MOST_GUESSES: usize = 160;

/// Formulas that the given obligations need of the relations before them, and variations on those.
pub fn guesses(system: &System, items: &[usize], open: &[usize]) -> Vec<Fact> {
    let goals: Vec<Fact> = goals::goals(system, items, open);
    let loops = goals.iter().filter(|goal| system.relations[goal.relation].kind == RelationKind::Loop);
    let mut guesses: Vec<Fact> =
        goals.iter().cloned().chain(loops.flat_map(|goal| mutations::mutations(system, goal))).collect();
    guesses.iter_mut().for_each(|guess| guess.formula = oblige_ir::simplify::simplified(&guess.formula));
    let mut seen: HashSet<Fact> = HashSet::new();
    let mut counts: Vec<usize> = vec![0; system.relations.len()];
    guesses.retain(|guess| {
        let is_new: bool = guess.formula.as_bool().is_none() && seen.insert(guess.clone());
        counts[guess.relation] += usize::from(is_new);
        is_new && counts[guess.relation] <= MOST_GUESSES
    });
    guesses
}
