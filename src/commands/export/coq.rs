//! `oblige export coq`.

use super::ToFolder;
use crate::commands::Status;
use crate::commands::flags::is_installed;
use crate::commands::input::BadInput;
use crate::commands::output::{self, Failure};
use oblige::driver::Compiled;
use oblige::report::INTERNAL;
use oblige_export::coq::{self, Development};
use oblige_export::project::{self, Project};
use oblige_frontend::diagnostic::Diagnostic;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Output};

#[derive(clap::Args)]
pub(in crate::commands) struct Arguments {
    #[command(flatten)]
    target: ToFolder,
    /// Write the statements of the claims that are not proved to DIR/<Stem>_stubs.v, unless that file exists
    #[arg(long)]
    stubs: bool,
    /// Run coqc on the result
    #[arg(long)]
    check: bool,
}

pub(super) fn main(arguments: &Arguments) -> Result<Status, Failure> {
    if arguments.check && !is_installed(Path::new("coqc")) {
        let advice: &str = "install Coq 8.16 or later, for example with `apt install coq` or `opam install coq`";
        return Err(Failure::Usage(format!("`--check` needs `coqc`, which is not on the path: {advice}")));
    }
    let ToFolder { file, output: folder, .. } = &arguments.target;
    let module: String = coq::module_name(&file.file_stem().unwrap_or_default().to_string_lossy());
    arguments.target.export(|compiled, verification| {
        let development: Development = verification.coq(&module);
        let project: Project = project::write(folder, &module, &development, arguments.stubs)?;
        output::print(|out| describe(out, compiled, &development, &project))?;
        if arguments.check { check(compiled, &development, folder, &module) } else { Ok(Status::Success) }
    })
}

fn describe(
    out: &mut dyn Write,
    compiled: &Compiled,
    development: &Development,
    project: &Project,
) -> std::io::Result<()> {
    for (index, why) in &development.left_out {
        let obligation = &compiled.system.obligations[*index];
        let (item, line) =
            (&compiled.system.items[obligation.item].name, compiled.source.position(obligation.at.start).0);
        let kind: String = format!("{:?}", obligation.kind).to_lowercase();
        writeln!(out, "left out: {item}, line {line}, {kind}: {why}")?;
    }
    writeln!(out, "wrote {}", project.main.display())?;
    match &project.stubs {
        Some((path, true)) => writeln!(out, "wrote {}, for you to prove", path.display()),
        Some((path, false)) => {
            writeln!(out, "kept {} as it is; remove it to get the current statements", path.display())
        }
        None => Ok(()),
    }
}

fn check(compiled: &Compiled, development: &Development, folder: &Path, module: &str) -> Result<Status, Failure> {
    let file: String = format!("{module}.v");
    let run: Output = Command::new("coqc")
        .args(["-q", "-Q", ".", project::LIBRARY, &file])
        .current_dir(folder)
        .output()
        .map_err(|error| Failure::Usage(format!("cannot run `coqc`: {error}")))?;
    if run.status.success() {
        output::print(|out| writeln!(out, "coqc accepted {}", folder.join(&file).display()))?;
        return Ok(Status::Success);
    }
    let complaint: String = String::from_utf8_lossy(&run.stderr).into_owned();
    // Warnings come before the error, and each has a position too.
    let position: Option<&str> = complaint.lines().rfind(|line| line.starts_with("File \""));
    let line: usize = position.and_then(|it| it.split(", line ").nth(1)?.split(',').next()?.parse().ok()).unwrap_or(0);
    let span = development.origins.iter().rfind(|(first, _)| *first <= line).map(|(_, span)| *span).unwrap_or_default();
    let error = Diagnostic::error(INTERNAL, span, format!("coqc rejects line {line} of {file}, which comes from here"));
    let error: Diagnostic = error.with_help(format!("coqc said:\n{}", complaint.trim_end()));
    output::unless_closed(output::write_errors(&BadInput::new(&compiled.source, vec![error])))?;
    Ok(Status::Fault)
}
