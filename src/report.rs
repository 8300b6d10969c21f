//! What a verification found, as plain data. Its serialisation is the JSON that the commands print.

use oblige_frontend::Compiled;
use oblige_ir::horn::Fact;
pub use oblige_report::{
    Annotated, Assumption, CertificateStatus, CounterexampleReport, Decision, Detail, FileReport, INTERNAL, Message,
    ObligationReport, Point, PreconditionReport, RejectionReport, VERSION, Verdict, html, sarif, write_diagnostic,
    write_file,
};

/// The summary of each function; with `loops`, also its invariants; then its points. `facts` has one for each relation.
pub fn summaries(compiled: &Compiled, facts: &[Fact], loops: bool, points: &[Point]) -> String {
    oblige_report::summaries(compiled, facts, loops, points)
}
