//! Which step of a proof fails for an open obligation, and which guessed invariant came nearest.

use super::Verification;
use crate::budgets::BUDGETS;
use oblige_certify::{Binding, ConditionKind, Failure, Options};
use oblige_ir::guards::stripped;
use oblige_ir::horn::{Fact, Obligation, RelationKind, System, Variable};
use oblige_ir::term::Term;
use oblige_report::{Decision, Diagnosis, Step};
use std::collections::BTreeSet;

/// A value with more characters is cut short.
const LONGEST_VALUE: usize = 240;

/// Adds to the decision on an open obligation. The open invariants of its item are assumed, so that only the first fault in a
/// chain is blamed.
pub(super) fn diagnose(
    verification: &Verification,
    obligation: usize,
    open: &BTreeSet<usize>,
    decision: &mut Decision,
) {
    let (system, search): (&System, _) = (verification.system(), &verification.search);
    let mut options: Options = search.options;
    options.budget = options.budget.share(BUDGETS.explanations.diagnosis_shares);
    let Obligation { item, contract, .. } = &system.obligations[obligation];
    let is_invariant = |other: &usize| {
        let contract: Option<&Fact> = system.obligations[*other].contract.as_ref();
        *other != obligation
            && open.contains(other)
            && contract.is_some_and(|it| system.relations[it.relation].kind == RelationKind::Loop)
    };
    let others: Vec<usize> = system.items[*item].obligations.clone().filter(is_invariant).collect();
    let assumed: Vec<Fact> = others.iter().flat_map(|&other| system.obligations[other].contract.clone()).collect();
    let Some(failure) = search.prover.failure(obligation, &assumed, &options) else {
        let lines =
            others.iter().map(|&other| verification.front.source().position(system.obligations[other].at.start).0);
        if let Some(lines) = lines.map(|line| line.to_string()).reduce(|all, next| format!("{all} and {next}")) {
            decision.help = Some(format!("it follows once the `invariant` at line {lines} is proved"));
        }
        return;
    };
    decision.diagnosis = Some(diagnosis(verification, &failure.piece, contract.as_ref(), &failure));
    let fallen =
        search.guesses_for(obligation).filter(|fact| system.relations[fact.relation].kind == RelationKind::Loop);
    let read: Option<usize> = system.rules[failure.rule].from.as_ref().map(|from| from.relation);
    let nearest: Option<&Fact> =
        fallen.min_by_key(|fact| (Some(fact.relation) != read, likeness(system, fact, &failure.piece)));
    decision.nearest = nearest
        .filter(|_| failure.kind != ConditionKind::Initiation && failure.kind != ConditionKind::Preservation)
        .and_then(|fact| {
            let failure: Failure = search.prover.failure_of_fact(fact, &assumed, &options)?;
            Some(diagnosis(verification, &stripped(&fact.formula), Some(fact), &failure))
        });
}

/// Lower the more a guess is like a piece: in how many quantifiers and reads they have.
fn likeness(system: &System, guess: &Fact, piece: &Term) -> (bool, usize) {
    let reads = |term: &Term| {
        let mut reads: usize = 0;
        term.walk(&mut |part| reads += usize::from(part.as_access().is_some()));
        reads
    };
    (
        system.quantifies(&guess.formula) != system.quantifies(piece),
        reads(&stripped(&guess.formula)).abs_diff(reads(piece)),
    )
}

/// The formula is over the parameters of the fact's relation, or else over the variables of the rule that fails.
fn diagnosis(verification: &Verification, formula: &Term, fact: Option<&Fact>, failure: &Failure) -> Diagnosis {
    let (system, front) = (verification.system(), verification.front);
    let rule = &system.rules[failure.rule];
    let vars: &[Variable] = fact.map_or(&rule.vars, |fact| &system.relations[fact.relation].params);
    let (step, place): (Step, Option<usize>) = match failure.kind {
        ConditionKind::Initiation => (Step::Entry, fact.map(|fact| fact.relation)),
        ConditionKind::Preservation => (Step::Preservation, fact.map(|fact| fact.relation)),
        kind => {
            (if kind == ConditionKind::Claim { Step::Claim } else { Step::Exit }, loop_before(system, failure.rule))
        }
    };
    let formula: String = front.formula(formula, vars);
    let is_repeated = |it: &Binding| {
        !formula.contains(&*it.name)
            && failure.state.iter().any(|now| *it.name == format!("old({})", now.name) && now.value == it.value)
    };
    let shown = |it: &Binding| {
        let text: String = front.value(&it.value, &it.ty);
        let cut: Option<usize> = text.char_indices().nth(LONGEST_VALUE).map(|(at, _)| at);
        (it.name.to_string(), cut.map_or(text.clone(), |cut| format!("{} ...", &text[..cut])))
    };
    let state: Vec<(String, String)> = failure.state.iter().filter(|it| !is_repeated(it)).map(shown).collect();
    let line: Option<usize> = place.map(|at| front.source().position(system.relations[at].span.start).0);
    Diagnosis::new(formula, step, line, failure.is_shown.then_some(state))
}

/// The last loop on a way to a rule.
fn loop_before(system: &System, mut rule: usize) -> Option<usize> {
    let rules = system.items[system.rules[rule].item].rules.clone();
    for _ in rules.clone() {
        let from: usize = system.rules[rule].from.as_ref()?.relation;
        if system.relations[from].kind == RelationKind::Loop {
            return Some(from);
        }
        rule = rules.clone().rfind(|&it| system.rules[it].conclusions().iter().any(|atom| atom.relation == from))?;
    }
    None
}
