//! What needs the reader's attention: refuted and unknown obligations, errors and warnings.

use super::highlight::code;
use super::markup::Markup;
use crate::{Annotated, Message, ObligationReport, Verdict};
use oblige_ir::diagnostic::Severity;
use oblige_ir::run::Trace;
use oblige_ir::span::Span;

/// Calls are indented no deeper than this.
const DEEPEST_INDENT: usize = 6;

pub(super) struct Finding<'a> {
    /// Its place among the file's findings.
    number: usize,
    /// The verdict or the severity, which is also a class of the style sheet.
    pub(super) word: &'static str,
    /// An offset in the line that it belongs to.
    pub(super) at: usize,
    pub(super) span: Span,
    headline: String,
    subject: Subject<'a>,
}

enum Subject<'a> {
    Obligation(&'a ObligationReport, Option<&'a Trace>),
    Message(&'a Message),
}

/// A file's findings, in source order.
pub(super) fn findings(file: &Annotated) -> Vec<Finding<'_>> {
    let open = file.report.obligations.iter().enumerate().filter(|(_, it)| it.decision.verdict != Verdict::Proved);
    let obligations = open.map(|(index, it)| {
        let subject: Subject = Subject::Obligation(it, file.traces.get(&index));
        (it.decision.verdict.word(), it.at, it.span, it.headline(), subject)
    });
    let messages = file.report.diagnostics.iter();
    let messages = messages.map(|it| {
        (
            severity_word(it.severity),
            it.diagnostic.span.start,
            it.diagnostic.span,
            it.message.clone(),
            Subject::Message(it),
        )
    });
    let finding = |(number, (word, at, span, headline, subject))| Finding { number, word, at, span, headline, subject };
    let mut findings: Vec<Finding> = obligations.chain(messages).enumerate().map(finding).collect();
    findings.sort_by_key(|finding| finding.span.start);
    findings
}

pub(super) fn severity_word(severity: Severity) -> &'static str {
    if severity == Severity::Error { "error" } else { "warning" }
}

/// A label in the colour of a verdict or a severity.
pub(super) fn badge(out: &mut Markup, word: &str, text: &str) {
    out.with("span", &[("class", &format!("badge {word}"))], |out| out.text(text));
}

impl Finding<'_> {
    /// Its entry in the list above the source.
    pub(super) fn link(&self, out: &mut Markup, id: &str, file: &Annotated) {
        out.with("a", &[("href", &format!("#{id}-n{}", self.number))], |out| {
            out.with("b", &[("class", self.word)], |out| out.text(self.word));
            out.leaf("span.where", &file.source.line_at(self.at));
            out.element("span", |out| out.prose(&self.headline));
        });
    }

    pub(super) fn card(&self, out: &mut Markup, id: &str, file: &Annotated) {
        let (class, anchor): (String, String) = (format!("card {}", self.word), format!("{id}-n{}", self.number));
        out.with("details", &[("class", &class), ("id", &anchor), ("open", "")], |out| {
            out.element("summary", |out| {
                out.leaf("b", self.word);
                out.prose(&self.headline);
            });
            match self.subject {
                Subject::Obligation(obligation, trace) => {
                    trace.inspect(|trace| steps(out, id, file, obligation, trace));
                    out.element("dl", |out| decision(out, obligation, trace));
                }
                Subject::Message(message) => out.element("dl", |out| diagnostic(out, file, message)),
            }
        });
    }
}

/// What a proof assumes that its claim does not show.
pub(super) fn note(out: &mut Markup, note: &str) {
    out.with("details", &[("class", "card inferred note"), ("open", "")], |out| {
        out.element("summary", |out| {
            out.leaf("b", "note");
            out.prose(note);
        });
    });
}

fn row(out: &mut Markup, term: &str, body: impl FnOnce(&mut Markup)) {
    out.leaf("dt", term);
    out.element("dd", body);
}

fn decision(out: &mut Markup, obligation: &ObligationReport, trace: Option<&Trace>) {
    let decision = &obligation.decision;
    if let Some(trace) = trace.filter(|trace| !trace.state.is_empty()) {
        row(out, "state there", |out| bindings(out, &trace.state));
    }
    decision.counterexample.iter().for_each(|run| row(out, "replay", |out| out.leaf("code.command", &run.replay)));
    decision.reason.iter().for_each(|reason| row(out, "reason", |out| out.prose(reason)));
    decision.known.iter().for_each(|known| row(out, "known here", |out| code(out, known)));
    decision.help.iter().for_each(|help| row(out, "help", |out| out.prose(help)));
}

fn diagnostic(out: &mut Markup, file: &Annotated, message: &Message) {
    row(out, "code", |out| out.leaf("code", message.code));
    for (span, text) in &message.diagnostic.labels {
        row(out, &file.source.line_at(span.start), |out| out.prose(text));
    }
    message.help.iter().for_each(|help| row(out, "help", |out| out.prose(help)));
}

fn bindings(out: &mut Markup, bindings: &[(String, String)]) {
    out.element("ul.bindings", |out| {
        for (name, value) in bindings {
            out.element("li", |out| code(out, &format!("{name} = {value}")));
        }
    });
}

fn steps(out: &mut Markup, id: &str, file: &Annotated, obligation: &ObligationReport, trace: &Trace) {
    let place = |out: &mut Markup, span: Span, depth: usize| {
        let (line, shown): (usize, usize) = (file.source.joined_line(span.start), file.source.position(span.start).0);
        out.element("td", |out| {
            out.with("a", &[("href", &format!("#{id}-L{line}"))], |out| out.text(&shown.to_string()))
        });
        out.element("td", |out| {
            out.element("div.nested", |out| {
                (0..depth.min(DEEPEST_INDENT)).for_each(|_| out.literal("<i></i>"));
                code(out, &file.excerpt(span));
            });
        });
    };
    out.element("table.trace", |out| {
        out.literal("<tr><th>line</th><th>step</th><th>effect</th></tr>");
        // A `check` is a statement, and already the last step.
        let is_last = |at: usize| at + 1 == trace.steps.len() && trace.steps[at].span.start == obligation.span.start;
        for (_, step) in trace.steps.iter().enumerate().filter(|(at, _)| !is_last(*at)) {
            if step.skipped > 0 {
                let gap: String = format!("{} steps left out", step.skipped);
                out.element("tr.gap", |out| out.with("td", &[("colspan", "3")], |out| out.text(&gap)));
            }
            out.element("tr", |out| {
                place(out, step.span, step.depth);
                out.element("td", |out| bindings(out, &step.effects));
            });
        }
        out.element("tr.failure", |out| {
            place(out, obligation.span, 0);
            out.element("td", |out| out.prose(obligation.kind.failure()));
        });
    });
}
