//! What the code around one relation speaks of: the integers that may mark a position, and the tests that it makes.

use super::shape::{reads_cells, tidied, varies};
use crate::rule_paths::{RulePath, in_terms_of};
use oblige_ir::horn::{Atom, Relation, RelationKind, System};
use oblige_ir::linear::Linear;
use oblige_ir::op::Op;
use oblige_ir::simplify::{field, simplified};
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::TypeKind;

const MOST_MARKS: usize = 16;
const MOST_TESTS: usize = 24;
const LARGEST_TEST: usize = 40;

/// How many parts of its parameters are looked at.
const MOST_PARTS: usize = 64;

/// A relation, and the terms over its parameters that matter there.
pub(super) struct Place<'a> {
    pub system: &'a System,
    pub relation: &'a Relation,
    /// Its parameters, and the fields of those that are records, without the entry values.
    pub parts: Vec<Term>,
    /// Those of them that some path to it changes.
    pub changing: Vec<Term>,
    /// The integers among those, then the indices that the code uses, then the other integers and lengths.
    pub marks: Vec<Term>,
    positions: usize,
    /// The parts that some index of the function's code or claims is made of.
    indexing: Vec<Term>,
    /// The comparisons that the code makes, each in one of its two senses.
    pub tests: Vec<Term>,
}

fn add_new(list: &mut Vec<Term>, terms: impl IntoIterator<Item = Term>, most: usize) {
    for term in terms {
        if list.len() < most && !term.is_constant() && !list.contains(&term) && !list.contains(&term.negated()) {
            list.push(term);
        }
    }
}

impl<'a> Place<'a> {
    /// The paths are those of the relation's item.
    pub fn new(system: &'a System, index: usize, paths: &[RulePath]) -> Place<'a> {
        let relation: &Relation = &system.relations[index];
        let mut place: Place = Place {
            system,
            relation,
            parts: Vec::new(),
            changing: Vec::new(),
            marks: Vec::new(),
            positions: 0,
            indexing: Vec::new(),
            tests: Vec::new(),
        };
        let params = system.generic_atom(index).args.into_iter().zip(&relation.params);
        let current = params.filter(|(_, it)| !it.name.starts_with("old("));
        place.parts = current.flat_map(|(param, _)| param.with_fields(MOST_PARTS)).take(MOST_PARTS).collect();
        let changes = |part: &&Term| {
            paths.iter().any(|path| place.after(path, part).is_some_and(|after| after.as_ref() != Some(*part)))
        };
        place.changing = place.parts.iter().filter(changes).cloned().collect();
        let (mut indices, mut tests): (Vec<Term>, Vec<Term>) = (Vec::new(), Vec::new());
        let (own, others): (Vec<&RulePath>, Vec<&RulePath>) = paths.iter().partition(|path| path.from == Some(index));
        for path in own.into_iter().chain(others) {
            let conditions =
                path.tests.iter().flat_map(atoms).filter(|it| it.is_within(LARGEST_TEST) && !it.has_quantifier());
            add_new(&mut tests, conditions.filter_map(|test| place.seen_from(path, &test)), MOST_TESTS);
            for term in path.assumed.iter().chain(path.derived.iter().flat_map(|atom| &atom.args)) {
                term.walk(&mut |part| {
                    let index =
                        part.as_access().filter(|(_, index)| index.is_closed() && index.is_within(LARGEST_TEST));
                    add_new(&mut indices, index.and_then(|(_, index)| place.seen_from(path, index)), MOST_MARKS / 2);
                });
            }
        }
        place.indexing = place.indexing_parts(paths, &indices);
        let integers = |parts: &[Term]| Vec::from_iter(parts.iter().filter(|part| part.ty().is_int()).cloned());
        let lengths =
            place.parts.iter().filter(|part| matches!(part.ty().kind(), TypeKind::Array(_))).map(Term::length);
        let others: Vec<Term> = [integers(&place.parts), lengths.collect()].concat();
        let bounds =
            others.iter().filter(|it| tests.iter().any(|test| !reads_cells(test) && test.any(|part| part == *it)));
        let bounds = bounds.filter(|it| !matches!(it.application(), Some((Op::Length, _)))).cloned();
        let positions: Vec<Term> = [integers(&place.changing), indices, bounds.collect()].concat();
        add_new(&mut place.marks, positions, MOST_MARKS);
        place.positions = place.marks.len();
        add_new(&mut place.marks, others, MOST_MARKS);
        Place { tests, ..place }
    }

    /// The marks that change, are indices or are compared with such.
    pub fn positions(&self) -> &[Term] {
        &self.marks[..self.positions]
    }

    /// Whether an index is made of parts, and yet is none that the code uses.
    pub fn is_novel(&self, index: &Term) -> bool {
        !varies(index)
            && index.is_closed()
            && !index.is_constant()
            && !reads_cells(index)
            && !self.marks.contains(index)
    }

    /// The positions that have to do with indices: those made of parts that are used so, and what those are compared with.
    pub fn index_marks(&self) -> Vec<Term> {
        let has_index = |term: &Term| term.any(|part| self.is_index(part));
        let is_compared =
            |mark: &Term| self.tests.iter().any(|it| !reads_cells(it) && has_index(it) && it.any(|part| part == mark));
        let is_wanted =
            |mark: &&Term| !self.parts.contains(mark) || !mark.ty().is_int() || has_index(mark) || is_compared(mark);
        self.positions().iter().filter(is_wanted).cloned().collect()
    }

    /// Whether a part is used as an index or a key, or is set to one.
    pub fn is_index(&self, part: &Term) -> bool {
        self.indexing.contains(part)
    }

    fn indexing_parts(&self, paths: &[RulePath], indices: &[Term]) -> Vec<Term> {
        let summands = |term: &Term| Linear::of(term).multiples.into_iter().map(|(part, _)| part);
        let used = |part: &&Term| indices.iter().filter(|it| !reads_cells(it)).any(|index| index.any(|it| it == *part));
        let direct: Vec<&Term> = self.parts.iter().filter(|part| part.ty().is_int()).filter(used).collect();
        let is_copy = |part: &&Term| {
            let values = paths.iter().filter_map(|path| self.after(path, part)?);
            values.flat_map(|value| summands(&value)).any(|it| direct.contains(&&it))
        };
        self.changing.iter().filter(|part| part.ty().is_int()).filter(is_copy).chain(direct.clone()).cloned().collect()
    }

    /// Whether a term mentions something that changes.
    pub fn changes(&self, term: &Term) -> bool {
        match (term.kind(), term.application()) {
            _ if self.parts.contains(term) => self.changing.contains(term) || self.relation.kind != RelationKind::Loop,
            (_, Some((_, operands))) => operands.iter().any(|operand| self.changes(operand)),
            (TermKind::Quantified { range, body, .. }, _) => {
                range.operands().into_iter().chain([body]).any(|it| self.changes(it))
            }
            _ => false,
        }
    }

    /// The parameter with this name.
    pub fn named(&self, name: &str) -> Option<Term> {
        let at: usize = self.relation.params.iter().position(|param| *param.name == *name)?;
        Some(Term::var(at, self.relation.params[at].ty.clone()))
    }

    /// A term of a path that starts at a cut point, read as if it started here: a variable is the one with its name.
    pub fn seen_from(&self, path: &RulePath, term: &Term) -> Option<Term> {
        let start: &Atom = path.from.and(path.premises.first())?;
        let params = &self.system.relations[start.relation].params;
        let mut args: Vec<Term> = vec![Term::bool(false); self.relation.params.len()];
        for (own, arg) in self.relation.params.iter().zip(&mut args) {
            let same = params.iter().position(|param| param.name == own.name && param.ty == own.ty);
            same.into_iter().for_each(|at| *arg = start.args[at].clone());
        }
        Some(tidied(&simplified(&in_terms_of(&Atom { relation: 0, args }, term, &|_| false)?)))
    }

    /// What a path between two cut points that both have a part makes of it, if that can be said here.
    pub fn after(&self, path: &RulePath, part: &Term) -> Option<Option<Term>> {
        let value: Term = self.in_atom(path.derived.as_ref()?, part)?;
        self.in_atom(path.from.and(path.premises.first())?, part)?;
        Some(self.seen_from(path, &value))
    }

    /// The term for a part among the arguments of another relation.
    fn in_atom(&self, atom: &Atom, part: &Term) -> Option<Term> {
        if let Some((Op::Field(index), [whole])) = part.application() {
            return Some(field(&self.in_atom(atom, whole)?, *index));
        }
        let relation: &Relation = &self.system.relations[atom.relation];
        let is_same = |at: &usize| {
            self.named(&relation.params[*at].name).as_ref() == Some(part) && atom.args[*at].ty() == part.ty()
        };
        let is_summary: bool = self.system.items[relation.item].summary == Some(atom.relation);
        (0..atom.args.len()).find(is_same).filter(|_| !is_summary).map(|at| atom.args[at].clone())
    }
}

/// The comparisons and tests that a condition is made of.
pub(super) fn atoms(condition: &Term) -> Vec<Term> {
    match condition.application() {
        Some((Op::Not | Op::And | Op::Or | Op::Implies, parts)) => parts.iter().flat_map(atoms).collect(),
        _ => vec![condition.clone()],
    }
}
