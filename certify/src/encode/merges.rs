//! Rewrites a wide choice so that an arm speaks only of the variables that it changes.
//!
//! Each arm of a choice defines every variable that any arm assigns, mostly as the value that it had before. Here those
//! copies go. Instead each arm gives its number, and after the choice a variable has one value for each stretch of
//! numbers. The paths and their values are the same.

use oblige_ir::horn::{Choice, Rule, Step, Variable};
use oblige_ir::op::Range;
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::Type;
use std::collections::HashMap;

/// A choice with fewer copies than this stays as it is, which is easier to read.
const FEWEST_COPIES: usize = 64;

/// The end of one path through a choice and those nested at the ends of its arms.
struct End<'s> {
    steps: &'s mut Vec<Step>,
    /// What the variables of the outermost choice become on it.
    values: Vec<Term>,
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
    let targets: Vec<Term> = merged.iter().map(|&var| Term::var(var, vars[var].ty.clone())).collect();
    take_merges(&mut rewritten, &targets, &mut ends);
    let arm: Term = Term::var(vars.len(), Type::int());
    let after: Term = by_number(&arm, &targets, &Vec::from_iter(ends.iter().map(|end| &end.values[..])))?;
    vars.push(Variable { name: "arm".into(), ty: Type::int() });
    for (number, end) in ends.into_iter().enumerate() {
        end.steps.push(Step::Assume(Term::equal(arm.clone(), Term::int(number))));
    }
    *choice = rewritten;
    Some(after)
}

/// The formula that the targets have the values of the row with some number, if it is much shorter than all the rows.
pub(super) fn by_number(number: &Term, targets: &[Term], rows: &[&[Term]]) -> Option<Term> {
    let mut stretches: Vec<Term> = Vec::new();
    for (column, target) in targets.iter().enumerate() {
        let mut start: usize = 0;
        for alike in rows.chunk_by(|a, b| a[column] == b[column]) {
            let within: Term = Range::Between(Term::int(start), Term::int(start + alike.len())).contains(number);
            stretches.extend(
                (*target != alike[0][column])
                    .then(|| within.implies(Term::equal(target.clone(), alike[0][column].clone()))),
            );
            start += alike.len();
        }
    }
    let equations: usize =
        rows.iter().map(|row| row.iter().zip(targets).filter(|(value, target)| value != target).count()).sum();
    (equations >= FEWEST_COPIES + 2 * stretches.len()).then(|| Term::and(stretches))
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
fn take_merges<'s>(choice: &'s mut Choice, after: &[Term], ends: &mut Vec<End<'s>>) {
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
        let values: Vec<Term> = after.iter().map(source).collect();
        if !matches!(arm.last(), Some(Step::Choice(_))) {
            ends.push(End { steps: arm, values });
        } else if let Some(Step::Choice(inner)) = arm.last_mut() {
            take_merges(inner, &values, ends);
        }
    }
}
