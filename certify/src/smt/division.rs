//! What is said of a division as soon as a query has it. All of it is true of Euclidean division.

use oblige_ir::Int;
use oblige_ir::division::{MOST_RESIDUES, is_large_divisor};
use oblige_ir::linear::Linear;
use oblige_ir::op::Op;
use oblige_ir::simplify::simplified;
use oblige_ir::term::{Term, TermKind};

/// The dividend and the divisor of a remainder by a variable or by a large number. A solver is slow with those too.
pub(super) fn hidden(term: &Term) -> Option<(&Term, &Term)> {
    match term.application()? {
        (Op::Rem, [dividend, divisor]) if Linear::of(divisor).as_constant().is_none() || is_large_divisor(divisor) => {
            Some((dividend, divisor))
        }
        _ => None,
    }
}

/// What is said at once of such a remainder.
pub(super) fn bounds(remainder: &Term, dividend: &Term, divisor: &Term) -> Term {
    let (zero, negated): (Term, Term) =
        (Term::int(0), Term::apply(Op::Neg, vec![divisor.clone()], divisor.ty().clone()));
    let below = |value: &Term, bound: &Term| Term::and([zero.at_most(value), bound.at_most(value).negated()]);
    simplified(&Term::and([
        divisor.at_most(&zero).negated().implies(below(remainder, divisor)),
        zero.at_most(divisor).negated().implies(below(remainder, &negated)),
        below(dividend, divisor).implies(Term::equal(remainder.clone(), dividend.clone())),
    ]))
}

/// For a division by a small constant: modulo that, each product in the dividend is linear once a factor's residue is known.
pub(super) fn residues(dividend: &Term, divisor: &Term) -> Vec<Term> {
    let TermKind::Int(modulus) = divisor.kind() else { return Vec::new() };
    let count: usize = usize::try_from(modulus).ok().filter(|it| (2..=MOST_RESIDUES).contains(it)).unwrap_or(0);
    let is = |term: &Term, residue: usize| {
        Term::equal(Term::arithmetic(Op::Rem, term.clone(), divisor.clone()), Term::int(residue))
    };
    let mut lemmas: Vec<Term> = Vec::new();
    for (product, _) in Linear::of(dividend).multiples {
        if let Some((Op::Mul, [left, right])) = product.application() {
            let rest = |residue: usize| Linear::of(&product).plus(right, &-Int::from(residue)).term();
            lemmas.extend((0..count).map(|residue| is(left, residue).implies(is(&rest(residue), 0))));
        }
    }
    lemmas
}
