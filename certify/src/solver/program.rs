//! Which program to run as a solver, and what is peculiar to it.

use super::process::Process;
use crate::cache::Key;
use crate::sexpr::SexprKind;
use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Command;
use std::time::{Duration, Instant};

/// How long a solver may take to tell its version.
const INTRODUCTION: Duration = Duration::from_secs(1);

/// What the standard leaves to each solver.
#[derive(Debug)]
pub(super) struct Dialect {
    /// Part of the file name by which the program is recognised.
    name: &'static str,
    /// The arguments that make it read commands from its standard input.
    args: &'static [&'static str],
    /// The option that limits the resources of one query, and how many of Z3's units make one of its own.
    pub resource_limit: Option<(&'static str, u64)>,
}

const Z3: Dialect = Dialect { name: "z3", args: &["-smt2", "-in"], resource_limit: Some((":rlimit", 1)) };
const CVC5: Dialect = Dialect {
    name: "cvc5",
    // The test for inclusion in cvc5 1.0.3 is unsound: it finds `[0-9]` within `[1-9]`.
    args: &["--lang=smt2", "--incremental", "--strings-exp", "--no-strings-regexp-inclusion"],
    resource_limit: Some((":reproducible-resource-limit", 16)),
};
const STANDARD: Dialect = Dialect { name: "", args: &[], resource_limit: None };

/// A program that answers SMT-LIB commands on its standard input.
#[derive(Clone, Debug)]
pub struct Solver {
    pub(super) name: String,
    pub(super) program: PathBuf,
    pub(super) args: Vec<OsString>,
    pub(super) dialect: &'static Dialect,
    pub(super) memory: u64,
    is_built_in: bool,
}

impl Solver {
    /// The linked Z3. The command must call [`serve`](super::serve).
    pub fn built_in(program: impl Into<PathBuf>, args: impl IntoIterator<Item = impl Into<OsString>>) -> Solver {
        let args = args.into_iter().map(Into::into).collect();
        Solver {
            name: "built-in Z3".into(),
            program: program.into(),
            args,
            dialect: &Z3,
            memory: 4 << 30,
            is_built_in: true,
        }
    }

    /// The version of the Z3 that this process has loaded.
    pub fn built_in_version() -> String {
        z3::full_version().trim_start_matches("Z3 ").into()
    }

    /// `z3`, `cvc5` or a path. A program whose file name starts with neither is run without arguments, and is limited
    /// by the clock alone.
    pub fn external(program: impl Into<PathBuf>) -> Solver {
        let program: PathBuf = program.into();
        let file = program.file_name().unwrap_or_default().to_string_lossy();
        let dialect = [&Z3, &CVC5].into_iter().find(|dialect| file.starts_with(dialect.name)).unwrap_or(&STANDARD);
        Solver {
            name: program.display().to_string(),
            dialect,
            is_built_in: false,
            ..Solver::built_in(program, dialect.args)
        }
    }

    /// Caps the address space of each worker. The default is 4 GiB.
    pub fn with_memory(self, bytes: u64) -> Solver {
        Solver { memory: bytes, ..self }
    }

    pub(super) fn is_z3(&self) -> bool {
        self.dialect.name == Z3.name
    }

    pub(super) fn start(&self) -> std::io::Result<Process> {
        Process::spawn(Command::new(&self.program).args(&self.args), self.memory)
    }

    /// What tells this solver from any other: its program, arguments and version.
    pub(super) fn identity(&self) -> Option<Key> {
        let version: String = if self.is_built_in {
            Solver::built_in_version()
        } else {
            let response = self.start().ok()?.exchange("(get-info :version)\n", Instant::now() + INTRODUCTION).ok()?;
            let [keyword, version] = response.list()? else { return None };
            matches!(&keyword.kind, SexprKind::Atom(name) if name == ":version")
                .then(|| format!("{:?}", version.kind))?
        };
        let search_path = std::env::var_os("PATH").filter(|_| self.program.components().count() == 1);
        let found = search_path.iter().flat_map(std::env::split_paths).map(|folder| folder.join(&self.program));
        let file: Key = found.chain([self.program.clone()]).find_map(|path| Key::of_file(&path))?;
        Some(Key::of(&(file, &self.args, self.memory, version)))
    }

    /// What messages call it.
    pub fn name(&self) -> &str {
        &self.name
    }
}
