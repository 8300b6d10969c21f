//! Bounds a query so that every quantifier has few instances. Its models then describe real values.

use super::ground::Builder;
use oblige_ir::laws::by_counts;
use oblige_ir::linear::Linear;
use oblige_ir::op::{Op, Range};
use oblige_ir::sum::Sum;
use oblige_ir::symbol::{Primitive, Symbol};
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::{Type, TypeKind};
use oblige_ir::{Int, bits};
use std::collections::HashMap;

/// How many instances a query gets.
const MAX_INSTANCES: usize = 20_000;

/// How many calls may be unfolded, and how many bits an operand of `&` may have.
const MAX_CALLS: usize = 200;
const WORD: usize = 64;

/// Whether a bounded query says all that there is to say of a call.
pub(super) fn is_defined(call: &Term) -> bool {
    matches!(call.primitive(), Some((Primitive::Append | Primitive::Slice | Primitive::Permutation, _)))
        || bits::linearised(call).is_some()
}

/// A sum whose range has no other elements than some of these.
fn spelt_out(sum: Sum, elements: &[Term]) -> Term {
    let summand = |(at, element): (usize, &Term)| {
        let is_new = elements[..at]
            .iter()
            .filter(|_| matches!(sum.range, Range::Keys(_)))
            .map(|it| it.equals(element).negated());
        Term::ite(Term::and(is_new.chain([sum.range.contains(element)])), sum.at(element), Term::int(0))
    };
    elements.iter().enumerate().map(summand).fold(Term::int(0), |total, summand| total.plus(&summand))
}

impl Builder<'_> {
    /// Bounds every container and range, and asserts every instance. Gives the keys of each type of map, if the budget
    /// sufficed.
    pub(super) fn enumerate(&mut self, size: usize) -> Option<HashMap<Type, Vec<Term>>> {
        let mut keys: HashMap<Type, Vec<Term>> = HashMap::new();
        let mut keys_of = |builder: &mut Builder, map: &Type| {
            let new = || (0..size).map(|_| builder.vars.fresh("key", &map.key())).collect();
            keys.entry(map.clone()).or_insert_with(new).clone()
        };
        let (mut universals, mut containers, mut lookups, mut sums, mut calls) = (0, 0, 0, 0, 0);
        while (universals + lookups + sums) * size < MAX_INSTANCES && !self.is_cut {
            if let Some(universal) = self.universals.get(universals).cloned() {
                universals += 1;
                let elements: Vec<Term> = match &universal.range {
                    Range::Keys(map) => keys_of(self, map.ty()),
                    Range::Between(low, high) => self.bounded(&universal.guard, low, high, size),
                };
                elements.iter().for_each(|element| self.assert_lemma(universal.instance(element), 0));
            } else if let Some(container) = self.containers.get(containers).cloned() {
                containers += 1;
                if let TypeKind::Array(_) = container.ty().kind() {
                    self.assert(container.length().at_most(&Term::int(size)));
                }
            } else if let Some(lookup) = self.lookups.get(lookups).cloned() {
                lookups += 1;
                if let TermKind::Apply(_, operands) = lookup.kind() {
                    let keys = keys_of(self, operands[0].ty());
                    let among = Term::or(keys.into_iter().map(|key| Term::equal(operands[1].clone(), key)));
                    self.assert(lookup.clone().implies(among));
                }
            } else if let Some((whole, name)) = self.symbols.sums.get(sums).cloned() {
                sums += 1;
                let sum: Sum = whole.as_sum()?;
                let elements: Vec<Term> = match sum.range {
                    Range::Keys(map) => keys_of(self, map.ty()),
                    Range::Between(low, high) => self.bounded(&Term::bool(true), low, high, size),
                };
                self.assert(name.equals(&spelt_out(sum, &elements)));
            } else if let Some(call) = self.symbols.calls.get(calls).cloned() {
                calls += 1;
                self.define(&call, size);
            } else {
                return Some(keys);
            }
        }
        None
    }

    /// Asserts that a range has at most so many elements where a guard holds, and gives the first so many from its start.
    fn bounded(&mut self, guard: &Term, low: &Term, high: &Term, size: usize) -> Vec<Term> {
        let after = |steps: usize| Linear::of(low).plus(&Term::int(steps), &Int::ONE).term();
        self.assert(guard.clone().implies(high.at_most(&after(size))));
        (0..size).map(after).collect()
    }

    /// Says what a call is, as far as that can be said.
    fn define(&mut self, call: &Term, size: usize) {
        let generation: usize = self.generation_of(call);
        match call.call() {
            Some((Symbol::Primitive(Primitive::Permutation), [a, b])) => {
                self.assert(call.equals(&Term::and(by_counts(a, b))))
            }
            Some((Symbol::Value(function), args)) if generation <= size && self.symbols.calls.len() < MAX_CALLS => {
                self.unfolding(function, call, args).into_iter().for_each(|it| self.assert_lemma(it, generation + 1));
            }
            Some((Symbol::Primitive(op @ (Primitive::ShiftLeft | Primitive::ShiftRight)), [value, count])) => {
                let by = |places: usize| {
                    Term::and([
                        count.equals(&Term::int(places)),
                        call.equals(&bits::apply(op, value, &Term::int(places))),
                    ])
                };
                self.assert(Term::or((0..=WORD).map(by).chain([count.below(&Term::int(0))])));
            }
            Some((Symbol::Primitive(Primitive::BitAnd), [a, b])) if !is_defined(call) => {
                let sign: Term = bits::power(WORD);
                let [a, b, both] = [a, b, call].map(|word| {
                    let digits: Vec<Term> = (0..=WORD).map(|_| self.vars.flag("bit")).collect();
                    let weight =
                        |place: usize| if place == WORD { Term::int(0).minus(&sign) } else { bits::power(place) };
                    let parts = digits
                        .iter()
                        .enumerate()
                        .map(|(place, digit)| Term::ite(digit.clone(), weight(place), Term::int(0)));
                    self.assert(word.equals(&Term::apply(Op::Add, parts.collect(), Type::int())));
                    digits
                });
                self.assert(Term::and(
                    (0..=WORD).map(|at| both[at].equals(&Term::and([a[at].clone(), b[at].clone()]))),
                ));
            }
            _ => {}
        }
    }

    /// Asserts that the integers in a value, as far as its first few cells, are at most `bound` in magnitude.
    pub fn assert_small(&mut self, value: &Term, bound: usize) {
        let members = 0..value.ty().members().len();
        match value.ty().kind() {
            TypeKind::Int => {
                let bound = Int::from(bound);
                self.assert(Term::and([Term::int(-&bound).at_most(value), value.at_most(&Term::int(bound))]));
            }
            TypeKind::Record(_) => members.for_each(|index| self.assert_small(&value.field(index), bound)),
            TypeKind::Sum(_) => members.for_each(|index| self.assert_small(&value.payload(index), bound)),
            TypeKind::Array(_) => {
                self.assert_small(&value.length(), bound);
                (0..2).for_each(|index| self.assert_small(&value.select(&Term::int(index)), bound));
            }
            TypeKind::Bool | TypeKind::String | TypeKind::Map(..) => {}
        }
    }
}
