//! Creating, reading and updating containers, and assuming something of every cell in a range.
//!
//! Each index must be known to lie inside its array, and each value is given by its place. An access splits the pieces
//! at its key. An update is strong as far as the pieces outside can say that their key is another, and weak beyond that.

use super::table::{Keys, MOST_PIECES};
use super::{Container, Memory, Table, at_least, below};
use crate::numeric::{Constraint, Linear};
use crate::structure::{INDEX, Leaf, Leaves, State, cell_of, presence_of};
use oblige_ir::types::Type;

/// An index into an array, or a key of a map.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Key {
    Int(Linear),
    String(Leaf),
}

/// What a quantifier ranges over.
pub(crate) enum Extent {
    Between(Linear, Linear),
    KeysOf(Container),
}

/// The parts of some pieces outside a set of keys, and those inside it.
type Split = (Vec<State>, Vec<State>);

fn split_by(pieces: &[State], inside: impl Fn(&State) -> State, outside: impl Fn(&State) -> Vec<State>) -> Split {
    let mut split: Split = Split::default();
    for piece in pieces {
        let within: State = inside(piece);
        if within.is_bottom() {
            split.0.push(piece.clone());
        } else {
            split.0.extend(outside(piece).into_iter().filter(|part| !part.is_bottom()));
            split.1.push(within);
        }
    }
    split
}

fn split_between(pieces: &[State], low: &Linear, high: &Linear) -> Split {
    let inside = |piece: &State| match high - low == Linear::constant(1) {
        true => piece.assuming(&Constraint::zero(&Linear::dim(INDEX) - low)),
        false => piece.assuming(&at_least(low)).assuming(&below(high)),
    };
    split_by(pieces, inside, |piece| {
        vec![piece.assuming(&below(low)), piece.assuming(&at_least(low)).assuming(&at_least(high))]
    })
}

impl Table {
    /// A map's other keys stay in one piece if they can, since most of its keys are unrelated to each other.
    fn split_at(&mut self, key: &Key, scalars: &State) -> Split {
        let (leaf, ty): (Leaf, Type) = match key {
            Key::String(leaf) => (*leaf, Type::string()),
            Key::Int(index) => match index.as_dim() {
                Some(leaf) if self.keys() != Keys::Indices => (leaf, Type::int()),
                _ => {
                    self.catch_up(scalars, index.dims());
                    return split_between(&self.pieces, index, &index.shifted(1));
                }
            },
        };
        self.catch_up(scalars, [leaf]);
        let inside = |piece: &State| piece.with(|piece| piece.unify(INDEX, leaf, &ty));
        split_by(&self.pieces, inside, |piece| vec![piece.with(|piece| piece.distinguish(INDEX, leaf, &ty))])
    }
}

impl Memory {
    /// Fills a new array, whose length is set, with a value.
    pub(crate) fn fill(&mut self, array: &Container, value: Leaf) {
        let mut table: Table = self.take_table(std::slice::from_ref(array));
        let (outside, mut inside) = split_between(&table.pieces, &Linear::default(), &array.length());
        inside.iter_mut().for_each(|piece| piece.unify(cell_of(array.place), value, array.cell_type()));
        table.pieces = [outside, inside].concat();
        self.put_table(table);
    }

    /// Makes a new map empty.
    pub(crate) fn clear(&mut self, map: &Container) {
        let mut table: Table = self.take_table(std::slice::from_ref(map));
        table.pieces.iter_mut().for_each(|piece| map.assume_presence(piece, false));
        self.put_table(table);
    }

    /// Reads a cell, or whether a map has one, into a new place. The table learns of the value too, so that tests on it
    /// tell of the cell. `beside` has the containers that were just used at the same key, which are likely to be related.
    pub(crate) fn read(
        &mut self,
        container: &Container,
        beside: &[Container],
        key: &Key,
        (part, ty): (Leaf, &Type),
        value: Leaf,
    ) {
        let mut table: Table = self.take_table(&[beside, std::slice::from_ref(container)].concat());
        let (outside, mut inside) = table.split_at(key, &self.scalars);
        inside.iter_mut().for_each(|piece| piece.unify(part, value, ty));
        self.learn_from(&table, &inside);
        if outside.len() + inside.len() <= 2 * MOST_PIECES {
            table.pieces = [outside, inside].concat();
        }
        self.put_table(table);
    }

    /// Makes `new` a copy of `old` with one cell replaced or, without a value, removed. An array's length must be set.
    pub(crate) fn write(
        &mut self,
        old: &Container,
        beside: &[Container],
        key: &Key,
        value: Option<Leaf>,
        new: &Container,
    ) {
        let mut table: Table = self.take_table(&[beside, &[old.clone(), new.clone()]].concat());
        let (mut outside, mut inside) = table.split_at(key, &self.scalars);
        for piece in outside.iter_mut().filter(|piece| old.is_map() || piece.entails(&below(&old.length()))) {
            piece.unify(cell_of(new.place), cell_of(old.place), old.cell_type());
            if old.is_map() {
                piece.unify(presence_of(new.place), presence_of(old.place), &Type::bool());
            }
        }
        for piece in &mut inside {
            value.into_iter().for_each(|value| piece.unify(cell_of(new.place), value, old.cell_type()));
            if old.is_map() {
                new.assume_presence(piece, value.is_some());
            }
        }
        table.pieces = [outside, inside].concat();
        self.put_table(table);
    }

    /// Applies `assume` to the pieces for some keys. It may use the cells of these containers, whose keys are alike.
    pub(crate) fn assume_everywhere(
        &mut self,
        containers: &[Container],
        extent: &Extent,
        assume: impl FnMut(State) -> State,
    ) {
        let mut table: Table = self.take_table(containers);
        table.learn_all(&self.scalars);
        table.catch_up(&self.scalars, []);
        let (outside, inside) = match extent {
            Extent::Between(low, high) => split_between(&table.pieces, low, high),
            Extent::KeysOf(map) => {
                let with = |piece: &State, is_present: bool| piece.with(|piece| map.assume_presence(piece, is_present));
                split_by(&table.pieces, |piece| with(piece, true), |piece| vec![with(piece, false)])
            }
        };
        table.pieces = outside.into_iter().chain(inside.into_iter().map(assume)).collect();
        // What is true of every index is true of the first, and may say something of the scalars.
        if let Extent::Between(low, _) = extent
            && (table.keys() != Keys::Indices || self.scalars.entails(&Constraint::non_negative(low.clone())))
        {
            self.learn_from(&table, &split_between(&table.pieces, low, &low.shifted(1)).1);
        }
        self.put_table(table);
    }

    /// Tells the scalars that one of these pieces holds for some key.
    fn learn_from(&mut self, table: &Table, pieces: &[State]) {
        let cells: Leaves = table.cells();
        let known =
            pieces.iter().map(|piece| piece.with(|piece| piece.forget(|leaf| leaf == INDEX || cells.contains(leaf))));
        match known.reduce(|all, piece| all.join(&piece)) {
            Some(known) => self.scalars.meet(&known),
            None => self.become_bottom(),
        }
    }
}
