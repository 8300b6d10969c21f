//! Regular languages with complement and intersection, explored by derivatives.
//!
//! This follows `strings.v` and `languages.v` step for step, so Coq meets the very states that were counted here.

use oblige_ir::regex::Regex;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::rc::Rc;

/// The most derivatives that one language may have, and the most nodes in all of them. Coq has to compare them.
pub(super) const MAX_STATES: usize = 1_000;
const MAX_NODES: usize = 200_000;
/// How many nodes one search may explore, over all its languages.
const MAX_WORK: usize = 4_000_000;

/// What Coq reads for bytes that are not UTF-8.
const JUNK: u32 = 0xD800;
const LAST: u32 = char::MAX as u32;

/// A `Str.regex` and its number of nodes.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Language(usize, Rc<Form>);

#[derive(PartialEq, Eq, Hash)]
enum Form {
    Empty,
    Among(Vec<(u32, u32)>),
    Then(Language, Language),
    Or(Language, Language),
    Star(Language),
    Not(Language),
    Both(Language, Language),
    Mend(Language, Language),
}
use Form::*;

impl From<Form> for Language {
    fn from(form: Form) -> Language {
        let below: usize = match &form {
            Empty | Among(_) => 0,
            Star(r) | Not(r) => r.0,
            Then(r, s) | Or(r, s) | Both(r, s) | Mend(r, s) => r.0.saturating_add(s.0),
        };
        Language(below.saturating_add(1), Rc::new(form))
    }
}

fn void() -> Language {
    Among(Vec::new()).into()
}

impl Language {
    /// The expression as it is printed.
    pub fn of(expression: &Regex) -> Language {
        let fold = |join: fn(Language, Language) -> Form, parts: &[Regex]| {
            parts.iter().rev().map(Language::of).reduce(|rest, part| join(part, rest).into()).unwrap_or(Empty.into())
        };
        match expression {
            Regex::Class(ranges) => Among(ranges.iter().map(|&(low, high)| (low.into(), high.into())).collect()).into(),
            Regex::Sequence(parts) => fold(Then, parts),
            Regex::Either(parts) => fold(Or, parts),
            Regex::Star(inner) => Star(Language::of(inner)).into(),
        }
    }

    pub fn anything() -> Language {
        void().complement()
    }

    pub fn word(text: &str) -> Language {
        text.chars().rfold(Empty.into(), |rest, c| Then(Among(vec![(c.into(), c.into())]).into(), rest).into())
    }

    pub fn complement(self) -> Language {
        Not(self).into()
    }

    pub fn both(self, other: Language) -> Language {
        Both(self, other).into()
    }

    /// The concatenations. In Coq these include the ones where two ill-formed halves join into a character.
    pub fn joined(self, other: Language) -> Language {
        let (rest, high) = (other.after(JUNK), Language::from(Among(vec![(128, LAST)])));
        let plain: Language = Then(self.clone(), other).into();
        if rest.is_void() {
            return plain;
        }
        Or(plain, Mend(self, Then(high.clone(), Then(Star(high).into(), rest).into()).into()).into()).into()
    }

    pub fn is_too_large(&self) -> bool {
        self.0 > MAX_NODES
    }

    fn is_void(&self) -> bool {
        matches!(&*self.1, Among(ranges) if ranges.is_empty())
    }

    fn is_nullable(&self) -> bool {
        match &*self.1 {
            Empty | Star(_) => true,
            Among(_) | Mend(..) => false,
            Then(r, s) | Both(r, s) => r.is_nullable() && s.is_nullable(),
            Or(r, s) => r.is_nullable() || s.is_nullable(),
            Not(r) => !r.is_nullable(),
        }
    }

    fn unless_void(self, build: impl FnOnce(Language) -> Form) -> Language {
        if self.is_void() { self } else { build(self).into() }
    }

    fn sequence(self, next: &Language) -> Language {
        if *self.1 == Empty { next.clone() } else { self.unless_void(|first| Then(first, next.clone())) }
    }

    fn offers(&self, alternative: &Language) -> bool {
        if let Or(first, rest) = &*self.1 {
            first == alternative || rest.offers(alternative)
        } else {
            self == alternative
        }
    }

    fn union(&self, other: Language) -> Language {
        match &*self.1 {
            _ if self.is_void() => other,
            Or(first, rest) => first.union(rest.union(other)),
            _ if other.is_void() => self.clone(),
            _ if other.offers(self) => other,
            _ => Or(self.clone(), other).into(),
        }
    }

    fn after(&self, c: u32) -> Language {
        let after_if = |is_reached: bool, s: &Language| if is_reached { s.after(c) } else { void() };
        match &*self.1 {
            Among(ranges) if ranges.iter().any(|&(low, high)| (low..=high).contains(&c)) => Empty.into(),
            Empty | Among(_) => void(),
            Then(r, s) => r.after(c).sequence(s).union(after_if(r.is_nullable(), s)),
            Or(r, s) => r.after(c).union(s.after(c)),
            Star(r) => r.after(c).sequence(self),
            Not(r) => r.after(c).complement(),
            Both(r, s) => match r.after(c) {
                r if r.is_void() => r,
                r => s.after(c).unless_void(|s| Both(r, s)),
            },
            Mend(r, s) => {
                r.after(c).unless_void(|r| Mend(r, s.clone())).union(after_if(r.after(JUNK).is_nullable(), s))
            }
        }
    }

    /// Adds the characters at which the derivative may change.
    fn cuts(&self, found: &mut BTreeSet<u32>) {
        match &*self.1 {
            Empty => {}
            Among(ranges) => found.extend(ranges.iter().flat_map(|&(low, high)| [low, high + 1])),
            Then(r, _) if !r.is_nullable() => r.cuts(found),
            Then(r, s) | Or(r, s) | Both(r, s) | Mend(r, s) => [r, s].into_iter().for_each(|it| it.cuts(found)),
            Star(r) | Not(r) => r.cuts(found),
        }
    }
}

/// What exploring a language has shown.
#[derive(Clone, PartialEq)]
pub(super) enum Finding {
    Void,
    /// A shortest word.
    Word(String),
    /// The budget ran out, or the word is not a text.
    Unknown,
}

/// Explores languages, each once, within a budget.
#[derive(Default)]
pub(super) struct Explorer {
    known: HashMap<Language, Finding>,
    work: usize,
}

impl Explorer {
    pub fn is_exhausted(&self) -> bool {
        self.work > MAX_WORK
    }

    pub fn explore(&mut self, language: &Language) -> Finding {
        if language.is_too_large() || self.is_exhausted() {
            return Finding::Unknown;
        }
        self.work += language.0;
        self.known.entry(language.clone()).or_insert_with(|| breadth_first(language, &mut self.work)).clone()
    }

    /// All the words of a language, if there are at most this many.
    pub fn words(&mut self, mut language: Language, limit: usize) -> Option<Vec<String>> {
        let mut words: Vec<String> = Vec::new();
        loop {
            match self.explore(&language) {
                Finding::Void => return Some(words),
                Finding::Word(word) if words.len() < limit => {
                    language = language.both(Language::word(&word).complement());
                    words.push(word);
                }
                _ => return None,
            }
        }
    }
}

fn breadth_first(start: &Language, work: &mut usize) -> Finding {
    let mut states: Vec<(Language, Vec<u32>)> = vec![(start.clone(), Vec::new())];
    let mut seen: HashSet<Language> = HashSet::from([start.clone()]);
    let (mut next, mut nodes) = (0, start.0);
    while let Some((state, word)) = states.get(next).cloned() {
        if state.is_nullable() {
            return word.into_iter().map(char::from_u32).collect::<Option<_>>().map_or(Finding::Unknown, Finding::Word);
        }
        let mut cuts = BTreeSet::from([0]);
        state.cuts(&mut cuts);
        for &c in cuts.range(..=LAST) {
            let successor = state.after(c);
            *work += state.0;
            if !successor.is_too_large() && !seen.insert(successor.clone()) {
                continue;
            }
            nodes = nodes.saturating_add(successor.0);
            if nodes > MAX_NODES || states.len() == MAX_STATES || *work > MAX_WORK {
                return Finding::Unknown;
            }
            states.push((successor, [&word[..], &[c]].concat()));
        }
        next += 1;
    }
    Finding::Void
}
