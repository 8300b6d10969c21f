//! Finishes a query, by choosing instances of its universal formulas.
//!
//! Instantiating at the index terms of the query follows Bradley, Manna and Sipma, "What's Decidable About Arrays?".
//!
//! All are chosen before the solver is asked. The Coq export cannot share this: it needs the few that a proof uses, so it
//! adds them one model at a time.

use super::ground::{Builder, Universal};
use super::print::Printer;
use crate::solver::Script;
use oblige_ir::linear::Linear;
use oblige_ir::op::{Op, Quantifier, Range};
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::{Type, TypeKind};
use oblige_ir::{Int, builtin};
use std::collections::{HashMap, HashSet};

/// How often the indices that instances bring are used for further instances.
const ROUNDS: usize = 2;
/// How many instances one of the user's quantifiers gets in a round.
const MAX_PER_ROUND: usize = 48;
/// How many instances of the user's quantifiers a query gets, and how many of any kind.
const MAX_STATED: usize = 4_000;
const MAX_INSTANCES: usize = 20_000;
/// In a stand-alone script, axioms are instantiated at all the indices of a type if there are at most the first number,
/// and otherwise at the second number of those that were read last.
const STAND_ALONE_INDICES: (usize, usize) = (12, 4);
/// How many nodes the instances of a query may have in all.
const MAX_WORK: usize = 1_000_000;
/// How many subterms the search for a quantifier's patterns may visit.
const MAX_VISITS: usize = 10_000;

/// What becomes of universal formulas.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Expansion {
    /// Instances at the query's own indices. `unsat` is sound; a model may be spurious.
    Instances,
    /// Those instances, and the quantified formulas as well. `unsat` is sound.
    Quantifiers,
    /// The same, but with few instances of the axioms, so that the script is linear in its code. It is for people to keep.
    StandAlone,
    /// Every instance, for containers and ranges of at most this size. Models are real; `unsat` proves nothing.
    Finite(usize),
}

/// A finished script, and what is needed to read its models.
pub(crate) struct Query<'a> {
    pub script: Script,
    /// Whether each model describes real values.
    pub is_exact: bool,
    /// Whether it is likely to need a fresh solver.
    pub is_hard: bool,
    /// Whether it is quicker in a fresh solver.
    pub is_wide: bool,
    pub(super) printer: Printer<'a>,
    /// For each map type, the keys at which a model is read.
    pub(super) keys: HashMap<Type, Vec<Term>>,
}

impl Query<'_> {
    /// Moves the goal into the prefix, where it stays loaded from one [`Query::aim`] to the next.
    pub fn seal(&mut self) {
        self.script.prefix = format!("{}{}", self.script.prefix, std::mem::take(&mut self.script.goal)).into();
    }

    /// Replaces the goal by the assertion that one of these flags is true.
    pub fn aim(&mut self, flags: &[Term]) {
        self.printer.assert(&Term::or(flags.iter().cloned()));
        self.script.goal = self.printer.take();
    }
}

/// A place where a body reads a container at `sign * k + offset`, for its quantified variable `k`.
#[derive(PartialEq)]
struct Pattern {
    container: Type,
    sign: Int,
    offset: Term,
}

impl<'a> Builder<'a> {
    pub fn finish(mut self, expansion: Expansion) -> Query<'a> {
        let is_exact = match expansion {
            Expansion::Finite(size) => self.enumerate(size),
            Expansion::Instances | Expansion::Quantifiers | Expansion::StandAlone => {
                self.instantiate(expansion == Expansion::StandAlone);
                self.is_finite()
            }
        };
        if matches!(expansion, Expansion::Quantifiers | Expansion::StandAlone) {
            self.quantify();
        }
        Query {
            script: Script { prefix: self.prefix, goal: self.printer.take() },
            is_exact: is_exact && !self.is_cut,
            is_hard: self.is_hard,
            is_wide: self.is_wide,
            printer: self.printer,
            keys: self.indices,
        }
    }

    /// Whether there is nothing to instantiate or to bound, so that every expansion gives the same query.
    pub fn is_finite(&self) -> bool {
        self.universals.is_empty() && self.containers.is_empty()
    }

    /// Past the budget it asserts nothing, which can only cost a proof.
    fn assert_instance(&mut self, universal: &Universal, element: &Term) {
        if self.work > MAX_WORK {
            self.is_cut = true;
            return;
        }
        let applies = Term::and([universal.guard.clone(), universal.range.contains(element)]);
        self.assert(applies.implies(universal.body.instantiate(element)));
    }

    fn instantiate(&mut self, is_sparing: bool) {
        let mut done: HashSet<(usize, Term)> = HashSet::new();
        // The axioms come last, once the indices are all known.
        for axioms in std::iter::repeat_n(false, ROUNDS).chain([true]) {
            let indices = if axioms && is_sparing { self.few_indices() } else { self.indices.clone() };
            let witnesses = self.witnesses.clone();
            let (limit, each) =
                if axioms { (MAX_INSTANCES, self.share_of_an_axiom(&indices)) } else { (MAX_STATED, MAX_PER_ROUND) };
            // Instances add universals of their own, which take part in the same round.
            let mut at = 0;
            while let Some(universal) =
                self.universals.get(at).filter(|_| done.len() < limit && self.work <= MAX_WORK).cloned()
            {
                if universal.is_axiom == axioms {
                    let elements = self.elements(&universal, &indices, &witnesses);
                    for element in elements.iter().filter(|element| done.insert((at, (*element).clone()))).take(each) {
                        self.assert_instance(&universal, element);
                    }
                }
                at += 1;
            }
        }
    }

    /// For each container type, a bounded number of its indices. A solver finds the other instances from the axioms
    /// themselves, but gives up on a long chain of stores, so the goal's indices must be among these.
    fn few_indices(&self) -> HashMap<Type, Vec<Term>> {
        let (all, latest): (usize, usize) = STAND_ALONE_INDICES;
        let few = |(ty, indices): (&Type, &Vec<Term>)| {
            if indices.len() <= all {
                return (ty.clone(), indices.clone());
            }
            // The goal comes after the hypotheses, and only the instances of the user's quantifiers come after the goal.
            let mut seen: HashSet<&Term> = HashSet::new();
            let reads = self.reads[self.reads_of_hypotheses..].iter().chain(self.reads.iter().rev());
            let read = reads.filter(|(of, index)| of == ty && seen.insert(index)).map(|(_, index)| index.clone());
            (ty.clone(), read.take(latest).collect())
        };
        self.indices.iter().map(few).collect()
    }

    /// How many instances each axiom may have. If not all fit, every link in a chain of stores must still get the
    /// newest indices.
    fn share_of_an_axiom(&self, indices: &HashMap<Type, Vec<Term>>) -> usize {
        let indices = |container: &Term| indices.get(container.ty()).map_or(0, Vec::len);
        let axioms = self.universals.iter().filter(|universal| universal.is_axiom);
        let wanted = axioms.map(|axiom| match &axiom.range {
            Range::Keys(map) => indices(map),
            Range::Between(_, length) => match length.kind() {
                TermKind::Apply(Op::Length, array) => indices(&array[0]),
                _ => 0,
            },
        });
        let (count, total) = wanted.fold((0, 0), |(count, total), wanted| (count + 1, total + wanted));
        if total > MAX_INSTANCES { (MAX_STATED / count).max(2) } else { usize::MAX }
    }

    /// The elements worth trying. The goal's indices are the newest, and come first.
    fn elements(&self, universal: &Universal, indices: &HashMap<Type, Vec<Term>>, witnesses: &[Term]) -> Vec<Term> {
        let mut patterns: Vec<Pattern> = Vec::new();
        let variable = Term::bound(0, universal.range.element_type());
        let mut visits = MAX_VISITS;
        self.find_patterns(&universal.range.contains(&variable), 0, &mut patterns, &mut visits);
        self.find_patterns(&universal.body, 0, &mut patterns, &mut visits);
        let mut elements: Vec<Term> = Vec::new();
        for Pattern { container, sign, offset } in &patterns {
            let solve = |index: &Term| Linear::default().plus(index, sign).plus(offset, &-sign).term();
            elements.extend(indices.get(container).into_iter().flatten().rev().map(solve));
        }
        if let (true, Range::Between(low, high)) = (elements.is_empty() && !universal.is_axiom, &universal.range) {
            elements.extend([low.clone(), Linear::of(high).plus(&Term::int(1), &Int::NEG_ONE).term()]);
            elements.extend(witnesses.iter().rev().filter(|witness| witness.ty().is_int()).cloned());
        }
        elements
    }

    /// Collects the patterns of the variable `Bound(depth)`.
    fn find_patterns(&self, term: &Term, depth: usize, patterns: &mut Vec<Pattern>, visits: &mut usize) {
        let Some(left) = visits.checked_sub(1) else { return };
        *visits = left;
        match term.kind() {
            TermKind::Apply(Op::Predicate(index), args) => {
                self.find_patterns(
                    &builtin::definition(self.definitions, *index).body.substitute(args),
                    depth,
                    patterns,
                    visits,
                );
            }
            TermKind::Apply(op, operands) => {
                if let (Op::Select | Op::Contains, [container, index]) = (op, operands.as_slice()) {
                    patterns.extend(pattern(container.ty(), index, depth).filter(|new| !patterns.contains(new)));
                }
                operands.iter().for_each(|operand| self.find_patterns(operand, depth, patterns, visits));
            }
            TermKind::Quantified { range, body, .. } => {
                range.operands().into_iter().for_each(|operand| self.find_patterns(operand, depth, patterns, visits));
                self.find_patterns(body, depth + 1, patterns, visits);
            }
            _ => {}
        }
    }

    fn quantify(&mut self) {
        for Universal { guard, range, body, .. } in &self.universals {
            let formula = Term::quantified(Quantifier::Forall, "k".into(), range.clone(), body.clone());
            self.printer.assert(&guard.clone().implies(formula));
        }
        if !self.universals.is_empty() {
            self.printer.assert_lengths();
        }
    }

    /// Bounds every container and range, and asserts every instance. Says whether the budget sufficed.
    fn enumerate(&mut self, size: usize) -> bool {
        let mut keys: HashMap<Type, Vec<Term>> = HashMap::new();
        let mut keys_of = |builder: &mut Builder, map: &Type| {
            let new = || (0..size).map(|_| builder.vars.fresh("key", &map.key())).collect();
            keys.entry(map.clone()).or_insert_with(new).clone()
        };
        let (mut universals, mut containers, mut lookups) = (0, 0, 0);
        while (universals + lookups) * size < MAX_INSTANCES {
            if let Some(universal) = self.universals.get(universals).cloned() {
                universals += 1;
                let elements: Vec<Term> = match &universal.range {
                    Range::Keys(map) => keys_of(self, map.ty()),
                    Range::Between(low, high) => {
                        let after = |steps: usize| Linear::of(low).plus(&Term::int(steps), &Int::ONE).term();
                        self.assert(universal.guard.clone().implies(high.at_most(&after(size))));
                        (0..size).map(after).collect()
                    }
                };
                elements.iter().for_each(|element| self.assert_instance(&universal, element));
            } else if let Some(container) = self.containers.get(containers).cloned() {
                containers += 1;
                if let TypeKind::Array(_) = container.ty().kind() {
                    self.assert(container.length().at_most(&Term::int(size)));
                }
            } else if let Some(lookup) = self.lookups.get(lookups).cloned() {
                lookups += 1;
                if let TermKind::Apply(_, operands) = lookup.kind() {
                    let keys = keys_of(self, operands[0].ty());
                    let among = Term::or(keys.into_iter().map(|key| Term::equal(operands[1].clone(), key)));
                    self.assert(lookup.clone().implies(among));
                }
            } else {
                self.indices = keys;
                return true;
            }
        }
        false
    }

    /// Asserts that the integers in a value, as far as its first few cells, are at most `bound` in magnitude.
    pub fn assert_small(&mut self, value: &Term, bound: usize) {
        let members = 0..value.ty().members().len();
        match value.ty().kind() {
            TypeKind::Int => {
                let bound = Int::from(bound);
                self.assert(Term::and([Term::int(-&bound).at_most(value), value.at_most(&Term::int(bound))]));
            }
            TypeKind::Record(_) => members.for_each(|index| self.assert_small(&value.field(index), bound)),
            TypeKind::Sum(_) => members.for_each(|index| self.assert_small(&value.payload(index), bound)),
            TypeKind::Array(_) => {
                self.assert_small(&value.length(), bound);
                (0..2).for_each(|index| self.assert_small(&value.select(&Term::int(index)), bound));
            }
            TypeKind::Bool | TypeKind::String | TypeKind::Map(..) => {}
        }
    }
}

/// The pattern of a read, if its index is plus or minus `Bound(depth)` beside closed terms.
fn pattern(container: &Type, index: &Term, depth: usize) -> Option<Pattern> {
    let mut offset = Linear::of(index);
    let position = offset.multiples.iter().position(|(term, _)| *term.kind() == TermKind::Bound(depth))?;
    let (_, sign) = offset.multiples.remove(position);
    let offset = offset.term();
    let mut closed = true;
    offset.walk(&mut |term| closed &= !matches!(term.kind(), TermKind::Bound(_)));
    (closed && (sign == Int::ONE || sign == Int::NEG_ONE)).then(|| Pattern {
        container: container.clone(),
        sign,
        offset,
    })
}
