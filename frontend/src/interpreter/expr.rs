//! Evaluating expressions, which can stop a run, and formulas, which cannot.

use super::{Frame, Halt, Machine, Stop};
use crate::program::{Expr, ExprKind, arrange};
use crate::sugar::Sugar;
use oblige_ir::Int;
use oblige_ir::evaluate::{Fault, elements};
use oblige_ir::horn::ObligationKind;
use oblige_ir::op::{Cmp, Op, Quantifier, Range};
use oblige_ir::span::Span;
use oblige_ir::symbol::{Primitive, Symbol};
use oblige_ir::value::Value;

const TRUE: Value = Value::Bool(true);

/// The obligation that a partial operation has, given its first operand.
pub(super) fn obligation(op: &Op, first: Option<&Value>) -> ObligationKind {
    match (op, first) {
        (Op::Div | Op::Rem, _) => ObligationKind::Divisor,
        (Op::NewArray, _) => ObligationKind::Size,
        _ if op.primitive().is_some_and(Primitive::is_on_bits) => ObligationKind::Shift,
        (_, Some(Value::Array(_))) => ObligationKind::Index,
        (_, Some(Value::Map(_))) => ObligationKind::Key,
        _ => ObligationKind::Constructor,
    }
}

/// Evaluates `&&`, `||` or `==>` from the left, as far as needed.
fn connective<E>(op: &Op, operands: &[Expr], mut holds: impl FnMut(&Expr) -> Result<bool, E>) -> Result<bool, E> {
    if *op == Op::Implies {
        return Ok(!holds(&operands[0])? || holds(&operands[1])?);
    }
    let decisive = *op == Op::Or;
    for operand in operands {
        if holds(operand)? == decisive {
            return Ok(decisive);
        }
    }
    Ok(!decisive)
}

impl<'p> Machine<'p, '_> {
    /// What a fault of the operation at `at` means for the run.
    pub(super) fn halt(&mut self, frame: &Frame, fault: Fault, kind: ObligationKind, at: Span) -> Halt {
        if fault == Fault::Exhausted {
            return Halt::Exhausted;
        }
        self.violate(frame, at);
        Halt::Stopped(Stop::Undefined(kind), at)
    }

    pub(super) fn test(&mut self, frame: &mut Frame<'p>, condition: &Expr) -> Result<bool, Halt> {
        Ok(self.value(frame, condition)? == TRUE)
    }

    pub(super) fn value(&mut self, frame: &mut Frame<'p>, expr: &Expr) -> Result<Value, Halt> {
        self.fuel.spend(1)?;
        self.nesting += 1;
        let value = match &expr.kind {
            ExprKind::Apply(op, operands) if Sugar::of(op).is_some() => self.sugar(frame, expr, operands)?,
            _ if expr.range().is_some() => {
                let range: Range<Value> = expr.range().expect("it has one").try_map(|end| self.value(frame, end))?;
                self.over(frame, expr, &range)?
            }
            ExprKind::Apply(Op::Ite, parts) => {
                let arm: usize = if self.test(frame, &parts[0])? { 1 } else { 2 };
                self.value(frame, &parts[arm])?
            }
            ExprKind::Value(value) => self.fuel.copy(value)?,
            ExprKind::Local(slot) => self.fuel.copy(&frame.values[*slot])?,
            ExprKind::Apply(op @ (Op::And | Op::Or | Op::Implies), operands) => {
                Value::Bool(connective(op, operands, |operand| self.test(frame, operand))?)
            }
            ExprKind::Apply(op, operands) => {
                let operands = self.values(frame, operands)?;
                self.operate(frame, op, operands, expr.at)?
            }
            ExprKind::Permuted(op, operands) => {
                let operands = arrange(operands, |operand| self.value(frame, operand))?;
                self.operate(frame, op, operands, expr.at)?
            }
            ExprKind::Chain(links, operands) => self.chain(frame, links, operands, Self::value)?,
            ExprKind::Call(callee, args) => {
                let args = self.values(frame, args)?;
                self.enter(*callee, args, Some((frame, expr.at)))?
            }
            ExprKind::Old(_) | ExprKind::Quantified(..) => unreachable!("this is only in formulas"),
        };
        self.nesting -= 1;
        Ok(value)
    }

    fn values(&mut self, frame: &mut Frame<'p>, operands: &[Expr]) -> Result<Vec<Value>, Halt> {
        operands.iter().map(|operand| self.value(frame, operand)).collect()
    }

    fn operate(&mut self, frame: &Frame, op: &Op, operands: Vec<Value>, at: Span) -> Result<Value, Halt> {
        let kind = obligation(op, operands.first());
        self.apply(frame, op, operands).map_err(|fault| self.halt(frame, fault, kind, at))
    }

    fn apply(&mut self, frame: &Frame, op: &Op, operands: Vec<Value>) -> Result<Value, Fault> {
        let Some(Symbol::Predicate(index)) = op.symbol() else { return self.fuel.apply(op, operands) };
        self.holds(&mut frame.aside(operands), &self.program.predicates[index].body).map(Value::Bool)
    }

    fn sugar(&mut self, frame: &mut Frame<'p>, expr: &Expr, operands: &[Expr]) -> Result<Value, Halt> {
        match expr.sugar().map(|(sugar, _)| sugar) {
            Some(Sugar::Current) => Ok(self.current.take().expect("an update has a place")),
            Some(Sugar::Let) => {
                let value: Value = self.value(frame, &operands[0])?;
                self.with(frame, value, |machine, frame| machine.value(frame, &operands[1]))
            }
            Some(Sugar::Convert) => match self.value(frame, &operands[0])? {
                value if value.has_type(&expr.ty) => Ok(value),
                _ => Err(self.halt(frame, Fault::Undefined, ObligationKind::Range, expr.at)),
            },
            _ => Ok(Value::Bool(self.holds(frame, &operands[0])?)),
        }
    }

    /// Does something with a value in the next slot.
    fn with<T>(&mut self, frame: &mut Frame<'p>, value: Value, work: impl FnOnce(&mut Self, &mut Frame<'p>) -> T) -> T {
        frame.values.push(value);
        let result: T = work(self, frame);
        frame.values.pop();
        result
    }

    /// A quantifier or a sum, given its range. It fails only for lack of fuel.
    fn over(&mut self, frame: &mut Frame<'p>, expr: &Expr, range: &Range<Value>) -> Result<Value, Fault> {
        let ExprKind::Quantified(quantifier, _, _, body) = &expr.as_sum().map_or(expr, |_| expr.parts()[0]).kind else {
            unreachable!("it has a range")
        };
        let (decisive, mut total): (bool, Value) = (*quantifier == Quantifier::Exists, Value::Int(Int::ZERO));
        for element in elements(range) {
            self.fuel.traverse(&element)?;
            if expr.ty.is_int() {
                total = match self.with(frame, element, |machine, frame| machine.term(frame, body)) {
                    Err(Fault::Undefined) => total,
                    summand => self.fuel.apply(&Op::Add, vec![total, summand?])?,
                };
            } else if self.with(frame, element, |machine, frame| machine.holds(frame, body))? == decisive {
                return Ok(Value::Bool(decisive));
            }
        }
        Ok(if expr.ty.is_int() { total } else { Value::Bool(!decisive) })
    }

    /// A call of a pure function in a formula, which is undefined if the function stops.
    fn call(&mut self, frame: &Frame, callee: usize, args: Vec<Value>, at: Span) -> Result<Value, Fault> {
        let nesting: usize = self.nesting;
        let result: Result<Value, Halt> = self.enter(callee, args, Some((frame, at)));
        self.nesting = nesting;
        result.map_err(|halt| if matches!(halt, Halt::Exhausted) { Fault::Exhausted } else { Fault::Undefined })
    }

    fn chain<E: From<Fault>>(
        &mut self,
        frame: &mut Frame<'p>,
        links: &[Cmp],
        operands: &[Expr],
        value: fn(&mut Self, &mut Frame<'p>, &Expr) -> Result<Value, E>,
    ) -> Result<Value, E> {
        let mut left = value(self, frame, &operands[0])?;
        for (cmp, operand) in links.iter().zip(&operands[1..]) {
            let right = value(self, frame, operand)?;
            if !self.fuel.compare(*cmp, &left, &right)? {
                return Ok(Value::Bool(false));
            }
            left = right;
        }
        Ok(TRUE)
    }

    /// Whether a formula holds. It fails only for lack of fuel.
    pub(super) fn holds(&mut self, frame: &mut Frame<'p>, formula: &Expr) -> Result<bool, Fault> {
        match self.term(frame, formula) {
            Err(Fault::Undefined) => Ok(false),
            value => Ok(value? == TRUE),
        }
    }

    /// The value of an operand in a formula.
    pub(super) fn operand(&mut self, frame: &mut Frame<'p>, expr: &Expr) -> Result<Value, Fault> {
        if expr.is_proposition() { self.holds(frame, expr).map(Value::Bool) } else { self.term(frame, expr) }
    }

    fn term(&mut self, frame: &mut Frame<'p>, expr: &Expr) -> Result<Value, Fault> {
        self.fuel.spend(1)?;
        self.nesting += 1;
        let value: Result<Value, Fault> = match (expr.sugar(), expr.range()) {
            (_, Some(range)) => {
                range.try_map(|end| self.operand(frame, end)).and_then(|range| self.over(frame, expr, &range))
            }
            (Some((sugar, operands)), _) => self.operand(frame, &operands[0]).and_then(|value| match sugar {
                Sugar::Let => self.with(frame, value, |machine, frame| machine.operand(frame, &operands[1])),
                _ => Some(value).filter(|value| value.has_type(&expr.ty)).ok_or(Fault::Undefined),
            }),
            _ => self.plain_term(frame, expr),
        };
        self.nesting -= 1;
        value
    }

    fn plain_term(&mut self, frame: &mut Frame<'p>, expr: &Expr) -> Result<Value, Fault> {
        match &expr.kind {
            ExprKind::Apply(Op::Ite, parts) => {
                let arm: usize = if self.holds(frame, &parts[0])? { 1 } else { 2 };
                self.operand(frame, &parts[arm])
            }
            ExprKind::Value(value) => self.fuel.copy(value),
            ExprKind::Local(slot) => self.fuel.copy(&frame.values[*slot]),
            ExprKind::Old(slot) => self.fuel.copy(&frame.inputs[*slot]),
            ExprKind::Apply(Op::Not, operands) => Ok(Value::Bool(!self.holds(frame, &operands[0])?)),
            ExprKind::Apply(op @ (Op::And | Op::Or | Op::Implies), operands) => {
                connective(op, operands, |operand| self.holds(frame, operand)).map(Value::Bool)
            }
            ExprKind::Apply(op, operands) => {
                let values = operands.iter().map(|operand| self.operand(frame, operand)).collect::<Result<_, _>>()?;
                self.apply(frame, op, values)
            }
            ExprKind::Permuted(op, operands) => {
                let values = arrange(operands, |operand| self.operand(frame, operand))?;
                self.fuel.apply(op, values)
            }
            ExprKind::Chain(links, operands) => self.chain(frame, links, operands, Self::operand),
            ExprKind::Call(callee, args) => {
                let args: Vec<Value> = args.iter().map(|arg| self.operand(frame, arg)).collect::<Result<_, _>>()?;
                self.call(frame, *callee, args, expr.at)
            }
            ExprKind::Quantified(..) => unreachable!("it has a range"),
        }
    }
}
