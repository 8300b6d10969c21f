//! Convex sets of two dimensions, as lists of half-planes, and linear programming on them.

use dashu_base::BitTest;

use super::super::integer::{ceil, is_negative, magnitude};
use super::super::{Dim, Int, Intervals, Linear, work};
use super::{Pair, ends, pair_of, tightened};

/// The most relations in one plane; those with the smallest coefficients stay.
const MAX_SIDES: usize = 8;
/// Relations with longer coefficients are dropped.
const MAX_BITS: usize = 192;

/// What is known of two dimensions.
#[derive(Clone, Debug)]
pub struct Plane {
    pub(super) pair: Pair,
    /// Inequalities that mention one or both of the pair.
    pub(super) sides: Vec<Linear>,
}

impl Plane {
    pub(super) fn new(pair: Pair, ranges: &Intervals, relations: &[Linear]) -> Self {
        let bounds = ends(ranges, pair.0).chain(ends(ranges, pair.1));
        Self { pair, sides: bounds.chain(relations.iter().cloned()).collect() }
    }

    /// The expression `a * x + b * y`.
    pub(super) fn direction(&self, a: impl Into<Int>, b: impl Into<Int>) -> Linear {
        Linear::new([(self.pair.0, a.into()), (self.pair.1, b.into())], Int::ZERO)
    }

    /// The two coefficients and the offset.
    pub(super) fn row(&self, expr: &Linear) -> [Int; 3] {
        [expr.coefficient(self.pair.0), expr.coefficient(self.pair.1), expr.offset().clone()]
    }

    /// The minimum of `expr`, which is not constant, rounded up. By duality it is the best bound that a
    /// non-negative combination of two sides gives.
    pub(super) fn lowest(&self, expr: &Linear) -> Option<Int> {
        work::charge(8 * self.sides.len().pow(2));
        let cross = |p: &[Int; 3], q: &[Int; 3]| &p[0] * &q[1] - &p[1] * &q[0];
        let goal = self.row(expr);
        let rows: Vec<([Int; 3], Int)> =
            self.sides.iter().map(|side| self.row(side)).map(|row| (row.clone(), cross(&row, &goal))).collect();
        let mut best = None;
        for (p, before) in &rows {
            if before.is_zero() {
                let axis = usize::from(p[0].is_zero());
                if is_negative(&p[axis]) == is_negative(&goal[axis]) {
                    best = best.max(Some(ceil(&-(&p[2] * magnitude(&goal[axis])), &magnitude(&p[axis]))));
                }
            } else if !is_negative(before) {
                for (q, after) in rows.iter().filter(|row| is_negative(&row.1)) {
                    let determinant = cross(p, q);
                    if determinant > Int::ZERO {
                        best = best.max(Some(ceil(&(&p[2] * after - &q[2] * before), &determinant)));
                    }
                }
            }
        }
        Some(best? + &goal[2])
    }

    /// Whether all the integer points satisfy the inequality.
    pub(super) fn implies(&self, inequality: &Linear) -> bool {
        self.lowest(inequality).is_some_and(|low| !is_negative(&low))
    }

    /// The relations, without those that the other sides imply.
    pub(super) fn facets(mut self) -> Vec<Linear> {
        self.sides.retain(|side| bits(side) <= MAX_BITS);
        self.sides.sort_by_cached_key(|side| (bits(side), side.clone()));
        self.sides.dedup();
        for at in (0..self.sides.len()).rev() {
            let side = self.sides.remove(at);
            if pair_of(&side).is_none() || !self.implies(&side) {
                self.sides.insert(at, side);
            }
        }
        self.sides.into_iter().filter(|side| pair_of(side).is_some()).take(MAX_SIDES).collect()
    }

    /// The tightest inequality in a direction that holds in both planes.
    pub(super) fn support(&self, other: &Self, direction: &Linear) -> Option<Linear> {
        let direction = tightened(direction.clone());
        Some(direction.shifted(-self.lowest(&direction)?.min(other.lowest(&direction)?)))
    }
}

/// The sum of multiples of two inequalities in which `dim` cancels, if its signs are opposite.
pub(super) fn resultant(p: &Linear, q: &Linear, dim: Dim) -> Option<Linear> {
    let (a, b) = (p.coefficient(dim), q.coefficient(dim));
    let opposite = !a.is_zero() && !b.is_zero() && is_negative(&a) != is_negative(&b);
    opposite.then(|| tightened(p.scaled(&magnitude(&b)) + q.scaled(&magnitude(&a))))
}

/// The total length of the coefficients.
pub(super) fn bits(expr: &Linear) -> usize {
    expr.terms().iter().map(|term| magnitude(&term.1).bit_len()).sum()
}
