//! `oblige certify`. Nothing here calls the analysis.

use super::flags::Solving;
use super::input::{self, BadInput};
use super::job::{Job, Unread};
use super::limit::Limit;
use super::output::{self, Failure, Format};
use super::{Status, verify};
use oblige::report::{self, CertificateStatus, FileReport, Message, Verdict};
use oblige_certify::solver::Pool;
use oblige_engine::{Certification, Settings};
use oblige_frontend::Compiled;
use oblige_frontend::certificate::{Certificate, CertificateError};
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::horn::Fact;
use oblige_ir::source::Source;
use oblige_ir::span::Span;
use std::io::Write;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The program, or `-` for standard input
    file: PathBuf,
    /// The certificate, as `infer --format json` prints it, or `-`
    #[arg(value_name = "CERT.json")]
    certificate: PathBuf,
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    #[command(flatten)]
    solving: Solving,
}

pub(super) fn main(arguments: &'static Arguments) -> Result<Status, Failure> {
    let unchecked = |file: FileReport| Certification { file, rejections: Vec::new() };
    let (source, report): (Source, Certification) = match Job::read(&arguments.file, arguments.solving.limit())? {
        Ok(job) => {
            let report: Option<Certification> = check(arguments, &job)?;
            (job.compiled.source.clone(), report.unwrap_or_else(|| unchecked(job.interim.report(&*job.compiled))))
        }
        Err(Unread::Bad(bad)) => return Err(Failure::Input(bad, arguments.format)),
        Err(Unread::Late) => {
            let BadInput { source, errors } = *verify::unread_in_time(&arguments.file);
            (source.clone(), unchecked(FileReport::of_errors(&source, errors)))
        }
    };
    let file: &FileReport = &report.file;
    match arguments.format {
        Format::Json => output::unless_closed(output::write_files(&[&report]))?,
        Format::Text => output::print(|out| {
            file.diagnostics.iter().try_for_each(|it| report::write_diagnostic(out, &source, it.diagnostic()))?;
            let (status, proved, all) = (file.certificate.word(), file.count(Verdict::Proved), file.obligations.len());
            writeln!(out, "{}: certificate {status}; {proved} of {all} obligations proved", file.path)
        })?,
    }
    Ok(match file.certificate {
        _ if file.diagnostics.iter().any(|message| message.code == report::INTERNAL) => Status::Fault,
        CertificateStatus::Accepted => Status::Success,
        CertificateStatus::Rejected => Status::Refuted,
        CertificateStatus::Unknown => Status::Unknown,
    })
}

/// Reads the certificate and checks it, unless that takes too long.
fn check(arguments: &'static Arguments, job: &Job) -> Result<Option<Certification>, Failure> {
    let (compiled, limit, interim): (_, Limit, _) = (job.compiled.clone(), job.limit, job.interim.clone());
    let work = move || {
        let facts: Vec<Fact> =
            read_certificate(&arguments.certificate, &compiled).map_err(|bad| Failure::Input(bad, arguments.format))?;
        let pool: Pool = arguments.solving.pool()?;
        let mut settings: Settings = arguments.solving.settings(limit.time_until(1.0));
        settings.interim = settings.timeout.map(|_| interim);
        let mut report: Certification = Certification::run(&*compiled, &facts, &pool, &settings);
        report.file.diagnostics.extend(verify::disagreement(&pool).map(|error| Message::new(&compiled.source, error)));
        Ok(report)
    };
    limit.result(work)?.transpose()
}

fn read_certificate(path: &Path, compiled: &Compiled) -> Result<Vec<Fact>, Box<BadInput>> {
    let text: Source = input::read_json(path)?;
    let error_at =
        |offset: usize, message: String| Diagnostic::error("certificate", Span::new(offset, offset), message);
    let certificate: Certificate = serde_json::from_str(text.text()).map_err(|error| {
        let line: usize = text.offset(error.line().max(1), 1).unwrap_or_default();
        let offset: usize = text.text().floor_char_boundary(line + error.column().saturating_sub(1));
        // The parser's own column counts bytes.
        let place: String = format!(" at line {} column {}", error.line(), error.column());
        let why: String = error.to_string().replace(&place, "");
        BadInput::new(&text, vec![error_at(offset, format!("this is not a certificate: {why}"))])
    })?;
    certificate.bind(&compiled.source, &compiled.program, &compiled.system).map_err(|errors| {
        let located =
            errors.iter().map(|error| error_at(place_of(error, text.text()).unwrap_or_default(), error.to_string()));
        BadInput::new(&text, located.collect())
    })
}

/// Where in the certificate's text the string stands that an error is about.
fn place_of(error: &CertificateError, text: &str) -> Option<usize> {
    let quoted: &str = match error {
        CertificateError::UnknownFunction(name) => name,
        CertificateError::UnknownPlace(entry)
        | CertificateError::AmbiguousPlace(entry)
        | CertificateError::Duplicate(entry) => &entry.function,
        CertificateError::Formula { formula, .. } => formula,
        _ => "version",
    };
    text.find(&serde_json::to_string(quoted).ok()?)
}
