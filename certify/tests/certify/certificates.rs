//! Certificates and candidates.

use crate::fixture::Fixture;
use oblige_certify::solver::{Pool, Solver};
use oblige_certify::{Acceptance, ConditionKind, Options, Prover, Rejection, Unfolding, Verdict};
use oblige_ir::horn::{Fact, RelationKind};
use oblige_ir::value::Value;
use oblige_ir::{evaluate, print};

const COUNT: &str = "def count(int n) : int = {
  requires n >= 0
  int i = 0
  while i < n do i = i + 1 end
  check(i = n)
  return i
}";

const FILL: &str = "def fill(int v) : int[] = {
  int[] a = new_array(int, 20, 0)
  int i = 0
  while i < |a| do a[i] = v  i = i + 1 end
  return a
}";

fn certify(fixture: &Fixture, facts: &[Fact]) -> Acceptance {
    fixture.prove(&fixture.prover(), facts, &Options::default()).remove(0).certificate
}

/// The kind and the text of the failing condition, whose state must really break it.
fn rejection(fixture: &Fixture, facts: &[Fact]) -> (ConditionKind, String) {
    let Acceptance::Rejected(rejection) = certify(fixture, facts) else { panic!("not rejected") };
    let Rejection { fact, kind, after, .. } = *rejection;
    let values: Vec<Value> = after.into_iter().map(|binding| binding.value).collect();
    assert_eq!(evaluate::term(&fact.formula, &values, &[]), Some(Value::Bool(false)));
    (kind, print::term(&fact.formula, &fixture.system.relations[fact.relation].params, &fixture.system))
}

#[test]
fn a_wrong_certificate_is_rejected_at_its_first_failure() {
    let fixture = Fixture::new(COUNT);
    let facts = |summary: &str, invariant: &str| fixture.facts("count", summary, &[(4, invariant)]);
    assert!(matches!(certify(&fixture, &facts("result = n", "0 <= i <= n")), Acceptance::Accepted));
    let failure = |summary: &str, invariant: &str| rejection(&fixture, &facts(summary, invariant));
    assert_eq!(failure("result = n", "i < n"), (ConditionKind::Initiation, "i < n".into()));
    assert_eq!(failure("result <= 5", "i >= 0 && i <= 5"), (ConditionKind::Preservation, "i <= 5".into()));
    assert_eq!(failure("result = n && n > 0", "i <= n"), (ConditionKind::Summary, "n > 0".into()));
    assert_eq!(failure("result = n", "true"), (ConditionKind::Summary, "result = n".into()));
}

#[test]
fn certificates_about_arrays_are_decided() {
    let fixture = Fixture::new(FILL);
    let facts = |invariant: &str| fixture.facts("fill", "forall k in 0..|result| : result[k] = v", &[(4, invariant)]);
    let right = facts("0 <= i <= |a| && forall k in 0..i : a[k] = v");
    assert!(matches!(certify(&fixture, &right), Acceptance::Accepted));
    assert_eq!(rejection(&fixture, &facts("forall k in 0..i + 1 : a[k] = v")).0, ConditionKind::Initiation);
}

#[test]
fn joins_need_no_facts() {
    let branches = "if b then x = x + 1 else x = x + 2 end  b = any\n".repeat(24);
    let fixture = Fixture::new(&format!("def f(bool b) : int = {{ int x = 0\n{branches} return x }}"));
    assert!(fixture.system.relations.iter().any(|relation| relation.kind == RelationKind::Join));
    let mut options = Options::default();
    options.summaries_only = true;
    let outcome = fixture.prove(&fixture.prover(), &fixture.facts("f", "result > 0", &[]), &options).remove(0);
    assert!(matches!(outcome.certificate, Acceptance::Accepted));
    assert_eq!(outcome.established[0].methods[0].unfolding, Unfolding::Joins);
    assert_eq!(rejection(&fixture, &fixture.facts("f", "result < 48", &[])).0, ConditionKind::Summary);
}

#[test]
fn a_failing_solver_neither_accepts_nor_rejects() {
    let (fixture, pool) = (Fixture::new(COUNT), Pool::new([Solver::external("/bin/false")]));
    let facts = fixture.facts("count", "result = n", &[(4, "i <= n")]);
    let outcome = fixture.prove(&Prover::new(&fixture.system, &pool), &facts, &Options::default()).remove(0);
    assert!(matches!(outcome.certificate, Acceptance::Unknown(_)));
    assert!(matches!(outcome.obligations[..], [(_, Verdict::Open(_))]));
}

#[test]
fn candidates_fall_silently_and_many_at_a_time() {
    let (fixture, pool) = (Fixture::new(COUNT), Pool::new([crate::built_in()]));
    let (prover, options) = (Prover::new(&fixture.system, &pool), Options::default());
    let first = prover.prove(&[0], &fixture.facts("count", "true", &[(4, "i >= 0")]), &[], &options);
    assert!(matches!(first.obligations[..], [(_, Verdict::Open(_))]));
    let guess = |bound: i32| fixture.facts("count", "true", &[(4, &format!("i >= {bound} || i = n + 1"))]).pop();
    let mut guesses: Vec<Fact> = (1..300).filter_map(guess).collect();
    guesses.extend(fixture.facts("count", "result = n", &[(4, "i <= n")]));
    let second = prover.prove(&[0], &[], &guesses, &options);
    assert!(matches!(second.certificate, Acceptance::Accepted));
    assert!(matches!(second.obligations[..], [(_, Verdict::Proved(_))]));
    assert_eq!(second.established.iter().map(|known| known.induction).collect::<Vec<_>>(), [1, 0, 1]);
    assert!(pool.statistics().queries < 20);

    let (restored, queries) = (Prover::new(&fixture.system, &pool), pool.statistics().queries);
    #[allow(deprecated)]
    restored.restore(&second);
    assert_eq!(restored.prove(&[0], &[], &[], &options).obligations, second.obligations);
    assert_eq!(pool.statistics().queries, queries);
}
