//! The typing rules of operators.

use super::expr::{Typed, widened};
use super::{Checked, Checker};
use crate::program::{Expr, ExprKind};
use crate::syntax::tree;
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::horn::ObligationKind;
use oblige_ir::op::{Cmp, Op, Quantifier, Range};
use oblige_ir::span::Span;
use oblige_ir::symbol::Primitive;
use oblige_ir::types::{Type, TypeKind};

/// Whether the type of an expression depends on what is expected of it.
pub(super) fn needs_context(expr: &tree::Expr) -> bool {
    match &expr.kind {
        tree::ExprKind::Construct(..) => true,
        tree::ExprKind::Record(fields) => fields.iter().any(|(_, value)| needs_context(value)),
        tree::ExprKind::Array(_) => true,
        tree::ExprKind::If(parts) => parts.chunks(2).flat_map(<[tree::Expr]>::last).all(needs_context),
        tree::ExprKind::Match(_, arms) => arms.iter().all(|arm| needs_context(&arm.body)),
        tree::ExprKind::Let(_, _, body) => needs_context(body),
        _ => false,
    }
}

/// The sum of a summand that has the element in the next slot.
pub(super) fn sum(name: &str, range: Range<Expr>, summand: Expr) -> ExprKind {
    let span: Span = summand.span;
    let binder: ExprKind = ExprKind::Quantified(Quantifier::Forall, name.into(), range.into(), summand.into());
    ExprKind::Apply(Primitive::Sum.op(), vec![Expr::made(binder, Type::bool(), span)])
}

impl Checker<'_> {
    pub(super) fn all_of(&mut self, operands: &[tree::Expr], ty: &Type) -> Checked<Vec<Expr>> {
        self.each(operands, |checker, operand| checker.check(operand, ty))
    }

    pub(super) fn operator(
        &mut self,
        expr: &tree::Expr,
        op: &Op,
        operands: &[tree::Expr],
        hint: Option<&Type>,
    ) -> Typed {
        let (typed, ty) = match op {
            Op::Add => return self.addition(&operands[0], &operands[1], hint),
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
                map if matches!(map.ty.kind(), TypeKind::Map(..)) => {
                    return Ok((sum("k", Range::Keys(map), Expr::int(1, expr.span)), Type::int()));
                }
                other => return self.wrong_type("an array or a map", &other),
            },
            Op::Select | Op::Store => self.cell(expr, operands, hint)?,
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
            _ if op.primitive() == Some(Primitive::Slice) => {
                self.oblige_in_code(ObligationKind::Index, expr);
                let (array, ends) =
                    (self.some_array(&operands[0], hint)?.0, self.all_of(&operands[1..], &Type::int())?);
                let ty: Type = array.ty.clone();
                ([vec![array], ends].concat(), ty)
            }
            _ => {
                if matches!(op.primitive(), Some(Primitive::ShiftLeft | Primitive::ShiftRight)) {
                    self.oblige_in_code(ObligationKind::Shift, expr);
                }
                (self.each(operands, |checker, operand| checker.bits(operand))?, Type::int())
            }
        };
        Ok((ExprKind::Apply(op.clone(), typed), ty))
    }

    /// An operand of an operator on bits.
    fn bits(&mut self, operand: &tree::Expr) -> Checked<Expr> {
        let typed: Expr = self.natural(operand, None)?;
        if typed.ty.is_bool() {
            let error = Diagnostic::error("type", typed.span, "expected `int`, found `bool`");
            return self.fail(error.with_help("formulas are joined by `&&` and `||`"));
        }
        self.convert(typed, &Type::int(), operand.span)
    }

    /// `-operand - 1`
    pub(super) fn complement(&mut self, operand: &tree::Expr) -> Typed {
        let typed: Expr = self.bits(operand)?;
        Ok((ExprKind::Apply(Op::Sub, vec![Expr::int(-1, operand.span), typed]), Type::int()))
    }

    /// Each side is a conjunction of itself alone, which is false where it is undefined.
    pub(super) fn equivalence(&mut self, sides: &[tree::Expr]) -> Typed {
        let side = |side: Expr| {
            let span: Span = side.span;
            if side.is_proposition() {
                side
            } else {
                Expr::made(ExprKind::Apply(Op::And, vec![side]), Type::bool(), span)
            }
        };
        Ok((
            ExprKind::Apply(Op::Compare(Cmp::Eq), self.all_of(sides, &Type::bool())?.into_iter().map(side).collect()),
            Type::bool(),
        ))
    }

    /// An array, and the type of its cells.
    pub(super) fn some_array(&mut self, expr: &tree::Expr, hint: Option<&Type>) -> Checked<(Expr, Type)> {
        let array: Expr = self.natural(expr, hint)?;
        match array.ty.kind().clone() {
            TypeKind::Array(cell) => Ok((array, cell)),
            _ => self.wrong_type("an array", &array),
        }
    }

    fn addition(&mut self, left: &tree::Expr, right: &tree::Expr, hint: Option<&Type>) -> Typed {
        let hint: Option<&Type> = hint.filter(|ty| matches!(ty.kind(), TypeKind::Array(_)));
        if hint.is_none() && needs_context(left) && !needs_context(right) {
            let right: Expr = self.some_array(right, None)?.0;
            let ty: Type = right.ty.clone();
            return Ok((ExprKind::Apply(Primitive::Append.op(), vec![self.check(left, &ty)?, right]), ty));
        }
        let left: Expr = self.natural(left, hint)?;
        self.added(left, right)
    }

    pub(super) fn added(&mut self, left: Expr, right: &tree::Expr) -> Typed {
        let op = match left.ty.kind() {
            TypeKind::Int => Op::Add,
            TypeKind::String => Op::Concat,
            TypeKind::Array(_) => Primitive::Append.op(),
            _ => return self.wrong_type("`int`, `string` or an array", &left),
        };
        let ty: Type = widened(&left.ty);
        Ok((ExprKind::Apply(op, vec![left, self.check(right, &ty)?]), ty))
    }

    /// Two operands of one type, which is taken from whichever shows it.
    pub(super) fn alike(&mut self, left: &tree::Expr, right: &tree::Expr) -> Checked<Vec<Expr>> {
        let is_clear = |expr: &tree::Expr| match &expr.kind {
            tree::ExprKind::Construct(name, _) => self.sums.get(&name.name).is_some_and(|sums| sums.len() == 1),
            tree::ExprKind::Array(cells) => cells.iter().any(|cell| !needs_context(cell)),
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
    fn cell(&mut self, expr: &tree::Expr, operands: &[tree::Expr], hint: Option<&Type>) -> Checked<(Vec<Expr>, Type)> {
        let container = self.natural(&operands[0], hint.filter(|_| operands.len() == 3))?;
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
