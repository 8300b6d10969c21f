//! The equality of two containers, said of their cells.

use crate::op::{Cmp, Op, Quantifier};
use crate::term::Term;
use crate::types::{Type, TypeKind};

/// What it takes for two arrays, or two maps, to be equal. Coq's `Array.equal` and `Map.equal` say exactly this, so
/// nothing here may simplify.
pub fn same_cells(left: &Term, right: &Term) -> [Term; 2] {
    let key: Term = Term::bound(0, left.ty().key());
    let everywhere = |of: &Term, body: Term| Term::quantified(Quantifier::Forall, "k".into(), of.keys(), body);
    let same_cell: Term = Term::compare(Cmp::Eq, left.select(&key), right.select(&key));
    if let TypeKind::Array(_) = left.ty().kind() {
        return [Term::compare(Cmp::Eq, left.length(), right.length()), everywhere(left, same_cell)];
    }
    let is_shared: Term = Term::apply(Op::And, vec![right.has_key(&key), same_cell], Type::bool());
    [everywhere(left, is_shared), everywhere(right, left.has_key(&key))]
}
