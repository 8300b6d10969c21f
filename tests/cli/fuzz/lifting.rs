//! Faults planted in the lifting to algebraic types, by changing the rules that it is given.

use super::first_failure;
use oblige::fuzz::{Fault, Subject};
use oblige_analysis::numeric::Numeric;
use oblige_ir::horn::{Step, System, Variable};
use oblige_ir::op::{Op, Quantifier};
use oblige_ir::regex::Regex;
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::{Type, TypeKind};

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

/// Replaces each operation of a step for which `change` gives a term, innermost first.
fn rewrite(step: &mut Step, change: fn(&Op, &[Term]) -> Option<Term>) {
    fn rewritten(term: &Term, change: fn(&Op, &[Term]) -> Option<Term>) -> Term {
        match term.kind() {
            TermKind::Apply(op, operands) => {
                let operands: Vec<Term> = operands.iter().map(|operand| rewritten(operand, change)).collect();
                change(op, &operands).unwrap_or_else(|| Term::apply(op.clone(), operands, term.ty().clone()))
            }
            _ => term.clone(),
        }
    }
    match step {
        Step::Let(_, term) | Step::Assume(term) => *term = rewritten(term, change),
        _ => {}
    }
}

fn removal_keeps_the_key(step: &mut Step, _: &[Variable]) {
    rewrite(step, |op, operands| (*op == Op::Remove).then(|| operands[0].clone()));
}

fn update_misses_its_key(step: &mut Step, _: &[Variable]) {
    rewrite(step, |op, operands| {
        let (Op::Store, [map, key, value]) = (op, operands) else { return None };
        let next = (*key.ty() == Type::int()).then(|| Term::arithmetic(Op::Add, key.clone(), Term::int(1)))?;
        Some(Term::apply(Op::Store, vec![map.clone(), next, value.clone()], map.ty().clone()))
    });
}

fn some_key_stands_for_all(step: &mut Step, _: &[Variable]) {
    if let Step::Assume(formula) = step {
        *formula = Term::and(formula.conjuncts().iter().map(|part| match part.kind() {
            TermKind::Quantified { name, range, body, .. } => {
                Term::quantified(Quantifier::Forall, name.clone(), range.clone(), body.clone())
            }
            _ => part.clone(),
        }));
    }
}

fn concatenation_is_reversed(step: &mut Step, _: &[Variable]) {
    rewrite(step, |op, operands| {
        (*op == Op::Concat).then(|| Term::apply(Op::Concat, operands.iter().rev().cloned().collect(), Type::string()))
    });
}

fn star_needs_a_turn(step: &mut Step, _: &[Variable]) {
    rewrite(step, |op, operands| {
        let Op::Matches(regex) = op else { return None };
        let Regex::Star(once) = &**regex else { return None };
        let plus = Regex::Sequence(vec![(**once).clone(), (**regex).clone()]);
        Some(Term::apply(Op::Matches(plus.into()), operands.to_vec(), Type::bool()))
    });
}

#[test]
fn each_planted_fault_in_maps_and_strings_is_caught_and_shrunk() {
    are_caught([
        (removal_keeps_the_key, "map-remove"),
        (update_misses_its_key, "map-update"),
        (some_key_stands_for_all, "map-quantify"),
        (concatenation_is_reversed, "string-concat"),
        (star_needs_a_turn, "string-guard"),
    ]);
}

#[test]
fn each_planted_fault_is_caught_and_shrunk() {
    are_caught([
        (stale_constructor, "lifted-assign"),
        (equality_survives_projection, "lifted-project"),
        (join_drops_a_case, "lifted-join"),
        (negated_test, "lifted-meet"),
        (swapped_arguments, "lifted-compose"),
    ]);
}

fn are_caught(faults: [(Bug, &str); 5]) {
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
