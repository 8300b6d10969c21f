//! Where the time went.

use super::Progress;
use super::search::Search;
use oblige_certify::solver::Unknown;
use std::fmt::Write;
use std::time::{Duration, Instant};

/// How many functions a table lists.
const SLOWEST: usize = 10;

/// What the analyses of one component have cost.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Effort {
    pub(crate) inferring: Duration,
    pub(crate) certifying: Duration,
    /// Whether the first analysis ran out of budget, so that intervals took its place.
    pub(crate) fell_back: bool,
}

/// The wall-clock time of each stage of a search, in order.
pub(crate) struct Laps {
    pub(super) progress: Progress,
    current: (&'static str, Instant),
    times: Vec<(&'static str, Duration)>,
}

impl Laps {
    pub(crate) fn start(progress: Progress, stage: &'static str) -> Laps {
        progress.begin(stage);
        Laps { progress, current: (stage, Instant::now()), times: Vec::new() }
    }

    /// Ends the current stage, and starts the next.
    pub(crate) fn begin(&mut self, stage: &'static str) {
        let (ended, began) = std::mem::replace(&mut self.current, (stage, Instant::now()));
        self.times.push((ended, began.elapsed()));
        self.progress.begin(stage);
    }
}

/// Does some work, and adds its time to a total.
pub(crate) fn timed<T>(total: &mut Duration, work: impl FnOnce() -> T) -> T {
    let (began, result) = (Instant::now(), work());
    *total += began.elapsed();
    result
}

/// Tables of the time by stage and by function, and the solver's share.
pub(crate) fn tables(search: &Search) -> String {
    let milliseconds = |time: Duration| format!("{:>9.1} ms", time.as_secs_f64() * 1000.0);
    let mut text: String = format!("{:<32}{:>12}\n", "stage", "time");
    let (last, began) = search.laps.current;
    for (stage, time) in search.laps.times.iter().chain([&(last, began.elapsed())]) {
        let _ = writeln!(text, "{stage:<32}{}", milliseconds(*time));
    }
    let mut slowest: Vec<_> = search.components.iter().collect();
    slowest.sort_by_key(|component| std::cmp::Reverse(component.effort.inferring + component.effort.certifying));
    let _ = writeln!(text, "\n{:<32}{:>12}{:>12}", "function", "inferring", "certifying");
    for component in slowest.into_iter().take(SLOWEST) {
        let (name, effort) = (&search.system.items[component.items[0]].name, component.effort);
        let _ = writeln!(text, "{name:<32}{}{}", milliseconds(effort.inferring), milliseconds(effort.certifying));
    }
    let solver = search.pool.statistics();
    let _ = writeln!(text, "\n{:<32}{}", format!("solver, {} queries", solver.queries), milliseconds(solver.time));
    let _ = writeln!(text, "cache, {} results reused", solver.recalled);
    if let Some(Unknown::Error { solver, message }) = solver.failure {
        let _ = writeln!(text, "\nthe first complaint of `{solver}`: {message}");
    }
    text
}
