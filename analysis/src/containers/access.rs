//! Creating, reading and updating arrays, and assuming something of every cell in a range.
//!
//! Each index must be known to lie inside its array, and each value is given by its place.

use super::table::MOST_PIECES;
use super::{Array, Memory, Table, at_least, below};
use crate::numeric::{Constraint, Linear};
use crate::structure::{INDEX, Leaf, Leaves, State, cell_of};

/// The parts of some pieces outside a range of indices, and those inside it.
fn split(pieces: &[State], low: &Linear, high: &Linear) -> (Vec<State>, Vec<State>) {
    let (mut outside, mut inside): (Vec<State>, Vec<State>) = (Vec::new(), Vec::new());
    let single: Option<Constraint> =
        (high - low == Linear::constant(1)).then(|| Constraint::zero(&Linear::dim(INDEX) - low));
    for piece in pieces {
        let within: State = match &single {
            Some(there) => piece.assuming(there),
            None => piece.assuming(&at_least(low)).assuming(&below(high)),
        };
        if within.is_bottom() {
            outside.push(piece.clone());
        } else {
            outside.extend([piece.assuming(&below(low)), piece.assuming(&at_least(low)).assuming(&at_least(high))]);
            inside.push(within);
        }
    }
    outside.retain(|piece| !piece.is_bottom());
    (outside, inside)
}

fn next(index: &Linear) -> Linear {
    index + &Linear::constant(1)
}

impl Memory {
    /// Fills a new array, whose length is set, with a value.
    pub(crate) fn fill(&mut self, array: &Array, value: Leaf) {
        let mut table: Table = self.take_table(std::slice::from_ref(array));
        let (outside, mut inside) = split(&table.pieces, &Linear::default(), &array.length());
        inside.iter_mut().for_each(|piece| piece.unify(cell_of(array.place), value, array.cell_type()));
        table.pieces = [outside, inside].concat();
        self.put_table(table);
    }

    /// Reads a cell into a new place. The table learns of the value too, so that tests on it tell of the cell.
    /// `beside` has the arrays that were just used at the same index, which are likely to be related.
    pub(crate) fn read(&mut self, array: &Array, beside: &[Array], index: &Linear, value: Leaf) {
        let mut table: Table = self.take_table(&[beside, std::slice::from_ref(array)].concat());
        table.catch_up(&self.scalars, index.dims());
        let (outside, mut inside) = split(&table.pieces, index, &next(index));
        inside.iter_mut().for_each(|piece| piece.unify(cell_of(array.place), value, array.cell_type()));
        self.learn_from(&table, &inside);
        if outside.len() + inside.len() <= 2 * MOST_PIECES {
            table.pieces = [outside, inside].concat();
        }
        self.put_table(table);
    }

    /// Makes `new`, whose length is set, a copy of `old` with one cell replaced.
    pub(crate) fn write(&mut self, old: &Array, beside: &[Array], index: &Linear, value: Leaf, new: &Array) {
        let mut table: Table = self.take_table(&[beside, &[old.clone(), new.clone()]].concat());
        table.catch_up(&self.scalars, index.dims());
        let (mut outside, mut inside) = split(&table.pieces, index, &next(index));
        for piece in outside.iter_mut().filter(|piece| piece.entails(&below(&old.length()))) {
            piece.unify(cell_of(new.place), cell_of(old.place), old.cell_type());
        }
        inside.iter_mut().for_each(|piece| piece.unify(cell_of(new.place), value, old.cell_type()));
        table.pieces = [outside, inside].concat();
        self.put_table(table);
    }

    /// Applies `assume` to the pieces for the indices in a range. It may use the cells of these arrays.
    pub(crate) fn assume_everywhere(
        &mut self,
        arrays: &[Array],
        low: &Linear,
        high: &Linear,
        mut assume: impl FnMut(State) -> State,
    ) {
        let mut table: Table = self.take_table(arrays);
        table.learn_all(&self.scalars);
        table.catch_up(&self.scalars, []);
        let (outside, inside) = split(&table.pieces, low, high);
        table.pieces = outside.into_iter().chain(inside.into_iter().map(&mut assume)).collect();
        // What is true of every index is true of the first, and may say something of the scalars.
        if self.scalars.entails(&Constraint::non_negative(low.clone())) {
            self.learn_from(&table, &split(&table.pieces, low, &next(low)).1);
        }
        self.put_table(table);
    }

    /// Tells the scalars that one of these pieces holds for some index.
    fn learn_from(&mut self, table: &Table, pieces: &[State]) {
        let cells: Leaves = table.cells();
        let known = pieces.iter().cloned().map(|mut piece| {
            piece.forget(|leaf| leaf == INDEX || cells.contains(leaf));
            piece
        });
        match known.reduce(|all, piece| all.join(&piece)) {
            Some(known) => self.scalars.meet(&known),
            None => self.become_bottom(),
        }
    }
}
