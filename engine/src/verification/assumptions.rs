//! Notes on what a proof assumes without saying so, where that may not hold.

use super::Verification;
use crate::budgets::BUDGETS;
use oblige_certify::{Options, Outcome, Prover, Verdict};
use oblige_ir::front_end::{Assumption, FrontEnd, Question, Reference};
use oblige_ir::horn::Variable;
use oblige_ir::print::abridged;
use oblige_ir::run::Counterexample;
use oblige_ir::span::Span;
use oblige_ir::value::Value;
use std::collections::BTreeMap;
use std::time::Instant;

/// The notes for each proved obligation that has any.
pub(super) fn notes(verification: &Verification) -> BTreeMap<usize, Vec<String>> {
    let (mut options, proofs) = (verification.search.options, verification.search.proofs());
    (options.budget, options.max_depth) =
        (options.budget.share(BUDGETS.explanations.note_shares), BUDGETS.shallow_depth);
    // The search may have used all the time, and a conclusion should not lose its note for that.
    options.budget.deadline = verification.evidence.closing_time;
    let mut notes: BTreeMap<usize, Vec<String>> = BTreeMap::new();
    let is_proved = |obligation: usize| proofs[obligation].is_some();
    let Some(assumptions) = verification.front.assumptions(&is_proved, options.budget.deadline) else { return notes };
    let extended: &dyn FrontEnd = &*assumptions.extended;
    let prover: Prover = verification.search.prover.for_more_lemmas(extended.system());
    let examiner: Examiner = Examiner { extended, prover, options };
    let mut noted: Option<Span> = None;
    for assumption in &assumptions.list {
        // One note is enough for a place.
        if noted != Some(assumption.span)
            && let Some(doubt) = examiner.doubt(assumption)
        {
            noted = Some(assumption.span);
            let note: String = format!("{}, {doubt}", assumption.text);
            assumption.obligations.iter().for_each(|&at| notes.entry(at).or_default().push(note.clone()));
        }
    }
    notes
}

/// Answers the questions about assumptions.
struct Examiner<'a> {
    extended: &'a dyn FrontEnd,
    prover: Prover<'a>,
    options: Options,
}

impl Examiner<'_> {
    /// Why an assumption is in doubt, if it is.
    fn doubt(&self, &Assumption { lemma, ref question, .. }: &Assumption) -> Option<String> {
        let is_proved = || {
            let outcome: Outcome = self.prover.prove(&[lemma], &[], &[], &self.options);
            outcome.obligations.iter().all(|(_, verdict)| matches!(verdict, Verdict::Proved(_)))
        };
        match question {
            Question::NeverReturns { inputs, is_certain } => {
                (*is_certain || is_proved()).then(|| format!("but it never returns{}", self.with(inputs)))
            }
            Question::Holds if is_proved() => None,
            Question::Holds => match self.counterexample(lemma).map(|inputs| self.with(&inputs)) {
                Some(with) => Some(format!("which does not follow from the lemma's own: it fails{with}")),
                None if self.options.budget.expired() => None,
                None => Some("which was not shown to follow from the lemma's own".into()),
            },
        }
    }

    /// Small inputs with which a lemma fails.
    fn counterexample(&self, lemma: usize) -> Option<Vec<(Variable, Value)>> {
        let (reference, deadline): (&dyn Reference, Option<Instant>) =
            (self.extended.reference()?, self.options.budget.deadline);
        let obligation: usize = self.extended.system().items[lemma].obligations.start;
        let shrunk = |run: &Counterexample| reference.shrunk(obligation, run, deadline);
        let mut found: Option<Counterexample> = reference
            .test(lemma, BUDGETS.explanations.note_fuel, deadline)
            .violations
            .get(&obligation)
            .and_then(shrunk);
        if found.is_none() {
            self.prover.counterexample(obligation, &self.options, |run| {
                found = shrunk(&Counterexample { inputs: run.inputs.clone(), choices: run.choices.clone() });
                found.is_some()
            });
        }
        Some(self.extended.system().items[lemma].params.iter().cloned().zip(found?.inputs).collect())
    }

    fn with(&self, inputs: &[(Variable, Value)]) -> String {
        let named = inputs
            .iter()
            .map(|(param, value)| format!("{} = {}", param.name, abridged(&self.extended.value(value, &param.ty))));
        named.reduce(|all, next| format!("{all}, {next}")).map_or(String::new(), |all| format!(" with {all}"))
    }
}
