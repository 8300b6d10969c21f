//! The files of a Coq export. One folder can hold the exports of several programs, and the user's own files.

use crate::coq::{Development, File};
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
    marked(&development.text)
}

/// The mark stands on the first line, so that line numbers stay right.
fn marked(text: &str) -> String {
    format!("(* {MARK}. *){}{text}", if text.starts_with('\n') { "" } else { " " })
}

/// Whether a split export may have a file of this name in the folder of its module.
fn is_part(name: &str) -> bool {
    let stem: &str = name.trim_end_matches(".v").trim_end_matches(|c: char| c.is_ascii_digit());
    ["Program", "Runs", "Invariants", "Steps", "Inductions"].contains(&stem)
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
    old.lines().next().is_some_and(|first| first.contains(ORIGIN) && !first.contains(origin(stem).trim_end()))
}

/// Writes a development and lists it in `_CoqProject`. The stubs are written only if their file does not exist.
pub fn write(folder: &Path, module: &str, development: &Development, with_stubs: bool) -> Result<Project, WriteError> {
    write_files(folder, module, development, &[single(module, development)], with_stubs)
}

/// The development as one file.
#[doc(hidden)]
pub fn single(module: &str, development: &Development) -> File {
    File { path: format!("{module}.v"), text: development.text.clone(), origins: development.origins.clone() }
}

/// The same with these files, in place of those that the module had.
#[doc(hidden)]
pub fn write_files(
    folder: &Path,
    module: &str,
    development: &Development,
    files: &[File],
    with_stubs: bool,
) -> Result<Project, WriteError> {
    let (mut transaction, main): (Transaction, PathBuf) = (Transaction::default(), folder.join(format!("{module}.v")));
    let path: PathBuf = folder.join("_CoqProject");
    let listing: String = match std::fs::read_to_string(&path) {
        Err(_) if path.exists() => return Err(WriteError::Foreign(path)),
        read => read.unwrap_or_default(),
    };
    let is_stale = |line: &&str| {
        let is_part: bool = line.strip_prefix(module).and_then(|rest| rest.strip_prefix('/')).is_some_and(is_part);
        is_part && files.iter().all(|file| file.path != *line) && files::is_generated(&folder.join(line))
    };
    let (stale, mut lines): (Vec<&str>, Vec<&str>) = listing.lines().partition(is_stale);
    for path in stale.into_iter().map(|line| folder.join(line)) {
        COMPILED.iter().chain(&["v"]).for_each(|extension| transaction.remove(path.with_extension(extension)));
    }
    // A file that loads a changed one is out of date too.
    let mut has_changed: bool = false;
    for File { path, text, .. } in files {
        let (path, text): (PathBuf, String) = (folder.join(path), marked(text));
        transaction.generate(&path, &text)?;
        let is_new: bool = !files::holds(&path, &text);
        if is_new || (has_changed && !path.starts_with(folder.join("Library"))) {
            COMPILED.iter().for_each(|extension| transaction.remove(path.with_extension(extension)));
        }
        has_changed |= is_new;
    }
    let binding: String = format!("-Q . {LIBRARY}");
    for line in [binding.as_str()].into_iter().chain(files.iter().map(|file| file.path.as_str())) {
        lines.extend((!lines.iter().any(|old| old.trim() == line)).then_some(line));
    }
    transaction.overwrite(&path, &(lines.join("\n") + "\n"))?;
    let path: PathBuf = folder.join(format!("{module}_stubs.v"));
    let is_new: bool = path.symlink_metadata().is_err();
    let stubs: Option<(PathBuf, bool)> =
        (with_stubs && !(is_new && development.stubs.is_empty())).then_some((path, is_new));
    if let Some((path, true)) = &stubs {
        transaction.overwrite(path, &development.stubs)?;
    }
    transaction.commit().map(|()| Project { main, stubs })
}
