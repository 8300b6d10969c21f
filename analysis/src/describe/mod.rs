//! From abstract states to formulas that a person wants to read.
//!
//! What the formula says of scalars is exactly what the states say: it has to stay inductive. Of arrays, maps and
//! strings it may say a little less.

mod arithmetic;
mod clause;
mod contents;
mod disjunction;
mod entries;
mod primes;
mod strings;

use crate::containers::Memory;
use crate::numeric::Numeric;
use crate::structure::{Case, Leaves, Paths, State};
use clause::Clause;
use oblige_ir::horn::Relation;
use oblige_ir::term::Term;

/// The union of these memories as a formula over the parameters, and the number of cases in it.
pub(crate) fn describe(relation: &Relation, memories: &[Memory]) -> (Term, usize) {
    let mut unions: Vec<Memory> = Vec::new();
    for memory in memories.iter().filter(|memory| !memory.is_bottom()) {
        match unions.last().and_then(|last| last.union(memory)) {
            Some(union) => *unions.last_mut().expect("it was just read") = union,
            None => unions.push(memory.clone()),
        }
    }
    let paths: Paths = Paths::new(&relation.params);
    let described = |memory: &Memory| {
        let scalars: State = memory.scalars.simplified();
        let contents: Vec<Term> = contents::of_relation(relation, &paths, &scalars, &memory.without_copies());
        (Term::and(std::iter::once(formula(&paths, &scalars, None)).chain(contents)), scalars.case_count())
    };
    let (formulas, cases): (Vec<Term>, Vec<usize>) = unions.iter().map(described).unzip();
    (Term::or(formulas), cases.into_iter().sum())
}

/// What all cases share, and then one disjunction for each independent split. For a segment, only what bears on its
/// cells and is not known from its context.
fn formula(paths: &Paths, state: &State, segment: Option<(&State, &Leaves)>) -> Term {
    let (plain, split): (Vec<&[Case]>, Vec<&[Case]>) =
        state.disjunctions().into_iter().partition(|cases| cases.len() == 1);
    let mut common: Case = Case::top(&Numeric::polyhedra());
    plain.iter().for_each(|cases| common.conjoin(&cases[0]));
    let mut shared: Clause = Clause::new(paths, &common);
    let mut disjunctions: Vec<Term> = Vec::new();
    let is_relevant = |cases: &&[Case]| {
        segment.is_none_or(|(_, cells)| cases.iter().flat_map(Case::links).flatten().any(|leaf| cells.contains(leaf)))
    };
    for cases in split.into_iter().filter(is_relevant) {
        let mut clauses: Vec<Clause> = cases.iter().map(|case| Clause::new(paths, case)).collect();
        shared.extend(Clause::hoist(paths, &mut clauses, cases));
        segment.iter().for_each(|(context, _)| clauses.iter_mut().for_each(|clause| clause.drop_known(paths, context)));
        disjunctions.push(Term::or(clauses.iter().map(|clause| clause.formula(paths))));
    }
    match segment {
        Some((context, cells)) => {
            shared.keep_about(cells);
            shared.drop_known(paths, context);
        }
        None => shared.drop_implied(paths, &[]),
    }
    Term::and(std::iter::once(shared.formula(paths)).chain(disjunctions))
}
