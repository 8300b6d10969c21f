//! A file's report with all that the page and the SARIF log show beside it.

use super::{FileReport, Table};
use crate::driver::plot::Plot;
use crate::driver::trace::Trace;
use oblige_ir::horn::RelationKind;
use oblige_ir::source::Source;
use oblige_ir::span::Span;
use std::collections::BTreeMap;

/// A report with its source. [`Verification`](crate::driver::Verification) can add traces and inferred facts to it.
pub struct Annotated {
    pub(super) source: Source,
    pub(super) report: FileReport,
    /// By the index of the refuted obligation.
    pub(crate) traces: BTreeMap<usize, Trace>,
    pub(crate) inferred: Vec<Inferred>,
}

/// A summary or a loop's invariant.
pub(crate) struct Inferred {
    pub(crate) kind: RelationKind,
    pub(crate) function: String,
    /// The line under which it belongs.
    pub(crate) line: usize,
    pub(crate) table: Table,
    pub(crate) plot: Option<Plot>,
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
    pub(super) fn excerpt(&self, span: Span) -> String {
        super::abridged(self.source.text()[span.start..span.end].lines().next().unwrap_or_default())
    }
}
