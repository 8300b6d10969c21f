//! The sums and the calls that a query has met.

use oblige_ir::term::Term;
use std::collections::HashMap;

#[derive(Clone, Default)]
pub(super) struct Symbols {
    /// Each sum with its variable, oldest first; and the same by sum and by variable.
    pub sums: Vec<(Term, Term)>,
    pub names: HashMap<Term, Term>,
    pub named: HashMap<Term, Term>,
    /// The applications of the other symbols.
    pub calls: Vec<Term>,
    /// Whether the body of a function is being asserted, whose own calls then wait for a model.
    pub is_unfolding: bool,
    pub unfoldings: Vec<Term>,
}

impl Symbols {
    pub fn is_empty(&self) -> bool {
        self.sums.is_empty() && self.calls.is_empty()
    }

    /// Whether some operation on bits is more than arithmetic.
    pub fn has_words(&self) -> bool {
        self.calls.iter().any(is_on_words)
    }
}

pub(super) fn is_on_words(term: &Term) -> bool {
    term.primitive().is_some_and(|(op, _)| op.is_on_bits()) && oblige_ir::bits::linearised(term).is_none()
}

/// One spelling for the sums that differ in the name of their variable.
pub(super) fn anonymous(term: &Term) -> Option<Term> {
    let sum = term.as_sum()?;
    Some(Term::sum("k".into(), sum.range.clone(), sum.summand.clone()))
}
