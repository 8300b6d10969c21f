//! The searches for counterexamples. `runs` is for a front end with a reference, and `derivations` for bare rules.

mod bottom_up;
mod derivations;
mod inputs;
mod runs;
mod top_down;

pub use derivations::Derivations;
pub(crate) use runs::Evidence;

use oblige_certify::{Derivation, Options, Prover};
use oblige_ir::run::Samples;
use oblige_ir::value::Value;

/// Finds and keeps counterexamples. It alone says that an obligation is refuted, having seen the violation.
pub trait Refuter {
    fn is_refuted(&self, obligation: usize) -> bool;

    /// Tries some quick concrete runs.
    fn test(&mut self, prover: &Prover, open: &[usize], options: &Options);

    /// Runs these items on inputs that meet their `requires`, if the rules have such a thing.
    fn test_within_requires(&mut self, _prover: &Prover, _items: &[usize], _options: &Options) {}

    /// The tuples of many varied runs of an item.
    fn explore(&mut self, _item: usize, _options: &Options) -> Samples {
        Samples::new()
    }

    /// Runs an item on inputs like these, more of them if they `are_real`, and gives the tuples.
    fn test_near(&mut self, _item: usize, _inputs: Vec<Value>, _are_real: bool, _options: &Options) -> Samples {
        Samples::new()
    }

    /// Asks the solver for a run of bounded depth.
    fn unroll(&mut self, prover: &Prover, obligation: usize, options: &Options);

    /// Tries long concrete runs.
    fn run_long(&mut self, prover: &Prover, open: &[usize], options: &Options);

    /// Replays a derivation that is said to violate an obligation.
    fn confirm(&mut self, obligation: usize, derivation: &Derivation);

    /// Some tuples that concrete runs put into the relations of these items.
    fn samples(&mut self, items: &[usize], options: &Options) -> Samples;
}
