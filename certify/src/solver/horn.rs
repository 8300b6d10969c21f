//! Z3's Horn engine, in a process of its own that works while the caller does something else.

use super::process::Process;
use super::serve::PRODUCE_PROOFS;
use super::{Budget, Pool};
use crate::sexpr::Sexpr;
use std::time::{Duration, Instant};

/// Loading the clauses, and printing an answer, may take this long.
const TRANSFER: Duration = Duration::from_secs(5);

/// Transformations that remove relations or parameters would leave gaps and quantifiers in the answer.
const OPTIONS: &str = "
(set-option :fp.engine spacer)
(set-option :fp.xform.slice false)
(set-option :fp.xform.inline_linear false)
(set-option :fp.xform.inline_eager false)
(set-option :fp.xform.subsumption_checker false)
(set-option :fp.xform.compress_unbound false)
";

/// Clauses that Spacer is working on. Dropping it kills the process.
pub struct HornQuery {
    process: Process,
    deadline: Instant,
}

/// What Spacer says. Nothing has checked it.
#[derive(Debug)]
pub enum HornAnswer {
    /// The response to `get-model`.
    Model(Sexpr),
    /// The response to `get-proof`, if there was one.
    Refutation(Option<Sexpr>),
}

impl Pool {
    /// Starts Spacer on a logic, declarations and clauses, if one of the solvers is Z3 and it takes them.
    pub fn start_horn(&self, clauses: &str, budget: Budget) -> Option<HornQuery> {
        let mut process = Process::spawn(self.solvers.iter().find(|solver| solver.is_z3())?).ok()?;
        let within = |time: Duration| [Instant::now().checked_add(time), budget.deadline].into_iter().flatten().min();
        process.exchange(&format!("{PRODUCE_PROOFS}{OPTIONS}{clauses}(get-info :name)\n"), within(TRANSFER)?).ok()?;
        // To Z3, 0 is no limit.
        let limit = u32::try_from(budget.resources).unwrap_or(0);
        process.send(&format!("(set-option :rlimit {limit})\n(check-sat)\n")).ok()?;
        Some(HornQuery { process, deadline: within(budget.time)? })
    }
}

impl HornQuery {
    /// Waits for the answer as long as the budget allows. One that is ready is taken even after that.
    pub fn answer(mut self) -> Option<HornAnswer> {
        let deadline = if self.process.has_output() { Instant::now() + TRANSFER } else { self.deadline };
        let status = self.process.exchange("", deadline).ok()?;
        let mut ask = |question: &str| {
            self.process.exchange(&format!("(set-option :rlimit 0)\n({question})\n"), Instant::now() + TRANSFER).ok()
        };
        match status.symbol()? {
            "sat" => ask("get-model").map(HornAnswer::Model),
            "unsat" => Some(HornAnswer::Refutation(ask("get-proof"))),
            _ => None,
        }
    }
}
