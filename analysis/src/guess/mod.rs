//! Guesses at invariants that no domain here can express. The certifier keeps an inductive subset.
//!
//! A guess is a *shape* under a *premise*. Shapes come from the open claims (`carry`), from a loop's own turns (`turns`) and
//! from the rest of the file (`known`), and each is carried back to the relations before it. Concrete runs say under which
//! premises it may hold (`restrict`). The shape of a guess that falls is carried round its loop, which gives what the guess
//! lacked.

mod carry;
mod known;
mod learn;
mod place;
mod points;
mod propose;
mod restrict;
mod samples;
mod scalars;
mod shape;
mod turns;

pub use learn::Learner;
pub use propose::Guess;
pub use samples::equalities;

use crate::rule_paths::{RulePath, paths};
use oblige_ir::has_passed;
use oblige_ir::horn::{Atom, Fact, RelationKind, System};
use oblige_ir::run::Samples;
use oblige_ir::term::Term;
use oblige_ir::value::Value;
use place::Place;
use propose::{Lead, Proposer};
use shape::Shape;
use std::collections::{BTreeMap, BTreeSet, HashSet, VecDeque};
use std::sync::Arc;
use std::time::Instant;

/// How many new shapes one relation gets from one source in a round, and how many nodes each may have.
const MOST_SHAPES: usize = 160;
const LARGEST_SHAPE: usize = 200;

/// Formulas that the given obligations need of the relations before them, and variations on those.
pub fn guesses(system: &System, items: &[usize], open: &[usize]) -> Vec<Fact> {
    let guesses: Vec<Guess> = Guesser::new(system, items, &|_| true, None).round(open, &Samples::new(), &|_| false);
    guesses.into_iter().map(|guess| guess.fact).collect()
}

/// Makes guesses for some items, in rounds.
#[doc(hidden)]
pub struct Guesser<'a> {
    system: &'a System,
    /// By item.
    paths: BTreeMap<usize, Vec<RulePath>>,
    /// The relations that get guesses.
    places: BTreeMap<usize, Arc<Place<'a>>>,
    seen: HashSet<(usize, Shape)>,
    /// All guesses so far.
    made: Vec<Guess>,
    /// For each obligation, in how many rounds it has been open; and the least such number in the current round.
    ages: BTreeMap<usize, usize>,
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
        let places: BTreeMap<usize, Arc<Place>> =
            places.map(|(at, paths)| (at, Place::new(system, at, paths).into())).collect();
        Guesser {
            system,
            paths,
            places,
            seen: HashSet::new(),
            made: Vec::new(),
            ages: BTreeMap::new(),
            rounds: 0,
            deadline,
        }
    }

    /// New guesses, and those that have not stood so far, since they may have lacked only those. None if nothing is new.
    pub fn round(&mut self, open: &[usize], samples: &Samples, stands: &dyn Fn(&Fact) -> bool) -> Vec<Guess> {
        self.rounds = open.iter().map(|it| self.ages.get(it).copied().unwrap_or(0)).min().unwrap_or(0);
        open.iter().for_each(|it| *self.ages.entry(*it).or_default() += 1);
        let wanted: BTreeSet<usize> = self.relations_before(open);
        let fallen = self.made.iter().filter(|guess| wanted.contains(&guess.fact.relation) && !stands(&guess.fact));
        let fallen: Vec<Guess> = fallen.cloned().collect();
        let again = fallen.iter().map(|it| Lead::new(it.fact.relation, it.shape.clone(), it.goal));
        let again: Vec<Lead> = again.filter(|lead| !lead.shape.literals.iter().all(scalars::is_linear)).collect();
        let mut leads: Vec<Lead> = self.spread(self.goals(open), self.rounds > 0);
        leads.extend(self.spread(self.own_leads(&wanted), false));
        leads.extend(self.spread(again.iter().filter(|lead| lead.goal.is_some()).cloned().collect(), true));
        leads.extend(again);
        let before: usize = self.made.len();
        for (&relation, place) in self.places.iter().filter(|(relation, _)| wanted.contains(relation)) {
            let tuples: &[Vec<Value>] = samples.get(&relation).map_or(&[], Vec::as_slice);
            let earlier = self.made.iter().filter(|guess| guess.fact.relation == relation);
            let mut proposer: Proposer = Proposer::new(place, tuples, self.rounds, earlier, &fallen);
            for lead in leads.iter().filter(|lead| lead.relation == relation && !has_passed(self.deadline)) {
                proposer.follow(lead);
            }
            let new: Vec<Guess> = proposer.finish(relation);
            self.made.extend(new);
        }
        if self.made.len() == before { Vec::new() } else { [&fallen, &self.made[before..]].concat() }
    }

    /// All guesses so far.
    pub fn made(&self) -> &[Guess] {
        &self.made
    }

    /// The relations from which a path leads to one of these obligations.
    fn relations_before(&self, open: &[usize]) -> BTreeSet<usize> {
        let paths = || self.paths.values().flatten();
        let claiming = paths().filter(|path| path.claimed.as_ref().is_some_and(|(claimed, _)| open.contains(claimed)));
        let contracts = open.iter().flat_map(|&it| &self.system.obligations[it].contract).map(|fact| fact.relation);
        let mut pending: Vec<usize> =
            claiming.flat_map(|path| &path.premises).map(|it| it.relation).chain(contracts).collect();
        let mut found: BTreeSet<usize> = BTreeSet::new();
        while let Some(relation) = pending.pop() {
            let deriving = found.insert(relation).then(|| self.deriving(relation)).into_iter().flatten();
            pending.extend(deriving.flat_map(|(path, _)| &path.premises).map(|atom| atom.relation));
        }
        found
    }

    fn deriving(&self, relation: usize) -> impl Iterator<Item = (&RulePath, &Atom)> {
        let paths = self.paths.get(&self.system.relations[relation].item).into_iter().flatten();
        paths.filter_map(move |path| Some((path, path.derived.as_ref().filter(|atom| atom.relation == relation)?)))
    }

    /// The shapes of the open contracts, and those of the open claims at the relations before them.
    fn goals(&self, open: &[usize]) -> Vec<Lead> {
        let mut leads: Vec<Lead> = Vec::new();
        for &goal in open {
            let obligation = &self.system.obligations[goal];
            if let Some(Fact { relation, formula }) = &obligation.contract {
                leads.extend(
                    Shape::all_of(self.system, formula)
                        .into_iter()
                        .map(|shape| Lead::new(*relation, shape, Some(goal))),
                );
            }
            for path in self.paths.get(&obligation.item).into_iter().flatten() {
                let claims = path.claimed.iter().filter(|(claimed, _)| *claimed == goal);
                let shapes = claims.flat_map(|(_, claim)| Shape::all_of(self.system, claim));
                let needs = shapes.flat_map(|shape| carry::before(path, &shape, self.rounds > 0));
                leads.extend(needs.map(|need| Lead::for_need(need, Some(goal))));
            }
        }
        leads
    }

    /// The shapes that the loops have whatever is claimed.
    fn own_leads(&self, wanted: &BTreeSet<usize>) -> Vec<Lead> {
        let mut leads: Vec<Lead> = Vec::new();
        for (&relation, place) in
            self.places.iter().filter(|(at, it)| wanted.contains(at) && it.relation.kind == RelationKind::Loop)
        {
            let shapes: Vec<Shape> = match self.rounds {
                0 => {
                    [turns::shapes(place, relation, &self.paths[&place.relation.item]), known::required(place)].concat()
                }
                1 => known::predicates(place),
                _ => Vec::new(),
            };
            leads.extend(shapes.into_iter().map(|shape| Lead::new(relation, shape, None)));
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
                for (path, atom) in self.deriving(lead.relation) {
                    let needs =
                        lead.shape.applied(&atom.args).into_iter().flat_map(|it| carry::before(path, &it, goes_round));
                    pending.extend(needs.map(|need| (Lead::for_need(need, lead.goal), passed.clone())));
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
