//! Standard output and standard error, and the ways in which a command fails.

use super::Status;
use super::input::BadInput;
use codespan_reporting::term::termcolor::{BufferedStandardStream, ColorChoice};
use oblige::report::{self, FileReport};
use serde::Serialize;
use std::io::{self, IsTerminal, Write};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Format {
    #[default]
    Text,
    Json,
}

/// Why a command could not do its job.
pub(super) enum Failure {
    Usage(String),
    Input(Box<BadInput>, Format),
    Output(io::Error),
    /// The time limit passed before this was done.
    Late(&'static str),
    /// Oblige caught itself being wrong, with this consequence.
    Fault(String),
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        Failure::Output(error)
    }
}

impl Failure {
    /// Tells the user, if anyone is still listening.
    pub(super) fn report(self) -> Status {
        let status: Status = match self {
            Failure::Late(_) => Status::Unknown,
            Failure::Fault(_) => Status::Fault,
            Failure::Usage(_) | Failure::Input(..) | Failure::Output(_) => Status::BadInput,
        };
        let _ = match self {
            Failure::Fault(so) => writeln!(io::stderr(), "error: Oblige caught itself being wrong, {so}"),
            Failure::Late(what) => writeln!(io::stderr(), "error: the time limit was reached before {what}"),
            Failure::Usage(message) => writeln!(io::stderr(), "error: {message}"),
            Failure::Input(bad, Format::Text) => write_errors(&bad),
            Failure::Input(bad, Format::Json) => write_files(&[FileReport::of_errors(&bad.source, bad.errors)]),
            Failure::Output(error) => writeln!(io::stderr(), "error: cannot write the output: {error}"),
        };
        status
    }
}

/// Lets a command end with the status of its work when the reader of its output has gone away.
pub(super) fn unless_closed(written: io::Result<()>) -> Result<(), Failure> {
    written.or_else(|error| if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(error.into()) })
}

/// Writes to standard output, in colour if that is a terminal and the environment allows it.
pub(super) fn print(write: impl FnOnce(&mut BufferedStandardStream) -> io::Result<()>) -> Result<(), Failure> {
    let mut out = BufferedStandardStream::stdout(colour(io::stdout().is_terminal()));
    unless_closed(write(&mut out).and_then(|()| out.flush()))
}

pub(super) fn print_json(value: &impl Serialize) -> Result<(), Failure> {
    unless_closed(write_json(value))
}

pub(super) fn write_errors(bad: &BadInput) -> io::Result<()> {
    let mut out = BufferedStandardStream::stderr(colour(io::stderr().is_terminal()));
    bad.errors.iter().try_for_each(|error| report::write_diagnostic(&mut out, &bad.source, error))?;
    out.flush()
}

pub(super) fn write_files(files: &[impl Serialize]) -> io::Result<()> {
    #[derive(Serialize)]
    struct Files<'a, T> {
        version: u32,
        files: &'a [T],
    }
    write_json(&Files { version: report::VERSION, files })
}

fn write_json(value: &impl Serialize) -> io::Result<()> {
    let mut out = io::BufWriter::new(io::stdout().lock());
    serde_json::to_writer_pretty(&mut out, value)?;
    writeln!(out)?;
    out.flush()
}

/// An empty `NO_COLOR` counts as none.
fn colour(is_terminal: bool) -> ColorChoice {
    let is_refused: bool = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    let is_able: bool = is_terminal && std::env::var_os("TERM").is_some_and(|kind| kind != "dumb");
    if is_able && !is_refused { ColorChoice::Always } else { ColorChoice::Never }
}
