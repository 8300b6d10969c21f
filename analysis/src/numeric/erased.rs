//! One type for the values of every domain, so that the analysis is compiled once.

use std::any::Any;
use std::borrow::Cow;
use std::fmt::Debug;
use std::sync::Arc;

use super::{Arithmetic, Congruence, Constraint, Dim, Domain, Interval, Intervals, Linear, Polyhedra};

/// A value of any [`Domain`], whose methods it mirrors. Clones share their contents until one is changed.
///
/// When two domains meet in one operation, the right operand is converted to the domain of the left.
#[derive(Clone)]
pub struct Numeric(Arc<dyn Erased>);

/// Names the domain too, since the tops of different domains may look alike.
impl Debug for Numeric {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple(self.0.domain()).field(&self.0).finish()
    }
}

impl Numeric {
    /// Wraps a value.
    pub fn new(value: impl Domain) -> Self {
        Self(Arc::new(value))
    }

    /// The top of [`Polyhedra`].
    pub fn polyhedra() -> Self {
        Self::new(Polyhedra::default())
    }

    /// The top of [`Intervals`].
    pub fn intervals() -> Self {
        Self::new(Intervals::default())
    }

    /// See [`Domain::top`].
    pub fn top(&self) -> Self {
        self.0.top()
    }

    /// See [`Domain::is_bottom`].
    pub fn is_bottom(&self) -> bool {
        self.0.is_bottom()
    }

    /// See [`Domain::is_top`].
    pub fn is_top(&self) -> bool {
        self.0.is_top()
    }

    pub(crate) fn wants_bits(&self) -> bool {
        self.0.wants_bits()
    }

    /// See [`Domain::assume`].
    pub fn assume(&mut self, constraint: &Constraint) {
        self.assume_all(std::slice::from_ref(constraint));
    }

    /// See [`Domain::assume_all`].
    pub fn assume_all(&mut self, constraints: &[Constraint]) {
        if !constraints.is_empty() {
            self.unshared().assume_all(constraints);
        }
    }

    /// See [`Domain::assign`].
    pub fn assign(&mut self, dim: Dim, expr: &Linear) {
        self.unshared().assign(dim, expr);
    }

    /// See [`Domain::backward_assign`].
    pub fn backward_assign(&mut self, dim: Dim, expr: &Linear) {
        self.unshared().backward_assign(dim, expr);
    }

    /// See [`Domain::assume_result`].
    pub fn assume_result(&mut self, result: Dim, op: Arithmetic, left: &Linear, right: &Linear) {
        self.unshared().assume_result(result, op, left, right);
    }

    /// See [`Domain::forget`].
    pub fn forget(&mut self, doomed: impl Fn(Dim) -> bool) {
        self.unshared().forget(&doomed);
    }

    /// See [`Domain::rename`].
    pub fn rename(&mut self, rename: impl Fn(Dim) -> Dim) {
        self.unshared().rename(&rename);
    }

    /// See [`Domain::meet`].
    pub fn meet(&self, other: &Self) -> Self {
        if self.shares(other) { self.clone() } else { self.0.meet(other) }
    }

    /// See [`Domain::join`].
    pub fn join(&self, other: &Self) -> Self {
        if self.shares(other) { self.clone() } else { self.0.join(other) }
    }

    /// See [`Domain::widen`].
    pub fn widen(&self, next: &Self, thresholds: &[Constraint]) -> Self {
        if self.shares(next) { self.clone() } else { self.0.widen(next, thresholds) }
    }

    /// See [`Domain::narrow`].
    pub fn narrow(&self, next: &Self) -> Self {
        if self.shares(next) { self.clone() } else { self.0.narrow(next) }
    }

    /// See [`Domain::includes`].
    pub fn includes(&self, other: &Self) -> bool {
        self.shares(other) || self.0.includes(other)
    }

    /// See [`Domain::entails`].
    pub fn entails(&self, constraint: &Constraint) -> bool {
        self.0.entails(constraint)
    }

    /// See [`Domain::bounds`].
    pub fn bounds(&self, expr: &Linear) -> Interval {
        self.0.bounds(expr)
    }

    /// See [`Domain::congruence`].
    pub fn congruence(&self, expr: &Linear) -> Congruence {
        self.0.congruence(expr)
    }

    /// See [`Domain::constraints`].
    pub fn constraints(&self) -> Vec<Constraint> {
        self.0.constraints()
    }

    /// See [`Domain::groups`].
    pub fn groups(&self) -> Vec<Vec<Dim>> {
        self.0.groups()
    }

    /// Whether the two have the same representation: quick, and enough to show that they mean the same.
    pub fn same(&self, other: &Self) -> bool {
        self.shares(other) || self.0.same(other)
    }

    fn shares(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    fn unshared(&mut self) -> &mut dyn Erased {
        if Arc::get_mut(&mut self.0).is_none() {
            *self = self.0.duplicate();
        }
        Arc::get_mut(&mut self.0).expect("a fresh copy has one owner")
    }

    fn downcast<D: Domain>(&self) -> Option<&D> {
        (&*self.0 as &dyn Any).downcast_ref()
    }

    /// This value in the domain of `model`, over-approximated if it is of another.
    fn converted<D: Domain>(&self, model: &D) -> Cow<'_, D> {
        self.downcast().map(Cow::Borrowed).unwrap_or_else(|| {
            let mut value = Domain::top(model);
            Domain::assume_all(&mut value, &self.constraints());
            Cow::Owned(value)
        })
    }
}

/// Compares representations, as [`Numeric::same`] does.
impl PartialEq for Numeric {
    fn eq(&self, other: &Self) -> bool {
        self.same(other)
    }
}

/// The object-safe face of [`Domain`].
trait Erased: Any + Debug + Send + Sync {
    fn domain(&self) -> &'static str {
        std::any::type_name::<Self>()
    }

    fn duplicate(&self) -> Numeric;
    fn top(&self) -> Numeric;
    fn meet(&self, other: &Numeric) -> Numeric;
    fn join(&self, other: &Numeric) -> Numeric;
    fn widen(&self, next: &Numeric, thresholds: &[Constraint]) -> Numeric;
    fn narrow(&self, next: &Numeric) -> Numeric;
    fn includes(&self, other: &Numeric) -> bool;
    fn same(&self, other: &Numeric) -> bool;
    fn is_bottom(&self) -> bool;
    fn is_top(&self) -> bool;
    fn wants_bits(&self) -> bool;
    fn assume_all(&mut self, constraints: &[Constraint]);
    fn assign(&mut self, dim: Dim, expr: &Linear);
    fn backward_assign(&mut self, dim: Dim, expr: &Linear);
    fn assume_result(&mut self, result: Dim, op: Arithmetic, left: &Linear, right: &Linear);
    fn forget(&mut self, doomed: &dyn Fn(Dim) -> bool);
    fn rename(&mut self, rename: &dyn Fn(Dim) -> Dim);
    fn entails(&self, constraint: &Constraint) -> bool;
    fn bounds(&self, expr: &Linear) -> Interval;
    fn congruence(&self, expr: &Linear) -> Congruence;
    fn constraints(&self) -> Vec<Constraint>;
    fn groups(&self) -> Vec<Vec<Dim>>;
}

impl<D: Domain> Erased for D {
    fn duplicate(&self) -> Numeric {
        Numeric::new(self.clone())
    }
    fn top(&self) -> Numeric {
        Numeric::new(Domain::top(self))
    }
    fn meet(&self, other: &Numeric) -> Numeric {
        Numeric::new(Domain::meet(self, &other.converted(self)))
    }
    fn join(&self, other: &Numeric) -> Numeric {
        Numeric::new(Domain::join(self, &other.converted(self)))
    }
    fn widen(&self, next: &Numeric, thresholds: &[Constraint]) -> Numeric {
        Numeric::new(Domain::widen(self, &next.converted(self), thresholds))
    }
    fn narrow(&self, next: &Numeric) -> Numeric {
        Numeric::new(Domain::narrow(self, &next.converted(self)))
    }
    fn includes(&self, other: &Numeric) -> bool {
        Domain::includes(self, &other.converted(self))
    }
    fn same(&self, other: &Numeric) -> bool {
        other.downcast() == Some(self)
    }
    fn is_bottom(&self) -> bool {
        Domain::is_bottom(self)
    }
    fn wants_bits(&self) -> bool {
        Domain::wants_bits(self)
    }
    fn is_top(&self) -> bool {
        Domain::is_top(self)
    }
    fn assume_all(&mut self, constraints: &[Constraint]) {
        Domain::assume_all(self, constraints);
    }
    fn assign(&mut self, dim: Dim, expr: &Linear) {
        Domain::assign(self, dim, expr);
    }
    fn backward_assign(&mut self, dim: Dim, expr: &Linear) {
        Domain::backward_assign(self, dim, expr);
    }
    fn assume_result(&mut self, result: Dim, op: Arithmetic, left: &Linear, right: &Linear) {
        Domain::assume_result(self, result, op, left, right);
    }
    fn forget(&mut self, doomed: &dyn Fn(Dim) -> bool) {
        Domain::forget(self, doomed);
    }
    fn rename(&mut self, rename: &dyn Fn(Dim) -> Dim) {
        Domain::rename(self, rename);
    }
    fn entails(&self, constraint: &Constraint) -> bool {
        Domain::entails(self, constraint)
    }
    fn bounds(&self, expr: &Linear) -> Interval {
        Domain::bounds(self, expr)
    }
    fn congruence(&self, expr: &Linear) -> Congruence {
        Domain::congruence(self, expr)
    }
    fn constraints(&self) -> Vec<Constraint> {
        Domain::constraints(self)
    }
    fn groups(&self) -> Vec<Vec<Dim>> {
        Domain::groups(self)
    }
}
