//! Workers shared between threads, and the cross-checking of several solvers.

use super::worker::Worker;
use super::{Answer, Budget, Script, Solver, Start, Unknown};
use crate::cache::{Cache, Key};
use crate::lock;
use crate::sexpr::Sexpr;
use std::borrow::Borrow;
use std::path::Path;
use std::sync::Mutex;
use std::time::{Duration, Instant};

/// How long a script, and how many resources that run out, count as one small question.
const BYTES_PER_EFFORT: usize = 6_000;
const RESOURCES_PER_EFFORT: u64 = 4_000;

/// Idle workers. Processes start on first use, and end with the pool.
pub struct Pool {
    pub(super) solvers: Vec<Solver>,
    idle: Mutex<Vec<Vec<Worker>>>,
    statistics: Mutex<Statistics>,
    pub(crate) cache: Option<Cache>,
}

/// What a pool has seen so far.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Statistics {
    /// How many scripts were checked.
    pub queries: u64,
    /// The time spent waiting for their answers, summed over threads.
    pub time: Duration,
    /// How many results came from the cache.
    pub recalled: u64,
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
    /// The last query, if the cache said `sat`. The solver sees it only when a model is wanted.
    unasked: Option<(Script, Start, Budget)>,
    /// Whether no answer so far depended on the clock or on a fault.
    pub(crate) is_repeatable: bool,
    /// About what its questions have cost, in the time of a small one. The clock and the cache have no part in it.
    pub(crate) effort: usize,
    asks_all: bool,
}

impl Pool {
    /// A pool that puts every query to each of these solvers.
    pub fn new(solvers: impl IntoIterator<Item = Solver>) -> Pool {
        let solvers: Vec<Solver> = solvers.into_iter().collect();
        Pool { solvers, idle: Mutex::default(), statistics: Mutex::default(), cache: None }
    }

    /// Keeps answers, proofs and inferences in a folder, and takes those of earlier runs from it.
    ///
    /// What the folder holds is believed. So it is left unused if another user may write to it, and also if it cannot be
    /// made or a solver does not tell its version.
    pub fn with_cache(self, folder: &Path) -> Pool {
        let identities: Option<Vec<_>> = self.solvers.iter().map(Solver::identity).collect();
        Pool { cache: identities.and_then(|solvers| Cache::open(folder, &solvers)), ..self }
    }

    /// Takes out of the cache all that this pool has put there or taken from there, since some of it is wrong.
    #[doc(hidden)]
    pub fn retract(&self) {
        self.cache.iter().for_each(Cache::retract);
    }

    /// Ends the idle workers, so that the next models do not depend on earlier questions.
    #[doc(hidden)]
    pub fn start_anew(&self) {
        lock(&self.idle).clear();
    }

    /// Borrows workers. This never waits: there are as many as there are sessions at once.
    pub fn session(&self) -> Session<'_> {
        let idle = lock(&self.idle).pop();
        let workers = idle.unwrap_or_else(|| self.solvers.iter().cloned().map(Worker::new).collect());
        Session { pool: self, workers, satisfied: None, unasked: None, is_repeatable: true, effort: 0, asks_all: false }
    }

    /// What has happened so far.
    pub fn statistics(&self) -> Statistics {
        Statistics { recalled: self.cache.as_ref().map_or(0, Cache::hits), ..lock(&self.statistics).clone() }
    }
}

impl Session<'_> {
    /// Asks every solver. One answer is enough, unless another contradicts it.
    pub fn check(&mut self, script: &Script, start: Start, budget: Budget) -> Answer {
        let answer: Answer = self.recall_or_ask(script, start, budget);
        let size: usize = 1 + (script.prefix.len() + script.goal.len()) / BYTES_PER_EFFORT;
        self.effort += match answer {
            Answer::Unknown(_) => size + (budget.resources / RESOURCES_PER_EFFORT) as usize,
            _ if start == Start::Fresh => 4 * size,
            _ => size,
        };
        answer
    }

    fn recall_or_ask(&mut self, script: &Script, start: Start, budget: Budget) -> Answer {
        let Some(cache) = self.pool.cache.as_ref().filter(|_| !budget.expired() && !self.asks_all) else {
            return self.ask(script, start, budget);
        };
        let key: Key = Key::of(&("answer", &script.prefix, &script.goal, start, budget.resources));
        if let Some(answer) = cache.get(key) {
            self.satisfied = None;
            self.unasked = (answer == Answer::Sat).then(|| (script.clone(), start, budget));
            return answer;
        }
        let answer: Answer = self.ask(script, start, budget);
        if self.is_repeatable {
            cache.put(key, &answer);
        }
        answer
    }

    /// Asks other workers, so that the last model can still be read.
    pub(crate) fn aside(&mut self, script: &Script, start: Start, budget: Budget) -> Answer {
        let mut other: Session = self.pool.session();
        let answer: Answer = other.check(script, start, budget);
        self.is_repeatable &= other.is_repeatable;
        self.effort += usize::from(matches!(answer, Answer::Unknown(_))) * other.effort;
        answer
    }

    /// Has no question be answered by the cache, since the solver's later models depend on what it has been asked.
    pub(crate) fn ask_all(&mut self) {
        self.asks_all = true;
    }

    /// The same with new processes, so that models depend on nothing before.
    pub(crate) fn start_anew(&mut self) {
        self.workers = self.pool.solvers.iter().cloned().map(Worker::new).collect();
        self.ask_all();
    }

    /// The same, without the cache.
    pub(crate) fn ask(&mut self, script: &Script, start: Start, budget: Budget) -> Answer {
        self.unasked = None;
        let began = Instant::now();
        let answers: Vec<Answer> = self.workers.iter_mut().map(|worker| worker.check(script, start, budget)).collect();
        self.is_repeatable &= answers.iter().all(Answer::is_repeatable);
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
                self.is_repeatable = false;
                self.pool.retract();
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
        self.values_of(terms, budget)
    }

    pub(crate) fn values_of(&mut self, terms: &[impl Borrow<str>], budget: Budget) -> Option<Vec<Sexpr>> {
        if terms.is_empty() {
            return Some(Vec::new());
        } else if let Some((script, start, budget)) = self.unasked.take() {
            self.ask(&script, start, budget);
        }
        let values = self.satisfied.and_then(|worker| self.workers[worker].values(terms, budget));
        self.is_repeatable &= values.is_some();
        values
    }
}

impl Drop for Session<'_> {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            lock(&self.pool.idle).push(std::mem::take(&mut self.workers));
        }
    }
}
