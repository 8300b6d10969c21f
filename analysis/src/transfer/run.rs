//! Running one rule on abstract states.

use super::Liveness;
use super::machine::{Bindings, Budget, Machine, join_all};
use super::symbolic::Symbolic;
use crate::containers::Memory;
use crate::numeric::Linear;
use crate::structure::{Leaf, Limits};
use oblige_ir::Int;
use oblige_ir::horn::{Atom, Choice, Rule, Step, System};
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::Type;
use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::Arc;

/// What a rule may take for granted about the relations that it reads.
pub(crate) trait Premises {
    /// A state that holds every tuple derived so far.
    fn tuples(&self, relation: usize) -> Memory;
    /// Proved formulas that `tuples` may not imply.
    fn facts(&self, relation: usize) -> &[Term];
}

/// Tuples that a rule derives at one of its steps.
#[derive(Clone)]
pub(crate) struct Conclusion {
    pub(crate) relation: usize,
    /// The number of the step in its rule.
    pub(crate) step: usize,
    pub(crate) tuples: Memory,
}

/// All that a rule derives from the tuples `start` of the cut point where it starts. If the budget runs out, the
/// result is meaningless and the caller must discard it.
pub(crate) fn run_rule(
    (system, budget, limits): (&System, &Budget, &Arc<Limits>),
    liveness: &Liveness,
    premises: &dyn Premises,
    index: usize,
    start: &Memory,
) -> Vec<Conclusion> {
    let rule: &Rule = &system.rules[index];
    let mut run: Run = Run {
        machine: Machine::new(system, budget, &rule.vars),
        liveness,
        last_reads: liveness.last_reads(index),
        premises,
        step: 0,
        start: None,
        conclusions: Vec::new(),
    };
    let mut state: Memory = Memory::top(limits);
    if let Some(atom) = &rule.from {
        let values: Vec<Symbolic> = run.read(&mut state, atom, start);
        run.start = Some((premises.facts(atom.relation), values)).filter(|(facts, _)| !facts.is_empty());
        run.sweep(&mut state);
    }
    run.steps(&mut state, &rule.steps);
    run.conclusions
}

struct Run<'a> {
    machine: Machine<'a>,
    liveness: &'a Liveness,
    last_reads: &'a [usize],
    premises: &'a dyn Premises,
    /// How many steps have been entered or skipped.
    step: usize,
    /// The facts of the cut point where the rule starts, if any, and the values that they are about.
    start: Option<(&'a [Term], Vec<Symbolic>)>,
    conclusions: Vec<Conclusion>,
}

impl Run<'_> {
    fn steps(&mut self, state: &mut Memory, steps: &[Step]) {
        for (at, step) in steps.iter().enumerate() {
            if state.is_bottom() || !self.machine.budget.spend() {
                return Step::walk(&steps[at..], &mut |_| self.step += 1);
            }
            self.step += 1;
            self.machine.operations.clear();
            match step {
                Step::Let(var, term) => {
                    let value: Symbolic = self.machine.evaluate(state, term);
                    let value: Symbolic = self.settle(state, value);
                    self.machine.bindings.insert(*var, value);
                }
                Step::Any(var) => _ = self.machine.variable(*var),
                Step::Assume(formula) => {
                    self.machine.assume(state, formula, true);
                    // A fact that the domain cannot hold may say more after each test.
                    if let Some((facts, values)) = &self.start {
                        self.machine.assume_of(state, facts, values.clone());
                    }
                }
                Step::Call(atom) => _ = self.read(state, atom, &self.premises.tuples(atom.relation)),
                Step::Claim(..) => continue,
                Step::Choice(choice) => self.choose(state, choice),
                Step::Derive(atom) => self.derive(state, atom),
            }
            self.sweep(state);
        }
    }

    /// Forgets what no later step reads.
    fn sweep(&mut self, state: &mut Memory) {
        if !state.is_bottom() {
            self.machine.bindings.retain(|&var, _| self.last_reads[var] > self.step);
            self.machine.collect_garbage(state);
        }
    }

    /// Gives a leaf of its own to each integer that is more than a leaf plus a constant. A domain that cannot hold a
    /// test on the whole expression can hold one on that leaf.
    fn settle(&mut self, state: &mut Memory, value: Symbolic) -> Symbolic {
        match value {
            Symbolic::Int(linear) if !is_offset_leaf(&linear) => {
                let leaf: Leaf = self.machine.allocate(&Type::int());
                state.scalars.define(leaf, &linear);
                Symbolic::Int(Linear::dim(leaf))
            }
            Symbolic::Record(fields) => {
                Symbolic::Record(fields.iter().map(|f| self.settle(state, f.clone())).collect())
            }
            Symbolic::Variant(index, payload) => {
                Symbolic::Variant(index, Rc::new(self.settle(state, (*payload).clone())))
            }
            settled => settled,
        }
    }

    /// Goes on with arguments that are among `tuples`, and returns their values.
    fn read(&mut self, state: &mut Memory, atom: &Atom, tuples: &Memory) -> Vec<Symbolic> {
        let params = &self.machine.system.relations[atom.relation].params;
        let (first, values): (Leaf, Vec<Symbolic>) = self.machine.allocate_tuple(params);
        state.conjoin(if first == 0 { tuples.clone() } else { tuples.moved(|leaf| leaf + first) });
        for (arg, value) in atom.args.iter().zip(&values) {
            match arg.kind() {
                TermKind::Var(var) if !self.machine.bindings.contains_key(var) => {
                    self.machine.bindings.insert(*var, value.clone());
                }
                _ => {
                    let given: Symbolic = self.machine.evaluate(state, arg);
                    self.machine.equate(state, &given, value, arg.ty());
                }
            }
        }
        self.machine.assume_of(state, self.premises.facts(atom.relation), values.clone());
        values
    }

    fn choose(&mut self, state: &mut Memory, choice: &Choice) {
        let before: Bindings = self.machine.bindings.clone();
        let (mut states, mut bindings): (Vec<Memory>, Vec<Bindings>) = (Vec::new(), Vec::new());
        for arm in &choice.arms {
            let mut taken: Memory = state.clone();
            self.machine.bindings = before.clone();
            self.steps(&mut taken, arm);
            if !taken.is_bottom() {
                states.push(taken);
                bindings.push(std::mem::take(&mut self.machine.bindings));
            }
        }
        let live: BTreeSet<usize> =
            bindings.iter().flat_map(Bindings::keys).copied().filter(|&var| self.last_reads[var] > self.step).collect();
        self.machine.bindings.clear();
        for var in live {
            let ty: &Type = &self.machine.vars[var].ty;
            let values: Vec<Symbolic> =
                bindings.iter_mut().map(|arm| arm.remove(&var).unwrap_or_else(|| self.machine.unknown(ty))).collect();
            let value: Symbolic = self.machine.reconcile(&mut states, &values, ty);
            self.machine.bindings.insert(var, value);
        }
        states.iter_mut().for_each(|arm| self.machine.collect_garbage(arm));
        match join_all(states) {
            Some(joined) => *state = joined,
            None => state.become_bottom(),
        }
    }

    fn derive(&mut self, state: &mut Memory, atom: &Atom) {
        let needed = |param: usize| self.liveness.is_needed(atom.relation, param);
        let values: Vec<Option<Symbolic>> = atom
            .args
            .iter()
            .enumerate()
            .map(|(at, arg)| needed(at).then(|| self.machine.evaluate(state, arg)))
            .collect();
        let params = &self.machine.system.relations[atom.relation].params;
        let tuples: Memory = self.machine.tuple(state.clone(), params, &values);
        if !tuples.is_bottom() {
            self.conclusions.push(Conclusion { relation: atom.relation, step: self.step, tuples });
        }
        state.become_bottom();
    }
}

fn is_offset_leaf(linear: &Linear) -> bool {
    match linear.terms() {
        [] => true,
        [(_, coefficient)] => *coefficient == Int::ONE,
        _ => false,
    }
}
