//! A file's report with all that the page and the SARIF log show beside it.

use super::{FileReport, Table};
use oblige_ir::horn::RelationKind;
use oblige_ir::run::Trace;
use oblige_ir::source::Source;
use oblige_ir::span::Span;
use std::collections::BTreeMap;

/// A report with its source. A verification can add traces and inferred facts to it.
pub struct Annotated {
    pub(crate) source: Source,
    pub(crate) report: FileReport,
    /// By the index of the refuted obligation.
    #[doc(hidden)]
    pub traces: BTreeMap<usize, Trace>,
    #[doc(hidden)]
    pub inferred: Vec<Inferred>,
}

/// A summary or a loop's invariant.
#[doc(hidden)]
pub struct Inferred {
    pub kind: RelationKind,
    pub function: String,
    /// The line of the whole text under which it belongs.
    pub line: usize,
    pub table: Table,
    pub plot: Option<Plot>,
}

/// A plot, in the compact form in which it waits for the page.
#[doc(hidden)]
pub struct Plot {
    pub axes: Vec<String>,
    /// The pair of axes to show first.
    pub first: (usize, usize),
    /// What the page's script draws, as JSON.
    pub data: String,
    /// Whether the regions come from all of the invariant.
    pub is_exact: bool,
}

impl Annotated {
    /// A report on this source, with nothing added yet.
    pub fn new(source: &Source, report: FileReport) -> Annotated {
        Annotated { source: source.clone(), report, traces: BTreeMap::new(), inferred: Vec::new() }
    }

    /// The verdicts and diagnostics.
    pub fn report(&self) -> &FileReport {
        &self.report
    }

    /// The first line of a piece of the source.
    pub(crate) fn excerpt(&self, span: Span) -> String {
        super::abridged(self.source.text()[span.start..span.end].lines().next().unwrap_or_default())
    }
}
