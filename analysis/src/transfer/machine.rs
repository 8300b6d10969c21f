//! The state of one abstract run: fresh leaves, variable bindings, and how paths meet again.

use super::symbolic::{Everywhere, Symbolic, member_type};
use crate::containers::{Container, Key, Memory};
use crate::numeric::{Arithmetic, Constraint, Linear, work};
use crate::structure::{Constructors, Leaf, Leaves, Paths, member_of, width};
use oblige_ir::horn::{System, Variable};
use oblige_ir::term::Term;
use oblige_ir::types::{Type, TypeKind};
use std::cell::Cell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::Instant;

/// How much work is left. Once it is spent, conditions are ignored and values are unknown.
pub(crate) struct Budget {
    fuel: Cell<u64>,
    /// How much of the numeric domains' work has been paid for.
    paid: Cell<u64>,
    deadline: Option<Instant>,
}

/// How many elementary steps of a numeric domain cost as much as one abstract operation.
const STEPS_PER_UNIT: u64 = 500;

impl Budget {
    pub(crate) fn new(fuel: u64, deadline: Option<Instant>) -> Budget {
        Budget { fuel: Cell::new(fuel), paid: Cell::new(work::done()), deadline }
    }

    /// What is left, in the elementary steps of the numeric domains.
    pub(crate) fn steps(&self) -> u64 {
        self.fuel.get().saturating_mul(STEPS_PER_UNIT)
    }

    pub(crate) fn is_spent(&self) -> bool {
        self.fuel.get() == 0
    }

    pub(crate) fn exhaust(&self) {
        self.fuel.set(0);
    }

    /// Takes one unit of work, if one is left.
    pub(super) fn spend(&self) -> bool {
        let late: bool = self.deadline.is_some_and(|deadline| Instant::now() >= deadline);
        let due: u64 = (work::done() - self.paid.get()) / STEPS_PER_UNIT;
        self.paid.set(self.paid.get() + due * STEPS_PER_UNIT);
        self.fuel.set(if late { 0 } else { self.fuel.get().saturating_sub(1 + due) });
        !self.is_spent()
    }
}

/// The values of the variables that are defined and still needed.
pub(super) type Bindings = BTreeMap<usize, Symbolic>;

/// `result = left op right`, remembered so that a test on the result can refine the operands.
#[derive(Clone)]
pub(super) struct Operation {
    pub(super) result: Leaf,
    pub(super) op: Arithmetic,
    pub(super) left: Linear,
    pub(super) right: Linear,
}

/// Evaluates terms over the variables of one rule or relation.
pub(crate) struct Machine<'a> {
    pub(super) system: &'a System,
    pub(super) budget: &'a Budget,
    pub(super) vars: &'a [Variable],
    pub(super) bindings: Bindings,
    /// The arguments of the predicate or fact being read, which stand in for the variables.
    pub(super) arguments: Option<Vec<Symbolic>>,
    /// The non-linear operations of the comparison being read.
    pub(super) operations: Vec<Operation>,
    /// The values of the quantified variables, the nearest last.
    pub(super) bound: Vec<Symbolic>,
    pub(super) everywhere: Option<Everywhere>,
    /// The containers read or written so far, each with the key.
    pub(super) accesses: Vec<(Container, Key)>,
    pub(super) next_leaf: Leaf,
}

/// Past this many leaves a run gives up, well before their numbers could overflow.
const MOST_LEAVES: Leaf = 1 << 30;

impl<'a> Machine<'a> {
    pub(super) fn new(system: &'a System, budget: &'a Budget, vars: &'a [Variable]) -> Machine<'a> {
        Machine {
            system,
            budget,
            vars,
            bindings: Bindings::new(),
            arguments: None,
            operations: Vec::new(),
            bound: Vec::new(),
            everywhere: None,
            accesses: Vec::new(),
            next_leaf: 0,
        }
    }

    /// Those of some tuples of a relation that satisfy these formulas over its parameters.
    pub(crate) fn restrict(
        system: &System,
        budget: &Budget,
        mut state: Memory,
        params: &[Variable],
        formulas: &[Term],
    ) -> Memory {
        let mut machine: Machine = Machine::new(system, budget, params);
        let arguments: Vec<Symbolic> = machine.allocate_tuple(params).1;
        let end: Leaf = machine.next_leaf;
        machine.assume_of(&mut state, formulas, arguments);
        state.keep(&Leaves::span(0..end));
        state
    }

    pub(super) fn assume_of(&mut self, state: &mut Memory, formulas: &[Term], arguments: Vec<Symbolic>) {
        self.with_arguments(arguments, |machine| machine.assume(state, &Term::and(formulas.iter().cloned()), true));
    }

    /// Does some work on terms whose variables stand for these values.
    pub(super) fn with_arguments<T>(&mut self, arguments: Vec<Symbolic>, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer: Option<Vec<Symbolic>> = self.arguments.replace(arguments);
        let result: T = self.in_other_scope(work);
        self.arguments = outer;
        result
    }

    /// The first of the leaves of a value that nothing mentions yet.
    pub(super) fn allocate(&mut self, ty: &Type) -> Leaf {
        if self.next_leaf > MOST_LEAVES {
            self.budget.exhaust();
            return self.next_leaf;
        }
        self.next_leaf += width(ty);
        self.next_leaf - width(ty)
    }

    /// Fresh leaves for a tuple of a relation: the first, and each parameter's value.
    pub(super) fn allocate_tuple(&mut self, params: &[Variable]) -> (Leaf, Vec<Symbolic>) {
        (self.next_leaf, params.iter().map(|param| self.unknown(&param.ty)).collect())
    }

    pub(super) fn unknown(&mut self, ty: &Type) -> Symbolic {
        Symbolic::at(self.allocate(ty), ty)
    }

    pub(super) fn variable(&mut self, var: usize) -> Symbolic {
        if let Some(arguments) = &self.arguments {
            return arguments[var].clone();
        }
        if !self.bindings.contains_key(&var) {
            let value: Symbolic = self.unknown(&self.vars[var].ty);
            self.bindings.insert(var, value);
        }
        self.bindings[&var].clone()
    }

    /// Projects out the leaves that no binding reads.
    pub(super) fn collect_garbage(&self, state: &mut Memory) {
        let mut live = Vec::new();
        self.bindings.iter().for_each(|(&var, value)| value.collect_leaves(&self.vars[var].ty, &mut live));
        state.keep(&Leaves::new(live));
    }

    /// Writes a value to a place that nothing mentions yet.
    pub(super) fn store(&self, state: &mut Memory, place: Leaf, value: &Symbolic, ty: &Type) {
        match value {
            Symbolic::Int(linear) => state.scalars.define(place, linear),
            Symbolic::At(other) => state.unify(place, *other, ty),
            Symbolic::Record(fields) => {
                for (index, field) in fields.iter().enumerate() {
                    self.store(state, member_of(place, ty, index), field, &ty.members()[index].ty);
                }
            }
            Symbolic::Variant(index, payload) => {
                state.scalars.restrict(place, &Constructors::only(ty, *index));
                if let Some(member) = ty.members().get(*index) {
                    self.store(state, member_of(place, ty, *index), payload, &member.ty);
                }
            }
        }
    }

    /// The values as a tuple of a relation. A parameter without a value stays unknown.
    pub(super) fn tuple(&mut self, mut state: Memory, params: &[Variable], values: &[Option<Symbolic>]) -> Memory {
        let first: Leaf = self.allocate_tuple(params).0;
        for ((param, place), value) in params.iter().zip(Paths::new(params).places()).zip(values) {
            if let Some(value) = value {
                self.store(&mut state, first + place, value, &param.ty);
            }
        }
        state.keep(&Leaves::span(first..self.next_leaf));
        state.moved(|leaf| leaf - first)
    }

    /// Assumes that two values are equal.
    pub(super) fn equate(&self, state: &mut Memory, a: &Symbolic, b: &Symbolic, ty: &Type) {
        let members = |state: &mut Memory, index: usize| {
            self.equate(state, &a.member(ty, index), &b.member(ty, index), &member_type(ty, index));
        };
        match (a, b) {
            (Symbolic::Int(a), Symbolic::Int(b)) => state.scalars.assume(&Constraint::zero(a - b)),
            (Symbolic::At(a), Symbolic::At(b)) => state.unify(*a, *b, ty),
            (Symbolic::Variant(index, _), other) | (other, Symbolic::Variant(index, _)) => {
                test_constructor(state, other, ty, *index, true);
                if !state.is_bottom() {
                    members(state, *index);
                }
            }
            _ => (0..ty.members().len()).for_each(|index| members(state, index)),
        }
    }

    /// One value for a variable that has a value on each of several paths. Where they differ, each path stores its
    /// own in a new place.
    pub(super) fn reconcile(&mut self, states: &mut [Memory], values: &[Symbolic], ty: &Type) -> Symbolic {
        if values.iter().all(|value| *value == values[0]) {
            return values[0].clone();
        }
        let mut member = |machine: &mut Machine, index: usize| {
            let members: Vec<Symbolic> = values.iter().map(|value| value.member(ty, index)).collect();
            machine.reconcile(states, &members, &member_type(ty, index))
        };
        if let TypeKind::Record(fields) = ty.kind() {
            return Symbolic::Record((0..fields.len()).map(|index| member(self, index)).collect());
        }
        if let Symbolic::Variant(first, _) = values[0]
            && values.iter().all(|value| matches!(value, Symbolic::Variant(index, _) if *index == first))
        {
            return Symbolic::Variant(first, Rc::new(member(self, first)));
        }
        let place: Leaf = self.allocate(ty);
        states.iter_mut().zip(values).for_each(|(state, value)| self.store(state, place, value, ty));
        Symbolic::at(place, ty)
    }
}

/// Assumes that a value has, or does not have, a constructor.
pub(super) fn test_constructor(state: &mut Memory, value: &Symbolic, ty: &Type, constructor: usize, has: bool) {
    match value {
        Symbolic::At(leaf) => {
            let only: Constructors = Constructors::only(ty, constructor);
            state.scalars.restrict(*leaf, &if has { only } else { only.complement() });
        }
        Symbolic::Variant(index, _) if (*index == constructor) == has => {}
        _ => state.become_bottom(),
    }
}

/// The join of these states, if there is any.
pub(super) fn join_all(states: impl IntoIterator<Item = Memory>) -> Option<Memory> {
    states.into_iter().reduce(|joined, state| joined.join(&state))
}
