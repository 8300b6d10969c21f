//! The flat lattice of Kildall, "A unified approach to global program optimization".

use super::Value;
use crate::numeric::{Arithmetic, Int, Interval};

/// No integer, one, or any.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    /// No integer.
    Empty,
    /// This integer.
    Exactly(Int),
    /// Any integer.
    Any,
}

impl Value for Constant {
    const TOP: Self = Self::Any;

    fn abstracting(range: &Interval) -> Self {
        if range.is_empty() { Self::Empty } else { range.as_constant().cloned().map_or(Self::Any, Self::Exactly) }
    }

    fn hull(&self) -> Interval {
        match self {
            Self::Empty => Interval::EMPTY,
            Self::Exactly(value) => Interval::constant(value.clone()),
            Self::Any => Interval::TOP,
        }
    }

    fn join(&self, other: &Self) -> Self {
        Self::abstracting(&self.hull().join(&other.hull()))
    }

    fn meet(&self, other: &Self) -> Self {
        Self::abstracting(&self.hull().meet(&other.hull()))
    }

    fn plus(&self, other: &Self) -> Self {
        Self::abstracting(&(&self.hull() + &other.hull()))
    }

    fn apply(&self, op: Arithmetic, right: &Self) -> Self {
        Self::abstracting(&self.hull().apply(op, &right.hull()))
    }
}
