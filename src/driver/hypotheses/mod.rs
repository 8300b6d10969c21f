//! What a lemma's `let` assumes without saying so: that the callee's `requires` holds, and that the call returns.
//!
//! A lemma is about the results that its calls can return, so of other inputs it says nothing. Where there may be such
//! inputs, its proved conclusions get a note. Each question is put to the prover as a lemma of its own, a *probe*.

mod hoist;
mod probe;

use super::Verification;
use crate::report::abridged;
use oblige_certify::{Options, Outcome, Prover, Verdict};
use oblige_frontend::lower;
use oblige_frontend::program::{Body, Item, LemmaStep, Program};
use oblige_frontend::testing::{self, Counterexample};
use oblige_ir::horn::{System, Variable};
use oblige_ir::print;
use oblige_ir::span::Span;
use oblige_ir::value::Value;
use probe::{Probe, Question};
use std::collections::BTreeMap;

/// A note gets this share of the solver's budget, and unrolls loops this often.
const SHARE: u32 = 8;
const DEPTH: usize = 4;

/// The notes for each proved conclusion that has any.
pub(super) fn notes(verification: &Verification) -> BTreeMap<usize, Vec<String>> {
    let (original, system): (&Program, &System) = (&verification.compiled.program, verification.system());
    let (mut options, proofs) = (verification.search.options, verification.search.proofs());
    (options.budget, options.max_depth) = (options.budget.share(SHARE), DEPTH);
    // The search may have used all the time, and a conclusion should not lose its note for that.
    options.budget.deadline = verification.evidence.closing_time;
    let mut extended: Option<Program> = None;
    // Each with the proved conclusions that follow its `let`.
    let mut probes: Vec<(Probe, Vec<usize>)> = Vec::new();
    for (item, lowered) in original.items.iter().zip(&system.items).take_while(|_| !options.budget.expired()) {
        let Some(hypotheses) = without_conclusions(item) else { continue };
        let program: &mut Program = extended.get_or_insert_with(|| original.clone());
        program.items.push(hypotheses);
        for probe in probe::probes(program, program.items.len() - 1, options.budget.deadline) {
            let follows = |at: &usize| system.obligations[*at].at.start > probe.call(program).span.start;
            let proved: Vec<usize> =
                lowered.obligations.clone().filter(follows).filter(|at| proofs[*at].is_some()).collect();
            probes.extend((!proved.is_empty()).then_some((probe, proved)));
        }
    }
    let Some(mut program) = extended.filter(|_| !probes.is_empty()) else { return BTreeMap::new() };
    let (first, lemmas): (usize, Vec<Item>) =
        (program.items.len(), probes.iter().map(|(probe, _)| probe.as_lemma(&program)).collect());
    program.items.extend(lemmas);
    let lowered: System = lower::lower(&program, &lower::Options::default());
    let prover: Prover = verification.search.prover.for_more_lemmas(&lowered);
    let examiner: Examiner = Examiner { verification, program: &program, system: &lowered, prover, options };
    let mut notes: BTreeMap<usize, Vec<String>> = BTreeMap::new();
    let mut noted: Option<Span> = None;
    for (item, (probe, conclusions)) in (first..).zip(&probes) {
        let call: Span = probe.call(&program).span;
        // One note is enough for a `let`.
        if noted != Some(call)
            && let Some(note) = examiner.note(item, probe)
        {
            noted = Some(call);
            conclusions.iter().for_each(|&conclusion| notes.entry(conclusion).or_default().push(note.clone()));
        }
    }
    notes
}

/// For a lemma with a `let`, one that has only its hypotheses.
fn without_conclusions(item: &Item) -> Option<Item> {
    let Body::Lemma(steps) = &item.body else { return None };
    steps.iter().any(|step| matches!(step, LemmaStep::Let(..))).then(|| Item {
        name: item.name.clone(),
        span: item.span,
        params: item.params.clone(),
        body: Body::Lemma(hoist::hypotheses(steps, item.params.len())),
        obligations: Vec::new(),
    })
}

/// The program with its probes.
struct Examiner<'a> {
    verification: &'a Verification<'a>,
    program: &'a Program,
    system: &'a System,
    prover: Prover<'a>,
    options: Options,
}

impl Examiner<'_> {
    /// What the answer to a probe, which is this item, gives to note.
    fn note(&self, item: usize, probe: &Probe) -> Option<String> {
        let is_proved = || {
            let outcome: Outcome = self.prover.prove(&[item], &[], &[], &self.options);
            outcome.obligations.iter().all(|(_, verdict)| matches!(verdict, Verdict::Proved(_)))
        };
        let source = &self.verification.compiled.source;
        let quoted = |span: Span| abridged(&source.text()[span.start..span.end]);
        let call: Span = probe.call(self.program).span;
        let (assumption, inputs): (String, Option<Vec<(Variable, Value)>>) = match &probe.question {
            Question::IsDefined(..) if is_proved() => return None,
            Question::IsDefined(site, Some(callee)) => {
                let name: &str = &self.program.items[*callee].name;
                (format!("the `requires` of `{name}`"), self.counterexample(item, site.at))
            }
            Question::IsDefined(site, None) => {
                (format!("that `{}` is defined", quoted(site.span)), self.counterexample(item, site.at))
            }
            Question::NeverReturns { inputs, is_certain } => {
                (*is_certain || is_proved()).then_some(())?;
                (format!("that `{}` returns", quoted(call)), Some(inputs.clone()))
            }
        };
        let doubt: String = match (&probe.question, inputs.map(|inputs| self.with(&inputs))) {
            (Question::NeverReturns { .. }, Some(with)) => format!("but it never returns{with}"),
            (_, Some(with)) => format!("which does not follow from the lemma's own: it fails{with}"),
            (_, None) if self.options.budget.expired() => return None,
            (_, None) => "which was not shown to follow from the lemma's own".into(),
        };
        Some(format!("the `let` at line {} assumes {assumption}, {doubt}", source.position(call.start).0))
    }

    /// Small inputs with which a probe fails.
    fn counterexample(&self, item: usize, at: Span) -> Option<Vec<(Variable, Value)>> {
        let mut tests: testing::Options = testing::Options::default();
        tests.deadline = self.options.budget.deadline;
        let shrunk = |run: &Counterexample| testing::shrunk(self.program, item, at, run, tests.deadline);
        let mut found: Option<Counterexample> =
            testing::search(self.program, item, &tests).counterexamples.get(&at).and_then(shrunk);
        if found.is_none() {
            self.prover.counterexample(self.system.items[item].obligations.start, &self.options, |run| {
                found = shrunk(&Counterexample { inputs: run.inputs.clone(), choices: run.choices.clone() });
                found.is_some()
            });
        }
        found.map(|run| self.program.items[item].params.iter().cloned().zip(run.inputs).collect())
    }

    fn with(&self, inputs: &[(Variable, Value)]) -> String {
        let named = inputs.iter().map(|(param, value)| {
            format!("{} = {}", param.name, abridged(&print::value(value, &param.ty, &self.program.type_names)))
        });
        named.reduce(|all, next| format!("{all}, {next}")).map_or(String::new(), |all| format!(" with {all}"))
    }
}
