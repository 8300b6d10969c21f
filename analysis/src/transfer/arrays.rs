//! Terms about arrays, and quantifiers over them.

use super::machine::Machine;
use super::symbolic::Symbolic;
use crate::containers::{Array, Memory};
use crate::numeric::{Constraint, Linear};
use crate::structure::{INDEX, Leaf, State, cell_of, length_of};
use oblige_frontend::op::{Op, Quantifier, Range};
use oblige_frontend::term::{Term, TermKind};
use oblige_frontend::types::{Type, TypeKind};

/// While the body of a `forall` is assumed of a table's piece: what reads of arrays mean there.
pub(super) struct Everywhere {
    /// The arrays whose cells at the index the piece can speak of.
    arrays: Vec<Array>,
    /// The reads that do not depend on the index, made beforehand.
    reads: Vec<(Term, Symbolic)>,
}

impl Machine<'_> {
    fn array(&mut self, state: &mut Memory, term: &Term) -> (Array, Linear) {
        let Symbolic::At(place) = self.evaluate(state, term) else { unreachable!("an array lies at a place") };
        let length: Linear = Linear::dim(length_of(place));
        state.scalars.assume(&Constraint::non_negative(length.clone()));
        (Array { place, ty: term.ty().clone() }, length)
    }

    pub(super) fn length(&mut self, state: &mut Memory, array: &Term) -> Linear {
        self.array(state, array).1
    }

    fn tracks_contents(&self, state: &Memory) -> bool {
        state.scalars.limits().contents && self.everywhere.is_none() && !state.is_bottom()
    }

    fn array_of_length(&mut self, state: &mut Memory, ty: &Type, length: &Linear) -> Array {
        let place: Leaf = self.allocate(ty);
        state.scalars.define(length_of(place), length);
        Array { place, ty: ty.clone() }
    }

    /// A new place that holds the value of a term.
    fn place_of(&mut self, state: &mut Memory, term: &Term) -> Leaf {
        let value: Symbolic = self.evaluate(state, term);
        let place: Leaf = self.allocate(term.ty());
        self.store(state, place, &value, term.ty());
        place
    }

    /// Notes an access, and returns the other arrays that are still in use and were accessed at the same index.
    fn accessed(&mut self, state: &Memory, array: &Array, index: &Linear) -> Vec<Array> {
        let same = self.accesses.iter().filter(|(other, at)| at == index && other != array && state.has_table(other));
        let beside: Vec<Array> = same.map(|(other, _)| other.clone()).collect();
        self.accesses.push((array.clone(), index.clone()));
        beside
    }

    pub(super) fn new_array(&mut self, state: &mut Memory, ty: &Type, operands: &[Term]) -> Symbolic {
        let length: Linear = self.linear(state, &operands[0]);
        if !state.scalars.entails(&Constraint::non_negative(length.clone())) {
            return self.unknown(ty);
        }
        let array: Array = self.array_of_length(state, ty, &length);
        if self.tracks_contents(state) {
            let value: Leaf = self.place_of(state, &operands[1]);
            state.fill(&array, value);
        }
        Symbolic::At(array.place)
    }

    pub(super) fn select(&mut self, state: &mut Memory, read: &Term, operands: &[Term]) -> Symbolic {
        if let Some((_, value)) = self.everywhere.iter().flat_map(|it| &it.reads).find(|(made, _)| made == read) {
            return value.clone();
        }
        let ((array, length), index) = (self.array(state, &operands[0]), self.linear(state, &operands[1]));
        if !is_inside(&state.scalars, &index, &length) {
            return self.unknown(read.ty());
        } else if index == Linear::dim(INDEX) && self.everywhere.as_ref().is_some_and(|it| it.arrays.contains(&array)) {
            return Symbolic::at(cell_of(array.place), read.ty());
        }
        let value: Leaf = self.allocate(read.ty());
        if self.tracks_contents(state) {
            let beside: Vec<Array> = self.accessed(state, &array, &index);
            state.read(&array, &beside, &index, value);
        }
        Symbolic::at(value, read.ty())
    }

    pub(super) fn update(&mut self, state: &mut Memory, operands: &[Term]) -> Symbolic {
        let ((old, length), index) = (self.array(state, &operands[0]), self.linear(state, &operands[1]));
        let new: Array = self.array_of_length(state, &old.ty, &length);
        if self.tracks_contents(state) && is_inside(&state.scalars, &index, &length) {
            let value: Leaf = self.place_of(state, &operands[2]);
            let beside: Vec<Array> = self.accessed(state, &old, &index);
            state.write(&old, &beside, &index, value, &new);
        }
        Symbolic::At(new.place)
    }

    /// Assumes a quantified formula, or its negation.
    pub(super) fn assume_quantified(&mut self, state: &mut Memory, formula: &Term, holds: bool) {
        let TermKind::Quantified { quantifier, range: Range::Between(low, high), body, .. } = formula.kind() else {
            return;
        };
        let (low, high) = (self.linear(state, low), self.linear(state, high));
        if (*quantifier == Quantifier::Forall) != holds {
            let witness: Linear = self.unknown(&Type::int()).into_linear();
            state.scalars.assume(&Constraint::non_negative(&witness - &low));
            state.scalars.assume(&Constraint::non_negative(high - &witness - Linear::constant(1)));
            return self.assume_of_element(state, witness, body, holds);
        }
        if !self.tracks_contents(state) {
            return;
        }
        let mut everywhere: Everywhere = Everywhere { arrays: Vec::new(), reads: Vec::new() };
        self.find_reads(state, body, &mut everywhere);
        if !everywhere.arrays.is_empty() && !state.is_bottom() {
            let arrays: Vec<Array> = everywhere.arrays.clone();
            self.everywhere = Some(everywhere);
            state.assume_everywhere(&arrays, &low, &high, |piece| {
                let mut piece: Memory = piece.into();
                self.assume_of_element(&mut piece, Linear::dim(INDEX), body, holds);
                piece.scalars
            });
            self.everywhere = None;
        }
    }

    fn assume_of_element(&mut self, state: &mut Memory, element: Linear, body: &Term, holds: bool) {
        self.bound.push(element);
        self.assume(state, body, holds);
        self.bound.pop();
    }

    /// Finds the arrays that a quantifier's body reads at its variable, and makes the reads that do not depend on it.
    fn find_reads(&mut self, state: &mut Memory, term: &Term, found: &mut Everywhere) {
        let TermKind::Apply(op, operands) = term.kind() else { return };
        match (op, operands.as_slice()) {
            _ if !self.budget.spend() => {}
            (Op::Select, [array, index]) if matches!(array.ty().kind(), TypeKind::Array(_)) && is_closed(array) => {
                if is_closed(index) {
                    let value: Symbolic = self.evaluate(state, term);
                    found.reads.push((term.clone(), value));
                } else if *index.kind() == TermKind::Bound(0) {
                    found.arrays.push(self.array(state, array).0);
                }
            }
            (Op::Predicate(index), _) => {
                // A read in the predicate's body is written with other variables, so it would never be looked up.
                let reads: usize = found.reads.len();
                self.find_reads(state, &self.system.definitions[*index].body.substitute(operands), found);
                found.reads.truncate(reads);
            }
            _ => operands.iter().for_each(|operand| self.find_reads(state, operand, found)),
        }
    }

    /// Runs `read` with the reads made beforehand out of sight, since variables then mean something else.
    pub(super) fn in_other_scope(&mut self, read: impl FnOnce(&mut Machine)) {
        let reads = self.everywhere.as_mut().map(|it| std::mem::take(&mut it.reads));
        read(self);
        if let (Some(everywhere), Some(reads)) = (&mut self.everywhere, reads) {
            everywhere.reads = reads;
        }
    }
}

fn is_inside(state: &State, index: &Linear, length: &Linear) -> bool {
    state.entails(&Constraint::non_negative(index.clone()))
        && state.entails(&Constraint::non_negative(length - index - Linear::constant(1)))
}

/// Whether a term mentions no quantified variable.
fn is_closed(term: &Term) -> bool {
    let mut closed: bool = true;
    term.walk(&mut |part| closed &= !matches!(part.kind(), TermKind::Bound(_)));
    closed
}
