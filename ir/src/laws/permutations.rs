//! The laws of permutations, which come down to counts.

use super::{Law, Scene, every, given, quantified, within};
use crate::op::{Op, Quantifier};
use crate::term::Term;

/// Two formulas that together say that one array is a permutation of another.
pub fn by_counts(a: &Term, b: &Term) -> [Term; 2] {
    let is_as_frequent = |k: &Term| a.occurrences(&a.select(k)).equals(&b.occurrences(&a.select(k)));
    [a.length().equals(&b.length()), every(&a.keys(), is_as_frequent)]
}

pub(super) fn at_once(holds: &Term, a: &Term, b: &Term) -> Vec<Law> {
    vec![Law::new("Perm.length", [a, b], given([holds.clone()], a.length().equals(&b.length())))]
}

pub(super) fn wanted(scene: &Scene, holds: &Term, a: &Term, b: &Term) -> Vec<Law> {
    if scene.model.truth(holds) != Some(true) {
        return vec![Law::new("Perm.by_counts", [a, b], given(by_counts(a, b), holds.clone()))];
    }
    let mut laws: Vec<Law> = Vec::new();
    let counts = scene.terms.iter().filter_map(Term::as_sum).filter(|sum| sum.counted().is_some());
    for value in counts.flat_map(|sum| sum.parameters()).filter(|it| Some(it.ty()) == a.ty().cell()) {
        let formula: Term = given([holds.clone()], a.occurrences(&value).equals(&b.occurrences(&value)));
        laws.push(Law::new("Perm.count", [a, b, &value], formula));
    }
    for read in scene.terms {
        let Some((Op::Select, [array, index])) = read.application() else { continue };
        for (lemma, own, other) in [("Perm.in_second", a, b), ("Perm.in_first", b, a)] {
            if scene.are_equal(array, own) && !scene.are_equal(own, other) {
                let found: Term =
                    quantified(Quantifier::Exists, &other.keys(), |k| other.select(k).equals(&own.select(index)));
                let formula: Term = given([holds.clone(), within(&own.keys(), index)], found);
                laws.push(Law::new(lemma, [a, b, index], formula).costing(2).breeding());
            }
        }
    }
    laws
}
