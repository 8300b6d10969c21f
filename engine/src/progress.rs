//! How far a verification has got.

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The stage that a verification is in, displayed as a short line. Clones show the same.
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<Mutex<Stage>>);

#[derive(Debug, Default)]
struct Stage {
    name: &'static str,
    done: usize,
    /// Zero if the stage's work is not counted.
    total: usize,
}

impl Progress {
    pub(crate) fn begin(&self, name: &'static str) {
        *self.stage() = Stage { name, done: 0, total: 0 };
    }

    /// Adds so many pieces of work to the stage.
    pub(crate) fn expect(&self, pieces: usize) {
        self.stage().total += pieces;
    }

    pub(crate) fn advance(&self) {
        self.stage().done += 1;
    }

    fn stage(&self) -> MutexGuard<'_, Stage> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Display for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self.stage() {
            Stage { name, total: 0, .. } => write!(f, "{name}"),
            Stage { name, done, total } => write!(f, "{name}, {done} of {total}"),
        }
    }
}
