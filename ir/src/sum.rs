//! Sums over a range, as terms.
//!
//! The summand is the body of a `forall` that only binds its variable, so that substitution and every other walk over terms
//! treats it rightly. That `forall` is no formula, and stands nowhere but under [`Primitive::Sum`].

use crate::Name;
use crate::op::{Op, Quantifier, Range};
use crate::symbol::{Primitive, Symbol};
use crate::term::{Term, TermKind};
use crate::types::Type;

/// The parts of a sum.
#[derive(Clone, Copy)]
pub struct Sum<'t> {
    pub whole: &'t Term,
    /// The `forall` that holds the rest.
    pub binder: &'t Term,
    pub name: &'t Name,
    pub range: &'t Range<Term>,
    /// In it the variable is `Bound(0)`.
    pub summand: &'t Term,
}

#[doc(hidden)]
impl Term {
    pub fn sum(name: Name, range: Range<Term>, summand: Term) -> Term {
        let binder: Term = Term::quantified(Quantifier::Forall, name, range, summand);
        Symbol::Primitive(Primitive::Sum).apply(vec![binder], Type::int())
    }

    /// For how many elements a formula holds.
    pub fn count(name: Name, range: Range<Term>, formula: Term) -> Term {
        Term::sum(name, range, Term::ite(formula, Term::int(1), Term::int(0)))
    }

    /// How many keys this map has.
    pub fn key_count(&self) -> Term {
        Term::sum("k".into(), self.keys(), Term::int(1))
    }

    /// How many cells of this array hold a value.
    pub fn occurrences(&self, value: &Term) -> Term {
        let cell: Term = self.shifted(1).select(&Term::bound(0, Type::int()));
        Term::count("k".into(), self.keys(), cell.equals(&value.shifted(1)))
    }

    pub fn as_sum(&self) -> Option<Sum<'_>> {
        let (Primitive::Sum, [binder]) = self.primitive()? else { return None };
        let TermKind::Quantified { name, range, body, .. } = binder.kind() else { return None };
        Some(Sum { whole: self, binder, name, range, summand: body })
    }
}

impl<'t> Sum<'t> {
    pub fn at(&self, element: &Term) -> Term {
        self.summand.instantiate(element)
    }

    /// The same summand over another range.
    pub fn over(&self, range: Range<Term>) -> Term {
        Term::sum(self.name.clone(), range, self.summand.clone())
    }

    /// The formula whose elements it counts, if it does.
    pub fn counted(&self) -> Option<&'t Term> {
        let (Op::Ite, [formula, one, zero]) = self.summand.application()? else { return None };
        (*one == Term::int(1) && *zero == Term::int(0)).then_some(formula)
    }

    /// The largest parts of its range and summand that do not depend on its variable, but for constants.
    pub fn parameters(&self) -> Vec<Term> {
        fn collect(term: &Term, found: &mut Vec<Term>) {
            if term.is_open() || term.is_proposition() || matches!(term.application(), Some((Op::Length, _))) {
                term.parts().into_iter().for_each(|part| collect(part, found));
            } else if !term.is_constant() && !found.contains(term) {
                found.push(term.clone());
            }
        }
        let mut found: Vec<Term> = Vec::new();
        if let Range::Keys(map) = self.range {
            found.push(map.clone());
        }
        collect(self.summand, &mut found);
        found
    }
}
