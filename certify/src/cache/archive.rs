//! Terms as flat tables that mean the same in any system, to be hashed or stored.

use oblige_ir::horn::System;
use oblige_ir::op::{Op, Quantifier, Range};
use oblige_ir::symbol::Symbol;
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::{Type, TypeKind};
use oblige_ir::{Int, Name};
use serde::{Deserialize, Serialize};
use std::collections::HashMap;
use std::sync::Arc;

/// Some terms, with their types and the predicates that they call. Each entry refers to earlier ones by position.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Archive {
    types: Vec<FlatType>,
    /// Each with its type.
    terms: Vec<(FlatTerm, usize)>,
    roots: Vec<usize>,
}

/// Members are in the order in which they were written.
#[derive(Serialize, Deserialize)]
enum FlatType {
    Int,
    Bool,
    String,
    Record(Vec<(Name, usize)>),
    Sum(Vec<(Name, usize)>),
    Array(usize),
    Map(usize, usize),
}

#[derive(Serialize, Deserialize)]
enum FlatTerm {
    Var(usize),
    Bound(usize),
    Int(Box<[u8]>),
    Bool(bool),
    String(Arc<str>),
    Apply(Op, Vec<usize>),
    /// `kind` is the index that the symbol would have at position 1.
    Predicate {
        name: Name,
        kind: usize,
        body: usize,
        operands: Vec<usize>,
    },
    Quantified(Quantifier, Name, Range<usize>, usize),
}

impl Archive {
    pub fn of<'t>(system: &System, terms: impl IntoIterator<Item = &'t Term>) -> Archive {
        let mut packer = Packer { system, archive: Archive::default(), types: HashMap::new(), terms: HashMap::new() };
        let roots: Vec<usize> = terms.into_iter().map(|term| packer.term(term)).collect();
        Archive { roots, ..packer.archive }
    }

    /// The terms again, in a system that has their predicates.
    pub fn terms(self, system: &System) -> Option<Vec<Term>> {
        let mut types: Vec<Type> = Vec::new();
        for flat in self.types {
            let ty = |at: usize| types.get(at).cloned();
            let members = |all: Vec<(Name, usize)>| {
                all.into_iter().map(|(name, at)| Some((name, ty(at)?))).collect::<Option<Vec<_>>>()
            };
            types.push(match flat {
                FlatType::Int => Type::int(),
                FlatType::Bool => Type::bool(),
                FlatType::String => Type::string(),
                FlatType::Record(fields) => Type::record(members(fields)?),
                FlatType::Sum(constructors) => Type::sum(members(constructors)?),
                FlatType::Array(cell) => Type::array(ty(cell)?),
                FlatType::Map(key, value) => Type::map(ty(key)?, ty(value)?),
            });
        }
        let mut terms: Vec<Term> = Vec::new();
        let all = |terms: &[Term], places: Vec<usize>| {
            places.into_iter().map(|at| terms.get(at).cloned()).collect::<Option<Vec<Term>>>()
        };
        for (flat, ty) in self.terms {
            let ty: Type = types.get(ty)?.clone();
            terms.push(match flat {
                FlatTerm::Var(index) => Term::var(index, ty),
                FlatTerm::Bound(index) => Term::bound(index, ty),
                FlatTerm::Int(bytes) => Term::int(Int::from_le_bytes(&bytes)),
                FlatTerm::Bool(value) => Term::bool(value),
                FlatTerm::String(text) => Term::string(text),
                FlatTerm::Apply(op, operands) => Term::apply(op, all(&terms, operands)?, ty),
                FlatTerm::Predicate { name, kind, operands, .. } => {
                    let index: usize = system.definitions.iter().position(|definition| definition.name == name)?;
                    Term::apply(Symbol::of(kind).moved_to(index)?.op(), all(&terms, operands)?, ty)
                }
                FlatTerm::Quantified(quantifier, name, range, body) => {
                    let range: Range<Term> = range.try_map(|at| terms.get(*at).cloned().ok_or(())).ok()?;
                    Term::quantified(quantifier, name, range, terms.get(body)?.clone())
                }
            });
        }
        all(&terms, self.roots)
    }
}

struct Packer<'a> {
    system: &'a System,
    archive: Archive,
    types: HashMap<Type, usize>,
    terms: HashMap<Term, usize>,
}

impl Packer<'_> {
    fn ty(&mut self, ty: &Type) -> usize {
        if let Some(&known) = self.types.get(ty) {
            return known;
        }
        let members = ty.members_as_written().into_iter().map(|(_, it)| (it.name.clone(), self.ty(&it.ty))).collect();
        let flat: FlatType = match ty.kind() {
            TypeKind::Int => FlatType::Int,
            TypeKind::Bool => FlatType::Bool,
            TypeKind::String => FlatType::String,
            TypeKind::Record(_) => FlatType::Record(members),
            TypeKind::Sum(_) => FlatType::Sum(members),
            TypeKind::Array(cell) => FlatType::Array(self.ty(cell)),
            TypeKind::Map(key, value) => FlatType::Map(self.ty(key), self.ty(value)),
        };
        self.archive.types.push(flat);
        *self.types.entry(ty.clone()).or_insert(self.archive.types.len() - 1)
    }

    fn term(&mut self, term: &Term) -> usize {
        if let Some(&known) = self.terms.get(term) {
            return known;
        }
        let flat: FlatTerm = match term.kind() {
            TermKind::Var(index) => FlatTerm::Var(*index),
            TermKind::Bound(index) => FlatTerm::Bound(*index),
            TermKind::Int(value) => FlatTerm::Int(value.to_le_bytes()),
            TermKind::Bool(value) => FlatTerm::Bool(*value),
            TermKind::String(text) => FlatTerm::String(text.clone()),
            TermKind::Apply(op, operands) => {
                let operands: Vec<usize> = operands.iter().map(|operand| self.term(operand)).collect();
                match op {
                    Op::Predicate(index) if Symbol::of(*index).position().is_some() => {
                        let symbol: Symbol = Symbol::of(*index);
                        let definition = symbol.definition(&self.system.definitions).expect("it has a position");
                        // What is known of a function or a lemma is a part of each key by itself.
                        let body: Term = symbol.body(&self.system.definitions).cloned().unwrap_or(Term::bool(true));
                        let kind: usize = symbol.moved_to(1).map_or(0, Symbol::index);
                        FlatTerm::Predicate { name: definition.name.clone(), kind, body: self.term(&body), operands }
                    }
                    _ => FlatTerm::Apply(op.clone(), operands),
                }
            }
            TermKind::Quantified { quantifier, name, range, body } => {
                FlatTerm::Quantified(*quantifier, name.clone(), range.map(|bound| self.term(bound)), self.term(body))
            }
        };
        let ty: usize = self.ty(term.ty());
        self.archive.terms.push((flat, ty));
        *self.terms.entry(term.clone()).or_insert(self.archive.terms.len() - 1)
    }
}
