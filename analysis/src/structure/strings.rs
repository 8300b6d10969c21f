//! What a case knows of strings: a regular language for each.

use super::{Case, Leaf, Leaves, State};
use crate::strings::Language;
use oblige_ir::types::Type;
use std::collections::BTreeMap;

impl Case {
    pub(crate) fn languages(&self) -> &BTreeMap<Leaf, Language> {
        &self.languages
    }

    pub(crate) fn language(&self, leaf: Leaf) -> Language {
        self.languages.get(&leaf).cloned().unwrap_or_else(Language::everything)
    }

    /// The one value that the string at `leaf` can have.
    pub(super) fn word(&self, leaf: Leaf) -> Option<String> {
        self.languages.get(&leaf)?.word()
    }

    /// Assumes that the string at `leaf` is in a language.
    pub(crate) fn confine(&mut self, leaf: Leaf, allowed: &Language) {
        self.intersect(leaf, allowed);
        self.reduce_disequalities();
    }

    pub(super) fn intersect(&mut self, leaf: Leaf, allowed: &Language) {
        let allowed: Language =
            self.languages.get(&leaf).map_or_else(|| allowed.clone(), |old| old.intersection(allowed));
        if allowed.is_empty() {
            self.become_bottom();
        } else if !allowed.is_everything() {
            self.languages.extend(self.equals(leaf).into_iter().map(|member| (member, allowed.clone())));
        }
    }

    /// For each string that both cases know of, what `combine` makes of its two languages.
    pub(super) fn combined_languages(
        &self,
        other: &Case,
        combine: impl Fn(&Language, &Language) -> Language,
    ) -> BTreeMap<Leaf, Language> {
        let both =
            self.languages.iter().filter_map(|(leaf, mine)| Some((*leaf, combine(mine, other.languages.get(leaf)?))));
        both.filter(|(_, language)| !language.is_everything()).collect()
    }
}

impl State {
    /// Assumes that the string at `leaf` is in a language.
    pub(crate) fn confine(&mut self, leaf: Leaf, allowed: &Language) {
        self.update(&Leaves::of([leaf]), |case| case.confine(leaf, allowed));
    }

    /// Gives a leaf that nothing mentions yet the value of two strings, one after the other.
    pub(crate) fn concatenate(&mut self, leaf: Leaf, [first, second]: [Leaf; 2]) {
        self.update(&Leaves::of([first, second]), |case| {
            match [first, second].map(|part| case.word(part).is_some_and(|word| word.is_empty())) {
                [true, _] => case.unify(leaf, second, &Type::string()),
                [_, true] => case.unify(leaf, first, &Type::string()),
                _ => case.confine(leaf, &case.language(first).concatenation(&case.language(second))),
            }
        });
    }
}
