//! A deterministic measure of the work that costly operations have done on this thread.
//!
//! The cost of one operation varies by many orders of magnitude, so counting operations cannot bound an analysis.

use std::cell::Cell;

thread_local! {
    static DONE: Cell<u64> = const { Cell::new(0) };
}

/// Records some elementary steps, each about an operation on a machine word.
pub(crate) fn charge(steps: usize) {
    DONE.set(DONE.get().saturating_add(steps as u64));
}

/// The steps recorded so far.
pub(crate) fn done() -> u64 {
    DONE.get()
}
