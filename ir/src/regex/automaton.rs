//! Matching without backtracking, after Thompson, "Regular Expression Search Algorithm".
//!
//! This is what `matches` means, for expressions of any size. The analysis has its own automata, which are deterministic
//! and may give up, and is tested against this one.

use super::Regex;

enum State<'a> {
    /// Reads one character of a class and goes to another state.
    Read(&'a [(char, char)], usize),
    /// Goes to any of these states without reading.
    Fork(Vec<usize>),
}

const ACCEPTING: usize = 0;

/// Adds the states that match `regex` and then go to `next`. Gives the first of them.
fn build<'a>(regex: &'a Regex, next: usize, states: &mut Vec<State<'a>>) -> usize {
    let state = match regex {
        Regex::Class(ranges) => State::Read(ranges, next),
        Regex::Sequence(parts) => return parts.iter().rev().fold(next, |next, part| build(part, next, states)),
        Regex::Either(parts) => State::Fork(parts.iter().map(|part| build(part, next, states)).collect()),
        Regex::Star(inner) => {
            let head = states.len();
            states.push(State::Fork(Vec::new()));
            states[head] = State::Fork(vec![build(inner, head, states), next]);
            return head;
        }
    };
    states.push(state);
    states.len() - 1
}

pub(super) fn matches(regex: &Regex, text: &str) -> bool {
    let mut states = vec![State::Fork(Vec::new())];
    let mut pending = vec![build(regex, ACCEPTING, &mut states)];
    let mut following = Vec::new();
    // For each state, the last position at which it was reached.
    let mut reached = vec![usize::MAX; states.len()];
    for (position, character) in text.char_indices().map(|(at, c)| (at, Some(c))).chain([(text.len(), None)]) {
        while let Some(state) = pending.pop() {
            if std::mem::replace(&mut reached[state], position) == position {
                continue;
            }
            match &states[state] {
                State::Fork(targets) => pending.extend(targets),
                State::Read(ranges, next) => {
                    let reads = |c: char| ranges.get(ranges.partition_point(|r| r.1 < c)).is_some_and(|r| r.0 <= c);
                    following.extend(character.is_some_and(reads).then_some(*next));
                }
            }
        }
        std::mem::swap(&mut pending, &mut following);
    }
    reached[ACCEPTING] == text.len()
}
