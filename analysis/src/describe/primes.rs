//! A union of states as few and short alternatives, given what is known around it.
//!
//! Each alternative gives up every fact without which it still lies within the union, as a prime implicant does.

use super::clause::Clause;
use crate::numeric::Numeric;
use crate::structure::{Atom, Case, INDEX, Leaf, Leaves, Paths, State};
use oblige_ir::term::Term;

/// Formulas of which one holds wherever the context and one of the states do.
pub(super) fn alternatives(paths: &Paths, states: &[State], context: &State) -> Vec<Term> {
    let everything: Leaves = Leaves::span(0..INDEX + 1);
    let cases = states.iter().flat_map(|state| state.beyond(context).simplified().cases_about(&everything));
    let mut lists: Vec<Vec<Atom>> = cases.map(|case| case.atoms()).collect();
    let top: Case = Case::top(&Numeric::polyhedra());
    let around = context.cases_about(&Leaves::of(lists.iter().flatten().flat_map(Atom::leaves)));
    let around: Vec<Case> = around.iter().map(|case| top.assuming(&case.atoms())).collect();
    let is_within = |atoms: &[Atom], union: &[Vec<Atom>]| {
        !context.limits().is_late() && around.iter().all(|known| known.assuming(atoms).is_covered_by(union))
    };
    let is_known = |atom: &Atom| around.iter().all(|known| known.proves(atom));
    lists.iter_mut().for_each(|atoms| atoms.retain(|atom| !is_known(atom)));
    let union: Vec<Vec<Atom>> = lists.clone();
    for atoms in &mut lists {
        for at in (0..atoms.len()).rev() {
            let fewer: Vec<Atom> = [&atoms[..at], &atoms[at + 1..]].concat();
            if !is_guard(paths, &atoms[at], &fewer) && is_within(&fewer, &union) {
                *atoms = fewer;
            }
        }
    }
    for at in (0..lists.len()).rev() {
        let atoms: Vec<Atom> = lists.remove(at);
        if !is_within(&atoms, &lists) {
            lists.insert(at, atoms);
        }
    }
    let formula = |atoms: &Vec<Atom>| {
        let mut clause: Clause = Clause::new(paths, &top.assuming(atoms));
        clause.drop_known(paths, context);
        clause.formula(paths)
    };
    lists.iter().map(formula).collect()
}

/// Whether some of the other atoms mean nothing without this one.
fn is_guard(paths: &Paths, atom: &Atom, others: &[Atom]) -> bool {
    let Atom::Constructor(guard, _) = atom else { return false };
    let needs = |leaf: Leaf| paths.guards(leaf).iter().any(|(sum, _)| sum == guard);
    others.iter().flat_map(Atom::leaves).any(needs)
}
