//! The source paths of leaves.

use crate::structure::{Leaf, length_of, member_of};
use crate::transfer::places;
use oblige_frontend::horn::Variable;
use oblige_frontend::op::Op;
use oblige_frontend::term::{Term, TermKind};
use oblige_frontend::types::TypeKind;

/// The layout of a relation's parameters.
pub(super) struct Paths<'a> {
    params: &'a [Variable],
    places: Vec<Leaf>,
}

impl Paths<'_> {
    pub(super) fn new(params: &[Variable]) -> Paths<'_> {
        Paths { params, places: places(params) }
    }

    /// The values that hold a leaf, from the parameter down to the leaf itself, each with its first leaf.
    pub(super) fn descent(&self, leaf: Leaf) -> Vec<(Leaf, Term)> {
        let param: usize = self.places.partition_point(|&place| place <= leaf) - 1;
        let mut descent: Vec<(Leaf, Term)> = Vec::new();
        let (mut place, mut term) = (self.places[param], Term::var(param, self.params[param].ty.clone()));
        while place != leaf {
            let index: usize = term.ty().members().partition_point(|member| member.offset <= (leaf - place) as usize);
            let inner: (Leaf, Term) = match term.ty().kind() {
                TypeKind::Record(_) => (member_of(place, term.ty(), index - 1), term.field(index - 1)),
                TypeKind::Sum(_) => (member_of(place, term.ty(), index - 1), term.payload(index - 1)),
                _ => (length_of(place), term.length()),
            };
            descent.push((place, term));
            (place, term) = inner;
        }
        descent.push((place, term));
        descent
    }

    pub(super) fn term(&self, leaf: Leaf) -> Term {
        self.descent(leaf).pop().expect("a descent ends at its leaf").1
    }

    pub(super) fn is_length(&self, leaf: Leaf) -> bool {
        matches!(self.term(leaf).kind(), TermKind::Apply(Op::Length, _))
    }
}
