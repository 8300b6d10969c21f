//! Signs, rounding and common divisors of exact integers.

use dashu_base::{DivEuclid, ExtendedGcd, Gcd, RemEuclid, Sign, UnsignedAbs};

use super::Int;

pub(super) fn is_negative(n: &Int) -> bool {
    n.sign() == Sign::Negative
}

pub(super) fn magnitude(n: &Int) -> Int {
    n.unsigned_abs().into()
}

/// The non-negative greatest common divisor; 0 when all the numbers are.
pub(super) fn gcd<'a>(numbers: impl IntoIterator<Item = &'a Int>) -> Int {
    let mut divisor = Int::ZERO;
    for n in numbers.into_iter().filter(|n| !n.is_zero()) {
        divisor = if divisor.is_zero() { magnitude(n) } else { (&divisor).gcd(n).into() };
        if divisor.is_one() {
            break;
        }
    }
    divisor
}

/// The positive greatest common divisor, and `u` such that it is `a * u` modulo `b`. `a` is not 0.
pub(super) fn bezout(a: &Int, b: &Int) -> (Int, Int) {
    if b.is_zero() {
        return (magnitude(a), a.signum());
    }
    let (divisor, u, _) = a.gcd_ext(b);
    (divisor.into(), u)
}

/// `n / divisor` rounded down, for a positive divisor.
pub(super) fn floor(n: &Int, divisor: &Int) -> Int {
    if divisor.is_one() { n.clone() } else { n.div_euclid(divisor) }
}

/// `n / divisor` rounded up, for a positive divisor.
pub(super) fn ceil(n: &Int, divisor: &Int) -> Int {
    -floor(&-n, divisor)
}

/// The Euclidean remainder, for a divisor other than 0.
pub(super) fn modulo(n: &Int, divisor: &Int) -> Int {
    n.rem_euclid(divisor).into()
}

/// Whether `n` is a multiple of `divisor`, which may be 0.
pub(super) fn divides(divisor: &Int, n: &Int) -> bool {
    if divisor.is_zero() { n.is_zero() } else { (n % divisor).is_zero() }
}
