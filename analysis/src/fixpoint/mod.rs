//! Solving the rules of a group of items: iteration with widening, then decreasing iterations.

mod order;
mod thresholds;

use crate::Options;
use crate::containers::Memory;
use crate::numeric::Constraint;
use crate::structure::{Limits, Paths};
use crate::transfer::{Budget, Conclusion, Liveness, Machine, Premises, run_rule};
use oblige_frontend::horn::{Fact, RelationKind, System};
use oblige_frontend::term::Term;
use order::{Cycle, Element, Vertex};
use std::collections::BTreeMap;
use std::sync::Arc;

/// Rounds of a cycle after which widening no longer tries thresholds, no longer keeps cases or contents, and gives up.
const ROUNDS_WITH_THRESHOLDS: usize = 16;
const ROUNDS_WITH_CASES: usize = 24;
const MOST_ROUNDS: usize = 40;

const DECREASING_ROUNDS: usize = 2;

/// Cycles nested up to this deep start afresh each time they are reached. That is the most precise, but exponential.
const DEEPEST_FRESH_START: usize = 3;

/// Why some tuples of a relation are kept apart from the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Part {
    /// They come from outside any cycle that the relation heads. Keeping them apart unrolls a loop's first iteration.
    Entering,
    /// They have gone round a loop.
    Looping,
    /// A recursive function returns them at this rule and step.
    Returned(usize, usize),
}

/// The tuples of a relation.
type Parts = BTreeMap<Part, Memory>;

/// The solution of the rules of some items.
pub(crate) struct Solution {
    /// For each relation of the items, states whose union holds its tuples. Together they are closed under the rules.
    pub(crate) tuples: BTreeMap<usize, Vec<Memory>>,
    pub(crate) merged_cases: bool,
}

/// Solves the rules, or gives up when the budget runs out.
pub(crate) fn solve(system: &System, items: &[usize], known: &[Fact], options: &Options) -> Option<Solution> {
    let mut solver: Solver = Solver {
        system,
        options,
        budget: Budget::new(options.fuel(system, items), options.deadline),
        limits: Limits::of(options),
        liveness: Liveness::new(system, items),
        facts: BTreeMap::new(),
        values: BTreeMap::new(),
        producers: BTreeMap::new(),
        conclusions: BTreeMap::new(),
    };
    known.iter().for_each(|fact| solver.facts.entry(fact.relation).or_default().push(fact.formula.clone()));
    let relations: Vec<usize> = items.iter().flat_map(|&item| system.items[item].relations.clone()).collect();
    solver.values.extend(relations.iter().map(|&relation| (relation, Parts::new())));
    items.iter().flat_map(|&item| system.items[item].rules.clone()).for_each(|rule| solver.prepare(rule));
    solver.visit(&order::order(system, items), 0);
    let tuples =
        relations.iter().map(|relation| (*relation, solver.values[relation].values().cloned().collect())).collect();
    (!solver.budget.is_spent()).then(|| Solution { tuples, merged_cases: solver.limits.exceeded() })
}

struct Solver<'a> {
    system: &'a System,
    options: &'a Options,
    budget: Budget,
    limits: Arc<Limits>,
    liveness: Liveness,
    facts: BTreeMap<usize, Vec<Term>>,
    values: BTreeMap<usize, Parts>,
    /// For each relation, the rules that derive it.
    producers: BTreeMap<usize, Vec<usize>>,
    /// For each rule, what its latest run derived.
    conclusions: BTreeMap<usize, Vec<Conclusion>>,
}

impl Premises for Solver<'_> {
    fn tuples(&self, relation: usize) -> Memory {
        self.values[&relation].values().fold(Memory::bottom(&self.limits), |all, part| all.join(part))
    }

    fn facts(&self, relation: usize) -> &[Term] {
        self.facts.get(&relation).map_or(&[], Vec::as_slice)
    }
}

impl Solver<'_> {
    /// Notes what a rule derives, and reads the summaries of its callees from their facts.
    fn prepare(&mut self, rule: usize) {
        for atom in self.system.rules[rule].conclusions() {
            let producers: &mut Vec<usize> = self.producers.entry(atom.relation).or_default();
            if producers.last() != Some(&rule) {
                producers.push(rule);
            }
        }
        for atom in self.system.rules[rule].premises() {
            if !self.values.contains_key(&atom.relation) {
                let formulas: Vec<Term> = self.facts.remove(&atom.relation).unwrap_or_default();
                let params = &self.system.relations[atom.relation].params;
                let summary: Memory =
                    Machine::abstract_facts(self.system, &self.budget, &self.limits, params, &formulas);
                self.values.insert(atom.relation, Parts::from([(Part::Entering, summary)]));
            }
        }
    }

    fn visit(&mut self, elements: &[Element], depth: usize) {
        for element in elements {
            match element {
                _ if self.budget.is_spent() => return,
                Element::Vertex(Vertex::Rule(rule)) => self.run(*rule),
                Element::Vertex(Vertex::Relation(relation)) => {
                    let parts: Parts = self.gather(*relation, None);
                    self.values.insert(*relation, parts);
                }
                Element::Cycle(cycle) => self.stabilise(cycle, depth + 1),
            }
        }
    }

    fn run(&mut self, rule: usize) {
        let starts: Vec<Memory> = match &self.system.rules[rule].from {
            Some(atom) => self.values[&atom.relation].values().cloned().collect(),
            None => vec![Memory::top(&self.limits)],
        };
        let context = (self.system, &self.budget, &self.limits);
        let derived = starts.iter().flat_map(|start| run_rule(context, &self.liveness, self, rule, start)).collect();
        self.conclusions.insert(rule, derived);
    }

    /// What the latest runs of the rules derive for a relation, which may be the head of `cycle`.
    fn gather(&self, relation: usize, cycle: Option<&Cycle>) -> Parts {
        let recursive: bool = self.system.relations[relation].kind == RelationKind::Summary;
        let mut parts: Parts = Parts::new();
        for &rule in self.producers.get(&relation).into_iter().flatten() {
            for conclusion in self.conclusions.get(&rule).into_iter().flatten().filter(|c| c.relation == relation) {
                let part: Part = match cycle {
                    Some(cycle) if cycle.rules.contains(&rule) && recursive => Part::Returned(rule, conclusion.step),
                    Some(cycle) if cycle.rules.contains(&rule) => Part::Looping,
                    _ => Part::Entering,
                };
                let tuples: &Memory = &conclusion.tuples;
                parts.entry(part).and_modify(|all| *all = all.join(tuples)).or_insert_with(|| tuples.clone());
            }
        }
        parts
    }

    fn stabilise(&mut self, cycle: &Cycle, depth: usize) {
        let paths: Paths = Paths::new(&self.system.relations[cycle.head].params);
        let fresh: bool = depth <= DEEPEST_FRESH_START;
        cycle.rules.iter().for_each(|rule| _ = self.conclusions.remove(rule));
        let mut head: Parts = if fresh { Parts::new() } else { self.values[&cycle.head].clone() };
        head.extend(self.gather(cycle.head, Some(cycle)));
        let thresholds: Vec<Constraint> = thresholds::thresholds(self.system, cycle.head, &cycle.rules);
        let mut delays: BTreeMap<Part, usize> = BTreeMap::new();
        let mut next: Parts = self.go_round(cycle, &head, depth);
        for round in 1.. {
            let unstable = |(part, new): &(Part, Memory)| !holds(&head, *part, new, &paths);
            let grown: Vec<(Part, Memory)> = next.clone().into_iter().filter(unstable).collect();
            if grown.is_empty() || self.budget.is_spent() {
                break;
            }
            for (part, new) in grown {
                let delay: &mut usize = delays.entry(part).or_insert(if fresh { self.options.delay } else { 0 });
                let extended: Memory = match head.get(&part) {
                    Some(old) => self.extend([old, &new], round, delay, &thresholds, &paths),
                    None => new.collapsed(&paths),
                };
                head.insert(part, extended);
            }
            next = self.go_round(cycle, &head, depth);
        }
        if fresh && !self.budget.is_spent() {
            self.descend(cycle, head, next, depth);
        }
    }

    /// An upper bound of `old` and `new`, ever coarser as rounds go by.
    fn extend(
        &self,
        [old, new]: [&Memory; 2],
        round: usize,
        delay: &mut usize,
        thresholds: &[Constraint],
        paths: &Paths,
    ) -> Memory {
        if round > MOST_ROUNDS {
            return Memory::top(&self.limits);
        } else if round > ROUNDS_WITH_CASES {
            return old.scalars.flattened().widen(&new.scalars.flattened(), None).flattened().into();
        }
        let early: bool = round <= ROUNDS_WITH_THRESHOLDS;
        let extended: Memory = if early && *delay > 0 {
            old.merge(new, paths)
        } else {
            old.widen(new, early.then_some(thresholds), paths)
        };
        // A case that has just appeared gets a join of its own before it is widened.
        *delay = delay.saturating_sub(1).max(usize::from(extended.case_count() > old.case_count()));
        extended
    }

    /// Improves a stable head by applying the rules to it, for as long as the result is stable too.
    fn descend(&mut self, cycle: &Cycle, mut head: Parts, mut next: Parts, depth: usize) {
        let paths: Paths = Paths::new(&self.system.relations[cycle.head].params);
        for _ in 0..DECREASING_ROUNDS {
            let narrow = |(part, new): (&Part, &Memory)| {
                let new: Option<Memory> = (*part != Part::Entering).then(|| new.collapsed(&paths));
                (*part, new.filter(|new| head[part].includes(new, &paths)).unwrap_or_else(|| head[part].clone()))
            };
            let smaller: Parts = next.iter().map(narrow).collect();
            if head.iter().all(|(part, old)| holds(&smaller, *part, old, &paths)) {
                return;
            }
            let stable = (self.values.clone(), self.conclusions.clone());
            next = self.go_round(cycle, &smaller, depth);
            if !next.iter().all(|(part, new)| holds(&smaller, *part, new, &paths)) {
                // Widening in the body is not monotone. What the larger head gave still covers the smaller one.
                (self.values, self.conclusions) = stable;
                self.values.insert(cycle.head, smaller);
                return;
            }
            head = smaller;
        }
    }

    fn go_round(&mut self, cycle: &Cycle, head: &Parts, depth: usize) -> Parts {
        self.values.insert(cycle.head, head.clone());
        self.visit(&cycle.body, depth);
        self.gather(cycle.head, Some(cycle))
    }
}

fn holds(parts: &Parts, part: Part, tuples: &Memory, paths: &Paths) -> bool {
    // What enters a cycle does not change while it is iterated.
    part == Part::Entering || parts.get(&part).is_some_and(|known| known.includes(tuples, paths))
}
