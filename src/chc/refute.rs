//! The search for a derivation of some query.

use super::Problem;
use super::derivation::Ledger;
use super::resolve::Descent;
use super::simulate::Simulation;
use crate::driver::samples::Samples;
use crate::driver::search::Refuter;
use oblige_certify::solver::{Budget, Pool};
use oblige_certify::{Derivation, Options, Prover};
use std::time::Instant;

/// How often rules are tried in sampling: before the further analyses, for guesses, and in the long runs.
const GLANCE: usize = 600;
const QUICK: usize = 3_400;
const THOROUGH: usize = 30_000;

/// Runs from the top down. The two that race share a seed, so that both find the same derivation.
const QUICK_DESCENT: Descent = Descent { seed: 0, fuel: 25_000 };
const RACING_DESCENT: Descent = Descent { seed: 0, fuel: 250_000 };
const THOROUGH_DESCENT: Descent = Descent { seed: 1, fuel: 600_000 };

/// How much larger an unrolling may be than for a program, whose derivations are mostly paths rather than trees.
const TREES: usize = 6;

/// How deep the first unrolling goes, if there is time: depth counts each relation on a cycle, and a compiler may
/// write one for each block.
const LEAST_DEPTH: usize = 16;

/// What has been derived so far.
pub(super) struct Derivations<'a> {
    pool: &'a Pool,
    /// Those of the search, once it has begun.
    options: Options,
    pub(super) simulation: Simulation<'a>,
    /// The entry at which a query was derived.
    pub(super) refutation: Option<usize>,
}

impl<'a> Derivations<'a> {
    pub(super) fn new(problem: &'a Problem, pool: &'a Pool) -> Derivations<'a> {
        Derivations { pool, options: Options::default(), simulation: Simulation::new(problem), refutation: None }
    }

    fn sample(&mut self, fuel: usize) {
        self.refutation = self.refutation.or_else(|| self.simulation.sample(fuel, self.pool, portion(&self.options)));
    }

    /// The cheapest search, which needs neither an analysis nor a solver.
    pub(super) fn descend(&mut self, options: &Options) {
        self.refutation = self.simulation.resolve(RACING_DESCENT, portion(options));
    }
}

/// A budget that leaves most of the remaining time to the other engines.
fn portion(options: &Options) -> Budget {
    let (mut budget, now) = (options.budget, Instant::now());
    budget.deadline = budget.deadline.map(|deadline| now + deadline.saturating_duration_since(now) / 3);
    budget
}

impl Refuter for Derivations<'_> {
    /// One query settles the problem, so none is open after it.
    fn is_refuted(&self, _: usize) -> bool {
        self.refutation.is_some()
    }

    fn test(&mut self, _: &Prover, open: &[usize], options: &Options) {
        if !open.is_empty() {
            self.refutation = self.simulation.resolve(QUICK_DESCENT, portion(options));
            self.options = *options;
            self.sample(GLANCE);
        }
    }

    /// A shallow unrolling is put off until the long runs. It costs more than the further analyses, and the runs have
    /// found most of what it would.
    fn unroll(&mut self, prover: &Prover, obligation: usize, options: &Options) {
        let mut options: Options = *options;
        options.max_size *= TREES;
        if self.refutation.is_none() && options.max_depth >= LEAST_DEPTH {
            prover.derivation(obligation, &options, |derivation| {
                self.confirm(obligation, derivation);
                self.refutation.is_some()
            });
        }
    }

    fn confirm(&mut self, _: usize, derivation: &Derivation) {
        let ledger: &mut Ledger = &mut self.simulation.ledger;
        self.refutation =
            self.refutation.or_else(|| ledger.replay(derivation).filter(|&at| ledger.entries[at].relation.is_none()));
    }

    fn samples(&mut self, _: &[usize], _: &Options) -> Samples {
        self.sample(QUICK);
        let tuple = |&at: &usize| self.simulation.ledger.entries[at].tuple.to_vec();
        let sampled = self.simulation.samples.iter().enumerate().filter(|(_, entries)| !entries.is_empty());
        sampled.map(|(relation, entries)| (relation, entries.iter().map(tuple).collect())).collect()
    }

    fn run_long(&mut self, prover: &Prover, open: &[usize], options: &Options) {
        if open.is_empty() {
            return;
        }
        self.refutation = self.simulation.resolve(THOROUGH_DESCENT, portion(options));
        let mut shallow: Options = *options;
        (shallow.max_depth, shallow.budget) = (LEAST_DEPTH, portion(options));
        open.iter().for_each(|&obligation| self.unroll(prover, obligation, &shallow));
        self.sample(THOROUGH);
        self.refutation = self.refutation.or_else(|| self.simulation.walk(portion(options)));
    }
}
