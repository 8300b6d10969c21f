//! Lowering statements.

use super::Environment;
use super::builder::{Builder, Cursor, Flow, Jumps};
use crate::program::{Arm, Clause, Expr, ExprKind, Loop, Stmt, StmtKind};
use crate::sugar::Sugar;
use oblige_ir::horn::{Atom, Fact, RelationKind, Step};
use oblige_ir::op::Op;
use oblige_ir::span::Span;
use oblige_ir::symbol::Symbol;
use oblige_ir::term::Term;

/// With more paths than this before a statement, a join is put there.
const PATHS: usize = 16;

/// Whether an expression is small and has no effect on the rule, so that each open end can have a copy.
fn is_plain(expr: &Expr) -> bool {
    fn spend(expr: &Expr, nodes: usize) -> Option<usize> {
        let left = nodes.checked_sub(1)?;
        match &expr.kind {
            ExprKind::Value(_) | ExprKind::Local(_) => Some(left),
            ExprKind::Apply(Op::Div | Op::Rem | Op::Payload(_) | Op::NewArray | Op::Select | Op::Store, _) => None,
            ExprKind::Apply(op, _)
                if !matches!(op.symbol(), Some(Symbol::Builtin(_))) && matches!(op, Op::Predicate(_)) =>
            {
                None
            }
            ExprKind::Apply(_, operands) => operands.iter().try_fold(left, |left, operand| spend(operand, left)),
            ExprKind::Permuted(_, operands) => {
                operands.iter().try_fold(left, |left, (_, operand)| spend(operand, left))
            }
            _ => None,
        }
    }
    spend(expr, 16).is_some()
}

impl Builder<'_> {
    /// Lowers a block that `flow` enters, and gives the flow at its end.
    pub(super) fn block(&mut self, block: &[Stmt], flow: Flow) -> Flow {
        let outer = self.scope.len();
        let flow = block.iter().fold(flow, |flow, stmt| self.stmt(stmt, flow));
        self.leave(outer, flow)
    }

    /// Ends the scope of all but the first `outer` variables.
    fn leave(&mut self, outer: usize, mut flow: Flow) -> Flow {
        self.scope.truncate(outer);
        flow.iter_mut().for_each(|cursor| cursor.environment.locals.truncate(outer));
        flow
    }

    fn stmt(&mut self, stmt: &Stmt, mut flow: Flow) -> Flow {
        let only_forwards = match &stmt.kind {
            StmtKind::Skip | StmtKind::Break | StmtKind::Continue | StmtKind::While(_) => true,
            StmtKind::Return(value) => is_plain(value),
            _ => false,
        };
        if !only_forwards && (flow.len() > 1 || flow.iter().any(|cursor| cursor.paths > PATHS)) {
            flow = vec![self.join(flow, stmt.span)];
        }
        self.point(&flow, stmt.span);
        match &stmt.kind {
            StmtKind::Skip => {}
            StmtKind::Declare(variable, value) => {
                for cursor in &mut flow {
                    let value = self.named(cursor, variable, value.as_ref());
                    cursor.environment.locals.push(value);
                }
                self.scope.push(variable.clone());
            }
            StmtKind::Assign(place, value) => {
                let variable = self.scope[place.slot].clone();
                for cursor in &mut flow {
                    cursor.environment.locals[place.slot] = if place.path.is_empty() {
                        self.current = Some(cursor.environment.locals[place.slot].clone());
                        self.named(cursor, &variable, value.as_ref())
                    } else {
                        let whole = cursor.environment.locals[place.slot].clone();
                        let rebuilt = self.replaced(cursor, whole, &place.path, &place.ty, value.as_ref());
                        self.define(cursor, &variable, rebuilt)
                    };
                }
            }
            StmtKind::Assume(condition) => {
                for cursor in &mut flow {
                    let condition = self.value(cursor, condition);
                    self.assume(cursor, condition);
                }
            }
            StmtKind::Check(clause) => {
                flow.iter().for_each(|cursor| self.check(cursor, clause));
            }
            StmtKind::Break => self.jumps.last_mut().expect("`break` is in a loop").breaks.append(&mut flow),
            StmtKind::Continue => self.jumps.last_mut().expect("`continue` is in a loop").continues.append(&mut flow),
            StmtKind::Return(value) => {
                for mut cursor in flow.drain(..) {
                    let result = self.value(&mut cursor, value);
                    let args = cursor.environment.olds.iter().cloned().chain([result]).collect();
                    self.push(&cursor, Step::Derive(Atom { relation: self.summary, args }));
                }
            }
            StmtKind::While(repetition) => return self.repetition(repetition, flow),
            StmtKind::If(arms, otherwise) => return self.conditional(arms, otherwise, flow.pop()),
            StmtKind::Branch(arms) => {
                let cursor = flow.pop();
                let mut starts = cursor.as_ref().map_or(Vec::new(), |at| self.choose(at, arms.len(), true)).into_iter();
                let ends = arms.iter().flat_map(|arm| self.block(arm, starts.next().into_iter().collect())).collect();
                return cursor.map_or(Vec::new(), |cursor| self.merge(cursor, ends));
            }
            StmtKind::Match(subject, arms) => return self.matching(subject, arms, flow.pop()),
        }
        flow
    }

    /// A `check`, a lemma's `ensures`, or a `use`.
    pub(super) fn check(&mut self, cursor: &Cursor, clause: &Clause) {
        match clause.formula.sugar() {
            Some((Sugar::Use(lemma), args)) => self.apply_lemma(cursor, clause, lemma, args),
            _ => self.claim(cursor, clause.keyword, cursor.environment.formula(self.program, &clause.formula)),
        }
    }

    fn join(&mut self, flow: Flow, before: Span) -> Cursor {
        let relation = self.cut(RelationKind::Join, before);
        self.derive(flow, relation);
        self.resume(relation)
    }

    fn conditional(&mut self, arms: &[(Expr, Vec<Stmt>)], otherwise: &[Stmt], mut cursor: Option<Cursor>) -> Flow {
        // Each `elif` is a choice in the second arm of the one before.
        let mut open: Vec<(Cursor, Flow)> = Vec::new();
        for (condition, block) in arms {
            let Some(mut here) = cursor.take() else {
                self.block(block, Vec::new());
                continue;
            };
            let condition = self.value(&mut here, condition);
            let (taken, passed) = self.split(&here, condition);
            open.push((here, self.block(block, vec![taken])));
            cursor = Some(passed);
        }
        let mut flow = self.block(otherwise, cursor.into_iter().collect());
        while let Some((here, mut ends)) = open.pop() {
            // `merge` leaves the end that goes on last, and no other can belong to this choice.
            ends.extend(flow.pop());
            flow.extend(self.merge(here, ends));
        }
        flow
    }

    fn matching(&mut self, subject: &Expr, arms: &[Arm], mut cursor: Option<Cursor>) -> Flow {
        let mut starts = Vec::new();
        if let Some(cursor) = &mut cursor {
            let subject = self.value(cursor, subject);
            let subject = self.shared(cursor, subject);
            starts = self.choose(cursor, arms.len(), false);
            for (start, arm) in starts.iter_mut().zip(arms) {
                self.push(start, Step::Assume(Term::or(arm.constructors.iter().map(|index| subject.is(*index)))));
                if let Some(binding) = &arm.binding {
                    let payload = self.define(start, binding, subject.payload(arm.constructors[0]));
                    start.environment.locals.push(payload);
                }
            }
        }
        let (mut starts, mut ends, outer) = (starts.into_iter(), Vec::new(), self.scope.len());
        for arm in arms {
            self.scope.extend(arm.binding.clone());
            let flow = self.block(&arm.block, starts.next().into_iter().collect());
            ends.extend(self.leave(outer, flow));
        }
        cursor.map_or(Vec::new(), |cursor| self.merge(cursor, ends))
    }

    fn repetition(&mut self, repetition: &Loop, flow: Flow) -> Flow {
        let relation = self.cut(RelationKind::Loop, repetition.keyword);
        let (environment, _) = Environment::at(&self.system.relations[relation], self.item);
        for clause in &repetition.invariants {
            self.contract(
                clause.keyword,
                Fact { relation, formula: environment.formula(self.program, &clause.formula) },
            );
        }
        let (mut body, mut exits) = (Vec::new(), Vec::new());
        if !flow.is_empty() {
            self.derive(flow, relation);
            let mut head = self.resume(relation);
            if !repetition.condition.is_true() {
                let condition = self.value(&mut head, &repetition.condition);
                let (stays, leaves) = self.split(&head, condition);
                head = stays;
                exits.push(leaves);
            }
            body.push(head);
        }
        self.jumps.push(Jumps::default());
        let end = self.block(&repetition.block, body);
        let Jumps { breaks, continues } = self.jumps.pop().unwrap_or_default();
        self.derive(end, relation);
        self.derive(continues, relation);
        exits.extend(breaks);
        self.leave(self.scope.len(), exits)
    }
}
