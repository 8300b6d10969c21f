//! Reading users' files.

use oblige_frontend::{Compiled, with_imports};
use oblige_ir::decode::{decode, is_space};
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::limits::FILE_SIZE;
use oblige_ir::source::Source;
use oblige_ir::span::Span;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

/// What is wrong with a file.
pub(super) struct BadInput {
    pub(super) source: Source,
    pub(super) errors: Vec<Diagnostic>,
}

impl BadInput {
    pub(super) fn new(source: &Source, errors: Vec<Diagnostic>) -> Box<BadInput> {
        Box::new(BadInput { source: source.clone(), errors })
    }
}

/// The path that stands for standard input. It is also the source's name, so that a replay line reads from there too.
const STANDARD_INPUT: &str = "-";

pub(super) fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == STANDARD_INPUT
}

pub(super) fn read(path: &Path) -> Result<Source, Box<BadInput>> {
    text_of(path, open(path)).map_err(|(code, why)| {
        let error = Diagnostic::error(code, Span::default(), format!("cannot read `{}`: {why}", path.display()));
        BadInput::new(&Source::new(path.display().to_string(), ""), vec![error])
    })
}

/// Fails with the code of an error, and the cause.
fn text_of(path: &Path, opened: io::Result<impl Read>) -> Result<Source, (&'static str, String)> {
    // The input may be endless.
    let mut bytes: Vec<u8> = Vec::new();
    opened
        .and_then(|input| input.take(FILE_SIZE as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| ("io", error.to_string()))?;
    if bytes.len() > FILE_SIZE {
        return Err(("limit", format!("it is larger than the limit of {} MiB", FILE_SIZE >> 20)));
    }
    Ok(Source::new(path.display().to_string(), decode(&bytes)))
}

fn open(path: &Path) -> io::Result<Box<dyn Read>> {
    // A second reading would give an empty program, of which everything is proved.
    static IS_TAKEN: AtomicBool = AtomicBool::new(false);
    if !is_standard_input(path) {
        Ok(Box::new(File::open(path)?))
    } else if IS_TAKEN.swap(true, Ordering::Relaxed) {
        Err(io::Error::other("standard input can be read only once"))
    } else {
        Ok(Box::new(io::stdin()))
    }
}

pub(super) fn compile(path: &Path) -> Result<Compiled, Box<BadInput>> {
    compile_source(&read(path)?)
}

pub(super) fn compile_source(source: &Source) -> Result<Compiled, Box<BadInput>> {
    let (source, errors): (Source, Vec<Diagnostic>) = with_imports(source, &mut imported);
    if !errors.is_empty() {
        return Err(BadInput::new(&source, errors));
    }
    Compiled::new(&source).map_err(|errors| BadInput::new(&source, errors))
}

/// A device or a pipe might never end, and only the command line may name one.
fn imported(path: &Path) -> Result<Source, String> {
    if !path.metadata().map_err(|error| error.to_string())?.is_file() {
        return Err("it is not a regular file".into());
    }
    text_of(path, File::open(path)).map_err(|(_, why)| why)
}

/// Whether a file holds Horn clauses rather than a program: by its extension, or by how standard input begins.
pub(super) fn is_smtlib(path: &Path, source: &Source) -> bool {
    if !is_standard_input(path) {
        return path.extension().is_some_and(|extension| extension == "smt2");
    }
    let text: &str = source.text().trim_start_matches(is_space);
    text.starts_with([';', '(']) && !text.starts_with("(*")
}

/// Reads JSON in which pasted spaces may stand between the tokens, and tabs within the strings.
pub(super) fn read_json(path: &Path) -> Result<Source, Box<BadInput>> {
    let source: Source = read(path)?;
    let mut strict: String = String::new();
    let (mut in_string, mut escaped): (bool, bool) = (false, false);
    for character in source.text().chars() {
        match character {
            '\t' if in_string && !escaped => strict.push_str("\\t"),
            _ if !in_string && !character.is_ascii() && is_space(character) => strict.push(' '),
            _ => strict.push(character),
        }
        in_string ^= character == '"' && !escaped;
        escaped = character == '\\' && !escaped;
    }
    Ok(Source::new(source.name(), strict))
}
