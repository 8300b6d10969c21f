//! Systems that the lowering would not produce, but that the Horn form allows.

use crate::built_in;
use oblige_certify::solver::Pool;
use oblige_certify::{Derivation, Options, Prover, Verdict};
use oblige_ir::horn::*;
use oblige_ir::op::{Cmp, Op};
use oblige_ir::span::Span;
use oblige_ir::term::Term;
use oblige_ir::types::Type;
use oblige_ir::value::Value;

fn var(index: usize) -> Term {
    Term::var(index, Type::int())
}

fn atom(arg: Term) -> Atom {
    Atom { relation: 0, args: vec![arg] }
}

/// One item with one relation over an integer and one obligation. Each rule has two variables.
fn system(kind: RelationKind, rules: Vec<(Option<Atom>, Vec<Step>)>) -> System {
    let (span, x) = (Span::default(), Variable { name: "1 odd|name".into(), ty: Type::int() });
    let rules: Vec<Rule> =
        rules.into_iter().map(|(from, steps)| Rule { item: 0, vars: vec![x.clone(); 2], from, steps }).collect();
    let (name, params) = ("clauses".into(), Vec::new());
    System {
        items: vec![Item {
            name,
            span,
            params,
            summary: None,
            relations: 0..1,
            rules: 0..rules.len(),
            obligations: 0..1,
        }],
        relations: vec![Relation { name: "r".into(), kind, item: 0, span, params: vec![x] }],
        obligations: vec![Obligation { item: 0, kind: ObligationKind::Check, at: span, span, contract: None }],
        rules,
        ..System::default()
    }
}

fn is_proved(system: &System, candidates: &[Fact]) -> bool {
    let pool = Pool::new([built_in()]);
    let outcome = Prover::new(system, &pool).prove(&[0], &[], candidates, &Options::default());
    matches!(outcome.obligations[0].1, Verdict::Proved(_))
}

#[test]
fn non_linear_clauses_are_proved_and_refuted_whatever_their_kind() {
    fn total(derivation: &Derivation) -> usize {
        if derivation.premises.is_empty() { 2 } else { derivation.premises.iter().map(total).sum() }
    }
    for kind in [RelationKind::Loop, RelationKind::Summary, RelationKind::Join] {
        let sums = |avoided: i32| {
            let sum = Term::arithmetic(Op::Add, var(0), var(1));
            let claim = Step::Claim(0, Term::compare(Cmp::Ne, var(0), Term::int(avoided)));
            let base = (None, vec![Step::Derive(atom(Term::int(2)))]);
            let step = (Some(atom(var(0))), vec![Step::Call(atom(var(1))), Step::Derive(atom(sum))]);
            system(kind, vec![base, step, (Some(atom(var(0))), vec![claim])])
        };
        let positive = Fact { relation: 0, formula: Term::compare(Cmp::Gt, var(0), Term::int(0)) };
        let candidates = [positive];
        assert!(is_proved(&sums(0), &candidates));
        assert!(!is_proved(&sums(10), &candidates));
        let (system, pool) = (sums(10), Pool::new([built_in()]));
        let derivation = Prover::new(&system, &pool).derivation(0, &Options::default(), |_| true).unwrap();
        assert_eq!((&derivation.values[0], total(&derivation)), (&Value::Int(10.into()), 10));
    }
}

#[test]
fn a_definition_says_nothing_of_other_arms() {
    let claim = Step::Claim(0, Term::equal(var(0), Term::int(1)));
    let define = |value: i32| Step::Let(0, Term::int(value));
    let after = |arms: Vec<Vec<Step>>, rest: Vec<Step>| {
        let steps = std::iter::once(Step::Choice(Choice { arms, free: true })).chain(rest).collect();
        is_proved(&system(RelationKind::Join, vec![(None, steps)]), &[])
    };
    assert!(after(vec![vec![define(1)], vec![define(1)]], vec![claim.clone()]));
    assert!(!after(vec![vec![define(1)], vec![define(2)]], vec![claim.clone()]));
    assert!(!after(vec![vec![define(1)], vec![Step::Any(0)]], vec![claim.clone()]));
    assert!(!after(vec![vec![define(1)], vec![claim]], Vec::new()));
}
