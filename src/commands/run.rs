//! `oblige run`.

use super::output::{self, Failure, Format};
use super::{Status, input};
use oblige::report;
use oblige_frontend::interpret::{self, Budget, Outcome, Run, Script, Violation};
use oblige_frontend::program::{Item, Program};
use oblige_frontend::{Compiled, split_choices};
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::horn::Variable;
use oblige_ir::print;
use oblige_ir::source::Source;
use oblige_ir::types::Type;
use oblige_ir::value::Value;
use serde_json::json;
use std::io::Write;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The program, or `-` for standard input
    file: PathBuf,
    /// The function or lemma
    function: String,
    /// Its arguments, in source syntax
    #[arg(allow_negative_numbers = true, value_name = "VALUE")]
    values: Vec<String>,
    /// The value of each `any` and the arm of each `branch` (from 0), separated by commas or as a JSON array.
    /// `3x(a,b)` repeats `a,b` three times. After them the run takes the simplest value and the first arm
    #[arg(long, allow_hyphen_values = true, value_name = "LIST")]
    choices: Vec<String>,
    /// Give up after this many steps; allocating a word of memory is a step too
    #[arg(long, value_name = "N", default_value_t = Budget::default().steps)]
    steps: u64,
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

pub(super) fn main(arguments: &Arguments) -> Result<Status, Failure> {
    let compiled: Compiled = input::compile(&arguments.file).map_err(|bad| Failure::Input(bad, arguments.format))?;
    let program: &Program = &compiled.program;
    let index: usize = item(program, &arguments.function)?;
    let inputs: Vec<Value> = inputs(program, &program.items[index], &arguments.values)?;
    let choices: Vec<String> = arguments.choices.iter().flat_map(|list| split_choices(list)).collect();
    let mut script: Script = Script::new(&choices, program);
    let run: Run = interpret::run(program, index, &inputs, &mut script, Budget::of_steps(arguments.steps));
    if let Some((at, error)) = script.error() {
        return Err(Failure::Usage(format!("choice {}, `{}`, does not fit: {error}", at + 1, choices[at])));
    }
    let result: Type = program.items[index].function().map_or_else(Type::unit, |function| function.result.clone());
    match arguments.format {
        Format::Text => output::print(|out| {
            if let Outcome::Returned(value) = &run.outcome {
                writeln!(out, "{}", print::value(value, &result, &program.type_names))?;
            }
            diagnostics(&compiled, index, &run)
                .iter()
                .try_for_each(|it| report::write_diagnostic(out, &compiled.source, it))
        })?,
        Format::Json => output::print_json(&as_json(&compiled, &run, &result))?,
    }
    Ok(match run.outcome {
        _ if !run.violations.is_empty() => Status::Refuted,
        Outcome::OutOfBudget => Status::Unknown,
        Outcome::Returned(_) | Outcome::Stopped(..) => Status::Success,
    })
}

/// The index of the function or lemma of this name.
pub(super) fn item(program: &Program, name: &str) -> Result<usize, Failure> {
    program.item(name).ok_or_else(|| {
        let error = Diagnostic::error("name", Default::default(), format!("there is no function or lemma `{name}`"));
        Failure::Usage(error.suggesting(name, program.items.iter().map(|item| &*item.name)).to_string())
    })
}

fn inputs(program: &Program, item: &Item, texts: &[String]) -> Result<Vec<Value>, Failure> {
    let declared = |param: &Variable| format!("{} {}", print::ty(&param.ty, &program.type_names), param.name);
    if texts.len() != item.params.len() {
        let params: String = item.params.iter().map(declared).collect::<Vec<String>>().join(", ");
        let message: String =
            format!("`{}({params})` takes {} values, not {}", item.name, item.params.len(), texts.len());
        return Err(Failure::Usage(message));
    }
    let value = |(text, param): (&String, &Variable)| {
        interpret::parse_value(text, &param.ty, program).map_err(|errors| {
            let why: String = errors.first().map(Diagnostic::to_string).unwrap_or_default();
            Failure::Usage(format!("`{text}` is not a value for `{}`: {why}", declared(param)))
        })
    };
    texts.iter().zip(&item.params).map(value).collect()
}

fn diagnostics(compiled: &Compiled, item: usize, run: &Run) -> Vec<Diagnostic> {
    let violated = |violation: &Violation| {
        let item: &Item = &compiled.program.items[violation.item];
        let span = item.obligation_at(violation.at).map_or(violation.at, |at| item.obligations[at].span);
        Diagnostic::error("violated", span, format!("in `{}`, {}", item.name, violation.kind.failure()))
    };
    let mut diagnostics: Vec<Diagnostic> = run.violations.iter().map(violated).collect();
    match &run.outcome {
        Outcome::Stopped(why, at) if run.violations.iter().all(|violation| violation.at != *at) => {
            diagnostics.push(Diagnostic::warning("stopped", *at, format!("the run stops: {why}")));
        }
        Outcome::OutOfBudget => {
            let span = compiled.program.items[item].span;
            let warning =
                Diagnostic::warning("budget", span, "the run used up its budget of steps, memory or nested calls");
            diagnostics.push(warning.with_help("it may never end; `--steps` allows more steps and memory"));
        }
        _ => {}
    }
    diagnostics
}

/// An object with a position added.
fn located(mut object: serde_json::Value, source: &Source, offset: usize) -> serde_json::Value {
    let (line, column) = source.position(offset);
    source.imported_name_at(offset).into_iter().for_each(|file| object["file"] = json!(file));
    (object["line"], object["column"]) = (json!(line), json!(column));
    object
}

fn as_json(compiled: &Compiled, run: &Run, result: &Type) -> serde_json::Value {
    let violation = |violation: &Violation| {
        let item: &str = &compiled.program.items[violation.item].name;
        located(json!({ "item": item, "kind": violation.kind }), &compiled.source, violation.at.start)
    };
    let mut report = json!({ "version": report::VERSION, "outcome": "out-of-budget" });
    match &run.outcome {
        Outcome::Returned(value) => {
            report["outcome"] = json!("returned");
            report["result"] = json!(print::value(value, result, &compiled.program.type_names));
        }
        Outcome::Stopped(why, at) => {
            report["outcome"] = json!("stopped");
            report["stop"] = located(json!({ "reason": why.to_string() }), &compiled.source, at.start);
        }
        Outcome::OutOfBudget => {}
    }
    report["violations"] = run.violations.iter().map(violation).collect();
    report
}
