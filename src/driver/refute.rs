//! Counterexamples, from test runs and from bounded unrolling. The interpreter has the last word on each.

use super::samples::{self, Samples};
use super::search::Refuter;
use super::{Compiled, Interim, Settings, choices, steer};
use crate::parallel::in_parallel;
use crate::report::{CounterexampleReport, Decision, Verdict};
use oblige_certify::{Derivation, Options, Prover};
use oblige_frontend::interpret::{self, Budget, Replay, Run};
use oblige_frontend::testing::{self, Counterexample, Findings};
use oblige_ir::horn::{Item, Obligation, Variable};
use oblige_ir::value::Value;
use oblige_ir::{has_passed, print};
use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

/// Interpreter steps for an item with an open obligation, and for one whose tests only show that it is not vacuous.
const SEARCH_FUEL: u64 = 400_000;
const SANITY_FUEL: u64 = 4_000;

/// A solver may be wrong, so items whose obligations are all proved are tested too. They share the first number of
/// steps, and each gets at most the second.
const PROVED_FUEL: (u64, u64) = (1_200_000, 60_000);

/// Interpreter steps for an item that the analyses have left open.
const LONG_FUEL: u64 = 10_000_000;

/// For how many obligations, and from how many hints for each, runs are steered.
const MOST_STEERED: usize = 8;
const MOST_HINTS: usize = 2;

/// What concrete runs have shown.
pub(super) struct Evidence<'a> {
    compiled: &'a Compiled,
    jobs: usize,
    interim: Option<Interim>,
    /// When even short runs must stop.
    pub(super) closing_time: Option<Instant>,
    /// By obligation. Each is shrunk and confirmed.
    pub(super) counterexamples: BTreeMap<usize, Counterexample>,
    /// The obligations that some run reached.
    pub(super) reached: BTreeSet<usize>,
    /// The items from which some run returned.
    pub(super) returned: BTreeSet<usize>,
}

impl Refuter for Evidence<'_> {
    fn is_refuted(&self, obligation: usize) -> bool {
        self.counterexamples.contains_key(&obligation)
    }

    fn test(&mut self, _: &Prover, open: &[usize], options: &Options) {
        self.test_all(if options.budget.expired() { &[] } else { open });
    }

    fn unroll(&mut self, prover: &Prover, obligation: usize, options: &Options) {
        prover.counterexample(obligation, options, |run| {
            self.admit(obligation, &Counterexample { inputs: run.inputs.clone(), choices: run.choices.clone() })
        });
    }

    fn run_long(&mut self, prover: &Prover, open: &[usize], options: &Options) {
        for &obligation in open.iter().take(MOST_STEERED) {
            self.steer(prover, obligation, options);
        }
        let open: Vec<usize> = open.iter().copied().filter(|&obligation| !self.is_refuted(obligation)).collect();
        self.search(&Vec::from_iter(self.items_of(&open)), |_| LONG_FUEL, options.budget.deadline);
    }

    fn confirm(&mut self, obligation: usize, derivation: &Derivation) {
        let run = derivation.run(&self.compiled.system);
        self.admit(obligation, &Counterexample { inputs: run.inputs, choices: run.choices });
    }

    fn samples(&mut self, items: &[usize], options: &Options) -> Samples {
        samples::collect(self.compiled, items, samples::SHORT_RUNS, options.budget.deadline)
    }
}

impl<'a> Evidence<'a> {
    pub(super) fn new(compiled: &'a Compiled, settings: &Settings) -> Evidence<'a> {
        Evidence {
            compiled,
            jobs: settings.jobs,
            interim: settings.interim.clone(),
            closing_time: settings.closing_time(),
            counterexamples: BTreeMap::new(),
            reached: BTreeSet::new(),
            returned: BTreeSet::new(),
        }
    }

    fn items_of(&self, obligations: &[usize]) -> BTreeSet<usize> {
        obligations.iter().map(|&at| self.compiled.system.obligations[at].item).collect()
    }

    /// Tests every item, and those with these open obligations for longer.
    pub(super) fn test_all(&mut self, open: &[usize]) {
        let (items, doubted): (&[Item], BTreeSet<usize>) = (&self.compiled.system.items, self.items_of(open));
        let claiming: u64 = items.iter().filter(|item| !item.obligations.is_empty()).count() as u64;
        let share: u64 = (PROVED_FUEL.0 / claiming.max(1)).clamp(SANITY_FUEL, PROVED_FUEL.1);
        let fuel = |item: usize| match item {
            _ if doubted.contains(&item) => SEARCH_FUEL,
            _ if items[item].obligations.is_empty() => SANITY_FUEL,
            _ => share,
        };
        self.search(&Vec::from_iter(0..items.len()), fuel, self.closing_time);
    }

    fn search(&mut self, items: &[usize], fuel: impl Fn(usize) -> u64 + Sync, deadline: Option<Instant>) {
        let program = &self.compiled.program;
        let search = |&item: &usize| {
            let mut options: testing::Options = testing::Options::with_fuel(fuel(item));
            options.deadline = deadline;
            if has_passed(deadline) { Findings::default() } else { testing::search(program, item, &options) }
        };
        items
            .iter()
            .zip(in_parallel(items, self.jobs, search))
            .for_each(|(&item, findings)| self.note(item, &findings));
    }

    fn note(&mut self, item: usize, findings: &Findings) {
        let system = &self.compiled.system;
        self.returned.extend(findings.returned().then_some(item));
        let obligations = system.items[item].obligations.clone();
        self.reached.extend(obligations.filter(|&it| findings.reached.contains(&system.obligations[it].at)));
        self.admit_all(item, &findings.counterexamples);
    }

    /// The facts at a loop's head include the entry values and are often exact, so a state that they allow and from
    /// which the obligation fails says which inputs to try, and for how many turns.
    fn steer(&mut self, prover: &Prover, obligation: usize, options: &Options) {
        let Obligation { item, at, .. } = self.compiled.system.obligations[obligation];
        if !self.is_refuted(obligation) {
            for hint in prover.suspects(obligation, options).iter().rev().take(MOST_HINTS) {
                if !self.is_refuted(obligation) && !options.budget.expired() {
                    self.admit_all(item, &steer::search(self.compiled, item, at, hint, options.budget));
                }
            }
        }
    }

    fn admit_all(&mut self, item: usize, runs: &steer::Violations) {
        let system = &self.compiled.system;
        for obligation in system.items[item].obligations.clone() {
            if let Some(run) = runs.get(&system.obligations[obligation].at).filter(|_| !self.is_refuted(obligation)) {
                self.admit_seen(obligation, run);
            }
        }
    }

    /// Records a run in which the interpreter has seen the violation. One that is too long to shrink need only be seen
    /// again within the budget that its replay will have, if there is time.
    fn admit_seen(&mut self, obligation: usize, run: &Counterexample) {
        let Obligation { item, at, .. } = self.compiled.system.obligations[obligation];
        let (program, closing_time) = (&self.compiled.program, self.closing_time);
        let is_seen_again = || {
            let budget: Budget = Budget::default().until(closing_time);
            let again: Run = interpret::run(program, item, &run.inputs, &mut Replay::new(&run.choices), budget);
            again.violations.iter().any(|seen| seen.at == at && seen.depth == 0) || has_passed(closing_time)
        };
        if has_passed(closing_time) || (!self.admit(obligation, run) && is_seen_again()) {
            self.record(obligation, run.clone());
        }
    }

    /// Records a run, shrunk, if the interpreter sees it violate the obligation.
    fn admit(&mut self, obligation: usize, run: &Counterexample) -> bool {
        let Obligation { item, at, .. } = self.compiled.system.obligations[obligation];
        let small: Option<Counterexample> = testing::shrunk(&self.compiled.program, item, at, run, self.closing_time);
        small.map(|small| self.record(obligation, small)).is_some()
    }

    fn record(&mut self, obligation: usize, run: Counterexample) {
        self.interim.iter().for_each(|interim| interim.add_counterexample(obligation, &run));
        self.counterexamples.insert(obligation, run);
    }
}

/// The verdict `refuted`, with the run in source syntax.
pub(super) fn decision(compiled: &Compiled, obligation: usize, run: &Counterexample) -> Decision {
    let item: &Item = &compiled.system.items[compiled.system.obligations[obligation].item];
    let input = |(param, value): (&Variable, &Value)| {
        (param.name.to_string(), print::value(value, &param.ty, &compiled.system.type_names))
    };
    let inputs: Vec<(String, String)> = item.params.iter().zip(&run.inputs).map(input).collect();
    let choices: Vec<String> = run.choices.iter().map(|choice| choice.print(&compiled.program)).collect();
    let file: &str = compiled.source.name();
    let is_like_a_flag: bool = file.starts_with('-') && file != "-";
    let file: String = if is_like_a_flag { format!("./{file}") } else { file.into() };
    let mut words: Vec<String> = ["oblige", "run", &file, &item.name].map(quoted).into();
    words.extend(inputs.iter().map(|(_, value)| quoted(value)));
    if !choices.is_empty() {
        words.extend(["--choices".into(), quoted(&choices::join_choices(&choices))]);
    }
    let mut decision: Decision = Decision::of(Verdict::Refuted);
    decision.counterexample = Some(CounterexampleReport { inputs, choices, replay: words.join(" ") });
    decision
}

/// A word as a POSIX shell must be given it.
fn quoted(word: &str) -> String {
    let is_plain: bool = word.chars().all(|c| c.is_ascii_alphanumeric() || "-_./,".contains(c));
    if is_plain && !word.is_empty() { word.into() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}
