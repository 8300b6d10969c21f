//! Runs by what they did, so that rare behaviour is varied as often as common behaviour. Compare Böhme, Pham and
//! Roychoudhury, *Coverage-based Greybox Fuzzing as Markov Chain*.

use super::random::Random;
use oblige_ir::run::Counterexample;
use oblige_ir::span::Span;
use std::collections::BTreeMap;
use std::rc::Rc;

/// Up to this, each number of times is a feature of its own.
const EXACT: usize = 12;

/// How many features are drawn for one pick.
const DRAWS: usize = 4;

/// For each feature, the runs that have it. A feature is a statement and about how often it was run.
#[derive(Default)]
pub(super) struct Corpus(BTreeMap<(Span, usize), Vec<Rc<Counterexample>>>);

impl Corpus {
    /// Says how many runs now have the rarest feature of this one.
    pub fn add(&mut self, run: Counterexample, coverage: &BTreeMap<Span, usize>) -> usize {
        let run: Rc<Counterexample> = run.into();
        let add = |(span, times): (&Span, &usize)| {
            let about: usize = if *times <= EXACT { *times } else { EXACT + times.ilog2() as usize };
            let alike: &mut Vec<Rc<Counterexample>> = self.0.entry((*span, about)).or_default();
            alike.push(run.clone());
            alike.len()
        };
        coverage.iter().map(add).min().unwrap_or(0)
    }

    /// A run with a rare feature.
    pub fn pick(&self, random: &mut Random) -> Option<Counterexample> {
        let features = (0..DRAWS).filter_map(|_| self.0.values().nth(random.below(self.0.len().max(1))));
        let alike: &Vec<Rc<Counterexample>> = features.min_by_key(|alike| alike.len())?;
        Some(Counterexample::clone(&alike[random.below(alike.len())]))
    }
}
