//! Finds the instances of universal formulas that a model violates, or knows nothing of.
//!
//! This is model-based instantiation, after Ge and de Moura, *Complete Instantiation for Quantified Formulas in
//! Satisfiability Modulo Theories*, over the elements that triggers find. A `forall` within a `forall` is instantiated in
//! the same step. Whatever the model, each lemma follows from its formula: only parts that stand positively are weakened.

use super::ground::Builder;
use super::matches::matches;
use super::snapshot::Snapshot;
use oblige_ir::op::{Op, Quantifier, Range};
use oblige_ir::term::{Term, TermKind};
use oblige_ir::triggers::{Trigger, triggers};
use oblige_ir::types::Type;
use oblige_ir::value::Value;
use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

/// How many lemmas one quantifier may give in one model.
const MAX_EACH: usize = 32;

/// How many instances a query gets before there is a model.
const MAX_SEEDS: usize = 300;

/// A true formula that is to be asserted.
pub(super) struct Lemma {
    pub formula: Term,
    /// Higher the further its terms are from the query's own, and if the model does not contradict it.
    pub cost: usize,
    /// That of the terms that it brings.
    pub generation: usize,
}

/// The triggers of the quantified formulas met so far.
pub(super) type Known = HashMap<Term, Rc<[Trigger]>>;

impl Builder<'_> {
    /// Adds the likeliest instances before there is a model: those at the cells that a goal's witnesses pick. Where a model
    /// is costly, every cell counts.
    pub(super) fn seed(&mut self) {
        let is_picked = |index: &Term| self.is_hard || index.any(|part| self.witnesses.contains(part));
        let mut reads: Vec<(Type, Term)> = Vec::new();
        for (container, index) in self.opaque.iter().rev().filter_map(Term::as_access) {
            let read: (Type, Term) = (container.ty().clone(), index.clone());
            if reads.len() < MAX_EACH && !reads.contains(&read) && is_picked(index) {
                reads.push(read);
            }
        }
        // Instances add universals of their own, which take part too.
        let mut next: usize = 0;
        while let Some(universal) = self.universals.get(next).filter(|_| self.lemmas.len() < MAX_SEEDS).cloned() {
            next += 1;
            let TermKind::Quantified { range, body, .. } = universal.unfolded.kind() else { continue };
            for trigger in triggers(range, body) {
                for element in reads.iter().filter_map(|(container, index)| trigger.at_index(container, index)) {
                    self.assert_lemma(universal.instance(&element), universal.generation + 1);
                }
            }
        }
    }
}

/// The lemmas that would rule a model out, or tell more about it.
pub(super) fn missing(builder: &Builder, model: &Snapshot, known: &mut Known) -> Vec<Lemma> {
    let mut search: Search = Search { model, known, bound: Vec::new() };
    let mut lemmas: Vec<Lemma> = Vec::new();
    for universal in builder.universals.iter().filter(|universal| model.holds(&universal.guard)) {
        lemmas.extend(search.lacks(&universal.unfolded).into_iter().map(|lemma| Lemma {
            formula: universal.guard.clone().implies(lemma.formula),
            cost: lemma.cost + universal.generation,
            generation: lemma.generation.max(universal.generation) + 1,
        }));
    }
    lemmas
}

struct Search<'s> {
    model: &'s Snapshot<'s>,
    known: &'s mut Known,
    /// The values of the quantified variables in scope.
    bound: Vec<Value>,
}

impl Search<'_> {
    /// Consequences of a formula that the model does not satisfy. Its negations have been pushed past its quantifiers.
    fn lacks(&mut self, formula: &Term) -> Vec<Lemma> {
        let whole = |cost: usize| vec![Lemma { formula: formula.clone(), cost, generation: 0 }];
        match (self.model.value(formula, &self.bound), formula.kind()) {
            (Some(Value::Bool(true)), _) => Vec::new(),
            _ if self.model.is_spent() => Vec::new(),
            (Some(_), _) => whole(0),
            (None, TermKind::Apply(Op::And, parts)) if formula.has_quantifier() => {
                parts.iter().flat_map(|part| self.lacks(part)).collect()
            }
            (None, TermKind::Apply(Op::Or, parts)) if formula.has_quantifier() => self.lacks_each(parts),
            (None, TermKind::Quantified { quantifier, range, body, .. }) => {
                let is_forall: bool = *quantifier == Quantifier::Forall;
                self.lacks_elements(formula, range, body, is_forall).unwrap_or_else(|| whole(1))
            }
            (None, _) => whole(1),
        }
    }

    /// The same for a disjunction. Of the first part that lacks several things, each is taken by itself.
    fn lacks_each(&mut self, parts: &[Term]) -> Vec<Lemma> {
        let mut lemmas: Vec<Lemma> = vec![Lemma { formula: Term::bool(false), cost: 0, generation: 0 }];
        for part in parts {
            let mut lacking: Vec<Lemma> = self.lacks(part);
            lacking.sort_by_key(|lemma| lemma.cost);
            lacking.truncate(if lemmas.len() > 1 { 1 } else { MAX_EACH });
            let either = |(one, other): (&Lemma, &Lemma)| Lemma {
                formula: Term::or([one.formula.clone(), other.formula.clone()]),
                cost: one.cost.max(other.cost),
                generation: one.generation.max(other.generation),
            };
            lemmas = lemmas.iter().flat_map(|one| lacking.iter().map(move |other| (one, other))).map(either).collect();
            if lemmas.is_empty() {
                break;
            }
        }
        lemmas
    }

    /// The same for a quantifier. None if it can only be asserted whole: an `exists` without a witness, or an inner
    /// `forall` of whose range the model knows nothing.
    fn lacks_elements(
        &mut self,
        formula: &Term,
        range: &Range<Term>,
        body: &Term,
        is_forall: bool,
    ) -> Option<Vec<Lemma>> {
        let model: &Snapshot = self.model;
        let ends: Range<Option<Value>> = range.map(|end| model.value(end, &self.bound));
        if !self.bound.is_empty() && ends.operands().iter().any(|end| end.is_none()) {
            return None;
        }
        let triggers: Rc<[Trigger]> =
            self.known.entry(formula.clone()).or_insert_with(|| triggers(range, body).into()).clone();
        let (mut lemmas, mut tried): (Vec<Lemma>, BTreeSet<Value>) = Default::default();
        for element in
            matches(&triggers, model, &mut self.bound).into_iter().filter(|it| tried.insert(it.value.clone()))
        {
            let is_within: Option<bool> = model.is_within(&element.value, &ends);
            if is_within == Some(false) || lemmas.len() >= MAX_EACH {
                continue;
            }
            self.bound.push(element.value.clone());
            let lacking: Vec<Lemma> = self.lacks(body);
            self.bound.pop();
            if !is_forall && lacking.is_empty() && is_within.is_some() {
                return Some(Vec::new());
            }
            for Lemma { formula, cost, generation } in lacking.into_iter().filter(|_| is_forall) {
                let term: Term = element.term();
                lemmas.push(Lemma {
                    formula: range.contains(&term).implies(formula.instantiate(&term)),
                    cost: cost.max(usize::from(is_within.is_none())) + element.cost,
                    generation: generation.max(element.cost).max(element.generation),
                });
            }
        }
        is_forall.then_some(lemmas)
    }
}
