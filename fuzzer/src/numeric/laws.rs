//! The lattice laws, and that the iteration of a loop ends.

use super::case::{Path, changed, guarded};
use super::judge::{Judge, meaning, rewritten};
use crate::Fault;
use oblige_analysis::numeric::{Constraint, Numeric};

/// Over six dimensions, even a widening that gives up one bound or one prime factor at a time ends well before this.
const LONGEST_CHAIN: usize = 400;

pub(super) fn require(holds: bool, law: &str) -> Result<(), Fault> {
    if holds { Ok(()) } else { Err(Fault::BrokenLaw(law.into())) }
}

/// `again` is `a` built a second time, since operators answer at once when their operands share their contents.
pub(super) fn lattice(judge: &mut Judge, [a, again]: [&Numeric; 2], b: &Numeric) -> Result<(), Fault> {
    let top: Numeric = a.top();
    let bottom: Numeric = changed(&top, |top| top.assume(&Constraint::trivial(false)));
    let (join, meet) = (a.join(b), a.meet(b));
    require(top.is_top() && bottom.is_bottom(), "top is top, and assuming false gives bottom")?;
    require(a == again, "the same operations give the same value")?;
    require(a.includes(again), "a.includes(a)")?;
    require(top.includes(a) && a.includes(&bottom), "a lies between bottom and top")?;
    require(a.meet(&bottom).is_bottom(), "a.meet(bottom) is bottom")?;
    require(join.includes(a) && join.includes(b), "a.join(b) includes a and b")?;
    require(a.includes(&meet) && b.includes(&meet), "a and b include a.meet(b)")?;
    let equations: [(&str, &Numeric, &Numeric); 9] = [
        ("a.join(a) = a", &a.join(again), a),
        ("a.meet(a) = a", &a.meet(again), a),
        ("a.join(bottom) = a", &a.join(&bottom), a),
        ("bottom.join(a) = a", &bottom.join(a), a),
        ("a.meet(top) = a", &a.meet(&top), a),
        ("a.join(b) = b.join(a)", &join, &b.join(a)),
        ("a.meet(b) = b.meet(a)", &meet, &b.meet(a)),
        ("a.meet(a.join(b)) = a", &a.meet(&join), a),
        ("a.join(a.meet(b)) = a", &a.join(&meet), a),
    ];
    equations
        .into_iter()
        .try_for_each(|(law, left, right)| judge.within(law, left, right).and_then(|()| judge.within(law, right, left)))
}

/// Widening and then narrowing become stable, and the first ends on an inductive invariant.
pub(super) fn chain(
    judge: &mut Judge,
    entry: &Numeric,
    paths: &[Path],
    thresholds: &[Constraint],
) -> Result<(), Fault> {
    let turn = |head: &Numeric| {
        paths.iter().fold(entry.clone(), |all, Path { guard, assignments }| {
            let assign = |value: &mut Numeric| assignments.iter().for_each(|(dim, expr)| value.assign(*dim, expr));
            all.join(&changed(&guarded(head, guard), assign))
        })
    };
    let widened: Numeric = limit(entry, |head| {
        Some(turn(head)).filter(|next| !head.includes(next)).map(|next| head.widen(&next, thresholds))
    })?;
    let narrowed: Numeric = limit(&widened, |head| Some(head.narrow(&turn(head))).filter(|next| !next.includes(head)))?;
    let invariant: Vec<Constraint> = meaning(&widened);
    judge.sound(
        "the limit leaves out a state of a",
        &meaning(entry),
        &[invariant.clone(), meaning(&narrowed)].concat(),
    )?;
    paths.iter().try_for_each(|Path { guard, assignments }| {
        let after = rewritten(&invariant, |it| {
            assignments.iter().rfold(it.clone(), |it, (dim, expr)| it.substituted(*dim, expr))
        });
        judge.sound("the limit is not inductive", &[&invariant[..], guard].concat(), &after)
    })
}

/// The last value of a chain.
fn limit(first: &Numeric, next: impl Fn(&Numeric) -> Option<Numeric>) -> Result<Numeric, Fault> {
    let last = std::iter::successors(Some(first.clone()), next).enumerate().take(LONGEST_CHAIN + 1).last();
    last.filter(|(steps, _)| *steps < LONGEST_CHAIN).map(|(_, value)| value).ok_or(Fault::Endless(LONGEST_CHAIN))
}
