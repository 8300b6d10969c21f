//! Whatever a tape directs, as a proptest strategy.

use super::tape::{self, Mark, Tape};
use super::{Fault, Features, Finding, Tally, generate};
use proptest::prelude::Rng;
use proptest::strategy::{NewTree, Strategy, ValueTree};
use proptest::test_runner::TestRunner;
use std::collections::BTreeSet;
use std::fmt::{self, Debug, Display};
use std::mem::discriminant;
use std::sync::Arc;

/// The most checks spent on shrinking one case.
const SHRINK_CHECKS: usize = 3_000;

/// The texts of well-typed programs. They shrink to smaller well-typed programs.
pub fn programs(features: Features) -> Cases<String> {
    Cases::new(move |tape| generate::program(tape, features))
}

/// A strategy whose values shrink to those that print shorter.
#[derive(Clone)]
pub struct Cases<T>(Arc<dyn Fn(&mut Tape) -> T + Send + Sync>);

impl<T> Debug for Cases<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cases").finish_non_exhaustive()
    }
}

impl<T: Clone + Debug + Display> Cases<T> {
    pub(super) fn new(draw: impl Fn(&mut Tape) -> T + Send + Sync + 'static) -> Cases<T> {
        Cases(Arc::new(draw))
    }

    /// The case of a seed, as text.
    pub fn text(&self, seed: u64) -> String {
        self.draw(seed).to_string()
    }

    pub(super) fn draw(&self, seed: u64) -> T {
        self.sample(Tape::random(seed)).value
    }

    /// The smallest case found that has the same kind of fault as the case of this seed.
    pub(super) fn shrink(&self, seed: u64, fault: Fault, check: impl Fn(&T) -> Result<Tally, Fault>) -> Finding {
        let mut tree: Shrinker<T> = self.tree(seed);
        let mut finding: Finding = Finding { case: tree.current().to_string(), fault };
        let mut has_next: bool = tree.simplify();
        for _ in 0..SHRINK_CHECKS {
            if !has_next {
                break;
            }
            has_next = match check(&tree.current()) {
                Err(fault) if discriminant(&fault) == discriminant(&finding.fault) => {
                    finding = Finding { case: tree.current().to_string(), fault };
                    tree.simplify()
                }
                _ => tree.complicate(),
            };
        }
        finding
    }

    fn sample(&self, mut tape: Tape) -> Sample<T> {
        let value: T = self.0(&mut tape);
        Sample { value, marks: tape.into_record() }
    }

    fn tree(&self, seed: u64) -> Shrinker<T> {
        let (cases, best) = (self.clone(), self.sample(Tape::random(seed)));
        Shrinker { cases, best, trial: None, seen: BTreeSet::new(), position: 0, edits: Vec::new(), has_shrunk: false }
    }
}

impl<T: Clone + Debug + Display> Strategy for Cases<T> {
    type Tree = Shrinker<T>;
    type Value = T;

    fn new_tree(&self, runner: &mut TestRunner) -> NewTree<Self> {
        Ok(self.tree(runner.rng().next_u64()))
    }
}

struct Sample<T> {
    value: T,
    marks: Vec<Mark>,
}

/// Sweeps over the tape, trying each edit, until a whole sweep gains nothing.
pub struct Shrinker<T> {
    cases: Cases<T>,
    /// The smallest case known to fail.
    best: Sample<T>,
    trial: Option<Sample<T>>,
    seen: BTreeSet<String>,
    /// Where the sweep goes on, once the edits of the position before are used up. The next edit is the last.
    position: usize,
    edits: Vec<Vec<Mark>>,
    has_shrunk: bool,
}

impl<T: Clone + Debug + Display> Shrinker<T> {
    fn next_trial(&mut self) -> Option<Sample<T>> {
        let best: String = self.best.value.to_string();
        loop {
            while let Some(marks) = self.edits.pop() {
                let sample: Sample<T> = self.cases.sample(Tape::replay(marks));
                let text: String = sample.value.to_string();
                let is_smaller: bool = (text.len(), &sample.marks) < (best.len(), &self.best.marks);
                if is_smaller && self.seen.insert(text) {
                    return Some(sample);
                }
            }
            if self.position >= self.best.marks.len() {
                std::mem::take(&mut self.has_shrunk).then_some(())?;
                self.position = 0;
            }
            self.edits = tape::edits(&self.best.marks, self.position);
            self.edits.reverse();
            self.position += 1;
        }
    }
}

impl<T: Clone + Debug + Display> ValueTree for Shrinker<T> {
    type Value = T;

    fn current(&self) -> T {
        self.trial.as_ref().unwrap_or(&self.best).value.clone()
    }

    fn simplify(&mut self) -> bool {
        if let Some(failed) = self.trial.take() {
            (self.best, self.has_shrunk) = (failed, true);
            self.edits.clear();
            self.position -= 1;
        }
        self.complicate()
    }

    fn complicate(&mut self) -> bool {
        self.trial = self.next_trial();
        self.trial.is_some()
    }
}
