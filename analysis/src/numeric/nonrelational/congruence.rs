//! Residue classes as values. `None` is the empty set.

use super::Value;
use super::value::passing;
use crate::numeric::integer::{divides, floor, gcd, magnitude};
use crate::numeric::{Arithmetic, Congruence, Constraint, ConstraintKind, Int, Interval, Linear};

impl Value for Option<Congruence> {
    const TOP: Self = Some(Congruence::TOP);

    fn abstracting(range: &Interval) -> Self {
        (!range.is_empty()).then(|| Congruence::around(range))
    }

    fn hull(&self) -> Interval {
        self.as_ref().map_or(Interval::EMPTY, |class| class.tighten(&Interval::TOP))
    }

    fn congruence(&self) -> Congruence {
        self.clone().unwrap_or(Congruence::TOP)
    }

    fn constraints(&self, expr: &Linear) -> Vec<Constraint> {
        vec![self.as_ref().map_or(Constraint::trivial(false), |class| class.constraint(expr))]
    }

    fn join(&self, other: &Self) -> Self {
        self.iter().chain(other).cloned().reduce(|a, b| a.join(&b))
    }

    fn meet(&self, other: &Self) -> Self {
        self.as_ref()?.meet(other.as_ref()?)
    }

    /// A modulus can be multiplied for ever, so only top is refined.
    fn narrow(&self, next: &Self) -> Self {
        if *self == Self::TOP { next } else { self }.clone()
    }

    fn plus(&self, other: &Self) -> Self {
        Some(self.as_ref()? + other.as_ref()?)
    }

    fn apply(&self, op: Arithmetic, right: &Self) -> Self {
        let (a, b) = (self.as_ref()?, right.as_ref()?);
        if op == Arithmetic::Mul {
            return Some(a * b);
        }
        // A divisor of the modulus leaves every member the same remainder.
        match (op, b.as_constant().filter(|divisor| divides(divisor, a.modulus()))) {
            (_, Some(divisor)) if divisor.is_zero() => None,
            (Arithmetic::Div, Some(divisor)) => {
                let size = magnitude(divisor);
                Some(Congruence::new(floor(a.residue(), &size), a.modulus() / size).scaled(&divisor.signum()))
            }
            (Arithmetic::Div, None) => Self::abstracting(&self.hull().quotient(&right.hull())),
            (_, Some(divisor)) => {
                Some(Congruence::constant(Congruence::new(a.residue().clone(), divisor.clone()).residue().clone()))
            }
            (_, None) => Some(Congruence::new(a.residue().clone(), gcd([a.modulus(), b.modulus(), b.residue()]))),
        }
    }

    fn unscaled(&self, factor: &Int) -> Self {
        self.as_ref()?.unscaled(factor)
    }

    fn satisfying(&self, test: &ConstraintKind) -> Self {
        self.meet(&match test {
            ConstraintKind::Multiple(modulus) => Some(Congruence::new(0, modulus.clone())),
            _ => Self::abstracting(&passing(&self.hull(), test)),
        })
    }
}
