//! Reads values out of a model.
//!
//! Each solver prints a container in its own way, so one is read cell by cell, or only told apart from the others.

use super::names::Sorts;
use super::{Query, strings};
use crate::sexpr::{Sexpr, SexprKind};
use crate::solver::{Budget, Session};
use oblige_ir::Int;
use oblige_ir::term::Term;
use oblige_ir::types::{Type, TypeKind};
use oblige_ir::value::Value;
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

/// How many values, parts included, one model may be asked for.
const MAX_VALUES: usize = 200_000;

/// The model of a query to which a session has just answered `sat`.
pub(crate) struct Model<'m, 'a, 'p> {
    query: &'m mut Query<'a>,
    session: &'m mut Session<'p>,
    budget: Budget,
    allowance: usize,
}

impl<'m, 'a, 'p> Model<'m, 'a, 'p> {
    pub fn new(query: &'m mut Query<'a>, session: &'m mut Session<'p>, budget: Budget) -> Self {
        Model { query, session, budget, allowance: MAX_VALUES }
    }

    /// Whether each formula is true.
    pub fn truths(&mut self, formulas: &[Term]) -> Option<Vec<bool>> {
        Some(self.values(formulas)?.into_iter().map(|value| value == Value::Bool(true)).collect())
    }

    /// The values of terms without quantifiers. Each level of nesting takes one exchange with the solver.
    pub fn values(&mut self, terms: &[Term]) -> Option<Vec<Value>> {
        if terms.is_empty() {
            return Some(Vec::new());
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

/// Reads printed values, with a number in the place of each container.
pub(super) struct Reader<'r> {
    sorts: &'r Sorts,
    containers: HashMap<(&'r Type, &'r str), usize>,
    /// What the enclosing `let`s have named.
    names: HashMap<&'r str, &'r Sexpr>,
}

impl<'r> Reader<'r> {
    pub fn new(sorts: &'r Sorts) -> Reader<'r> {
        Reader { sorts, containers: HashMap::new(), names: HashMap::new() }
    }

    pub fn value(&mut self, printed: &'r Sexpr, ty: &'r Type) -> Option<Value> {
        let (head, operands): (&Sexpr, &[Sexpr]) =
            printed.list().and_then(<[Sexpr]>::split_first).unwrap_or((printed, &[]));
        match (head.symbol(), operands, ty.kind()) {
            (Some("let"), [bindings, body], _) => {
                let named = |binding: &'r Sexpr| Some((binding.list()?.first()?.symbol()?, binding.list()?.get(1)?));
                self.names.extend(bindings.list()?.iter().filter_map(named));
                self.value(body, ty)
            }
            (Some("as"), [inner, _], _) => self.value(inner, ty),
            (Some(name), [], _) if self.names.contains_key(name) => {
                let named: &Sexpr = self.names.remove(name)?;
                let value: Option<Value> = self.value(named, ty);
                self.names.insert(name, named);
                value
            }
            (_, _, TypeKind::Record(fields)) if fields.len() == operands.len() => {
                let fields = operands.iter().zip(fields.iter()).map(|(operand, field)| self.value(operand, &field.ty));
                Some(Value::Record(Arc::new(fields.collect::<Option<_>>()?)))
            }
            (Some(name), _, TypeKind::Sum(members)) => {
                let index: usize = (0..members.len()).find(|&index| self.sorts.constructor(ty, index) == name)?;
                let payload = operands
                    .first()
                    .map_or_else(|| Some(Value::simplest(&members[index].ty)), |it| self.value(it, &members[index].ty));
                Some(Value::Variant(index, Arc::new(payload?)))
            }
            (Some(name), [], TypeKind::Array(_) | TypeKind::Map(..)) => {
                let next: usize = self.containers.len();
                Some(Value::Int((*self.containers.entry((ty, name)).or_insert(next)).into()))
            }
            _ => scalar(printed).filter(|value| value.has_type(ty)),
        }
    }
}

fn scalar(printed: &Sexpr) -> Option<Value> {
    match (&printed.kind, printed.symbol()) {
        (SexprKind::String(literal), _) => Some(Value::String(strings::decode(literal).into())),
        (_, Some(truth @ ("true" | "false"))) => Some(Value::Bool(truth == "true")),
        _ => printed.integer().map(Value::Int),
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
