//! Difference-bound matrices and their shortest-path closure, on machine words where those cannot overflow.
//!
//! Entry `(i, j)` is an upper bound of `node i - node j`.

use super::super::integer::{floor, is_negative, magnitude};
use super::super::{Dim, Domain, Int, Intervals, Linear, work};

/// Up to this many new edges are added one by one, in quadratic time each.
const MAX_INCREMENTAL: usize = 8;
/// Words hold weights below this. A new edge at most triples them, and a full closure stops at the first negative
/// cycle, before which it only sums simple paths: neither comes near 2^63.
const WORD_LIMIT: u64 = 1 << 44;

/// An integer, or infinity.
pub(super) trait Weight: Clone + Ord {
    const ZERO: Self;
    const INFINITE: Self;

    /// `None` if sums of such weights could overflow.
    fn new(value: &Int) -> Option<Self>;
    fn finite(&self) -> Option<Int>;
    fn plus(&self, other: &Self) -> Self;
    /// Rounded down.
    fn half(&self) -> Self;

    /// Lowers each entry of `row` to the finite `step` plus the entry of `via`.
    fn relax(row: &mut [Self], step: &Self, via: &[Self]) {
        for (entry, rest) in row.iter_mut().zip(via) {
            *entry = step.plus(rest).min(entry.clone());
        }
    }
}

/// The inner loop of every closure on words; `i64::MAX` is infinity, and `step` is finite.
fn relax_words(row: &mut [i64], step: i64, via: &[i64]) {
    for (entry, rest) in row.iter_mut().zip(via) {
        *entry = (*entry).min(if *rest == i64::MAX { i64::MAX } else { step + rest });
    }
}

impl Weight for i64 {
    const ZERO: Self = 0;
    const INFINITE: Self = Self::MAX;

    fn new(value: &Int) -> Option<Self> {
        Self::try_from(value).ok().filter(|word| word.unsigned_abs() < WORD_LIMIT)
    }
    fn finite(&self) -> Option<Int> {
        (*self != Self::MAX).then(|| Int::from(*self))
    }
    fn plus(&self, other: &Self) -> Self {
        if *self.max(other) == Self::MAX { Self::MAX } else { self + other }
    }
    fn half(&self) -> Self {
        if *self == Self::MAX { Self::MAX } else { self >> 1 }
    }
    fn relax(row: &mut [Self], step: &Self, via: &[Self]) {
        relax_words(row, *step, via);
    }
}

/// A weight of any size.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Exact {
    Finite(Int),
    Infinite,
}

impl Weight for Exact {
    const ZERO: Self = Self::Finite(Int::ZERO);
    const INFINITE: Self = Self::Infinite;

    fn new(value: &Int) -> Option<Self> {
        Some(Self::Finite(value.clone()))
    }
    fn finite(&self) -> Option<Int> {
        if let Self::Finite(value) = self { Some(value.clone()) } else { None }
    }
    fn plus(&self, other: &Self) -> Self {
        if let (Self::Finite(a), Self::Finite(b)) = (self, other) { Self::Finite(a + b) } else { Self::Infinite }
    }
    fn half(&self) -> Self {
        self.finite().map_or(Self::Infinite, |value| Self::Finite(floor(&value, &2.into())))
    }
}

/// `(i, j, w)` says `node i - node j <= w`.
pub(super) type Edge<W> = (usize, usize, W);

/// A square matrix that need not be closed.
pub(super) struct Matrix<W> {
    pub(super) size: usize,
    entries: Vec<W>,
}

/// A matrix in which no path is shorter than the edge between its ends.
pub(super) struct Closed<W>(Matrix<W>);

impl<W: Weight> Matrix<W> {
    fn top(size: usize) -> Self {
        let entry = |at| if at % (size + 1) == 0 { W::ZERO } else { W::INFINITE };
        Self { size, entries: (0..size * size).map(entry).collect() }
    }

    pub(super) fn get(&self, i: usize, j: usize) -> &W {
        &self.entries[i * self.size + j]
    }

    fn lower(&mut self, edges: &[Edge<W>]) {
        for (i, j, weight) in edges {
            self.entries[i * self.size + j] = weight.min(self.get(*i, *j)).clone();
        }
    }

    /// Lowers each entry `(i, j)` to `steps[i] + via[j]`; `None` if that shows a negative cycle.
    pub(super) fn relax(&mut self, steps: &[W], via: &[W]) -> Option<()> {
        work::charge(self.entries.len());
        for (row, step) in self.entries.chunks_mut(self.size).zip(steps).filter(|entry| *entry.1 != W::INFINITE) {
            W::relax(row, step, via);
        }
        (0..self.size).all(|i| *self.get(i, i) >= W::ZERO).then_some(())
    }

    /// Takes in the paths that go through an edge.
    pub(super) fn through(&mut self, (from, to, weight): &Edge<W>) -> Option<()> {
        let steps: Vec<W> = (0..self.size).map(|i| self.get(i, *from).plus(weight)).collect();
        let via = self.entries[to * self.size..][..self.size].to_vec();
        self.relax(&steps, &via)
    }

    /// The algorithm of Floyd and Warshall.
    fn close(mut self) -> Option<Closed<W>> {
        (0..self.size).try_for_each(|node| self.through(&(node, node, W::ZERO)))?;
        Some(Closed(self))
    }
}

impl<W: Weight> Closed<W> {
    fn with(mut self, edges: &[Edge<W>]) -> Option<Self> {
        if edges.len() > MAX_INCREMENTAL {
            self.0.lower(edges);
            return self.0.close();
        }
        edges.iter().try_for_each(|edge| self.0.through(edge))?;
        Some(self)
    }
}

/// How the inequalities of a domain are the edges of a graph.
pub(super) trait Encoding {
    /// What each node stands for.
    fn nodes(dims: &[Dim]) -> Vec<Linear>;
    /// The edges that say an inequality.
    fn edges(dims: &[Dim], inequality: &Linear) -> impl Iterator<Item = Edge<Int>>;
    /// Takes in the relations that follow from the bounds; `None` if no integer point is left.
    fn strengthen<W: Weight>(matrix: &mut Matrix<W>) -> Option<()>;
    /// Whether an entry says what no other says.
    fn is_primary(i: usize, j: usize) -> bool;
}

/// The closure of `closed` and `added`; `None` if it is empty.
pub(super) fn close<E: Encoding>(dims: &[Dim], closed: &[Linear], added: &[Linear]) -> Option<Vec<Linear>> {
    fn edges<E: Encoding, W: Weight>(dims: &[Dim], inequalities: &[Linear]) -> Option<Vec<Edge<W>>> {
        inequalities.iter().flat_map(|e| E::edges(dims, e)).map(|(i, j, w)| Some((i, j, W::new(&w)?))).collect()
    }
    match (edges::<E, i64>(dims, closed), edges::<E, i64>(dims, added)) {
        (Some(closed), Some(added)) => close_edges::<E, i64>(dims, &closed, &added),
        _ => {
            let exact = |inequalities| edges::<E, Exact>(dims, inequalities).expect("exact weights have no limit");
            close_edges::<E, Exact>(dims, &exact(closed), &exact(added))
        }
    }
}

fn close_edges<E: Encoding, W: Weight>(dims: &[Dim], closed: &[Edge<W>], added: &[Edge<W>]) -> Option<Vec<Linear>> {
    let nodes = E::nodes(dims);
    let mut matrix = Matrix::top(nodes.len());
    matrix.lower(closed);
    // All that was left out of the closed system is what its bounds imply.
    E::strengthen(&mut matrix)?;
    let Closed(mut matrix) = Closed(matrix).with(added)?;
    E::strengthen(&mut matrix)?;
    let entries = (0..nodes.len()).flat_map(|i| (0..nodes.len()).map(move |j| (i, j)));
    let inequality = |(i, j): (usize, usize)| matrix.get(i, j).finite().map(|w| (&nodes[j] - &nodes[i]).shifted(w));
    Some(entries.filter(|(i, j)| i != j && E::is_primary(*i, *j)).filter_map(inequality).collect())
}

/// Inequalities with coefficients ±1 that follow from one on two dimensions: the excess of one term is bounded.
pub(super) fn with_unit_coefficients(inequality: &Linear, bounds: &Intervals) -> Vec<Linear> {
    let signs = inequality.terms().iter().map(|(dim, k)| (*dim, if is_negative(k) { Int::NEG_ONE } else { Int::ONE }));
    let unit = Linear::new(signs, Int::ZERO);
    let multiples = inequality.terms().iter().map(|(_, k)| unit.scaled(&magnitude(k)));
    multiples.filter_map(|kept| Some(kept.shifted(bounds.bounds(&(inequality - &kept)).high?))).collect()
}
