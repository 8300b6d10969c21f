//! Lists verification conditions one by one, as scripts that stand alone.

use super::decide::{Decider, Goal, Patience};
use super::{Argument, Options, Prover};
use crate::encode::{Encoding, Head, Induction, Premises, Site};
use crate::smt::{Builder, Expansion, Query};
use crate::solver::{Script, Start};
use crate::{Condition, ConditionKind, Method, Unfolding, lock};
use oblige_ir::horn::{Fact, RelationKind, Rule, System};
use oblige_ir::term::Term;
use std::collections::{BTreeMap, BTreeSet, HashSet};

/// A condition before it is printed.
struct Entry {
    head: Head,
    fact: Option<Fact>,
    obligation: Option<usize>,
    method: Option<Method>,
}

/// An encoded rule, to which only a goal has to be added.
struct Hypotheses<'a> {
    base: Builder<'a>,
    sites: Vec<Site>,
}

impl<'a> Hypotheses<'a> {
    fn denying(&self, goal: &Goal) -> Builder<'a> {
        goal.denied_at(&self.sites[goal.site], &self.base)
    }
}

impl Prover<'_> {
    /// The conditions of a component's established facts and of all its obligations, in the order of its rules.
    ///
    /// Each assumes the established facts. Those of an open contract also assume that contract, and no other.
    pub fn conditions(&self, component: &[usize], options: &Options) -> Vec<Condition> {
        self.each_condition(component, options).collect()
    }

    /// The same conditions, each printed only when it is asked for.
    #[doc(hidden)]
    pub fn each_condition(&self, component: &[usize], options: &Options) -> impl Iterator<Item = Condition> {
        let mut entries = self.entries(component);
        entries.sort_by_key(|entry| entry.head);
        // The hypotheses of the latest rule, which most of its conditions share.
        let mut shared: BTreeMap<(usize, Unfolding), Hypotheses> = BTreeMap::new();
        entries.into_iter().map(move |Entry { head: Head { rule, site }, fact, obligation, method }| {
            let system = self.graph.system;
            let unfolding = method.map_or(options.unfolding(), |method| method.unfolding);
            let Argument { induction, descent, .. } =
                obligation.and_then(|at| lock(&self.arguments).get(&at).cloned()).unwrap_or_default();
            let goal = Goal { fact: fact.as_ref().map(|fact| fact.formula.clone()), descent, ..Goal::claim(site) };
            shared.retain(|(earlier, _), _| *earlier == rule);
            let denied: Builder = match fact.as_ref().filter(|_| method.is_none()) {
                open @ Some(_) => self.hypotheses(rule, open, &induction, unfolding, options).denying(&goal),
                None if induction.conclusions.len() + induction.hypotheses.len() > 0 => {
                    self.hypotheses(rule, None, &induction, unfolding, options).denying(&goal)
                }
                None => {
                    let encode = || self.hypotheses(rule, None, &induction, unfolding, options);
                    shared.entry((rule, unfolding)).or_insert_with(encode).denying(&goal)
                }
            };
            let relation = fact.as_ref().map(|fact| fact.relation);
            let span = obligation.map(|obligation| system.obligations[obligation].at);
            Condition {
                span: span.or(relation.map(|relation| system.relations[relation].span)).unwrap_or_default(),
                kind: relation.map_or(ConditionKind::Claim, |relation| kind_of(system, rule, relation)),
                rule,
                fact,
                obligation,
                method,
                script: self.stand_alone(denied, options),
            }
        })
    }

    /// A script with the lemmas that its proof needs, since a solver may not find them by itself.
    fn stand_alone(&self, denied: Builder, options: &Options) -> Script {
        let mut query: Query = denied.finish(Expansion::Instances);
        if query.is_open() {
            // A fresh solver's models do not depend on what it was asked before.
            let ask = |decider: &mut Decider, query: &Query| {
                decider.session.check(&query.script, Start::Fresh, options.budget)
            };
            Decider::new(self, options).settle(&mut query, Patience::MUCH, ask);
            query.delegate();
        }
        query.script
    }

    /// A rule under the established facts, and under one that is open.
    fn hypotheses(
        &self,
        rule: usize,
        open: Option<&Fact>,
        induction: &Induction,
        unfolding: Unfolding,
        options: &Options,
    ) -> Hypotheses<'_> {
        let facts = |relation: usize| -> Vec<Term> {
            let own = open.filter(|open| open.relation == relation).map(|open| open.formula.clone());
            self.formulas(relation).into_iter().chain(own).collect()
        };
        let mut encoding =
            Encoding::within(&self.graph, rule, Premises::Facts(&facts, unfolding), options.max_size, induction, true);
        Hypotheses { base: encoding.builder(), sites: std::mem::take(&mut encoding.instances[0].sites) }
    }

    fn entries(&self, component: &[usize]) -> Vec<Entry> {
        let mut entries: Vec<Entry> = Vec::new();
        let mut facts: Vec<(Fact, Option<usize>)> = Vec::new();
        for obligation in self.owned(component, |item| &item.obligations) {
            let (method, heads) = (*lock(&self.proofs[obligation]), &self.graph.claims[obligation]);
            entries.extend(heads.iter().map(|&head| Entry { head, fact: None, obligation: Some(obligation), method }));
            facts.extend(
                self.graph.system.obligations[obligation].contract.clone().map(|fact| (fact, Some(obligation))),
            );
        }
        let contracts: HashSet<Fact> = facts.iter().map(|(fact, _)| fact.clone()).collect();
        let known = self.owned(component, |item| &item.relations).into_iter().flat_map(|at| self.established(at));
        facts.extend(known.filter(|known| !contracts.contains(&known.fact)).map(|known| (known.fact, None)));
        for (fact, obligation) in facts {
            let methods = self.methods(&fact).unwrap_or_default();
            for (at, &head) in self.graph.derivers[fact.relation].iter().enumerate() {
                entries.push(Entry { head, fact: Some(fact.clone()), obligation, method: methods.get(at).copied() });
            }
        }
        entries
    }
}

/// What it means for this rule to derive a fact of this relation.
pub(super) fn kind_of(system: &System, rule: usize, relation: usize) -> ConditionKind {
    match system.relations[relation].kind {
        RelationKind::Summary => ConditionKind::Summary,
        RelationKind::Join | RelationKind::Point => ConditionKind::Join,
        RelationKind::Loop if is_inside(system, rule, relation) => ConditionKind::Preservation,
        RelationKind::Loop => ConditionKind::Initiation,
    }
}

/// Whether every chain of rules from an entry to this one passes through the loop.
fn is_inside(system: &System, rule: usize, head: usize) -> bool {
    let rules = &system.rules[system.items[system.rules[rule].item].rules.clone()];
    let mut outside: BTreeSet<Option<usize>> = BTreeSet::from([None]);
    let start = |rule: &Rule| rule.from.as_ref().map(|from| from.relation);
    loop {
        let derived = rules.iter().filter(|rule| outside.contains(&start(rule))).flat_map(|rule| rule.conclusions());
        let derived: Vec<Option<usize>> =
            derived.map(|atom| Some(atom.relation)).filter(|at| *at != Some(head)).collect();
        let before = outside.len();
        outside.extend(derived);
        if outside.len() == before {
            return !outside.contains(&start(&system.rules[rule]));
        }
    }
}
