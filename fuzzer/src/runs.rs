//! Random runs of a program, watched for a state of which some fact is false.

use super::{Fault, Tally};
use oblige_frontend::Compiled;
use oblige_frontend::interpret::{self, Budget, Frame, Observer, Outcome};
use oblige_frontend::testing::Generator;
use oblige_ir::horn::{Fact, Relation, RelationKind, System};
use oblige_ir::op::{Cmp, Op, Quantifier, Range};
use oblige_ir::span::Span;
use oblige_ir::term::{Term, TermKind};
use oblige_ir::value::Value;
use oblige_ir::{evaluate, print};
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// How often each item is run, and for how many steps at most.
const RUNS: u32 = 60;
const STEPS: u64 = 2_000;

/// A run that stops, mostly at a `requires` or an `assume`, is replaced. This many are, for each item.
const RETRIES: u32 = 600;

/// How many tuples of each relation are kept.
const MOST_TUPLES: usize = 24;

/// A fact is evaluated until about this many of its nodes, and of the cells under its quantifiers, have been visited.
const MOST_EFFORT: usize = 30_000;

/// What the runs of a program did, in the items that were run and in their callees.
#[derive(Debug, Default)]
pub(super) struct Runs {
    pub(super) tally: Tally,
    /// The places of the obligations that were violated, and of the claims that were evaluated.
    pub(super) violated: BTreeSet<Span>,
    pub(super) reached: BTreeSet<Span>,
    /// The functions that returned.
    pub(super) returning: BTreeSet<usize>,
    /// Some tuples of each relation that has a fact.
    pub(super) tuples: BTreeMap<usize, BTreeSet<Vec<Value>>>,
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
        let mut stopped: u32 = 0;
        for attempt in 0..RUNS + RETRIES {
            if attempt - stopped == RUNS {
                break;
            }
            random.restart(2 + attempt % 8);
            let inputs: Vec<Value> = item.params.iter().map(|param| random.draw(&param.ty)).collect();
            let budget: Budget = Budget::of_steps(STEPS);
            let run = interpret::observe(&compiled.program, index, &inputs, &mut random, budget, &mut watcher);
            watcher.fault.take().map_or(Ok(()), Err)?;
            let is_replaced: bool = matches!(run.outcome, Outcome::Stopped { .. }) && stopped < RETRIES;
            stopped += u32::from(is_replaced);
            watcher.runs.tally.runs += u64::from(!is_replaced);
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
            let value = |formula: &Term| evaluate::term(formula, &tuple, &self.system.definitions);
            match value(&fact.formula).or_else(|| value(&sampled(&fact.formula))) {
                Some(Value::Bool(true)) => self.runs.tally.confirmed += 1,
                Some(_) => _ = self.fault.get_or_insert_with(|| Fault::FalseFact(describe(self.system, fact, &tuple))),
                None => self.runs.tally.unevaluated += 1,
            }
            let kept: &mut BTreeSet<Vec<Value>> = self.runs.tuples.entry(fact.relation).or_default();
            kept.extend((kept.len() < MOST_TUPLES).then_some(tuple));
        }
    }
}

/// A consequence of a formula, for when a range is too long to go through: it asks only about the numbers near 0.
fn sampled(formula: &Term) -> Term {
    match formula.kind() {
        TermKind::Apply(Op::And, parts) => Term::and(parts.iter().map(sampled)),
        TermKind::Apply(Op::Or, parts) => Term::or(parts.iter().map(sampled)),
        TermKind::Apply(Op::Implies, sides) => sides[0].clone().implies(sampled(&sides[1])),
        TermKind::Quantified { quantifier: Quantifier::Forall, range: Range::Between(low, high), body, .. } => {
            Term::and((-16..16).map(Term::int).map(|at| {
                let bounds =
                    [Term::compare(Cmp::Le, low.clone(), at.clone()), Term::compare(Cmp::Lt, at.clone(), high.clone())];
                Term::and(bounds).implies(sampled(&body.instantiate(&at)))
            }))
        }
        _ => formula.clone(),
    }
}

/// A fact and a tuple of its relation, in words.
pub(super) fn describe(system: &System, fact: &Fact, tuple: &[Value]) -> String {
    let Relation { name, params, .. } = &system.relations[fact.relation];
    let bindings = params.iter().zip(tuple);
    let state: Vec<String> = bindings
        .map(|(it, value)| format!("{} = {}", it.name, print::value(value, &it.ty, &system.type_names)))
        .collect();
    format!("of {name}, `{}`, when {}", print::term(&fact.formula, params, system), state.join(", "))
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
