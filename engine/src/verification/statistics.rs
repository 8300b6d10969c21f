//! What `--stats` prints.

use crate::search::Search;
use oblige_certify::solver::Unknown;
use std::fmt::Write;
use std::time::Duration;

/// How many functions a table lists.
const SLOWEST: usize = 10;

/// Tables of the time by stage and by function, and the solver's share.
pub(super) fn tables(search: &Search) -> String {
    let milliseconds = |time: Duration| format!("{:>9.1} ms", time.as_secs_f64() * 1000.0);
    let mut text: String = format!("{:<32}{:>12}\n", "stage", "time");
    for (stage, time) in search.laps.times() {
        let _ = writeln!(text, "{stage:<32}{}", milliseconds(time));
    }
    let mut slowest: Vec<_> = search.components.iter().collect();
    slowest.sort_by_key(|component| std::cmp::Reverse(component.cost.inferring + component.cost.certifying));
    let _ = writeln!(text, "\n{:<32}{:>12}{:>12}", "function", "inferring", "certifying");
    for component in slowest.into_iter().take(SLOWEST) {
        let (name, cost) = (&search.system.items[component.items[0]].name, component.cost);
        let _ = writeln!(text, "{name:<32}{}{}", milliseconds(cost.inferring), milliseconds(cost.certifying));
    }
    let solver = search.pool.statistics();
    let _ = writeln!(text, "\n{:<32}{}", format!("solver, {} queries", solver.queries), milliseconds(solver.time));
    let _ = writeln!(text, "cache, {} results reused", solver.recalled);
    if let Some(Unknown::Error { solver, message }) = solver.failure {
        let _ = writeln!(text, "\nthe first complaint of `{solver}`: {message}");
    }
    text
}
