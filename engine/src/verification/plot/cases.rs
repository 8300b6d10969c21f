//! A formula as a union of polyhedra.
//!
//! Each integer term that is not arithmetic gets a dimension. So does each boolean, as 0 or 1, and each value of a sum
//! type, as the index of its constructor. What cannot be said so is left out: the union only ever holds too much.

use oblige_analysis::numeric::{Constraint, Dim, Int, Linear, Numeric};
use oblige_ir::horn::Definition;
use oblige_ir::op::{Cmp, Op};
use oblige_ir::symbol::Symbol;
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::TypeKind;

/// Past this many cases, the alternatives of a disjunction are joined.
const MOST_CASES: usize = 48;

/// How many subformulas are read, and over how many dimensions.
const MOST_STEPS: usize = 4_000;
const MOST_DIMENSIONS: usize = 200;

pub(super) struct Reader<'a> {
    definitions: &'a [Definition],
    /// What each dimension stands for.
    terms: Vec<Term>,
    /// What holds of the dimensions by their meaning.
    axioms: Vec<Constraint>,
    steps: usize,
    /// Whether nothing has been left out or joined.
    pub(super) is_exact: bool,
}

impl Reader<'_> {
    pub(super) fn new(definitions: &[Definition]) -> Reader<'_> {
        Reader { definitions, terms: Vec::new(), axioms: Vec::new(), steps: 0, is_exact: true }
    }

    /// The cases of a formula. The dimensions that matter must have been asked for already.
    pub(super) fn cases(&mut self, formula: &Term) -> Vec<Numeric> {
        let cases: Vec<Numeric> = self.assume(vec![Numeric::polyhedra()], formula);
        constrained(cases, &self.axioms)
    }

    /// The dimension that stands for a term.
    pub(super) fn dimension(&mut self, term: &Term) -> Dim {
        if let Some(at) = self.terms.iter().position(|known| known == term) {
            return at as Dim;
        }
        let dim: Dim = self.terms.len() as Dim;
        self.terms.push(term.clone());
        match (term.kind(), term.ty().kind()) {
            (_, TypeKind::Bool) => self.bound(Linear::dim(dim), 2.into()),
            (_, TypeKind::Sum(constructors)) => self.bound(Linear::dim(dim), constructors.len().into()),
            (TermKind::Apply(Op::Length, _), _) => self.axioms.push(Constraint::non_negative(Linear::dim(dim))),
            _ => {}
        }
        self.is_exact &= is_path(term);
        dim
    }

    /// Notes that `0 <= expr < limit`.
    fn bound(&mut self, expr: Linear, limit: Int) {
        self.axioms.extend([(-&expr).shifted(limit - 1), expr].map(Constraint::non_negative));
    }

    fn assume(&mut self, cases: Vec<Numeric>, formula: &Term) -> Vec<Numeric> {
        self.steps += 1;
        if self.steps > MOST_STEPS || self.terms.len() > MOST_DIMENSIONS {
            return self.leave_out(cases);
        }
        match formula.kind() {
            TermKind::Bool(truth) => constrained(cases, &[Constraint::trivial(*truth)]),
            TermKind::Apply(Op::And, parts) => parts.iter().fold(cases, |cases, part| self.assume(cases, part)),
            TermKind::Apply(Op::Or, parts) => self.either(cases, parts),
            TermKind::Apply(Op::Implies, parts) => self.either(cases, &[parts[0].opposite(), parts[1].clone()]),
            TermKind::Apply(Op::Predicate(at), args) => match Symbol::of(*at).body(self.definitions) {
                Some(body) => self.assume(cases, &body.substitute(args)),
                None => self.leave_out(cases),
            },
            TermKind::Apply(Op::Compare(cmp), sides) => self.compare(cases, *cmp, &sides[0], &sides[1]),
            TermKind::Apply(Op::Is(index), subject) => self.numeric(cases, Cmp::Eq, &subject[0], &Term::int(*index)),
            TermKind::Apply(Op::Not, inner) => self.deny(cases, &inner[0]),
            _ if is_path(formula) => self.numeric(cases, Cmp::Eq, formula, &Term::int(1)),
            _ => self.leave_out(cases),
        }
    }

    fn deny(&mut self, cases: Vec<Numeric>, formula: &Term) -> Vec<Numeric> {
        match formula.kind() {
            TermKind::Apply(Op::And | Op::Or | Op::Implies | Op::Not | Op::Compare(_), _) | TermKind::Bool(_) => {
                self.assume(cases, &formula.opposite())
            }
            TermKind::Apply(Op::Predicate(at), args) => match Symbol::of(*at).body(self.definitions) {
                Some(body) => self.deny(cases, &body.substitute(args)),
                None => self.leave_out(cases),
            },
            TermKind::Apply(Op::Is(index), subject) => self.numeric(cases, Cmp::Ne, &subject[0], &Term::int(*index)),
            _ if is_path(formula) => self.numeric(cases, Cmp::Eq, formula, &Term::int(0)),
            _ => self.leave_out(cases),
        }
    }

    fn leave_out(&mut self, cases: Vec<Numeric>) -> Vec<Numeric> {
        self.is_exact = false;
        cases
    }

    fn either(&mut self, cases: Vec<Numeric>, alternatives: &[Term]) -> Vec<Numeric> {
        let split = |case: Numeric| alternatives.iter().flat_map(|it| self.assume(vec![case.clone()], it)).collect();
        let groups: Vec<Vec<Numeric>> = cases.into_iter().map(split).collect();
        self.few(groups)
    }

    /// All the cases, or the hull of each group if they are too many.
    fn few(&mut self, groups: Vec<Vec<Numeric>>) -> Vec<Numeric> {
        if groups.iter().map(Vec::len).sum::<usize>() <= MOST_CASES {
            return groups.concat();
        }
        let hulls = groups.into_iter().filter_map(|group| group.into_iter().reduce(|hull, case| hull.join(&case)));
        self.leave_out(hulls.collect())
    }

    fn compare(&mut self, cases: Vec<Numeric>, cmp: Cmp, left: &Term, right: &Term) -> Vec<Numeric> {
        let equal = |part: &dyn Fn(&Term) -> Term| Term::equal(part(left), part(right));
        let members = 0..left.ty().members().len();
        match (left.ty().kind(), cmp) {
            (TypeKind::Int, _) => self.numeric(cases, cmp, left, right),
            (TypeKind::Bool, _) => {
                let right: Term = if cmp == Cmp::Eq { right.clone() } else { right.opposite() };
                self.either(cases, &[Term::and([left.opposite(), right.opposite()]), Term::and([left.clone(), right])])
            }
            (TypeKind::Record(_), Cmp::Eq) if is_path(left) && is_path(right) => {
                self.assume(cases, &Term::and(members.map(|at| equal(&|side| side.field(at)))))
            }
            // The payloads of the other constructors are unspecified, so they may as well be equal too.
            (TypeKind::Sum(_), Cmp::Eq) if is_path(left) && is_path(right) => {
                let cases: Vec<Numeric> = self.numeric(cases, cmp, left, right);
                self.assume(cases, &Term::and(members.map(|at| equal(&|side| side.payload(at)))))
            }
            (TypeKind::Array(_), Cmp::Eq) => {
                let cases: Vec<Numeric> = self.assume(cases, &equal(&Term::length));
                self.leave_out(cases)
            }
            _ => self.leave_out(cases),
        }
    }

    fn numeric(&mut self, cases: Vec<Numeric>, cmp: Cmp, left: &Term, right: &Term) -> Vec<Numeric> {
        let excess: Linear = self.linear(left) - self.linear(right);
        let (below, above) = ((-&excess).shifted(-1), excess.shifted(-1));
        let constraint: Constraint = match cmp {
            Cmp::Eq => Constraint::zero(excess),
            Cmp::Ge => Constraint::non_negative(excess),
            Cmp::Le => Constraint::non_negative(-excess),
            Cmp::Gt => Constraint::non_negative(above),
            Cmp::Lt => Constraint::non_negative(below),
            Cmp::Ne => {
                let sides: [Constraint; 2] = [below, above].map(Constraint::non_negative);
                let halves = |case: &Numeric| {
                    let half = |side: &Constraint| constrained(vec![case.clone()], std::slice::from_ref(side));
                    constrained(sides.iter().flat_map(half).collect(), &self.axioms)
                };
                let groups: Vec<Vec<Numeric>> = cases.iter().map(halves).collect();
                return self.few(groups);
            }
        };
        constrained(cases, &[constraint])
    }

    fn linear(&mut self, term: &Term) -> Linear {
        match term.kind() {
            TermKind::Int(n) => Linear::constant(n.clone()),
            TermKind::Apply(Op::Neg, operand) => -self.linear(&operand[0]),
            TermKind::Apply(op @ (Op::Add | Op::Sub | Op::Mul | Op::Div | Op::Rem), operands) => {
                let (left, right): (Linear, Linear) = (self.linear(&operands[0]), self.linear(&operands[1]));
                match (op, left.as_constant(), right.as_constant()) {
                    (Op::Add, ..) => &left + &right,
                    (Op::Sub, ..) => &left - &right,
                    (Op::Mul, Some(factor), _) => right.scaled(factor),
                    (Op::Mul, _, Some(factor)) => left.scaled(factor),
                    (Op::Div | Op::Rem, _, Some(divisor)) if *divisor > Int::ZERO => {
                        let division: Term = Term::arithmetic(Op::Div, operands[0].clone(), operands[1].clone());
                        let quotient: Linear = Linear::dim(self.dimension(&division));
                        let remainder: Linear = &left - quotient.scaled(divisor);
                        self.bound(remainder.clone(), divisor.clone());
                        if *op == Op::Div { quotient } else { remainder }
                    }
                    _ => Linear::dim(self.dimension(term)),
                }
            }
            _ => Linear::dim(self.dimension(term)),
        }
    }
}

/// Whether a term is a variable, a part of one, or a length of those. Such terms vary independently.
fn is_path(term: &Term) -> bool {
    match term.kind() {
        TermKind::Apply(Op::Field(_) | Op::Payload(_) | Op::Length, whole) => is_path(&whole[0]),
        kind => matches!(kind, TermKind::Var(_)),
    }
}

/// What remains of the cases under more constraints.
pub(super) fn constrained(mut cases: Vec<Numeric>, constraints: &[Constraint]) -> Vec<Numeric> {
    cases.iter_mut().for_each(|case| case.assume_all(constraints));
    cases.retain(|case| !case.is_bottom());
    cases
}
