//! Evaluating expressions, which can stop a run, and formulas, which cannot.

use super::{Frame, Halt, Machine, Stop};
use crate::program::{Expr, ExprKind, arrange};
use oblige_ir::evaluate::{Fault, elements};
use oblige_ir::horn::ObligationKind;
use oblige_ir::op::{Cmp, Op, Quantifier};
use oblige_ir::span::Span;
use oblige_ir::value::Value;

const TRUE: Value = Value::Bool(true);

/// The obligation that a partial operation has, given its first operand.
pub(super) fn obligation(op: &Op, first: Option<&Value>) -> ObligationKind {
    match (op, first) {
        (Op::Div | Op::Rem, _) => ObligationKind::Divisor,
        (Op::NewArray, _) => ObligationKind::Size,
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
        self.fuel.apply(op, operands).map_err(|fault| self.halt(frame, fault, kind, at))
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
    fn operand(&mut self, frame: &mut Frame<'p>, expr: &Expr) -> Result<Value, Fault> {
        if expr.is_proposition() { self.holds(frame, expr).map(Value::Bool) } else { self.term(frame, expr) }
    }

    fn term(&mut self, frame: &mut Frame<'p>, expr: &Expr) -> Result<Value, Fault> {
        self.fuel.spend(1)?;
        match &expr.kind {
            ExprKind::Value(value) => self.fuel.copy(value),
            ExprKind::Local(slot) => self.fuel.copy(&frame.values[*slot]),
            ExprKind::Old(slot) => self.fuel.copy(&frame.inputs[*slot]),
            ExprKind::Apply(Op::Not, operands) => Ok(Value::Bool(!self.holds(frame, &operands[0])?)),
            ExprKind::Apply(op @ (Op::And | Op::Or | Op::Implies), operands) => {
                connective(op, operands, |operand| self.holds(frame, operand)).map(Value::Bool)
            }
            ExprKind::Apply(op, operands) => {
                let values = operands.iter().map(|operand| self.operand(frame, operand)).collect::<Result<_, _>>()?;
                let own = if let Op::Predicate(index) = op { self.program.predicates.get(*index) } else { None };
                let Some(predicate) = own else { return self.fuel.apply(op, values) };
                let mut inner = Frame { variables: Vec::new(), values, inputs: Vec::new(), ..*frame };
                self.holds(&mut inner, &predicate.body).map(Value::Bool)
            }
            ExprKind::Permuted(op, operands) => {
                let values = arrange(operands, |operand| self.operand(frame, operand))?;
                self.fuel.apply(op, values)
            }
            ExprKind::Chain(links, operands) => self.chain(frame, links, operands, Self::operand),
            ExprKind::Quantified(quantifier, _, range, body) => {
                let decisive = *quantifier == Quantifier::Exists;
                for element in elements(&range.try_map(|operand| self.operand(frame, operand))?) {
                    self.fuel.traverse(&element)?;
                    frame.values.push(element);
                    let holds = self.holds(frame, body)?;
                    frame.values.pop();
                    if holds == decisive {
                        return Ok(Value::Bool(decisive));
                    }
                }
                Ok(Value::Bool(!decisive))
            }
            ExprKind::Call(..) => unreachable!("a formula calls no function"),
        }
    }
}
