//! The predicates and pure functions of a program as Coq definitions: their order, and how each recursion ends.

use super::Verified;
use oblige_ir::horn::System;
use oblige_ir::symbol::{Function, Symbol};
use oblige_ir::term::Term;
use petgraph::graphmap::DiGraphMap;
use std::collections::BTreeMap;

const NOT_TOTAL: &str = "it depends on a recursive function whose obligations are not all proved";
const TOO_TANGLED: &str =
    "it depends on functions that call each other, or on one that calls itself in a sum or a quantifier";

/// A function that calls itself, and is known to return.
pub(super) struct Recursion {
    pub item: usize,
    /// These are over its parameters.
    pub required: Term,
    pub measure: Vec<Term>,
    /// The arguments of its calls of itself.
    pub calls: Vec<Vec<Term>>,
}

pub(super) struct Definitions {
    /// The positions of those that can be stated, each after those that it mentions.
    pub order: Vec<usize>,
    /// By the position of the value.
    pub recursions: BTreeMap<usize, Recursion>,
    /// By item: why a recursive function gets no definition.
    pub undefined: BTreeMap<usize, &'static str>,
    /// By position: why it cannot be stated.
    obstacles: BTreeMap<usize, &'static str>,
    /// By position.
    symbols: Vec<Option<Symbol>>,
}

pub(super) fn recursive(position: usize) -> Symbol {
    Symbol::Value(Function { position, is_recursive: true })
}

/// The positions of the definitions that a term mentions. A proof may use a conclusion, but no statement has one.
fn mentioned(term: &Term) -> Vec<usize> {
    let mut found: Vec<usize> = Vec::new();
    let stated = |part: &Term| part.call().filter(|it| !matches!(it.0, Symbol::Conclusion(_)))?.0.position();
    term.walk(&mut |part| found.extend(stated(part)));
    found
}

impl Definitions {
    pub fn new(input: &Verified) -> Definitions {
        let (system, (order, recursions, undefined, obstacles)): (&System, _) =
            (input.front.system(), Default::default());
        let symbols: Vec<Option<Symbol>> = system.symbols();
        let mut all: Definitions = Definitions { order, recursions, undefined, obstacles, symbols };
        let groups: Vec<Vec<usize>> = system.components().into_iter().filter(|items| items.len() > 1).collect();
        for (position, item) in system.owners().into_iter().enumerate() {
            let Some(item) = item.filter(|_| all.symbols[position] == Some(recursive(position))) else { continue };
            let is_alone: bool = groups.iter().all(|items| !items.contains(&item));
            match if is_alone { recursion(input, position, item) } else { Err(TOO_TANGLED) } {
                Ok(recursion) => _ = all.recursions.insert(position, recursion),
                Err(why) => {
                    all.obstacles.extend([(position, why), (position + 1, why)]);
                    all.undefined.insert(item, why);
                }
            }
        }
        let mut graph: DiGraphMap<usize, ()> = DiGraphMap::new();
        let positions = (0..system.definitions.len()).filter(|at| all.symbols[*at].is_some());
        for position in Vec::from_iter(positions.map(|it| graph.add_node(it))) {
            let measure = all.recursions.get(&position).into_iter().flat_map(|it| &it.measure);
            let others = measure.chain([all.body(system, position)]).flat_map(mentioned);
            others.for_each(|other| _ = graph.add_edge(position, other, ()));
        }
        for group in petgraph::algo::tarjan_scc(&graph) {
            let mut reached = group.iter().flat_map(|it| graph.neighbors(*it).chain([*it]));
            match reached.find_map(|it| all.obstacles.get(&it).copied()).or((group.len() > 1).then_some(TOO_TANGLED)) {
                Some(why) => all.obstacles.extend(group.into_iter().map(|position| (position, why))),
                None => all.order.extend(group),
            }
        }
        all.recursions.retain(|position, _| !all.obstacles.contains_key(position));
        all
    }

    /// A function that is known to return does so exactly where its `requires` holds.
    pub fn body<'s>(&'s self, system: &'s System, position: usize) -> &'s Term {
        let recursion: Option<&Recursion> = position.checked_sub(1).and_then(|value| self.recursions.get(&value));
        recursion.map_or(&system.definitions[position].body, |it| &it.required)
    }

    /// That of an item, with the position of its value.
    pub fn recursion_of(&self, item: usize) -> Option<(usize, &Recursion)> {
        self.recursions.iter().find(|(_, it)| it.item == item).map(|(position, it)| (*position, it))
    }

    /// None for a measure, which is no definition in Coq.
    pub fn symbol(&self, position: usize) -> Option<Symbol> {
        self.symbols[position]
    }

    /// Why a term cannot be stated, if it cannot.
    pub fn obstacle(&self, term: &Term) -> Option<&'static str> {
        self.obstacles.first_key_value()?;
        mentioned(term).into_iter().find_map(|position| self.obstacles.get(&position).copied())
    }
}

fn recursion(input: &Verified, position: usize, item: usize) -> Result<Recursion, &'static str> {
    let system: &System = input.front.system();
    let is_total: bool = system.items[item].obligations.clone().all(|at| input.proved[at].is_some());
    let measure: Vec<Term> = input.prover.measure(item).filter(|_| is_total).ok_or(NOT_TOTAL)?;
    let body: &Term = &system.definitions[position].body;
    if body.any(|part| part.application().is_none() && mentioned(part).contains(&position)) {
        return Err(TOO_TANGLED);
    }
    Ok(Recursion { item, required: system.required(item), measure, calls: System::calls(body, recursive(position)) })
}
