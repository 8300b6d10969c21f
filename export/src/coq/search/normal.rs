//! One spelling for terms that Coq's conversion identifies: names are unfolded, and parts taken out of built values.
//!
//! A term whose value would be large keeps its name, so that normal forms stay linear in the program.

use crate::coq::formula::{Predicate, Table, all, any, map_operands};
use oblige_ir::op::Op;
use oblige_ir::term::{Term, TermKind};
use std::collections::HashMap;

/// The most nodes that a value may have and still be put for its name.
const MAX_INLINED: usize = 24;

pub(super) struct Normaliser<'a> {
    predicates: &'a Table<Predicate>,
    known: HashMap<Term, Term>,
    /// The values of the terms that kept their names.
    values: HashMap<Term, Term>,
}

/// Whether the parts of this term can be read off it.
pub(super) fn is_built(term: &Term) -> bool {
    use Op::*;
    matches!(term.application(), Some((Record | With(_) | Construct(_) | NewArray | NewMap | Store | Remove, _)))
}

impl<'a> Normaliser<'a> {
    pub fn new(predicates: &'a Table<Predicate>) -> Normaliser<'a> {
        Normaliser { predicates, known: HashMap::new(), values: HashMap::new() }
    }

    /// Records a `let`.
    pub fn define(&mut self, variable: Term, value: &Term) {
        let value = self.normal(value);
        let normal = self.named(&variable, value);
        self.known.insert(variable, normal);
    }

    /// The value behind a normal term that is a name, or else that term.
    pub fn view<'t>(&'t self, term: &'t Term) -> &'t Term {
        self.values.get(term).unwrap_or(term)
    }

    fn named(&mut self, name: &Term, value: Term) -> Term {
        if value.is_within(MAX_INLINED) {
            return value;
        }
        self.values.insert(name.clone(), value);
        name.clone()
    }

    /// The normal form of a value, or of a proposition that is not a connective.
    pub fn normal(&mut self, term: &Term) -> Term {
        if let Some(known) = self.known.get(term) {
            return known.clone();
        }
        let shallow = map_operands(term, |it| if it.is_proposition() { it.clone() } else { self.normal(it) });
        let normal = self.reduced(&shallow).unwrap_or(shallow);
        self.known.insert(term.clone(), normal.clone());
        normal
    }

    /// The result of an operation on normal operands, if it computes.
    fn reduced(&mut self, term: &Term) -> Option<Term> {
        let (op, operands) = term.application()?;
        if let (Op::Predicate(index), false) = (op, term.ty().is_bool()) {
            let body = self.normal(&self.predicates[*index].body.as_ref()?.substitute(operands));
            return Some(self.named(term, body));
        }
        if let (Op::Concat, [left, right]) = (op, operands)
            && let (TermKind::String(left), TermKind::String(right)) = (left.kind(), right.kind())
        {
            let joined = [&**left, &**right].concat();
            return (joined.len() <= 4 * MAX_INLINED).then(|| Term::string(joined.into()));
        }
        let part = match (op, self.view(operands.first()?).application()?) {
            (Op::Is(tested), (Op::Construct(built), _)) => {
                return Some(if tested == built { all([]) } else { any([]) });
            }
            (Op::Payload(taken), (Op::Construct(built), [payload])) if taken == built && !term.ty().is_unit() => {
                payload.clone()
            }
            (Op::Field(index), (Op::Record, fields)) => fields[*index].clone(),
            (Op::Field(index), (Op::With(replaced), [_, field])) if index == replaced => field.clone(),
            (Op::Field(index), (Op::With(_), [record, _])) => return Some(self.normal(&record.field(*index))),
            _ => return None,
        };
        Some(self.named(term, part))
    }
}
