//! From abstract states to formulas that a person wants to read.
//!
//! The formula means exactly what the states mean: it has to stay inductive.

mod arithmetic;
mod clause;
mod paths;

use crate::numeric::Numeric;
use crate::structure::{Case, State};
use clause::Clause;
use oblige_frontend::horn::Variable;
use oblige_frontend::term::Term;
use paths::Paths;

/// The union of these states as a formula over the parameters, and the number of cases in it.
pub(crate) fn describe(params: &[Variable], states: &[State]) -> (Term, usize) {
    let mut unions: Vec<State> = Vec::new();
    for state in states.iter().filter(|state| !state.is_bottom()) {
        match unions.last().and_then(|last| last.union(state)) {
            Some(union) => *unions.last_mut().expect("it was just read") = union,
            None => unions.push(state.clone()),
        }
    }
    let paths: Paths = Paths::new(params);
    let simplified: Vec<State> = unions.iter().map(State::simplified).collect();
    (Term::or(simplified.iter().map(|state| formula(&paths, state))), simplified.iter().map(State::case_count).sum())
}

/// What all cases share, and then one disjunction for each independent split.
fn formula(paths: &Paths, state: &State) -> Term {
    let (plain, split): (Vec<&[Case]>, Vec<&[Case]>) =
        state.disjunctions().into_iter().partition(|cases| cases.len() == 1);
    let mut common: Case = Case::top(&Numeric::polyhedra());
    plain.iter().for_each(|cases| common.conjoin(&cases[0]));
    let mut shared: Clause = Clause::new(paths, &common);
    let mut disjunctions: Vec<Term> = Vec::new();
    for cases in split {
        let mut clauses: Vec<Clause> = cases.iter().map(|case| Clause::new(paths, case)).collect();
        shared.extend(Clause::hoist(paths, &mut clauses, cases));
        disjunctions.push(Term::or(clauses.iter().map(|clause| clause.formula(paths))));
    }
    shared.drop_implied(paths, &[]);
    Term::and(std::iter::once(shared.formula(paths)).chain(disjunctions))
}
