//! What a verification adds to a file's verdicts for a reader: traces, tables of cases and plots.

use super::{Verification, plot};
use crate::budgets::BUDGETS;
use oblige_certify::Origin;
use oblige_ir::front_end::Reference;
use oblige_ir::has_passed;
use oblige_ir::horn::{Fact, Relation, RelationKind, System};
use oblige_ir::run::Samples;
use oblige_ir::term::Term;
use oblige_ir::value::Value;
use oblige_report::{Annotated, Inferred, Plot, Table};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::collections::BTreeMap;
use std::time::Instant;

/// About how many states of a loop are plotted from the short runs, and how many from the long ones.
const MOST_STATES: usize = 600;

impl Verification<'_> {
    /// Adds the steps of each counterexample to this verification's report, as far as the time limit allows.
    pub fn add_traces(&self, file: &mut Annotated) {
        let deadline: Option<Instant> = self.evidence.closing_time;
        let Some(reference) = self.front.reference() else { return };
        for (&index, run) in self.evidence.counterexamples.iter().take_while(|_| !has_passed(deadline)) {
            file.traces.extend(reference.trace(index, run, deadline).map(|trace| (index, trace)));
        }
    }

    /// Adds the summaries, and the loops' invariants with their plots, to this verification's report. Plots are left out
    /// once the time limit has passed.
    pub fn add_facts(&self, file: &mut Annotated) {
        let (system, facts): (&System, Vec<Fact>) = (self.system(), self.facts());
        let mut plots: BTreeMap<usize, Plot> = self.plots(&facts);
        for fact in facts {
            let relation: &Relation = &system.relations[fact.relation];
            let offset: usize = match relation.kind {
                RelationKind::Summary => self.front.end_of(relation.item),
                RelationKind::Loop => relation.span.start,
                RelationKind::Join | RelationKind::Point => continue,
            };
            file.inferred.push(Inferred {
                kind: relation.kind,
                function: system.items[relation.item].name.to_string(),
                line: self.front.source().joined_line(offset),
                table: Table::new(&fact.formula, relation, self.front),
                plot: plots.remove(&fact.relation),
            });
        }
    }

    /// By the relation of the loop. One function's runs are held at a time, callers first: a caller may meet a
    /// `requires` that random inputs do not, so the states that its runs reach are kept for the callee, up to a plotful.
    fn plots(&self, facts: &[Fact]) -> BTreeMap<usize, Plot> {
        let (system, deadline): (&System, Option<Instant>) = (self.system(), self.evidence.closing_time);
        let is_loop = |relation: &usize| system.relations[*relation].kind == RelationKind::Loop;
        let shares: usize =
            (0..system.relations.len()).filter(is_loop).count().div_ceil(BUDGETS.explanations.full_plots);
        let most: usize = MOST_STATES.div_ceil(shares.max(1));
        let (mut plots, mut states): (BTreeMap<usize, Plot>, Samples) = Default::default();
        let items = self.search.components.iter().rev().flat_map(|component| &component.items);
        for &item in items.filter(|&&item| system.items[item].relations.clone().any(|at| is_loop(&at))) {
            if has_passed(deadline) {
                break;
            }
            for extent in [BUDGETS.runs.short_samples, BUDGETS.runs.long_samples] {
                let sample =
                    |reference: &dyn Reference| reference.samples(&[item], extent.share(shares as u32), deadline);
                let samples: Samples = self.front.reference().map(sample).unwrap_or_default();
                for (relation, tuples) in samples.into_iter().filter(|(relation, _)| is_loop(relation)) {
                    let kept: &mut Vec<Vec<Value>> = states.entry(relation).or_default();
                    if system.relations[relation].item == item || kept.len() < most {
                        kept.extend(spread(tuples, most));
                    }
                }
            }
            for relation in system.items[item].relations.clone().filter(is_loop) {
                let tuples: Vec<Vec<Value>> = states.remove(&relation).unwrap_or_default();
                let plot: Option<Plot> = plot::plot(self.front, &self.with_contracts(&facts[relation]), &tuples);
                plots.extend(plot.map(|plot| (relation, plot)));
            }
        }
        plots
    }

    /// An inferred fact together with what the user has said of the same relation, where that is proved.
    fn with_contracts(&self, fact: &Fact) -> Fact {
        let established = self.search.prover.established(fact.relation).into_iter();
        let contracts = established.filter(|known| known.origin == Origin::Contract).map(|known| known.fact.formula);
        Fact { relation: fact.relation, formula: Term::and(std::iter::once(fact.formula.clone()).chain(contracts)) }
    }
}

/// About so many of the tuples, drawn at random: a stride could keep step with a loop, and suggest a pattern that is
/// not there.
fn spread(tuples: Vec<Vec<Value>>, most: usize) -> impl Iterator<Item = Vec<Value>> {
    let (mut random, count): (ChaCha8Rng, usize) = (ChaCha8Rng::seed_from_u64(0), tuples.len());
    tuples.into_iter().filter(move |_| random.random_range(0..count) < most)
}
