//! One spelling for terms that Coq's conversion identifies: names are unfolded, and parts taken out of built values.
//!
//! A term whose value would be large keeps its name, so that normal forms stay linear in the program.

use super::formula::{Predicate, Table};
use oblige_ir::op::Op;
use oblige_ir::term::{Term, TermKind};
use std::collections::HashMap;

/// The most nodes that a value may have and still be put for its name.
const MAX_INLINED: usize = 48;

#[derive(Default)]
pub(super) struct Normaliser {
    known: HashMap<Term, Term>,
    /// The terms that kept their names, in order, and their values.
    names: Vec<Term>,
    values: HashMap<Term, Term>,
}

/// Whether the parts of this term can be read off it.
pub(super) fn is_built(term: &Term) -> bool {
    use Op::*;
    matches!(term.application(), Some((Record | With(_) | Construct(_) | NewArray | NewMap | Store | Remove, _)))
}

impl Normaliser {
    /// Records a `let`.
    pub fn define(&mut self, variable: Term, value: &Term, predicates: &Table<Predicate>) {
        let value: Term = self.normal(value, predicates);
        let normal: Term = self.named(&variable, value);
        self.known.insert(variable, normal);
    }

    /// The value behind a normal term that is a name, or else that term.
    pub fn view<'t>(&'t self, term: &'t Term) -> &'t Term {
        self.values.get(term).unwrap_or(term)
    }

    pub fn has_name(&self, formula: &Term) -> bool {
        !self.values.is_empty() && formula.any(|part| self.values.contains_key(part))
    }

    /// Each with its value.
    pub fn names(&self) -> impl Iterator<Item = (&Term, &Term)> {
        self.names.iter().map(|name| (name, &self.values[name]))
    }

    fn named(&mut self, name: &Term, value: Term) -> Term {
        if value.is_within(MAX_INLINED) {
            return value;
        } else if name.is_closed() && self.values.insert(name.clone(), value).is_none() {
            self.names.push(name.clone());
        }
        name.clone()
    }

    /// Formulas keep their connectives, so that Coq decides both spellings in the same way.
    pub fn normal(&mut self, term: &Term, predicates: &Table<Predicate>) -> Term {
        if let Some(known) = self.known.get(term) {
            return known.clone();
        }
        let shallow: Term = term.map_parts(|part| self.normal(part, predicates));
        let normal: Term = match shallow.kind() {
            TermKind::Quantified { quantifier, range, body, .. } => {
                Term::quantified(*quantifier, "k".into(), range.clone(), body.clone())
            }
            _ => self.reduced(&shallow, predicates).unwrap_or(shallow),
        };
        self.known.insert(term.clone(), normal.clone());
        normal
    }

    /// The result of an operation on normal operands, if it computes.
    fn reduced(&mut self, term: &Term, predicates: &Table<Predicate>) -> Option<Term> {
        let (op, operands): (&Op, &[Term]) = term.application()?;
        if let (Op::Predicate(index), false) = (op, term.is_proposition()) {
            let body: Term = self.normal(&predicates[*index].body()?.substitute(operands), predicates);
            return Some(self.named(term, body));
        }
        if let (Op::Concat, [left, right]) = (op, operands)
            && let (TermKind::String(left), TermKind::String(right)) = (left.kind(), right.kind())
        {
            let joined: String = [&**left, &**right].concat();
            return (joined.len() <= 2 * MAX_INLINED).then(|| Term::string(joined.into()));
        }
        let part: Term = match (op, self.view(operands.first()?).application()?) {
            (Op::Payload(taken), (Op::Construct(built), [payload])) if taken == built && !term.ty().is_unit() => {
                payload.clone()
            }
            (Op::Field(index), (Op::Record, fields)) => fields[*index].clone(),
            (Op::Field(index), (Op::With(replaced), [_, field])) if index == replaced => field.clone(),
            (Op::Field(index), (Op::With(_), [record, _])) => {
                return Some(self.normal(&record.field(*index), predicates));
            }
            _ => return None,
        };
        Some(self.named(term, part))
    }
}
