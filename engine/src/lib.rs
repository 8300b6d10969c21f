//! The one search for proofs and counterexamples: test, infer, certify, and come back with more for what is still open.
//!
//! `plan.rs` says what runs and in what order, and `budgets.rs` what each step may spend. A program is known only as a
//! `FrontEnd`. The library `oblige` is the way in for users.

mod budgets;
mod certification;
mod interim;
mod parallel;
mod plan;
mod progress;
mod refute;
mod search;
mod settings;
mod timing;
mod verification;

pub use parallel::STACK_SIZE;
pub use progress::Progress;
pub use settings::{Domain, Settings};
#[doc(hidden)]
pub use {
    budgets::{closing_time, spare_time},
    certification::Certification,
    interim::Interim,
    parallel::in_parallel,
    plan::analyses,
    refute::Derivations,
    search::{Search, Stop, Verbatim},
    verification::Verification,
};
