//! The alternatives for a map's keys, arranged to be read.

use oblige_ir::op::{Cmp, Op};
use oblige_ir::term::{Term, TermKind};

/// An equivalent of the disjunction: what all alternatives say, and then one case for each thing said of the entry.
pub(super) fn factored(mut alternatives: Vec<Term>) -> Term {
    alternatives.retain(|alternative| alternative.as_bool() != Some(false));
    let Some(first) = alternatives.first() else { return Term::bool(false) };
    let is_common = |part: &&Term| alternatives.iter().all(|other| other.conjuncts().contains(part));
    let common: Vec<Term> = first.conjuncts().iter().filter(is_common).cloned().collect();
    let mut cases: Vec<(Vec<Term>, Term)> = Vec::new();
    for alternative in &alternatives {
        let own = alternative.conjuncts().iter().filter(|part| !common.contains(part)).cloned();
        let (entry, condition): (Vec<Term>, Vec<Term>) = own.partition(is_about_entry);
        let (entry, condition): (Term, Term) = (Term::and(entry), Term::and(condition));
        match cases.iter_mut().find(|case| case.1 == entry) {
            Some(case) => case.0.push(condition),
            None => cases.push((vec![condition], entry)),
        }
    }
    let cases: Vec<(Term, Term)> = cases.into_iter().map(|(conditions, entry)| (either(conditions), entry)).collect();
    let rest: Term = match cases.as_slice() {
        [(a, then), (b, otherwise)] if a.negated() == *b => {
            Term::and([a.clone().implies(then.clone()), b.clone().implies(otherwise.clone())])
        }
        [(unless, nothing), (always, entry)] | [(always, entry), (unless, nothing)]
            if nothing.as_bool().is_some() && always.as_bool().is_some() =>
        {
            unless.opposite().implies(entry.clone())
        }
        _ => Term::or(cases.into_iter().map(|(condition, entry)| Term::and([condition, entry]))),
    };
    Term::and(common.into_iter().chain([rest]))
}

/// The disjunction, with `k < x || k > x` as `k != x`.
fn either(conditions: Vec<Term>) -> Term {
    let comparison = |term: &Term| match term.kind() {
        TermKind::Apply(Op::Compare(cmp), sides) => Some((*cmp, sides.clone())),
        _ => None,
    };
    match conditions.iter().map(comparison).collect::<Vec<_>>().as_slice() {
        [Some((Cmp::Lt, a)), Some((Cmp::Gt, b))] | [Some((Cmp::Gt, a)), Some((Cmp::Lt, b))] if a == b => {
            Term::compare(Cmp::Ne, a[0].clone(), a[1].clone())
        }
        _ => Term::or(conditions),
    }
}

fn is_about_entry(term: &Term) -> bool {
    term.any(|part| matches!(part.application(), Some((Op::Select | Op::Contains, _))))
}
