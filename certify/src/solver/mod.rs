//! SMT solvers, run as long-lived worker processes that speak SMT-LIB over pipes.
//!
//! A solver may ignore its own limits, exhaust memory or crash, so it never runs in the caller's process. Whatever
//! goes wrong is an [`Unknown`], never an answer.

mod group;
mod horn;
mod pool;
mod process;
mod program;
mod serve;
mod worker;

#[doc(hidden)]
pub use group::Group;
pub use horn::{HornAnswer, HornQuery};
pub use pool::{Pool, Session, Statistics};
pub use program::Solver;
pub use serve::serve;

use serde::{Deserialize, Serialize};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// What every script starts with.
const PREAMBLE: &str = "(set-option :produce-models true)\n(set-logic ALL)\n";

/// Declarations and assertions, in two parts. Scripts that share their prefix are cheap to check in a row.
///
/// It displays as a self-contained SMT-LIB file.
#[derive(Clone, Debug)]
pub struct Script {
    /// Whole commands that print nothing, each ending its line.
    pub prefix: Arc<str>,
    /// More such commands.
    pub goal: String,
}

impl std::fmt::Display for Script {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        writeln!(f, "{PREAMBLE}{}{}(check-sat)", self.prefix, self.goal)
    }
}

/// How a script is given to a solver.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub enum Start {
    /// Between `push` and `pop`: quick, but Z3 then leaves out most of its preprocessing.
    Incremental,
    /// After `reset`.
    Fresh,
}

/// What one query may cost.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Budget {
    /// The deterministic limit, in Z3's resource units.
    pub resources: u64,
    /// The backstop: the worker is killed after this long.
    pub time: Duration,
    /// When all work must end, however little this query has had.
    pub deadline: Option<Instant>,
}

impl Default for Budget {
    fn default() -> Budget {
        Budget { resources: 8_000_000, time: Duration::from_secs(10), deadline: None }
    }
}

impl Budget {
    /// One of so many equal shares, with the same deadline. Its time stays long enough to be only a backstop.
    pub fn share(self, parts: u32) -> Budget {
        let parts = parts.max(1);
        let time = (self.time / parts).max(self.time.min(Duration::from_secs(1)));
        Budget { resources: self.resources / u64::from(parts), time, ..self }
    }

    /// Whether the deadline has passed.
    pub fn expired(&self) -> bool {
        oblige_ir::has_passed(self.deadline)
    }
}

/// A solver's answer.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Answer {
    /// The assertions have a model.
    Sat,
    /// They have none.
    Unsat,
    /// There is no answer.
    Unknown(Unknown),
}

impl Answer {
    /// Whether the same query would end in this way again, as it need not after a time limit or a fault.
    fn is_repeatable(&self) -> bool {
        matches!(self, Answer::Sat | Answer::Unsat | Answer::Unknown(Unknown::GaveUp | Unknown::Resources))
    }
}

/// Why there is no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Unknown {
    /// The solver said `unknown` within its budget.
    #[error("the solver gave up")]
    GaveUp,
    /// The solver spent [`Budget::resources`].
    #[error("the solver used up its budget")]
    Resources,
    /// The solver was killed after [`Budget::time`].
    #[error("the solver did not answer in time")]
    Timeout,
    /// [`Budget::deadline`] passed.
    #[error("the time limit was reached")]
    Deadline,
    /// The solver's program could not be run.
    #[error("cannot start the solver `{solver}`: {message}")]
    Unavailable {
        /// The name of the solver.
        solver: String,
        /// What the system said.
        message: String,
    },
    /// The solver exited, was killed or closed its pipes.
    #[error("the solver `{solver}` stopped without an answer")]
    Crashed {
        /// The name of the solver.
        solver: String,
    },
    /// The solver printed an error, or anything else that was not asked for. That speaks of a script which the user has
    /// never seen, so it is not displayed.
    #[error("the solver `{solver}` did not accept a query")]
    Error {
        /// The name of the solver.
        solver: String,
        /// The start of what it printed.
        message: String,
    },
    /// Two solvers contradict each other, so one of them is wrong.
    #[error("the solvers disagree: `{sat}` says sat and `{unsat}` says unsat")]
    Disagreement {
        /// The solver that found a model.
        sat: String,
        /// The solver that says there is none.
        unsat: String,
    },
}
