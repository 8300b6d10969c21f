//! Join, plane by plane, and widening.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::super::domain::stable_thresholds;
use super::super::{Constraint, Dim, Domain, Int, Linear};
use super::{Pair, Pairwise, Shape, pair_of};

/// The inequalities that a widening kept. The next one starts from these and not from their closure, which could
/// bring back a dropped bound, a little weaker each time.
#[derive(Debug, PartialEq)]
pub(super) struct Unclosed {
    inequalities: BTreeSet<Linear>,
    /// The fewest equations seen along the chain. It may start afresh only when this falls.
    equations: usize,
}

impl Unclosed {
    pub(super) fn mentions(&self, wanted: &dyn Fn(Dim) -> bool) -> bool {
        self.inequalities.iter().flat_map(Linear::dims).any(wanted)
    }

    pub(super) fn includes<S: Shape>(&self, value: &Pairwise<S>) -> bool {
        self.inequalities.iter().all(|inequality| value.implies(inequality))
    }
}

impl<S: Shape> Pairwise<S> {
    /// The join. That of closed values is closed.
    pub(super) fn hull(&self, other: &Self) -> Self {
        if self.is_bottom() || other.is_bottom() {
            return Self { unclosed: None, ..if self.is_bottom() { other } else { self }.clone() };
        }
        // Two dimensions that neither side relates become related only if the ranges of both differ.
        let mut moved: Vec<(bool, Dim)> = Vec::new();
        for (dim, range) in self.ranges.ranges() {
            if let Some(theirs) = other.ranges.get(*dim).filter(|theirs| *theirs != range) {
                moved.push((range.as_constant().and(theirs.as_constant()).is_none(), *dim));
            }
        }
        moved.sort_unstable();
        let mut pairs: BTreeSet<Pair> = self.relations.keys().chain(other.relations.keys()).copied().collect();
        for pack in moved.chunks(S::MAX_DIMS) {
            pairs.extend(pack.iter().flat_map(|x| pack.iter().filter(|y| x.1 < y.1).map(|y| (x.1, y.1))));
        }
        let mut joined = Self { ranges: self.ranges.join(&other.ranges), ..Self::default() };
        for pair in pairs {
            let (left, right) = (self.plane(pair), other.plane(pair));
            joined.store(if left.sides == right.sides { self.related(pair).to_vec() } else { S::hull(&left, &right) });
        }
        joined
    }

    /// The number of dimensions that are constant or determined by a smaller one.
    fn equations(&self) -> usize {
        let constants = self.ranges.ranges().iter().filter(|entry| entry.1.as_constant().is_some());
        let tied = self.relations.iter().filter(|(_, list)| list.iter().any(|relation| list.contains(&-relation)));
        constants.map(|entry| entry.0).chain(tied.map(|(pair, _)| pair.1)).collect::<BTreeSet<Dim>>().len()
    }

    pub(super) fn widened(&self, next: &Self, thresholds: &[Constraint]) -> Self {
        if self.is_bottom() || next.is_bottom() {
            return if self.is_bottom() { next } else { self }.clone();
        }
        let joined = self.hull(next);
        let before = self.unclosed.as_ref().map_or_else(|| self.equations(), |unclosed| unclosed.equations);
        let equations = before.min(joined.equations());
        let mut kept = match &self.unclosed {
            Some(unclosed) if equations == before => unclosed.inequalities.clone(),
            _ => self.inequalities().collect(),
        };
        kept.retain(|inequality| next.implies(inequality));
        if equations < before || self.unclosed.is_none() {
            // A relation of the join that `self` touches was implicit there: in its bounds, or in an equation.
            let implicit = |relation: &&Linear| {
                let unrelated = pair_of(relation).is_some_and(|pair| self.related(pair).is_empty());
                (equations < before || unrelated) && self.lowest(relation) == Some(Int::ZERO)
            };
            kept.extend(joined.all_relations().filter(implicit).cloned());
        }
        let thresholds = stable_thresholds(self, next, thresholds).into_iter().map(|threshold| threshold.expr);
        kept.extend(thresholds.filter(Self::fits));
        let mut widened = Self::default();
        widened.add(kept.iter().cloned().collect());
        if !widened.is_bottom() {
            widened.unclosed = Some(Arc::new(Unclosed { inequalities: kept, equations }));
        }
        widened
    }
}
