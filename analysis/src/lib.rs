//! Infers invariants and summaries by abstract interpretation.

pub mod numeric;
