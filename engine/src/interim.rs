//! What a verification has settled so far, for when its time is up before some step returns.

use oblige_certify::{Origin, Outcome};
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::front_end::FrontEnd;
use oblige_ir::horn::{Fact, System};
use oblige_ir::run::Counterexample;
use oblige_ir::term::Term;
use oblige_report::{CertificateStatus, Decision, Engine, FileReport, ObligationReport, contradiction};
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// A record that the work adds to and another thread may read. Clones share it.
#[derive(Clone, Debug, Default)]
pub struct Interim(Arc<Mutex<Settled>>);

#[derive(Debug, Default)]
struct Settled {
    /// By obligation: what found the proof, if that is known.
    proofs: BTreeMap<usize, Option<Engine>>,
    counterexamples: BTreeMap<usize, Counterexample>,
    /// By relation: what has been inferred and certified.
    facts: BTreeMap<usize, Vec<Term>>,
}

impl Interim {
    pub(crate) fn add_outcome(&self, outcome: &Outcome, engine: Option<Engine>) {
        let mut settled: MutexGuard<Settled> = self.settled();
        for (obligation, verdict) in &outcome.obligations {
            if matches!(verdict, oblige_certify::Verdict::Proved(_)) {
                settled.proofs.entry(*obligation).or_insert(engine);
            }
        }
        for known in outcome.established.chunk_by(|a, b| a.fact.relation == b.fact.relation) {
            let inferred = known.iter().filter(|it| it.origin != Origin::Contract).map(|it| it.fact.formula.clone());
            settled.facts.insert(known[0].fact.relation, inferred.collect());
        }
    }

    pub(crate) fn add_counterexample(&self, obligation: usize, run: &Counterexample) {
        self.settled().counterexamples.insert(obligation, run.clone());
    }

    /// The verdicts so far. All others are unknown for lack of time.
    pub fn report(&self, front: &dyn FrontEnd) -> FileReport {
        let (source, system, settled) = (front.source(), front.system(), self.settled());
        let obligation = |index: usize| {
            let decision: Decision = match (settled.counterexamples.get(&index), settled.proofs.get(&index)) {
                (Some(run), _) => Decision::refuted(front, index, run, None),
                (None, Some(&engine)) => Decision::proved(engine, Vec::new()),
                (None, None) => Decision::out_of_time(None),
            };
            ObligationReport::new(source, system, index, decision)
        };
        let contradicted = settled.counterexamples.keys().filter(|index| settled.proofs.contains_key(index));
        let mut diagnostics: Vec<Diagnostic> = front.warnings().to_vec();
        diagnostics.extend(contradicted.map(|&index| contradiction(system, index)));
        diagnostics.sort_by_key(|diagnostic| diagnostic.span);
        FileReport::of(
            front,
            CertificateStatus::Unknown,
            (0..system.obligations.len()).map(obligation).collect(),
            diagnostics,
        )
    }

    /// What has been certified so far, with one fact for each relation.
    pub fn facts(&self, front: &dyn FrontEnd) -> Vec<Fact> {
        let settled: MutexGuard<Settled> = self.settled();
        let formula = |relation: usize| Term::and(settled.facts.get(&relation).into_iter().flatten().cloned());
        (0..front.system().relations.len()).map(|relation| Fact { relation, formula: formula(relation) }).collect()
    }

    /// Whether anything is settled of one of these items.
    pub(crate) fn has_reached(&self, system: &System, items: &[usize]) -> bool {
        let settled: MutexGuard<Settled> = self.settled();
        items.iter().map(|&item| &system.items[item]).any(|item| {
            settled.proofs.range(item.obligations.clone()).next().is_some()
                || settled.facts.range(item.relations.clone()).next().is_some()
        })
    }

    pub(crate) fn counterexamples(&self) -> BTreeMap<usize, Counterexample> {
        self.settled().counterexamples.clone()
    }

    fn settled(&self) -> MutexGuard<'_, Settled> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
