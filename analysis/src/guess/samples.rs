//! Polynomial equalities that some tuples of a relation satisfy, after Sharma and others, "A Data Driven Approach for
//! Algebraic Loop Invariants".
//!
//! Each monomial is a column of values, and an equality is a column that depends on earlier ones. Multiples of such a
//! monomial would only repeat it, and are skipped, as in Möller and Buchberger, "The Construction of Multivariate
//! Polynomials with Preassigned Zeros". The elimination is exact modulo a large prime, so numbers never grow.

use dashu_base::RemEuclid;
use oblige_ir::horn::{Fact, RelationKind, System};
use oblige_ir::op::{Cmp, Op};
use oblige_ir::term::Term;
use oblige_ir::types::TypeKind;
use oblige_ir::value::Value;
use oblige_ir::{Int, evaluate};
use std::collections::BTreeSet;

const PRIME: u64 = (1 << 61) - 1;

/// An equality with larger numbers than these is taken for an accident.
const LARGEST_COEFFICIENT: u64 = 1 << 30;
const LARGEST_DENOMINATOR: u64 = 360;

const HIGHEST_DEGREE: usize = 3;
const MOST_PARTS: usize = 48;
const MOST_ROWS: usize = 400;

/// A degree is left out if it has more monomials than this.
const MOST_MONOMIALS: usize = 120;

/// Any columns depend on each other if there are too few rows, so this many must be to spare.
const SPARE_ROWS: usize = 2;

/// Products are hard on the solver, so only a few short equalities may have them.
const MOST_POLYNOMIALS: usize = 6;
const LONGEST_POLYNOMIAL: usize = 8;

/// The indices of some parts, in ascending order and with repetitions.
type Monomial = Vec<usize>;

/// Equalities between the integer parts of a relation that hold of all these tuples. For a summary, also those that
/// hold wherever one part is not negative, since a loop that never runs often makes an exception.
pub fn equalities(system: &System, relation: usize, tuples: &[Vec<Value>]) -> Vec<Fact> {
    let integer = |part: Term| match part.ty().kind() {
        TypeKind::Array(_) => Some(part.length()),
        _ => part.ty().is_int().then_some(part),
    };
    let parts = system.generic_atom(relation).args.into_iter().flat_map(|param| param.with_fields(4 * MOST_PARTS));
    let parts: Vec<Term> = parts.filter_map(integer).take(MOST_PARTS).collect();
    let row = |tuple: &Vec<Value>| -> Option<Vec<Int>> {
        let value = |part: &Term| if let Value::Int(n) = evaluate::term(part, tuple, &[])? { Some(n) } else { None };
        parts.iter().map(value).collect()
    };
    let rows: BTreeSet<Vec<Int>> = tuples.iter().filter_map(row).collect();
    let rows: Vec<&Vec<Int>> = rows.iter().step_by(rows.len().div_ceil(MOST_ROWS).max(1)).collect();
    let general: Vec<Term> = vanishing(&parts, &rows);
    let mut formulas: Vec<Term> = general.clone();
    for (at, part) in parts.iter().enumerate().filter(|_| system.relations[relation].kind == RelationKind::Summary) {
        let some: Vec<&Vec<Int>> = rows.iter().copied().filter(|row| row[at] >= Int::ZERO).collect();
        if some.len() < rows.len() {
            let special = vanishing(&parts, &some).into_iter().filter(|equality| !general.contains(equality));
            let guard: Term = Term::compare(Cmp::Ge, part.clone(), Term::int(0));
            formulas.extend(special.take(2).map(|equality| guard.clone().implies(equality)));
        }
    }
    formulas.into_iter().map(|formula| Fact { relation, formula }).collect()
}

/// The equalities that hold of all rows, lowest degree first.
fn vanishing(parts: &[Term], rows: &[&Vec<Int>]) -> Vec<Term> {
    let residue = |n: &Int| u64::try_from(n.rem_euclid(Int::from(PRIME))).expect("a residue is below the prime");
    let rows: Vec<Vec<u64>> = rows.iter().map(|row| row.iter().map(residue).collect()).collect();
    let mut basis: Basis = Basis::default();
    let mut independent: Vec<Monomial> = Vec::new();
    let (mut linear, mut polynomial): (Vec<Term>, Vec<Term>) = (Vec::new(), Vec::new());
    let mut monomials: Vec<Monomial> = vec![Vec::new()];
    for degree in 0..=HIGHEST_DEGREE {
        for monomial in monomials {
            let value = |row: &Vec<u64>| monomial.iter().fold(1, |product, &part| times(product, row[part]));
            let Some(combination) = basis.insert(rows.iter().map(value).collect()) else {
                independent.push(monomial);
                continue;
            };
            let Some(coefficients) = integers(&combination) else { continue };
            let mut terms: Vec<(i64, &Monomial)> =
                coefficients.into_iter().zip(independent.iter().chain([&monomial])).collect();
            terms.retain(|(coefficient, _)| *coefficient != 0);
            let related: BTreeSet<usize> = terms.iter().flat_map(|(_, monomial)| *monomial).copied().collect();
            if !has_spare_rows(&rows, &independent, &related) {
                continue;
            } else if degree == 1 {
                linear.push(equality(parts, &terms));
            } else if related.len() > 1 && terms.len() <= LONGEST_POLYNOMIAL && polynomial.len() < MOST_POLYNOMIALS {
                polynomial.push(equality(parts, &terms));
            }
        }
        monomials = successors(&independent, degree, parts.len());
        if monomials.len() > MOST_MONOMIALS {
            break;
        }
    }
    [linear, polynomial].concat()
}

/// Whether some parts take more combinations of values than an equality between them could fit by accident.
fn has_spare_rows(rows: &[Vec<u64>], independent: &[Monomial], related: &BTreeSet<usize>) -> bool {
    let projected: BTreeSet<Vec<u64>> = rows.iter().map(|row| related.iter().map(|&at| row[at]).collect()).collect();
    let unknowns = independent.iter().filter(|monomial| monomial.iter().all(|part| related.contains(part)));
    let evidence: usize = if related.len() == 1 { rows.len() } else { projected.len() };
    unknowns.count() + SPARE_ROWS <= evidence
}

/// The monomials of the next degree all of whose divisors are independent.
fn successors(independent: &[Monomial], degree: usize, parts: usize) -> Vec<Monomial> {
    let longer = independent.iter().filter(|monomial| monomial.len() == degree).flat_map(|monomial| {
        (monomial.last().copied().unwrap_or(0)..parts).map(|part| [&monomial[..], &[part]].concat())
    });
    let is_new = |it: &Monomial| (0..degree).all(|at| independent.contains(&[&it[..at], &it[at + 1..]].concat()));
    longer.filter(is_new).collect()
}

/// That a sum is 0, with the negative terms on the left.
fn equality(parts: &[Term], terms: &[(i64, &Monomial)]) -> Term {
    let product = |(coefficient, monomial): &(i64, &Monomial)| {
        let factor: Option<Term> = (coefficient.abs() != 1).then(|| Term::int(coefficient.abs()));
        let factors = factor.into_iter().chain(monomial.iter().map(|&part| parts[part].clone()));
        factors.reduce(|left, right| Term::arithmetic(Op::Mul, left, right)).unwrap_or(Term::int(1))
    };
    let side = |sign: i64| {
        let products = terms.iter().rev().filter(|(coefficient, _)| coefficient.signum() == sign).map(product);
        products.reduce(|left, right| Term::arithmetic(Op::Add, left, right)).unwrap_or(Term::int(0))
    };
    Term::equal(side(-1), side(1))
}

/// The least multiple of some residues that is a list of small integers.
fn integers(residues: &[u64]) -> Option<Vec<i64>> {
    let small =
        |n: u64| (n.min(PRIME - n) <= LARGEST_COEFFICIENT).then(|| n as i64 - (n > PRIME / 2) as i64 * PRIME as i64);
    (1..=LARGEST_DENOMINATOR).find_map(|factor| residues.iter().map(|&n| small(times(n, factor))).collect())
}

/// Independent columns in echelon form. Each has its pivot, and is followed by how it combines the columns given.
#[derive(Default)]
struct Basis(Vec<(usize, Vec<u64>)>);

impl Basis {
    /// Adds a column, or else gives the combination of the independent columns and this one that is 0.
    fn insert(&mut self, mut column: Vec<u64>) -> Option<Vec<u64>> {
        let rows: usize = column.len();
        column.resize(rows + self.0.len(), 0);
        column.push(1);
        for (pivot, earlier) in &self.0 {
            let factor: u64 = PRIME - column[*pivot];
            column.iter_mut().zip(earlier).for_each(|(own, other)| *own = (*own + times(factor, *other)) % PRIME);
        }
        let Some(pivot) = column[..rows].iter().position(|&n| n != 0) else { return Some(column.split_off(rows)) };
        let scale: u64 = inverse(column[pivot]);
        self.0.push((pivot, column.into_iter().map(|n| times(n, scale)).collect()));
        None
    }
}

fn times(a: u64, b: u64) -> u64 {
    (u128::from(a) * u128::from(b) % u128::from(PRIME)) as u64
}

/// By Fermat's little theorem.
fn inverse(n: u64) -> u64 {
    (0..61).rev().fold(1, |power, bit| times(times(power, power), if (PRIME - 2) >> bit & 1 == 1 { n } else { 1 }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use oblige_ir::source::Source;

    fn guessed(result: impl Fn(i64, i64) -> i64) -> Vec<String> {
        let source = Source::new("a.obl", "def f(int a, int b) : int = { return 0 }");
        let system = oblige_frontend::lower::lower(&oblige_frontend::compile(&source).unwrap(), &Default::default());
        let pairs = (-9..9).flat_map(|a| (0..9).map(move |b| (a, b)));
        let tuples: Vec<Vec<Value>> =
            pairs.map(|(a, b)| [a, b, result(a, b)].map(|n| Value::Int(n.into())).into()).collect();
        let print = |fact: &Fact| oblige_ir::print::term(&fact.formula, &system.relations[0].params, &system);
        equalities(&system, 0, &tuples).iter().map(print).collect()
    }

    #[test]
    fn finds_each_equality_once_and_no_other() {
        assert_eq!(guessed(|a, b| 2 * a - b + 7), ["2 * a + 7 = result + b"]);
        assert_eq!(guessed(|a, b| a * b), ["result = a * b"]);
        assert_eq!(guessed(|a, _| a * (a + 1) * (2 * a + 1) / 6), ["6 * result = 2 * a * a * a + 3 * a * a + a"]);
        assert!(guessed(|a, b| 3_i64.pow(b as u32) ^ a).is_empty());
    }
}
