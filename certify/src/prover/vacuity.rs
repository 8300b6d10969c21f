//! Shows that no run gets somewhere. A `false` means only that this was not shown.

use super::decide::{Decider, Patience};
use super::{Options, Prover};
use crate::encode::{Encoding, Premises};
use crate::smt::{Expansion, Query};
use crate::solver::{Answer, Start};
use oblige_ir::term::Term;

/// Vacuity is only a warning, and gets this share of the budgets.
const SHARE: u32 = 8;

impl Prover<'_> {
    /// Whether no run of a function returns, given the established facts. False of a lemma.
    pub fn never_returns(&self, item: usize, options: &Options) -> bool {
        let summary: Option<usize> = self.graph.system.items[item].summary;
        !options.budget.expired() && summary.is_some_and(|summary| self.is_empty(summary, options))
    }

    /// Whether no run reaches an obligation, given the established facts.
    pub fn is_unreachable(&self, obligation: usize, options: &Options) -> bool {
        let facts = |relation: usize| self.formulas(relation);
        let contract = &self.graph.system.obligations[obligation].contract;
        let is_dead_code: bool = contract.is_none() && self.graph.claims[obligation].is_empty();
        (is_dead_code || !options.budget.expired())
            && contract.iter().all(|contract| self.is_empty(contract.relation, options))
            && self.graph.claims[obligation].iter().all(|head| {
                let premises = Premises::Facts(&facts, options.unfolding());
                let encoding = Encoding::of_rule(&self.graph, head.rule, premises, options.max_size / SHARE as usize);
                self.is_impossible(&encoding, encoding.instances[0].sites[head.site].reached.clone(), options)
            })
    }

    fn is_empty(&self, relation: usize, options: &Options) -> bool {
        let facts = |relation: usize| self.formulas(relation);
        let premises = Premises::Facts(&facts, options.unfolding());
        let encoding = Encoding::of_relation(&self.graph, relation, premises, options.max_size / SHARE as usize);
        let demand = &encoding.demands[0];
        let known = Term::and(facts(relation)).substitute(&demand.args);
        self.is_impossible(&encoding, Term::and([demand.flag.clone(), known]), options)
    }

    fn is_impossible(&self, encoding: &Encoding, formula: Term, options: &Options) -> bool {
        let mut builder = encoding.builder();
        builder.assert(formula);
        let mut query: Query = builder.finish(Expansion::Instances);
        let (start, share) = if query.is_hard() { (Start::Fresh, 4 * SHARE) } else { (Start::Incremental, SHARE) };
        let ask = |decider: &mut Decider, query: &Query| {
            decider.session.check(&query.script, start, options.budget.share(share))
        };
        Decider::new(self, options).settle(&mut query, Patience::LITTLE, ask) == Answer::Unsat
    }
}
