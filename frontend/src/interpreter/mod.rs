//! The reference interpreter. It runs the typed tree, so it can be set against everything built on the lowering.

mod choices;
mod expr;
mod recursion;
mod stmt;

use crate::program::{Expr, Program};
pub use choices::{Oracle, Replay};
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::evaluate::{Fault, Fuel};
use oblige_ir::horn::{ObligationKind, Variable};
use oblige_ir::limits;
#[doc(inline)]
pub use oblige_ir::run::Choice;
use oblige_ir::span::Span;
use oblige_ir::value::Value;
use std::collections::{BTreeSet, HashSet};
use std::time::Instant;

/// How much a run may do.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Budget {
    /// One step is an operation, or about a machine word of memory allocated. So this bounds memory too.
    pub steps: u64,
    /// How deeply calls may nest.
    pub depth: usize,
    /// A run that is still going then is out of budget within milliseconds.
    pub deadline: Option<Instant>,
}

impl Default for Budget {
    fn default() -> Budget {
        Budget { steps: 100_000_000, depth: 10_000, deadline: None }
    }
}

impl Budget {
    /// A budget of this many steps, and the default depth.
    pub fn of_steps(steps: u64) -> Budget {
        Budget { steps, ..Budget::default() }
    }

    /// The same budget with this deadline.
    pub fn until(self, deadline: Option<Instant>) -> Budget {
        Budget { deadline, ..self }
    }
}

/// What happened in a run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Run {
    /// How it ended.
    pub outcome: Outcome,
    /// In the order seen. An obligation is listed at most once for the item that was run, and once for calls.
    pub violations: Vec<Violation>,
    /// The choices made, in order. They replay the run.
    pub choices: Vec<Choice>,
    /// The steps spent.
    pub steps: u64,
}

/// How a run ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// A lemma that runs to its end returns `{}`.
    Returned(Value),
    /// The reason, and the statement, clause, operator or call.
    Stopped(Stop, Span),
    /// It was cut off, and might have gone on.
    OutOfBudget,
}

/// Why a run stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// A false `assume` or `assert`.
    Assumption,
    /// A false `requires`.
    Requires,
    /// A partial operation outside its domain.
    Undefined(ObligationKind),
    /// The oracle had no choice that fits.
    Choice,
}

impl std::fmt::Display for Stop {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Stop::Assumption => "an assumption is false",
            Stop::Requires => "a `requires` is false",
            Stop::Undefined(ObligationKind::Index) => "the index is out of bounds",
            Stop::Undefined(ObligationKind::Key) => "the key is not in the map",
            Stop::Undefined(ObligationKind::Size) => "the length is negative",
            Stop::Undefined(ObligationKind::Divisor) => "the divisor is 0",
            Stop::Undefined(ObligationKind::Range) => "the value is out of range",
            Stop::Undefined(ObligationKind::Shift) => "the count is negative",
            Stop::Undefined(_) => "the value has another constructor",
            Stop::Choice => "the next choice does not fit",
        })
    }
}

/// An obligation that a run found false.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// The item that has the obligation.
    pub item: usize,
    /// What the obligation claims.
    pub kind: ObligationKind,
    /// As in [`oblige_ir::horn::Obligation::at`].
    pub at: Span,
    /// How many calls were under way: 0 in the item that was run.
    pub depth: usize,
    /// How many steps had been spent.
    pub steps: u64,
    /// How many choices had been made.
    pub choices: usize,
}

/// The state of one call, as an [`Observer`] sees it.
pub struct Frame<'p> {
    item: usize,
    depth: usize,
    variables: Vec<&'p Variable>,
    /// By slot. While a formula is evaluated there may be more of these than of variables.
    values: Vec<Value>,
    inputs: Vec<Value>,
}

impl<'p> Frame<'p> {
    /// The index of the function or lemma.
    pub fn item(&self) -> usize {
        self.item
    }

    /// How many calls are under way: 0 in the item that was run.
    pub fn depth(&self) -> usize {
        self.depth
    }

    /// The values of the parameters on entry.
    pub fn inputs(&self) -> &[Value] {
        &self.inputs
    }

    /// The variables in scope, parameters first.
    pub fn variables(&self) -> impl Iterator<Item = (&'p Variable, &Value)> {
        self.variables.iter().copied().zip(&self.values)
    }

    /// The value of `x` or `old(x)`, spelt as in [`oblige_ir::horn::Relation::params`].
    pub fn get(&self, name: &str) -> Option<&Value> {
        let (name, values) = match name.strip_prefix("old(").and_then(|rest| rest.strip_suffix(')')) {
            Some(param) => (param, &self.inputs),
            None => (name, &self.values),
        };
        values.get(self.variables.iter().position(|variable| &*variable.name == name)?)
    }

    /// One for a formula over other values, at the same depth. It has no obligations.
    fn aside<'q>(&self, values: Vec<Value>) -> Frame<'q> {
        Frame { item: usize::MAX, depth: self.depth, variables: Vec::new(), values, inputs: Vec::new() }
    }

    fn declare(&mut self, variable: &'p Variable, value: Value) {
        self.variables.push(variable);
        self.values.push(value);
    }

    fn truncate(&mut self, slots: usize) {
        self.variables.truncate(slots);
        self.values.truncate(slots);
    }
}

/// Watches a run. `()` watches nothing.
pub trait Observer {
    /// A statement is about to run. The span is that of its `Join` and `Point` relations.
    fn statement(&mut self, _frame: &Frame, _span: Span) {}

    /// A loop's condition is about to be tested. The span is that of its `Loop` relation.
    fn loop_head(&mut self, _frame: &Frame, _span: Span) {}

    /// The call after a lemma's `let` is about to be evaluated.
    #[doc(hidden)]
    fn binding(&mut self, _frame: &Frame, _call: Span) {}

    /// A function returns.
    fn returned(&mut self, _frame: &Frame, _result: &Value) {}

    /// The `check`, `invariant` or `ensures` with this keyword was evaluated.
    fn claim(&mut self, _frame: &Frame, _at: Span, _holds: bool) {}
}

impl Observer for () {}

/// Runs a function or a lemma. There must be one input of the right type for each parameter.
pub fn run(program: &Program, item: usize, inputs: &[Value], oracle: &mut dyn Oracle, budget: Budget) -> Run {
    observe(program, item, inputs, oracle, budget, &mut ())
}

/// Like [`run`], with an observer.
pub fn observe(
    program: &Program,
    item: usize,
    inputs: &[Value],
    oracle: &mut dyn Oracle,
    budget: Budget,
    observer: &mut dyn Observer,
) -> Run {
    assert_eq!(inputs.len(), program.items[item].params.len(), "one input for each parameter");
    let mut machine = Machine::new(program, oracle, observer, budget);
    machine.root = item;
    let is_in_range = |(input, param): (&Value, &Variable)| !param.ty.has_range() || input.has_type(&param.ty);
    let result: Result<Value, Halt> = match inputs.iter().zip(&program.items[item].params).all(is_in_range) {
        true => machine.enter(item, inputs.to_vec(), None).and_then(|value| machine.deliver(value)),
        false => Err(Halt::Stopped(Stop::Requires, program.items[item].span)),
    };
    let outcome = match result {
        Ok(value) => Outcome::Returned(value),
        Err(Halt::Stopped(why, at)) => Outcome::Stopped(why, at),
        Err(Halt::Exhausted) => Outcome::OutOfBudget,
    };
    Run { outcome, violations: machine.violations, choices: machine.choices, steps: budget.steps - machine.fuel.left() }
}

/// The value of an expression without variables. The functions that it reaches have been checked.
pub(crate) fn constant(program: &Program, expr: &Expr) -> Result<Value, Diagnostic> {
    let (mut oracle, mut observer) = (Replay::new(&[]), ());
    let mut machine = Machine::new(program, &mut oracle, &mut observer, Budget::of_steps(limits::CONSTANT_STEPS));
    let mut frame = Frame { item: usize::MAX, depth: 0, variables: Vec::new(), values: Vec::new(), inputs: Vec::new() };
    machine.value(&mut frame, expr).and_then(|value| machine.deliver(value)).map_err(|halt| match halt {
        Halt::Stopped(why, at) => Diagnostic::error("undefined", at, format!("this has no value: {why}")),
        Halt::Exhausted => Diagnostic::error("limit", expr.span, "this value is too large"),
    })
}

/// What ends a run early.
enum Halt {
    Stopped(Stop, Span),
    Exhausted,
}

/// Only for work that cannot be undefined.
impl From<Fault> for Halt {
    fn from(fault: Fault) -> Halt {
        debug_assert_eq!(fault, Fault::Exhausted);
        Halt::Exhausted
    }
}

struct Machine<'p, 'r> {
    program: &'p Program,
    oracle: &'r mut dyn Oracle,
    observer: &'r mut dyn Observer,
    fuel: Fuel,
    budget: Budget,
    /// How many blocks and expressions are being run, over all calls. It bounds the use of the native stack.
    nesting: usize,
    violations: Vec<Violation>,
    /// The places of the violations, and whether each was seen inside a call.
    violated: BTreeSet<(Span, bool)>,
    choices: Vec<Choice>,
    /// The item that is run, and the calls of recursive functions that are under way.
    root: usize,
    open: HashSet<(usize, Vec<Value>)>,
    /// The value at the place of the `+=` or the like that is being run.
    current: Option<Value>,
}

impl<'p, 'r> Machine<'p, 'r> {
    fn new(program: &'p Program, oracle: &'r mut dyn Oracle, observer: &'r mut dyn Observer, budget: Budget) -> Self {
        Machine {
            program,
            oracle,
            observer,
            fuel: Fuel::new(budget.steps, budget.deadline),
            budget,
            nesting: 0,
            violations: Vec::new(),
            violated: BTreeSet::new(),
            choices: Vec::new(),
            root: usize::MAX,
            open: HashSet::new(),
            current: None,
        }
    }

    /// Sharing lets a cheap value be vast when written out, so one that leaves the interpreter is paid for in full.
    fn deliver(&mut self, value: Value) -> Result<Value, Halt> {
        self.fuel.traverse(&value)?;
        Ok(value)
    }

    /// Records that what is claimed at a place is false, if anything is.
    fn violate(&mut self, frame: &Frame, at: Span) {
        self.violate_at_depth(frame, at, frame.depth);
    }

    fn violate_at_depth(&mut self, frame: &Frame, at: Span, depth: usize) {
        let Some(item) = self.program.items.get(frame.item) else { return };
        if let Some(index) = item.obligation_at(at)
            && self.violated.insert((at, depth > 0))
        {
            let (kind, steps) = (item.obligations[index].kind, self.budget.steps - self.fuel.left());
            let choices = self.choices.len();
            self.violations.push(Violation { item: frame.item, kind, at, depth, steps, choices });
        }
    }
}
