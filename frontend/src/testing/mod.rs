//! Random testing: finding, confirming and shrinking counterexamples with the interpreter.

mod generate;
mod search;
mod shrink;
mod strings;

use crate::interpret::{self, Budget, Choice, Outcome, Replay, Run, Violation};
use crate::program::Program;
pub use generate::Generator;
use oblige_ir::span::Span;
use oblige_ir::value::Value;
pub use search::{Findings, Options, Sample, search};
pub use shrink::{shrink, shrunk};
use std::time::Instant;

/// The steps that [`confirm`] allows a run.
const CONFIRM_STEPS: u64 = 10_000_000;

/// All that determines a run of an item.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Counterexample {
    /// One for each parameter.
    pub inputs: Vec<Value>,
    /// As [`Replay`] takes them.
    pub choices: Vec<Choice>,
}

/// The item's own obligations that this run violates, even if it then stops or runs out of budget.
pub fn confirm(program: &Program, item: usize, counterexample: &Counterexample) -> Vec<Violation> {
    let run: Option<Run> = counterexample.run(program, item, Budget::of_steps(CONFIRM_STEPS));
    run.map_or(Vec::new(), |run| own_violations(&run).collect())
}

/// Whether this run violates the item's own obligation at `at`. It may stop sooner than [`confirm`] does.
pub fn violates(program: &Program, item: usize, at: Span, counterexample: &Counterexample) -> bool {
    counterexample.run_to(program, item, at, None).is_some()
}

fn own_violations(run: &Run) -> impl Iterator<Item = Violation> {
    run.violations.iter().copied().filter(|violation| violation.depth == 0)
}

fn violation_at(run: &Run, at: Span) -> Option<Violation> {
    own_violations(run).find(|violation| violation.at == at)
}

impl Counterexample {
    /// The run as far as a violation, and little further: it may never end.
    fn run_to(&self, program: &Program, item: usize, at: Span, deadline: Option<Instant>) -> Option<(Run, Violation)> {
        for steps in [CONFIRM_STEPS / 1_000, CONFIRM_STEPS / 30, CONFIRM_STEPS] {
            let run: Run = self.run(program, item, Budget::of_steps(steps).until(deadline))?;
            match violation_at(&run, at) {
                Some(violation) => return Some((run, violation)),
                None => matches!(run.outcome, Outcome::OutOfBudget).then_some(())?,
            }
        }
        None
    }

    /// There is no run if a value has the wrong type.
    fn run(&self, program: &Program, item: usize, budget: Budget) -> Option<Run> {
        let params = &program.items[item].params;
        let is_typed = self.inputs.len() == params.len()
            && self.inputs.iter().zip(params).all(|(input, param)| input.has_type(&param.ty))
            && self.choices.iter().all(|choice| !matches!(choice, Choice::Value(value, ty) if !value.has_type(ty)));
        is_typed.then(|| interpret::run(program, item, &self.inputs, &mut Replay::new(&self.choices), budget))
    }
}
