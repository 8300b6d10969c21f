//! What a verification found, as plain data. Its serialisation is the JSON that the commands print.

mod annotated;
mod diagnosis;
mod formulas;
mod html;
mod rejection;
mod rules;
mod sarif;
mod table;
mod text;

pub use annotated::{Annotated, Inferred, Plot};
#[doc(hidden)]
pub use diagnosis::{Diagnosis, Step};
pub use formulas::summaries;
pub use html::{html, write_html};
pub use rejection::RejectionReport;
pub use sarif::sarif;
pub use table::Table;
pub use text::{Detail, write_diagnostic, write_file};

use oblige_certify::Acceptance;
use oblige_certify::solver::Unknown;
use oblige_ir::diagnostic::{Diagnostic, Severity};
use oblige_ir::front_end::FrontEnd;
use oblige_ir::horn::{Item, ObligationKind, System, Variable};
use oblige_ir::print::abridged;
use oblige_ir::run::{Counterexample, Replay};
use oblige_ir::source::Source;
use oblige_ir::span::Span;
use oblige_ir::value::Value;
use serde::Serialize;

/// The version of the JSON reports.
pub const VERSION: u32 = 1;

/// The code of an error that is Oblige's own fault.
pub const INTERNAL: &str = "internal";

/// The result for one file.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct FileReport {
    /// The name of the source, as it was given.
    pub path: String,
    /// The worst that became of the inferred facts.
    pub certificate: CertificateStatus,
    /// In source order.
    pub obligations: Vec<ObligationReport>,
    /// Errors and warnings, in source order.
    pub diagnostics: Vec<Message>,
    /// The contracts that every proof takes on trust.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub assumed: Vec<Assumption>,
}

/// The contract of an `extern def`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Assumption {
    /// The name of the function.
    pub item: String,
    /// The file that it stands in, if that is an imported one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// The line of its declaration, from 1.
    pub line: usize,
    /// Its column in characters, from 1.
    pub column: usize,
    /// The declaration with its clauses, on one line.
    pub text: String,
    #[serde(skip)]
    pub(crate) span: Span,
}

/// What the solver made of a certificate. The worst is the greatest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum CertificateStatus {
    /// Every fact is established.
    Accepted,
    /// Some fact is not established, and none was shown false.
    Unknown,
    /// A condition of some fact is false.
    Rejected,
}

/// An obligation and what became of it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ObligationReport {
    /// The name of the function or lemma.
    pub item: String,
    /// What it claims.
    pub kind: ObligationKind,
    /// The file that it stands in, if that is an imported one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// The line of its keyword, operator or call, from 1.
    pub line: usize,
    /// Its column in characters, from 1.
    pub column: usize,
    /// The clause or expression, as written.
    pub text: String,
    /// What became of it.
    #[serde(flatten)]
    pub decision: Decision,
    #[serde(skip)]
    pub(crate) span: Span,
    /// The offset of its line and column.
    #[serde(skip)]
    pub(crate) at: usize,
}

/// A verdict, with what backs or explains it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Decision {
    /// The answer.
    pub verdict: Verdict,
    /// If proved: what found the proof.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub engine: Option<Engine>,
    /// If refuted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub counterexample: Option<CounterexampleReport>,
    /// If unknown: why.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// If unknown: the step of the proof that fails.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub diagnosis: Option<Diagnosis>,
    /// If unknown: the guessed invariant that came nearest, and the step that fails for it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub nearest: Option<Diagnosis>,
    /// If unknown: what was known at that point.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub known: Option<String>,
    /// What the user could do.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub help: Option<String>,
    /// If proved: what the proof assumes that the claim does not show.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
}

/// The three answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// A solver answered `unsat` to every condition that it rests on.
    Proved,
    /// The front end's reference saw a run violate it.
    Refuted,
    /// Anything else.
    Unknown,
}

/// What found a proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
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

/// A run that violates an obligation, in source syntax.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CounterexampleReport {
    /// Each parameter's name and value.
    #[serde(serialize_with = "as_object")]
    pub inputs: Vec<(String, String)>,
    /// The value of each `any` and the arm of each `branch`, in the order of the run.
    pub choices: Vec<String>,
    /// The shell command that replays the run.
    pub replay: String,
}

/// What the backward analysis found, in source syntax.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PreconditionReport {
    /// The name of the function or lemma.
    pub function: String,
    /// The inputs of every failing run meet it.
    pub condition: String,
    /// Its negation, unless that is `true` or `false`.
    pub requires: Option<String>,
}

/// What the analysis knows before a statement.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Point {
    /// The name of the function.
    #[serde(skip)]
    pub item: String,
    /// The file that it stands in, if that is an imported one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// The statement's line, from 1.
    pub line: usize,
    /// Its column in characters, from 1.
    pub column: usize,
    /// A formula in source syntax.
    pub facts: String,
}

/// An error or a warning, with its position.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Message {
    /// Whether it is an error or a warning.
    pub severity: Severity,
    /// A stable word for its kind, such as `vacuous`.
    pub code: &'static str,
    /// What is wrong, in one line.
    pub message: String,
    /// The file that it stands in, if that is an imported one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// Where it starts, from 1.
    pub line: usize,
    /// Its column in characters, from 1.
    pub column: usize,
    /// What the user could do.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub help: Option<String>,
    #[serde(skip)]
    pub(crate) diagnostic: Diagnostic,
}

impl FileReport {
    /// The report on a file that could not be read as a program.
    pub fn of_errors(source: &Source, errors: Vec<Diagnostic>) -> FileReport {
        let diagnostics: Vec<Message> = errors.into_iter().map(|it| Message::new(source, it)).collect();
        let (obligations, assumed) = Default::default();
        FileReport {
            path: source.name().into(),
            certificate: CertificateStatus::Unknown,
            obligations,
            diagnostics,
            assumed,
        }
    }

    #[doc(hidden)]
    pub fn of(
        front: &dyn FrontEnd,
        certificate: CertificateStatus,
        obligations: Vec<ObligationReport>,
        diagnostics: Vec<Diagnostic>,
    ) -> FileReport {
        let assumed: Vec<Assumption> = Assumption::all(front);
        FileReport { certificate, obligations, assumed, ..FileReport::of_errors(front.source(), diagnostics) }
    }

    /// How many obligations have this verdict.
    pub fn count(&self, verdict: Verdict) -> usize {
        self.obligations.iter().filter(|obligation| obligation.decision.verdict == verdict).count()
    }

    fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(|message| message.severity == Severity::Error)
    }
}

impl Assumption {
    /// Those of a program, in source order.
    #[doc(hidden)]
    pub fn all(front: &dyn FrontEnd) -> Vec<Assumption> {
        let assumption = |&item: &usize| {
            let (source, declared): (&Source, &Item) = (front.source(), &front.system().items[item]);
            let (span, (line, column)) = (declared.span, source.position(declared.span.start));
            let (item, text): (String, String) = (declared.name.to_string(), front.contract(item));
            Assumption { item, file: source.imported_name_at(span.start), line, column, text, span }
        };
        front.externs().iter().map(assumption).collect()
    }
}

impl Verdict {
    /// The word for it in JSON.
    fn word(self) -> &'static str {
        match self {
            Verdict::Proved => "proved",
            Verdict::Refuted => "refuted",
            Verdict::Unknown => "unknown",
        }
    }
}

impl CertificateStatus {
    /// The word for it in JSON.
    pub fn word(self) -> &'static str {
        match self {
            CertificateStatus::Accepted => "accepted",
            CertificateStatus::Unknown => "unknown",
            CertificateStatus::Rejected => "rejected",
        }
    }
}

impl From<&Acceptance> for CertificateStatus {
    fn from(acceptance: &Acceptance) -> CertificateStatus {
        match acceptance {
            Acceptance::Accepted => CertificateStatus::Accepted,
            Acceptance::Rejected(_) => CertificateStatus::Rejected,
            Acceptance::Unknown(_) => CertificateStatus::Unknown,
        }
    }
}

impl ObligationReport {
    /// The report on the obligation of this index.
    pub fn new(source: &Source, system: &System, index: usize, decision: Decision) -> ObligationReport {
        let obligation = &system.obligations[index];
        let (line, column) = source.position(obligation.at.start);
        let text: String = abridged(&source.text()[obligation.span.start..obligation.span.end]);
        let item: String = system.items[obligation.item].name.to_string();
        let file: Option<String> = source.imported_name_at(obligation.at.start);
        ObligationReport {
            item,
            kind: obligation.kind,
            file,
            line,
            column,
            text,
            decision,
            span: obligation.span,
            at: obligation.at.start,
        }
    }

    /// The word for its kind in JSON.
    fn kind_word(&self) -> String {
        serde_json::json!(self.kind).as_str().unwrap_or_default().into()
    }

    /// What is wrong, or may be, if it is not proved.
    fn headline(&self) -> String {
        let doubt: &str = if self.decision.verdict == Verdict::Refuted { "" } else { "it is not ruled out that " };
        format!("in `{}`, {doubt}{}", self.item, self.kind.failure())
    }
}

impl Decision {
    /// A bare verdict.
    pub fn of(verdict: Verdict) -> Decision {
        Decision {
            verdict,
            engine: None,
            counterexample: None,
            reason: None,
            diagnosis: None,
            nearest: None,
            known: None,
            help: None,
            notes: Vec::new(),
        }
    }

    #[doc(hidden)]
    pub fn proved(engine: Option<Engine>, notes: Vec<String>) -> Decision {
        Decision { engine, notes, ..Decision::of(Verdict::Proved) }
    }

    /// With the run in source syntax.
    #[doc(hidden)]
    pub fn refuted(front: &dyn FrontEnd, obligation: usize, run: &Counterexample, help: Option<String>) -> Decision {
        let item: usize = front.system().obligations[obligation].item;
        let input = |(param, value): (&Variable, &Value)| (param.name.to_string(), front.value(value, &param.ty));
        let counterexample = front.reference().map(|reference| {
            let inputs = front.system().items[item].params.iter().zip(&run.inputs).map(input).collect();
            let Replay { choices, command } = reference.replay(item, run);
            CounterexampleReport { inputs, choices, replay: command }
        });
        Decision { counterexample, help, ..Decision::of(Verdict::Refuted) }
    }

    #[doc(hidden)]
    pub fn unknown(reason: String, known: Option<String>, help: String) -> Decision {
        Decision { reason: Some(reason), known, help: Some(help), ..Decision::of(Verdict::Unknown) }
    }

    /// For an obligation that the time limit left open.
    #[doc(hidden)]
    pub fn out_of_time(known: Option<String>) -> Decision {
        Decision::unknown(Unknown::Deadline.to_string(), known, "allow more time with `--timeout`".into())
    }

    /// The lines that explain a verdict other than `proved`.
    fn explanation(&self) -> Vec<String> {
        let mut notes: Vec<String> = Vec::new();
        if let Some(run) = &self.counterexample {
            notes.extend((!run.inputs.is_empty()).then(|| format!("with {}", assignments(&run.inputs))));
            notes.push(format!("replay: {}", run.replay));
        }
        notes.extend(self.reason.clone());
        notes.extend(self.diagnosis.iter().flat_map(|it| it.lines("")));
        notes.extend(self.nearest.iter().flat_map(|it| it.lines("the nearest invariant tried: ")));
        notes.extend(self.known.iter().map(|known| format!("known here: {known}")));
        notes.extend(self.help.iter().map(|help| format!("help: {help}")));
        notes
    }
}

impl PreconditionReport {
    #[doc(hidden)]
    pub fn new(function: String, condition: String, requires: Option<String>) -> PreconditionReport {
        PreconditionReport { function, condition, requires }
    }
}

impl Point {
    #[doc(hidden)]
    pub fn new(item: String, source: &Source, offset: usize, facts: String) -> Point {
        let (line, column) = source.position(offset);
        Point { item, file: source.imported_name_at(offset), line, column, facts }
    }
}

impl Message {
    /// The same message with its spans.
    pub fn diagnostic(&self) -> &Diagnostic {
        &self.diagnostic
    }

    /// A diagnostic about this source.
    pub fn new(source: &Source, diagnostic: Diagnostic) -> Message {
        let (line, column) = source.position(diagnostic.span.start);
        let (message, help) = (diagnostic.message.clone(), diagnostic.help.clone());
        let file: Option<String> = source.imported_name_at(diagnostic.span.start);
        Message { severity: diagnostic.severity, code: diagnostic.code, message, file, line, column, help, diagnostic }
    }
}

/// The error for an obligation that is both proved and refuted.
#[doc(hidden)]
pub fn contradiction(system: &System, obligation: usize) -> Diagnostic {
    let error =
        Diagnostic::error(INTERNAL, system.obligations[obligation].span, "this was proved, yet a run violates it");
    error.with_help(
        "the solver or Oblige is at fault, so trust no `proved` of this run; a second `--solver` may tell which",
    )
}

fn as_object<S: serde::Serializer>(pairs: &[(String, String)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(name, value)| (name, value)))
}

fn assignments(pairs: &[(String, String)]) -> String {
    pairs.iter().map(|(name, value)| format!("{name} = {value}")).collect::<Vec<String>>().join(", ")
}
