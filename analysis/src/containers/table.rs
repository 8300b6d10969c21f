//! The contents of related arrays, or of related maps.

use crate::numeric::{Constraint, Linear};
use crate::structure::{Case, Constructors, INDEX, Leaf, Leaves, State, cell_of, length_of, presence_of, width};
use oblige_ir::types::{Type, TypeKind};

/// Past this many pieces, those on the same side of every border are joined.
pub(super) const MOST_PIECES: usize = 12;

/// What the index of a table ranges over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Keys {
    /// The integers from 0 on, for arrays.
    Indices,
    Integers,
    Strings,
}

/// An array or a map, by its place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Container {
    pub(crate) place: Leaf,
    pub(crate) ty: Type,
}

impl Container {
    pub(crate) fn keys(&self) -> Keys {
        match self.ty.kind() {
            TypeKind::Map(key, _) if key.is_int() => Keys::Integers,
            TypeKind::Map(..) => Keys::Strings,
            _ => Keys::Indices,
        }
    }

    pub(crate) fn is_map(&self) -> bool {
        self.keys() != Keys::Indices
    }

    /// Assumes in a piece that this map has the key, or that it has not.
    pub(crate) fn assume_presence(&self, piece: &mut State, is_present: bool) {
        piece.restrict(presence_of(self.place), &Constructors::only(&Type::bool(), usize::from(is_present)));
    }

    pub(crate) fn length(&self) -> Linear {
        Linear::dim(length_of(self.place))
    }

    pub(crate) fn cell_type(&self) -> &Type {
        self.ty.cell().expect("a container has cells")
    }

    /// The leaves that depend on the index.
    pub(crate) fn cell(&self) -> std::ops::Range<Leaf> {
        (if self.is_map() { presence_of(self.place) } else { cell_of(self.place) })..self.place + width(&self.ty)
    }
}

/// For every index from 0 on, or for every key, one of the pieces holds.
///
/// A piece mentions an array's cell only where the index is below its length. It need not repeat what is known of the
/// scalars, and catches up on that before anything is forgotten or joined. It takes one case for each combination of
/// their constructors, or every split of the scalars would multiply the cases of every cell.
#[derive(Clone, Debug)]
pub(crate) struct Table {
    /// Sorted by place. All have the same [`Keys`]. With one come all that may be known to equal it.
    pub(super) containers: Vec<Container>,
    pub(super) pieces: Vec<State>,
    /// At a loop's head, the bounds by which the pieces were last sorted.
    pub(super) bounds: Vec<Linear>,
}

/// That the index is below a bound.
pub(crate) fn below(bound: &Linear) -> Constraint {
    Constraint::non_negative(bound - &Linear::dim(INDEX) - Linear::constant(1))
}

/// That the index is at least a bound.
pub(crate) fn at_least(bound: &Linear) -> Constraint {
    Constraint::non_negative(&Linear::dim(INDEX) - bound)
}

impl Table {
    /// A table that awaits its first container.
    pub(super) fn empty(scalars: &State, keys: Keys) -> Table {
        let piece: State = if keys == Keys::Indices {
            scalars.blank().assuming(&at_least(&Linear::default()))
        } else {
            scalars.blank()
        };
        Table { containers: Vec::new(), pieces: vec![piece], bounds: Vec::new() }
    }

    pub(super) fn keys(&self) -> Keys {
        self.containers[0].keys()
    }

    pub(super) fn has(&self, place: Leaf) -> bool {
        self.containers.iter().any(|array| array.place == place)
    }

    pub(crate) fn cells(&self) -> Leaves {
        Leaves::new(self.containers.iter().map(Container::cell).collect())
    }

    pub(super) fn says_nothing(&self) -> bool {
        let cells: Leaves = self.cells();
        !self.pieces.iter().any(|piece| piece.mentions(|leaf| cells.contains(leaf)))
    }

    /// Takes in a container, of which it knows nothing yet.
    pub(super) fn add(&mut self, container: Container, scalars: &State) {
        if !container.is_map() {
            self.split_at_length(&container, scalars);
        }
        self.containers.insert(self.containers.partition_point(|other| other.place < container.place), container);
    }

    /// Makes each piece lie wholly inside or outside an array. Where nothing mentions the length, the array may not
    /// exist, so those cases are left as they are.
    pub(super) fn split_at_length(&mut self, array: &Container, scalars: &State) {
        let (length, scalars): (Leaf, &State) = (length_of(array.place), &scalars.collapsed());
        for mut piece in std::mem::take(&mut self.pieces) {
            piece.learn(scalars, &Leaves::of([length]));
            let sides: [Constraint; 2] = [below(&array.length()), at_least(&array.length())];
            if !piece.mentions(|leaf| leaf == length) || sides.iter().any(|side| piece.entails(side)) {
                self.pieces.push(piece);
                continue;
            }
            for side in sides {
                let mut part: State = piece.clone();
                part.update(&Leaves::of([INDEX, length]), |case| {
                    if case.links().concat().contains(&length) {
                        case.assume(&side);
                    }
                });
                self.pieces.push(part);
            }
        }
        self.pieces.retain(|piece| !piece.is_bottom());
    }

    /// One table for the containers of both.
    pub(super) fn absorb(&mut self, other: &Table, scalars: &State) {
        self.containers.extend(other.containers.iter().cloned());
        self.containers.sort_by_key(|array| array.place);
        let scalars: &State = &scalars.collapsed();
        let both = |mine: &State, theirs: &State| {
            let mut both: State = mine.clone();
            both.meet(theirs);
            both.learn(scalars, &Leaves::default());
            both
        };
        self.pieces =
            self.pieces.iter().flat_map(|mine| other.pieces.iter().map(|theirs| both(mine, theirs))).collect();
        self.add_bounds(other);
        self.tidy();
    }

    /// Tells the pieces what the scalars know of them and of these leaves, and that equal containers have equal cells.
    pub(super) fn catch_up(&mut self, scalars: &State, leaves: impl IntoIterator<Item = Leaf>) {
        let own = self.containers.iter().flat_map(|array| [array.place, length_of(array.place)]);
        let (leaves, scalars): (Leaves, &State) = (Leaves::of(own.chain(leaves)), &scalars.collapsed());
        for piece in &mut self.pieces {
            piece.learn(scalars, &leaves);
            for (at, later) in self.containers.iter().enumerate() {
                for earlier in self.containers[..at].iter().filter(|earlier| earlier.ty == later.ty) {
                    equate_cells(piece, earlier, later);
                }
            }
        }
        self.pieces.retain(|piece| !piece.is_bottom());
    }

    /// Tells the pieces all that the scalars know.
    pub(super) fn learn_all(&mut self, scalars: &State) {
        let scalars: State = scalars.collapsed();
        self.pieces.iter_mut().for_each(|piece| piece.meet(&scalars));
    }

    /// Takes in the bounds of another table. Each stands once, or every join would double them.
    pub(super) fn add_bounds(&mut self, other: &Table) {
        let new: Vec<Linear> = other.bounds.iter().filter(|bound| !self.bounds.contains(bound)).cloned().collect();
        self.bounds.extend(new);
    }

    /// Drops the pieces that add nothing, and joins some if there are still too many.
    pub(super) fn tidy(&mut self) {
        self.pieces.retain(|piece| !piece.is_bottom());
        if self.keys() != Keys::Indices {
            return self.tidy_entries();
        } else if self.pieces.len() <= MOST_PIECES {
            return;
        }
        let borders: Vec<Linear> = self.borders();
        let sides = |piece: &State| -> Vec<[bool; 2]> {
            let lengths = self.containers.iter().map(Container::length);
            lengths
                .chain(borders.iter().cloned())
                .map(|it| [below(&it), at_least(&it)].map(|side| piece.entails(&side)))
                .collect()
        };
        let mut sorted: Vec<(Vec<[bool; 2]>, State)> =
            self.pieces.iter().map(|piece| (sides(piece), piece.clone())).collect();
        sorted.sort_by(|a, b| a.0.cmp(&b.0));
        // Each round forgets the least telling border.
        for told in (0..=sorted[0].0.len()).rev() {
            sorted.dedup_by(|next, last| {
                let alike: bool = next.0[..told] == last.0[..told];
                if alike {
                    last.1 = last.1.join(&next.1);
                }
                alike
            });
            if sorted.len() <= MOST_PIECES {
                break;
            }
        }
        self.pieces = sorted.into_iter().map(|(_, piece)| piece).collect();
    }
}

/// In the cases where two maps are equal, or two arrays with the index inside them, assumes that their cells are equal.
fn equate_cells(piece: &mut State, a: &Container, b: &Container) {
    let inside: Constraint = below(&a.length());
    let applies = |case: &Case| {
        case.representative(a.place) == case.representative(b.place) && (a.is_map() || case.entails(&inside))
    };
    let presence = a.is_map().then(|| (presence_of(a.place), presence_of(b.place), Type::bool()));
    let parts = || presence.clone().into_iter().chain([(cell_of(a.place), cell_of(b.place), a.cell_type().clone())]);
    if !piece.equals_of(a.place).contains(&b.place) {
        return;
    }
    let leaves: Leaves = Leaves::of([a.place, b.place, length_of(a.place), INDEX]);
    let cases: Vec<Case> = piece.cases_about(&leaves);
    if cases.iter().all(applies) {
        parts().for_each(|(a, b, ty)| piece.unify(a, b, &ty));
    } else if cases.iter().any(applies) {
        piece.update(&Leaves::union([leaves, Leaves::new(vec![a.cell(), b.cell()])]), |case| {
            if applies(case) {
                parts().for_each(|(a, b, ty)| case.unify(a, b, &ty));
            }
        });
    }
}
