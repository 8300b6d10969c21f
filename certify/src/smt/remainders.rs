//! Remainders by a variable, as a function of which only linear facts are stated.
//!
//! `x - x % n` is a multiple of `n`, and so is the difference of two such terms. So that difference does not lie strictly
//! between `c * n` and `(c + 1) * n`, which is linear for each number `c`. A model shows which `c` matters. Compare Cimatti
//! and others, *Incremental Linearization for Satisfiability and Verification Modulo Nonlinear Arithmetic and
//! Transcendental Functions*.

use super::ground::Builder;
use super::instances::Lemma;
use super::snapshot::Snapshot;
use dashu_base::{DivRemEuclid, UnsignedAbs};
use oblige_ir::Int;
use oblige_ir::linear::Linear;
use oblige_ir::op::{Cmp, Op};
use oblige_ir::simplify::simplified;
use oblige_ir::term::{Term, TermKind};

/// The greatest `c`. A ring's indices are seldom more turns apart.
const MOST_TURNS: u8 = 3;

/// What it costs to put right a remainder by a number that is further out. That only helps a model to become real.
pub(super) const FAR: usize = 2;

/// The greatest constant divisor for which a product is split by the residue of a factor.
const MOST_RESIDUES: usize = 8;

/// The dividend and the divisor of a remainder by a variable or by a large number. A solver is slow with those too.
pub(super) fn hidden(term: &Term) -> Option<(&Term, &Term)> {
    match term.application()? {
        (Op::Rem, [dividend, divisor])
            if Linear::of(divisor).as_constant().is_none_or(|it| it > MOST_RESIDUES.into()) =>
        {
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

/// The lemmas that a model violates.
pub(super) fn missing(builder: &Builder, model: &Snapshot) -> Vec<Lemma> {
    let multiple = |remainder: &Term| {
        let (dividend, divisor) = hidden(remainder).filter(|_| model.is_relevant(remainder))?;
        let multiple: Term = Term::arithmetic(Op::Sub, dividend.clone(), remainder.clone());
        let modulus: Int = model.integer(divisor, &[]).filter(|modulus| *modulus > Int::ZERO)?;
        Some((model.integer(&multiple, &[])?, multiple, modulus, divisor.clone()))
    };
    let multiples: Vec<(Int, Term, Int, Term)> = builder.remainders.iter().filter_map(multiple).collect();
    let mut lemmas: Vec<Lemma> = Vec::new();
    for (at, (value, multiple, modulus, divisor)) in multiples.iter().enumerate() {
        let zero: (Int, Term, Int, Term) = (Int::ZERO, Term::int(0), modulus.clone(), divisor.clone());
        for (other_value, other, _, same) in multiples[..at].iter().chain([&zero]).filter(|it| it.2 == *modulus) {
            let (turns, rest) = (value - other_value).div_rem_euclid(modulus);
            if !rest.is_zero()
                && ((&turns).unsigned_abs() <= MOST_TURNS.into() || (divisor.is_constant() && other.is_constant()))
            {
                let gap = |turns: &Int| Linear::of(multiple).plus(other, &Int::NEG_ONE).plus(divisor, &-turns).term();
                let outside: Term =
                    Term::or([gap(&turns).at_most(&Term::int(0)), Term::int(0).at_most(&gap(&(&turns + 1)))]);
                let alike: Term = Term::and([
                    Term::compare(Cmp::Gt, divisor.clone(), Term::int(0)),
                    oblige_ir::simplify::equal(divisor, same),
                ]);
                let cost: usize = if turns.unsigned_abs() <= MOST_TURNS.into() { 0 } else { FAR };
                lemmas.push(Lemma { formula: simplified(&alike.implies(outside)), cost, generation: 0 });
            }
        }
    }
    lemmas
}
