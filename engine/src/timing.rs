//! Where the time went.

use crate::progress::Progress;
use std::time::{Duration, Instant};

/// What the analyses of one component have cost.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cost {
    pub(crate) inferring: Duration,
    pub(crate) certifying: Duration,
    /// Whether the first analysis ran out of budget, so that intervals took its place.
    pub(crate) fell_back: bool,
}

/// The wall-clock time of each stage of a search, in order.
pub(crate) struct Laps {
    pub(crate) progress: Progress,
    current: (&'static str, Instant),
    times: Vec<(&'static str, Duration)>,
}

impl Laps {
    pub(crate) fn start(progress: Progress, stage: &'static str) -> Laps {
        progress.begin(stage);
        Laps { progress, current: (stage, Instant::now()), times: Vec::new() }
    }

    /// Ends the current stage and starts the next, unless they are the same.
    pub(crate) fn begin(&mut self, stage: &'static str) {
        if stage == self.current.0 {
            return;
        }
        let (ended, began) = std::mem::replace(&mut self.current, (stage, Instant::now()));
        self.times.push((ended, began.elapsed()));
        self.progress.begin(stage);
    }

    /// Each stage with its time, the current one so far.
    pub(crate) fn times(&self) -> impl Iterator<Item = (&'static str, Duration)> {
        self.times.iter().copied().chain([(self.current.0, self.current.1.elapsed())])
    }
}

/// Does some work, and adds its time to a total.
pub(crate) fn timed<T>(total: &mut Duration, work: impl FnOnce() -> T) -> T {
    let (began, result) = (Instant::now(), work());
    *total += began.elapsed();
    result
}
