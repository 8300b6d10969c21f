//! Turns a fact that fell into a state that breaks its condition, if a real one can be found.

use super::conditions::kind_of;
use super::decide::{Decider, Facts, Goal};
use super::models::SIZES;
use crate::encode::Encoding;
use crate::{Binding, Rejection, Unfolding};
use oblige_ir::horn::{Fact, Variable};
use oblige_ir::term::Term;
use oblige_ir::value::Value;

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
            self.real_model(&denied, &before, &SIZES, &mut |model| {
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
}

pub(super) fn bindings(vars: &[Variable], values: Vec<Value>) -> Vec<Binding> {
    vars.iter().zip(values).map(|(var, value)| Binding { name: var.name.clone(), ty: var.ty.clone(), value }).collect()
}
