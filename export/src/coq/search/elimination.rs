//! Fourier-Motzkin elimination, to find most contradictions and models in linear arithmetic without asking a solver.

use dashu_base::{Abs, DivEuclid, Gcd};
use oblige_ir::Int;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

/// Elimination gives up rather than hold more rows than this beyond those that it was given.
const MAX_GROWTH: usize = 100;

/// How far the values of unknowns that are free to grow lie apart.
const GAP: usize = 37;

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

/// The unknowns in the order in which they went, each with the rows that had it then.
pub(super) struct Elimination(Vec<(usize, Vec<Derived>)>);

/// Fails with the positions of some rows that have no common solution in the integers. None if it gives up.
pub(super) fn eliminate<'r>(rows: impl Iterator<Item = &'r Row>) -> Result<Option<Elimination>, BTreeSet<usize>> {
    let given: Vec<Derived> = rows.enumerate().map(|(at, row)| Derived(row.clone(), BTreeSet::from([at]))).collect();
    let mut gone: Vec<(usize, Vec<Derived>)> = Vec::new();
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
        gone.push((unknown, vec![equation]));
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
            return Ok(Some(Elimination(gone)));
        };
        if upper * lower == 0 {
            let free = bounds.iter().filter(|(_, counts)| counts.contains(&0));
            gone.extend(free.map(|(unknown, _)| (*unknown, take_mentioning(&mut rows, *unknown))));
            continue;
        } else if rows.len() + upper * lower > limit {
            return Ok(None);
        }
        let (lower, upper): (Vec<Derived>, Vec<Derived>) =
            take_mentioning(&mut rows, unknown).into_iter().partition(|row| row.0.sum[&unknown] > Int::ZERO);
        for (low, high) in lower.iter().flat_map(|low| upper.iter().map(move |high| (low, high))) {
            rows.extend(high.without(unknown, low).tightened()?);
        }
        gone.push((unknown, lower.into_iter().chain(upper).collect()));
    }
}

fn take_mentioning(rows: &mut Vec<Derived>, unknown: usize) -> Vec<Derived> {
    rows.extract_if(.., |row| row.0.sum.contains_key(&unknown)).collect()
}

/// Values for unknowns. They differ wherever they may, so that a model makes terms equal only when it has to.
#[derive(Default)]
pub(super) struct Solution {
    values: HashMap<usize, Int>,
    taken: HashSet<Int>,
}

impl Solution {
    pub fn set(&mut self, unknown: usize, value: Int) {
        self.taken.insert(value.clone());
        self.values.insert(unknown, value);
    }

    /// An unknown that has no value yet gets one between the bounds, if there is any.
    fn choose(&mut self, unknown: usize, low: Option<Int>, high: Option<Int>) -> Option<()> {
        let gap: Int = Int::from(GAP * (self.values.len() + 1));
        let (low, high): (Int, Int) = match (low, high) {
            (Some(low), Some(high)) => (low, high),
            (Some(low), None) => (&low + &gap, low + 3 * gap),
            (None, Some(high)) => (&high - 3 * &gap, high - gap),
            (None, None) => (gap.clone(), 3 * gap),
        };
        let middle: Int = (&low + &high).div_euclid(Int::from(2));
        let near =
            [0, 3, -3, 1, -1, 2, -2].into_iter().map(|step| &middle + step).filter(|it| (&low..=&high).contains(&it));
        let value: Int = near.min_by_key(|it| self.taken.contains(it))?;
        self.set(unknown, value);
        Some(())
    }

    pub fn satisfies(&mut self, row: &Row) -> bool {
        let value: Int = self.value(row, None);
        value.is_zero() || (value > Int::ZERO && !row.is_equation)
    }

    /// The value of a row's sum and constant, but for one unknown.
    pub fn value(&mut self, row: &Row, but: Option<usize>) -> Int {
        let mut sum: Int = row.constant.clone();
        for (unknown, factor) in row.sum.iter().filter(|(unknown, _)| Some(**unknown) != but) {
            if !self.values.contains_key(unknown) {
                self.choose(*unknown, None, None);
            }
            sum += &self.values[unknown] * factor;
        }
        sum
    }
}

impl Elimination {
    /// None if some unknown is left with no integer.
    pub fn solution(self) -> Option<Solution> {
        let mut solution: Solution = Solution::default();
        for (unknown, rows) in self.0.into_iter().rev() {
            let (mut lows, mut highs): (Vec<Int>, Vec<Int>) = Default::default();
            for Derived(row, _) in &rows {
                let (rest, factor): (Int, &Int) = (solution.value(row, Some(unknown)), &row.sum[&unknown]);
                for sign in [1_i8, -1].into_iter().take(1 + usize::from(row.is_equation)) {
                    let bound: Int = (&rest * sign).div_euclid(factor.abs());
                    if factor * sign > Int::ZERO { lows.push(-bound) } else { highs.push(bound) }
                }
            }
            solution.choose(unknown, lows.into_iter().max(), highs.into_iter().min())?;
        }
        Some(solution)
    }
}

impl Row {
    /// A positive multiple of this row, plus the multiple of the other that cancels the unknown.
    pub fn without(&self, unknown: usize, other: &Row) -> Row {
        let (own, pivot) = (&self.sum[&unknown], &other.sum[&unknown]);
        let (scale, factor) = (pivot.abs(), -own * pivot.signum());
        let mut sum: BTreeMap<usize, Int> = self.sum.iter().map(|(at, value)| (*at, value * &scale)).collect();
        other.sum.iter().for_each(|(at, value)| *sum.entry(*at).or_default() += value * &factor);
        sum.retain(|_, coefficient| !coefficient.is_zero());
        Row { sum, constant: &self.constant * scale + &other.constant * factor, is_equation: self.is_equation }
    }

    /// The unknown with the smallest coefficient, and its magnitude.
    fn pivot(&self) -> (usize, Int) {
        let magnitudes = self.sum.iter().map(|(unknown, coefficient)| (*unknown, coefficient.abs()));
        magnitudes.min_by(|a, b| a.1.cmp(&b.1)).expect("a tightened row has an unknown")
    }
}

impl Derived {
    fn without(&self, unknown: usize, other: &Derived) -> Derived {
        Derived(self.0.without(unknown, &other.0), &self.1 | &other.1)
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
