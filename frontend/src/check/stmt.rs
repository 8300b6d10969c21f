//! Checking statements, and finding whether control can pass beyond them.

use super::names::duplicate;
use super::{Checked, Checker, Mode};
use crate::errors::Reported;
use crate::program::{Access, Arm, Expr, Loop, Place, Stmt, StmtKind};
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
        match self.context.loops.last_mut() {
            Some(left) => *left |= is_break,
            None => return self.fail(Diagnostic::error("misplaced", stmt.span, format!("`{word}` outside a loop"))),
        }
        Ok((kind, false))
    }

    fn repetition(
        &mut self,
        keyword: Span,
        condition: &tree::Expr,
        invariants: &[tree::Claim],
        block: &[tree::Stmt],
    ) -> Flowing<StmtKind> {
        let condition = self.condition(condition);
        let invariants = self
            .each(invariants, |checker, claim| checker.clause(claim, Mode::Assertion, Some(ObligationKind::Invariant)));
        self.context.loops.push(false);
        let block = self.block(block);
        let has_break = self.context.loops.pop() == Some(true);
        let repetition = Loop { keyword, condition: condition?, invariants: invariants?, block: block?.0 };
        let falls_through = has_break || !repetition.condition.is_true();
        Ok((StmtKind::While(repetition), falls_through))
    }

    fn matching(&mut self, keyword: Span, subject: &tree::Expr, arms: &[tree::Arm]) -> Flowing<StmtKind> {
        let subject = self.infer(subject)?;
        let ty = &subject.ty;
        if !matches!(ty.kind(), TypeKind::Sum(_)) {
            return self.wrong_type("a sum", &subject);
        }
        let mut covered: Vec<Option<Span>> = vec![None; ty.members().len()];
        let mut wildcard: Option<Span> = None;
        let arms = self.each(arms, |checker, arm| {
            let pattern = &arm.pattern;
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
            if let Some(first) = constructors.iter().find_map(|&index| covered[index].replace(pattern.span)) {
                return checker.fail(duplicate("constructor", pattern, first));
            }
            checker.scoped(|checker| {
                let payload = || Ok(ty.members()[constructors[0]].ty.clone());
                let binding = arm.binding.as_ref().map(|name| checker.declare(name, payload())).transpose()?;
                let (block, falls_through) = checker.block(&arm.body)?;
                Ok((Arm { constructors, binding, block }, falls_through))
            })
        });
        let (arms, falls_through) = alternatives(arms?);
        let uncovered = ty.members_as_written().into_iter().filter(|(index, _)| covered[*index].is_none());
        let missing: Vec<String> = uncovered.map(|(_, member)| format!("`{}`", member.name)).collect();
        if !missing.is_empty() {
            let message = format!("this `match` does not cover {}", missing.join(", "));
            let error = Diagnostic::error("not-exhaustive", keyword.to(subject.span), message);
            return self.fail(error.with_help("add an arm for each, or `| _ -> ...`"));
        }
        Ok((StmtKind::Match(subject, arms), falls_through))
    }

    /// The left side of an assignment. Only the `outermost` access is a write and no read.
    fn place(&mut self, expr: &tree::Expr, outermost: bool) -> Checked<Place> {
        match &expr.kind {
            tree::ExprKind::Name(name) => {
                let ty = self.infer(expr)?.ty;
                let Some(&slot) = self.context.slots.get(&name.name) else {
                    let message = format!("`{}` is a constant, and cannot be assigned", name.name);
                    return self.fail(Diagnostic::error("misplaced", name.span, message));
                };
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
