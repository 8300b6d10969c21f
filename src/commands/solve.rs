//! `oblige solve`.

use super::Status;
use super::flags::Inferring;
use super::input::{self, BadInput};
use super::limit::{Deliver, Limit};
use super::output::{self, Failure, Format};
use oblige::chc::{Answer, Dialect, Inference, Problem, ReadError, Solution};
use oblige_certify::solver::{Pool, Unknown};
use oblige_engine::Settings;
use oblige_ir::source::Source;
use oblige_report::Engine;
use std::io::{self, Write};
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The clauses in SMT-LIB, or `-` for standard input
    #[arg(value_name = "FILE.smt2")]
    file: PathBuf,
    /// Also print the model, or the derivation of a query
    #[arg(long)]
    model: bool,
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    #[command(flatten)]
    inferring: Inferring,
}

/// What is printed.
struct Report {
    answer: Answer,
    dialect: Dialect,
    engines: Vec<Engine>,
}

impl Report {
    fn unknown(reason: String) -> Report {
        Report { answer: Answer::Unknown(reason), dialect: Dialect::Standard, engines: Vec::new() }
    }
}

pub(super) fn main(arguments: &'static Arguments) -> Result<Status, Failure> {
    let limit: Limit = arguments.inferring.solving.limit();
    let work = move |deliver: Deliver<Result<Report, Failure>>| {
        let read = input::read(&arguments.file).map_err(|bad| Failure::Input(bad, arguments.format));
        match read.and_then(|source| Ok((source, arguments.inferring.solving.pool()?))) {
            Ok((source, pool)) => {
                solve(arguments, limit, &source, &pool, &|result| deliver(report(arguments, &source, result)))
            }
            Err(failure) => deliver(Err(failure)),
        }
    };
    let report: Report =
        limit.first(work)?.transpose()?.unwrap_or_else(|| Report::unknown(Unknown::Deadline.to_string()));
    match arguments.format {
        Format::Text => output::print(|out| write_text(out, &report, arguments.model))?,
        Format::Json => {
            output::unless_closed(output::write_files(&[json(&arguments.file.display().to_string(), &report)]))?
        }
    }
    Ok(if matches!(report.answer, Answer::Fault(_)) { Status::Fault } else { Status::Success })
}

/// What is outside the fragment is unknown, and what is malformed is an error.
fn report(arguments: &Arguments, source: &Source, result: Result<Report, ReadError>) -> Result<Report, Failure> {
    match result {
        Ok(report) => Ok(report),
        Err(ReadError::Unsupported(why)) => {
            let (line, column) = source.position(why.span.start);
            Ok(Report::unknown(format!("{}:{line}:{column}: {why}", source.name())))
        }
        Err(error) => Err(Failure::Input(BadInput::new(source, vec![error.into()]), arguments.format)),
    }
}

/// Races Spacer against the other engines. The first delivery counts, so `unknown` waits for both.
fn solve(
    arguments: &Arguments,
    limit: Limit,
    source: &Source,
    pool: &Pool,
    deliver: Deliver<Result<Report, ReadError>>,
) {
    let problem: Problem = match Problem::read(source) {
        Ok(problem) => problem,
        Err(error) => return deliver(Err(error)),
    };
    if let Some(error) = problem.missing_question() {
        return deliver(Err(ReadError::Malformed(Box::new(error))));
    }
    let settings: &Settings = &arguments.inferring.settings(limit.time_until(1.0));
    let deliver_if_known = |solution: Solution| {
        let report: Report =
            Report { answer: solution.answer(), dialect: problem.dialect(), engines: solution.engines() };
        match report.answer {
            Answer::Unknown(_) => return Some(report),
            Answer::Ambiguous(error) => deliver(Err(ReadError::Malformed(error))),
            _ => deliver(Ok(report)),
        }
        None
    };
    let mut others: Settings = settings.clone();
    let unknown: Option<Report> = std::thread::scope(|scope| {
        let spacer = || deliver_if_known(Solution::by_spacer(&problem, pool, settings));
        let thread = std::thread::Builder::new().stack_size(oblige::STACK_SIZE);
        others.no_spacer |= settings.allows_spacer() && thread.spawn_scoped(scope, spacer).is_ok();
        deliver_if_known(Solution::search(&problem, pool, &others))
    });
    unknown.into_iter().for_each(|report| deliver(Ok(report)));
}

fn write_text(out: &mut dyn Write, report: &Report, with_evidence: bool) -> io::Result<()> {
    writeln!(out, "{}", report.answer.word(report.dialect))?;
    match &report.answer {
        Answer::Model(model) if with_evidence => {
            writeln!(out, "(\n{})", model.iter().map(|definition| format!("  {definition}\n")).collect::<String>())
        }
        Answer::Derivation(steps) if with_evidence => write_derivation(out, steps),
        Answer::Unknown(reason) => writeln!(out, "; {}", reason.replace('\n', "\n; ")),
        Answer::Fault(how) => writeln!(out, "; Oblige caught itself being wrong: {how}"),
        _ => Ok(()),
    }
}

fn write_derivation(out: &mut dyn Write, steps: &[Inference]) -> io::Result<()> {
    writeln!(out, "(derivation")?;
    let mut next: usize = 1;
    for Inference { step, line, premises, fact, .. } in steps {
        if *step > next {
            writeln!(out, "  ; {} more steps", step - next)?;
        }
        let premises: Vec<String> = premises.iter().map(usize::to_string).collect();
        writeln!(out, "  ({step} {fact} :line {line} :from ({}))", premises.join(" "))?;
        next = step + 1;
    }
    writeln!(out, ")")
}

fn json(path: &str, report: &Report) -> serde_json::Value {
    let mut file = serde_json::json!({ "path": path, "answer": report.answer.word(report.dialect) });
    match &report.answer {
        Answer::Model(model) => {
            (file["model"], file["engines"]) = (serde_json::json!(model), serde_json::json!(report.engines));
        }
        Answer::Derivation(steps) => file["derivation"] = serde_json::json!(steps),
        Answer::Unknown(reason) | Answer::Fault(reason) => file["reason"] = reason.as_str().into(),
        _ => {}
    }
    file
}
