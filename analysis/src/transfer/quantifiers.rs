//! Assuming quantified formulas: `exists` of a fresh witness, and `forall` of the pieces of a table.

use super::machine::Machine;
use super::symbolic::{Everywhere, Symbolic};
use crate::containers::{Container, Extent, Keys, Memory};
use crate::numeric::{Constraint, Linear};
use crate::structure::{INDEX, Leaf};
use oblige_ir::op::{Op, Quantifier, Range};
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::Type;

impl Machine<'_> {
    /// Assumes a quantified formula, or its negation.
    pub(super) fn assume_quantified(&mut self, state: &mut Memory, formula: &Term, holds: bool) {
        let TermKind::Quantified { quantifier, range, body, .. } = formula.kind() else { return };
        let ty: Type = range.element_type();
        let extent: Extent = match range {
            Range::Between(low, high) => Extent::Between(self.linear(state, low), self.linear(state, high)),
            Range::Keys(map) => Extent::KeysOf(self.container(state, map)),
        };
        if (*quantifier == Quantifier::Forall) != holds {
            let witness: Symbolic = self.witness(state, &extent, &ty);
            return self.assume_of_element(state, witness, body, holds);
        }
        if !self.tracks_contents(state) {
            return;
        }
        let mut found: Everywhere = Everywhere::default();
        self.find_reads(state, body, &mut found);
        // Any leaf that the body takes after this holds a value that differs from one index to the next.
        body.variables(&mut |var| _ = self.variable(var));
        let first_own: Leaf = self.next_leaf;
        let kinds: Vec<Keys> = match &extent {
            Extent::Between(..) => vec![Keys::Indices, Keys::Integers],
            Extent::KeysOf(map) => {
                found.containers.push(map.clone());
                vec![map.keys()]
            }
        };
        for keys in kinds {
            let containers: Vec<Container> = found.containers.iter().filter(|it| it.keys() == keys).cloned().collect();
            if !containers.is_empty() && !state.is_bottom() {
                self.everywhere = Some(Everywhere { containers: containers.clone(), reads: found.reads.clone() });
                state.assume_everywhere(&containers, &extent, |piece| {
                    let mut piece: Memory = piece.into();
                    self.assume_of_element(&mut piece, Symbolic::at(INDEX, &ty), body, holds);
                    piece.scalars.forget(|leaf| (first_own..INDEX).contains(&leaf));
                    piece.scalars
                });
                self.everywhere = None;
            }
        }
    }

    /// Some element of an extent.
    fn witness(&mut self, state: &mut Memory, extent: &Extent, ty: &Type) -> Symbolic {
        let witness: Symbolic = self.unknown(ty);
        match extent {
            Extent::Between(low, high) => {
                let witness: Linear = witness.clone().into_linear();
                state.scalars.assume(&Constraint::non_negative(&witness - low));
                state.scalars.assume(&Constraint::non_negative((high - &witness).shifted(-1)));
            }
            Extent::KeysOf(map) => self.assume_key(state, map, witness.clone()),
        }
        witness
    }

    fn assume_of_element(&mut self, state: &mut Memory, element: Symbolic, body: &Term, holds: bool) {
        self.bound.push(element);
        self.assume(state, body, holds);
        self.bound.pop();
    }

    /// If one of two integers is the key of a piece of maps, and the other is a leaf: that leaf.
    pub(super) fn compared_with_key(&self, a: &Symbolic, b: &Symbolic) -> Option<Leaf> {
        self.everywhere.as_ref().filter(|everywhere| everywhere.containers[0].is_map())?;
        let leaf = |value: &Symbolic| match value {
            Symbolic::Int(linear) => linear.as_dim(),
            _ => None,
        };
        let (a, b) = (leaf(a)?, leaf(b)?);
        (a.max(b) == INDEX).then_some(a.min(b))
    }

    /// Finds the containers that a quantifier's body reads at its variable, and makes the reads that do not depend on it.
    fn find_reads(&mut self, state: &mut Memory, term: &Term, found: &mut Everywhere) {
        let TermKind::Apply(op, operands) = term.kind() else { return };
        match (op, operands.as_slice()) {
            _ if !self.budget.spend() => {}
            (Op::Select | Op::Contains, [container, key]) if container.is_closed() => {
                if key.is_closed() {
                    let value: Symbolic = self.evaluate(state, term);
                    found.reads.push((term.clone(), value));
                } else if *key.kind() == TermKind::Bound(0) {
                    found.containers.push(self.container(state, container));
                }
            }
            (Op::Predicate(index), _) if self.system.body(*index).is_some() => {
                // A read in the predicate's body is written with other variables, so it would never be looked up.
                let reads: usize = found.reads.len();
                self.find_reads(state, &self.system.unfolded(term).expect("it has a body"), found);
                found.reads.truncate(reads);
            }
            _ => operands.iter().for_each(|operand| self.find_reads(state, operand, found)),
        }
    }

    /// Runs `read` with the reads made beforehand out of sight, since variables then mean something else.
    pub(super) fn in_other_scope<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        let reads = self.everywhere.as_mut().map(|it| std::mem::take(&mut it.reads));
        let result: T = read(self);
        if let (Some(everywhere), Some(reads)) = (&mut self.everywhere, reads) {
            everywhere.reads = reads;
        }
        result
    }
}
