//! From the text of an `.obl` program to verdicts.

pub use oblige_engine::{Domain, Progress, Settings};
pub use oblige_frontend::Compiled;
#[doc(inline)]
pub use oblige_frontend::split_choices;
pub use oblige_report::Engine;

use oblige_certify::solver::Pool;
use oblige_certify::{Options, Prover};
use oblige_export::coq::Development;
use oblige_frontend::certificate::Certificate;
use oblige_ir::horn::Fact;
use oblige_report::{Annotated, CertificateStatus, FileReport, Point, PreconditionReport};

/// A program with all that has been inferred, proved and refuted about it.
pub struct Verification<'a> {
    compiled: &'a Compiled,
    inner: oblige_engine::Verification<'a>,
}

impl<'a> Verification<'a> {
    /// Infers, certifies and decides.
    pub fn run(compiled: &'a Compiled, pool: &'a Pool, settings: &Settings) -> Verification<'a> {
        Verification { compiled, inner: oblige_engine::Verification::run(compiled, pool, settings) }
    }

    /// Every verdict, with explanations and warnings.
    pub fn report(&self) -> FileReport {
        self.inner.report()
    }

    /// Adds the steps of each counterexample to that report, as far as the time limit allows.
    pub fn add_traces(&self, file: &mut Annotated) {
        self.inner.add_traces(file);
    }

    /// Adds the summaries, and the loops' invariants with their plots. Plots are left out once the time limit has passed.
    pub fn add_facts(&self, file: &mut Annotated) {
        self.inner.add_facts(file);
    }

    /// Whether Oblige has caught itself being wrong: its certificate is rejected, two solvers disagree, or a run violates
    /// what was proved.
    pub fn is_at_fault(&self) -> bool {
        self.inner.is_at_fault()
    }

    /// What has been inferred and certified, with one fact for each relation.
    pub fn facts(&self) -> Vec<Fact> {
        self.inner.facts()
    }

    /// The inferred facts as text, which `certify` reads back.
    pub fn certificate(&self) -> Certificate {
        let Compiled { source, system, .. } = self.compiled;
        Certificate::from_facts(&self.facts(), |relation| self.inner.cases(relation), source, system)
    }

    /// The worst that has become of the inferred facts.
    pub fn certificate_status(&self) -> CertificateStatus {
        self.inner.certificate_status()
    }

    /// What the analysis knows before each statement, in source order: where it starts, and a formula.
    pub fn points(&self) -> Vec<Point> {
        self.inner.points()
    }

    /// A condition that every run meets which violates one of the item's obligations.
    pub fn precondition(&self, item: usize) -> PreconditionReport {
        self.inner.precondition(item, self.prover().1.budget.deadline)
    }

    /// The prover with all that it has established, and the options that it was given.
    pub fn prover(&self) -> (&Prover<'a>, &Options) {
        self.inner.prover()
    }

    /// All that is proved, as a Coq file for the module of this name.
    pub fn coq(&self, module: &str) -> Development {
        self.inner.coq(module, None)
    }

    /// Where the time went, by stage and by function, as text for people.
    pub fn statistics(&self) -> String {
        self.inner.statistics()
    }
}
