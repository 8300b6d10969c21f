//! Counterexamples, from test runs and from bounded unrolling. The interpreter has the last word on each.

use super::Compiled;
use super::search::Refuter;
use crate::report::{CounterexampleReport, Decision, Verdict};
use oblige_certify::{Options, Prover};
use oblige_frontend::horn::{Item, Obligation, Variable};
use oblige_frontend::print;
use oblige_frontend::testing::{self, Counterexample, Findings};
use oblige_frontend::value::Value;
use std::collections::{BTreeMap, BTreeSet};

/// Interpreter steps for an item with an open obligation, and for one whose tests only show that it is not vacuous.
const SEARCH_FUEL: u64 = 400_000;
const SANITY_FUEL: u64 = 4_000;

/// Interpreter steps for an item that the analyses have left open.
const LONG_FUEL: u64 = 10_000_000;

/// What concrete runs have shown.
pub(super) struct Evidence<'a> {
    compiled: &'a Compiled,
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

    /// Tests every item, and those with open obligations for longer.
    fn test(&mut self, _: &Prover, open: &[usize], options: &Options) {
        let doubted: BTreeSet<usize> = self.items_of(open);
        for item in 0..self.compiled.system.items.len() {
            self.search(
                item,
                if doubted.contains(&item) && !options.budget.expired() { SEARCH_FUEL } else { SANITY_FUEL },
            );
        }
    }

    fn unroll(&mut self, prover: &Prover, obligation: usize, options: &Options) {
        prover.counterexample(obligation, options, |run| {
            self.admit(obligation, &Counterexample { inputs: run.inputs.clone(), choices: run.choices.clone() })
        });
    }

    fn run_long(&mut self, _: &Prover, open: &[usize], options: &Options) {
        self.items_of(open)
            .into_iter()
            .take_while(|_| !options.budget.expired())
            .for_each(|item| self.search(item, LONG_FUEL));
    }
}

impl Evidence<'_> {
    pub(super) fn new(compiled: &Compiled) -> Evidence<'_> {
        Evidence { compiled, counterexamples: BTreeMap::new(), reached: BTreeSet::new(), returned: BTreeSet::new() }
    }

    fn items_of(&self, obligations: &[usize]) -> BTreeSet<usize> {
        obligations.iter().map(|&at| self.compiled.system.obligations[at].item).collect()
    }

    fn search(&mut self, item: usize, fuel: u64) {
        let Compiled { program, system, .. } = self.compiled;
        let findings: Findings = testing::search(program, item, &testing::Options::with_fuel(fuel));
        self.returned.extend(findings.returned().then_some(item));
        for obligation in system.items[item].obligations.clone() {
            let at = system.obligations[obligation].at;
            self.reached.extend(findings.reached.contains(&at).then_some(obligation));
            if let Some(run) = findings.counterexamples.get(&at).filter(|_| !self.is_refuted(obligation)) {
                self.admit(obligation, run);
            }
        }
    }

    /// Shrinks a run, and records it if the interpreter then sees it violate the obligation.
    fn admit(&mut self, obligation: usize, run: &Counterexample) -> bool {
        let compiled: &Compiled = self.compiled;
        let Obligation { item, at, .. } = compiled.system.obligations[obligation];
        let small: Counterexample = testing::shrink(&compiled.program, item, at, run);
        let confirmed: bool = testing::confirm(&compiled.program, item, &small).iter().any(|seen| seen.at == at);
        self.counterexamples.extend(confirmed.then_some((obligation, small)));
        confirmed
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
    let mut words: Vec<String> = ["oblige", "run", compiled.source.name(), &item.name].map(quoted).into();
    words.extend(inputs.iter().map(|(_, value)| quoted(value)));
    if !choices.is_empty() {
        words.extend(["--choices".into(), quoted(&choices.join(","))]);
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
