//! Weighted hexagons and strict weighted hexagons, after Fulara, Durnoga, Jakubczyk and Schubert, "Relational
//! abstract domain of weighted hexagons", and chapters 3 and 4 of Fulara's thesis.
//!
//! Invariant: for each ordered pair, `x <= a * y` is kept for the smallest and the largest product `a` along a path,
//! and those between follow. Ranges stand for the paper's three constant nodes. Where it has the coefficient 0, the
//! range of `x` is not positive; where it has infinity, that of `y` is not negative.

use std::cmp::Ordering;

use dashu_base::BitTest;

use super::super::integer::{gcd, is_negative, magnitude};
use super::super::{Constraint, Dim, Domain, Int, Intervals, Linear, work};
use super::{Plane, Shape, ends, non_negative};

/// Products with longer numbers are dropped.
const MAX_BITS: usize = 192;
/// Over the rationals one round settles the ranges; rounding to integers can move them again.
const ROUNDS: usize = 3;

/// The shape `x <= a * y` and, if `STRICT`, `x < a * y`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Hexagon<const STRICT: bool>;

/// The edge `x <= numerator / denominator * y`. The fraction is positive and in lowest terms.
#[derive(Clone, Debug, PartialEq)]
struct Ratio {
    numerator: Int,
    denominator: Int,
    strict: bool,
}

impl Ratio {
    fn new(numerator: Int, denominator: Int, strict: bool) -> Self {
        let divisor = gcd([&numerator, &denominator]);
        Self { numerator: numerator / &divisor, denominator: denominator / divisor, strict }
    }

    fn then(&self, next: &Self) -> Option<Self> {
        let (numerator, denominator) = (&self.numerator * &next.numerator, &self.denominator * &next.denominator);
        let product = Self::new(numerator, denominator, self.strict || next.strict);
        (product.numerator.bit_len() + product.denominator.bit_len() <= MAX_BITS).then_some(product)
    }

    fn compare(&self, other: &Self) -> Ordering {
        (&self.numerator * &other.denominator).cmp(&(&other.numerator * &self.denominator))
    }

    /// For `x` and `y` the same, this is the sign that a cycle forces, or a contradiction.
    fn inequality(&self, x: Dim, y: Dim) -> Linear {
        Linear::new([(y, self.numerator.clone()), (x, -&self.denominator)], -Int::from(u8::from(self.strict)))
    }
}

/// The edges with the smallest, or with the largest, coefficients.
struct Graph {
    size: usize,
    extreme: Ordering,
    edges: Vec<Option<Ratio>>,
}

impl Graph {
    fn offer(&mut self, x: usize, y: usize, ratio: Ratio) {
        let edge = &mut self.edges[x * self.size + y];
        let better = |old: &Ratio| match ratio.compare(old) {
            Ordering::Equal => ratio.strict,
            order => order == self.extreme,
        };
        if edge.as_ref().is_none_or(better) {
            *edge = Some(ratio);
        }
    }

    /// The transitive closure, with products for path lengths. Cycles end on the diagonal, and are not gone round.
    fn close(&mut self) {
        let size = self.size;
        for via in 0..size {
            for x in (0..size).filter(|x| *x != via) {
                let Some(first) = self.edges[x * size + via].clone() else { continue };
                work::charge(20 * size);
                for y in (0..size).filter(|y| *y != via) {
                    if let Some(path) = self.edges[via * size + y].as_ref().and_then(|second| first.then(second)) {
                        self.offer(x, y, path);
                    }
                }
            }
        }
    }
}

/// The negative and the positive term of an inequality on two dimensions, if it has one of each.
fn sides(inequality: &Linear) -> Option<[&(Dim, Int); 2]> {
    let term = |negative| inequality.terms().iter().find(|term| is_negative(&term.1) == negative);
    Some([term(true)?, term(false)?])
}

impl<const STRICT: bool> Shape for Hexagon<STRICT> {
    const MAX_DIMS: usize = 16;

    fn expresses(inequality: &Linear) -> bool {
        let offset = inequality.offset();
        sides(inequality).is_some() && (offset.is_zero() || STRICT && *offset == Int::NEG_ONE)
    }

    /// A negative offset is dropped. A positive one is at most a multiple of a dimension that keeps away from 0.
    fn relaxed(inequality: &Linear, bounds: &Intervals) -> Vec<Linear> {
        let offset = inequality.offset();
        let linear = inequality.shifted(-offset);
        let mut found = Vec::new();
        if is_negative(offset) {
            found.push(linear.shifted(-i8::from(STRICT)));
        } else {
            for end in inequality.dims().flat_map(|dim| ends(bounds, dim)).filter(|end| is_negative(end.offset())) {
                found.push(inequality.scaled(&-end.offset()) + end.scaled(offset));
            }
        }
        found.retain(Self::expresses);
        found
    }

    fn close(dims: &[Dim], closed: &[Linear], added: &[Linear]) -> Option<Vec<Linear>> {
        let size = dims.len();
        let mut graphs =
            [Ordering::Less, Ordering::Greater].map(|extreme| Graph { size, extreme, edges: vec![None; size * size] });
        let node = |dim: &Dim| dims.partition_point(|own| own < dim);
        let mut facts = Vec::new();
        for inequality in closed.iter().chain(added) {
            if let Some([(x, p), (y, q)]) = sides(inequality) {
                let ratio = Ratio::new(q.clone(), -p, !inequality.offset().is_zero());
                graphs.iter_mut().for_each(|graph| graph.offer(node(x), node(y), ratio.clone()));
            }
            facts.push(inequality.clone());
        }
        for graph in &mut graphs {
            graph.close();
            let edges = graph.edges.iter().enumerate();
            facts.extend(edges.filter_map(|(at, e)| Some(e.as_ref()?.inequality(dims[at / size], dims[at % size]))));
        }
        let mut facts: Vec<Constraint> = facts.into_iter().map(Constraint::non_negative).collect();
        facts.sort_by(|a, b| (a.expr.terms().len(), a).cmp(&(b.expr.terms().len(), b)));
        facts.dedup();
        let mut ranges = Intervals::default();
        for _ in 0..ROUNDS {
            let before = ranges.clone();
            facts.iter().for_each(|fact| ranges.assume(fact));
            if ranges == before {
                break;
            }
        }
        if ranges.is_bottom() {
            return None;
        }
        let mut planes = std::collections::BTreeMap::<_, Vec<Linear>>::new();
        for fact in facts.into_iter().filter(|fact| !non_negative(&ranges.bounds(&fact.expr))) {
            planes.entry(super::pair_of(&fact.expr)).or_default().push(fact.expr);
        }
        let relations = planes.into_iter().filter_map(|(pair, list)| Some(Plane::new(pair?, &ranges, &list).facets()));
        Some(relations.flatten().chain(dims.iter().flat_map(|dim| ends(&ranges, *dim))).collect())
    }

    /// An extreme coefficient of the join is one of an operand: that of an edge, or the ratio of two bounds.
    fn hull(left: &Plane, right: &Plane) -> Vec<Linear> {
        let mut slopes = Vec::new();
        for plane in [left, right] {
            let rows: Vec<[Int; 3]> = plane.sides.iter().map(|side| plane.row(side)).collect();
            slopes.extend(rows.iter().map(|[a, b, _]| (magnitude(a), magnitude(b))));
            for x in rows.iter().filter(|row| row[1].is_zero()) {
                slopes.extend(rows.iter().filter(|row| row[0].is_zero()).map(|y| (magnitude(&y[2]), magnitude(&x[2]))));
            }
        }
        slopes.retain(|(a, b)| !a.is_zero() && !b.is_zero());
        let directions = slopes.into_iter().map(|(a, b)| left.direction(a, -b)).flat_map(|d| [-&d, d]);
        let valid = directions.filter_map(|d| left.support(right, &d)).filter(|side| *side.offset() <= Int::ZERO);
        let mut sides: Vec<Linear> =
            valid.map(|side| side.shifted(-side.offset() - u8::from(STRICT && !side.offset().is_zero()))).collect();
        let axes = [(1, 0), (-1, 0), (0, 1), (0, -1)];
        sides.extend(axes.into_iter().filter_map(|(a, b)| left.support(right, &left.direction(a, b))));
        Plane { pair: left.pair, sides }.facets()
    }
}
