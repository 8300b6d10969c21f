//! What is true of finite arrays and maps, said with the language's own bounded quantifiers.
//!
//! Each axiom is about closed terms, and speaks only of cells that exist. Where an operation is undefined, they agree
//! with this choice: a store out of range changes nothing, and an array of negative size is empty.
//!
//! These are trusted. The Coq export has its own, each a lemma that Coq checks, so that it is a second opinion on them.

use oblige_ir::extensionality::same_cells;
use oblige_ir::op::{Op, Quantifier};
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::TypeKind;

/// A statement about every index or key of a container, which is `Bound(0)` in the body.
fn everywhere(container: &Term, body: Term) -> Term {
    Term::quantified(Quantifier::Forall, "k".into(), container.keys(), body)
}

/// What a container holds, if the term builds it. The cells after an update are left to the solver's theory of arrays.
pub(super) fn contents(built: &Term) -> Vec<Term> {
    let TermKind::Apply(op, operands) = built.kind() else { return Vec::new() };
    let k = Term::bound(0, built.ty().key());
    match (op, operands.as_slice(), built.ty().kind()) {
        (Op::NewArray, [size, value], _) => vec![
            Term::equal(built.length(), Term::ite(Term::int(0).at_most(size), size.clone(), Term::int(0))),
            everywhere(built, Term::equal(built.select(&k), value.clone())),
        ],
        (Op::Store, [array, ..], TypeKind::Array(_)) => vec![Term::equal(built.length(), array.length())],
        (Op::NewMap, ..) => vec![everywhere(built, Term::bool(false))],
        _ => Vec::new(),
    }
}

/// Extensionality: two values are equal if their parts are. For records and sums the solver knows that already.
pub(super) fn extensionality(left: &Term, right: &Term) -> Term {
    let members = left.ty().members().iter().enumerate().filter(|(_, member)| member.ty.has_container());
    match left.ty().kind() {
        TypeKind::Array(_) | TypeKind::Map(..) => {
            Term::and(same_cells(left, right)).implies(Term::equal(left.clone(), right.clone()))
        }
        TypeKind::Sum(_) => Term::and(members.map(|(at, _)| extensionality(&left.payload(at), &right.payload(at)))),
        _ => Term::and(members.map(|(at, _)| extensionality(&left.field(at), &right.field(at)))),
    }
}
