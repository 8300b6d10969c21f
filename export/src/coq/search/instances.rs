//! Instances of quantifiers and of cases. Each method says whether it added anything.
//!
//! The triggers are the certifier's. An instance is taken only if the model does not satisfy it already.

use super::Search;
use super::model::{Entry, Model, Value};
use super::nodes::Link;
use super::sat::Literal;
use crate::coq::formula::{Meaning, implies, instance, is_path, test, value};
use crate::coq::proof::Word;
use oblige_ir::Int;
use oblige_ir::linear::Linear;
use oblige_ir::op::{Op, Quantifier, Range};
use oblige_ir::term::{Term, TermKind};
use oblige_ir::triggers::{INNER, Source, Trigger, triggers};
use oblige_ir::types::Type;
use std::collections::HashSet;
use std::rc::Rc;

/// How many calls of predicates are looked into for triggers.
const MOST_CALLS: usize = 64;

/// What it costs to take an index of a container that may be another, and of one that is.
const UNSURE: usize = 1;
const FOREIGN: usize = 3;

/// An element for a universal formula.
pub(super) struct Candidate {
    universal: Literal,
    element: Term,
    /// How many instances led to it.
    generation: usize,
    cost: usize,
}

fn is_end(element: &Term, range: &Range<Term>) -> bool {
    let distance = |end: &Term| Linear::of(end).plus(element, &Int::NEG_ONE).as_constant();
    match range {
        Range::Between(low, high) => distance(low) == Some(Int::ZERO) || distance(high) == Some(Int::ONE),
        Range::Keys(_) => false,
    }
}

impl Search<'_> {
    /// The cheapest come first.
    pub(super) fn candidates(&mut self, model: &Model, atoms: &[Literal]) -> Vec<Candidate> {
        let mut candidates: Vec<Candidate> = Vec::new();
        for &universal in atoms {
            let formula: Term = self.nodes[universal.node].term.clone();
            let TermKind::Quantified { quantifier, range, body, .. } = formula.kind() else { continue };
            if (*quantifier == Quantifier::Forall) != universal.holds {
                continue;
            }
            if !self.triggers.contains_key(&universal.node) {
                self.triggers.insert(universal.node, triggers(range, &self.inlined(body, &mut { MOST_CALLS })).into());
            }
            // A quantifier within a quantifier is no further afield than the outer one.
            let own: usize = self.nodes[universal.node].generation.saturating_sub(1);
            let mut add = |element: Term, generation: usize, cost: usize| {
                let generation: usize = generation.max(own);
                candidates.push(Candidate { universal, element, generation, cost: generation + cost });
            };
            for trigger in Rc::clone(&self.triggers[&universal.node]).iter() {
                for (source, generation, cost) in self.sources(model, trigger) {
                    let mut element: Term = trigger.element.instantiate(&source);
                    if element.ty().is_int() && element != source {
                        element = Linear::of(&element).written();
                    }
                    let cost: usize = match trigger.source {
                        // Trying a short range in full is the last resort.
                        Source::Nothing if element.is_constant() && !is_end(&element, range) => {
                            FOREIGN.max(trigger.cost)
                        }
                        Source::Any(_) if generation == 0 && self.effort.is_patient => trigger.cost.min(UNSURE),
                        _ => cost + trigger.cost,
                    };
                    add(element, generation, cost);
                }
            }
            for hint in self.effort.hints.iter().filter(|it| *it.ty() == range.element_type()) {
                add(hint.clone(), 0, if hint.is_constant() { FOREIGN } else { UNSURE });
            }
        }
        candidates.retain(|candidate| candidate.cost <= self.effort.limits().cost);
        candidates.sort_by_key(|candidate| candidate.cost);
        candidates
    }

    fn inlined(&self, formula: &Term, calls: &mut usize) -> Term {
        match (formula.application(), self.predicates.meaning(formula)) {
            (Some((_, args)), Some(Meaning::Body(body))) if *calls > 0 => {
                *calls -= 1;
                self.inlined(&body.substitute(args), calls)
            }
            _ => formula.map_parts(|part| self.inlined(part, calls)),
        }
    }

    /// The terms that a trigger starts from, each with its generation and what else it costs.
    fn sources(&self, model: &Model, trigger: &Trigger) -> Vec<(Term, usize, usize)> {
        let is_fixed = |term: &Term| term.is_closed() && !term.mentions(INNER);
        let read = |entry: &'_ Entry| match entry.view.application() {
            Some((Op::Select | Op::Contains | Op::Store | Op::Remove, [container, index, ..])) => {
                Some((container.clone(), index.clone()))
            }
            _ => None,
        };
        let found = |pick: &dyn Fn(&Entry) -> Option<(Term, usize)>| {
            let each =
                |entry: &Entry| pick(entry).map(|(term, cost)| (term, self.nodes[entry.host.node].generation, cost));
            model.entries.iter().filter_map(each).collect()
        };
        let is_witness = |term: &Term| matches!(term.kind(), TermKind::Var(var) if *var >= self.first_witness);
        match &trigger.source {
            Source::Indices(own) | Source::Cells(own) => {
                let family: Option<usize> = is_fixed(own).then(|| model.family(own, self)).flatten();
                found(&|entry| {
                    let (container, index): (Term, Term) = read(entry).filter(|(it, _)| it.ty() == own.ty())?;
                    let cost: usize = match family {
                        _ if !is_fixed(own) || model.family(&container, self) == family => 0,
                        None if !is_path(own) || !is_path(&container) => UNSURE,
                        _ => FOREIGN,
                    };
                    let is_cell: bool = matches!(entry.view.application(), Some((Op::Select, _)));
                    if matches!(trigger.source, Source::Indices(_)) {
                        Some((index, cost))
                    } else {
                        is_cell.then(|| (entry.term.clone(), cost))
                    }
                })
            }
            Source::Dividends(own) => {
                let divisor: Option<Value> = is_fixed(own).then(|| model.value(own, self)).flatten();
                found(&|entry| match entry.view.application()? {
                    (Op::Rem, [dividend, by]) if divisor.as_ref().is_none_or(|it| *it == model.entry(by).value) => {
                        Some((dividend.clone(), 0))
                    }
                    _ => None,
                })
            }
            Source::Any(ty) => found(&|entry| {
                let index: Option<Term> = read(entry).filter(|_| trigger.cost == 0).map(|(_, index)| index);
                index
                    .or(is_witness(&entry.term).then(|| entry.term.clone()))
                    .filter(|it| it.ty() == ty)
                    .map(|it| (it, 0))
            }),
            Source::Integers => {
                found(&|entry| (entry.term.ty().is_int() && is_path(&entry.term)).then(|| (entry.term.clone(), 0)))
            }
            Source::Nothing => vec![(Term::int(0), 0, 0)],
        }
    }

    /// Takes the cheapest instances that the model lacks, up to a cost.
    pub(super) fn add_instances(&mut self, model: &Model, candidates: &[Candidate], mut most: usize) -> bool {
        let (mut seen, mut has_grown): (HashSet<(usize, Value)>, bool) = (HashSet::new(), false);
        for Candidate { universal, element, generation, cost } in candidates {
            if *cost > most {
                break;
            }
            let element: Term = self.normaliser.normal(&value(element), self.predicates);
            let (own, done): (Option<Value>, &[Term]) =
                (model.value(&element, self), self.instances.get(&universal.node).map_or(&[], Vec::as_slice));
            let is_new = |own: &Value| {
                seen.insert((universal.node, own.clone()))
                    && done.iter().all(|it| model.value(it, self).as_ref() != Some(own))
            };
            if done.contains(&element) || !own.as_ref().is_none_or(is_new) {
                continue;
            }
            let said: Term =
                self.normaliser.normal(&instance(&self.nodes[universal.node].term, &element), self.predicates);
            if model.value(&said, self) != Some(Value::Truth(universal.holds)) {
                self.instances.entry(universal.node).or_default().push(element.clone());
                self.generation = generation + 1;
                has_grown |= self.link(*universal, &said, Link::Instance(element));
                most = most.min((*cost).max(1));
            }
        }
        has_grown
    }

    /// Replaces the cases that hold by the clauses that could have derived them.
    pub(super) fn unfold(&mut self, atoms: &[Literal]) -> bool {
        let before: usize = self.unfolded.len();
        for &atom in atoms.iter().filter(|atom| atom.holds) {
            let cases: Term = self.nodes[atom.node].term.clone();
            let Some((Op::Predicate(index), args)) = cases.application() else { continue };
            let Meaning::Witnessed { body, .. } = self.predicates[*index].meaning else { continue };
            if self.unfolded.insert(atom.node) {
                let lemma: Vec<Word> =
                    [Word::Opener(*index)].into_iter().chain(args.iter().cloned().map(Word::Term)).collect();
                let types: Vec<Type> =
                    self.predicates[body].params[args.len()..].iter().map(|it| it.ty.clone()).collect();
                self.generation = 0;
                self.open(atom, lemma, &types, |witnesses| {
                    implies(cases.clone(), test(Op::Predicate(body), [args, witnesses].concat()))
                });
            }
        }
        self.unfolded.len() > before
    }

    /// Where a tuple is not to agree with any that entered its loop, says so of those that are known to have entered.
    pub(super) fn close_frames(&mut self, atoms: &[Literal]) -> bool {
        let mut has_grown: bool = false;
        for &denied in atoms.iter().filter(|atom| !atom.holds) {
            let cases: Term = self.nodes[denied.node].term.clone();
            let (Some((_, args)), Some(&Meaning::Witnessed { body, entered: Some(entered) })) =
                (cases.application(), self.predicates.meaning(&cases))
            else {
                continue;
            };
            for atom in atoms.iter().filter(|atom| atom.holds) {
                if let Some((op, witnesses)) = self.nodes[atom.node].term.clone().application()
                    && *op == Op::Predicate(entered)
                {
                    self.generation = 0;
                    let said: Term = test(Op::Predicate(body), [args, witnesses].concat());
                    has_grown |= self.link(denied, &said, Link::Witnesses(witnesses.to_vec()));
                }
            }
        }
        has_grown
    }
}
