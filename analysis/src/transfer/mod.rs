//! The abstract meaning of terms and rules.
//!
//! Variables are bound to [`Symbolic`](symbolic::Symbolic) values that point into the state's leaves, so copying,
//! projecting and rebuilding a record cost nothing. The tuples of a relation are a state over its parameters, laid
//! out one after another from leaf 0.

mod assume;
mod evaluate;
mod liveness;
mod machine;
mod run;
mod symbolic;

pub(crate) use liveness::Liveness;
pub(crate) use machine::{Budget, Machine};
pub(crate) use run::{Conclusion, Premises, run_rule};

use crate::structure::{Leaf, width};
use oblige_frontend::horn::Variable;

/// The first leaf of each parameter of a relation, and then the first leaf after them all.
pub(crate) fn places(params: &[Variable]) -> Vec<Leaf> {
    let mut places: Vec<Leaf> = vec![0];
    for (index, param) in params.iter().enumerate() {
        places.push(places[index] + width(&param.ty));
    }
    places
}
