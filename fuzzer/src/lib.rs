//! Tests numeric domains, their lifting to algebraic types and the whole verifier against concrete runs and Z3.
//!
//! A [`Campaign`] takes any [`Numeric`](oblige_analysis::numeric::Numeric), so it can test a domain of your own:
//!
//! ```
//! use oblige::fuzz::{Campaign, Subject};
//! use oblige_analysis::numeric::{Intervals, Numeric};
//!
//! // Any value of a type that implements `Domain`.
//! let subjects = [Subject::new("mine", Numeric::new(Intervals::default()))];
//! let mut campaign = Campaign::default();
//! campaign.cases = 100;
//! // With a `solver::Pool` in place of `None`, a share of the cases is also decided exactly.
//! for row in campaign.run(&subjects, None, |_done, _total| {}) {
//!     assert!(row.failure.is_none(), "{}: {:?}", row.operator, row.failure);
//! }
//! ```

mod campaign;
mod check;
mod generate;
mod numeric;
mod operator;
mod outcome;
mod printing;
mod runs;
mod strategy;
mod tape;

pub use campaign::{Campaign, Failure, Row, Subject};
pub use check::{check_analysis, check_facts, check_program};
pub use operator::{Operator, UnknownOperator};
pub use outcome::{Fault, Tally};
pub use strategy::{Cases, programs};

/// What a program may use besides records, sums, booleans, loops, calls and linear arithmetic, which includes division
/// and remainder by constants. The default is none of it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Features {
    /// Products and quotients of variables.
    pub nonlinear: bool,
    /// Constants at the edges of machine words.
    pub huge_constants: bool,
    /// Functions that call themselves and each other.
    pub recursion: bool,
    /// Arrays of any type, loops over them, and quantifiers over ranges.
    pub arrays: bool,
    /// Maps and quantifiers over their keys; strings and regular expressions.
    pub maps_and_strings: bool,
    /// Ranged types, and operations on bits.
    pub words: bool,
    /// Sums, counts, conditional expressions, a recursive `function`, and a lemma that is used.
    pub specifications: bool,
}

impl Features {
    /// The whole core language. `words` and `specifications` are set apart, so that a seed keeps its program.
    pub fn all() -> Features {
        Features {
            nonlinear: true,
            huge_constants: true,
            recursion: true,
            arrays: true,
            maps_and_strings: true,
            ..Features::default()
        }
    }
}

/// A program or a call of an operator on which Oblige is at fault.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{fault}\n\n{case}")]
#[non_exhaustive]
pub struct Finding {
    /// The smallest text found that has the same kind of fault.
    pub case: String,
    /// What is wrong there.
    pub fault: Fault,
}

/// Checks the program of a seed, as with [`check_program`], and shrinks it if there is a fault.
pub fn check_seed(
    seed: u64,
    features: Features,
    check: impl Fn(&str) -> Result<Tally, Fault>,
) -> Result<Tally, Finding> {
    let programs: Cases<String> = programs(features);
    check(&programs.draw(seed)).map_err(|fault| programs.shrink(seed, fault, |text| check(text)))
}
