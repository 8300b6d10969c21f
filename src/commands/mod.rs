//! The command line. Only this module and `main` print or exit.

mod certify;
mod export;
mod flags;
mod fuzz;
mod help;
mod infer;
mod input;
mod job;
mod limit;
mod output;
mod precondition;
mod progress;
mod run;
mod solve;
mod verify;

use clap::{CommandFactory, Parser, Subcommand};
use output::Failure;
use std::io::Write;

/// The hidden command under which this program runs as its own solver.
const SOLVER_COMMAND: &str = "serve-solver";

/// Infers loop invariants and summaries, certifies them with Z3, and decides your lemmas.
#[derive(Parser)]
#[command(name = "oblige", version = help::version(), after_help = help::OVERVIEW)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Infer, certify, and decide every obligation
    #[command(after_help = help::VERIFY)]
    Verify(verify::Arguments),
    /// Print summaries and loop invariants
    #[command(after_help = help::INFER)]
    Infer(infer::Arguments),
    /// Check a certificate against a program, without running the analysis
    #[command(after_help = help::CERTIFY)]
    Certify(certify::Arguments),
    /// Write finished Coq proofs, SMT-LIB conditions or Horn clauses
    #[command(subcommand, after_help = help::EXPORT)]
    Export(export::Arguments),
    /// Solve Horn clauses in SMT-LIB: sat, unsat or unknown
    #[command(after_help = help::SOLVE)]
    Solve(solve::Arguments),
    /// Print a condition on a function's inputs that every failing run meets
    #[command(after_help = help::PRECONDITION)]
    Precondition(precondition::Arguments),
    /// Run a function or a lemma on values
    #[command(after_help = help::RUN)]
    Run(run::Arguments),
    /// Test the numeric domains, their lifting and the whole analysis on random cases
    #[command(after_help = help::FUZZ)]
    Fuzz(fuzz::Arguments),
    /// Print a script that completes commands and flags in a shell
    #[command(after_help = help::COMPLETIONS)]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    #[command(name = SOLVER_COMMAND, hide = true)]
    ServeSolver,
}

/// The exit statuses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Success = 0,
    Refuted = 1,
    BadInput = 2,
    Unknown = 3,
    /// Oblige caught itself being wrong.
    Fault = 4,
}

impl Status {
    /// The status of a command whose parts have these two.
    fn and(self, other: Status) -> Status {
        let gravest_first: [Status; 4] = [Status::Fault, Status::BadInput, Status::Refuted, Status::Unknown];
        gravest_first.into_iter().find(|status| [self, other].contains(status)).unwrap_or(Status::Success)
    }
}

pub(crate) fn main() -> Status {
    // Work that a time limit leaves behind may use the arguments for as long as the process lives.
    let arguments: &'static Arguments = Box::leak(Box::new(Arguments::parse()));
    let result: Result<Status, Failure> = match &arguments.command {
        Command::Verify(arguments) => verify::main(arguments),
        Command::Infer(arguments) => infer::main(arguments),
        Command::Certify(arguments) => certify::main(arguments),
        Command::Export(arguments) => export::main(arguments),
        Command::Precondition(arguments) => precondition::main(arguments),
        Command::Run(arguments) => run::main(arguments),
        Command::Solve(arguments) => solve::main(arguments),
        Command::Fuzz(arguments) => fuzz::main(arguments),
        Command::Completions { shell } => completions(*shell),
        Command::ServeSolver => Ok(oblige_certify::solver::serve().map_or(Status::Fault, |()| Status::Success)),
    };
    result.unwrap_or_else(Failure::report)
}

fn completions(shell: clap_complete::Shell) -> Result<Status, Failure> {
    // The generator would offer hidden commands too, and would panic on a closed pipe.
    let all: clap::Command = Arguments::command();
    let shown = all.get_subcommands().filter(|command| !command.is_hide_set()).cloned();
    let mut script: Vec<u8> = Vec::new();
    let mut command: clap::Command = clap::Command::new("oblige").version(help::version()).subcommands(shown);
    clap_complete::generate(shell, &mut command, "oblige", &mut script);
    output::print(|out| out.write_all(&script))?;
    Ok(Status::Success)
}
