//! Two variables per inequality, after Simon, King and Howe, "The two variable per inequality abstract domain".
//!
//! Invariant: each plane is an irredundant polygon, and implies the resultant of any two inequalities that lies in it.

use std::collections::{BTreeMap, VecDeque};

use super::super::integer::is_negative;
use super::super::{Constraint, Dim, Domain, Int, Intervals, Linear};
use super::plane::resultant;
use super::{Pair, Plane, Shape, non_negative, pair_of};

/// The most resultants that one closure looks at.
const MAX_RESULTANTS: usize = 20_000;
/// A new inequality needs one known inequality at each end to close the system, and then one to move a bound.
const GENERATIONS: u8 = 3;

/// The shape `a * x + b * y <= c`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Polygon;

/// The corners of a plane, as two numerators and their positive denominator.
fn vertices(plane: &Plane) -> Vec<[Int; 3]> {
    let rows: Vec<[Int; 3]> = plane.sides.iter().map(|side| plane.row(side)).collect();
    let crossings = rows.iter().flat_map(|p| rows.iter().map(move |q| cross(p, q)));
    let inside = |point: &[Int; 3]| point[2] > Int::ZERO && rows.iter().all(|row| !is_negative(&dot(row, point)));
    let mut corners: Vec<[Int; 3]> = crossings.filter(inside).collect();
    corners.sort();
    corners.dedup();
    corners
}

/// In homogeneous coordinates: the point on two lines, or the line through two points.
fn cross(p: &[Int; 3], q: &[Int; 3]) -> [Int; 3] {
    [(1, 2), (2, 0), (0, 1)].map(|(i, j)| &p[i] * &q[j] - &p[j] * &q[i])
}

fn dot(p: &[Int; 3], q: &[Int; 3]) -> Int {
    p.iter().zip(q).map(|(a, b)| a * b).sum()
}

/// A system while it is being closed.
#[derive(Default)]
struct System {
    ranges: Intervals,
    planes: BTreeMap<Pair, Vec<Linear>>,
}

impl System {
    /// Adds an inequality, and says whether it was news.
    fn insert(&mut self, inequality: &Linear) -> bool {
        if non_negative(&self.ranges.bounds(inequality)) {
            return false;
        }
        let Some(pair) = pair_of(inequality) else {
            self.ranges.assume(&Constraint::non_negative(inequality.clone()));
            return true;
        };
        let relations = self.planes.entry(pair).or_default();
        let mut plane = Plane::new(pair, &self.ranges, relations);
        if plane.implies(inequality) {
            return false;
        }
        plane.sides.push(inequality.clone());
        *relations = plane.facets();
        true
    }

    fn resultants(&self, inequality: &Linear) -> Vec<Linear> {
        let mut found = Vec::new();
        for dim in inequality.dims() {
            let planes = self.planes.iter().filter(|((x, y), _)| *x == dim || *y == dim);
            let known = super::ends(&self.ranges, dim).chain(planes.flat_map(|entry| entry.1).cloned());
            found.extend(known.filter_map(|other| resultant(inequality, &other, dim)));
        }
        found
    }
}

impl Shape for Polygon {
    const MAX_DIMS: usize = 16;

    fn expresses(_: &Linear) -> bool {
        true
    }

    fn relaxed(inequality: &Linear, _: &Intervals) -> Vec<Linear> {
        vec![inequality.clone()]
    }

    fn close(_: &[Dim], closed: &[Linear], added: &[Linear]) -> Option<Vec<Linear>> {
        let mut system = System::default();
        for inequality in closed {
            match pair_of(inequality) {
                Some(pair) => system.planes.entry(pair).or_default().push(inequality.clone()),
                None => system.ranges.assume(&Constraint::non_negative(inequality.clone())),
            }
        }
        let (before, mut budget) = (system.ranges.clone(), MAX_RESULTANTS);
        for inequality in added {
            let mut queue = VecDeque::from([(inequality.clone(), 0)]);
            while let Some((inequality, generation)) = queue.pop_front() {
                if system.insert(&inequality) && generation < GENERATIONS && budget > 0 {
                    let found = system.resultants(&inequality);
                    budget = budget.saturating_sub(found.len());
                    queue.extend(found.into_iter().map(|next| (next, generation + 1)));
                }
            }
        }
        super::super::work::charge(100 * (MAX_RESULTANTS - budget));
        let System { ranges, planes } = system;
        if ranges.is_bottom() {
            return None;
        }
        let mut all: Vec<Linear> = ranges.ranges().iter().flat_map(|entry| super::ends(&ranges, entry.0)).collect();
        for (pair, relations) in planes {
            let moved = [pair.0, pair.1].iter().any(|dim| ranges.get(*dim) != before.get(*dim));
            all.extend(if moved { Plane::new(pair, &ranges, &relations).facets() } else { relations });
        }
        Some(all)
    }

    /// A side of the hull is parallel to a side of one polygon, or is a bridge between a corner of each.
    fn hull(left: &Plane, right: &Plane) -> Vec<Linear> {
        let sides = left.sides.iter().chain(&right.sides).map(|side| left.row(side));
        let mut normals: Vec<Linear> = sides.map(|[a, b, _]| left.direction(a, b)).flat_map(|n| [-&n, n]).collect();
        let (ours, theirs) = (vertices(left), vertices(right));
        for line in ours.iter().flat_map(|p| theirs.iter().flat_map(move |q| [cross(p, q), cross(q, p)])) {
            if ours.iter().chain(&theirs).all(|corner| !is_negative(&dot(&line, corner))) {
                normals.push(super::tightened(left.direction(line[0].clone(), line[1].clone())));
            }
        }
        normals.retain(|normal| normal.as_constant().is_none());
        normals.sort();
        normals.dedup();
        Plane { pair: left.pair, sides: normals.iter().filter_map(|n| left.support(right, n)).collect() }.facets()
    }
}
