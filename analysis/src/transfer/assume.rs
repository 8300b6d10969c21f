//! Restricting a state to where a formula is true, or false.

use super::evaluate::known_constructor;
use super::machine::{Machine, Operation, join_all, test_constructor};
use super::symbolic::{Symbolic, member_type};
use crate::containers::Memory;
use crate::numeric::{Arithmetic, Constraint, Linear};
use crate::structure::{Constructors, INDEX};
use oblige_ir::op::{Cmp, Op};
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::{Type, TypeKind};

/// A disequality is split into the ways in which two values can differ only for types up to this size.
const LARGEST_SPLIT_TYPE: usize = 12;

/// A formula, and the truth value assumed of it.
type Literal<'t> = (&'t Term, bool);

impl Machine<'_> {
    pub(super) fn assume(&mut self, state: &mut Memory, formula: &Term, holds: bool) {
        if state.is_bottom() || !self.budget.spend() {
            return;
        }
        let (op, operands): (&Op, &[Term]) = match formula.kind() {
            TermKind::Apply(op, operands) => (op, operands),
            TermKind::Quantified { .. } => return self.assume_quantified(state, formula, holds),
            _ => return self.assume_value(state, formula, holds),
        };
        match op {
            Op::Not => self.assume(state, &operands[0], !holds),
            Op::And | Op::Or => {
                let literals: Vec<Literal> = operands.iter().map(|operand| (operand, holds)).collect();
                self.connect(state, &literals, (*op == Op::And) == holds);
            }
            Op::Implies => self.connect(state, &[(&operands[0], !holds), (&operands[1], holds)], !holds),
            Op::Ite => self.split(state, &operands[0], (&operands[1], holds), (&operands[2], holds)),
            Op::Compare(cmp) => {
                self.compare(state, if holds { *cmp } else { cmp.negated() }, &operands[0], &operands[1])
            }
            Op::Is(index) => {
                let value: Symbolic = self.evaluate(state, &operands[0]);
                test_constructor(state, &value, operands[0].ty(), *index, holds);
            }
            Op::Predicate(index) => {
                let Some(body) = self.system.body(*index) else { return self.assume_primitive(state, formula, holds) };
                let arguments: Vec<Symbolic> = operands.iter().map(|operand| self.evaluate(state, operand)).collect();
                self.assume_of(state, &[if holds { body.clone() } else { body.negated() }], arguments);
            }
            Op::Matches(regex) => self.assume_match(state, &operands[0], regex, holds),
            _ => self.assume_value(state, formula, holds),
        }
    }

    fn assume_value(&mut self, state: &mut Memory, formula: &Term, holds: bool) {
        let value: Symbolic = self.evaluate(state, formula);
        test_constructor(state, &value, formula.ty(), usize::from(holds), true);
    }

    /// Assumes all of the literals, or any of them.
    fn connect(&mut self, state: &mut Memory, literals: &[Literal], all: bool) {
        if all {
            // Plain facts go first: they may rule out most arms of the disjunctions.
            let (plain, compound): (Vec<Literal>, Vec<Literal>) = literals.iter().partition(|(f, _)| is_plain(f));
            return plain.into_iter().chain(compound).for_each(|(formula, holds)| self.assume(state, formula, holds));
        }
        let mut arms: Vec<Memory> = Vec::new();
        for (at, &(formula, holds)) in literals.iter().enumerate() {
            let mut arm: Memory = state.clone();
            self.assume(&mut arm, formula, holds);
            arms.push(arm);
            // Later arms may rely on this one being false to be defined, and disjoint arms make fewer cases.
            if at + 1 < literals.len() && is_guard(formula, !holds) {
                self.assume(state, formula, !holds);
            }
        }
        match join_all(arms) {
            Some(joined) => *state = joined,
            None => state.become_bottom(),
        }
    }

    /// Assumes `then` where the condition holds, and `otherwise` where it does not.
    fn split(&mut self, state: &mut Memory, condition: &Term, then: Literal, otherwise: Literal) {
        let mut other: Memory = state.clone();
        for (side, truth, (formula, holds)) in [(&mut *state, true, then), (&mut other, false, otherwise)] {
            self.assume(side, condition, truth);
            self.assume(side, formula, holds);
        }
        *state = state.join(&other);
    }

    fn compare(&mut self, state: &mut Memory, cmp: Cmp, left: &Term, right: &Term) {
        let ty: &Type = left.ty();
        if ty.is_bool() && !(cmp == Cmp::Eq && is_path(left) && is_path(right)) {
            return self.split(state, left, (right, cmp == Cmp::Eq), (right, cmp != Cmp::Eq));
        }
        let outer: Vec<Operation> = std::mem::take(&mut self.operations);
        [(left, right), (right, left)]
            .into_iter()
            .for_each(|(masked, number)| self.test_bits(state, cmp, masked, number));
        let (a, b) = (self.evaluate(state, left), self.evaluate(state, right));
        let at_least = |a: &Symbolic, b: &Symbolic, gap: i32| {
            Constraint::non_negative(a.clone().into_linear() - b.clone().into_linear() - Linear::constant(gap))
        };
        match cmp {
            Cmp::Eq => self.equate(state, &a, &b, ty),
            Cmp::Ne => self.differ(state, &a, &b, ty),
            Cmp::Lt => state.scalars.assume(&at_least(&b, &a, 1)),
            Cmp::Le => state.scalars.assume(&at_least(&b, &a, 0)),
            Cmp::Gt => state.scalars.assume(&at_least(&a, &b, 1)),
            Cmp::Ge => state.scalars.assume(&at_least(&a, &b, 0)),
        }
        // Outermost first, so that what the test says of a result travels down the expression tree.
        for Operation { result, op, left, right } in std::mem::replace(&mut self.operations, outer).into_iter().rev() {
            match (op, right.as_constant()) {
                (Arithmetic::Rem, Some(divisor)) if !divisor.is_zero() => {
                    state.scalars.assume(&Constraint::multiple(left - Linear::dim(result), divisor * divisor.signum()));
                }
                _ => state.scalars.assume_result(result, op, &left, &right),
            }
        }
    }

    /// Assumes that two values are not equal.
    fn differ(&mut self, state: &mut Memory, a: &Symbolic, b: &Symbolic, ty: &Type) {
        if a == b {
            return state.become_bottom();
        }
        if let Some(other) = self.compared_with_key(a, b) {
            return state.scalars.distinguish(INDEX, other, ty);
        }
        let is_algebraic: bool = matches!(ty.kind(), TypeKind::Record(_) | TypeKind::Sum(_) | TypeKind::Bool);
        if let (Symbolic::At(a), Symbolic::At(b)) = (a, b)
            && (!is_algebraic || ty.size() > LARGEST_SPLIT_TYPE)
        {
            return state.scalars.distinguish(*a, *b, ty);
        }
        let (first, second) = if known_constructor(state, a).is_some() { (a, b) } else { (b, a) };
        let known: Option<usize> = known_constructor(state, first);
        let mut ways: Vec<Memory> = Vec::new();
        let mut way = |machine: &mut Machine, restrict: &dyn Fn(&mut Machine, &mut Memory)| {
            let mut way: Memory = state.clone();
            restrict(machine, &mut way);
            ways.push(way);
        };
        let members = |machine: &mut Machine, state: &mut Memory, index: usize| {
            if !state.is_bottom() && machine.budget.spend() {
                machine.differ(state, &a.member(ty, index), &b.member(ty, index), &member_type(ty, index));
            }
        };
        match (a, b, ty.kind()) {
            (Symbolic::Int(a), Symbolic::Int(b), _) => {
                for gap in [a - b, b - a] {
                    way(self, &|_, state| state.scalars.assume(&Constraint::non_negative(&gap - &Linear::constant(1))));
                }
            }
            (_, _, TypeKind::Record(fields)) => {
                (0..fields.len()).for_each(|index| way(self, &|machine, state| members(machine, state, index)));
            }
            _ => {
                for index in known.map_or(0..Constructors::count(ty), |known| known..known + 1) {
                    for alike in [false, true] {
                        way(self, &|machine, state| {
                            test_constructor(state, first, ty, index, true);
                            test_constructor(state, second, ty, index, alike);
                            if alike {
                                members(machine, state, index);
                            }
                        });
                    }
                }
            }
        }
        match join_all(ways) {
            Some(joined) => *state = joined,
            None => state.become_bottom(),
        }
    }
}

/// Whether a term only reads a part of a variable.
fn is_path(term: &Term) -> bool {
    match term.kind() {
        TermKind::Var(_) => true,
        TermKind::Apply(Op::Field(_) | Op::Payload(_), operands) => is_path(&operands[0]),
        _ => false,
    }
}

/// Whether a formula has no connective but negation.
fn is_plain(formula: &Term) -> bool {
    match formula.kind() {
        TermKind::Apply(Op::Not, operands) => is_plain(&operands[0]),
        TermKind::Apply(Op::Compare(_), operands) => operands.iter().all(|side| !side.ty().is_bool() || is_plain(side)),
        TermKind::Apply(op, _) => !matches!(op, Op::And | Op::Or | Op::Implies | Op::Ite | Op::Predicate(_)),
        TermKind::Quantified { .. } => false,
        _ => true,
    }
}

/// Whether assuming this truth value of a formula is a conjunction of plain facts.
fn is_guard(formula: &Term, holds: bool) -> bool {
    match formula.kind() {
        TermKind::Apply(Op::Not, operands) => is_guard(&operands[0], !holds),
        TermKind::Apply(op @ (Op::And | Op::Or), operands) => {
            (*op == Op::And) == holds && operands.iter().all(|operand| is_guard(operand, holds))
        }
        _ => is_plain(formula),
    }
}
