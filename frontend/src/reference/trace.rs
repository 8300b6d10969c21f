//! A counterexample told step by step, by running it again under an observer.

use super::snapshot::{self, Snapshot};
use crate::Compiled;
use crate::interpret::{self, Budget, Frame, Observer, Replay, Run};
use crate::testing::Counterexample;
use oblige_ir::horn::{Obligation, ObligationKind, RelationKind};
use oblige_ir::run::{Bindings, Step, Trace};
use oblige_ir::span::Span;
use oblige_ir::value::Value;
use std::collections::BTreeSet;
use std::ops::Range;
use std::time::Instant;

/// How many events of a long run are told from its start, and how many before its end.
const HEAD: usize = 14;
const TAIL: usize = 18;

/// A run may go on for ever after a false claim, so it gets growing budgets before the default one.
const SMALL_BUDGETS: [u64; 5] = [10_000, 100_000, 1_000_000, 4_000_000, 16_000_000];

/// Replays the run that violates an obligation, if that can be done by the deadline.
pub(super) fn trace(
    compiled: &Compiled,
    obligation: &Obligation,
    run: &Counterexample,
    deadline: Option<Instant>,
) -> Option<Trace> {
    let replay = |budget: Budget, recorder: &mut Recorder| -> Run {
        let (mut oracle, budget): (Replay, Budget) = (Replay::new(&run.choices), budget.until(deadline));
        interpret::observe(&compiled.program, obligation.item, &run.inputs, &mut oracle, budget, recorder)
    };
    let count = |budget: Budget| {
        let mut counter: Recorder = Recorder::new(compiled, obligation, 0..usize::MAX, None);
        let seen: Run = replay(budget, &mut counter);
        let violation = seen.violations.iter().find(|it| it.at == obligation.at && it.depth == 0)?;
        Some((violation.steps, counter.events, counter.last_outermost))
    };
    let (steps, events, last) =
        SMALL_BUDGETS.map(Budget::of_steps).into_iter().chain([Budget::default()]).find_map(count)?;
    let hidden: Range<usize> = if events > 2 * (HEAD + TAIL) { HEAD..events - TAIL } else { 0..0 };
    let mut recorder: Recorder = Recorder::new(compiled, obligation, hidden, Some(last));
    recorder.enter(obligation.item, &run.inputs, 0);
    recorder.trace.state = recorder.trace.steps[0].effects.clone();
    replay(Budget::of_steps(steps), &mut recorder);
    (recorder.events >= events).then_some(recorder.trace)
}

/// A call under way: its latest step, and its variables before that step.
type Pending = Option<(usize, Snapshot)>;

struct Recorder<'a> {
    compiled: &'a Compiled,
    obligation: &'a Obligation,
    /// Where the loops start. Their tests are steps, so the statements themselves are not.
    loops: BTreeSet<usize>,
    /// The events that are only counted.
    hidden: Range<usize>,
    events: usize,
    /// The latest event outside all calls, and the one that an earlier replay found to be the last such.
    last_outermost: usize,
    final_outermost: Option<usize>,
    skipped: usize,
    calls: Vec<Pending>,
    is_over: bool,
    trace: Trace,
}

impl<'a> Recorder<'a> {
    fn new(compiled: &'a Compiled, obligation: &'a Obligation, hidden: Range<usize>, last: Option<usize>) -> Self {
        let loops = compiled.system.relations.iter().filter(|relation| relation.kind == RelationKind::Loop);
        Recorder {
            compiled,
            obligation,
            loops: loops.map(|relation| relation.span.start).collect(),
            hidden,
            events: 0,
            last_outermost: 0,
            final_outermost: last,
            skipped: 0,
            calls: vec![None],
            is_over: false,
            trace: Trace { steps: Vec::new(), state: Vec::new() },
        }
    }

    fn push(&mut self, depth: usize, span: Span, effects: Bindings) {
        self.trace.steps.push(Step { skipped: std::mem::take(&mut self.skipped), depth, span, effects });
    }

    fn enter(&mut self, item: usize, inputs: &[Value], depth: usize) {
        let item = &self.compiled.system.items[item];
        self.push(depth, item.span, snapshot::bindings(item.params.iter().zip(inputs)));
    }

    /// Tells the frame's latest step what it has changed.
    fn settle(&mut self, frame: &Frame) {
        if let Some((step, before)) = self.calls.get_mut(frame.depth()).and_then(Option::take) {
            self.trace.steps[step].effects = Snapshot::of(frame).changes_since(&before);
        }
    }

    fn event(&mut self, frame: &Frame, span: Span) {
        if self.is_over {
            return;
        }
        let (depth, number): (usize, usize) = (frame.depth(), self.events);
        let is_new_call: bool = depth >= self.calls.len();
        self.events += 1;
        self.calls.resize_with(depth + 1, || None);
        self.settle(frame);
        if depth == 0 {
            self.last_outermost = number;
            if self.final_outermost == Some(number) {
                self.trace.state = snapshot::bindings(frame.variables());
            }
        }
        if self.hidden.contains(&number) {
            self.skipped += 1;
            return;
        }
        if is_new_call {
            self.enter(frame.item(), frame.inputs(), depth);
        }
        self.calls[depth] = Some((self.trace.steps.len(), Snapshot::of(frame)));
        self.push(depth, span, Vec::new());
    }
}

impl Observer for Recorder<'_> {
    fn statement(&mut self, frame: &Frame, span: Span) {
        if !self.loops.contains(&span.start) {
            self.event(frame, span);
        }
    }

    fn loop_head(&mut self, frame: &Frame, keyword: Span) {
        let rest: &str = &self.compiled.source.text()[keyword.start..];
        let length: usize = if self.hidden.contains(&self.events) { 0 } else { rest.find('\n').unwrap_or(rest.len()) };
        self.event(frame, Span::new(keyword.start, keyword.start + rest[..length].find(" do ").unwrap_or(length)));
    }

    fn returned(&mut self, frame: &Frame, result: &Value) {
        if self.is_over {
            return;
        }
        let system = &self.compiled.system;
        let variable = system.items[frame.item()].summary.and_then(|at| system.relations[at].params.last());
        let result = || snapshot::bindings(variable.map(|variable| (variable, result)).into_iter());
        if let Some((step, _)) = self.calls.get_mut(frame.depth()).and_then(Option::take) {
            self.trace.steps[step].effects = result();
        }
        self.calls.truncate(frame.depth());
        if frame.depth() == 0 {
            // An `ensures` speaks of the parameters as they were on entry.
            let inputs: Bindings = snapshot::bindings(system.items[frame.item()].params.iter().zip(frame.inputs()));
            self.trace.state = [inputs, result()].concat();
        }
    }

    fn claim(&mut self, frame: &Frame, at: Span, holds: bool) {
        if !self.is_over && !holds && at == self.obligation.at && frame.depth() == 0 {
            self.is_over = true;
            if self.obligation.kind != ObligationKind::Ensures {
                self.trace.state = snapshot::bindings(frame.variables());
            }
        }
    }
}
