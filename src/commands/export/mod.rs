//! `oblige export`.

mod coq;
mod coqc;

use super::flags::Inferring;
use super::job::Job;
use super::limit::Limit;
use super::output::{self, Failure, Format};
use super::{Status, input};
use oblige_engine::Verification;
use oblige_export::files::{self, WriteError};
use oblige_export::smtlib::{self, Export, Tally};
use oblige_frontend::Compiled;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The part of a time limit that verifying may take before conditions are written.
const BEFORE_CONDITIONS: f64 = 0.7;

#[derive(clap::Subcommand)]
pub(super) enum Arguments {
    /// Write DIR/<Stem>.v, with a finished proof of each summary and proved claim, and DIR/_CoqProject
    Coq(coq::Arguments),
    /// Write one stand-alone .smt2 file for each verification condition; `unsat` means that it holds
    Smtlib(ToFolder),
    /// Write the program and its obligations as Horn clauses; `sat` means that all hold
    Horn {
        /// The program, or `-` for standard input
        file: PathBuf,
        /// The file to write, or `-` for standard output
        #[arg(short, long, value_name = "OUT.smt2")]
        output: PathBuf,
        // Accepted like everywhere else, though the clauses depend on the program alone.
        #[command(flatten)]
        inferring: Inferring,
    },
}

#[derive(clap::Args)]
pub(super) struct ToFolder {
    /// The program, or `-` for standard input
    file: PathBuf,
    /// The folder to write to, or `-` for standard output
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    #[command(flatten)]
    inferring: Inferring,
}

impl From<WriteError> for Failure {
    fn from(error: WriteError) -> Failure {
        Failure::Usage(error.to_string())
    }
}

fn bad_input(bad: Box<input::BadInput>) -> Failure {
    Failure::Input(bad, Format::Text)
}

/// Whether `-o` names standard output.
fn is_standard_output(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Prints a remark on an export, apart from the export itself.
fn remark(target: &Path, text: &str) -> Result<(), Failure> {
    if is_standard_output(target) {
        return output::unless_closed(std::io::stderr().write_all(text.as_bytes()));
    }
    output::print(|out| out.write_all(text.as_bytes()))
}

fn read(file: &'static Path, limit: Limit) -> Result<Job, Failure> {
    Job::read(file, limit)?.map_err(|unread| unread.failure(Format::Text))
}

pub(super) fn main(arguments: &'static Arguments) -> Result<Status, Failure> {
    match arguments {
        Arguments::Coq(arguments) => coq::main(arguments),
        Arguments::Smtlib(target) => conditions(target),
        Arguments::Horn { file, output, inferring } => clauses(file, output, inferring.solving.limit()),
    }
}

fn conditions(target: &'static ToFolder) -> Result<Status, Failure> {
    let job: Job = read(&target.file, target.inferring.solving.limit())?;
    let (compiled, deadline): (Arc<Compiled>, _) = (job.compiled.clone(), job.limit.after(1.0));
    let (tally, text): (Tally, String) = target.export(&job, BEFORE_CONDITIONS, move |verification| {
        let (prover, options) = verification.prover();
        let export: Export = Export { front: &*compiled, prover, options, deadline };
        if is_standard_output(&target.output) {
            return Ok(export.in_one_script());
        }
        Ok((export.write(&target.output)?, String::new()))
    })?;
    output::print(|out| out.write_all(text.as_bytes()))?;
    let mut remarks: String = String::new();
    if !is_standard_output(&target.output) {
        remarks += &format!("wrote {} conditions and index.json to {}\n", tally.written, target.output.display());
    }
    if tally.unproved > 0 {
        remarks += &format!("{} of the conditions are not proved, and {}\n", tally.unproved, smtlib::INEXACT);
    }
    if !tally.is_complete {
        remarks += "the time limit was reached, so the other conditions are left out\n";
    }
    remark(&target.output, &remarks)?;
    Ok(if tally.is_complete { Status::Success } else { Status::Unknown })
}

fn clauses(file: &'static Path, target: &Path, limit: Limit) -> Result<Status, Failure> {
    let compiled: Arc<Compiled> = read(file, limit)?.compiled;
    let is_target = |name: &str| target.canonicalize().is_ok_and(|it| Path::new(name).canonicalize().ok() == Some(it));
    if !is_standard_output(target) && compiled.source.files().iter().any(|(name, _)| is_target(name)) {
        return Err(Failure::Usage(format!("`{}` is the program itself: choose another output", target.display())));
    }
    let omission: Option<&str> = oblige_export::horn::omission(&compiled.system);
    let script: Option<String> = limit.result(move || oblige_export::horn::script(&compiled.system))?;
    let script: String = script.ok_or(Failure::Late(NOTHING_WRITTEN))?;
    if is_standard_output(target) {
        output::print(|out| out.write_all(script.as_bytes()))?;
    } else {
        files::write_named(target, &script)?;
    }
    omission.map_or(Ok(()), |it| remark(target, &format!("the export is {it}\n")))?;
    Ok(Status::Success)
}

const NOTHING_WRITTEN: &str = "anything could be exported";

impl ToFolder {
    /// Verifies the program in this part of the time, and hands the result to `make` unless Oblige has caught itself
    /// being wrong.
    fn export<T: Send + 'static>(
        &'static self,
        job: &Job,
        part: f64,
        make: impl FnOnce(&Verification) -> Result<T, Failure> + Send + 'static,
    ) -> Result<T, Failure> {
        let made = job.verify_for(&self.inferring, part, |verification| {
            let at_fault = || Failure::Fault("so nothing is exported; `oblige verify` says more".into());
            if verification.is_at_fault() { Err(at_fault()) } else { make(verification) }
        })?;
        made.ok_or(Failure::Late(NOTHING_WRITTEN))?
    }
}
