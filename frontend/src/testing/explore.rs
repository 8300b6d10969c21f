//! Random choices that get past a run's assumptions.

use super::Generator;
use crate::interpret::{Choice, Oracle, Outcome, Run, Stop};
use crate::program::Program;
use oblige_ir::horn::ObligationKind;
use oblige_ir::types::Type;
use oblige_ir::value::Value;

/// How often an arbitrary value is drawn again before an earlier choice is changed.
const REDRAWS: usize = 3;

struct Decision {
    choice: Choice,
    /// How many more alternatives to try here.
    left: usize,
    arms: usize,
}

/// An oracle that repeats its decisions in the next run, and then decides at random.
///
/// Most arms of a `branch` begin with a guard, so a loop around one seldom survives purely random choices.
pub(crate) struct Explorer {
    pub generator: Generator,
    decisions: Vec<Decision>,
    /// How many decisions the current run has made.
    pub next: usize,
}

impl Explorer {
    pub fn new(program: &Program, seed: u64) -> Explorer {
        Explorer { generator: Generator::new(program, seed), decisions: Vec::new(), next: 0 }
    }

    /// Makes a run, and while it gives one that is discarded, makes it again with other decisions.
    pub fn attempt(&mut self, times: usize, run: impl FnMut(&mut Explorer) -> Option<Run>) {
        self.attempt_after(&[], times, run);
    }

    /// The same, where the first decisions are given.
    pub fn attempt_after(&mut self, given: &[Choice], times: usize, mut run: impl FnMut(&mut Explorer) -> Option<Run>) {
        self.decisions = given.iter().map(|choice| Decision { choice: choice.clone(), left: 0, arms: 0 }).collect();
        for _ in 0..times {
            self.next = 0;
            let guard: Stop = Stop::Undefined(ObligationKind::Constructor);
            let is_discarded =
                |run: Run| matches!(run.outcome, Outcome::Stopped(why, _) if why == Stop::Assumption || why == guard);
            if !run(self).is_some_and(is_discarded) || !self.backtrack() {
                break;
            }
        }
    }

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
