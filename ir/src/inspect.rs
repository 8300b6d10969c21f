//! Questions about terms, and ways to build them, that our crates share.

use crate::op::{Cmp, Op};
use crate::term::{Term, TermKind};
use crate::types::Type;

#[doc(hidden)]
impl Term {
    /// `Var(0)`, `Var(1)` and so on, with these types.
    pub fn numbered<'a>(types: impl IntoIterator<Item = &'a Type>) -> Vec<Term> {
        types.into_iter().enumerate().map(|(index, ty)| Term::var(index, ty.clone())).collect()
    }

    pub fn ite(condition: Term, then: Term, otherwise: Term) -> Term {
        let ty: Type = then.ty().clone();
        Term::apply(Op::Ite, vec![condition, then, otherwise], ty)
    }

    pub fn at_most(&self, other: &Term) -> Term {
        Term::compare(Cmp::Le, self.clone(), other.clone())
    }

    /// The formula, or its negation.
    pub fn signed(&self, holds: bool) -> Term {
        if holds { self.clone() } else { self.negated() }
    }

    /// The operation and the operands, if it has them.
    pub fn application(&self) -> Option<(&Op, &[Term])> {
        if let TermKind::Apply(op, operands) = self.kind() { Some((op, operands)) } else { None }
    }

    /// Whether some subterm passes a test.
    pub fn any(&self, mut test: impl FnMut(&Term) -> bool) -> bool {
        let mut found: bool = false;
        self.walk(&mut |part| found = found || test(part));
        found
    }

    /// The number of its nodes.
    pub fn size(&self) -> usize {
        let mut size: usize = 0;
        self.walk(&mut |_| size += 1);
        size
    }

    pub fn mentions(&self, var: usize) -> bool {
        self.any(|part| *part.kind() == TermKind::Var(var))
    }

    pub fn is_constant(&self) -> bool {
        !self.any(|part| matches!(part.kind(), TermKind::Var(_)))
    }

    /// Whether it mentions no quantified variable.
    pub fn is_closed(&self) -> bool {
        !self.any(|part| matches!(part.kind(), TermKind::Bound(_)))
    }

    pub fn has_quantifier(&self) -> bool {
        self.any(|part| matches!(part.kind(), TermKind::Quantified { .. }))
    }
}
