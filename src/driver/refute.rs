//! Counterexamples, from test runs and from bounded unrolling. The interpreter has the last word on each.

use super::Compiled;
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

/// What concrete runs have shown.
#[derive(Default)]
pub(super) struct Evidence {
    /// By obligation. Each is shrunk and confirmed.
    pub(super) counterexamples: BTreeMap<usize, Counterexample>,
    /// The obligations that some run reached.
    pub(super) reached: BTreeSet<usize>,
    /// The items from which some run returned.
    pub(super) returned: BTreeSet<usize>,
}

/// Tests every item, and those with open obligations for longer.
pub(super) fn by_testing(compiled: &Compiled, open: &[usize], options: &Options) -> Evidence {
    let doubted: BTreeSet<usize> = open.iter().map(|&at| compiled.system.obligations[at].item).collect();
    let mut evidence: Evidence = Evidence::default();
    for (index, item) in compiled.system.items.iter().enumerate() {
        let fuel: u64 = if doubted.contains(&index) && !options.budget.expired() { SEARCH_FUEL } else { SANITY_FUEL };
        let findings: Findings = testing::search(&compiled.program, index, &testing::Options::with_fuel(fuel));
        evidence.returned.extend(findings.returned().then_some(index));
        for obligation in item.obligations.clone() {
            let at = compiled.system.obligations[obligation].at;
            evidence.reached.extend(findings.reached.contains(&at).then_some(obligation));
            findings.counterexamples.get(&at).into_iter().for_each(|run| _ = evidence.admit(compiled, obligation, run));
        }
    }
    evidence
}

impl Evidence {
    /// Asks the solver for a run that violates an obligation.
    pub(super) fn unroll(&mut self, compiled: &Compiled, prover: &Prover, obligation: usize, options: &Options) {
        prover.counterexample(obligation, options, |run| {
            self.admit(
                compiled,
                obligation,
                &Counterexample { inputs: run.inputs.clone(), choices: run.choices.clone() },
            )
        });
    }

    /// Shrinks a run, and records it if the interpreter then sees it violate the obligation.
    fn admit(&mut self, compiled: &Compiled, obligation: usize, run: &Counterexample) -> bool {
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
