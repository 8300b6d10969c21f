//! The random search for runs that violate an item's obligations.

use super::{Counterexample, Generator, own_violations};
use crate::interpret::{self, Budget, Choice, Frame, Observer, Oracle, Outcome, Run, Stop};
use crate::program::Program;
use oblige_ir::horn::ObligationKind;
use oblige_ir::span::Span;
use oblige_ir::types::Type;
use oblige_ir::value::Value;
use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

/// One run may spend the total fuel divided by this, so that a few endless runs do not end the search.
const SHARES: u64 = 25;

/// How often discarded runs are retried on the same inputs.
const RETRIES: usize = 64;

/// How often an arbitrary value is drawn again before an earlier choice is changed.
const REDRAWS: usize = 3;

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

    fn record(&mut self, inputs: &[Value], run: &Run) {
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
    let mut explorer = Explorer { generator: Generator::new(program, options.seed), decisions: Vec::new(), next: 0 };
    let mut fuel = options.fuel;
    let is_over = |fuel: u64| fuel == 0 || oblige_ir::has_passed(options.deadline);
    for scale in [1, 2, 3, 2, 4, 3, 6, 4, 10, 3, 20].into_iter().cycle() {
        explorer.generator.restart(scale);
        explorer.decisions.clear();
        let inputs: Vec<Value> = params.iter().map(|param| explorer.generator.draw(&param.ty)).collect();
        // Without inputs the first run may be the only one there is.
        let share = if params.is_empty() && fuel == options.fuel { fuel / 2 } else { options.fuel / SHARES };
        for _ in 0..RETRIES {
            explorer.next = 0;
            let budget: Budget = Budget::of_steps(share.min(fuel)).until(options.deadline);
            let mut reached = Reached(&mut findings.reached);
            let run = interpret::observe(program, item, &inputs, &mut explorer, budget, &mut reached);
            // Setting up a run is work too, however soon it ends.
            fuel = fuel.saturating_sub(run.steps + 50);
            findings.record(&inputs, &run);
            let guard = Stop::Undefined(ObligationKind::Constructor);
            let discarded = matches!(run.outcome, Outcome::Stopped(why, _) if why == Stop::Assumption || why == guard);
            if !discarded || is_over(fuel) || !explorer.backtrack() {
                break;
            }
        }
        fuel = fuel.saturating_sub(explorer.generator.parts() as u64);
        let is_only_run = params.is_empty() && explorer.generator.parts() == 0 && explorer.next == 0;
        let all_known = findings.counterexamples.len() == obligations && findings.samples.len() == SAMPLES;
        if is_over(fuel) || is_only_run || all_known {
            break;
        }
    }
    findings
}

struct Decision {
    choice: Choice,
    /// How many more alternatives to try here.
    left: usize,
    arms: usize,
}

/// An oracle that repeats its decisions in the next run, and then decides at random.
///
/// Most arms of a `branch` begin with a guard, so a loop around one seldom survives purely random choices.
struct Explorer {
    generator: Generator,
    decisions: Vec<Decision>,
    next: usize,
}

impl Explorer {
    /// Changes the last decision that has an alternative, and forgets those after it.
    fn backtrack(&mut self) -> bool {
        let Some(index) = self.decisions.iter().rposition(|decision| decision.left > 0) else { return false };
        self.decisions.truncate(index + 1);
        let decision = &mut self.decisions[index];
        decision.left -= 1;
        match &mut decision.choice {
            Choice::Arm(arm) => *arm = (*arm + 1) % decision.arms,
            Choice::Value(value, ty) => *value = self.generator.draw(ty),
        }
        true
    }

    fn decide(&mut self, fresh: impl FnOnce(&mut Generator) -> Decision) -> &Choice {
        if self.next == self.decisions.len() {
            self.decisions.push(fresh(&mut self.generator));
        }
        self.next += 1;
        &self.decisions[self.next - 1].choice
    }
}

impl Oracle for Explorer {
    fn value(&mut self, ty: &Type) -> Option<Value> {
        match self.decide(|random| Decision {
            choice: Choice::Value(random.draw(ty), ty.clone()),
            left: REDRAWS,
            arms: 0,
        }) {
            Choice::Value(value, _) => Some(value.clone()),
            Choice::Arm(_) => None,
        }
    }

    fn arm(&mut self, arms: usize) -> Option<usize> {
        match self.decide(|random| Decision { choice: Choice::Arm(random.below(arms)), left: arms - 1, arms }) {
            Choice::Arm(arm) => Some(*arm),
            Choice::Value(..) => None,
        }
    }
}
