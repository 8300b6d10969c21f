//! The engine that learns lemmas from failed proofs, for one obligation after another.
//!
//! The obligation's pieces are the first targets. A breach of a target gives a lemma, which is a target in turn. One that a
//! run contradicts, or that finds no support, is given up with all that was learnt for it. When no target has a breach,
//! the lemmas go to the certifier as guesses.

mod tree;

use super::{Search, conjuncts};
use crate::budgets::BUDGETS;
use crate::plan::When;
use crate::refute::Refuter;
use oblige_analysis::Learner;
use oblige_certify::{Options, Outcome, Probe, Prover};
use oblige_ir::derivation::{Breach, Target};
use oblige_ir::horn::{Fact, ObligationKind, System};
use oblige_ir::run::{Samples, add_samples};
use oblige_ir::term::Term;
use oblige_report::Engine;
use std::collections::BTreeSet;
use tree::Tree;

impl Search<'_> {
    pub(super) fn learn(&mut self, open: &[usize], refuter: &mut dyn Refuter) {
        let system: &System = self.system;
        for index in self.bearing_on(open) {
            let is_own = |at: &&usize| self.components[index].items.contains(&system.obligations[**at].item);
            let mut own: Vec<usize> = open.iter().filter(is_own).copied().collect();
            // What these need, the others mostly need too.
            let plain: Vec<usize> = When::Plain.among(system, own.clone());
            own.sort_by_key(|at| (system.obligations[*at].kind != ObligationKind::Invariant, !plain.contains(at)));
            if own.is_empty() || self.options.budget.expired() {
                continue;
            }
            let Some(facts) = self.learnt(&own, refuter) else { continue };
            // Some may be about the functions that it calls.
            let concerned: BTreeSet<usize> = facts.iter().map(|fact| system.relations[fact.relation].item).collect();
            for bearing in self.bearing_on(&own) {
                let items: &[usize] = &self.components[bearing].items;
                if bearing == index || items.iter().any(|item| concerned.contains(item)) {
                    let outcome: Outcome = self.prove(items, &[], &facts, Engine::Guesses);
                    self.record(bearing, outcome, Engine::Guesses);
                }
            }
            self.useful = None;
        }
    }

    /// The facts for some obligations of one component, if they prove any.
    fn learnt(&self, obligations: &[usize], refuter: &mut dyn Refuter) -> Option<Vec<Fact>> {
        let (system, items): (&System, Vec<usize>) = (self.system, self.items_bearing_on(obligations));
        let relations = || items.iter().flat_map(|item| system.items[*item].relations.clone());
        let mut has_run: bool = false;
        let mut work = || {
            self.pool.start_anew();
            let mut options: Options = self.options;
            options.budget = options.budget.share(BUDGETS.learning.shares);
            let learner: Learner = Learner::new(system, refuter.samples(&items, &self.options));
            let (explored, settled, effort) = (BTreeSet::new(), Vec::new(), BUDGETS.learning.effort);
            let mut lessons: Lessons = Lessons {
                system,
                prover: &self.prover,
                options,
                learner,
                explored,
                refuter,
                settled,
                lemmas: Vec::new(),
                effort,
            };
            let is_of_use: bool = lessons.prove_all(obligations);
            let of = |relation: usize| {
                lessons.lemmas.iter().filter(move |it| it.relation == relation).map(|it| it.formula.clone())
            };
            let formulas: Vec<Term> = relations().map(|relation| Term::and(of(relation))).collect();
            (formulas, (is_of_use, obligations.iter().any(|at| refuter.is_refuted(*at))))
        };
        let first: usize = system.obligations[obligations[0]].item;
        let which: Vec<usize> =
            obligations.iter().map(|at| at.wrapping_sub(system.items[first].obligations.start)).collect();
        let mut learnt = self.prover.remembering(&items, &format!("lemmas for {which:?}"), &self.options, || {
            has_run = true;
            work()
        });
        // The cache has no counterexamples.
        if let (false, (_, (_, true))) = (has_run, &learnt) {
            learnt = work();
        }
        let (formulas, (is_of_use, _)) = learnt;
        is_of_use.then(|| conjuncts(relations(), &formulas))
    }
}

/// The work on one component.
struct Lessons<'l, 'a> {
    system: &'a System,
    prover: &'l Prover<'l>,
    options: Options,
    learner: Learner<'a>,
    /// The items whose many runs it has seen.
    explored: BTreeSet<usize>,
    refuter: &'l mut dyn Refuter,
    /// The lemmas and contracts for the obligations that have no breach left.
    settled: Vec<Fact>,
    /// Those of them that are no contracts.
    lemmas: Vec<Fact>,
    /// What the solver may still spend.
    effort: usize,
}

impl Lessons<'_, '_> {
    /// Says whether any follows from what is now settled. One that is lost gets another turn if more is settled later.
    fn prove_all(&mut self, obligations: &[usize]) -> bool {
        let mut lost: Vec<(usize, usize)> = Vec::new();
        for &obligation in obligations {
            if !self.prove(obligation) {
                lost.push((obligation, self.settled.len()));
            }
        }
        for &(obligation, settled) in &lost {
            if self.settled.len() > settled {
                self.effort += BUDGETS.learning.effort_each / 4;
                self.prove(obligation);
            }
        }
        lost.len() < obligations.len()
    }

    fn prove(&mut self, obligation: usize) -> bool {
        let mut tree: Tree = Tree::new(self.system, obligation);
        let (floor, mut is_crowded): (usize, bool) = (self.effort.saturating_sub(BUDGETS.learning.effort_each), false);
        while !tree.is_lost() && !self.refuter.is_refuted(obligation) {
            let Some((rule, mut batch)) = tree.next() else {
                self.settled = self.assumed(&tree);
                self.lemmas.extend(tree.lemmas().cloned());
                return true;
            };
            if self.effort <= floor || self.options.budget.expired() {
                break;
            }
            batch.truncate(if std::mem::take(&mut is_crowded) { 1 } else { usize::MAX });
            let targets: Vec<Target> = batch.iter().map(|at| tree.target(*at).clone()).collect();
            let is_thorough: bool = batch.iter().any(|at| tree.is_troubled(*at));
            let (probe, effort): (Probe, usize) =
                self.prover.breach(rule, &targets, &self.assumed(&tree), is_thorough, &self.options);
            self.effort = self.effort.saturating_sub(effort + BUDGETS.learning.overhead);
            match probe {
                Probe::Holds => tree.show(rule, &batch),
                Probe::Fails(breach) => self.mend(&mut tree, batch[breach.target], &breach),
                Probe::Unknown if batch.len() > 1 => is_crowded = true,
                Probe::Unknown => tree.give_up(batch[0]),
            }
        }
        false
    }

    fn assumed(&self, tree: &Tree) -> Vec<Fact> {
        self.settled.iter().chain(tree.facts().map(|(_, fact)| fact)).cloned().collect()
    }

    /// Runs the inputs of a breach, and learns a lemma against it unless that ends its target.
    fn mend(&mut self, tree: &mut Tree, at: usize, breach: &Breach) {
        let item: usize = self.system.rules[breach.route.rule].item;
        let mut samples: Samples =
            if self.explored.insert(item) { self.refuter.explore(item, &self.options) } else { Samples::new() };
        if let Some(inputs) = breach.route.inputs(self.system) {
            add_samples(&mut samples, self.refuter.test_near(item, inputs, breach.witnesses.is_empty(), &self.options));
        }
        self.learner.observe(samples, tree.facts()).into_iter().for_each(|wrong| tree.give_up(wrong));
        if !tree.is_alive(at) {
            return;
        }
        let assumed: Vec<Fact> = self.assumed(tree);
        let is_refused = |fact: &Fact| tree.has_refused(fact) || assumed.contains(fact);
        let known = |relation: usize| {
            let established = self.prover.established(relation).into_iter().map(|known| known.fact);
            assumed
                .iter()
                .cloned()
                .chain(established)
                .filter(|it| it.relation == relation)
                .map(|it| it.formula)
                .collect()
        };
        let mut lemma = || self.learner.lemma(breach, tree.target(at), tree.is_troubled(at), &known, &is_refused);
        match tree.has_room(at).then(&mut lemma).flatten() {
            Some(lemma) => tree.add(lemma, Some(at)),
            None => tree.fail(at),
        }
    }
}
