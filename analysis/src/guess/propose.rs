//! Turns the shapes at one relation into the guesses that its concrete runs bear out.

use super::carry::{Need, at_the_border};
use super::place::Place;
use super::points::Runs;
use super::scalars;
use super::shape::Shape;
use oblige_ir::Name;
use oblige_ir::guards::guarded;
use oblige_ir::horn::{Fact, RelationKind};
use oblige_ir::op::Cmp;
use oblige_ir::term::Term;
use oblige_ir::value::Value;
use std::collections::HashSet;
use std::sync::Arc;

/// How many new guesses one relation gets in a round.
const MOST_GUESSES: usize = 48;

/// How many of its tuples are looked at in the first round, and in the others.
const TUPLES: [usize; 2] = [400, 1_000];

/// A proposed invariant.
#[doc(hidden)]
#[derive(Clone)]
pub struct Guess {
    pub fact: Fact,
    /// The obligation that it was made for, if any.
    pub goal: Option<usize>,
    pub(super) shape: Shape,
}

/// A shape at a relation.
#[derive(Clone)]
pub(super) struct Lead {
    pub relation: usize,
    pub shape: Shape,
    pub goal: Option<usize>,
    /// Those of the path on which it is needed, the test of a loop first.
    conditions: Vec<Term>,
}

impl Lead {
    pub fn new(relation: usize, shape: Shape, goal: Option<usize>) -> Lead {
        Lead { relation, shape, goal, conditions: Vec::new() }
    }

    pub fn for_need(Need { relation, shape, conditions }: Need, goal: Option<usize>) -> Lead {
        Lead { relation, shape, goal, conditions }
    }
}

/// One round at one relation.
pub(super) struct Proposer<'a> {
    place: &'a Place<'a>,
    runs: Runs<'a>,
    round: usize,
    fallen: &'a [Guess],
    /// The shapes of the guesses of earlier rounds.
    earlier: Vec<&'a Shape>,
    tried: HashSet<Shape>,
    /// The formulas of all guesses so far.
    known: HashSet<Term>,
    new: Vec<(Term, Shape, Option<usize>)>,
}

impl<'a> Proposer<'a> {
    pub fn new(
        place: &'a Arc<Place<'a>>,
        tuples: &'a [Vec<Value>],
        round: usize,
        earlier: impl Iterator<Item = &'a Guess>,
        fallen: &'a [Guess],
    ) -> Proposer<'a> {
        let (known, earlier) = earlier.map(|guess| (guess.fact.formula.clone(), &guess.shape)).unzip();
        let runs: Runs = Runs::new(place.clone(), tuples, TUPLES[round.min(1)]);
        Proposer { place, runs, round, fallen, earlier, tried: HashSet::new(), known, new: Vec::new() }
    }

    pub fn follow(&mut self, Lead { shape, goal, conditions, .. }: &Lead) {
        if self.new.len() >= MOST_GUESSES {
            return;
        }
        let (place, holds): (&Place, bool) = (self.place, self.runs.bear_out(shape, &[]));
        let is_doubted: bool = !holds || self.runs.is_empty();
        let is_restricted: bool = self.restrict(shape, *goal);
        if goal.is_none() {
            return;
        }
        for test in conditions.first().into_iter().filter(|_| place.relation.kind == RelationKind::Loop) {
            at_the_border(shape, test, &place.changing).iter().for_each(|variant| _ = self.restrict(variant, *goal));
        }
        let mut variants: Vec<Shape> = Vec::new();
        if is_doubted {
            variants.extend([scalars::so_far(place, shape), scalars::with_slack(place, shape, true)].concat());
            variants.extend(scalars::from_here(place, shape));
        }
        if holds && (self.runs.is_empty() || self.fallen.iter().any(|guess| guess.shape == *shape)) {
            variants.extend(scalars::with_slack(place, shape, false));
        }
        variants.iter().for_each(|variant| self.propose_if_borne_out(variant, &[], *goal));
        if is_doubted && (!is_restricted || shape.ranges.is_empty()) {
            self.propose_if_borne_out(shape, conditions, *goal);
        }
    }

    pub fn finish(mut self, relation: usize) -> Vec<Guess> {
        if !self.new.is_empty() {
            scalars::orders(self.place, self.round > 1)
                .iter()
                .for_each(|shape| self.propose_if_borne_out(shape, &[], None));
        }
        self.new
            .into_iter()
            .map(|(formula, shape, goal)| Guess { fact: Fact { relation, formula }, goal, shape })
            .collect()
    }

    /// Proposes a shape under its weakest premises. Says whether it has any.
    fn restrict(&mut self, shape: &Shape, goal: Option<usize>) -> bool {
        // Over other ranges it would say much the same.
        let is_like = |other: &Shape| other.literals == shape.literals && other.ranges != shape.ranges;
        let is_repeated: bool =
            goal.is_none() && self.earlier.iter().copied().chain(self.new.iter().map(|it| &it.1)).any(is_like);
        if is_repeated || !self.tried.insert(shape.clone()) {
            return true;
        }
        let own: Vec<&Term> = self.fallen.iter().filter(|it| it.shape == *shape).map(|it| &it.fact.formula).collect();
        let has_fallen = |premise: &[Term]| !own.is_empty() && own.contains(&&formula(self.place, shape, premise));
        let premises: Vec<Vec<Term>> = match self.runs.bear_out(shape, &[]) {
            true if self.runs.is_empty() => blind(self.place, shape),
            // The frame keeps what was known of such values.
            true if !shape.terms().any(|term| self.place.changes(term)) => Vec::new(),
            true => vec![Vec::new()],
            false => self.runs.premises(shape, goal.is_some(), &has_fallen),
        };
        premises.iter().for_each(|premise| self.propose(shape, premise, goal));
        !premises.is_empty()
    }

    fn propose_if_borne_out(&mut self, shape: &Shape, premise: &[Term], goal: Option<usize>) {
        if self.runs.bear_out(shape, premise) {
            self.propose(shape, premise, goal);
        }
    }

    fn propose(&mut self, shape: &Shape, premise: &[Term], goal: Option<usize>) {
        let formula: Term = formula(self.place, shape, premise);
        if formula.as_bool().is_none() && self.known.insert(formula.clone()) {
            self.new.push((formula, shape.clone(), goal));
        }
    }
}

/// Without runs: no premise, or a variable on one side of a changing integer.
fn blind(place: &Place, shape: &Shape) -> Vec<Vec<Term>> {
    let variables = (0..shape.ranges.len()).map(|at| shape.variable(at)).filter(|it| it.ty().is_int());
    let marks = || place.changing.iter().filter(|mark| mark.ty().is_int());
    let pairs = variables.flat_map(|variable| marks().map(move |mark| (variable.clone(), mark)));
    let atoms =
        pairs.flat_map(|(it, mark)| [Cmp::Lt, Cmp::Gt].map(|cmp| vec![Term::compare(cmp, it.clone(), mark.clone())]));
    [Vec::new()].into_iter().chain(atoms).collect()
}

fn formula(place: &Place, shape: &Shape, premise: &[Term]) -> Term {
    let names: Vec<Name> = place.relation.params.iter().map(|param| param.name.clone()).collect();
    guarded(&shape.closed(premise, &names))
}
