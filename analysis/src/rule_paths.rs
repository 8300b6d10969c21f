//! The single paths through a rule, with named values written out. For heuristics only: there may be more paths.

use oblige_ir::horn::{Atom, Rule, Step};
use oblige_ir::simplify::simplified;
use oblige_ir::term::{Term, TermKind};
use std::cell::Cell;

const MOST_PATHS: usize = 64;

/// A value with more nodes than this keeps its name.
const LARGEST_VALUE: usize = 120;

/// A path from the start of a rule to one of its heads.
#[derive(Clone, Default)]
pub(crate) struct RulePath {
    /// The relation at which its rule starts.
    pub(crate) from: Option<usize>,
    /// `from`, then the calls.
    pub(crate) premises: Vec<Atom>,
    pub(crate) assumed: Vec<Term>,
    /// The same, without the guards of partial operations.
    pub(crate) tests: Vec<Term>,
    pub(crate) derived: Option<Atom>,
    /// The obligation and its formula.
    pub(crate) claimed: Option<(usize, Term)>,
}

pub(crate) fn paths(rule: &Rule) -> Vec<RulePath> {
    let values: Vec<Term> = Term::numbered(rule.vars.iter().map(|var| &var.ty));
    let mut found: Vec<RulePath> = Vec::new();
    follow(
        &rule.steps,
        vec![(
            RulePath {
                from: rule.from.as_ref().map(|it| it.relation),
                premises: rule.from.iter().cloned().collect(),
                ..RulePath::default()
            },
            values,
        )],
        &mut found,
    );
    found
}

/// Takes paths, each with the values of the variables, through some steps.
fn follow(
    steps: &[Step],
    mut paths: Vec<(RulePath, Vec<Term>)>,
    found: &mut Vec<RulePath>,
) -> Vec<(RulePath, Vec<Term>)> {
    for (at, step) in steps.iter().enumerate() {
        if let Step::Choice(choice) = step {
            paths = choice.arms.iter().flat_map(|arm| follow(arm, paths.clone(), found)).collect();
            paths.truncate(MOST_PATHS);
            continue;
        }
        for (path, values) in &mut paths {
            let terms: Vec<Term> = step.terms().iter().map(|term| term.substitute(values)).collect();
            let has_room: bool = found.len() < 4 * MOST_PATHS;
            match step {
                Step::Let(var, _) if terms[0].size() <= LARGEST_VALUE => values[*var] = terms[0].clone(),
                Step::Assume(formula) => {
                    path.assumed.extend(terms[0].conjuncts().iter().cloned());
                    if !matches!(steps[..at].last(), Some(Step::Claim(_, claimed)) if claimed == formula) {
                        path.tests.extend(simplified(&terms[0]).conjuncts().iter().cloned());
                    }
                }
                Step::Call(atom) => path.premises.push(Atom { relation: atom.relation, args: terms }),
                Step::Claim(obligation, _) if has_room => {
                    found.push(RulePath { claimed: Some((*obligation, terms[0].clone())), ..path.clone() });
                }
                Step::Derive(atom) if has_room => {
                    found.push(RulePath {
                        derived: Some(Atom { relation: atom.relation, args: terms }),
                        ..path.clone()
                    });
                }
                _ => {}
            }
        }
        if matches!(step, Step::Derive(_)) {
            return Vec::new();
        }
    }
    paths
}

/// A term over a rule's variables as one over the parameters of an atom's relation, if the arguments cover all of it that
/// does not stay.
pub(crate) fn in_terms_of(atom: &Atom, term: &Term, stays: &dyn Fn(&Term) -> bool) -> Option<Term> {
    let is_covered: Cell<bool> = Cell::new(true);
    let renamed: Term = term.replaced(&|part| {
        let param: Option<usize> = atom.args.iter().position(|arg| arg == part && !arg.is_constant());
        is_covered
            .set(is_covered.get() && (param.is_some() || !matches!(part.kind(), TermKind::Var(_)) || stays(part)));
        param.map(|param| Term::var(param, part.ty().clone()))
    });
    is_covered.get().then_some(renamed)
}
