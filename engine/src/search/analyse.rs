//! One stage of abstract interpretation over many components, each certified as soon as it is inferred.

use super::{Component, Search, conjuncts, premises};
use crate::budgets::BUDGETS;
use crate::parallel::in_parallel;
use crate::plan::Analysis;
use crate::settings::Domain;
use crate::timing::{Cost, timed};
use oblige_analysis::Precision;
use oblige_certify::{Origin, Outcome};
use oblige_ir::horn::{Fact, System};
use oblige_ir::symbol::Symbol;
use oblige_ir::types::{Type, TypeKind};
use oblige_report::Engine;
use std::collections::{BTreeMap, BTreeSet};

/// What an analysis found for a component.
struct Inferred {
    /// The conjuncts of its formulas.
    facts: Vec<Fact>,
    /// For each relation, how many cases its formula has.
    cases: Vec<(usize, usize)>,
    gave_up: bool,
}

impl Search<'_> {
    /// Analyses some components, certifies the results, and decides their obligations.
    pub(super) fn analyse(&mut self, components: &[usize], stage: &oblige_analysis::Options) {
        self.laps.progress.expect(components.len());
        for wave in self.waves(components) {
            let results = in_parallel(&wave, self.jobs, |&index| {
                self.attempt(&self.components[index], stage).inspect(|_| self.laps.progress.advance())
            });
            for (index, (inference, outcome, cost)) in
                wave.into_iter().zip(results).filter_map(|(at, it)| Some((at, it?)))
            {
                self.components[index].cost = cost;
                self.components[index].has_run_dry |= inference.gave_up;
                self.cases.extend(inference.cases);
                self.record(index, outcome, Engine::Analysis);
            }
        }
    }

    /// Components that come callees first, in groups whose members call only into earlier groups.
    fn waves(&self, components: &[usize]) -> Vec<Vec<usize>> {
        let mut wave_of: BTreeMap<usize, usize> = BTreeMap::new();
        let mut waves: Vec<Vec<usize>> = Vec::new();
        for &index in components {
            let items: &[usize] = &self.components[index].items;
            let wave: usize = self
                .callees(items)
                .into_iter()
                .filter_map(|callee| wave_of.get(&callee))
                .max()
                .map_or(0, |last| last + 1);
            wave_of.extend(items.iter().map(|&item| (item, wave)));
            waves.resize(waves.len().max(wave + 1), Vec::new());
            waves[wave].push(index);
        }
        waves
    }

    /// One more analysis of a component, unless time is up. If its first gives up, a cheaper one takes that place.
    fn attempt(&self, component: &Component, stage: &oblige_analysis::Options) -> Option<(Inferred, Outcome, Cost)> {
        let (mut cost, is_first) = (component.cost, component.outcome.is_none());
        (is_first || !self.options.budget.expired()).then_some(())?;
        let mut stage: oblige_analysis::Options = stage.clone();
        stage.share *= if component.has_run_dry { BUDGETS.analysis.shares_when_dry } else { 1 };
        let (mut inference, mut outcome) = self.infer_and_prove(&component.items, &stage, &mut cost);
        let gave_up: bool = is_first && inference.gave_up && !self.options.budget.expired();
        if gave_up && matches!(self.domain, Domain::Auto) {
            (inference, outcome) =
                self.infer_and_prove(&component.items, &self.analysis(Analysis::Fallback), &mut cost);
            cost.fell_back = true;
        }
        Some((inference, outcome, cost))
    }

    /// Facts about cells and strings are only guesses, since their formulas may say less than the analysis relied on. If one falls,
    /// or the analysis gives up, it is run again without contents, and that result must be accepted.
    fn infer_and_prove(
        &self,
        items: &[usize],
        stage: &oblige_analysis::Options,
        cost: &mut Cost,
    ) -> (Inferred, Outcome) {
        let inference: Inferred = timed(&mut cost.inferring, || self.infer(items, stage));
        let facts: &[Fact] = &inference.facts;
        let rules = items.iter().flat_map(|&item| &self.system.rules[self.system.items[item].rules.clone()]);
        let has_cells: bool = stage.contents && rules.flat_map(|rule| &rule.vars).any(|var| has_contents(&var.ty));
        // The analysis may also know more than the certifier can tell: of bits and sums, or of a function that is not trusted.
        let is_beyond = |item: &usize| {
            !self.prover.knows_functions_of(*item)
                || self.system.applies(self.system.terms_of(*item), |symbol| matches!(symbol, Symbol::Primitive(_)))
        };
        let (certificate, guesses): (&[Fact], &[Fact]) =
            if has_cells || items.iter().any(is_beyond) { (&[], facts) } else { (facts, &[]) };
        let outcome: Outcome =
            timed(&mut cost.certifying, || self.prove(items, certificate, guesses, Engine::Analysis));
        let stands = |fact: &Fact| outcome.established.iter().any(|known| known.fact == *fact);
        if !has_cells || (!inference.gave_up && facts.iter().all(stands)) {
            return (inference, outcome);
        }
        let mut plain: oblige_analysis::Options = stage.clone();
        plain.contents = false;
        self.infer_and_prove(items, &plain, cost)
    }

    /// What an analysis of some items may assume: all that is established of their callees, and their proved contracts.
    pub(crate) fn assumptions(&self, items: &[usize]) -> Vec<Fact> {
        let system: &System = self.system;
        let read: BTreeSet<usize> = items.iter().flat_map(|&item| premises(system, item)).collect();
        let established = read.into_iter().flat_map(|relation| self.prover.established(relation));
        let usable = established.filter(|known| {
            known.origin == Origin::Contract || !items.contains(&system.relations[known.fact.relation].item)
        });
        usable.map(|known| known.fact).collect()
    }

    fn infer(&self, items: &[usize], stage: &oblige_analysis::Options) -> Inferred {
        let mut timeless: oblige_analysis::Options = stage.clone();
        timeless.deadline = None;
        let (formulas, (cases, gave_up)) =
            self.prover.remembering(items, &format!("{timeless:?}"), &self.options, || {
                let inference = oblige_analysis::infer(self.system, items, &self.assumptions(items), stage);
                let mut invariants = inference.invariants;
                invariants.sort_by_key(|invariant| invariant.fact.relation);
                let (formulas, cases): (_, Vec<usize>) =
                    invariants.into_iter().map(|it| (it.fact.formula, it.cases)).unzip();
                (formulas, (cases, inference.precision == Precision::GaveUp))
            });
        let relations = || items.iter().flat_map(|&item| self.system.items[item].relations.clone());
        Inferred { facts: conjuncts(relations(), &formulas), cases: relations().zip(cases).collect(), gave_up }
    }
}

/// Whether an array, a map or a string occurs in a type.
fn has_contents(ty: &Type) -> bool {
    ty.has_container() || matches!(ty.kind(), TypeKind::String) || ty.members().iter().any(|it| has_contents(&it.ty))
}
