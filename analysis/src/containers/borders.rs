//! Finding the expressions at which a table's pieces begin and end.

use super::{Container, Table};
use crate::numeric::{Constraint, Interval, Linear};
use crate::structure::{Case, INDEX, Leaf, Leaves, State};
use oblige_ir::Int;
use std::collections::BTreeSet;

const MOST_BORDERS: usize = 10;

/// How far-fetched a bound is: a variable, then a variable off by one, then anything else.
pub(super) fn oddness(bound: &Linear) -> usize {
    match bound.terms() {
        [(_, scale)] if scale.is_one() && is_near(bound) => usize::from(!bound.offset().is_zero()),
        _ => 2,
    }
}

/// Which bounds to keep when not all can be. Of two as odd, the one that is no array's end: in a loop's first turns a
/// counter is still beside an end, but only the counter goes on parting the cells.
pub(super) fn rank(bound: &Linear, arrays: &[Container]) -> (usize, bool) {
    (oddness(bound), arrays.iter().any(|array| array.length().terms() == bound.terms()))
}

fn is_near(bound: &Linear) -> bool {
    (Int::NEG_ONE..=Int::ONE).contains(bound.offset())
}

impl Table {
    /// The likeliest first. They only steer which pieces are joined, so any choice is sound.
    pub(super) fn borders(&self) -> Vec<Linear> {
        let cells: Leaves = self.cells();
        let mut borders: BTreeSet<Linear> = BTreeSet::new();
        for piece in self
            .pieces
            .iter()
            .filter(|piece| self.containers.iter().any(|array| !piece.entails(&super::at_least(&array.length()))))
        {
            for case in piece.cases_for_borders() {
                borders.extend([false, true].into_iter().flat_map(|upper| tightest(&case, &cells, upper)));
            }
        }
        let mut borders: Vec<Linear> = borders.into_iter().filter(|border| *border != Linear::default()).collect();
        borders.sort_by_key(|border| rank(border, &self.containers));
        borders.truncate(MOST_BORDERS);
        borders
    }
}

impl State {
    /// Cases that have all that the index can be compared with.
    pub(crate) fn cases_for_borders(&self) -> Vec<Case> {
        self.cases_about(&Leaves::of(constants(self).chain([INDEX])))
    }
}

/// The leaves that have one value. In a loop's first turns the counters do, and so stand apart from the index.
fn constants(piece: &State) -> impl Iterator<Item = Leaf> {
    let plain = piece.disjunctions().into_iter().filter(|cases| cases.len() == 1).map(|cases| &cases[0]);
    plain.flat_map(|case| {
        case.integers().into_iter().filter(|&leaf| case.bounds(&Linear::dim(leaf)).as_constant().is_some())
    })
}

/// The least expressions that the index is below, or the greatest that it is at least.
pub(crate) fn tightest(case: &Case, cells: &Leaves, upper: bool) -> Vec<Linear> {
    let scalars = case.integers().into_iter().filter(|&leaf| leaf != INDEX && !cells.contains(leaf));
    let beyond = |base: Linear| {
        let Interval { low, high } = case.bounds(&(&Linear::dim(INDEX) - &base));
        let offset: Int = if upper { high? + 1 } else { low? };
        Some(base + Linear::constant(offset))
    };
    let mut found: Vec<Linear> = scalars.filter_map(|leaf| beyond(Linear::dim(leaf))).filter(is_near).collect();
    for Constraint { expr, .. } in
        case.constraints().iter().filter(|it| it.expr.dims().all(|leaf| !cells.contains(leaf)))
    {
        let sign: Int = expr.coefficient(INDEX);
        if expr.terms().len() > 1 && (sign == Int::ONE || sign == Int::NEG_ONE) {
            found.extend(beyond(Linear::dim(INDEX) - expr.scaled(&sign)));
        }
    }
    found.extend(beyond(Linear::default()));
    let within = |a: &Linear, b: &Linear| case.entails(&Constraint::non_negative(if upper { b - a } else { a - b }));
    let mut tight: Vec<Linear> = found
        .iter()
        .filter(|bound| !found.iter().any(|other| within(other, bound) && !within(bound, other)))
        .cloned()
        .collect();
    // Of equal bounds, only the plainest.
    let all: Vec<Linear> = tight.clone();
    tight.retain(|bound| {
        !all.iter().any(|other| {
            (oddness(other) < oddness(bound) || *other == Linear::default()) && other != bound && within(other, bound)
        })
    });
    tight
}
