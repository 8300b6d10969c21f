//! Linear congruences between dimensions, after Granger, "Static analysis of linear congruence equalities among
//! variables of a program". An equation is a congruence modulo 0.
//!
//! Ascending chains are finite: each step adds a direction or divides the volume of a cell. So the join widens.
//!
//! Invariant: blocks have disjoint dimensions, cannot be split further and are sorted by their first one. Bottom has none.

mod lattice;

use std::sync::{Arc, OnceLock};

use self::lattice::Lattice;
use super::domain::verdict;
use super::linearise::{self, MAX_BITS};
use super::{Arithmetic, Congruence, Constraint, Dim, Domain, Int, Interval, Linear, Value};

/// A conjunction of linear equations and congruences. The default is top.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct AffineCongruences {
    blocks: Vec<Arc<Block>>,
    bottom: bool,
}

/// A lattice that remembers its constraints.
#[derive(Debug)]
struct Block {
    lattice: Lattice,
    constraints: OnceLock<Vec<Constraint>>,
}

impl PartialEq for Block {
    fn eq(&self, other: &Self) -> bool {
        self.lattice == other.lattice
    }
}

// With `Eq`, an `Arc` compares pointers first.
impl Eq for Block {}

impl Block {
    fn constraints(&self) -> &[Constraint] {
        self.constraints.get_or_init(|| self.lattice.constraints())
    }

    fn first(&self) -> Dim {
        self.lattice.dims[0]
    }
}

impl AffineCongruences {
    const BOTTOM: Self = Self { blocks: Vec::new(), bottom: true };

    fn block_of(&self, dim: Dim) -> Option<&Arc<Block>> {
        self.blocks.iter().take_while(|block| block.first() <= dim).find(|block| block.lattice.has(dim))
    }

    fn has_block(&self, block: &Arc<Block>) -> bool {
        self.blocks.binary_search_by_key(&block.first(), |own| own.first()).is_ok_and(|at| self.blocks[at] == *block)
    }

    /// The projection on `dims` and all that are related to them.
    fn lattice(&self, dims: impl Iterator<Item = Dim>) -> Lattice {
        let mut dims: Vec<Dim> = dims.collect();
        let blocks = self.blocks.iter().map(|block| &block.lattice);
        let touched: Vec<&Lattice> = blocks.filter(|lattice| dims.iter().any(|dim| lattice.has(*dim))).collect();
        dims.extend(touched.iter().flat_map(|lattice| &lattice.dims));
        dims.sort_unstable();
        dims.dedup();
        Lattice::product(dims, touched.into_iter())
    }

    /// Replaces what is known of the dimensions of `lattice`, which are a union of groups.
    fn install(&mut self, lattice: &Lattice) {
        self.blocks.retain(|block| !lattice.has(block.first()));
        self.blocks.extend(lattice.factors().map(|lattice| Arc::new(Block { lattice, constraints: OnceLock::new() })));
        self.blocks.sort_by_key(|block| block.first());
    }

    /// Takes out the blocks that have a dimension for which `chosen` is true.
    fn take(&mut self, chosen: impl Fn(Dim) -> bool) -> Vec<Arc<Block>> {
        self.blocks.extract_if(.., |block| block.lattice.dims.iter().any(|dim| chosen(*dim))).collect()
    }
}

impl Domain for AffineCongruences {
    fn top(&self) -> Self {
        Self::default()
    }

    fn is_bottom(&self) -> bool {
        self.bottom
    }

    fn is_top(&self) -> bool {
        !self.bottom && self.blocks.is_empty()
    }

    fn assume(&mut self, constraint: &Constraint) {
        let expr = &constraint.expr;
        let Some(modulus) = constraint.modulus() else {
            if verdict(constraint, &self.bounds(expr)) == Some(false) {
                *self = Self::BOTTOM;
            }
            return;
        };
        if !self.entails(constraint) {
            match self.lattice(expr.dims()).constrained(expr, modulus) {
                None => *self = Self::BOTTOM,
                Some(lattice) if lattice.bits() <= MAX_BITS => self.install(&lattice),
                Some(_) => {}
            }
        }
    }

    fn assign(&mut self, dim: Dim, expr: &Linear) {
        if !self.bottom {
            let image = self.lattice(expr.dims().chain([dim])).assigned(dim, expr);
            if image.bits() <= MAX_BITS { self.install(&image) } else { self.forget(&|other| other == dim) }
        }
    }

    fn assume_result(&mut self, result: Dim, op: Arithmetic, left: &Linear, right: &Linear) {
        if self.bottom || (op != Arithmetic::Mul && !self.entails(&Constraint::non_zero(right.clone()))) {
            return;
        }
        let result = Linear::dim(result);
        let mut facts = linearise::facts(self, &result, op, left, right);
        let (a, b) = (self.congruence(left), self.congruence(right));
        if op == Arithmetic::Mul {
            // Less their residues, the operands are multiples of their moduli.
            let (p, q) = (a.residue(), b.residue());
            let product = (&result - left.scaled(q) - right.scaled(p)).shifted(p * q);
            facts.push(Constraint::multiple(product, a.modulus() * b.modulus()));
        } else {
            let remainder = Some(a.clone()).apply(Arithmetic::Rem, &Some(b.clone())).congruence();
            match (op, remainder.as_constant().zip(b.as_constant())) {
                (Arithmetic::Div, Some((rest, divisor))) => {
                    facts.push(Constraint::zero(result.scaled(divisor).shifted(rest.clone()) - left));
                }
                (Arithmetic::Div, None) => {}
                _ => facts.push(remainder.constraint(&result)),
            }
        }
        self.assume_all(&facts);
    }

    fn forget(&mut self, doomed: &dyn Fn(Dim) -> bool) {
        for block in self.take(doomed).iter().filter(|block| !block.lattice.dims.iter().all(|dim| doomed(*dim))) {
            self.install(&block.lattice.projected(|dim| !doomed(dim)));
        }
    }

    fn rename(&mut self, rename: &dyn Fn(Dim) -> Dim) {
        for block in self.take(|dim| rename(dim) != dim) {
            self.install(&block.lattice.renamed(rename));
        }
    }

    fn meet(&self, other: &Self) -> Self {
        if self.bottom || other.bottom {
            return Self::BOTTOM;
        }
        let is_apart = |block: &&Arc<Block>| block.lattice.dims.iter().all(|dim| self.block_of(*dim).is_none());
        let (apart, overlapping): (Vec<_>, Vec<_>) = other.blocks.iter().partition(is_apart);
        let mut both = self.clone();
        both.blocks.extend(apart.into_iter().cloned());
        both.blocks.sort_by_key(|block| block.first());
        overlapping
            .iter()
            .filter(|block| !self.has_block(block))
            .for_each(|block| both.assume_all(block.constraints()));
        both
    }

    fn join(&self, other: &Self) -> Self {
        if self.bottom || other.bottom {
            return if self.bottom { other } else { self }.clone();
        }
        let (shared, mine): (Vec<_>, Vec<_>) = self.blocks.iter().cloned().partition(|block| other.has_block(block));
        // A dimension that is free in either is free in the join.
        let mut dims: Vec<Dim> = mine.iter().flat_map(|block| block.lattice.dims.clone()).collect();
        dims.retain(|dim| other.block_of(*dim).is_some());
        let side = |value: &Self| value.lattice(dims.iter().copied()).projected(|dim| dims.contains(&dim));
        let mut joined = Self { blocks: shared, bottom: false };
        joined.install(&side(self).join(side(other)));
        joined
    }

    fn widen(&self, next: &Self, _: &[Constraint]) -> Self {
        self.join(next)
    }

    /// A modulus can be multiplied for ever, so only the groups of `next` that have a free dimension are taken.
    fn narrow(&self, next: &Self) -> Self {
        let mut news = next.clone();
        news.blocks.retain(|block| block.lattice.dims.iter().any(|dim| self.block_of(*dim).is_none()));
        self.meet(&news)
    }

    fn includes(&self, other: &Self) -> bool {
        let implied =
            |block: &Arc<Block>| other.has_block(block) || block.constraints().iter().all(|c| other.entails(c));
        other.bottom || (!self.bottom && self.blocks.iter().all(implied))
    }

    fn entails(&self, constraint: &Constraint) -> bool {
        self.bottom || self.congruence(&constraint.expr).passes(constraint)
    }

    fn bounds(&self, expr: &Linear) -> Interval {
        if self.bottom { Interval::EMPTY } else { self.congruence(expr).tighten(&Interval::TOP) }
    }

    fn congruence(&self, expr: &Linear) -> Congruence {
        let mut sum = Congruence::constant(expr.offset().clone());
        let mut seen: Vec<Dim> = Vec::new();
        for (dim, k) in expr.terms() {
            match self.block_of(*dim) {
                None => sum = &sum + &Congruence::new(Int::ZERO, k.clone()),
                Some(block) if seen.contains(&block.first()) => {}
                Some(block) => {
                    seen.push(block.first());
                    sum = &sum + &block.lattice.congruence(expr);
                }
            }
        }
        sum
    }

    fn constraints(&self) -> Vec<Constraint> {
        if self.bottom {
            return vec![Constraint::trivial(false)];
        }
        self.blocks.iter().flat_map(|block| block.constraints()).cloned().collect()
    }

    fn groups(&self) -> Vec<Vec<Dim>> {
        self.blocks.iter().map(|block| block.lattice.dims.clone()).collect()
    }
}
