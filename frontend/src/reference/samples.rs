//! The tuples that random runs of a program put into its relations.
//!
//! The engine can sample rules from the bottom up. These runs call a function as its callers do, and come from the
//! interpreter, so a plot can show a fault of the lowering.

use crate::Compiled;
use crate::interpret::{self, Budget, Frame, Observer};
use crate::testing::Generator;
use oblige_ir::horn::{RelationKind, System};
use oblige_ir::run::{Extent, Samples};
use oblige_ir::span::Span;
use oblige_ir::value::Value;
use std::time::Instant;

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
