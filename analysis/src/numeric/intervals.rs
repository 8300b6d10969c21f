//! The interval domain of Cousot and Cousot, "Static determination of dynamic properties of programs".
//!
//! Invariant: ranges are sorted by dimension, none is empty or unbounded on both sides, and bottom has none.

use super::domain::{shaved, stable_thresholds, verdict};
use super::integer::{ceil, floor, is_negative};
use super::{Constraint, ConstraintKind, Dim, Domain, Int, Interval, Linear};

/// How often a conjunction is gone through, since a later constraint can sharpen what an earlier one gives.
const PROPAGATION_ROUNDS: usize = 3;

/// A range for each dimension, and no relation between them. The default is top.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Intervals {
    ranges: Vec<(Dim, Interval)>,
    bottom: bool,
}

impl Intervals {
    pub(super) const BOTTOM: Self = Self { ranges: Vec::new(), bottom: true };

    /// The dimensions that have a bound, in order.
    pub(super) fn ranges(&self) -> &[(Dim, Interval)] {
        &self.ranges
    }

    /// The range of `dim`, if it has a bound.
    pub(super) fn get(&self, dim: Dim) -> Option<&Interval> {
        self.position(dim).ok().map(|at| &self.ranges[at].1)
    }

    /// Intersects the range of `dim` with `range`.
    pub(super) fn restrict(&mut self, dim: Dim, range: Interval) {
        if self.bottom || range.is_top() {
            return;
        }
        match self.position(dim) {
            Ok(at) if !self.ranges[at].1.meet(&range).is_empty() => self.ranges[at].1 = self.ranges[at].1.meet(&range),
            Err(at) if !range.is_empty() => self.ranges.insert(at, (dim, range)),
            _ => *self = Self::BOTTOM,
        }
    }

    fn position(&self, dim: Dim) -> Result<usize, usize> {
        self.ranges.binary_search_by_key(&dim, |entry| entry.0)
    }

    /// Assumes `expr >= 0`: each term is at least minus the most that the others can add up to.
    fn assume_non_negative(&mut self, expr: &Linear) {
        let peak = |(dim, k): &(Dim, Int)| self.get(*dim)?.scaled(k).high;
        let peaks: Vec<Option<Int>> = expr.terms().iter().map(peak).collect();
        let unbounded = peaks.iter().filter(|peak| peak.is_none()).count();
        let total = peaks.iter().flatten().fold(expr.offset().clone(), |sum, peak| sum + peak);
        for ((dim, k), peak) in expr.terms().iter().zip(peaks) {
            let others = match (unbounded, peak) {
                (0, Some(peak)) => &total - peak,
                (1, None) => total.clone(),
                _ => continue,
            };
            let range = if is_negative(k) {
                Interval { low: None, high: Some(floor(&others, &-k)) }
            } else {
                Interval::at_least(ceil(&-others, k))
            };
            self.restrict(*dim, range);
        }
    }

    /// Combines the ranges of the dimensions that both bound.
    fn pointwise(&self, other: &Self, combine: impl Fn(&Interval, &Interval) -> Interval) -> Self {
        if self.bottom || other.bottom {
            return if self.bottom { other } else { self }.clone();
        }
        let ranges = self.ranges.iter().filter_map(|(dim, range)| Some((*dim, combine(range, other.get(*dim)?))));
        Self { ranges: ranges.filter(|entry| !entry.1.is_top()).collect(), bottom: false }
    }
}

impl Domain for Intervals {
    fn top(&self) -> Self {
        Self::default()
    }

    fn is_bottom(&self) -> bool {
        self.bottom
    }

    fn is_top(&self) -> bool {
        !self.bottom && self.ranges.is_empty()
    }

    fn assume(&mut self, constraint: &Constraint) {
        let range = self.bounds(&constraint.expr);
        match (verdict(constraint, &range), &constraint.kind) {
            (Some(true), _) => {}
            (Some(false), _) => *self = Self::BOTTOM,
            (None, ConstraintKind::NonNegative | ConstraintKind::Zero) => {
                constraint.half_spaces().for_each(|expr| self.assume_non_negative(&expr));
            }
            (None, _) => shaved(constraint, &range).iter().for_each(|bound| self.assume(bound)),
        }
    }

    fn assume_all(&mut self, constraints: &[Constraint]) {
        for _ in 0..if constraints.len() > 1 { PROPAGATION_ROUNDS } else { 1 } {
            constraints.iter().for_each(|constraint| self.assume(constraint));
        }
    }

    fn assign(&mut self, dim: Dim, expr: &Linear) {
        let range = self.bounds(expr);
        self.forget(&|other| other == dim);
        self.restrict(dim, range);
    }

    fn forget(&mut self, doomed: &dyn Fn(Dim) -> bool) {
        self.ranges.retain(|entry| !doomed(entry.0));
    }

    fn rename(&mut self, rename: &dyn Fn(Dim) -> Dim) {
        self.ranges.iter_mut().for_each(|entry| entry.0 = rename(entry.0));
        self.ranges.sort_by_key(|entry| entry.0);
    }

    fn join(&self, other: &Self) -> Self {
        self.pointwise(other, Interval::join)
    }

    fn widen(&self, next: &Self, thresholds: &[Constraint]) -> Self {
        let mut widened = self.pointwise(next, |old, new| {
            let both = old.join(new);
            Interval {
                low: both.low.filter(|n| Some(n) == old.low.as_ref()),
                high: both.high.filter(|n| Some(n) == old.high.as_ref()),
            }
        });
        // A threshold on several dimensions would give bounds that move with the others, perhaps for ever.
        for threshold in stable_thresholds(self, next, thresholds).iter().filter(|t| t.expr.terms().len() == 1) {
            widened.assume(threshold);
        }
        widened
    }

    fn bounds(&self, expr: &Linear) -> Interval {
        if self.bottom {
            return Interval::EMPTY;
        }
        let sum = |sum: Interval, (dim, k): &(Dim, Int)| Some(&sum + &self.get(*dim)?.scaled(k));
        expr.terms().iter().try_fold(Interval::constant(expr.offset().clone()), sum).unwrap_or(Interval::TOP)
    }

    fn constraints(&self) -> Vec<Constraint> {
        if self.bottom {
            return vec![Constraint::trivial(false)];
        }
        self.ranges.iter().flat_map(|(dim, range)| range.constraints(&Linear::dim(*dim))).collect()
    }

    fn groups(&self) -> Vec<Vec<Dim>> {
        self.ranges.iter().map(|entry| vec![entry.0]).collect()
    }
}
