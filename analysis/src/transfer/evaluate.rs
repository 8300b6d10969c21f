//! The values of terms.

use super::machine::{Machine, Operation, join_all};
use super::symbolic::Symbolic;
use crate::containers::Memory;
use crate::numeric::{Arithmetic, Constraint, Linear};
use crate::structure::Leaf;
use oblige_ir::op::Op;
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::Type;
use std::rc::Rc;

/// Constants are folded only while they stay this small, or repeated squaring would exhaust memory.
const MOST_BITS: usize = 4096;

impl Machine<'_> {
    /// The value of a term. The state learns about any new leaves that the value mentions, and loses no state.
    pub(super) fn evaluate(&mut self, state: &mut Memory, term: &Term) -> Symbolic {
        let ty: &Type = term.ty();
        match term.kind() {
            TermKind::Var(var) => self.variable(*var),
            TermKind::Int(value) => Symbolic::Int(Linear::constant(value.clone())),
            TermKind::Bool(value) => Symbolic::truth(*value),
            TermKind::Apply(op, operands) if self.budget.spend() => self.apply(state, term, op, operands),
            TermKind::Quantified { .. } => self.truth_of(state, term),
            TermKind::Bound(index) => self.bound[self.bound.len() - 1 - index].clone(),
            TermKind::String(text) => self.literal(state, text),
            TermKind::Apply(..) => self.unknown(ty),
        }
    }

    pub(super) fn linear(&mut self, state: &mut Memory, term: &Term) -> Linear {
        self.evaluate(state, term).into_linear()
    }

    fn apply(&mut self, state: &mut Memory, term: &Term, op: &Op, operands: &[Term]) -> Symbolic {
        let ty: &Type = term.ty();
        match op {
            Op::Neg => Symbolic::Int(-self.linear(state, &operands[0])),
            Op::Add => Symbolic::Int(self.linear(state, &operands[0]) + self.linear(state, &operands[1])),
            Op::Sub => Symbolic::Int(self.linear(state, &operands[0]) - self.linear(state, &operands[1])),
            Op::Mul => self.arithmetic(state, Arithmetic::Mul, operands),
            Op::Div => self.arithmetic(state, Arithmetic::Div, operands),
            Op::Rem => self.arithmetic(state, Arithmetic::Rem, operands),
            Op::Predicate(index) if !ty.is_bool() || self.system.body(*index).is_none() => {
                match self.system.body(*index) {
                    Some(body) => self.call(state, body, operands),
                    None => self.primitive(state, term),
                }
            }
            Op::Compare(_)
            | Op::Not
            | Op::And
            | Op::Or
            | Op::Implies
            | Op::Is(_)
            | Op::Matches(_)
            | Op::Predicate(_) => self.truth_of(state, term),
            Op::Ite => self.conditional(state, &operands[0], &operands[1], &operands[2]),
            Op::Record => Symbolic::Record(operands.iter().map(|field| self.evaluate(state, field)).collect()),
            Op::Field(index) => self.evaluate(state, &operands[0]).member(operands[0].ty(), *index),
            Op::With(index) => {
                let record: Symbolic = self.evaluate(state, &operands[0]);
                let mut fields: Vec<Symbolic> = (0..ty.members().len()).map(|field| record.member(ty, field)).collect();
                fields[*index] = self.evaluate(state, &operands[1]);
                Symbolic::Record(fields.into())
            }
            Op::Construct(index) => Symbolic::Variant(*index, Rc::new(self.evaluate(state, &operands[0]))),
            Op::Payload(index) => {
                let sum: Symbolic = self.evaluate(state, &operands[0]);
                let known: bool = known_constructor(state, &sum) == Some(*index);
                if known { sum.member(operands[0].ty(), *index) } else { self.unknown(ty) }
            }
            Op::Length => Symbolic::Int(self.container(state, &operands[0]).length()),
            Op::NewArray => self.new_array(state, ty, operands),
            Op::NewMap => self.new_map(state, ty),
            Op::Store | Op::Remove => self.update(state, operands),
            Op::Select | Op::Contains => self.read(state, term, op, operands),
            Op::Concat => self.concatenation(state, operands),
        }
    }

    /// The value of a term whose variables stand for these.
    pub(super) fn call(&mut self, state: &mut Memory, body: &Term, args: &[Term]) -> Symbolic {
        let arguments: Vec<Symbolic> = args.iter().map(|arg| self.evaluate(state, arg)).collect();
        self.with_arguments(arguments, |machine| machine.evaluate(state, body))
    }

    fn truth_of(&mut self, state: &mut Memory, formula: &Term) -> Symbolic {
        self.conditional(state, formula, &Term::bool(true), &Term::bool(false))
    }

    fn conditional(&mut self, state: &mut Memory, condition: &Term, then: &Term, otherwise: &Term) -> Symbolic {
        let (mut states, mut values): (Vec<Memory>, Vec<Symbolic>) = (Vec::new(), Vec::new());
        // What is known of an operation on one side does not hold on the other.
        let operations: Vec<Operation> = std::mem::take(&mut self.operations);
        for (holds, term) in [(true, then), (false, otherwise)] {
            let mut side: Memory = state.clone();
            self.assume(&mut side, condition, holds);
            if !side.is_bottom() {
                values.push(self.evaluate(&mut side, term));
                states.push(side);
            }
        }
        self.operations = operations;
        if states.is_empty() {
            state.become_bottom();
            return self.unknown(then.ty());
        }
        let value: Symbolic = self.reconcile(&mut states, &values, then.ty());
        *state = join_all(states).expect("a side is possible");
        value
    }

    fn arithmetic(&mut self, state: &mut Memory, op: Arithmetic, operands: &[Term]) -> Symbolic {
        let (left, right) = (self.linear(state, &operands[0]), self.linear(state, &operands[1]));
        let small = |linear: &Linear| {
            let bits = |n: &oblige_ir::Int| dashu_base::BitTest::bit_len(n);
            bits(linear.offset()) <= MOST_BITS && linear.terms().iter().all(|(_, n)| bits(n) <= MOST_BITS)
        };
        if !small(&left) || !small(&right) {
            return self.unknown(&Type::int());
        }
        Symbolic::Int(match (op, left.as_constant(), right.as_constant()) {
            (Arithmetic::Mul, Some(factor), _) => right.scaled(factor),
            (Arithmetic::Mul, _, Some(factor)) => left.scaled(factor),
            (Arithmetic::Rem, _, Some(divisor)) if !divisor.is_zero() => {
                let quotient: Linear = self.operate(state, Arithmetic::Div, &left, &right);
                let remainder: Linear = self.operate(state, Arithmetic::Rem, &left, &right);
                state.scalars.assume(&Constraint::zero(&(&left - &remainder) - &quotient.scaled(divisor)));
                remainder
            }
            _ => self.operate(state, op, &left, &right),
        })
    }

    fn operate(&mut self, state: &mut Memory, op: Arithmetic, left: &Linear, right: &Linear) -> Linear {
        let result: Leaf = self.allocate(&Type::int());
        state.scalars.assume_result(result, op, left, right);
        self.operations.push(Operation { result, op, left: left.clone(), right: right.clone() });
        Linear::dim(result)
    }
}

/// The constructor that a sum or boolean has in every state.
pub(super) fn known_constructor(state: &Memory, value: &Symbolic) -> Option<usize> {
    match value {
        Symbolic::Variant(index, _) => Some(*index),
        Symbolic::At(leaf) => state.scalars.constructor(*leaf),
        Symbolic::Int(_) | Symbolic::Record(_) => None,
    }
}
