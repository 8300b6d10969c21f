//! Proofs and inferences kept from earlier runs.
//!
//! The work on a component depends on its own rules and on what is known of the relations that they mention. That is
//! its key, so an edit to a callee that leaves its facts as they were costs its callers nothing. A proof that unfolded
//! calls depends on more, which its entry lists. An entry holds no fact that is believed: it picks among those proposed.

use super::decide::Decider;
use super::{Options, Prover};
use crate::cache::{Archive, Cache, Key, outline};
use crate::{Acceptance, Established, Method, Origin, Outcome, Verdict, lock};
use oblige_ir::Name;
use oblige_ir::frame::Frame;
use oblige_ir::horn::{Fact, System};
use oblige_ir::term::Term;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeSet, HashMap};
use std::sync::OnceLock;

/// A cache, and what makes keys for one system.
pub(super) struct Memory<'a> {
    cache: &'a Cache,
    system: &'a System,
    /// By item.
    outlines: Vec<OnceLock<Key>>,
    relations: HashMap<&'a str, usize>,
}

/// What one call of [`Prover::prove`] changed.
#[derive(Serialize, Deserialize)]
struct Proof {
    /// The relations of other components that were met in unfolding, each with the key of its facts and rules.
    footprint: Vec<(Name, Key)>,
    /// The newly established facts: the position among those proposed, the induction and the methods.
    established: Vec<(usize, usize, Vec<Method>)>,
    /// For each of the component's relations.
    is_weakened: Vec<bool>,
    /// For each of its obligations.
    verdicts: Vec<Verdict>,
}

impl Prover<'_> {
    /// What `infer` finds for a component, from the pool's cache if it was found before: some formulas and a note.
    ///
    /// The result may depend only on `settings`, on the component's rules, and on what is established of the relations
    /// that they mention. It is kept unless the deadline has passed. No proof rests on it.
    pub fn remembering<T: Serialize + DeserializeOwned>(
        &self,
        component: &[usize],
        settings: &str,
        options: &Options,
        infer: impl FnOnce() -> (Vec<Term>, T),
    ) -> (Vec<Term>, T) {
        let Some(memory) = &self.memory else { return infer() };
        let key: Key = Key::of(&("inference", memory.situation(self, component), settings));
        let unpack = |(formulas, note): (Archive, T)| Some((formulas.terms(memory.system)?, note));
        memory.cache.get_if(key, unpack).unwrap_or_else(|| {
            let (formulas, note) = infer();
            if !options.budget.expired() {
                memory.cache.put(key, &(Archive::of(memory.system, &formulas), &note));
            }
            (formulas, note)
        })
    }
}

impl<'a> Memory<'a> {
    pub fn new(system: &'a System, cache: &'a Cache) -> Memory<'a> {
        let relations = system.relations.iter().enumerate().map(|(index, it)| (&*it.name, index)).collect();
        Memory { cache, system, outlines: vec![OnceLock::new(); system.items.len()], relations }
    }

    /// Like [`Prover::establish`].
    pub fn prove(
        &self,
        prover: &Prover,
        component: &[usize],
        proposed: &[(Fact, Origin)],
        options: &Options,
    ) -> Outcome {
        let Options { summaries_only, facts_only, budget, max_size, is_hasty, max_depth: _ } = *options;
        let key: Key = Key::of(&(
            "proof",
            self.situation(prover, component),
            Vec::from_iter(proposed.iter().map(|(fact, origin)| (&self.system.relations[fact.relation].name, origin))),
            Archive::of(self.system, proposed.iter().map(|(fact, _)| &fact.formula)),
            (summaries_only, facts_only, is_hasty, budget.resources, max_size),
        ));
        if let Some(outcome) = self.cache.get_if(key, |proof| self.replay(prover, component, proposed, proof)) {
            return outcome;
        }
        let relations: Vec<usize> = prover.owned(component, |item| &item.relations);
        let before: Vec<usize> = relations.iter().map(|&at| lock(&prover.relations[at]).facts.len()).collect();
        let mut decider: Decider = Decider::new(prover, options);
        let outcome: Outcome = prover.establish(component, proposed, &mut decider);
        if decider.session.is_repeatable && !budget.expired() && matches!(outcome.certificate, Acceptance::Accepted) {
            let positions: HashMap<&Fact, usize> =
                proposed.iter().enumerate().rev().map(|(at, it)| (&it.0, at)).collect();
            let new = relations.iter().zip(before).flat_map(|(&at, old)| prover.established(at).into_iter().skip(old));
            let foreign = decider.footprint.iter().filter(|at| relations.binary_search(at).is_err());
            let proof: Proof = Proof {
                footprint: foreign
                    .map(|&at| (self.system.relations[at].name.clone(), self.unfolded(prover, at)))
                    .collect(),
                established: new.map(|known| (positions[&known.fact], known.induction, known.methods)).collect(),
                is_weakened: relations.iter().map(|&at| lock(&prover.relations[at]).is_weakened).collect(),
                verdicts: outcome.obligations.iter().map(|(_, verdict)| verdict.clone()).collect(),
            };
            self.cache.put(key, &proof);
        }
        outcome
    }

    /// Does to the prover what the proof did, if all that it unfolded is unchanged.
    fn replay(
        &self,
        prover: &Prover,
        component: &[usize],
        proposed: &[(Fact, Origin)],
        proof: Proof,
    ) -> Option<Outcome> {
        let is_unchanged = |(name, key): &(Name, Key)| {
            self.relations.get(&**name).is_some_and(|&at| self.unfolded(prover, at) == *key)
        };
        proof.footprint.iter().all(is_unchanged).then_some(())?;
        let established = |(at, induction, methods): (usize, usize, Vec<Method>)| {
            proposed.get(at).map(|(fact, origin)| Established {
                fact: fact.clone(),
                origin: *origin,
                induction,
                methods,
            })
        };
        for known in proof.established.into_iter().map(established).collect::<Option<Vec<Established>>>()? {
            lock(&prover.relations[known.fact.relation]).facts.push(known);
        }
        let relations: Vec<usize> = prover.owned(component, |item| &item.relations);
        relations.iter().zip(proof.is_weakened).for_each(|(&at, it)| lock(&prover.relations[at]).is_weakened = it);
        let obligations = prover.owned(component, |item| &item.obligations).into_iter().zip(proof.verdicts);
        Some(prover.conclude(&relations, Acceptance::Accepted, obligations.collect()))
    }

    /// The key of a component's rules, of its proofs so far, and of the facts of each relation that it mentions.
    fn situation(&self, prover: &Prover, component: &[usize]) -> Key {
        let mut relations: Vec<usize> = prover.owned(component, |item| &item.relations);
        let mut seen: BTreeSet<usize> = relations.iter().copied().collect();
        let rules = prover.owned(component, |item| &item.rules).into_iter().map(|rule| &self.system.rules[rule]);
        relations
            .extend(rules.flat_map(|rule| rule.premises()).map(|atom| atom.relation).filter(|&at| seen.insert(at)));
        let obligations: Vec<usize> = prover.owned(component, |item| &item.obligations);
        Key::of(&(
            Vec::from_iter(component.iter().map(|&item| self.outline(prover, item))),
            Vec::from_iter(relations.into_iter().map(|relation| self.knowledge(prover, relation))),
            Vec::from_iter(obligations.into_iter().map(|at| *lock(&prover.proofs[at]))),
        ))
    }

    /// The key of all that a premise can tell without its rules.
    fn knowledge(&self, prover: &Prover, relation: usize) -> Key {
        let known = lock(&prover.relations[relation]);
        Key::of(&(
            (self.system.relations[relation].kind as u8, prover.graph.is_cyclic[relation], known.is_weakened),
            Vec::from_iter(known.facts.iter().map(|known| (known.origin, known.induction, known.methods.iter().max()))),
            Archive::of(self.system, known.facts.iter().map(|known| &known.fact.formula)),
            Archive::of(self.system, prover.graph.frames[relation].iter().map(Frame::formula)),
        ))
    }

    fn unfolded(&self, prover: &Prover, relation: usize) -> Key {
        Key::of(&(self.knowledge(prover, relation), self.outline(prover, self.system.relations[relation].item)))
    }

    /// The key of an item's rules, and of what is known of the functions and lemmas that they mention.
    fn outline(&self, prover: &Prover, item: usize) -> Key {
        let own: Key = *self.outlines[item].get_or_init(|| outline(self.system, item));
        let known: Vec<Term> = prover.graph.trust.known_for(self.system, item);
        if known.is_empty() { own } else { Key::of(&(own, Archive::of(self.system, &known))) }
    }
}
