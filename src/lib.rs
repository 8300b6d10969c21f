//! Oblige as a library.
//!
//! [`driver::Compiled`] reads a program, [`driver::Verification`] does the work, and [`report`] has the results.
//!
#![doc = concat!("```no_run\n", include_str!("../examples/library.rs"), "```")]

pub mod chc;
pub mod driver;
pub mod report;

pub use oblige_engine::STACK_SIZE;
#[doc(inline)]
pub use oblige_fuzzer as fuzz;
