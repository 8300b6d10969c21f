//! Random well-typed programs, and a check that sets all that Oblige says of a program against concrete runs.

mod check;
mod generate;
mod runs;
mod strategy;
mod tape;

pub use check::{Fault, Tally, check_analysis, check_facts, check_program};
pub use strategy::{Programs, programs};

use proptest::strategy::ValueTree;
use std::mem::discriminant;

/// The most checks spent on shrinking one program.
const SHRINK_CHECKS: usize = 3_000;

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
}

impl Features {
    /// The whole language.
    pub fn all() -> Features {
        Features { nonlinear: true, huge_constants: true, recursion: true, arrays: true, maps_and_strings: true }
    }
}

/// A program on which Oblige is at fault.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{fault}\n\n{program}")]
#[non_exhaustive]
pub struct Finding {
    /// The smallest text found that has the same kind of fault.
    pub program: String,
    /// What is wrong there.
    pub fault: Fault,
}

/// Checks the program of a seed, as with [`check_program`], and shrinks it if there is a fault.
pub fn check_seed(
    seed: u64,
    features: Features,
    check: impl Fn(&str) -> Result<Tally, Fault>,
) -> Result<Tally, Finding> {
    let mut tree = programs(features).tree(seed);
    let mut finding: Finding = match check(&tree.current()) {
        Ok(tally) => return Ok(tally),
        Err(fault) => Finding { program: tree.current(), fault },
    };
    let mut has_next: bool = tree.simplify();
    for _ in 0..SHRINK_CHECKS {
        if !has_next {
            break;
        }
        has_next = match check(&tree.current()) {
            Err(fault) if discriminant(&fault) == discriminant(&finding.fault) => {
                finding = Finding { program: tree.current(), fault };
                tree.simplify()
            }
            _ => tree.complicate(),
        };
    }
    Err(finding)
}
