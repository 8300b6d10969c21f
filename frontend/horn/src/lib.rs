//! Constrained Horn clauses in SMT-LIB: reading them as a [`System`], and checking answers against them.
//!
//! Neither answer rests on the engines. A model is checked as text against the text of the clauses, and a derivation
//! is evaluated step by step.

mod clause;
mod derivation;
mod elaborate;
mod labels;
#[doc(hidden)]
pub mod model;
mod print;
mod question;
mod restate;
mod schedule;
mod script;
#[doc(hidden)]
pub mod seed;
mod shape;
mod signature;
mod text;
#[doc(hidden)]
pub mod verbatim;

pub use derivation::Inference;

use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::front_end::FrontEnd;
use oblige_ir::horn::System;
use oblige_ir::source::Source;
use oblige_ir::span::Span;
use question::Question;
use signature::Signature;

/// A file of Horn clauses.
pub struct Problem {
    source: Source,
    system: System,
    signature: Signature,
    /// For each rule, the command that it comes from.
    origins: Vec<Span>,
    /// For each command that states clauses, a formula that is satisfiable where they fail. Like the next two, it is
    /// restated for a solver.
    violations: Vec<String>,
    /// The commands that declare sorts, which a model needs.
    sorts: String,
    /// The commands that declare variables and define functions, which may need a model.
    functions: String,
    question: Question,
}

/// How a file asks its question.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// By `check-sat`: `sat` means that the clauses have a model.
    Standard,
    /// By Z3's `query`: `sat` means that a query is derivable.
    Query,
}

/// Why a text gives no problem.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// It is not well-formed SMT-LIB, or it is past a limit.
    #[error(transparent)]
    Malformed(Box<Diagnostic>),
    /// It uses something outside the fragment.
    #[error(transparent)]
    Unsupported(Box<Diagnostic>),
}

type Result<T> = std::result::Result<T, ReadError>;

fn malformed(span: Span, message: impl Into<String>) -> ReadError {
    ReadError::Malformed(Box::new(Diagnostic::error("smtlib", span, message)))
}

fn beyond_limit(span: Span, message: String) -> ReadError {
    ReadError::Malformed(Box::new(Diagnostic::error("limit", span, message)))
}

fn outside(span: Span, construct: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::error("unsupported", span, format!("{construct} is outside the supported fragment"))
}

fn unsupported(span: Span, construct: impl std::fmt::Display) -> ReadError {
    ReadError::Unsupported(Box::new(outside(span, construct)))
}

impl Problem {
    /// Reads a script, up to its first error.
    pub fn read(source: &Source) -> Result<Problem> {
        script::read(source)
    }

    /// The clauses as one item, with an obligation for each query.
    pub fn system(&self) -> &System {
        &self.system
    }

    /// How the file asks its question.
    pub fn dialect(&self) -> Dialect {
        self.question.dialect()
    }

    /// The error for a file that asks nothing, as one that was cut short does. Its clauses have a model, whatever they say.
    #[doc(hidden)]
    pub fn missing_question(&self) -> Option<Diagnostic> {
        let end: usize = self.source.text().trim_end().len();
        let error = Diagnostic::error("smtlib", Span::new(end, end), "the file ends without a query or a `check-sat`");
        let is_missing: bool =
            !self.question.is_asked() && !self.system.obligations.iter().any(|it| self.question.is_assert(it.span));
        is_missing.then(|| error.with_help("it may have been cut short"))
    }
}

impl FrontEnd for Problem {
    fn source(&self) -> &Source {
        &self.source
    }

    fn system(&self) -> &System {
        &self.system
    }
}

impl From<ReadError> for Diagnostic {
    fn from(error: ReadError) -> Diagnostic {
        let (ReadError::Malformed(diagnostic) | ReadError::Unsupported(diagnostic)) = error;
        *diagnostic
    }
}
