//! `for` loops, as blocks around a `while`.
//!
//! An upper bound that the body may change is kept in a variable of its own: `i_end` for the loop over `i`. So invariants can
//! speak of it.

use super::{Checked, Checker};
use crate::program::{Expr, ExprKind, Place, Stmt, StmtKind};
use crate::syntax::tree::{self, For, Ident};
use oblige_ir::Name;
use oblige_ir::horn::Variable;
use oblige_ir::op::{Cmp, Op};
use oblige_ir::span::Span;
use oblige_ir::types::Type;

/// Adds 1 to the variable in a slot.
pub(super) fn step(slot: usize, span: Span) -> Stmt {
    let operands: Vec<Expr> = vec![Expr::made(ExprKind::Local(slot), Type::int(), span), Expr::int(1, span)];
    let next: Expr = Expr::made(ExprKind::Apply(Op::Add, operands), Type::int(), span);
    Stmt { kind: StmtKind::Assign(Place { slot, path: Vec::new(), ty: Type::int() }, Some(next)), span }
}

/// The variable and the fields that a place begins with, and whether it goes on into a cell.
fn path(expr: &tree::Expr) -> Option<(Vec<&str>, bool)> {
    match &expr.kind {
        tree::ExprKind::Name(name) => Some((vec![&name.name], false)),
        tree::ExprKind::Operator(Op::Select, operands) => Some((path(&operands[0])?.0, true)),
        tree::ExprKind::Field(record, field) => {
            let (mut names, is_in_cell) = path(record)?;
            names.extend((!is_in_cell).then_some(&*field.name));
            Some((names, is_in_cell))
        }
        _ => None,
    }
}

/// Whether a bound is always defined, and no assignment to these places changes it.
fn is_steady(bound: &tree::Expr, typed: &Expr, assigned: &[(Vec<&str>, bool)]) -> bool {
    let is_kept = |read: &tree::Expr, is_length: bool| {
        let overlaps = |read: &[&str], (written, is_in_cell): &(Vec<&str>, bool)| {
            read.iter().zip(written).all(|(a, b)| a == b) && !(is_length && *is_in_cell)
        };
        matches!(path(read), Some((read, false)) if !assigned.iter().any(|it| overlaps(&read, it)))
    };
    match (&bound.kind, &typed.kind) {
        (_, ExprKind::Value(_)) => true,
        (tree::ExprKind::Operator(_, parts), ExprKind::Apply(Op::Length, _)) => is_kept(&parts[0], true),
        (tree::ExprKind::Operator(_, parts), ExprKind::Apply(Op::Add | Op::Sub | Op::Mul | Op::Neg, typed)) => {
            parts.iter().zip(typed).all(|(part, typed)| is_steady(part, typed, assigned))
        }
        _ => is_kept(bound, false),
    }
}

impl Checker<'_> {
    pub(super) fn note_names(&mut self, item: &tree::Item, body: &[tree::Stmt]) {
        let mut names: Vec<&Ident> = item.params.iter().map(|(_, name)| name).collect();
        tree::Stmt::walk(body, &mut |stmt| match &stmt.kind {
            tree::StmtKind::Declare(_, name, _) => names.push(name),
            tree::StmtKind::For(repetition) => names.push(&repetition.counter),
            tree::StmtKind::Match(_, arms) => names.extend(arms.iter().flat_map(|arm| &arm.binding)),
            _ => {}
        });
        self.context.taken = names.into_iter().map(|name| name.name.clone()).collect();
    }

    /// Whether this is the slot of a variable that keeps an upper bound.
    pub(super) fn is_kept_bound(&self, slot: usize) -> bool {
        !self.context.taken.contains(&self.context.locals[slot].name)
    }

    pub(super) fn counting(&mut self, keyword: Span, repetition: &For) -> Checked<StmtKind> {
        let For { counter, low, high, invariants, body, closing } = repetition;
        let (first, slot): (Checked<Expr>, usize) = (self.check(low, &Type::int()), self.context.locals.len());
        // The upper bound is evaluated when the variable has its slot, but does not see it.
        let last: Checked<Expr> = self.scoped(|checker| {
            checker.bind(&"".into(), counter.span, Ok(Type::int()));
            checker.check(high, &Type::int())
        });
        let variable: Variable = self.declare(counter, Ok(Type::int()))?;
        let mut block: Vec<Stmt> = vec![Stmt { kind: StmtKind::Declare(variable, Some(first?)), span: low.span }];
        let (mut last, mut assigned): (Expr, Vec<(Vec<&str>, bool)>) = (last?, Vec::new());
        tree::Stmt::walk(body, &mut |stmt| {
            if let tree::StmtKind::Assign(place, _) | tree::StmtKind::Update(place, ..) = &stmt.kind {
                assigned.extend(path(place));
            }
        });
        let local = |slot: usize| Expr::made(ExprKind::Local(slot), Type::int(), high.span);
        if !is_steady(high, &last, &assigned) {
            let mut name: Name = format!("{}_end", counter.name).into();
            while self.context.taken.contains(&name)
                || self.context.slots.contains_key(&name)
                || self.constants.contains_key(&name)
            {
                name = format!("{name}_").into();
            }
            let variable: Variable = self.declare(&Ident { name, span: high.span }, Ok(Type::int()))?;
            block.push(Stmt {
                kind: StmtKind::Declare(variable, Some(std::mem::replace(&mut last, local(slot + 1)))),
                span: high.span,
            });
        }
        let test: Expr =
            Expr::made(ExprKind::Apply(Op::Compare(Cmp::Lt), vec![local(slot), last]), Type::bool(), high.span);
        let (mut kind, _) = self.turns(keyword, Ok(test), invariants, body, Some(slot))?;
        if let StmtKind::While(turns) = &mut kind {
            turns.block.push(step(slot, *closing));
        }
        block.push(Stmt { kind, span: Span::new(high.span.end, closing.end) });
        Ok(StmtKind::If(Vec::new(), block))
    }
}
