//! Which pure functions and lemmas a proof may use.
//!
//! A definition that does not terminate is an inconsistent axiom. So nothing is said of a function until every obligation is
//! proved, of it and of all that it reaches. A lemma's conclusion is assumed only once it is proved.

use crate::lock;
use oblige_ir::horn::{Definition, ObligationKind, System};
use oblige_ir::symbol::{Function, Role, Symbol};
use oblige_ir::term::Term;
use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, Mutex};

/// What is known of a function that returns whenever it may be called.
pub(crate) struct Total {
    /// Over its parameters.
    pub required: Term,
    /// Over its parameters and its result.
    pub facts: Term,
}

pub(crate) struct Trust<'a> {
    pub definitions: &'a [Definition],
    /// For each item, the functions and lemmas that it mentions.
    pub needs: Vec<BTreeSet<usize>>,
    /// For each item that owns definitions, the position of the first.
    first: HashMap<usize, usize>,
    /// By the position of the function's value.
    functions: Mutex<HashMap<usize, Arc<Total>>>,
    conclusions: Mutex<BTreeSet<usize>>,
}

impl<'a> Trust<'a> {
    pub fn new(system: &'a System) -> Trust<'a> {
        let first =
            system.owners().into_iter().enumerate().rev().filter_map(|(at, owner)| Some((owner?, at))).collect();
        let (functions, conclusions) = Default::default();
        Trust { definitions: &system.definitions, needs: system.needs(), first, functions, conclusions }
    }

    /// The same trust, for a system that has the same definitions.
    pub fn adopt(&self, other: &Trust) {
        lock(&self.functions).clone_from(&lock(&other.functions));
        lock(&self.conclusions).clone_from(&lock(&other.conclusions));
    }

    pub fn total(&self, function: Function) -> Option<Arc<Total>> {
        lock(&self.functions).get(&function.position).cloned()
    }

    /// What a call may be replaced by.
    pub fn body(&self, symbol: Symbol) -> Option<&'a Term> {
        symbol.body(self.definitions).filter(|_| symbol.function().is_none_or(|it| self.total(it).is_some()))
    }

    pub fn is_function(&self, system: &System, item: usize) -> bool {
        system.items[item].summary.is_some() && self.first.contains_key(&item)
    }

    /// Whether nothing is withheld that an item's proofs could use of a function.
    pub fn knows_all_for(&self, system: &System, item: usize, but: &[usize]) -> bool {
        let functions = self.needs[item].iter().filter(|it| self.is_function(system, **it) && !but.contains(it));
        functions.into_iter().all(|it| lock(&self.functions).contains_key(&self.first[it]))
    }

    pub fn admit_function(&self, item: usize, total: Total) {
        lock(&self.functions).insert(self.first[&item], Arc::new(total));
    }

    /// The definition that states a lemma's conclusion, if the lemma is used.
    pub fn conclusion(&self, system: &System, obligation: usize) -> Option<usize> {
        let is_conclusion = |at: &usize| system.obligations[*at].kind == ObligationKind::Lemma;
        let item: usize = Some(obligation).filter(is_conclusion).map(|at| system.obligations[at].item)?;
        let number: usize = (system.items[item].obligations.start..obligation).filter(is_conclusion).count();
        let position: usize = self.first.get(&item)? + number;
        (self.definitions.get(position)?.name == Role::Conclusion(number).name(&system.items[item].name))
            .then_some(position)
    }

    pub fn admit_conclusion(&self, position: usize) {
        lock(&self.conclusions).insert(position);
    }

    /// An assumption with each conclusion in it spelt out, if it is proved or among these. Any other is left out.
    pub fn resolved(&self, assumption: &Term, assumed: &BTreeSet<usize>) -> Term {
        if self.first.is_empty() {
            return assumption.clone();
        }
        assumption.replaced(&|part| {
            let (Symbol::Conclusion(position), args) = part.call()? else { return None };
            let holds: bool = assumed.contains(&position) || lock(&self.conclusions).contains(&position);
            Some(if holds { self.definitions[position].body.substitute(args) } else { Term::bool(true) })
        })
    }

    /// All that is known of the items that one mentions, for the key of a cache.
    pub fn known_for(&self, system: &System, item: usize) -> Vec<Term> {
        let (mut pending, mut seen, mut known) =
            (Vec::from_iter(self.needs[item].iter().copied()), BTreeSet::new(), Vec::new());
        while let Some(needed) = pending.pop() {
            let Some(first) = self.first.get(&needed).filter(|_| seen.insert(needed)) else { continue };
            pending.extend(&self.needs[needed]);
            let total: Option<Arc<Total>> = lock(&self.functions).get(first).cloned();
            known.extend(total.map_or(vec![Term::bool(false)], |it| vec![it.required.clone(), it.facts.clone()]));
            let own = (*first..self.definitions.len())
                .take_while(|at| self.definitions[*at].owner() == Some(&system.items[needed].name));
            for position in own {
                known.extend([
                    self.definitions[position].body.clone(),
                    Term::bool(lock(&self.conclusions).contains(&position)),
                ]);
            }
        }
        known
    }
}
