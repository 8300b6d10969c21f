//! The standard widening of Halbwachs, "Détermination automatique de relations linéaires vérifiées par les variables
//! d'un programme", with thresholds.
//!
//! A constraint of the join can replace one of the previous value exactly when the two agree on the affine space of
//! that value. Constraints are canonical, so this is seen by eliminating with its equations, without any generator.

use std::collections::BTreeSet;

use super::Polyhedra;
use super::assume::Effort;
use crate::numeric::domain::stable_thresholds;
use crate::numeric::integer::magnitude;
use crate::numeric::{Constraint, ConstraintKind, Domain, Int, Linear};

pub(super) fn widen(previous: &Polyhedra, next: &Polyhedra, thresholds: &[Constraint]) -> Polyhedra {
    if previous.is_bottom() {
        return next.clone();
    }
    if previous.includes(next) {
        return previous.clone();
    }
    let joined = previous.join(next);
    let old = previous.constraints();
    let (equations, facets): (BTreeSet<&Constraint>, BTreeSet<&Constraint>) =
        old.iter().partition(|constraint| constraint.kind == ConstraintKind::Zero);
    let is_stable = |constraint: &Constraint| {
        constraint.kind == ConstraintKind::Zero || {
            let expr = equations.iter().fold(constraint.expr.clone(), |expr, equation| reduced(expr, &equation.expr));
            expr.as_constant().map_or_else(|| facets.contains(&Constraint::non_negative(expr.clone())), Int::is_zero)
        }
    };
    let mut widened = Polyhedra::default();
    let mut kept = joined.singles.constraints();
    for block in &joined.blocks {
        if previous.has_block(block) || block.constraints().iter().all(is_stable) {
            widened.insert(block.clone());
        } else {
            kept.extend_from_slice(block.constraints());
        }
    }
    kept.retain(is_stable);
    // A join that ran out of budget may have lost constraints that still hold.
    kept.extend(stable_thresholds(previous, next, &old));
    kept.extend(stable_thresholds(previous, next, thresholds));
    widened.add(&kept, Effort::Plain);
    widened
}

/// A positive multiple of `expr` where `equation` is 0, without the last dimension of `equation`.
fn reduced(expr: Linear, equation: &Linear) -> Linear {
    let Some((pivot, k)) = equation.terms().last() else { return expr };
    let factor = expr.coefficient(*pivot);
    if factor.is_zero() { expr } else { expr.scaled(&magnitude(k)) - equation.scaled(&(factor * k.signum())) }
}
