//! The reduced product of any domains, after Cousot and Cousot, "Systematic design of program analysis frameworks",
//! by the local decreasing iterations of Granger, "Improving the results of static analyses of programs".
//!
//! Only an operation that learns something reduces, and only the groups that it touches. A widening never does, and
//! neither does taking its result apart and putting it together again, so each part goes up a chain of its own
//! widening, which ends.
//!
//! Invariant: there is a part, and either all parts are bottom or none is.

use super::domain::verdict;
use super::partition::partition;
use super::{
    AffineCongruences, Arithmetic, Congruence, Constraint, ConstraintKind, Dim, Domain, Interval, Linear, Numeric,
};

/// How often the parts may tell each other what they have learnt. Bounds can creep inwards for ever.
const REDUCTION_ROUNDS: usize = 4;

/// The intersection of values of several domains, each of which learns what it can express from the others.
#[derive(Clone, Debug, PartialEq)]
pub struct Product {
    parts: Vec<Numeric>,
}

impl Product {
    /// The intersection of the values, reduced.
    pub fn new(first: Numeric, others: impl IntoIterator<Item = Numeric>) -> Self {
        let mut product = Self { parts: [first].into_iter().chain(others).collect() };
        product.reduce(product.groups().concat());
        product
    }

    /// Combines the parts in pairs, without reduction.
    fn zip(&self, other: &Self, combine: impl Fn(&Numeric, &Numeric) -> Numeric) -> Self {
        let other = self.aligned(other);
        let mut result = Self { parts: self.parts.iter().zip(&other).map(|(a, b)| combine(a, b)).collect() };
        result.settle();
        result
    }

    /// As many values as there are parts, each of which includes `other`. It may be a product of other domains.
    fn aligned(&self, other: &Self) -> Vec<Numeric> {
        if self.parts.len() == other.parts.len() {
            other.parts.clone()
        } else {
            vec![Numeric::new(other.clone()); self.parts.len()]
        }
    }

    /// Applies an operation that may learn something of `dims` to every part.
    fn update(&mut self, dims: impl IntoIterator<Item = Dim>, operation: impl Fn(&mut Numeric)) {
        self.parts.iter_mut().for_each(operation);
        self.reduce(dims.into_iter().collect());
    }

    /// Restores the invariant, and says whether the value is bottom.
    fn settle(&mut self) -> bool {
        let bottom = self.parts.iter().any(Numeric::is_bottom);
        if bottom {
            self.parts.iter_mut().for_each(|part| part.assume(&Constraint::trivial(false)));
        }
        bottom
    }

    /// An inequality moved inwards to the first value that its expression can have, unless it is there already.
    fn tightened(&self, fact: &Constraint) -> Option<Constraint> {
        let class = (fact.kind == ConstraintKind::NonNegative).then(|| self.congruence(&fact.expr))?;
        (*class.residue() > 0.into()).then(|| Constraint::non_negative(fact.expr.shifted(-class.residue())))
    }

    /// Lets the parts learn from each other about `dims` and all that is related to them.
    fn reduce(&mut self, dims: Vec<Dim>) {
        let touched = |group: &Vec<Dim>| group.iter().any(|dim| dims.contains(dim));
        let related: Vec<Dim> = self.groups().into_iter().filter(touched).flatten().collect();
        for _ in 0..REDUCTION_ROUNDS {
            let mut changed = false;
            for source in 0..self.parts.len() {
                if self.settle() {
                    return;
                }
                let mut facts = self.parts[source].constraints();
                facts.retain(|fact| fact.expr.dims().any(|dim| related.contains(&dim)));
                let tighter: Vec<Constraint> = facts.iter().filter_map(|fact| self.tightened(fact)).collect();
                changed |= teach(&mut self.parts[source], &tighter);
                for target in (0..self.parts.len()).filter(|target| *target != source) {
                    changed |= teach(&mut self.parts[target], &facts);
                }
            }
            if !changed {
                break;
            }
        }
        self.settle();
    }
}

/// Assumes the facts, and says whether that changed anything.
fn teach(part: &mut Numeric, facts: &[Constraint]) -> bool {
    let news: Vec<Constraint> = facts.iter().filter(|fact| !part.entails(fact)).cloned().collect();
    if news.is_empty() {
        return false;
    }
    let before = part.clone();
    part.assume_all(&news);
    *part != before
}

impl Domain for Product {
    fn top(&self) -> Self {
        Self { parts: self.parts.iter().map(Numeric::top).collect() }
    }

    fn is_bottom(&self) -> bool {
        self.parts[0].is_bottom()
    }

    fn wants_bits(&self) -> bool {
        self.parts.iter().any(Numeric::wants_bits)
    }

    fn is_top(&self) -> bool {
        self.parts.iter().all(Numeric::is_top)
    }

    fn assume(&mut self, constraint: &Constraint) {
        self.assume_all(std::slice::from_ref(constraint));
    }

    fn assume_all(&mut self, constraints: &[Constraint]) {
        self.update(constraints.iter().flat_map(|c| c.expr.dims()), |part| part.assume_all(constraints));
    }

    fn assign(&mut self, dim: Dim, expr: &Linear) {
        self.update([dim], |part| part.assign(dim, expr));
    }

    fn backward_assign(&mut self, dim: Dim, expr: &Linear) {
        self.update(expr.dims(), |part| part.backward_assign(dim, expr));
    }

    fn assume_result(&mut self, result: Dim, op: Arithmetic, left: &Linear, right: &Linear) {
        let dims = left.dims().chain(right.dims()).chain([result]);
        self.update(dims, |part| part.assume_result(result, op, left, right));
    }

    fn forget(&mut self, doomed: &dyn Fn(Dim) -> bool) {
        self.parts.iter_mut().for_each(|part| part.forget(doomed));
        self.settle();
    }

    fn rename(&mut self, rename: &dyn Fn(Dim) -> Dim) {
        self.parts.iter_mut().for_each(|part| part.rename(rename));
    }

    fn meet(&self, other: &Self) -> Self {
        let (mut shared, theirs) = (self.groups().concat(), other.groups().concat());
        shared.retain(|dim| theirs.contains(dim));
        let mut both = self.zip(other, Numeric::meet);
        if !shared.is_empty() {
            both.reduce(shared);
        }
        both
    }

    fn join(&self, other: &Self) -> Self {
        self.zip(other, Numeric::join)
    }

    fn widen(&self, next: &Self, thresholds: &[Constraint]) -> Self {
        self.zip(next, |old, new| old.widen(new, thresholds))
    }

    fn narrow(&self, next: &Self) -> Self {
        self.zip(next, Numeric::narrow)
    }

    fn includes(&self, other: &Self) -> bool {
        let implied = |part: &Numeric| part.constraints().iter().all(|constraint| other.entails(constraint));
        self.parts.iter().zip(self.aligned(other)).all(|(mine, theirs)| mine.includes(&theirs) || implied(mine))
    }

    fn entails(&self, constraint: &Constraint) -> bool {
        self.parts.iter().any(|part| part.entails(constraint))
            || verdict(constraint, &self.bounds(&constraint.expr)) == Some(true)
    }

    fn bounds(&self, expr: &Linear) -> Interval {
        let range = self.parts.iter().fold(Interval::TOP, |range, part| range.meet(&part.bounds(expr)));
        self.congruence(expr).tighten(&range)
    }

    fn congruence(&self, expr: &Linear) -> Congruence {
        // Any class will do if the parts disagree, since there is no valuation then.
        let meet = |class: Congruence, part: &Numeric| class.meet(&part.congruence(expr)).unwrap_or(class);
        self.parts.iter().fold(Congruence::TOP, meet)
    }

    fn constraints(&self) -> Vec<Constraint> {
        let mut constraints = Vec::new();
        for (at, part) in self.parts.iter().enumerate() {
            let new = |constraint: &Constraint| !self.parts[..at].iter().any(|earlier| earlier.entails(constraint));
            constraints.extend(part.constraints().into_iter().filter(new));
        }
        let is_congruence = |constraint: &Constraint| matches!(constraint.kind, ConstraintKind::Multiple(_));
        if constraints.iter().any(is_congruence) {
            let mut equations = AffineCongruences::default();
            constraints.iter().filter(|c| c.kind == ConstraintKind::Zero).for_each(|c| equations.assume(c));
            constraints.retain(|constraint| !is_congruence(constraint) || !equations.entails(constraint));
        }
        constraints
    }

    fn groups(&self) -> Vec<Vec<Dim>> {
        partition(self.parts.iter().flat_map(Numeric::groups))
    }
}
