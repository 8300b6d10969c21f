//! Running statements, functions and lemmas.

use super::expr::obligation;
use super::{Choice, Frame, Halt, Machine, Stop};
use crate::program::{Access, Arm, Body, Clause, Expr, Function, LemmaStep, Loop, Place, Stmt, StmtKind};
use crate::sugar::Sugar;
use oblige_ir::evaluate::part;
use oblige_ir::limits;
use oblige_ir::op::Op;
use oblige_ir::span::Span;
use oblige_ir::types::Type;
use oblige_ir::value::Value;

/// What it costs to keep one choice.
const CHOICE_STEPS: usize = 8;

/// Where control goes after a statement.
enum Control {
    Next,
    Break,
    Continue,
    Return(Value),
}

impl<'p> Machine<'p, '_> {
    /// Runs an item, for a caller and the place of its call if there is one.
    pub(super) fn enter(
        &mut self,
        index: usize,
        inputs: Vec<Value>,
        caller: Option<(&Frame, Span)>,
    ) -> Result<Value, Halt> {
        let item = &self.program.items[index];
        let depth = caller.map_or(0, |(frame, _)| frame.depth + 1);
        if depth > self.budget.depth || self.nesting > limits::CHAIN {
            return Err(Halt::Exhausted);
        }
        let mut frame =
            Frame { item: index, depth, variables: item.params.iter().collect(), values: inputs.clone(), inputs };
        match &item.body {
            Body::Function(function) => self.function(&mut frame, function, caller),
            Body::Lemma(steps) => self.lemma(&mut frame, steps),
        }
    }

    fn function(
        &mut self,
        frame: &mut Frame<'p>,
        function: &'p Function,
        caller: Option<(&Frame, Span)>,
    ) -> Result<Value, Halt> {
        for clause in &function.requires {
            if !self.holds(frame, &clause.formula)? {
                caller.inspect(|(caller, at)| self.violate(caller, *at));
                return Err(Halt::Stopped(Stop::Requires, caller.map_or(clause.keyword, |(_, at)| at)));
            }
        }
        let body = |machine: &mut Self, frame: &mut Frame<'p>| match machine.block(frame, &function.block)? {
            Control::Return(result) => Ok(result),
            _ => unreachable!("every path returns"),
        };
        let is_recursive: bool = self.program.is_cyclic(frame.item, frame.item);
        let result: Value = if is_recursive { self.recursively(frame, caller, body) } else { body(self, frame) }?;
        if !function.ensures.is_empty() {
            frame.values = frame.inputs.iter().chain([&result]).cloned().collect();
            function.ensures.iter().try_for_each(|clause| self.claim(frame, clause))?;
        }
        Ok(result)
    }

    fn lemma(&mut self, frame: &mut Frame<'p>, steps: &'p [LemmaStep]) -> Result<Value, Halt> {
        for step in steps {
            match step {
                LemmaStep::Requires(clause) if self.holds(frame, &clause.formula)? => {}
                LemmaStep::Requires(clause) => return Err(Halt::Stopped(Stop::Requires, clause.keyword)),
                LemmaStep::Ensures(clause) => self.claim(frame, clause)?,
                LemmaStep::Let(variable, call) => {
                    self.observer.binding(frame, call.span);
                    let result = self.value(frame, call)?;
                    frame.declare(variable, result);
                }
            }
        }
        Ok(Value::simplest(&Type::unit()))
    }

    fn claim(&mut self, frame: &mut Frame<'p>, clause: &Clause) -> Result<(), Halt> {
        if let Some((Sugar::Use(lemma), args)) = clause.formula.sugar() {
            return Ok(self.apply_lemma(frame, clause, lemma, args)?);
        }
        let holds = self.holds(frame, &clause.formula)?;
        self.observer.claim(frame, clause.keyword, holds);
        if !holds {
            self.violate(frame, clause.keyword);
        }
        Ok(())
    }

    fn block(&mut self, frame: &mut Frame<'p>, block: &'p [Stmt]) -> Result<Control, Halt> {
        let outer = frame.values.len();
        let mut control = Control::Next;
        self.nesting += 1;
        for stmt in block {
            control = self.stmt(frame, stmt)?;
            if !matches!(control, Control::Next) {
                break;
            }
        }
        self.nesting -= 1;
        frame.truncate(outer);
        Ok(control)
    }

    fn stmt(&mut self, frame: &mut Frame<'p>, stmt: &'p Stmt) -> Result<Control, Halt> {
        self.fuel.spend(1)?;
        self.observer.statement(frame, stmt.span);
        match &stmt.kind {
            StmtKind::Skip => {}
            StmtKind::Declare(variable, value) => {
                let value = self.right_side(frame, value.as_ref(), &variable.ty, stmt.span)?;
                frame.declare(variable, value);
            }
            StmtKind::Assign(place, value) => self.assign(frame, place, value.as_ref(), stmt.span)?,
            StmtKind::Assume(condition) if self.test(frame, condition)? => {}
            StmtKind::Assume(_) => return Err(Halt::Stopped(Stop::Assumption, stmt.span)),
            StmtKind::Check(clause) => self.claim(frame, clause)?,
            StmtKind::Break => return Ok(Control::Break),
            StmtKind::Continue => return Ok(Control::Continue),
            StmtKind::Return(value) => {
                let result = self.value(frame, value)?;
                self.observer.returned(frame, &result);
                return Ok(Control::Return(result));
            }
            StmtKind::If(arms, otherwise) => {
                for (condition, block) in arms {
                    if self.test(frame, condition)? {
                        return self.block(frame, block);
                    }
                }
                return self.block(frame, otherwise);
            }
            StmtKind::While(repetition) => return self.repetition(frame, repetition),
            StmtKind::Branch(arms) => {
                self.fuel.spend(CHOICE_STEPS)?;
                let arm = self.oracle.arm(arms.len()).ok_or(Halt::Stopped(Stop::Choice, stmt.span))?;
                self.choices.push(Choice::Arm(arm));
                return self.block(frame, &arms[arm]);
            }
            StmtKind::Match(subject, arms) => return self.matching(frame, subject, arms),
        }
        Ok(Control::Next)
    }

    fn right_side(
        &mut self,
        frame: &mut Frame<'p>,
        value: Option<&Expr>,
        ty: &Type,
        span: Span,
    ) -> Result<Value, Halt> {
        if let Some(expr) = value {
            return self.value(frame, expr);
        }
        let value = self.oracle.value(ty).filter(|value| !ty.has_range() || value.has_type(ty));
        let value: Value = value.ok_or(Halt::Stopped(Stop::Choice, span))?;
        self.fuel.spend(CHOICE_STEPS).and_then(|()| self.fuel.traverse(&value))?;
        self.choices.push(Choice::Value(value.clone(), ty.clone()));
        Ok(value)
    }

    /// As `a[i][j] = e` stands for `a = a[i -> a[i][j -> e]]`, the last index is tested after the right side is
    /// evaluated, and the others before. With `+=` and its like, all are before.
    fn assign(&mut self, frame: &mut Frame<'p>, place: &Place, value: Option<&Expr>, span: Span) -> Result<(), Halt> {
        let mut keys: Vec<Value> = Vec::new();
        let mut whole = frame.values[place.slot].clone();
        let (mut at, is_update): (Span, bool) = (span, value.is_some_and(Expr::is_update));
        for access in &place.path {
            let key = match access {
                Access::Field(index) => Value::Int((*index).into()),
                Access::Cell(key, bracket) => {
                    at = *bracket;
                    self.value(frame, key)?
                }
            };
            if is_update || keys.len() + 1 < place.path.len() {
                let kind = obligation(&Op::Select, Some(&whole));
                whole = part(&whole, &key).map_err(|fault| self.halt(frame, fault, kind, at))?.clone();
            }
            keys.push(key);
        }
        let kind = obligation(&Op::Store, Some(&whole));
        // A second reference would turn the update in place into a copy.
        self.current = Some(whole).filter(|_| is_update);
        let value = self.right_side(frame, value, &place.ty, span)?;
        let root = &mut frame.values[place.slot];
        let Some(last) = keys.pop() else {
            *root = value;
            return Ok(());
        };
        let target = keys.iter().try_fold(root, |whole, key| self.fuel.part_mut(whole, key))?;
        self.fuel.store(target, last, value).map_err(|fault| self.halt(frame, fault, kind, at))
    }

    fn repetition(&mut self, frame: &mut Frame<'p>, repetition: &'p Loop) -> Result<Control, Halt> {
        loop {
            self.observer.loop_head(frame, repetition.keyword);
            repetition.invariants.iter().try_for_each(|clause| self.claim(frame, clause))?;
            if !self.test(frame, &repetition.condition)? {
                return Ok(Control::Next);
            }
            match self.block(frame, &repetition.block)? {
                Control::Next | Control::Continue => {}
                Control::Break => return Ok(Control::Next),
                returned @ Control::Return(_) => return Ok(returned),
            }
        }
    }

    fn matching(&mut self, frame: &mut Frame<'p>, subject: &Expr, arms: &'p [Arm]) -> Result<Control, Halt> {
        let Value::Variant(index, payload) = self.value(frame, subject)? else { unreachable!("the subject is a sum") };
        let arm = arms.iter().find(|arm| arm.constructors.contains(&index)).expect("a match is exhaustive");
        let outer = frame.values.len();
        if let Some(binding) = &arm.binding {
            frame.declare(binding, self.fuel.copy(&payload)?);
        }
        let control = self.block(frame, &arm.block);
        frame.truncate(outer);
        control
    }
}
