//! Intervals as values, after Cousot and Cousot, "Static determination of dynamic properties of programs".

use super::Value;
use crate::numeric::{Arithmetic, Int, Interval};

impl Value for Interval {
    const TOP: Self = Interval::TOP;

    fn abstracting(range: &Interval) -> Self {
        range.clone()
    }

    fn hull(&self) -> Interval {
        self.clone()
    }

    fn is_empty(&self) -> bool {
        Interval::is_empty(self)
    }

    fn join(&self, other: &Self) -> Self {
        Interval::join(self, other)
    }

    fn meet(&self, other: &Self) -> Self {
        Interval::meet(self, other)
    }

    fn widen(&self, next: &Self) -> Self {
        if self.is_empty() {
            return next.clone();
        }
        let both = self.join(next);
        Interval {
            low: both.low.filter(|n| Some(n) == self.low.as_ref()),
            high: both.high.filter(|n| Some(n) == self.high.as_ref()),
        }
    }

    fn narrow(&self, next: &Self) -> Self {
        let first = |old: &Option<Int>, new: &Option<Int>| old.as_ref().or(new.as_ref()).cloned();
        Interval { low: first(&self.low, &next.low), high: first(&self.high, &next.high) }
    }

    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    fn scaled(&self, factor: &Int) -> Self {
        Interval::scaled(self, factor)
    }

    fn apply(&self, op: Arithmetic, right: &Self) -> Self {
        match op {
            Arithmetic::Mul => self * right,
            Arithmetic::Div => self.quotient(right),
            Arithmetic::Rem => self.remainder(right),
        }
    }
}
