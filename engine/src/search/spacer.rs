//! The last resort: Spacer, the Horn engine of Z3 (Komuravelli, Gurfinkel and Chaki, "SMT-Based Model Checking for
//! Recursive Programs"). Its models are only guesses, and its refutations only hints.

use super::Search;
use crate::budgets::{BUDGETS, part_way, within};
use crate::plan::When;
use crate::refute::Refuter;
use crate::settings::Settings;
use oblige_certify::sexpr::Sexpr;
use oblige_certify::solver::{Budget, HornAnswer, HornQuery, Pool};
use oblige_certify::{Options, Tuple};
use oblige_export::horn::Problem;
use oblige_ir::horn::{Fact, System};
use oblige_report::Engine;
use std::time::{Duration, Instant};

/// Spacer's part in a search.
pub(super) struct Spacer<'a> {
    is_allowed: bool,
    budget: Budget,
    /// That of the whole search.
    deadline: Option<Instant>,
    running: Option<Question<'a>>,
    /// The obligations of the latest question.
    asked: Vec<usize>,
}

struct Question<'a> {
    problem: Problem<'a>,
    query: HornQuery,
}

impl<'a> Spacer<'a> {
    /// Brings the deadline of the other engines forward, if Spacer will need time after them.
    pub(super) fn new(settings: &Settings, options: &mut Options) -> Spacer<'a> {
        let is_allowed: bool = settings.allows_spacer();
        let (deadline, mut budget) = (options.budget.deadline, options.budget);
        (budget.resources, budget.time) = if deadline.is_some() {
            (u64::MAX, Duration::MAX)
        } else {
            (BUDGETS.spacer.resources, BUDGETS.spacer.backstop)
        };
        budget.deadline = part_way(deadline, BUDGETS.spacer.own_time);
        if is_allowed {
            options.budget.deadline = part_way(deadline, BUDGETS.spacer.others_time);
        }
        Spacer { is_allowed, budget, deadline, running: None, asked: Vec::new() }
    }

    /// Sets Spacer to work on what is open, beside the other engines.
    pub(super) fn start(&mut self, search: &Search<'a>, open: Vec<usize>) {
        let mut budget: Budget = self.budget;
        if open.len() > 1 {
            budget.deadline = part_way(budget.deadline, 0.5);
        }
        self.ask(search, open, budget);
    }

    /// Waits for Spacer if anything is still open. One false or hard obligation spoils a question about several, so
    /// those that remain are then asked about singly, with all that is known by now.
    pub(super) fn finish(&mut self, search: &mut Search<'a>, when: When, refuter: &mut dyn Refuter) {
        search.options.budget.deadline = self.deadline;
        if self.asked.iter().any(|&obligation| refuter.is_refuted(obligation)) {
            self.running = None;
        }
        self.conclude(search, refuter);
        let open: Vec<usize> = search.open_for(when, refuter).into_iter().take(BUDGETS.spacer.retries).collect();
        if self.asked.len() == 1 {
            return;
        }
        for (done, &obligation) in open.iter().enumerate() {
            let mut budget: Budget = self.budget.share(open.len() as u32);
            budget.deadline = part_way(budget.deadline, 1.0 / (open.len() - done) as f64);
            self.ask(search, search.open(refuter).into_iter().filter(|&it| it == obligation).collect(), budget);
            self.conclude(search, refuter);
        }
    }

    fn ask(&mut self, search: &Search<'a>, obligations: Vec<usize>, budget: Budget) {
        if self.is_allowed && !obligations.is_empty() && !budget.expired() {
            let items: Vec<usize> = search.items_bearing_on(&obligations);
            let problem: Problem = Problem::new(search.system, &items, &obligations, &search.established_of(&items));
            self.running = search.pool.start_horn(problem.clauses(), budget).map(|query| Question { problem, query });
            self.asked = obligations;
        }
    }

    /// Waits for the answer to the running question, unless that is settled, and has it checked.
    fn conclude(&mut self, search: &mut Search<'a>, refuter: &mut dyn Refuter) {
        let open: Vec<usize> = search.open(refuter).into_iter().filter(|it| self.asked.contains(it)).collect();
        let Some(Question { problem, query }) = self.running.take().filter(|_| !open.is_empty()) else { return };
        match query.answer_by(self.deadline) {
            Some(HornAnswer::Model(model)) => search.sift(&open, &problem.facts(&model), Engine::Spacer),
            Some(HornAnswer::Refutation(proof)) => {
                refute(search, refuter, &open, &proof.map_or(Vec::new(), |proof| problem.tuples(&proof)));
            }
            None => {}
        }
    }
}

/// The rules as the Horn clauses that they were read from.
pub struct Verbatim<'a> {
    /// In SMT-LIB.
    pub clauses: String,
    /// Reads a model of them.
    pub facts: &'a dyn Fn(Sexpr) -> Vec<Fact>,
}

impl<'a> Search<'a> {
    /// A brief analysis, and then Spacer on all that is open. It is meant to race a full search.
    ///
    /// The analysis's facts help Spacer with hard problems and slow it down on others, so it first gets a part of the
    /// time to guess a whole model from the verbatim clauses.
    pub fn by_spacer(
        system: &'a System,
        pool: &'a Pool,
        settings: &Settings,
        mut options: Options,
        refuter: &mut dyn Refuter,
        verbatim: Option<Verbatim>,
    ) -> Search<'a> {
        let mut spacer: Spacer = Spacer::new(settings, &mut options);
        // In a race, the winner depends on the clock anyway.
        spacer.budget.resources = u64::MAX;
        let prepared = |time: Duration| {
            let mut options: Options = options;
            options.budget.deadline = within(options.budget.deadline, time);
            let mut search: Search = Search::begin(system, pool, settings, options);
            search.options.budget.deadline = spacer.deadline;
            search
        };
        let is_settled: bool = (0..system.obligations.len()).any(|obligation| refuter.is_refuted(obligation));
        let mut search: Search = prepared(if is_settled { Duration::ZERO } else { BUDGETS.spacer.preparation });
        let mut brief: Budget = spacer.budget;
        brief.deadline = within(part_way(brief.deadline, BUDGETS.spacer.verbatim_time), BUDGETS.spacer.backstop);
        if spacer.is_allowed
            && !search.open(refuter).is_empty()
            && let Some(Verbatim { clauses, facts }) = verbatim
            && let Some(HornAnswer::Model(model)) =
                pool.start_horn_inlining(&clauses, brief).and_then(HornQuery::answer)
        {
            let mut bare: Search = prepared(Duration::ZERO);
            bare.sift(&bare.open(refuter), &facts(model), Engine::Spacer);
            if bare.open(refuter).is_empty() {
                return bare.end(refuter, false);
            }
        }
        spacer.ask(&search, search.open(refuter), spacer.budget);
        spacer.conclude(&mut search, refuter);
        search.end(refuter, false)
    }
}

/// Finds a run that violates one of these obligations: through the tuples of a refutation, or else by unrolling.
fn refute(search: &Search, refuter: &mut dyn Refuter, open: &[usize], tuples: &[Tuple]) {
    let mut deeper: Options = search.options;
    deeper.max_depth *= BUDGETS.spacer.depth_factor;
    deeper.max_size *= BUDGETS.spacer.depth_factor;
    for (obligation, derivation) in search.prover.derivations_through(open, tuples, &search.options) {
        refuter.confirm(obligation, &derivation);
    }
    for &obligation in open.iter().take(BUDGETS.spacer.retries) {
        if !open.iter().any(|&it| refuter.is_refuted(it)) {
            refuter.unroll(&search.prover, obligation, &deeper);
        }
    }
}
