//! The numeric part of the domain `bits`.
//!
//! No conjunction of linear constraints says that a bit in the middle of a word is set, so no [`Domain`] can hold that. The
//! lifting keeps such bits beside the numeric value, if that asks for them.

use super::{Congruences, Constraint, Dim, Domain, Interval, Linear, Numeric, Product};

/// Asks for known bits, and knows nothing itself.
#[derive(Clone, Debug, Default, PartialEq)]
struct Request {
    is_bottom: bool,
}

pub(super) fn top() -> Numeric {
    Numeric::new(Product::new(
        Numeric::intervals(),
        [Numeric::new(Congruences::default()), Numeric::new(Request::default())],
    ))
}

impl Domain for Request {
    fn top(&self) -> Self {
        Request::default()
    }

    fn is_bottom(&self) -> bool {
        self.is_bottom
    }

    fn assume(&mut self, constraint: &Constraint) {
        self.is_bottom |= constraint.as_trivial() == Some(false);
    }

    fn forget(&mut self, _: &dyn Fn(Dim) -> bool) {}

    fn rename(&mut self, _: &dyn Fn(Dim) -> Dim) {}

    fn join(&self, other: &Self) -> Self {
        Request { is_bottom: self.is_bottom && other.is_bottom }
    }

    fn widen(&self, next: &Self, _: &[Constraint]) -> Self {
        self.join(next)
    }

    fn bounds(&self, _: &Linear) -> Interval {
        if self.is_bottom { Interval::EMPTY } else { Interval::TOP }
    }

    fn constraints(&self) -> Vec<Constraint> {
        Vec::from_iter(self.is_bottom.then(|| Constraint::trivial(false)))
    }

    fn wants_bits(&self) -> bool {
        true
    }
}
