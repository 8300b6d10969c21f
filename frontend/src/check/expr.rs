//! Checking expressions: names, calls, records, constructors and quantifiers.

use super::names::unknown;
use super::{Checked, Checker, Mode, Signature};
use crate::program::{Expr, ExprKind};
use crate::syntax::tree::{self, Ident};
use oblige_ir::builtin;
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::horn::ObligationKind;
use oblige_ir::op::{Op, Quantifier, Range};
use oblige_ir::regex::Regex;
use oblige_ir::types::{Type, TypeKind};
use oblige_ir::value::Value;
use std::sync::Arc;

/// An expression and its type, before it is given its place in the source.
pub(super) type Typed = Checked<(ExprKind, Type)>;

fn located(kind: ExprKind, ty: Type, source: &tree::Expr) -> Expr {
    let has_call = match &kind {
        ExprKind::Call(..) => true,
        ExprKind::Apply(_, operands) | ExprKind::Chain(_, operands) => operands.iter().any(|operand| operand.has_call),
        ExprKind::Permuted(_, operands) => operands.iter().any(|(_, operand)| operand.has_call),
        _ => false,
    };
    Expr { kind, ty, span: source.span, at: source.at, has_call }
}

impl Checker<'_> {
    pub(super) fn check(&mut self, expr: &tree::Expr, expected: &Type) -> Checked<Expr> {
        let typed = self.expr(expr, Some(expected))?;
        if typed.ty == *expected { Ok(typed) } else { self.wrong_type(&self.show(expected), &typed) }
    }

    pub(super) fn infer(&mut self, expr: &tree::Expr) -> Checked<Expr> {
        self.expr(expr, None)
    }

    pub(super) fn wrong_type<T>(&mut self, wanted: &str, found: &Expr) -> Checked<T> {
        self.fail(Diagnostic::error("type", found.span, format!("expected {wanted}, found {}", self.show(&found.ty))))
    }

    /// The `hint` only settles what constructors build. The caller compares the types.
    fn expr(&mut self, expr: &tree::Expr, hint: Option<&Type>) -> Checked<Expr> {
        let (kind, ty) = match &expr.kind {
            tree::ExprKind::Literal(value) => Ok(self.literal(value)),
            tree::ExprKind::Name(name) => self.variable(name),
            tree::ExprKind::Call(name, args) => self.call(expr, name, args),
            tree::ExprKind::Operator(op, operands) => self.operator(expr, op, operands),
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
            tree::ExprKind::Quantified(quantifier, name, range, body) => self
                .only_in_formulas(expr, "a quantifier")
                .and_then(|()| self.quantified(*quantifier, name, range, body)),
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
            return Ok((ExprKind::Local(slot), self.context.locals[slot].ty.clone()?));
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

    fn in_formula(&self) -> bool {
        matches!(self.context.mode, Mode::Formula | Mode::Assertion)
    }

    fn only_in_formulas(&mut self, expr: &tree::Expr, what: &str) -> Checked<()> {
        if self.in_formula() {
            return Ok(());
        }
        let error = Diagnostic::error("misplaced", expr.at, format!("{what} can be used only in a formula"));
        self.fail(error.with_help("formulas follow `requires`, `ensures`, `invariant` and `check`"))
    }

    fn call(&mut self, expr: &tree::Expr, name: &Ident, args: &[tree::Expr]) -> Typed {
        let function = self.functions.get(&name.name).cloned();
        if let (Some(signature), Mode::Code | Mode::LemmaCall) = (&function, self.context.mode) {
            let signature = signature.clone()?;
            if signature.has_requires {
                self.oblige_in_code(ObligationKind::Requires, expr);
            }
            return Ok((ExprKind::Call(signature.index, self.arguments(name, &signature, args)?), signature.result));
        }
        match &*name.name {
            "remove" => return self.arity(name, args, 2).and_then(|()| self.operator(expr, &Op::Remove, args)),
            "matches" => return self.arity(name, args, 2).and_then(|()| self.matches(expr, &args[0], &args[1])),
            "old" => return self.arity(name, args, 1).and_then(|()| self.old(expr, &args[0])),
            _ => {}
        }
        if self.predicates.contains_key(&name.name) {
            self.only_in_formulas(expr, "a predicate")?;
        }
        if let Some(signature) = self.predicate(name).transpose()? {
            let args = self.arguments(name, &signature, args)?;
            return Ok((ExprKind::Apply(Op::Predicate(signature.index), args), signature.result));
        }
        let misplaced = |message: &str| Diagnostic::error("misplaced", name.span, message);
        let error = if function.is_some() && self.in_formula() {
            misplaced("a formula cannot call a `def`")
                .with_help("use a predicate, or name the result with a lemma's `let`")
        } else if function.is_some() {
            misplaced("a constant cannot call a `def`")
        } else if self.lemmas.contains(&name.name) {
            misplaced("a lemma cannot be called")
        } else if let Some((index, definition)) = builtin::all().find(|(_, it)| it.name == name.name) {
            let signature: Signature = Signature::new(index, &definition.params, definition.body.ty().clone());
            return Ok((
                ExprKind::Apply(Op::Predicate(index), self.arguments(name, &signature, args)?),
                signature.result,
            ));
        } else {
            let known = self.functions.keys().chain(self.predicates.keys()).map(|name| &**name);
            let known = known.chain(builtin::all().map(|(_, definition)| &*definition.name));
            unknown("function", name, known.chain(["new_array", "new_map", "remove", "matches", "old"]))
        };
        self.fail(error)
    }

    fn arity(&mut self, name: &Ident, args: &[tree::Expr], wanted: usize) -> Checked<()> {
        if args.len() == wanted {
            return Ok(());
        }
        let plural = if wanted == 1 { "" } else { "s" };
        let message = format!("`{}` takes {wanted} argument{plural}, not {}", name.name, args.len());
        self.fail(Diagnostic::error("type", name.span, message))
    }

    fn arguments(&mut self, name: &Ident, signature: &Signature, args: &[tree::Expr]) -> Checked<Vec<Expr>> {
        self.arity(name, args, signature.params.len())?;
        self.each(args.iter().zip(&signature.params), |checker, (arg, ty)| checker.check(arg, ty))
    }

    fn matches(&mut self, expr: &tree::Expr, text: &tree::Expr, pattern: &tree::Expr) -> Typed {
        self.only_in_formulas(expr, "`matches`")?;
        let text = self.check(text, &Type::string())?;
        let ExprKind::Value(Value::String(source)) = self.check(pattern, &Type::string())?.kind else {
            return self.fail(Diagnostic::error("type", pattern.span, "a regular expression is a string literal"));
        };
        match Regex::parse(&source).map(Arc::new) {
            Ok(regex) => {
                self.program.patterns.push(regex.clone());
                Ok((ExprKind::Apply(Op::Matches(regex), vec![text]), Type::bool()))
            }
            Err(error) => self.fail(Diagnostic::error("regex", pattern.span, error.to_string())),
        }
    }

    fn old(&mut self, expr: &tree::Expr, arg: &tree::Expr) -> Typed {
        if self.context.mode != Mode::Assertion {
            let error = Diagnostic::error("misplaced", expr.at, "`old` can be used only in `invariant` and `check`");
            return self.fail(error.with_help("in `requires` and `ensures`, parameters have their values on entry"));
        }
        match self.infer(arg)? {
            Expr { kind: ExprKind::Local(slot), ty, .. } if slot < self.context.params => Ok((ExprKind::Old(slot), ty)),
            _ => {
                let error = Diagnostic::error("misplaced", arg.span, "`old` takes the name of a parameter");
                self.fail(error.with_help("for a part of one, write `old(p).field`"))
            }
        }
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

    fn quantified(
        &mut self,
        quantifier: Quantifier,
        name: &Ident,
        range: &Range<tree::Expr>,
        body: &tree::Expr,
    ) -> Typed {
        let (range, ty) = match range {
            Range::Between(low, high) => {
                (Range::Between(self.check(low, &Type::int())?, self.check(high, &Type::int())?), Type::int())
            }
            Range::Keys(map) => {
                let (map, key) = self.map(map, "a map or a range `low..high`")?;
                (Range::Keys(map), key)
            }
        };
        let body = self.scoped(|checker| {
            checker.bind(&name.name, name.span, Ok(ty));
            checker.check(body, &Type::bool())
        })?;
        Ok((ExprKind::Quantified(quantifier, name.name.clone(), Box::new(range), Box::new(body)), Type::bool()))
    }
}
