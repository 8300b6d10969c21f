//! Incremental conversion between the two descriptions of a cone.
//!
//! After Le Verge, "A note on Chernikova's algorithm". The text speaks of adding constraints and updating generators;
//! by duality the same code adds generators and updates constraints.

use std::cmp::Ordering;

use smallvec::{SmallVec, smallvec};

use super::budget::{MAX_BITS, MAX_ROWS, MAX_WORK};
use super::row::Row;
use super::system::System;
use crate::numeric::work;

/// How many steps an operation on a big integer counts for.
const BIG_ENTRY_COST: usize = 100;

/// A set of row numbers. Sets that are compared have the same capacity.
#[derive(Clone)]
struct Bits(SmallVec<[u64; 2]>);

impl Bits {
    fn new(capacity: usize) -> Self {
        Self(smallvec![0; capacity.div_ceil(64)])
    }

    /// The rows that `row` does not saturate.
    fn unsaturated(row: &Row, duals: &[Row], capacity: usize) -> Self {
        let mut bits = Self::new(capacity);
        duals.iter().enumerate().filter(|(_, dual)| row.side(dual).is_ne()).for_each(|(at, _)| bits.insert(at));
        bits
    }

    fn insert(&mut self, at: usize) {
        self.0[at / 64] |= 1 << (at % 64);
    }

    fn contains(&self, at: usize) -> bool {
        self.0[at / 64] >> (at % 64) & 1 == 1
    }

    fn len(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    fn is_subset(&self, other: &Self) -> bool {
        self.0.iter().zip(other.0.iter()).all(|(a, b)| a & !b == 0)
    }

    fn set_to_union(&mut self, a: &Self, b: &Self) {
        self.0.iter_mut().zip(a.0.iter().zip(b.0.iter())).for_each(|(word, (a, b))| *word = a | b);
    }
}

/// Adds `extra` to `source`, of which `dual` is the irredundant dual description. Returns both, irredundant, or
/// `None` when the budget runs out.
pub(super) fn extend(source: System, dual: System, extra: System) -> Option<(System, System)> {
    let capacity = source.conic.len() + extra.conic.len();
    let slack = dual.conic.iter().map(|ray| Bits::unsaturated(ray, &source.conic, capacity)).collect();
    let mut conversion = Conversion { source, dual, slack, capacity, work: 0 };
    // Equations come first: while lines remain, each is one step of Gaussian elimination.
    for row in extra.linear {
        conversion.add(row, true)?;
    }
    for row in extra.conic {
        conversion.add(row, false)?;
    }
    let Conversion { mut source, dual, slack, .. } = conversion;
    let mut transposed = vec![Bits::new(slack.len()); source.conic.len()];
    for (ray, bits) in slack.iter().enumerate() {
        transposed.iter_mut().enumerate().filter(|(at, _)| bits.contains(*at)).for_each(|(_, row)| row.insert(ray));
    }
    keep_facets(&mut source, &transposed);
    let fits = !source.rows().any(|row| row.exceeds(MAX_BITS));
    fits.then_some((source, dual))
}

/// Removes what is redundant in `source`, given a dual description that need not be irredundant.
pub(super) fn minimise(source: &mut System, dual: &System) {
    let slack: Vec<Bits> =
        source.conic.iter().map(|row| Bits::unsaturated(row, &dual.conic, dual.conic.len())).collect();
    keep_facets(source, &slack);
}

/// An inequality that every ray saturates is an equation. Of the others, a facet is saturated by a maximal set.
fn keep_facets(source: &mut System, slack: &[Bits]) {
    let sizes: Vec<usize> = slack.iter().map(Bits::len).collect();
    let covers = |other: usize, at: usize| {
        sizes[other] > 0 && (sizes[other], other) < (sizes[at], at) && slack[other].is_subset(&slack[at])
    };
    let mut at = 0;
    source.conic.retain(|row| {
        let equation = sizes[at] == 0;
        if equation {
            source.linear.push(row.clone());
        }
        let facet = !equation && !(0..slack.len()).any(|other| covers(other, at));
        at += 1;
        facet
    });
    source.eliminate();
}

struct Conversion {
    source: System,
    dual: System,
    /// For each ray of `dual`, the inequalities of `source` that it does not saturate.
    slack: Vec<Bits>,
    capacity: usize,
    work: usize,
}

impl Conversion {
    fn add(&mut self, row: Row, equation: bool) -> Option<()> {
        let before = self.work;
        let needed = match self.dual.linear.iter().position(|line| row.side(line).is_ne()) {
            Some(line) => {
                self.cut_line(line, &row, equation);
                Some(true)
            }
            None => self.cut_rays(&row, equation),
        };
        let cost = |other: &Row| if other.exceeds(63) { BIG_ENTRY_COST * row.width() } else { row.width() };
        work::charge(self.work - before + self.dual.rows().map(cost).sum::<usize>());
        if needed? {
            if equation { &mut self.source.linear } else { &mut self.source.conic }.push(row);
        }
        (!self.dual.rows().any(|row| row.exceeds(MAX_BITS))).then_some(())
    }

    /// Slides every other generator along a line that crosses `row` until it saturates `row`.
    fn cut_line(&mut self, line: usize, row: &Row, equation: bool) {
        let mut line = self.dual.linear.swap_remove(line);
        if row.side(&line).is_lt() {
            line.negate();
        }
        let rate = row.dot(&line);
        for other in self.dual.linear.iter_mut().chain(&mut self.dual.conic) {
            let distance = row.dot(other);
            if !distance.is_zero() {
                *other = other.combined(&rate, &distance, &line);
            }
        }
        if !equation {
            let mut slack = Bits::new(self.capacity);
            slack.insert(self.source.conic.len());
            self.dual.conic.push(line);
            self.slack.push(slack);
        }
    }

    /// Replaces the rays that violate `row` by the points where edges cross it. Returns whether there were any.
    fn cut_rays(&mut self, row: &Row, equation: bool) -> Option<bool> {
        let rays = &self.dual.conic;
        let sides: SmallVec<[Ordering; 32]> = rays.iter().map(|ray| row.side(ray)).collect();
        let survives = |side: Ordering| side.is_eq() || side.is_gt() && !equation;
        self.work += rays.len() * row.width();
        if sides.iter().all(|side| survives(*side)) {
            return Some(false);
        }
        let on = |side| -> SmallVec<[usize; 16]> { (0..sides.len()).filter(|at| sides[*at] == side).collect() };
        let (inside, outside) = (on(Ordering::Greater), on(Ordering::Less));
        let survivors = sides.iter().filter(|side| survives(**side)).count();
        // An edge saturates enough constraints to leave two dimensions beside the lines.
        let rank = self.source.conic.len() + self.source.linear.len() + self.dual.linear.len() + 2;
        let max_slack = rank.saturating_sub(row.width());
        let mut crossings = Vec::new();
        let mut edge = Bits::new(self.capacity);
        for &a in &inside {
            self.work += outside.len();
            for &b in &outside {
                edge.set_to_union(&self.slack[a], &self.slack[b]);
                if edge.len() > max_slack {
                    continue;
                }
                self.work += rays.len();
                if !self.slack.iter().enumerate().any(|(c, slack)| slack.is_subset(&edge) && c != a && c != b) {
                    crossings.push((rays[b].combined(&row.dot(&rays[a]), &row.dot(&rays[b]), &rays[a]), edge.clone()));
                }
            }
            if self.work > MAX_WORK || survivors + crossings.len() > MAX_ROWS {
                return None;
            }
        }
        for at in (0..sides.len()).rev() {
            if !survives(sides[at]) {
                self.dual.conic.swap_remove(at);
                self.slack.swap_remove(at);
            } else if sides[at].is_gt() {
                self.slack[at].insert(self.source.conic.len());
            }
        }
        for (ray, slack) in crossings {
            self.dual.conic.push(ray);
            self.slack.push(slack);
        }
        Some(true)
    }
}
