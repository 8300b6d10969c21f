//! A run's inputs and choices, from source syntax.

use crate::check::Checker;
use crate::interpreter::Oracle;
use crate::program::Program;
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::span::Span;
use oblige_ir::types::Type;
use oblige_ir::value::Value;
use std::collections::BTreeMap;

/// Reads a value of a type from source syntax. The program's constants and type names may be used.
pub fn parse_value(text: &str, ty: &Type, program: &Program) -> Result<Value, Vec<Diagnostic>> {
    Checker::within(program).value_text(text, ty)
}

/// Like [`Replay`](crate::interpret::Replay), for choices in source syntax. Each is given its type when the run asks for it.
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
