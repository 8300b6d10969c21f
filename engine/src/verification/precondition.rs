//! Conditions on the inputs that failing runs meet, certified by the solver.

use super::Verification;
use crate::budgets::BUDGETS;
use crate::plan::{Analysis, When};
use crate::search::premises;
use oblige_certify::{Prover, Verdict};
use oblige_ir::horn::{Item, System};
use oblige_ir::slice::Slice;
use oblige_ir::term::Term;
use oblige_report::PreconditionReport;
use std::collections::BTreeMap;
use std::time::Instant;

/// Nobody reads a longer suggestion.
const LONGEST_SUGGESTION: usize = 300;

impl Verification<'_> {
    /// A condition that every run meets which violates one of the item's obligations.
    pub fn precondition(&self, item: usize, deadline: Option<Instant>) -> PreconditionReport {
        let proved = self.search.proofs();
        let unproved = self.system().items[item].obligations.clone().filter(|&obligation| proved[obligation].is_none());
        self.failing_inputs(item, &unproved.collect::<Vec<usize>>(), 1, deadline)
    }

    /// For some refuted obligations, the `requires` that would prove them.
    pub(super) fn suggestions(&self) -> BTreeMap<usize, String> {
        let refuted = self.evidence.counterexamples.iter().filter(|(_, run)| !run.inputs.is_empty());
        // The backward analysis does not read a quantified claim.
        let refuted: Vec<usize> =
            When::Plain.among(self.system(), refuted.map(|(obligation, _)| *obligation).collect());
        let suggestion = |obligation: usize| {
            let item: usize = self.system().obligations[obligation].item;
            let PreconditionReport { function, requires, .. } = self.failing_inputs(
                item,
                &[obligation],
                BUDGETS.explanations.suggestion_shares,
                self.search.options.budget.deadline,
            );
            let requires: String = requires.filter(|formula| formula.len() <= LONGEST_SUGGESTION)?;
            Some((obligation, format!("it holds if `{function}` is given `requires {requires}`")))
        };
        refuted
            .into_iter()
            .take(BUDGETS.explanations.suggestions)
            .take_while(|_| !self.search.options.budget.expired())
            .filter_map(suggestion)
            .collect()
    }

    fn is_recursive(&self, item: usize) -> bool {
        let system: &System = self.system();
        let is_mutual: bool = self.search.components.iter().any(|it| it.items.len() > 1 && it.items.contains(&item));
        is_mutual || premises(system, item).any(|relation| system.items[item].summary == Some(relation))
    }

    /// The strongest condition found for which the solver proves the obligations on all other inputs. `true` needs no
    /// proof, and `false` needs none beyond those of the obligations.
    fn failing_inputs(
        &self,
        item: usize,
        obligations: &[usize],
        share: u32,
        deadline: Option<Instant>,
    ) -> PreconditionReport {
        let system: &System = self.system();
        let failing: Term = if obligations.is_empty() {
            Term::bool(false)
        } else if self.is_recursive(item) {
            // The violation may lie in an inner call, whose arguments need not meet the same condition.
            Term::bool(true)
        } else {
            let facts = |relation: usize| {
                Term::and(self.search.prover.established(relation).into_iter().map(|known| known.fact.formula))
            };
            let slice: Slice = Slice::new(system, item, obligations, &facts);
            let (mut stage, mut options) = (self.search.analysis(Analysis::MoreCases), self.search.options);
            (stage.share, options.budget) = (share.into(), options.budget.share(share));
            (stage.deadline, options.budget.deadline) = (deadline, deadline);
            let is_certified = |found: &oblige_analysis::Precondition| {
                let rest: System = slice.requiring(&found.failing.negated());
                let outcome = Prover::new(&rest, self.search.pool).prove(&[0], &[], &found.facts, &options);
                outcome.obligations.iter().all(|(_, verdict)| matches!(verdict, Verdict::Proved(_)))
            };
            let mut candidates = oblige_analysis::preconditions(&slice, &stage).into_iter();
            candidates.find(is_certified).map_or(Term::bool(true), |found| found.failing)
        };
        let Item { name, params, .. } = &system.items[item];
        let requires: Option<String> =
            failing.as_bool().is_none().then(|| self.front.formula(&failing.opposite(), params));
        PreconditionReport::new(name.to_string(), self.front.formula(&failing, params), requires)
    }
}
