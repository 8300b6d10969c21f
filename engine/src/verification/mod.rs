//! A program's verification, and what can be read off it.

mod annotate;
mod assumptions;
mod diagnose;
mod digest;
mod explain;
mod plot;
mod precondition;
mod statistics;
mod warnings;

use crate::interim::Interim;
use crate::refute::Evidence;
use crate::search::Search;
use crate::settings::Settings;
use oblige_certify::solver::Pool;
use oblige_certify::{Method, Prover};
use oblige_export::coq;
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::front_end::{FrontEnd, Points};
use oblige_ir::horn::{Fact, System};
use oblige_report::{CertificateStatus, Decision, FileReport, ObligationReport, Point, Verdict};
use std::collections::BTreeMap;
use std::time::Instant;

/// A program with all that has been inferred, proved and refuted about it.
pub struct Verification<'a> {
    front: &'a dyn FrontEnd,
    search: Search<'a>,
    evidence: Evidence<'a>,
}

impl<'a> Verification<'a> {
    /// Infers, certifies and decides.
    pub fn run(front: &'a dyn FrontEnd, pool: &'a Pool, settings: &Settings) -> Verification<'a> {
        let mut evidence: Evidence = Evidence::new(front, settings);
        let search: Search = Search::run(front.system(), pool, settings, settings.prover_options(), &mut evidence);
        let verification: Verification = Verification { front, search, evidence };
        if verification.is_at_fault() {
            pool.retract();
        }
        verification
    }

    /// What a verification that is stuck in some step has settled, fit to be exported.
    pub fn salvaged(
        front: &'a dyn FrontEnd,
        pool: &'a Pool,
        settings: &Settings,
        interim: &Interim,
    ) -> Verification<'a> {
        let mut evidence: Evidence = Evidence::new(front, settings);
        evidence.counterexamples = interim.counterexamples();
        Verification { front, search: Search::salvaged(front, pool, settings, interim), evidence }
    }

    /// Whether Oblige has caught itself being wrong: its certificate is rejected, two solvers disagree, or a run violates
    /// what was proved.
    pub fn is_at_fault(&self) -> bool {
        !warnings::faults(self).is_empty() || self.search.pool.statistics().disagreement.is_some()
    }

    /// Where the time went, by stage and by function, as text for people.
    pub fn statistics(&self) -> String {
        statistics::tables(&self.search)
    }

    /// What has been inferred and certified, with one fact for each relation.
    pub fn facts(&self) -> Vec<Fact> {
        self.search.facts()
    }

    fn system(&self) -> &'a System {
        self.search.system
    }

    /// How many cases the latest analysis found for a relation.
    pub fn cases(&self, relation: usize) -> usize {
        self.search.cases[&relation]
    }

    /// What the analysis knows before each statement, in source order: where it starts, and a formula.
    pub fn points(&self) -> Vec<Point> {
        let point = |found: explain::Known| {
            let item: String = self.system().items[found.item].name.to_string();
            Point::new(item, self.front.source(), found.statement.start, found.text)
        };
        explain::points(self, Points::All, None).into_iter().map(point).collect()
    }

    /// The prover with all that it has established, and the options that it was given.
    pub fn prover(&self) -> (&Prover<'a>, &oblige_certify::Options) {
        (&self.search.prover, &self.search.options)
    }

    /// All that is proved, as a Coq file for the module of this name. No proof is sought after the deadline.
    pub fn coq(&self, module: &str, deadline: Option<Instant>) -> coq::Development {
        self.search.coq(module, self.front, &|at| self.evidence.counterexamples.contains_key(&at), deadline)
    }

    /// The worst that has become of the inferred facts.
    pub fn certificate_status(&self) -> CertificateStatus {
        let statuses = self.search.outcomes().map(|outcome| CertificateStatus::from(&outcome.certificate));
        statuses.max().unwrap_or(CertificateStatus::Accepted)
    }

    /// Every verdict, with explanations and warnings.
    pub fn report(&self) -> FileReport {
        let (source, system) = (self.front.source(), self.system());
        let mut unknown: BTreeMap<usize, Decision> = explain::unknowns(self);
        let proofs: Vec<Option<Method>> = self.search.proofs();
        let mut suggestions: BTreeMap<usize, String> = self.suggestions();
        let mut notes: BTreeMap<usize, Vec<String>> = assumptions::notes(self);
        let mut diagnostics: Vec<Diagnostic> = warnings::warnings(self);
        diagnostics.extend(warnings::faults(self));
        diagnostics.sort_by_key(|diagnostic| diagnostic.span);
        let obligation = |index: usize| {
            let decision: Decision = match self.evidence.counterexamples.get(&index) {
                Some(run) => Decision::refuted(self.front, index, run, suggestions.remove(&index)),
                None if proofs[index].is_some() => {
                    Decision::proved(self.search.engines.get(&index).copied(), notes.remove(&index).unwrap_or_default())
                }
                None => unknown.remove(&index).unwrap_or_else(|| Decision::of(Verdict::Unknown)),
            };
            ObligationReport::new(source, system, index, decision)
        };
        let obligations: Vec<ObligationReport> = (0..system.obligations.len()).map(obligation).collect();
        FileReport::of(self.front, self.certificate_status(), obligations, diagnostics)
    }
}
