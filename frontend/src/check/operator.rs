//! The typing rules of operators.

use super::expr::Typed;
use super::{Checked, Checker};
use crate::program::{Expr, ExprKind};
use crate::syntax::tree;
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::horn::ObligationKind;
use oblige_ir::op::{Cmp, Op};
use oblige_ir::types::{Type, TypeKind};

/// Whether the type of an expression depends on what is expected of it.
fn needs_context(expr: &tree::Expr) -> bool {
    match &expr.kind {
        tree::ExprKind::Construct(..) => true,
        tree::ExprKind::Record(fields) => fields.iter().any(|(_, value)| needs_context(value)),
        _ => false,
    }
}

impl Checker<'_> {
    pub(super) fn all_of(&mut self, operands: &[tree::Expr], ty: &Type) -> Checked<Vec<Expr>> {
        self.each(operands, |checker, operand| checker.check(operand, ty))
    }

    pub(super) fn operator(&mut self, expr: &tree::Expr, op: &Op, operands: &[tree::Expr]) -> Typed {
        let (typed, ty) = match op {
            Op::Add => return self.addition(&operands[0], &operands[1]),
            Op::Neg | Op::Sub | Op::Mul => (self.all_of(operands, &Type::int())?, Type::int()),
            Op::Div | Op::Rem => {
                self.oblige_in_code(ObligationKind::Divisor, expr);
                (self.all_of(operands, &Type::int())?, Type::int())
            }
            Op::Compare(Cmp::Eq | Cmp::Ne) => (self.alike(&operands[0], &operands[1])?, Type::bool()),
            Op::Compare(_) => (self.all_of(operands, &Type::int())?, Type::bool()),
            Op::Not | Op::And | Op::Or | Op::Implies => (self.all_of(operands, &Type::bool())?, Type::bool()),
            Op::Length => match self.infer(&operands[0])? {
                array if matches!(array.ty.kind(), TypeKind::Array(_)) => (vec![array], Type::int()),
                other => return self.wrong_type("an array", &other),
            },
            Op::Select | Op::Store => self.cell(expr, operands)?,
            Op::Remove => {
                let (map, key) = self.map(&operands[0], "a map")?;
                let ty = map.ty.clone();
                (vec![map, self.check(&operands[1], &key)?], ty)
            }
            Op::Contains => {
                let (map, key) = self.map(&operands[1], "a map")?;
                let operands = vec![(1, self.check(&operands[0], &key)?), (0, map)];
                return Ok((ExprKind::Permuted(Op::Contains, operands), Type::bool()));
            }
            _ => unreachable!("{op:?} has no operator"),
        };
        Ok((ExprKind::Apply(op.clone(), typed), ty))
    }

    fn addition(&mut self, left: &tree::Expr, right: &tree::Expr) -> Typed {
        let left = self.infer(left)?;
        let op = match left.ty.kind() {
            TypeKind::Int => Op::Add,
            TypeKind::String => Op::Concat,
            _ => return self.wrong_type("`int` or `string`", &left),
        };
        let (right, ty) = (self.check(right, &left.ty)?, left.ty.clone());
        Ok((ExprKind::Apply(op, vec![left, right]), ty))
    }

    /// Two operands of one type, which is taken from whichever shows it.
    fn alike(&mut self, left: &tree::Expr, right: &tree::Expr) -> Checked<Vec<Expr>> {
        let is_clear = |expr: &tree::Expr| match &expr.kind {
            tree::ExprKind::Construct(name, _) => self.sums.get(&name.name).is_some_and(|sums| sums.len() == 1),
            _ => !needs_context(expr),
        };
        if needs_context(left) && (!needs_context(right) || (is_clear(right) && !is_clear(left))) {
            let right = self.infer(right)?;
            return Ok(vec![self.check(left, &right.ty)?, right]);
        }
        let left = self.infer(left)?;
        let right = self.check(right, &left.ty)?;
        Ok(vec![left, right])
    }

    /// A map, and the type of its keys.
    pub(super) fn map(&mut self, expr: &tree::Expr, wanted: &str) -> Checked<(Expr, Type)> {
        let map = self.infer(expr)?;
        match map.ty.kind().clone() {
            TypeKind::Map(key, _) => Ok((map, key)),
            _ => self.wrong_type(wanted, &map),
        }
    }

    /// `container[key]` or `container[key -> value]`.
    fn cell(&mut self, expr: &tree::Expr, operands: &[tree::Expr]) -> Checked<(Vec<Expr>, Type)> {
        let container = self.infer(&operands[0])?;
        let ty = container.ty.clone();
        let (key, cell) = self.access(expr, &ty, operands, operands.len() == 3)?;
        Ok(match operands.get(2) {
            Some(value) => (vec![container, key, self.check(value, &cell)?], ty),
            None => (vec![container, key], cell),
        })
    }

    /// The second operand as an index or key of the first, which has type `container`; and the type of the cell.
    pub(super) fn access(
        &mut self,
        expr: &tree::Expr,
        container: &Type,
        operands: &[tree::Expr],
        is_write: bool,
    ) -> Checked<(Expr, Type)> {
        let (key, cell, obligation) = match container.kind() {
            TypeKind::Array(cell) => (Type::int(), cell, Some(ObligationKind::Index)),
            TypeKind::Map(key, cell) => (key.clone(), cell, (!is_write).then_some(ObligationKind::Key)),
            _ => {
                let message = format!("expected an array or a map, found {}", self.show(container));
                return self.fail(Diagnostic::error("type", operands[0].span, message));
            }
        };
        if let Some(kind) = obligation {
            self.oblige_in_code(kind, expr);
        }
        Ok((self.check(&operands[1], &key)?, cell.clone()))
    }
}
