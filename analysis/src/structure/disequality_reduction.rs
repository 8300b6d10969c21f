//! What cases and states make of their [`Disequality`]s.

use super::{Case, Disequality, Leaf, State};
use crate::numeric::Interval;
use oblige_ir::Int;

impl Case {
    pub(crate) fn disequalities(&self) -> &[Disequality] {
        &self.disequalities
    }

    pub(crate) fn assume_different(&mut self, pair: Disequality) {
        self.disequalities.push(pair);
        self.reduce_disequalities();
    }

    pub(crate) fn proves_different(&self, pair: Disequality) -> bool {
        self.disequalities.contains(&pair.moved(|leaf| self.representative(leaf))) || self.keeps_apart(pair)
    }

    /// Whether the numeric value or the languages say that the two differ.
    fn keeps_apart(&self, pair: Disequality) -> bool {
        match pair.leaves.map(|leaf| self.languages.get(&leaf)) {
            _ if pair.of_integers => pair.orders().iter().any(|order| self.entails(order)),
            [Some(a), Some(b)] => !a.overlaps(b),
            _ => false,
        }
    }

    /// Tells the other parts of the case what the disequalities imply, and drops those that then add nothing.
    pub(super) fn reduce_disequalities(&mut self) {
        while !self.disequalities.is_empty() && !self.is_bottom() {
            let pairs: Vec<Disequality> = self.canonical_disequalities(self.disequalities.iter().copied());
            pairs.iter().for_each(|pair| self.sharpen(*pair));
            self.disequalities = pairs.iter().copied().filter(|pair| !self.keeps_apart(*pair)).collect();
            if self.disequalities.len() == pairs.len() {
                break;
            }
        }
    }

    fn sharpen(&mut self, pair: Disequality) {
        let [a, b] = pair.leaves;
        if a == b {
            self.become_bottom();
        } else if pair.of_integers {
            let Interval { low, high } = self.bounds(&pair.difference());
            for (_, order) in [low, high].into_iter().zip(pair.orders()).filter(|(end, _)| *end == Some(Int::ZERO)) {
                self.numeric.assume(&order);
            }
        } else {
            for (known, other) in [(a, b), (b, a)] {
                if self.word(known).is_some() {
                    self.intersect(other, &self.language(known).complement());
                }
            }
        }
    }

    pub(super) fn canonical_disequalities(&self, pairs: impl Iterator<Item = Disequality>) -> Vec<Disequality> {
        let mut pairs: Vec<Disequality> = pairs.map(|pair| pair.moved(|leaf| self.representative(leaf))).collect();
        pairs.sort_unstable();
        pairs.dedup();
        pairs
    }

    /// The disequalities of this case, between any members of their classes, that hold in another too.
    pub(super) fn disequalities_also_in(&self, other: &Case) -> Vec<Disequality> {
        let mut pairs: Vec<Disequality> = Vec::new();
        for pair in &self.disequalities {
            let [lefts, rights] = pair.leaves.map(|leaf| self.equals(leaf));
            pairs.extend(
                lefts.iter().flat_map(|&a| rights.iter().map(move |&b| Disequality { leaves: [a, b], ..*pair })),
            );
        }
        pairs.retain(|pair| other.proves_different(*pair));
        pairs
    }
}

impl State {
    /// The disequalities between integers that have a side of which `is_wanted` is true, in some case.
    pub(crate) fn integer_disequalities(&self, is_wanted: impl Fn(&Case, Leaf) -> bool) -> Vec<Disequality> {
        let mut found: Vec<Disequality> = Vec::new();
        for case in self.factors().iter().flat_map(|factor| &factor.cases) {
            found.extend(
                case.disequalities
                    .iter()
                    .filter(|it| it.of_integers && it.leaves.iter().any(|&leaf| is_wanted(case, leaf))),
            );
        }
        found.sort_unstable();
        found.dedup();
        found
    }
}
