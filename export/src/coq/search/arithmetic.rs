//! Comparisons of integers, read as `lia` reads them: polynomials are expanded, and each monomial is an unknown.

use super::elimination::{Elimination, Row, Solution, eliminate};
use super::sat::Literal;
use super::simplex;
use oblige_certify::solver::{Answer, Budget, Script, Session, Start};
use oblige_ir::Int;
use oblige_ir::minimal::minimal;
use oblige_ir::op::{Cmp, Op};
use oblige_ir::term::{Term, TermKind};
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::rc::Rc;

/// How often one search may multiply its constraints, and how many products it may take each time.
const MAX_ROUNDS: usize = 12;
const MAX_PRODUCTS: usize = 200;

/// The part of a query's budget that goes to the integers. Past it, the rounded rational model has to do.
const INTEGER_SHARE: u32 = 128;

/// Coefficients by monomial, which is a sorted list of atoms.
type Polynomial = BTreeMap<Vec<usize>, Int>;

/// A literal and what it says.
pub(super) type Constraint = (Literal, Rc<Row>);

#[derive(Default)]
pub(super) struct Arithmetic {
    /// The integer terms that are not sums or products.
    atoms: Numbering<Term>,
    monomials: Numbering<Vec<usize>>,
    rows: HashMap<Literal, Option<Rc<Row>>>,
    /// The last literals in which elimination found nothing.
    harmless: HashSet<Literal>,
    /// The last model, by monomial.
    model: Solution,
    rounds: usize,
    /// How often a solver has been asked for integers.
    pub questions: usize,
}

struct Numbering<T> {
    items: Vec<T>,
    numbers: HashMap<T, usize>,
}

impl<T> Default for Numbering<T> {
    fn default() -> Self {
        Numbering { items: Vec::new(), numbers: HashMap::new() }
    }
}

impl<T: Clone + Eq + std::hash::Hash> Numbering<T> {
    fn number(&mut self, item: &T) -> usize {
        *self.numbers.entry(item.clone()).or_insert_with(|| {
            self.items.push(item.clone());
            self.items.len() - 1
        })
    }
}

/// Whether `lia` looks into this operation.
pub(super) fn is_ring(op: &Op) -> bool {
    matches!(op, Op::Add | Op::Sub | Op::Neg | Op::Mul)
}

fn plus(mut sum: Polynomial, other: Polynomial, sign: i8) -> Polynomial {
    other.into_iter().for_each(|(monomial, value)| *sum.entry(monomial).or_default() += value * sign);
    sum.retain(|_, coefficient| !coefficient.is_zero());
    sum
}

fn times(left: Polynomial, right: Polynomial) -> Polynomial {
    left.iter().fold(Polynomial::new(), |sum, (monomial, factor)| {
        let product = right.iter().map(|(other, value)| {
            let mut atoms = [&monomial[..], other].concat();
            atoms.sort_unstable();
            (atoms, value * factor)
        });
        plus(sum, product.collect(), 1)
    })
}

fn numeral(value: &Int) -> String {
    if *value < Int::ZERO { format!("(- {})", -value) } else { value.to_string() }
}

impl Arithmetic {
    fn polynomial(&mut self, term: &Term) -> Polynomial {
        match term.kind() {
            TermKind::Int(value) => plus(Polynomial::new(), [(Vec::new(), value.clone())].into(), 1),
            TermKind::Apply(Op::Neg, operands) => plus(Polynomial::new(), self.polynomial(&operands[0]), -1),
            TermKind::Apply(op, operands) if is_ring(op) => {
                let combine =
                    |a, b| if *op == Op::Mul { times(a, b) } else { plus(a, b, if *op == Op::Add { 1 } else { -1 }) };
                operands.iter().map(|operand| self.polynomial(operand)).reduce(combine).unwrap_or_default()
            }
            _ => [(vec![self.atoms.number(term)], Int::ONE)].into(),
        }
    }

    fn linear(&mut self, mut polynomial: Polynomial, is_equation: bool) -> Row {
        let constant = polynomial.remove(&Vec::new()).unwrap_or_default();
        let sum = polynomial.into_iter().map(|(monomial, value)| (self.monomials.number(&monomial), value)).collect();
        Row { sum, constant, is_equation }
    }

    fn row(&mut self, atom: &Term, holds: bool) -> Option<Row> {
        let Some((Op::Compare(cmp), [left, right])) = atom.application() else { return None };
        let cmp = Some(if holds { *cmp } else { cmp.negated() }).filter(|cmp| left.ty().is_int() && *cmp != Cmp::Ne)?;
        let (low, high) = if matches!(cmp, Cmp::Lt | Cmp::Le) { (left, right) } else { (right, left) };
        let difference = plus(self.polynomial(high), self.polynomial(low), -1);
        let mut row = self.linear(difference, cmp == Cmp::Eq);
        row.constant -= u8::from(matches!(cmp, Cmp::Lt | Cmp::Gt));
        Some(row)
    }

    /// Those of these atoms that are equations or inequalities.
    pub fn constraints<'t>(&mut self, atoms: impl Iterator<Item = (Literal, &'t Term)>) -> Vec<Constraint> {
        let constraint = |(literal, atom): (Literal, &Term)| {
            if !self.rows.contains_key(&literal) {
                let row = self.row(atom, literal.holds).map(Rc::new);
                self.rows.insert(literal, row);
            }
            Some((literal, self.rows[&literal].clone()?))
        };
        atoms.filter_map(constraint).collect()
    }

    /// Literals that contradict each other, if that is easy to see.
    pub fn quick_core(&mut self, constraints: &[Constraint]) -> Option<Vec<Literal>> {
        if constraints.iter().all(|(literal, _)| self.harmless.contains(literal)) {
            return None;
        }
        let core = contradiction(&Vec::from_iter(constraints.iter().map(|(_, row)| &**row)));
        if core.is_none() {
            self.harmless = constraints.iter().map(|(literal, _)| *literal).collect();
        }
        Some(core?.into_iter().map(|at| constraints[at].0).collect())
    }

    /// Literals that contradict each of some comparisons, if that is easy to see.
    pub fn core_against(&mut self, constraints: &[Constraint], comparisons: &[Term]) -> Option<BTreeSet<Literal>> {
        let mut core: BTreeSet<Literal> = BTreeSet::new();
        for comparison in comparisons {
            let row: Row = self.row(comparison, true)?;
            let positions: BTreeSet<usize> =
                contradiction(&Vec::from_iter(constraints.iter().map(|(_, row)| &**row).chain([&row])))?;
            core.extend(positions.into_iter().filter_map(|at| Some(constraints.get(at)?.0)));
        }
        Some(core)
    }

    pub fn has_products(&self) -> bool {
        self.monomials.items.iter().any(|monomial| monomial.len() > 1)
    }

    /// Takes a model, or else gives literals that contradict each other.
    pub fn solve(&mut self, constraints: &[Constraint], session: &mut Session, budget: Budget) -> Option<Vec<Literal>> {
        match eliminate(constraints.iter().map(|(_, row)| &**row)).map(|it| it.and_then(Elimination::solution)) {
            Err(core) => return Some(core.into_iter().map(|at| constraints[at].0).collect()),
            Ok(Some(solution)) => self.model = solution,
            Ok(None) => match simplex::solve(constraints.iter().map(|(_, row)| &**row)) {
                Err(core) => return Some(core.into_iter().map(|at| constraints[at].0).collect()),
                Ok(rounded) => self.model = rounded,
            },
        }
        if constraints.iter().all(|(_, row)| self.model.satisfies(row)) {
            return None;
        }
        let budget: Budget = budget.share(INTEGER_SHARE);
        let mut check = |some: &[Constraint]| {
            self.questions += 1;
            session.check(&self.script(some, false), Start::Incremental, budget)
        };
        match check(constraints) {
            Answer::Unknown(_) => {}
            Answer::Unsat => {
                let core: Vec<Constraint> = minimal(constraints, &mut |some| check(some) == Answer::Unsat);
                return Some(core.into_iter().map(|(literal, _)| literal).collect());
            }
            Answer::Sat => {
                let unknowns: BTreeSet<usize> = unknowns(constraints);
                let values = session.values(&Vec::from_iter(unknowns.iter().map(|at| format!("m{at}"))), budget)?;
                unknowns
                    .into_iter()
                    .zip(values)
                    .for_each(|(at, it)| self.model.set(at, it.integer().unwrap_or_default()));
            }
        }
        None
    }

    /// The value of a term in the last model, which is extended where it says nothing.
    pub fn value(&mut self, term: &Term) -> Int {
        let polynomial = self.polynomial(term);
        let row = self.linear(polynomial, false);
        self.model.value(&row, None)
    }

    fn script(&self, constraints: &[Constraint], multiplies: bool) -> Script {
        let unknowns = unknowns(constraints);
        let atoms: BTreeSet<&usize> = unknowns.iter().flat_map(|at| &self.monomials.items[*at]).collect();
        let mut goal: String =
            atoms.iter().filter(|_| multiplies).map(|at| format!("(declare-const a{at} Int)\n")).collect();
        for unknown in unknowns {
            let factors: String = self.monomials.items[unknown].iter().map(|at| format!(" a{at}")).collect();
            goal += &match multiplies {
                false => format!("(declare-const m{unknown} Int)\n"),
                true => format!("(define-fun m{unknown} () Int (* 1{factors}))\n"),
            };
        }
        for (_, row) in constraints {
            let sum: String = row.sum.iter().map(|(at, value)| format!(" (* {} m{at})", numeral(value))).collect();
            let relation = if row.is_equation { "=" } else { "<=" };
            goal += &format!("(assert ({relation} 0 (+ 0 {}{sum})))\n", numeral(&row.constant));
        }
        Script { prefix: "".into(), goal }
    }

    fn degree(&self, row: &Row) -> usize {
        row.sum.keys().map(|at| self.monomials.items[*at].len()).max().unwrap_or(0)
    }

    /// If the constraints are contradictory once monomials are products: pairs of terms whose product may show it by
    /// its sign. The first list stays within the degree of the constraints, and the second goes one beyond.
    pub fn products(
        &mut self,
        constraints: &[Constraint],
        session: &mut Session,
        budget: Budget,
    ) -> [Vec<(Term, Term)>; 2] {
        let mut pairs: [Vec<(Term, Term)>; 2] = Default::default();
        let mut is_contradictory = |some: &[Constraint]| {
            session.check(&self.script(some, true), Start::Fresh, budget.share(32)) == Answer::Unsat
        };
        if self.rounds == MAX_ROUNDS
            || constraints.iter().all(|it| self.degree(&it.1) < 2)
            || !is_contradictory(constraints)
        {
            return pairs;
        }
        let core = minimal(constraints, &mut is_contradictory);
        self.rounds += 1;
        let degree = core.iter().map(|(_, row)| self.degree(row)).max().unwrap_or(0);
        let mut factors: Vec<(Term, usize)> = Vec::new();
        let mut add = |term: Term, degree: usize, both_signs: bool| {
            factors.extend(both_signs.then(|| (Term::arithmetic(Op::Sub, Term::int(0), term.clone()), degree)));
            factors.push((term, degree));
        };
        core.iter().for_each(|(_, row)| add(self.term(row), self.degree(row), row.is_equation));
        let monomials = unknowns(&core).into_iter().map(|at| &self.monomials.items[at]).filter(|it| it.len() > 1);
        for atom in monomials.flatten().collect::<BTreeSet<&usize>>() {
            // How it compares with 0, 1 and -1.
            let atom = &self.atoms.items[*atom];
            add(atom.clone(), 1, true);
            add(Term::arithmetic(Op::Sub, atom.clone(), Term::int(1)), 1, true);
            add(Term::arithmetic(Op::Sub, Term::int(-1), atom.clone()), 1, true);
        }
        for (at, (a, first)) in factors.iter().enumerate() {
            for (b, second) in &factors[at..] {
                if let Some(list) = pairs.get_mut((first + second).saturating_sub(degree)) {
                    list.extend((list.len() < MAX_PRODUCTS).then(|| (a.clone(), b.clone())));
                }
            }
        }
        pairs
    }

    fn term(&self, row: &Row) -> Term {
        row.sum.iter().fold(Term::int(row.constant.clone()), |sum, (unknown, coefficient)| {
            let atoms = self.monomials.items[*unknown].iter().map(|atom| self.atoms.items[*atom].clone());
            let product = atoms.fold(Term::int(coefficient.clone()), |a, b| Term::arithmetic(Op::Mul, a, b));
            Term::arithmetic(Op::Add, sum, product)
        })
    }
}

/// The positions of some rows that have no common solution, if that shows without a search among the integers.
fn contradiction(rows: &[&Row]) -> Option<BTreeSet<usize>> {
    match eliminate(rows.iter().copied()) {
        Ok(None) => simplex::solve(rows.iter().copied()).err(),
        result => result.err(),
    }
}

fn unknowns(constraints: &[Constraint]) -> BTreeSet<usize> {
    constraints.iter().flat_map(|(_, row)| row.sum.keys().copied()).collect()
}
