//! The tuples that random runs of a program put into its relations.
//!
//! The engine can sample rules from the bottom up. These runs call a function as its callers do, and come from the
//! interpreter, so a plot can show a fault of the lowering.

use crate::Compiled;
use crate::interpret::{self, Budget, Frame, Observer, Run};
use crate::testing::{Explorer, Findings, Generator};
use oblige_ir::horn::{RelationKind, System};
use oblige_ir::run::{Extent, Samples};
use oblige_ir::span::Span;
use oblige_ir::value::Value;
use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

/// One of the given inputs may spend the steps that are left divided by this.
const SHARES: u64 = 12;

/// Runs each of these items, and watches its loops and its returns.
pub(super) fn collect(compiled: &Compiled, items: &[usize], extent: Extent, deadline: Option<Instant>) -> Samples {
    let mut random: Generator = Generator::new(&compiled.program, 2);
    let budget: Budget = Budget::of_steps(extent.steps).until(deadline);
    let mut samples: Samples = Samples::new();
    let runs = items.iter().flat_map(|item| (0..extent.runs).map(move |run| (item, run)));
    for (&item, run) in runs.take_while(|_| !oblige_ir::has_passed(deadline)) {
        random.restart(if run % 4 == 0 { 4 + run } else { 4 + run % 16 });
        let inputs: Vec<Value> = compiled.system.items[item].params.iter().map(|it| random.draw(&it.ty)).collect();
        let mut sampler: Sampler = Sampler::new(&compiled.system, extent.most_per_run, false);
        interpret::observe(&compiled.program, item, &inputs, &mut random, budget, &mut sampler);
        sampler.add_to(&mut samples);
    }
    samples
}

/// Runs an item on given inputs. The tuples are spread over each run, and include the last.
pub(super) fn of_inputs(
    compiled: &Compiled,
    item: usize,
    inputs: &[Vec<Value>],
    extent: Extent,
    deadline: Option<Instant>,
) -> (Findings, Samples) {
    let (mut explorer, mut found, mut samples) =
        (Explorer::new(&compiled.program, 0), Findings::default(), Samples::new());
    let mut left: u64 = extent.steps;
    for inputs in inputs.iter().take_while(|_| !oblige_ir::has_passed(deadline)) {
        let (mut steps, mut last): (u64, Option<Sampler>) = (left / SHARES, None);
        explorer.generator.restart(4);
        explorer.attempt(extent.runs as usize, |explorer| {
            let sampler: &mut Sampler = last.insert(Sampler::new(&compiled.system, extent.most_per_run, true));
            let run: Run = interpret::observe(
                &compiled.program,
                item,
                inputs,
                explorer,
                Budget::of_steps(steps).until(deadline),
                sampler,
            );
            (steps, left) = (steps - run.steps, left - run.steps);
            found.record(inputs, &run);
            found.reached.append(&mut sampler.reached);
            Some(run)
        });
        last.into_iter().for_each(|sampler| sampler.add_to(&mut samples));
    }
    (found, samples)
}

struct Sampler<'a> {
    system: &'a System,
    most: usize,
    /// Whether later tuples take the places of some earlier ones.
    spreads: bool,
    /// For each relation, how many tuples it has had, and those that are kept.
    seen: BTreeMap<usize, (usize, Vec<Vec<Value>>)>,
    /// The item's own claims that were evaluated.
    reached: BTreeSet<Span>,
}

impl<'a> Sampler<'a> {
    fn new(system: &'a System, most: usize, spreads: bool) -> Sampler<'a> {
        Sampler { system, most, spreads, seen: BTreeMap::new(), reached: BTreeSet::new() }
    }

    fn add_to(self, samples: &mut Samples) {
        self.seen.into_iter().for_each(|(relation, (_, tuples))| samples.entry(relation).or_default().extend(tuples));
    }

    fn record(&mut self, relation: usize, tuple: impl FnOnce() -> Option<Vec<Value>>) {
        let (count, tuples) = self.seen.entry(relation).or_default();
        *count += 1;
        if self.spreads && tuples.len() == self.most {
            // The last makes room, and at each power of two one in the first half does.
            tuples.remove(if count.is_power_of_two() {
                count.ilog2() as usize % (self.most / 2)
            } else {
                self.most - 1
            });
        }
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

    fn claim(&mut self, frame: &Frame, at: Span, _holds: bool) {
        self.reached.extend((frame.depth() == 0).then_some(at));
    }

    fn returned(&mut self, frame: &Frame, result: &Value) {
        if let Some(summary) = self.system.items[frame.item()].summary {
            self.record(summary, || Some(frame.inputs().iter().chain([result]).cloned().collect()));
        }
    }
}
