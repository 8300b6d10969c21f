//! Infers loop invariants and input-output summaries by abstract interpretation.
//!
//! [`infer`] takes Horn rules and gives formulas. Nothing here is trusted: the certifier checks each formula against
//! the same rules. The numeric domains in [`numeric`] know nothing of programs and can be used on their own.

mod backward;
mod containers;
mod describe;
mod fixpoint;
mod guess;
pub mod numeric;
mod redundancy;
mod restate;
mod rule_paths;
mod strings;
mod structure;
mod transfer;

pub use backward::{Precondition, preconditions, refinements};
pub use guess::{Guess, Guesser, Learner, equalities, guesses};
pub use redundancy::thinned;
pub use restate::{restatements, without_noise};

use numeric::Numeric;
use oblige_ir::horn::{Fact, Step, System};
use oblige_ir::term::Term;
use std::time::Instant;

/// How precise, and how costly, an analysis may be.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Any value of the numeric domain to use.
    pub domain: Numeric,
    /// How many cases about related values may be kept apart.
    pub cases: usize,
    /// How many of those cases may have the same constructors. At a loop's head they are always joined.
    pub disjuncts: usize,
    /// How many times a loop's head is joined before it is widened.
    pub delay: usize,
    /// Whether to infer what arrays, maps and strings hold.
    pub contents: bool,
    /// Whether cases with different equalities stay apart, like those with different constructors.
    pub split_equalities: bool,
    /// Whether what goes round a cycle stays apart by the step that derives it, as it always does for recursion.
    pub split_sites: bool,
    /// On how many of a cycle's own tests its head is split into phases.
    pub tests: usize,
    /// How many abstract operations it may take, however small the items are.
    pub fuel: u64,
    /// How many more for each node of their rules.
    pub fuel_per_node: u64,
    /// By how much that budget is divided, for a result that is only nice to have.
    pub share: u64,
    /// When to give up, whatever budget is left.
    pub deadline: Option<Instant>,
}

impl Options {
    /// The options of a first, quick analysis in the domain of this value.
    pub fn new(domain: Numeric) -> Options {
        Options {
            domain,
            cases: 32,
            disjuncts: 4,
            delay: 1,
            contents: true,
            split_equalities: false,
            split_sites: false,
            tests: 0,
            fuel: 200_000,
            fuel_per_node: 40,
            share: 1,
            deadline: None,
        }
    }

    /// The number of abstract operations allowed for these items.
    fn fuel(&self, system: &System, items: &[usize]) -> u64 {
        let mut fuel: u64 = self.fuel;
        for rule in items.iter().flat_map(|&item| &system.rules[system.items[item].rules.clone()]) {
            Step::walk(&rule.steps, &mut |step| {
                step.terms().iter().for_each(|term| term.walk(&mut |_| fuel += self.fuel_per_node))
            });
        }
        fuel / self.share.max(1)
    }
}

/// What the analysis found for a group of items.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Inference {
    /// One for each relation of the items.
    pub invariants: Vec<Invariant>,
    /// Whether a budget cost precision.
    pub precision: Precision,
}

/// What the analysis found for one relation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Invariant {
    /// The relation and its formula.
    pub fact: Fact,
    /// How many cases the formula has, adding up over its independent disjunctions.
    pub cases: usize,
}

impl Invariant {
    /// One fact for each conjunct of the formula.
    pub fn conjuncts(&self) -> impl Iterator<Item = Fact> {
        self.fact
            .formula
            .conjuncts()
            .iter()
            .map(|formula| Fact { relation: self.fact.relation, formula: formula.clone() })
    }
}

/// Whether a budget cost precision.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Precision {
    /// No budget was reached.
    Full,
    /// There were too many cases to keep all apart.
    MergedCases,
    /// The work allowed ran out, and every formula is `true`.
    GaveUp,
}

/// Analyses one of [`System::components`]. `known` holds what may be assumed: the summaries of the functions that
/// the items call, and any proved facts about their own relations. The result is inductive given those.
pub fn infer(system: &System, items: &[usize], known: &[Fact], options: &Options) -> Inference {
    let invariant =
        |relation: usize, (formula, cases): (Term, usize)| Invariant { fact: Fact { relation, formula }, cases };
    let Some(solution) = fixpoint::solve(system, items, known, options) else {
        let relations = items.iter().flat_map(|&item| system.items[item].relations.clone());
        let invariants = relations.map(|relation| invariant(relation, (Term::bool(true), 1))).collect();
        return Inference { invariants, precision: Precision::GaveUp };
    };
    let described = |(&relation, states): (&usize, &Vec<containers::Memory>)| {
        invariant(relation, describe::describe(&system.relations[relation], states))
    };
    Inference {
        invariants: solution.tuples.iter().map(described).collect(),
        precision: if solution.merged_cases { Precision::MergedCases } else { Precision::Full },
    }
}
