//! The conditions on which a cycle's head is split into phases: the tests made on the way round.

use crate::rule_paths::{in_terms_of, paths};
use oblige_ir::horn::{Atom, System};
use oblige_ir::op::{Cmp, Op};
use oblige_ir::term::{Term, TermKind};
use std::collections::BTreeSet;

const LARGEST_TEST: usize = 24;

/// Alternatives that cover all tuples of the head, for each of at most `most` tests. Tests that only some paths
/// round the cycle make come first, since those tell phases apart.
pub(super) fn splits(system: &System, head: usize, rules: &BTreeSet<usize>, most: usize) -> Vec<Vec<Term>> {
    let mut found: Vec<(Vec<Term>, bool)> = Vec::new();
    for rule in rules.iter().map(|&rule| &system.rules[rule]).filter(|_| most > 0) {
        for path in paths(rule).into_iter().filter(|path| path.derived.is_some()) {
            let atoms: Vec<Atom> =
                path.premises.iter().chain(&path.derived).filter_map(|atom| as_head(system, atom, head)).collect();
            let is_exit: bool = path.derived.iter().all(|atom| !rules.iter().any(|&r| reads(system, r, atom.relation)));
            for term in path.assumed.iter().chain(path.derived.iter().flat_map(|atom| &atom.args)) {
                term.walk(&mut |part| {
                    let test =
                        atoms.iter().find_map(|atom| in_terms_of(atom, part, &|_| false).filter(|_| is_test(part)));
                    let Some(split) = test.filter(|test| !test.is_constant()).and_then(|test| alternatives(&test))
                    else {
                        return;
                    };
                    match found.iter_mut().find(|(known, _)| split.iter().all(|side| known.contains(side))) {
                        Some((_, leaves)) => *leaves |= is_exit,
                        None => found.push((split, is_exit)),
                    }
                });
            }
        }
    }
    found.sort_by_key(|(_, leaves)| *leaves);
    found.into_iter().map(|(split, _)| split).take(most).collect()
}

fn reads(system: &System, rule: usize, relation: usize) -> bool {
    system.rules[rule].premises().iter().any(|atom| atom.relation == relation)
}

/// An atom's arguments in the places of the head's parameters of the same name and type.
fn as_head(system: &System, atom: &Atom, head: usize) -> Option<Atom> {
    let (own, wanted) = (&system.relations[atom.relation], &system.relations[head]);
    let arg = |param: &oblige_ir::horn::Variable| {
        let at: Option<usize> = own.params.iter().position(|other| other.name == param.name && other.ty == param.ty);
        at.map_or(Term::bool(false), |at| atom.args[at].clone())
    };
    let args: Vec<Term> =
        if atom.relation == head { atom.args.clone() } else { wanted.params.iter().map(arg).collect() };
    (own.item == wanted.item).then_some(Atom { relation: head, args })
}

fn is_test(term: &Term) -> bool {
    let mut is_linear: bool = term.size() <= LARGEST_TEST;
    term.walk(&mut |part| match part.kind() {
        TermKind::Apply(Op::Mul, of) => is_linear &= of.iter().any(Term::is_constant),
        TermKind::Apply(Op::Div | Op::Rem, of) => is_linear &= of[1].is_constant(),
        TermKind::Apply(Op::Select | Op::Ite | Op::Payload(_), _) | TermKind::Bound(_) => is_linear = false,
        _ => {}
    });
    is_linear && matches!(term.kind(), TermKind::Apply(Op::Compare(_), sides) if sides[0].ty().is_int())
}

/// Convex ones: an equation has a side below and a side above, and a small remainder has each of its values.
fn alternatives(test: &Term) -> Option<Vec<Term>> {
    let TermKind::Apply(Op::Compare(cmp), sides) = test.kind() else { return None };
    for side in sides {
        if let TermKind::Apply(Op::Rem, of) = side.kind()
            && let TermKind::Int(modulus) = of[1].kind()
            && let Ok(modulus @ 2..=5) = u8::try_from(modulus)
        {
            return Some((0..modulus).map(|value| Term::equal(side.clone(), Term::int(value))).collect());
        }
    }
    let cmps: Vec<Cmp> =
        if matches!(cmp, Cmp::Eq | Cmp::Ne) { vec![Cmp::Lt, Cmp::Eq, Cmp::Gt] } else { vec![*cmp, cmp.negated()] };
    Some(cmps.into_iter().map(|cmp| Term::compare(cmp, sides[0].clone(), sides[1].clone())).collect())
}
