//! From a source text to verdicts: test, infer, certify, and come back with more for what is still open.

mod analyse;
mod certification;
mod choices;
mod effort;
mod explain;
mod hypotheses;
mod illustrate;
mod interim;
pub(crate) mod plot;
mod precondition;
mod progress;
mod refute;
pub(crate) mod samples;
pub(crate) mod search;
mod settings;
mod snapshot;
mod spacer;
mod stages;
mod steer;
pub(crate) mod trace;
mod verification;
mod warnings;

#[doc(hidden)]
pub use certification::Certification;
pub use choices::split_choices;
#[doc(hidden)]
pub use interim::Interim;
pub use progress::Progress;
pub use search::Engine;
#[doc(hidden)]
pub use settings::spare_time;
pub use settings::{Domain, Settings};
pub(crate) use stages::stages;
pub use verification::Verification;

use oblige_frontend::program::Program;
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::horn::System;
use oblige_ir::source::Source;

/// A program in all its forms.
#[non_exhaustive]
pub struct Compiled {
    /// The text.
    pub source: Source,
    /// The typed tree, which the interpreter runs.
    pub program: Program,
    /// The Horn rules, of which things are proved.
    pub system: System,
}

impl Compiled {
    /// Parses, checks and lowers a program.
    pub fn new(source: &Source) -> Result<Compiled, Vec<Diagnostic>> {
        let program: Program = oblige_frontend::compile(source)?;
        let system: System = oblige_frontend::lower::lower(&program, &Default::default());
        Ok(Compiled { source: source.clone(), program, system })
    }
}
