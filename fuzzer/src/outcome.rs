//! What a check gives: a fault, or a tally of what it has tested.

/// Something that Oblige got wrong, with the details in words.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// The generator wrote a program that the front end rejects.
    #[error("the program does not compile: {0}")]
    Invalid(String),
    /// An inferred fact is false of a state that a run reaches.
    #[error("a run contradicts a fact {0}")]
    FalseFact(String),
    /// The verification caught itself being wrong.
    #[error("the verification reports a fault of its own: {0}")]
    Internal(String),
    /// Unlike the others this may be honest, if the arithmetic is not linear or the time is limited.
    #[error("the solver could not check {0}")]
    Unchecked(String),
    /// A printed fact does not mean what was inferred.
    #[error("the printed certificate is not accepted, for a fact {0}")]
    Misprinted(String),
    /// A run violates a proved obligation.
    #[error("a run violates what was proved: {0}")]
    FalseProof(String),
    /// A run reaches what a warning says that none does.
    #[error("a run reaches what was called vacuous: {0}")]
    FalseVacuity(String),
    /// A counterexample does not violate its obligation.
    #[error("a counterexample does not replay: {0}")]
    FalseRefutation(String),
    /// An inferred fact does not follow from the others by the rules.
    #[error("the solver refutes an inferred fact {0}")]
    NotInductive(String),
    /// An operator of a domain lost a state.
    #[error("unsound: {0}")]
    Unsound(String),
    /// A domain breaks a law of lattices.
    #[error("a law is broken: {0}")]
    BrokenLaw(String),
    /// Widening or narrowing had not ended after this many steps.
    #[error("a chain is not stable after {0} steps")]
    Endless(usize),
    /// The code under test panicked.
    #[error("a panic: {0}")]
    Panic(String),
}

/// How much a check that passed has tested. Tallies add up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Tally {
    /// The programs that were checked.
    pub programs: u64,
    /// The runs that were made of them.
    pub runs: u64,
    /// The runs that returned.
    pub returned: u64,
    /// How many times a fact other than `true` was found to hold of a state.
    pub confirmed: u64,
    /// How many times a fact had no value, being undefined or too costly.
    pub unevaluated: u64,
    /// How many cases the solver decided in full.
    pub exact: u64,
    /// The verdicts on claims that the program states: `ensures`, `invariant` and `check`.
    pub proved: u64,
    /// Those claims that were refuted.
    pub refuted: u64,
    /// Those that were left unknown.
    pub unknown: u64,
}

impl std::ops::AddAssign for Tally {
    fn add_assign(&mut self, other: Tally) {
        self.programs += other.programs;
        self.runs += other.runs;
        self.returned += other.returned;
        self.confirmed += other.confirmed;
        self.unevaluated += other.unevaluated;
        self.exact += other.exact;
        self.proved += other.proved;
        self.refuted += other.refuted;
        self.unknown += other.unknown;
    }
}
