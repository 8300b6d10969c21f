//! Certificates: summaries and invariants as text, and their meaning as facts about a program's relations.

use crate::check::Checker;
use crate::lower::Environment;
use crate::program::Program;
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::horn::{Fact, RelationKind, System};
use oblige_ir::print;
use oblige_ir::source::Source;
use oblige_ir::term::Term;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// The version of the format that is read and written.
pub const VERSION: u64 = 1;

/// What is claimed of a program's functions. Nothing in it is trusted.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Certificate {
    /// The format's version: see [`VERSION`].
    pub version: u64,
    /// In any order. Of a function that is left out nothing is claimed.
    pub functions: Vec<Function>,
}

/// What is claimed of one function.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Function {
    /// The name of its `def`.
    pub name: String,
    /// A formula over the parameters and `result`.
    pub summary: String,
    /// How many cases the summary has. For information only.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cases: Option<usize>,
    /// At the heads of its loops.
    #[serde(default)]
    pub loops: Vec<Invariant>,
    /// At the statements before which the lowering cuts the code.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub joins: Vec<Invariant>,
}

/// What is claimed at a loop's head or at a join.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Invariant {
    /// The line of the `while` or of the statement, from 1.
    pub line: usize,
    /// Needed only if the line alone does not tell which is meant.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub column: Option<usize>,
    /// A formula over the variables in scope and `old`.
    pub invariant: String,
}

/// The entry of a certificate that an error is about.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    /// The name of the function.
    pub function: String,
    /// Whether it is a summary, a loop or a join.
    pub kind: RelationKind,
    /// For a loop or a join, the line and the column as the certificate gives them.
    pub position: Option<(usize, Option<usize>)>,
}

impl std::fmt::Display for Entry {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Some((line, column)) = self.position else { return write!(f, "summary of `{}`", self.function) };
        let what = if self.kind == RelationKind::Loop { "loop" } else { "join" };
        write!(f, "{what} of `{}` at line {line}", self.function)?;
        column.iter().try_for_each(|column| write!(f, ", column {column}"))
    }
}

/// Why a certificate says nothing about a program.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CertificateError {
    /// The certificate has a version that this build cannot read.
    #[error("the certificate has version {0}, but only version {VERSION} can be read")]
    Version(u64),
    /// The program has no function of this name.
    #[error("the program has no function `{0}`: is the certificate for another program?")]
    UnknownFunction(String),
    /// The function has no loop or join at that position.
    #[error("the program has no {0}: is the certificate for another program?")]
    UnknownPlace(Entry),
    /// The line has several, and no column is given.
    #[error("there is more than one {0}: give the column")]
    AmbiguousPlace(Entry),
    /// Two entries are about the same place.
    #[error("the certificate lists the {0} twice")]
    Duplicate(Entry),
    /// The diagnostic's span is within the formula, and `character` is where it starts, from 1.
    /// A formula is malformed or ill-typed.
    #[error("in the formula for the {entry}, at character {character}: {diagnostic}")]
    Formula {
        /// Where it stands in the certificate.
        entry: Entry,
        /// Its text.
        formula: String,
        /// Where in that text the fault lies.
        character: usize,
        /// What the fault is.
        diagnostic: Box<Diagnostic>,
    },
}

impl Certificate {
    /// One fact for each entry. A function, loop or join that is left out gets none.
    ///
    /// `system` must be the lowering of `program`, and `program` the compiled `source`.
    pub fn bind(
        &self,
        source: &Source,
        program: &Program,
        system: &System,
    ) -> Result<Vec<Fact>, Vec<CertificateError>> {
        if self.version != VERSION {
            return Err(vec![CertificateError::Version(self.version)]);
        }
        let functions: BTreeMap<&str, _> =
            system.items.iter().filter_map(|item| Some((&*item.name, (item.summary?, &item.relations)))).collect();
        let checker = Checker::within(program);
        let mut binder =
            Binder { program, system, checker, bound: BTreeSet::new(), facts: Vec::new(), errors: Vec::new() };
        for function in &self.functions {
            let Some(&(summary, relations)) = functions.get(&*function.name) else {
                binder.errors.push(CertificateError::UnknownFunction(function.name.clone()));
                continue;
            };
            let entry = |kind, position| Entry { function: function.name.clone(), kind, position };
            binder.bind(entry(RelationKind::Summary, None), summary, &function.summary);
            for (kind, invariants) in [(RelationKind::Loop, &function.loops), (RelationKind::Join, &function.joins)] {
                let of_kind = relations.clone().filter(|&index| system.relations[index].kind == kind);
                let places: BTreeMap<(usize, usize), usize> =
                    of_kind.map(|index| (source.position(system.relations[index].span.start), index)).collect();
                for Invariant { line, column, invariant } in invariants {
                    let entry = entry(kind, Some((*line, *column)));
                    let mut found = places.range((*line, column.unwrap_or(0))..=(*line, column.unwrap_or(usize::MAX)));
                    match (found.next(), found.next()) {
                        (Some((_, relation)), None) => binder.bind(entry, *relation, invariant),
                        (None, _) => binder.errors.push(CertificateError::UnknownPlace(entry)),
                        _ => binder.errors.push(CertificateError::AmbiguousPlace(entry)),
                    }
                }
            }
        }
        if binder.errors.is_empty() { Ok(binder.facts) } else { Err(binder.errors) }
    }

    /// The certificate that states these facts. `cases` gives the number of cases for the index of a summary relation.
    ///
    /// Every function and loop is listed, with `true` if it has no fact. Facts about points are left out.
    pub fn from_facts(facts: &[Fact], cases: impl Fn(usize) -> usize, source: &Source, system: &System) -> Certificate {
        let mut formulas: Vec<Vec<Term>> = vec![Vec::new(); system.relations.len()];
        facts.iter().for_each(|fact| formulas[fact.relation].push(fact.formula.clone()));
        let text = |relation: usize| {
            print::term(&Term::and(formulas[relation].iter().cloned()), &system.relations[relation].params, system)
        };
        let invariant = |relation: usize| {
            let (line, column) = source.position(system.relations[relation].span.start);
            Invariant { line, column: Some(column), invariant: text(relation) }
        };
        let functions = system.items.iter().filter_map(|item| {
            let summary = item.summary?;
            let of_kind = |kind| item.relations.clone().filter(move |&index| system.relations[index].kind == kind);
            Some(Function {
                name: item.name.to_string(),
                summary: text(summary),
                cases: Some(cases(summary)),
                loops: of_kind(RelationKind::Loop).map(invariant).collect(),
                joins: of_kind(RelationKind::Join).filter(|&join| !formulas[join].is_empty()).map(invariant).collect(),
            })
        });
        Certificate { version: VERSION, functions: functions.collect() }
    }
}

struct Binder<'a> {
    program: &'a Program,
    system: &'a System,
    checker: Checker<'static>,
    /// The relations that have had an entry.
    bound: BTreeSet<usize>,
    facts: Vec<Fact>,
    errors: Vec<CertificateError>,
}

impl Binder<'_> {
    fn bind(&mut self, entry: Entry, relation: usize, text: &str) {
        if !self.bound.insert(relation) {
            return self.errors.push(CertificateError::Duplicate(entry));
        }
        let place = &self.system.relations[relation];
        let item = &self.program.items[place.item];
        let (environment, scope) = Environment::at(place, item);
        let params = (place.kind != RelationKind::Summary).then_some(item.params.len());
        match self.checker.formula_text(text, scope, params, item.span.start) {
            Ok(formula) => self.facts.push(Fact { relation, formula: environment.formula(self.program, &formula) }),
            Err(diagnostics) => self.errors.extend(diagnostics.into_iter().take(1).map(|diagnostic| {
                let character = text[..diagnostic.span.start].chars().count() + 1;
                let (entry, formula) = (entry.clone(), text.to_string());
                CertificateError::Formula { entry, formula, character, diagnostic: Box::new(diagnostic) }
            })),
        }
    }
}
