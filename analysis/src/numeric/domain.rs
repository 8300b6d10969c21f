//! The interface that every numeric domain implements.

use std::fmt::Debug;

use super::integer::{ceil, floor};
use super::partition::partition;
use super::{Arithmetic, Congruence, Constraint, ConstraintKind, Dim, Int, Interval, Linear, linearise};

/// A set of integer valuations, with operations that over-approximate their concrete meaning.
///
/// `==` compares representations: equal values mean the same set, and unequal ones may too.
pub trait Domain: Clone + Debug + PartialEq + Send + Sync + 'static {
    /// The value of the same domain that holds every valuation.
    fn top(&self) -> Self;

    /// Whether the value is known to hold no valuation.
    fn is_bottom(&self) -> bool;

    /// Keeps the valuations that satisfy `constraint`.
    fn assume(&mut self, constraint: &Constraint);

    /// Projects out the dimensions for which `doomed` is true.
    fn forget(&mut self, doomed: &dyn Fn(Dim) -> bool);

    /// Renames dimensions. `rename` must be injective on those that are constrained.
    fn rename(&mut self, rename: &dyn Fn(Dim) -> Dim);

    /// A value that includes both.
    fn join(&self, other: &Self) -> Self;

    /// A value that includes both, such that repeated widening becomes stable. `next` need not include `self`.
    /// The thresholds that both satisfy are kept, where the domain can express them.
    fn widen(&self, next: &Self, thresholds: &[Constraint]) -> Self;

    /// An interval that holds every value of `expr`; an empty one for bottom.
    fn bounds(&self, expr: &Linear) -> Interval;

    /// A conjunction that means exactly this value, in a deterministic order.
    fn constraints(&self) -> Vec<Constraint>;

    /// A residue class that holds every value of `expr`. The default knows none but the class of all integers.
    fn congruence(&self, _expr: &Linear) -> Congruence {
        Congruence::TOP
    }

    /// Whether the analysis is to keep known bits beside values of this domain.
    #[doc(hidden)]
    fn wants_bits(&self) -> bool {
        false
    }

    /// Whether nothing is known.
    fn is_top(&self) -> bool {
        self.constraints().is_empty()
    }

    /// Keeps the valuations that satisfy all the constraints.
    fn assume_all(&mut self, constraints: &[Constraint]) {
        constraints.iter().for_each(|constraint| self.assume(constraint));
    }

    /// Gives `dim` the value that `expr` had before.
    fn assign(&mut self, dim: Dim, expr: &Linear) {
        if expr.coefficient(dim).is_zero() {
            self.forget(&|other| other == dim);
            return self.assume(&Constraint::zero(Linear::dim(dim) - expr));
        }
        let fresh = unused(self, dim, expr);
        self.assume(&Constraint::zero(Linear::dim(fresh) - expr));
        self.forget(&|other| other == dim);
        self.rename(&|other| if other == fresh { dim } else { other });
    }

    /// Becomes the valuations from which assigning `expr` to `dim` leads into this value.
    fn backward_assign(&mut self, dim: Dim, expr: &Linear) {
        let after = unused(self, dim, expr);
        self.rename(&|other| if other == dim { after } else { other });
        self.assume(&Constraint::zero(Linear::dim(after) - expr));
        self.forget(&|other| other == after);
    }

    /// A value between the intersection and `self`, such that repeated narrowing becomes stable.
    ///
    /// By default a dimension takes from `next` the bounds that it lacks.
    fn narrow(&self, next: &Self) -> Self {
        if next.is_bottom() {
            return next.clone();
        }
        let missing = |dim: Dim| {
            let dim = Linear::dim(dim);
            let (old, new) = (self.bounds(&dim), next.bounds(&dim));
            Interval { low: new.low.filter(|_| old.low.is_none()), high: new.high.filter(|_| old.high.is_none()) }
                .constraints(&dim)
        };
        let mut narrowed = self.clone();
        narrowed.assume_all(&next.groups().into_iter().flatten().flat_map(missing).collect::<Vec<_>>());
        narrowed
    }

    /// Assumes `result = left op right`. A divisor that may be 0 says nothing of the result.
    fn assume_result(&mut self, result: Dim, op: Arithmetic, left: &Linear, right: &Linear) {
        if !self.is_bottom() {
            let facts = linearise::facts(self, &Linear::dim(result), op, left, right);
            self.assume_all(&facts);
        }
    }

    /// A value that includes the intersection.
    fn meet(&self, other: &Self) -> Self {
        let mut both = self.clone();
        both.assume_all(&other.constraints());
        both
    }

    /// Whether every valuation of `other` is known to be one of `self`.
    fn includes(&self, other: &Self) -> bool {
        self.constraints().iter().all(|constraint| other.entails(constraint))
    }

    /// Whether every valuation is known to satisfy `constraint`.
    fn entails(&self, constraint: &Constraint) -> bool {
        entails_by_bounds(self, constraint)
    }

    /// The constrained dimensions, partitioned so that the value is the product of its projections on the groups.
    /// Each group is sorted, and so is the list.
    fn groups(&self) -> Vec<Vec<Dim>> {
        partition(self.constraints().iter().map(|constraint| constraint.expr.dims()))
    }
}

/// What [`Domain::entails`] does by default.
pub(super) fn entails_by_bounds(value: &impl Domain, constraint: &Constraint) -> bool {
    let range = value.bounds(&constraint.expr);
    match verdict(constraint, &range) {
        Some(holds) => holds,
        None if constraint.kind == ConstraintKind::NonZero => {
            let mut zero = value.clone();
            zero.assume(&Constraint::zero(constraint.expr.clone()));
            zero.is_bottom()
        }
        None if constraint.modulus().is_some_and(|modulus| !modulus.is_zero()) => {
            value.congruence(&constraint.expr).passes(constraint)
        }
        None => false,
    }
}

/// A dimension that neither `value` nor the assignment of `expr` to `dim` mentions.
fn unused(value: &impl Domain, dim: Dim, expr: &Linear) -> Dim {
    let used: Vec<Dim> = value.groups().into_iter().flatten().chain(expr.dims()).chain([dim]).collect();
    (0..=Dim::MAX).rev().find(|dim| !used.contains(dim)).expect("some dimension is unused")
}

/// Whether `constraint` holds always or never, if the range of its expression settles that.
pub(super) fn verdict(constraint: &Constraint, range: &Interval) -> Option<bool> {
    if range.is_empty() {
        return Some(true);
    }
    if let Some(value) = range.as_constant() {
        return Some(constraint.accepts(value));
    }
    match constraint.kind {
        ConstraintKind::NonNegative if range.low.as_ref().is_some_and(|low| *low >= Int::ZERO) => Some(true),
        ConstraintKind::NonNegative if range.high.as_ref().is_some_and(|high| *high < Int::ZERO) => Some(false),
        ConstraintKind::Zero if !range.contains(&Int::ZERO) => Some(false),
        ConstraintKind::NonZero if !range.contains(&Int::ZERO) => Some(true),
        _ => None,
    }
}

/// What a convex domain can keep of a disequation or a congruence: the ends of `range`, which holds the values of
/// its expression, moved inwards to values that satisfy it.
pub(super) fn shaved(constraint: &Constraint, range: &Interval) -> Vec<Constraint> {
    let inwards = |end: &Option<Int>, step: i8, round: fn(&Int, &Int) -> Int| {
        let end = end.as_ref().filter(|end| !constraint.accepts(end))?;
        match &constraint.kind {
            ConstraintKind::NonZero => Some(Int::from(step)),
            ConstraintKind::Multiple(modulus) if *modulus > Int::ZERO => Some(round(end, modulus) * modulus),
            _ => None,
        }
    };
    Interval { low: inwards(&range.low, 1, ceil), high: inwards(&range.high, -1, floor) }.constraints(&constraint.expr)
}

/// The inequalities among the thresholds that both operands of a widening satisfy. An equation counts as two.
pub(super) fn stable_thresholds<D: Domain>(previous: &D, next: &D, thresholds: &[Constraint]) -> Vec<Constraint> {
    let is_stable = |threshold: &Constraint| next.entails(threshold) && previous.entails(threshold);
    let mut stable = Vec::new();
    for threshold in thresholds {
        if threshold.kind != ConstraintKind::NonNegative {
            stable.extend(threshold.half_spaces().map(Constraint::non_negative).filter(is_stable));
        } else if is_stable(threshold) {
            stable.push(Constraint::non_negative(threshold.expr.clone()));
        }
    }
    stable
}

impl<D: Domain> linearise::Known for D {
    fn range_of(&self, expr: &Linear) -> Interval {
        self.bounds(expr)
    }

    fn implies(&self, constraint: &Constraint) -> bool {
        self.entails(constraint)
    }
}
