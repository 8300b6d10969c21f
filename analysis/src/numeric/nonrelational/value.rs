//! What a non-relational domain needs to know of its abstraction of one integer.

use std::fmt::Debug;

use crate::numeric::{Arithmetic, Congruence, Constraint, ConstraintKind, Int, Interval, Linear};

/// A set of integers: a lattice with forward and backward arithmetic, all of which may over-approximate.
///
/// [`NonRelational`](super::NonRelational) makes a domain of it. Arithmetic on an empty operand may give anything.
pub trait Value: Clone + Debug + PartialEq + Send + Sync + 'static {
    /// All the integers.
    const TOP: Self;

    /// A value that includes `range`, and is empty if that is.
    fn abstracting(range: &Interval) -> Self;

    /// An interval that includes the value, and is empty if that is.
    fn hull(&self) -> Interval;

    /// A value that includes both.
    fn join(&self, other: &Self) -> Self;

    /// A value that includes the intersection, and is included in both.
    fn meet(&self, other: &Self) -> Self;

    /// The sums.
    fn plus(&self, other: &Self) -> Self;

    /// The products, quotients or remainders. A divisor of 0 gives none.
    fn apply(&self, op: Arithmetic, right: &Self) -> Self;

    /// Whether there is no member.
    fn is_empty(&self) -> bool {
        self.hull().is_empty()
    }

    /// A residue class that includes the value.
    fn congruence(&self) -> Congruence {
        Congruence::around(&self.hull())
    }

    /// A conjunction that says exactly that `expr` is a member. The default suits values that equal their hull.
    fn constraints(&self, expr: &Linear) -> Vec<Constraint> {
        self.hull().constraints(expr)
    }

    /// An upper bound that ends ascending chains. The default suits lattices in which all are finite.
    fn widen(&self, next: &Self) -> Self {
        self.join(next)
    }

    /// A value between the intersection and `self` that ends descending chains. The default suits lattices in which
    /// all are finite.
    fn narrow(&self, next: &Self) -> Self {
        self.meet(next)
    }

    /// The sums with a constant.
    fn shifted(&self, amount: &Int) -> Self {
        self.plus(&constant(amount))
    }

    /// The products by a constant.
    fn scaled(&self, factor: &Int) -> Self {
        self.apply(Arithmetic::Mul, &constant(factor))
    }

    /// The integers whose product by `factor`, which is not 0, is a member.
    fn unscaled(&self, factor: &Int) -> Self {
        Self::abstracting(&self.hull().unscaled(factor))
    }

    /// The members that pass a test.
    fn satisfying(&self, test: &ConstraintKind) -> Self {
        self.meet(&Self::abstracting(&passing(&self.hull(), test)))
    }

    /// The members of the operands that can give a member of `self`. A divisor is not 0.
    fn operands(&self, op: Arithmetic, left: &Self, right: &Self) -> (Self, Self) {
        let may_be_zero = |value: &Self| !value.satisfying(&ConstraintKind::Zero).is_empty();
        let factor = |factor: &Self, other: &Self| match (may_be_zero(self), may_be_zero(other)) {
            (true, true) => factor.clone(),
            (true, false) => factor.meet(&self.apply(Arithmetic::Div, other)),
            (false, _) => factor.meet(&self.apply(Arithmetic::Div, other)).satisfying(&ConstraintKind::NonZero),
        };
        let dividend = |quotient: &Self, remainder: &Self| {
            (left.meet(&quotient.apply(Arithmetic::Mul, right).plus(remainder)), right.clone())
        };
        match op {
            Arithmetic::Mul => (factor(left, right), factor(right, left)),
            Arithmetic::Div => dividend(self, &left.apply(Arithmetic::Rem, right)),
            Arithmetic::Rem => dividend(&left.apply(Arithmetic::Div, right), self),
        }
    }
}

pub(super) fn constant<V: Value>(value: &Int) -> V {
    V::abstracting(&Interval::constant(value.clone()))
}

/// The hull of the members of `range` that pass a test.
pub(super) fn passing(range: &Interval, test: &ConstraintKind) -> Interval {
    match test {
        ConstraintKind::NonNegative => range.meet(&Interval::at_least(0)),
        ConstraintKind::Zero => range.meet(&Interval::constant(0)),
        ConstraintKind::NonZero => {
            let positive = Interval::at_least(1);
            range.meet(&positive).join(&range.meet(&-&positive))
        }
        ConstraintKind::Multiple(modulus) => Congruence::new(0, modulus.clone()).tighten(range),
    }
}
