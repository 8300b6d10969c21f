//! Decides rows over the rationals, where elimination would make too many. A contradiction there is within the reach of `lia`.
//!
//! Each row gets a slack that may not be negative. This is the method of Dutertre and de Moura, *A Fast Linear-Arithmetic
//! Solver for DPLL(T)*, with Bland's rule and without fractions.

use super::elimination::{Row, Solution};
use dashu_base::{Abs, DivEuclid, Gcd};
use oblige_ir::Int;
use std::collections::BTreeSet;

/// The slack of a row is this plus its position.
const SLACK: usize = usize::MAX / 2;

/// An equation that gives the value of an unknown, in which that has a negative coefficient. Its other unknowns are 0.
struct Basic(usize, Row);

/// Has an equation give the value of this unknown, and takes the unknown out of the others.
fn pivot(at: usize, unknown: usize, tableau: &mut [Basic]) {
    let mut row: Row = tableau[at].1.clone();
    if row.sum[&unknown] > Int::ZERO {
        row.sum.values_mut().chain([&mut row.constant]).for_each(|it| *it = -&*it);
    }
    tableau[at].1.sum.clear();
    for Basic(_, other) in tableau.iter_mut().filter(|it| it.1.sum.contains_key(&unknown)) {
        *other = other.without(unknown, &row);
        let divisor: Int = other.sum.values().fold((&other.constant).abs(), |a, b| a.gcd(b).into());
        if divisor > Int::ONE {
            other.sum.values_mut().chain([&mut other.constant]).for_each(|it| *it /= &divisor);
        }
    }
    tableau[at] = Basic(unknown, row);
}

/// A solution, rounded down. Or else the positions of some rows that have none in common.
pub(super) fn solve<'r>(rows: impl Iterator<Item = &'r Row>) -> Result<Solution, BTreeSet<usize>> {
    let mut tableau: Vec<Basic> = Vec::new();
    for (at, row) in rows.enumerate() {
        for sign in [1_i8, -1].into_iter().take(1 + usize::from(row.is_equation)) {
            let slack: usize = SLACK + 2 * at + usize::from(sign < 0);
            let sum = row.sum.iter().map(|(unknown, factor)| (*unknown, factor * sign)).chain([(slack, Int::NEG_ONE)]);
            tableau.push(Basic(slack, Row { sum: sum.collect(), constant: &row.constant * sign, is_equation: true }));
        }
    }
    let unknowns: BTreeSet<usize> =
        tableau.iter().flat_map(|it| it.1.sum.keys()).copied().filter(|it| *it < SLACK).collect();
    let violated = |tableau: &[Basic]| {
        (0..tableau.len())
            .filter(|at| tableau[*at].0 >= SLACK && tableau[*at].1.constant < Int::ZERO)
            .min_by_key(|at| tableau[*at].0)
    };
    while let Some(at) = violated(&tableau) {
        let sum = &tableau[at].1.sum;
        let Some((&unknown, _)) = sum.iter().find(|(unknown, factor)| **unknown < SLACK || **factor > Int::ZERO) else {
            return Err(sum.keys().map(|slack| (slack - SLACK) / 2).collect());
        };
        pivot(at, unknown, &mut tableau);
    }
    let mut solution: Solution = Solution::default();
    unknowns.into_iter().for_each(|unknown| solution.set(unknown, Int::ZERO));
    for Basic(unknown, row) in tableau.into_iter().filter(|it| it.0 < SLACK) {
        solution.set(unknown, row.constant.div_euclid(-&row.sum[&unknown]));
    }
    Ok(solution)
}
