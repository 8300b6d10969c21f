//! The choices that make a case, recorded so that they can be edited and played again.
//!
//! Every tape gives a well-formed case, and 0 is always the simplest choice, so shrinking the tape shrinks the
//! case (MacIver and Donaldson, "Test-Case Reduction via Test-Case Generation"). Choices are bracketed like the
//! syntax, which keeps an edit to one part from shifting the choices of the others.

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

/// One entry of a tape. The brackets of a tape are balanced.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Mark {
    Close,
    Choice(usize),
    Open,
}

/// Makes choices, and records them.
pub(super) struct Tape {
    source: Source,
    record: Vec<Mark>,
}

enum Source {
    Random(Box<TestRng>),
    /// `missing` counts the open groups that the marks lack. Every choice in those is 0.
    Replay {
        marks: Vec<Mark>,
        next: usize,
        missing: usize,
    },
}

impl Tape {
    pub(super) fn random(seed: u64) -> Tape {
        let rng = TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(4));
        Tape { source: Source::Random(Box::new(rng)), record: Vec::new() }
    }

    pub(super) fn replay(marks: Vec<Mark>) -> Tape {
        Tape { source: Source::Replay { marks, next: 0, missing: 0 }, record: Vec::new() }
    }

    pub(super) fn into_record(self) -> Vec<Mark> {
        self.record
    }

    /// An index, drawn in proportion to its weight. The first with any weight is the simplest.
    pub(super) fn weighted(&mut self, weights: &[u32]) -> usize {
        let wanted: usize = match &mut self.source {
            Source::Random(rng) => {
                let point: u32 = rng.next_u32() % weights.iter().sum::<u32>();
                let totals = weights.iter().scan(0, |total, weight| {
                    *total += weight;
                    Some(*total)
                });
                totals.take_while(|&total| total <= point).count()
            }
            Source::Replay { marks, next, missing } => match marks.get(*next) {
                Some(&Mark::Choice(choice)) if *missing == 0 => {
                    *next += 1;
                    choice
                }
                _ => 0,
            },
        };
        let is_possible = |index: &usize| weights.get(*index).is_some_and(|&weight| weight > 0);
        let choice: usize = [wanted].into_iter().chain(0..weights.len()).find(is_possible).expect("a positive weight");
        self.record.push(Mark::Choice(choice));
        choice
    }

    pub(super) fn below(&mut self, bound: usize) -> usize {
        self.weighted(&vec![1; bound])
    }

    pub(super) fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }

    /// True this many times in a hundred. False is the simpler.
    pub(super) fn chance(&mut self, percent: u32) -> bool {
        self.weighted(&[100 - percent, percent]) == 1
    }

    fn open(&mut self) {
        self.record.push(Mark::Open);
        if let Source::Replay { marks, next, missing } = &mut self.source {
            *if *missing == 0 && marks.get(*next) == Some(&Mark::Open) { next } else { missing } += 1;
        }
    }

    /// Ends a group, and skips what is left of it.
    fn close(&mut self) {
        self.record.push(Mark::Close);
        match &mut self.source {
            Source::Replay { marks, next, missing: 0 } => *next = end_of_group(marks, *next),
            Source::Replay { missing, .. } => *missing -= 1,
            Source::Random(_) => {}
        }
    }
}

/// A way to draw something, and its weight. A weight of 0 rules it out.
type Way<'a, D, T> = (u32, &'a dyn Fn(&mut D) -> T);

/// The weight of a way that is not always open.
pub(super) fn when(is_open: bool, weight: u32) -> u32 {
    u32::from(is_open) * weight
}

/// A generator that a tape directs.
pub(super) trait Draw: Sized {
    fn tape(&mut self) -> &mut Tape;

    /// Brackets the choices of one piece of syntax.
    fn group<T>(&mut self, draw: impl FnOnce(&mut Self) -> T) -> T {
        self.tape().open();
        let drawn: T = draw(self);
        self.tape().close();
        drawn
    }

    /// Takes one of some ways, which are listed simplest first.
    fn one_of<T>(&mut self, ways: &[Way<'_, Self, T>]) -> T {
        let weights: Vec<u32> = ways.iter().map(|(weight, _)| *weight).collect();
        self.group(|w| ways[w.tape().weighted(&weights)].1(w))
    }

    /// Up to `most` things. The chance of each further one is `percent`.
    fn many<T>(&mut self, most: usize, percent: u32, mut draw: impl FnMut(&mut Self) -> T) -> Vec<T> {
        self.group(|w| (0..most).map_while(|_| w.group(|w| w.tape().chance(percent).then(|| draw(w)))).collect())
    }
}

/// The position after the first `Close` from here on that has no `Open` of its own.
fn end_of_group(marks: &[Mark], from: usize) -> usize {
    let mut depth: usize = 0;
    for (at, mark) in marks.iter().enumerate().skip(from) {
        match mark {
            Mark::Close if depth == 0 => return at + 1,
            Mark::Close => depth -= 1,
            Mark::Open => depth += 1,
            Mark::Choice(_) => {}
        }
    }
    marks.len()
}

/// Tapes that are simpler at one position, boldest first. A group is dropped, emptied, or replaced by one near its top.
pub(super) fn edits(marks: &[Mark], at: usize) -> Vec<Vec<Mark>> {
    let replaced = |end: usize, with: &[Mark]| [&marks[..at], with, &marks[end..]].concat();
    match marks[at] {
        Mark::Close => Vec::new(),
        Mark::Choice(choice) => (0..choice.min(3)).map(|lower| replaced(at + 1, &[Mark::Choice(lower)])).collect(),
        Mark::Open => {
            let end: usize = end_of_group(marks, at + 1);
            let mut edits: Vec<Vec<Mark>> = vec![replaced(end, &[]), replaced(end, &[Mark::Open, Mark::Close])];
            let mut depth: usize = 0;
            for inner in at + 1..end - 1 {
                if marks[inner] == Mark::Open && depth < 3 {
                    edits.push(replaced(end, &marks[inner..end_of_group(marks, inner + 1)]));
                }
                depth = depth + usize::from(marks[inner] == Mark::Open) - usize::from(marks[inner] == Mark::Close);
            }
            edits
        }
    }
}
