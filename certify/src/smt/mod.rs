//! From terms to SMT-LIB scripts, and from models back to values.
//!
//! Records and sums are datatypes. Each array or map type is an uninterpreted sort, meant to hold exactly the finite
//! values of that type, so that `=` is the language's equality at any depth. A script adds to its formulas only
//! statements that are true of those values, so `unsat` is sound however few of them it adds.

mod axioms;
mod ground;
mod instances;
mod linear;
mod model;
mod names;
mod print;
mod strings;

pub(crate) use ground::Builder;
pub(crate) use instances::{Expansion, Query};
pub(crate) use model::Model;

use oblige_frontend::horn::Variable;
use oblige_frontend::op::{Cmp, Op, Range};
use oblige_frontend::term::Term;
use oblige_frontend::types::{Type, TypeKind};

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

/// The type of an array's indices or of a map's keys.
fn key_type(container: &Type) -> Type {
    match container.kind() {
        TypeKind::Map(key, _) => key.clone(),
        _ => Type::int(),
    }
}

/// The type of a variable quantified over this range.
fn element_type(range: &Range<Term>) -> Type {
    match range {
        Range::Between(..) => Type::int(),
        Range::Keys(map) => key_type(map.ty()),
    }
}

fn in_range(range: &Range<Term>, element: &Term) -> Term {
    match range {
        Range::Between(low, high) => {
            Term::and([at_most(low, element), Term::compare(Cmp::Lt, element.clone(), high.clone())])
        }
        Range::Keys(map) => contains(map, element),
    }
}

fn at_most(left: &Term, right: &Term) -> Term {
    Term::compare(Cmp::Le, left.clone(), right.clone())
}

fn contains(map: &Term, key: &Term) -> Term {
    Term::apply(Op::Contains, vec![map.clone(), key.clone()], Type::bool())
}

fn select(container: &Term, key: &Term) -> Term {
    let cell = container.ty().cell().expect("only containers are read");
    Term::apply(Op::Select, vec![container.clone(), key.clone()], cell.clone())
}
