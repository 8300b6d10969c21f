//! The search for proofs and counterexamples in any Horn system: cheap engines first, then costlier ones for what is
//! still open.

mod analyse;
mod guess;
mod learn;
mod spacer;

pub use spacer::Verbatim;

use crate::interim::Interim;
use crate::plan::{Action, Analysis, PLAN, When};
use crate::refute::Refuter;
use crate::settings::{Domain, Settings};
use crate::timing::{Cost, Laps};
use oblige_analysis::Guesser;
use oblige_certify::solver::Pool;
use oblige_certify::{Acceptance, Method, Options, Origin, Outcome, Prover, Rejection, Verdict};
use oblige_export::coq;
use oblige_ir::front_end::FrontEnd;
use oblige_ir::has_passed;
use oblige_ir::horn::{Fact, System};
use oblige_ir::run::Samples;
use oblige_ir::term::Term;
use oblige_report::Engine;
use spacer::Spacer;
use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

/// Why a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// No obligation is open.
    Decided,
    /// Every engine has had its turn, within its budget.
    Exhausted,
    /// The time limit kept some engine from its work.
    TimeLimit,
}

/// A system with all that has been inferred and proved of it.
pub struct Search<'a> {
    pub(crate) system: &'a System,
    /// The solvers.
    pub pool: &'a Pool,
    pub(crate) prover: Prover<'a>,
    /// The prover's, with the deadline of the search.
    pub options: Options,
    domain: Domain,
    pub(crate) components: Vec<Component>,
    /// By obligation.
    pub engines: BTreeMap<usize, Engine>,
    /// For each relation, how many of its facts came before the guesses that have helped no proof, if there are any.
    useful: Option<Vec<usize>>,
    pub(crate) laps: Laps,
    /// For each relation, how many cases its latest analysis found.
    pub(crate) cases: BTreeMap<usize, usize>,
    pub(crate) jobs: usize,
    /// Why it ended.
    pub stop: Stop,
    interim: Option<Interim>,
    closing_time: Option<Instant>,
    /// Once there have been guesses from the goals: what makes them, and the runs' tuples.
    guesser: Option<(Guesser<'a>, Samples)>,
}

/// Items that call each other, and how far they have got.
pub(crate) struct Component {
    pub(crate) items: Vec<usize>,
    /// The latest outcome, with the worst that has become of any inference.
    pub(crate) outcome: Option<Outcome>,
    pub(crate) cost: Cost,
    /// Whether an analysis has used up its fuel.
    has_run_dry: bool,
    /// How many facts there were when the prover last had all its patience.
    insisted: Option<usize>,
}

impl<'a> Search<'a> {
    /// Follows the plan.
    pub fn run(
        system: &'a System,
        pool: &'a Pool,
        settings: &Settings,
        mut options: Options,
        refuter: &mut dyn Refuter,
    ) -> Search<'a> {
        let mut spacer: Spacer = Spacer::new(settings, &mut options);
        let mut search: Search = Search::begin(system, pool, settings, options);
        let mut is_late: bool = false;
        for &(stage, when, action) in PLAN {
            search.laps.begin(stage);
            is_late |= search.options.budget.expired();
            if when.admits(&settings.domain) {
                search.take(action, when, &mut spacer, refuter);
            }
        }
        search.laps.begin("reporting");
        search.end(refuter, is_late)
    }

    fn take(&mut self, action: Action, when: When, spacer: &mut Spacer<'a>, refuter: &mut dyn Refuter) {
        let (open, mut options): (Vec<usize>, Options) = (self.open_for(when, refuter), self.options);
        match action {
            Action::Test => refuter.test(&self.prover, &open, &options),
            Action::TestWithinRequires => {
                refuter.test_within_requires(&self.prover, &self.items_bearing_on(&open), &options)
            }
            Action::RunLong => refuter.run_long(&self.prover, &open, &options),
            Action::Unroll(depth) => {
                options.max_depth = depth.unwrap_or(options.max_depth);
                open.into_iter().for_each(|obligation| refuter.unroll(&self.prover, obligation, &options));
            }
            Action::Analyse(analysis) => self.analyse(&self.bearing_on(&open), &self.analysis(analysis)),
            Action::Refine(analysis) => self.refine(&open, refuter, &self.analysis(analysis)),
            Action::GuessFromRuns => self.guess_from_runs(&open, refuter),
            Action::GuessFromGoals => self.guess_from_goals(&open, refuter),
            Action::Insist => self.insist(&open),
            Action::Learn => self.learn(&open, refuter),
            Action::StartSpacer => spacer.start(self, open),
            Action::FinishSpacer => spacer.finish(self, when, refuter),
        }
    }

    fn end(self, refuter: &dyn Refuter, is_late: bool) -> Search<'a> {
        let stop: Stop = match self.open(refuter).is_empty() {
            true => Stop::Decided,
            false if is_late || self.options.budget.expired() => Stop::TimeLimit,
            false => Stop::Exhausted,
        };
        Search { stop, ..self }
    }

    /// The options of an analysis that ends with the search.
    pub(crate) fn analysis(&self, analysis: Analysis) -> oblige_analysis::Options {
        let mut options: oblige_analysis::Options = analysis.options(&self.domain);
        options.deadline = self.options.budget.deadline;
        options
    }

    /// The first analysis of everything.
    fn begin(system: &'a System, pool: &'a Pool, settings: &Settings, options: Options) -> Search<'a> {
        let mut search: Search = Search::new(system, pool, settings, options);
        search.analyse(&Vec::from_iter(0..search.components.len()), &search.analysis(Analysis::Plain));
        search
    }

    /// Proves again what another search has settled, from its facts.
    pub(crate) fn salvaged(
        front: &'a dyn FrontEnd,
        pool: &'a Pool,
        settings: &Settings,
        interim: &Interim,
    ) -> Search<'a> {
        let (system, facts): (&System, Vec<Fact>) = (front.system(), interim.facts(front));
        let mut search: Search = Search::new(system, pool, settings, settings.prover_options());
        for index in 0..search.components.len() {
            let items: &[usize] = &search.components[index].items;
            if interim.has_reached(system, items) {
                let own = items.iter().flat_map(|&item| &facts[system.items[item].relations.clone()]);
                let conjuncts = own
                    .flat_map(|fact| fact.formula.conjuncts().iter().map(|it| Fact { formula: it.clone(), ..*fact }));
                let outcome: Outcome = search.prove(items, &[], &conjuncts.collect::<Vec<Fact>>(), Engine::Analysis);
                search.record(index, outcome, Engine::Analysis);
            }
        }
        Search { stop: Stop::TimeLimit, ..search }
    }

    fn new(system: &'a System, pool: &'a Pool, settings: &Settings, options: Options) -> Search<'a> {
        let component = |items: Vec<usize>| Component {
            items,
            outcome: None,
            cost: Cost::default(),
            has_run_dry: false,
            insisted: None,
        };
        let components: Vec<Component> = system.components().into_iter().map(component).collect();
        let prover: Prover = Prover::new(system, pool);
        Search {
            system,
            pool,
            prover,
            options,
            domain: settings.domain.clone(),
            components,
            engines: BTreeMap::new(),
            useful: None,
            laps: Laps::start(settings.progress.clone(), "first analysis"),
            cases: BTreeMap::new(),
            jobs: settings.jobs,
            stop: Stop::Exhausted,
            interim: settings.interim.clone(),
            closing_time: settings.closing_time(),
            guesser: None,
        }
    }

    fn established_of(&self, items: &[usize]) -> Vec<Fact> {
        let relations = items.iter().flat_map(|&item| self.system.items[item].relations.clone());
        relations.flat_map(|relation| self.prover.established(relation)).map(|known| known.fact).collect()
    }

    fn items_bearing_on(&self, open: &[usize]) -> Vec<usize> {
        self.bearing_on(open).iter().flat_map(|&index| self.components[index].items.clone()).collect()
    }

    /// Gives the prover all its patience for the components with these obligations, unless it has had it with the same facts.
    fn insist(&mut self, open: &[usize]) {
        let own: BTreeSet<usize> = open.iter().map(|at| self.system.obligations[*at].item).collect();
        for index in self.bearing_on(open) {
            let Component { items, insisted, .. } = &self.components[index];
            let read = items.iter().flat_map(|item| premises(self.system, *item));
            let known: usize = read.map(|relation| self.prover.established(relation).len()).sum();
            let known: usize = known + self.proved_for(items);
            if *insisted != Some(known) && items.iter().any(|it| own.contains(it)) && !self.options.budget.expired() {
                let engine: Engine = if self.guesser.is_some() { Engine::Guesses } else { Engine::Analysis };
                let outcome: Outcome = self.prove_with(items, &[], &[], engine, &self.options);
                self.record(index, outcome, engine);
                self.components[index].insisted = Some(known);
            }
        }
    }

    /// How many obligations are proved of the functions and lemmas that some items mention.
    fn proved_for(&self, items: &[usize]) -> usize {
        let needed = items.iter().flat_map(|&item| self.prover.needs(item));
        needed.map(|item| self.engines.range(self.system.items[item].obligations.clone()).count()).sum()
    }

    /// One call of the prover, which soon gives up on quantifiers.
    fn prove(&self, items: &[usize], certificate: &[Fact], guesses: &[Fact], engine: Engine) -> Outcome {
        let mut options: Options = self.options;
        options.is_hasty = items.iter().any(|item| self.system.has_cells(*item));
        self.prove_with(items, certificate, guesses, engine, &options)
    }

    /// What the prover settles is known to the interim record at once.
    fn prove_with(
        &self,
        items: &[usize],
        certificate: &[Fact],
        guesses: &[Fact],
        engine: Engine,
        options: &Options,
    ) -> Outcome {
        let outcome: Outcome = self.prover.prove(items, certificate, guesses, options);
        self.interim.iter().for_each(|interim| interim.add_outcome(&outcome, Some(engine)));
        outcome
    }

    /// A later inference that the solver cannot check is merely left out; one that it rejects is a fault.
    fn record(&mut self, index: usize, mut outcome: Outcome, engine: Engine) {
        let component: &mut Component = &mut self.components[index];
        if let Some(earlier) =
            component.outcome.take().filter(|_| !matches!(outcome.certificate, Acceptance::Rejected(_)))
        {
            outcome.certificate = earlier.certificate;
        }
        for (obligation, _) in outcome.obligations.iter().filter(|(_, verdict)| matches!(verdict, Verdict::Proved(_))) {
            self.engines.entry(*obligation).or_insert(engine);
        }
        component.outcome = Some(outcome);
    }

    pub(crate) fn outcomes(&self) -> impl Iterator<Item = &Outcome> {
        self.components.iter().flat_map(|component| &component.outcome)
    }

    /// The inferred facts that the solver found false. Each is a fault of the analysis.
    pub fn rejections(&self) -> impl Iterator<Item = &Rejection> {
        self.outcomes().filter_map(|outcome| match &outcome.certificate {
            Acceptance::Rejected(why) => Some(&**why),
            _ => None,
        })
    }

    pub(crate) fn verdicts(&self) -> impl Iterator<Item = &(usize, Verdict)> {
        self.outcomes().flat_map(|outcome| &outcome.obligations)
    }

    /// For each obligation, how it was proved.
    pub fn proofs(&self) -> Vec<Option<Method>> {
        let mut proofs: Vec<Option<Method>> = vec![None; self.system.obligations.len()];
        for (obligation, verdict) in self.verdicts() {
            if let Verdict::Proved(method) = verdict {
                proofs[*obligation] = Some(*method);
            }
        }
        proofs
    }

    /// The obligations that are neither proved nor refuted.
    pub(crate) fn open(&self, refuter: &dyn Refuter) -> Vec<usize> {
        let unproved = self.verdicts().filter(|(_, verdict)| matches!(verdict, Verdict::Open(_)));
        unproved.map(|(obligation, _)| *obligation).filter(|at| !refuter.is_refuted(*at)).collect()
    }

    /// Those of them that a step of the plan is for.
    fn open_for(&self, when: When, refuter: &dyn Refuter) -> Vec<usize> {
        when.among(self.system, self.open(refuter))
    }

    /// The components that have one of these obligations, and those that they call, callees first.
    fn bearing_on(&self, open: &[usize]) -> Vec<usize> {
        let system: &System = self.system;
        let mut items: BTreeSet<usize> = open.iter().map(|&at| system.obligations[at].item).collect();
        let mut bearing: Vec<usize> = Vec::new();
        for (index, component) in self.components.iter().enumerate().rev() {
            if component.items.iter().any(|item| items.contains(item)) {
                bearing.push(index);
                items.extend(self.callees(&component.items));
            }
        }
        bearing.reverse();
        bearing
    }

    /// The items that some call, mention or use.
    pub(crate) fn callees(&self, items: &[usize]) -> Vec<usize> {
        let called =
            items.iter().flat_map(|&item| premises(self.system, item)).map(|at| self.system.relations[at].item);
        called.chain(items.iter().flat_map(|&item| self.prover.needs(item))).collect()
    }

    /// All that is proved, as a Coq file for the module of this name. No proof is sought after the deadline.
    pub fn coq(
        &self,
        module: &str,
        front: &dyn FrontEnd,
        is_refuted: &dyn Fn(usize) -> bool,
        deadline: Option<Instant>,
    ) -> coq::Development {
        let (proved, refuted) = (&self.proofs(), &Vec::from_iter((0..self.system.obligations.len()).map(is_refuted)));
        let mut options: Options = self.options;
        options.budget.deadline = deadline;
        coq::Verified { module, front, prover: &self.prover, pool: self.pool, options: &options, proved, refuted }
            .development()
    }

    /// What has been inferred and certified, with one fact for each relation.
    pub fn facts(&self) -> Vec<Fact> {
        let inferred = |relation: usize| {
            let established = self
                .prover
                .established(relation)
                .into_iter()
                .take(self.useful.as_ref().map_or(usize::MAX, |counts| counts[relation]))
                .filter(|known| known.origin != Origin::Contract);
            let (inductions, formulas): (BTreeSet<usize>, Vec<Term>) =
                established.map(|known| (known.induction, known.fact.formula)).unzip();
            // What a later analysis found often implies what an earlier one did.
            let is_worth_thinning: bool = inductions.len() > 1 && !has_passed(self.closing_time);
            let formulas: Vec<Term> =
                if is_worth_thinning { oblige_analysis::thinned(self.system, relation, formulas) } else { formulas };
            Fact { relation, formula: Term::and(formulas) }
        };
        (0..self.system.relations.len()).map(inferred).collect()
    }
}

/// One fact for each conjunct of the formulas of some relations.
fn conjuncts(relations: impl Iterator<Item = usize>, formulas: &[Term]) -> Vec<Fact> {
    let each =
        relations.zip(formulas).flat_map(|(relation, it)| it.conjuncts().iter().map(move |part| (relation, part)));
    each.map(|(relation, formula)| Fact { relation, formula: formula.clone() }).collect()
}

/// The relations that an item's rules read.
pub(crate) fn premises(system: &System, item: usize) -> impl Iterator<Item = usize> {
    system.rules[system.items[item].rules.clone()].iter().flat_map(|rule| rule.premises()).map(|atom| atom.relation)
}
