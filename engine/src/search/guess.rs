//! The engines that only guess. The certifier keeps what is inductive.

use super::Search;
use crate::refute::Refuter;
use oblige_certify::Outcome;
use oblige_ir::horn::Fact;
use oblige_ir::run::Samples;
use oblige_report::Engine;

impl Search<'_> {
    pub(super) fn guess_from_goals(&mut self, open: &[usize]) {
        let is_wanted: bool = !self.options.budget.expired();
        let guesses = is_wanted.then(|| oblige_analysis::guesses(self.system, &self.items_bearing_on(open), open));
        self.sift(open, &guesses.unwrap_or_default(), Engine::Guesses);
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
