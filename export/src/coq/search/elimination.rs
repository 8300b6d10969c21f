//! Fourier-Motzkin elimination, to find most contradictions in linear arithmetic without asking a solver.

use dashu_base::{Abs, DivEuclid, Gcd};
use oblige_ir::Int;
use std::collections::{BTreeMap, BTreeSet};

/// Elimination gives up rather than hold more rows than this beyond those that it was given.
const MAX_GROWTH: usize = 200;

/// `sum + constant >= 0`, or `= 0`.
#[derive(Clone)]
pub(super) struct Row {
    /// The coefficients, none of them zero, by unknown.
    pub sum: BTreeMap<usize, Int>,
    pub constant: Int,
    pub is_equation: bool,
}

/// A row, and the given ones from which it follows.
struct Derived(Row, BTreeSet<usize>);

/// The positions of some rows that have no common solution in the integers, if it finds any.
pub(super) fn contradiction<'r>(rows: impl Iterator<Item = &'r Row>) -> Option<BTreeSet<usize>> {
    eliminate(rows.enumerate().map(|(at, row)| Derived(row.clone(), BTreeSet::from([at]))).collect()).err()
}

fn eliminate(given: Vec<Derived>) -> Result<(), BTreeSet<usize>> {
    let limit = given.len() + MAX_GROWTH;
    let mut rows: Vec<Derived> = Vec::new();
    for row in given {
        rows.extend(row.tightened()?);
    }
    while let Some(at) = (0..rows.len()).filter(|at| rows[*at].0.is_equation).min_by_key(|at| rows[*at].0.pivot().1) {
        let equation = rows.swap_remove(at);
        let (unknown, _) = equation.0.pivot();
        for row in take_mentioning(&mut rows, unknown) {
            rows.extend(row.without(unknown, &equation).tightened()?);
        }
    }
    loop {
        // Of parallel rows only the strongest matters.
        rows.sort_by(|a, b| (&a.0.sum, &a.0.constant, a.1.len()).cmp(&(&b.0.sum, &b.0.constant, b.1.len())));
        rows.dedup_by(|later, earlier| later.0.sum == earlier.0.sum);
        let mut bounds: BTreeMap<usize, [usize; 2]> = BTreeMap::new();
        for (unknown, coefficient) in rows.iter().flat_map(|row| &row.0.sum) {
            bounds.entry(*unknown).or_default()[usize::from(*coefficient > Int::ZERO)] += 1;
        }
        let Some((&unknown, [upper, lower])) = bounds.iter().min_by_key(|(_, [upper, lower])| upper * lower) else {
            return Ok(());
        };
        if upper * lower == 0 {
            rows.retain(|row| row.0.sum.keys().all(|unknown| !bounds[unknown].contains(&0)));
            continue;
        } else if rows.len() + upper * lower > limit {
            return Ok(());
        }
        let (lower, upper): (Vec<Derived>, Vec<Derived>) =
            take_mentioning(&mut rows, unknown).into_iter().partition(|row| row.0.sum[&unknown] > Int::ZERO);
        for (low, high) in lower.iter().flat_map(|low| upper.iter().map(move |high| (low, high))) {
            rows.extend(high.without(unknown, low).tightened()?);
        }
    }
}

fn take_mentioning(rows: &mut Vec<Derived>, unknown: usize) -> Vec<Derived> {
    rows.extract_if(.., |row| row.0.sum.contains_key(&unknown)).collect()
}

impl Row {
    /// The unknown with the smallest coefficient, and its magnitude.
    fn pivot(&self) -> (usize, Int) {
        let magnitudes = self.sum.iter().map(|(unknown, coefficient)| (*unknown, coefficient.abs()));
        magnitudes.min_by(|a, b| a.1.cmp(&b.1)).expect("a tightened row has an unknown")
    }
}

impl Derived {
    /// A positive multiple of this row, plus the multiple of the other that cancels the unknown.
    fn without(&self, unknown: usize, other: &Derived) -> Derived {
        let (own, pivot) = (&self.0.sum[&unknown], &other.0.sum[&unknown]);
        let (scale, factor) = (pivot.abs(), -own * pivot.signum());
        let mut sum: BTreeMap<usize, Int> = self.0.sum.iter().map(|(at, value)| (*at, value * &scale)).collect();
        other.0.sum.iter().for_each(|(at, value)| *sum.entry(*at).or_default() += value * &factor);
        sum.retain(|_, coefficient| !coefficient.is_zero());
        let constant = &self.0.constant * scale + &other.0.constant * factor;
        Derived(Row { sum, constant, is_equation: self.0.is_equation }, &self.1 | &other.1)
    }

    /// Divides by the coefficients' common divisor. A row that says nothing goes, and a false one is an error.
    fn tightened(mut self) -> Result<Option<Derived>, BTreeSet<usize>> {
        let Row { sum, constant, is_equation } = &mut self.0;
        let Some(divisor) = sum.values().map(Abs::abs).reduce(|a, b| Int::from(a.gcd(b))) else {
            return if constant.is_zero() || (*constant > Int::ZERO && !*is_equation) { Ok(None) } else { Err(self.1) };
        };
        if *is_equation && !(&*constant % &divisor).is_zero() {
            return Err(self.1);
        }
        sum.values_mut().for_each(|coefficient| *coefficient /= &divisor);
        *constant = (&*constant).div_euclid(&divisor);
        Ok(Some(self))
    }
}
