//! The known bits of a case's integers, reduced with its numeric value: a range gives the high bits and a congruence the
//! low ones, and the other way round.

use super::{Case, Leaf};
use crate::numeric::{Arithmetic, Linear, Tristate};
use oblige_ir::bits::exponent;
use std::collections::BTreeMap;

impl Case {
    /// Those that say more than the numeric value did when they were found.
    pub(crate) fn known_bits(&self) -> &BTreeMap<Leaf, Tristate> {
        &self.bits
    }

    fn bits_by_numbers(&self, canonical: &Linear) -> Tristate {
        let high: Tristate = Tristate::of_range(&self.numeric.bounds(canonical));
        high.meet(&Tristate::of_class(&self.numeric.congruence(canonical))).unwrap_or(high)
    }

    /// Where its parts contradict each other, there is no state and any answer is right.
    pub(crate) fn bits_of(&self, linear: &Linear) -> Tristate {
        let both = |own: Tristate, linear: &Linear| own.meet(&self.bits_by_numbers(linear)).unwrap_or(own);
        let of_leaf = |leaf: Leaf| both(self.bits.get(&leaf).cloned().unwrap_or(Tristate::TOP), &Linear::dim(leaf));
        let linear: Linear = self.canonical(linear);
        let addends = linear.terms().iter().map(|(leaf, factor)| of_leaf(*leaf).scaled(factor));
        both(addends.fold(Tristate::constant(linear.offset()), |sum, addend| sum.plus(&addend)), &linear)
    }

    pub(crate) fn has_bits(&self, leaf: Leaf, bits: &Tristate) -> bool {
        bits.includes(&self.bits_of(&Linear::dim(leaf)))
    }

    pub(crate) fn assume_bits(&mut self, leaf: Leaf, bits: &Tristate) {
        let (leaf, value): (Leaf, Linear) = (self.representative(leaf), self.canonical(&Linear::dim(leaf)));
        let Some(bits) = self.bits_of(&value).meet(bits) else { return self.become_bottom() };
        self.numeric
            .assume_all(&[bits.hull().constraints(&value), vec![bits.congruence().constraint(&value)]].concat());
        self.keep_bits(leaf, bits);
    }

    fn keep_bits(&mut self, leaf: Leaf, bits: Tristate) {
        self.bits.remove(&leaf);
        if !bits.includes(&self.bits_by_numbers(&Linear::dim(leaf))) {
            self.bits.insert(leaf, bits);
        }
    }

    /// Those of a quotient or a remainder by a power of two.
    pub(super) fn bits_of_result(&self, op: Arithmetic, left: &Linear, right: &Linear) -> Option<Tristate> {
        let divisor = right.as_constant().filter(|_| self.numeric.wants_bits())?;
        match (op, exponent(divisor)?) {
            (Arithmetic::Div, places) => Some(self.bits_of(left).shifted_right(places)),
            (Arithmetic::Rem, _) => Some(self.bits_of(left).and(&Tristate::constant(&(divisor - 1)))),
            (Arithmetic::Mul, _) => None,
        }
    }

    /// Gives the join or the widening of two cases their bits. Its numeric value learns nothing, so that a widening ends.
    pub(super) fn combine_bits(&mut self, [one, other]: [&Case; 2], combine: fn(&Tristate, &Tristate) -> Tristate) {
        for leaf in if self.numeric.wants_bits() { one.integers() } else { Vec::new() } {
            if self.representative(leaf) == leaf {
                self.keep_bits(leaf, combine(&one.bits_of(&Linear::dim(leaf)), &other.bits_of(&Linear::dim(leaf))));
            }
        }
    }
}
