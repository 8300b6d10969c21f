//! Checking items.

use super::types::PRIMITIVES;
use super::{Checked, Checker, Context, Lazy, Mode, Signature};
use crate::errors::Reported;
use crate::interpreter;
use crate::program::{Body, Clause, Constant, Expr, ExprKind, Function, Item, LemmaStep, Predicate};
use crate::syntax::tree::{self, Ident, ItemKind};
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::horn::{ObligationKind, Variable};
use oblige_ir::span::Span;
use oblige_ir::types::Type;
use oblige_ir::value::Value;

impl<'a> Checker<'a> {
    pub(super) fn items(&mut self, items: &'a [tree::Item]) -> Checked<()> {
        self.declare_all(items)?;
        for item in items.iter().filter(|item| matches!(item.kind, ItemKind::Type(_))) {
            if let Ok(ty) = self.named_type(&item.name) {
                self.program.type_names.push((item.name.name.clone(), ty));
            }
        }
        let runnable = items.iter().filter(|item| matches!(item.kind, ItemKind::Def { .. } | ItemKind::Lemma(_)));
        for (index, item) in runnable.enumerate() {
            if let ItemKind::Def { result, clauses, .. } = &item.kind {
                let (params, result) =
                    (self.each(&item.params, |checker, (ty, _)| checker.resolve(ty)), self.resolve(result));
                let has_requires = clauses.iter().any(|clause| matches!(clause, tree::Clause::Requires(_)));
                let signature =
                    params.and_then(|params| Ok(Signature { index, params, result: result?, has_requires }));
                self.functions.insert(item.name.name.clone(), signature);
            }
        }
        self.collect_sums();
        self.each(items, Self::item)?;
        self.program.literals.sort();
        self.program.literals.dedup();
        self.program.patterns.sort();
        self.program.patterns.dedup();
        Ok(())
    }

    fn declare_all(&mut self, items: &'a [tree::Item]) -> Checked<()> {
        let (mut types, mut constants, mut callables) = (Vec::new(), Vec::new(), Vec::new());
        for item in items {
            let name = item.name.name.clone();
            let (namespace, built_in): (&mut Vec<&Ident>, &[&str]) = match item.kind {
                ItemKind::Type(_) => {
                    self.types.insert(name, Lazy::Waiting(item));
                    (&mut types, &PRIMITIVES)
                }
                ItemKind::Const(_) => {
                    self.constants.insert(name, Lazy::Waiting(item));
                    (&mut constants, &[])
                }
                ItemKind::Predicate(_) => {
                    self.predicates.insert(name, Lazy::Waiting(item));
                    (&mut callables, &["new_array", "new_map", "remove", "matches", "old"])
                }
                ItemKind::Def { .. } => (&mut callables, &["new_array", "new_map"]),
                ItemKind::Lemma(_) => {
                    self.lemmas.push(name);
                    (&mut callables, &[])
                }
            };
            namespace.push(&item.name);
            if built_in.contains(&&*item.name.name) {
                let error = Diagnostic::error("duplicate", item.name.span, format!("`{}` is built in", item.name.name));
                self.errors.report(error.with_help("choose another name"));
            }
        }
        let namespaces = [("type", types), ("constant", constants), ("the name", callables)];
        self.each(namespaces, |checker, (what, names)| checker.distinct(what, names)).map(drop)
    }

    fn item(&mut self, item: &'a tree::Item) -> Checked<()> {
        self.context = Context::default();
        let (params, body) = match &item.kind {
            ItemKind::Type(_) => return self.named_type(&item.name).map(drop),
            ItemKind::Const(_) => return self.constant(&item.name).unwrap_or(Err(Reported)).map(drop),
            ItemKind::Predicate(_) => return self.predicate(&item.name).unwrap_or(Err(Reported)).map(drop),
            ItemKind::Def { result, clauses, body, closing } => {
                (self.params(item), self.function(item, result, clauses, body, *closing).map(Body::Function))
            }
            ItemKind::Lemma(clauses) => (self.params(item), self.each(clauses, Self::lemma_step).map(Body::Lemma)),
        };
        let mut obligations = std::mem::take(&mut self.context.obligations);
        obligations.sort_by_key(|site| site.at);
        let name = item.name.name.clone();
        self.program.items.push(Item { name, span: item.span, params: params?, body: body?, obligations });
        Ok(())
    }

    fn params(&mut self, item: &tree::Item) -> Checked<Vec<Variable>> {
        let params = self.each(&item.params, |checker, (ty, name)| {
            let ty = checker.resolve(ty);
            checker.declare(name, ty)
        });
        self.context.params = self.context.locals.len();
        params
    }

    pub(super) fn constant(&mut self, name: &Ident) -> Option<Checked<(Value, Type)>> {
        self.force(
            "constant",
            name,
            |checker| &mut checker.constants,
            |checker, item| {
                let ItemKind::Const(expr) = &item.kind else { return Err(Reported) };
                let expr = checker.in_mode(Mode::Constant, |checker| checker.infer(expr))?;
                let value = checker.evaluate(&expr)?;
                let name = item.name.name.clone();
                checker.program.constants.push(Constant { name, ty: expr.ty.clone(), value: value.clone() });
                Ok((value, expr.ty))
            },
        )
    }

    pub(super) fn evaluate(&mut self, expr: &Expr) -> Checked<Value> {
        interpreter::constant(expr).or_else(|error| self.fail(error))
    }

    pub(super) fn predicate(&mut self, name: &Ident) -> Option<Checked<Signature>> {
        self.force(
            "predicate",
            name,
            |checker| &mut checker.predicates,
            |checker, item| {
                let ItemKind::Predicate(body) = &item.kind else { return Err(Reported) };
                let params = checker.params(item);
                let body = checker.in_mode(Mode::Formula, |checker| checker.check(body, &Type::bool()))?;
                let predicate = Predicate { name: item.name.name.clone(), params: params?, body };
                let signature = Signature::new(checker.program.predicates.len(), &predicate.params, Type::bool());
                checker.program.predicates.push(predicate);
                Ok(signature)
            },
        )
    }

    /// Checks a clause, which is an obligation if it has a `kind`.
    pub(super) fn clause(&mut self, claim: &tree::Claim, mode: Mode, kind: Option<ObligationKind>) -> Checked<Clause> {
        if let Some(kind) = kind {
            self.oblige(kind, claim.keyword, claim.span);
        }
        let formula = self.in_mode(mode, |checker| checker.check(&claim.formula, &Type::bool()))?;
        Ok(Clause { keyword: claim.keyword, formula })
    }

    fn function(
        &mut self,
        item: &tree::Item,
        result: &tree::Type,
        clauses: &[tree::Clause],
        body: &[tree::Stmt],
        closing: Span,
    ) -> Checked<Function> {
        if let Some((_, name)) = item.params.iter().find(|(_, name)| &*name.name == "result") {
            let error = Diagnostic::error("duplicate", name.span, "a function's parameter cannot be called `result`");
            self.errors.report(error.with_help("contracts and summaries use that name for what is returned"));
        }
        let result = self.resolve(result);
        self.context.result = result.clone().ok();
        let (mut requires, mut ensures) = (Vec::new(), Vec::new());
        let contract = self.each(clauses, |checker, clause| {
            match clause {
                tree::Clause::Requires(claim) => requires.push(checker.clause(claim, Mode::Formula, None)?),
                tree::Clause::Ensures(claim) => ensures.push(checker.scoped(|checker| {
                    checker.bind(&"result".into(), claim.keyword, result.clone());
                    checker.clause(claim, Mode::Formula, Some(ObligationKind::Ensures))
                })?),
                tree::Clause::Let(..) => unreachable!("only a lemma has `let`"),
            }
            Ok(())
        });
        let (block, falls_through) = self.block(body)?;
        if falls_through {
            let message = format!("`{}` can reach its end without returning", item.name.name);
            let error = Diagnostic::error("missing-return", closing, message).with_label(item.span, "in this function");
            return self.fail(error.with_help("add a `return` to every path"));
        }
        let assigned = self.context.locals.iter().map(|local| local.assigned).collect();
        contract.and(result).map(|result| Function { result, requires, ensures, assigned, block })
    }

    fn lemma_step(&mut self, clause: &tree::Clause) -> Checked<LemmaStep> {
        match clause {
            tree::Clause::Requires(claim) => self.clause(claim, Mode::Formula, None).map(LemmaStep::Requires),
            tree::Clause::Ensures(claim) => {
                self.clause(claim, Mode::Formula, Some(ObligationKind::Lemma)).map(LemmaStep::Ensures)
            }
            tree::Clause::Let(name, call) => {
                let call = self.in_mode(Mode::LemmaCall, |checker| checker.infer(call));
                let variable = self.declare(name, call.as_ref().map(|call| call.ty.clone()).map_err(|error| *error))?;
                match call? {
                    call @ Expr { kind: ExprKind::Call(..), .. } => Ok(LemmaStep::Let(variable, call)),
                    other => self.fail(Diagnostic::error("misplaced", other.at, "a `let` calls a `def`")),
                }
            }
        }
    }
}
