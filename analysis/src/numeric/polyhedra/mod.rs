//! Convex polyhedra, after Cousot and Halbwachs, "Automatic discovery of linear restraints among variables of a
//! program", kept as products of independent blocks as in Singh, Püschel and Vechev, "Fast polyhedra abstract domain".
//!
//! Invariant: a constrained dimension is either in one block or, when it is related to no other, has a range in
//! `singles`. Blocks cannot be split further and are sorted by their first dimension. Bottom has no block.

mod assume;
mod bits;
mod block;
mod budget;
mod chernikova;
mod cone;
mod join;
mod range;
mod row;
mod system;
mod widen;
mod words;

use std::borrow::Cow;
use std::sync::Arc;

use smallvec::SmallVec;

use self::assume::Effort;
use self::block::{Block, column, row};
use self::budget::{MAX_BITS, MAX_ROWS};
use self::cone::{Cone, Factor};
use super::domain::entails_by_bounds;
use super::partition::partition;
use super::{Constraint, Dim, Domain, Interval, Intervals, Linear};

/// A conjunction of linear equations and inequalities. The default is top.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Polyhedra {
    singles: Intervals,
    blocks: Vec<Arc<Block>>,
}

impl Polyhedra {
    const BOTTOM: Self = Self { singles: Intervals::BOTTOM, blocks: Vec::new() };

    fn block_of(&self, dim: Dim) -> Option<&Arc<Block>> {
        self.blocks.iter().take_while(|block| block.dims[0] <= dim).find(|block| block.has(dim))
    }

    fn constrains(&self, dim: Dim) -> bool {
        self.singles.get(dim).is_some() || self.block_of(dim).is_some()
    }

    /// The constrained dimensions, in no order.
    fn dims(&self) -> impl Iterator<Item = Dim> {
        let related = self.blocks.iter().flat_map(|block| block.dims.iter().copied());
        self.singles.ranges().iter().map(|entry| entry.0).chain(related)
    }

    fn has_block(&self, block: &Arc<Block>) -> bool {
        self.blocks.binary_search_by_key(&block.dims[0], |own| own.dims[0]).is_ok_and(|at| self.blocks[at] == *block)
    }

    /// The blocks that lie within `dims`, a sorted union of groups.
    fn blocks_within<'a>(&'a self, dims: &'a [Dim]) -> impl Iterator<Item = &'a Arc<Block>> {
        self.blocks.iter().filter(|block| dims.binary_search(&block.dims[0]).is_ok())
    }

    /// The projection on `dims`, a sorted union of groups.
    fn part(&self, dims: &[Dim]) -> Self {
        let mut part = Self { singles: Intervals::default(), blocks: self.blocks_within(dims).cloned().collect() };
        for dim in dims {
            part.singles.restrict(*dim, self.singles.get(*dim).cloned().unwrap_or_default());
        }
        part
    }

    /// `dims` and all that are related to them, sorted.
    fn related(&self, dims: impl Iterator<Item = Dim>) -> Vec<Dim> {
        let mut related: Vec<Dim> = Vec::new();
        for dim in dims {
            if !related.contains(&dim) {
                related.extend(self.block_of(dim).map_or(std::slice::from_ref(&dim), |block| &block.dims));
            }
        }
        related.sort_unstable();
        related
    }

    /// The projection on `dims`, a sorted union of groups, as one cone; `None` if it would be too large.
    fn cone(&self, dims: &[Dim], max_vertices: usize) -> Option<Cow<'_, Cone>> {
        if let Some(block) = self.block_of(dims[0]).filter(|block| block.dims == dims) {
            return Some(Cow::Borrowed(&block.cone));
        }
        let moves = |own: &[Dim]| (0..).zip([0].into_iter().chain(own.iter().map(|dim| column(dims, *dim)))).collect();
        let singles: Vec<(Dim, Cone)> =
            dims.iter().filter_map(|dim| Some((*dim, Cone::interval(self.singles.get(*dim)?)))).collect();
        let blocks = self.blocks_within(dims).map(|block| (&*block.cone, moves(&block.dims)));
        let factors: Vec<Factor> = blocks.chain(singles.iter().map(|(dim, cone)| (cone, moves(&[*dim])))).collect();
        Cone::product(dims.len() + 1, &factors, max_vertices).map(Cow::Owned)
    }

    /// Replaces what is known of `dims`, a sorted union of groups, by the independent factors of `cone`.
    fn install(&mut self, dims: &[Dim], cone: Cone) {
        if cone.is_empty() {
            *self = Self::BOTTOM;
            return;
        }
        self.singles.forget(&|dim| dims.binary_search(&dim).is_ok());
        self.blocks.retain(|block| dims.binary_search(&block.dims[0]).is_err());
        if dims.len() > 1 && cone.constraints().links_all(dims.len()) {
            return self.insert(Block::new(dims.to_vec(), cone));
        }
        let groups = partition(cone.constraints().rows().map(|row| row.support().map(|column| dims[column - 1])));
        if dims.len() > 1 && groups.first().is_some_and(|group| group.len() == dims.len()) {
            return self.insert(Block::new(dims.to_vec(), cone));
        }
        for group in groups {
            if let [dim] = group[..] {
                self.singles.restrict(dim, cone.range(column(dims, dim)));
            } else {
                let columns: Vec<usize> = [0].into_iter().chain(group.iter().map(|dim| column(dims, *dim))).collect();
                self.insert(Block::new(group, cone.factor(&columns)));
            }
        }
        self.settle();
    }

    /// Adds a block over dimensions that are unconstrained.
    fn insert(&mut self, block: Arc<Block>) {
        let at = self.blocks.partition_point(|own| own.dims[0] < block.dims[0]);
        self.blocks.insert(at, block);
    }

    /// Restores the invariant after a range may have become empty.
    fn settle(&mut self) {
        if self.singles.is_bottom() {
            self.blocks.clear();
        }
    }

    /// Projects a block that has been taken out of the value, and puts back what remains.
    fn project(&mut self, block: &Block, doomed: &dyn Fn(Dim) -> bool) {
        let kept: Vec<Dim> = block.dims.iter().copied().filter(|dim| !doomed(*dim)).collect();
        if kept.len() > 1 {
            let columns: Vec<usize> = [0].into_iter().chain(kept.iter().map(|dim| column(&block.dims, *dim))).collect();
            if let Some(cone) = block.cone.projected(&columns) {
                return self.install(&kept, cone.tightened());
            }
        }
        kept.iter().for_each(|dim| self.singles.restrict(*dim, block.bounds(&Linear::dim(*dim))));
        self.settle();
        if kept.len() > 1 {
            let unaffected = block.constraints().iter().filter(|constraint| !constraint.expr.dims().any(doomed));
            self.add(&unaffected.cloned().collect::<Vec<_>>(), Effort::Tighten);
        }
    }
}

impl Domain for Polyhedra {
    fn top(&self) -> Self {
        Self::default()
    }

    fn is_bottom(&self) -> bool {
        self.singles.is_bottom()
    }

    fn is_top(&self) -> bool {
        self.singles.is_top() && self.blocks.is_empty()
    }

    fn assume(&mut self, constraint: &Constraint) {
        self.assume_all(std::slice::from_ref(constraint));
    }

    fn assume_all(&mut self, constraints: &[Constraint]) {
        self.add(constraints, Effort::Tighten);
    }

    fn assign(&mut self, dim: Dim, expr: &Linear) {
        let expr = self.without_constants(expr);
        if expr.coefficient(dim).is_zero() {
            self.forget(&|other| other == dim);
            return self.assume(&Constraint::zero(Linear::dim(dim) - &*expr));
        }
        if expr.terms().len() > 1 || self.block_of(dim).is_some() {
            let dims = self.related(expr.dims());
            let image = self.cone(&dims, MAX_ROWS).map(|cone| cone.mapped(column(&dims, dim), &row(&dims, &expr)));
            if let Some(image) = image.filter(|cone| !cone.constraints().rows().any(|row| row.exceeds(MAX_BITS))) {
                return self.install(&dims, image.tightened());
            }
        }
        let range = self.bounds(&expr);
        self.forget(&|other| other == dim);
        self.singles.restrict(dim, range);
        self.settle();
    }

    fn forget(&mut self, doomed: &dyn Fn(Dim) -> bool) {
        self.singles.forget(doomed);
        let touched: Vec<_> = self.blocks.extract_if(.., |block| block.dims.iter().any(|dim| doomed(*dim))).collect();
        for block in touched {
            if !self.is_bottom() {
                self.project(&block, doomed);
            }
        }
    }

    fn rename(&mut self, rename: &dyn Fn(Dim) -> Dim) {
        self.singles.rename(rename);
        self.blocks.iter_mut().for_each(|block| *block = block.renamed(rename));
        self.blocks.sort_by_key(|block| block.dims[0]);
    }

    fn meet(&self, other: &Self) -> Self {
        if self.is_bottom() || other.is_bottom() {
            return Self::BOTTOM;
        }
        let mut both = self.clone();
        let mut overlapping = Vec::new();
        for block in other.blocks.iter().filter(|block| !self.has_block(block)) {
            if block.dims.iter().any(|dim| self.constrains(*dim)) {
                overlapping.extend_from_slice(block.constraints());
            } else {
                both.insert(block.clone());
            }
        }
        for (dim, range) in other.singles.ranges() {
            match self.block_of(*dim) {
                Some(_) => overlapping.extend(range.constraints(&Linear::dim(*dim))),
                None => both.singles.restrict(*dim, range.clone()),
            }
        }
        both.settle();
        both.assume_all(&overlapping);
        both
    }

    fn join(&self, other: &Self) -> Self {
        join::join(self, other)
    }

    fn widen(&self, next: &Self, thresholds: &[Constraint]) -> Self {
        widen::widen(self, next, thresholds)
    }

    fn includes(&self, other: &Self) -> bool {
        if self.is_bottom() || other.is_bottom() {
            return other.is_bottom();
        }
        let covers = |(dim, range): &(Dim, Interval)| match other.singles.get(*dim) {
            Some(theirs) => range.includes(theirs),
            None => range.includes(&other.bounds(&Linear::dim(*dim))),
        };
        let implied = |block: &Arc<Block>| {
            let exactly = || block.constraints().iter().all(|constraint| other.entails(constraint));
            other.has_block(block) || other.word_entails_block(block).unwrap_or_else(exactly)
        };
        self.singles.ranges().iter().all(covers) && self.blocks.iter().all(implied)
    }

    fn entails(&self, constraint: &Constraint) -> bool {
        self.word_entails(constraint).unwrap_or_else(|| entails_by_bounds(self, constraint))
    }

    fn bounds(&self, expr: &Linear) -> Interval {
        if self.is_bottom() {
            return Interval::EMPTY;
        }
        if let Some(range) = self.word_bounds(expr) {
            return range.into();
        }
        let mut sum = Interval::constant(expr.offset().clone());
        let mut seen: SmallVec<[Dim; 4]> = SmallVec::new();
        for (dim, k) in expr.terms() {
            if let Some(range) = self.singles.get(*dim) {
                sum = &sum + &range.scaled(k);
            } else {
                let Some(block) = self.block_of(*dim) else { return Interval::TOP };
                if !seen.contains(&block.dims[0]) {
                    seen.push(block.dims[0]);
                    sum = &sum + &block.bounds(expr);
                }
            }
        }
        sum
    }

    fn constraints(&self) -> Vec<Constraint> {
        let mut constraints = self.singles.constraints();
        self.blocks.iter().for_each(|block| constraints.extend_from_slice(block.constraints()));
        constraints
    }

    fn groups(&self) -> Vec<Vec<Dim>> {
        let mut groups = self.singles.groups();
        groups.extend(self.blocks.iter().map(|block| block.dims.clone()));
        groups.sort_unstable();
        groups
    }
}
