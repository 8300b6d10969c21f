//! The regular expressions of `matches`.

mod automaton;
mod parse;

use std::fmt;
use std::sync::Arc;

/// A regular expression over Unicode scalar values. It matches whole strings.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
pub enum Regex {
    /// One character from these sorted, disjoint, inclusive ranges. Without ranges it matches nothing.
    Class(Vec<(char, char)>),
    /// Each part in turn. Without parts it matches the empty string.
    Sequence(Vec<Regex>),
    /// Any one of two or more parts.
    Either(Vec<Regex>),
    /// Any number of matches in a row, none included.
    Star(Arc<Regex>),
}

/// Why a text is not a regular expression.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("bad regular expression: {problem} at character {position}")]
#[non_exhaustive]
pub struct RegexError {
    /// What is wrong.
    pub problem: &'static str,
    /// Counts from 1.
    pub position: usize,
}

impl Regex {
    /// Reads the syntax of `matches`, once the string's own escapes are undone.
    pub fn parse(text: &str) -> Result<Regex, RegexError> {
        parse::regex(text)
    }

    /// The expression that matches this text only.
    pub fn literal(text: &str) -> Regex {
        Regex::sequence(text.chars().map(|c| Regex::Class(vec![(c, c)])).collect())
    }

    /// The expression that every string matches.
    #[doc(hidden)]
    pub fn anything() -> Regex {
        Regex::Star(Regex::Class(complement(&[])).into())
    }

    /// Whether it has a character past the surrogates of UTF-16, as `.` has. Only such an expression can tell encoded
    /// strings from other sequences of code units.
    #[doc(hidden)]
    pub fn is_wide(&self) -> bool {
        match self {
            Regex::Class(ranges) => ranges.iter().any(|(_, high)| *high > '\u{d7ff}'),
            Regex::Sequence(parts) | Regex::Either(parts) => parts.iter().any(Regex::is_wide),
            Regex::Star(part) => part.is_wide(),
        }
    }

    fn sequence(mut parts: Vec<Regex>) -> Regex {
        if parts.len() == 1 { parts.remove(0) } else { Regex::Sequence(parts) }
    }

    /// The number of nodes.
    pub fn size(&self) -> usize {
        match self {
            Regex::Class(_) => 1,
            Regex::Sequence(parts) | Regex::Either(parts) => 1 + parts.iter().map(Regex::size).sum::<usize>(),
            Regex::Star(inner) => 1 + inner.size(),
        }
    }

    /// Whether the whole text matches, in time proportional to its length times the size of the expression.
    pub fn matches(&self, text: &str) -> bool {
        automaton::matches(self, text)
    }

    /// Writes the expression so that it can stand beside others.
    fn write_factor(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Regex::Either(parts) if !parts.contains(&EMPTY) => write!(f, "({self})"),
            _ => write!(f, "{self}"),
        }
    }

    /// Writes the expression followed by `*`, `+` or `?`.
    fn write_repeated(&self, f: &mut fmt::Formatter<'_>, suffix: char) -> fmt::Result {
        if matches!(self, Regex::Class(_)) { write!(f, "{self}{suffix}") } else { write!(f, "({self}){suffix}") }
    }
}

const EMPTY: Regex = Regex::Sequence(Vec::new());

/// The characters outside these sorted, disjoint ranges.
fn complement(ranges: &[(char, char)]) -> Vec<(char, char)> {
    let mut gaps = Vec::new();
    let mut next = Some('\0');
    for &(low, high) in ranges {
        gaps.extend(next.and_then(|from| Some((from, (from..low).next_back()?))));
        next = (high..=char::MAX).nth(1);
    }
    gaps.extend(next.map(|from| (from, char::MAX)));
    gaps
}

fn write_class(f: &mut fmt::Formatter<'_>, ranges: &[(char, char)]) -> fmt::Result {
    let escaped = |c: char, special: &str| if special.contains(c) { format!("\\{c}") } else { c.to_string() };
    let (opening, ranges) = match ranges {
        [('\0', char::MAX)] => return write!(f, "."),
        [(low, high)] if low == high => return write!(f, "{}", escaped(*low, r"\.|*+?()[]")),
        [.., (_, char::MAX)] => ("[^", complement(ranges)),
        _ => ("[", ranges.to_vec()),
    };
    write!(f, "{opening}")?;
    for (low, high) in ranges {
        write!(f, "{}", escaped(low, r"\]^-"))?;
        if high != low {
            write!(f, "-{}", escaped(high, r"\]^-"))?;
        }
    }
    write!(f, "]")
}

/// The syntax that [`Regex::parse`] reads.
impl fmt::Display for Regex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Regex::Class(ranges) => write_class(f, ranges),
            Regex::Star(inner) => inner.write_repeated(f, '*'),
            Regex::Sequence(parts) => match parts.as_slice() {
                [once, Regex::Star(again)] if *once == **again => once.write_repeated(f, '+'),
                _ => parts.iter().try_for_each(|part| part.write_factor(f)),
            },
            Regex::Either(parts) => {
                let others: Vec<&Regex> = parts.iter().filter(|part| **part != EMPTY).collect();
                let joined = || others.iter().map(|part| part.to_string()).collect::<Vec<_>>().join("|");
                match others.as_slice() {
                    _ if others.len() == parts.len() => write!(f, "{}", joined()),
                    [only] => only.write_repeated(f, '?'),
                    _ => write!(f, "({})?", joined()),
                }
            }
        }
    }
}
