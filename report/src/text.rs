//! Reports for a terminal.

use super::{CertificateStatus, FileReport, ObligationReport, Verdict};
use crate::Engine;
use codespan_reporting::diagnostic::{Diagnostic as Rendered, Label};
use codespan_reporting::files::Files;
use codespan_reporting::term::termcolor::{Color, ColorSpec, WriteColor};
use oblige_ir::diagnostic::{Diagnostic, Severity};
use oblige_ir::horn::ObligationKind;
use oblige_ir::source::{Parts, Source};
use std::io;

/// Lines longer than this are not quoted in messages.
const LONGEST_QUOTED_LINE: usize = 400;

/// Which proved obligations to list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Detail {
    /// Those that the user wrote, and those that needed Spacer.
    Claims,
    /// None.
    Failures,
}

/// Writes the proved claims, then each failure and warning with its source, then a line of totals.
pub fn write_file(
    out: &mut dyn WriteColor,
    source: &Source,
    report: &FileReport,
    solver: &str,
    detail: Detail,
) -> io::Result<()> {
    let is_listed = |obligation: &&ObligationReport| {
        use ObligationKind::{Check, Ensures, Invariant, Lemma};
        let is_written: bool = matches!(obligation.kind, Check | Ensures | Invariant | Lemma);
        obligation.decision.verdict == Verdict::Proved
            && (is_written || obligation.decision.engine == Some(Engine::Spacer))
    };
    let listed: Vec<&ObligationReport> =
        report.obligations.iter().filter(|_| detail == Detail::Claims).filter(is_listed).collect();
    for (at, obligation) in listed.iter().enumerate() {
        coloured(out, Color::Green, "proved")?;
        let credit: &str = if obligation.decision.engine == Some(Engine::Spacer) { "  (found by Spacer)" } else { "" };
        writeln!(out, "  {}, {}: {}{credit}", obligation.item, source.line_at(obligation.at), obligation.text)?;
        // A note that several conclusions share stands after the last of them.
        let next: &[String] = listed.get(at + 1).map_or(&[], |next| &next.decision.notes);
        for note in obligation.decision.notes.iter().filter(|note| !next.contains(note)) {
            coloured(out, Color::Cyan, "  note")?;
            writeln!(out, "  {note}")?;
        }
    }
    for assumption in &report.assumed {
        coloured(out, Color::Cyan, "assumed")?;
        writeln!(out, "  {}: {}", source.line_at(assumption.span.start), assumption.text)?;
    }
    if !listed.is_empty() || !report.assumed.is_empty() {
        writeln!(out)?;
    }
    for obligation in report.obligations.iter().filter(|obligation| obligation.decision.verdict != Verdict::Proved) {
        emit(out, source, &failure(obligation))?;
    }
    report.diagnostics.iter().try_for_each(|message| write_diagnostic(out, source, &message.diagnostic))?;
    write!(out, "{}: ", report.path)?;
    match report.certificate {
        CertificateStatus::Accepted => write!(out, "{solver} accepted the certificate; ")?,
        CertificateStatus::Rejected => write!(out, "{solver} rejected the certificate; ")?,
        CertificateStatus::Unknown => write!(out, "{solver} could not check all of the certificate; ")?,
    }
    coloured(out, Color::Green, &format!("{} proved", report.count(Verdict::Proved)))?;
    for (verdict, word, colour) in
        [(Verdict::Refuted, "refuted", Color::Red), (Verdict::Unknown, "unknown", Color::Yellow)]
    {
        if report.count(verdict) > 0 {
            write!(out, ", ")?;
            coloured(out, colour, &format!("{} {word}", report.count(verdict)))?;
        }
    }
    match report.diagnostics.iter().filter(|message| message.severity == Severity::Warning).count() {
        0 => writeln!(out),
        1 => writeln!(out, ", 1 warning"),
        warnings => writeln!(out, ", {warnings} warnings"),
    }
}

/// Writes an error or a warning with the lines that it is about.
pub fn write_diagnostic(out: &mut dyn WriteColor, source: &Source, diagnostic: &Diagnostic) -> io::Result<()> {
    emit(out, source, &diagnostic.to_codespan(()))
}

fn failure(obligation: &ObligationReport) -> Rendered<()> {
    let verdict: Verdict = obligation.decision.verdict;
    let heading: Rendered<()> = if verdict == Verdict::Refuted { Rendered::error() } else { Rendered::warning() };
    heading
        .with_code(verdict.word())
        .with_message(obligation.headline())
        .with_label(Label::primary((), obligation.span.start..obligation.span.end))
        .with_notes(obligation.decision.explanation())
}

fn emit(out: &mut dyn WriteColor, source: &Source, rendered: &Rendered<()>) -> io::Result<()> {
    use codespan_reporting::term::{Config, DisplayStyle, emit_to_write_style};
    let is_long = |label: &Label<()>| {
        let mut lines = source.joined_line(label.range.start) - 1..source.joined_line(label.range.end);
        // The range of a line includes its end.
        lines.any(|line| source.line_range((), line).is_ok_and(|range| range.len() > LONGEST_QUOTED_LINE + 1))
    };
    let brief: bool = source.text().is_empty() || rendered.labels.iter().any(is_long);
    let config: Config =
        Config { display_style: if brief { DisplayStyle::Medium } else { DisplayStyle::Rich }, ..Config::default() };
    let (parts, Rendered { severity, code, message, labels, notes }) = (Parts(source), rendered.clone());
    let in_its_file = |Label { style, range, message, .. }: Label<()>| {
        let start: usize = parts.start(range.start);
        Label { style, file_id: start, range: range.start - start..range.end - start, message }
    };
    let rendered = Rendered { severity, code, message, labels: labels.into_iter().map(in_its_file).collect(), notes };
    emit_to_write_style(&mut &mut *out, &config, &parts, &rendered).map_err(|error| match error {
        codespan_reporting::files::Error::Io(error) => error,
        other => io::Error::other(other),
    })
}

fn coloured(out: &mut dyn WriteColor, colour: Color, text: &str) -> io::Result<()> {
    out.set_color(ColorSpec::new().set_fg(Some(colour)).set_bold(true))?;
    write!(out, "{text}")?;
    out.reset()
}
