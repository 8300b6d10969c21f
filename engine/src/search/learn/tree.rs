//! The targets for one obligation: its own pieces, and under each the lemmas that were learnt for its sake.

use crate::budgets::BUDGETS;
use oblige_ir::derivation::Target;
use oblige_ir::guards::{guarded, pieces};
use oblige_ir::horn::{Fact, Step, System};
use oblige_ir::term::Term;

/// After so many failures, or lemmas in a row about one relation, the plain way has not worked.
const TROUBLE: usize = 2;

/// A target, and how far it has got.
struct Node {
    target: Target,
    /// The one for whose sake it was learnt.
    parent: Option<usize>,
    is_alive: bool,
    is_refused: bool,
    /// What the lemmas that were given up for it count for.
    failures: usize,
    /// The rules that must meet it. For one that does, how many nodes there were when that was shown.
    rules: Vec<(usize, Option<usize>)>,
}

pub(super) struct Tree<'a> {
    system: &'a System,
    /// Each comes after its parent.
    nodes: Vec<Node>,
}

impl<'a> Tree<'a> {
    pub fn new(system: &'a System, obligation: usize) -> Tree<'a> {
        let mut tree: Tree = Tree { system, nodes: Vec::new() };
        let parts = |formula: &Term| Vec::from_iter(pieces(system, formula, true).iter().map(guarded));
        if let Some(Fact { relation, formula }) = &system.obligations[obligation].contract {
            parts(formula).into_iter().for_each(|formula| tree.add(Fact { relation: *relation, formula }, None));
        }
        for rule in system.items[system.obligations[obligation].item].rules.clone() {
            Step::walk(&system.rules[rule].steps, &mut |step| match step {
                Step::Claim(claimed, formula) if *claimed == obligation => {
                    parts(formula)
                        .into_iter()
                        .for_each(|part| tree.push(Target::Claim(obligation, part), vec![rule], None));
                }
                _ => {}
            });
        }
        tree
    }

    pub fn add(&mut self, fact: Fact, parent: Option<usize>) {
        let System { items, relations, rules, .. } = self.system;
        let derives = |rule: &usize| rules[*rule].conclusions().iter().any(|atom| atom.relation == fact.relation);
        let deriving: Vec<usize> = items[relations[fact.relation].item].rules.clone().filter(derives).collect();
        self.push(Target::Fact(fact), deriving, parent);
    }

    fn push(&mut self, target: Target, rules: Vec<usize>, parent: Option<usize>) {
        let rules: Vec<(usize, Option<usize>)> = rules.into_iter().map(|rule| (rule, None)).collect();
        self.nodes.push(Node { target, parent, is_alive: true, is_refused: false, failures: 0, rules });
    }

    pub fn target(&self, at: usize) -> &Target {
        &self.nodes[at].target
    }

    pub fn is_alive(&self, at: usize) -> bool {
        self.nodes[at].is_alive
    }

    /// Whether a piece of the obligation has been given up.
    pub fn is_lost(&self) -> bool {
        self.nodes.iter().any(|node| node.parent.is_none() && !node.is_alive)
    }

    /// The facts that are alive, each with its node.
    pub fn facts(&self) -> impl Iterator<Item = (usize, &Fact)> {
        self.nodes
            .iter()
            .enumerate()
            .filter(|(_, node)| node.is_alive)
            .filter_map(|(at, it)| Some((at, it.target.fact()?)))
    }

    /// Those of them that were learnt.
    pub fn lemmas(&self) -> impl Iterator<Item = &Fact> {
        self.facts().filter(|(at, _)| self.nodes[*at].parent.is_some()).map(|(_, fact)| fact)
    }

    /// Whether a fact was given up itself, not just with its parent.
    pub fn has_refused(&self, fact: &Fact) -> bool {
        self.nodes.iter().any(|node| node.is_refused && node.target.fact() == Some(fact))
    }

    /// A rule, and the nodes to ask about there. Entering a loop comes first, since that leads to real inputs, which soon end
    /// a wrong lemma.
    pub fn next(&self) -> Option<(usize, Vec<usize>)> {
        let mut pending: Vec<(bool, usize, usize, usize)> = Vec::new();
        for (at, node) in self.nodes.iter().enumerate().filter(|(_, node)| node.is_alive) {
            for &(rule, _) in node.rules.iter().filter(|(_, shown)| shown.is_none()) {
                let from: Option<usize> = self.system.rules[rule].from.as_ref().map(|from| from.relation);
                let enters: bool = node.target.fact().is_some_and(|fact| from < Some(fact.relation));
                pending.push((!enters, self.chain(at).count(), rule, at));
            }
        }
        pending.sort_unstable();
        let &(_, depth, rule, _) = pending.first()?;
        Some((rule, pending.iter().filter(|it| it.2 == rule && it.1 <= depth + 1).map(|it| it.3).collect()))
    }

    /// Notes that a rule meets some targets, given the facts that are alive.
    pub fn show(&mut self, rule: usize, batch: &[usize]) {
        let now: usize = self.nodes.len();
        for &at in batch {
            self.nodes[at].rules.iter_mut().filter(|it| it.0 == rule).for_each(|it| it.1 = Some(now));
        }
    }

    /// A node and those that it serves.
    fn chain(&self, at: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(at), |at| self.nodes[*at].parent)
    }

    /// How many of those are about its relation.
    fn turns(&self, at: usize) -> usize {
        let relation = |at: usize| self.nodes[at].target.fact().map(|fact| fact.relation);
        self.chain(at).filter(|other| relation(*other) == relation(at)).count()
    }

    /// Whether the plain way has not worked for a node.
    pub fn is_troubled(&self, at: usize) -> bool {
        self.nodes[at].failures >= TROUBLE || self.turns(at) > TROUBLE
    }

    /// Whether a node may get one more lemma.
    pub fn has_room(&self, at: usize) -> bool {
        let lemmas: usize = self.nodes.iter().filter(|node| node.is_alive && node.parent == Some(at)).count();
        self.chain(at).count() <= BUDGETS.learning.depth
            && self.turns(at) < BUDGETS.learning.turns
            && lemmas < BUDGETS.learning.width
    }

    /// For a node that has a breach and no lemma against it. One for which only the plain way was tried gets another chance.
    pub fn fail(&mut self, at: usize) {
        if self.has_room(at) && !self.is_troubled(at) {
            self.nodes[at].failures += TROUBLE;
        } else {
            self.give_up(at);
        }
    }

    /// Ends a node with all that was learnt for it. What was shown since it came must be shown again.
    pub fn give_up(&mut self, first: usize) {
        if !std::mem::take(&mut self.nodes[first].is_alive) {
            return;
        }
        self.nodes[first].is_refused = true;
        for at in 0..self.nodes.len() {
            self.nodes[at].is_alive &= self.nodes[at].parent.is_none_or(|parent| self.nodes[parent].is_alive);
            self.nodes[at].rules.iter_mut().for_each(|(_, shown)| _ = shown.take_if(|nodes| *nodes > first));
        }
        if let Some(parent) = self.nodes[first].parent {
            let had_lemmas: bool = self.nodes.iter().any(|node| node.parent == Some(first));
            self.nodes[parent].failures += 1 + usize::from(had_lemmas);
            if self.nodes[parent].failures > BUDGETS.learning.failures / self.turns(parent).saturating_sub(1).max(1) {
                self.give_up(parent);
            }
        }
    }
}
