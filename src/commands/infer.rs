//! `oblige infer`.

use super::Status;
use super::flags::Inferring;
use super::job::Job;
use super::output::{self, Failure, Format};
use oblige::report::{self, CertificateStatus, Point};
use oblige_frontend::Compiled;
use oblige_frontend::certificate::Certificate;
use oblige_ir::horn::Fact;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The program, or `-` for standard input
    file: PathBuf,
    /// With json, print the certificate that `certify` reads
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Print every fact, not only what a person would write; json always does
    #[arg(long)]
    all: bool,
    /// Add the facts at every statement
    #[arg(long)]
    points: bool,
    #[command(flatten)]
    inferring: Inferring,
}

/// The text to print, and what became of the facts in it.
struct Inferred {
    text: String,
    status: CertificateStatus,
    is_at_fault: bool,
}

pub(super) fn main(arguments: &'static Arguments) -> Result<Status, Failure> {
    let job: Job =
        Job::read(&arguments.file, arguments.inferring.solving.limit())?.map_err(|it| it.failure(arguments.format))?;
    let compiled: Arc<Compiled> = job.compiled.clone();
    let inferred: Option<Inferred> = job.verify(&arguments.inferring, 1.0, move |verification, _, deliver| {
        let (status, is_at_fault) = (verification.certificate_status(), verification.is_at_fault());
        let text = |facts: &[Fact], points: Option<&[Point]>| match arguments.format {
            Format::Text => report::summaries(&compiled, facts, true, points.unwrap_or_default()),
            Format::Json => {
                let cases = |relation: usize| verification.cases(relation);
                as_json(&Certificate::from_facts(facts, cases, &compiled.source, &compiled.system), points)
            }
        };
        let mut facts: Vec<Fact> = verification.facts();
        deliver(Inferred { text: text(&facts, None), status, is_at_fault });
        if arguments.format == Format::Text && !arguments.all {
            facts = verification.digests(true);
            deliver(Inferred { text: text(&facts, None), status, is_at_fault });
        }
        if arguments.points {
            deliver(Inferred { text: text(&facts, Some(&verification.points())), status, is_at_fault });
        }
    })?;
    let Inferred { text, status, is_at_fault } = inferred.unwrap_or_else(|| {
        let facts: Vec<Fact> = job.interim.facts(&*job.compiled);
        let text: String = match arguments.format {
            Format::Text => report::summaries(&job.compiled, &facts, true, &[]),
            Format::Json => {
                let mut certificate =
                    Certificate::from_facts(&facts, |_| 0, &job.compiled.source, &job.compiled.system);
                certificate.functions.iter_mut().for_each(|function| function.cases = None);
                as_json(&certificate, None)
            }
        };
        Inferred { text, status: CertificateStatus::Unknown, is_at_fault: false }
    });
    output::print(|out| out.write_all(text.as_bytes()))?;
    let (status, note): (Status, &str) = match status {
        CertificateStatus::Rejected => {
            (Status::Fault, "error: the solver rejected some inferred facts, so they are left out")
        }
        _ if is_at_fault => (Status::Fault, "error: Oblige caught itself being wrong, so these facts may be false"),
        CertificateStatus::Unknown => {
            (Status::Unknown, "warning: the solver could not check some inferred facts, so they are left out")
        }
        CertificateStatus::Accepted => return Ok(Status::Success),
    };
    output::unless_closed(writeln!(std::io::stderr(), "{note}; `oblige verify` says more"))?;
    Ok(status)
}

fn as_json(certificate: &Certificate, points: Option<&[Point]>) -> String {
    let mut certificate: Value = json!(certificate);
    if let Some(points) = points {
        let mut by_item: BTreeMap<&str, Vec<&Point>> = BTreeMap::new();
        points.iter().for_each(|point| by_item.entry(&point.item).or_default().push(point));
        for function in certificate["functions"].as_array_mut().into_iter().flatten() {
            function["points"] =
                json!(function["name"].as_str().and_then(|name| by_item.remove(name)).unwrap_or_default());
        }
    }
    format!("{certificate:#}\n")
}
