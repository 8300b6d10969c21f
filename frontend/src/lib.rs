//! Oblige's language: from text to a typed program, its interpreter, and its lowering to Horn clauses.
//!
//! Trees are walked recursively. Inputs near the [`limits`] need a thread with a stack of some hundred megabytes.

pub mod certificate;
mod check;
mod errors;
pub mod interpret;
pub mod lower;
pub mod program;
mod syntax;
pub mod testing;

pub use oblige_ir::{
    Int, Name, decode, diagnostic, evaluate, horn, limits, op, print, regex, slice, source, span, term, types, value,
};

/// Parses and checks a program. The errors are in source order; types are checked only if the syntax is right.
pub fn compile(source: &source::Source) -> Result<program::Program, Vec<diagnostic::Diagnostic>> {
    check::program(&syntax::parse_file(source.text())?)
}
