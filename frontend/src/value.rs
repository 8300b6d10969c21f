//! Run-time values.

use crate::Int;
use crate::types::{Type, TypeKind};
use std::collections::BTreeMap;
use std::sync::Arc;

/// An immutable value. Fields and constructors are numbered as in [`crate::types::Type::members`].
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value {
    Int(Int),
    Bool(bool),
    String(Arc<str>),
    Record(Arc<Vec<Value>>),
    Variant(usize, Arc<Value>),
    Array(Arc<Vec<Value>>),
    Map(Arc<BTreeMap<Value, Value>>),
}

impl Value {
    /// The least remarkable value of a type: zeros, empty containers, the constructor written first.
    pub fn simplest(ty: &Type) -> Value {
        match ty.kind() {
            TypeKind::Int => Value::Int(Int::ZERO),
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
