//! Guesses at invariants that no domain here can express. The certifier keeps an inductive subset.
//!
//! A guess is a *shape* under a *premise*. Shapes come from the open claims (`carry`), from a loop's own turns (`turns`) and
//! from the rest of the file (`known`), and each is carried back to the relations before it. Concrete runs say under which
//! premises it may hold (`restrict`). The shape of a guess that falls is carried round its loop, which gives what the guess
//! lacked.

mod carry;
mod known;
mod place;
mod restrict;
mod samples;
mod scalars;
mod shape;
mod turns;

pub use samples::equalities;

use crate::rule_paths::{RulePath, paths};
use oblige_ir::horn::{Fact, RelationKind, System};
use oblige_ir::op::{Cmp, Op, Range};
use oblige_ir::run::Samples;
use oblige_ir::term::Term;
use oblige_ir::{Int, Name, has_passed, linear::Linear};
use place::Place;
use restrict::Runs;
use shape::Shape;
use std::collections::{BTreeMap, BTreeSet, HashSet, VecDeque};
use std::time::Instant;

/// How many new shapes, and how many new guesses, one relation gets in a round.
const MOST_SHAPES: usize = 160;
const MOST_GUESSES: usize = 64;

const LARGEST_SHAPE: usize = 200;

/// How many tuples of a relation are looked at in the first round, and in the others.
const TUPLES: [usize; 2] = [160, 500];

/// Formulas that the given obligations need of the relations before them, and variations on those.
pub fn guesses(system: &System, items: &[usize], open: &[usize]) -> Vec<Fact> {
    let guesses: Vec<Guess> = Guesser::new(system, items, &|_| true, None).round(open, &Samples::new(), &|_| false);
    guesses.into_iter().map(|guess| guess.fact).collect()
}

/// A proposed invariant.
#[doc(hidden)]
#[derive(Clone)]
pub struct Guess {
    pub fact: Fact,
    /// The obligation that it was made for, if any.
    pub goal: Option<usize>,
    shape: Shape,
}

/// A shape at a relation.
#[derive(Clone)]
struct Lead {
    relation: usize,
    shape: Shape,
    goal: Option<usize>,
}

/// Makes guesses for some items, in rounds.
#[doc(hidden)]
pub struct Guesser<'a> {
    system: &'a System,
    /// By item.
    paths: BTreeMap<usize, Vec<RulePath>>,
    /// The relations that get guesses.
    places: BTreeMap<usize, Place<'a>>,
    seen: HashSet<(usize, Shape)>,
    /// All guesses so far.
    made: Vec<Guess>,
    rounds: usize,
    deadline: Option<Instant>,
}

impl<'a> Guesser<'a> {
    pub fn new(
        system: &'a System,
        items: &[usize],
        is_wanted: &dyn Fn(usize) -> bool,
        deadline: Option<Instant>,
    ) -> Guesser<'a> {
        let of = |item: usize| system.rules[system.items[item].rules.clone()].iter().flat_map(paths).collect();
        let in_time = items.iter().take_while(|_| !has_passed(deadline));
        let paths: BTreeMap<usize, Vec<RulePath>> = in_time.map(|&item| (item, of(item))).collect();
        let relations =
            paths.iter().flat_map(|(&item, paths)| system.items[item].relations.clone().map(move |at| (at, paths)));
        let places = relations.filter(|(at, _)| is_wanted(*at) && !has_passed(deadline));
        let places: BTreeMap<usize, Place> = places.map(|(at, paths)| (at, Place::new(system, at, paths))).collect();
        Guesser { system, paths, places, seen: HashSet::new(), made: Vec::new(), rounds: 0, deadline }
    }

    /// New guesses, and those that have not stood so far, since they may have lacked only those. None if nothing is new.
    pub fn round(&mut self, open: &[usize], samples: &Samples, stands: &dyn Fn(&Fact) -> bool) -> Vec<Guess> {
        let fallen: Vec<Guess> = self.made.iter().filter(|guess| !stands(&guess.fact)).cloned().collect();
        let again = fallen.iter().map(|it| Lead { relation: it.fact.relation, shape: it.shape.clone(), goal: it.goal });
        let again: Vec<Lead> = again.collect();
        let mut leads: Vec<Lead> = self.spread([self.goals(open), again.clone()].concat(), self.rounds > 0);
        leads.extend(self.spread(self.own_leads(), false));
        leads.extend(again);
        let before: usize = self.made.len();
        for (&relation, place) in &self.places {
            let tuples = samples.get(&relation).map_or(&[][..], Vec::as_slice);
            let mut runs: Runs = Runs::new(place, tuples, TUPLES[self.rounds.min(1)]);
            let mut known: HashSet<Term> =
                self.made.iter().filter(|it| it.fact.relation == relation).map(|it| it.fact.formula.clone()).collect();
            let (mut new, mut tried): (Vec<Guess>, HashSet<Shape>) = Default::default();
            let own = leads.iter().filter(|lead| lead.relation == relation);
            let varied = own.clone().filter(|lead| lead.goal.is_some()).flat_map(|lead| {
                scalars::variations(place, &lead.shape).into_iter().map(|shape| (Lead { shape, ..lead.clone() }, false))
            });
            let orders = scalars::orders(place, self.rounds > 1)
                .into_iter()
                .map(|shape| (Lead { relation, shape, goal: None }, false));
            for (Lead { shape, goal, .. }, may_restrict) in
                own.map(|lead| (lead.clone(), true)).chain(varied).chain(orders)
            {
                if new.len() >= MOST_GUESSES || has_passed(self.deadline) || !tried.insert(shape.clone()) {
                    continue;
                }
                let formula = |premise: &[Term]| formula(place, &shape, premise);
                let has_fallen = |premise: &[Term]| {
                    fallen.iter().any(|it| it.shape == shape) && {
                        let formula: Term = formula(premise);
                        fallen.iter().any(|it| it.fact.formula == formula)
                    }
                };
                let premises: Vec<Vec<Term>> = if runs.is_empty() {
                    blind(place, &shape)
                } else {
                    runs.premises(&shape, may_restrict, &has_fallen)
                };
                let formulas =
                    premises.iter().map(|premise| formula(premise)).filter(|formula| known.insert(formula.clone()));
                new.extend(formulas.map(|formula| Guess {
                    fact: Fact { relation, formula },
                    goal,
                    shape: shape.clone(),
                }));
            }
            self.made.extend(new);
        }
        self.rounds += 1;
        if self.made.len() == before { Vec::new() } else { [&fallen, &self.made[before..]].concat() }
    }

    /// The shapes of the open contracts, and those of the open claims at the relations before them.
    fn goals(&self, open: &[usize]) -> Vec<Lead> {
        let mut leads: Vec<Lead> = Vec::new();
        for &goal in open {
            let obligation = &self.system.obligations[goal];
            let mut add = |(relation, shape): (usize, Shape)| leads.push(Lead { relation, shape, goal: Some(goal) });
            if let Some(Fact { relation, formula }) = &obligation.contract {
                Shape::all_of(self.system, formula).into_iter().for_each(|shape| add((*relation, shape)));
            }
            for path in self.paths.get(&obligation.item).into_iter().flatten() {
                let claims = path.claimed.iter().filter(|(claimed, _)| *claimed == goal);
                let shapes = claims.flat_map(|(_, claim)| Shape::all_of(self.system, claim));
                shapes.flat_map(|shape| carry::before(path, &shape, self.rounds > 0)).for_each(&mut add);
            }
        }
        leads
    }

    /// The shapes that the loops have whatever is claimed.
    fn own_leads(&self) -> Vec<Lead> {
        let mut leads: Vec<Lead> = Vec::new();
        for (&relation, place) in self.places.iter().filter(|(_, place)| place.relation.kind == RelationKind::Loop) {
            let shapes: Vec<Shape> = match self.rounds {
                0 => {
                    [turns::shapes(place, relation, &self.paths[&place.relation.item]), known::required(place)].concat()
                }
                1 => known::predicates(place),
                _ => Vec::new(),
            };
            leads.extend(shapes.into_iter().map(|shape| Lead { relation, shape, goal: None }));
        }
        leads
    }

    /// The new leads among these and those that they give when carried back. One passes a relation once, or with
    /// `goes_round` comes back to its own.
    fn spread(&mut self, leads: Vec<Lead>, goes_round: bool) -> Vec<Lead> {
        let mut pending: VecDeque<(Lead, BTreeSet<usize>)> =
            leads.into_iter().map(|lead| (lead, BTreeSet::new())).collect();
        let (mut found, mut counts): (Vec<Lead>, BTreeMap<usize, usize>) = Default::default();
        let mut followed: HashSet<(usize, Shape)> = HashSet::new();
        while let Some((lead, mut passed)) = pending.pop_front().filter(|_| !has_passed(self.deadline)) {
            let (key, count) = ((lead.relation, lead.shape.clone()), counts.entry(lead.relation).or_default());
            let is_back: bool = !passed.insert(lead.relation);
            if (is_back && !goes_round)
                || *count >= MOST_SHAPES
                || lead.shape.terms().map(Term::size).sum::<usize>() > LARGEST_SHAPE
            {
                continue;
            }
            if !is_back && followed.insert(key.clone()) {
                for path in self.paths.get(&self.system.relations[lead.relation].item).into_iter().flatten() {
                    let at_the_end = path.derived.iter().filter(|atom| atom.relation == lead.relation);
                    let earlier = at_the_end
                        .filter_map(|atom| lead.shape.applied(&atom.args))
                        .flat_map(|it| carry::before(path, &it, goes_round));
                    pending.extend(
                        earlier.map(|(relation, shape)| (Lead { relation, shape, goal: lead.goal }, passed.clone())),
                    );
                }
            }
            if self.seen.insert(key) {
                *count += 1;
                found.push(lead);
            }
        }
        found
    }
}

/// Without runs: no premise, or a variable on one side of a changing integer.
fn blind(place: &Place, shape: &Shape) -> Vec<Vec<Term>> {
    let variables = (0..shape.ranges.len()).map(|at| shape.variable(at)).filter(|it| it.ty().is_int());
    let pairs = variables
        .flat_map(|it| place.changing.iter().filter(|mark| mark.ty().is_int()).map(move |mark| (it.clone(), mark)));
    let atoms =
        pairs.flat_map(|(it, mark)| [Cmp::Lt, Cmp::Gt].map(|cmp| vec![Term::compare(cmp, it.clone(), mark.clone())]));
    [Vec::new()].into_iter().chain(atoms).collect()
}

/// A shape under a premise, as a person would write it: a bound on a variable stands in its range where that is the same.
fn formula(place: &Place, shape: &Shape, premise: &[Term]) -> Term {
    let names: Vec<Name> = place.relation.params.iter().map(|param| param.name.clone()).collect();
    let _ = (Op::Add, Range::Keys(0), Int::ONE, Linear::default());
    oblige_ir::guards::guarded(&shape.closed(premise, &names))
}
