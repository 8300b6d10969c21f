//! Values from a solver, for a rule that guessed values never get through.

use super::elaborate::Elaborator;
use super::{Problem, restate, text};
use oblige_certify::solver::{Answer, Budget, Pool, Script, Start};
use oblige_ir::evaluate;
use oblige_ir::horn::{Rule, Step};
use oblige_ir::span::Span;
use oblige_ir::term::Term;
use oblige_ir::value::Value;

/// A value for each variable of a rule, with which it applies to these tuples.
pub fn values(problem: &Problem, rule: usize, tuples: &[&[Value]], pool: &Pool, budget: Budget) -> Option<Vec<Value>> {
    let (signature, rule) = (&problem.signature, &problem.system.rules[rule]);
    let args = rule.premises().into_iter().zip(tuples).flat_map(|(atom, tuple)| atom.args.iter().zip(*tuple));
    let given = args.map(|(arg, value)| Term::equal(arg.clone(), Term::from_value(value, arg.ty())));
    let formula: String = signature.print(&Term::and(given.chain([passes(rule, &rule.steps)])))?;
    let names: Vec<String> = (0..rule.vars.len()).map(|var| signature.variable(var)).collect();
    let formula: String =
        signature.restate(&text::form_at(&formula, Span::default())?, names.iter().map(String::as_str));
    let names: Vec<String> = names.iter().map(|name| restate::alias(name)).collect();
    let declarations = names
        .iter()
        .zip(&rule.vars)
        .map(|(name, var)| Some(format!("(declare-const {name} {})\n", restate::sort(signature.sort_name(&var.ty)?))));
    let goal: String = format!("{}(assert {formula})\n", declarations.collect::<Option<String>>()?);
    let (mut session, budget) = (pool.session(), budget.share(64));
    if session.check(&Script { prefix: problem.sorts.as_str().into(), goal }, Start::Incremental, budget) != Answer::Sat
    {
        return None;
    }
    let value = |(form, var): (_, &oblige_ir::horn::Variable)| {
        let term: Term = Elaborator::new(signature).within(Vec::new(), form).ok()?;
        evaluate::term(&term, &[], &[]).filter(|value| value.has_type(&var.ty))
    };
    let mut forms = session.values(&names, budget).filter(|forms| forms.len() == names.len())?;
    forms.iter_mut().for_each(restate::restore_names);
    forms.iter().zip(&rule.vars).map(value).collect()
}

/// The formula that some path gets through these steps.
fn passes(rule: &Rule, steps: &[Step]) -> Term {
    Term::and(steps.iter().map(|step| match step {
        Step::Let(var, value) => Term::equal(Term::var(*var, rule.vars[*var].ty.clone()), value.clone()),
        Step::Assume(test) => test.clone(),
        Step::Choice(choice) => Term::or(choice.arms.iter().map(|arm| passes(rule, arm))),
        _ => Term::bool(true),
    }))
}
