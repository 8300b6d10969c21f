//! Remainders by a variable, as a function of which only linear facts are stated.
//!
//! `x - x % n` is a multiple of `n`, and so is the difference of two such terms. So that difference does not lie strictly
//! between `c * n` and `(c + 1) * n`, which is linear for each number `c`. A model shows which `c` matters. Compare Cimatti
//! and others, *Incremental Linearization for Satisfiability and Verification Modulo Nonlinear Arithmetic and
//! Transcendental Functions*.

use super::division::hidden;
use super::ground::Builder;
use super::instances::Lemma;
use super::snapshot::Snapshot;
use dashu_base::{DivRemEuclid, UnsignedAbs};
use oblige_ir::Int;
use oblige_ir::division::MOST_TURNS;
use oblige_ir::linear::Linear;
use oblige_ir::op::{Cmp, Op};
use oblige_ir::simplify::simplified;
use oblige_ir::term::Term;

/// What it costs to put right a remainder by a number that is further out. That only helps a model to become real.
pub(super) const FAR: usize = 2;

/// How many models are put right in that way.
const MAX_CORRECTIONS: usize = 4;

/// A remainder in a model, by a positive divisor.
struct Seen {
    /// The dividend less the remainder, and its value.
    multiple: Term,
    value: Int,
    divisor: Term,
    modulus: Int,
    remainder: Int,
}

/// The lemmas that are worth adding after so many corrections, and whether a remainder that matters is far out.
pub(super) fn wanted(builder: &Builder, model: &Snapshot, corrections: usize) -> (Vec<Lemma>, bool) {
    let mut lemmas: Vec<Lemma> = missing(builder, model);
    // The remainders of a ring's indices are seldom right, and need not be.
    let is_wrong: bool = !pick_cells(builder) && lemmas.iter().any(|lemma| lemma.cost == FAR);
    lemmas.retain(|lemma| lemma.cost < FAR || (is_wrong && corrections < MAX_CORRECTIONS));
    (lemmas, is_wrong)
}

/// Whether some remainder is an index, as in a ring.
pub(super) fn pick_cells(builder: &Builder) -> bool {
    builder.opaque.iter().filter_map(Term::as_access).any(|(_, index)| builder.remainders.contains(index))
}

/// For each remainder, the cheapest lemma that a model violates.
fn missing(builder: &Builder, model: &Snapshot) -> Vec<Lemma> {
    let seen = |remainder: &Term| {
        let (dividend, divisor) = hidden(remainder).filter(|_| model.is_relevant(remainder))?;
        let multiple: Term = Term::arithmetic(Op::Sub, dividend.clone(), remainder.clone());
        let [value, modulus, remainder] = [&multiple, divisor, remainder].map(|term| model.integer(term, &[]));
        let modulus: Int = modulus.filter(|modulus| *modulus > Int::ZERO)?;
        Some(Seen { multiple, value: value?, divisor: divisor.clone(), modulus, remainder: remainder? })
    };
    let all: Vec<Seen> = builder.remainders.iter().filter_map(seen).collect();
    let cheapest = |(at, one): (usize, &Seen)| {
        let (divisor, modulus) = (one.divisor.clone(), one.modulus.clone());
        let zero: Seen =
            Seen { multiple: Term::int(0), value: Int::ZERO, divisor, modulus, remainder: one.remainder.clone() };
        let others = all[..at].iter().chain([&zero]).filter(|other| other.modulus == one.modulus);
        others.filter_map(|other| separation(one, other)).min_by_key(|lemma| lemma.cost)
    };
    all.iter().enumerate().filter_map(cheapest).collect()
}

/// The lemma that rules out the difference of two multiples, if it is no multiple.
fn separation(one: &Seen, other: &Seen) -> Option<Lemma> {
    let (turns, rest): (Int, _) = (&one.value - &other.value).div_rem_euclid(&one.modulus);
    let should_meet: bool = ((&one.value + &one.remainder - &other.value - &other.remainder) % &one.modulus).is_zero();
    let cost: usize = match (&turns).unsigned_abs() <= MOST_TURNS.into() {
        _ if rest.is_zero() => return None,
        // Whether two cells are the same matters most.
        true if one.remainder == other.remainder || should_meet => 0,
        true => 1,
        false if one.divisor.is_constant() && other.multiple.is_constant() => FAR,
        false => return None,
    };
    let gap =
        |turns: &Int| Linear::of(&one.multiple).plus(&other.multiple, &Int::NEG_ONE).plus(&one.divisor, &-turns).term();
    let outside: Term = Term::or([gap(&turns).at_most(&Term::int(0)), Term::int(0).at_most(&gap(&(&turns + 1)))]);
    let is_positive: Term = Term::compare(Cmp::Gt, one.divisor.clone(), Term::int(0));
    let alike: Term = Term::and([is_positive, Term::equal(one.divisor.clone(), other.divisor.clone())]);
    Some(Lemma { formula: simplified(&alike.implies(outside)), cost, generation: 0 })
}
