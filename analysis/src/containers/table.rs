//! The contents of related arrays.

use crate::numeric::{Constraint, Linear};
use crate::structure::{Case, INDEX, Leaf, Leaves, State, cell_of, length_of, width};
use oblige_frontend::types::Type;

/// Past this many pieces, those on the same side of every border are joined.
pub(super) const MOST_PIECES: usize = 12;

/// An array, by its place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Array {
    pub(crate) place: Leaf,
    pub(crate) ty: Type,
}

impl Array {
    pub(super) fn length(&self) -> Linear {
        Linear::dim(length_of(self.place))
    }

    pub(super) fn cell_type(&self) -> &Type {
        self.ty.cell().expect("an array has cells")
    }

    pub(super) fn cell(&self) -> std::ops::Range<Leaf> {
        cell_of(self.place)..self.place + width(&self.ty)
    }
}

/// For every index from 0 on, one of the pieces holds.
///
/// A piece mentions an array's cell only where the index is below its length. It need not repeat what is known of the
/// scalars, and catches up on that before anything is forgotten or joined. It takes one case for each combination of
/// their constructors, or every split of the scalars would multiply the cases of every cell.
#[derive(Clone, Debug)]
pub(crate) struct Table {
    /// Sorted by place. With an array come all that may be known to equal it.
    pub(super) arrays: Vec<Array>,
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
    /// The table of no arrays.
    pub(super) fn empty(scalars: &State) -> Table {
        let piece: State = scalars.blank().assuming(&at_least(&Linear::default()));
        Table { arrays: Vec::new(), pieces: vec![piece], bounds: Vec::new() }
    }

    pub(super) fn has(&self, place: Leaf) -> bool {
        self.arrays.iter().any(|array| array.place == place)
    }

    pub(crate) fn cells(&self) -> Leaves {
        Leaves::new(self.arrays.iter().map(Array::cell).collect())
    }

    pub(super) fn says_nothing(&self) -> bool {
        let cells: Leaves = self.cells();
        !self.pieces.iter().any(|piece| piece.mentions(|leaf| cells.contains(leaf)))
    }

    /// Takes in an array, of which it knows nothing yet.
    pub(super) fn add(&mut self, array: Array, scalars: &State) {
        self.arrays.insert(self.arrays.partition_point(|other| other.place < array.place), array.clone());
        self.split_at_length(&array, scalars);
    }

    /// Makes each piece lie wholly inside or outside an array. Where nothing mentions the length, the array may not
    /// exist, so those cases are left as they are.
    pub(super) fn split_at_length(&mut self, array: &Array, scalars: &State) {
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

    /// One table for the arrays of both.
    pub(super) fn absorb(&mut self, other: &Table, scalars: &State) {
        self.arrays.extend(other.arrays.iter().cloned());
        self.arrays.sort_by_key(|array| array.place);
        let scalars: &State = &scalars.collapsed();
        let both = |mine: &State, theirs: &State| {
            let mut both: State = mine.clone();
            both.meet(theirs);
            both.learn(scalars, &Leaves::default());
            both
        };
        self.pieces =
            self.pieces.iter().flat_map(|mine| other.pieces.iter().map(|theirs| both(mine, theirs))).collect();
        self.bounds.extend(other.bounds.iter().cloned());
        self.tidy();
    }

    /// Tells the pieces what the scalars know of them and of these leaves, and that equal arrays have equal cells.
    pub(super) fn catch_up(&mut self, scalars: &State, leaves: impl IntoIterator<Item = Leaf>) {
        let own = self.arrays.iter().flat_map(|array| [array.place, length_of(array.place)]);
        let (leaves, scalars): (Leaves, &State) = (Leaves::of(own.chain(leaves)), &scalars.collapsed());
        for piece in &mut self.pieces {
            piece.learn(scalars, &leaves);
            for (at, later) in self.arrays.iter().enumerate() {
                for earlier in self.arrays[..at].iter().filter(|earlier| earlier.ty == later.ty) {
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

    /// Drops the pieces that add nothing, and joins some if there are still too many.
    pub(super) fn tidy(&mut self) {
        self.pieces.retain(|piece| !piece.is_bottom());
        if self.pieces.len() <= MOST_PIECES {
            return;
        }
        let borders: Vec<Linear> = self.borders();
        let sides = |piece: &State| -> Vec<[bool; 2]> {
            let lengths = self.arrays.iter().map(Array::length);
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

/// In the cases where two arrays are equal and the index is inside them, assumes that their cells are equal.
fn equate_cells(piece: &mut State, a: &Array, b: &Array) {
    let inside: Constraint = below(&a.length());
    let applies = |case: &Case| case.representative(a.place) == case.representative(b.place) && case.entails(&inside);
    if !piece.equals_of(a.place).contains(&b.place) {
        return;
    }
    let leaves: Leaves = Leaves::of([a.place, b.place, length_of(a.place), INDEX]);
    let cases: Vec<Case> = piece.cases_about(&leaves);
    if cases.iter().all(applies) {
        piece.unify(cell_of(a.place), cell_of(b.place), a.cell_type());
    } else if cases.iter().any(applies) {
        piece.update(&Leaves::union([leaves, Leaves::new(vec![a.cell(), b.cell()])]), |case| {
            if applies(case) {
                case.unify(cell_of(a.place), cell_of(b.place), a.cell_type());
            }
        });
    }
}
