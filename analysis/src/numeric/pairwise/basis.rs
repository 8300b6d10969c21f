//! An irredundant description of a closed component, found by halving as in Junker, "QuickXplain".

use super::super::{Constraint, ConstraintKind, Dim, Linear};
use super::plane::bits;
use super::{Pairwise, Shape};

/// The matrix entries that the closures for one component may go through. Past it, redundant constraints stay.
const MAX_ENTRIES: usize = 40_000;

/// The same conjunction, with opposite inequalities as one equation.
fn with_equations(mut inequalities: Vec<Linear>) -> Vec<Constraint> {
    inequalities.sort();
    let constraint = |e: &Linear| match inequalities.binary_search(&-e) {
        Ok(_) => Constraint::zero(e.clone()),
        Err(_) => Constraint::non_negative(e.clone()),
    };
    let mut constraints: Vec<Constraint> = inequalities.iter().map(constraint).collect();
    constraints.sort();
    constraints.dedup();
    constraints
}

impl<S: Shape> Pairwise<S> {
    /// Constraints that mean what is known of `group`. Equations and simple constraints are preferred.
    pub(super) fn basis(&self, group: &[Dim]) -> Vec<Constraint> {
        let mut all = with_equations(self.within(group));
        if group.len() == 1 {
            return all;
        }
        all.sort_by_cached_key(|Constraint { expr, kind }| {
            (*kind != ConstraintKind::Zero, expr.terms().len(), bits(expr))
        });
        Self::default().needed(&all, &mut (MAX_ENTRIES / group.len().pow(2)))
    }

    /// Those of the candidates from which, with `self`, the others follow.
    fn needed(&self, candidates: &[Constraint], closures: &mut usize) -> Vec<Constraint> {
        let open = |candidate: &&Constraint| !candidate.half_spaces().all(|half| self.implies(&half));
        let mut candidates: Vec<Constraint> = candidates.iter().filter(open).cloned().collect();
        if candidates.len() <= 1 || *closures < 2 {
            return candidates;
        }
        *closures -= 2;
        let with = |constraints: &[Constraint]| {
            let mut value = self.clone();
            value.add(constraints.iter().flat_map(Constraint::half_spaces).collect());
            value
        };
        let late = candidates.split_off(candidates.len() / 2);
        let late = with(&candidates).needed(&late, closures);
        [with(&late).needed(&candidates, closures), late].concat()
    }
}
