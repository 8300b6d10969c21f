//! Faults planted in the lifting to algebraic types, by changing the rules that it is given.

use super::first_failure;
use oblige::fuzz::{Fault, Subject};
use oblige_analysis::numeric::Numeric;
use oblige_frontend::horn::{Step, System, Variable};
use oblige_frontend::term::{Term, TermKind};
use oblige_frontend::types::TypeKind;

/// Changes a step of a rule that has these variables.
type Bug = fn(&mut Step, &[Variable]);

fn plant(steps: &mut [Step], vars: &[Variable], bug: Bug) {
    for step in steps {
        if let Step::Choice(choice) = step {
            choice.arms.iter_mut().for_each(|arm| plant(arm, vars, bug));
        }
        bug(step, vars);
    }
}

/// The first variable of a type, which stands for a value from before.
fn stale(like: &Variable, vars: &[Variable]) -> Term {
    Term::var(vars.iter().position(|var| var.ty == like.ty).unwrap(), like.ty.clone())
}

fn stale_constructor(step: &mut Step, vars: &[Variable]) {
    if let Step::Let(var, term) = step
        && matches!((term.ty().kind(), term.kind()), (TypeKind::Sum(_), TermKind::Apply(..)))
        && stale(&vars[*var], vars) != Term::var(*var, term.ty().clone())
    {
        *term = stale(&vars[*var], vars);
    }
}

fn equality_survives_projection(step: &mut Step, vars: &[Variable]) {
    if let Step::Any(var) = *step
        && stale(&vars[var], vars) != Term::var(var, vars[var].ty.clone())
    {
        *step = Step::Let(var, stale(&vars[var], vars));
    }
}

fn join_drops_a_case(step: &mut Step, _: &[Variable]) {
    if let Step::Choice(choice) = step {
        choice.arms[0].insert(0, Step::Assume(Term::bool(false)));
    }
}

fn negated_test(step: &mut Step, _: &[Variable]) {
    if let Step::Assume(test) = step {
        *test = test.negated();
    }
}

fn swapped_arguments(step: &mut Step, _: &[Variable]) {
    if let Step::Call(call) = step {
        call.args.swap(1, 2);
    }
}

#[test]
fn each_planted_fault_is_caught_and_shrunk() {
    let faults: [(Bug, &str); 5] = [
        (stale_constructor, "lifted-assign"),
        (equality_survives_projection, "lifted-project"),
        (join_drops_a_case, "lifted-join"),
        (negated_test, "lifted-meet"),
        (swapped_arguments, "lifted-compose"),
    ];
    for (bug, operator) in faults {
        let subject =
            Subject::new("interval", Numeric::intervals()).with_analysis(move |system, items, known, options| {
                let mut system: System = system.clone();
                system.rules.iter_mut().for_each(|rule| plant(&mut rule.steps, &rule.vars, bug));
                oblige_analysis::infer(&system, items, known, options)
            });
        let finding = first_failure(&subject, operator, 0, 300, None).unwrap_or_else(|| panic!("{operator}")).finding;
        assert!(
            matches!(finding.fault, Fault::FalseFact(_)) && finding.case.lines().count() <= 20,
            "{operator}: {finding}"
        );
    }
}
