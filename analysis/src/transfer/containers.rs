//! Terms about arrays and maps.

use super::machine::Machine;
use super::symbolic::Symbolic;
use crate::containers::{Container, Key, Memory};
use crate::numeric::{Constraint, Linear};
use crate::structure::{INDEX, Leaf, Leaves, State, cell_of, length_of, presence_of, width};
use oblige_ir::op::Op;
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::Type;

impl Machine<'_> {
    pub(super) fn container(&mut self, state: &mut Memory, term: &Term) -> Container {
        let container: Container = Container { place: self.evaluate(state, term).into_place(), ty: term.ty().clone() };
        if !container.is_map() {
            state.scalars.assume(&Constraint::non_negative(container.length()));
        }
        container
    }

    fn key(&mut self, state: &mut Memory, term: &Term) -> Key {
        key_of(self.evaluate(state, term))
    }

    pub(super) fn tracks_contents(&self, state: &Memory) -> bool {
        state.scalars.limits().contents && self.everywhere.is_none() && !state.is_bottom() && self.budget.spend()
    }

    fn new_container(&mut self, ty: &Type) -> Container {
        Container { place: self.allocate(ty), ty: ty.clone() }
    }

    /// A new place that holds the value of a term.
    fn place_of(&mut self, state: &mut Memory, term: &Term) -> Leaf {
        let value: Symbolic = self.evaluate(state, term);
        let place: Leaf = self.allocate(term.ty());
        self.store(state, place, &value, term.ty());
        place
    }

    /// Notes an access, and returns the other containers that are still in use and were accessed at the same key.
    fn accessed(&mut self, state: &Memory, container: &Container, key: &Key) -> Vec<Container> {
        let same = self
            .accesses
            .iter()
            .filter(|(other, at)| at == key && other != container && other.keys() == container.keys());
        let beside: Vec<Container> =
            same.map(|(other, _)| other.clone()).filter(|other| state.has_table(other)).collect();
        self.accesses.push((container.clone(), key.clone()));
        beside
    }

    pub(super) fn new_array(&mut self, state: &mut Memory, ty: &Type, operands: &[Term]) -> Symbolic {
        let length: Linear = self.linear(state, &operands[0]);
        if !state.scalars.entails(&Constraint::non_negative(length.clone())) {
            return self.unknown(ty);
        }
        let array: Container = self.new_container(ty);
        state.scalars.define(length_of(array.place), &length);
        if self.tracks_contents(state) {
            let value: Leaf = self.place_of(state, &operands[1]);
            state.fill(&array, value);
        }
        Symbolic::At(array.place)
    }

    pub(super) fn new_map(&mut self, state: &mut Memory, ty: &Type) -> Symbolic {
        let map: Container = self.new_container(ty);
        if self.tracks_contents(state) {
            state.clear(&map);
        }
        Symbolic::At(map.place)
    }

    /// The value of a cell, or whether a map has a key.
    pub(super) fn read(&mut self, state: &mut Memory, read: &Term, op: &Op, operands: &[Term]) -> Symbolic {
        if let Some(value) = self.everywhere.as_ref().and_then(|everywhere| everywhere.value_of(read)) {
            return value;
        }
        let (container, key) = (self.container(state, &operands[0]), self.key(state, &operands[1]));
        let part: Leaf = if *op == Op::Contains { presence_of(container.place) } else { cell_of(container.place) };
        if !is_inside(&state.scalars, &key, &container) {
            return self.unknown(read.ty());
        } else if self.everywhere.as_ref().is_some_and(|it| it.containers.contains(&container))
            && key == key_of(Symbolic::at(INDEX, operands[1].ty()))
        {
            return Symbolic::at(part, read.ty());
        }
        let value: Leaf = self.allocate(read.ty());
        if self.tracks_contents(state) {
            let beside: Vec<Container> = self.accessed(state, &container, &key);
            state.read(&container, &beside, &key, (part, read.ty()), value);
        }
        Symbolic::at(value, read.ty())
    }

    /// A container with a cell replaced or, if there is no operand for its value, removed.
    pub(super) fn update(&mut self, state: &mut Memory, operands: &[Term]) -> Symbolic {
        let (old, key) = (self.container(state, &operands[0]), self.key(state, &operands[1]));
        let is_temporary: bool =
            matches!(operands[0].kind(), TermKind::Apply(Op::NewArray | Op::NewMap | Op::Store | Op::Remove, _));
        let new: Container = self.new_container(&old.ty);
        if !old.is_map() {
            state.scalars.define(length_of(new.place), &old.length());
        }
        if self.tracks_contents(state) && is_inside(&state.scalars, &key, &old) {
            let value: Option<Leaf> = operands.get(2).map(|value| self.place_of(state, value));
            let beside: Vec<Container> = self.accessed(state, &old, &key);
            state.write(&old, &beside, &key, value, &new);
            // In a chain of updates, the table would otherwise hold every link until the end of the step.
            if is_temporary {
                let dead = value.map(|place| place..place + width(old.cell_type())).into_iter();
                state.keep(
                    &Leaves::new(dead.chain(std::iter::once(old.place..old.place + width(&old.ty))).collect())
                        .complement(),
                );
            }
        }
        Symbolic::At(new.place)
    }

    /// Assumes that a map has a key.
    pub(super) fn assume_key(&mut self, state: &mut Memory, map: &Container, key: Symbolic) {
        if self.tracks_contents(state) {
            let (key, is_there) = (key_of(key), self.allocate(&Type::bool()));
            self.store(state, is_there, &Symbolic::truth(true), &Type::bool());
            state.read(map, &[], &key, (presence_of(map.place), &Type::bool()), is_there);
        }
    }
}

fn key_of(value: Symbolic) -> Key {
    match value {
        Symbolic::Int(index) => Key::Int(index),
        string => Key::String(string.into_place()),
    }
}

/// Whether a table speaks of the cell at a key: for an array, whether the index is in bounds.
fn is_inside(state: &State, key: &Key, container: &Container) -> bool {
    match key {
        Key::Int(index) if !container.is_map() => {
            state.entails(&Constraint::non_negative(index.clone()))
                && state.entails(&Constraint::non_negative((container.length() - index).shifted(-1)))
        }
        _ => true,
    }
}
