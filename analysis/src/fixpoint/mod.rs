//! Solving the rules of a group of items: iteration with widening, then decreasing iterations.

mod order;
mod phases;
mod thresholds;

use crate::Options;
use crate::containers::Memory;
use crate::numeric::Constraint;
use crate::structure::{Limits, Paths};
use crate::transfer::{Budget, Conclusion, Liveness, Machine, Premises, run_rule};
use oblige_ir::horn::{Fact, RelationKind, System};
use oblige_ir::term::Term;
use order::{Cycle, Element, Vertex};
use std::collections::BTreeMap;
use std::sync::Arc;

/// Rounds in which a part has grown, after which widening no longer tries thresholds, no longer keeps cases or contents, and gives up.
const ROUNDS_WITH_THRESHOLDS: usize = 16;
const ROUNDS_WITH_CASES: usize = 24;
const MOST_ROUNDS: usize = 40;

const DECREASING_ROUNDS: usize = 2;

/// The work allowed for sorting the tables of a solution into segments. Past it, formulas leave out what arrays hold.
const DESCRIBING_STEPS: u64 = 10_000_000;

/// Cycles nested up to this deep start afresh each time they are reached. That is the most precise, but exponential.
const DEEPEST_FRESH_START: usize = 3;

/// Past this many parts of a head, further tests no longer split it.
const MOST_PARTS: usize = 32;

/// Why some tuples of a relation are kept apart from the others.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Part {
    /// They come from outside any cycle that the relation heads. Keeping them apart unrolls a loop's first iteration.
    Entering,
    /// They have gone round the cycle.
    Looping {
        /// The rule and step that derive them, for a recursive function or if the options ask for it.
        site: Option<(usize, usize)>,
        /// Which alternative of each split they satisfy.
        phase: Vec<usize>,
    },
}

/// A cycle being iterated.
struct Iteration<'a> {
    cycle: &'a Cycle,
    depth: usize,
    paths: Paths<'a>,
    thresholds: Vec<Constraint>,
    splits: Vec<Vec<Term>>,
}

/// How far the iteration of one part has got.
struct Progress {
    rounds: usize,
    delay: usize,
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
    solver.limits.allow(solver.budget.steps());
    known.iter().for_each(|fact| solver.facts.entry(fact.relation).or_default().push(fact.formula.clone()));
    let relations: Vec<usize> = items.iter().flat_map(|&item| system.items[item].relations.clone()).collect();
    solver.values.extend(relations.iter().map(|&relation| (relation, Parts::new())));
    items.iter().flat_map(|&item| system.items[item].rules.clone()).for_each(|rule| solver.prepare(rule));
    solver.visit(&order::order(system, items), 0);
    solver.limits.allow(DESCRIBING_STEPS);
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
                    Machine::restrict(self.system, &self.budget, Memory::top(&self.limits), params, &formulas);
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

    /// What the latest runs of the rules derive for a relation, which may be the head of a cycle.
    fn gather(&self, relation: usize, iteration: Option<&Iteration>) -> Parts {
        let by_site: bool = self.options.split_sites || self.system.relations[relation].kind == RelationKind::Summary;
        let mut parts: Parts = Parts::new();
        let mut add = |part: Part, tuples: Memory| {
            parts.entry(part).and_modify(|all| *all = all.join(&tuples)).or_insert(tuples);
        };
        for &rule in self.producers.get(&relation).into_iter().flatten() {
            for conclusion in self.conclusions.get(&rule).into_iter().flatten().filter(|c| c.relation == relation) {
                let Some(iteration) = iteration.filter(|iteration| iteration.cycle.rules.contains(&rule)) else {
                    add(Part::Entering, conclusion.tuples.clone());
                    continue;
                };
                for (phase, tuples) in self.phases(iteration, &conclusion.tuples) {
                    add(Part::Looping { site: by_site.then_some((rule, conclusion.step)), phase }, tuples);
                }
            }
        }
        parts
    }

    fn phases(&self, iteration: &Iteration, tuples: &Memory) -> Vec<(Vec<usize>, Memory)> {
        let mut phases: Vec<(Vec<usize>, Memory)> = vec![(Vec::new(), tuples.clone())];
        for split in &iteration.splits {
            let mut finer: Vec<(Vec<usize>, Memory)> = Vec::new();
            for (phase, tuples) in &phases {
                let sides =
                    split.iter().map(|side| self.satisfying(iteration, tuples.clone(), std::slice::from_ref(side)));
                finer.extend(
                    sides
                        .enumerate()
                        .filter(|(_, side)| !side.is_bottom())
                        .map(|(at, side)| ([phase, &[at][..]].concat(), side)),
                );
            }
            phases = finer;
        }
        phases
    }

    fn satisfying(&self, iteration: &Iteration, tuples: Memory, formulas: &[Term]) -> Memory {
        Machine::restrict(
            self.system,
            &self.budget,
            tuples,
            &self.system.relations[iteration.cycle.head].params,
            formulas,
        )
    }

    fn stabilise(&mut self, cycle: &Cycle, depth: usize) {
        let mut iteration: Iteration = Iteration {
            cycle,
            depth,
            paths: Paths::new(&self.system.relations[cycle.head].params),
            thresholds: thresholds::thresholds(self.system, cycle.head, &cycle.rules),
            splits: phases::splits(self.system, cycle.head, &cycle.rules, self.options.tests),
        };
        while !self.ascend(&iteration) {
            iteration.splits.pop();
        }
    }

    /// Iterates until the head is stable. Returns false if it has too many phases.
    fn ascend(&mut self, iteration: &Iteration) -> bool {
        let Iteration { cycle, paths, .. } = iteration;
        let fresh: bool = iteration.depth <= DEEPEST_FRESH_START;
        cycle.rules.iter().for_each(|rule| _ = self.conclusions.remove(rule));
        let mut head: Parts = if fresh { Parts::new() } else { self.values[&cycle.head].clone() };
        head.extend(self.gather(cycle.head, Some(iteration)));
        let mut progress: BTreeMap<Part, Progress> = BTreeMap::new();
        loop {
            let next: Parts = self.go_round(iteration, &head);
            let grown: Vec<(&Part, &Memory)> =
                next.iter().filter(|(part, new)| !holds(&head, part, new, paths)).collect();
            if self.budget.is_spent() || (grown.is_empty() && !fresh) {
                return true;
            } else if grown.is_empty() {
                self.descend(iteration, head, next);
                return true;
            } else if next.len() > MOST_PARTS && !iteration.splits.is_empty() && fresh {
                return false;
            }
            for (part, new) in grown {
                let delay: usize = if fresh { self.options.delay } else { 0 };
                let progress: &mut Progress = progress.entry(part.clone()).or_insert(Progress { rounds: 0, delay });
                let extended: Memory = match head.get(part) {
                    Some(old) => self.extend(iteration, part, [old, new], progress),
                    None => new.collapsed(paths),
                };
                head.insert(part.clone(), extended);
            }
        }
    }

    /// An upper bound of `old` and `new`, ever coarser as rounds go by.
    fn extend(&self, iteration: &Iteration, part: &Part, [old, new]: [&Memory; 2], progress: &mut Progress) -> Memory {
        let Iteration { paths, thresholds, splits, .. } = iteration;
        progress.rounds += 1;
        if progress.rounds > MOST_ROUNDS {
            return Memory::top(&self.limits);
        } else if progress.rounds > ROUNDS_WITH_CASES {
            return old.scalars.flattened().widen(&new.scalars.flattened(), None).flattened().into();
        }
        let early: bool = progress.rounds <= ROUNDS_WITH_THRESHOLDS;
        let extended: Memory = if early && progress.delay > 0 {
            old.merge(new, paths)
        } else {
            old.widen(new, early.then_some(thresholds), paths)
        };
        // A case that has just appeared gets a join of its own before it is widened.
        progress.delay = progress.delay.saturating_sub(1).max(usize::from(extended.case_count() > old.case_count()));
        match part {
            Part::Looping { phase, .. } if early && !phase.is_empty() => {
                let conditions: Vec<Term> =
                    splits.iter().zip(phase).map(|(split, &side)| split[side].clone()).collect();
                self.satisfying(iteration, extended, &conditions)
            }
            _ => extended,
        }
    }

    /// Improves a stable head by applying the rules to it, for as long as the result is stable too.
    fn descend(&mut self, iteration: &Iteration, mut head: Parts, mut next: Parts) {
        let paths: &Paths = &iteration.paths;
        for _ in 0..DECREASING_ROUNDS {
            let narrow = |(part, new): (&Part, &Memory)| {
                let new: Option<Memory> = (*part != Part::Entering).then(|| new.collapsed(paths));
                (part.clone(), new.filter(|new| head[part].includes(new, paths)).unwrap_or_else(|| head[part].clone()))
            };
            let smaller: Parts = next.iter().map(narrow).collect();
            if head.iter().all(|(part, old)| holds(&smaller, part, old, paths)) {
                return;
            }
            let stable = (self.values.clone(), self.conclusions.clone());
            next = self.go_round(iteration, &smaller);
            if !next.iter().all(|(part, new)| holds(&smaller, part, new, paths)) {
                // Widening in the body is not monotone. What the larger head gave still covers the smaller one.
                (self.values, self.conclusions) = stable;
                self.values.insert(iteration.cycle.head, smaller);
                return;
            }
            head = smaller;
        }
    }

    fn go_round(&mut self, iteration: &Iteration, head: &Parts) -> Parts {
        self.values.insert(iteration.cycle.head, head.clone());
        self.visit(&iteration.cycle.body, iteration.depth);
        self.gather(iteration.cycle.head, Some(iteration))
    }
}

fn holds(parts: &Parts, part: &Part, tuples: &Memory, paths: &Paths) -> bool {
    // What enters a cycle does not change while it is iterated.
    *part == Part::Entering || parts.get(part).is_some_and(|known| known.includes(tuples, paths))
}
