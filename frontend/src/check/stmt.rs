//! Checking statements, and finding whether control can pass beyond them.

use super::counting::step;
use super::names::duplicate;
use super::{Checked, Checker, Enclosing, Mode};
use crate::errors::Reported;
use crate::program::{Access, Arm, Expr, ExprKind, Loop, Place, Stmt, StmtKind};
use crate::sugar::Sugar;
use crate::syntax::tree;
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::horn::ObligationKind;
use oblige_ir::op::Op;
use oblige_ir::span::Span;
use oblige_ir::types::{Type, TypeKind};

/// A checked piece of code, and whether control can reach its end.
type Flowing<T> = Checked<(T, bool)>;

/// The pieces, and whether control can reach the end of any.
fn alternatives<T>(pieces: Vec<(T, bool)>) -> (Vec<T>, bool) {
    let falls_through = pieces.iter().any(|(_, falls_through)| *falls_through);
    (pieces.into_iter().map(|(piece, _)| piece).collect(), falls_through)
}

impl Checker<'_> {
    pub(super) fn block(&mut self, block: &[tree::Stmt]) -> Flowing<Vec<Stmt>> {
        let mut falls_through = true;
        let block = self.scoped(|checker| {
            checker.each(block, |checker, stmt| {
                let (kind, passes) = checker.stmt(stmt)?;
                falls_through &= passes;
                Ok(Stmt { kind, span: stmt.span })
            })
        });
        Ok((block?, falls_through))
    }

    fn stmt(&mut self, stmt: &tree::Stmt) -> Flowing<StmtKind> {
        let keyword = |word: &str| Span::new(stmt.span.start, stmt.span.start + word.len());
        let kind = match &stmt.kind {
            tree::StmtKind::Declare(ty, name, value) => {
                let ty = self.resolve(ty);
                let value = ty.clone().and_then(|ty| self.right_side(value, &ty));
                StmtKind::Declare(self.declare(name, ty)?, value?)
            }
            tree::StmtKind::Assign(place, value) => {
                let place = self.place(place, true)?;
                let value = self.right_side(value, &place.ty)?;
                StmtKind::Assign(place, value)
            }
            tree::StmtKind::Update(place, op, at, value) => self.update(stmt, place, op, *at, value)?,
            tree::StmtKind::Use(application) => StmtKind::Check(self.application(application, Mode::Assertion)?),
            tree::StmtKind::For(repetition) => self.scoped(|checker| checker.counting(keyword("for"), repetition))?,
            tree::StmtKind::Skip => StmtKind::Skip,
            tree::StmtKind::Break | tree::StmtKind::Continue => return self.jump(stmt),
            tree::StmtKind::Return(value) => {
                let ty = self.context.result.clone().ok_or(Reported)?;
                return Ok((StmtKind::Return(self.check(value, &ty)?), false));
            }
            tree::StmtKind::Assume(condition) => StmtKind::Assume(self.condition(condition)?),
            tree::StmtKind::Assert(condition) => {
                if !self.context.in_branch {
                    let message = "`assert` discards the runs in which it is false, and proves nothing";
                    let warning = Diagnostic::warning("assert-assumes", stmt.span, message);
                    self.program.warnings.push(warning.with_help("write `check` to have it proved, or `assume`"));
                }
                StmtKind::Assume(self.condition(condition)?)
            }
            tree::StmtKind::Check(claim) => {
                StmtKind::Check(self.clause(claim, Mode::Assertion, Some(ObligationKind::Check))?)
            }
            tree::StmtKind::If(arms, otherwise) => {
                let arms = self.each(arms, |checker, (condition, block)| {
                    let (condition, (block, falls_through)) = (checker.condition(condition), checker.block(block)?);
                    Ok(((condition?, block), falls_through))
                });
                let ((otherwise, else_falls), (arms, arm_falls)) = (self.block(otherwise)?, alternatives(arms?));
                return Ok((StmtKind::If(arms, otherwise), arm_falls || else_falls));
            }
            tree::StmtKind::While(condition, invariants, block) => {
                return self.repetition(keyword("while"), condition, invariants, block);
            }
            tree::StmtKind::Branch(arms) => {
                let outer = std::mem::replace(&mut self.context.in_branch, true);
                let arms = self.each(arms, |checker, arm| checker.block(arm));
                self.context.in_branch = outer;
                let (arms, falls_through) = alternatives(arms?);
                return Ok((StmtKind::Branch(arms), falls_through));
            }
            tree::StmtKind::Match(subject, arms) => return self.matching(keyword("match"), subject, arms),
        };
        Ok((kind, true))
    }

    fn condition(&mut self, expr: &tree::Expr) -> Checked<Expr> {
        self.check(expr, &Type::bool())
    }

    fn right_side(&mut self, value: &Option<tree::Expr>, ty: &Type) -> Checked<Option<Expr>> {
        value.as_ref().map(|value| self.check(value, ty)).transpose()
    }

    fn jump(&mut self, stmt: &tree::Stmt) -> Flowing<StmtKind> {
        let is_break = matches!(stmt.kind, tree::StmtKind::Break);
        let (kind, word) = if is_break { (StmtKind::Break, "break") } else { (StmtKind::Continue, "continue") };
        let Some(enclosing) = self.context.loops.last_mut() else {
            return self.fail(Diagnostic::error("misplaced", stmt.span, format!("`{word}` outside a loop")));
        };
        enclosing.has_break |= is_break;
        let Some(counter) = enclosing.counter.filter(|_| !is_break) else { return Ok((kind, false)) };
        let block: Vec<Stmt> = vec![
            step(counter, Span::new(stmt.span.start + 1, stmt.span.end)),
            Stmt { kind, span: Span::new(stmt.span.end, stmt.span.end) },
        ];
        Ok((StmtKind::If(Vec::new(), block), false))
    }

    fn repetition(
        &mut self,
        keyword: Span,
        condition: &tree::Expr,
        invariants: &[tree::Claim],
        block: &[tree::Stmt],
    ) -> Flowing<StmtKind> {
        let condition = self.condition(condition);
        self.turns(keyword, condition, invariants, block, None)
    }

    /// A loop, which may be that of a `for` with its variable in this slot.
    pub(super) fn turns(
        &mut self,
        keyword: Span,
        condition: Checked<Expr>,
        invariants: &[tree::Claim],
        block: &[tree::Stmt],
        counter: Option<usize>,
    ) -> Flowing<StmtKind> {
        let invariants = self
            .each(invariants, |checker, claim| checker.clause(claim, Mode::Assertion, Some(ObligationKind::Invariant)));
        self.context.loops.push(Enclosing { has_break: false, counter });
        let block = self.block(block);
        let has_break = self.context.loops.pop().is_some_and(|it| it.has_break);
        let repetition = Loop { keyword, condition: condition?, invariants: invariants?, block: block?.0 };
        let falls_through = has_break || !repetition.condition.is_true();
        Ok((StmtKind::While(repetition), falls_through))
    }

    fn matching(&mut self, keyword: Span, subject: &tree::Expr, arms: &[tree::Arm]) -> Flowing<StmtKind> {
        let subject = self.infer(subject)?;
        let covered: Vec<Vec<usize>> = self.patterns(keyword, &subject, arms)?;
        let arms = self.each(arms.iter().zip(covered), |checker, (arm, constructors)| {
            checker.scoped(|checker| {
                let payload = || Ok(subject.ty.members()[constructors[0]].ty.clone());
                let binding = arm.binding.as_ref().map(|name| checker.declare(name, payload())).transpose()?;
                let (block, falls_through) = checker.block(&arm.body)?;
                Ok((Arm { constructors, binding, block }, falls_through))
            })
        });
        let (arms, falls_through) = alternatives(arms?);
        Ok((StmtKind::Match(subject, arms), falls_through))
    }

    /// For each arm of a `match`, the constructors that lead there.
    pub(super) fn patterns<B>(
        &mut self,
        keyword: Span,
        subject: &Expr,
        arms: &[tree::Arm<B>],
    ) -> Checked<Vec<Vec<usize>>> {
        let ty = &subject.ty;
        if !matches!(ty.kind(), TypeKind::Sum(_)) {
            return self.wrong_type("a sum", subject);
        }
        let mut covered: Vec<Option<Span>> = vec![None; ty.members().len()];
        let mut wildcard: Option<Span> = None;
        let arms = self.each(arms, |checker, tree::Arm { pattern, .. }| {
            if let Some(earlier) = wildcard {
                let error = Diagnostic::error("duplicate", pattern.span, "this arm can never be taken");
                return checker.fail(error.with_label(earlier, "this matches everything"));
            }
            let constructors: Vec<usize> = if &*pattern.name == "_" {
                wildcard = Some(pattern.span);
                (0..covered.len()).filter(|&index| covered[index].is_none()).collect()
            } else {
                vec![checker.constructor(ty, pattern)?]
            };
            match constructors.iter().find_map(|&index| covered[index].replace(pattern.span)) {
                Some(first) => checker.fail(duplicate("constructor", pattern, first)),
                None => Ok(constructors),
            }
        })?;
        let uncovered = ty.members_as_written().into_iter().filter(|(index, _)| covered[*index].is_none());
        let missing: Vec<String> = uncovered.map(|(_, member)| format!("`{}`", member.name)).collect();
        if !missing.is_empty() {
            let message = format!("this `match` does not cover {}", missing.join(", "));
            let error = Diagnostic::error("not-exhaustive", keyword.to(subject.span), message);
            return self.fail(error.with_help("add an arm for each, or `| _ -> ...`"));
        }
        Ok(arms)
    }

    /// `place op= value`, where the place is read before it is written.
    fn update(
        &mut self,
        stmt: &tree::Stmt,
        place: &tree::Expr,
        op: &Op,
        at: Span,
        value: &tree::Expr,
    ) -> Checked<StmtKind> {
        let current = |ty: &Type| Expr::made(Sugar::Current.apply(Vec::new()), ty.clone(), place.span);
        let place: Place = self.place(place, false)?;
        let (kind, ty): (ExprKind, Type) = if *op == Op::Add {
            self.added(current(&place.ty), value)?
        } else {
            let left: Expr = self.convert(current(&place.ty), &Type::int(), at)?;
            (ExprKind::Apply(op.clone(), vec![left, self.check(value, &Type::int())?]), Type::int())
        };
        let value: Expr = self.convert(Expr::made(kind, ty, stmt.span), &place.ty, at)?;
        Ok(StmtKind::Assign(place, Some(value)))
    }

    /// The left side of an assignment. Only the `outermost` access is a write and no read.
    fn place(&mut self, expr: &tree::Expr, outermost: bool) -> Checked<Place> {
        match &expr.kind {
            tree::ExprKind::Name(name) => {
                let ty = self.natural(expr, None)?.ty;
                let Some(&slot) = self.context.slots.get(&name.name) else {
                    let message = format!("`{}` is a constant, and cannot be assigned", name.name);
                    return self.fail(Diagnostic::error("misplaced", name.span, message));
                };
                if self.context.loops.iter().any(|it| it.counter == Some(slot)) || self.is_kept_bound(slot) {
                    let error =
                        Diagnostic::error("misplaced", name.span, format!("`{}` is set by its `for`", name.name));
                    return self.fail(error.with_help("write a `while` to take other steps"));
                }
                self.context.locals[slot].assigned = true;
                Ok(Place { slot, path: Vec::new(), ty })
            }
            tree::ExprKind::Field(record, name) => {
                let mut place = self.place(record, false)?;
                let index = self.field(&place.ty, name)?;
                place.path.push(Access::Field(index));
                Ok(Place { ty: place.ty.members()[index].ty.clone(), ..place })
            }
            tree::ExprKind::Operator(Op::Select, operands) => {
                let mut place = self.place(&operands[0], false)?;
                let (key, ty) = self.access(expr, &place.ty, operands, outermost)?;
                place.path.push(Access::Cell(key, expr.at));
                Ok(Place { ty, ..place })
            }
            _ => {
                let error = Diagnostic::error("misplaced", expr.at, "only variables, fields and cells can be assigned");
                self.fail(error.with_help("build the whole value, and assign that"))
            }
        }
    }
}
