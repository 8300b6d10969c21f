//! Turns a fact that fell into a state that breaks its condition, if a real one can be found.

use super::conditions::kind_of;
use super::decide::{Decider, Facts, Goal};
use crate::encode::Encoding;
use crate::smt::{Builder, Expansion, Model};
use crate::solver::{Answer, Start};
use crate::{Binding, Rejection, Unfolding};
use oblige_ir::horn::{Fact, Variable};
use oblige_ir::term::Term;
use oblige_ir::value::Value;

/// The sizes of container among which real models are sought, and the magnitudes preferred for inputs.
const SIZES: [usize; 4] = [2, 8, 40, 300];
const MAGNITUDES: [usize; 2] = [8, 1_000];
/// Inputs of larger types are not asked to be small.
const MAX_SMALL_TYPE: usize = 200;

impl<'a> Decider<'a> {
    /// The state where an encoded rule starts: the parameters of its cut point or item, and the terms for them.
    pub fn start(&self, encoding: &Encoding) -> (&'a [Variable], Vec<Term>) {
        let (system, instance) = (self.graph.system, &encoding.instances[0]);
        let rule = &system.rules[instance.rule];
        let params = &system.items[rule.item].params;
        match &rule.from {
            Some(from) => (
                &system.relations[from.relation].params,
                from.args.iter().map(|arg| arg.substitute(&instance.vars)).collect(),
            ),
            None => (params, instance.vars.iter().take(params.len()).cloned().collect()),
        }
    }

    /// Shows a goal false, with as much unfolded as the solver can bear, but never less than the joins.
    pub fn rejection(&mut self, rule: usize, goal: &Goal, fact: &Fact, facts: Facts) -> Option<Rejection> {
        if self.options.budget.expired() {
            return None;
        }
        let system = self.graph.system;
        let relation = &system.relations[fact.relation];
        let shallow = self.encode(rule, facts, Unfolding::Joins);
        let deep = shallow.further.filter(|further| *further <= self.options.unfolding());
        let deep = deep.map(|unfolding| self.encode(rule, facts, unfolding));
        deep.into_iter().chain([shallow]).find_map(|encoding| {
            let instance = &encoding.instances[0];
            let (start, before) = self.start(&encoding);
            let denied = goal.denied(&encoding, &encoding.builder());
            self.real_model(&denied, &before, &mut |model| {
                Some(Rejection {
                    fact: fact.clone(),
                    kind: kind_of(system, rule, fact.relation),
                    span: relation.span,
                    rule,
                    before: bindings(start, model.values(&before)?),
                    after: bindings(&relation.params, model.values(&instance.sites[goal.site].terms)?),
                })
            })
        })
    }

    /// Reads a model of real values, with small containers and, if possible, small inputs.
    pub fn real_model<T>(
        &mut self,
        builder: &Builder,
        inputs: &[Term],
        read: &mut dyn FnMut(&mut Model) -> Option<T>,
    ) -> Option<T> {
        let budget = self.options.budget.share(2);
        for size in SIZES.into_iter().take(if builder.is_finite() { 1 } else { SIZES.len() }) {
            let mut query = builder.clone().finish(Expansion::Finite(size));
            if !query.is_exact {
                return None;
            }
            // A fresh solver's model does not depend on which queries this worker happened to get before.
            match self.session.check(&query.script, Start::Fresh, budget) {
                Answer::Unsat => continue,
                Answer::Unknown(_) => return None,
                Answer::Sat => {}
            }
            for magnitude in MAGNITUDES.into_iter().filter(|_| !inputs.is_empty()) {
                let mut small = builder.clone();
                let inputs = inputs.iter().filter(|input| input.ty().size() <= MAX_SMALL_TYPE);
                inputs.for_each(|input| small.assert_small(input, magnitude));
                let mut small = small.finish(Expansion::Finite(size));
                if small.is_exact && self.session.check(&small.script, Start::Fresh, budget.share(4)) == Answer::Sat {
                    return read(&mut Model::new(&mut small, &mut self.session, budget));
                }
            }
            let again = inputs.is_empty() || self.session.check(&query.script, Start::Fresh, budget) == Answer::Sat;
            return again.then(|| read(&mut Model::new(&mut query, &mut self.session, budget))).flatten();
        }
        None
    }
}

pub(super) fn bindings(vars: &[Variable], values: Vec<Value>) -> Vec<Binding> {
    vars.iter().zip(values).map(|(var, value)| Binding { name: var.name.clone(), ty: var.ty.clone(), value }).collect()
}
