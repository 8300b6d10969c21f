//! The regular expressions of `matches`.

use std::sync::Arc;

/// A regular expression over Unicode scalar values. It matches whole strings.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Regex {
    /// One character from these sorted, disjoint, inclusive ranges. Without ranges it matches nothing.
    Class(Vec<(char, char)>),
    /// Each part in turn. Without parts it matches the empty string.
    Sequence(Vec<Regex>),
    /// Any one of two or more parts.
    Either(Vec<Regex>),
    Star(Arc<Regex>),
}
