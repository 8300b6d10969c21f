//! What is established of a relation, as a person would write it.
//!
//! The facts are taken apart, said again with the file's predicates where they imply those, and put in order of plainness.
//! What follows from the `requires` and from plainer facts goes, and so does what no one would read. Every formula that
//! remains follows from the established facts.

use super::Verification;
use crate::budgets::BUDGETS;
use oblige_certify::Options;
use oblige_ir::guards::{guarded, oriented, pieces};
use oblige_ir::horn::{Fact, Relation, RelationKind, System};
use oblige_ir::op::{Cmp, Op, Quantifier};
use oblige_ir::term::{Term, TermKind};
use std::collections::HashSet;

/// The facts of a function may have so many characters for each of its text, or else the second number for each relation.
const LENGTH: (usize, usize) = (2, 320);

/// How many of the plainest facts are compared with each other, one at a time.
const MOST_COMPARED: usize = 40;

impl Verification<'_> {
    /// One fact for each relation, short enough to read. Those of the loops are left out unless they are wanted.
    pub fn digests(&self, with_loops: bool) -> Vec<Fact> {
        let (system, mut facts): (&System, Vec<Fact>) = (self.system(), self.facts());
        for (index, item) in system.items.iter().enumerate() {
            let is_shown = |at: &usize| match system.relations[*at].kind {
                RelationKind::Loop => with_loops,
                kind => kind == RelationKind::Summary,
            };
            let shown: Vec<usize> = item.relations.clone().filter(is_shown).collect();
            let text: usize = self.front.end_of(index).saturating_sub(item.span.start);
            let mut room: usize = (LENGTH.0 * text).max(LENGTH.1 * shown.len());
            for (done, &relation) in shown.iter().enumerate() {
                let (formula, length): (Term, usize) = self.digest(&facts[relation], room / (shown.len() - done));
                (facts[relation].formula, room) = (formula, room.saturating_sub(length));
            }
        }
        facts
    }

    /// What an established fact says in about so many characters, and how many that has.
    pub(super) fn digest(&self, fact: &Fact, room: usize) -> (Term, usize) {
        let (system, prover): (&System, _) = (self.system(), &self.search.prover);
        let relation: &Relation = &system.relations[fact.relation];
        let mut options: Options = self.search.options;
        options.budget = options.budget.share(BUDGETS.explanations.digest_shares);
        let follow = |hypotheses: &[Term], formulas: &[Term]| {
            let conclusions: Vec<Term> = formulas.iter().map(guarded).collect();
            prover.follow(&relation.params, hypotheses, &conclusions, &options)
        };
        let given: Term = system.required_at(fact.relation);
        let known = prover.established(fact.relation).into_iter().map(|known| known.fact.formula);
        let known: Vec<Term> = known.chain([given.clone()]).collect();
        let restated: Vec<Term> = oblige_analysis::restatements(system, fact);
        let mut parts: Vec<Term> =
            restated.iter().zip(follow(&known, &restated)).filter(|it| it.1).map(|it| it.0.clone()).collect();
        parts.extend(pieces(system, &fact.formula, false).iter().map(oblige_analysis::without_noise));
        parts.retain(|part| part.as_bool() != Some(true));
        let order: Vec<Term> = parts.clone();
        // What took more than the first analysis is what a proof needed.
        let late = prover.established(fact.relation).into_iter().filter(|known| known.induction > 0);
        let late = late.flat_map(|known| pieces(system, &known.fact.formula, false));
        let late: HashSet<Term> = late.map(|piece| oblige_analysis::without_noise(&piece)).collect();
        parts.sort_by_key(|part| (rank(part).0, !late.contains(part), rank(part).1));

        let with_given = |parts: &[Term]| Vec::from_iter(parts.iter().map(guarded).chain([given.clone()]));
        let (plainest, others): (&[Term], &[Term]) = parts.split_at(parts.partition_point(|part| rank(part).0 < 2));
        let is_new = others.iter().zip(follow(&with_given(plainest), others)).filter(|it| !it.1).map(|it| it.0);
        let mut kept: Vec<Term> = plainest.iter().chain(is_new).take(MOST_COMPARED).cloned().collect();
        for at in (0..kept.len()).rev() {
            let part: Term = kept.remove(at);
            // That a key is there is worth saying, even if a read of it says so too.
            let is_test: bool =
                !part.any(|it| matches!(it.application(), Some((Op::Compare(_) | Op::Predicate(_), _))));
            let others: Vec<Term> =
                if is_test { [&kept, std::slice::from_ref(&given)].concat() } else { with_given(&kept) };
            if !follow(&others, std::slice::from_ref(&part))[0] {
                kept.insert(at, part);
            }
        }
        let mut length: usize = 0;
        kept.retain(|part| {
            let more: usize = self.front.formula(part, &relation.params).len() + " && ".len();
            let fits: bool = length + more <= room;
            length += if fits { more } else { 0 };
            fits
        });
        kept.sort_by_key(|part| order.iter().position(|it| it == part));
        (gathered(kept), length)
    }
}

/// Lower for a plainer formula: predicates, then what is unchanged, other equations, and the rest by size.
fn rank(formula: &Term) -> (u8, usize) {
    let is_part = |term: &Term| {
        !term.any(|it| !matches!(it.kind(), TermKind::Var(_) | TermKind::Apply(Op::Field(_) | Op::Payload(_), _)))
    };
    let class: u8 = match formula.application() {
        Some((Op::Predicate(_), _)) => 0,
        Some((Op::Implies, [_, conclusion])) if rank(conclusion).0 == 0 => 0,
        Some((Op::Compare(Cmp::Eq), sides)) => 2 - u8::from(sides.iter().all(is_part)),
        _ => 3,
    };
    (class, formula.size())
}

/// The conjunction, with one `forall` and one `==>` for each range and premise, and bounds in a chain.
fn gathered(formulas: Vec<Term>) -> Term {
    let mut groups: Vec<(Term, Vec<Term>)> = Vec::new();
    let upwards: Vec<Term> = formulas.iter().map(oriented).collect();
    for (formula, turned) in formulas.into_iter().zip(&upwards) {
        let chains: bool = upwards.iter().any(|other| continues(turned, other) || continues(other, turned));
        let formula: Term = if chains { turned.clone() } else { formula };
        let (frame, inner): (Term, Option<Term>) = match formula.kind() {
            TermKind::Quantified { quantifier: Quantifier::Forall, range, body, .. } => {
                (Term::quantified(Quantifier::Forall, "k".into(), range.clone(), premise_of(body)), Some(body.clone()))
            }
            TermKind::Apply(Op::Implies, sides) => (
                formula.map_parts(|it| if std::ptr::eq(it, &sides[0]) { it.clone() } else { Term::bool(true) }),
                Some(sides[1].clone()),
            ),
            _ => (formula.clone(), None),
        };
        match groups.iter_mut().find(|(known, _)| *known == frame) {
            Some((_, all)) => all.extend(inner),
            None => {
                let chained = groups.iter().position(|(known, _)| continues(known, &frame)).map(|at| at + 1);
                let at: Option<usize> =
                    chained.or_else(|| groups.iter().position(|(known, _)| continues(&frame, known)));
                groups.insert(at.unwrap_or(groups.len()), (frame, inner.into_iter().collect()));
            }
        }
    }
    Term::and(groups.into_iter().map(|(frame, inner)| match frame.kind() {
        _ if inner.is_empty() => frame,
        TermKind::Quantified { quantifier, name, range, .. } => {
            Term::quantified(*quantifier, name.clone(), range.clone(), gathered(inner))
        }
        _ => frame.application().map_or(Term::bool(true), |(_, sides)| sides[0].clone().implies(gathered(inner))),
    }))
}

/// What a formula takes for granted.
fn premise_of(formula: &Term) -> Term {
    match (formula.kind(), formula.application()) {
        (_, Some((Op::Implies, [premise, _]))) => premise.clone(),
        (TermKind::Quantified { .. }, _) => {
            formula.map_parts(|it| if it.ty().is_bool() { premise_of(it) } else { it.clone() })
        }
        _ => Term::bool(true),
    }
}

/// Whether two bounds read as one, like `0 <= i` and `i < n`.
fn continues(first: &Term, second: &Term) -> bool {
    matches!(
        (first.application(), second.application()),
        (Some((Op::Compare(Cmp::Le | Cmp::Lt), [_, upper])), Some((Op::Compare(Cmp::Le | Cmp::Lt), [lower, _]))) if upper == lower && !upper.is_constant()
    )
}
