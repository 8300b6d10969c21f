//! Regular languages, after section 6.3.4 of Fulara, *Abstract Analysis of Numerical and Container Variables*.
//!
//! A [`Language`] is a minimal deterministic automaton whose states are numbered in the order of a breadth-first walk,
//! so equal languages are equal values. An operation whose result would be too large answers with a larger language.

mod automaton;
mod expression;
#[cfg(test)]
mod tests;
mod widen;

use automaton::{Automaton, Nondeterministic};
use oblige_ir::regex::Regex;
use std::sync::Arc;

/// A set of strings: its automaton, and the expression that it was built from, if there is a short one.
#[derive(Clone, Debug)]
pub(crate) struct Language(Arc<Automaton>, Option<Arc<Regex>>);

impl PartialEq for Language {
    fn eq(&self, other: &Language) -> bool {
        self.0 == other.0
    }
}

impl Language {
    pub(crate) fn everything() -> Language {
        Automaton::constant(true).into()
    }

    /// Exactly the strings that match, unless their automaton is too large.
    pub(crate) fn of(regex: &Regex) -> Option<Language> {
        Some(Language::from(Nondeterministic::of(regex).determinised()?).written(Some(regex.clone())))
    }

    pub(crate) fn is_empty(&self) -> bool {
        !self.0.is_live(0)
    }

    pub(crate) fn is_everything(&self) -> bool {
        self.0.len() == 1 && self.0.accepts(0)
    }

    pub(crate) fn complement(&self) -> Language {
        self.0.complement().into()
    }

    pub(crate) fn union(&self, other: &Language) -> Language {
        if self == other {
            return self.clone();
        }
        self.0.product(&other.0, |a, b| a || b).map_or_else(Language::everything, Language::from)
    }

    pub(crate) fn intersection(&self, other: &Language) -> Language {
        if self == other || other.is_everything() {
            return self.clone();
        } else if self.is_everything() {
            return other.clone();
        }
        self.0.product(&other.0, |a, b| a && b).map_or_else(|| self.clone(), Language::from)
    }

    pub(crate) fn concatenation(&self, other: &Language) -> Language {
        let both: Option<Automaton> = Nondeterministic::concatenation(&self.0, &other.0).determinised();
        both.map_or_else(Language::everything, |both| Language::from(both).written(self.followed_by(other)))
    }

    pub(crate) fn includes(&self, other: &Language) -> bool {
        self == other || !self.0.has_word(&other.0, |mine, theirs| theirs && !mine)
    }

    pub(crate) fn overlaps(&self, other: &Language) -> bool {
        self.0.has_word(&other.0, |mine, theirs| mine && theirs)
    }

    /// Its strings in order, if there are at most so many.
    pub(crate) fn words(&self, most: usize) -> Option<Vec<String>> {
        self.0.words(most)
    }

    /// Its only string.
    pub(crate) fn word(&self) -> Option<String> {
        self.words(1)?.pop()
    }
}

impl From<Automaton> for Language {
    fn from(automaton: Automaton) -> Language {
        Language(Arc::new(automaton), None)
    }
}
