//! Whole values from a model that speaks of a few cells only, however long its arrays are.

use super::snapshot::{Snapshot, identity};
use oblige_ir::op::Op;
use oblige_ir::term::Term;
use oblige_ir::types::{Type, TypeKind};
use oblige_ir::value::Value;
use std::collections::BTreeMap;
use std::sync::Arc;

/// How many parts a value may be given.
const MAX_CELLS: usize = 100_000;

impl Snapshot<'_> {
    /// A real value for a term. A cell that the query does not read is the simplest value, or else like the one before.
    /// Nothing says that such values meet the query.
    pub fn filled(&self, term: &Term, repeats: bool) -> Option<Value> {
        let value: Option<Value> = self.value(term, &[]);
        value
            .map_or(Some(Value::simplest(term.ty())), |value| self.fill(&value, term.ty(), repeats, &mut { MAX_CELLS }))
    }

    fn fill(&self, value: &Value, ty: &Type, repeats: bool, room: &mut usize) -> Option<Value> {
        *room = room.checked_sub(1)?;
        let mut fill = |value: &Value, ty: &Type| self.fill(value, ty, repeats, room);
        Some(match (value, ty.kind()) {
            (Value::Record(fields), _) => Value::Record(Arc::new(
                fields.iter().zip(ty.members()).map(|(it, field)| fill(it, &field.ty)).collect::<Option<_>>()?,
            )),
            (Value::Variant(index, payload), _) => {
                Value::Variant(*index, Arc::new(fill(payload, &ty.members()[*index].ty)?))
            }
            (_, TypeKind::Array(cell)) => {
                let length: usize =
                    self.looked_up(&Op::Length, std::slice::from_ref(value)).map_or(0, |it| identity(&it));
                let mut known: BTreeMap<usize, Value> = BTreeMap::new();
                for index in (0..length).take(MAX_CELLS) {
                    if let Some(read) = self.cell(&Op::Select, value, &Value::Int(index.into())) {
                        known.insert(index, fill(&read, cell)?);
                    }
                }
                *room = room.checked_sub(length)?;
                let blank: Value = Value::simplest(cell);
                let near =
                    |index: usize| known.range(..index).next_back().or(known.first_key_value()).filter(|_| repeats);
                let at = |index: usize| known.get(&index).or(near(index).map(|it| it.1)).unwrap_or(&blank).clone();
                Value::Array(Arc::new((0..length).map(at).collect()))
            }
            (_, TypeKind::Map(_, cell)) => {
                let mut entries: BTreeMap<Value, Value> = BTreeMap::new();
                for key in self.reads.iter().filter(|read| read.container == *ty).map(|read| &read.index.value) {
                    if self.cell(&Op::Contains, value, key) == Some(Value::Bool(true)) {
                        let read: Option<Value> = self.cell(&Op::Select, value, key);
                        entries.insert(key.clone(), read.map_or(Some(Value::simplest(cell)), |it| fill(&it, cell))?);
                    }
                }
                Value::Map(Arc::new(entries))
            }
            _ => value.clone(),
        })
    }
}
