//! What tables say, within a budget; and the segments of arrays as bounded `forall`s.

use super::arithmetic::sum;
use super::clause::has_constructor;
use crate::containers::{Entries, Memory, Segmentation, Side, at_least, below};
use crate::numeric::{Constraint, Linear};
use crate::structure::{INDEX, Leaves, Paths, State};
use oblige_ir::horn::{Relation, RelationKind};
use oblige_ir::op::{Cmp, Quantifier, Range};
use oblige_ir::term::Term;

/// A segment's side of each bound, or none where it spans the bound.
type Sides = Vec<Option<Side>>;

/// The most nodes that a summary spends on its tables, for each case that the limits allow.
const NODES_PER_CASE: usize = 10;

/// What the tables of a relation's tuples say. A summary that would be too long to read, or to prove in Coq, says less:
/// first without cases in a segment, then without segments.
pub(super) fn of_relation(relation: &Relation, paths: &Paths, scalars: &State, memory: &Memory) -> Vec<Term> {
    let change = if relation.kind == RelationKind::Loop { State::collapsed } else { State::simplified };
    let mut all: Vec<Term> = Vec::new();
    let segmentations: Vec<(Segmentation, Leaves)> = memory.segmentations(paths, change);
    let entries: Vec<Entries> = memory.entries();
    let share: usize = NODES_PER_CASE * scalars.limits().cases / (segmentations.len() + entries.len()).max(1);
    let is_too_long =
        |found: &[Term]| relation.kind == RelationKind::Summary && found.iter().map(Term::size).sum::<usize>() > share;
    for (mut segmentation, cells) in segmentations {
        let mut found: Vec<Term> = formulas(paths, scalars, &segmentation, &cells);
        for weaken in [Segmentation::flatten, Segmentation::merge_segments] {
            if is_too_long(&found) {
                weaken(&mut segmentation);
                found = formulas(paths, scalars, &segmentation, &cells);
            }
        }
        all.extend(found);
    }
    for entries in &entries {
        let mut found: Vec<Term> = super::entries::formulas(paths, scalars, entries, |alternatives| alternatives);
        for weaken in [merged, |alternatives| merged(alternatives).iter().map(State::flattened).collect()] {
            if is_too_long(&found) {
                found = super::entries::formulas(paths, scalars, entries, weaken);
            }
        }
        all.extend(found);
    }
    all
}

fn merged(alternatives: Vec<State>) -> Vec<State> {
    alternatives.into_iter().reduce(|all, next| all.merge(&next)).into_iter().collect()
}

/// Formulas for the segments that say something of these cells, given the scalars. Neighbours that say the same share one.
fn formulas(paths: &Paths, scalars: &State, segmentation: &Segmentation, cells: &Leaves) -> Vec<Term> {
    let mut spans: Vec<(Sides, Term)> = Vec::new();
    for (sides, summary) in segmentation.segments.iter().filter(|(_, it)| it.mentions(|leaf| cells.contains(leaf))) {
        let context: State = segmentation.within(sides, scalars);
        let body: Term = super::formula(paths, &summary.simplified(), Some((&context, cells)));
        let mut sides: Sides = sides.iter().copied().map(Some).collect();
        while let Some((at, bound)) = (spans.iter().enumerate())
            .filter(|(_, (_, other))| *other == body)
            .find_map(|(at, (others, _))| Some((at, bound_between(segmentation, &sides, others)?)))
        {
            spans.remove(at);
            sides[bound] = None;
        }
        spans.extend(body.as_bool().is_none().then_some((sides, body)));
    }
    spans.into_iter().filter_map(|(sides, body)| quantified(paths, scalars, segmentation, &sides, body)).collect()
}

/// The one bound that parts two segments, if it is always defined.
fn bound_between(segmentation: &Segmentation, a: &Sides, b: &Sides) -> Option<usize> {
    let mut differing = (0..a.len().min(b.len())).filter(|&at| a[at] != b[at]);
    let at: usize = differing.next()?;
    let is_plain: bool = a[at].is_some() && b[at].is_some() && segmentation.bounds[at].guards.is_empty();
    (is_plain && differing.next().is_none()).then_some(at)
}

fn quantified(paths: &Paths, scalars: &State, segmentation: &Segmentation, sides: &Sides, body: Term) -> Option<Term> {
    let mut guards: Vec<Term> = Vec::new();
    let mut context: State = scalars.clone();
    let mut limits: Vec<(Side, Linear)> = vec![(Side::AtLeast, Linear::default())];
    for (set, side) in segmentation.bounds.iter().zip(sides).filter_map(|(set, side)| Some((set, (*side)?))) {
        let defined = Term::and(set.guards.iter().map(|(leaf, only)| has_constructor(&paths.term(*leaf), only)));
        let guard: Term = if side == Side::Undefined { defined.negated() } else { defined };
        guards.extend((!guards.contains(&guard)).then_some(guard));
        if side != Side::Undefined {
            set.guards.iter().for_each(|(leaf, only)| context.restrict(*leaf, only));
            limits.push((side, set.members[0].clone()));
        }
    }
    let constraint = |(side, bound): &(Side, Linear)| if *side == Side::Below { below(bound) } else { at_least(bound) };
    let ends = [Side::AtLeast, Side::Below].map(|side| limits.iter().find(|limit| limit.0 == side).cloned());
    for at in (0..limits.len()).rev() {
        let limit: (Side, Linear) = limits.remove(at);
        let others: Vec<Constraint> = limits.iter().map(constraint).collect();
        if !others.iter().fold(context.clone(), |state, other| state.assuming(other)).entails(&constraint(&limit)) {
            limits.insert(at, limit);
        }
    }
    // A single cell is named outright. Otherwise 0 and the lengths come first, so that the range is never vast.
    let is_next = |low: &Linear| limits.contains(&(Side::Below, low + &Linear::constant(1)));
    let cell: Option<Linear> =
        limits.iter().find(|(side, low)| *side == Side::AtLeast && is_next(low)).map(|it| it.1.clone());
    for end in ends.into_iter().flatten().filter(|_| cell.is_none()) {
        if limits.iter().filter(|limit| limit.0 == end.0).count() > 1 && !limits.contains(&end) {
            limits.insert(0, end);
        }
    }
    let mut take = |side: Side, wanted: Option<Linear>| {
        let at = limits.iter().position(|limit| limit.0 == side && wanted.as_ref().is_none_or(|it| *it == limit.1))?;
        Some(limits.remove(at).1)
    };
    let (low, high) =
        (take(Side::AtLeast, cell.clone())?, take(Side::Below, cell.map(|low| low + Linear::constant(1)))?);
    let further = limits.iter().map(|(side, bound)| {
        Term::compare(if *side == Side::Below { Cmp::Lt } else { Cmp::Ge }, paths.term(INDEX), sum(paths, bound))
    });
    let body: Term = Term::and(further).implies(body);
    Some(Term::and(guards).implies(if &high - &low == Linear::constant(1) {
        body.instantiate(&sum(paths, &low))
    } else {
        Term::quantified(Quantifier::Forall, "k".into(), Range::Between(sum(paths, &low), sum(paths, &high)), body)
    }))
}
