//! Lemmas from failed proofs.
//!
//! A breach starts from a tuple that no run reaches, if its target is true. The reasons for the breach are then never true
//! together. Concrete runs say how few of them, or of other truths about that tuple, already exclude each other. This is the
//! generalisation of Bradley, *SAT-Based Model Checking without Unrolling*, with runs in the place of his frames.

mod cube;
mod reasons;
mod scene;
mod separate;
mod vocabulary;
mod widen;

use super::place::Place;
use super::points::Runs;
use super::shape::Shape;
use crate::rule_paths::{RulePath, paths};
use cube::Cube;
use oblige_ir::derivation::{Breach, Target};
use oblige_ir::guards::guarded;
use oblige_ir::horn::{Fact, System};
use oblige_ir::linear::Linear;
use oblige_ir::op::{Op, Range};
use oblige_ir::run::Samples;
use oblige_ir::simplify::simplified;
use oblige_ir::term::Term;
use oblige_ir::value::Value;
use oblige_ir::{Int, Name};
use reasons::Reasons;
use scene::Scene;
use separate::{Log, Separation, separate};
use std::collections::BTreeMap;
use std::sync::Arc;
use widen::{Stride, widened};

/// How many tuples of a relation are taken at a time.
const MOST_TUPLES: usize = 3_000;

/// How many of a breach's leaves are tried.
const MOST_LEAVES: usize = 3;

/// Makes lemmas that rule breaches out.
#[doc(hidden)]
pub struct Learner<'a> {
    system: &'a System,
    samples: Samples,
    runs: BTreeMap<usize, Runs<'a>>,
}

impl<'a> Learner<'a> {
    pub fn new(system: &'a System, samples: Samples) -> Learner<'a> {
        Learner { system, samples, runs: BTreeMap::new() }
    }

    /// Takes in more tuples, and gives the numbers of the facts that one of them contradicts.
    pub fn observe<'f>(&mut self, samples: Samples, facts: impl Iterator<Item = (usize, &'f Fact)>) -> Vec<usize> {
        let mut firsts: BTreeMap<usize, usize> = BTreeMap::new();
        for (relation, tuples) in samples {
            if let Some(runs) = self.runs.get_mut(&relation) {
                firsts.insert(relation, runs.len());
                runs.add(&tuples, MOST_TUPLES);
            } else {
                self.samples.entry(relation).or_default().extend(tuples);
            }
        }
        let is_false = |(_, fact): &(usize, &Fact)| {
            firsts.get(&fact.relation).is_some_and(|first| !self.runs[&fact.relation].hold_from(*first, &fact.formula))
        };
        facts.filter(is_false).map(|(number, _)| number).collect()
    }

    fn runs(&mut self, relation: usize) -> &mut Runs<'a> {
        self.runs.entry(relation).or_insert_with(|| {
            let rules = &self.system.rules[self.system.items[self.system.relations[relation].item].rules.clone()];
            let paths: Vec<RulePath> = rules.iter().flat_map(paths).collect();
            let tuples: Vec<Vec<Value>> = self.samples.remove(&relation).unwrap_or_default();
            Runs::new(Place::new(self.system, relation, &paths).into(), &tuples, MOST_TUPLES)
        })
    }

    /// A lemma that holds in the runs and rules out the start of a breach. `known` gives what is assumed of a relation.
    pub fn lemma(
        &mut self,
        breach: &Breach,
        target: &Target,
        is_bold: bool,
        known: &dyn Fn(usize) -> Vec<Term>,
        is_refused: &dyn Fn(&Fact) -> bool,
    ) -> Option<Fact> {
        let (claim, formula): (Option<usize>, &Term) = match target {
            Target::Fact(fact) => (None, &fact.formula),
            Target::Claim(obligation, formula) => (Some(*obligation), formula),
        };
        let (scene, end): (Scene, Vec<Term>) = Scene::of(self.system, breach, claim)?;
        let formula: Term = formula.substitute(&end);
        let mut best: Option<(Log, Fact)> = None;
        for leaf in scene.leaves.iter().rev().take(MOST_LEAVES) {
            let runs: &mut Runs = self.runs(leaf.relation);
            let marks: Vec<Term> = vocabulary::marks(&runs.place, known(leaf.relation).iter());
            let likely = marks.iter().chain(runs.place.positions().iter().filter(|it| !marks.contains(it)));
            let reasons =
                Reasons::of(scene.clone(), &formula, likely.map(|mark| mark.substitute(&leaf.args)).collect());
            let Some(cube) = reasons.and_then(|reasons| reasons.about(leaf)) else { continue };
            let goes_round: bool = target.fact().is_some_and(|fact| fact.relation == leaf.relation);
            let strides: Option<Vec<Stride>> = goes_round.then(|| strides(&runs.place, &leaf.args, &end));
            let fact = |runs: &mut Runs, cube: &Cube| Fact { relation: leaf.relation, formula: denial(runs, cube) };
            let found = against(runs, &marks, &cube, is_bold, strides.as_deref(), &mut |runs, cube| {
                !is_refused(&fact(runs, cube))
            });
            if let Some(found) = found.filter(|found| best.as_ref().is_none_or(|best| best.0 < found.evidence)) {
                best = Some((found.evidence, fact(runs, &found.cube)));
            }
        }
        best.map(|(_, fact)| fact)
    }
}

/// The integers that a turn moves by a number, given the arguments before and after it.
fn strides(place: &Place, before: &[Term], after: &[Term]) -> Vec<Stride> {
    let stride = |part: &Term| {
        let [before, after] = [before, after].map(|args| simplified(&part.substitute(args)));
        Some((part.clone(), Linear::of(&after).plus(&before, &Int::NEG_ONE).as_constant().filter(|it| !it.is_zero())?))
    };
    place.changing.iter().filter(|part| part.ty().is_int()).filter_map(stride).collect()
}

/// What a lemma against a cube denies. There are strides if the breach is a turn of the lemma's own loop.
fn against(
    runs: &mut Runs,
    marks: &[Term],
    cube: &Cube,
    is_bold: bool,
    strides: Option<&[Stride]>,
    admits: &mut dyn FnMut(&mut Runs, &Cube) -> bool,
) -> Option<Separation> {
    let place: Arc<Place> = runs.place.clone();
    let placed: Cube = vocabulary::placed(&place, marks, cube);
    let mut attempt =
        |cube: &Cube, is_cautious: bool| separate(runs, cube, is_cautious, &mut |runs, it, _| admits(runs, &it.cube));
    let plain: Option<Separation> = (!is_bold).then(|| attempt(&placed, strides.is_none())).flatten();
    let narrow: Separation = plain.or_else(|| attempt(&vocabulary::compared(&place, &placed, cube), false))?;
    let Some(wider) = widened(runs, marks, &narrow, strides.unwrap_or_default(), admits) else { return Some(narrow) };
    widened(runs, marks, &wider, &[], admits).or(Some(wider))
}

/// The formula that some clues are never true together. It says that the conclusion is defined too, as far as the runs allow.
fn denial(runs: &mut Runs, cube: &Cube) -> Term {
    let (ranges, mut premises): (Vec<Range<Term>>, Vec<Term>) = (cube.ranges.clone(), cube.formulas());
    let conclusion: Term = premises.pop().map_or(Term::bool(false), |last| last.negated());
    if let Some((Op::Compare(_) | Op::Is(_) | Op::Contains | Op::Predicate(_), _)) = conclusion.application() {
        for guard in guarded(&conclusion).conjuncts().split_last().map_or(&[][..], |(_, guards)| guards) {
            let is_needed: bool = runs.finds(&ranges, &[&premises[..], &[guard.negated()]].concat());
            premises.extend(is_needed.then(|| guard.clone()));
        }
    }
    let names: Vec<Name> = runs.place.relation.params.iter().map(|param| param.name.clone()).collect();
    guarded(&Shape { ranges, literals: vec![conclusion] }.closed(&premises, &names))
}
