//! What must be true of Oblige's answers, whatever the program.

use super::runs::{self, Runs};
use super::{Fault, Tally, printing};
use oblige_analysis::{Inference, Options};
use oblige_certify::solver::Pool;
use oblige_certify::{Acceptance, Outcome, Prover};
use oblige_engine::{Settings, Verification};
use oblige_frontend::Compiled;
use oblige_frontend::certificate::Certificate;
use oblige_frontend::interpret::{self, Budget, Script};
use oblige_frontend::lower::{self, Points};
use oblige_ir::horn::{Fact, Item, Obligation, ObligationKind, Relation, System};
use oblige_ir::print;
use oblige_ir::source::Source;
use oblige_ir::span::Span;
use oblige_ir::value::Value;
use oblige_report::{CertificateStatus, CounterexampleReport, FileReport, INTERNAL, ObligationReport, Verdict};
use std::panic::{self, AssertUnwindSafe};

/// As many steps as the engine allows the run that confirms a counterexample.
const REPLAY_STEPS: u64 = 10_000_000;

/// [`oblige_analysis::infer`], or something in its place.
pub(super) type Analysis = dyn Fn(&System, &[usize], &[Fact], &Options) -> Inference + Send + Sync;

/// Sets the analysis, the verdicts, the warnings and the printed certificate of a program against random runs.
pub fn check_program(text: &str, pool: &Pool, settings: &Settings) -> Result<Tally, Fault> {
    without_panic(|| check(&compile(text)?, pool, settings))
}

/// The part of [`check_program`] that needs no solver: what the analysis infers holds on random runs.
pub fn check_analysis(text: &str, settings: &Settings) -> Result<Tally, Fault> {
    check_inference(text, &oblige_analysis::infer, None, settings)
}

/// What an analysis infers holds on random runs and, if there is a solver, is inductive.
pub(super) fn check_inference(
    text: &str,
    analysis: &Analysis,
    pool: Option<&Pool>,
    settings: &Settings,
) -> Result<Tally, Fault> {
    without_panic(|| {
        let compiled: Compiled = compile(text)?;
        let tally: Tally = watch_analysis(&compiled, analysis, settings)?.tally;
        let Some(pool) = pool else { return Ok(tally) };
        let facts: Vec<Fact> = uncertified(&compiled.system, analysis, settings);
        certify(&compiled.system, &facts, pool, settings, Fault::NotInductive)?;
        Ok(Tally { exact: 1, ..tally })
    })
}

/// Sets facts about the relations of a program against random runs.
pub fn check_facts(compiled: &Compiled, facts: &[Fact]) -> Result<Tally, Fault> {
    Ok(runs::watch(compiled, &compiled.system, facts)?.tally)
}

pub(super) fn without_panic(check: impl FnOnce() -> Result<Tally, Fault>) -> Result<Tally, Fault> {
    panic::catch_unwind(AssertUnwindSafe(check)).unwrap_or_else(|payload| {
        let message = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
        Err(Fault::Panic(message.unwrap_or_default().into()))
    })
}

fn compile(text: &str) -> Result<Compiled, Fault> {
    let source: Source = Source::new("generated.obl", text);
    Compiled::new(&source)
        .map_err(|errors| Fault::Invalid(format!("line {}: {}", source.position(errors[0].span.start).0, errors[0])))
}

fn watch_analysis(compiled: &Compiled, analysis: &Analysis, settings: &Settings) -> Result<Runs, Fault> {
    let with_points: System = lower::lower(&compiled.program, &lower::Options::with_points(Points::All));
    let facts: Vec<Fact> = uncertified(&with_points, analysis, settings);
    let runs: Runs = runs::watch(compiled, &with_points, &facts)?;
    facts.iter().try_for_each(|fact| printing::check(compiled, &with_points, fact, &runs))?;
    Ok(runs)
}

fn check(compiled: &Compiled, pool: &Pool, settings: &Settings) -> Result<Tally, Fault> {
    let runs: Runs = watch_analysis(compiled, &oblige_analysis::infer, settings)?;
    let verification: Verification = Verification::run(compiled, pool, settings);
    let report: FileReport = verification.report();
    check_verdicts(compiled, &report, &runs)?;
    check_warnings(&compiled.system, &report, &runs)?;
    if report.certificate != CertificateStatus::Accepted {
        return Err(Fault::Unchecked("the inferred facts".into()));
    }
    let certificate = Certificate::from_facts(&verification.facts(), |_| 0, &compiled.source, &compiled.system);
    let bound = certificate.bind(&compiled.source, &compiled.program, &compiled.system);
    let printed: Vec<Fact> =
        bound.map_err(|errors| Fault::Misprinted(format!("that does not compile: {}", errors[0])))?;
    check_facts(compiled, &printed)?;
    certify(&compiled.system, &printed, pool, settings, Fault::Misprinted)?;
    let stated = [ObligationKind::Ensures, ObligationKind::Invariant, ObligationKind::Check, ObligationKind::Lemma];
    let count = |verdict: Verdict| {
        report.obligations.iter().filter(|it| stated.contains(&it.kind) && it.decision.verdict == verdict).count()
            as u64
    };
    Ok(Tally {
        exact: 1,
        proved: count(Verdict::Proved),
        refuted: count(Verdict::Refuted),
        unknown: count(Verdict::Unknown),
        ..runs.tally
    })
}

/// All that each of the engine's analyses infers, before the certifier can weed it.
fn uncertified(system: &System, analysis: &Analysis, settings: &Settings) -> Vec<Fact> {
    let mut all: Vec<Fact> = Vec::new();
    for mut stage in oblige_engine::analyses(&settings.domain) {
        stage.deadline = settings.prover_options().budget.deadline;
        let mut facts: Vec<Fact> = Vec::new();
        for items in system.components() {
            let inference = analysis(system, &items, &facts, &stage);
            facts.extend(inference.invariants.into_iter().map(|invariant| invariant.fact));
        }
        facts.retain(|fact| !all.contains(fact));
        all.extend(facts);
    }
    all
}

fn check_verdicts(compiled: &Compiled, report: &FileReport, runs: &Runs) -> Result<(), Fault> {
    if let Some(error) = report.diagnostics.iter().find(|message| message.code == INTERNAL) {
        return Err(Fault::Internal(format!("line {}: {}", error.line, error.message)));
    }
    for (obligation, ObligationReport { line, text, decision, .. }) in
        compiled.system.obligations.iter().zip(&report.obligations)
    {
        let is_replayed = |run: &CounterexampleReport| replays(compiled, obligation, run);
        match decision.verdict {
            Verdict::Proved if runs.violated.contains(&obligation.at) => {
                return Err(Fault::FalseProof(format!("line {line}: {text}")));
            }
            Verdict::Refuted if !decision.counterexample.as_ref().is_some_and(is_replayed) => {
                return Err(Fault::FalseRefutation(format!("line {line}: {text}")));
            }
            _ => {}
        }
    }
    Ok(())
}

/// Whether a counterexample, read back from its text, violates its obligation.
fn replays(Compiled { program, system, .. }: &Compiled, obligation: &Obligation, run: &CounterexampleReport) -> bool {
    let texts = run.inputs.iter().zip(&system.items[obligation.item].params);
    let inputs: Result<Vec<Value>, _> =
        texts.map(|((_, text), param)| interpret::parse_value(text, &param.ty, program)).collect();
    inputs.is_ok_and(|inputs| {
        let mut choices: Script = Script::new(&run.choices, program);
        let run = interpret::run(program, obligation.item, &inputs, &mut choices, Budget::of_steps(REPLAY_STEPS));
        run.violations.iter().any(|violation| violation.at == obligation.at)
    })
}

fn check_warnings(system: &System, report: &FileReport, runs: &Runs) -> Result<(), Fault> {
    let reached = || system.obligations.iter().filter(|obligation| runs.reached.contains(&obligation.at));
    let is_live = |(index, item): &(usize, &Item)| match item.summary {
        Some(_) => runs.returning.contains(index),
        None => {
            let last = system.obligations[item.obligations.clone()].iter().rfind(|it| it.kind == ObligationKind::Lemma);
            last.is_some_and(|last| runs.reached.contains(&last.at))
        }
    };
    let live_items = system.items.iter().enumerate().filter(is_live).map(|(_, item)| item.span);
    let live: Vec<Span> = live_items.chain(reached().map(|obligation| obligation.span)).collect();
    let wrong = report.diagnostics.iter().find(|it| it.code == "vacuous" && live.contains(&it.diagnostic().span));
    wrong.map_or(Ok(()), |it| Err(Fault::FalseVacuity(format!("line {}: {}", it.line, it.message))))
}

fn certify(
    system: &System,
    facts: &[Fact],
    pool: &Pool,
    settings: &Settings,
    rejected: fn(String) -> Fault,
) -> Result<(), Fault> {
    let (prover, options) = (Prover::new(system, pool), settings.prover_options());
    for items in system.components() {
        let own = facts.iter().filter(|fact| items.contains(&system.relations[fact.relation].item));
        let outcome: Outcome = prover.prove(&items, &own.cloned().collect::<Vec<Fact>>(), &[], &options);
        match outcome.certificate {
            Acceptance::Accepted => {}
            Acceptance::Rejected(why) => {
                let Relation { name, params, .. } = &system.relations[why.fact.relation];
                return Err(rejected(format!("of {name}, `{}`", print::term(&why.fact.formula, params, system))));
            }
            Acceptance::Unknown(doubt) => return Err(Fault::Unchecked(format!("a certificate: {doubt}"))),
        }
    }
    Ok(())
}
