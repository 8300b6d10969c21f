//! Bit operations as terms, and as arithmetic where one operand is a number.

use crate::Int;
use crate::op::Op;
use crate::symbol::Primitive;
use crate::term::Term;
use dashu_base::BitTest;

/// The largest count of a shift that is spelt out as a power of two.
pub const MOST_PLACES: usize = 4_096;

pub fn power(places: usize) -> Term {
    Term::int(Int::ONE << places)
}

/// The number of places, if a count is a small number.
pub fn places(count: &Int) -> Option<usize> {
    usize::try_from(count).ok().filter(|places| *places <= MOST_PLACES)
}

/// The exponent of a power of two.
pub fn exponent(number: &Int) -> Option<usize> {
    number.trailing_zeros().filter(|zeros| *number == Int::ONE << *zeros)
}

/// The result for two integers. None for a count that is negative, or too large for a result to be written down.
pub fn compute(op: Primitive, a: &Int, b: &Int) -> Option<Int> {
    Some(match op {
        Primitive::BitAnd => a & b,
        Primitive::BitOr => a | b,
        Primitive::BitXor => a ^ b,
        _ if *b < Int::ZERO => return None,
        _ if a.is_zero() => Int::ZERO,
        Primitive::ShiftLeft => a << usize::try_from(b).ok()?,
        _ => a >> usize::try_from(b).unwrap_or(usize::MAX).min(a.bit_len() + 1),
    })
}

/// The operation as a term. A shift by a number is a product or a quotient.
pub fn apply(op: Primitive, left: &Term, right: &Term) -> Term {
    let is_shift: bool = matches!(op, Primitive::ShiftLeft | Primitive::ShiftRight);
    let count: Option<usize> = right.as_int().and_then(places).filter(|_| is_shift);
    let numbers = left.as_int().zip(right.as_int()).filter(|_| !is_shift || count.is_some());
    match (numbers.and_then(|(a, b)| compute(op, a, b)), count) {
        (Some(value), _) => Term::int(value),
        (_, Some(count)) if op == Primitive::ShiftLeft => left.times(&power(count)),
        (_, Some(count)) => Term::arithmetic(Op::Div, left.clone(), power(count)),
        _ => op.of(&[left, right]),
    }
}

/// The places at which a number's bit differs from the one below it. Below the lowest there is a 0.
pub fn edges(number: &Int) -> Vec<usize> {
    let changes: Int = number ^ (number << 1);
    (0..=number.bit_len() + 1).filter(|place| changes.bit(*place)).collect()
}

/// `value & mask` in arithmetic: each run of ones in the mask is a difference of two remainders.
pub fn masked(value: &Term, mask: &Int) -> Term {
    let low_bits = |places: usize| Term::arithmetic(Op::Rem, value.clone(), power(places));
    let run = |ends: &[usize]| {
        let upper: Term = ends.get(1).map_or(value.clone(), |end| low_bits(*end));
        if ends[0] == 0 { upper } else { upper.minus(&low_bits(ends[0])) }
    };
    edges(mask).chunks(2).map(run).reduce(|sum, run| sum.plus(&run)).unwrap_or(Term::int(0))
}

/// `a | b` or `a ^ b`, or else `a & b` itself, given the last.
pub fn through_and(op: Primitive, a: &Term, b: &Term, common: &Term) -> Term {
    match op {
        Primitive::BitOr => a.plus(b).minus(common),
        Primitive::BitXor => a.plus(b).minus(&Term::int(2).times(common)),
        _ => common.clone(),
    }
}

/// `&`, `|` or `^` in arithmetic, if one operand is a number.
pub fn linearised(term: &Term) -> Option<Term> {
    let (op @ (Primitive::BitAnd | Primitive::BitOr | Primitive::BitXor), [a, b]) = term.primitive()? else {
        return None;
    };
    let common: Term = b.as_int().map(|mask| masked(a, mask)).or_else(|| Some(masked(b, a.as_int()?)))?;
    Some(through_and(op, a, b, &common))
}
