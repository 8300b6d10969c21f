//! Checking expressions: names, records and constructors, and putting a value where a type is expected.

use super::names::unknown;
use super::{Checked, Checker, Mode};
use crate::program::{Expr, ExprKind};
use crate::sugar::Sugar;
use crate::syntax::tree::{self, Ident};
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::horn::ObligationKind;
use oblige_ir::op::Op;
use oblige_ir::span::Span;
use oblige_ir::types::{Type, TypeKind};
use oblige_ir::value::Value;

/// An expression and its type, before it is given its place in the source.
pub(super) type Typed = Checked<(ExprKind, Type)>;

pub(super) fn located(kind: ExprKind, ty: Type, source: &tree::Expr) -> Expr {
    Expr { at: source.at, ..Expr::made(kind, ty, source.span) }
}

/// The type of what is read from a place of this type.
pub(super) fn widened(ty: &Type) -> Type {
    if ty.is_int() { Type::int() } else { ty.clone() }
}

impl Checker<'_> {
    pub(super) fn check(&mut self, expr: &tree::Expr, expected: &Type) -> Checked<Expr> {
        let typed: Expr = self.natural(expr, Some(expected))?;
        self.convert(typed, expected, expr.span)
    }

    /// Puts a value where a type is expected. An obligation that it is in range is known by this place.
    pub(super) fn convert(&mut self, typed: Expr, expected: &Type, at: Span) -> Checked<Expr> {
        let ignores_ranges: bool = self.ignores_ranges || (expected.is_int() && !expected.has_range());
        if typed.ty != *expected || !(ignores_ranges || expected.is_int() || typed.ty.is_exactly(expected)) {
            return self.wrong_type(&self.show(expected), &typed);
        } else if ignores_ranges || !expected.is_int() {
            return Ok(typed);
        }
        let span: Span = typed.span;
        if self.context.mode == Mode::Code {
            self.oblige(ObligationKind::Range, at, span);
        }
        if matches!(&typed.kind, ExprKind::Value(value) if value.has_type(expected)) {
            return Ok(Expr { ty: expected.clone(), ..typed });
        }
        Ok(Expr { at, ..Expr::made(Sugar::Convert.apply(vec![typed]), expected.clone(), span) })
    }

    pub(super) fn infer(&mut self, expr: &tree::Expr) -> Checked<Expr> {
        self.natural(expr, None).map(|typed| Expr { ty: widened(&typed.ty), ..typed })
    }

    pub(super) fn wrong_type<T>(&mut self, wanted: &str, found: &Expr) -> Checked<T> {
        self.fail(Diagnostic::error("type", found.span, format!("expected {wanted}, found {}", self.show(&found.ty))))
    }

    /// The `hint` only settles what literals build. The caller compares the types. What is read from a ranged place keeps its range.
    pub(super) fn natural(&mut self, expr: &tree::Expr, hint: Option<&Type>) -> Checked<Expr> {
        let (kind, ty) = match &expr.kind {
            tree::ExprKind::Literal(value) => Ok(self.literal(value)),
            tree::ExprKind::Name(name) => self.variable(name),
            tree::ExprKind::Call(name, args) => self.call(expr, name, args, hint),
            tree::ExprKind::Operator(op, operands) => self.operator(expr, op, operands, hint),
            tree::ExprKind::Chain(links, operands) => {
                self.all_of(operands, &Type::int()).map(|all| (ExprKind::Chain(links.clone(), all), Type::bool()))
            }
            tree::ExprKind::Record(fields) => self.record(expr, fields, hint),
            tree::ExprKind::Construct(name, payload) => self.construct(expr, name, payload.as_deref(), hint),
            tree::ExprKind::Field(inner, name)
            | tree::ExprKind::Payload(inner, name)
            | tree::ExprKind::Is(inner, name) => self.member_access(expr, inner, name),
            tree::ExprKind::NewArray(cell, operands) => self.new_array(expr, cell, operands),
            tree::ExprKind::NewMap(ty) => self.resolve(ty).map(|ty| (ExprKind::Apply(Op::NewMap, Vec::new()), ty)),
            tree::ExprKind::Bound(binder, names, range, body) => self.bound(*binder, names, range, body),
            tree::ExprKind::Complement(operand) => self.complement(operand),
            tree::ExprKind::Equivalence(sides) => self.equivalence(sides),
            tree::ExprKind::If(parts) => self.choice(parts, hint),
            tree::ExprKind::Match(subject, arms) => self.cases(expr, subject, arms, hint),
            tree::ExprKind::Let(name, value, body) => self.naming(name, value, body, hint),
            tree::ExprKind::With(record, fields) => self.with(record, fields, hint),
            tree::ExprKind::Array(cells) => self.array(expr, cells, hint),
            tree::ExprKind::Type(_) => {
                self.fail(Diagnostic::error("type", expr.span, "expected a value, found a type"))
            }
        }?;
        Ok(located(kind, ty, expr))
    }

    fn literal(&mut self, value: &Value) -> (ExprKind, Type) {
        let ty = match value {
            Value::Bool(_) => return (ExprKind::Value(value.clone()), Type::bool()),
            Value::Int(_) => Type::int(),
            _ => Type::string(),
        };
        self.program.literals.push(value.clone());
        (ExprKind::Value(value.clone()), ty)
    }

    fn variable(&mut self, name: &Ident) -> Typed {
        if let Some(&slot) = self.context.slots.get(&name.name) {
            let is_old: bool = self.context.is_in_old && slot < self.context.params;
            return Ok((
                if is_old { ExprKind::Old(slot) } else { ExprKind::Local(slot) },
                self.context.locals[slot].ty.clone()?,
            ));
        } else if let Some(constant) = self.constant(name) {
            return constant.map(|(value, ty)| (ExprKind::Value(value), ty));
        }
        let known = self.context.locals.iter().map(|local| &local.name).chain(self.constants.keys());
        let error = unknown("variable", name, known.map(|name| &**name).chain(["true", "false"]));
        let constructor = self.sums.keys().find(|constructor| constructor.eq_ignore_ascii_case(&name.name));
        self.fail(match constructor {
            Some(constructor) => error.with_help(format!("constructors begin with a capital: `{constructor}`")),
            None if &*name.name == "result" => error.with_help("`result` has a meaning only in a function's `ensures`"),
            None => error,
        })
    }

    fn record(&mut self, expr: &tree::Expr, fields: &[(Ident, tree::Expr)], hint: Option<&Type>) -> Typed {
        self.distinct("field", fields.iter().map(|(name, _)| name))?;
        let expected = hint.filter(|ty| matches!(ty.kind(), TypeKind::Record(_)));
        let values = self.each(fields, |checker, (name, value)| match expected {
            Some(ty) => checker.field(ty, name).and_then(|index| checker.check(value, &ty.members()[index].ty)),
            None => checker.infer(value),
        })?;
        let written = Type::record(fields.iter().zip(&values).map(|((name, _), v)| (name.name.clone(), v.ty.clone())));
        let ty = self.within_limit(expected.unwrap_or(&written).clone(), expr.span)?;
        let absent = ty.members_as_written().into_iter().filter(|(_, field)| written.member(&field.name).is_none());
        let missing: Vec<String> = absent.map(|(_, field)| format!("`{}`", field.name)).collect();
        if !missing.is_empty() {
            let message = format!("this {} lacks {}", self.show(&ty), missing.join(", "));
            return self.fail(Diagnostic::error("type", expr.span, message).with_help("give every field a value"));
        }
        let positions = fields.iter().filter_map(|(name, _)| ty.member(&name.name));
        Ok((ExprKind::Permuted(Op::Record, positions.zip(values).collect()), ty))
    }

    fn construct(
        &mut self,
        expr: &tree::Expr,
        name: &Ident,
        payload: Option<&tree::Expr>,
        hint: Option<&Type>,
    ) -> Typed {
        let ty = hint.cloned().map_or_else(|| self.sum_with(name), Ok)?;
        let index = self.constructor(&ty, name)?;
        let wanted = &ty.members()[index].ty;
        let payload = match payload {
            Some(payload) => self.check(payload, wanted)?,
            None if wanted.is_unit() => located(ExprKind::Apply(Op::Record, Vec::new()), Type::unit(), expr),
            None => {
                let message = format!("`{}` needs an argument of type {}", name.name, self.show(wanted));
                let help = "write it on the same line, in parentheses if it begins with an operator";
                return self.fail(Diagnostic::error("type", name.span, message).with_help(help));
            }
        };
        Ok((ExprKind::Apply(Op::Construct(index), vec![payload]), ty))
    }

    /// `inner.name`, `inner@Name` or `inner is Name`.
    fn member_access(&mut self, expr: &tree::Expr, inner: &tree::Expr, name: &Ident) -> Typed {
        let inner = self.infer(inner)?;
        let is_field = matches!(expr.kind, tree::ExprKind::Field(..));
        let index = if is_field { self.field(&inner.ty, name) } else { self.constructor(&inner.ty, name) }?;
        let member = inner.ty.members()[index].ty.clone();
        let (op, ty) = match expr.kind {
            tree::ExprKind::Field(..) => (Op::Field(index), member),
            tree::ExprKind::Is(..) => (Op::Is(index), Type::bool()),
            _ => {
                self.oblige_in_code(ObligationKind::Constructor, expr);
                (Op::Payload(index), member)
            }
        };
        Ok((ExprKind::Apply(op, vec![inner]), ty))
    }

    fn new_array(&mut self, expr: &tree::Expr, cell: &tree::Type, operands: &[tree::Expr]) -> Typed {
        let cell = self.resolve(cell)?;
        let (length, value) = (self.check(&operands[0], &Type::int()), self.check(&operands[1], &cell));
        self.oblige_in_code(ObligationKind::Size, expr);
        Ok((ExprKind::Apply(Op::NewArray, vec![length?, value?]), self.within_limit(Type::array(cell), expr.span)?))
    }
}
