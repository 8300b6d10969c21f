//! The export of an `.obl` program from its parts. No other module of this crate knows a front end.

use super::{Development, Verified};
use oblige_certify::solver::Pool;
use oblige_certify::{Method, Options, Prover};
use oblige_frontend::Compiled;
use oblige_frontend::program::Program;
use oblige_ir::front_end::{FrontEnd, Rules};
use oblige_ir::horn::System;
use oblige_ir::source::Source;

/// A verified program.
pub struct Input<'a> {
    /// The name of the Coq module, as [`module_name`](super::module_name) gives it.
    pub module: &'a str,
    /// The text that spans refer to.
    pub source: &'a Source,
    /// For constants and examples. It is empty if the system was not lowered from a program.
    pub program: &'a Program,
    /// The program as Horn rules.
    pub system: &'a System,
    /// The prover that has established the facts.
    pub prover: &'a Prover<'a>,
    /// The solvers that help to find proofs.
    pub pool: &'a Pool,
    /// Their budget.
    pub options: &'a Options,
    /// By obligation: how it was proved.
    pub proved: &'a [Option<Method>],
    /// By obligation: whether it has a counterexample.
    pub refuted: &'a [bool],
}

/// States and proves all that it can. What it finds no proof for is left out, never assumed.
pub fn development(input: &Input) -> Development {
    let &Input { module, source, program, system, prover, pool, options, proved, refuted } = input;
    let front: &dyn FrontEnd = if program.items.len() < system.items.len() {
        &Rules(source, system)
    } else {
        &Compiled::of(source.clone(), program.clone(), system.clone())
    };
    Verified { module, front, prover, pool, options, proved, refuted }.development()
}
