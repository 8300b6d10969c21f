//! How the provers tell divisions apart. The certifier and the Coq export must agree, or the one could not follow the other.

use crate::linear::Linear;
use crate::term::Term;

/// The greatest divisor for which a product is split by the residue of a factor.
pub const MOST_RESIDUES: usize = 8;

/// How many times a divisor two dividends are taken to be apart at most. A ring's indices are seldom further.
pub const MOST_TURNS: u8 = 3;

/// Whether this is a number so large that a remainder by it is at first only bounded. Integer arithmetic is slow with many.
pub fn is_large_divisor(divisor: &Term) -> bool {
    Linear::of(divisor).as_constant().is_some_and(|it| it > MOST_RESIDUES.into())
}
