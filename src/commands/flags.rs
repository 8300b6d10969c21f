//! Flags that several commands share.

use super::SOLVER_COMMAND;
use super::limit::Limit;
use super::output::Failure;
use clap::Args;
use oblige_certify::solver::{Pool, Solver};
use oblige_engine::{Domain, Settings};
use std::num::NonZeroU16;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// How conditions are decided.
#[derive(Args)]
pub(super) struct Solving {
    /// Know a call only by its summary and proved contract; never unfold its body
    #[arg(long)]
    summaries_only: bool,
    /// An SMT-LIB program (z3, cvc5 or a path) in place of the built-in Z3; repeat it to cross-check
    #[arg(long, value_name = "NAME")]
    solver: Vec<PathBuf>,
    /// Wall-clock limit for all the work on each file; what is undecided by then is unknown
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// How many functions to work on at once [default: one for each core, up to 4]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroU16>,
    /// Use no results of earlier runs, and keep none
    #[arg(long)]
    no_cache: bool,
}

/// Each thread reserves a large stack, which counts against a limit on address space.
const MOST_DEFAULT_JOBS: usize = 4;

/// How invariants are found, and conditions decided.
#[derive(Args)]
pub(super) struct Inferring {
    #[arg(help = domain_help(), long, value_name = "D", default_value = "auto")]
    domain: Domain,
    /// Do not ask Z3's Horn engine for guesses or counterexamples; `--domain` and `--summaries-only` imply this
    #[arg(long)]
    no_spacer: bool,
    #[command(flatten)]
    pub(super) solving: Solving,
}

impl Solving {
    /// Starts the clock for one file.
    pub(super) fn limit(&self) -> Limit {
        Limit::start(self.timeout)
    }

    /// The settings for work that may take so long from when it starts.
    pub(super) fn settings(&self, timeout: Option<Duration>) -> Settings {
        let mut settings: Settings = Settings::default();
        (settings.summaries_only, settings.timeout) = (self.summaries_only, timeout);
        let cores: usize = std::thread::available_parallelism().map_or(1, usize::from);
        settings.jobs = self.jobs.map_or(cores.min(MOST_DEFAULT_JOBS), |jobs| jobs.get().into());
        settings
    }

    pub(super) fn pool(&self) -> Result<Pool, Failure> {
        if let Some(missing) = self.solver.iter().find(|program| !is_installed(program)) {
            let name = missing.display();
            return Err(Failure::Usage(format!(
                "cannot find the solver `{name}`: install it, or leave out `--solver`"
            )));
        } else if !self.solver.is_empty() {
            return Ok(Pool::new(self.solver.iter().map(Solver::external)));
        }
        built_in_pool()
    }

    /// What to call the solvers in a report.
    pub(super) fn name(&self) -> String {
        let names = self.solver.iter().map(|program| program.display().to_string());
        names.reduce(|all, next| format!("{all} and {next}")).unwrap_or_else(|| "Z3".into())
    }
}

impl Inferring {
    /// Gives the solvers the user's cache. That asks each for its version, which takes time.
    pub(super) fn with_cache(&self, pool: Pool) -> Pool {
        match cache_folder().filter(|_| !self.solving.no_cache) {
            Some(folder) => pool.with_cache(&folder),
            None => pool,
        }
    }

    pub(super) fn settings(&self, timeout: Option<Duration>) -> Settings {
        let mut settings: Settings = self.solving.settings(timeout);
        (settings.domain, settings.no_spacer) = (self.domain.clone(), self.no_spacer);
        settings
    }
}

pub(super) fn built_in_pool() -> Result<Pool, Failure> {
    let program =
        std::env::current_exe().map_err(|error| Failure::Usage(format!("cannot find this program: {error}")))?;
    Ok(Pool::new([Solver::built_in(program, [SOLVER_COMMAND])]))
}

/// A relative path is ignored, since it could lead into a cloned repository.
fn cache_folder() -> Option<PathBuf> {
    let absolute = |name: &str| std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    Some(absolute("XDG_CACHE_HOME").or_else(|| Some(absolute("HOME")?.join(".cache")))?.join("oblige"))
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|n| Duration::try_from_secs_f64(n).ok())
        .ok_or("give a number of seconds, such as 10 or 0.5")
}

/// Whether a path, or a name on the search path, is a file.
pub(super) fn is_installed(program: &Path) -> bool {
    if program.components().count() > 1 {
        return program.is_file();
    }
    std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default()).any(|folder| folder.join(program).is_file())
}

fn domain_help() -> String {
    let names: String = oblige_analysis::numeric::Numeric::NAMES.join(", ");
    format!("Infer with exactly this numeric domain, or the reduced product of a comma-separated list: {names}")
}
