//! Concrete runs of the rules, from the bottom up: breadth first for a sample of each relation, and then along single
//! paths for derivations too long to unroll.
//!
//! A front end with a reference samples with that instead, which does not depend on its lowering.

use super::top_down;
use crate::budgets::BUDGETS;
use oblige_certify::solver::Budget;
use oblige_ir::Int;
use oblige_ir::derivation::Ledger;
use oblige_ir::horn::{Rule, Step, System};
use oblige_ir::types::{Type, TypeKind};
use oblige_ir::value::Value;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::collections::{BTreeSet, HashSet};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

/// The most tuples kept of one relation.
const SAMPLE: usize = 256;

/// How often a rule with arbitrary values or other premises is tried on one tuple.
const ATTEMPTS: usize = 6;

/// The most rules for which a solver is asked for values.
const SEEDS: usize = 12;

/// Tuples with longer integers are not followed.
const MAX_BITS: usize = 1024;

/// Asks a solver for a value for each variable of a rule, with which it applies to these tuples.
pub type Seeds<'a> =
    Box<dyn Fn(usize, &[&[Value]], Budget) -> Option<Vec<Value>> + Send + Sync + RefUnwindSafe + UnwindSafe + 'a>;

/// A rule, ready to be run.
struct Runner {
    /// The relations of its premises.
    premises: Vec<usize>,
    /// The variables that nothing defines, on some path.
    inputs: Vec<usize>,
    values: Vec<Value>,
    is_query: bool,
    has_fired: bool,
}

/// The tuples derived so far, and the means to derive more.
pub(super) struct Simulation<'a> {
    system: &'a System,
    seeds: Seeds<'a>,
    pub(super) ledger: Ledger<'a>,
    /// By relation: some of its entries, all different.
    pub(super) samples: Vec<Vec<usize>>,
    seen: HashSet<(usize, Box<[Value]>)>,
    runners: Vec<Runner>,
    /// By relation: the rules that read it.
    readers: Vec<Vec<usize>>,
    constants: Vec<Int>,
    random: ChaCha8Rng,
    /// How many more times a rule may be tried.
    fuel: usize,
}

impl Runner {
    fn new(rule: &Rule) -> Runner {
        let (mut inputs, mut bound) = (BTreeSet::new(), BTreeSet::new());
        rule.premises()
            .iter()
            .flat_map(|atom| &atom.args)
            .for_each(|arg| arg.variables(&mut |var| _ = bound.insert(var)));
        open_variables(&rule.steps, bound, &mut inputs);
        Runner {
            premises: rule.premises().iter().map(|atom| atom.relation).collect(),
            inputs: inputs.into_iter().collect(),
            values: rule.vars.iter().map(|var| Value::simplest(&var.ty)).collect(),
            is_query: rule.conclusions().is_empty(),
            has_fired: false,
        }
    }
}

fn open_variables(steps: &[Step], mut bound: BTreeSet<usize>, open: &mut BTreeSet<usize>) {
    for step in steps {
        step.terms()
            .iter()
            .for_each(|term| term.variables(&mut |var| open.extend((!bound.contains(&var)).then_some(var))));
        match step {
            Step::Let(var, _) => _ = bound.insert(*var),
            Step::Choice(choice) => choice.arms.iter().for_each(|arm| open_variables(arm, bound.clone(), open)),
            _ => {}
        }
    }
}

fn arbitrary(ty: &Type, constants: &[Int], random: &mut ChaCha8Rng) -> Value {
    match ty.kind() {
        TypeKind::Bool => Value::Bool(random.random()),
        TypeKind::Record(fields) => {
            Value::Record(Arc::new(fields.iter().map(|field| arbitrary(&field.ty, constants, random)).collect()))
        }
        TypeKind::Sum(constructors) => {
            let index: usize = random.random_range(0..constructors.len());
            Value::Variant(index, Arc::new(arbitrary(&constructors[index].ty, constants, random)))
        }
        _ => Value::Int(match random.random_range(0..5) {
            0 => random.random_range(0..=1).into(),
            2 => random.random_range(-32..=32).into(),
            1 => &constants[random.random_range(0..constants.len())] + random.random_range(-1..=1),
            _ => random.random_range(-4..=12).into(),
        }),
    }
}

fn is_small(value: &Value) -> bool {
    match value {
        Value::Int(n) => dashu_base::BitTest::bit_len(n) <= MAX_BITS,
        Value::Record(fields) => fields.iter().all(is_small),
        Value::Variant(_, payload) => is_small(payload),
        _ => true,
    }
}

impl<'a> Simulation<'a> {
    pub(super) fn new(system: &'a System, seeds: Seeds<'a>) -> Simulation<'a> {
        let runners: Vec<Runner> = system.rules.iter().map(Runner::new).collect();
        let mut readers: Vec<Vec<usize>> = vec![Vec::new(); system.relations.len()];
        for (rule, runner) in runners.iter().enumerate() {
            BTreeSet::from_iter(&runner.premises).into_iter().for_each(|&relation| readers[relation].push(rule));
        }
        Simulation {
            system,
            seeds,
            ledger: Ledger::new(system),
            samples: vec![Vec::new(); system.relations.len()],
            seen: HashSet::new(),
            runners,
            readers,
            constants: system.constants(0..system.rules.len()),
            random: ChaCha8Rng::seed_from_u64(0),
            fuel: 0,
        }
    }

    /// Samples every relation, trying rules at most so often. Returns an entry for a query, if it meets one.
    pub(super) fn sample(&mut self, fuel: usize, budget: Budget) -> Option<usize> {
        self.fuel = fuel;
        let (mut seeds, mut round): (usize, usize) = (SEEDS, 0);
        while self.fuel > 0 && !self.runners.is_empty() && !budget.expired() {
            round += 1;
            for rule in 0..self.runners.len() {
                self.fuel = self.fuel.saturating_sub(1);
                let Some(premises) = self.premises(rule, None) else { continue };
                let runner: &Runner = &self.runners[rule];
                let is_stuck: bool = !runner.has_fired && !runner.is_query && !runner.inputs.is_empty();
                let entry: Option<usize> = if is_stuck && round % 32 == 0 && seeds > 0 {
                    seeds -= 1;
                    let tuples = premises.iter().map(|&at| &*self.ledger.entries[at].tuple).collect::<Vec<_>>();
                    let values: Option<Vec<Value>> = (self.seeds)(rule, &tuples, budget);
                    values.and_then(|mut values| self.ledger.fire(rule, &premises, &mut values, &mut |_, at| Some(at)))
                } else {
                    self.fire(rule, &premises)
                };
                match entry {
                    Some(_) if self.runners[rule].is_query => return entry,
                    Some(entry) => {
                        self.runners[rule].has_fired = true;
                        self.keep(entry);
                    }
                    None => {}
                }
            }
        }
        None
    }

    /// Runs the queries from the top down. Returns an entry for a query, if it meets one.
    pub(super) fn resolve(&mut self, descent: top_down::Descent, budget: Budget) -> Option<usize> {
        top_down::refutation(self.system, &self.constants, &mut self.ledger, descent, budget)
    }

    /// Adds the last entry to the samples if it is new and there is room, and otherwise forgets it.
    fn keep(&mut self, at: usize) {
        let entry = &self.ledger.entries[at];
        let relation = entry.relation.filter(|&it| self.samples[it].len() < SAMPLE && entry.tuple.iter().all(is_small));
        match relation.filter(|&relation| self.seen.insert((relation, entry.tuple.clone()))) {
            Some(relation) => self.samples[relation].push(at),
            None => self.ledger.entries.truncate(at),
        }
    }

    /// Follows single paths from facts and from sampled tuples, ever further. Returns an entry for a query, if it meets one.
    pub(super) fn walk(&mut self, budget: Budget) -> Option<usize> {
        let (starts, kept): (Vec<usize>, usize) = (self.samples.concat(), self.ledger.entries.len());
        let is_fact = |rule: &usize| self.runners[*rule].premises.is_empty() && !self.runners[*rule].is_query;
        let facts: Vec<usize> = (0..self.runners.len()).filter(is_fact).collect();
        for (length, fuel) in BUDGETS.derivations.walks {
            self.fuel = fuel;
            let mut is_cut: bool = false;
            while self.fuel > 0 && !budget.expired() {
                self.fuel -= 1;
                let fact: Option<usize> = facts.choose(&mut self.random).copied().filter(|_| self.random.random());
                let fresh: Option<usize> = fact.and_then(|rule| self.fire(rule, &[]));
                let mut at: usize = fresh.or_else(|| starts.choose(&mut self.random).copied())?;
                for step in 1.. {
                    let Some(next) = self.successor(at) else { break };
                    if self.ledger.entries[next].relation.is_none() {
                        return Some(next);
                    } else if step == length || self.fuel == 0 || (step % 256 == 0 && budget.expired()) {
                        is_cut |= 4 * step >= length;
                        break;
                    }
                    at = next;
                }
                self.ledger.entries.truncate(kept);
            }
            if !is_cut {
                break;
            }
        }
        None
    }

    /// An entry derived from this one: for a query if possible, and otherwise for another tuple.
    fn successor(&mut self, at: usize) -> Option<usize> {
        let mut rules: Vec<usize> = self.readers[self.ledger.entries[at].relation?].clone();
        rules.shuffle(&mut self.random);
        rules.sort_by_key(|&rule| !self.runners[rule].is_query);
        for attempt in 0..ATTEMPTS {
            for &rule in &rules {
                if attempt > 0 && self.runners[rule].inputs.is_empty() && self.runners[rule].premises.len() == 1 {
                    continue;
                }
                self.fuel = self.fuel.saturating_sub(1);
                let Some(next) = self.premises(rule, Some(at)).and_then(|it| self.fire(rule, &it)) else { continue };
                let (old, new) = (&self.ledger.entries[at], &self.ledger.entries[next]);
                if (old.relation != new.relation || old.tuple != new.tuple) && new.tuple.iter().all(is_small) {
                    return Some(next);
                }
                self.ledger.entries.truncate(next);
            }
        }
        None
    }

    /// Entries for a rule's premises: samples, often the latest, and in one place the given entry.
    fn premises(&mut self, rule: usize, given: Option<usize>) -> Option<Vec<usize>> {
        let relations: &[usize] = &self.runners[rule].premises;
        if let (Some(given), [_]) = (given, relations) {
            return Some(vec![given]);
        }
        let mut pick = |relation: &usize| match self.random.random() {
            true => self.samples[*relation].last().copied(),
            false => self.samples[*relation].choose(&mut self.random).copied(),
        };
        let mut premises: Vec<usize> = relations.iter().map(&mut pick).collect::<Option<_>>()?;
        if let Some(given) = given {
            let places = (0..relations.len()).filter(|&at| Some(relations[at]) == self.ledger.entries[given].relation);
            premises[*places.collect::<Vec<usize>>().choose(&mut self.random)?] = given;
        }
        Some(premises)
    }

    fn fire(&mut self, rule: usize, premises: &[usize]) -> Option<usize> {
        let Runner { inputs, values, .. } = &mut self.runners[rule];
        for &var in inputs.iter() {
            values[var] = arbitrary(&self.system.rules[rule].vars[var].ty, &self.constants, &mut self.random);
        }
        let first: usize = self.random.random::<u16>().into();
        self.ledger.fire(rule, premises, values, &mut |count, attempt| Some((first + attempt) % count))
    }
}
