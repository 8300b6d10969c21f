//! Intervals whose ends are machine words.

use super::row::word;
use crate::numeric::{Int, Interval};

/// An [`Interval`] of words.
#[derive(Clone, Copy)]
pub(super) struct Range {
    pub low: Option<i64>,
    pub high: Option<i64>,
}

impl Range {
    pub const TOP: Self = Self { low: None, high: None };

    pub fn new(Interval { low, high }: &Interval) -> Option<Self> {
        let end = |end: &Option<Int>| end.as_ref().map_or(Some(None), |end| word(end).map(Some));
        Some(Self { low: end(low)?, high: end(high)? })
    }

    /// `self + factor * other`, unless `other` is empty.
    pub fn plus(self, factor: i64, Self { low, high }: Self) -> Option<Self> {
        if low.zip(high).is_some_and(|(low, high)| low > high) {
            return None;
        }
        let (low, high) = if factor < 0 { (high, low) } else { (low, high) };
        let sum = |own: Option<i64>, end: Option<i64>| match own.zip(end) {
            Some((own, end)) => own.checked_add(end.checked_mul(factor)?).map(Some),
            None => Some(None),
        };
        Some(Self { low: sum(self.low, low)?, high: sum(self.high, high)? })
    }

    /// Whether all members are at least 0 and, for an equation, at most 0.
    pub fn satisfies(self, equation: bool) -> bool {
        self.low.is_some_and(|low| low >= 0) && (!equation || self.high == Some(0))
    }
}

impl From<Range> for Interval {
    fn from(Range { low, high }: Range) -> Self {
        Self { low: low.map(Int::from), high: high.map(Int::from) }
    }
}
