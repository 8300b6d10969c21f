//! Which engines run, and in what order. `docs/engines.md` tells the same story.

use crate::budgets::BUDGETS;
use crate::settings::Domain;
use Action::*;
use When::*;
use oblige_analysis::Options;
use oblige_analysis::numeric::Numeric;
use oblige_ir::horn::{Item, ObligationKind, RelationKind, Step, System};
use oblige_ir::symbol::Symbol;
use std::collections::BTreeSet;

/// What follows the analysis of everything with [`Analysis::Plain`]: cheap steps first. Each works only on what bears on
/// an open obligation. The names are those of the progress line and of `--stats`.
#[rustfmt::skip]
pub(crate) const PLAN: &[(&str, When, Action)] = &[
    ("tests and shallow unrolling", Always,     Test),
    ("tests and shallow unrolling", Always,     TestWithinRequires),
    ("further analyses",            Words,      Analyse(Analysis::Bits)),
    ("guesses",                     Cells,      GuessFromGoals),
    ("further proofs",              Annotated,  Insist),
    ("tests and shallow unrolling", Always,     Unroll(Some(BUDGETS.shallow_depth))),
    ("guesses",                     PlainCells, GuessFromGoals),
    ("learning",                    Cells,      Learn),
    ("guesses",                     Cells,      GuessFromGoals),
    ("further analyses",            Plain,      StartSpacer),
    ("further analyses",            Always,     Analyse(Analysis::MoreCases)),
    ("further analyses",            Plain,      Analyse(Analysis::SplitOnTests)),
    ("further analyses",            Always,     Analyse(Analysis::SplitByPath)),
    ("guesses",                     Plain,      GuessFromGoals),
    ("guesses",                     Auto,       GuessFromRuns),
    ("guesses",                     Plain,      GuessFromGoals),
    ("long runs",                   Always,     RunLong),
    ("refinement",                  Plain,      Refine(Analysis::Plain)),
    ("refinement",                  Plain,      Refine(Analysis::SplitOnTests)),
    ("deep unrolling",              Always,     Unroll(None)),
    ("further proofs",              Hurried,    Insist),
    ("waiting for Spacer",          Plain,      FinishSpacer),
];

/// Which of the open obligations a step is for.
#[derive(Clone, Copy)]
pub(crate) enum When {
    /// All.
    Always,
    /// Those of functions that have to do with arrays or maps, on which the other steps are hasty.
    Hurried,
    /// Those of them that may need no inference: the function has a written `invariant`, or no loop.
    Annotated,
    /// All, unless the user has chosen a domain. That goes for the rest as well.
    Auto,
    /// Those of functions that have to do with arrays or maps.
    Cells,
    /// Those without a quantifier. The others are beyond these steps.
    Plain,
    /// Those of functions that operate on bits.
    Words,
    /// Both `Plain` and `Cells`.
    PlainCells,
}

/// One engine's turn.
#[derive(Clone, Copy)]
pub(crate) enum Action {
    /// Quick concrete runs.
    Test,
    /// Runs on inputs that are made to meet the `requires`.
    TestWithinRequires,
    /// Concrete runs of many turns.
    RunLong,
    /// The solver's search for a counterexample of this depth, or else of the prover's greatest.
    Unroll(Option<usize>),
    /// Forward abstract interpretation, which may assume the contracts proved so far.
    Analyse(Analysis),
    /// Backward from the open obligations and then forward again, a few times.
    Refine(Analysis),
    /// The equalities that hold in some concrete runs.
    GuessFromRuns,
    /// The open claims and the loops' own steps, restricted to where concrete runs bear them out. Each time is one more
    /// round.
    GuessFromGoals,
    /// The prover alone, with all its patience.
    Insist,
    /// Lemmas against the states from which a proof fails.
    Learn,
    /// Sets Spacer to work beside the other engines, if the settings allow it.
    StartSpacer,
    /// Has its answer checked.
    FinishSpacer,
}

/// A way to set up the abstract interpreter.
#[derive(Clone, Copy)]
pub(crate) enum Analysis {
    /// Polyhedra.
    Plain,
    /// What takes the place of that if it runs out of budget, unless the user chose the domain.
    Fallback,
    /// Like the next two, with congruences. It keeps more cases and widens later.
    MoreCases,
    /// Known bits, with intervals and congruences.
    Bits,
    /// Loops split on their own tests.
    SplitOnTests,
    /// Cases kept apart by equalities and by path.
    SplitByPath,
}

impl When {
    pub(crate) fn admits(self, domain: &Domain) -> bool {
        matches!(self, Always | Hurried | Annotated) || matches!(domain, Domain::Auto)
    }

    pub(crate) fn among(self, system: &System, mut open: Vec<usize>) -> Vec<usize> {
        if matches!(self, Always | Auto) {
            return open;
        }
        let items: BTreeSet<usize> = open.iter().map(|at| system.obligations[*at].item).collect();
        let with_cells: BTreeSet<usize> = items.iter().copied().filter(|item| system.has_cells(*item)).collect();
        let quantified: BTreeSet<usize> = match self {
            Plain | PlainCells => items.iter().flat_map(|item| quantified(system, *item)).collect(),
            _ => BTreeSet::new(),
        };
        let is_on_bits = |symbol: Symbol| matches!(symbol, Symbol::Primitive(it) if it.is_on_bits());
        let has_bits = |item: &usize| matches!(self, Words) && system.applies(system.terms_of(*item), is_on_bits);
        let with_bits: BTreeSet<usize> = items.iter().copied().filter(has_bits).collect();
        open.retain(|obligation| {
            let item: usize = system.obligations[*obligation].item;
            match self {
                Always | Auto => true,
                Hurried | Cells => with_cells.contains(&item),
                Annotated => with_cells.contains(&item) && is_annotated(system, &system.items[item]),
                Words => with_bits.contains(&item),
                Plain => !quantified.contains(obligation),
                PlainCells => with_cells.contains(&item) && !quantified.contains(obligation),
            }
        });
        open
    }
}

/// The obligations of an item that have a quantifier.
fn quantified(system: &System, item: usize) -> Vec<usize> {
    let Item { obligations, rules, .. } = &system.items[item];
    let is_quantified =
        |at: &usize| system.obligations[*at].contract.as_ref().is_some_and(|it| system.quantifies(&it.formula));
    let mut found: Vec<usize> = obligations.clone().filter(is_quantified).collect();
    for rule in &system.rules[rules.clone()] {
        Step::walk(&rule.steps, &mut |step| match step {
            Step::Claim(at, formula) if system.quantifies(formula) => found.push(*at),
            _ => {}
        });
    }
    found
}

fn is_annotated(system: &System, item: &Item) -> bool {
    system.obligations[item.obligations.clone()].iter().any(|it| it.kind == ObligationKind::Invariant)
        || system.relations[item.relations.clone()].iter().all(|it| it.kind != RelationKind::Loop)
}

impl Analysis {
    pub(crate) fn options(self, domain: &Domain) -> Options {
        let mut it: Options = Options::new(match (domain, self) {
            (_, Analysis::Fallback) => Numeric::intervals(),
            (Domain::Exactly(domain), _) => domain.clone(),
            (Domain::Auto, Analysis::Plain) => Numeric::polyhedra(),
            (Domain::Auto, Analysis::Bits) => Numeric::named("bits").expect("that is a domain"),
            (Domain::Auto, _) => Numeric::named("polyhedra,affine-congruence").expect("these are domains"),
        });
        (it.fuel, it.fuel_per_node) = (BUDGETS.analysis.fuel, BUDGETS.analysis.fuel_per_node);
        match self {
            Analysis::Plain | Analysis::Bits => {}
            Analysis::Fallback => (it.cases, it.disjuncts, it.delay, it.contents) = (4, 1, 0, false),
            Analysis::MoreCases => (it.cases, it.disjuncts, it.delay) = (128, 12, 3),
            Analysis::SplitOnTests => (it.cases, it.disjuncts, it.tests) = (64, 12, 6),
            Analysis::SplitByPath => (it.split_equalities, it.split_sites) = (true, true),
        }
        it
    }
}

/// Every forward analysis of the plan, in order.
pub fn analyses(domain: &Domain) -> Vec<Options> {
    let further = PLAN.iter().filter_map(|&(_, when, action)| match action {
        Analyse(analysis) if when.admits(domain) => Some(analysis),
        _ => None,
    });
    [Analysis::Plain].into_iter().chain(further).map(|analysis| analysis.options(domain)).collect()
}
