//! Intersection of cases and of states.

use super::factor::{Factor, multiply};
use super::{Case, Leaves, State};
use crate::numeric::Constraint;
use std::sync::Arc;

impl Case {
    fn meet(&self, other: &Case) -> Case {
        let mut both: Case = self.clone();
        for class in &other.classes {
            class.members[1..].iter().for_each(|&member| both.identify(class.members[0], member, &class.ty));
        }
        other.tags.iter().for_each(|(&leaf, allowed)| both.restrict(leaf, allowed));
        if !both.is_bottom() && !other.numeric.is_top() {
            let constraints: Vec<Constraint> =
                other.numeric.constraints().iter().map(|it| both.canonical_constraint(it)).collect();
            both.numeric.assume_all(&constraints);
        }
        other.bits.iter().for_each(|(&leaf, bits)| both.assume_bits(leaf, bits));
        other.languages.iter().for_each(|(&leaf, language)| both.intersect(leaf, language));
        both.disequalities.extend(&other.disequalities);
        both.reduce_disequalities();
        both
    }
}

impl State {
    /// Adds all that another state knows.
    pub(crate) fn meet(&mut self, other: &State) {
        if other.is_bottom() {
            return self.become_bottom();
        }
        other.factors().iter().for_each(|factor| self.meet_factor(factor));
    }

    /// Adds what another state knows of these leaves and of those that this one mentions.
    pub(crate) fn learn(&mut self, other: &State, leaves: &Leaves) {
        if other.is_bottom() {
            return self.become_bottom();
        }
        let wanted: Leaves = Leaves::union(self.factors().iter().map(|factor| factor.reach()).chain([leaves.clone()]));
        other
            .factors()
            .iter()
            .filter(|factor| factor.reach().overlaps(&wanted))
            .for_each(|factor| self.meet_factor(factor));
    }

    /// Drops the factors that another state has too.
    pub(crate) fn drop_shared(&mut self, other: &State) {
        if let Some(factors) = &mut self.factors {
            factors.retain(|mine| !other.factors().iter().any(|theirs| mine.same(theirs)));
        }
    }

    /// The state without the factors that another implies.
    pub(crate) fn beyond(&self, known: &State) -> State {
        let alone = |factor: &Arc<Factor>| State { factors: Some(vec![factor.clone()]), limits: self.limits.clone() };
        self.with(|state| state.factors.iter_mut().for_each(|all| all.retain(|factor| !alone(factor).includes(known))))
    }

    fn meet_factor(&mut self, factor: &Arc<Factor>) {
        if self.is_bottom() || self.factors().iter().any(|mine| mine.same(factor)) || self.limits.is_late() {
            return;
        }
        let touched: Vec<Arc<Factor>> = self.extract(&factor.reach());
        if touched.is_empty() {
            return self.restore(vec![factor.clone()]);
        }
        let mine: Vec<Case> = multiply(&touched, &self.limits);
        let implied = |case: &Case| factor.cases.iter().any(|theirs| theirs.includes(case));
        if mine.iter().all(implied) {
            return self.restore(touched);
        }
        let meets = |case: &Case| {
            if implied(case) {
                vec![case.clone()]
            } else {
                factor.cases.iter().map(|theirs| case.meet(theirs)).collect()
            }
        };
        self.insert(mine.iter().flat_map(meets).collect());
    }

    fn restore(&mut self, more: Vec<Arc<Factor>>) {
        if let Some(factors) = &mut self.factors {
            factors.extend(more);
        }
    }
}
