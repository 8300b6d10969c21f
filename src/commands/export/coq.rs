//! `oblige export coq`.

use super::{NOTHING_WRITTEN, ToFolder, bad_input, coqc, is_standard_output, remark};
use crate::commands::Status;
use crate::commands::flags::is_installed;
use crate::commands::input::{self, BadInput};
use crate::commands::job::Job;
use crate::commands::limit::Limit;
use crate::commands::output::{self, Failure};
use oblige::chc::{Answer, Problem, Solution};
use oblige_certify::solver::Pool;
use oblige_export::coq::{self, Development, File};
use oblige_export::project::{self, Project};
use oblige_frontend::Compiled;
use oblige_ir::horn::System;
use oblige_ir::source::Source;
use std::io::Write;
use std::path::Path;
use std::sync::Arc;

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
    /// Exit with status 3 if anything that is proved was left out
    #[arg(long)]
    strict: bool,
    /// Write the library, the statements and the proofs as files of their own, which compile in parallel
    #[arg(long)]
    split: bool,
}

/// The parts of a time limit after which verifying stops, and then the search for Coq proofs.
#[derive(Clone, Copy)]
struct Shares {
    verifying: f64,
    proving: f64,
}

const ALONE: Shares = Shares { verifying: 0.6, proving: 0.95 };
const BEFORE_COQC: Shares = Shares { verifying: 0.4, proving: 0.65 };

/// A development, and the lines that say what it lacks.
type Exported = (Development, String);

pub(super) fn main(arguments: &'static Arguments) -> Result<Status, Failure> {
    let ToFolder { file, output: folder, inferring } = &arguments.target;
    if arguments.check && !is_installed(Path::new("coqc")) {
        let advice: &str = "install Coq 8.16 or later, for example with `apt install coq` or `opam install coq`";
        return Err(Failure::Usage(format!("`--check` needs `coqc`, which is not on the path: {advice}")));
    } else if is_standard_output(folder) && (arguments.stubs || arguments.check || arguments.split) {
        return Err(Failure::Usage("`--stubs`, `--check` and `--split` need a folder, not `-o -`".into()));
    }
    let (limit, shares): (Limit, Shares) =
        (inferring.solving.limit(), if arguments.check { BEFORE_COQC } else { ALONE });
    let stem = if input::is_standard_input(file) {
        "stdin".into()
    } else {
        file.file_stem().unwrap_or_default().to_string_lossy()
    };
    let module: String = coq::module_name(&stem);
    let source: Source = in_time(limit, || input::read(file).map_err(bad_input))?;
    let export = if input::is_smtlib(file, &source) { of_clauses } else { of_program };
    let (mut development, mut remarks): Exported =
        export(&arguments.target, source.clone(), module.clone(), limit, shares)?;
    development.text.insert_str(0, &project::origin(&stem));
    let mut files: Vec<File> = std::mem::take(&mut development.split);
    match files.last_mut().filter(|_| arguments.split) {
        Some(main) => main.text.insert_str(0, project::origin(&stem).trim_end()),
        None => files = vec![project::single(&module, &development)],
    }
    if is_standard_output(folder) {
        output::print(|out| out.write_all(project::main_text(&development).as_bytes()))?;
    } else {
        if project::is_of_another(folder, &module, &stem) {
            remarks +=
                &format!("another file's export had the name {module}.v too, and is replaced: rename one file\n");
        }
        remarks += &written(&project::write_files(folder, &module, &development, &files, arguments.stubs)?);
    }
    remark(folder, &remarks)?;
    let status: Status = if arguments.strict && !development.is_whole { Status::Unknown } else { Status::Success };
    Ok(if arguments.check { status.and(coqc::check(&source, &files, folder, limit)?) } else { status })
}

fn in_time<T: Send + 'static>(
    limit: Limit,
    work: impl FnOnce() -> Result<T, Failure> + Send + 'static,
) -> Result<T, Failure> {
    limit.result(work)?.ok_or(Failure::Late(NOTHING_WRITTEN))?
}

fn of_program(
    target: &'static ToFolder,
    source: Source,
    module: String,
    limit: Limit,
    shares: Shares,
) -> Result<Exported, Failure> {
    let job: Job = Job::new(in_time(limit, move || input::compile_source(&source).map_err(bad_input))?, limit);
    let compiled: Arc<Compiled> = job.compiled.clone();
    target.export(&job, shares.verifying, move |verification| {
        let development: Development = verification.coq(&module, limit.after(shares.proving));
        Ok(with_gaps(development, &compiled.source, &compiled.system))
    })
}

fn of_clauses(
    target: &'static ToFolder,
    source: Source,
    module: String,
    limit: Limit,
    shares: Shares,
) -> Result<Exported, Failure> {
    in_time(limit, move || {
        let problem: Problem =
            Problem::read(&source).map_err(|error| bad_input(BadInput::new(&source, vec![error.into()])))?;
        let pool: Pool = target.inferring.solving.pool()?;
        let solution: Solution =
            Solution::search(&problem, &pool, &target.inferring.settings(limit.time_until(shares.verifying)));
        if let Answer::Fault(how) = solution.answer() {
            return Err(Failure::Fault(format!("so nothing is exported: {how}")));
        }
        Ok(with_gaps(solution.coq_until(&module, limit.after(shares.proving)), &source, problem.system()))
    })
}

fn with_gaps(development: Development, source: &Source, system: &System) -> Exported {
    let mut gaps: String = String::new();
    for (relation, count) in &development.dropped {
        let relation = &system.relations[*relation];
        let (item, line) = (&system.items[relation.item].name, source.line_at(relation.span.start));
        gaps += &format!("left out: {item}, {line}, {count} of the proved facts: the search for a Coq proof gave up\n");
    }
    for (index, why) in &development.left_out {
        let obligation = &system.obligations[*index];
        let (item, line) = (&system.items[obligation.item].name, source.line_at(obligation.at.start));
        let kind: String = format!("{:?}", obligation.kind).to_lowercase();
        gaps += &format!("left out: {item}, {line}, {kind}: {why}\n");
    }
    if development.was_hurried {
        gaps += "the time limit cut the export short: a longer `--timeout` may leave out less\n";
    }
    (development, gaps)
}

fn written(project: &Project) -> String {
    let stubs: String = match &project.stubs {
        Some((path, true)) => format!("wrote {}, for you to prove\n", path.display()),
        Some((path, false)) => format!("kept {} as it is; remove it to get the current statements\n", path.display()),
        None => String::new(),
    };
    format!("wrote {}\n{stubs}", project.main.display())
}
