//! Formulas as clauses under `forall`s, the form in which they are varied.

use oblige_ir::guards::stripped;
use oblige_ir::horn::System;
use oblige_ir::linear::Linear;
use oblige_ir::op::{Cmp, Op, Quantifier, Range};
use oblige_ir::simplify::simplified;
use oblige_ir::term::{Term, TermKind};
use oblige_ir::{Int, Name};

/// The index of the variable that stands for a shape's first quantified one.
const FIRST: usize = 1 << 30;

/// How many variables a shape may quantify, and into how many shapes a formula is split.
pub(super) const MOST_RANGES: usize = 3;
const MOST_SHAPES: usize = 48;

/// A predicate is not unfolded in a call with more nodes.
const LARGEST_CALL: usize = 300;

/// The statement that one of some literals holds, for all elements of some ranges. An undefined literal is false.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Shape {
    /// Each may mention the variables of those before it.
    pub ranges: Vec<Range<Term>>,
    /// The last is the conclusion, if one is.
    pub literals: Vec<Term>,
}

/// Whether a term mentions a variable of its shape.
pub(super) fn varies(term: &Term) -> bool {
    term.any(is_quantified)
}

pub(super) fn is_quantified(term: &Term) -> bool {
    matches!(term.kind(), TermKind::Var(var) if *var >= FIRST)
}

pub(super) fn reads_cells(term: &Term) -> bool {
    term.any(|part| part.as_access().is_some())
}

/// The same term with sums collected.
pub(super) fn tidied(term: &Term) -> Term {
    let term: Term = term.map_parts(tidied);
    if matches!(term.application(), Some((Op::Add | Op::Sub | Op::Neg, _))) {
        Linear::of(&term).written()
    } else {
        term
    }
}

/// The same term with one part for another, tidied and simplified.
pub(super) fn put(term: &Term, old: &Term, new: &Term) -> Term {
    simplified(&tidied(&term.replaced(&|part| (part == old).then(|| new.clone()))))
}

/// What an equation says that an unknown is.
pub(super) fn fixed_by(formula: &Term, unknown: &Term) -> Option<Term> {
    let (Op::Compare(Cmp::Eq), [left, right]) = formula.application()? else { return None };
    (left.ty() == unknown.ty()).then(|| solved(left, right, unknown).or_else(|| solved(right, left, unknown)))?
}

impl Shape {
    /// The shapes that together say what a formula does.
    pub fn all_of(system: &System, formula: &Term) -> Vec<Shape> {
        let shapes: Vec<Shape> = Shape::default().or(system, &stripped(formula), true);
        shapes.into_iter().filter_map(|shape| shape.changed(&Term::clone)).collect()
    }

    /// The shapes that say that this one holds, or a formula has a truth value.
    fn or(mut self, system: &System, formula: &Term, holds: bool) -> Vec<Shape> {
        let sign = |op: &Op, at: usize| holds != (*op == Op::Not || (*op == Op::Implies && at == 0));
        match formula.kind() {
            TermKind::Apply(Op::Predicate(index), args) if formula.is_within(LARGEST_CALL) => {
                if let Some(body) = system.body(*index).filter(|_| formula.is_proposition())
                    && (self.ranges.is_empty() || body.any(|part| part.ty().has_container()))
                {
                    return self.or(system, &stripped(body).substitute(args), holds);
                }
            }
            TermKind::Apply(op @ (Op::Not | Op::And | Op::Or | Op::Implies), parts) if (*op == Op::And) == holds => {
                let each = parts.iter().enumerate().flat_map(|(at, part)| self.clone().or(system, part, sign(op, at)));
                return each.take(MOST_SHAPES).collect();
            }
            TermKind::Apply(op @ (Op::Not | Op::And | Op::Or | Op::Implies), parts) => {
                let extend = |shapes: Vec<Shape>, (at, part): (usize, &Term)| {
                    shapes
                        .into_iter()
                        .flat_map(|shape| shape.or(system, part, sign(op, at)))
                        .take(MOST_SHAPES)
                        .collect()
                };
                return parts.iter().enumerate().fold(vec![self], extend);
            }
            TermKind::Quantified { quantifier, range, body, .. }
                if (*quantifier == Quantifier::Forall) == holds && self.ranges.len() < MOST_RANGES =>
            {
                let variable: Term = self.quantify(range.clone());
                return self.or(system, &body.instantiate(&variable), holds);
            }
            _ => {}
        }
        self.literals.push(if holds { formula.clone() } else { formula.opposite() });
        vec![self]
    }

    /// Adds a range, and gives its variable.
    pub fn quantify(&mut self, range: Range<Term>) -> Term {
        self.ranges.push(range);
        self.variable(self.ranges.len() - 1)
    }

    pub fn variable(&self, at: usize) -> Term {
        Term::var(FIRST + at, self.ranges[at].element_type())
    }

    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.ranges.iter().flat_map(Range::operands).chain(&self.literals)
    }

    /// The shape with each term changed and simplified, unless it then says nothing or cannot hold.
    pub fn changed(&self, change: &dyn Fn(&Term) -> Term) -> Option<Shape> {
        let change = |term: &Term| simplified(&tidied(&change(term)));
        let mut shape: Shape =
            Shape { ranges: self.ranges.iter().map(|it| it.map(change)).collect(), literals: Vec::new() };
        for literal in self.literals.iter().map(change) {
            match literal.as_bool() {
                Some(true) => return None,
                None if shape.literals.contains(&literal.negated()) => return None,
                None if !shape.literals.contains(&literal) => shape.literals.push(literal),
                _ => {}
            }
        }
        let unused = (0..shape.ranges.len()).find(|at| !shape.terms().any(|term| term.mentions(FIRST + at)));
        match unused {
            _ if shape.literals.is_empty() => None,
            Some(at) => shape.at(at, &Term::int(0)),
            None => Some(shape),
        }
    }

    /// The shape with this for each of a relation's parameters.
    pub fn applied(&self, args: &[Term]) -> Option<Shape> {
        let arg = |part: &Term| if let TermKind::Var(var) = part.kind() { args.get(*var).cloned() } else { None };
        self.changed(&|term| term.replaced(&arg))
    }

    /// What it says where one of its variables has a value.
    pub fn at(&self, at: usize, value: &Term) -> Option<Shape> {
        let mut fewer: Shape = self.clone();
        fewer.ranges.remove(at);
        let renumbered = |part: &Term| match part.kind() {
            TermKind::Var(var) if *var > FIRST + at => Some(Term::var(var - 1, part.ty().clone())),
            _ => None,
        };
        let fixed = |part: &Term| (*part.kind() == TermKind::Var(FIRST + at)).then(|| value.clone());
        fewer.changed(&|term| term.replaced(&fixed).replaced(&renumbered))
    }

    /// What it says where two terms are equal.
    pub fn where_equal(&self, left: &Term, right: &Term) -> Option<Shape> {
        for at in (0..self.ranges.len()).rev() {
            let is_late = |term: &Term| (at..self.ranges.len()).any(|later| term.mentions(FIRST + later));
            if let Some(value) = solved(left, right, &self.variable(at)).filter(|value| !is_late(value)) {
                return self.at(at, &value);
            }
        }
        let mut shape: Shape = self.clone();
        shape.literals.insert(0, Term::compare(Cmp::Ne, left.clone(), right.clone()));
        shape.changed(&Term::clone)
    }

    /// The variable with the index before this one's.
    pub fn before(variable: &Term) -> Term {
        Term::var(FIRST + Shape::variables_needed(variable) - 2, variable.ty().clone())
    }

    /// One more than the index of the last variable that a term mentions.
    pub fn variables_needed(term: &Term) -> usize {
        let mut needed: usize = 0;
        term.variables(&mut |var| needed = needed.max((var + 1).saturating_sub(FIRST)));
        needed
    }

    /// A term of the shape, with its first so many variables as the quantified ones in scope.
    pub fn in_scope(term: &Term, variables: usize) -> Term {
        (0..variables).fold(term.clone(), |term, at| term.shifted(1).binding(FIRST + at))
    }

    /// The formula that says this where some premises hold, without guards. Its variables get none of the `taken` names.
    pub fn closed(&self, premises: &[Term], taken: &[Name]) -> Term {
        let (conclusion, others): (&Term, &[Term]) = self.literals.split_last().expect("a shape has a literal");
        let premise: Term = Term::and(premises.iter().cloned().chain(others.iter().map(Term::opposite)));
        let mut formula: Term = premise.implies(conclusion.clone());
        let names = ["k", "m", "p", "q", "r"].into_iter().filter(|name| !taken.iter().any(|it| **it == **name));
        let names: Vec<&str> = names.chain(std::iter::repeat("k")).take(self.ranges.len()).collect();
        for (at, range) in self.ranges.iter().enumerate().rev() {
            formula =
                Term::quantified(Quantifier::Forall, names[at].into(), range.clone(), formula.binding(FIRST + at));
        }
        formula
    }
}

/// The value of an unknown at which two terms are equal, if it has the factor 1 or -1.
pub(super) fn solved(left: &Term, right: &Term, unknown: &Term) -> Option<Term> {
    if !left.ty().is_int() {
        return (left == unknown).then(|| right.clone());
    }
    let difference: Linear = Linear::of(left).plus(right, &Int::NEG_ONE);
    let factor: Int = difference.multiples.iter().find(|(term, _)| term == unknown)?.1.clone();
    let value: Term = Linear::of(unknown).plus(&difference.term(), &-&factor).written();
    (!value.any(|part| part == unknown)).then_some(value)
}
