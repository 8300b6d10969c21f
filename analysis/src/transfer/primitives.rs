//! What the analysis knows of the symbols that it cannot unfold: lengths, signs and bounds. Of a recursive function it knows
//! nothing.

use super::machine::Machine;
use super::symbolic::Symbolic;
use crate::containers::{Container, Memory};
use crate::numeric::{Constraint, Linear, Tristate};
use crate::structure::{Leaf, Leaves};
use dashu_base::BitTest;
use oblige_ir::op::{Cmp, Range};
use oblige_ir::sum::Sum;
use oblige_ir::symbol::Primitive;
use oblige_ir::term::Term;
use oblige_ir::types::Type;
use oblige_ir::{Int, bits};

fn at_most(low: &Linear, high: &Linear) -> Constraint {
    Constraint::non_negative(high - low)
}

impl Machine<'_> {
    pub(super) fn primitive(&mut self, state: &mut Memory, term: &Term) -> Symbolic {
        match (term.primitive(), term.as_sum()) {
            (_, Some(sum)) => self.sum(state, sum),
            (Some((op @ (Primitive::Append | Primitive::Slice), operands)), _) => self.sequence(state, op, operands),
            (Some((op, [left, right])), _) if op.is_on_bits() => Symbolic::Int(self.on_bits(state, op, left, right)),
            _ => self.unknown(term.ty()),
        }
    }

    pub(super) fn assume_primitive(&mut self, state: &mut Memory, formula: &Term, holds: bool) {
        if let (Some((Primitive::Permutation, [one, other])), true) = (formula.primitive(), holds) {
            self.assume(state, &one.length().equals(&other.length()), true);
        }
    }

    fn sum(&mut self, state: &mut Memory, sum: Sum) -> Symbolic {
        let (total, zero): (Linear, Linear) = (self.unknown(&Type::int()).into_linear(), Linear::constant(0));
        if sum.counted().is_some() || *sum.summand == Term::int(1) {
            state.scalars.assume(&at_most(&zero, &total));
            if let Range::Between(low, high) = sum.range {
                let length: Linear = self.linear(state, high) - self.linear(state, low);
                if state.scalars.entails(&at_most(&zero, &length)) {
                    state.scalars.assume(&at_most(&total, &length));
                }
            }
        }
        Symbolic::Int(total)
    }

    fn sequence(&mut self, state: &mut Memory, op: Primitive, operands: &[Term]) -> Symbolic {
        let (first, ty): (Linear, &Type) = (self.container(state, &operands[0]).length(), operands[0].ty());
        let length: Option<Linear> = if op == Primitive::Append {
            Some(first + self.container(state, &operands[1]).length())
        } else {
            let (from, to): (Linear, Linear) = (self.linear(state, &operands[1]), self.linear(state, &operands[2]));
            let guards = [at_most(&Linear::constant(0), &from), at_most(&from, &to), at_most(&to, &first)];
            guards.iter().all(|guard| state.scalars.entails(guard)).then(|| to - from)
        };
        let built: Container = Container { place: self.allocate(ty), ty: ty.clone() };
        length.iter().for_each(|length| state.scalars.assume(&Constraint::zero(built.length() - length)));
        Symbolic::At(built.place)
    }

    fn on_bits(&mut self, state: &mut Memory, op: Primitive, left: &Term, right: &Term) -> Linear {
        let variable =
            |at: usize, own: &Term| if own.as_int().is_some() { own.clone() } else { Term::var(at, Type::int()) };
        if let Some(arithmetic) = bits::linearised(&op.of(&[&variable(0, left), &variable(1, right)])) {
            let (a, b): (Linear, Linear) = (self.linear(state, left), self.linear(state, right));
            let arguments: Vec<Symbolic> = vec![Symbolic::Int(a.clone()), Symbolic::Int(b.clone())];
            let value: Linear = self.with_arguments(arguments, |machine| machine.linear(state, &arithmetic));
            let value: Linear = self.bounded(state, op, &a, &b, value);
            return self.with_bits(state, op, &a, &b, value);
        }
        let (a, b): (Linear, Linear) = (self.linear(state, left), self.linear(state, right));
        let result: Linear = self.unknown(&Type::int()).into_linear();
        let result: Linear = self.bounded(state, op, &a, &b, result);
        self.with_bits(state, op, &a, &b, result)
    }

    /// The same value with its known bits, if the domain keeps any.
    fn with_bits(&mut self, state: &mut Memory, op: Primitive, a: &Linear, b: &Linear, value: Linear) -> Linear {
        let combine: fn(&Tristate, &Tristate) -> Tristate = match op {
            _ if !state.scalars.limits().numeric.wants_bits() => return value,
            Primitive::BitAnd => Tristate::and,
            Primitive::BitOr => Tristate::or,
            Primitive::BitXor => Tristate::xor,
            _ => return value,
        };
        let result: Leaf = self.allocate(&Type::int());
        state.scalars.define(result, &value);
        let leaves: Leaves = Leaves::of(a.dims().chain(b.dims()).chain([result]));
        state.scalars.update(&leaves, |case| case.assume_bits(result, &combine(&case.bits_of(a), &case.bits_of(b))));
        Linear::dim(result)
    }

    /// Learns the bits of a word from a comparison of `word & mask` with a number.
    pub(super) fn test_bits(&mut self, state: &mut Memory, cmp: Cmp, masked: &Term, number: &Term) {
        let (Some((Primitive::BitAnd, [a, b])), Some(number)) = (masked.primitive(), number.as_int()) else { return };
        let Some((word, mask)) = b.as_int().map(|mask| (a, mask)).or_else(|| Some((b, a.as_int()?))) else { return };
        let ones: Int = match cmp {
            _ if !state.scalars.limits().numeric.wants_bits() => return,
            Cmp::Eq => number.clone(),
            Cmp::Ne if bits::exponent(mask).is_some() && (number.is_zero() || number == mask) => mask - number,
            _ => return,
        };
        if let Some(leaf) = self.linear(state, word).as_dim() {
            state.scalars.update(&Leaves::of([leaf]), |case| case.assume_bits(leaf, &Tristate::new(&ones, !mask)));
        }
    }

    /// Assumes the bounds that a result has from the signs and sizes of its operands.
    fn bounded(&mut self, state: &mut Memory, op: Primitive, a: &Linear, b: &Linear, result: Linear) -> Linear {
        let zero: Linear = Linear::constant(0);
        let [is_first_natural, is_second_natural] = [a, b].map(|it| state.scalars.entails(&at_most(&zero, it)));
        let [first_high, second_high] = [a, b].map(|it| state.scalars.bounds(it).high);
        let mut known: Vec<Constraint> = Vec::new();
        match op {
            Primitive::BitAnd => {
                for (side, _) in [(a, is_first_natural), (b, is_second_natural)].into_iter().filter(|it| it.1) {
                    known.extend([at_most(&zero, &result), at_most(&result, side)]);
                }
            }
            _ if !is_first_natural || !is_second_natural => {}
            Primitive::ShiftRight => known.extend([at_most(&zero, &result), at_most(&result, a)]),
            Primitive::ShiftLeft => {
                known.push(at_most(a, &result));
                known.extend(
                    second_high
                        .as_ref()
                        .and_then(bits::places)
                        .map(|most| at_most(&result, &a.scaled(&(Int::ONE << most)))),
                );
            }
            _ => {
                known.extend([at_most(&zero, &result), at_most(&result, &(a + b))]);
                known.extend([a, b].into_iter().filter(|_| op == Primitive::BitOr).map(|side| at_most(side, &result)));
                let ones = first_high.zip(second_high).map(|(one, other)| (Int::ONE << one.max(other).bit_len()) - 1);
                known.extend(ones.map(|ones: Int| at_most(&result, &Linear::constant(ones))));
            }
        }
        known.iter().for_each(|constraint| state.scalars.assume(constraint));
        result
    }
}
