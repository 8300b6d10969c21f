//! Looks for a way through one rule on which a target fails, for an engine that learns from such ways. Nothing here is
//! recorded as proved.

use super::decide::{Decider, Goal, Patience};
use super::{Options, Prover};
use crate::encode::{Encoding, Event, Head, Instance, Site, Trace};
use crate::smt::{Builder, Expansion, Model, Query, Snapshot};
use crate::solver::{Answer, Budget, Unknown};
use oblige_ir::derivation::{Breach, Route, Target};
use oblige_ir::horn::Fact;
use oblige_ir::term::Term;

/// The length that arrays are asked to stay within, and the least that a whole model may give them.
const LEAST_SIZE: usize = 4;
const SHORT: usize = 24;

/// The answer to [`Prover::breach`].
#[doc(hidden)]
pub enum Probe {
    /// Every target follows.
    Holds,
    Fails(Breach),
    Unknown,
}

#[doc(hidden)]
impl Prover<'_> {
    /// Whether a rule meets some targets, if these facts are assumed beside what is established. The first that fails in the
    /// solver's model is taken. With `is_thorough`, the model has every cell, if that is easily had.
    ///
    /// Gives the effort too, in about the solver's quickest answers.
    pub fn breach(
        &self,
        rule: usize,
        targets: &[Target],
        assumed: &[Fact],
        is_thorough: bool,
        options: &Options,
    ) -> (Probe, usize) {
        let facts = self.assuming(assumed.to_vec());
        let mut decider: Decider = Decider::new(self, options);
        let encoding: Encoding = decider.encode(rule, &facts, options.unfolding());
        decider.session.ask_all();
        (decider.breach(&encoding, targets, is_thorough), decider.session.effort)
    }
}

impl Decider<'_> {
    fn breach(&mut self, encoding: &Encoding, targets: &[Target], is_thorough: bool) -> Probe {
        let mut builder: Builder = encoding.builder();
        let (places, violations): (Vec<(usize, usize)>, Vec<Term>) = self.violations(encoding, targets, &mut builder);
        let flags: Vec<Term> = builder.watch(violations);
        let mut query: Query = builder.clone().finish(Expansion::Instances);
        query.seal();
        query.aim(&flags);
        let snapshot: Snapshot = match self.short_model(&mut query, Patience::GUESS.times(targets.len())) {
            Ok(snapshot) => snapshot,
            Err(answer) => return if answer == Answer::Unsat { Probe::Holds } else { Probe::Unknown },
        };
        let Some(failing) = flags.iter().position(|flag| snapshot.holds(flag)) else { return Probe::Unknown };
        let (target, site): (usize, usize) = places[failing];
        let mut read = |model: &mut Model| route(encoding, &encoding.trace(Some(site), model)?, model);
        let partial: Option<Route> =
            read(&mut Model::new(&mut query, &mut self.session, self.options.budget).filled(&snapshot, false));
        // A route from the entry is going to be run, so its inputs had better meet the `requires` in full.
        if is_thorough || partial.as_ref().is_none_or(|found| found.is_whole(self.graph.system)) {
            builder.assert(flags[failing].clone());
            let size: usize = snapshot.longest().clamp(LEAST_SIZE, SHORT);
            if let Some(route) = self.real_model(&builder, &[], &[size], &mut read) {
                return Probe::Fails(Breach { target, route, witnesses: Vec::new() });
            }
        }
        partial.map_or(Probe::Unknown, |route| Probe::Fails(Breach { target, route, witnesses: snapshot.elements() }))
    }

    /// For each site at which a target is to hold: their indices, and a formula that says that it fails there.
    fn violations(
        &self,
        encoding: &Encoding,
        targets: &[Target],
        builder: &mut Builder,
    ) -> (Vec<(usize, usize)>, Vec<Term>) {
        let (instance, mut places, mut violations): (&Instance, Vec<(usize, usize)>, Vec<Term>) =
            (&encoding.instances[0], Vec::new(), Vec::new());
        for (at, target) in targets.iter().enumerate() {
            let (heads, formula): (&[Head], &Term) = match target {
                Target::Fact(fact) => (&self.graph.derivers[fact.relation], &fact.formula),
                Target::Claim(obligation, formula) => (&self.graph.claims[*obligation], formula),
            };
            for head in heads.iter().filter(|head| head.rule == instance.rule) {
                let mut site: Site = instance.sites[head.site].clone();
                if let Target::Claim(..) = target {
                    site.terms = instance.vars.clone();
                }
                let goal: Goal = Goal { site: head.site, fact: Some(formula.clone()), is_guess: true, descent: None };
                places.push((at, head.site));
                violations.push(goal.violation_at(&site, builder));
            }
        }
        (places, violations)
    }

    /// A model that lacks no likely instance, with short arrays if it can have them. Or else the answer.
    fn short_model<'q>(&mut self, query: &mut Query<'q>, patience: Patience) -> Result<Snapshot<'q>, Answer> {
        let budget: Budget = self.options.budget;
        let mut model = |query: &mut Query<'q>| match self.settle(query, patience, |it, query| it.check(query, budget))
        {
            Answer::Sat | Answer::Unknown(Unknown::GaveUp) => {
                query.snapshot(&mut self.session, budget).ok_or(Answer::Sat)
            }
            answer => Err(answer),
        };
        let first: Snapshot = model(query)?;
        Ok(query.with_lengths_within(&first, SHORT).and_then(|mut shorter| model(&mut shorter).ok()).unwrap_or(first))
    }
}

fn route(encoding: &Encoding, trace: &Trace, model: &mut Model) -> Option<Route> {
    let instance = &encoding.instances[trace.instance];
    let mut found: Route =
        Route { rule: instance.rule, values: model.values(&instance.vars)?, arms: Vec::new(), premises: Vec::new() };
    for event in &trace.events {
        match event {
            Event::Arm { index, .. } => found.arms.push(*index),
            Event::Premise(premise) => found.premises.push((premise.relation?, route(encoding, premise, model)?)),
            Event::Any(_) => {}
        }
    }
    Some(found)
}
