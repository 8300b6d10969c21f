//! The search for a derivation of some query.

use super::Refuter;
use super::bottom_up::{Seeds, Simulation};
use super::top_down::Descent;
use crate::budgets::{BUDGETS, part_way};
use oblige_certify::solver::Budget;
use oblige_certify::{Derivation, Options, Prover};
use oblige_ir::derivation::Ledger;
use oblige_ir::horn::System;
use oblige_ir::run::Samples;

/// Runs from the top down. The two that race share a seed, so that both find the same derivation.
const QUICK_DESCENT: Descent = Descent { seed: 0, fuel: BUDGETS.derivations.first_descent };
const RACING_DESCENT: Descent = Descent { seed: 0, fuel: BUDGETS.derivations.racing_descent };
const THOROUGH_DESCENT: Descent = Descent { seed: 1, fuel: BUDGETS.derivations.long_descent };

/// What has been derived so far.
pub struct Derivations<'a> {
    /// Those of the search, once it has begun.
    options: Options,
    simulation: Simulation<'a>,
    /// The entry at which a query was derived.
    refutation: Option<usize>,
}

impl<'a> Derivations<'a> {
    /// With nothing derived yet.
    pub fn new(system: &'a System, seeds: Seeds<'a>) -> Derivations<'a> {
        Derivations { options: Options::default(), simulation: Simulation::new(system, seeds), refutation: None }
    }

    /// The ledger and its entry for a query, if one has been derived.
    pub fn refutation(&self) -> Option<(&Ledger<'a>, usize)> {
        Some((&self.simulation.ledger, self.refutation?))
    }

    fn sample(&mut self, fuel: usize) {
        self.refutation = self.refutation.or_else(|| self.simulation.sample(fuel, portion(&self.options)));
    }

    /// The cheapest search, which needs neither an analysis nor a solver.
    pub fn descend(&mut self, options: &Options) {
        self.refutation = self.simulation.resolve(RACING_DESCENT, portion(options));
    }
}

/// A budget that leaves most of the remaining time to the other engines.
fn portion(options: &Options) -> Budget {
    let mut budget: Budget = options.budget;
    budget.deadline = part_way(budget.deadline, BUDGETS.derivations.time);
    budget
}

/// Evaluates what a solver proposes.
fn replay(ledger: &mut Ledger, derivation: &Derivation) -> Option<usize> {
    let premises: Vec<usize> = derivation.premises.iter().map(|it| replay(ledger, it)).collect::<Option<_>>()?;
    let mut arms = derivation.arms.iter().copied();
    ledger.fire(derivation.rule, &premises, &mut derivation.values.clone(), &mut |_, _| arms.next())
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
            self.sample(BUDGETS.derivations.first_tries);
        }
    }

    /// A shallow unrolling is put off until the long runs. It costs more than the further analyses, and the runs have
    /// found most of what it would.
    fn unroll(&mut self, prover: &Prover, obligation: usize, options: &Options) {
        let mut options: Options = *options;
        options.max_size *= BUDGETS.derivations.size_factor;
        if self.refutation.is_none() && options.max_depth >= BUDGETS.derivations.least_depth {
            prover.derivation(obligation, &options, |derivation| {
                self.confirm(obligation, derivation);
                self.refutation.is_some()
            });
        }
    }

    fn confirm(&mut self, _: usize, derivation: &Derivation) {
        let ledger: &mut Ledger = &mut self.simulation.ledger;
        self.refutation =
            self.refutation.or_else(|| replay(ledger, derivation).filter(|&at| ledger.entries[at].relation.is_none()));
    }

    fn samples(&mut self, _: &[usize], _: &Options) -> Samples {
        self.sample(BUDGETS.derivations.sampling_tries);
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
        (shallow.max_depth, shallow.budget) = (BUDGETS.derivations.least_depth, portion(options));
        open.iter().for_each(|&obligation| self.unroll(prover, obligation, &shallow));
        self.sample(BUDGETS.derivations.long_tries);
        self.refutation = self.refutation.or_else(|| self.simulation.walk(portion(options)));
    }
}
