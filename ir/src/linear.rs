//! Index expressions as linear sums, so that `(i - 1) + 1` and `i` count as one index.

use crate::Int;
use crate::op::Op;
use crate::term::{Term, TermKind};

/// A constant plus multiples of distinct terms, in order of appearance.
#[derive(Clone, Default, PartialEq)]
pub struct Linear {
    pub multiples: Vec<(Term, Int)>,
    pub constant: Int,
}

impl Linear {
    pub fn of(term: &Term) -> Linear {
        Linear::default().plus(term, &Int::ONE)
    }

    /// This sum plus `factor * term`.
    pub fn plus(mut self, term: &Term, factor: &Int) -> Linear {
        if let Some((times, other)) = scaled(term) {
            return self.plus(other, &(factor * times));
        }
        match term.kind() {
            TermKind::Int(value) => self.constant += value * factor,
            TermKind::Apply(Op::Add, operands) => {
                return operands.iter().fold(self, |sum, term| sum.plus(term, factor));
            }
            TermKind::Apply(Op::Neg, operands) => return self.plus(&operands[0], &-factor),
            TermKind::Apply(Op::Sub, operands) if operands.len() == 2 => {
                return self.plus(&operands[0], factor).plus(&operands[1], &-factor);
            }
            _ => {
                match self.multiples.iter_mut().find(|(known, _)| known == term) {
                    Some((_, coefficient)) => *coefficient += factor,
                    None => self.multiples.push((term.clone(), factor.clone())),
                }
                self.multiples.retain(|(_, coefficient)| *coefficient != Int::ZERO);
            }
        }
        self
    }

    pub fn as_constant(&self) -> Option<Int> {
        self.multiples.is_empty().then(|| self.constant.clone())
    }

    /// The sum as a person would write it, with what is subtracted at the end.
    pub fn written(&self) -> Term {
        let constant = (self.constant != Int::ZERO).then_some((None, &self.constant));
        let mut parts: Vec<(Option<&Term>, &Int)> =
            self.multiples.iter().map(|(it, factor)| (Some(it), factor)).chain(constant).collect();
        if let Some(first) = parts.iter().position(|(_, factor)| **factor > Int::ZERO) {
            parts[..=first].rotate_right(1);
        }
        let multiple = |part: Option<&Term>, factor: Int| match part {
            None => Term::int(factor),
            Some(part) => Linear { multiples: vec![(part.clone(), factor)], constant: Int::ZERO }.term(),
        };
        let add = |sum: Option<Term>, (part, factor): (Option<&Term>, &Int)| match sum {
            None => Some(multiple(part, factor.clone())),
            Some(sum) if *factor < Int::ZERO => Some(Term::arithmetic(Op::Sub, sum, multiple(part, -factor))),
            Some(sum) => Some(Term::arithmetic(Op::Add, sum, multiple(part, factor.clone()))),
        };
        parts.into_iter().fold(None, add).unwrap_or(Term::int(0))
    }

    pub fn term(&self) -> Term {
        let multiples = self.multiples.iter().map(|(term, coefficient)| match *coefficient == Int::ONE {
            true => term.clone(),
            false if *coefficient == Int::NEG_ONE => Term::apply(Op::Neg, vec![term.clone()], term.ty().clone()),
            false => Term::arithmetic(Op::Mul, Term::int(coefficient.clone()), term.clone()),
        });
        let constant = (self.constant != Int::ZERO).then(|| Term::int(self.constant.clone()));
        multiples.chain(constant).reduce(|sum, term| Term::arithmetic(Op::Add, sum, term)).unwrap_or(Term::int(0))
    }
}

/// Of a product with a number, that number and the other factor.
fn scaled(term: &Term) -> Option<(&Int, &Term)> {
    let (Op::Mul, [left, right]) = term.application()? else { return None };
    match (left.kind(), right.kind()) {
        (TermKind::Int(times), _) => Some((times, right)),
        (_, TermKind::Int(times)) => Some((times, left)),
        _ => None,
    }
}
