//! Abstract states, and the operations that constrain, extend and project them.

use super::factor::{Factor, coarsen, collapse, multiply, prune};
use super::{Case, Constructors, Disequality, Leaf, Leaves, Limits, length_of, member_of};
use crate::numeric::{Arithmetic, Constraint, Interval, Linear};
use oblige_ir::types::{Type, TypeKind};
use std::sync::Arc;

/// A conjunction of factors with disjoint supports. An operation multiplies out only the factors that it touches.
#[derive(Clone, Debug)]
pub(crate) struct State {
    /// `None` is the empty state.
    pub(super) factors: Option<Vec<Arc<Factor>>>,
    pub(super) limits: Arc<Limits>,
}

impl State {
    pub(crate) fn top(limits: &Arc<Limits>) -> State {
        State { factors: Some(Vec::new()), limits: limits.clone() }
    }

    pub(crate) fn bottom(limits: &Arc<Limits>) -> State {
        State { factors: None, limits: limits.clone() }
    }

    /// The state with the same limits that knows nothing.
    pub(crate) fn blank(&self) -> State {
        State::top(&self.limits)
    }

    pub(crate) fn limits(&self) -> &Limits {
        &self.limits
    }

    pub(crate) fn is_bottom(&self) -> bool {
        self.factors.is_none()
    }

    pub(crate) fn become_bottom(&mut self) {
        self.factors = None;
    }

    pub(super) fn factors(&self) -> &[Arc<Factor>] {
        self.factors.as_deref().unwrap_or_default()
    }

    /// The cases of each factor, ordered by least leaf.
    pub(crate) fn disjunctions(&self) -> Vec<&[Case]> {
        let mut factors: Vec<&Arc<Factor>> = self.factors().iter().collect();
        factors.sort_by_key(|factor| factor.support.first());
        factors.into_iter().map(|factor| factor.cases.as_slice()).collect()
    }

    /// Cases that together say all that is known of these leaves.
    pub(crate) fn cases_about(&self, leaves: &Leaves) -> Vec<Case> {
        let Some(factors) = &self.factors else { return Vec::new() };
        let touched: Vec<Arc<Factor>> = factors.iter().filter(|factor| factor.touches(leaves)).cloned().collect();
        multiply(&touched, &self.limits)
    }

    /// Conjoins a disjunction about leaves that no factor mentions.
    pub(super) fn insert(&mut self, cases: Vec<Case>) {
        let cases: Vec<Case> = collapse(prune(cases), self.limits.disjuncts, &self.limits);
        self.insert_as_is(coarsen(cases, self.limits.cases, &self.limits));
    }

    pub(super) fn insert_as_is(&mut self, cases: Vec<Case>) {
        match &mut self.factors {
            Some(factors) if !cases.is_empty() => factors.extend(Factor::split(cases)),
            _ => self.factors = None,
        }
    }

    /// Applies to each case an operation that mentions only these leaves.
    pub(crate) fn update(&mut self, leaves: &Leaves, operation: impl Fn(&mut Case)) {
        if !self.is_bottom() {
            let mut cases: Vec<Case> = multiply(&self.extract(leaves), &self.limits);
            cases.iter_mut().for_each(operation);
            self.insert(cases);
        }
    }

    /// Takes out the factors about these leaves, and those about the payloads of sums that they say are equal, which
    /// become equal once a constructor is known.
    pub(super) fn extract(&mut self, leaves: &Leaves) -> Vec<Arc<Factor>> {
        let Some(factors) = &mut self.factors else { return Vec::new() };
        let mut taken: Vec<Arc<Factor>> = factors.extract_if(.., |factor| factor.touches(leaves)).collect();
        let mut next: usize = 0;
        while let Some(factor) = taken.get(next) {
            if factor
                .cases
                .iter()
                .flat_map(|case| &case.classes)
                .any(|class| matches!(class.ty.kind(), TypeKind::Sum(_)))
            {
                let reach: Leaves = factor.reach();
                taken.extend(factors.extract_if(.., |other| other.touches(&reach)));
            }
            next += 1;
        }
        taken
    }

    /// A changed copy.
    pub(crate) fn with(&self, change: impl FnOnce(&mut State)) -> State {
        let mut state: State = self.clone();
        change(&mut state);
        state
    }

    pub(crate) fn assuming(&self, constraint: &Constraint) -> State {
        self.with(|state| state.assume(constraint))
    }

    /// States whose union is this one: a state for each case about a leaf, if some of those have the same constructors.
    pub(crate) fn separated_on(&self, leaf: Leaf) -> Vec<State> {
        let Some(factor) = self.factor_of(leaf) else { return vec![self.clone()] };
        let cases: &[Case] = &factor.cases;
        if (1..cases.len()).all(|at| cases[..at].iter().all(|earlier| earlier.tags != cases[at].tags)) {
            return vec![self.clone()];
        }
        let rest: State = self.without(std::slice::from_ref(factor));
        cases.iter().map(|case| rest.with(|state| state.insert_as_is(vec![case.clone()]))).collect()
    }

    fn factor_of(&self, leaf: Leaf) -> Option<&Arc<Factor>> {
        self.factors().iter().find(|factor| factor.support.binary_search(&leaf).is_ok())
    }

    pub(crate) fn mentions(&self, is_wanted: impl Fn(Leaf) -> bool) -> bool {
        self.factors().iter().flat_map(|factor| &factor.support).any(|&leaf| is_wanted(leaf))
    }

    /// Whether a leaf is in a factor with several cases.
    pub(crate) fn is_split_on(&self, leaf: Leaf) -> bool {
        self.factor_of(leaf).is_some_and(|factor| factor.cases.len() > 1)
    }

    /// The places that some case knows to be equal to this one.
    pub(crate) fn equals_of(&self, leaf: Leaf) -> Vec<Leaf> {
        let cases = self.factor_of(leaf).into_iter().flat_map(|factor| &factor.cases);
        let classes = cases.flat_map(|case| &case.classes).filter(|class| class.members.contains(&leaf));
        classes.flat_map(|class| class.members.iter().copied()).collect()
    }

    pub(crate) fn assume(&mut self, constraint: &Constraint) {
        self.update(&Leaves::of(constraint.expr.dims()), |case| case.assume(constraint));
    }

    pub(crate) fn bounds(&self, linear: &Linear) -> Interval {
        let cases: Vec<Case> = self.cases_about(&Leaves::of(linear.dims()));
        cases.iter().map(|case| case.bounds(linear)).reduce(|one, other| one.join(&other)).unwrap_or(Interval::TOP)
    }

    pub(crate) fn entails(&self, constraint: &Constraint) -> bool {
        self.cases_about(&Leaves::of(constraint.expr.dims())).iter().all(|case| case.entails(constraint))
    }

    /// Gives a value to a leaf that nothing mentions yet.
    pub(crate) fn define(&mut self, leaf: Leaf, value: &Linear) {
        self.update(&Leaves::of(value.dims()), |case| case.define(leaf, value));
    }

    /// Assumes `result = left op right`.
    pub(crate) fn assume_result(&mut self, result: Leaf, op: Arithmetic, left: &Linear, right: &Linear) {
        let leaves: Leaves = Leaves::of(left.dims().chain(right.dims()).chain([result]));
        self.update(&leaves, |case| case.assume_result(result, op, left, right));
    }

    /// Assumes that the value at `leaf` has one of these constructors.
    pub(crate) fn restrict(&mut self, leaf: Leaf, allowed: &Constructors) {
        self.update(&Leaves::of([leaf]), |case| case.restrict(leaf, allowed));
    }

    /// The constructor that the value at `leaf` has in every case.
    pub(crate) fn constructor(&self, leaf: Leaf) -> Option<usize> {
        let factor: &Factor = self.factor_of(leaf)?;
        let first: usize = factor.cases[0].constructor(leaf)?;
        factor.cases[1..].iter().all(|case| case.constructor(leaf) == Some(first)).then_some(first)
    }

    /// Assumes that two places hold equal values. Goes part by part where it can, to keep factors small.
    pub(crate) fn unify(&mut self, a: Leaf, b: Leaf, ty: &Type) {
        if a == b {
            return;
        }
        let members = |state: &mut State, index: usize| {
            if let Some(member) = ty.members().get(index) {
                state.unify(member_of(a, ty, index), member_of(b, ty, index), &member.ty);
            }
        };
        match ty.kind() {
            TypeKind::Record(fields) => (0..fields.len()).for_each(|index| members(self, index)),
            TypeKind::Bool | TypeKind::Sum(_) => match self.constructor(a).or_else(|| self.constructor(b)) {
                Some(known) => {
                    for leaf in [a, b] {
                        self.restrict(leaf, &Constructors::only(ty, known));
                    }
                    members(self, known);
                }
                None => self.update(&Leaves::values(&[a, b], ty), |case| case.unify(a, b, ty)),
            },
            TypeKind::Array(_) => {
                self.update(&Leaves::of([a, b]), |case| case.identify(a, b, ty));
                self.unify(length_of(a), length_of(b), &Type::int());
            }
            _ => self.update(&Leaves::of([a, b]), |case| case.unify(a, b, ty)),
        }
    }

    /// Assumes that two places hold different values. Only of integers and strings is that remembered.
    pub(crate) fn distinguish(&mut self, a: Leaf, b: Leaf, ty: &Type) {
        self.update(&Leaves::values(&[a, b], ty), |case| {
            if case.proves_equal(a, b, ty) {
                case.become_bottom();
            } else if matches!(ty.kind(), TypeKind::Int | TypeKind::String) {
                case.assume_different(Disequality { leaves: [a, b], of_integers: ty.is_int() });
            }
        });
    }

    /// Projects out the leaves for which `dead` is true.
    pub(crate) fn forget(&mut self, dead: impl Fn(Leaf) -> bool) {
        let Some(factors) = &mut self.factors else { return };
        let touched: Vec<Arc<Factor>> =
            factors.extract_if(.., |factor| factor.support.iter().any(|&l| dead(l))).collect();
        for factor in touched.into_iter().filter(|factor| !factor.support.iter().all(|&leaf| dead(leaf))) {
            let mut cases: Vec<Case> = factor.cases.clone();
            cases.iter_mut().for_each(|case| case.forget(&dead));
            self.insert(cases);
        }
    }

    /// Moves every leaf. The map must keep their order.
    pub(crate) fn moved(&self, to: impl Fn(Leaf) -> Leaf) -> State {
        let moved = |factor: &Arc<Factor>| {
            let cases: Vec<Case> = factor.cases.iter().map(|case| case.moved(&to)).collect();
            Arc::new(Factor { cases, support: factor.support.iter().map(|&leaf| to(leaf)).collect() })
        };
        State { factors: self.factors.as_ref().map(|all| all.iter().map(moved).collect()), limits: self.limits.clone() }
    }

    /// Adds the facts of a state about other leaves.
    pub(crate) fn conjoin(&mut self, other: State) {
        match (&mut self.factors, other.factors) {
            (Some(mine), Some(theirs)) => mine.extend(theirs),
            _ => self.factors = None,
        }
    }
}
