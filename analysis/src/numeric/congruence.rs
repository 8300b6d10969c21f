//! Residue classes of integers and their arithmetic, after Granger, "Static analysis of arithmetical congruences".

use std::ops::{Add, Mul};

use super::integer::{bezout, divides, gcd, magnitude, modulo};
use super::{Constraint, ConstraintKind, Int, Interval, Linear};

/// The integers `residue + k * modulus`. A modulus of 0 gives one integer, and 1 gives all. It is never empty.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Congruence {
    residue: Int,
    modulus: Int,
}

impl Congruence {
    /// All the integers.
    pub const TOP: Self = Self { residue: Int::ZERO, modulus: Int::ONE };

    /// The class of `member`.
    pub fn new(member: impl Into<Int>, modulus: impl Into<Int>) -> Self {
        let (member, modulus) = (member.into(), magnitude(&modulus.into()));
        Self { residue: if modulus.is_zero() { member } else { modulo(&member, &modulus) }, modulus }
    }

    /// One integer.
    pub fn constant(value: impl Into<Int>) -> Self {
        Self::new(value, 0)
    }

    /// The least class that includes `range`, which is not empty.
    pub(super) fn around(range: &Interval) -> Self {
        range.as_constant().cloned().map_or(Self::TOP, Self::constant)
    }

    /// The only member, or else the least that is not negative.
    pub fn residue(&self) -> &Int {
        &self.residue
    }

    /// The distance between neighbouring members; 0 if there is only one.
    pub fn modulus(&self) -> &Int {
        &self.modulus
    }

    /// The only member, if there is exactly one.
    pub fn as_constant(&self) -> Option<&Int> {
        self.modulus.is_zero().then_some(&self.residue)
    }

    /// Whether `value` is a member.
    pub fn contains(&self, value: &Int) -> bool {
        divides(&self.modulus, &(value - &self.residue))
    }

    /// Whether every member of `other` is a member.
    pub fn includes(&self, other: &Self) -> bool {
        divides(&self.modulus, &other.modulus) && self.contains(&other.residue)
    }

    /// Whether `constraint` holds whenever its expression is a member.
    pub(super) fn passes(&self, constraint: &Constraint) -> bool {
        match (self.as_constant(), &constraint.kind) {
            (Some(value), _) => constraint.accepts(value),
            (None, ConstraintKind::NonZero) => !self.residue.is_zero(),
            (None, ConstraintKind::Multiple(modulus)) => Self::new(0, modulus.clone()).includes(self),
            (None, ConstraintKind::NonNegative | ConstraintKind::Zero) => false,
        }
    }

    /// The least class that includes both.
    pub fn join(&self, other: &Self) -> Self {
        Self::new(self.residue.clone(), gcd([&self.modulus, &other.modulus, &(&self.residue - &other.residue)]))
    }

    /// The intersection, unless it is empty.
    pub fn meet(&self, other: &Self) -> Option<Self> {
        let steps = other.shifted(&-&self.residue).unscaled(&self.modulus)?;
        Some(steps.scaled(&self.modulus).shifted(&self.residue))
    }

    /// The sums with a constant.
    pub fn shifted(&self, amount: &Int) -> Self {
        Self::new(&self.residue + amount, self.modulus.clone())
    }

    /// The products by a constant.
    pub fn scaled(&self, factor: &Int) -> Self {
        Self::new(&self.residue * factor, &self.modulus * factor)
    }

    /// The integers whose product by `factor` is a member, if there are any.
    pub fn unscaled(&self, factor: &Int) -> Option<Self> {
        if factor.is_zero() {
            return self.residue.is_zero().then_some(Self::TOP);
        }
        let (divisor, inverse) = bezout(factor, &self.modulus);
        divides(&divisor, &self.residue).then(|| Self::new(&self.residue / &divisor * inverse, &self.modulus / divisor))
    }

    /// `range` with its ends moved inwards to members.
    pub fn tighten(&self, range: &Interval) -> Interval {
        if let Some(value) = self.as_constant() {
            return range.meet(&Interval::constant(value.clone()));
        }
        Interval {
            low: range.low.as_ref().map(|low| low + modulo(&(&self.residue - low), &self.modulus)),
            high: range.high.as_ref().map(|high| high - modulo(&(high - &self.residue), &self.modulus)),
        }
    }

    /// The constraint that says that `expr` is a member.
    pub fn constraint(&self, expr: &Linear) -> Constraint {
        Constraint::multiple(expr.shifted(-&self.residue), self.modulus.clone())
    }
}

impl Add for &Congruence {
    type Output = Congruence;
    fn add(self, other: Self) -> Congruence {
        Congruence::new(&self.residue + &other.residue, gcd([&self.modulus, &other.modulus]))
    }
}

impl Mul for &Congruence {
    type Output = Congruence;
    fn mul(self, other: Self) -> Congruence {
        let steps = [&self.modulus * &other.modulus, &self.modulus * &other.residue, &self.residue * &other.modulus];
        Congruence::new(&self.residue * &other.residue, gcd(&steps))
    }
}
