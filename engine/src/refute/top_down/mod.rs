//! Concrete runs from the top down: randomised resolution with tabling, after Tamaki and Sato, "OLD Resolution with
//! Tabulation".
//!
//! What is known of a rule's head is propagated through its constraints into its premises, so a function is run on the
//! arguments that its caller has, which sampling from the bottom up seldom meets. That needs rules that run in any
//! direction, so it has its own form of them. The ledger, which runs the real ones, checks what is found.

mod scalar;
mod tree;

use oblige_certify::solver::Budget;
use oblige_ir::Int;
use oblige_ir::derivation::{Ledger, support};
use oblige_ir::horn::System;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use scalar::{Expression, Path, Tuple};
use std::collections::{HashMap, HashSet};

/// How many constraints an attempt may look at. Half as many attempts get twice as much, and so on.
const ATTEMPT: usize = 4_000;

/// How many a tree may look at.
const TREE: usize = 16_000;

/// What it costs to start on a path, in constraints.
const SETTING_UP: usize = 6;

const MAX_DEPTH: usize = 400;

/// How many of the latest tuples of a relation are searched for a match.
const RECENT: usize = 32;

/// How often a slot is guessed before a path is given up.
const GUESSES: usize = 4;

/// What is known of a tuple, or of the slots of a path.
type Pattern = Vec<Option<i64>>;

/// One search.
#[derive(Clone, Copy)]
pub(super) struct Descent {
    pub(super) seed: u64,
    /// How many constraints it may look at.
    pub(super) fuel: usize,
}

/// One use of a path, on earlier nodes.
struct Node {
    path: usize,
    slots: Vec<i64>,
    premises: Vec<usize>,
}

/// A path that is being run.
#[derive(Clone)]
struct Frame<'p> {
    slots: Pattern,
    pending: Vec<&'p Expression>,
}

/// The state of a search.
struct Resolution<'p> {
    paths: &'p [Path],
    /// By relation: the paths that derive it.
    derivers: Vec<Vec<usize>>,
    /// The relations and positions that some path tests before anything else, and that are likely to be inputs.
    inputs: HashSet<(usize, usize)>,
    constants: Vec<i64>,
    random: ChaCha8Rng,
    nodes: Vec<Node>,
    /// By relation: nodes with different tuples, from earlier attempts.
    kept: Vec<Vec<usize>>,
    /// The answers to the calls of this attempt. A call that is under way has none.
    table: HashMap<(usize, Pattern), Option<usize>>,
    fuel: usize,
    /// Up to this depth, the attempt guesses some arguments of its premises.
    guessing_depth: usize,
    /// Whether the attempt takes premises in any order, instead of the best known first.
    is_shuffled: bool,
    /// Whether the attempt answers calls with kept tuples.
    reuses: bool,
}

/// Searches until the fuel is spent, and returns the ledger's entry for a query.
pub(super) fn refutation(
    system: &System,
    constants: &[Int],
    ledger: &mut Ledger,
    Descent { seed, mut fuel }: Descent,
    budget: Budget,
) -> Option<usize> {
    let paths: Vec<Path> = system.rules.iter().enumerate().flat_map(|(at, rule)| scalar::paths(at, rule)).collect();
    let (queries, others): (Vec<usize>, Vec<usize>) = (0..paths.len()).partition(|&at| paths[at].head.is_none());
    let mut derivers: Vec<Vec<usize>> = vec![Vec::new(); system.relations.len()];
    others.iter().for_each(|&at| paths[at].head.iter().for_each(|head| derivers[head.relation].push(at)));
    let mut search = Resolution {
        paths: &paths,
        derivers,
        inputs: paths.iter().flat_map(Path::tested).collect(),
        constants: constants.iter().filter_map(|it| i32::try_from(it).ok()).map(i64::from).collect(),
        random: ChaCha8Rng::seed_from_u64(seed),
        nodes: Vec::new(),
        kept: vec![Vec::new(); system.relations.len()],
        table: HashMap::new(),
        fuel: 0,
        guessing_depth: 0,
        is_shuffled: false,
        reuses: false,
    };
    let mut seen: HashSet<(usize, Vec<i64>)> = HashSet::new();
    // Trees get half of the fuel.
    let mut tree_credit: isize = 0;
    // Every other attempt adds a tuple to some relation, which is how loops advance.
    for attempt in 0.. {
        if fuel == 0 || queries.is_empty() || budget.expired() {
            break;
        }
        let goals: &[usize] = if attempt % 2 == 0 || others.is_empty() { &queries } else { &others };
        let path: usize = goals[attempt / 2 % goals.len()];
        let is_tree: bool = attempt % 2 == 0 && tree_credit > 0;
        let doublings: u32 = if attempt == 0 { 2 } else { search.random.random::<u8>().trailing_zeros() };
        let allowed: usize = fuel.min(if is_tree { TREE } else { ATTEMPT << doublings });
        let before: usize = search.nodes.len();
        search.fuel = allowed;
        let found: Option<usize> = if is_tree { search.grow(path) } else { search.attempt(path, attempt == 0) };
        let spent: usize = allowed - search.fuel + SETTING_UP;
        fuel = fuel.saturating_sub(spent);
        tree_credit += if is_tree { -spent.cast_signed() } else { spent.cast_signed() };
        match (found, &paths[path].head) {
            (Some(node), None) => return search.replay(node, system, ledger),
            (Some(node), Some(head)) if seen.insert((head.relation, search.tuple(node).collect())) => {
                search.kept[head.relation].push(node);
            }
            _ => search.nodes.truncate(before),
        }
    }
    None
}

impl Frame<'_> {
    /// Gives slots their values, unless they have others.
    fn bind(&mut self, tuple: &Tuple, values: impl Iterator<Item = Option<i64>>) -> Option<()> {
        let mut known = tuple.slots.iter().zip(values).filter_map(|(slot, value)| Some((*slot, value?)));
        known.all(|(slot, value)| *self.slots[slot].get_or_insert(value) == value).then_some(())
    }

    /// Fills the slots that follow from the constraints, and drops those that hold. It fails if one cannot.
    fn propagate(&mut self, fuel: &mut usize) -> Option<()> {
        loop {
            let mut is_changed: bool = false;
            for constraint in &self.pending {
                *fuel = fuel.checked_sub(1)?;
                is_changed |= constraint.force(1, &mut self.slots)?;
            }
            self.pending.retain(|constraint| constraint.value(&self.slots) != Some(1));
            if !is_changed {
                return Some(());
            }
        }
    }
}

impl<'p> Resolution<'p> {
    fn attempt(&mut self, path: usize, is_plain: bool) -> Option<usize> {
        self.table.clear();
        if !is_plain {
            self.guessing_depth = [0, 1, 1, 1, 2, 4][self.random.random_range(0..6)];
            self.is_shuffled = self.random.random_ratio(1, 3);
            self.reuses = self.paths[path].head.is_some() || self.random.random();
        }
        self.run(path, &[], 0)
    }

    fn tuple(&self, node: usize) -> impl Iterator<Item = i64> {
        let node: &Node = &self.nodes[node];
        self.paths[node.path].head.iter().flat_map(|head| &head.slots).map(|&slot| node.slots[slot])
    }

    /// A node whose tuple matches a pattern.
    fn call(&mut self, relation: usize, pattern: Pattern, depth: usize) -> Option<usize> {
        if let Some(node) = self.recall(relation, &pattern) {
            return Some(node);
        }
        let key: (usize, Pattern) = (relation, pattern);
        if let Some(answer) = self.table.get(&key) {
            return *answer;
        }
        self.table.insert(key.clone(), None);
        let (count, first) = (self.derivers[relation].len(), usize::from(self.random.random::<u16>()));
        let answer = (0..count).find_map(|at| self.run(self.derivers[relation][(first + at) % count], &key.1, depth));
        self.table.insert(key, answer);
        answer
    }

    /// A kept node that matches, often the latest.
    fn recall(&mut self, relation: usize, pattern: &Pattern) -> Option<usize> {
        let count: usize = Some(self.kept[relation].len()).filter(|&count| self.reuses && count > 0)?;
        let end: usize = if self.random.random() { count } else { self.random.random_range(1..=count) };
        let matches = |node: &usize| self.tuple(*node).zip(pattern).all(|(has, wanted)| wanted.unwrap_or(has) == has);
        self.kept[relation][..end].iter().rev().take(RECENT).copied().find(matches)
    }

    fn run(&mut self, index: usize, head: &[Option<i64>], depth: usize) -> Option<usize> {
        let path: &'p Path = &self.paths[index];
        self.fuel = self.fuel.checked_sub(SETTING_UP).filter(|_| depth < MAX_DEPTH)?;
        let mut frame = Frame { slots: vec![None; path.is_bool.len()], pending: path.constraints.iter().collect() };
        path.head.iter().try_for_each(|tuple| frame.bind(tuple, head.iter().copied()))?;
        frame.propagate(&mut self.fuel)?;
        let mut premises: Vec<usize> = vec![0; path.premises.len()];
        let mut open: Vec<usize> = (0..premises.len()).collect();
        while !open.is_empty() {
            let unknowns =
                |at: &usize| path.premises[open[*at]].slots.iter().filter(|&&it| frame.slots[it].is_none()).count();
            let best: usize = (0..open.len()).min_by_key(unknowns)?;
            let at: usize = open.remove(if self.is_shuffled { self.random.random_range(0..open.len()) } else { best });
            let premise: &Tuple = &path.premises[at];
            for (position, &slot) in premise.slots.iter().enumerate() {
                if depth < self.guessing_depth && frame.slots[slot].is_none() {
                    let is_input: bool = self.inputs.contains(&(premise.relation, position));
                    if self.random.random_ratio(if is_input { 6 } else { 1 }, 8) {
                        self.guess(path, &mut frame, slot)?;
                    }
                }
            }
            let pattern: Pattern = premise.slots.iter().map(|&slot| frame.slots[slot]).collect();
            premises[at] = self.call(premise.relation, pattern, depth + 1)?;
            frame.bind(premise, self.tuple(premises[at]).map(Some))?;
            frame.propagate(&mut self.fuel)?;
        }
        while let Some(constraint) = frame.pending.choose(&mut self.random) {
            let slot: usize = constraint.unknown(&frame.slots)?;
            self.guess(path, &mut frame, slot)?;
        }
        for &slot in path.head.iter().flat_map(|head| &head.slots) {
            if frame.slots[slot].is_none() {
                frame.slots[slot] = Some(self.arbitrary(path.is_bool[slot], &frame.slots));
            }
        }
        self.nodes.push(Node { path: index, slots: frame.slots.iter().map(|it| it.unwrap_or(0)).collect(), premises });
        Some(self.nodes.len() - 1)
    }

    /// Gives a slot some value that the constraints do not reject at once.
    fn guess(&mut self, path: &Path, frame: &mut Frame<'p>, slot: usize) -> Option<()> {
        *frame = (0..GUESSES).find_map(|_| {
            let mut next: Frame = frame.clone();
            next.slots[slot] = Some(self.arbitrary(path.is_bool[slot], &frame.slots));
            next.propagate(&mut self.fuel).map(|()| next)
        })?;
        Some(())
    }

    /// Mostly a small number, and otherwise one near a constant of the clauses or near another slot.
    fn arbitrary(&mut self, is_bool: bool, slots: &[Option<i64>]) -> i64 {
        let near: Option<i64> = match self.random.random_range(0..5) {
            _ if is_bool => return self.random.random_range(0..=1),
            0 => return self.random.random_range(0..=1),
            1 => self.constants.choose(&mut self.random).copied(),
            2 => slots.choose(&mut self.random).copied().flatten(),
            _ => None,
        };
        match near {
            Some(near) => near.saturating_add(self.random.random_range(-1..=1)),
            None => self.random.random_range(-4..=12),
        }
    }

    /// Has the ledger evaluate a node and all that it rests on. Calls that knew different things may share a tuple.
    fn replay(&self, last: usize, system: &System, ledger: &mut Ledger) -> Option<usize> {
        let mut entries: Vec<usize> = vec![0; last + 1];
        let mut derived: HashMap<(Option<usize>, Vec<i64>), usize> = HashMap::new();
        for at in support(last, |at| &self.nodes[at].premises) {
            let (node, path) = (&self.nodes[at], &self.paths[self.nodes[at].path]);
            let mut slots = node.slots.iter().copied();
            let values = system.rules[path.rule].vars.iter().map(|var| scalar::value(&var.ty, &mut slots));
            let premises: Vec<usize> = node.premises.iter().map(|&premise| entries[premise]).collect();
            let mut arm = |_, failed: usize| (failed == 0).then_some(path.arm);
            let entry: usize = ledger.fire(path.rule, &premises, &mut values.collect::<Option<Vec<_>>>()?, &mut arm)?;
            entries[at] = *derived.entry((ledger.entries[entry].relation, self.tuple(at).collect())).or_insert(entry);
        }
        Some(entries[last]).filter(|&entry| ledger.entries[entry].relation.is_none())
    }
}
