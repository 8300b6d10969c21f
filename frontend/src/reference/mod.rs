//! The interpreter as the reference of the language.
//!
//! It runs the typed program and not the rules, although `oblige_ir` could run those: only so can a test catch a fault of
//! the lowering.

mod long_runs;
mod replay;
mod samples;
mod snapshot;
mod trace;

pub use replay::split_choices;

use crate::Compiled;
use crate::interpret::{self, Budget, Run};
use crate::testing::{self, Findings, Options};
use oblige_ir::front_end::Reference;
use oblige_ir::horn::{Obligation, Variable};
use oblige_ir::run::{Counterexample, Extent, Replay, Samples, Tests, Trace, Trial, Violations};
use oblige_ir::span::Span;
use oblige_ir::value::Value;
use std::collections::BTreeMap;
use std::time::Instant;

impl Reference for Compiled {
    fn confirms(&self, obligation: usize, run: &Counterexample, deadline: Option<Instant>) -> bool {
        let Obligation { item, at, .. } = self.system.obligations[obligation];
        let (mut choices, budget) = (interpret::Replay::new(&run.choices), Budget::default().until(deadline));
        let seen: Run = interpret::run(&self.program, item, &run.inputs, &mut choices, budget);
        seen.violations.iter().any(|violation| violation.at == at && violation.depth == 0)
    }

    fn shrunk(&self, obligation: usize, run: &Counterexample, deadline: Option<Instant>) -> Option<Counterexample> {
        let Obligation { item, at, .. } = self.system.obligations[obligation];
        testing::shrunk(&self.program, item, at, run, deadline)
    }

    fn replay(&self, item: usize, run: &Counterexample) -> Replay {
        replay::replay(self, &self.system.items[item], run)
    }

    fn trace(&self, obligation: usize, run: &Counterexample, deadline: Option<Instant>) -> Option<Trace> {
        trace::trace(self, &self.system.obligations[obligation], run, deadline)
    }

    fn test(&self, item: usize, fuel: u64, deadline: Option<Instant>) -> Tests {
        tests(self, item, testing::search(&self.program, item, &Options { fuel, deadline, ..Options::default() }))
    }

    fn trial(
        &self,
        item: usize,
        start: &Counterexample,
        seed: u64,
        extent: Extent,
        deadline: Option<Instant>,
    ) -> (Tests, Trial) {
        let (found, trial): (Findings, Trial) = samples::trial(self, item, start, seed, extent, deadline);
        (tests(self, item, found), trial)
    }

    fn run_long(&self, obligation: usize, hint: &[(Variable, Value)], deadline: Option<Instant>) -> Violations {
        long_runs::search(self, obligation, hint, deadline)
    }

    fn samples(&self, items: &[usize], extent: Extent, deadline: Option<Instant>) -> Samples {
        samples::collect(self, items, extent, deadline)
    }
}

fn tests(compiled: &Compiled, item: usize, found: Findings) -> Tests {
    let obligations = compiled.system.items[item].obligations.clone();
    let returning = found.samples.into_iter().map(|it| Counterexample { inputs: it.inputs, choices: it.choices });
    Tests {
        violations: by_obligation(compiled, item, &found.counterexamples),
        reached: obligations.filter(|&it| found.reached.contains(&compiled.system.obligations[it].at)).collect(),
        returning: returning.collect(),
    }
}

/// The interpreter knows an obligation by its place.
fn by_obligation(compiled: &Compiled, item: usize, runs: &BTreeMap<Span, Counterexample>) -> Violations {
    let run = |obligation: usize| Some((obligation, runs.get(&compiled.system.obligations[obligation].at)?.clone()));
    compiled.system.items[item].obligations.clone().filter_map(run).collect()
}
