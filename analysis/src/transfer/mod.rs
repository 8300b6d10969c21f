//! The abstract meaning of terms and rules.
//!
//! Variables are bound to [`Symbolic`](symbolic::Symbolic) values that point into the state's leaves, so copying,
//! projecting and rebuilding a record cost nothing. The tuples of a relation are a state over its parameters, laid
//! out one after another from leaf 0.

mod assume;
mod containers;
mod evaluate;
mod liveness;
mod machine;
mod primitives;
mod quantifiers;
mod run;
mod strings;
mod symbolic;

pub(crate) use liveness::Liveness;
pub(crate) use machine::{Budget, Machine};
pub(crate) use run::{Conclusion, Premises, run_rule};
