//! Counterexamples by bounded unrolling, to greater and greater depth.

use super::decide::{Decider, Goal, Patience};
use super::models::SIZES;
use super::{Options, Prover};
use crate::encode::{Encoding, Event, Premises, Trace};
use crate::smt::{Builder, Expansion, Model, Query};
use crate::solver::{Answer, Start, Unknown};
use crate::{Counterexample, Derivation};
use oblige_ir::run::Choice;
use oblige_ir::term::Term;

/// The size up to which an unrolling is cheap, however small the one before it was.
const SMALL: usize = 2_000;

/// What the search for instances may cost at one depth, as a session counts.
const EFFORT_EACH: usize = 400;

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
        let (mut searched, mut depth, mut affordable) = (0, options.max_depth.min(2), SMALL);
        while !options.budget.expired() {
            let (encoding, site) = self.unrolled(obligation, depth, options.max_size.min(affordable))?;
            // A tree of calls may double with each level, where a loop doubles with the depth.
            if encoding.is_full && affordable < options.max_size {
                (depth, affordable) =
                    if depth > searched + 1 { (searched.midpoint(depth), affordable) } else { (depth, 2 * affordable) };
                continue;
            }
            let denied = self.denied(obligation, &encoding, site);
            let mut read = |model: &mut Model| read(&encoding, &encoding.trace(site, model)?, model);
            let mut query = denied.clone().finish(Expansion::Instances);
            let ask = |decider: &mut Decider, query: &Query| {
                decider.session.check(&query.script, Start::Fresh, options.budget.share(2))
            };
            let (small, large): (&[usize], &[usize]) = SIZES.split_at(2);
            let patience: Patience = Patience::LITTLE.within(EFFORT_EACH);
            match decider.settle(&mut query, patience, ask) {
                Answer::Unsat => {}
                Answer::Unknown(Unknown::GaveUp) => {
                    return decider.real_model(&denied, &encoding.inputs, small, &mut read);
                }
                Answer::Unknown(_) => return None,
                Answer::Sat => {
                    let mut found: Option<T> = decider.real_model(&denied, &encoding.inputs, small, &mut read);
                    if !query.is_exact {
                        found = found
                            .or_else(|| decider.filled_model(query, &mut read))
                            .or_else(|| decider.real_model(&denied, &encoding.inputs, &large[..1], &mut read));
                    }
                    if found.is_some() {
                        return found;
                    }
                }
            }
            if encoding.is_full || !encoding.is_shallow || depth == options.max_depth {
                break;
            }
            (searched, depth) = (depth, options.max_depth.min(2 * depth));
            affordable = SMALL.max(3 * encoding.size);
        }
        None
    }

    /// The runs to an obligation, and its site if it is a claim.
    fn unrolled(&self, obligation: usize, depth: usize, max_size: usize) -> Option<(Encoding<'_, '_>, Option<usize>)> {
        let premises = Premises::Unrolled(depth);
        if let Some(contract) = &self.graph.system.obligations[obligation].contract {
            return Some((Encoding::of_relation(&self.graph, contract.relation, premises, max_size), None));
        }
        let head = self.graph.claims[obligation].first()?;
        Some((Encoding::of_rule(&self.graph, head.rule, premises, max_size), Some(head.site)))
    }

    /// The query for a violation of the obligation by one of those runs.
    fn denied<'e>(&self, obligation: usize, encoding: &Encoding<'e, '_>, site: Option<usize>) -> Builder<'e> {
        let mut builder = encoding.builder();
        let violation = match &self.graph.system.obligations[obligation].contract {
            Some(contract) => {
                let demand = &encoding.demands[0];
                Term::and([demand.flag.clone(), builder.refutation(&contract.formula.substitute(&demand.args))])
            }
            None => Goal::claim(site.unwrap_or_default()).violation(encoding, &mut builder),
        };
        builder.assert(violation);
        builder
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
