//! Bounds a query so that every quantifier has few instances. Its models then describe real values.

use super::ground::Builder;
use oblige_ir::Int;
use oblige_ir::linear::Linear;
use oblige_ir::op::Range;
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::{Type, TypeKind};
use std::collections::HashMap;

/// How many instances a query gets.
const MAX_INSTANCES: usize = 20_000;

impl Builder<'_> {
    /// Bounds every container and range, and asserts every instance. Gives the keys of each type of map, if the budget
    /// sufficed.
    pub(super) fn enumerate(&mut self, size: usize) -> Option<HashMap<Type, Vec<Term>>> {
        let mut keys: HashMap<Type, Vec<Term>> = HashMap::new();
        let mut keys_of = |builder: &mut Builder, map: &Type| {
            let new = || (0..size).map(|_| builder.vars.fresh("key", &map.key())).collect();
            keys.entry(map.clone()).or_insert_with(new).clone()
        };
        let (mut universals, mut containers, mut lookups) = (0, 0, 0);
        while (universals + lookups) * size < MAX_INSTANCES && !self.is_cut {
            if let Some(universal) = self.universals.get(universals).cloned() {
                universals += 1;
                let elements: Vec<Term> = match &universal.range {
                    Range::Keys(map) => keys_of(self, map.ty()),
                    Range::Between(low, high) => {
                        let after = |steps: usize| Linear::of(low).plus(&Term::int(steps), &Int::ONE).term();
                        self.assert(universal.guard.clone().implies(high.at_most(&after(size))));
                        (0..size).map(after).collect()
                    }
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
            } else {
                return Some(keys);
            }
        }
        None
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
