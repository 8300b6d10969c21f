//! Decides obligations from a program and a certificate, without trusting the analysis.
//!
//! Make one [`solver::Pool`] for the command and one [`Prover`] for each system. Then call [`Prover::prove`] on each of
//! the system's components, callees first, and [`Prover::counterexample`] on what stays open.

mod cache;
mod encode;
mod prover;
mod report;
pub mod sexpr;
mod smt;
pub mod solver;
mod trust;

#[doc(hidden)]
pub use prover::Scheme;
pub use prover::{Advice, Failure, Options, Probe, Prover, Tuple};
pub use report::*;
pub use smt::{TheoryPrinter, TheoryReader};

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Locks data that no panic can leave half-written.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
