//! Rewrites a wide choice so that an arm speaks only of the variables that it changes.
//!
//! Each arm of a choice defines every variable that any arm assigns, mostly as the value that it had before. Here those
//! copies go. Instead each arm gives its number, and after the choice a variable has its usual value unless the number
//! is that of an arm that defines it. The paths and their values are the same.

use oblige_ir::horn::{Choice, Rule, Step, Variable};
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::Type;
use std::collections::{BTreeMap, HashMap};

/// A choice with fewer copies than this stays as it is, which is easier to read.
const FEWEST_COPIES: usize = 64;

/// The end of one path through a choice and those nested at the ends of its arms.
struct End<'s> {
    steps: &'s mut Vec<Step>,
    /// What the variables of the outermost choice become on it.
    values: BTreeMap<usize, Term>,
}

/// A rule with the same heads. Its variables are others, so its models say nothing of the original's.
pub(super) fn without_copies(rule: &Rule) -> Rule {
    let mut rule: Rule = rule.clone();
    rewrite(&mut rule.steps, &mut rule.vars);
    drop_unused_variables(&mut rule);
    rule
}

fn drop_unused_variables(rule: &mut Rule) {
    let mut is_used: Vec<bool> = vec![false; rule.vars.len()];
    rule.from.iter().flat_map(|from| &from.args).for_each(|arg| arg.variables(&mut |var| is_used[var] = true));
    Step::walk(&rule.steps, &mut |step| {
        step.terms().iter().for_each(|term| term.variables(&mut |var| is_used[var] = true));
        if let Step::Let(var, _) | Step::Any(var) = step {
            is_used[*var] = true;
        }
    });
    let mut renamed: Vec<Term> = Vec::new();
    for (variable, is_used) in std::mem::take(&mut rule.vars).into_iter().zip(is_used) {
        renamed.push(Term::var(rule.vars.len(), variable.ty.clone()));
        rule.vars.extend(is_used.then_some(variable));
    }
    rule.from.iter_mut().flat_map(|from| &mut from.args).for_each(|arg| *arg = arg.substitute(&renamed));
    rename(&mut rule.steps, &renamed);
}

fn rename(steps: &mut [Step], renamed: &[Term]) {
    for step in steps {
        if let Step::Let(var, _) | Step::Any(var) = step
            && let TermKind::Var(new) = renamed[*var].kind()
        {
            *var = *new;
        }
        match step {
            Step::Let(_, term) | Step::Assume(term) | Step::Claim(_, term) => *term = term.substitute(renamed),
            Step::Call(atom) | Step::Derive(atom) => {
                atom.args.iter_mut().for_each(|arg| *arg = arg.substitute(renamed))
            }
            Step::Choice(choice) => choice.arms.iter_mut().for_each(|arm| rename(arm, renamed)),
            Step::Any(_) => {}
        }
    }
}

fn rewrite(steps: &mut Vec<Step>, vars: &mut Vec<Variable>) {
    for mut step in std::mem::take(steps) {
        let mut after: Option<Term> = None;
        if let Step::Choice(choice) = &mut step {
            after = number_arms(choice, vars);
            choice.arms.iter_mut().for_each(|arm| rewrite(arm, vars));
        }
        steps.push(step);
        steps.extend(after.map(Step::Assume));
    }
}

/// Takes the copies out of a choice, if it has many. Returns what must then be assumed after it.
fn number_arms(choice: &mut Choice, vars: &mut Vec<Variable>) -> Option<Term> {
    let merged: Vec<usize> = merged(choice);
    if merged.is_empty() {
        return None;
    }
    let mut rewritten: Choice = choice.clone();
    let mut ends: Vec<End> = Vec::new();
    let own = merged.iter().map(|&var| (var, Term::var(var, vars[var].ty.clone())));
    take_merges(&mut rewritten, &own.collect(), &mut ends);
    let usual: Vec<(Term, usize)> =
        merged.iter().map(|var| commonest(ends.iter().map(|end| &end.values[var]))).collect();
    if usual.iter().map(|(_, count)| count - 1).sum::<usize>() < FEWEST_COPIES {
        return None;
    }

    let arm: Term = Term::var(vars.len(), Type::int());
    vars.push(Variable { name: "arm".into(), ty: Type::int() });
    let is_arm = |number: usize| Term::equal(arm.clone(), Term::int(number));
    ends.iter_mut().enumerate().for_each(|(number, end)| end.steps.push(Step::Assume(is_arm(number))));
    let mut unchanged: Vec<Term> = Vec::new();
    for (&var, (usual, _)) in merged.iter().zip(usual) {
        let mut cases: Vec<Term> = vec![Term::equal(Term::var(var, usual.ty().clone()), usual.clone())];
        for (number, end) in ends.iter_mut().enumerate().filter(|(_, end)| end.values[&var] != usual) {
            end.steps.push(Step::Assume(Term::equal(Term::var(var, usual.ty().clone()), end.values[&var].clone())));
            cases.push(is_arm(number));
        }
        unchanged.push(Term::or(cases));
    }
    *choice = rewritten;
    Some(Term::and(unchanged))
}

fn goes_on(arm: &[Step]) -> bool {
    !matches!(arm.last(), Some(Step::Derive(_)))
}

/// The copy that a step is, as a variable and its value.
fn as_copy(step: &Step) -> Option<(usize, &Term)> {
    match step {
        Step::Let(var, value) if matches!(value.kind(), TermKind::Var(_)) => Some((*var, value)),
        _ => None,
    }
}

/// The variables that all arms that go on define by their last steps, in the same order. There must be two such arms.
fn merged(choice: &Choice) -> Vec<usize> {
    let mut arms = choice.arms.iter().filter(|arm| goes_on(arm)).map(|arm| arm.iter().rev().map_while(as_copy));
    let (Some(first), Some(second)) = (arms.next(), arms.next()) else { return Vec::new() };
    let mut merged: Vec<usize> = first.map(|(var, _)| var).collect();
    for arm in std::iter::once(second).chain(arms) {
        merged.truncate(arm.zip(&merged).take_while(|((var, _), merged)| var == *merged).count());
    }
    merged
}

/// Removes the definitions of a choice's merged variables, and of those of the choices that end its arms. `after` has
/// the values of the outermost choice's variables as they are said after this one.
fn take_merges<'s>(choice: &'s mut Choice, after: &BTreeMap<usize, Term>, ends: &mut Vec<End<'s>>) {
    let count: usize = merged(choice).len();
    for arm in choice.arms.iter_mut().filter(|arm| goes_on(arm)) {
        let taken: Vec<Step> = arm.split_off(arm.len() - count);
        let copies: HashMap<usize, &Term> = taken.iter().filter_map(as_copy).collect();
        let source = |value: &Term| {
            let mut value: &Term = value;
            while let TermKind::Var(var) = value.kind()
                && let Some(earlier) = copies.get(var)
            {
                value = earlier;
            }
            value.clone()
        };
        let values: BTreeMap<usize, Term> = after.iter().map(|(var, value)| (*var, source(value))).collect();
        if !matches!(arm.last(), Some(Step::Choice(_))) {
            ends.push(End { steps: arm, values });
        } else if let Some(Step::Choice(inner)) = arm.last_mut() {
            take_merges(inner, &values, ends);
        }
    }
}

/// The first of the values that occur most often, and how often.
fn commonest<'t>(values: impl Iterator<Item = &'t Term> + Clone) -> (Term, usize) {
    let mut counts: HashMap<&Term, usize> = HashMap::new();
    values.clone().for_each(|value| *counts.entry(value).or_default() += 1);
    let value: &Term = values.min_by_key(|value| std::cmp::Reverse(counts[value])).expect("some arm goes on");
    (value.clone(), counts[value])
}
