//! What depends on what in a system. Built once, so that the work on a component does not grow with the rest.

use crate::trust::Trust;
use oblige_ir::frame::{Frame, frames};
use oblige_ir::horn::{RelationKind, Rule, Step, System};
use petgraph::graph::{DiGraph, NodeIndex};

/// The head of one Horn clause: a `Derive` or a `Claim`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Head {
    pub rule: usize,
    /// Its position among the rule's `Derive` and `Claim` steps.
    pub site: usize,
}

/// The `Derive` and `Claim` steps of a rule, in order.
fn heads(rule: &Rule) -> Vec<&Step> {
    let mut heads: Vec<&Step> = Vec::new();
    Step::walk(&rule.steps, &mut |step| {
        if matches!(step, Step::Derive(_) | Step::Claim(..)) {
            heads.push(step);
        }
    });
    heads
}

/// A system with its indices.
pub(crate) struct Graph<'a> {
    pub system: &'a System,
    /// For each relation, the steps that derive it.
    pub derivers: Vec<Vec<Head>>,
    /// For each obligation, the steps that claim it.
    pub claims: Vec<Vec<Head>>,
    /// For each relation, whether it is a loop or recursive. Every cycle of rules passes through such a relation.
    pub is_cyclic: Vec<bool>,
    /// For each relation, what its derivations leave unchanged.
    pub frames: Vec<Option<Frame>>,
    pub trust: Trust<'a>,
}

impl<'a> Graph<'a> {
    pub fn new(system: &'a System) -> Graph<'a> {
        let mut derivers = vec![Vec::new(); system.relations.len()];
        let mut claims = vec![Vec::new(); system.obligations.len()];
        for (index, rule) in system.rules.iter().enumerate() {
            for (site, step) in heads(rule).into_iter().enumerate() {
                match step {
                    Step::Derive(atom) => derivers[atom.relation].push(Head { rule: index, site }),
                    Step::Claim(obligation, _) => claims[*obligation].push(Head { rule: index, site }),
                    _ => {}
                }
            }
        }
        let mut is_cyclic: Vec<bool> = system.relations.iter().map(|r| r.kind == RelationKind::Loop).collect();
        for relation in on_cycles(system, |_| true) {
            is_cyclic[relation] |= system.relations[relation].kind == RelationKind::Summary;
        }
        for relation in on_cycles(system, |relation| !is_cyclic[relation]) {
            is_cyclic[relation] = true;
        }
        Graph { system, derivers, claims, is_cyclic, frames: frames(system), trust: Trust::new(system) }
    }
}

/// The relations that depend on themselves through kept relations alone.
fn on_cycles(system: &System, keep: impl Fn(usize) -> bool) -> Vec<usize> {
    // Rules are nodes too, numbered after the relations, so that a cycle always has two nodes.
    let count = system.relations.len();
    let mut edges: Vec<(usize, usize)> = Vec::new();
    for (index, rule) in system.rules.iter().enumerate() {
        let premises = rule.premises().into_iter().filter(|atom| keep(atom.relation));
        edges.extend(premises.map(|atom| (atom.relation, count + index)));
        edges.extend(rule.conclusions().into_iter().map(|atom| (count + index, atom.relation)));
    }
    let groups = petgraph::algo::kosaraju_scc(&DiGraph::<(), (), usize>::from_edges(edges));
    groups
        .into_iter()
        .filter(|group| group.len() > 1)
        .flatten()
        .map(NodeIndex::index)
        .filter(|node| *node < count)
        .collect()
}
