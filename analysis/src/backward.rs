//! Backward analysis: the states from which a run can violate an obligation.
//!
//! Those states are the least solution of the rules turned round, so the forward analysis finds them too. The two
//! directions then take turns, each within what the other has left, after Cousot and Cousot, *Abstract interpretation
//! and application to logic programs*.

use crate::thin::beyond;
use crate::{Options, infer};
use oblige_frontend::horn::{Atom, Choice, Fact, RelationKind, Rule, Step, System};
use oblige_frontend::op::Op;
use oblige_frontend::slice::Slice;
use oblige_frontend::term::{Term, TermKind};

const ROUNDS: usize = 3;

/// How many of the latest assignments and tests on a path are read again once its end is known.
const MOST_REREAD: usize = 12;

/// A condition on the inputs that every failing run meets.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Precondition {
    /// Over the item's parameters.
    pub failing: Term,
    /// Inductive for the runs from all other inputs, and enough to prove the obligations for those.
    pub facts: Vec<Fact>,
}

/// Conditions for the violation of any obligation of a slice, each at least as strong as the next.
pub fn preconditions(slice: &Slice, options: &Options) -> Vec<Precondition> {
    let entry: Atom = slice.entry();
    let solve = |system: &System| -> Vec<Term> {
        infer(system, &[0], &[], options).invariants.into_iter().map(|found| found.fact.formula).collect()
    };
    let mut found: Vec<Precondition> = Vec::new();
    let mut system: System = slice.system.clone();
    // For each relation, what holds of the states that the current system has kept.
    let mut kept: Vec<Term> = vec![Term::bool(true); system.relations.len()];
    let mut reached: Vec<Term> = kept.clone();
    let mut facts: Vec<Fact> = Vec::new();
    for _ in 0..ROUNDS {
        let doomed: Vec<Term> = solve(&reversed(&system, &entry, &reached));
        let failing: Term = doomed[entry.relation].clone();
        if !found.is_empty()
            && beyond(&system, entry.relation, &kept[entry.relation..], vec![failing.clone()]).is_empty()
        {
            break;
        }
        let within = |formulas: &[Term], relation: usize| Fact {
            relation,
            formula: kept[relation].clone().implies(formulas[relation].clone()),
        };
        let safe: Vec<Term> = doomed.iter().map(Term::negated).collect();
        facts.extend((0..entry.relation).map(|relation| within(&reached, relation)));
        let all = facts.iter().cloned().chain((0..entry.relation).map(|relation| within(&safe, relation)));
        found.insert(0, Precondition { failing: beyond_requires(slice, &failing), facts: all.collect() });
        system = restricted(&system, &entry, &doomed);
        reached = solve(&system);
        kept = kept.into_iter().zip(doomed).map(|(earlier, now)| Term::and([earlier, now])).collect();
    }
    found
}

/// The condition without the conjuncts that follow from what the item assumes of its inputs.
fn beyond_requires(slice: &Slice, condition: &Term) -> Term {
    let arity: usize = slice.entry().args.len();
    let mut given: Vec<Term> = Vec::new();
    for step in &slice.system.rules[0].steps {
        let Step::Assume(formula) = step else { break };
        let mut is_about_inputs: bool = true;
        formula.variables(&mut |var| is_about_inputs &= var < arity);
        given.extend(is_about_inputs.then(|| formula.clone()));
    }
    Term::and(beyond(&slice.system, slice.entry().relation, &given, condition.conjuncts().to_vec()))
}

/// The rules, keeping only the runs that stay within these formulas.
fn restricted(system: &System, entry: &Atom, within: &[Term]) -> System {
    let assumed = |atom: &Atom| Step::Assume(within[atom.relation].substitute(&atom.args));
    let mut restricted: System = system.clone();
    for rule in &mut restricted.rules {
        let guard = |step: &Step| {
            if let Step::Derive(atom) = step { vec![assumed(atom), step.clone()] } else { vec![step.clone()] }
        };
        rule.steps =
            rule.from.is_none().then(|| assumed(entry)).into_iter().chain(Step::rewrite(&rule.steps, &guard)).collect();
    }
    restricted
}

/// Rules for the tuples of each relation that satisfy `reached`, and from which an obligation can be violated.
fn reversed(system: &System, entry: &Atom, reached: &[Term]) -> System {
    let assumed = |atom: &Atom| Step::Assume(reached[atom.relation].substitute(&atom.args));
    let mut rules: Vec<Rule> = Vec::new();
    for rule in &system.rules {
        let steps =
            rule.from.iter().map(assumed).chain(turn(&rule.steps, rule.from.as_ref().unwrap_or(entry), Vec::new()));
        rules.push(Rule { item: 0, vars: rule.vars.clone(), from: None, steps: steps.collect() });
    }
    for contract in system.obligations.iter().flat_map(|obligation| &obligation.contract) {
        let atom: Atom = system.generic_atom(contract.relation);
        let steps: Vec<Step> = vec![assumed(&atom), Step::Assume(contract.formula.negated()), Step::Derive(atom)];
        rules.push(Rule { item: 0, vars: system.relations[contract.relation].params.clone(), from: None, steps });
    }
    let mut reversed: System = System { rules, obligations: Vec::new(), ..system.clone() };
    (reversed.items[0].rules, reversed.items[0].obligations) = (0..reversed.rules.len(), 0..0);
    reversed.relations.iter_mut().for_each(|relation| relation.kind = RelationKind::Join);
    reversed.relations[entry.relation].kind = RelationKind::Point;
    reversed
}

/// The steps, deriving `start` wherever a claim fails or a doomed tuple would be derived. `assigned` has the equations
/// and tests on the way here: read again from the end, they carry what is known back to the start in any domain.
fn turn(steps: &[Step], start: &Atom, mut assigned: Vec<Term>) -> Vec<Step> {
    let doom = |first: Step, assigned: &[Term]| -> Vec<Step> {
        let reread = assigned.iter().rev().take(MOST_REREAD).cloned().map(Step::Assume);
        std::iter::once(first).chain(reread).chain([Step::Derive(start.clone())]).collect()
    };
    let mut turned: Vec<Step> = Vec::new();
    for step in steps {
        match step {
            Step::Derive(atom) => turned.extend(doom(Step::Call(atom.clone()), &assigned)),
            Step::Claim(_, formula) => {
                let arms: Vec<Vec<Step>> = vec![doom(Step::Assume(formula.negated()), &assigned), Vec::new()];
                turned.push(Step::Choice(Choice { arms, free: false }));
            }
            Step::Choice(Choice { arms, free }) => {
                let arms: Vec<Vec<Step>> = arms.iter().map(|arm| turn(arm, start, assigned.clone())).collect();
                turned.push(Step::Choice(Choice { arms, free: *free }));
            }
            Step::Let(var, value) if value.ty().is_int() && matches!(value.kind(), TermKind::Apply(..)) => {
                assigned.push(Term::equal(Term::var(*var, value.ty().clone()), value.clone()));
                turned.push(step.clone());
            }
            Step::Assume(test) if matches!(test.kind(), TermKind::Apply(Op::Compare(_), _)) => {
                assigned.push(test.clone());
                turned.push(step.clone());
            }
            _ => turned.push(step.clone()),
        }
    }
    turned
}
