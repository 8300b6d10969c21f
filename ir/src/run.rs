//! Concrete runs, as a solver proposes them and a front end's reference confirms them.

use crate::types::Type;
use crate::value::Value;
use crate::{Name, print};
use std::ops::Deref;

/// One choice of a run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Choice {
    /// For `any`, or a declaration without a value.
    Value(Value, Type),
    /// The arm of a `branch`, from 0.
    Arm(usize),
}

impl Choice {
    /// The choice in source syntax, with the names that a program gives its types.
    pub fn print(&self, program: &dyn TypeNames) -> String {
        match self {
            Choice::Value(value, ty) => print::value(value, ty, program.type_names()),
            Choice::Arm(arm) => arm.to_string(),
        }
    }
}

/// A program that declares types.
pub trait TypeNames {
    fn type_names(&self) -> &[(Name, Type)];
}

impl<P: Deref<Target: TypeNames>> TypeNames for P {
    fn type_names(&self) -> &[(Name, Type)] {
        P::Target::type_names(self)
    }
}
