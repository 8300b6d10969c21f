//! A program's verification, and what can be read off it.

use super::refute::{self, Evidence};
use super::search::Search;
use super::{Compiled, Interim, Settings, explain, hypotheses, warnings};
use crate::report::{CertificateStatus, Decision, FileReport, Message, ObligationReport, Verdict};
use oblige_certify::solver::Pool;
use oblige_certify::{Method, Prover};
use oblige_export::coq;
use oblige_frontend::certificate::Certificate;
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::horn::{Fact, System};
use std::collections::BTreeMap;
use std::time::Instant;

/// A program with all that has been inferred, proved and refuted about it.
pub struct Verification<'a> {
    pub(super) compiled: &'a Compiled,
    pub(super) search: Search<'a>,
    pub(super) evidence: Evidence<'a>,
}

impl<'a> Verification<'a> {
    /// Infers, certifies and decides.
    pub fn run(compiled: &'a Compiled, pool: &'a Pool, settings: &Settings) -> Verification<'a> {
        let mut evidence: Evidence = Evidence::new(compiled, settings);
        let search: Search = Search::run(&compiled.system, pool, settings, settings.prover_options(), &mut evidence);
        let verification: Verification = Verification { compiled, search, evidence };
        if verification.is_at_fault() {
            pool.retract();
        }
        verification
    }

    /// What a verification that is stuck in some step has settled, fit to be exported.
    #[doc(hidden)]
    pub fn salvaged(
        compiled: &'a Compiled,
        pool: &'a Pool,
        settings: &Settings,
        interim: &Interim,
    ) -> Verification<'a> {
        let mut evidence: Evidence = Evidence::new(compiled, settings);
        evidence.counterexamples = interim.counterexamples();
        let search: Search = Search::salvaged(&compiled.system, pool, settings, interim, &interim.facts(compiled));
        Verification { compiled, search, evidence }
    }

    /// Whether Oblige has caught itself being wrong: its certificate is rejected, two solvers disagree, or a run violates
    /// what was proved.
    pub fn is_at_fault(&self) -> bool {
        !warnings::faults(self).is_empty() || self.search.pool.statistics().disagreement.is_some()
    }

    /// Where the time went, by stage and by function, as text for people.
    pub fn statistics(&self) -> String {
        super::effort::tables(&self.search)
    }

    /// What has been inferred and certified, with one fact for each relation.
    pub fn facts(&self) -> Vec<Fact> {
        self.search.facts()
    }

    pub(super) fn system(&self) -> &'a System {
        &self.compiled.system
    }

    /// The inferred facts as text, which `certify` reads back.
    pub fn certificate(&self) -> Certificate {
        Certificate::from_facts(
            &self.facts(),
            |relation| self.search.cases[&relation],
            &self.compiled.source,
            self.system(),
        )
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
        (&self.search.prover, &self.search.options)
    }

    /// All that is proved, as a Coq file for the module of this name.
    pub fn coq(&self, module: &str) -> coq::Development {
        self.coq_until(module, None)
    }

    /// The same, without the proofs that are not found by a deadline.
    #[doc(hidden)]
    pub fn coq_until(&self, module: &str, deadline: Option<Instant>) -> coq::Development {
        let Compiled { source, program, .. } = self.compiled;
        self.search.coq(module, source, program, &|at| self.evidence.counterexamples.contains_key(&at), deadline)
    }

    /// The worst that has become of the inferred facts.
    pub fn certificate_status(&self) -> CertificateStatus {
        let outcomes = self.search.components.iter().flat_map(|component| &component.outcome);
        outcomes
            .map(|outcome| CertificateStatus::from(&outcome.certificate))
            .max()
            .unwrap_or(CertificateStatus::Accepted)
    }

    /// Every verdict, with explanations and warnings.
    pub fn report(&self) -> FileReport {
        let Compiled { source, system, .. } = self.compiled;
        let mut unknown: BTreeMap<usize, Decision> = explain::unknowns(self);
        let proofs: Vec<Option<Method>> = self.search.proofs();
        let mut suggestions: BTreeMap<usize, String> = self.suggestions();
        let mut notes: BTreeMap<usize, Vec<String>> = hypotheses::notes(self);
        let mut diagnostics: Vec<Diagnostic> = warnings::warnings(self);
        diagnostics.extend(warnings::faults(self));
        diagnostics.sort_by_key(|diagnostic| diagnostic.span);
        let obligation = |index: usize| {
            let decision: Decision = match self.evidence.counterexamples.get(&index) {
                Some(found) => {
                    Decision { help: suggestions.remove(&index), ..refute::decision(self.compiled, index, found) }
                }
                None if proofs[index].is_some() => {
                    let (engine, notes) = (self.search.engines.get(&index).copied(), notes.remove(&index));
                    Decision { engine, notes: notes.unwrap_or_default(), ..Decision::of(Verdict::Proved) }
                }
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
