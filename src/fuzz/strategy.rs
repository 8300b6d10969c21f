//! Programs as a proptest strategy.

use super::tape::{self, Mark, Tape};
use super::{Features, generate};
use proptest::prelude::Rng;
use proptest::strategy::{NewTree, Strategy, ValueTree};
use proptest::test_runner::TestRunner;
use std::collections::BTreeSet;

/// The texts of well-typed programs. They shrink to smaller well-typed programs.
pub fn programs(features: Features) -> Programs {
    Programs(features)
}

/// The strategy of [`programs`].
#[derive(Clone, Copy, Debug)]
pub struct Programs(Features);

impl Programs {
    /// The program of a seed.
    pub fn text(&self, seed: u64) -> String {
        self.tree(seed).current()
    }

    pub(super) fn tree(&self, seed: u64) -> Shrinker {
        let best: Sample = Sample::new(Tape::random(seed), self.0);
        let seen: BTreeSet<String> = BTreeSet::from([best.text.clone()]);
        Shrinker { features: self.0, best, trial: None, seen, position: 0, edits: Vec::new(), has_shrunk: false }
    }
}

impl Strategy for Programs {
    type Tree = Shrinker;
    type Value = String;

    fn new_tree(&self, runner: &mut TestRunner) -> NewTree<Programs> {
        Ok(self.tree(runner.rng().next_u64()))
    }
}

struct Sample {
    text: String,
    marks: Vec<Mark>,
}

impl Sample {
    fn new(mut tape: Tape, features: Features) -> Sample {
        let text: String = generate::program(&mut tape, features);
        Sample { text, marks: tape.into_record() }
    }
}

/// Sweeps over the tape, trying each edit, until a whole sweep gains nothing.
pub struct Shrinker {
    features: Features,
    /// The smallest program known to fail.
    best: Sample,
    trial: Option<Sample>,
    seen: BTreeSet<String>,
    /// Where the sweep goes on, once the edits of the position before are used up. The next edit is the last.
    position: usize,
    edits: Vec<Vec<Mark>>,
    has_shrunk: bool,
}

impl Shrinker {
    fn next_trial(&mut self) -> Option<Sample> {
        loop {
            while let Some(marks) = self.edits.pop() {
                let sample: Sample = Sample::new(Tape::replay(marks), self.features);
                let is_smaller: bool = (sample.text.len(), &sample.marks) < (self.best.text.len(), &self.best.marks);
                if is_smaller && self.seen.insert(sample.text.clone()) {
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

impl ValueTree for Shrinker {
    type Value = String;

    fn current(&self) -> String {
        self.trial.as_ref().unwrap_or(&self.best).text.clone()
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
