//! Checking the expressions that bind names, choose, or build a value from several parts.

use super::expr::{Typed, widened};
use super::operator::{needs_context, sum};
use super::{Checked, Checker, Mode};
use crate::errors::Reported;
use crate::program::{Expr, ExprKind};
use crate::sugar::Sugar;
use crate::syntax::tree::{self, Binder, Ident};
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::limits;
use oblige_ir::op::{Op, Range};
use oblige_ir::span::Span;
use oblige_ir::types::{Type, TypeKind};
use oblige_ir::value::Value;
use std::sync::Arc;

fn either(test: Expr, then: Expr, otherwise: Expr) -> Expr {
    let (ty, span): (Type, Span) = (widened(&then.ty), test.span.to(otherwise.span));
    Expr::made(ExprKind::Apply(Op::Ite, vec![test, then, otherwise]), ty, span)
}

fn naming(value: Expr, body: Expr) -> Expr {
    let (ty, span): (Type, Span) = (body.ty.clone(), body.span);
    Expr::made(Sugar::Let.apply(vec![value, body]), ty, span)
}

impl Checker<'_> {
    pub(super) fn bound(
        &mut self,
        binder: Binder,
        names: &[Ident],
        range: &Range<tree::Expr>,
        body: &tree::Expr,
    ) -> Typed {
        let (name, rest): (&Ident, &[Ident]) = names.split_first().ok_or(Reported)?;
        let (checked, ty): (Range<Expr>, Type) = match range {
            Range::Between(low, high) => {
                (Range::Between(self.check(low, &Type::int())?, self.check(high, &Type::int())?), Type::int())
            }
            Range::Keys(map) => {
                self.map(map, "a map or a range `low..high`").map(|(map, key)| (Range::Keys(map), key))?
            }
        };
        self.distinct("the variable", names)?;
        if let Some(used) =
            range.operands().into_iter().find_map(|end| named_in(end, names).filter(|_| !rest.is_empty()))
        {
            let error =
                Diagnostic::error("misplaced", used, "the range of several variables cannot mention the name of one");
            return self.fail(error.with_help("write one quantifier inside the other"));
        }
        let mode: Mode = if self.context.mode == Mode::Assertion { Mode::Assertion } else { Mode::Formula };
        let is_outermost: bool = self.context.mode != mode;
        let body: Expr = self.scoped(|checker| {
            checker.bind(&name.name, name.span, Ok(ty));
            let body: Expr = checker.in_mode(mode, |checker| match (binder, rest) {
                (Binder::Sum, []) => checker.check(body, &Type::int()),
                (Binder::Count, []) => {
                    let [one, zero] = [1, 0].map(|number| Expr::int(number, body.span));
                    Ok(either(checker.check(body, &Type::bool())?, one, zero))
                }
                (_, []) => checker.check(body, &Type::bool()),
                _ => checker.bound(binder, rest, range, body).map(|(kind, ty)| Expr::made(kind, ty, body.span)),
            })?;
            if is_outermost { checker.within_expansion(body) } else { Ok(body) }
        })?;
        Ok(match binder {
            Binder::Quantifier(which) => {
                (ExprKind::Quantified(which, name.name.clone(), checked.into(), body.into()), Type::bool())
            }
            _ => (sum(&name.name, checked, body), Type::int()),
        })
    }

    /// The arms of a conditional have the type that is expected, or else that of the first which shows one.
    fn arms<A>(
        &mut self,
        arms: &[A],
        hint: Option<&Type>,
        body: impl Fn(&A) -> &tree::Expr,
        mut check: impl FnMut(&mut Self, &A, Option<&Type>) -> Checked<Expr>,
    ) -> Checked<Vec<Expr>> {
        let first: usize = arms.iter().position(|arm| hint.is_some() || !needs_context(body(arm))).unwrap_or(0);
        let leader: Expr = check(self, &arms[first], hint.map(widened).as_ref())?;
        let ty: Type = widened(&leader.ty);
        let others = arms.iter().enumerate().filter(|(at, _)| *at != first);
        let mut checked: Vec<Expr> = self.each(others, |checker, (_, arm)| {
            let typed: Expr = check(checker, arm, Some(&ty))?;
            checker.convert(typed, &ty, Span::default())
        })?;
        checked.insert(first, leader);
        Ok(checked)
    }

    pub(super) fn choice(&mut self, parts: &[tree::Expr], hint: Option<&Type>) -> Typed {
        let pairs: Vec<&[tree::Expr]> = parts.chunks(2).collect();
        let tests = self.each(&pairs[..pairs.len() - 1], |checker, pair| checker.check(&pair[0], &Type::bool()));
        let bodies: Vec<&tree::Expr> = pairs.iter().flat_map(|pair| pair.last()).collect();
        let mut arms: Vec<Expr> =
            self.arms(&bodies, hint, |body| body, |checker, body, hint| checker.natural(body, hint))?;
        let last: Expr = arms.pop().ok_or(Reported)?;
        let whole: Expr = tests?.into_iter().zip(arms).rfold(last, |rest, (test, arm)| either(test, arm, rest));
        Ok((whole.kind, whole.ty))
    }

    /// The subject gets the next slot, and each arm tests that.
    pub(super) fn cases(
        &mut self,
        expr: &tree::Expr,
        subject: &tree::Expr,
        arms: &[tree::Arm<tree::Expr>],
        hint: Option<&Type>,
    ) -> Typed {
        let subject: Expr = self.infer(subject)?;
        let covered: Vec<Vec<usize>> = self.patterns(expr.at, &subject, arms)?;
        let named: Expr = Expr::made(ExprKind::Local(self.context.locals.len()), subject.ty.clone(), subject.span);
        let about = |op: Op, ty: &Type| Expr::made(ExprKind::Apply(op, vec![named.clone()]), ty.clone(), subject.span);
        let arms: Vec<(&tree::Arm<tree::Expr>, &Vec<usize>)> = arms.iter().zip(&covered).collect();
        let mut bodies: Vec<Expr> = self.scoped(|checker| {
            checker.bind(&"".into(), subject.span, Ok(subject.ty.clone()));
            checker.arms(
                &arms,
                hint,
                |(arm, _)| &arm.body,
                |checker, (arm, constructors), hint| {
                    let Some(name) = &arm.binding else { return checker.natural(&arm.body, hint) };
                    let payload: Expr = about(Op::Payload(constructors[0]), &subject.ty.members()[constructors[0]].ty);
                    checker.with_name(name, payload, &arm.body, hint)
                },
            )
        })?;
        let last: Expr = bodies.pop().ok_or(Reported)?;
        let tests = covered.iter().take(bodies.len()).map(|constructors| about(Op::Is(constructors[0]), &Type::bool()));
        let whole: Expr =
            naming(subject.clone(), tests.zip(bodies).rfold(last, |rest, (test, arm)| either(test, arm, rest)));
        Ok((whole.kind, whole.ty))
    }

    fn with_name(&mut self, name: &Ident, value: Expr, body: &tree::Expr, hint: Option<&Type>) -> Checked<Expr> {
        let body: Expr = self.scoped(|checker| {
            checker.bind(&name.name, name.span, Ok(value.ty.clone()));
            checker.natural(body, hint)
        })?;
        Ok(naming(value, body))
    }

    pub(super) fn naming(&mut self, name: &Ident, value: &tree::Expr, body: &tree::Expr, hint: Option<&Type>) -> Typed {
        let value: Expr = self.natural(value, None)?;
        self.with_name(name, value, body, hint).map(|whole| (whole.kind, whole.ty))
    }

    pub(super) fn with(&mut self, record: &tree::Expr, fields: &[(Ident, tree::Expr)], hint: Option<&Type>) -> Typed {
        let mut whole: Expr = self.natural(record, hint)?;
        let ty: Type = whole.ty.clone();
        self.distinct("field", fields.iter().map(|(name, _)| name))?;
        let changes: Vec<(usize, Expr)> = self.each(fields, |checker, (name, value)| {
            let index: usize = checker.field(&ty, name)?;
            Ok((index, checker.check(value, &ty.members()[index].ty)?))
        })?;
        if changes.is_empty() {
            return self.fail(Diagnostic::error("syntax", record.span, "no field follows this `with`"));
        }
        for (index, value) in changes {
            whole = Expr::made(ExprKind::Apply(Op::With(index), vec![whole, value]), ty.clone(), record.span);
        }
        Ok((whole.kind, ty))
    }

    /// An array of the first cell, with the others then set. One of constants is a constant.
    pub(super) fn array(&mut self, expr: &tree::Expr, cells: &[tree::Expr], hint: Option<&Type>) -> Typed {
        let expected: Option<&Type> = hint.filter(|ty| matches!(ty.kind(), TypeKind::Array(_))).and_then(Type::cell);
        let (cells, cell): (Vec<Expr>, Type) = match expected {
            Some(cell) => (self.all_of(cells, cell)?, cell.clone()),
            None if cells.is_empty() => {
                let error = Diagnostic::error("type", expr.span, "nothing here says what `[]` is an array of");
                return self.fail(error.with_help("write `new_array(int, 0, 0)`, or use it where a type is expected"));
            }
            None => {
                let cells: Vec<Expr> =
                    self.arms(cells, None, |cell| cell, |checker, cell, hint| checker.natural(cell, hint))?;
                let cell: Type = widened(&cells[0].ty);
                (cells, cell)
            }
        };
        let ty: Type = self.within_limit(Type::array(cell), expr.span)?;
        let value = |cell: &Expr| if let ExprKind::Value(value) = &cell.kind { Some(value.clone()) } else { None };
        if let Some(values) = cells.iter().map(value).collect::<Option<Vec<Value>>>() {
            return Ok((ExprKind::Value(Value::Array(Arc::new(values))), ty));
        } else if cells.len() + expr.height > limits::CHAIN {
            return self.fail(Diagnostic::error(
                "limit",
                expr.span,
                format!("this array has more than {} cells", limits::CHAIN),
            ));
        }
        let made = |op: Op, operands: Vec<Expr>| Expr::made(ExprKind::Apply(op, operands), ty.clone(), expr.span);
        let (length, mut cells) = (Expr::int(cells.len(), expr.span), cells.into_iter());
        let filled: Expr = made(Op::NewArray, [length].into_iter().chain(cells.next()).collect());
        let set = |array: Expr, (at, cell): (usize, Expr)| made(Op::Store, vec![array, Expr::int(at, expr.span), cell]);
        Ok(((1..).zip(cells).fold(filled, set).kind, ty))
    }
}

/// Where an expression has one of these names.
fn named_in(expr: &tree::Expr, names: &[Ident]) -> Option<Span> {
    match &expr.kind {
        tree::ExprKind::Name(name) => names.iter().any(|it| it.name == name.name).then_some(name.span),
        kind => kind.children().into_iter().find_map(|child| named_in(child, names)),
    }
}
