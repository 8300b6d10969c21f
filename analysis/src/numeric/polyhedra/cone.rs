//! A rational polyhedron in double description, as a cone with one more dimension.
//!
//! Invariant: both systems are irredundant and describe the same cone, and the constraints are canonical. A generator
//! is a vertex when its column 0 is positive. The *positivity* constraint, `1 >= 0`, is listed when it is a facet.

use std::borrow::Cow;
use std::cmp::Ordering;

use smallvec::SmallVec;

use super::budget::{MAX_DIMS, TIGHTENING_ROUNDS};
use super::chernikova::{extend, minimise};
use super::range::Range;
use super::row::Row;
use super::system::System;
use crate::numeric::integer::{ceil, divides, floor, gcd};
use crate::numeric::{Int, Interval};

#[derive(Clone, Debug)]
pub(super) struct Cone {
    width: usize,
    constraints: System,
    generators: System,
}

/// A cone, and the column of a product that each of its own goes to.
pub(super) type Factor<'a> = (&'a Cone, SmallVec<[(usize, usize); 8]>);

impl Cone {
    /// A non-empty range of one dimension that has a bound.
    pub fn interval(range: &Interval) -> Self {
        let row = |first: &Int, second: &Int| Row::sparse(2, [(0, first), (1, second)].into_iter());
        let (mut constraints, mut generators) = (System::default(), System::default());
        if let Some(value) = range.as_constant() {
            constraints = System { linear: vec![row(&-value, &Int::ONE)], conic: vec![Row::unit(2, 0)] };
            generators.conic.push(row(&Int::ONE, value));
        } else {
            for (end, inwards) in [(&range.low, Int::ONE), (&range.high, Int::NEG_ONE)] {
                constraints.conic.push(end.as_ref().map_or(Row::unit(2, 0), |end| row(&-(end * &inwards), &inwards)));
                generators.conic.push(end.as_ref().map_or(row(&Int::ZERO, &-inwards), |end| row(&Int::ONE, end)));
            }
            constraints.conic.sort_unstable();
        }
        Self { width: 2, constraints, generators }
    }

    /// The Cartesian product, unconstrained in the columns that no factor takes; `None` if it is too large.
    pub fn product(width: usize, factors: &[Factor], max_vertices: usize) -> Option<Self> {
        let count = factors.iter().fold(1usize, |count, factor| count.saturating_mul(factor.0.vertices().count()));
        if count > max_vertices || width > MAX_DIMS + 1 {
            return None;
        }
        let (mut constraints, mut generators) = (System::default(), System::default());
        constraints.conic.reserve(factors.iter().map(|factor| factor.0.constraints.conic.len()).sum::<usize>() + 1);
        let (mut vertices, mut sums) = (Vec::with_capacity(count), Vec::with_capacity(count));
        vertices.push(Row::unit(width, 0));
        let mut free: SmallVec<[bool; 32]> = SmallVec::from_elem(true, width);
        for (cone, moves) in factors {
            moves.iter().for_each(|(_, to)| free[*to] = false);
            let moved = |row: &Row| row.moved(width, moves);
            constraints.linear.extend(cone.constraints.linear.iter().map(moved));
            constraints.conic.extend(cone.constraints.conic.iter().filter(|row| !is_positivity(row)).map(moved));
            generators.linear.extend(cone.generators.linear.iter().map(moved));
            generators.conic.extend(cone.generators.conic.iter().filter(|row| row.sign(0).is_eq()).map(moved));
            sums.clear();
            for vertex in cone.vertices() {
                let (denominator, numerators) = (vertex.get(0), vertex.moved(width, &moves[1..]));
                sums.extend(vertices.iter().map(|other| other.combined(&denominator, &-other.get(0), &numerators)));
            }
            std::mem::swap(&mut vertices, &mut sums);
        }
        if factors.iter().all(|factor| factor.0.constraints.conic.iter().any(is_positivity)) {
            constraints.conic.push(Row::unit(width, 0));
        }
        generators.linear.extend((1..width).filter(|column| free[*column]).map(|column| Row::unit(width, column)));
        generators.conic.append(&mut vertices);
        Some(Self::new(width, constraints, generators))
    }

    fn new(width: usize, mut constraints: System, generators: System) -> Self {
        constraints.canonicalise();
        Self { width, constraints, generators }
    }

    pub fn constraints(&self) -> &System {
        &self.constraints
    }

    fn vertices(&self) -> impl Iterator<Item = &Row> {
        self.generators.conic.iter().filter(|row| row.sign(0).is_gt())
    }

    pub fn is_empty(&self) -> bool {
        self.vertices().next().is_none()
    }

    /// The intersection with more constraints. It may be empty.
    pub fn constrained(self, extra: System) -> Option<Self> {
        let (constraints, generators) = extend(self.constraints, self.generators, &extra)?;
        Some(Self::new(self.width, constraints, generators))
    }

    fn generated(self, extra: &System) -> Option<Self> {
        let (generators, constraints) = extend(self.generators, self.constraints, extra)?;
        Some(Self::new(self.width, constraints, generators))
    }

    /// The closed convex hull.
    pub fn hull(a: Cow<Self>, b: Cow<Self>) -> Option<Self> {
        let size = |cone: &Self| (cone.generators.linear.len(), cone.generators.conic.len());
        let (large, small) = if size(&a) >= size(&b) { (a, b) } else { (b, a) };
        large.into_owned().generated(&small.generators)
    }

    /// The projection on the columns `kept`, which are in order and begin with 0.
    pub fn projected(&self, kept: &[usize]) -> Option<Self> {
        let lines = (1..self.width).filter(|column| !kept.contains(column)).map(|column| Row::unit(self.width, column));
        let cylinder = self.clone().generated(&System { linear: lines.collect(), conic: Vec::new() })?;
        let mut projection = cylinder.permuted(kept);
        projection.generators.eliminate();
        Some(projection)
    }

    /// The cone whose column `i` is column `columns[i]` of this one.
    pub fn permuted(&self, columns: &[usize]) -> Self {
        let (constraints, generators) = self.selected(columns);
        Self::new(columns.len(), constraints, generators)
    }

    /// The projection on the columns `kept`, given that no constraint links them with the others.
    pub fn factor(&self, kept: &[usize]) -> Self {
        let (mut constraints, mut generators) = self.selected(kept);
        // The constraints of other factors have shrunk to their offsets.
        constraints.linear.retain(|row| !is_positivity(row));
        constraints.conic.retain(|row| !is_positivity(row));
        constraints.conic.push(Row::unit(kept.len(), 0));
        generators.conic.sort_unstable();
        generators.conic.dedup();
        minimise(&mut generators, &constraints);
        minimise(&mut constraints, &generators);
        Self::new(kept.len(), constraints, generators)
    }

    fn selected(&self, columns: &[usize]) -> (System, System) {
        let moves: Vec<(usize, usize)> = columns.iter().copied().zip(0..).collect();
        (self.constraints.moved(columns.len(), &moves), self.generators.moved(columns.len(), &moves))
    }

    /// The image under `column := expr`, where `expr` mentions `column`, so that the map can be inverted.
    pub fn mapped(&self, column: usize, expr: &Row) -> Self {
        let (unit, factor) = (Row::unit(self.width, column), expr.get(column));
        let step = expr.difference(&unit);
        let mut generators = self.generators.clone();
        for row in generators.linear.iter_mut().chain(&mut generators.conic) {
            *row = row.combined(&Int::ONE, &-step.dot(row), &unit);
        }
        // The old value of the column is the new one minus `step`, whose own term is scaled by `factor`.
        let sign = factor.signum();
        let mut constraints = self.constraints.clone();
        for row in constraints.linear.iter_mut().chain(&mut constraints.conic) {
            *row = row.combined(&(&factor * &sign), &(row.get(column) * &sign), &step);
        }
        Self::new(self.width, constraints, generators)
    }

    /// The range of one column.
    pub fn range(&self, column: usize) -> Interval {
        self.word_bounds(&[(column, 1)]).map_or_else(|| self.bounds(&Row::unit(self.width, column)), Interval::from)
    }

    /// [`Self::bounds`] of a sum of multiples of columns, unless that takes more than words.
    pub fn word_bounds(&self, form: &[(usize, i64)]) -> Option<Range> {
        let value =
            |words: &[i64]| form.iter().try_fold(0i64, |sum, (at, k)| sum.checked_add(words[*at].checked_mul(*k)?));
        for line in &self.generators.linear {
            if value(line.words()?)? != 0 {
                return Some(Range::TOP);
            }
        }
        let (mut low, mut high, mut falls, mut rises) = (None::<i64>, None::<i64>, false, false);
        for generator in &self.generators.conic {
            let words = generator.words()?;
            let (up, down) = match (value(words)?, words[0]) {
                (value, 0) => {
                    (falls, rises) = (falls || value < 0, rises || value > 0);
                    continue;
                }
                (value, 1) => (value, value),
                (value, denominator) => {
                    let down = value.div_euclid(denominator);
                    (down + i64::from(value % denominator != 0), down)
                }
            };
            (low, high) = (Some(low.map_or(up, |low| low.min(up))), high.max(Some(down)));
        }
        Some(Range { low: low.filter(|_| !falls), high: high.filter(|_| !rises) })
    }

    /// The integers between the least and the greatest value of `form`.
    pub fn bounds(&self, form: &Row) -> Interval {
        if self.generators.linear.iter().any(|line| form.side(line).is_ne()) {
            return Interval::TOP;
        }
        let (mut low, mut high): (Option<Int>, Option<Int>) = (None, None);
        let (mut falls, mut rises) = (false, false);
        for generator in &self.generators.conic {
            if generator.sign(0).is_eq() {
                match form.side(generator) {
                    Ordering::Less => falls = true,
                    Ordering::Greater => rises = true,
                    Ordering::Equal => {}
                }
                continue;
            }
            let (value, denominator) = (form.dot(generator), generator.get(0));
            let (up, down) = if denominator.is_one() {
                (value.clone(), value)
            } else {
                (ceil(&value, &denominator), floor(&value, &denominator))
            };
            if low.as_ref().is_none_or(|low| up < *low) {
                low = Some(up);
            }
            if high.as_ref().is_none_or(|high| down > *high) {
                high = Some(down);
            }
        }
        Interval { low: low.filter(|_| !falls), high: high.filter(|_| !rises) }
    }

    /// Cuts off fractional vertices, keeping every integer point. The result may be empty.
    pub fn tightened(mut self) -> Self {
        for _ in 0..TIGHTENING_ROUNDS {
            if self.vertices().all(|vertex| vertex.get(0).is_one()) {
                break;
            }
            let mut cuts = self.cuts();
            cuts.retain(|cut| self.vertices().any(|vertex| cut.side(vertex).is_lt()));
            if cuts.is_empty() {
                break;
            }
            match self.clone().constrained(System { linear: Vec::new(), conic: cuts }) {
                Some(tighter) => self = tighter,
                None => break,
            }
        }
        self
    }

    /// The constraints, and the bounds of each dimension, with their offsets rounded.
    fn cuts(&self) -> Vec<Row> {
        let origin = Row::unit(self.width, 0);
        let mut cuts = Vec::new();
        for row in self.constraints.rows() {
            let divisor = gcd(&row.support().map(|column| row.get(column)).collect::<Vec<_>>());
            let offset = row.get(0);
            if !divisor.is_zero() && !divides(&divisor, &offset) {
                cuts.push(row.combined(&Int::ONE, &(&offset - floor(&offset, &divisor) * divisor), &origin));
            }
        }
        for column in 1..self.width {
            let (axis, range) = (Row::unit(self.width, column), self.range(column));
            cuts.extend(range.low.map(|low| axis.combined(&Int::ONE, &low, &origin)));
            cuts.extend(range.high.map(|high| origin.combined(&high, &Int::ONE, &axis)));
        }
        cuts
    }
}

fn is_positivity(row: &Row) -> bool {
    row.support().next().is_none()
}
