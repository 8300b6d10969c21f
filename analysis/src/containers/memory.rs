//! The whole abstract state: scalars, and the tables of the containers.

use super::{Container, Table};
use crate::structure::{INDEX, Leaf, Leaves, Limits, State, width};
use oblige_ir::types::Type;
use std::sync::Arc;

/// What is known of the scalars and of what containers hold. No container is in two tables.
#[derive(Clone, Debug)]
pub(crate) struct Memory {
    /// It never mentions a cell or the index. It can be constrained directly, but not projected or joined.
    pub(crate) scalars: State,
    pub(super) tables: Vec<Arc<Table>>,
}

impl From<State> for Memory {
    fn from(scalars: State) -> Memory {
        Memory { scalars, tables: Vec::new() }
    }
}

impl Memory {
    pub(crate) fn top(limits: &Arc<Limits>) -> Memory {
        State::top(limits).into()
    }

    pub(crate) fn bottom(limits: &Arc<Limits>) -> Memory {
        State::bottom(limits).into()
    }

    pub(crate) fn is_bottom(&self) -> bool {
        self.scalars.is_bottom()
    }

    pub(crate) fn become_bottom(&mut self) {
        self.scalars.become_bottom();
        self.tables.clear();
    }

    pub(crate) fn has_table(&self, container: &Container) -> bool {
        self.tables.iter().any(|table| table.has(container.place))
    }

    /// Takes out one table for these containers and all that may equal them, merging or making tables as needed.
    pub(super) fn take_table(&mut self, containers: &[Container]) -> Table {
        let mut table: Option<Table> = None;
        let mut wanted: Vec<Container> = containers.to_vec();
        let mut new: Vec<Container> = Vec::new();
        while let Some(container) = wanted.pop() {
            if new.contains(&container) || table.as_ref().is_some_and(|table| table.has(container.place)) {
                continue;
            }
            let mut found: Vec<Container> = vec![container.clone()];
            match self.tables.iter().position(|other| other.has(container.place)).map(|at| self.tables.remove(at)) {
                None => new.push(container),
                Some(other) => {
                    found.clone_from(&other.containers);
                    match &mut table {
                        Some(table) => table.absorb(&other, &self.scalars),
                        None => table = Some(Arc::unwrap_or_clone(other)),
                    }
                }
            }
            for Container { place, ty } in found {
                wanted
                    .extend(self.scalars.equals_of(place).into_iter().map(|place| Container { place, ty: ty.clone() }));
            }
        }
        let mut table: Table = table.unwrap_or_else(|| Table::empty(&self.scalars, containers[0].keys()));
        new.into_iter().for_each(|container| table.add(container, &self.scalars));
        table
    }

    /// Puts a table back. One without a piece leaves no state at all.
    pub(super) fn put_table(&mut self, mut table: Table) {
        table.tidy();
        // A copy of a scalar fact would go stale, and have to be met with its successor at every step.
        table.pieces.iter_mut().for_each(|piece| piece.drop_shared(&self.scalars));
        if table.pieces.is_empty() { self.become_bottom() } else { self.tables.push(Arc::new(table)) }
    }

    /// Assumes that two places hold equal values.
    pub(crate) fn unify(&mut self, a: Leaf, b: Leaf, ty: &Type) {
        self.scalars.unify(a, b, ty);
        if !ty.has_container() || self.is_bottom() {
            return;
        }
        let mut pairs: Vec<[Container; 2]> = Vec::new();
        for container in self.tables.iter().flat_map(|table| &table.containers) {
            for (from, to) in
                [(a, b), (b, a)].into_iter().filter(|(from, _)| (*from..from + width(ty)).contains(&container.place))
            {
                pairs.push([
                    container.clone(),
                    Container { place: container.place - from + to, ty: container.ty.clone() },
                ]);
            }
        }
        for pair in pairs {
            let table: Table = self.take_table(&pair);
            self.put_table(table);
        }
    }

    /// Projects on these leaves.
    pub(crate) fn keep(&mut self, live: &Leaves) {
        let dead = |leaf: Leaf| leaf != INDEX && !live.contains(leaf);
        for table in std::mem::take(&mut self.tables) {
            let dying: usize = table.containers.iter().filter(|container| dead(container.place)).count();
            if dying == 0 && !table.pieces.iter().any(|piece| piece.mentions(dead)) {
                self.tables.push(table);
            } else if dying < table.containers.len() {
                let mut table: Table = Arc::unwrap_or_clone(table);
                table.catch_up(&self.scalars, []);
                // What is known of a dying key is kept only as an order between the index and others.
                table.order_disequalities(|case, leaf| {
                    case.equals(leaf).into_iter().all(dead) && case.numeric_groups().concat().contains(&leaf)
                });
                table.pieces.iter_mut().for_each(|piece| piece.forget(dead));
                table.containers.retain(|container| !dead(container.place));
                if table.pieces.is_empty() || !table.says_nothing() {
                    self.put_table(table);
                }
            }
        }
        self.scalars.forget(dead);
    }

    /// Moves every leaf but the index. The map must keep their order.
    pub(crate) fn moved(&self, to: impl Fn(Leaf) -> Leaf) -> Memory {
        let to = |leaf: Leaf| if leaf == INDEX { leaf } else { to(leaf) };
        let table = |table: &Arc<Table>| {
            let containers = table
                .containers
                .iter()
                .map(|container| Container { place: to(container.place), ty: container.ty.clone() })
                .collect();
            Arc::new(Table {
                containers,
                pieces: table.pieces.iter().map(|piece| piece.moved(to)).collect(),
                bounds: Vec::new(),
            })
        };
        Memory { scalars: self.scalars.moved(to), tables: self.tables.iter().map(table).collect() }
    }

    /// Adds the facts of a memory about other leaves.
    pub(crate) fn conjoin(&mut self, other: Memory) {
        self.scalars.conjoin(other.scalars);
        self.tables.extend(other.tables);
    }
}
