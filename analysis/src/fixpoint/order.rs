//! The order in which rules and relations are visited: a weak topological order, after Bourdoncle, *Efficient chaotic
//! iteration strategies with widenings*.

use oblige_ir::horn::{RelationKind, System};
use petgraph::graphmap::DiGraphMap;
use std::collections::BTreeSet;

/// A vertex of the graph in which rules lead to what they derive, and relations to the rules that read them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Vertex {
    Relation(usize),
    Rule(usize),
}

/// A part of the order.
pub(super) enum Element {
    Vertex(Vertex),
    Cycle(Cycle),
}

/// Vertices that all lead to each other. Every cycle among them that no nested one holds goes through the head.
pub(super) struct Cycle {
    pub(super) head: usize,
    pub(super) body: Vec<Element>,
    /// The rules in the body, at any depth.
    pub(super) rules: BTreeSet<usize>,
}

type Graph = DiGraphMap<Vertex, ()>;

pub(super) fn order(system: &System, items: &[usize]) -> Vec<Element> {
    let mut graph: Graph = Graph::new();
    for relation in items.iter().flat_map(|&item| system.items[item].relations.clone()) {
        graph.add_node(Vertex::Relation(relation));
    }
    for index in items.iter().flat_map(|&item| system.items[item].rules.clone()) {
        let rule: Vertex = graph.add_node(Vertex::Rule(index));
        for premise in system.rules[index].premises().into_iter().map(|atom| Vertex::Relation(atom.relation)) {
            if graph.contains_node(premise) {
                graph.add_edge(premise, rule, ());
            }
        }
        for atom in system.rules[index].conclusions() {
            graph.add_edge(rule, Vertex::Relation(atom.relation), ());
        }
    }
    decompose(system, &graph, &graph)
}

fn decompose(system: &System, whole: &Graph, part: &Graph) -> Vec<Element> {
    let element = |vertices: Vec<Vertex>| {
        if let [vertex] = vertices[..] {
            return Element::Vertex(vertex);
        }
        let mut members: BTreeSet<Vertex> = vertices.into_iter().collect();
        let head: usize = choose_head(system, whole, &members);
        members.remove(&Vertex::Relation(head));
        let mut rest: Graph = Graph::new();
        for &vertex in &members {
            rest.add_node(vertex);
            part.neighbors(vertex)
                .filter(|next| members.contains(next))
                .for_each(|next| _ = rest.add_edge(vertex, next, ()));
        }
        let rules =
            members.iter().filter_map(|vertex| if let Vertex::Rule(rule) = vertex { Some(*rule) } else { None });
        Element::Cycle(Cycle { head, body: decompose(system, whole, &rest), rules: rules.collect() })
    };
    petgraph::algo::kosaraju_scc(part).into_iter().rev().map(element).collect()
}

/// A recursive function's summary if there is one; else a relation where the cycle is entered.
fn choose_head(system: &System, graph: &Graph, members: &BTreeSet<Vertex>) -> usize {
    let relations =
        members.iter().filter_map(|vertex| if let Vertex::Relation(at) = vertex { Some(*at) } else { None });
    let rank = |relation: &usize| {
        let mut sources = graph.neighbors_directed(Vertex::Relation(*relation), petgraph::Incoming);
        (system.relations[*relation].kind != RelationKind::Summary, sources.all(|rule| members.contains(&rule)))
    };
    relations.min_by_key(rank).expect("rules and relations alternate on a cycle")
}
