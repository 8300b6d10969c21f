//! The limits past which an operation gives a weaker result instead of taking long.

/// Rays, or inequalities, of one cone at any step of a conversion.
pub(super) const MAX_ROWS: usize = 1100;
/// Elementary steps of one conversion.
pub(super) const MAX_WORK: usize = 4_000_000;
/// The length of any number in a cone.
pub(super) const MAX_BITS: usize = 2048;
/// Dimensions of one block.
pub(super) const MAX_DIMS: usize = 256;
/// Vertices of each operand of an exact convex hull.
pub(super) const MAX_HULL_VERTICES: usize = 256;
/// Inequalities that a convex hull may have beyond those of its operands.
pub(super) const MAX_NEW_FACETS: usize = 64;
/// Conversions that run out of budget in one call before the remaining constraints only refine bounds.
pub(super) const MAX_FAILURES: usize = 8;
/// Rounds of integer tightening after an operation.
pub(super) const TIGHTENING_ROUNDS: usize = 2;
