//! The search for a derivation of some query.

use super::Problem;
use super::derivation::Ledger;
use super::simulate::Simulation;
use crate::driver::samples::Samples;
use crate::driver::search::Refuter;
use oblige_certify::solver::{Budget, Pool};
use oblige_certify::{Derivation, Options, Prover};
use std::time::Instant;

/// How often rules are tried in the first sampling, and in the second.
const QUICK: usize = 4_000;
const THOROUGH: usize = 30_000;

/// How much larger an unrolling may be than for a program, whose derivations are mostly paths rather than trees.
const TREES: usize = 6;

/// Even the first unrolling goes this deep, if there is time: depth counts each relation on a cycle, and a compiler may
/// write one for each block.
const LEAST_DEPTH: usize = 16;

/// What has been derived so far.
pub(super) struct Derivations<'a> {
    pool: &'a Pool,
    pub(super) simulation: Simulation<'a>,
    /// The entry at which a query was derived.
    pub(super) refutation: Option<usize>,
}

impl<'a> Derivations<'a> {
    pub(super) fn new(problem: &'a Problem, pool: &'a Pool) -> Derivations<'a> {
        Derivations { pool, simulation: Simulation::new(problem), refutation: None }
    }
}

/// A budget that leaves most of the remaining time to the other engines.
fn portion(options: &Options) -> Budget {
    let (mut budget, now) = (options.budget, Instant::now());
    budget.deadline = budget.deadline.map(|deadline| now + deadline.saturating_duration_since(now) / 4);
    budget
}

impl Refuter for Derivations<'_> {
    /// One query settles the problem, so none is open after it.
    fn is_refuted(&self, _: usize) -> bool {
        self.refutation.is_some()
    }

    fn test(&mut self, _: &Prover, open: &[usize], options: &Options) {
        if !open.is_empty() {
            self.refutation = self.simulation.sample(QUICK, self.pool, portion(options));
        }
    }

    fn unroll(&mut self, prover: &Prover, obligation: usize, options: &Options) {
        let mut options: Options = *options;
        options.max_size *= TREES;
        if options.max_depth < LEAST_DEPTH {
            (options.max_depth, options.budget) = (LEAST_DEPTH, portion(&options));
        }
        if self.refutation.is_none() {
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

    fn samples(&mut self, _: &[usize]) -> Samples {
        let tuple = |&at: &usize| self.simulation.ledger.entries[at].tuple.to_vec();
        let sampled = self.simulation.samples.iter().enumerate().filter(|(_, entries)| !entries.is_empty());
        sampled.map(|(relation, entries)| (relation, entries.iter().map(tuple).collect())).collect()
    }

    fn run_long(&mut self, _: &Prover, open: &[usize], options: &Options) {
        if !open.is_empty() {
            let budget: Budget = portion(options);
            self.refutation =
                self.simulation.sample(THOROUGH, self.pool, budget).or_else(|| self.simulation.walk(budget));
        }
    }
}
