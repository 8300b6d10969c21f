//! The laws of the operations on bits.
//!
//! With a number as one operand they are arithmetic, and `|` and `^` are arithmetic over `&`. What is left, `&` of two
//! unknowns, is bounded on each field of the words. On a field of one bit those bounds fix it.

use super::{Depth, Law, Scene, all, given};
use crate::Int;
use crate::bits::{self, edges, exponent, masked, power, through_and};
use crate::op::Op;
use crate::symbol::Primitive::{self, BitAnd, BitOr, ShiftLeft, ShiftRight};
use crate::term::Term;
use crate::types::Type;
use dashu_base::BitTest;
use std::collections::BTreeSet;

/// How many laws one term gets about its fields in one model.
const MOST_FIELDS: usize = 4;

fn is_natural(term: &Term) -> Term {
    Term::int(0).at_most(term)
}

pub(super) fn at_once(term: &Term, op: Primitive, a: &Term, b: &Term) -> Vec<Law> {
    let (zero, sum): (Term, Term) = (Term::int(0), a.plus(b));
    let law = |lemma: &'static str, formula: Term| vec![Law::new(lemma, [a, b], formula)];
    match (op, a.as_int(), b.as_int()) {
        (ShiftLeft, ..) => {
            let sides = [
                given([zero.below(a)], all([sum.at_most(term), a.at_most(term)])),
                given([a.at_most(&zero)], term.at_most(a)),
            ];
            law(
                "Bits.left_bounds",
                given([is_natural(b)], all([all(sides), given([a.equals(&zero)], term.equals(&zero))])),
            )
        }
        (ShiftRight, ..) => {
            let negative: Term = given([a.below(&zero)], all([a.at_most(term), term.below(&zero)]));
            law(
                "Bits.right_bounds",
                given(
                    [is_natural(b)],
                    all([given([is_natural(a)], all([is_natural(term), term.at_most(a)])), negative]),
                ),
            )
        }
        (BitAnd, _, Some(mask)) => {
            vec![Law::with_mask("Bits.mask", &[a], mask, |vars| {
                BitAnd.of(&[&vars[0], b]).equals(&masked(&vars[0], mask))
            })]
        }
        (BitAnd, Some(_), _) => law("Z.land_comm", term.equals(&BitAnd.of(&[b, a]))),
        (BitAnd, ..) => {
            let is_below = |side: &Term| given([is_natural(side)], all([is_natural(term), term.at_most(side)]));
            let one_negative: Term = Term::apply(Op::Or, vec![a.below(&zero), b.below(&zero)], Type::bool());
            let both_negative: Term = given([a.below(&zero), b.below(&zero)], all([term.at_most(a), term.at_most(b)]));
            law(
                "Bits.and_bounds",
                all([is_below(a), is_below(b), given([one_negative], sum.below(term)), both_negative]),
            )
        }
        _ => law(
            if op == BitOr { "Bits.or_by_and" } else { "Bits.xor_by_and" },
            term.equals(&through_and(op, a, b, &BitAnd.of(&[a, b]))),
        ),
    }
}

pub(super) fn wanted(scene: &Scene, term: &Term, op: Primitive, a: &Term, b: &Term, depth: Depth) -> Vec<Law> {
    match op {
        ShiftLeft | ShiftRight => shifts(scene, term, op, a, b, depth),
        BitAnd if a.as_int().is_none() && b.as_int().is_none() => {
            let mut laws: Vec<Law> = words(scene, term, a, b);
            if depth == Depth::Fields {
                laws.extend(fields(scene, term, a, b));
            }
            laws
        }
        _ => Vec::new(),
    }
}

fn shifts(scene: &Scene, term: &Term, op: Primitive, a: &Term, count: &Term, depth: Depth) -> Vec<Law> {
    let mut laws: Vec<Law> = Vec::new();
    let Some(places) = scene.model.integer(count) else { return laws };
    if op == ShiftLeft {
        let near = scene.numbers().flat_map(|it| [it - 1, it.clone()]).filter(|it| *it >= places).min();
        if let Some(most) = near.as_ref().and_then(bits::places) {
            let premises = [is_natural(a), is_natural(count), count.at_most(&Term::int(most))];
            laws.push(Law::new(
                "Bits.left_below",
                [a, count, &Term::int(most)],
                given(premises, term.at_most(&a.times(&power(most)))),
            ));
        }
    }
    for other in scene.terms.iter().filter(|other| *other != term) {
        if let Some((_, [b, fewer])) = other.primitive().filter(|(it, _)| *it == op) {
            let premises = [a.equals(b), is_natural(fewer), count.equals(&fewer.plus(&Term::int(1)))];
            let (lemma, next): (&str, Term) = match op {
                ShiftLeft => ("Bits.left_next", Term::int(2).times(other)),
                _ => ("Bits.right_next", Term::arithmetic(Op::Div, other.clone(), Term::int(2))),
            };
            laws.push(Law::new(lemma, [a, count, b, fewer], given(premises, term.equals(&next))));
        }
    }
    if let Some(places) = bits::places(&places).map(Term::int).filter(|_| depth == Depth::Fields) {
        let lemma: &str = if op == ShiftLeft { "Bits.left_by" } else { "Bits.right_by" };
        let scale: Term = bits::apply(ShiftLeft, &Term::int(1), &places);
        let value: Term = Term::arithmetic(if op == ShiftLeft { Op::Mul } else { Op::Div }, a.clone(), scale);
        laws.push(Law::new(lemma, [a, count, &places], given([count.equals(&places)], term.equals(&value))).costing(1));
    }
    laws
}

fn words(scene: &Scene, term: &Term, a: &Term, b: &Term) -> Vec<Law> {
    let (mut laws, swapped): (Vec<Law>, Term) = (Vec::new(), BitAnd.of(&[b, a]));
    let is_complement = |one: &Term, other: &Term| one.plus(other).equals(&Term::int(-1));
    let is_next = |one: &Term, other: &Term| one.equals(&other.plus(&Term::int(1)));
    let mut wants_swap: bool = scene.model.truth(&is_next(b, a)) == Some(true);
    laws.push(Law::new("Bits.and_same", [a, b], given([a.equals(b)], term.equals(a))));
    laws.push(Law::new("Bits.and_opposite", [a, b], given([is_complement(a, b)], term.equals(&Term::int(0)))));
    laws.push(Law::new("Bits.and_lowest", [a, b], given([is_next(a, b), Term::int(0).below(a)], term.below(a))));
    for other in scene.terms.iter().filter(|other| *other != term) {
        let Some((BitAnd, [c, d])) = other.primitive() else { continue };
        laws.push(Law::new(
            "Bits.and_parts",
            [a, b, c, d],
            given([a.equals(c), is_complement(b, d)], term.plus(other).equals(a)),
        ));
        wants_swap |=
            scene.are_equal(b, c) || (scene.are_equal(b, d) && scene.model.truth(&is_complement(a, c)) == Some(true));
    }
    laws.extend(wants_swap.then(|| Law::new("Z.land_comm", [a, b], term.equals(&swapped))));
    let greatest: Option<Int> = scene.model.integer(a).max(scene.model.integer(b));
    let size: Option<usize> = cuts(scene).into_iter().find(|places| Some(Int::ONE << *places) > greatest);
    laws.extend(size.map(|places| {
        let premises = [a.below(&power(places)), b.below(&power(places))];
        Law::new(
            "Bits.and_below",
            [a, b, &Term::int(places)],
            given(premises, a.plus(b).minus(term).below(&power(places))),
        )
    }));
    laws
}

/// The places at which the numbers in a scene cut a word.
fn cuts(scene: &Scene) -> BTreeSet<usize> {
    let masks =
        scene.terms.iter().filter_map(Term::primitive).flat_map(|(_, operands)| operands).filter_map(Term::as_int);
    let powers = scene.numbers().flat_map(|it| exponent(it).or_else(|| exponent(&(it + 1))));
    powers.chain(masks.flat_map(edges)).chain([0]).filter(|it| *it <= bits::MOST_PLACES).collect()
}

/// What a mask leaves of two operands, and of their `&`.
fn parts(operands: &[Term], mask: &Int) -> [Term; 3] {
    [&operands[0], &operands[1], &BitAnd.of(&[&operands[0], &operands[1]])].map(|it| masked(it, mask))
}

fn fields(scene: &Scene, term: &Term, a: &Term, b: &Term) -> Vec<Law> {
    let [Some(left), Some(right), Some(value)] = [a, b, term].map(|it| scene.model.integer(it)) else {
        return Vec::new();
    };
    let (cuts, wrong): (Vec<usize>, Int) = (cuts(scene).into_iter().collect(), (&left & &right) ^ &value);
    let is_violated = |&(low, high): &(usize, usize)| {
        let mask: Int = (Int::ONE << high) - (Int::ONE << low);
        let [left, right, value] = [&left, &right, &value].map(|it| it & &mask);
        value > left || value > right || left + right - value > mask
    };
    let mut found: Vec<(usize, usize)> = (0..cuts.len())
        .flat_map(|at| cuts[at + 1..].iter().map(|high| (cuts[at], *high)).collect::<Vec<_>>())
        .collect();
    found.retain(is_violated);
    found.sort_by_key(|(low, high)| (*low > 0, high - low));
    let field = |(low, high): (usize, usize)| {
        let mask: Int = (Int::ONE << high) - (Int::ONE << low);
        Law::with_mask("Bits.field", &[a, b], &mask, |vars| {
            let [left, right, both] = parts(vars, &mask);
            all([
                both.at_most(&left),
                both.at_most(&right),
                left.plus(&right).minus(&both).at_most(&Term::int(mask.clone())),
            ])
        })
    };
    let mut laws: Vec<Law> = found.into_iter().take(MOST_FIELDS).map(|it| field(it).costing(1)).collect();
    for &places in cuts.iter().filter(|places| **places > 0) {
        let mask: Int = -(Int::ONE << places);
        let bounds = |vars: &[Term]| {
            let [first, second, both] = parts(vars, &mask);
            all([(0, first), (1, second)].map(|(at, side)| given([is_natural(&vars[at])], both.at_most(&side))))
        };
        let is_violated = |side: &Int| *side >= Int::ZERO && &value >> places > side >> places;
        let law = || Law::with_mask("Bits.field", &[a, b], &mask, bounds).costing(1);
        laws.extend((is_violated(&left) || is_violated(&right)).then(law));
    }
    let place: usize = wrong.trailing_zeros().unwrap_or(0);
    laws.extend((place < bits::MOST_PLACES).then(|| field((place, place + 1)).costing(2)));
    if right.bit_len() <= bits::MOST_PLACES && edges(&right).len() <= 2 {
        let number: Term = Term::int(right);
        let formula: Term = given([b.equals(&number)], term.equals(&BitAnd.of(&[a, &number])));
        laws.push(Law::new("Bits.and_by", [a, b, &number], formula).costing(2));
    }
    laws
}
