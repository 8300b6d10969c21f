//! Whether recursive calls and uses make progress, as far as one run can tell.

use super::{Frame, Halt, Machine};
use crate::program::{Clause, Expr, descent_at};
use oblige_ir::Int;
use oblige_ir::evaluate::Fault;
use oblige_ir::span::Span;
use oblige_ir::value::Value;

impl<'p> Machine<'p, '_> {
    /// The values of some terms of a formula, unless one is undefined.
    fn terms(&mut self, frame: &mut Frame<'p>, exprs: &[Expr]) -> Result<Option<Vec<Value>>, Fault> {
        match exprs.iter().map(|expr| self.operand(frame, expr)).collect() {
            Err(Fault::Undefined) => Ok(None),
            values => values.map(Some),
        }
    }

    fn measure(&mut self, caller: &Frame, item: usize, args: &[Value]) -> Result<Option<Vec<Value>>, Fault> {
        self.terms(&mut caller.aside(args.to_vec()), &self.program.specifications[&item].measure)
    }

    /// Tests the written measure, if there is one, at a call or a `use` that leads back to the caller. Says whether there is.
    fn test_measure(&mut self, caller: &Frame, at: Span, callee: usize, args: &[Value]) -> Result<bool, Fault> {
        if self.program.specifications[&callee].measure.is_empty() {
            return Ok(false);
        }
        let measures = self.measure(caller, caller.item, &caller.inputs)?.zip(self.measure(caller, callee, args)?);
        let first_change = measures.and_then(|(old, new)| old.into_iter().zip(new).find(|(old, new)| old != new));
        if !first_change.is_some_and(|(old, new)| new < old && old >= Value::Int(Int::ZERO)) {
            self.violate(caller, descent_at(at));
        }
        Ok(true)
    }

    /// Runs the body of a recursive function. A call that repeats an open one would never return.
    pub(super) fn recursively(
        &mut self,
        frame: &mut Frame<'p>,
        caller: Option<(&Frame, Span)>,
        body: impl FnOnce(&mut Self, &mut Frame<'p>) -> Result<Value, Halt>,
    ) -> Result<Value, Halt> {
        let caller: Option<(&Frame, Span)> =
            caller.filter(|(caller, _)| self.program.is_cyclic(caller.item, frame.item));
        let has_measure =
            caller.map(|(caller, at)| self.test_measure(caller, at, frame.item, &frame.inputs)).transpose()?;
        frame.inputs.iter().try_for_each(|input| self.fuel.traverse(input))?;
        let call: (usize, Vec<Value>) = (frame.item, frame.inputs.clone());
        if !self.open.insert(call.clone()) {
            if let (Some((caller, at)), Some(false)) = (caller, has_measure) {
                // However deep it is seen, it is a run of the item that was started which does not end.
                self.violate_at_depth(caller, descent_at(at), if caller.item == self.root { 0 } else { caller.depth });
            }
            return Err(Halt::Exhausted);
        }
        let result: Result<Value, Halt> = body(self, frame);
        self.open.remove(&call);
        result
    }

    /// A `use` only has its obligations tested.
    pub(super) fn apply_lemma(
        &mut self,
        frame: &mut Frame<'p>,
        clause: &Clause,
        lemma: usize,
        args: &[Expr],
    ) -> Result<(), Fault> {
        let mut args: Option<Vec<Value>> = self.terms(frame, args)?;
        for required in self.program.items[lemma].requires() {
            if let Some(values) = &args
                && !self.holds(&mut frame.aside(values.clone()), &required.formula)?
            {
                args = None;
            }
        }
        match args {
            None => self.violate(frame, clause.keyword),
            Some(args) if self.program.is_cyclic(frame.item, lemma) => {
                if !self.test_measure(frame, clause.keyword, lemma, &args)?
                    && lemma == frame.item
                    && args == frame.inputs
                {
                    self.violate(frame, descent_at(clause.keyword));
                }
            }
            Some(_) => {}
        }
        Ok(())
    }
}
