//! A point and the integer combinations of some steps from it, over a few dimensions.
//!
//! Invariant, outside a method: the steps are in Hermite normal form and the point is reduced by them, so that equal
//! sets are equal values.

use dashu_base::BitTest;

use crate::numeric::integer::{floor, gcd, is_negative};
use crate::numeric::partition::partition;
use crate::numeric::{Congruence, Constraint, Dim, Int, Linear, work};

/// A vector is a linear form without an offset: it is sparse, and carries its dimensions.
type Vector = Linear;

/// A coset of a lattice. It is never empty, and says nothing of other dimensions than its own.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Lattice {
    /// Sorted.
    pub(super) dims: Vec<Dim>,
    point: Vector,
    steps: Vec<Vector>,
}

fn dot(expr: &Linear, vector: &Vector) -> Int {
    expr.terms().iter().map(|(dim, k)| k * vector.coefficient(*dim)).sum()
}

fn pivot(step: &Vector) -> &(Dim, Int) {
    &step.terms()[0]
}

fn restricted(vector: &Vector, keep: impl Fn(Dim) -> bool) -> Vector {
    Linear::new(vector.terms().iter().filter(|term| keep(term.0)).cloned(), Int::ZERO)
}

/// Subtracts a multiple of `step`.
fn subtract(vector: &mut Vector, times: &Int, step: &Vector) {
    if !times.is_zero() {
        work::charge(4 * (vector.terms().len() + step.terms().len()));
        *vector = &*vector - step.scaled(times);
    }
}

/// Runs Euclid's algorithm on the steps until a linear `measure` is 0 of all but one, and takes that one out. Its
/// measure is positive.
fn isolate(steps: &mut Vec<Vector>, measure: impl Fn(&Vector) -> Int) -> Option<Vector> {
    let positive = |step: Vector| if is_negative(&measure(&step)) { -step } else { step };
    let mut active: Vec<Vector> = steps.extract_if(.., |step| !measure(step).is_zero()).map(positive).collect();
    loop {
        // Always dividing by the least keeps the other coordinates short.
        let least = active.swap_remove((0..active.len()).min_by_key(|at| measure(&active[*at]))?);
        let divisor = measure(&least);
        active.iter_mut().for_each(|step| subtract(step, &floor(&measure(step), &divisor), &least));
        steps.extend(active.extract_if(.., |step| measure(step).is_zero()));
        if active.is_empty() {
            return Some(least);
        }
        active.push(least);
    }
}

impl Lattice {
    fn new(dims: Vec<Dim>, mut point: Vector, mut generators: Vec<Vector>) -> Self {
        let mut steps: Vec<Vector> = Vec::new();
        for dim in &dims {
            let Some(step) = isolate(&mut generators, |step| step.coefficient(*dim)) else { continue };
            for earlier in steps.iter_mut().chain([&mut point]) {
                subtract(earlier, &floor(&earlier.coefficient(*dim), &pivot(&step).1), &step);
            }
            steps.push(step);
        }
        Self { dims, point, steps }
    }

    /// The product of lattices over disjoint parts of the sorted `dims`, in which the other dimensions are free.
    pub(super) fn product<'a>(dims: Vec<Dim>, factors: impl Iterator<Item = &'a Self>) -> Self {
        let (mut point, mut steps, mut free) = (Vector::default(), Vec::new(), dims.clone());
        for factor in factors {
            point = point + &factor.point;
            steps.extend_from_slice(&factor.steps);
            free.retain(|dim| !factor.has(*dim));
        }
        steps.extend(free.into_iter().map(Linear::dim));
        steps.sort_by_key(|step| pivot(step).0);
        Self { dims, point, steps }
    }

    /// The independent factors that say something. The normal form of a product is that of its factors side by side.
    pub(super) fn factors(&self) -> impl Iterator<Item = Self> {
        let links = self.steps.iter().map(|step| step.dims().collect()).chain(self.dims.iter().map(|dim| vec![*dim]));
        let factor = |dims: Vec<Dim>| {
            let within = |dim: Dim| dims.binary_search(&dim).is_ok();
            let steps = self.steps.iter().filter(|step| within(pivot(step).0)).cloned().collect();
            Self { point: restricted(&self.point, within), steps, dims }
        };
        let is_free = |factor: &Self| factor.dims.len() == 1 && factor.steps == [Linear::dim(factor.dims[0])];
        partition(links).into_iter().map(factor).filter(move |factor| !is_free(factor))
    }

    pub(super) fn has(&self, dim: Dim) -> bool {
        self.dims.binary_search(&dim).is_ok()
    }

    /// The length of the longest coordinate.
    pub(super) fn bits(&self) -> usize {
        self.steps.iter().chain([&self.point]).flat_map(Linear::terms).map(|term| term.1.bit_len()).max().unwrap_or(0)
    }

    /// The values of the terms of `expr` over these dimensions.
    pub(super) fn congruence(&self, expr: &Linear) -> Congruence {
        let strides: Vec<Int> = self.steps.iter().map(|step| dot(expr, step)).collect();
        Congruence::new(dot(expr, &self.point), gcd(&strides))
    }

    /// The points at which `expr` is a multiple of `modulus`, which may be 0, if there are any.
    pub(super) fn constrained(mut self, expr: &Linear, modulus: &Int) -> Option<Self> {
        let step = isolate(&mut self.steps, |step| dot(expr, step)).unwrap_or_default();
        let missing = Congruence::new(-(dot(expr, &self.point) + expr.offset()), modulus.clone());
        let counts = missing.unscaled(&dot(expr, &step))?;
        self.steps.push(step.scaled(counts.modulus()));
        Some(Self::new(self.dims, self.point + step.scaled(counts.residue()), self.steps))
    }

    /// The image under an assignment.
    pub(super) fn assigned(self, dim: Dim, expr: &Linear) -> Self {
        let image = |vector: &Vector, offset: &Int| {
            restricted(vector, |other| other != dim) + Linear::dim(dim).scaled(&(dot(expr, vector) + offset))
        };
        let steps = self.steps.iter().map(|step| image(step, &Int::ZERO)).collect();
        Self::new(self.dims, image(&self.point, expr.offset()), steps)
    }

    /// The projection on the dimensions for which `keep` is true.
    pub(super) fn projected(&self, keep: impl Fn(Dim) -> bool) -> Self {
        let steps = self.steps.iter().map(|step| restricted(step, &keep)).collect();
        Self::new(self.dims.iter().copied().filter(|dim| keep(*dim)).collect(), restricted(&self.point, &keep), steps)
    }

    pub(super) fn renamed(&self, rename: &dyn Fn(Dim) -> Dim) -> Self {
        let mut dims: Vec<Dim> = self.dims.iter().map(|dim| rename(*dim)).collect();
        dims.sort_unstable();
        Self::new(dims, self.point.renamed(rename), self.steps.iter().map(|step| step.renamed(rename)).collect())
    }

    /// The least coset that includes both, which have the same dimensions.
    pub(super) fn join(mut self, other: Self) -> Self {
        self.steps.extend(other.steps);
        self.steps.push(other.point - &self.point);
        Self::new(self.dims, self.point, self.steps)
    }

    /// The equations, and then the congruences that do not follow from what comes before them.
    pub(super) fn constraints(&self) -> Vec<Constraint> {
        // A step is taken `count / scale` times, which is a linear form in the pivots so far.
        let (mut counts, mut scale): (Vec<Linear>, Int) = (Vec::new(), Int::ONE);
        let (mut equations, mut congruences) = (Vec::new(), Vec::new());
        for dim in &self.dims {
            let mut rest = Linear::dim(*dim).shifted(-self.point.coefficient(*dim)).scaled(&scale);
            counts
                .iter()
                .zip(&self.steps)
                .for_each(|(count, step)| subtract(&mut rest, &step.coefficient(*dim), count));
            match self.steps.get(counts.len()).map(pivot).filter(|pivot| pivot.0 == *dim) {
                None => equations.push(Constraint::zero(rest)),
                Some((_, stride)) if stride.is_one() => counts.push(rest),
                Some((_, stride)) => {
                    scale *= stride;
                    counts.iter_mut().for_each(|count| *count = count.scaled(stride));
                    congruences.push(Constraint::multiple(rest.clone(), scale.clone()));
                    counts.push(rest);
                }
            }
        }
        if equations.is_empty() || congruences.is_empty() {
            return [equations, congruences].concat();
        }
        let mut known = Self::product(self.dims.clone(), std::iter::empty());
        let mut constraints = [equations, congruences].concat();
        constraints.retain(|constraint| {
            let next = constraint.modulus().and_then(|modulus| known.clone().constrained(&constraint.expr, modulus));
            next.is_none_or(|next| std::mem::replace(&mut known, next) != known)
        });
        constraints
    }
}
