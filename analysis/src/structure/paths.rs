//! The source paths of the leaves of a relation's parameters, which lie one after another from leaf 0.

use super::{Constructors, INDEX, Leaf, cell_of, length_of, member_of, presence_of, width};
use oblige_ir::horn::Variable;
use oblige_ir::op::Op;
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::{Type, TypeKind};

/// The layout of a relation's parameters.
pub(crate) struct Paths<'a> {
    params: &'a [Variable],
    places: Vec<Leaf>,
    /// The type of [`INDEX`], where it is a key of maps.
    key: Option<Type>,
}

impl Paths<'_> {
    pub(crate) fn new(params: &[Variable]) -> Paths<'_> {
        let mut next: Leaf = 0;
        let place = |param: &Variable| {
            next += width(&param.ty);
            next - width(&param.ty)
        };
        Paths { params, places: params.iter().map(place).collect(), key: None }
    }

    /// The same layout, for a table of maps with keys of this type.
    pub(crate) fn with_keys(&self, key: Type) -> Paths<'_> {
        Paths { params: self.params, places: self.places.clone(), key: Some(key) }
    }

    pub(crate) fn is_of_maps(&self) -> bool {
        self.key.is_some()
    }

    /// The first leaf of each parameter.
    pub(crate) fn places(&self) -> &[Leaf] {
        &self.places
    }

    /// The values that hold a leaf, from the parameter down to the leaf itself, each with its first leaf.
    /// [`INDEX`] is the nearest quantified variable.
    pub(crate) fn descent(&self, leaf: Leaf) -> Vec<(Leaf, Term)> {
        let index: Term = Term::bound(0, self.key.clone().unwrap_or_else(Type::int));
        if leaf == INDEX {
            return vec![(leaf, index)];
        }
        let param: usize = self.places.partition_point(|&place| place <= leaf) - 1;
        let mut descent: Vec<(Leaf, Term)> = Vec::new();
        let (mut place, mut term) = (self.places[param], Term::var(param, self.params[param].ty.clone()));
        while place != leaf {
            let after: usize = term.ty().members().partition_point(|member| member.offset <= (leaf - place) as usize);
            let inner: (Leaf, Term) = match term.ty().kind() {
                TypeKind::Record(_) => (member_of(place, term.ty(), after - 1), term.field(after - 1)),
                TypeKind::Sum(_) => (member_of(place, term.ty(), after - 1), term.payload(after - 1)),
                TypeKind::Map(..) if leaf == presence_of(place) => (leaf, term.has_key(&index)),
                _ if leaf == length_of(place) => (leaf, term.length()),
                _ => (cell_of(place), term.select(&index)),
            };
            descent.push((place, term));
            (place, term) = inner;
        }
        descent.push((place, term));
        descent
    }

    pub(crate) fn term(&self, leaf: Leaf) -> Term {
        self.descent(leaf).pop().expect("a descent ends at its leaf").1
    }

    pub(crate) fn is_length(&self, leaf: Leaf) -> bool {
        matches!(self.term(leaf).kind(), TermKind::Apply(Op::Length, _))
    }

    pub(crate) fn is_in_cell(&self, leaf: Leaf) -> bool {
        self.descent(leaf).iter().any(|(_, term)| matches!(term.kind(), TermKind::Apply(Op::Select | Op::Contains, _)))
    }

    /// The constructors without which a leaf does not exist, outermost first. For a value in a map, its presence is one.
    pub(crate) fn guards(&self, leaf: Leaf) -> Vec<(Leaf, Constructors)> {
        let guard = |pair: &[(Leaf, Term)]| match pair[1].1.kind() {
            TermKind::Apply(Op::Payload(index), _) => Some((pair[0].0, Constructors::only(pair[0].1.ty(), *index))),
            TermKind::Apply(Op::Select, _) if matches!(pair[0].1.ty().kind(), TypeKind::Map(..)) => {
                Some((presence_of(pair[0].0), Constructors::only(&Type::bool(), 1)))
            }
            _ => None,
        };
        self.descent(leaf).windows(2).filter_map(guard).collect()
    }
}
