//! Linear consequences of products, quotients and remainders.
//!
//! Products get the envelope of McCormick, "Computability of global solutions to factorable nonconvex programs".

use dashu_base::BitTest;

use super::integer::{floor, is_negative};
use super::{Constraint, Int, Interval, Linear};

/// Facts with longer numbers are dropped, since repeated squaring doubles their length each time.
pub(super) const MAX_BITS: usize = 1024;

/// An operation that is not linear. Division is Euclidean: the remainder is never negative.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Arithmetic {
    /// The product.
    Mul,
    /// The quotient.
    Div,
    /// The remainder.
    Rem,
}

/// What is asked of a value of any domain.
pub(super) trait Known {
    fn range_of(&self, expr: &Linear) -> Interval;

    fn implies(&self, constraint: &Constraint) -> bool;
}

/// Constraints that follow from `result = a op b` in `state`, which is not bottom.
pub(super) fn facts(state: &impl Known, result: &Linear, op: Arithmetic, a: &Linear, b: &Linear) -> Vec<Constraint> {
    let operand = |expr: &Linear| Operand { range: state.range_of(expr), expr: expr.clone() };
    let (a, b) = (operand(a), operand(b));
    let mut facts = if op == Arithmetic::Mul {
        product(state, result, &a, &b)
    } else if b.range.contains(&Int::ZERO) || b.range.is_empty() {
        Vec::new()
    } else {
        // a / -b = -(a / b) and a % -b = a % b.
        let negative = b.range.high.as_ref().is_some_and(is_negative);
        let b = if negative { Operand { expr: -&b.expr, range: -&b.range } } else { b };
        match op {
            Arithmetic::Div => quotient(state, &if negative { -result } else { result.clone() }, &a, &b),
            _ => remainder(state, result, &a, &b),
        }
    };
    facts.retain(is_short);
    facts
}

/// Whether all the numbers of a constraint are within [`MAX_BITS`].
pub(super) fn is_short(constraint: &Constraint) -> bool {
    let coefficients = constraint.expr.terms().iter().map(|term| &term.1);
    coefficients.chain([constraint.expr.offset()]).chain(constraint.modulus()).all(|n| n.bit_len() <= MAX_BITS)
}

struct Operand {
    expr: Linear,
    range: Interval,
}

impl Operand {
    /// Each finite bound, with the sign of `expr - bound`.
    fn ends(&self) -> impl Iterator<Item = (&Int, Int)> {
        let low = self.range.low.iter().map(|low| (low, Int::ONE));
        low.chain(self.range.high.iter().map(|high| (high, Int::NEG_ONE)))
    }
}

fn at_most(small: &Linear, large: &Linear) -> Constraint {
    Constraint::non_negative(large - small)
}

fn below(small: &Linear, large: &Linear) -> Constraint {
    at_most(&small.shifted(1), large)
}

fn product(state: &impl Known, result: &Linear, a: &Operand, b: &Operand) -> Vec<Constraint> {
    for (constant, other) in [(a, b), (b, a)] {
        if let Some(factor) = constant.range.as_constant() {
            return vec![Constraint::zero(result - other.expr.scaled(factor))];
        }
    }
    let mut facts = (&a.range * &b.range).constraints(result);
    // (a - p)(b - q), with `result` for ab.
    let expanded = |p: &Int, q: &Int| (result - a.expr.scaled(q) - b.expr.scaled(p)).shifted(p * q);
    for (p, a_sign) in a.ends() {
        facts.extend(b.ends().map(|(q, b_sign)| Constraint::non_negative(expanded(p, q).scaled(&(&a_sign * b_sign)))));
    }
    // If b = ±a + gap, the product is ±a² + gap·a, and no integer lies strictly between k and k + 1.
    for sign in [Int::ONE, Int::NEG_ONE] {
        if let Some(gap) = state.range_of(&(&b.expr - a.expr.scaled(&sign))).as_constant() {
            let square = (result - a.expr.scaled(gap)).scaled(&sign);
            let vertex = floor(&-(gap * &sign), &Int::from(2));
            let near_ends = a.range.low.iter().cloned().chain(a.range.high.iter().map(|high| high - Int::ONE));
            for k in [&vertex - Int::ONE, vertex].into_iter().chain(near_ends) {
                let next = &k + Int::ONE;
                facts.push(at_most(&a.expr.scaled(&(&k + &next)).shifted(-(k * next)), &square));
            }
        }
    }
    facts
}

/// `b` is positive.
fn quotient(state: &impl Known, q: &Linear, a: &Operand, b: &Operand) -> Vec<Constraint> {
    let mut facts = a.range.quotient(&b.range).constraints(q);
    let floor_of = |d: &Int| [at_most(&q.scaled(d), &a.expr), below(&a.expr, &q.shifted(1).scaled(d))];
    if let Some(divisor) = b.range.as_constant() {
        facts.extend(floor_of(divisor));
        return facts;
    }
    // The quotient lies between those by the extreme divisors, in an order that the sign of `a` gives.
    let zero = Linear::default();
    let sides = [(at_most(&zero, &a.expr), [0, 1]), (at_most(&a.expr, &zero), [1, 0])];
    for (_, order) in sides.iter().filter(|side| state.implies(&side.0)) {
        let ends = [&b.range.low, &b.range.high].into_iter().zip(order);
        facts.extend(ends.filter_map(|(end, side)| Some(floor_of(end.as_ref()?)[*side].clone())));
    }
    facts.extend(small_quotients(state, a, b).constraints(q));
    facts
}

/// `b` is positive.
fn remainder(state: &impl Known, r: &Linear, a: &Operand, b: &Operand) -> Vec<Constraint> {
    let mut facts = vec![Constraint::non_negative(r.clone()), below(r, &b.expr)];
    let mut quotients = a.range.quotient(&b.range);
    if let Some(divisor) = b.range.as_constant() {
        facts.push(Constraint::multiple(&a.expr - r, divisor.clone()));
        facts.extend(quotients.scaled(divisor).constraints(&(&a.expr - r)));
        return facts;
    }
    quotients = quotients.meet(&small_quotients(state, a, b));
    facts.extend(quotients.low.iter().map(|low| at_most(r, &(&a.expr - b.expr.scaled(low)))));
    facts.extend(quotients.high.iter().map(|high| at_most(&(&a.expr - b.expr.scaled(high)), r)));
    facts
}

/// Bounds on `a / b` from comparing `a` with small multiples of the positive `b`, as in a ring buffer.
fn small_quotients(state: &impl Known, a: &Operand, b: &Operand) -> Interval {
    let multiple = |k: i8| b.expr.scaled(&k.into());
    let low = (-1..=1).rev().find(|k| state.implies(&at_most(&multiple(*k), &a.expr)));
    let high = (-1..=1).find(|k| state.implies(&below(&a.expr, &multiple(k + 1))));
    Interval { low: low.map(Int::from), high: high.map(Int::from) }
}
