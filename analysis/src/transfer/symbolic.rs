//! Values described in terms of leaves.

use crate::containers::Container;
use crate::numeric::Linear;
use crate::structure::{Leaf, member_of, width};
use oblige_ir::term::Term;
use oblige_ir::types::Type;
use std::ops::Range;
use std::rc::Rc;

/// The value of a term. Its type is kept by whoever holds it.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Symbolic {
    /// Every integer has this form.
    Int(Linear),
    Record(Rc<[Symbolic]>),
    Variant(usize, Rc<Symbolic>),
    /// Whatever lies at this place.
    At(Leaf),
}

impl Symbolic {
    pub(super) fn at(leaf: Leaf, ty: &Type) -> Symbolic {
        if ty.is_int() { Symbolic::Int(Linear::dim(leaf)) } else { Symbolic::At(leaf) }
    }

    pub(super) fn unit() -> Symbolic {
        Symbolic::Record(Rc::new([]))
    }

    pub(super) fn truth(value: bool) -> Symbolic {
        Symbolic::Variant(usize::from(value), Rc::new(Symbolic::unit()))
    }

    pub(super) fn into_linear(self) -> Linear {
        match self {
            Symbolic::Int(linear) => linear,
            _ => unreachable!("an integer term has a linear value"),
        }
    }

    pub(super) fn into_place(self) -> Leaf {
        match self {
            Symbolic::At(place) => place,
            _ => unreachable!("a string or a container lies at a place"),
        }
    }

    /// A field of a record, or the payload of a sum whose constructor is known to be `index`.
    pub(super) fn member(&self, ty: &Type, index: usize) -> Symbolic {
        match self {
            Symbolic::Record(fields) => fields[index].clone(),
            Symbolic::Variant(_, payload) => (**payload).clone(),
            Symbolic::At(_) if ty.is_bool() => Symbolic::unit(),
            Symbolic::At(leaf) => Symbolic::at(member_of(*leaf, ty, index), &ty.members()[index].ty),
            Symbolic::Int(_) => unreachable!("an integer has no members"),
        }
    }

    /// Adds the leaves that this value is read from.
    pub(super) fn collect_leaves(&self, ty: &Type, leaves: &mut Vec<Range<Leaf>>) {
        match self {
            Symbolic::Int(linear) => leaves.extend(linear.terms().iter().map(|(leaf, _)| *leaf..leaf + 1)),
            Symbolic::Record(fields) => {
                fields.iter().zip(ty.members()).for_each(|(field, member)| field.collect_leaves(&member.ty, leaves));
            }
            Symbolic::Variant(index, payload) => payload.collect_leaves(&member_type(ty, *index), leaves),
            Symbolic::At(leaf) => leaves.push(*leaf..leaf + width(ty)),
        }
    }
}

/// The type of a field or payload. The payload of a boolean is the empty record.
pub(super) fn member_type(ty: &Type, index: usize) -> Type {
    ty.members().get(index).map_or_else(Type::unit, |member| member.ty.clone())
}

/// While the body of a `forall` is assumed of a table's piece: what reads of containers mean there.
#[derive(Default)]
pub(super) struct Everywhere {
    /// The containers whose cells at the index the piece can speak of.
    pub(super) containers: Vec<Container>,
    /// The reads that do not depend on the index, made beforehand.
    pub(super) reads: Vec<(Term, Symbolic)>,
}

impl Everywhere {
    pub(super) fn value_of(&self, read: &Term) -> Option<Symbolic> {
        self.reads.iter().find(|(made, _)| made == read).map(|(_, value)| value.clone())
    }
}
