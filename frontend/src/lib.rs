//! Oblige's language: from text to a typed program, its interpreter, and its lowering to Horn clauses.
//!
//! Trees are walked recursively. Inputs near the [`limits`] need a thread with a stack of some hundred megabytes.

pub mod certificate;
mod check;
pub mod decode;
pub mod diagnostic;
pub mod evaluate;
pub mod horn;
pub mod interpret;
pub mod limits;
pub mod lower;
pub mod op;
pub mod print;
pub mod program;
pub mod regex;
pub mod slice;
pub mod source;
pub mod span;
mod syntax;
pub mod term;
pub mod testing;
pub mod types;
pub mod value;

/// An unbounded integer.
pub type Int = dashu_int::IBig;

/// An identifier, cheap to copy.
pub type Name = std::sync::Arc<str>;

/// Parses and checks a program. The errors are in source order; types are checked only if the syntax is right.
pub fn compile(source: &source::Source) -> Result<program::Program, Vec<diagnostic::Diagnostic>> {
    check::program(&syntax::parse_file(source.text())?)
}

/// Whether there is a deadline, and it is past.
#[doc(hidden)]
pub fn has_passed(deadline: Option<std::time::Instant>) -> bool {
    deadline.is_some_and(|deadline| deadline <= std::time::Instant::now())
}
