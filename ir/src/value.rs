//! Run-time values.

use crate::Int;
use crate::types::{Type, TypeKind};
use std::collections::BTreeMap;
use std::sync::Arc;

/// An immutable value. Fields and constructors are numbered as in [`crate::types::Type::members`].
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value {
    /// An integer.
    Int(Int),
    /// A boolean.
    Bool(bool),
    /// A string.
    String(Arc<str>),
    /// A value for each field.
    Record(Arc<Vec<Value>>),
    /// A constructor and its payload.
    Variant(usize, Arc<Value>),
    /// The cells, from index 0.
    Array(Arc<Vec<Value>>),
    /// The entries, by key.
    Map(Arc<BTreeMap<Value, Value>>),
}

impl Value {
    /// The first of those that occur most often.
    #[doc(hidden)]
    pub fn commonest(values: &[Value]) -> Option<&Value> {
        let mut counts: BTreeMap<&Value, usize> = BTreeMap::new();
        values.iter().for_each(|value| *counts.entry(value).or_default() += 1);
        values.iter().min_by_key(|value| std::cmp::Reverse(counts[value]))
    }

    /// Whether this is a value of the type.
    pub fn has_type(&self, ty: &Type) -> bool {
        match (self, ty.kind()) {
            (Value::Int(n), TypeKind::Int) => ty.range().is_none_or(|range| range.contains(n)),
            (Value::Bool(_), TypeKind::Bool) | (Value::String(_), TypeKind::String) => true,
            (Value::Record(values), TypeKind::Record(fields)) => {
                values.len() == fields.len() && values.iter().zip(fields).all(|(v, field)| v.has_type(&field.ty))
            }
            (Value::Variant(index, payload), TypeKind::Sum(constructors)) => {
                constructors.get(*index).is_some_and(|constructor| payload.has_type(&constructor.ty))
            }
            (Value::Array(cells), TypeKind::Array(cell)) => cells.iter().all(|value| value.has_type(cell)),
            (Value::Map(entries), TypeKind::Map(key, cell)) => {
                entries.iter().all(|(k, v)| k.has_type(key) && v.has_type(cell))
            }
            _ => false,
        }
    }

    /// The least remarkable value of a type: zeros, empty containers, the constructor written first.
    pub fn simplest(ty: &Type) -> Value {
        match ty.kind() {
            TypeKind::Int => Value::Int(ty.clamp(Int::ZERO)),
            TypeKind::Bool => Value::Bool(false),
            TypeKind::String => Value::String("".into()),
            TypeKind::Record(fields) => {
                Value::Record(Arc::new(fields.iter().map(|f| Value::simplest(&f.ty)).collect()))
            }
            TypeKind::Sum(_) => {
                let (index, first) = ty.members_as_written()[0];
                Value::Variant(index, Arc::new(Value::simplest(&first.ty)))
            }
            TypeKind::Array(_) => Value::Array(Arc::default()),
            TypeKind::Map(..) => Value::Map(Arc::default()),
        }
    }
}
