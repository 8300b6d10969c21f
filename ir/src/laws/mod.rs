//! What proofs know of the [primitives](crate::symbol::Primitive).
//!
//! Each law is an instance of a lemma of the Coq library, which is what justifies it. The certifier asserts it, and the Coq
//! export applies the lemma, so its formula has exactly the shape of that statement. Most laws wait until a model calls for
//! them. A model only chooses among true formulas, so nothing about it is trusted.

mod bits;
mod permutations;
mod sequences;
mod sums;

pub use permutations::by_counts;

use crate::Int;
use crate::op::{Op, Quantifier, Range};
use crate::symbol::Primitive;
use crate::term::Term;
use crate::types::Type;

/// A true formula.
pub struct Law {
    pub formula: Term,
    /// The lemma, and its arguments. The `forall` of a sum stands for its summand.
    pub lemma: &'static str,
    pub args: Vec<Term>,
    /// For a law whose shape depends on its last argument, a mask: the formula with variables for the others. In the place
    /// of a lemma it has a tactic.
    pub general: Option<Term>,
    /// Higher the less likely it is to help.
    pub cost: usize,
    /// Whether its terms may call for laws without end.
    pub breeds: bool,
}

/// What a prover's current model says of closed terms, as far as it says anything.
pub trait Model {
    fn integer(&self, term: &Term) -> Option<Int>;

    fn truth(&self, formula: &Term) -> Option<bool>;

    /// Whether two terms of one type are known to have the same value.
    fn is_same(&self, one: &Term, other: &Term) -> bool;
}

/// A model, and the terms on which its truth depends.
pub struct Scene<'s> {
    pub model: &'s dyn Model,
    /// Each once, and without a quantified variable from outside.
    pub terms: &'s [Term],
}

/// How hard to try on bits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    /// The laws that relate whole words.
    Words,
    /// Also those that cut words into fields, down to single bits.
    Fields,
}

/// The laws that are worth stating as soon as a term is met.
pub fn at_once(term: &Term) -> Vec<Law> {
    match term.primitive() {
        Some((Primitive::Sum, _)) => term.as_sum().map_or(Vec::new(), sums::at_once),
        Some((Primitive::Permutation, [a, b])) => permutations::at_once(term, a, b),
        Some((op @ (Primitive::Append | Primitive::Slice), operands)) => sequences::at_once(term, op, operands),
        Some((op, [a, b])) if op.is_on_bits() => bits::at_once(term, op, a, b),
        _ => Vec::new(),
    }
}

impl Scene<'_> {
    /// The laws about one of its terms that the model may violate.
    pub fn wanted(&self, term: &Term, depth: Depth) -> Vec<Law> {
        let mut laws: Vec<Law> = match term.primitive() {
            Some((Primitive::Sum, _)) => term.as_sum().map_or(Vec::new(), |sum| sums::wanted(self, sum)),
            Some((Primitive::Permutation, [a, b])) => permutations::wanted(self, term, a, b),
            Some((op, [a, b])) if op.is_on_bits() && self.is_wrong(term) => bits::wanted(self, term, op, a, b, depth),
            _ => Vec::new(),
        };
        laws.retain(|law| self.model.truth(&law.formula) != Some(true));
        laws
    }

    /// Whether this is an operation on bits with another value than its operands give it.
    pub fn is_wrong(&self, term: &Term) -> bool {
        let Some((op, [a, b])) = term.primitive().filter(|(op, _)| op.is_on_bits()) else { return false };
        let [Some(a), Some(b), Some(value)] = [a, b, term].map(|it| self.model.integer(it)) else { return false };
        let is_shift: bool = matches!(op, Primitive::ShiftLeft | Primitive::ShiftRight);
        match is_shift && crate::bits::places(&b).is_none() {
            true => b > Int::ZERO,
            false => crate::bits::compute(op, &a, &b) != Some(value),
        }
    }

    fn numbers(&self) -> impl Iterator<Item = &Int> {
        self.terms.iter().flat_map(Term::parts).filter_map(Term::as_int)
    }

    fn are_equal(&self, one: &Term, other: &Term) -> bool {
        one == other || (one.ty() == other.ty() && self.model.is_same(one, other))
    }
}

impl Law {
    fn new<'t>(lemma: &'static str, args: impl IntoIterator<Item = &'t Term>, formula: Term) -> Law {
        Law { formula, lemma, args: args.into_iter().cloned().collect(), general: None, cost: 0, breeds: false }
    }

    fn with_mask(tactic: &'static str, operands: &[&Term], mask: &Int, formula: impl FnOnce(&[Term]) -> Term) -> Law {
        let general: Term = formula(&Term::numbered(operands.iter().map(|it| it.ty())));
        let args: Vec<Term> = operands.iter().copied().cloned().chain([Term::int(mask.clone())]).collect();
        Law { general: Some(general.clone()), ..Law::new(tactic, &args, general.substitute(&args)) }
    }

    fn costing(self, cost: usize) -> Law {
        Law { cost, ..self }
    }

    fn breeding(self) -> Law {
        Law { breeds: true, ..self }
    }
}

// These simplify nothing.

fn all<const N: usize>(parts: [Term; N]) -> Term {
    Term::apply(Op::And, parts.into(), Type::bool())
}

fn not(formula: Term) -> Term {
    Term::apply(Op::Not, vec![formula], Type::bool())
}

fn given<const N: usize>(premises: [Term; N], conclusion: Term) -> Term {
    premises.into_iter().rfold(conclusion, |rest, premise| Term::apply(Op::Implies, vec![premise, rest], Type::bool()))
}

fn within(range: &Range<Term>, element: &Term) -> Term {
    match range {
        Range::Between(low, high) => all([low.at_most(element), element.below(high)]),
        Range::Keys(map) => map.has_key(element),
    }
}

/// The body is given the variable, and may mention closed terms.
fn every(range: &Range<Term>, body: impl FnOnce(&Term) -> Term) -> Term {
    quantified(Quantifier::Forall, range, body)
}

fn quantified(quantifier: Quantifier, range: &Range<Term>, body: impl FnOnce(&Term) -> Term) -> Term {
    // No query has so many variables.
    const VARIABLE: usize = usize::MAX - 1;
    let body: Term = body(&Term::var(VARIABLE, range.element_type())).binding(VARIABLE);
    Term::quantified(quantifier, "k".into(), range.clone(), body)
}
