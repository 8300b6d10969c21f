//! Lowering expressions in code, where an undefined operation stops the run.

use super::builder::{Builder, Cursor};
use super::formula::symbol_of;
use super::formula::{Formula, operation};
use crate::program::{Access, Expr, ExprKind, arrange, descent_at};
use crate::sugar::Sugar;
use oblige_ir::guards::defined;
use oblige_ir::horn::{Atom, Step, Variable};
use oblige_ir::op::{Cmp, Op, Range};
use oblige_ir::span::Span;
use oblige_ir::symbol::{Function, Primitive, Symbol};
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::Type;
use oblige_ir::value::Value;
use std::convert::Infallible;

/// A term with more nodes than this is named before it is used twice.
const SHARED_NODES: usize = 12;

/// The same for the condition that guards a claim. It is larger, since a named condition hides its comparisons.
const GUARD_NODES: usize = 64;

/// A constant with more nodes than this is named where a path first uses it.
const CONSTANT_NODES: usize = 64;

fn temporary(name: &str, ty: &Type) -> Variable {
    Variable { name: name.into(), ty: ty.clone() }
}

/// The condition under which a subexpression is evaluated at all. It is turned into a term only when a claim needs it.
#[derive(Default)]
struct Guard {
    conditions: Vec<Term>,
    /// For some first conditions: their number, and their conjunction as a small term.
    prefixes: Vec<(usize, Term)>,
}

impl Guard {
    fn truncate(&mut self, length: usize) {
        self.conditions.truncate(length);
        self.prefixes.truncate(self.prefixes.partition_point(|(count, _)| *count <= length));
    }
}

impl Builder<'_> {
    /// The value of an expression. Its claims and calls are added at the cursor.
    pub(super) fn value(&mut self, cursor: &mut Cursor, expr: &Expr) -> Term {
        self.guarded(cursor, expr, &mut Guard::default())
    }

    /// A new variable that holds the value of a right side.
    pub(super) fn named(&mut self, cursor: &mut Cursor, variable: &Variable, value: Option<&Expr>) -> Term {
        match value {
            Some(Expr { kind: ExprKind::Call(callee, args), at, .. }) => {
                self.call(cursor, *callee, args, *at, variable)
            }
            Some(expr) => {
                let value = self.value(cursor, expr);
                self.define(cursor, variable, value)
            }
            None => {
                let (index, term) = self.fresh(cursor, variable);
                self.push(cursor, Step::Any(index));
                self.assume(cursor, variable.ty.holds_of(&term));
                term
            }
        }
    }

    /// A term for the same value that is cheap to repeat.
    pub(super) fn shared(&mut self, cursor: &Cursor, term: Term) -> Term {
        if term.is_within(SHARED_NODES) { term } else { self.define(cursor, &temporary("value", term.ty()), term) }
    }

    /// A large constant, such as a table, is written out once on a path however often it is used.
    fn constant(&mut self, cursor: &mut Cursor, value: &Value, ty: &Type) -> Term {
        if let Some((_, name)) = cursor.constants.iter().find(|(known, name)| name.ty() == ty && known == value) {
            return name.clone();
        }
        let term: Term = Term::from_value(value, ty);
        if term.is_within(CONSTANT_NODES) {
            return term;
        }
        let term: Term = self.in_links(cursor, &term);
        let name: Term = self.define(cursor, &temporary("value", ty), term);
        cursor.constants.push((value.clone(), name.clone()));
        name
    }

    /// A closed term with names along its chains of stores, as code has them. A proof about each link then mentions only
    /// the one before.
    fn in_links(&mut self, cursor: &Cursor, term: &Term) -> Term {
        let TermKind::Apply(op, operands) = term.kind() else { return term.clone() };
        let mut operands: Vec<Term> = operands.iter().map(|operand| self.in_links(cursor, operand)).collect();
        if *op == Op::Store {
            operands[0] = self.shared(cursor, operands[0].clone());
        }
        Term::apply(op.clone(), operands, term.ty().clone())
    }

    /// `whole`, with the part at the end of `path` replaced by a right side of type `ty`.
    pub(super) fn replaced(
        &mut self,
        cursor: &mut Cursor,
        whole: Term,
        path: &[Access],
        ty: &Type,
        value: Option<&Expr>,
    ) -> Term {
        let Some((access, rest)) = path.split_first() else {
            self.current = Some(whole);
            return match value {
                Some(expr) => self.value(cursor, expr),
                None => self.named(cursor, &temporary("any", ty), None),
            };
        };
        let whole = self.shared(cursor, whole);
        let whole_type = whole.ty().clone();
        match access {
            Access::Field(index) => {
                let part = self.replaced(cursor, whole.field(*index), rest, ty, value);
                Term::apply(Op::With(*index), vec![whole, part], whole_type)
            }
            Access::Cell(key, at) => {
                let key = self.value(cursor, key);
                let mut operands = vec![whole, self.shared(cursor, key)];
                let (cell, is_read) =
                    (operands[0].select(&operands[1]), !rest.is_empty() || value.is_some_and(Expr::is_update));
                if is_read {
                    self.demand(cursor, *at, defined(&Op::Select, &operands), &mut Guard::default());
                }
                let is_last: bool = rest.iter().all(|access| matches!(access, Access::Field(_)));
                if is_read && is_last && value.is_some_and(Expr::is_update) {
                    let part = |whole: Term, access: &Access| {
                        if let Access::Field(at) = access { whole.field(*at) } else { whole }
                    };
                    self.assume_typed(cursor, &rest.iter().fold(cell.clone(), part), ty, &mut Guard::default());
                }
                operands.push(self.replaced(cursor, cell, rest, ty, value));
                if !is_read {
                    self.demand(cursor, *at, defined(&Op::Store, &operands), &mut Guard::default());
                }
                Term::apply(Op::Store, operands, whole_type)
            }
        }
    }

    /// The guard is empty if the expression has a call.
    fn guarded(&mut self, cursor: &mut Cursor, expr: &Expr, guard: &mut Guard) -> Term {
        if let Some((sugar, operands)) = expr.sugar() {
            return self.sugar(cursor, sugar, operands, expr, guard);
        } else if let Some(range) = expr.range() {
            let range: Range<Term> = range.map(|end| self.guarded(cursor, end, guard));
            return self.as_formula(cursor, guard, |formula| formula.over(expr, range));
        }
        let (op, mut operands) = match &expr.kind {
            ExprKind::Apply(Op::Ite, parts) => return self.choice(cursor, parts, guard),
            ExprKind::Value(value) => return self.constant(cursor, value, &expr.ty),
            ExprKind::Local(slot) => return cursor.environment.locals[*slot].clone(),
            ExprKind::Call(callee, args) => {
                return self.call(cursor, *callee, args, expr.at, &temporary("call", &expr.ty));
            }
            ExprKind::Apply(Op::Not, operands) => return self.guarded(cursor, &operands[0], guard).negated(),
            ExprKind::Apply(op @ (Op::And | Op::Or | Op::Implies), operands) => {
                return self.connective(cursor, op, operands, guard);
            }
            ExprKind::Chain(links, operands) => return self.chain(cursor, links, operands, guard),
            ExprKind::Apply(op, operands) => (op, operands.iter().map(|e| self.guarded(cursor, e, guard)).collect()),
            ExprKind::Permuted(op, operands) => {
                let Ok(operands) = arrange(operands, |e| Ok::<_, Infallible>(self.guarded(cursor, e, guard)));
                (op, operands)
            }
            ExprKind::Old(_) | ExprKind::Quantified(..) => unreachable!("this is only in formulas"),
        };
        // The operands on which it depends whether the operation is defined.
        let tested = match op {
            Op::Div | Op::Rem => 1..2,
            Op::Payload(_) | Op::NewArray => 0..1,
            Op::Select | Op::Store => 0..2,
            _ if matches!(op.primitive(), Some(Primitive::ShiftLeft | Primitive::ShiftRight)) => 1..2,
            _ if op.primitive() == Some(Primitive::Slice) => 0..3,
            _ => return operation(op, operands, &expr.ty),
        };
        for operand in &mut operands[tested] {
            *operand = self.shared(cursor, operand.clone());
        }
        self.demand(cursor, expr.at, defined(op, &operands), guard);
        let value: Term = operation(op, operands, &expr.ty);
        if *op == Op::Select {
            self.assume_typed(cursor, &value, &expr.ty, guard);
        }
        value
    }

    /// Repeats what the type of a cell says without a quantifier.
    fn assume_typed(&mut self, cursor: &Cursor, cell: &Term, ty: &Type, guard: &mut Guard) {
        if ty.has_range() {
            let typed: Term =
                Term::and(ty.holds_of(cell).conjuncts().iter().filter(|it| !it.has_quantifier()).cloned());
            let guarded: Term = self.guard_term(cursor, guard).implies(typed);
            self.assume(cursor, guarded);
        }
    }

    fn sugar(&mut self, cursor: &mut Cursor, sugar: Sugar, operands: &[Expr], expr: &Expr, guard: &mut Guard) -> Term {
        match sugar {
            Sugar::Current => return self.current.take().expect("an update has a place"),
            Sugar::Formula | Sugar::Use(_) => {
                return self.as_formula(cursor, guard, |formula| formula.truth(&operands[0]));
            }
            Sugar::Convert | Sugar::Let => {}
        }
        let value: Term = self.guarded(cursor, &operands[0], guard);
        let value: Term = self.shared(cursor, value);
        if sugar == Sugar::Let {
            cursor.environment.locals.push(value);
            let body: Term = self.guarded(cursor, &operands[1], guard);
            cursor.environment.locals.pop();
            return body;
        }
        let fits: Term = if operands[0].ty.is_within(&expr.ty) { Term::bool(true) } else { expr.ty.holds_of(&value) };
        self.demand(cursor, expr.at, fits, guard);
        value
    }

    /// A part of code in which nothing stops. Its recursive calls must still make progress.
    fn as_formula(&mut self, cursor: &Cursor, guard: &mut Guard, lower: impl FnOnce(&mut Formula) -> Term) -> Term {
        let mut formula: Formula = Formula::new(self.program, &cursor.environment);
        let term: Term = lower(&mut formula);
        formula.recursions.retain(|call| self.program.is_cyclic(self.index, call.callee));
        for call in formula.recursions {
            let required: Term = self.preconditions[call.callee].substitute(&call.args);
            let claim: Term = call.always(required.implies(self.descent(cursor, call.callee, &call.args)));
            let claim: Term = self.guard_term(cursor, guard).implies(claim);
            self.claim(cursor, descent_at(call.at), claim);
        }
        term
    }

    /// A conditional expression. Arms with calls go into a choice.
    fn choice(&mut self, cursor: &mut Cursor, parts: &[Expr], guard: &mut Guard) -> Term {
        let (test, outer): (Term, usize) = (self.guarded(cursor, &parts[0], guard), guard.conditions.len());
        if parts[1].has_call || parts[2].has_call {
            let ((slot, result), (then, otherwise)) =
                (self.fresh(cursor, &temporary("value", &parts[1].ty)), self.split(cursor, test));
            cursor.paths = 0;
            for (mut arm, expr) in [(then, &parts[1]), (otherwise, &parts[2])] {
                let value: Term = self.value(&mut arm, expr);
                self.push(&arm, Step::Let(slot, value));
                cursor.paths = cursor.paths.saturating_add(arm.paths);
            }
            return result;
        }
        let [then, otherwise] = [1, 2].map(|at| {
            guard.conditions.push(test.signed(at == 1));
            let value: Term = self.guarded(cursor, &parts[at], guard);
            guard.truncate(outer);
            value
        });
        Term::ite(test, then, otherwise)
    }

    /// Claims that an operation is defined, and ends the paths on which it is not.
    fn demand(&mut self, cursor: &Cursor, at: Span, mut condition: Term, guard: &mut Guard) {
        if condition.as_bool() != Some(true) {
            condition = self.guard_term(cursor, guard).implies(condition);
        }
        self.claim(cursor, at, condition.clone());
        self.assume(cursor, condition);
    }

    fn guard_term(&mut self, cursor: &Cursor, guard: &mut Guard) -> Term {
        let (count, prefix) = guard.prefixes.last().cloned().unwrap_or((0, Term::bool(true)));
        let mut term = Term::and([prefix].into_iter().chain(guard.conditions[count..].iter().cloned()));
        if !term.is_within(GUARD_NODES) {
            term = self.define(cursor, &temporary("reached", &Type::bool()), term);
        }
        guard.prefixes.push((guard.conditions.len(), term.clone()));
        term
    }

    fn call(&mut self, cursor: &mut Cursor, callee: usize, args: &[Expr], at: Span, result: &Variable) -> Term {
        let mut args: Vec<Term> = args.iter().map(|arg| self.value(cursor, arg)).collect();
        let is_pure: bool = self.program.specifications.contains_key(&callee);
        if is_pure || self.item.obligation_at(at).is_some() {
            args = args.into_iter().map(|arg| self.shared(cursor, arg)).collect();
            self.claim(cursor, at, self.preconditions[callee].substitute(&args));
        }
        let ty: &Type = &self.program.items[callee].function().expect("only a function is called").result;
        if self.program.is_cyclic(self.index, callee) {
            let required: Term = self.preconditions[callee].substitute(&args);
            self.claim(cursor, descent_at(at), required.implies(self.descent(cursor, callee, &args)));
        } else if is_pure {
            let function: Function = symbol_of(self.program, callee);
            self.assume(cursor, Symbol::Domain(function).apply(args.clone(), Type::bool()));
            return self.define(cursor, result, Symbol::Value(function).apply(args, ty.clone()));
        }
        let (_, result) = self.fresh(cursor, result);
        args.push(result.clone());
        self.push(cursor, Step::Call(Atom { relation: callee, args }));
        self.assume(cursor, ty.holds_of(&result));
        result
    }

    fn connective(&mut self, cursor: &mut Cursor, op: &Op, operands: &[Expr], guard: &mut Guard) -> Term {
        let lower = |builder: &mut Self, cursor: &mut Cursor, index: usize, guard: &mut Guard| {
            builder.guarded(cursor, &operands[index], guard)
        };
        let calls: Vec<bool> = operands.iter().map(|operand| operand.has_call).collect();
        self.short_circuit(cursor, op, &calls, guard, lower)
    }

    fn chain(&mut self, cursor: &mut Cursor, links: &[Cmp], operands: &[Expr], guard: &mut Guard) -> Term {
        let mut left = self.guarded(cursor, &operands[0], guard);
        let lower = |builder: &mut Self, cursor: &mut Cursor, index: usize, guard: &mut Guard| {
            let mut right = builder.guarded(cursor, &operands[index + 1], guard);
            if index + 1 < links.len() {
                right = builder.shared(cursor, right);
            }
            Term::compare(links[index], std::mem::replace(&mut left, right.clone()), right)
        };
        let calls: Vec<bool> = operands[1..].iter().map(|operand| operand.has_call).collect();
        self.short_circuit(cursor, &Op::And, &calls, guard, lower)
    }

    /// `&&`, `||` or `==>` over the terms that `lower` gives, each of which is reached only if those before it leave
    /// the result open. One that `calls` goes into an arm of a choice, together with all that follow it.
    fn short_circuit(
        &mut self,
        cursor: &mut Cursor,
        op: &Op,
        calls: &[bool],
        guard: &mut Guard,
        mut lower: impl FnMut(&mut Self, &mut Cursor, usize, &mut Guard) -> Term,
    ) -> Term {
        let combine = |mut terms: Vec<Term>| match op {
            Op::And => Term::and(terms),
            Op::Implies if terms.len() == 2 => terms.remove(0).implies(terms.remove(0)),
            _ => Term::or(terms),
        };
        let outer = guard.conditions.len();
        let mut terms: Vec<Term> = Vec::new();
        // The innermost arm so far and the variable for the result, once there is a choice.
        let mut inner: Option<(Cursor, usize, Term)> = None;
        for (index, has_call) in calls.iter().enumerate() {
            if *has_call && index > 0 {
                let (here, slot, result) = inner.take().unwrap_or_else(|| {
                    let (slot, result) = self.fresh(cursor, &temporary("condition", &Type::bool()));
                    (cursor.clone(), slot, result)
                });
                let (open, settled) = self.split(&here, Term::and(std::mem::take(guard).conditions));
                self.push(&settled, Step::Let(slot, Term::bool(*op != Op::And)));
                cursor.paths = cursor.paths.saturating_add(here.paths);
                inner = Some((open, slot, result));
                terms.clear();
            }
            let term = lower(self, inner.as_mut().map_or(&mut *cursor, |(arm, ..)| arm), index, guard);
            guard.conditions.push(if *op == Op::Or { term.negated() } else { term.clone() });
            terms.push(term);
        }
        guard.truncate(outer);
        let Some((arm, slot, result)) = inner else { return combine(terms) };
        self.push(&arm, Step::Let(slot, combine(terms)));
        result
    }
}
