//! Attempts that choose a whole small derivation first, and its values afterwards.
//!
//! A call that is run alone must guess what it does not know. Here an unknown passes through any number of rules until
//! one settles it, as the final value of a mutable borrow does.

use super::scalar::{Expression, Path, Tuple};
use super::{Node, Resolution};
use rand::Rng;

/// The most uses of rules in a tree.
const MAX_USES: usize = 48;

/// How many sets of values are tried for one tree.
const LABELLINGS: usize = 3;

/// How many links cost as much as one constraint.
const LINKS_PER_CONSTRAINT: usize = 32;

/// The slots of all uses, and what they have yet to satisfy.
#[derive(Clone, Default)]
struct Store<'p> {
    slots: Vec<Option<i64>>,
    /// Each with the first slot of its use.
    constraints: Vec<(&'p Expression, usize)>,
    /// Slots that are equal, and both unknown.
    links: Vec<(usize, usize)>,
}

/// A path in a tree.
struct Use {
    path: usize,
    /// Its first slot.
    start: usize,
    /// Later uses.
    premises: Vec<usize>,
}

impl<'p> Store<'p> {
    /// Adds the slots and constraints of a path, whose head is a premise of the use that starts at some slot.
    fn add(&mut self, path: &'p Path, premise: Option<(&Tuple, usize)>) {
        let start: usize = self.slots.len();
        self.slots.resize(start + path.is_bool.len(), None);
        for constraint in &path.constraints {
            match constraint.link() {
                Some((one, other)) => self.links.push((start + one, start + other)),
                None => self.constraints.push((constraint, start)),
            }
        }
        if let (Some(head), Some((premise, parent))) = (&path.head, premise) {
            self.links.extend(head.slots.iter().zip(&premise.slots).map(|(own, other)| (start + own, parent + other)));
        }
    }

    /// Copies values along the links, as far as they go.
    fn spread(&mut self, fuel: &mut usize) -> Option<()> {
        let Store { slots, links, .. } = self;
        loop {
            *fuel = fuel.checked_sub(1 + links.len() / LINKS_PER_CONSTRAINT)?;
            let (linked, mut is_consistent): (usize, bool) = (links.len(), true);
            links.retain(|&(one, other)| {
                let Some(value) = slots[one].or(slots[other]) else { return true };
                is_consistent &= [one, other].iter().all(|&slot| *slots[slot].get_or_insert(value) == value);
                false
            });
            if !is_consistent || links.len() == linked {
                return is_consistent.then_some(());
            }
            links.reverse();
        }
    }

    fn propagate(&mut self, fuel: &mut usize) -> Option<()> {
        loop {
            self.spread(fuel)?;
            let Store { slots, constraints, .. } = self;
            *fuel = fuel.checked_sub(constraints.len())?;
            let mut is_changed: bool = false;
            for &(constraint, start) in constraints.iter() {
                is_changed |= constraint.force(1, &mut slots[start..])?;
            }
            if !is_changed {
                constraints.retain(|&(constraint, start)| constraint.value(&slots[start..]) != Some(1));
                return Some(());
            }
        }
    }

    /// A slot that something is waiting for.
    fn unknown(&self, pick: usize) -> Option<usize> {
        match self.constraints.get(pick % self.constraints.len().max(1)) {
            Some(&(constraint, start)) => Some(start + constraint.unknown(&self.slots[start..])?),
            None => self.links.first().map(|link| link.0),
        }
    }
}

impl<'p> Resolution<'p> {
    /// A node for a query's path, at the root of a random tree.
    pub(super) fn grow(&mut self, query: usize) -> Option<usize> {
        let (uses, store): (Vec<Use>, Store) = self.shape(query)?;
        let is_bool: Vec<bool> = uses.iter().flat_map(|it| &self.paths[it.path].is_bool).copied().collect();
        let slots: Vec<Option<i64>> = (0..LABELLINGS).find_map(|_| self.label(store.clone(), &is_bool))?;
        let root: usize = self.nodes.len() + uses.len() - 1;
        self.nodes.extend(uses.iter().rev().map(|it| Node {
            path: it.path,
            slots: slots[it.start..][..self.paths[it.path].is_bool.len()].iter().map(|it| it.unwrap_or(0)).collect(),
            premises: it.premises.iter().map(|premise| root - premise).collect(),
        }));
        Some(root)
    }

    /// Chooses a path for each premise, breadth first, among those that propagation does not reject.
    fn shape(&mut self, query: usize) -> Option<(Vec<Use>, Store<'p>)> {
        let paths: &'p [Path] = self.paths;
        let (mut uses, mut store) = (vec![Use { path: query, start: 0, premises: Vec::new() }], Store::default());
        store.add(&paths[query], None);
        store.propagate(&mut self.fuel)?;
        let mut next: usize = 0;
        while let Some(&Use { path, start, .. }) = uses.get(next) {
            for premise in &paths[path].premises {
                let (derivers, first) = (&self.derivers[premise.relation], usize::from(self.random.random::<u16>()));
                let (path, extended) = (0..derivers.len()).find_map(|at| {
                    let (path, mut extended) = (derivers[(first + at) % derivers.len()], store.clone());
                    extended.add(&paths[path], Some((premise, start)));
                    extended.propagate(&mut self.fuel).map(|()| (path, extended))
                })?;
                let index: usize = Some(uses.len()).filter(|&index| index < MAX_USES)?;
                uses[next].premises.push(index);
                uses.push(Use { path, start: std::mem::replace(&mut store, extended).slots.len(), premises: vec![] });
            }
            next += 1;
        }
        Some((uses, store))
    }

    /// Guesses slots until nothing is left to satisfy.
    fn label(&mut self, mut store: Store, is_bool: &[bool]) -> Option<Vec<Option<i64>>> {
        while !(store.constraints.is_empty() && store.links.is_empty()) {
            let slot: usize = store.unknown(self.random.random::<u16>().into())?;
            store.slots[slot] = Some(self.arbitrary(is_bool[slot], &store.slots));
            store.propagate(&mut self.fuel)?;
        }
        Some(store.slots)
    }
}
