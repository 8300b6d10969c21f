//! The extended signs: every union of the negative numbers, zero and the positive numbers.

use super::Value;
use super::value::passing;
use crate::numeric::{Arithmetic, Constraint, ConstraintKind, Int, Interval, Linear};

const PIECES: [Interval; 3] = [
    Interval { low: None, high: Some(Int::NEG_ONE) },
    Interval { low: Some(Int::ZERO), high: Some(Int::ZERO) },
    Interval { low: Some(Int::ONE), high: None },
];

/// Which signs an integer may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Sign([bool; 3]);

impl Sign {
    const EMPTY: Self = Self([false; 3]);
    const NON_ZERO: Self = Self([true, false, true]);

    fn pieces(self) -> impl Iterator<Item = Interval> {
        PIECES.into_iter().zip(self.0).filter_map(|(piece, present)| present.then_some(piece))
    }

    /// The signs of the images of each piece, which gives the rule of signs without a table.
    fn map(self, image: impl Fn(&Interval) -> Self) -> Self {
        self.pieces().fold(Self::EMPTY, |all, piece| all.join(&image(&piece)))
    }
}

impl Value for Sign {
    const TOP: Self = Self([true; 3]);

    fn abstracting(range: &Interval) -> Self {
        Self(PIECES.map(|piece| !piece.meet(range).is_empty()))
    }

    fn hull(&self) -> Interval {
        self.pieces().fold(Interval::EMPTY, |hull, piece| hull.join(&piece))
    }

    fn constraints(&self, expr: &Linear) -> Vec<Constraint> {
        if *self == Self::NON_ZERO { vec![Constraint::non_zero(expr.clone())] } else { self.hull().constraints(expr) }
    }

    fn join(&self, other: &Self) -> Self {
        Self(std::array::from_fn(|at| self.0[at] || other.0[at]))
    }

    fn meet(&self, other: &Self) -> Self {
        Self(std::array::from_fn(|at| self.0[at] && other.0[at]))
    }

    fn plus(&self, other: &Self) -> Self {
        self.map(|a| other.map(|b| Self::abstracting(&(a + b))))
    }

    fn shifted(&self, amount: &Int) -> Self {
        self.map(|piece| Self::abstracting(&piece.shifted(amount)))
    }

    fn apply(&self, op: Arithmetic, right: &Self) -> Self {
        self.map(|a| right.map(|b| Self::abstracting(&a.apply(op, b))))
    }

    fn unscaled(&self, factor: &Int) -> Self {
        self.scaled(factor)
    }

    fn satisfying(&self, test: &ConstraintKind) -> Self {
        self.map(|piece| Self::abstracting(&passing(piece, test)))
    }
}
