//! The search for proofs and counterexamples in any Horn system: cheap engines first, then costlier ones for what is
//! still open.

use super::effort::{Effort, Laps};
use super::samples::Samples;
use super::spacer::Spacer;
use super::{Domain, Interim, Settings, stages};
use oblige_certify::solver::Pool;
use oblige_certify::{Acceptance, Derivation, Method, Options, Origin, Outcome, Prover, Verdict};
use oblige_export::coq;
use oblige_frontend::program::Program;
use oblige_ir::has_passed;
use oblige_ir::horn::{Fact, System};
use oblige_ir::source::Source;
use oblige_ir::term::Term;
use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

/// How often loops are unrolled before the costlier analyses are tried.
const SHALLOW: usize = 4;

/// Finds and keeps counterexamples. It alone says that an obligation is refuted, having seen the violation.
pub(crate) trait Refuter {
    fn is_refuted(&self, obligation: usize) -> bool;

    /// Tries some quick concrete runs.
    fn test(&mut self, prover: &Prover, open: &[usize], options: &Options);

    /// Asks the solver for a run of bounded depth.
    fn unroll(&mut self, prover: &Prover, obligation: usize, options: &Options);

    /// Tries long concrete runs.
    fn run_long(&mut self, prover: &Prover, open: &[usize], options: &Options);

    /// Replays a derivation that is said to violate an obligation.
    fn confirm(&mut self, obligation: usize, derivation: &Derivation);

    /// Some tuples that concrete runs put into the relations of these items.
    fn samples(&mut self, _items: &[usize], _options: &Options) -> Samples {
        Samples::new()
    }
}

/// What found a proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Engine {
    /// Forward abstract interpretation.
    Analysis,
    /// Backward and forward abstract interpretation in turn.
    Refinement,
    /// Guesses that the solver found inductive.
    Guesses,
    /// Z3's Horn engine, whose model was checked like any other guess.
    Spacer,
}

/// A system with all that has been inferred and proved of it.
pub(crate) struct Search<'a> {
    pub(crate) system: &'a System,
    pub(crate) pool: &'a Pool,
    pub(crate) prover: Prover<'a>,
    pub(crate) options: Options,
    pub(crate) stages: Vec<oblige_analysis::Options>,
    pub(crate) components: Vec<Component>,
    /// By obligation.
    pub(crate) engines: BTreeMap<usize, Engine>,
    /// For each relation, how many of its facts came before the guesses that have helped no proof, if there are any.
    useful: Option<Vec<usize>>,
    pub(crate) laps: Laps,
    /// For each relation, how many cases its latest analysis found.
    pub(super) cases: BTreeMap<usize, usize>,
    pub(super) fallback: Option<oblige_analysis::Options>,
    pub(super) jobs: usize,
    /// Whether the time limit kept some engine from its work.
    pub(super) was_cut_short: bool,
    interim: Option<Interim>,
    closing_time: Option<Instant>,
}

/// Items that call each other, and how far they have got.
pub(crate) struct Component {
    pub(crate) items: Vec<usize>,
    /// The latest outcome, with the worst that has become of any inference.
    pub(crate) outcome: Option<Outcome>,
    pub(crate) effort: Effort,
}

impl<'a> Search<'a> {
    pub(crate) fn run(
        system: &'a System,
        pool: &'a Pool,
        settings: &Settings,
        mut options: Options,
        refuter: &mut dyn Refuter,
    ) -> Search<'a> {
        let mut spacer: Spacer = Spacer::new(settings, &mut options);
        let mut search: Search = Search::begin(system, pool, settings, options);
        let stages: Vec<oblige_analysis::Options> = search.stages.clone();
        search.laps.begin("tests and shallow unrolling");
        refuter.test(&search.prover, &search.open(refuter), &options);
        spacer.start(&search, refuter);
        search.unroll(refuter, SHALLOW);
        search.laps.begin("further analyses");
        for stage in &stages[1..] {
            search.analyse(&search.bearing_on(&search.open(refuter)), stage);
        }
        search.laps.begin("guesses");
        if matches!(settings.domain, Domain::Auto) {
            search.generalise(refuter);
            search.guess(&search.open(refuter));
        }
        search.laps.begin("long runs");
        refuter.run_long(&search.prover, &search.open(refuter), &options);
        search.laps.begin("refinement");
        if matches!(settings.domain, Domain::Auto) {
            [&stages[0], &stages[2]].into_iter().for_each(|stage| search.refine(refuter, stage));
        }
        search.laps.begin("deep unrolling");
        search.unroll(refuter, options.max_depth);
        search.was_cut_short = search.options.budget.expired();
        search.laps.begin("waiting for Spacer");
        spacer.finish(&mut search, refuter);
        search.laps.begin("reporting");
        search
    }

    /// The first analysis of everything.
    pub(super) fn begin(system: &'a System, pool: &'a Pool, settings: &Settings, options: Options) -> Search<'a> {
        let mut search: Search = Search::new(system, pool, settings, options);
        search.analyse(&Vec::from_iter(0..search.components.len()), &search.stages[0].clone());
        search
    }

    /// Proves again what another search has settled, from its facts.
    pub(super) fn salvaged(
        system: &'a System,
        pool: &'a Pool,
        settings: &Settings,
        interim: &Interim,
        facts: &[Fact],
    ) -> Search<'a> {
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
        search
    }

    fn new(system: &'a System, pool: &'a Pool, settings: &Settings, options: Options) -> Search<'a> {
        let mut stages: Vec<oblige_analysis::Options> = stages::stages(settings);
        stages.iter_mut().for_each(|stage| stage.deadline = options.budget.deadline);
        let component = |items: Vec<usize>| Component { items, outcome: None, effort: Effort::default() };
        let components: Vec<Component> = system.components().into_iter().map(component).collect();
        let prover: Prover = Prover::new(system, pool);
        Search {
            system,
            pool,
            prover,
            options,
            stages: stages.clone(),
            components,
            engines: BTreeMap::new(),
            useful: None,
            laps: Laps::start(settings.progress.clone(), "first analysis"),
            cases: BTreeMap::new(),
            fallback: stages::fallback(settings, &stages[0]),
            jobs: settings.jobs,
            was_cut_short: false,
            interim: settings.interim.clone(),
            closing_time: settings.closing_time(),
        }
    }

    /// Looks for counterexamples that go round loops at most this often.
    fn unroll(&self, refuter: &mut dyn Refuter, depth: usize) {
        let mut options: Options = self.options;
        options.max_depth = depth;
        self.open(refuter).into_iter().for_each(|obligation| refuter.unroll(&self.prover, obligation, &options));
    }

    fn guess(&mut self, open: &[usize]) {
        let is_wanted: bool = !self.options.budget.expired();
        let guesses = is_wanted.then(|| oblige_analysis::guesses(self.system, &self.items_bearing_on(open), open));
        self.sift(open, &guesses.unwrap_or_default(), Engine::Guesses);
    }

    /// Analyses backward from the open obligations and then forward again, a few times.
    fn refine(&mut self, refuter: &dyn Refuter, stage: &oblige_analysis::Options) {
        let open: Vec<usize> = self.open(refuter);
        if open.is_empty() || self.options.budget.expired() {
            return;
        }
        let items: Vec<usize> = self.items_bearing_on(&open);
        let relations = items.iter().flat_map(|&item| self.system.items[item].relations.clone());
        let known: Vec<Fact> =
            relations.flat_map(|relation| self.prover.established(relation)).map(|known| known.fact).collect();
        for guesses in oblige_analysis::refinements(self.system, &items, &open, &known, stage) {
            self.sift(&open, &guesses, Engine::Refinement);
            if self.open(refuter).is_empty() || self.options.budget.expired() {
                break;
            }
        }
    }

    /// Guesses that the equalities which hold in some concrete runs hold in all.
    fn generalise(&mut self, refuter: &mut dyn Refuter) {
        let open: Vec<usize> = self.open(refuter);
        if !open.is_empty() && !self.options.budget.expired() {
            let samples: Samples = refuter.samples(&self.items_bearing_on(&open), &self.options);
            let in_time = samples.iter().take_while(|_| !self.options.budget.expired());
            let guesses = in_time.flat_map(|(&at, tuples)| oblige_analysis::equalities(self.system, at, tuples));
            self.sift(&open, &guesses.collect::<Vec<Fact>>(), Engine::Guesses);
        }
    }

    pub(crate) fn items_bearing_on(&self, open: &[usize]) -> Vec<usize> {
        self.bearing_on(open).iter().flat_map(|&index| self.components[index].items.clone()).collect()
    }

    /// Has the certifier keep an inductive subset of some guesses, and try the open obligations again.
    pub(crate) fn sift(&mut self, open: &[usize], guesses: &[Fact], engine: Engine) {
        let (proved, prover) = (self.engines.len(), &self.prover);
        self.useful
            .get_or_insert_with(|| (0..self.system.relations.len()).map(|at| prover.established(at).len()).collect());
        for index in self.bearing_on(open) {
            if !guesses.is_empty() && !self.options.budget.expired() {
                let outcome: Outcome = self.prove(&self.components[index].items, &[], guesses, engine);
                self.record(index, outcome, engine);
            }
        }
        self.useful.take_if(|_| self.engines.len() > proved);
    }

    /// One call of the prover. What it settles is known to the interim record at once.
    pub(super) fn prove(&self, items: &[usize], certificate: &[Fact], guesses: &[Fact], engine: Engine) -> Outcome {
        let outcome: Outcome = self.prover.prove(items, certificate, guesses, &self.options);
        self.interim.iter().for_each(|interim| interim.add_outcome(&outcome, Some(engine)));
        outcome
    }

    /// A later inference that the solver cannot check is merely left out; one that it rejects is a fault.
    pub(super) fn record(&mut self, index: usize, mut outcome: Outcome, engine: Engine) {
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

    pub(crate) fn verdicts(&self) -> impl Iterator<Item = &(usize, Verdict)> {
        self.components.iter().flat_map(|component| &component.outcome).flat_map(|outcome| &outcome.obligations)
    }

    /// For each obligation, how it was proved.
    pub(crate) fn proofs(&self) -> Vec<Option<Method>> {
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

    /// The components that have one of these obligations, and those that they call, callees first.
    pub(crate) fn bearing_on(&self, open: &[usize]) -> Vec<usize> {
        let system: &System = self.system;
        let mut items: BTreeSet<usize> = open.iter().map(|&at| system.obligations[at].item).collect();
        let mut bearing: Vec<usize> = Vec::new();
        for (index, component) in self.components.iter().enumerate().rev() {
            if component.items.iter().any(|item| items.contains(item)) {
                bearing.push(index);
                items.extend(
                    component.items.iter().flat_map(|&item| premises(system, item)).map(|at| system.relations[at].item),
                );
            }
        }
        bearing.reverse();
        bearing
    }

    /// All that is proved, as a Coq file for the module of this name. No proof is sought after the deadline.
    pub(crate) fn coq(
        &self,
        module: &str,
        source: &Source,
        program: &Program,
        is_refuted: &dyn Fn(usize) -> bool,
        deadline: Option<Instant>,
    ) -> coq::Development {
        let (proved, refuted) = (&self.proofs(), &Vec::from_iter((0..self.system.obligations.len()).map(is_refuted)));
        let mut options: Options = self.options;
        options.budget.deadline = deadline;
        let (system, prover, pool, options) = (self.system, &self.prover, self.pool, &options);
        coq::development(&coq::Input { module, source, program, system, prover, pool, options, proved, refuted })
    }

    /// What has been inferred and certified, with one fact for each relation.
    pub(crate) fn facts(&self) -> Vec<Fact> {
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

/// The relations that an item's rules read.
pub(super) fn premises(system: &System, item: usize) -> impl Iterator<Item = usize> {
    system.rules[system.items[item].rules.clone()].iter().flat_map(|rule| rule.premises()).map(|atom| atom.relation)
}
