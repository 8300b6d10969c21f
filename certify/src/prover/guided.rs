//! Counterexamples that are too long to unroll: hints for a search by running, and derivations from a list of tuples.

use super::decide::{Decider, Goal};
use super::models::SIZES;
use super::rejection::bindings;
use super::{Options, Prover};
use crate::encode::{Event, Head};
use crate::{Binding, Counterexample, Derivation, Unfolding};
use oblige_ir::evaluate;
use oblige_ir::horn::{Atom, Step, System};
use oblige_ir::run::Choice;
use oblige_ir::term::Term;
use oblige_ir::value::Value;
use std::collections::BTreeMap;

/// A derivation is a tree, so it can be exponentially larger than its tuples. One with more nodes is given up.
const LARGEST_DERIVATION: usize = 200_000;

/// A relation, and values that are said to be in it.
pub type Tuple = (usize, Vec<Value>);

/// The tuples derived so far, each with its derivation and the number of nodes in that.
type Derived = BTreeMap<Tuple, (Derivation, usize)>;

impl Prover<'_> {
    /// States that the established facts allow, and from which one rule violates an obligation. No run need reach them.
    pub fn suspects(&self, obligation: usize, options: &Options) -> Vec<Vec<Binding>> {
        let contract = self.graph.system.obligations[obligation].contract.as_ref();
        let heads = contract.map_or(&self.graph.claims[obligation], |it| &self.graph.derivers[it.relation]);
        let (mut decider, facts) = (Decider::new(self, options), |relation| self.formulas(relation));
        let suspect = |head: &Head| {
            let encoding = decider.encode(head.rule, &facts, Unfolding::Joins);
            let goal = Goal { fact: contract.map(|it| it.formula.clone()), ..Goal::claim(head.site) };
            let (params, start) = decider.start(&encoding);
            let denied = goal.denied(&encoding, &encoding.builder());
            decider.real_model(&denied, &start, &SIZES, &mut |model| Some(bindings(params, model.values(&start)?)))
        };
        heads.iter().take_while(|_| !options.budget.expired()).filter_map(suspect).collect()
    }

    /// Like [`Prover::derivation`] for each obligation, but through these tuples. Each should follow from earlier ones
    /// by one rule.
    pub fn derivations_through(
        &self,
        obligations: &[usize],
        tuples: &[Tuple],
        options: &Options,
    ) -> BTreeMap<usize, Derivation> {
        let system = self.graph.system;
        let (mut decider, mut derived) = (Decider::new(self, options), Derived::new());
        for tuple in tuples.iter().take_while(|_| !options.budget.expired()) {
            if !derived.contains_key(tuple) {
                let other = Some(decider.is_tuple(tuple).negated());
                let step = |head: &Head| decider.step(*head, other.clone(), &derived);
                let found = self.graph.derivers[tuple.0].iter().find_map(step);
                derived.extend(found.map(|found| (tuple.clone(), found)));
            }
        }
        let mut violation = |obligation: usize| match &system.obligations[obligation].contract {
            Some(contract) => derived.iter().find_map(|((relation, values), found)| {
                let truth = || evaluate::term(&contract.formula, values, &system.definitions);
                (*relation == contract.relation && truth() == Some(Value::Bool(false))).then(|| found.clone())
            }),
            None => decider.step(*self.graph.claims[obligation].first()?, None, &derived),
        };
        let obligations = obligations.iter().take_while(|_| !options.budget.expired());
        obligations.filter_map(|&obligation| Some((obligation, violation(obligation)?.0))).collect()
    }
}

impl Decider<'_> {
    /// The formula that a relation's parameters have these values.
    fn is_tuple(&self, (relation, values): &Tuple) -> Term {
        let params = self.graph.system.generic_atom(*relation).args.into_iter().zip(values);
        Term::and(params.map(|(param, value)| Term::equal(param.clone(), Term::from_value(value, param.ty()))))
    }

    /// A path from derived tuples to a head, where it breaks a fact or else the claim.
    fn step(&mut self, head: Head, fact: Option<Term>, derived: &Derived) -> Option<(Derivation, usize)> {
        let rule = &self.graph.system.rules[head.rule];
        let any_derived = |atom: &Atom| {
            let tuples = derived.keys().filter(|tuple| tuple.0 == atom.relation);
            (atom.relation, Term::or(tuples.map(|tuple| self.is_tuple(tuple))))
        };
        let known: BTreeMap<usize, Term> = rule.premises().into_iter().map(any_derived).collect();
        let facts = |relation: usize| vec![known[&relation].clone()];
        let encoding = self.encode(head.rule, &facts, Unfolding::Facts);
        let denied = Goal { fact, ..Goal::claim(head.site) }.denied(&encoding, &encoding.builder());
        self.real_model(&denied, &[], &SIZES, &mut |model| {
            let vars = &encoding.instances[0].vars;
            let arm = |event: &Event| if let Event::Arm { index, .. } = event { Some(*index) } else { None };
            let arms: Vec<usize> = encoding.trace(Some(head.site), model)?.events.iter().filter_map(arm).collect();
            let calls = path(&rule.steps, &arms, head.site).into_iter();
            let calls = calls.filter_map(|step| if let Step::Call(atom) = step { Some(atom) } else { None });
            let (mut premises, mut size) = (Vec::new(), 1);
            for atom in rule.from.iter().chain(calls) {
                let args: Vec<Term> = atom.args.iter().map(|arg| arg.substitute(vars)).collect();
                let (premise, nodes) = derived.get(&(atom.relation, model.values(&args)?))?;
                size = Some(size + nodes).filter(|size| *size <= LARGEST_DERIVATION)?;
                premises.push(premise.clone());
            }
            Some((Derivation { rule: head.rule, values: model.values(vars)?, arms, premises }, size))
        })
    }
}

/// The steps that lead through these arms to the `Derive` or `Claim` of this position.
fn path<'s>(steps: &'s [Step], arms: &[usize], site: usize) -> Vec<&'s Step> {
    let mut heads: Vec<&Step> = Vec::new();
    Step::walk(steps, &mut |step| heads.extend(matches!(step, Step::Derive(_) | Step::Claim(..)).then_some(step)));
    along(steps, arms).take_while(|step| !std::ptr::eq(*step, heads[site])).collect()
}

/// The steps met by taking these arms, up to the first choice for which there is none.
fn along<'s>(steps: &'s [Step], arms: &[usize]) -> impl Iterator<Item = &'s Step> {
    let (mut pending, mut arms): (Vec<&Step>, _) = (steps.iter().rev().collect(), arms.iter());
    std::iter::from_fn(move || {
        let step = pending.pop()?;
        if let Step::Choice(choice) = step {
            pending.extend(choice.arms.get(*arms.next()?)?.iter().rev());
        }
        Some(step)
    })
}

impl Derivation {
    /// The run of a program that this derivation describes. It may list choices that come after the violation.
    pub fn run(&self, system: &System) -> Counterexample {
        let mut entry = self;
        while let (Some(_), Some(from)) = (&system.rules[entry.rule].from, entry.premises.first()) {
            entry = from;
        }
        let arity = system.items[system.rules[entry.rule].item].params.len();
        let mut run = Counterexample { inputs: entry.values[..arity].to_vec(), choices: Vec::new() };
        self.choices(system, &mut run.choices);
        run
    }

    fn choices(&self, system: &System, choices: &mut Vec<Choice>) {
        let (rule, mut premises, mut arms) = (&system.rules[self.rule], self.premises.iter(), self.arms.iter());
        premises.by_ref().take(usize::from(rule.from.is_some())).for_each(|from| from.choices(system, choices));
        for step in along(&rule.steps, &self.arms) {
            match step {
                Step::Any(var) => choices.push(Choice::Value(self.values[*var].clone(), rule.vars[*var].ty.clone())),
                Step::Call(_) => premises.by_ref().take(1).for_each(|callee| callee.choices(system, choices)),
                Step::Choice(choice) => {
                    choices.extend(arms.next().filter(|_| choice.free).map(|arm| Choice::Arm(*arm)))
                }
                Step::Derive(_) => break,
                _ => {}
            }
        }
    }
}
