//! Recovers from a model the paths that it takes through an encoding.

use super::Encoding;
use crate::smt::Model;
use oblige_ir::term::Term;
use std::collections::HashSet;

/// The latest link on a path, if there is one.
pub(super) type Trail = Option<usize>;

/// Something on a path that a replay must know, and what came before it.
pub(super) enum Link {
    Any(Term, Trail),
    /// An unfolded premise, by its demand.
    Premise(usize, Trail),
    Arm {
        index: usize,
        free: bool,
        before: Trail,
    },
    /// The end of a choice: for each arm, the flag and trail of its end.
    Merge(Vec<(Term, Trail)>),
}

/// One path through one instance.
pub(crate) struct Trace {
    pub instance: usize,
    /// The one that it derives, if it is for a premise.
    pub relation: Option<usize>,
    /// In the order in which a run meets them.
    pub events: Vec<Event>,
}

pub(crate) enum Event {
    Any(Term),
    Premise(Trace),
    Arm { index: usize, free: bool },
}

impl Encoding<'_, '_> {
    /// The path to a site of instance 0, or without a site the derivation of demand 0. Its flag must be true.
    pub fn trace(&self, site: Option<usize>, model: &mut Model) -> Option<Trace> {
        let mut flags: Vec<Term> =
            self.demands.iter().flat_map(|demand| &demand.ways).map(|way| way.0.clone()).collect();
        for link in &self.links {
            if let Link::Merge(ends) = link {
                flags.extend(ends.iter().map(|end| end.0.clone()));
            }
        }
        let truths = model.truths(&flags)?;
        let raised: HashSet<Term> = flags.into_iter().zip(truths).filter_map(|(flag, up)| up.then_some(flag)).collect();
        match site {
            Some(site) => self.trace_site(0, site, &raised),
            None => self.trace_demand(0, &raised),
        }
    }

    fn trace_demand(&self, demand: usize, raised: &HashSet<Term>) -> Option<Trace> {
        let (_, instance, site) = self.demands[demand].ways.iter().find(|way| raised.contains(&way.0))?;
        Some(Trace { relation: Some(self.demands[demand].relation), ..self.trace_site(*instance, *site, raised)? })
    }

    fn trace_site(&self, instance: usize, site: usize, raised: &HashSet<Term>) -> Option<Trace> {
        let mut events: Vec<Event> = Vec::new();
        let mut trail = self.instances[instance].sites[site].trail;
        while let Some(link) = trail {
            let (event, before) = match &self.links[link] {
                Link::Any(value, before) => (Some(Event::Any(value.clone())), before),
                Link::Premise(demand, before) => (Some(Event::Premise(self.trace_demand(*demand, raised)?)), before),
                Link::Arm { index, free, before } => (Some(Event::Arm { index: *index, free: *free }), before),
                Link::Merge(ends) => (None, &ends.iter().find(|end| raised.contains(&end.0))?.1),
            };
            events.extend(event);
            trail = *before;
        }
        events.reverse();
        Some(Trace { instance, relation: None, events })
    }
}
