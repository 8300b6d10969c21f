//! Z3's Horn engine, in a process of its own that works while the caller does something else.

use super::process::Process;
use super::serve::PRODUCE_PROOFS;
use super::{Budget, Pool};
use crate::sexpr::{Sexpr, SexprKind};
use std::time::{Duration, Instant};

/// Loading the clauses, and printing an answer, may take this long.
const TRANSFER: Duration = Duration::from_secs(5);

/// Transformations that remove relations or parameters would leave gaps and quantifiers in the answer.
const OPTIONS: &str = "
(set-option :fp.engine spacer)
(set-option :fp.xform.slice false)
(set-option :fp.xform.subsumption_checker false)
(set-option :fp.xform.compress_unbound false)
";
const NO_INLINING: &str = "(set-option :fp.xform.inline_linear false)\n(set-option :fp.xform.inline_eager false)\n";

/// Z3 defines an inlined relation by its clauses, with their variables quantified.
const ELIMINATION: &str = "(apply (then simplify qe-light qe2 simplify))";

/// A model that comes at the deadline is still worth this long to eliminate them.
const LEAST_ELIMINATION: Duration = Duration::from_secs(1);

/// Clauses that Spacer is working on. Dropping it kills the process.
pub struct HornQuery {
    process: Process,
    deadline: Instant,
    /// If relations are inlined, the commands that declare the datatypes.
    sorts: Option<String>,
}

/// What Spacer says. Nothing has checked it.
#[derive(Debug)]
pub enum HornAnswer {
    /// The response to `get-model`.
    Model(Sexpr),
    /// The response to `get-proof`, if there was one.
    Refutation(Option<Sexpr>),
}

impl Pool {
    /// Starts Spacer on a logic, declarations and clauses, if one of the solvers is Z3 and it takes them.
    pub fn start_horn(&self, clauses: &str, budget: Budget) -> Option<HornQuery> {
        self.start_spacer(&format!("{PRODUCE_PROOFS}{OPTIONS}{NO_INLINING}{clauses}"), None, budget)
    }

    /// Like [`Pool::start_horn`], but Z3 first inlines what relations it can. That often finds a model much sooner, but
    /// a refutation comes without a proof. Each declaration of a datatype must have a line to itself.
    pub fn start_horn_inlining(&self, clauses: &str, budget: Budget) -> Option<HornQuery> {
        let sorts: String = clauses.split_inclusive('\n').filter(|it| it.starts_with("(declare-datatype")).collect();
        self.start_spacer(&format!("{OPTIONS}{clauses}"), Some(sorts), budget)
    }

    fn start_spacer(&self, commands: &str, sorts: Option<String>, budget: Budget) -> Option<HornQuery> {
        let mut process = self.solvers.iter().find(|solver| solver.is_z3())?.start().ok()?;
        let within = |time: Duration| [Instant::now().checked_add(time), budget.deadline].into_iter().flatten().min();
        process.exchange(&format!("{commands}(get-info :name)\n"), within(TRANSFER)?).ok()?;
        // To Z3, 0 is no limit.
        let limit = u32::try_from(budget.resources).unwrap_or(0);
        process.send(&format!("(set-option :rlimit {limit})\n(check-sat)\n")).ok()?;
        Some(HornQuery { process, deadline: within(budget.time)?, sorts })
    }
}

impl HornQuery {
    /// Waits for the answer as long as the budget allows. One that is ready is taken even after that.
    pub fn answer(self) -> Option<HornAnswer> {
        self.answer_by(None)
    }

    /// Like [`HornQuery::answer`], but it gives up at this moment even on an answer that is being printed.
    #[doc(hidden)]
    pub fn answer_by(mut self, last: Option<Instant>) -> Option<HornAnswer> {
        let bounded = |moment: Instant| last.map_or(moment, |last| last.min(moment));
        let deadline = if self.process.has_output() { Instant::now() + TRANSFER } else { self.deadline };
        let status = self.process.exchange("", bounded(deadline)).ok()?;
        let mut ask = |question: &str| {
            let commands: String = format!("(set-option :rlimit 0)\n({question})\n");
            self.process.exchange(&commands, bounded(Instant::now() + TRANSFER)).ok()
        };
        match status.symbol()? {
            "sat" => {
                let model: Sexpr = ask("get-model")?;
                let deadline: Instant = bounded(self.deadline.max(Instant::now() + LEAST_ELIMINATION));
                self.without_quantifiers(model, deadline).map(HornAnswer::Model)
            }
            "unsat" if self.sorts.is_some() => Some(HornAnswer::Refutation(None)),
            "unsat" => Some(HornAnswer::Refutation(ask("get-proof"))),
            _ => None,
        }
    }

    /// Has Z3 rewrite the definitions of inlined relations.
    fn without_quantifiers(&mut self, mut model: Sexpr, deadline: Instant) -> Option<Sexpr> {
        let (Some(sorts), SexprKind::List(definitions)) = (&self.sorts, &mut model.kind) else { return Some(model) };
        let mut start: String = format!("(reset)\n{sorts}");
        for definition in definitions {
            let SexprKind::List(parts) = &mut definition.kind else { continue };
            let [_, _, params, _, body] = parts.as_mut_slice() else { continue };
            let formula: String = written(body);
            if formula.contains("(exists ") {
                let declare = |param: &Sexpr| format!("(declare-const {}\n", written(param).trim_start_matches('('));
                let constants: String = params.list()?.iter().map(declare).collect();
                let commands: String = format!("{start}(push 1)\n{constants}(assert {formula})\n{ELIMINATION}\n");
                *body = conjunction(&self.process.exchange(&commands, deadline).ok()?)?;
                start = "(pop 1)\n".into();
            }
        }
        Some(model)
    }
}

/// The formula of a response `(goals (goal FORMULAS :KEY VALUE ...))`.
fn conjunction(goals: &Sexpr) -> Option<Sexpr> {
    let [_, goal] = goals.list()? else { return None };
    let is_formula = |part: &&Sexpr| !matches!(&part.kind, SexprKind::Atom(word) if word.starts_with(':'));
    let operator = ["and", "true"].map(|word| Sexpr { kind: SexprKind::Atom(word.into()), span: goal.span });
    let parts = operator.into_iter().chain(goal.list()?.iter().skip(1).take_while(is_formula).cloned());
    Some(Sexpr { kind: SexprKind::List(parts.collect()), span: goal.span })
}

fn written(form: &Sexpr) -> String {
    match &form.kind {
        SexprKind::Atom(text) => text.clone(),
        SexprKind::Quoted(text) => format!("|{text}|"),
        SexprKind::String(text) => format!("\"{}\"", text.replace('"', "\"\"")),
        SexprKind::List(items) => format!("({})", items.iter().map(written).collect::<Vec<String>>().join(" ")),
    }
}
