//! Reading users' files.

use oblige::driver::Compiled;
use oblige_frontend::decode::decode;
use oblige_frontend::diagnostic::Diagnostic;
use oblige_frontend::source::Source;
use oblige_frontend::span::Span;
use std::path::Path;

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

pub(super) fn read(path: &Path) -> Result<Source, Box<BadInput>> {
    let name: String = path.display().to_string();
    std::fs::read(path).map(|bytes| Source::new(&name, decode(&bytes))).map_err(|error| {
        let message: String = format!("cannot read `{name}`: {error}");
        BadInput::new(&Source::new(&name, ""), vec![Diagnostic::error("io", Span::default(), message)])
    })
}

pub(super) fn compile(path: &Path) -> Result<Compiled, Box<BadInput>> {
    let source: Source = read(path)?;
    Compiled::new(&source).map_err(|errors| BadInput::new(&source, errors))
}
