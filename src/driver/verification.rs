//! The state of one program's verification, and the order of its steps.

use super::refute::{self, Evidence};
use super::{Compiled, Domain, Settings, explain, stages, warnings};
use crate::report::{CertificateStatus, Decision, FileReport, Message, ObligationReport, Verdict};
use oblige_analysis::{Inference, Precision};
use oblige_certify::solver::Pool;
use oblige_certify::{Acceptance, Method, Origin, Outcome, Prover};
use oblige_export::coq;
use oblige_frontend::certificate::Certificate;
use oblige_frontend::diagnostic::Diagnostic;
use oblige_frontend::horn::{Fact, System};
use oblige_frontend::term::Term;
use std::collections::{BTreeMap, BTreeSet};

/// A program with all that has been inferred, proved and refuted about it.
pub struct Verification<'a> {
    pub(super) compiled: &'a Compiled,
    pub(super) prover: Prover<'a>,
    pub(super) options: oblige_certify::Options,
    pub(super) pool: &'a Pool,
    pub(super) stages: Vec<oblige_analysis::Options>,
    pub(super) components: Vec<Component>,
    pub(super) evidence: Evidence,
}

/// Items that call each other, and how far they have got.
pub(super) struct Component {
    pub(super) items: Vec<usize>,
    pub(super) inferences: Vec<Inference>,
    /// The latest outcome, with the worst that has become of any inference.
    pub(super) outcome: Option<Outcome>,
}

impl Component {
    /// A later inference that the solver cannot check is merely left out; one that it rejects is a fault. What was
    /// proved stays proved, so an outcome that the time limit cut short loses nothing.
    fn record(&mut self, mut outcome: Outcome) {
        if let Some(earlier) = self.outcome.take().filter(|_| !matches!(outcome.certificate, Acceptance::Rejected(_))) {
            outcome.certificate = earlier.certificate;
        }
        self.outcome = Some(outcome);
    }
}

/// How often loops are unrolled before the costlier analyses are tried.
const SHALLOW: usize = 4;

impl<'a> Verification<'a> {
    /// Infers, certifies and decides.
    pub fn run(compiled: &'a Compiled, pool: &'a Pool, settings: &Settings) -> Verification<'a> {
        let options: oblige_certify::Options = settings.prover_options();
        let mut stages: Vec<oblige_analysis::Options> = stages::stages(settings);
        stages.iter_mut().for_each(|stage| stage.deadline = options.budget.deadline);
        let component = |items: Vec<usize>| Component { items, inferences: Vec::new(), outcome: None };
        let mut verification: Verification = Verification {
            compiled,
            prover: Prover::new(&compiled.system, pool),
            options,
            pool,
            stages: stages.clone(),
            components: compiled.system.components().into_iter().map(component).collect(),
            evidence: Evidence::default(),
        };
        (0..verification.components.len()).for_each(|component| verification.advance(component, &stages[0]));
        verification.evidence = refute::by_testing(compiled, &verification.open(), &options);
        verification.unroll(SHALLOW);
        for stage in &stages[1..] {
            verification.bearing_on_open().into_iter().for_each(|component| verification.advance(component, stage));
        }
        if matches!(settings.domain, Domain::Auto) {
            verification.guess();
        }
        verification.unroll(options.max_depth);
        verification
    }

    pub(super) fn system(&self) -> &'a System {
        &self.compiled.system
    }

    /// Looks for counterexamples that go round loops at most this often.
    fn unroll(&mut self, depth: usize) {
        let mut options: oblige_certify::Options = self.options;
        options.max_depth = depth;
        for obligation in self.open() {
            self.evidence.unroll(self.compiled, &self.prover, obligation, &options);
        }
    }

    /// Has the certifier sift guesses drawn from the open obligations.
    fn guess(&mut self) {
        let (system, bearing) = (self.system(), self.bearing_on_open());
        let items: Vec<usize> = bearing.iter().flat_map(|&index| self.components[index].items.clone()).collect();
        let guesses: Vec<Fact> = oblige_analysis::guesses(system, &items, &self.open());
        for index in bearing {
            let outcome: Outcome = self.prover.prove(&self.components[index].items, &[], &guesses, &self.options);
            self.components[index].record(outcome);
        }
    }

    /// Analyses a component, certifies the result, and decides its obligations.
    fn advance(&mut self, index: usize, stage: &oblige_analysis::Options) {
        let component: &Component = &self.components[index];
        if component.outcome.is_some() && self.options.budget.expired() {
            return;
        }
        let (inference, outcome) = self.infer_and_prove(&component.items, stage);
        let component: &mut Component = &mut self.components[index];
        component.inferences.push(inference);
        component.record(outcome);
    }

    /// Facts about cells are only guesses, since their formulas may say less than the analysis relied on. If one falls,
    /// or the analysis gives up, it is run again without contents, and that result must be accepted.
    fn infer_and_prove(&self, items: &[usize], stage: &oblige_analysis::Options) -> (Inference, Outcome) {
        let inference: Inference = oblige_analysis::infer(self.system(), items, &self.assumptions(items), stage);
        let facts: Vec<Fact> = inference.invariants.iter().flat_map(|invariant| invariant.conjuncts()).collect();
        let rules = items.iter().flat_map(|&item| &self.system().rules[self.system().items[item].rules.clone()]);
        if !stage.contents || !rules.flat_map(|rule| &rule.vars).any(|var| var.ty.has_container()) {
            return (inference, self.prover.prove(items, &facts, &[], &self.options));
        }
        let outcome: Outcome = self.prover.prove(items, &[], &facts, &self.options);
        let stands = |fact: &Fact| outcome.established.iter().any(|known| known.fact == *fact);
        if inference.precision != Precision::GaveUp && facts.iter().all(stands) {
            return (inference, outcome);
        }
        let mut plain: oblige_analysis::Options = stage.clone();
        plain.contents = false;
        self.infer_and_prove(items, &plain)
    }

    /// What an analysis of some items may assume: all that is established of their callees, and their proved contracts.
    pub(super) fn assumptions(&self, items: &[usize]) -> Vec<Fact> {
        let system: &System = self.system();
        let read: BTreeSet<usize> = items.iter().flat_map(|&item| premises(system, item)).collect();
        let established = read.into_iter().flat_map(|relation| self.prover.established(relation));
        let usable = established.filter(|known| {
            known.origin == Origin::Contract || !items.contains(&system.relations[known.fact.relation].item)
        });
        usable.map(|known| known.fact).collect()
    }

    pub(super) fn verdicts(&self) -> impl Iterator<Item = &(usize, oblige_certify::Verdict)> {
        self.components.iter().flat_map(|component| &component.outcome).flat_map(|outcome| &outcome.obligations)
    }

    /// For each obligation, how it was proved.
    pub(super) fn proofs(&self) -> Vec<Option<Method>> {
        let mut proofs: Vec<Option<Method>> = vec![None; self.system().obligations.len()];
        for (obligation, verdict) in self.verdicts() {
            if let oblige_certify::Verdict::Proved(method) = verdict {
                proofs[*obligation] = Some(*method);
            }
        }
        proofs
    }

    /// The obligations that are neither proved nor refuted.
    pub(super) fn open(&self) -> Vec<usize> {
        let unproved = self.verdicts().filter(|(_, verdict)| matches!(verdict, oblige_certify::Verdict::Open(_)));
        unproved
            .map(|(obligation, _)| *obligation)
            .filter(|at| !self.evidence.counterexamples.contains_key(at))
            .collect()
    }

    /// The components that have an open obligation, and those that they call, callees first.
    fn bearing_on_open(&self) -> Vec<usize> {
        let system: &System = self.system();
        let mut items: BTreeSet<usize> = self.open().into_iter().map(|at| system.obligations[at].item).collect();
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

    /// What has been inferred and certified, with one fact for each relation.
    pub fn facts(&self) -> Vec<Fact> {
        let inferred = |relation: usize| {
            let established =
                self.prover.established(relation).into_iter().filter(|known| known.origin != Origin::Contract);
            let (inductions, formulas): (BTreeSet<usize>, Vec<Term>) =
                established.map(|known| (known.induction, known.fact.formula)).unzip();
            // What a later analysis found often implies what an earlier one did.
            let formulas: Vec<Term> = if inductions.len() > 1 {
                oblige_analysis::thinned(self.system(), relation, formulas)
            } else {
                formulas
            };
            Fact { relation, formula: Term::and(formulas) }
        };
        (0..self.system().relations.len()).map(inferred).collect()
    }

    /// The inferred facts as text, which `certify` reads back.
    pub fn certificate(&self) -> Certificate {
        let inferences = self.components.iter().flat_map(|component| &component.inferences);
        let cases: BTreeMap<usize, usize> = inferences
            .flat_map(|inference| &inference.invariants)
            .map(|found| (found.fact.relation, found.cases))
            .collect();
        Certificate::from_facts(&self.facts(), |relation| cases[&relation], &self.compiled.source, self.system())
    }

    /// What the analysis knows before each statement, in source order: where it starts, and a formula.
    pub fn points(&self) -> Vec<crate::report::Point> {
        let points = explain::points(self, oblige_frontend::lower::Points::All, None);
        let point = |found: explain::Known| {
            let (line, column) = self.compiled.source.position(found.statement.start);
            crate::report::Point {
                item: self.system().items[found.item].name.to_string(),
                line,
                column,
                facts: found.text,
            }
        };
        points.into_iter().map(point).collect()
    }

    /// The prover with all that it has established, and the options that it was given.
    pub fn prover(&self) -> (&Prover<'a>, &oblige_certify::Options) {
        (&self.prover, &self.options)
    }

    /// All that is proved, as a Coq file for the module of this name.
    pub fn coq(&self, module: &str) -> coq::Development {
        let Compiled { source, program, system } = self.compiled;
        let proved: Vec<Option<Method>> = self.proofs();
        let refuted: Vec<bool> = (0..proved.len()).map(|at| self.evidence.counterexamples.contains_key(&at)).collect();
        // The time limit is for deciding. What was proved within it is exported.
        let mut options: oblige_certify::Options = self.options;
        options.budget.deadline = None;
        let (prover, options, proved, refuted) = (&self.prover, &options, &proved[..], &refuted[..]);
        coq::development(&coq::Input {
            module,
            source,
            program,
            system,
            prover,
            pool: self.pool,
            options,
            proved,
            refuted,
        })
    }

    /// The worst that has become of the inferred facts.
    pub fn certificate_status(&self) -> CertificateStatus {
        let outcomes = self.components.iter().flat_map(|component| &component.outcome);
        outcomes
            .map(|outcome| CertificateStatus::from(&outcome.certificate))
            .max()
            .unwrap_or(CertificateStatus::Accepted)
    }

    /// Every verdict, with explanations and warnings.
    pub fn report(&self) -> FileReport {
        let Compiled { source, system, .. } = self.compiled;
        let mut unknown: BTreeMap<usize, Decision> = explain::unknowns(self);
        let proofs: Vec<Option<Method>> = self.proofs();
        let mut suggestions: BTreeMap<usize, String> = self.suggestions();
        let mut diagnostics: Vec<Diagnostic> = warnings::warnings(self);
        diagnostics.extend(warnings::faults(self));
        diagnostics.sort_by_key(|diagnostic| diagnostic.span);
        let obligation = |index: usize| {
            let decision: Decision = match self.evidence.counterexamples.get(&index) {
                Some(found) => {
                    Decision { help: suggestions.remove(&index), ..refute::decision(self.compiled, index, found) }
                }
                None if proofs[index].is_some() => Decision::of(Verdict::Proved),
                None => unknown.remove(&index).unwrap_or_else(|| Decision::of(Verdict::Unknown)),
            };
            ObligationReport::new(source, system, index, decision)
        };
        FileReport {
            path: source.name().into(),
            certificate: self.certificate_status(),
            obligations: (0..system.obligations.len()).map(obligation).collect(),
            diagnostics: diagnostics.into_iter().map(|diagnostic| Message::new(source, diagnostic)).collect(),
        }
    }
}

/// The relations that an item's rules read.
pub(super) fn premises(system: &System, item: usize) -> impl Iterator<Item = usize> {
    system.rules[system.items[item].rules.clone()].iter().flat_map(|rule| rule.premises()).map(|atom| atom.relation)
}
