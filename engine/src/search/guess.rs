//! The engines that only guess. The certifier keeps what is inductive.

use super::{Search, premises};
use crate::refute::Refuter;
use oblige_analysis::Guesser;
use oblige_certify::Outcome;
use oblige_ir::horn::{Fact, RelationKind};
use oblige_ir::run::Samples;
use oblige_report::Engine;
use std::collections::BTreeSet;

impl Search<'_> {
    /// One more round of guesses.
    pub(super) fn guess_from_goals(&mut self, open: &[usize], refuter: &mut dyn Refuter) {
        if open.is_empty() || self.options.budget.expired() {
            return;
        }
        let (mut guesser, samples): (Guesser, Samples) = self.guesser.take().unwrap_or_else(|| {
            let all: Vec<usize> = self.open(refuter);
            let (items, opaque): (Vec<usize>, BTreeSet<usize>) = (self.items_bearing_on(&all), self.opaque(&all));
            let guesser = Guesser::new(self.system, &items, &|at| opaque.contains(&at), self.options.budget.deadline);
            (guesser, refuter.samples(&items, &self.options))
        });
        let stands = |fact: &Fact| self.prover.established(fact.relation).iter().any(|known| known.fact == *fact);
        let guesses: Vec<Fact> = guesser.round(open, &samples, &stands).into_iter().map(|guess| guess.fact).collect();
        self.guesser = Some((guesser, samples));
        self.sift(open, &guesses, Engine::Guesses);
    }

    /// The guesses that were made for an obligation, and that have not stood.
    pub(crate) fn guesses_for(&self, obligation: usize) -> impl Iterator<Item = &Fact> {
        let made =
            self.guesser.iter().flat_map(|(guesser, _)| guesser.made()).filter(move |it| it.goal == Some(obligation));
        made.map(|guess| &guess.fact)
            .filter(|fact| self.prover.established(fact.relation).iter().all(|it| it.fact != **fact))
    }

    /// The relations that bear on these obligations, and that the certifier knows only by their facts.
    fn opaque(&self, open: &[usize]) -> BTreeSet<usize> {
        let mut opaque: BTreeSet<usize> = BTreeSet::new();
        for items in self.bearing_on(open).into_iter().map(|index| &self.components[index].items) {
            let is_opaque = |at: &usize| match self.system.relations[*at].kind {
                RelationKind::Summary if self.options.summaries_only => true,
                RelationKind::Summary if items.contains(&self.system.relations[*at].item) => true,
                kind => kind == RelationKind::Loop || self.options.facts_only,
            };
            opaque.extend(items.iter().flat_map(|&item| premises(self.system, item)).filter(is_opaque));
        }
        opaque
    }

    /// Analyses backward from the open obligations and then forward again, a few times.
    pub(super) fn refine(&mut self, open: &[usize], refuter: &dyn Refuter, stage: &oblige_analysis::Options) {
        if open.is_empty() || self.options.budget.expired() {
            return;
        }
        let items: Vec<usize> = self.items_bearing_on(open);
        let known: Vec<Fact> = self.established_of(&items);
        for guesses in oblige_analysis::refinements(self.system, &items, open, &known, stage) {
            self.sift(open, &guesses, Engine::Refinement);
            if self.open(refuter).is_empty() || self.options.budget.expired() {
                break;
            }
        }
    }

    /// Guesses that the equalities which hold in some concrete runs hold in all.
    pub(super) fn guess_from_runs(&mut self, open: &[usize], refuter: &mut dyn Refuter) {
        if !open.is_empty() && !self.options.budget.expired() {
            let samples: Samples = refuter.samples(&self.items_bearing_on(open), &self.options);
            let in_time = samples.iter().take_while(|_| !self.options.budget.expired());
            let guesses = in_time.flat_map(|(&at, tuples)| oblige_analysis::equalities(self.system, at, tuples));
            self.sift(open, &guesses.collect::<Vec<Fact>>(), Engine::Guesses);
        }
    }

    /// Has the certifier keep an inductive subset of some guesses, and try the open obligations again.
    pub(super) fn sift(&mut self, open: &[usize], guesses: &[Fact], engine: Engine) {
        let (proved, prover) = (self.engines.len(), &self.prover);
        self.useful
            .get_or_insert_with(|| (0..self.system.relations.len()).map(|at| prover.established(at).len()).collect());
        for index in self.bearing_on(open) {
            if !guesses.is_empty() && !self.options.budget.expired() {
                let outcome: Outcome = self.prove(&self.components[index].items, &[], guesses, engine);
                self.record(index, outcome, engine);
            }
        }
        self.useful.take_if(|_| self.engines.len() > proved);
    }
}
