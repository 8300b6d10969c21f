//! Values as a solver prints them.

use super::names::Sorts;
use super::strings;
use crate::sexpr::{Sexpr, SexprKind};
use oblige_ir::types::{Type, TypeKind};
use oblige_ir::value::Value;
use std::collections::HashMap;
use std::sync::Arc;

/// Reads printed values, with a number in the place of each container.
pub(super) struct Reader<'r> {
    sorts: &'r Sorts,
    containers: HashMap<(&'r Type, &'r str), usize>,
    /// What the enclosing `let`s have named.
    names: HashMap<&'r str, &'r Sexpr>,
}

impl<'r> Reader<'r> {
    pub fn new(sorts: &'r Sorts) -> Reader<'r> {
        Reader { sorts, containers: HashMap::new(), names: HashMap::new() }
    }

    pub fn value(&mut self, printed: &'r Sexpr, ty: &'r Type) -> Option<Value> {
        let (head, operands): (&Sexpr, &[Sexpr]) =
            printed.list().and_then(<[Sexpr]>::split_first).unwrap_or((printed, &[]));
        match (head.symbol(), operands, ty.kind()) {
            (Some("let"), [bindings, body], _) => {
                let named = |binding: &'r Sexpr| Some((binding.list()?.first()?.symbol()?, binding.list()?.get(1)?));
                self.names.extend(bindings.list()?.iter().filter_map(named));
                self.value(body, ty)
            }
            (Some("as"), [inner, _], _) => self.value(inner, ty),
            (Some(name), [], _) if self.names.contains_key(name) => {
                let named: &Sexpr = self.names.remove(name)?;
                let value: Option<Value> = self.value(named, ty);
                self.names.insert(name, named);
                value
            }
            (_, _, TypeKind::Record(fields)) if fields.len() == operands.len() => {
                let fields = operands.iter().zip(fields.iter()).map(|(operand, field)| self.value(operand, &field.ty));
                Some(Value::Record(Arc::new(fields.collect::<Option<_>>()?)))
            }
            (Some(name), _, TypeKind::Sum(members)) => {
                let index: usize = (0..members.len()).find(|&index| self.sorts.constructor(ty, index) == name)?;
                let payload = operands
                    .first()
                    .map_or_else(|| Some(Value::simplest(&members[index].ty)), |it| self.value(it, &members[index].ty));
                Some(Value::Variant(index, Arc::new(payload?)))
            }
            (Some(name), [], TypeKind::Array(_) | TypeKind::Map(..)) => {
                let next: usize = self.containers.len();
                Some(Value::Int((*self.containers.entry((ty, name)).or_insert(next)).into()))
            }
            _ => scalar(printed).filter(|value| value.has_type(ty) || (ty.is_int() && matches!(value, Value::Int(_)))),
        }
    }
}

pub(super) fn scalar(printed: &Sexpr) -> Option<Value> {
    match (&printed.kind, printed.symbol()) {
        (SexprKind::String(literal), _) => Some(Value::String(strings::decode(literal).into())),
        (_, Some(truth @ ("true" | "false"))) => Some(Value::Bool(truth == "true")),
        _ => printed.integer().map(Value::Int),
    }
}
