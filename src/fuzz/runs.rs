//! Random runs of a program, watched for a state of which some fact is false.

use super::{Fault, Tally};
use crate::driver::Compiled;
use oblige_frontend::horn::{Fact, Relation, RelationKind, System};
use oblige_frontend::interpret::{self, Budget, Frame, Observer, Outcome};
use oblige_frontend::span::Span;
use oblige_frontend::term::{Term, TermKind};
use oblige_frontend::testing::Generator;
use oblige_frontend::value::Value;
use oblige_frontend::{evaluate, print};
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// How often each item is run, and for how many steps at most.
const RUNS: u32 = 60;
const STEPS: u64 = 2_000;

/// A fact is evaluated until about this many of its nodes, and of the cells under its quantifiers, have been visited.
const MOST_EFFORT: usize = 10_000;

/// What the runs of a program did, in the items that were run and in their callees.
#[derive(Debug, Default)]
pub(super) struct Runs {
    pub(super) tally: Tally,
    /// The places of the obligations that were violated, and of the claims that were evaluated.
    pub(super) violated: BTreeSet<Span>,
    pub(super) reached: BTreeSet<Span>,
    /// The functions that returned.
    pub(super) returning: BTreeSet<usize>,
}

/// Runs every item. `system` is a lowering of the program, and the facts are about its relations.
pub(super) fn watch(compiled: &Compiled, system: &System, facts: &[Fact]) -> Result<Runs, Fault> {
    let mut watcher: Watcher =
        Watcher { system, facts: BTreeMap::new(), effort: HashMap::new(), runs: Runs::default(), fault: None };
    for fact in facts.iter().filter(|fact| fact.formula != Term::bool(true)) {
        let relation: &Relation = &system.relations[fact.relation];
        watcher.facts.entry((relation.span, relation.kind == RelationKind::Loop)).or_default().push(fact);
    }
    let mut random: Generator = Generator::new(&compiled.program, 1);
    for (index, item) in system.items.iter().enumerate() {
        for run in 0..RUNS {
            random.restart(2 + run % 8);
            let inputs: Vec<Value> = item.params.iter().map(|param| random.draw(&param.ty)).collect();
            let budget: Budget = Budget::of_steps(STEPS);
            let run = interpret::observe(&compiled.program, index, &inputs, &mut random, budget, &mut watcher);
            watcher.fault.take().map_or(Ok(()), Err)?;
            watcher.runs.tally.runs += 1;
            watcher.runs.tally.returned += u64::from(matches!(run.outcome, Outcome::Returned(_)));
            watcher.runs.violated.extend(run.violations.iter().map(|violation| violation.at));
        }
    }
    watcher.runs.tally.programs = 1;
    Ok(watcher.runs)
}

struct Watcher<'a> {
    system: &'a System,
    /// By the span of their relation, and whether it is a loop's head rather than the place before the loop.
    facts: BTreeMap<(Span, bool), Vec<&'a Fact>>,
    /// What has been spent on each fact.
    effort: HashMap<&'a Fact, usize>,
    runs: Runs,
    fault: Option<Fault>,
}

impl Watcher<'_> {
    fn visit(&mut self, place: (Span, bool), tuple: impl Fn(&Relation) -> Vec<Value>) {
        for fact in self.facts.get(&place).into_iter().flatten() {
            let effort: &mut usize = self.effort.entry(fact).or_default();
            if *effort > MOST_EFFORT {
                continue;
            }
            let tuple: Vec<Value> = tuple(&self.system.relations[fact.relation]);
            fact.formula.walk(&mut |part| {
                let is_quantified: bool = matches!(part.kind(), TermKind::Quantified { .. });
                *effort += if is_quantified { tuple.iter().map(size).sum() } else { 1 };
            });
            match evaluate::term(&fact.formula, &tuple, &self.system.definitions) {
                Some(Value::Bool(true)) => self.runs.tally.confirmed += 1,
                Some(_) => _ = self.fault.get_or_insert_with(|| false_fact(self.system, fact, &tuple)),
                None => self.runs.tally.unevaluated += 1,
            }
        }
    }
}

fn false_fact(system: &System, fact: &Fact, tuple: &[Value]) -> Fault {
    let Relation { name, params, .. } = &system.relations[fact.relation];
    let bindings = params.iter().zip(tuple);
    let state: Vec<String> = bindings
        .map(|(it, value)| format!("{} = {}", it.name, print::value(value, &it.ty, &system.type_names)))
        .collect();
    Fault::FalseFact(format!("of {name}, `{}`, when {}", print::term(&fact.formula, params, system), state.join(", ")))
}

fn state(frame: &Frame, relation: &Relation) -> Vec<Value> {
    relation.params.iter().map(|param| frame.get(&param.name).expect("a variable in scope").clone()).collect()
}

impl Observer for Watcher<'_> {
    fn statement(&mut self, frame: &Frame, span: Span) {
        self.visit((span, false), |relation| state(frame, relation));
    }

    fn loop_head(&mut self, frame: &Frame, span: Span) {
        self.visit((span, true), |relation| state(frame, relation));
    }

    fn returned(&mut self, frame: &Frame, result: &Value) {
        self.runs.returning.insert(frame.item());
        let span: Span = self.system.items[frame.item()].span;
        self.visit((span, false), |_| frame.inputs().iter().chain([result]).cloned().collect());
    }

    fn claim(&mut self, _frame: &Frame, at: Span, _holds: bool) {
        self.runs.reached.insert(at);
    }
}

fn size(value: &Value) -> usize {
    1 + match value {
        Value::Record(parts) | Value::Array(parts) => parts.iter().map(size).sum(),
        Value::Variant(_, payload) => size(payload),
        Value::Map(entries) => entries.values().map(size).sum(),
        _ => 0,
    }
}
