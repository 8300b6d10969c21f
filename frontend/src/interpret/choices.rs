//! Where a run's choices come from: one for each arbitrary value and each `branch`, in the order of the run.

use crate::check::Checker;
use crate::program::Program;
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::run::Choice;
use oblige_ir::span::Span;
use oblige_ir::types::Type;
use oblige_ir::value::Value;
use std::collections::BTreeMap;

/// Makes a run's choices. Without an answer the run stops.
pub trait Oracle {
    /// A value of this type.
    fn value(&mut self, ty: &Type) -> Option<Value>;

    /// A number below `arms`.
    fn arm(&mut self, arms: usize) -> Option<usize>;
}

/// Makes the given choices, and after them takes the simplest value and the first arm.
pub struct Replay<'a>(std::slice::Iter<'a, Choice>);

impl Replay<'_> {
    /// An oracle that starts with these choices.
    pub fn new(choices: &[Choice]) -> Replay<'_> {
        Replay(choices.iter())
    }
}

impl Oracle for Replay<'_> {
    fn value(&mut self, ty: &Type) -> Option<Value> {
        match self.0.next() {
            None => Some(Value::simplest(ty)),
            Some(Choice::Value(value, given)) if given == ty => Some(value.clone()),
            Some(_) => None,
        }
    }

    fn arm(&mut self, arms: usize) -> Option<usize> {
        match self.0.next() {
            None => Some(0),
            Some(Choice::Arm(arm)) if *arm < arms => Some(*arm),
            Some(_) => None,
        }
    }
}

/// Like [`Replay`], for choices in source syntax. Each is given its type when the run asks for it.
pub struct Script<'a> {
    checker: Checker<'static>,
    texts: &'a [String],
    next: usize,
    error: Option<Diagnostic>,
    /// A run keeps all its choices, and its budget covers them only if the default ones are shared. By address, since
    /// equal types may write different constructors first.
    simplest: BTreeMap<usize, (Type, Value)>,
}

impl<'a> Script<'a> {
    /// An oracle that starts with these choices.
    pub fn new(texts: &'a [String], program: &Program) -> Script<'a> {
        Script { checker: Checker::within(program), texts, next: 0, error: None, simplest: BTreeMap::new() }
    }

    /// If a choice did not fit: its index, and why. The span is within that choice's text.
    pub fn error(&self) -> Option<(usize, &Diagnostic)> {
        self.error.as_ref().map(|error| (self.next - 1, error))
    }

    /// How many choices the run did not ask for.
    pub fn unused(&self) -> usize {
        self.texts.len() - self.next
    }
}

impl Oracle for Script<'_> {
    fn value(&mut self, ty: &Type) -> Option<Value> {
        let Some(text) = self.texts.get(self.next) else {
            let (_, value) = self.simplest.entry(ty.address()).or_insert_with(|| (ty.clone(), Value::simplest(ty)));
            return Some(value.clone());
        };
        self.next += 1;
        self.checker.value_text(text, ty).map_err(|errors| self.error = errors.into_iter().next()).ok()
    }

    fn arm(&mut self, arms: usize) -> Option<usize> {
        let Value::Int(number) = self.value(&Type::int())? else { return None };
        let arm = usize::try_from(&number).ok().filter(|arm| *arm < arms);
        if arm.is_none() {
            let message = format!("this `branch` has arms 0 to {}, not {number}", arms - 1);
            self.error = Some(Diagnostic::error("type", Span::new(0, self.texts[self.next - 1].len()), message));
        }
        arm
    }
}
