//! The tuples that random runs of a program put into its relations.

use super::Compiled;
use oblige_frontend::interpret::{self, Budget, Frame, Observer};
use oblige_frontend::testing::Generator;
use oblige_ir::horn::{RelationKind, System};
use oblige_ir::span::Span;
use oblige_ir::value::Value;
use std::collections::BTreeMap;
use std::time::Instant;

/// How often each item is run, for how many steps at most, and how many tuples one run may give a relation.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    runs: u32,
    steps: u64,
    most_per_run: usize,
}

pub(super) const SHORT_RUNS: Extent = Extent { runs: 200, steps: 1_500, most_per_run: 32 };
pub(super) const LONG_RUNS: Extent = Extent { runs: 6, steps: 40_000, most_per_run: 2_000 };

impl Extent {
    /// One of so many equal shares of the runs. A single run is shortened in turn.
    pub(super) fn share(self, parts: u32) -> Extent {
        let shorter: u64 = parts.div_ceil(self.runs).into();
        Extent { runs: self.runs.div_ceil(parts), steps: self.steps / shorter, ..self }
    }
}

/// Some tuples of each relation that has any, by the relation's index.
pub(crate) type Samples = BTreeMap<usize, Vec<Vec<Value>>>;

/// Runs each of these items, and watches its loops and its returns.
pub(super) fn collect(compiled: &Compiled, items: &[usize], extent: Extent, deadline: Option<Instant>) -> Samples {
    let mut random: Generator = Generator::new(&compiled.program, 2);
    let budget: Budget = Budget::of_steps(extent.steps).until(deadline);
    let mut samples: Samples = Samples::new();
    let runs = items.iter().flat_map(|item| (0..extent.runs).map(move |run| (item, run)));
    for (&item, run) in runs.take_while(|_| !oblige_ir::has_passed(deadline)) {
        random.restart(if run % 4 == 0 { 4 + run } else { 4 + run % 16 });
        let inputs: Vec<Value> = compiled.system.items[item].params.iter().map(|it| random.draw(&it.ty)).collect();
        let mut sampler: Sampler =
            Sampler { system: &compiled.system, most: extent.most_per_run, seen: Samples::new() };
        interpret::observe(&compiled.program, item, &inputs, &mut random, budget, &mut sampler);
        sampler.seen.into_iter().for_each(|(relation, tuples)| samples.entry(relation).or_default().extend(tuples));
    }
    samples
}

struct Sampler<'a> {
    system: &'a System,
    most: usize,
    seen: Samples,
}

impl Sampler<'_> {
    fn record(&mut self, relation: usize, tuple: impl FnOnce() -> Option<Vec<Value>>) {
        let tuples: &mut Vec<Vec<Value>> = self.seen.entry(relation).or_default();
        if tuples.len() < self.most {
            tuples.extend(tuple());
        }
    }

    fn visit(&mut self, frame: &Frame, kind: RelationKind, span: Span) {
        let System { items, relations, .. } = self.system;
        let mut own = items[frame.item()].relations.clone();
        if let Some(at) = own.find(|&at| (relations[at].kind, relations[at].span) == (kind, span)) {
            self.record(at, || relations[at].params.iter().map(|param| frame.get(&param.name).cloned()).collect());
        }
    }
}

impl Observer for Sampler<'_> {
    fn statement(&mut self, frame: &Frame, span: Span) {
        self.visit(frame, RelationKind::Join, span);
    }

    fn loop_head(&mut self, frame: &Frame, span: Span) {
        self.visit(frame, RelationKind::Loop, span);
    }

    fn returned(&mut self, frame: &Frame, result: &Value) {
        if let Some(summary) = self.system.items[frame.item()].summary {
            self.record(summary, || Some(frame.inputs().iter().chain([result]).cloned().collect()));
        }
    }
}
