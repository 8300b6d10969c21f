//! Counterexamples, from test runs and from bounded unrolling. The front end's reference has the last word on each.

use super::Refuter;
use super::inputs::{Inputs, Results, with_producers};
use crate::budgets::{BUDGETS, Runs};
use crate::interim::Interim;
use crate::parallel::in_parallel;
use crate::settings::Settings;
use oblige_certify::{Binding, Derivation, Options, Prover};
use oblige_ir::front_end::{FrontEnd, Reference};
use oblige_ir::has_passed;
use oblige_ir::horn::{Item, RelationKind, System, Variable};
use oblige_ir::run::{Counterexample, Extent, Samples, Tests, Trial, Violations, add_samples};
use oblige_ir::value::Value;
use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

/// One of several runs may spend the steps that are left divided by this.
const SHARES: u64 = 12;

/// What concrete runs have shown.
pub(crate) struct Evidence<'a> {
    system: &'a System,
    reference: Option<&'a dyn Reference>,
    jobs: usize,
    interim: Option<Interim>,
    /// When even short runs must stop.
    pub(crate) closing_time: Option<Instant>,
    /// Each is shrunk and confirmed.
    pub(crate) counterexamples: Violations,
    /// The obligations that some run reached.
    pub(crate) reached: BTreeSet<usize>,
    /// The items from which some run returned.
    pub(crate) returned: BTreeSet<usize>,
    /// From the runs on inputs that were made to meet a `requires`.
    drawn: Samples,
    /// How many runs there have been on such inputs, which seeds the next.
    trials: u64,
    /// By item.
    sources: BTreeMap<usize, Inputs<'a>>,
}

impl Refuter for Evidence<'_> {
    fn is_refuted(&self, obligation: usize) -> bool {
        self.counterexamples.contains_key(&obligation)
    }

    fn test(&mut self, _: &Prover, open: &[usize], options: &Options) {
        self.test_all(if options.budget.expired() { &[] } else { open });
    }

    fn test_within_requires(&mut self, prover: &Prover, items: &[usize], options: &Options) {
        let (system, deadline): (&System, Option<Instant>) = (self.system, options.budget.deadline);
        if self.reference.is_none() {
            return;
        }
        let mut sources: Vec<(usize, Inputs)> =
            with_producers(system, items).into_iter().map(|item| (item, Inputs::new(system, item))).collect();
        let mut results: Results = Results::default();
        for round in 0..BUDGETS.inputs.rounds {
            for (item, source) in sources.iter_mut().take_while(|_| !has_passed(deadline)) {
                if round == 1 && source.found.is_empty() {
                    source.offer_all(prover.inputs(*item, &source.precondition, options), deadline);
                }
                for (relation, tuples) in self.trials(*item, &source.draw(&results, deadline), deadline) {
                    if let (RelationKind::Summary, Some(result)) =
                        (system.relations[relation].kind, system.relations[relation].params.last())
                    {
                        tuples.iter().flat_map(|tuple| tuple.last()).for_each(|value| results.add(value, &result.ty));
                    }
                    self.drawn.entry(relation).or_default().extend(tuples);
                }
            }
        }
        self.sources.extend(sources);
    }

    fn explore(&mut self, item: usize, options: &Options) -> Samples {
        let (Some(reference), deadline) = (self.reference, options.budget.deadline) else { return Samples::new() };
        let mut source: Inputs = self.sources.remove(&item).unwrap_or_else(|| Inputs::new(self.system, item));
        let extent: Extent = BUDGETS.inputs.exploration.extent;
        let samples: Samples =
            source.explore(&mut |start| self.trial(reference, item, start, extent, deadline), deadline);
        self.sources.insert(item, source);
        samples
    }

    fn test_near(&mut self, item: usize, inputs: Vec<Value>, are_real: bool, options: &Options) -> Samples {
        let (system, deadline): (&System, Option<Instant>) = (self.system, options.budget.deadline);
        let source: &mut Inputs = self.sources.entry(item).or_insert_with(|| Inputs::new(system, item));
        let starts = source.around(inputs, BUDGETS.learning.variations[usize::from(!are_real)], deadline);
        self.trials(item, &starts, deadline)
    }

    fn unroll(&mut self, prover: &Prover, obligation: usize, options: &Options) {
        prover.counterexample(obligation, options, |run| {
            self.admit(obligation, &Counterexample { inputs: run.inputs.clone(), choices: run.choices.clone() })
        });
    }

    fn run_long(&mut self, prover: &Prover, open: &[usize], options: &Options) {
        for &obligation in open.iter().take(BUDGETS.runs.hinted) {
            self.follow_hints(prover, obligation, options);
        }
        let open: Vec<usize> = open.iter().copied().filter(|&obligation| !self.is_refuted(obligation)).collect();
        self.search(&Vec::from_iter(self.items_of(&open)), |_| BUDGETS.runs.long_fuel, options.budget.deadline);
    }

    fn confirm(&mut self, obligation: usize, derivation: &Derivation) {
        let run = derivation.run(self.system);
        self.admit(obligation, &Counterexample { inputs: run.inputs, choices: run.choices });
    }

    fn samples(&mut self, items: &[usize], options: &Options) -> Samples {
        let sample =
            |reference: &dyn Reference| reference.samples(items, BUDGETS.runs.short_samples, options.budget.deadline);
        let mut samples: Samples = self.reference.map(sample).unwrap_or_default();
        add_samples(&mut samples, self.drawn.clone());
        samples
    }
}

impl<'a> Evidence<'a> {
    pub(crate) fn new(front: &'a dyn FrontEnd, settings: &Settings) -> Evidence<'a> {
        Evidence {
            system: front.system(),
            reference: front.reference(),
            jobs: settings.jobs,
            interim: settings.interim.clone(),
            closing_time: settings.closing_time(),
            counterexamples: Violations::new(),
            reached: BTreeSet::new(),
            returned: BTreeSet::new(),
            drawn: Samples::new(),
            trials: 0,
            sources: BTreeMap::new(),
        }
    }

    fn items_of(&self, obligations: &[usize]) -> BTreeSet<usize> {
        obligations.iter().map(|&at| self.system.obligations[at].item).collect()
    }

    /// Tests every item, and those with these open obligations for longer.
    pub(crate) fn test_all(&mut self, open: &[usize]) {
        let Runs { open_fuel, sanity_fuel, proved_fuel, proved_fuel_each, .. } = BUDGETS.runs;
        let (items, doubted): (&[Item], BTreeSet<usize>) = (&self.system.items, self.items_of(open));
        let claiming: u64 = items.iter().filter(|item| !item.obligations.is_empty()).count() as u64;
        let fuel = |item: usize| match item {
            _ if doubted.contains(&item) => open_fuel,
            _ if items[item].obligations.is_empty() => sanity_fuel,
            _ => (proved_fuel / claiming).clamp(sanity_fuel, proved_fuel_each),
        };
        self.search(&Vec::from_iter(0..items.len()), fuel, self.closing_time);
    }

    fn search(&mut self, items: &[usize], fuel: impl Fn(usize) -> u64 + Sync, deadline: Option<Instant>) {
        let Some(reference) = self.reference else { return };
        let test = |&item: &usize| {
            if has_passed(deadline) { Tests::default() } else { reference.test(item, fuel(item), deadline) }
        };
        for (&item, tests) in items.iter().zip(in_parallel(items, self.jobs, test)) {
            self.take_in(reference, item, tests);
        }
    }

    /// The tuples of some runs that share their steps.
    fn trials(&mut self, item: usize, starts: &[Counterexample], deadline: Option<Instant>) -> Samples {
        let Some(reference) = self.reference else { return Samples::new() };
        let (mut extent, mut all): (Extent, Samples) = (BUDGETS.inputs.runs, Samples::new());
        for start in starts.iter().take_while(|_| !has_passed(deadline)) {
            let trial: Trial =
                self.trial(reference, item, start, Extent { steps: extent.steps / SHARES, ..extent }, deadline);
            extent.steps -= trial.steps;
            add_samples(&mut all, trial.samples);
        }
        all
    }

    fn trial(
        &mut self,
        reference: &dyn Reference,
        item: usize,
        start: &Counterexample,
        extent: Extent,
        deadline: Option<Instant>,
    ) -> Trial {
        self.trials += 1;
        let (tests, trial): (Tests, Trial) = reference.trial(item, start, self.trials, extent, deadline);
        self.take_in(reference, item, tests);
        trial
    }

    fn take_in(&mut self, reference: &dyn Reference, item: usize, tests: Tests) {
        self.returned.extend((!tests.returning.is_empty()).then_some(item));
        self.reached.extend(tests.reached);
        self.admit_seen(reference, tests.violations);
    }

    /// The facts at a loop's head include the entry values and are often exact, so a state that they allow and from
    /// which the obligation fails says which inputs to try, and for how many turns.
    fn follow_hints(&mut self, prover: &Prover, obligation: usize, options: &Options) {
        let Some(reference) = self.reference.filter(|_| !self.is_refuted(obligation)) else { return };
        let typed = |it: Binding| (Variable { name: it.name, ty: it.ty }, it.value);
        for hint in prover.suspects(obligation, options).into_iter().rev().take(BUDGETS.runs.hints) {
            if !self.is_refuted(obligation) && !options.budget.expired() {
                let hint: Vec<(Variable, Value)> = hint.into_iter().map(typed).collect();
                self.admit_seen(reference, reference.run_long(obligation, &hint, options.budget.deadline));
            }
        }
    }

    /// Records runs in which the reference has seen the violation. One that is too long to shrink need only be seen
    /// again, if there is time.
    fn admit_seen(&mut self, reference: &dyn Reference, runs: Violations) {
        let closing_time: Option<Instant> = self.closing_time;
        for (obligation, run) in runs {
            let is_seen_again = || reference.confirms(obligation, &run, closing_time) || has_passed(closing_time);
            if !self.is_refuted(obligation)
                && (has_passed(closing_time) || (!self.admit(obligation, &run) && is_seen_again()))
            {
                self.record(obligation, run);
            }
        }
    }

    /// Records a run, shrunk, if the reference sees it violate the obligation.
    fn admit(&mut self, obligation: usize, run: &Counterexample) -> bool {
        let small: Option<Counterexample> = self.reference.and_then(|it| it.shrunk(obligation, run, self.closing_time));
        small.map(|small| self.record(obligation, small)).is_some()
    }

    fn record(&mut self, obligation: usize, run: Counterexample) {
        self.interim.iter().for_each(|interim| interim.add_counterexample(obligation, &run));
        self.counterexamples.insert(obligation, run);
    }
}
