//! What the prover hands back.

use crate::solver::{Script, Unknown};
use oblige_ir::Name;
use oblige_ir::horn::Fact;
use oblige_ir::run::Choice;
use oblige_ir::span::Span;
use oblige_ir::types::Type;
use oblige_ir::value::Value;
use serde::{Deserialize, Serialize};

/// The result of proving one component.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// What became of the certificate's facts.
    pub certificate: Acceptance,
    /// Every obligation of the component, by index and in order.
    pub obligations: Vec<(usize, Verdict)>,
    /// Every fact now known of the component's relations, earlier ones included.
    pub established: Vec<Established>,
}

/// What became of a certificate.
#[derive(Clone, Debug)]
pub enum Acceptance {
    /// All its facts are established.
    Accepted,
    /// One of its conditions is false.
    Rejected(Box<Rejection>),
    /// Some fact is not established, and no condition was shown false.
    Unknown(Doubt),
}

/// A false condition, found while all the facts that it assumes still stood.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rejection {
    /// The conjunct of the certificate that fails.
    pub fact: Fact,
    /// Which of its conditions fails.
    pub kind: ConditionKind,
    /// The place of the fact's relation.
    pub span: Span,
    /// The rule that derives the offending tuple.
    pub rule: usize,
    /// The state where that rule starts: at its cut point, or the item's parameters.
    pub before: Vec<Binding>,
    /// The tuple derived from there, of which the fact is false.
    pub after: Vec<Binding>,
}

/// A variable and its value.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Binding {
    /// As a formula at that place would spell it.
    pub name: Name,
    /// The variable's type.
    pub ty: Type,
    /// Its value.
    pub value: Value,
}

/// What became of an obligation.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Verdict {
    /// It holds. The method is the costliest that one of its own conditions needed.
    Proved(Method),
    /// It may hold or not.
    Open(Doubt),
}

/// Why something is not proved.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Doubt {
    /// The solver found a state that the known facts allow, which no run need reach.
    #[error("it does not follow from the known facts")]
    NotImplied,
    /// The solver gave no answer.
    #[error(transparent)]
    Solver(Unknown),
}

/// Which premises were replaced by the rules that derive them. Loops and recursive relations never are, and an unfolded
/// relation keeps its facts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Unfolding {
    /// None: the facts sufficed.
    #[default]
    Facts,
    /// The joins of the same function, and for what a loop leaves unchanged, the code before it. A call then keeps what its
    /// callee leaves unchanged.
    Joins,
    /// Those, and callees with their joins.
    Calls,
}

/// How a condition was proved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Method {
    /// What was unfolded.
    pub unfolding: Unfolding,
    /// Whether the solver had to find instances of quantifiers itself.
    pub quantified: bool,
}

/// Who proposed a fact. A fact proposed twice has the first of its origins in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Origin {
    /// A conjunct of the certificate.
    Certificate,
    /// An `ensures` or an `invariant`, whole.
    Contract,
    /// A guess.
    Candidate,
}

/// A fact that holds of every tuple of its relation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Established {
    /// The fact.
    pub fact: Fact,
    /// Who proposed it.
    pub origin: Origin,
    /// The facts of a component with the same number were proved by one induction, assuming only those with lower
    /// numbers and the callees' facts.
    pub induction: usize,
    /// One for each step that derives the relation, in the order of the rules and of their conclusions.
    pub methods: Vec<Method>,
}

/// What a condition claims.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ConditionKind {
    /// A fact holds when its loop is entered.
    Initiation,
    /// A fact holds again after a turn of its loop.
    Preservation,
    /// A fact of a summary holds at a return.
    Summary,
    /// A fact holds between two statements.
    Join,
    /// An obligation's formula holds where it is claimed.
    Claim,
}

/// One verification condition.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Condition {
    /// The place of its obligation if it has one, or else of its fact's relation.
    pub span: Span,
    /// What it claims.
    pub kind: ConditionKind,
    /// The rule whose step it is about.
    pub rule: usize,
    /// The fact to be shown, unless it is a claim.
    pub fact: Option<Fact>,
    /// The obligation that it belongs to, if any.
    pub obligation: Option<usize>,
    /// How it was proved; none if its obligation is open.
    pub method: Option<Method>,
    /// Self-contained; `unsat` means that the condition holds.
    pub script: Script,
}

/// A run that the solver expects to violate an obligation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Counterexample {
    /// The arguments of the obligation's item.
    pub inputs: Vec<Value>,
    /// What the run picks, in order, its callees included.
    pub choices: Vec<Choice>,
}

/// A path through a rule, with the derivations of the premises on it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Derivation {
    /// The rule.
    pub rule: usize,
    /// A value for each of its variables. Those off the path mean nothing.
    pub values: Vec<Value>,
    /// The arm taken at each `Choice` on the path, free or not.
    pub arms: Vec<usize>,
    /// The derivation of `from` if there is one, then that of each `Call` on the path.
    pub premises: Vec<Derivation>,
}
