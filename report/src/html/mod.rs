//! The report as one self-contained page. Only the plots need its script.

mod cards;
mod facts;
mod highlight;
mod listing;
mod markup;

use super::{Annotated, CertificateStatus, FileReport, Verdict};
use base64::prelude::{BASE64_STANDARD, Engine};
use markup::Markup;
use oblige_ir::diagnostic::Severity;
use sha2::{Digest, Sha256};
use std::io::{self, Write};

const STYLE: &str = include_str!("page.css");
const SCRIPT: &str = concat!(include_str!("geometry.js"), include_str!("plot.js"));

/// The page for these files. `solver` names what checked their certificates.
pub fn html(files: &[Annotated], solver: &str) -> String {
    let mut page: Vec<u8> = Vec::new();
    write_html(&mut page, files, solver).expect("memory takes every write");
    String::from_utf8(page).expect("only whole characters are written")
}

/// Writes that page as it is made.
#[doc(hidden)]
pub fn write_html(sink: &mut dyn Write, files: &[Annotated], solver: &str) -> io::Result<()> {
    let title: String = match files {
        [file] => file.report.path.clone(),
        _ => format!("{} files", files.len()),
    };
    let mut out: Markup = Markup::new(sink);
    out.literal("<!DOCTYPE html>\n<html lang='en'><head><meta charset='utf-8'>");
    out.open("meta", &[("http-equiv", "Content-Security-Policy"), ("content", &policy())]);
    out.literal("<meta name='viewport' content='width=device-width, initial-scale=1'>");
    out.leaf("title", &format!("{title} · Oblige"));
    out.element("style", |out| out.literal(STYLE));
    out.literal("</head><body>\n");
    out.element("header.masthead", |out| {
        out.leaf("b", "Oblige");
        out.leaf("span", concat!("verification report, version ", env!("CARGO_PKG_VERSION")));
    });
    out.element("main", |out| {
        if files.len() > 1 {
            out.element("nav.files", |out| files.iter().enumerate().for_each(|(at, file)| entry(out, at, file)));
        }
        files.iter().enumerate().for_each(|(at, file)| section(out, &format!("f{at}"), file, solver));
    });
    out.element("footer", |out| out.literal(LEGEND));
    out.element("script", |out| out.literal(SCRIPT));
    out.literal("</body></html>\n");
    out.finish()
}

const LEGEND: &str = "<p><b class='proved'>proved</b>: a solver showed that it holds in every run. \
    <b class='refuted'>refuted</b>: the interpreter saw a run violate it. <b class='unknown'>unknown</b>: neither.</p>";

/// Allows the page's own style and script, by their hashes, and nothing else.
fn policy() -> String {
    // A browser hashes the text after it has normalised the line ends.
    let hash = |text: &str| BASE64_STANDARD.encode(Sha256::digest(text.replace("\r\n", "\n")));
    let (style, script): (String, String) = (hash(STYLE), hash(SCRIPT));
    format!(
        "default-src 'none'; style-src 'sha256-{style}'; script-src 'sha256-{script}'; base-uri 'none'; form-action 'none'"
    )
}

fn entry(out: &mut Markup, index: usize, file: &Annotated) {
    out.with("a", &[("href", &format!("#f{index}"))], |out| {
        out.leaf("code", &file.report.path);
        totals(out, &file.report);
    });
}

fn section(out: &mut Markup, id: &str, file: &Annotated, solver: &str) {
    let report: &FileReport = &file.report;
    out.with("section.file", &[("id", id)], |out| {
        out.element("header", |out| {
            out.leaf("h1", &report.path);
            totals(out, report);
        });
        let status: String = match report.certificate {
            _ if report.obligations.is_empty() && report.has_errors() => "This file was not verified.".into(),
            CertificateStatus::Accepted => format!("{solver} accepted the certificate."),
            CertificateStatus::Rejected => format!("{solver} rejected the certificate."),
            CertificateStatus::Unknown => format!("{solver} could not check all of the certificate."),
        };
        out.leaf("p.status", &status);
        for assumption in &report.assumed {
            out.element("p.status", |out| {
                out.text(&format!("Assumed, at {}: ", file.source.line_at(assumption.span.start)));
                highlight::code(out, &assumption.text);
            });
        }
        let findings: Vec<cards::Finding> = cards::findings(file);
        if !findings.is_empty() {
            out.element("nav.findings", |out| findings.iter().for_each(|finding| finding.link(out, id, file)));
        }
        listing::write(out, id, file, &findings);
    });
}

fn totals(out: &mut Markup, report: &FileReport) {
    let verdicts = [Verdict::Proved, Verdict::Refuted, Verdict::Unknown].map(|it| (it.word(), report.count(it), ""));
    let messages = [Severity::Error, Severity::Warning].map(|severity| {
        let count: usize = report.diagnostics.iter().filter(|message| message.severity == severity).count();
        (cards::severity_word(severity), count, if count > 1 { "s" } else { "" })
    });
    out.element("span.totals", |out| {
        for (word, count, plural) in verdicts.into_iter().chain(messages).filter(|(_, count, _)| *count > 0) {
            cards::badge(out, word, &format!("{count} {word}{plural}"));
        }
    });
}
