//! Constraints on a linear expression, in a normal form over the integers.

use super::integer::{divides, floor, gcd, is_negative, magnitude, modulo};
use super::{Dim, Int, Linear};

/// The largest modulus whose other residues [`Constraint::complement`] lists.
const MAX_LISTED_MODULUS: u32 = 16;

/// What a [`Constraint`] says of its expression.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum ConstraintKind {
    /// It is at least 0.
    NonNegative,
    /// It is 0.
    Zero,
    /// It is not 0.
    NonZero,
    /// It is a multiple of this modulus.
    Multiple(Int),
}

/// A condition on integer dimensions.
///
/// The constructors normalise: coefficients have no common divisor, the first one of an equation or disequation is
/// positive, and a constraint that is always true is `0 >= 0`, one that is never true `-1 >= 0`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Constraint {
    /// The expression that is constrained.
    pub expr: Linear,
    /// What is said of it.
    pub kind: ConstraintKind,
}

impl Constraint {
    /// The constraint that always holds, or the one that never does.
    pub fn trivial(truth: bool) -> Self {
        Self { expr: Linear::constant(if truth { 0 } else { -1 }), kind: ConstraintKind::NonNegative }
    }

    /// `expr >= 0`, tightened: `2x - 1 >= 0` becomes `x - 1 >= 0`.
    pub fn non_negative(expr: Linear) -> Self {
        let divisor = content(&expr);
        if divisor.is_zero() {
            return Self::trivial(!is_negative(expr.offset()));
        }
        Self { expr: divided(expr, &divisor), kind: ConstraintKind::NonNegative }
    }

    /// `expr = 0`.
    pub fn zero(expr: Linear) -> Self {
        Self::equation(expr, true)
    }

    /// `expr != 0`.
    pub fn non_zero(expr: Linear) -> Self {
        Self::equation(expr, false)
    }

    fn equation(expr: Linear, equal: bool) -> Self {
        let divisor = content(&expr);
        let solvable = divides(&divisor, expr.offset());
        if !solvable || divisor.is_zero() {
            return Self::trivial(solvable == equal);
        }
        let expr = divided(expr, &divisor);
        let expr = if is_negative(&expr.terms()[0].1) { -expr } else { expr };
        Self { expr, kind: if equal { ConstraintKind::Zero } else { ConstraintKind::NonZero } }
    }

    /// `expr` is a multiple of `modulus`. Coefficients and offset are reduced to their Euclidean remainders.
    pub fn multiple(expr: Linear, modulus: impl Into<Int>) -> Self {
        let modulus = magnitude(&modulus.into());
        if modulus.is_zero() {
            return Self::zero(expr);
        }
        let terms = expr.terms().iter().map(|(dim, k)| (*dim, modulo(k, &modulus)));
        let expr = Linear::new(terms, modulo(expr.offset(), &modulus));
        let divisor = gcd([&content(&expr), &modulus]);
        let solvable = divides(&divisor, expr.offset());
        if !solvable || divisor == modulus {
            return Self::trivial(solvable);
        }
        Self { expr: divided(expr, &divisor), kind: ConstraintKind::Multiple(modulus / divisor) }
    }

    /// The same condition on another expression, normalised.
    pub fn with_expr(&self, expr: Linear) -> Self {
        match &self.kind {
            ConstraintKind::NonNegative => Self::non_negative(expr),
            ConstraintKind::Zero => Self::zero(expr),
            ConstraintKind::NonZero => Self::non_zero(expr),
            ConstraintKind::Multiple(modulus) => Self::multiple(expr, modulus.clone()),
        }
    }

    /// The same condition on other dimensions.
    pub fn renamed(&self, rename: impl Fn(Dim) -> Dim) -> Self {
        self.with_expr(self.expr.renamed(rename))
    }

    /// Whether a valuation satisfies the constraint.
    pub fn holds(&self, valuation: impl Fn(Dim) -> Int) -> bool {
        self.accepts(&self.expr.evaluate(valuation))
    }

    /// The truth value, if no dimension is mentioned.
    pub fn as_trivial(&self) -> Option<bool> {
        self.expr.as_constant().map(|value| self.accepts(value))
    }

    /// Whether the constraint holds when its expression has this value.
    pub(super) fn accepts(&self, value: &Int) -> bool {
        match &self.kind {
            ConstraintKind::NonNegative => !is_negative(value),
            ConstraintKind::Zero => value.is_zero(),
            ConstraintKind::NonZero => !value.is_zero(),
            ConstraintKind::Multiple(modulus) => divides(modulus, value),
        }
    }

    /// What the expression is said to be a multiple of: 0 for an equation.
    pub(super) fn modulus(&self) -> Option<&Int> {
        static ZERO: Int = Int::ZERO;
        match &self.kind {
            ConstraintKind::Zero => Some(&ZERO),
            ConstraintKind::Multiple(modulus) => Some(modulus),
            ConstraintKind::NonNegative | ConstraintKind::NonZero => None,
        }
    }

    /// The negation as a disjunction, or `None` when a large modulus would make it long.
    ///
    /// The negation of an equation is two strict inequalities, which a convex domain can assume one at a time.
    pub fn complement(&self) -> Option<Vec<Constraint>> {
        let below = || Self::non_negative((-&self.expr).shifted(-1));
        Some(match &self.kind {
            ConstraintKind::NonNegative => vec![below()],
            ConstraintKind::Zero => vec![below(), Self::non_negative(self.expr.shifted(-1))],
            ConstraintKind::NonZero => vec![Self::zero(self.expr.clone())],
            ConstraintKind::Multiple(modulus) => {
                let count = u32::try_from(modulus).ok().filter(|count| (1..=MAX_LISTED_MODULUS).contains(count))?;
                (1..count).map(|residue| Self::multiple(self.expr.shifted(residue), count)).collect()
            }
        })
    }

    /// The expressions that the constraint says are non-negative: one for an inequality, two for an equation.
    pub(super) fn half_spaces(&self) -> impl Iterator<Item = Linear> + use<> {
        let equation = self.kind == ConstraintKind::Zero;
        let convex = equation || self.kind == ConstraintKind::NonNegative;
        convex.then(|| self.expr.clone()).into_iter().chain(equation.then(|| -&self.expr))
    }
}

/// The greatest common divisor of the coefficients.
fn content(expr: &Linear) -> Int {
    gcd(expr.terms().iter().map(|term| &term.1))
}

/// Divides by a positive divisor of the coefficients, rounding the offset down.
fn divided(expr: Linear, divisor: &Int) -> Linear {
    if divisor.is_one() {
        return expr;
    }
    Linear::new(expr.terms().iter().map(|(dim, k)| (*dim, k / divisor)), floor(expr.offset(), divisor))
}
