//! Segments as bounded `forall`s.

use super::arithmetic::sum;
use super::clause::has_constructor;
use crate::containers::{Segmentation, Side, at_least, below};
use crate::numeric::{Constraint, Linear};
use crate::structure::{INDEX, Leaves, Paths, State};
use oblige_frontend::op::{Cmp, Quantifier, Range};
use oblige_frontend::term::Term;

/// One formula for each segment that says something of these cells, given the scalars.
pub(super) fn formulas(paths: &Paths, scalars: &State, segmentation: &Segmentation, cells: &Leaves) -> Vec<Term> {
    let formula = |(sides, summary): (&Vec<Side>, &State)| {
        let context: State = segmentation.within(sides, scalars);
        let body: Term = super::formula(paths, &summary.simplified(), Some((&context, cells)));
        (body.as_bool().is_none() && summary.mentions(|leaf| cells.contains(leaf)))
            .then(|| quantified(paths, scalars, segmentation, sides, body))?
    };
    segmentation.segments.iter().filter_map(formula).collect()
}

fn quantified(paths: &Paths, scalars: &State, segmentation: &Segmentation, sides: &[Side], body: Term) -> Option<Term> {
    let mut guards: Vec<Term> = Vec::new();
    let mut context: State = scalars.clone();
    let mut limits: Vec<(Side, Linear)> = vec![(Side::AtLeast, Linear::default())];
    for (set, &side) in segmentation.bounds.iter().zip(sides) {
        let defined = Term::and(set.guards.iter().map(|(leaf, only)| has_constructor(&paths.term(*leaf), only)));
        let guard: Term = if side == Side::Undefined { defined.negated() } else { defined };
        guards.extend((!guards.contains(&guard)).then_some(guard));
        if side != Side::Undefined {
            set.guards.iter().for_each(|(leaf, only)| context.restrict(*leaf, only));
            limits.push((side, set.members[0].clone()));
        }
    }
    let constraint = |(side, bound): &(Side, Linear)| if *side == Side::Below { below(bound) } else { at_least(bound) };
    for at in (0..limits.len()).rev() {
        let limit: (Side, Linear) = limits.remove(at);
        let others: Vec<Constraint> = limits.iter().map(constraint).collect();
        if !others.iter().fold(context.clone(), |state, other| state.assuming(other)).entails(&constraint(&limit)) {
            limits.insert(at, limit);
        }
    }
    let mut take = |side: Side| Some(limits.remove(limits.iter().rposition(|limit| limit.0 == side)?).1);
    let (low, high) = (take(Side::AtLeast)?, take(Side::Below)?);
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
