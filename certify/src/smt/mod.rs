//! From terms to SMT-LIB scripts, and from models back to values.
//!
//! Records and sums are datatypes. Each array or map type is an uninterpreted sort, meant to hold exactly the finite
//! values of that type, so that `=` is the language's equality at any depth. A script adds to its formulas only
//! statements that are true of those values, so `unsat` is sound however few of them it adds.

mod applications;
mod axioms;
mod division;
mod fill;
mod finite;
mod ground;
mod instances;
mod matches;
mod model;
mod names;
mod print;
mod printed;
mod query;
mod read;
mod remainders;
mod snapshot;
mod strings;
mod symbols;
mod theory;
mod words;

pub(crate) use ground::Builder;
pub(crate) use model::Model;
pub(crate) use query::{Expansion, Query};
pub use read::TheoryReader;
pub(crate) use snapshot::Snapshot;
pub use theory::TheoryPrinter;

use oblige_ir::horn::Variable;
use oblige_ir::term::Term;
use oblige_ir::types::Type;

/// The variables of a query, which its terms refer to by index.
#[derive(Clone, Default)]
pub(crate) struct Vars(Vec<Variable>);

impl Vars {
    pub fn fresh(&mut self, name: &str, ty: &Type) -> Term {
        self.0.push(Variable { name: name.into(), ty: ty.clone() });
        Term::var(self.0.len() - 1, ty.clone())
    }

    pub fn flag(&mut self, name: &str) -> Term {
        self.fresh(name, &Type::bool())
    }
}
