//! Checking items.

use super::call::BUILT_IN;
use super::types::PRIMITIVES;
use super::{Callable, Checked, Checker, Lazy, Mode, Signature};
use crate::errors::Reported;
use crate::interpreter;
use crate::program::{Body, Clause, Constant, Expr, ExprKind, Function, Item, LemmaStep, Predicate, Stmt, StmtKind};
use crate::sugar::Sugar;
use crate::syntax::tree::{self, Ident, ItemKind};
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::front_end::Declared;
use oblige_ir::horn::{ObligationKind, Variable};
use oblige_ir::op::Op;
use oblige_ir::span::Span;
use oblige_ir::types::Type;
use oblige_ir::value::Value;

impl<'a> Checker<'a> {
    pub(super) fn items(&mut self, items: &'a [tree::Item]) -> Checked<()> {
        self.declare_all(items)?;
        for item in items.iter().filter(|item| matches!(item.kind, ItemKind::Type(_))) {
            if let Ok(ty) = self.declared_type(&item.name) {
                self.program.type_names.push((item.name.name.clone(), ty));
            }
        }
        // What is wrong with a signature is reported here, and fails its item below.
        items
            .iter()
            .filter(|item| !matches!(item.kind, ItemKind::Type(_) | ItemKind::Const(_)))
            .for_each(|item| _ = self.signature(&item.name));
        self.collect_sums();
        self.each(items, Self::item)?;
        self.find_cycles()?;
        self.program.externs.sort_unstable();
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
            let (namespace, reserved): (&mut Vec<&Ident>, &[&str]) = match item.kind {
                ItemKind::Type(_) => (&mut types, &PRIMITIVES),
                ItemKind::Const(_) => (&mut constants, &[]),
                ItemKind::Predicate(_) | ItemKind::Function { .. } => {
                    (&mut callables, &["new_array", "new_map", "remove", "matches", "old"])
                }
                ItemKind::Def { .. } | ItemKind::Extern { .. } => (&mut callables, &["new_array", "new_map"]),
                ItemKind::Lemma(_) => (&mut callables, &[]),
            };
            namespace.push(&item.name);
            if reserved.contains(&&*name) {
                let error = Diagnostic::error("duplicate", item.name.span, format!("`{name}` is built in"));
                self.errors.report(error.with_help("choose another name"));
            }
            match item.kind {
                ItemKind::Type(_) if Type::word(&name).is_some() => {
                    self.hiding.insert((Declared::Type, name.clone()), item.span.start)
                }
                ItemKind::Type(_) | ItemKind::Const(_) => None,
                _ if BUILT_IN.contains(&&*name) => {
                    self.hiding.insert((Declared::Callable, name.clone()), item.span.start)
                }
                _ => None,
            };
            match item.kind {
                ItemKind::Type(_) => _ = self.types.insert(name, Lazy::Waiting(item)),
                ItemKind::Const(_) => _ = self.constants.insert(name, Lazy::Waiting(item)),
                ItemKind::Predicate(_) => _ = self.predicates.insert(name, Lazy::Waiting(item)),
                _ => self.declare_item(item),
            }
        }
        let namespaces = [("type", types), ("constant", constants), ("the name", callables)];
        self.each(namespaces, |checker, (what, names)| checker.distinct(what, names)).map(drop)
    }

    /// Gives a function or a lemma its index, with an empty body until it is checked.
    fn declare_item(&mut self, item: &'a tree::Item) {
        let (name, index) = (item.name.name.clone(), self.program.items.len());
        self.signatures.insert(name.clone(), Lazy::Waiting(item));
        self.bodies.insert(name.clone(), Lazy::Waiting(item));
        self.indices.insert(name.clone(), index);
        if let ItemKind::Function { .. } = item.kind {
            self.program.specifications.entry(index).or_default();
        }
        let (params, obligations) = Default::default();
        self.program.items.push(Item { name, span: item.span, params, body: Body::Lemma(Vec::new()), obligations });
    }

    pub(super) fn signature(&mut self, name: &Ident) -> Option<Checked<Signature>> {
        let define = |checker: &mut Self, item: &'a tree::Item| {
            let has_calls = |clauses: &[tree::Clause]| clauses.iter().any(|it| matches!(it, tree::Clause::Let(..)));
            let (kind, result, clauses) = match &item.kind {
                ItemKind::Def { result, clauses, .. } | ItemKind::Extern { result, clauses } => {
                    (Callable::Def, Some(result), clauses)
                }
                ItemKind::Function { result, clauses, .. } => (Callable::Function, Some(result), clauses),
                ItemKind::Lemma(clauses) if has_calls(clauses) => (Callable::LemmaWithCalls, None, clauses),
                ItemKind::Lemma(clauses) => (Callable::Lemma, None, clauses),
                _ => return Err(Reported),
            };
            let params = checker.each(&item.params, |checker, (ty, _)| checker.resolve(ty));
            let result: Type = result.map_or(Ok(Type::unit()), |result| checker.resolve(result))?;
            let has_requires: bool = clauses.iter().any(|clause| matches!(clause, tree::Clause::Requires(_)));
            Ok(Signature { kind, index: checker.indices[&item.name.name], params: params?, result, has_requires })
        };
        self.force("the signature of", name, |checker| &mut checker.signatures, define)
    }

    fn item(&mut self, item: &'a tree::Item) -> Checked<()> {
        match &item.kind {
            ItemKind::Type(_) => self.declared_type(&item.name).map(drop),
            ItemKind::Const(_) => self.constant(&item.name).unwrap_or(Err(Reported)).map(drop),
            ItemKind::Predicate(_) => self.predicate(&item.name).unwrap_or(Err(Reported)).map(drop),
            _ => self.body(&item.name),
        }
    }

    /// Checks a function or a lemma, unless that has been done.
    pub(super) fn body(&mut self, name: &Ident) -> Checked<()> {
        self.force("function", name, |checker| &mut checker.bodies, Self::define_body).unwrap_or(Ok(()))
    }

    fn define_body(&mut self, item: &'a tree::Item) -> Checked<()> {
        let (index, params): (usize, Checked<Vec<Variable>>) = (self.indices[&item.name.name], self.params(item));
        self.context.owner = Some(item.name.name.clone());
        let body: Checked<Body> = match &item.kind {
            ItemKind::Def { result, clauses, body, closing } => {
                self.note_names(item, body);
                self.function(item, result, clauses, |checker| checker.code(item, body, *closing)).map(Body::Function)
            }
            ItemKind::Extern { result, clauses } => self.external(item, result, clauses).map(Body::Function),
            ItemKind::Function { result, clauses, body } => {
                self.context.is_pure = true;
                self.function(item, result, clauses, |checker| checker.returning(body)).map(Body::Function)
            }
            ItemKind::Lemma(clauses) => {
                let (measures, lines): (Vec<_>, Vec<_>) =
                    clauses.iter().partition(|it| matches!(it, tree::Clause::Decreases(..)));
                let measures: Checked<Vec<()>> = self.each(measures, |checker, it| checker.measure(item, it));
                self.each(lines, Self::lemma_step).and_then(|steps| measures.map(|_| Body::Lemma(steps)))
            }
            _ => Err(Reported),
        };
        let checked: &mut Item = &mut self.program.items[index];
        (checked.params, checked.body) = (params?, body?);
        checked.obligations = std::mem::take(&mut self.context.obligations);
        checked.obligations.sort_by_key(|site| site.at);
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
        self.prepare_calls(expr)?;
        interpreter::constant(&self.program, expr).or_else(|error| self.fail(error))
    }

    pub(super) fn predicate(&mut self, name: &Ident) -> Option<Checked<Signature>> {
        self.force(
            "predicate",
            name,
            |checker| &mut checker.predicates,
            |checker, item| {
                let ItemKind::Predicate(body) = &item.kind else { return Err(Reported) };
                let params = checker.params(item);
                (checker.context.owner, checker.context.is_in_header) = (Some(item.name.name.clone()), true);
                let body = checker.formula(body, Mode::Formula)?;
                let predicate = Predicate { name: item.name.name.clone(), params: params?, body };
                let signature = Signature::new(checker.program.predicates.len(), &predicate.params, Type::bool());
                checker.program.predicates.push(predicate);
                Ok(signature)
            },
        )
    }

    pub(super) fn formula(&mut self, formula: &tree::Expr, mode: Mode) -> Checked<Expr> {
        let formula: Expr = self.in_mode(mode, |checker| checker.check(formula, &Type::bool()))?;
        self.within_expansion(formula)
    }

    /// Checks a clause, which is an obligation if it has a `kind`.
    pub(super) fn clause(&mut self, claim: &tree::Claim, mode: Mode, kind: Option<ObligationKind>) -> Checked<Clause> {
        if let Some(kind) = kind {
            self.oblige(kind, claim.keyword, claim.span);
        }
        Ok(Clause { keyword: claim.keyword, formula: self.formula(&claim.formula, mode)? })
    }

    fn in_header<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        self.context.is_in_header = true;
        let result: T = check(self);
        self.context.is_in_header = false;
        result
    }

    fn measure(&mut self, item: &tree::Item, clause: &tree::Clause) -> Checked<()> {
        let tree::Clause::Decreases(keyword, parts) = clause else { return Ok(()) };
        let part = |checker: &mut Self, part: &tree::Expr| {
            let part: Expr = checker.in_mode(Mode::Formula, |checker| checker.check(part, &Type::int()))?;
            checker.within_expansion(part)
        };
        let parts: Vec<Expr> = self.in_header(|checker| checker.each(parts, part))?;
        let measure: &mut Vec<Expr> =
            &mut self.program.specifications.entry(self.indices[&item.name.name]).or_default().measure;
        if std::mem::replace(measure, parts).is_empty() {
            return Ok(());
        }
        let error = Diagnostic::error("duplicate", *keyword, format!("`{}` has a measure already", item.name.name));
        self.fail(error.with_help("list the parts of one measure with commas"))
    }

    fn function(
        &mut self,
        item: &tree::Item,
        result: &tree::Type,
        clauses: &[tree::Clause],
        block: impl FnOnce(&mut Self) -> Checked<Vec<Stmt>>,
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
                tree::Clause::Requires(claim) => {
                    requires.push(checker.in_header(|checker| checker.clause(claim, Mode::Formula, None))?)
                }
                tree::Clause::Ensures(claim) => ensures.push(checker.scoped(|checker| {
                    checker.bind(&"result".into(), claim.keyword, result.clone());
                    checker.clause(claim, Mode::Assertion, Some(ObligationKind::Ensures))
                })?),
                _ => checker.measure(item, clause)?,
            }
            Ok(())
        });
        let block: Vec<Stmt> = block(self)?;
        let assigned = self.context.locals.iter().map(|local| local.assigned).collect();
        contract.and(result).map(|result| Function { result, requires, ensures, assigned, block })
    }

    fn code(&mut self, item: &tree::Item, body: &[tree::Stmt], closing: Span) -> Checked<Vec<Stmt>> {
        let (block, falls_through) = self.block(body)?;
        if falls_through {
            let message = format!("`{}` can reach its end without returning", item.name.name);
            let error = Diagnostic::error("missing-return", closing, message).with_label(item.span, "in this function");
            return self.fail(error.with_help("add a `return` to every path"));
        }
        Ok(block)
    }

    fn returning(&mut self, body: &tree::Expr) -> Checked<Vec<Stmt>> {
        let ty: Type = self.context.result.clone().ok_or(Reported)?;
        let value: Expr = self.check(body, &ty)?;
        Ok(vec![Stmt { kind: StmtKind::Return(self.within_expansion(value)?), span: body.span }])
    }

    /// The code that takes an arbitrary result, and assumes the `ensures` of it.
    fn external(&mut self, item: &tree::Item, result: &tree::Type, clauses: &[tree::Clause]) -> Checked<Function> {
        let mut function: Function = self.function(item, result, clauses, |_| Ok(Vec::new()))?;
        self.context.obligations.clear();
        self.program.externs.push(self.indices[&item.name.name]);
        let formulas: Vec<Expr> = function.ensures.drain(..).map(|clause| clause.formula).collect();
        let span: Span = formulas.iter().fold(item.span, |span, formula| span.to(formula.span));
        let all: Expr = Expr::made(ExprKind::Apply(Op::And, formulas), Type::bool(), span);
        let kinds: [StmtKind; 3] = [
            StmtKind::Declare(Variable { name: "result".into(), ty: function.result.clone() }, None),
            StmtKind::Assume(Expr::made(Sugar::Formula.apply(vec![all]), Type::bool(), span)),
            StmtKind::Return(Expr::made(ExprKind::Local(item.params.len()), function.result.clone(), span)),
        ];
        function.block = kinds.into_iter().map(|kind| Stmt { kind, span }).collect();
        Ok(function)
    }

    fn lemma_step(&mut self, clause: &tree::Clause) -> Checked<LemmaStep> {
        match clause {
            tree::Clause::Requires(claim) => self.clause(claim, Mode::Formula, None).map(LemmaStep::Requires),
            tree::Clause::Ensures(claim) => {
                self.clause(claim, Mode::Formula, Some(ObligationKind::Lemma)).map(LemmaStep::Ensures)
            }
            tree::Clause::Use(application) => self.application(application, Mode::Formula).map(LemmaStep::Ensures),
            tree::Clause::Decreases(..) => Err(Reported),
            tree::Clause::Let(name, call) => {
                let call = self.in_mode(Mode::LemmaCall, |checker| checker.natural(call, None));
                let variable = self.declare(name, call.as_ref().map(|call| call.ty.clone()).map_err(|error| *error))?;
                match call? {
                    call @ Expr { kind: ExprKind::Call(..), .. } => Ok(LemmaStep::Let(variable, call)),
                    other => self.fail(Diagnostic::error("misplaced", other.at, "a `let` calls a `def`")),
                }
            }
        }
    }
}
