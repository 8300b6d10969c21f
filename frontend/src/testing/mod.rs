//! Random testing: finding, confirming and shrinking counterexamples with the interpreter.

mod explore;
mod generate;
mod search;
mod shrink;
mod strings;

use crate::interpret::{self, Budget, Choice, Outcome, Replay, Run, Violation};
use crate::program::Program;
pub(crate) use explore::Explorer;
pub use generate::Generator;
#[doc(inline)]
pub use oblige_ir::run::Counterexample;
use oblige_ir::span::Span;
pub use search::{Findings, Options, Sample, search};
pub use shrink::shrink;
pub(crate) use shrink::shrunk;
use std::time::Instant;

/// The steps that [`confirm`] allows a run.
const CONFIRM_STEPS: u64 = 10_000_000;

/// The item's own obligations that this run violates, even if it then stops or runs out of budget.
pub fn confirm(program: &Program, item: usize, counterexample: &Counterexample) -> Vec<Violation> {
    let run: Option<Run> = run_of(program, item, counterexample, Budget::of_steps(CONFIRM_STEPS));
    run.map_or(Vec::new(), |run| own_violations(&run).collect())
}

/// Whether this run violates the item's own obligation at `at`. It may stop sooner than [`confirm`] does.
pub fn violates(program: &Program, item: usize, at: Span, counterexample: &Counterexample) -> bool {
    run_to(program, item, counterexample, at, None).is_some()
}

fn own_violations(run: &Run) -> impl Iterator<Item = Violation> {
    run.violations.iter().copied().filter(|violation| violation.depth == 0)
}

fn violation_at(run: &Run, at: Span) -> Option<Violation> {
    own_violations(run).find(|violation| violation.at == at)
}

/// The run as far as a violation, and little further: it may never end.
fn run_to(
    program: &Program,
    item: usize,
    given: &Counterexample,
    at: Span,
    deadline: Option<Instant>,
) -> Option<(Run, Violation)> {
    for steps in [CONFIRM_STEPS / 1_000, CONFIRM_STEPS / 30, CONFIRM_STEPS] {
        let run: Run = run_of(program, item, given, Budget::of_steps(steps).until(deadline))?;
        match violation_at(&run, at) {
            Some(violation) => return Some((run, violation)),
            None => matches!(run.outcome, Outcome::OutOfBudget).then_some(())?,
        }
    }
    None
}

/// There is no run if a value has the wrong type.
fn run_of(program: &Program, item: usize, given: &Counterexample, budget: Budget) -> Option<Run> {
    let params = &program.items[item].params;
    let is_typed = given.inputs.len() == params.len()
        && given.inputs.iter().zip(params).all(|(input, param)| input.has_type(&param.ty))
        && given.choices.iter().all(|choice| !matches!(choice, Choice::Value(value, ty) if !value.has_type(ty)));
    is_typed.then(|| interpret::run(program, item, &given.inputs, &mut Replay::new(&given.choices), budget))
}
