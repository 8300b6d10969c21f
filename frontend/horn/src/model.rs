//! Models as text, checked against the text of the clauses, so that not even the reader is trusted.

use super::{Problem, print, text};
use oblige_certify::solver::{Answer, Budget, Pool, Script, Start, Unknown};
use oblige_ir::horn::Fact;
use oblige_ir::span::Span;
use std::sync::Arc;

/// Why facts give no model.
#[derive(Debug, thiserror::Error)]
pub enum Flaw {
    #[error("an invariant cannot be written in the sorts and names of the file")]
    Inexpressible,
    #[error("the model that was found does not satisfy the clauses")]
    False,
    #[error("a model was found but not checked: {0}")]
    Unchecked(Unknown),
}

/// A `define-fun` for each of these facts, which are one for each relation, if together they satisfy every clause.
pub fn checked(problem: &Problem, facts: &[Fact], pool: &Pool, budget: Budget) -> Result<Vec<String>, Flaw> {
    let definition = |fact: &Fact| {
        let relation = &problem.system.relations[fact.relation];
        let params: String = problem.signature.binders(relation.params.iter().map(|param| &param.ty));
        let body: String = problem.signature.print(&fact.formula)?;
        Some(format!("(define-fun {} {params} Bool {body})", print::symbol(&relation.name)))
    };
    let model: Vec<String> = facts.iter().map(definition).collect::<Option<_>>().ok_or(Flaw::Inexpressible)?;
    let restated = |definition: &String| {
        let form = text::form_at(definition, Span::default())?;
        let [_, name, params, _, body] = form.list()? else { return None };
        Some(problem.signature.restate_definition(name.symbol()?, params.list()?, "Bool", body))
    };
    let definitions: String = model.iter().map(restated).collect::<Option<_>>().ok_or(Flaw::Inexpressible)?;
    let prefix: Arc<str> = format!("{}{definitions}{}", problem.sorts, problem.functions).into();
    let mut session = pool.session();
    for violation in &problem.violations {
        let script = Script { prefix: prefix.clone(), goal: format!("(assert {violation})\n") };
        let answer: Answer = match session.check(&script, Start::Incremental, budget.share(8)) {
            Answer::Unknown(_) => session.check(&script, Start::Fresh, budget),
            answer => answer,
        };
        match answer {
            Answer::Unsat => {}
            Answer::Sat => return Err(Flaw::False),
            Answer::Unknown(reason) => return Err(Flaw::Unchecked(reason)),
        }
    }
    Ok(model)
}
