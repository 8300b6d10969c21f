//! The tuples that random runs of a program put into its relations.
//!
//! The engine can sample rules from the bottom up. These runs call a function as its callers do, and come from the
//! interpreter, so a plot can show a fault of the lowering.

use crate::Compiled;
use crate::interpret::{self, Budget, Frame, Observer, Run};
use crate::testing::{Explorer, Findings, Generator};
use oblige_ir::horn::{RelationKind, System};
use oblige_ir::run::{Choice, Counterexample, Extent, Samples, Trial};
use oblige_ir::span::Span;
use oblige_ir::value::Value;
use std::collections::{BTreeMap, BTreeSet};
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
        let mut sampler: Sampler = Sampler::new(&compiled.system, extent.most_per_run, false);
        interpret::observe(&compiled.program, item, &inputs, &mut random, budget, &mut sampler);
        sampler.add_to(&mut samples);
    }
    samples
}

/// The tuples are spread over the run, and include the last.
pub(super) fn trial(
    compiled: &Compiled,
    item: usize,
    Counterexample { inputs, choices }: &Counterexample,
    seed: u64,
    extent: Extent,
    deadline: Option<Instant>,
) -> (Findings, Trial) {
    let (mut explorer, mut found): (Explorer, Findings) = (Explorer::new(&compiled.program, seed), Findings::default());
    let new_sampler = || Sampler::new(&compiled.system, extent.most_per_run, true);
    let (mut steps, mut sampler, mut made): (u64, Sampler, Vec<Choice>) = (0, new_sampler(), Vec::new());
    explorer.generator.restart(2 + seed as u32 % 3);
    explorer.attempt_after(choices, extent.runs as usize, |explorer| {
        let budget: Budget = Budget::of_steps(extent.steps - steps).until(deadline);
        let mut own: Sampler = new_sampler();
        let run: Run = interpret::observe(&compiled.program, item, inputs, explorer, budget, &mut own);
        steps += run.steps;
        found.record(inputs, &run);
        found.reached.append(&mut own.reached);
        if run.choices.len() >= made.len() {
            (sampler, made) = (own, run.choices.clone());
        }
        Some(run)
    });
    let (coverage, mut samples) = (std::mem::take(&mut sampler.coverage), Samples::new());
    sampler.add_to(&mut samples);
    (found, Trial { run: Counterexample { inputs: inputs.clone(), choices: made }, coverage, samples, steps })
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
    /// How often each statement was run, if the tuples spread.
    coverage: BTreeMap<Span, usize>,
}

impl<'a> Sampler<'a> {
    fn new(system: &'a System, most: usize, spreads: bool) -> Sampler<'a> {
        Sampler { system, most, spreads, seen: BTreeMap::new(), reached: BTreeSet::new(), coverage: BTreeMap::new() }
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
        if self.spreads {
            *self.coverage.entry(span).or_default() += 1;
        }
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
