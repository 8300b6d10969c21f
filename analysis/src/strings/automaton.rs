//! Finite automata over ranges of Unicode scalar values.
//!
//! They share nothing with the evaluator's matcher, which is trusted and must take expressions of any size.

use crate::numeric::work;
use oblige_ir::regex::Regex;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::hash::Hash;

/// No automaton with more states than this is built.
const MOST_STATES: usize = 256;

/// How many elementary steps it counts for to make one edge.
const STEPS_PER_EDGE: usize = 30;

/// The first and the last of some consecutive characters.
pub(super) type Letters = (char, char);

/// A complete, minimal, deterministic automaton that starts in state 0.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Automaton(Vec<Node>);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Node {
    accepts: bool,
    /// Each takes the characters from its own up to the next one's. The first starts at `'\0'`.
    edges: Vec<(char, usize)>,
}

fn after(letter: char) -> Option<char> {
    (letter..=char::MAX).nth(1)
}

/// The states that can be reached from `start`, in breadth-first order, if there are few enough.
fn explore<S: Clone + Eq + Hash>(start: S, describe: impl Fn(&S) -> (bool, Vec<(char, S)>)) -> Option<Vec<Node>> {
    let mut states: Vec<S> = vec![start.clone()];
    let mut numbers: HashMap<S, usize> = HashMap::from([(start, 0)]);
    let mut nodes: Vec<Node> = Vec::new();
    while let Some(state) = states.get(nodes.len()) {
        (states.len() <= MOST_STATES).then_some(())?;
        let (accepts, targets) = describe(state);
        work::charge(STEPS_PER_EDGE * targets.len());
        let number = |(letter, target): (char, S)| {
            let number: usize = *numbers.entry(target.clone()).or_insert(states.len());
            states.extend((number == states.len()).then_some(target));
            (letter, number)
        };
        let mut edges: Vec<(char, usize)> = targets.into_iter().map(number).collect();
        edges.dedup_by_key(|edge| edge.1);
        nodes.push(Node { accepts, edges });
    }
    Some(nodes)
}

/// For each state a number, which it shares with the states that accept the same strings. After Moore.
fn residuals(nodes: &[Node]) -> Vec<usize> {
    let mut classes: Vec<usize> = nodes.iter().map(|node| usize::from(node.accepts)).collect();
    let mut count: usize = 0;
    loop {
        let mut numbers: HashMap<(usize, Vec<(char, usize)>), usize> = HashMap::new();
        let refine = |(node, class): (&Node, &usize)| {
            let mut edges: Vec<(char, usize)> = node.edges.iter().map(|&(letter, to)| (letter, classes[to])).collect();
            edges.dedup_by_key(|edge| edge.1);
            let fresh: usize = numbers.len();
            *numbers.entry((*class, edges)).or_insert(fresh)
        };
        classes = nodes.iter().zip(&classes).map(refine).collect();
        work::charge(STEPS_PER_EDGE * nodes.len());
        if std::mem::replace(&mut count, numbers.len()) == count {
            return classes;
        }
    }
}

impl Automaton {
    /// The automaton of all strings, or of none.
    pub(super) fn constant(accepts: bool) -> Automaton {
        Automaton(vec![Node { accepts, edges: vec![('\0', 0)] }])
    }

    fn minimal(nodes: &[Node]) -> Option<Automaton> {
        let classes: Vec<usize> = residuals(nodes);
        let members: HashMap<usize, &Node> = classes.iter().copied().zip(nodes).collect();
        let describe = |class: &usize| {
            let Node { accepts, edges } = members[class];
            (*accepts, edges.iter().map(|&(letter, to)| (letter, classes[to])).collect())
        };
        explore(classes[0], describe).map(Automaton)
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn accepts(&self, state: usize) -> bool {
        self.0[state].accepts
    }

    /// Whether some string leads from a state to an accepting one.
    pub(super) fn is_live(&self, state: usize) -> bool {
        self.accepts(state) || self.0[state].edges != [('\0', state)]
    }

    pub(super) fn next(&self, state: usize, letter: char) -> usize {
        let edges: &[(char, usize)] = &self.0[state].edges;
        edges[edges.partition_point(|edge| edge.0 <= letter) - 1].1
    }

    /// The edges from a state to live ones.
    pub(super) fn edges(&self, state: usize) -> impl Iterator<Item = (Letters, usize)> {
        let edges: &[(char, usize)] = &self.0[state].edges;
        let lasts = edges[1..].iter().filter_map(|edge| ('\0'..edge.0).next_back()).chain([char::MAX]);
        edges.iter().zip(lasts).map(|(&(first, to), last)| ((first, last), to)).filter(|(_, to)| self.is_live(*to))
    }

    /// Where each character leads from a state of this automaton and one of another.
    pub(super) fn pairs(&self, other: &Automaton, (a, b): (usize, usize)) -> Vec<(char, (usize, usize))> {
        let letters: BTreeSet<char> = self.0[a].edges.iter().chain(&other.0[b].edges).map(|edge| edge.0).collect();
        letters.into_iter().map(|letter| (letter, (self.next(a, letter), other.next(b, letter)))).collect()
    }

    /// The pairs of states to which one string leads in the two automata.
    pub(super) fn companions(&self, other: &Automaton) -> impl Iterator<Item = (usize, usize)> {
        let (mut pending, mut seen) = (vec![(0, 0)], HashSet::from([(0, 0)]));
        std::iter::from_fn(move || {
            let pair: (usize, usize) = pending.pop()?;
            work::charge(STEPS_PER_EDGE);
            pending.extend(self.pairs(other, pair).into_iter().map(|edge| edge.1).filter(|next| seen.insert(*next)));
            Some(pair)
        })
    }

    /// For the states of this automaton and then those of another, a number for the strings that each accepts.
    pub(super) fn residuals_with(&self, other: &Automaton) -> Vec<usize> {
        let moved = |node: &Node| Node {
            edges: node.edges.iter().map(|&(letter, to)| (letter, to + self.len())).collect(),
            ..*node
        };
        residuals(&self.0.iter().cloned().chain(other.0.iter().map(moved)).collect::<Vec<Node>>())
    }

    pub(super) fn complement(&self) -> Automaton {
        Automaton(self.0.iter().map(|node| Node { accepts: !node.accepts, edges: node.edges.clone() }).collect())
    }

    /// The strings of which `accepts` is true, when told whether each automaton accepts them.
    pub(super) fn product(&self, other: &Automaton, accepts: fn(bool, bool) -> bool) -> Option<Automaton> {
        let describe =
            |&(a, b): &(usize, usize)| (accepts(self.accepts(a), other.accepts(b)), self.pairs(other, (a, b)));
        Automaton::minimal(&explore((0, 0), describe)?)
    }

    /// Whether that product has a string.
    pub(super) fn has_word(&self, other: &Automaton, accepts: fn(bool, bool) -> bool) -> bool {
        self.companions(other).any(|(a, b)| accepts(self.accepts(a), other.accepts(b)))
    }

    pub(super) fn words(&self, most: usize) -> Option<Vec<String>> {
        let mut words: Vec<String> = Vec::new();
        let mut pending: Vec<(usize, usize, String)> = vec![(0, 0, String::new())];
        while let Some((state, length, prefix)) = pending.pop() {
            words.extend(self.accepts(state).then(|| prefix.clone()));
            let letters =
                self.edges(state).flat_map(|((first, last), to)| (first..=last).map(move |letter| (letter, to)));
            pending.extend(letters.take(most + 1).map(|(letter, to)| (to, length + 1, format!("{prefix}{letter}"))));
            // Each pending prefix leads to a word of its own, and one as long as the automaton has gone round a cycle.
            (words.len() + pending.len() <= most && length < self.len()).then_some(())?;
        }
        words.sort();
        Some(words)
    }
}

/// An automaton that starts in state 0, and whose edges may overlap or read nothing.
pub(super) struct Nondeterministic(pub(super) Vec<Branching>);

#[derive(Clone, Default)]
pub(super) struct Branching {
    pub(super) accepts: bool,
    pub(super) reads: Vec<(Letters, usize)>,
    skips: Vec<usize>,
}

impl Nondeterministic {
    pub(super) fn with_states(count: usize) -> Nondeterministic {
        Nondeterministic(vec![Branching::default(); count])
    }

    pub(super) fn of(regex: &Regex) -> Nondeterministic {
        let mut automaton: Nondeterministic = Nondeterministic::with_states(1);
        let end: usize = automaton.read(0, regex);
        automaton.0[end].accepts = true;
        automaton
    }

    /// Adds states that read a match after the state `from`. Returns the last, from which no edge leaves yet.
    fn read(&mut self, from: usize, regex: &Regex) -> usize {
        let end: usize = self.0.len();
        self.0.push(Branching::default());
        match regex {
            Regex::Class(ranges) => self.0[from].reads.extend(ranges.iter().map(|&letters| (letters, end))),
            Regex::Sequence(parts) => {
                let last: usize = parts.iter().fold(from, |at, part| self.read(at, part));
                self.0[last].skips.push(end);
            }
            Regex::Either(parts) => {
                for part in parts {
                    let last: usize = self.read(from, part);
                    self.0[last].skips.push(end);
                }
            }
            Regex::Star(inner) => {
                let head: usize = self.0.len();
                self.0.push(Branching { skips: vec![end], ..Branching::default() });
                let last: usize = self.read(head, inner);
                [from, last].into_iter().for_each(|state| self.0[state].skips.push(head));
            }
        }
        end
    }

    /// Adds the edges and accepting states of an automaton, with each of its states in the place that `at` gives.
    pub(super) fn overlay(&mut self, automaton: &Automaton, at: impl Fn(usize) -> usize) {
        for state in 0..automaton.len() {
            let node: &mut Branching = &mut self.0[at(state)];
            node.accepts |= automaton.accepts(state);
            node.reads.extend(automaton.edges(state).map(|(letters, to)| (letters, at(to))));
        }
    }

    pub(super) fn concatenation(first: &Automaton, second: &Automaton) -> Nondeterministic {
        let mut both: Nondeterministic = Nondeterministic::with_states(first.len() + second.len());
        both.overlay(first, |state| state);
        for node in both.0.iter_mut().filter(|node| node.accepts) {
            (node.accepts, node.skips) = (false, vec![first.len()]);
        }
        both.overlay(second, |state| first.len() + state);
        both
    }

    /// The states that read or accept, among these and all to which they skip.
    fn closure(&self, mut pending: Vec<usize>) -> BTreeSet<usize> {
        let mut reached: BTreeSet<usize> = BTreeSet::new();
        while let Some(state) = pending.pop() {
            pending.extend(reached.insert(state).then(|| &self.0[state].skips).into_iter().flatten());
        }
        work::charge(STEPS_PER_EDGE * reached.len());
        reached.into_iter().filter(|&state| self.0[state].accepts || !self.0[state].reads.is_empty()).collect()
    }

    pub(super) fn determinised(&self) -> Option<Automaton> {
        (self.0.len() <= 16 * MOST_STATES).then_some(())?;
        let describe = |states: &BTreeSet<usize>| {
            let reads: Vec<(Letters, usize)> = states.iter().flat_map(|&state| self.0[state].reads.clone()).collect();
            let starts = reads.iter().flat_map(|&((first, last), _)| [Some(first), after(last)]).flatten();
            let edge = |letter: char| {
                let reading = reads.iter().filter(|((first, last), _)| (first..=last).contains(&&letter));
                (letter, self.closure(reading.map(|read| read.1).collect()))
            };
            let letters: BTreeSet<char> = starts.chain(['\0']).collect();
            (states.iter().any(|&state| self.0[state].accepts), letters.into_iter().map(edge).collect())
        };
        Automaton::minimal(&explore(self.closure(vec![0]), describe)?)
    }
}
