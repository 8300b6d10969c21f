//! What makes each operator sound.

use super::case::{Call, Case, Operation, changed, guarded, normalised};
use super::judge::{Judge, meaning, rewritten};
use super::laws::{self, require};
use crate::{Fault, Tally};
use oblige_analysis::numeric::{Constraint, ConstraintKind, Dim, Linear, Numeric, Product};
use oblige_certify::solver::Pool;

const LOST: &str = "the result leaves out a state";

pub(crate) fn check(case: &Case, top: &Numeric, pool: Option<&Pool>) -> Result<Tally, Fault> {
    let operation = if let Call::Nonlinear(operation) = &case.call { Some(operation) } else { None };
    let mut judge: Judge = Judge::new(&case.states, operation, pool);
    check_call(&mut judge, case, top).map(|()| judge.tally())
}

fn check_call(judge: &mut Judge, case: &Case, top: &Numeric) -> Result<(), Fault> {
    let a: Numeric = case.operand.build(top);
    let before: Vec<Constraint> = meaning(&a);
    let after = |change: &dyn Fn(&mut Numeric)| meaning(&changed(&a, change));
    let and = |b: &Numeric| [meaning(&a), meaning(b)].concat();
    match &case.call {
        Call::Assign(dim, expr) => {
            let result: Vec<Constraint> = after(&|a| a.assign(*dim, expr));
            judge.sound(
                "the result, read before the assignment, leaves out a state",
                &before,
                &rewritten(&result, |it| it.substituted(*dim, expr)),
            )
        }
        Call::Guard(tests) => judge.sound(LOST, &[&before[..], tests].concat(), &meaning(&guarded(&a, tests))),
        Call::Nonlinear(Operation { result, op, left, right }) => {
            judge.sound(LOST, &before, &after(&|a| a.assume_result(*result, *op, left, right)))
        }
        Call::Backward(dim, expr) => judge.sound(
            LOST,
            &rewritten(&before, |it| it.substituted(*dim, expr)),
            &after(&|a| a.backward_assign(*dim, expr)),
        ),
        Call::Join(b) => upper_bound(judge, &a, &b.build(top), Numeric::join),
        Call::Widen(b, thresholds) => upper_bound(judge, &a, &b.build(top), |a, b| a.widen(b, &normalised(thresholds))),
        Call::Meet(b) => {
            let b: Numeric = b.build(top);
            judge.sound(LOST, &and(&b), &meaning(&a.meet(&b)))
        }
        Call::Narrow(b) => {
            let b: Numeric = b.build(top);
            let narrowed: Numeric = a.narrow(&b);
            judge.sound(LOST, &and(&b), &meaning(&narrowed))?;
            judge.within("a.narrow(b) is within a", &narrowed, &a)
        }
        Call::Inclusion(b) => {
            let b: Numeric = b.build(top);
            // Unrelated values seldom include each other.
            let (meet, join) = (a.meet(&b), a.join(&b));
            let pairs = [(&a, &b), (&b, &a), (&a, &meet), (&meet, &a), (&a, &join), (&join, &a)];
            let mut claimed = pairs.into_iter().filter(|(large, small)| large.includes(small));
            claimed.try_for_each(|(large, small)| judge.sound("a false inclusion", &meaning(small), &meaning(large)))
        }
        Call::Project(dims) => {
            let result: Vec<Constraint> = after(&|a| a.forget(|dim| dims.contains(&dim)));
            forgotten(&result, dims)?;
            judge.sound(LOST, &before, &result)
        }
        Call::Rename(names) => rename(judge, &a, names),
        Call::Compose(b) => compose(judge, &a, &b.build(top)),
        Call::Reduce(domain, b) => {
            let b: Numeric = b.build(&Numeric::named(domain).expect("a registered name"));
            let product: Numeric = Numeric::new(Product::new(a.clone(), [b.clone()]));
            judge.sound(LOST, &and(&b), &meaning(&product))
        }
        Call::Query(constraint) => query(judge, &a, constraint),
        Call::Describe => describe(judge, &a),
        Call::Laws(b) => laws::lattice(judge, [&a, &case.operand.build(top)], &b.build(top)),
        Call::Chain(paths, thresholds) => laws::chain(judge, &a, paths, &normalised(thresholds)),
    }
}

fn upper_bound(
    judge: &mut Judge,
    a: &Numeric,
    b: &Numeric,
    combine: impl Fn(&Numeric, &Numeric) -> Numeric,
) -> Result<(), Fault> {
    let result: Vec<Constraint> = meaning(&combine(a, b));
    judge.sound("the result leaves out a state of a", &meaning(a), &result)?;
    judge.sound("the result leaves out a state of b", &meaning(b), &result)
}

fn forgotten(result: &[Constraint], dims: &[Dim]) -> Result<(), Fault> {
    let kept: Option<Dim> = result.iter().flat_map(|it| it.expr.dims()).find(|dim| dims.contains(dim));
    kept.map_or(Ok(()), |dim| Err(Fault::Unsound(format!("x{dim} is still constrained after its projection"))))
}

fn rename(judge: &mut Judge, a: &Numeric, names: &[Dim]) -> Result<(), Fault> {
    let renamed: Vec<Constraint> =
        meaning(&changed(a, |a| a.rename(|dim| names.get(dim as usize).copied().unwrap_or(dim))));
    let old = |new: Dim| names.iter().position(|name| *name == new).map_or(Dim::MAX, |old| old as Dim);
    let back: Vec<Constraint> = rewritten(&renamed, |expr| expr.renamed(old));
    judge.sound("the result, under the old names, leaves out a state", &meaning(a), &back)?;
    judge.sound("the result, under the old names, gains a state", &back, &meaning(a))
}

fn compose(judge: &mut Judge, a: &Numeric, b: &Numeric) -> Result<(), Fault> {
    let moved = |value: &Numeric, names: [Dim; 4]| {
        let rename = |dim: Dim| names.get(dim as usize).copied().unwrap_or(dim);
        (changed(value, |value| value.rename(rename)), rewritten(&meaning(value), |expr| expr.renamed(rename)))
    };
    let ((a, first), (b, second)) = (moved(a, [0, 1, 4, 5]), moved(b, [4, 5, 2, 3]));
    let result: Vec<Constraint> = meaning(&changed(&a.meet(&b), |both| both.forget(|dim| dim >= 4)));
    forgotten(&result, &[4, 5])?;
    judge.sound(LOST, &[first, second].concat(), &result)
}

/// Besides the given constraint, `entails` is asked about those that are only just true or false.
fn query(judge: &mut Judge, a: &Numeric, constraint: &Constraint) -> Result<(), Fault> {
    let expr: &Linear = &constraint.expr;
    let (range, class) = (a.bounds(expr), a.congruence(expr));
    let mut told: Vec<Constraint> = range.constraints(expr);
    told.extend([class.constraint(expr)].into_iter().filter(|it| it.as_trivial() != Some(true)));
    judge.sound("a value lies outside the bounds or the congruence", &meaning(a), &told)?;
    let kinds = [
        ConstraintKind::NonNegative,
        ConstraintKind::Zero,
        ConstraintKind::NonZero,
        ConstraintKind::Multiple(2.into()),
    ];
    let margins = range
        .low
        .iter()
        .map(|low| expr.shifted(-low))
        .chain(range.high.iter().map(|high| (-expr).shifted(high.clone())));
    let near = margins
        .flat_map(|margin| [margin.shifted(-1), margin])
        .flat_map(|expr| kinds.clone().map(|kind| Constraint { expr: expr.clone(), kind }));
    let mut entailed: Vec<Constraint> = near.chain([constraint.clone()]).collect();
    entailed.retain(|it| a.entails(&it.with_expr(it.expr.clone())));
    judge.sound("a false entailment", &meaning(a), &entailed)
}

fn describe(judge: &mut Judge, a: &Numeric) -> Result<(), Fault> {
    let constraints: Vec<Constraint> = a.constraints();
    judge.sound("a value with states is called bottom", &constraints, &meaning(a))?;
    if a.is_top() {
        judge.sound("a value is wrongly called top", &[], &constraints)?;
    }
    if a.is_bottom() {
        return Ok(());
    }
    let groups: Vec<Vec<Dim>> = a.groups();
    let mut dims: Vec<Dim> = groups.concat();
    dims.sort_unstable();
    require(groups.is_sorted() && groups.iter().all(|group| group.is_sorted()), "the groups are sorted")?;
    require(dims.is_sorted_by(|a, b| a < b), "the groups are disjoint")?;
    require(
        constraints.iter().flat_map(|it| it.expr.dims()).all(|dim| dims.contains(&dim)),
        "the groups cover the constraints",
    )?;
    let projections = groups.iter().flat_map(|group| meaning(&changed(a, |a| a.forget(|dim| !group.contains(&dim)))));
    judge.sound("the groups are not independent", &projections.collect::<Vec<Constraint>>(), &constraints)
}
