//! The random search for runs that violate an item's obligations.

use super::{Counterexample, Explorer, own_violations};
use crate::interpret::{self, Budget, Choice, Frame, Observer, Outcome, Run};
use crate::program::Program;
use oblige_ir::span::Span;
use oblige_ir::value::Value;
use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

/// One run may spend the total fuel divided by this, so that a few endless runs do not end the search.
const SHARES: u64 = 25;

/// How often discarded runs are retried on the same inputs.
const RETRIES: usize = 64;

const SAMPLES: usize = 8;

/// How long to search.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Fixes all inputs and choices.
    pub seed: u64,
    /// The interpreter's steps, over all runs.
    pub fuel: u64,
    /// When to stop, whatever fuel is left.
    pub deadline: Option<Instant>,
}

impl Default for Options {
    fn default() -> Options {
        Options { seed: 0, fuel: 100_000, deadline: None }
    }
}

impl Options {
    /// The default options with this much fuel.
    pub fn with_fuel(fuel: u64) -> Options {
        Options { fuel, ..Options::default() }
    }
}

/// What a search saw in the item itself, not in the functions that it calls.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Findings {
    /// The first run that violated each obligation, by the obligation's `at`. Not yet shrunk.
    pub counterexamples: BTreeMap<Span, Counterexample>,
    /// The keywords of the `check`, `invariant` and `ensures` clauses that some run reached.
    pub reached: BTreeSet<Span>,
    /// A few runs that returned, on distinct inputs. There is one if any run returned.
    pub samples: Vec<Sample>,
}

impl Findings {
    /// Whether some run returned, or for a lemma reached its end.
    pub fn returned(&self) -> bool {
        !self.samples.is_empty()
    }

    pub(crate) fn record(&mut self, inputs: &[Value], run: &Run) {
        for violation in own_violations(run) {
            let choices = &run.choices[..violation.choices];
            let found = || Counterexample { inputs: inputs.to_vec(), choices: choices.to_vec() };
            self.counterexamples.entry(violation.at).or_insert_with(found);
        }
        if let Outcome::Returned(result) = &run.outcome
            && self.samples.len() < SAMPLES
            && self.samples.iter().all(|sample| sample.inputs != inputs)
        {
            self.samples.push(Sample { inputs: inputs.to_vec(), choices: run.choices.clone(), result: result.clone() });
        }
    }
}

/// A run that returned.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sample {
    /// One for each parameter.
    pub inputs: Vec<Value>,
    /// What it picked, in order.
    pub choices: Vec<Choice>,
    /// What it returned.
    pub result: Value,
}

struct Reached<'a>(&'a mut BTreeSet<Span>);

impl Observer for Reached<'_> {
    fn claim(&mut self, frame: &Frame, at: Span, _holds: bool) {
        self.0.extend((frame.depth() == 0).then_some(at));
    }
}

/// Runs an item on random inputs and choices, small ones first. The same options give the same findings.
pub fn search(program: &Program, item: usize, options: &Options) -> Findings {
    let (params, obligations) = (&program.items[item].params, program.items[item].obligations.len());
    let mut findings = Findings::default();
    let mut explorer: Explorer = Explorer::new(program, options.seed);
    let mut fuel = options.fuel;
    let is_over = |fuel: u64| fuel == 0 || oblige_ir::has_passed(options.deadline);
    for scale in [1, 2, 3, 2, 4, 3, 6, 4, 10, 3, 20].into_iter().cycle() {
        explorer.generator.restart(scale);
        let inputs: Vec<Value> = params.iter().map(|param| explorer.generator.draw(&param.ty)).collect();
        // Without inputs the first run may be the only one there is.
        let share = if params.is_empty() && fuel == options.fuel { fuel / 2 } else { options.fuel / SHARES };
        explorer.attempt(RETRIES, |explorer| {
            let budget: Budget = Budget::of_steps(share.min(fuel)).until(options.deadline);
            let run: Run =
                interpret::observe(program, item, &inputs, explorer, budget, &mut Reached(&mut findings.reached));
            // Setting up a run is work too, however soon it ends.
            fuel = fuel.saturating_sub(run.steps + 50);
            findings.record(&inputs, &run);
            Some(run).filter(|_| !is_over(fuel))
        });
        fuel = fuel.saturating_sub(explorer.generator.parts() as u64);
        let is_only_run = params.is_empty() && explorer.generator.parts() == 0 && explorer.next == 0;
        let all_known = findings.counterexamples.len() == obligations && findings.samples.len() == SAMPLES;
        if is_over(fuel) || is_only_run || all_known {
            break;
        }
    }
    findings
}
