//! Solving constrained Horn clauses in SMT-LIB.
//!
//! Neither answer rests on the engines. A model is checked as text against the text of the clauses, and a derivation
//! is evaluated step by step.

pub use oblige_horn::{Dialect, Inference, Problem, ReadError};

use oblige_certify::Options;
use oblige_certify::solver::{Budget, Pool, Unknown};
use oblige_engine::{Derivations, Search, Settings, Stop, Verbatim};
use oblige_export::coq;
use oblige_horn::model::{self, Flaw};
use oblige_horn::{seed, verbatim};
use oblige_ir::diagnostic::Diagnostic;
use oblige_report::Engine;
use std::time::{Duration, Instant};

/// How long past the time limit a model may take to be checked.
const GRACE: Duration = Duration::from_millis(250);

/// Whether the clauses have a model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Answer {
    /// They have this one: a `define-fun` for each relation.
    Model(Vec<String>),
    /// A query is derivable. Of a long derivation, only the first and the last steps are here.
    Derivation(Vec<Inference>),
    /// Neither was found, for this reason.
    Unknown(String),
    /// Oblige caught itself being wrong, in this way.
    Fault(String),
    /// The file mixes the two dialects, and its answer depends on which is meant.
    Ambiguous(Box<Diagnostic>),
}

impl Answer {
    /// `sat`, `unsat` or `unknown`.
    pub fn word(&self, dialect: Dialect) -> &'static str {
        match (self, dialect) {
            (Answer::Model(_), Dialect::Standard) | (Answer::Derivation(_), Dialect::Query) => "sat",
            (Answer::Model(_), Dialect::Query) | (Answer::Derivation(_), Dialect::Standard) => "unsat",
            (Answer::Unknown(_) | Answer::Fault(_) | Answer::Ambiguous(_), _) => "unknown",
        }
    }
}

/// A problem with all that has been proved and derived.
pub struct Solution<'a> {
    problem: &'a Problem,
    search: Search<'a>,
    derivations: Derivations<'a>,
}

impl<'a> Solution<'a> {
    /// Searches for a model and for a derivation of a query.
    pub fn search(problem: &'a Problem, pool: &'a Pool, settings: &Settings) -> Solution<'a> {
        let mut derivations: Derivations = derivations(problem, pool);
        let search: Search = Search::run(problem.system(), pool, settings, options(settings), &mut derivations);
        Solution { problem, search, derivations }
    }

    /// Searches with little but concrete runs and Spacer. On a core of its own, it can race a search without Spacer.
    pub fn by_spacer(problem: &'a Problem, pool: &'a Pool, settings: &Settings) -> Solution<'a> {
        let (mut derivations, options) = (derivations(problem, pool), options(settings));
        derivations.descend(&options);
        let facts = &|model| verbatim::facts(problem, model);
        let verbatim: Option<Verbatim> = verbatim::clauses(problem).map(|clauses| Verbatim { clauses, facts });
        let search: Search = Search::by_spacer(problem.system(), pool, settings, options, &mut derivations, verbatim);
        Solution { problem, search, derivations }
    }

    /// The answer. If there is a model, this checks it.
    pub fn answer(&self) -> Answer {
        let answer: Answer = match self.derivations.refutation() {
            Some((ledger, last)) => match self.problem.objection(ledger, last) {
                Some(ReadError::Malformed(error)) => Answer::Ambiguous(error),
                Some(other) => Answer::Unknown(other.to_string()),
                None => Answer::Derivation(self.problem.derivation(ledger, last)),
            },
            None if self.search.proofs().iter().all(Option::is_some) => self.model(),
            None => self.doubt(),
        };
        self.search.pool.statistics().disagreement.map_or(answer, |how| Answer::Fault(how.to_string()))
    }

    fn model(&self) -> Answer {
        let mut budget: Budget = self.search.options.budget;
        budget.deadline = budget.deadline.and_then(|deadline| deadline.checked_add(GRACE));
        match model::checked(self.problem, &self.search.facts(), self.search.pool, budget) {
            Ok(model) => Answer::Model(model),
            Err(flaw @ Flaw::False) => Answer::Fault(flaw.to_string()),
            Err(flaw) => Answer::Unknown(flaw.to_string()),
        }
    }

    fn doubt(&self) -> Answer {
        if self.search.rejections().next().is_some() {
            return Answer::Fault("an inferred invariant is not inductive".into());
        }
        let expired: Option<Unknown> = (self.search.stop == Stop::TimeLimit).then_some(Unknown::Deadline);
        let reason: Option<Unknown> = self.search.pool.statistics().failure.or(expired);
        Answer::Unknown(reason.map_or("neither a model nor a derivation was found".into(), |it| it.to_string()))
    }

    /// The engines that proved some query unreachable.
    pub fn engines(&self) -> Vec<Engine> {
        let mut engines: Vec<Engine> = Vec::new();
        for engine in self.search.engines.values() {
            if !engines.contains(engine) {
                engines.push(*engine);
            }
        }
        engines
    }

    /// The proofs that queries are unreachable, as a Coq file for the module of this name.
    pub fn coq(&self, module: &str) -> coq::Development {
        self.coq_until(module, None)
    }

    /// The same, without the proofs that are not found by a deadline.
    #[doc(hidden)]
    pub fn coq_until(&self, module: &str, deadline: Option<Instant>) -> coq::Development {
        self.search.coq(module, self.problem, &|_| false, deadline)
    }
}

fn derivations<'a>(problem: &'a Problem, pool: &'a Pool) -> Derivations<'a> {
    Derivations::new(
        problem.system(),
        Box::new(|rule, tuples, budget| seed::values(problem, rule, tuples, pool, budget)),
    )
}

/// A model must hold without unfolding any clause.
fn options(settings: &Settings) -> Options {
    let mut options: Options = settings.prover_options();
    options.facts_only = true;
    options
}
