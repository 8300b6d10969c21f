//! `oblige verify`.

use super::Status;
use super::flags::Inferring;
use super::input::BadInput;
use super::job::{Job, Unread};
use super::limit::Deliver;
use super::output::{self, Failure};
use oblige::report::{self, Annotated, CertificateStatus, Detail, FileReport, Message, Verdict};
use oblige_certify::solver::Pool;
use oblige_engine::Verification;
use oblige_frontend::Compiled;
use oblige_ir::diagnostic::{Diagnostic, Severity};
use oblige_ir::source::Source;
use oblige_ir::span::Span;
use std::io::Write;
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    #[default]
    Text,
    Json,
    Sarif,
    Html,
}

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The programs; `-` is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// `sarif` is for code review tools; `html` is one page with the source, invariants, traces and plots
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Also print the inferred summaries
    #[arg(long)]
    summaries: bool,
    /// List only what is not proved
    #[arg(long, short)]
    quiet: bool,
    /// Say on standard error where the time went, by stage and by function
    #[arg(long)]
    stats: bool,
    /// Exit with status 1 if there is a warning
    #[arg(long)]
    deny_warnings: bool,
    #[command(flatten)]
    inferring: Inferring,
}

/// What is printed of one file.
struct Findings {
    file: Annotated,
    summaries: String,
    statistics: String,
}

impl Findings {
    fn bare(source: &Source, report: FileReport) -> Findings {
        Findings { file: Annotated::new(source, report), summaries: String::new(), statistics: String::new() }
    }
}

pub(super) fn main(arguments: &'static Arguments) -> Result<Status, Failure> {
    let mut status: Status = Status::Success;
    let mut files: Vec<Annotated> = Vec::new();
    for path in &arguments.files {
        // A missing solver is reported even if no file can be read.
        arguments.inferring.solving.pool()?;
        let file: Annotated = match Job::read(path, arguments.inferring.solving.limit())? {
            Ok(job) => verify(arguments, &job)?,
            Err(unread) => {
                let bad: Box<BadInput> = if let Unread::Bad(bad) = unread { bad } else { unread_in_time(path) };
                if arguments.format == Format::Text {
                    output::unless_closed(output::write_errors(&bad))?;
                }
                Annotated::new(&bad.source, FileReport::of_errors(&bad.source, bad.errors))
            }
        };
        status = status.and(status_of(file.report(), arguments.deny_warnings));
        files.push(file);
    }
    match arguments.format {
        Format::Text => {}
        Format::Json => {
            output::unless_closed(output::write_files(&Vec::from_iter(files.iter().map(Annotated::report))))?
        }
        Format::Sarif => {
            let root: PathBuf = std::env::current_dir().unwrap_or_else(|_| ".".into());
            // Freeing a long log would take as long as printing it.
            output::print_json(&*ManuallyDrop::new(report::sarif(&files, &root)))?
        }
        Format::Html => {
            output::print(|out| oblige_report::write_html(out, &files, &arguments.inferring.solving.name()))?;
        }
    }
    Ok(status)
}

fn verify(arguments: &'static Arguments, job: &Job) -> Result<Annotated, Failure> {
    let (compiled, source): (Arc<Compiled>, &Source) = (job.compiled.clone(), &job.compiled.source);
    let found: Option<Findings> = job.verify(&arguments.inferring, 1.0, move |verification, pool, deliver| {
        examine(arguments, &compiled, verification, pool, deliver);
    })?;
    let Findings { file, summaries, statistics } =
        found.unwrap_or_else(|| Findings::bare(source, job.interim.report(&*job.compiled)));
    if arguments.format == Format::Text {
        output::print(|out| {
            let detail: Detail = if arguments.quiet { Detail::Failures } else { Detail::Claims };
            write!(out, "{summaries}")?;
            report::write_file(out, source, file.report(), &arguments.inferring.solving.name(), detail)
        })?;
    }
    output::unless_closed(write!(std::io::stderr(), "{statistics}"))?;
    Ok(file)
}

/// Delivers the verdicts, and then again with what the format and the flags add to them.
fn examine(
    arguments: &Arguments,
    compiled: &Compiled,
    verification: &Verification,
    pool: &Pool,
    deliver: Deliver<Findings>,
) {
    let mut report: FileReport = verification.report();
    report.diagnostics.extend(disagreement(pool).map(|fault| Message::new(&compiled.source, fault)));
    let has_summaries: bool = arguments.summaries && arguments.format == Format::Text;
    if has_summaries || matches!(arguments.format, Format::Sarif | Format::Html) {
        deliver(Findings::bare(&compiled.source, report.clone()));
    }
    let mut findings: Findings = Findings::bare(&compiled.source, report);
    if has_summaries {
        findings.summaries = report::summaries(compiled, &verification.digests(false), false, &[]);
    }
    if arguments.stats {
        findings.statistics = verification.statistics();
    }
    if matches!(arguments.format, Format::Sarif | Format::Html) {
        verification.add_traces(&mut findings.file);
    }
    if arguments.format == Format::Html {
        verification.add_facts(&mut findings.file);
    }
    deliver(findings);
}

/// The warning for a file of which nothing is known, not even its obligations.
pub(super) fn unread_in_time(path: &Path) -> Box<BadInput> {
    let name: String = path.display().to_string();
    let message: String = format!("the time limit was reached before `{name}` was read");
    BadInput::new(&Source::new(name, ""), vec![Diagnostic::warning("timeout", Span::default(), message)])
}

/// The error for solvers that have contradicted each other.
pub(super) fn disagreement(pool: &Pool) -> Option<Diagnostic> {
    pool.statistics().disagreement.map(|how| Diagnostic::error(report::INTERNAL, Span::default(), how.to_string()))
}

pub(super) fn status_of(report: &FileReport, deny_warnings: bool) -> Status {
    let of_message = |message: &Message| match message.severity {
        Severity::Error if message.code == report::INTERNAL => Status::Fault,
        Severity::Error => Status::BadInput,
        Severity::Warning if deny_warnings => Status::Refuted,
        Severity::Warning => Status::Success,
    };
    let of_verdicts: Status = if report.count(Verdict::Refuted) > 0 {
        Status::Refuted
    } else if report.count(Verdict::Unknown) > 0 || report.certificate == CertificateStatus::Unknown {
        Status::Unknown
    } else {
        Status::Success
    };
    report.diagnostics.iter().map(of_message).fold(of_verdicts, Status::and)
}
