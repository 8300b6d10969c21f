//! `oblige precondition`.

use super::flags::Inferring;
use super::job::Job;
use super::limit::Limit;
use super::output::{self, Failure, Format};
use super::{Status, run};
use oblige::report::{self, PreconditionReport};
use serde_json::json;
use std::io::Write;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The program, or `-` for standard input
    file: PathBuf,
    /// The function or lemma
    function: String,
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    #[command(flatten)]
    inferring: Inferring,
}

/// The part of a time limit that the forward analysis may take. The rest is for the backward one.
const FORWARD: f64 = 0.6;

pub(super) fn main(arguments: &'static Arguments) -> Result<Status, Failure> {
    let limit: Limit = arguments.inferring.solving.limit();
    let job: Job = Job::read(&arguments.file, limit)?.map_err(|unread| unread.failure(arguments.format))?;
    let (function, item): (&str, usize) = (&arguments.function, run::item(&job.compiled.program, &arguments.function)?);
    let found = job.verify(&arguments.inferring, FORWARD, move |verification, _, deliver| {
        let PreconditionReport { condition, requires, .. } = verification.precondition(item, limit.after(1.0));
        deliver((condition, requires, verification.is_at_fault()));
    })?;
    // Every run meets `true`.
    let (condition, requires, is_wrong): (String, Option<String>, bool) = found.unwrap_or(("true".into(), None, false));
    let solver: String = arguments.inferring.solving.name();
    match arguments.format {
        Format::Json => output::print_json(
            &json!({ "version": report::VERSION, "function": function, "condition": condition, "requires": requires }),
        )?,
        Format::Text => output::print(|out| {
            writeln!(out, "every run that violates an obligation of `{function}` meets\n  {condition}")?;
            match &requires {
                Some(requires) => writeln!(out, "{solver} certified that none is left with\n  requires {requires}"),
                None if condition == "false" => writeln!(out, "{solver} certified that there is none"),
                None => writeln!(out, "no `requires` was found that rules them out and leaves any input"),
            }
        })?,
    }
    Ok(if is_wrong { Status::Fault } else { Status::Success })
}
