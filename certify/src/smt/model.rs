//! Reads values out of a model.
//!
//! Each solver prints a container in its own way, so one is read cell by cell, or only told apart from the others.

use super::printed::scalar;
use super::{Query, Snapshot};
use crate::solver::{Budget, Session};
use oblige_ir::Int;
use oblige_ir::term::Term;
use oblige_ir::types::TypeKind;
use oblige_ir::value::Value;
use std::collections::BTreeMap;
use std::sync::Arc;

/// How many values, parts included, one model may be asked for.
const MAX_VALUES: usize = 200_000;

/// The model of a query to which a session has just answered `sat`.
pub(crate) struct Model<'m, 'a, 'p> {
    query: &'m mut Query<'a>,
    session: &'m mut Session<'p>,
    budget: Budget,
    allowance: usize,
    /// What stands in for the solver, and whether an unread cell repeats its neighbour.
    partial: Option<(&'m Snapshot<'a>, bool)>,
}

impl<'m, 'a, 'p> Model<'m, 'a, 'p> {
    pub fn new(query: &'m mut Query<'a>, session: &'m mut Session<'p>, budget: Budget) -> Self {
        Model { query, session, budget, allowance: MAX_VALUES, partial: None }
    }

    /// The same model, with the cells that the query does not read filled in.
    pub fn filled(self, snapshot: &'m Snapshot<'a>, repeats: bool) -> Self {
        Model { partial: Some((snapshot, repeats)), ..self }
    }

    /// Whether each formula is true.
    pub fn truths(&mut self, formulas: &[Term]) -> Option<Vec<bool>> {
        Some(self.values(formulas)?.into_iter().map(|value| value == Value::Bool(true)).collect())
    }

    /// The values of terms without quantifiers. Each level of nesting takes one exchange with the solver.
    pub fn values(&mut self, terms: &[Term]) -> Option<Vec<Value>> {
        if terms.is_empty() {
            return Some(Vec::new());
        } else if let Some((snapshot, repeats)) = self.partial {
            return terms.iter().map(|term| snapshot.filled(term, repeats)).collect();
        }
        let probes: Vec<Vec<Term>> = terms.iter().map(|term| self.probes(term)).collect();
        let shapes = regroup(self.scalars(&probes.concat())?, &probes);
        let parts: Option<Vec<Vec<Term>>> =
            terms.iter().zip(&shapes).map(|(term, shape)| self.parts(term, shape)).collect();
        let parts = parts?;
        let contents = regroup(self.values(&parts.concat())?, &parts);
        terms.iter().zip(shapes).zip(contents).map(|((term, shape), parts)| assemble(term, shape, parts)).collect()
    }

    fn keys(&self, map: &Term) -> &[Term] {
        self.query.keys.get(map.ty()).map_or(&[], Vec::as_slice)
    }

    /// The scalar terms that give the outermost layer of a value.
    fn probes(&self, term: &Term) -> Vec<Term> {
        match term.ty().kind() {
            TypeKind::Int | TypeKind::Bool | TypeKind::String => vec![term.clone()],
            TypeKind::Record(_) => Vec::new(),
            TypeKind::Sum(constructors) => (0..constructors.len()).map(|index| term.is(index)).collect(),
            TypeKind::Array(_) => vec![term.length()],
            TypeKind::Map(..) => self.keys(term).iter().map(|key| term.has_key(key)).collect(),
        }
    }

    /// The terms for what lies under that layer.
    fn parts(&mut self, term: &Term, shape: &[Value]) -> Option<Vec<Term>> {
        let parts: Vec<Term> = match (term.ty().kind(), shape) {
            (TypeKind::Record(fields), _) => (0..fields.len()).map(|index| term.field(index)).collect(),
            (TypeKind::Sum(_), _) => vec![term.payload(constructor(shape)?)],
            (TypeKind::Array(_), [Value::Int(length)]) => {
                // A length that the query never mentions may be negative.
                let length = usize::try_from(length.max(&Int::ZERO)).ok().filter(|length| *length <= self.allowance)?;
                (0..length).map(|index| term.select(&Term::int(index))).collect()
            }
            (TypeKind::Map(..), _) => {
                let present = self.keys(term).iter().zip(shape).filter(|(_, present)| **present == Value::Bool(true));
                present.flat_map(|(key, _)| [key.clone(), term.select(key)]).collect()
            }
            _ => Vec::new(),
        };
        self.allowance = self.allowance.checked_sub(parts.len())?;
        Some(parts)
    }

    fn scalars(&mut self, terms: &[Term]) -> Option<Vec<Value>> {
        let texts: Vec<String> = terms.iter().map(|term| self.query.builder.printer.term(term)).collect();
        self.session.values(&texts, self.budget)?.iter().map(scalar).collect()
    }
}

/// Cuts a list into groups of the same sizes as these.
fn regroup(values: Vec<Value>, groups: &[Vec<Term>]) -> Vec<Vec<Value>> {
    let mut values = values.into_iter();
    groups.iter().map(|group| values.by_ref().take(group.len()).collect()).collect()
}

fn constructor(shape: &[Value]) -> Option<usize> {
    shape.iter().position(|test| *test == Value::Bool(true))
}

fn assemble(term: &Term, mut shape: Vec<Value>, mut parts: Vec<Value>) -> Option<Value> {
    Some(match term.ty().kind() {
        TypeKind::Int | TypeKind::Bool | TypeKind::String => shape.pop()?,
        TypeKind::Record(_) => Value::Record(Arc::new(parts)),
        TypeKind::Sum(_) => Value::Variant(constructor(&shape)?, Arc::new(parts.pop()?)),
        TypeKind::Array(_) => Value::Array(Arc::new(parts)),
        TypeKind::Map(..) => {
            let entries = parts.chunks_exact(2).map(|entry| (entry[0].clone(), entry[1].clone()));
            Value::Map(Arc::new(entries.collect::<BTreeMap<Value, Value>>()))
        }
    })
}
