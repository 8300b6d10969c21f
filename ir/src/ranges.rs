//! Integer types with a range.

use crate::Int;
use crate::op::Quantifier;
use crate::term::Term;
use crate::types::{Type, TypeKind};
use std::ops::Range;

#[doc(hidden)]
impl Type {
    /// The names of the machine words.
    pub const WORDS: [&str; 10] = ["u8", "u16", "u32", "u64", "u128", "i8", "i16", "i32", "i64", "i128"];

    pub fn word(name: &str) -> Option<Type> {
        let size: Int = Int::ONE << Type::WORDS.iter().find(|word| **word == name)?[1..].parse::<usize>().ok()?;
        let low: Int = if name.starts_with('i') { -(&size >> 1_usize) } else { Int::ZERO };
        Some(Type::ranged(low.clone()..low + size))
    }

    /// Whether two types are equal, and have the same ranges too.
    pub fn is_exactly(&self, other: &Type) -> bool {
        self == other && self.has_ranges_of(other)
    }

    fn has_ranges_of(&self, other: &Type) -> bool {
        let parts = |ty: &'_ Type| Vec::from_iter(ty.members().iter().map(|it| &it.ty).chain(ty.cell()).cloned());
        self.address() == other.address()
            || !(self.has_range() || other.has_range())
            || (self.range() == other.range() && parts(self).iter().zip(parts(other)).all(|(a, b)| a.has_ranges_of(&b)))
    }

    /// Whether each integer of one integer type is one of another.
    pub fn is_within(&self, other: &Type) -> bool {
        other.range().is_none_or(|to| self.range().is_some_and(|from| to.start <= from.start && from.end <= to.end))
    }

    /// The integer of this type that is nearest to a given one.
    pub fn clamp(&self, value: Int) -> Int {
        self.range().map_or(value.clone(), |Range { start, end }| value.clamp(start.clone(), end - 1))
    }

    /// The formula that all integers in a value are in the ranges that this type gives them.
    pub fn holds_of(&self, value: &Term) -> Term {
        let members = self.members().iter().enumerate().filter(|(_, member)| member.ty.has_range());
        match (self.kind(), self.range(), value.as_int()) {
            _ if !self.has_range() => Term::bool(true),
            (_, Some(range), Some(literal)) => Term::bool(range.contains(literal)),
            (_, Some(range), None) => {
                Term::and([Term::int(range.start.clone()).at_most(value), value.below(&Term::int(range.end.clone()))])
            }
            (TypeKind::Sum(_), ..) => {
                Term::and(members.map(|(at, member)| value.is(at).implies(member.ty.holds_of(&value.payload(at)))))
            }
            (TypeKind::Array(cell) | TypeKind::Map(_, cell), ..) => {
                let each: Term = cell.holds_of(&value.shifted(1).select(&Term::bound(0, self.key())));
                Term::quantified(Quantifier::Forall, "k".into(), value.keys(), each)
            }
            _ => Term::and(members.map(|(at, member)| member.ty.holds_of(&value.field(at)))),
        }
    }
}
