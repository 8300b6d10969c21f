//! Removing redundant formulas from a conjunction.

use crate::containers::Memory;
use crate::numeric::Numeric;
use crate::structure::Limits;
use crate::transfer::{Budget, Machine};
use oblige_ir::horn::System;
use oblige_ir::term::Term;

const FUEL: u64 = 50_000;

/// Formulas over a relation's parameters, without those that the others are seen to imply. Earlier ones go first.
pub fn thinned(system: &System, relation: usize, formulas: Vec<Term>) -> Vec<Term> {
    beyond(system, relation, &[], formulas)
}

/// Like [`thinned`], with some more formulas taken for granted.
pub(crate) fn beyond(system: &System, relation: usize, given: &[Term], mut formulas: Vec<Term>) -> Vec<Term> {
    let (budget, limits) = (Budget::new(FUEL, None), Limits::new(&Numeric::polyhedra(), 64, 16));
    let mut at: usize = 0;
    while at < formulas.len() && !budget.is_spent() {
        let mut denied: Vec<Term> = [given, &formulas].concat();
        denied[given.len() + at] = formulas[at].negated();
        if Machine::restrict(system, &budget, Memory::top(&limits), &system.relations[relation].params, &denied)
            .is_bottom()
        {
            formulas.remove(at);
        } else {
            at += 1;
        }
    }
    formulas
}
