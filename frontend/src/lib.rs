//! Oblige's language: from text to a typed program, its interpreter, and its lowering to Horn clauses.

pub mod horn;
pub mod op;
pub mod program;
pub mod regex;
pub mod span;
pub mod term;
pub mod types;
pub mod value;

/// An unbounded integer.
pub type Int = dashu_int::IBig;

/// An identifier, cheap to copy.
pub type Name = std::sync::Arc<str>;
