//! Counterexamples by bounded unrolling, to greater and greater depth.

use super::decide::{Decider, Goal};
use super::{Options, Prover};
use crate::encode::{Encoding, Event, Premises, Trace};
use crate::smt::{Builder, Expansion, Model};
use crate::solver::{Answer, Start};
use crate::{Counterexample, Derivation};
use oblige_frontend::interpret::Choice;
use oblige_frontend::term::Term;

/// Makes something of a violating path, or declines it.
type Reader<'r, T> = &'r mut dyn FnMut(&Encoding, &Trace, &mut Model) -> Option<T>;

impl Prover<'_> {
    /// Searches for a run that violates an obligation, and returns the first that `confirm` accepts.
    ///
    /// A run that is offered may be spurious: `confirm` should replay it.
    pub fn counterexample(
        &self,
        obligation: usize,
        options: &Options,
        mut confirm: impl FnMut(&Counterexample) -> bool,
    ) -> Option<Counterexample> {
        let system = self.graph.system;
        let arity = system.items[system.obligations[obligation].item].params.len();
        self.search(obligation, options, &mut |encoding, trace, model| {
            let mut entry = trace;
            while let (Some(_), Some(Event::Premise(from))) =
                (&system.rules[encoding.instances[entry.instance].rule].from, entry.events.first())
            {
                entry = from;
            }
            let inputs = model.values(encoding.instances[entry.instance].vars.get(..arity)?)?;
            Some(Counterexample { inputs, choices: choices(trace, model)? }).filter(&mut confirm)
        })
    }

    /// The same search, for a derivation that ends at the obligation's claim, or in a tuple that breaks its contract.
    pub fn derivation(
        &self,
        obligation: usize,
        options: &Options,
        mut confirm: impl FnMut(&Derivation) -> bool,
    ) -> Option<Derivation> {
        self.search(obligation, options, &mut |encoding, trace, model| {
            derive(encoding, trace, model).filter(&mut confirm)
        })
    }

    fn search<T>(&self, obligation: usize, options: &Options, read: Reader<T>) -> Option<T> {
        let mut decider = Decider::new(self, options);
        let mut depth = options.max_depth.min(2);
        while !options.budget.expired() {
            let (encoding, denied, site) = self.unrolled(obligation, depth, options)?;
            let mut read = |model: &mut Model| read(&encoding, &encoding.trace(site, model)?, model);
            let mut query = denied.clone().finish(Expansion::Instances);
            match decider.session.check(&query.script, Start::Fresh, options.budget.share(2)) {
                Answer::Unsat => {}
                Answer::Unknown(_) => return None,
                Answer::Sat => {
                    if let Some(found) = decider.real_model(&denied, &encoding.inputs, &mut read) {
                        return Some(found);
                    }
                    // With containers too large to enumerate, a model of the instances is often real all the same.
                    if !query.is_exact
                        && decider.session.check(&query.script, Start::Fresh, options.budget) == Answer::Sat
                        && let Some(found) = read(&mut Model::new(&mut query, &mut decider.session, options.budget))
                    {
                        return Some(found);
                    }
                }
            }
            if encoding.is_full || !encoding.is_shallow || depth == options.max_depth {
                break;
            }
            depth = options.max_depth.min(2 * depth);
        }
        None
    }

    /// The runs to an obligation, the query for its violation, and its site if it is a claim.
    fn unrolled(
        &self,
        obligation: usize,
        depth: usize,
        options: &Options,
    ) -> Option<(Encoding<'_, '_>, Builder<'_>, Option<usize>)> {
        let premises = Premises::Unrolled(depth);
        if let Some(contract) = &self.graph.system.obligations[obligation].contract {
            let encoding = Encoding::of_relation(&self.graph, contract.relation, premises, options.max_size);
            let (mut builder, demand) = (encoding.builder(), &encoding.demands[0]);
            let refutation = builder.refutation(&contract.formula.substitute(&demand.args));
            builder.assert(Term::and([demand.flag.clone(), refutation]));
            return Some((encoding, builder, None));
        }
        let head = self.graph.claims[obligation].first()?;
        let encoding = Encoding::of_rule(&self.graph, head.rule, premises, options.max_size);
        let denied = Goal::claim(head.site).denied(&encoding, &encoding.builder());
        Some((encoding, denied, Some(head.site)))
    }
}

fn choices(trace: &Trace, model: &mut Model) -> Option<Vec<Choice>> {
    fn flatten<'t>(trace: &'t Trace, events: &mut Vec<&'t Event>) {
        for event in &trace.events {
            match event {
                Event::Premise(premise) => flatten(premise, events),
                Event::Arm { free: false, .. } => {}
                Event::Any(_) | Event::Arm { .. } => events.push(event),
            }
        }
    }
    let mut events: Vec<&Event> = Vec::new();
    flatten(trace, &mut events);
    let arbitrary =
        events.iter().filter_map(|event| if let Event::Any(term) = event { Some(term.clone()) } else { None });
    let mut values = model.values(&arbitrary.collect::<Vec<Term>>())?.into_iter();
    let pick = |event: &Event| match event {
        Event::Any(term) => Some(Choice::Value(values.next()?, term.ty().clone())),
        Event::Arm { index, .. } => Some(Choice::Arm(*index)),
        Event::Premise(_) => None,
    };
    events.into_iter().map(pick).collect()
}

fn derive(encoding: &Encoding, trace: &Trace, model: &mut Model) -> Option<Derivation> {
    let instance = &encoding.instances[trace.instance];
    let values = model.values(&instance.vars)?;
    let mut derivation = Derivation { rule: instance.rule, values, arms: Vec::new(), premises: Vec::new() };
    for event in &trace.events {
        match event {
            Event::Arm { index, .. } => derivation.arms.push(*index),
            Event::Premise(premise) => derivation.premises.push(derive(encoding, premise, model)?),
            Event::Any(_) => {}
        }
    }
    Some(derivation)
}
