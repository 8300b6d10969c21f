//! Inputs that meet an item's `requires`, as random ones seldom do.
//!
//! Each starts as random values, as results of the program's own functions, or as an earlier input with a part changed, and
//! is then repaired. Where that fails, the solver gives the first.

mod corpus;
mod random;
mod repair;

use crate::budgets::{BUDGETS, Exploration};
use corpus::Corpus;
use oblige_ir::evaluate::Fuel;
use oblige_ir::horn::{Step, System};
use oblige_ir::run::{Counterexample, Samples, Trial, add_samples};
use oblige_ir::term::Term;
use oblige_ir::types::Type;
use oblige_ir::value::Value;
use random::Random;
use repair::Repair;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::time::Instant;

/// The sizes of inputs, in turn.
const SCALES: [usize; 8] = [3, 5, 2, 6, 4, 7, 3, 5];
const WIDER_SCALES: [usize; 6] = [8, 5, 14, 6, 10, 4];

/// The fuel that a run costs beside its steps.
const RUN_COST: usize = 500;

/// How many results of one type are kept.
const MOST_RESULTS: usize = 64;

/// How many calls deep a precondition is followed.
const DEEPEST_CALL: usize = 2;

/// Values that functions have returned, by type. Those without parts are left out.
#[derive(Default)]
pub(super) struct Results(HashMap<Type, Vec<Value>>);

impl Results {
    /// Adds a value, and those in its fields and payload. Later ones are further from where the tests started.
    pub fn add(&mut self, value: &Value, ty: &Type) {
        match value {
            Value::Record(fields) => fields.iter().zip(ty.members()).for_each(|(it, field)| self.add(it, &field.ty)),
            Value::Variant(index, payload) => self.add(payload, &ty.members()[*index].ty),
            Value::Array(_) | Value::Map(_) => {}
            _ => return,
        }
        let known: &mut Vec<Value> = self.0.entry(ty.clone()).or_default();
        known.drain(..known.len().saturating_sub(MOST_RESULTS));
        known.push(value.clone());
    }
}

/// What an item assumes of its parameters before it claims anything, also through the calls that it makes until then.
fn assumed(system: &System, item: usize, depth: usize) -> Term {
    let Some(rule) = system.rules[system.items[item].rules.clone()].first() else { return Term::bool(true) };
    let mut parts: Vec<Term> = Vec::new();
    for step in rule.steps.iter().take_while(|step| !matches!(step, Step::Claim(..) | Step::Choice(_))) {
        match step {
            Step::Assume(formula) => parts.push(formula.clone()),
            Step::Call(atom) if depth > 0 => {
                parts.push(assumed(system, system.relations[atom.relation].item, depth - 1).substitute(&atom.args));
            }
            _ => {}
        }
    }
    let is_about_inputs = |part: &&Term| part.is_over(system.items[item].params.len());
    Term::and(Term::and(parts).conjuncts().iter().filter(is_about_inputs).cloned())
}

/// Some items, after a few functions whose results they could be given.
pub(super) fn with_producers(system: &System, items: &[usize]) -> Vec<usize> {
    fn gives(result: &Type, wanted: &HashSet<&Type>) -> bool {
        wanted.contains(result) || result.members().iter().any(|member| gives(&member.ty, wanted))
    }
    let params = items.iter().flat_map(|&item| &system.items[item].params);
    let wanted: HashSet<&Type> = params.map(|param| &param.ty).filter(|ty| !ty.members().is_empty()).collect();
    let result = |item: usize| system.relations[system.items[item].summary?].params.last();
    let others = (0..system.items.len()).filter(|item| !wanted.is_empty() && !items.contains(item));
    let producers = others.filter(|&item| result(item).is_some_and(|result| gives(&result.ty, &wanted)));
    producers.take(BUDGETS.inputs.producers).chain(items.iter().copied()).collect()
}

fn without_choices(inputs: Vec<Value>) -> Counterexample {
    Counterexample { inputs, choices: Vec::new() }
}

/// A source of inputs for one item.
pub(super) struct Inputs<'a> {
    system: &'a System,
    item: usize,
    pub precondition: Term,
    random: Random,
    /// All that have met the precondition so far.
    pub found: Vec<Vec<Value>>,
    /// How many of those have been handed out.
    drawn: usize,
    seen: BTreeSet<Vec<Value>>,
}

impl<'a> Inputs<'a> {
    pub fn new(system: &'a System, item: usize) -> Inputs<'a> {
        let precondition: Term = assumed(system, item, DEEPEST_CALL);
        let random: Random = Random::new(system.constants(system.items[item].rules.clone()), 0);
        Inputs { system, item, precondition, random, found: Vec::new(), drawn: 0, seen: BTreeSet::new() }
    }

    /// Some new inputs, as many as the budget gives.
    pub fn draw(&mut self, results: &Results, deadline: Option<Instant>) -> Vec<Counterexample> {
        let (mut fuel, before): (Fuel, usize) = (Fuel::new(BUDGETS.inputs.fuel, deadline), self.found.len());
        for scale in SCALES.into_iter().cycle().take(BUDGETS.inputs.attempts) {
            self.random.restart(scale);
            let values: Vec<Value> = self.start(results);
            self.offer(values, &mut fuel);
            if self.found.len() == before + BUDGETS.inputs.each_round || fuel.spend(1).is_err() {
                break;
            }
        }
        self.new_ones()
    }

    /// Starts from values that nearly meet the precondition.
    pub fn offer_all(&mut self, near: Vec<Vec<Value>>, deadline: Option<Instant>) {
        let mut fuel: Fuel = Fuel::new(BUDGETS.inputs.fuel, deadline);
        near.into_iter().for_each(|values| self.offer(values, &mut fuel));
    }

    /// Has many runs made, most of them variations on those that did something rare. Gives their tuples, but few of the runs
    /// that did only what is common.
    pub fn explore(&mut self, run: &mut dyn FnMut(&Counterexample) -> Trial, deadline: Option<Instant>) -> Samples {
        let Exploration { attempts, fuel, each_feature, .. } = BUDGETS.inputs.exploration;
        let (mut fuel, mut corpus, mut all): (Fuel, Corpus, Samples) =
            (Fuel::new(fuel, deadline), Corpus::default(), Samples::new());
        let mut pending: Vec<Counterexample> = self.found.iter().cloned().map(without_choices).collect();
        for scale in WIDER_SCALES.into_iter().cycle().take(attempts) {
            for start in pending.drain(..) {
                let Trial { run, coverage, samples, steps } = run(&start);
                if corpus.add(run, &coverage) <= each_feature {
                    add_samples(&mut all, samples);
                }
                if fuel.spend(steps as usize + RUN_COST).is_err() {
                    return all;
                }
            }
            self.random.restart(scale);
            let values: Vec<Value> = match corpus.pick(&mut self.random).filter(|_| self.random.below(3) > 0) {
                Some(mut earlier) if !earlier.choices.is_empty() && self.random.below(4) > 0 => {
                    earlier.choices.truncate(self.random.below(earlier.choices.len()));
                    pending.push(earlier);
                    continue;
                }
                Some(earlier) => self.varied(earlier.inputs),
                None => self.start(&Results::default()),
            };
            self.offer(values, &mut fuel);
            pending.extend(self.new_ones());
        }
        all
    }

    /// The inputs that have not been handed out yet.
    fn new_ones(&mut self) -> Vec<Counterexample> {
        self.found[std::mem::replace(&mut self.drawn, self.found.len())..]
            .iter()
            .cloned()
            .map(without_choices)
            .collect()
    }

    /// Some values and so many variations on them, as far as they are new and can be repaired.
    pub fn around(&mut self, values: Vec<Value>, variations: usize, deadline: Option<Instant>) -> Vec<Counterexample> {
        let mut fuel: Fuel = Fuel::new(BUDGETS.inputs.fuel / 4, deadline);
        if oblige_ir::evaluate::term(&self.precondition, &values, &self.system.definitions) == Some(Value::Bool(true)) {
            self.found.extend(self.seen.insert(values.clone()).then(|| values.clone()));
        } else {
            self.offer(values.clone(), &mut fuel);
        }
        for scale in SCALES.into_iter().cycle().take(variations) {
            self.random.restart(scale);
            let varied: Vec<Value> = self.varied(values.clone());
            self.offer(varied, &mut fuel);
        }
        self.new_ones()
    }

    fn varied(&mut self, mut values: Vec<Value>) -> Vec<Value> {
        let params = &self.system.items[self.item].params;
        for _ in (0..=self.random.below(3)).filter(|_| !params.is_empty()) {
            let at: usize = self.random.below(params.len());
            self.random.mutate(&mut values[at], &params[at].ty);
        }
        values
    }

    /// Keeps some values, once they are repaired.
    fn offer(&mut self, values: Vec<Value>, fuel: &mut Fuel) {
        let (system, random, bound, changes) = (self.system, &mut self.random, Vec::new(), BTreeMap::new());
        let mut repair: Repair = Repair { system, random, fuel, values, bound, changes };
        while repair.random.below(3) == 0 {
            repair.tighten(&self.precondition);
        }
        let repaired: Option<Vec<Value>> = repair.until(&self.precondition);
        self.found.extend(repaired.filter(|values| self.seen.insert(values.clone())));
    }

    fn start(&mut self, results: &Results) -> Vec<Value> {
        let (params, random) = (&self.system.items[self.item].params, &mut self.random);
        if !self.found.is_empty() && !params.is_empty() && random.below(4) == 0 {
            let earlier: Vec<Value> = self.found[random.below(self.found.len())].clone();
            return self.varied(earlier);
        }
        let value = |ty: &Type| match results.0.get(ty).filter(|_| random.below(2) == 0) {
            Some(known) => known[random.below(known.len())].clone(),
            None => random.value(ty),
        };
        params.iter().map(|param| &param.ty).map(value).collect()
    }
}
