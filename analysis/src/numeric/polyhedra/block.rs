//! A cone whose columns have names: the bridge between sparse expressions and dense rows.

use std::sync::{Arc, OnceLock};

use super::cone::Cone;
use super::row::Row;
use super::system::System;
use crate::numeric::integer::gcd;
use crate::numeric::{Constraint, ConstraintKind, Dim, Int, Interval, Linear};

/// A non-empty polyhedron over some related dimensions.
#[derive(Debug)]
pub(super) struct Block {
    /// Sorted. `dims[i]` is column `i + 1`.
    pub dims: Vec<Dim>,
    pub cone: Arc<Cone>,
    constraints: OnceLock<Vec<Constraint>>,
}

impl PartialEq for Block {
    fn eq(&self, other: &Self) -> bool {
        self.dims == other.dims
            && (Arc::ptr_eq(&self.cone, &other.cone) || self.cone.constraints() == other.cone.constraints())
    }
}

impl Block {
    pub fn new(dims: Vec<Dim>, cone: impl Into<Arc<Cone>>) -> Arc<Self> {
        Arc::new(Self { dims, cone: cone.into(), constraints: OnceLock::new() })
    }

    pub fn has(&self, dim: Dim) -> bool {
        self.dims.binary_search(&dim).is_ok()
    }

    /// The constraints in their integer normal form, equations first.
    pub fn constraints(&self) -> &[Constraint] {
        self.constraints.get_or_init(|| {
            let System { linear, conic } = self.cone.constraints();
            let equations = linear.iter().rev().map(|row| Constraint::zero(expression(&self.dims, row)));
            let inequalities = conic.iter().map(|row| Constraint::non_negative(expression(&self.dims, row)));
            equations.chain(inequalities).filter(|constraint| constraint.as_trivial() != Some(true)).collect()
        })
    }

    /// The range of the sum of those terms of `expr` that belong to this block.
    pub fn bounds(&self, expr: &Linear) -> Interval {
        let terms = expr.terms().iter().filter_map(|(dim, k)| Some((self.dims.binary_search(dim).ok()? + 1, k)));
        // Rounding loses least on the form whose coefficients are coprime.
        let divisor = gcd(terms.clone().map(|term| term.1));
        let form = Row::sparse(self.dims.len() + 1, terms);
        if divisor.is_one() { self.cone.bounds(&form) } else { self.cone.bounds(&form.normalised()).scaled(&divisor) }
    }

    pub fn renamed(self: &Arc<Self>, rename: &dyn Fn(Dim) -> Dim) -> Arc<Self> {
        if self.dims.iter().all(|dim| rename(*dim) == *dim) {
            return self.clone();
        }
        let dims: Vec<Dim> = self.dims.iter().map(|dim| rename(*dim)).collect();
        if dims.is_sorted() {
            return Self::new(dims, self.cone.clone());
        }
        let mut columns: Vec<usize> = (0..=dims.len()).collect();
        columns[1..].sort_by_key(|column| dims[column - 1]);
        Self::new(columns[1..].iter().map(|column| dims[column - 1]).collect(), self.cone.permuted(&columns))
    }
}

/// The column of `dim`, which is one of `dims`.
pub(super) fn column(dims: &[Dim], dim: Dim) -> usize {
    dims.partition_point(|other| *other < dim) + 1
}

/// The row of an expression over `dims`.
pub(super) fn row(dims: &[Dim], expr: &Linear) -> Row {
    let terms = expr.terms().iter().map(|(dim, k)| (column(dims, *dim), k));
    Row::sparse(dims.len() + 1, terms.chain([(0, expr.offset())]))
}

/// The rows of equations and inequalities over `dims`.
pub(super) fn system<'a>(dims: &[Dim], constraints: impl IntoIterator<Item = &'a Constraint>) -> System {
    let mut system = System::default();
    for constraint in constraints {
        let rows = if constraint.kind == ConstraintKind::Zero { &mut system.linear } else { &mut system.conic };
        rows.push(row(dims, &constraint.expr).normalised());
    }
    system
}

pub(super) fn expression(dims: &[Dim], row: &Row) -> Linear {
    Linear::new(row.support().map(|column| -> (Dim, Int) { (dims[column - 1], row.get(column)) }), row.get(0))
}
