//! Checking calls: of the program's own items, and of what is built in.

use super::expr::Typed;
use super::names::unknown;
use super::{Callable, Checked, Checker, Mode, Signature};
use crate::program::{Clause, Expr, ExprKind};
use crate::sugar::Sugar;
use crate::syntax::tree::{self, Ident};
use oblige_ir::builtin;
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::front_end::Declared;
use oblige_ir::horn::ObligationKind;
use oblige_ir::op::Op;
use oblige_ir::regex::Regex;
use oblige_ir::symbol::Primitive;
use oblige_ir::types::Type;
use oblige_ir::value::Value;
use std::sync::Arc;

/// The functions that a declaration may hide.
pub(super) const BUILT_IN: [&str; 6] = ["abs", "max", "min", "permutation", "push", "wrap"];

impl Checker<'_> {
    fn in_formula(&self) -> bool {
        matches!(self.context.mode, Mode::Formula | Mode::Assertion)
    }

    pub(super) fn call(&mut self, expr: &tree::Expr, name: &Ident, args: &[tree::Expr], hint: Option<&Type>) -> Typed {
        if BUILT_IN.contains(&&*name.name) && !self.is_hidden(Declared::Callable, &name.name) {
            return self.built_in(expr, name, args, hint);
        }
        let signature: Option<Signature> = self.signature(name).transpose()?;
        let runs_code: bool = matches!(self.context.mode, Mode::Code | Mode::LemmaCall) && !self.context.is_pure;
        let kind: Option<Callable> = signature.as_ref().map(|signature| signature.kind);
        if let Some(signature) =
            signature.filter(|it| it.kind == Callable::Function || (it.kind == Callable::Def && runs_code))
        {
            if signature.has_requires {
                self.oblige_in_code(ObligationKind::Requires, expr);
            }
            if signature.kind == Callable::Function {
                self.mention(name, expr.span);
            }
            return Ok((ExprKind::Call(signature.index, self.arguments(name, &signature, args)?), signature.result));
        }
        match &*name.name {
            "remove" => return self.arity(name, args, 2).and_then(|()| self.operator(expr, &Op::Remove, args, None)),
            "matches" => return self.arity(name, args, 2).and_then(|()| self.matches(expr, &args[0], &args[1])),
            "old" => return self.arity(name, args, 1).and_then(|()| self.old(expr, &args[0])),
            _ => {}
        }
        if let Some(signature) = self.predicate(name).transpose()? {
            self.mention(name, expr.span);
            return Ok((
                ExprKind::Apply(Op::Predicate(signature.index), self.arguments(name, &signature, args)?),
                signature.result,
            ));
        }
        let misplaced = |message: &str| Diagnostic::error("misplaced", name.span, message);
        self.fail(match kind {
            Some(Callable::Def) if self.in_formula() => misplaced("a formula cannot call a `def`")
                .with_help("use a predicate or a `function`, or name the result with a lemma's `let`"),
            Some(Callable::Def) if self.context.is_pure => misplaced("a `function` cannot call a `def`"),
            Some(Callable::Def) => misplaced("a constant cannot call a `def`"),
            Some(_) => {
                misplaced("a lemma cannot be called").with_help(format!("apply it with `use {}(...)`", name.name))
            }
            None => {
                let known = self.signatures.keys().chain(self.predicates.keys()).map(|name| &**name);
                unknown(
                    "function",
                    name,
                    known.chain(BUILT_IN).chain(["new_array", "new_map", "remove", "matches", "old"]),
                )
            }
        })
    }

    fn built_in(&mut self, expr: &tree::Expr, name: &Ident, args: &[tree::Expr], hint: Option<&Type>) -> Typed {
        if let Some((index, definition)) = builtin::all().find(|(_, it)| it.name == name.name) {
            let signature: Signature = Signature::new(index, &definition.params, Type::int());
            return Ok((ExprKind::Apply(Op::Predicate(index), self.arguments(name, &signature, args)?), Type::int()));
        }
        self.arity(name, args, 2)?;
        match &*name.name {
            "wrap" => self.wrap(&args[0], &args[1]),
            "push" => {
                let (array, cell): (Expr, Type) = self.some_array(&args[0], hint)?;
                let operands: Vec<Expr> = vec![Expr::int(1, expr.span), self.check(&args[1], &cell)?];
                let ty: Type = array.ty.clone();
                let last: Expr = Expr::made(ExprKind::Apply(Op::NewArray, operands), ty.clone(), expr.span);
                Ok((ExprKind::Apply(Primitive::Append.op(), vec![array, last]), ty))
            }
            _ => match self.alike(&args[0], &args[1])? {
                arrays if arrays[0].is_array() => {
                    Ok((ExprKind::Apply(Primitive::Permutation.op(), arrays), Type::bool()))
                }
                others => self.wrong_type("an array", &others[0]),
            },
        }
    }

    /// `(value - low) % size + low`
    fn wrap(&mut self, ty: &tree::Expr, value: &tree::Expr) -> Typed {
        let resolved: Type = match &ty.kind {
            tree::ExprKind::Name(name) => self.named_type(name)?,
            tree::ExprKind::Type(ty) => self.resolve(ty)?,
            _ => Type::int(),
        };
        let Some(range) = resolved.range() else {
            return self.fail(Diagnostic::error("type", ty.span, "`wrap` takes a ranged type first, such as `u32`"));
        };
        let mut wrapped: Expr = self.check(value, &Type::int())?;
        let steps =
            [(Op::Sub, range.start.clone()), (Op::Rem, &range.end - &range.start), (Op::Add, range.start.clone())];
        for (op, number) in steps.into_iter().filter(|(_, number)| !number.is_zero()) {
            wrapped =
                Expr::made(ExprKind::Apply(op, vec![wrapped, Expr::int(number, ty.span)]), Type::int(), value.span);
        }
        Ok((wrapped.kind, resolved))
    }

    /// A `use`, as a clause that is known by the lemma's name. Its arguments are terms of a formula.
    pub(super) fn application(&mut self, tree::Use { lemma, args, span }: &tree::Use, mode: Mode) -> Checked<Clause> {
        let misplaced = |why: &str| Diagnostic::error("misplaced", lemma.span, format!("`{}` {why}", lemma.name));
        let signature: Signature = match self.signature(lemma).transpose()? {
            Some(signature) if signature.kind == Callable::Lemma => signature,
            Some(signature) if signature.kind == Callable::LemmaWithCalls => {
                return self.fail(misplaced("has a `let`, so it cannot be used").with_help("state it of a `function`"));
            }
            Some(_) => return self.fail(misplaced("is not a lemma")),
            None => return self.fail(unknown("lemma", lemma, self.signatures.keys().map(|name| &**name))),
        };
        if signature.has_requires {
            self.oblige(ObligationKind::Requires, lemma.span, *span);
        }
        self.mention(lemma, *span);
        self.program.specifications.entry(signature.index).or_default();
        let args: Vec<Expr> = self.in_mode(mode, |checker| checker.arguments(lemma, &signature, args))?;
        let formula: Expr = Expr::made(Sugar::Use(signature.index).apply(args), Type::bool(), *span);
        Ok(Clause { keyword: lemma.span, formula: self.within_expansion(formula)? })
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
        if !self.in_formula() {
            let error = Diagnostic::error("misplaced", expr.at, "`matches` can be used only in a formula");
            return self.fail(error.with_help("formulas follow `requires`, `ensures`, `invariant` and `check`"));
        }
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
            let error =
                Diagnostic::error("misplaced", expr.at, "`old` can be used only in `ensures`, `invariant` and `check`");
            return self.fail(error.with_help("elsewhere, parameters have their values on entry"));
        }
        let outer: bool = std::mem::replace(&mut self.context.is_in_old, true);
        let inner: Checked<Expr> = self.natural(arg, None);
        self.context.is_in_old = outer;
        match inner? {
            Expr { kind: ExprKind::Local(_), .. } => {
                let error = Diagnostic::error("misplaced", arg.span, "only a parameter has a value on entry");
                self.fail(error.with_help("keep the earlier value in a variable of its own"))
            }
            Expr { kind, ty, .. } => Ok((kind, ty)),
        }
    }
}
