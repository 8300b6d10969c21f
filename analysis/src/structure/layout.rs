//! Where the parts of a value lie.
//!
//! The first leaf of a value is the integer itself, the constructor of a sum or boolean, or the identity of a string,
//! array or map. Fields and payloads follow it, or an array's length and then its cell, or
//! whether a map has an entry and then its value.

use crate::numeric::Dim;
use oblige_ir::types::Type;
use std::ops::Range;

/// A position in a value. The leaf of an integer is also its numeric dimension.
pub(crate) type Leaf = Dim;

/// How many leaves a value of this type takes.
pub(crate) fn width(ty: &Type) -> Leaf {
    Leaf::try_from(ty.size()).expect("the front end limits the size of types")
}

/// The first leaf of a field or payload of the value at `leaf`.
pub(crate) fn member_of(leaf: Leaf, ty: &Type, index: usize) -> Leaf {
    leaf + Leaf::try_from(ty.members()[index].offset).expect("the front end limits the size of types")
}

/// The leaf that holds the length of the array at `leaf`.
pub(crate) fn length_of(leaf: Leaf) -> Leaf {
    leaf + 1
}

/// The boolean that says whether the map at `leaf` has the key [`INDEX`].
pub(crate) fn presence_of(leaf: Leaf) -> Leaf {
    leaf + 1
}

/// The first leaf of the cell at [`INDEX`] of the array or map at `leaf`. Where a map has no entry, its cell is taken to
/// hold one fixed value, so that equal maps have equal cells everywhere.
pub(crate) fn cell_of(leaf: Leaf) -> Leaf {
    leaf + 2
}

/// An arbitrary index into arrays, or key of maps. It comes after all other leaves, so it never represents a class.
pub(crate) const INDEX: Leaf = 3 << 30;

/// A set of leaves, as sorted disjoint ranges.
#[derive(Clone, Debug, Default)]
pub(crate) struct Leaves(Vec<Range<Leaf>>);

impl Leaves {
    pub(crate) fn new(mut ranges: Vec<Range<Leaf>>) -> Leaves {
        ranges.sort_unstable_by_key(|range| range.start);
        ranges.dedup_by(|next, last| {
            let touches: bool = next.start <= last.end;
            if touches {
                last.end = last.end.max(next.end);
            }
            touches
        });
        Leaves(ranges)
    }

    pub(crate) fn span(range: Range<Leaf>) -> Leaves {
        Leaves(vec![range])
    }

    pub(crate) fn of(leaves: impl IntoIterator<Item = Leaf>) -> Leaves {
        Leaves::new(leaves.into_iter().map(|leaf| leaf..leaf + 1).collect())
    }

    /// All leaves of the values of one type at these places.
    pub(crate) fn values(places: &[Leaf], ty: &Type) -> Leaves {
        Leaves::new(places.iter().map(|&leaf| leaf..leaf + width(ty)).collect())
    }

    pub(crate) fn union(sets: impl IntoIterator<Item = Leaves>) -> Leaves {
        Leaves::new(sets.into_iter().flat_map(|set| set.0).collect())
    }

    pub(crate) fn complement(&self) -> Leaves {
        let starts = std::iter::once(0).chain(self.0.iter().map(|range| range.end));
        Leaves(
            starts
                .zip(self.0.iter().map(|range| range.start).chain([Leaf::MAX]))
                .map(|(start, end)| start..end)
                .collect(),
        )
    }

    pub(crate) fn overlaps(&self, other: &Leaves) -> bool {
        let first_ending_after = |start: Leaf| other.0.get(other.0.partition_point(|range| range.end <= start));
        self.0.iter().any(|mine| first_ending_after(mine.start).is_some_and(|theirs| theirs.start < mine.end))
    }

    pub(crate) fn contains(&self, leaf: Leaf) -> bool {
        self.0.get(self.0.partition_point(|range| range.end <= leaf)).is_some_and(|range| range.start <= leaf)
    }
}
