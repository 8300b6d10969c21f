//! Workers shared between threads, and the cross-checking of several solvers.

use super::worker::Worker;
use super::{Answer, Budget, Script, Solver, Start, Unknown};
use crate::lock;
use crate::sexpr::Sexpr;
use std::sync::Mutex;
use std::time::{Duration, Instant};

/// Idle workers. Processes start on first use, and end with the pool.
pub struct Pool {
    pub(super) solvers: Vec<Solver>,
    idle: Mutex<Vec<Vec<Worker>>>,
    statistics: Mutex<Statistics>,
}

/// What a pool has seen so far.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Statistics {
    /// How many scripts were checked.
    pub queries: u64,
    /// The time spent waiting for their answers, summed over threads.
    pub time: Duration,
    /// The first [`Unknown::Disagreement`].
    pub disagreement: Option<Unknown>,
    /// The first time that a solver could not start, crashed or printed an error, even if another one answered.
    pub failure: Option<Unknown>,
}

/// One worker for each solver of a pool, borrowed by one thread.
pub struct Session<'a> {
    pool: &'a Pool,
    workers: Vec<Worker>,
    /// The worker that holds a model of the last script.
    satisfied: Option<usize>,
}

impl Pool {
    /// A pool that puts every query to each of these solvers.
    pub fn new(solvers: impl IntoIterator<Item = Solver>) -> Pool {
        Pool { solvers: solvers.into_iter().collect(), idle: Mutex::default(), statistics: Mutex::default() }
    }

    /// Borrows workers. This never waits: there are as many as there are sessions at once.
    pub fn session(&self) -> Session<'_> {
        let idle = lock(&self.idle).pop();
        let workers = idle.unwrap_or_else(|| self.solvers.iter().cloned().map(Worker::new).collect());
        Session { pool: self, workers, satisfied: None }
    }

    /// What has happened so far.
    pub fn statistics(&self) -> Statistics {
        lock(&self.statistics).clone()
    }
}

impl Session<'_> {
    /// Asks every solver. One answer is enough, unless another contradicts it.
    pub fn check(&mut self, script: &Script, start: Start, budget: Budget) -> Answer {
        let began = Instant::now();
        let answers: Vec<Answer> = self.workers.iter_mut().map(|worker| worker.check(script, start, budget)).collect();
        let first = |wanted: Answer| answers.iter().position(|answer| *answer == wanted);
        let mut statistics = lock(&self.pool.statistics);
        statistics.queries += 1;
        statistics.time += began.elapsed();
        for answer in &answers {
            if let Answer::Unknown(failure) = answer
                && matches!(failure, Unknown::Unavailable { .. } | Unknown::Crashed { .. } | Unknown::Error { .. })
            {
                statistics.failure.get_or_insert_with(|| failure.clone());
            }
        }
        self.satisfied = first(Answer::Sat);
        match (self.satisfied, first(Answer::Unsat)) {
            (Some(sat), Some(unsat)) => {
                let [sat, unsat] = [sat, unsat].map(|worker| self.workers[worker].solver.name.clone());
                let disagreement = Unknown::Disagreement { sat, unsat };
                statistics.disagreement.get_or_insert_with(|| disagreement.clone());
                Answer::Unknown(disagreement)
            }
            (Some(_), None) => Answer::Sat,
            (None, Some(_)) => Answer::Unsat,
            (None, None) => answers.into_iter().next().unwrap_or(Answer::Unknown(Unknown::GaveUp)),
        }
    }

    /// After [`Answer::Sat`]: the values of these terms in the model, if the solver gives them.
    pub fn values(&mut self, terms: &[String], budget: Budget) -> Option<Vec<Sexpr>> {
        if terms.is_empty() { Some(Vec::new()) } else { self.workers[self.satisfied?].values(terms, budget) }
    }
}

impl Drop for Session<'_> {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            lock(&self.pool.idle).push(std::mem::take(&mut self.workers));
        }
    }
}
