//! Which pure functions and lemmas an item rests on through the symbols in its terms.

use crate::horn::{Item, Step, System};
use crate::symbol::{Function, Primitive, Role, Symbol};
use crate::term::{Term, TermKind};
use std::collections::{BTreeSet, HashMap};

#[doc(hidden)]
impl System {
    /// For each definition, the item that owns it.
    pub fn owners(&self) -> Vec<Option<usize>> {
        if self.predicates().count() == self.definitions.len() {
            return vec![None; self.definitions.len()];
        }
        let items: HashMap<&str, usize> = self.items.iter().enumerate().rev().map(|(at, it)| (&*it.name, at)).collect();
        self.definitions.iter().map(|definition| items.get(definition.owner()?).copied()).collect()
    }

    /// For each definition, the symbol that calls it. A measure has none.
    pub fn symbols(&self) -> Vec<Option<Symbol>> {
        let recurses = |item: &Item| self.obligations[item.obligations.clone()].iter().any(|it| it.kind.is_descent());
        let symbol = |(position, owner): (usize, Option<usize>)| {
            let Some(item) = owner.map(|at| &self.items[at]) else { return Some(Symbol::Predicate(position)) };
            let is = |role: Role| self.definitions[position].name == role.name(&item.name);
            let function = |position: usize| Function { position, is_recursive: recurses(item) };
            match () {
                _ if is(Role::Value) => Some(Symbol::Value(function(position))),
                _ if is(Role::Domain) => Some(Symbol::Domain(function(position - 1))),
                _ => (0..item.obligations.len())
                    .any(|at| is(Role::Conclusion(at)))
                    .then_some(Symbol::Conclusion(position)),
            }
        };
        self.owners().into_iter().enumerate().map(symbol).collect()
    }

    /// The terms of an item's rules and contracts.
    pub fn terms_of(&self, item: usize) -> Vec<&Term> {
        let contracts = self.obligations[self.items[item].obligations.clone()].iter().flat_map(|it| &it.contract);
        let mut terms: Vec<&Term> = contracts.map(|contract| &contract.formula).collect();
        for rule in &self.rules[self.items[item].rules.clone()] {
            Step::walk(&rule.steps, &mut |step| terms.extend(step.terms()));
        }
        terms
    }

    /// For each item, those that own a symbol which it mentions, also through predicates, or that it descends into.
    pub fn needs(&self) -> Vec<BTreeSet<usize>> {
        let owners: Vec<Option<usize>> = self.owners();
        if owners.iter().all(Option::is_none) {
            return vec![BTreeSet::new(); self.items.len()];
        }
        let mut through: Vec<BTreeSet<usize>> = Vec::new();
        let needed = |terms: Vec<&Term>, through: &[BTreeSet<usize>]| {
            let mut found: BTreeSet<usize> = BTreeSet::new();
            let mut visit = |part: &Term| match part.call() {
                Some((Symbol::Predicate(position), _)) => found.extend(through.get(position).into_iter().flatten()),
                Some((symbol, _)) => found.extend(symbol.position().and_then(|at| owners[at]).or(self.callee(part))),
                None => {}
            };
            terms.into_iter().for_each(|term| term.walk(&mut visit));
            found
        };
        for (_, predicate) in self.predicates() {
            through.push(needed(vec![&predicate.body], &through));
        }
        (0..self.items.len()).map(|item| needed(self.terms_of(item), &through)).collect()
    }

    /// The item into which a [`Primitive::Descent`] goes.
    pub fn callee(&self, descent: &Term) -> Option<usize> {
        let (Primitive::Descent, [name, ..]) = descent.primitive()? else { return None };
        let TermKind::String(name) = name.kind() else { return None };
        self.items.iter().position(|item| item.name == *name)
    }

    /// The arguments of the calls of one symbol in a term, each once.
    pub fn calls(term: &Term, symbol: Symbol) -> Vec<Vec<Term>> {
        let mut found: Vec<Vec<Term>> = Vec::new();
        term.walk(&mut |part| {
            let args = part.call().filter(|it| it.0 == symbol).map(|it| it.1.to_vec());
            found.extend(args.filter(|args| !found.contains(args)));
        });
        found
    }

    /// Whether one of some terms applies such a symbol, also in the definitions that it calls.
    pub fn applies(&self, terms: Vec<&Term>, is_such: impl Fn(Symbol) -> bool) -> bool {
        let mut found: bool = false;
        self.walk_unfolded(terms, &mut |part| found |= part.call().is_some_and(|(symbol, _)| is_such(symbol)));
        found
    }
}

/// Whether facts about a symbol take induction: it is a sum, a permutation or a recursive function.
pub fn is_inductive(symbol: Symbol) -> bool {
    symbol.is_recursive() || matches!(symbol, Symbol::Primitive(Primitive::Sum | Primitive::Permutation))
}
