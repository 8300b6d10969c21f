//! Which parameters of cut points, and which variables of rules, can still matter.

use oblige_ir::horn::{Atom, RelationKind, Rule, Step, System};
use oblige_ir::term::{Term, TermKind};
use std::collections::{BTreeMap, BTreeSet};

/// Liveness for the rules of some items.
pub(crate) struct Liveness {
    /// Of loops and joins, the parameters that no later step reads.
    dead: BTreeSet<(usize, usize)>,
    /// For each rule and variable, the number of the last step that reads it, counting from 1 as `Step::walk` goes.
    last_reads: BTreeMap<usize, Vec<usize>>,
}

impl Liveness {
    pub(crate) fn new(system: &System, items: &[usize]) -> Liveness {
        let mut liveness: Liveness = Liveness { dead: BTreeSet::new(), last_reads: BTreeMap::new() };
        for item in items.iter().map(|&item| &system.items[item]) {
            for index in item.relations.clone() {
                let relation = &system.relations[index];
                if matches!(relation.kind, RelationKind::Loop | RelationKind::Join) {
                    liveness.dead.extend((0..relation.params.len()).map(|param| (index, param)));
                }
            }
            for contract in system.obligations[item.obligations.clone()].iter().filter_map(|o| o.contract.as_ref()) {
                contract.formula.variables(&mut |param| _ = liveness.dead.remove(&(contract.relation, param)));
            }
        }
        loop {
            let before: usize = liveness.dead.len();
            for rule in items.iter().flat_map(|&item| system.items[item].rules.clone()).rev() {
                liveness.scan(rule, &system.rules[rule]);
            }
            if liveness.dead.len() == before {
                return liveness;
            }
        }
    }

    fn scan(&mut self, index: usize, rule: &Rule) {
        let mut last_reads: Vec<usize> = vec![0; rule.vars.len()];
        let mut reads: Vec<usize> = vec![0; rule.vars.len()];
        let mut number: usize = 0;
        let mut read = |term: &Term, number: usize| {
            term.variables(&mut |var| (last_reads[var], reads[var]) = (number, reads[var] + 1));
        };
        rule.from.iter().flat_map(|atom| &atom.args).for_each(|arg| read(arg, 0));
        Step::walk(&rule.steps, &mut |step| {
            number += 1;
            for (param, term) in step.terms().iter().enumerate() {
                if !matches!(step, Step::Derive(atom) if !self.is_needed(atom.relation, param)) {
                    read(term, number);
                }
            }
        });
        for Atom { relation, args } in rule.premises() {
            for (param, arg) in args.iter().enumerate() {
                if !matches!(arg.kind(), TermKind::Var(var) if reads[*var] == 1) {
                    self.dead.remove(&(*relation, param));
                }
            }
        }
        self.last_reads.insert(index, last_reads);
    }

    pub(super) fn is_needed(&self, relation: usize, param: usize) -> bool {
        !self.dead.contains(&(relation, param))
    }

    pub(super) fn last_reads(&self, rule: usize) -> &[usize] {
        &self.last_reads[&rule]
    }
}
