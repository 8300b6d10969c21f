//! The clauses as the file has them, which Spacer's own transformations suit better than our rules.

use super::elaborate::Elaborator;
use super::{Dialect, Problem, restate};
use oblige_certify::sexpr::Sexpr;
use oblige_ir::horn::{Fact, Relation};
use oblige_ir::op::Op;
use oblige_ir::term::{Term, TermKind};

/// The conjuncts of a model of the [`clauses`]. Nothing has checked them.
pub fn facts(problem: &Problem, mut model: Sexpr) -> Vec<Fact> {
    restate::restore_names(&mut model);
    model.list().unwrap_or_default().iter().filter_map(|definition| conjuncts(problem, definition)).flatten().collect()
}

/// There are none if they would not mean to Spacer what the file means.
pub fn clauses(problem: &Problem) -> Option<String> {
    (problem.dialect() == Dialect::Standard && problem.question.caveats.is_empty()).then_some(())?;
    let declaration = |relation: &Relation| {
        let sorts = relation.params.iter().map(|param| Some(restate::sort(problem.signature.sort_name(&param.ty)?)));
        let sorts: String = sorts.collect::<Option<Vec<_>>>()?.join(" ");
        Some(format!("(declare-fun {} ({sorts}) Bool)\n", restate::alias(&relation.name)))
    };
    let assertion = |violation: &String| Some(format!("(assert {}\n", violation.strip_prefix("(not ")?));
    let relations: String = problem.system.relations.iter().map(declaration).collect::<Option<_>>()?;
    let assertions: String = problem.violations.iter().map(assertion).collect::<Option<_>>()?;
    Some(format!("(set-logic HORN)\n{}{relations}{}{assertions}", problem.sorts, problem.functions))
}

fn conjuncts(problem: &Problem, definition: &Sexpr) -> Option<Vec<Fact>> {
    let [_, name, params, _, body] = definition.list()? else { return None };
    let relation: usize = problem.system.relations.iter().position(|it| Some(&*it.name) == name.symbol())?;
    let binding = |(param, var): (&Sexpr, Term)| Some((param.list()?.first()?.symbol()?.into(), var));
    let bindings = params.list()?.iter().zip(problem.system.generic_atom(relation).args).map(binding);
    let mut elaborator: Elaborator = Elaborator::new(&problem.signature);
    let formula: Term = elaborator.within(bindings.collect::<Option<_>>()?, body).ok()?;
    // The elaborator's own variables are quantified ones.
    let has_call: bool = formula.any(|part| matches!(part.kind(), TermKind::Apply(Op::Predicate(_), _)));
    (elaborator.vars.is_empty() && formula.ty().is_bool() && !has_call).then_some(())?;
    Some(formula.conjuncts().iter().map(|formula| Fact { relation, formula: formula.clone() }).collect())
}
