//! The files of a Coq export. One folder can hold the exports of several programs, and the user's own files.

use crate::coq::Development;
use crate::files::{self, MARK, Transaction, WriteError};
use std::path::{Path, PathBuf};

/// The logical name of the folder.
pub const LIBRARY: &str = "Oblige";

/// What `coqc` makes of a file. They would let a client import theorems about an earlier program.
const COMPILED: [&str; 4] = ["vo", "vos", "vok", "glob"];

const ORIGIN: &str = "(* From ";

/// Where an export went.
#[derive(Debug)]
#[non_exhaustive]
pub struct Project {
    /// The file with the theorems.
    pub main: PathBuf,
    /// The file of stubs, if there is one, and whether it was written just now.
    pub stubs: Option<(PathBuf, bool)>,
}

/// What the file with the theorems holds.
#[doc(hidden)]
pub fn main_text(development: &Development) -> String {
    // On the first line, so that the development's line numbers stay right.
    format!("(* {MARK}. *) {}", development.text)
}

/// A comment for the first line that tells apart the stems which get the same module.
#[doc(hidden)]
pub fn origin(stem: &str) -> String {
    let plain = |c: char| if c.is_alphanumeric() || "_-.".contains(c) { c.into() } else { format!("%{:x}", c as u32) };
    format!("{ORIGIN}{}. *) ", stem.chars().map(plain).collect::<String>())
}

/// Whether a module in this folder says that it comes from a file with another stem.
#[doc(hidden)]
pub fn is_of_another(folder: &Path, module: &str, stem: &str) -> bool {
    let path: PathBuf = folder.join(format!("{module}.v"));
    let old: String =
        if files::is_generated(&path) { std::fs::read_to_string(path).unwrap_or_default() } else { return false };
    old.lines().next().is_some_and(|first| first.contains(ORIGIN) && !first.contains(&origin(stem)))
}

/// Writes a development and lists it in `_CoqProject`. The stubs are written only if their file does not exist.
pub fn write(folder: &Path, module: &str, development: &Development, with_stubs: bool) -> Result<Project, WriteError> {
    let mut transaction: Transaction = Transaction::default();
    let main: PathBuf = folder.join(format!("{module}.v"));
    let text: String = main_text(development);
    transaction.generate(&main, &text)?;
    if !files::holds(&main, &text) {
        COMPILED.iter().for_each(|extension| transaction.remove(main.with_extension(extension)));
    }
    let path: PathBuf = folder.join("_CoqProject");
    let mut listing: String = match std::fs::read_to_string(&path) {
        Err(_) if path.exists() => return Err(WriteError::Foreign(path)),
        read => read.unwrap_or_default(),
    };
    for line in [format!("-Q . {LIBRARY}"), format!("{module}.v")] {
        if !listing.lines().any(|old| old.trim() == line) {
            listing += &format!("{}{line}\n", if listing.is_empty() || listing.ends_with('\n') { "" } else { "\n" });
        }
    }
    transaction.overwrite(&path, &listing)?;
    let path: PathBuf = folder.join(format!("{module}_stubs.v"));
    let is_new: bool = path.symlink_metadata().is_err();
    let stubs: Option<(PathBuf, bool)> =
        (with_stubs && !(is_new && development.stubs.is_empty())).then_some((path, is_new));
    if let Some((path, true)) = &stubs {
        transaction.overwrite(path, &development.stubs)?;
    }
    transaction.commit().map(|()| Project { main, stubs })
}
