//! `oblige solve`.

use super::Status;
use super::flags::{Format, Inferring};
use super::input::{self, BadInput};
use super::output::{self, Failure};
use oblige::chc::{Answer, Dialect, Inference, Problem, ReadError, Solution};
use oblige::driver::{Engine, Settings};
use oblige_certify::solver::{Pool, Unknown};
use oblige_frontend::source::Source;
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

/// How long past the time limit the search may take to end by itself.
const GRACE: Duration = Duration::from_millis(300);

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

pub(super) fn main(arguments: &Arguments) -> Result<Status, Failure> {
    let bad_input = |bad: Box<BadInput>| Failure::Input(bad, arguments.format);
    let source: Source = input::read(&arguments.file).map_err(bad_input)?;
    let (pool, settings) = (arguments.inferring.solving.pool()?, arguments.inferring.settings());
    let patience: Duration = settings.timeout.map_or(Duration::MAX, |timeout| timeout.saturating_add(GRACE));
    // On a thread of its own, so that no stage can delay the answer, and nothing has to be freed before it.
    let (sender, receiver) = mpsc::channel();
    let text: Source = source.clone();
    let search = move || solve(&text, &pool, &settings, &|result| drop(sender.send(result)));
    std::thread::Builder::new().stack_size(oblige::STACK_SIZE).spawn(search)?;
    let report: Report = match receiver.recv_timeout(patience) {
        Ok(Ok(report)) => report,
        Ok(Err(ReadError::Unsupported(why))) => {
            let (line, column) = source.position(why.span.start);
            Report::unknown(format!("{}:{line}:{column}: {why}", source.name()))
        }
        Ok(Err(error)) => return Err(bad_input(BadInput::new(&source, vec![error.into()]))),
        Err(RecvTimeoutError::Timeout) => Report::unknown(Unknown::Deadline.to_string()),
        Err(RecvTimeoutError::Disconnected) => return Ok(Status::Fault),
    };
    match arguments.format {
        Format::Text => output::print(|out| write_text(out, &report, arguments.model))?,
        Format::Json => output::unless_closed(output::write_files(&[json(&source, &report)]))?,
    }
    Ok(if matches!(report.answer, Answer::Fault(_)) { Status::Fault } else { Status::Success })
}

/// Races Spacer against the other engines. The first delivery counts, so `unknown` waits for both.
fn solve(source: &Source, pool: &Pool, settings: &Settings, deliver: &(dyn Fn(Result<Report, ReadError>) + Sync)) {
    let problem: Problem = match Problem::read(source) {
        Ok(problem) => problem,
        Err(error) => return deliver(Err(error)),
    };
    if let Some(error) = problem.missing_question() {
        return deliver(Err(ReadError::Malformed(Box::new(error))));
    }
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

fn json(source: &Source, report: &Report) -> serde_json::Value {
    let mut file = serde_json::json!({ "path": source.name(), "answer": report.answer.word(report.dialect) });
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
