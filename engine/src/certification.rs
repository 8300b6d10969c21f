//! The check of a certificate that comes from elsewhere. Nothing here calls the analysis.

use crate::refute::Evidence;
use crate::settings::Settings;
use oblige_certify::solver::Pool;
use oblige_certify::{Acceptance, Options, Outcome, Prover};
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::front_end::FrontEnd;
use oblige_ir::horn::Fact;
use oblige_report::{
    CertificateStatus, Decision, FileReport, ObligationReport, RejectionReport, Verdict, contradiction,
};
use serde::Serialize;

/// What became of a certificate, and of the obligations that it proves.
#[derive(Serialize)]
pub struct Certification {
    /// The obligations that it does not prove are unknown.
    #[serde(flatten)]
    pub file: FileReport,
    /// Its false conditions.
    pub rejections: Vec<RejectionReport>,
}

impl Certification {
    /// Checks some facts, and tests the obligations that they prove.
    pub fn run(front: &dyn FrontEnd, facts: &[Fact], pool: &Pool, settings: &Settings) -> Certification {
        let (source, system) = (front.source(), front.system());
        let (options, mut evidence): (Options, Evidence) = (settings.prover_options(), Evidence::new(front, settings));
        let prover: Prover = Prover::new(system, pool);
        let mut facts_of: Vec<Vec<Fact>> = vec![Vec::new(); system.items.len()];
        facts.iter().for_each(|fact| facts_of[system.relations[fact.relation].item].push(fact.clone()));
        let mut status: CertificateStatus = CertificateStatus::Accepted;
        let mut is_proved: Vec<bool> = vec![false; system.obligations.len()];
        let (mut diagnostics, mut rejections): (Vec<Diagnostic>, Vec<RejectionReport>) = (Vec::new(), Vec::new());
        for items in system.components() {
            let facts: Vec<Fact> = items.iter().flat_map(|&item| facts_of[item].clone()).collect();
            let outcome: Outcome = prover.prove(&items, &facts, &[], &options);
            settings.interim.iter().for_each(|interim| interim.add_outcome(&outcome, None));
            status = status.max(CertificateStatus::from(&outcome.certificate));
            match &outcome.certificate {
                Acceptance::Accepted => {}
                Acceptance::Rejected(why) => rejections.push(RejectionReport::of(front, why)),
                Acceptance::Unknown(doubt) => {
                    let item = &system.items[items[0]];
                    let message: String = format!("the certificate of `{}` is not checked: {doubt}", item.name);
                    diagnostics.push(Diagnostic::warning("unchecked", item.span, message));
                }
            }
            for (index, verdict) in outcome.obligations {
                is_proved[index] = matches!(verdict, oblige_certify::Verdict::Proved(_));
            }
        }
        diagnostics.extend(rejections.iter().map(|rejection| rejection.diagnostic("rejected")));
        evidence.test_all(&[]);
        let obligation = |index: usize| {
            let decision: Decision = match evidence.counterexamples.get(&index) {
                _ if !is_proved[index] => Decision::of(Verdict::Unknown),
                Some(run) => {
                    diagnostics.push(contradiction(system, index));
                    Decision::refuted(front, index, run, None)
                }
                None => Decision::of(Verdict::Proved),
            };
            ObligationReport::new(source, system, index, decision)
        };
        let obligations: Vec<ObligationReport> = (0..system.obligations.len()).map(obligation).collect();
        Certification { file: FileReport::of(front, status, obligations, diagnostics), rejections }
    }
}
