//! Single operators of a numeric domain.
//!
//! A value means its `constraints()`. So each operator comes down to implications between constraints, which are tried
//! on concrete states and put to the solver. Operands are made by the domain's own operators, so they have the
//! representations that an analysis meets, such as the unclosed result of a widening.

mod case;
mod draw;
mod judge;
mod laws;
mod operators;

pub(super) use case::Case;
pub(super) use draw::draw;
pub(super) use operators::check;

/// Cases use the dimensions below this.
const DIMS: oblige_analysis::numeric::Dim = 6;
