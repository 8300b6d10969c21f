//! One solver process, and what it has been told so far.

use super::process::{Fault, Process};
use super::{Answer, Budget, PREAMBLE, Script, Solver, Start, Unknown};
use crate::sexpr::{Sexpr, SexprKind};
use std::borrow::Borrow;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Starting a process is not part of a query's time.
const START_UP: Duration = Duration::from_secs(1);

/// What a live process holds.
enum Loaded {
    /// A prefix in one scope, and a goal in a second.
    Scopes(Arc<str>),
    /// Assertions outside any scope.
    Script,
}

/// A solver whose process is started when needed, and replaced after any fault.
pub(super) struct Worker {
    pub solver: Solver,
    running: Option<(Process, Loaded)>,
}

impl Worker {
    pub fn new(solver: Solver) -> Worker {
        Worker { solver, running: None }
    }

    pub fn check(&mut self, script: &Script, start: Start, budget: Budget) -> Answer {
        self.try_check(script, start, budget).unwrap_or_else(Answer::Unknown)
    }

    fn try_check(&mut self, script: &Script, start: Start, mut budget: Budget) -> Result<Answer, Unknown> {
        if budget.expired() {
            return Err(Unknown::Deadline);
        }
        let (process, loaded) = match self.running.take() {
            Some((process, loaded)) => (process, Some(loaded)),
            None => {
                budget.time = budget.time.saturating_add(START_UP);
                let solver = self.solver.name.clone();
                let process = self.solver.start();
                (process.map_err(|error| Unknown::Unavailable { solver, message: error.to_string() })?, None)
            }
        };
        let commands = self.commands(loaded, script, start, budget);
        let loaded = if start == Start::Fresh { Loaded::Script } else { Loaded::Scopes(script.prefix.clone()) };
        self.running = Some((process, loaded));
        match self.ask(&commands, budget)?.symbol() {
            Some("sat") => Ok(Answer::Sat),
            Some("unsat") => Ok(Answer::Unsat),
            Some("unknown") => Err(self.reason(budget)),
            other => Err(self.fail(Fault::Unexpected(other.unwrap_or("not an answer").into()), budget)),
        }
    }

    /// The commands that take a process from what it holds to an answer for the script.
    fn commands(&self, loaded: Option<Loaded>, script: &Script, start: Start, budget: Budget) -> String {
        let Script { prefix, goal } = script;
        let scope = if start == Start::Incremental { "(push 1)\n" } else { "" };
        let load = match (loaded, start) {
            (Some(Loaded::Scopes(held)), Start::Incremental) if prefix.starts_with(&*held) => {
                format!("(pop 1)\n{}", &prefix[held.len()..])
            }
            (Some(Loaded::Scopes(_)), Start::Incremental) => format!("(pop 2)\n{scope}{prefix}"),
            (Some(_), _) => format!("(reset)\n{PREAMBLE}{scope}{prefix}"),
            (None, _) => format!("{PREAMBLE}{scope}{prefix}"),
        };
        // Z3 applies a limit to `push` as well, where running out is an error.
        format!("{}{load}{scope}{goal}{}(check-sat)\n", self.limit(None), self.limit(Some(budget.resources)))
    }

    fn limit(&self, resources: Option<u64>) -> String {
        let Some((option, unit)) = self.solver.dialect.resource_limit else { return String::new() };
        let limit = resources.map_or(0, |resources| (resources / unit).clamp(1, u32::MAX.into()));
        format!("(set-option {option} {limit})\n")
    }

    fn reason(&mut self, budget: Budget) -> Unknown {
        if self.solver.dialect.resource_limit.is_none() {
            return Unknown::GaveUp;
        }
        let response = self.ask("(get-info :reason-unknown)\n", budget).ok();
        match response.as_ref().and_then(|response| response.list()?.get(1)).map(|reason| &reason.kind) {
            Some(SexprKind::Atom(reason) | SexprKind::String(reason))
                if reason.contains("resource") || reason.contains("canceled") =>
            {
                Unknown::Resources
            }
            _ => Unknown::GaveUp,
        }
    }

    /// The values of terms in the model of the last query.
    pub fn values(&mut self, terms: &[impl Borrow<str>], budget: Budget) -> Option<Vec<Sexpr>> {
        let response = self.ask(&format!("{}(get-value ({}))\n", self.limit(None), terms.join(" ")), budget).ok()?;
        let Some(pairs) = response.list().filter(|pairs| pairs.len() == terms.len()) else {
            // The real response may be still to come, and must not be taken for the next one.
            self.running = None;
            return None;
        };
        pairs.iter().map(|pair| pair.list()?.get(1).cloned()).collect()
    }

    fn ask(&mut self, commands: &str, budget: Budget) -> Result<Sexpr, Unknown> {
        let backstop = Instant::now() + budget.time.min(Duration::from_secs(u32::MAX.into()));
        let deadline = budget.deadline.map_or(backstop, |deadline| deadline.min(backstop));
        let response = match &mut self.running {
            Some((process, _)) => process.exchange(commands, deadline),
            None => Err(Fault::Closed),
        };
        response.map_err(|fault| self.fail(fault, budget))
    }

    /// Kills the process: after a fault, nothing is known of what it holds.
    fn fail(&mut self, fault: Fault, budget: Budget) -> Unknown {
        self.running = None;
        let solver = self.solver.name.clone();
        match fault {
            Fault::Late if budget.expired() => Unknown::Deadline,
            Fault::Late => Unknown::Timeout,
            Fault::Closed => Unknown::Crashed { solver },
            Fault::Unexpected(message) => Unknown::Error { solver, message },
        }
    }
}
