//! That two strings differ, or two integers. No convex domain can say "every key but this one".

use super::Leaf;
use crate::numeric::{Constraint, Linear};
use oblige_ir::types::Type;

/// Two representative leaves that hold different values, the lesser first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Disequality {
    pub(crate) leaves: [Leaf; 2],
    pub(crate) of_integers: bool,
}

impl Disequality {
    pub(crate) fn ty(&self) -> Type {
        if self.of_integers { Type::int() } else { Type::string() }
    }

    pub(super) fn moved(self, to: impl Fn(Leaf) -> Leaf) -> Disequality {
        let [a, b] = self.leaves.map(to);
        Disequality { leaves: [a.min(b), a.max(b)], ..self }
    }

    /// For integers: that the first is the greater, and that the second is.
    pub(crate) fn orders(&self) -> [Constraint; 2] {
        let difference: Linear = self.difference();
        [difference.clone(), -difference].map(|gap| Constraint::non_negative(gap.shifted(-1)))
    }

    pub(super) fn difference(&self) -> Linear {
        Linear::dim(self.leaves[0]) - Linear::dim(self.leaves[1])
    }
}
