//! Intervals with strict upper bounds, after Logozzo and Fähndrich, "Pentagons: a weakly relational abstract domain
//! for the efficient validation of array accesses".
//!
//! There is no closure: a test adds the pairs that follow from it in one step, and a join finds those that one side
//! lists and the intervals of the other imply.
//!
//! Invariant: no dimension is below itself, and bottom has no pair.

use std::collections::BTreeSet;

use super::domain::{shaved, stable_thresholds};
use super::integer::is_negative;
use super::{Constraint, Dim, Domain, Int, Interval, Intervals, Linear, work};

/// A range for each dimension, and inequalities `x < y`. The default is top.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Pentagons {
    ranges: Intervals,
    /// The first of each pair is less than the second.
    less: BTreeSet<(Dim, Dim)>,
}

/// `large - small`.
fn gap((small, large): (Dim, Dim)) -> Linear {
    Linear::dim(large) - Linear::dim(small)
}

fn inequality(pair: (Dim, Dim)) -> Constraint {
    Constraint::non_negative(gap(pair).shifted(-1))
}

/// Each dimension that `expr` subtracts, with each that it adds.
fn opposed(expr: &Linear) -> impl Iterator<Item = (Dim, Dim)> {
    let with_sign = |negative| expr.terms().iter().filter(move |term| is_negative(&term.1) == negative).map(|t| t.0);
    with_sign(true).flat_map(move |small| with_sign(false).map(move |large| (small, large)))
}

impl Pentagons {
    const BOTTOM: Self = Self { ranges: Intervals::BOTTOM, less: BTreeSet::new() };

    /// `dim` and the dimensions listed as less than it.
    fn up_to(&self, dim: Dim) -> Vec<Dim> {
        self.less.iter().filter(|pair| pair.1 == dim).map(|pair| pair.0).chain([dim]).collect()
    }

    /// `dim` and the dimensions listed as greater than it.
    fn onwards(&self, dim: Dim) -> Vec<Dim> {
        self.less.range((dim, 0)..=(dim, Dim::MAX)).map(|pair| pair.1).chain([dim]).collect()
    }

    fn holds(&self, pair: (Dim, Dim)) -> bool {
        self.less.contains(&pair) || self.ranges.entails(&inequality(pair))
    }

    /// A lower bound of `expr`, from the ranges and at most one pair.
    fn least(&self, expr: &Linear) -> Option<Int> {
        let through = |pair: (Dim, Dim)| {
            let times = expr.coefficient(pair.1).min(-expr.coefficient(pair.0));
            Some(self.ranges.bounds(&(expr - gap(pair).scaled(&times))).low? + times)
        };
        opposed(expr)
            .filter(|pair| self.less.contains(pair))
            .filter_map(through)
            .chain(self.ranges.bounds(expr).low)
            .max()
    }

    /// Assumes `expr >= 0`.
    fn assume_non_negative(&mut self, expr: &Linear) {
        if self.least(&-expr).is_some_and(|least| least > Int::ZERO) {
            *self = Self::BOTTOM;
            return;
        }
        // As `expr >= 0`, any form is at least the least of `form - expr`.
        for (dim, k) in expr.terms() {
            let term = Linear::dim(*dim).scaled(k);
            if let Some(least) = self.least(&(&term - expr)) {
                self.ranges.assume(&Constraint::non_negative(term.shifted(-least)));
            }
        }
        for pair in opposed(expr) {
            let times = expr.coefficient(pair.1).min(-expr.coefficient(pair.0));
            match self.least(&(gap(pair).scaled(&times) - expr)) {
                Some(least) if least > -times => self.order(pair, least > Int::ZERO),
                _ => {}
            }
        }
        let mentioned = |dim: Dim| expr.dims().any(|other| other == dim);
        for pair in self.less.iter().filter(|pair| mentioned(pair.0) || mentioned(pair.1)) {
            self.ranges.assume(&inequality(*pair));
        }
        self.settle();
    }

    /// Records what follows from `small < large`, or from `small <= large`.
    fn order(&mut self, (small, large): (Dim, Dim), strict: bool) {
        let (lower, upper) = (self.up_to(small), self.onwards(large));
        work::charge(self.less.len() + lower.len() * upper.len());
        let pairs = lower.iter().flat_map(|low| upper.iter().map(|high| (*low, *high)));
        self.less.extend(pairs.filter(|pair| strict || *pair != (small, large)));
    }

    /// Restores the invariant.
    fn settle(&mut self) {
        if self.ranges.is_bottom() || self.less.iter().any(|pair| pair.0 == pair.1) {
            *self = Self::BOTTOM;
        }
    }

    /// The `ranges`, which include those of both, with the pairs that hold in both.
    fn upper_bound(&self, other: &Self, ranges: Intervals, more: impl Iterator<Item = (Dim, Dim)>) -> Self {
        let candidates = self.less.union(&other.less).copied().chain(more);
        let mut bound =
            Self { ranges, less: candidates.filter(|pair| self.holds(*pair) && other.holds(*pair)).collect() };
        bound.settle();
        bound
    }
}

impl Domain for Pentagons {
    fn top(&self) -> Self {
        Self::default()
    }

    fn is_bottom(&self) -> bool {
        self.ranges.is_bottom()
    }

    fn assume(&mut self, constraint: &Constraint) {
        self.ranges.assume(constraint);
        self.settle();
        let ends = shaved(constraint, &self.bounds(&constraint.expr));
        for expr in ends.iter().chain([constraint]).flat_map(Constraint::half_spaces) {
            if !self.is_bottom() {
                self.assume_non_negative(&expr);
            }
        }
    }

    fn forget(&mut self, doomed: &dyn Fn(Dim) -> bool) {
        self.ranges.forget(doomed);
        self.less.retain(|pair| !doomed(pair.0) && !doomed(pair.1));
    }

    fn rename(&mut self, rename: &dyn Fn(Dim) -> Dim) {
        self.ranges.rename(rename);
        self.less = self.less.iter().map(|pair| (rename(pair.0), rename(pair.1))).collect();
    }

    fn join(&self, other: &Self) -> Self {
        self.upper_bound(other, self.ranges.join(&other.ranges), std::iter::empty())
    }

    /// Pairs cannot keep a chain going: they are finitely many, and one that has failed never holds again.
    fn widen(&self, next: &Self, thresholds: &[Constraint]) -> Self {
        let stable = stable_thresholds(self, next, thresholds);
        let suggested = stable.iter().flat_map(|threshold| opposed(&threshold.expr));
        self.upper_bound(next, self.ranges.widen(&next.ranges, thresholds), suggested)
    }

    fn narrow(&self, next: &Self) -> Self {
        let mut narrowed = Self { ranges: self.ranges.narrow(&next.ranges), less: &self.less | &next.less };
        narrowed.settle();
        narrowed
    }

    fn bounds(&self, expr: &Linear) -> Interval {
        if self.less.is_empty() {
            return self.ranges.bounds(expr);
        }
        Interval { low: self.least(expr), high: self.least(&-expr).map(|least| -least) }
    }

    fn constraints(&self) -> Vec<Constraint> {
        let mut constraints = self.ranges.constraints();
        constraints.extend(self.less.iter().map(|pair| inequality(*pair)).filter(|pair| !self.ranges.entails(pair)));
        constraints
    }

    fn groups(&self) -> Vec<Vec<Dim>> {
        let pairs = self.less.iter().map(|pair| vec![pair.0, pair.1]);
        super::partition::partition(self.ranges.groups().into_iter().chain(pairs))
    }
}
