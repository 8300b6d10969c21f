//! Decides the conditions of one rule, cheapest attempts first.

use super::{Options, Prover};
use crate::encode::{Encoding, Graph, Induction, Premises, Site};
use crate::smt::{Builder, Expansion, Model, Query, Snapshot};
use crate::solver::{Answer, Budget, Session, Start, Unknown};
use crate::{Doubt, Method, Unfolding, Verdict};
use oblige_ir::horn::System;
use oblige_ir::symbol::Primitive;
use oblige_ir::term::Term;
use std::collections::{BTreeMap, BTreeSet};

/// The facts that may be assumed of each relation.
pub(super) type Facts<'f> = &'f dyn Fn(usize) -> Vec<Term>;

/// Something to be shown at a site of a rule.
#[derive(Clone)]
pub(super) struct Goal {
    pub site: usize,
    /// A formula over the tuple derived there; none at a claim.
    pub fact: Option<Term>,
    /// Whether it is worth little effort.
    pub is_guess: bool,
    /// What it means that the claim's call makes progress: a formula over the caller's parameters and the arguments.
    pub descent: Option<Term>,
}

impl Goal {
    pub fn claim(site: usize) -> Goal {
        Goal { site, fact: None, is_guess: false, descent: None }
    }

    fn is_quantified(&self, system: &System) -> bool {
        self.fact.as_ref().is_some_and(|fact| system.quantifies(fact))
    }

    /// A formula that is satisfiable, with the encoding, when the goal can fail.
    pub fn violation(&self, encoding: &Encoding, builder: &mut Builder) -> Term {
        self.violation_at(&encoding.instances[0].sites[self.site], builder)
    }

    pub fn violation_at(&self, site: &Site, builder: &mut Builder) -> Term {
        let formula = self.fact.as_ref().map_or_else(|| site.terms[0].clone(), |fact| fact.substitute(&site.terms));
        let formula: Term = self.descent.iter().fold(formula, |claim, descent| {
            claim.replaced(&|part| match part.primitive()? {
                (Primitive::Descent, [_, operands @ ..]) => Some(descent.substitute(operands)),
                _ => None,
            })
        });
        Term::and([site.reached.clone(), builder.refutation(&formula)])
    }

    /// The hypotheses of `base`, and the violation of this goal alone.
    pub fn denied<'a>(&self, encoding: &Encoding, base: &Builder<'a>) -> Builder<'a> {
        self.denied_at(&encoding.instances[0].sites[self.site], base)
    }

    /// The same, given the goal's site.
    pub fn denied_at<'a>(&self, site: &Site, base: &Builder<'a>) -> Builder<'a> {
        let mut builder = base.clone();
        let violation = self.violation_at(site, &mut builder);
        builder.assert(violation);
        builder
    }
}

/// How far the search for lemmas goes.
#[derive(Clone, Copy)]
pub(super) struct Patience {
    /// How many models are looked at.
    rounds: usize,
    /// The most that a lemma may cost.
    cost: usize,
    /// The most that the questions may cost, as a [`Session`] counts.
    effort: usize,
}

impl Patience {
    pub const LITTLE: Patience = Patience { rounds: 24, cost: 2, effort: usize::MAX };
    pub const MUCH: Patience = Patience { rounds: 64, cost: 4, effort: usize::MAX };
    pub const GUESS: Patience = Patience::LITTLE.within(100);
    const HASTY: Patience = Patience::MUCH.within(200);

    /// What each further goal of a query brings.
    const ROUNDS_EACH: usize = 4;
    const EFFORT_EACH: usize = 4;

    fn for_goals<'g>(goals: impl IntoIterator<Item = &'g Goal>, options: &Options) -> Patience {
        let are_guesses: Vec<bool> = goals.into_iter().map(|goal| goal.is_guess).collect();
        let claim: Patience = if options.is_hasty { Patience::HASTY } else { Patience::MUCH };
        if are_guesses.contains(&false) { claim } else { Patience::GUESS }.times(are_guesses.len())
    }

    pub const fn within(self, effort: usize) -> Patience {
        Patience { effort, ..self }
    }

    /// The same, for so many goals in one query.
    pub fn times(self, goals: usize) -> Patience {
        let further: usize = goals.saturating_sub(1);
        let effort: usize = self.effort.saturating_add(Patience::EFFORT_EACH * further);
        Patience { rounds: self.rounds + Patience::ROUNDS_EACH * further, effort, ..self }
    }
}

/// The result of [`Decider::decide`].
pub(super) struct Decisions {
    /// One for each goal.
    pub verdicts: Vec<Verdict>,
    /// The relations whose facts were assumed.
    pub read: BTreeSet<usize>,
}

/// A thread's solvers, and the ways to use them.
pub(super) struct Decider<'a> {
    pub graph: &'a Graph<'a>,
    pub options: &'a Options,
    pub session: Session<'a>,
    /// The relations that were met where calls were unfolded.
    pub footprint: BTreeSet<usize>,
    pub induction: Induction,
}

/// A rule encoded with some unfolding.
struct Attempt<'a, 'f> {
    unfolding: Unfolding,
    encoding: Encoding<'a, 'f>,
    base: Builder<'a>,
}

impl<'a> Decider<'a> {
    pub fn new(prover: &'a Prover<'a>, options: &'a Options) -> Decider<'a> {
        Decider {
            graph: &prover.graph,
            options,
            session: prover.pool.session(),
            footprint: BTreeSet::new(),
            induction: Induction::default(),
        }
    }

    pub fn encode<'f>(&self, rule: usize, facts: Facts<'f>, unfolding: Unfolding) -> Encoding<'a, 'f> {
        Encoding::within(
            self.graph,
            rule,
            Premises::Facts(facts, unfolding),
            self.options.max_size,
            &self.induction,
            false,
        )
    }

    pub fn decide(&mut self, rule: usize, goals: &[Goal], facts: Facts) -> Decisions {
        let mut verdicts = vec![Verdict::Open(Doubt::Solver(Unknown::Deadline)); goals.len()];
        let mut open: Vec<usize> = (0..goals.len()).collect();
        let mut attempts: Vec<Attempt> = Vec::new();
        let mut next = Some(Unfolding::Facts);
        while let Some(unfolding) = next.filter(|_| !open.is_empty() && !self.options.budget.expired()) {
            let encoding = self.encode(rule, facts, unfolding);
            self.footprint.extend(encoding.read.iter().filter(|_| unfolding == Unfolding::Calls));
            next = encoding.further.filter(|further| *further <= self.options.unfolding());
            let attempt = Attempt { unfolding, base: encoding.builder(), encoding };
            // With quantifiers a failure takes many questions, so it is not found out twice.
            if next == Some(Unfolding::Joins) && goals.iter().any(|goal| goal.is_quantified(self.graph.system)) {
                continue;
            }
            for (goal, answer) in self.answer(&attempt, goals, open.clone()) {
                verdicts[goal] = verdict(answer, Method { unfolding, quantified: false });
            }
            open.retain(|goal| may_retry(&verdicts[*goal]));
            attempts.push(attempt);
        }
        for goal in open.into_iter().filter(|goal| !goals[*goal].is_guess && !self.options.is_hasty) {
            if let Some(verdict) = self.with_quantifiers(&attempts, &goals[goal]) {
                verdicts[goal] = verdict;
            }
        }
        Decisions { verdicts, read: attempts.pop().map(|attempt| attempt.encoding.read).unwrap_or_default() }
    }

    /// Asks whether any of the open goals fails, and takes out those that get an answer. Each model answers for all the
    /// goals that it violates, and one that patience ran out on for the guesses among those.
    pub fn together(
        &mut self,
        base: &Builder,
        sites: &[Site],
        goals: &[Goal],
        open: &mut Vec<usize>,
    ) -> Vec<(usize, Answer)> {
        let mut builder: Builder = base.clone();
        let violations =
            open.iter().map(|goal| goals[*goal].violation_at(&sites[goals[*goal].site], &mut builder)).collect();
        let flags: BTreeMap<usize, Term> = open.iter().copied().zip(builder.watch(violations)).collect();
        let mut query = builder.finish(Expansion::Instances);
        query.seal();
        let mut answers: Vec<(usize, Answer)> = Vec::new();
        while !open.is_empty() {
            let flags: Vec<Term> = open.iter().map(|goal| flags[goal].clone()).collect();
            query.aim(&flags);
            let patience: Patience = Patience::for_goals(open.iter().map(|goal| &goals[*goal]), self.options);
            match self.settle(&mut query, patience, |decider, query| decider.quickly(query, decider.options.budget)) {
                answer @ (Answer::Sat | Answer::Unknown(Unknown::GaveUp)) => {
                    let failed = Model::new(&mut query, &mut self.session, self.options.budget).truths(&flags);
                    let (mut failed, answered) = (failed.into_iter().flatten(), answers.len());
                    let falls = |goal: &mut usize| {
                        failed.next() == Some(true) && (answer == Answer::Sat || goals[*goal].is_guess)
                    };
                    answers.extend(open.extract_if(.., falls).map(|goal| (goal, answer.clone())));
                    if answers.len() == answered {
                        break;
                    } else if answer != Answer::Sat || query.is_swollen() {
                        answers.extend(self.together(base, sites, goals, open));
                        break;
                    }
                }
                Answer::Unknown(reason) if !is_final(&reason) => break,
                answer => answers.extend(open.drain(..).map(|goal| (goal, answer.clone()))),
            }
        }
        answers
    }

    /// Answers each open goal: together as far as that works, and then one by one.
    fn answer(&mut self, attempt: &Attempt, goals: &[Goal], mut open: Vec<usize>) -> Vec<(usize, Answer)> {
        let mut answers = if open.len() > 1 {
            self.together(&attempt.base, &attempt.encoding.instances[0].sites, goals, &mut open)
        } else {
            Vec::new()
        };
        for goal in open {
            let budget = self.options.budget.share(if goals[goal].is_guess { 8 } else { 1 });
            let answer = match budget.expired() {
                true => Answer::Unknown(Unknown::Deadline),
                false => {
                    let mut query: Query =
                        goals[goal].denied(&attempt.encoding, &attempt.base).finish(Expansion::Instances);
                    self.settle(&mut query, Patience::for_goals([&goals[goal]], self.options), |decider, query| {
                        decider.check(query, budget)
                    })
                }
            };
            answers.push((goal, answer));
        }
        answers
    }

    /// Leaves the instances to the solver, with the least unfolding and with the most. Returns only a last word.
    fn with_quantifiers(&mut self, attempts: &[Attempt], goal: &Goal) -> Option<Verdict> {
        for attempt in attempts.first().into_iter().chain(attempts.iter().skip(1).last()) {
            if self.options.budget.expired() {
                return Some(Verdict::Open(Doubt::Solver(Unknown::Deadline)));
            }
            let mut query: Query = goal.denied(&attempt.encoding, &attempt.base).finish(Expansion::Instances);
            if query.is_open() {
                query.delegate();
                let answer = self.session.check(&query.script, Start::Fresh, self.options.budget.share(8));
                let verdict = verdict(answer, Method { unfolding: attempt.unfolding, quantified: true });
                if !may_retry(&verdict) {
                    return Some(verdict);
                }
            }
        }
        None
    }

    /// Asks, and adds the lemmas that the model lacks, until there is no model or none that lacks any. If it gives
    /// up, the last model can still be read.
    pub fn settle(
        &mut self,
        query: &mut Query,
        patience: Patience,
        ask: impl Fn(&mut Self, &Query) -> Answer,
    ) -> Answer {
        let before: usize = self.session.effort;
        for round in 1.. {
            let answer: Answer = ask(self, query);
            let is_open: bool = answer == Answer::Sat && query.is_open();
            if is_open && (round > patience.rounds || self.session.effort - before > patience.effort) {
                break;
            }
            let model: Option<Snapshot> =
                is_open.then(|| query.snapshot(&mut self.session, self.options.budget)).flatten();
            let budget: Budget = self.options.budget;
            if !model.is_some_and(|model| query.refine(&model, patience.cost, &mut self.session, budget)) {
                return answer;
            }
        }
        Answer::Unknown(Unknown::GaveUp)
    }

    fn quickly(&mut self, query: &Query, budget: Budget) -> Answer {
        let start = if query.is_wide() { Start::Fresh } else { Start::Incremental };
        self.session.check(&query.script, start, budget.share(if query.is_hard() { 32 } else { 2 }))
    }

    /// Checks a query in the way that is usually quickest, and then in a fresh solver if need be.
    pub fn check(&mut self, query: &Query, budget: Budget) -> Answer {
        match self.quickly(query, budget) {
            Answer::Unknown(reason) if !is_final(&reason) => self.session.check(&query.script, Start::Fresh, budget),
            answer => answer,
        }
    }
}

/// Whether asking again is futile, or would hide a fault.
fn is_final(reason: &Unknown) -> bool {
    matches!(reason, Unknown::Deadline | Unknown::Unavailable { .. } | Unknown::Disagreement { .. })
}

fn may_retry(verdict: &Verdict) -> bool {
    match verdict {
        Verdict::Proved(_) => false,
        Verdict::Open(Doubt::NotImplied) => true,
        Verdict::Open(Doubt::Solver(reason)) => !is_final(reason),
    }
}

fn verdict(answer: Answer, method: Method) -> Verdict {
    match answer {
        Answer::Unsat => Verdict::Proved(method),
        Answer::Sat => Verdict::Open(Doubt::NotImplied),
        Answer::Unknown(reason) => Verdict::Open(Doubt::Solver(reason)),
    }
}
