//! `--check`: Coq's own word on an export.

use crate::commands::Status;
use crate::commands::input::BadInput;
use crate::commands::limit::Limit;
use crate::commands::output::{self, Failure};
use oblige::report::INTERNAL;
use oblige_certify::solver::Group;
use oblige_export::coq::File;
use oblige_export::project;
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::has_passed;
use oblige_ir::source::Source;
use std::io::{self, Read, Write};
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::time::Duration;

/// How often it is asked whether `coqc` has ended.
const POLL: Duration = Duration::from_millis(5);

/// Compiles the files in order. The last is the module.
pub(super) fn check(source: &Source, files: &[File], folder: &Path, limit: Limit) -> Result<Status, Failure> {
    for file in files {
        let ended =
            run(folder, &file.path, limit).map_err(|error| Failure::Usage(format!("cannot run `coqc`: {error}")))?;
        let (status, complaint): (ExitStatus, String) = ended.ok_or(Failure::Late("`coqc` had checked the file"))?;
        if !status.success() {
            return blame(source, file, &complaint);
        }
    }
    if let Some(main) = files.last() {
        output::print(|out| writeln!(out, "coqc accepted {}", folder.join(&main.path).display()))?;
    }
    Ok(Status::Success)
}

fn blame(source: &Source, File { path: file, origins, .. }: &File, complaint: &str) -> Result<Status, Failure> {
    // Warnings come before the error, and each has a position too.
    let position: Option<&str> = complaint.lines().rfind(|line| line.starts_with("File \""));
    let line: usize = position.and_then(|it| it.split(", line ").nth(1)?.split(',').next()?.parse().ok()).unwrap_or(0);
    let span = origins.iter().rfind(|(first, _)| *first <= line).map(|(_, span)| *span).unwrap_or_default();
    let error = Diagnostic::error(INTERNAL, span, format!("coqc rejects line {line} of {file}, which comes from here"));
    let error: Diagnostic = error.with_help(format!("coqc said:\n{}", complaint.trim_end()));
    output::unless_closed(output::write_errors(&BadInput::new(source, vec![error])))?;
    Ok(Status::Fault)
}

/// How `coqc` ended and what it said, unless the time ran out. It dies with this process, however that dies.
fn run(folder: &Path, file: &str, limit: Limit) -> io::Result<Option<(ExitStatus, String)>> {
    let mut command: Command = Command::new("coqc");
    command.args(["-q", "-Q", ".", project::LIBRARY, file]).current_dir(folder);
    let mut group: Group = Group::spawn(command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::piped()))?;
    let mut pipe = group.child().stderr.take().ok_or(io::ErrorKind::BrokenPipe)?;
    let reader = std::thread::Builder::new().spawn(move || {
        let mut said: Vec<u8> = Vec::new();
        pipe.read_to_end(&mut said).map(|_| String::from_utf8_lossy(&said).into_owned())
    })?;
    while !has_passed(limit.last_moment()) {
        if let Some(status) = group.child().try_wait()? {
            // What it has left running would hold the pipe open.
            drop(group);
            return Ok(Some((status, reader.join().map_err(|_| io::ErrorKind::BrokenPipe)??)));
        }
        std::thread::sleep(POLL);
    }
    Ok(None)
}
