//! Oblige's language: from text to a typed program, its interpreter, and its lowering to Horn clauses.
//!
//! Trees are walked recursively. Inputs near the [`limits`] need a thread with a stack of some hundred megabytes.

mod assumptions;
pub mod certificate;
mod check;
mod comments;
mod errors;
mod imports;
mod interpreter;
pub mod lower;
pub mod program;
mod reference;
mod script;
mod sugar;
mod syntax;
pub mod testing;

pub use oblige_ir::{
    Int, Name, decode, diagnostic, evaluate, horn, limits, op, print, regex, slice, source, span, term, types, value,
};
/// The reference interpreter. It runs the typed tree, so it can be set against everything built on the lowering.
pub mod interpret {
    pub use crate::interpreter::*;
    pub use crate::script::{Script, parse_value};
}

#[doc(hidden)]
pub use imports::with_imports;
#[doc(hidden)]
pub use reference::split_choices;

use diagnostic::Diagnostic;
use horn::System;
use oblige_ir::front_end::{Assumptions, Comments, Constant, FrontEnd, Points, Reference};
use program::Program;
use source::Source;
use std::time::Instant;

/// Parses and checks a program. The errors are in source order; types are checked only if the syntax is right.
pub fn compile(source: &Source) -> Result<Program, Vec<Diagnostic>> {
    let files: Vec<syntax::tree::File> = syntax::parse_files(source)?;
    let visibility = imports::Visibility::of(source, &files).map_err(|error| vec![error])?;
    check::program(&Vec::from_iter(files.into_iter().flat_map(|file| file.items)), visibility)
}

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
        let program: Program = compile(source)?;
        let system: System = lower::lower(&program, &Default::default());
        Ok(Compiled::of(source.clone(), program, system))
    }

    /// From forms that belong together.
    #[doc(hidden)]
    pub fn of(source: Source, program: Program, system: System) -> Compiled {
        Compiled { source, program, system }
    }
}

impl FrontEnd for Compiled {
    fn source(&self) -> &Source {
        &self.source
    }

    fn system(&self) -> &System {
        &self.system
    }

    fn reference(&self) -> Option<&dyn Reference> {
        Some(self)
    }

    fn constants(&self) -> &[Constant] {
        &self.program.constants
    }

    fn comments(&self) -> Comments {
        comments::of(self.source.text())
    }

    fn externs(&self) -> &[usize] {
        &self.program.externs
    }

    fn contract(&self, item: usize) -> String {
        let text: &str = &self.source.text()[self.program.items[item].span.start..=self.end_of(item)];
        text.split_whitespace().collect::<Vec<&str>>().join(" ")
    }

    fn warnings(&self) -> &[Diagnostic] {
        &self.program.warnings
    }

    /// The first brace after a `def`'s last statement.
    fn end_of(&self, item: usize) -> usize {
        if let Some(body) = self.program.specifications.get(&item).and(self.program.items[item].returned()) {
            return body.span.end;
        }
        let item: &program::Item = &self.program.items[item];
        let last = item.function().and_then(|function| function.block.last());
        let end: usize = last.map_or(item.span, |statement| statement.span).end;
        end + self.source.text()[end..].find('}').unwrap_or(0)
    }

    fn with_points(&self, points: Points) -> System {
        lower::lower(&self.program, &lower::Options::with_points(points))
    }

    fn assumptions(&self, is_wanted: &dyn Fn(usize) -> bool, deadline: Option<Instant>) -> Option<Assumptions> {
        assumptions::of_lets(self, is_wanted, deadline)
    }
}
