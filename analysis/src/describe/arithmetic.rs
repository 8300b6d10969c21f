//! Linear constraints as people write them: `result.left = t.left - n` and `0 <= i <= n`.
//!
//! Results and local variables come after inputs in a relation, so each constraint is about its latest leaf.

use crate::numeric::{Constraint, ConstraintKind, Linear};
use crate::structure::{INDEX, Leaf, Paths};
use dashu_base::{Abs, RemEuclid};
use oblige_ir::Int;
use oblige_ir::op::{Cmp, Op};
use oblige_ir::term::Term;
use std::collections::BTreeMap;

/// The leaf that a constraint is about: a cell if there is one, with coefficient 1 or -1 if possible, and the latest. A
/// map's key comes before other leaves, and an array's index after them.
fn subject(paths: &Paths, expr: &Linear) -> Option<(Leaf, Int)> {
    expr.terms()
        .iter()
        .max_by_key(|(leaf, coefficient)| {
            (paths.is_in_cell(*leaf), coefficient.abs() == Int::ONE, (*leaf == INDEX) == paths.is_of_maps(), *leaf)
        })
        .cloned()
}

/// An equivalent system in which the subject of each equation, if it has a unit coefficient, occurs nowhere else.
pub(super) fn solved(paths: &Paths, constraints: Vec<Constraint>) -> Vec<Constraint> {
    let (mut equations, mut rest): (Vec<Constraint>, Vec<Constraint>) =
        constraints.into_iter().partition(|constraint| constraint.kind == ConstraintKind::Zero);
    let mut done: Vec<Constraint> = Vec::new();
    let urgency = |equation: &Constraint| {
        (
            subject(paths, &equation.expr).map(|(leaf, _)| (paths.is_in_cell(leaf), leaf)),
            usize::MAX - equation.expr.terms().len(),
        )
    };
    while let Some(at) = (0..equations.len()).max_by_key(|&at| urgency(&equations[at])) {
        let equation: Constraint = equations.swap_remove(at);
        if let Some((leaf, sign)) =
            subject(paths, &equation.expr).filter(|(_, coefficient)| coefficient.abs() == Int::ONE)
        {
            let value: Linear = Linear::dim(leaf) - equation.expr.scaled(&sign);
            for other in equations.iter_mut().chain(&mut rest).filter(|other| !other.expr.coefficient(leaf).is_zero()) {
                *other = other.with_expr(other.expr.substituted(leaf, &value));
            }
            // An earlier equation keeps the leaf unless that makes it longer: `y = x` reads better than `y = a + b`.
            for earlier in &mut done {
                let substituted: Linear = earlier.expr.substituted(leaf, &value);
                if substituted.terms().len() <= earlier.expr.terms().len() {
                    *earlier = earlier.with_expr(substituted);
                }
            }
        }
        done.push(equation);
    }
    done.extend(rest);
    done.retain(|constraint| constraint.as_trivial() != Some(true));
    done
}

/// A bound on a subject, and whether it is strict.
type Bound = (Linear, bool);

/// The constraints by subject. A lower and an upper bound stand side by side, so that they print as a chain.
pub(super) fn formulas(paths: &Paths, constraints: &[Constraint]) -> Vec<Term> {
    let mut facts: Vec<(Leaf, Term)> = Vec::new();
    let mut bounds: BTreeMap<(Leaf, Int), [Vec<Bound>; 2]> = BTreeMap::new();
    for constraint in constraints {
        let Some((leaf, coefficient)) = subject(paths, &constraint.expr) else {
            facts.push((0, Term::bool(constraint.holds(|_| Int::ZERO))));
            continue;
        };
        let left: Linear = Linear::dim(leaf).scaled(&(&coefficient).abs());
        let right: Linear = &left - &constraint.expr.scaled(&coefficient.signum());
        let compare = |cmp: Cmp| Term::compare(cmp, sum(paths, &left), sum(paths, &right));
        match &constraint.kind {
            ConstraintKind::Zero => facts.push((leaf, compare(Cmp::Eq))),
            ConstraintKind::NonZero => facts.push((leaf, compare(Cmp::Ne))),
            ConstraintKind::Multiple(modulus) => {
                let variable: Linear = &(&left - &right) + &Linear::constant(right.offset().clone());
                let remainder: Term = Term::arithmetic(Op::Rem, sum(paths, &variable), Term::int(modulus.clone()));
                facts.push((leaf, Term::equal(remainder, Term::int(right.offset().rem_euclid(modulus)))));
            }
            ConstraintKind::NonNegative => {
                let strict: bool = right.as_constant().is_none() && *right.offset() == coefficient.signum();
                let bound: Linear = if strict { &right - &Linear::constant(coefficient.signum()) } else { right };
                let side: usize = usize::from(coefficient < Int::ZERO);
                bounds.entry((leaf, coefficient.abs())).or_default()[side].push((bound, strict));
            }
        }
    }
    for ((leaf, scale), [lower, upper]) in bounds {
        let subject: Term = sum(paths, &Linear::dim(leaf).scaled(&scale));
        for at in 0..lower.len().max(upper.len()) {
            let below = |strict: bool| if strict { Cmp::Lt } else { Cmp::Le };
            if let Some((low, strict)) = lower.get(at) {
                facts.push((
                    leaf,
                    if at < upper.len() {
                        Term::compare(below(*strict), sum(paths, low), subject.clone())
                    } else {
                        Term::compare(if *strict { Cmp::Gt } else { Cmp::Ge }, subject.clone(), sum(paths, low))
                    },
                ));
            }
            if let Some((high, strict)) = upper.get(at) {
                facts.push((leaf, Term::compare(below(*strict), subject.clone(), sum(paths, high))));
            }
        }
    }
    facts.sort_by_key(|(leaf, _)| *leaf);
    facts.into_iter().map(|(_, fact)| fact).collect()
}

/// What is added, then what is subtracted.
pub(super) fn sum(paths: &Paths, linear: &Linear) -> Term {
    let scaled = |leaf: Leaf, factor: Int| match paths.term(leaf) {
        path if factor == Int::ONE => path,
        path if factor == Int::NEG_ONE => Term::apply(Op::Neg, vec![path.clone()], path.ty().clone()),
        path => Term::arithmetic(Op::Mul, Term::int(factor), path),
    };
    let mut parts: Vec<(Option<Leaf>, &Int)> = linear.terms().iter().map(|(leaf, n)| (Some(*leaf), n)).collect();
    parts.extend((!linear.offset().is_zero()).then_some((None, linear.offset())));
    let leads: bool = linear.terms().iter().all(|(_, n)| *n < Int::ZERO) && *linear.offset() > Int::ZERO;
    parts.sort_by_key(|(leaf, n)| (leaf.is_none() != leads, **n < Int::ZERO));
    let part = |leaf: Option<Leaf>, n: Int| leaf.map_or_else(|| Term::int(n.clone()), |leaf| scaled(leaf, n.clone()));
    let Some((&(leaf, n), rest)) = parts.split_first() else { return Term::int(0) };
    rest.iter().fold(part(leaf, n.clone()), |total, &(leaf, n)| {
        Term::arithmetic(if *n < Int::ZERO { Op::Sub } else { Op::Add }, total, part(leaf, n.abs()))
    })
}
