//! Warnings about claims that say nothing and budgets that ran out, and errors for when Oblige catches itself being wrong.

use super::Verification;
use crate::budgets::BUDGETS;
use crate::parallel::in_parallel;
use oblige_certify::{Options, Verdict};
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::horn::{Item, ObligationKind, System};
use oblige_report::{INTERNAL, RejectionReport, contradiction};
use std::collections::BTreeSet;

pub(super) fn warnings(verification: &Verification) -> Vec<Diagnostic> {
    let mut warnings: Vec<Diagnostic> = verification.front.warnings().to_vec();
    let is_refuted = |obligation: usize| verification.evidence.counterexamples.contains_key(&obligation);
    let items = verification.system().items.iter().enumerate();
    let unrefuted: Vec<(usize, &Item)> = items.filter(|(_, item)| !item.obligations.clone().any(is_refuted)).collect();
    let is_silent =
        |(index, item): &&(usize, &Item)| item.summary.is_some() && !verification.evidence.returned.contains(index);
    let mut silent: Vec<&(usize, &Item)> = unrefuted.iter().filter(is_silent).collect();
    silent.sort_by_key(|(_, item)| item.obligations.is_empty());
    let folded: BTreeSet<usize> = silent.iter().skip(BUDGETS.explanations.unfolded).map(|(index, _)| *index).collect();
    let of_item = |&(index, item): &(usize, &Item)| {
        let mut options: Options = verification.search.options;
        options.summaries_only |= folded.contains(&index);
        vacuous(verification, index, item, &options)
    };
    warnings.extend(in_parallel(&unrefuted, verification.search.jobs, of_item).into_iter().flatten());
    for component in verification.search.components.iter().filter(|component| component.cost.fell_back) {
        let item: &Item = &verification.system().items[component.items[0]];
        let message: String = format!("the analysis of `{}` ran out of budget, and fell back to intervals", item.name);
        warnings.push(Diagnostic::warning("budget", item.span, message).with_help("split it into smaller functions"));
    }
    warnings
}

fn vacuous(verification: &Verification, index: usize, item: &Item, options: &Options) -> Vec<Diagnostic> {
    let (prover, evidence) = (&verification.search.prover, &verification.evidence);
    let obligations = &verification.system().obligations;
    let of_kind = |kind: ObligationKind| item.obligations.clone().filter(move |&at| obligations[at].kind == kind);
    let unreachable = |at: &usize| !evidence.reached.contains(at) && prover.is_unreachable(*at, options);
    let mut warnings: Vec<Diagnostic> = Vec::new();
    if !evidence.returned.contains(&index) && prover.never_returns(index, options) {
        let warning = Diagnostic::warning("vacuous", item.span, format!("no run of `{}` returns", item.name));
        warnings.push(
            warning.with_help("every claim about its result holds; look at its `requires`, assumptions and loops"),
        );
    }
    if of_kind(ObligationKind::Lemma).next_back().is_some_and(|last| unreachable(&last)) {
        let warning =
            Diagnostic::warning("vacuous", item.span, format!("the hypotheses of `{}` cannot hold", item.name));
        warnings.push(warning.with_help("the lemma is true, but says nothing"));
    }
    for check in of_kind(ObligationKind::Check).filter(unreachable) {
        warnings.push(Diagnostic::warning("vacuous", obligations[check].span, "no run reaches this `check`"));
    }
    warnings
}

/// Inferred facts that the solver rejected, and proofs that a run contradicts.
pub(super) fn faults(verification: &Verification) -> Vec<Diagnostic> {
    let system: &System = verification.system();
    let rejections = verification.search.rejections().map(|why| RejectionReport::of(verification.front, why));
    let mut faults: Vec<Diagnostic> = rejections.map(|it| it.diagnostic(INTERNAL)).collect();
    for (index, verdict) in verification.search.verdicts() {
        if matches!(verdict, Verdict::Proved(_)) && verification.evidence.counterexamples.contains_key(index) {
            faults.push(contradiction(system, *index));
        }
    }
    faults
}
