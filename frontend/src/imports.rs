//! Programs of several files: gathering them into one source, and which of them see which.

use crate::syntax::{self, tree};
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::limits;
use oblige_ir::source::Source;
use oblige_ir::span::Span;
use std::collections::{BTreeSet, HashMap};
use std::path::{Component, Path, PathBuf};

/// For each file of a program: where its text starts, and the files that it imports, also through others.
#[derive(Clone, Debug, Default)]
pub(crate) struct Visibility(Vec<(usize, BTreeSet<usize>)>);

/// The path of a file that another imports, as short as it is without asking the file system.
fn resolved(importer: &str, path: &str) -> PathBuf {
    let whole: PathBuf = Path::new(importer).parent().unwrap_or(Path::new("")).join(path);
    whole.components().filter(|part| *part != Component::CurDir).collect()
}

/// One name for all the ways to a file.
fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}

/// A file and all that it imports, as one source. An import that cannot be read is an error in that source.
pub fn with_imports(
    first: &Source,
    read: &mut dyn FnMut(&Path) -> Result<Source, String>,
) -> (Source, Vec<Diagnostic>) {
    let (mut files, mut errors): (Vec<Source>, Vec<Diagnostic>) = (vec![first.clone()], Vec::new());
    let mut seen: BTreeSet<PathBuf> = [identity(Path::new(first.name()))].into();
    let (mut next, mut start): (usize, usize) = (0, 0);
    while let Some(file) = files.get(next).cloned() {
        for tree::Import { path, span } in syntax::imports(file.text()) {
            let (path, span) = (resolved(file.name(), &path), Span::new(start + span.start, start + span.end));
            let size: usize = files.iter().map(|it| it.text().len()).sum();
            if seen.contains(&identity(&path)) {
                continue;
            } else if files.len() == limits::FILES || size > limits::FILE_SIZE {
                errors.push(Diagnostic::error("limit", span, "the files of this program are too many or too large"));
                break;
            }
            match read(&path) {
                Ok(imported) => files.extend(seen.insert(identity(&path)).then_some(imported)),
                Err(why) => errors.push(
                    Diagnostic::error("io", span, format!("cannot read `{}`: {why}", path.display()))
                        .with_help("a path is relative to the file that imports it"),
                ),
            }
        }
        (next, start) = (next + 1, start + file.text().len() + 1);
    }
    errors.truncate(limits::ERRORS);
    (if files.len() == 1 { files.remove(0) } else { first.joined(files.split_off(1)) }, errors)
}

impl Visibility {
    /// Fails at an import that the source lacks, or that closes a cycle.
    pub(crate) fn of(source: &Source, parsed: &[tree::File]) -> Result<Visibility, Diagnostic> {
        let files = source.files();
        let mut seen: Vec<Option<BTreeSet<usize>>> = vec![None; files.len()];
        if parsed.iter().any(|file| !file.imports.is_empty()) {
            let numbers: HashMap<PathBuf, usize> =
                files.iter().enumerate().map(|(at, (name, _))| (identity(Path::new(name)), at)).collect();
            let names: Vec<&str> = files.iter().map(|(name, _)| *name).collect();
            Walk { names, parsed, numbers, seen: &mut seen, open: Vec::new() }.visit(0)?;
        }
        Ok(Visibility(files.iter().zip(seen).map(|((_, part), seen)| (part.start, seen.unwrap_or_default())).collect()))
    }

    /// Whether the text at one offset is in the file of a declaration, or in one that imports that.
    pub(crate) fn sees(&self, user: usize, declaration: usize) -> bool {
        let [user, declaration] = [user, declaration].map(|at| self.0.partition_point(|(start, _)| *start <= at));
        user == declaration || self.0[user - 1].1.contains(&(declaration - 1))
    }
}

struct Walk<'w> {
    names: Vec<&'w str>,
    parsed: &'w [tree::File],
    numbers: HashMap<PathBuf, usize>,
    seen: &'w mut Vec<Option<BTreeSet<usize>>>,
    /// The files that are being visited, each imported by the one before.
    open: Vec<usize>,
}

impl Walk<'_> {
    fn visit(&mut self, file: usize) -> Result<(), Diagnostic> {
        let mut reached: BTreeSet<usize> = BTreeSet::new();
        self.open.push(file);
        for tree::Import { path, span } in &self.parsed[file].imports {
            let missing = || Diagnostic::error("io", *span, format!("`{path}` was not read with this file"));
            let other: usize = *self.numbers.get(&identity(&resolved(self.names[file], path))).ok_or_else(missing)?;
            if let Some(first) = self.open.iter().position(|it| *it == other) {
                let cycle: Vec<&str> = self.open[first..].iter().chain([&other]).map(|it| self.names[*it]).collect();
                let error = Diagnostic::error("recursive", *span, format!("imports go round: {}", cycle.join(" -> ")));
                return Err(error.with_help("move what both need into a file of its own"));
            } else if self.seen[other].is_none() {
                self.visit(other)?;
            }
            reached.extend(self.seen[other].iter().flatten().chain([&other]));
        }
        self.open.pop();
        self.seen[file] = Some(reached);
        Ok(())
    }
}
