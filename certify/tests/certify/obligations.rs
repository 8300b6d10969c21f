//! Contracts, claims, unfolding, vacuity and counterexamples.

use crate::fixture::{Fixture, check};
use oblige_certify::{Options, Unfolding, Verdict};
use oblige_ir::value::Value;

#[test]
fn a_false_contract_or_check_helps_nothing() {
    check(
        "def spin(int n) : int = {
           ensures result = 0 // refuted
           int i = 0
           int j = 0
           while i < n
             invariant i = 0 // refuted
             invariant j = 0 // refuted
             invariant i >= 0
           do j = i  i = i + 1 end
           return j
         }
         def caller(int n) : int = {
           ensures result = 0 // refuted
           check(n > 0) // refuted
           check(n >= 0) // refuted
           return spin(n)
         }",
    );
}

#[test]
fn a_later_assumption_does_not_reach_back() {
    check(
        "def f(int n) : int = {
           int m = 10 / n // refuted
           check(n != 0)
           check(n > 3) // refuted
           assume(false)
           check(false)
           return m
         }",
    );
}

#[test]
fn contracts_are_proved_by_mutual_induction() {
    check(
        "def even(int n) : bool = {
           requires n >= 0
           ensures result = (n % 2 = 0)
           if n = 0 then return true end
           return odd(n - 1)
         }
         def odd(int n) : bool = {
           requires n >= 0
           ensures result = (n % 2 = 1)
           ensures n < 5 // refuted
           if n = 0 then return false end
           return even(n - 1)
         }",
    );
}

#[test]
fn non_linear_invariants_are_proved() {
    check(
        "def squares(int n) : int = {
           requires n >= 0
           ensures 6 * result = n * (n + 1) * (2 * n + 1)
           int sum = 0
           int i = 0
           while i < n invariant i <= n && 6 * sum = i * (i + 1) * (2 * i + 1) do i = i + 1  sum = sum + i * i end
           return sum
         }",
    );
}

#[test]
fn arms_and_calls_are_independent() {
    check(
        "type reply = [ None | Some of { select: int; and: bool } ]
         predicate small(int let_) = 0 < let_ < 3
         def coin() : int = { int x = 0  branch x = 1 or x = 2 end  return x }
         def ask(reply r) : int = {
           match r with | None -> return 1 | Some s -> if s.and then return s.select end end
           return coin()
         }
         lemma twice(reply r)
           let a = coin()
           let b = coin()
           let c = ask(r)
           ensures small(a) && small(b)
           ensures a = b // refuted
           ensures small(c) // refuted
           ensures r is None ==> c = 1",
    );
}

#[test]
fn counterexamples_list_their_choices_in_run_order() {
    check(
        "def digit() : int = { int d = any  assume(0 <= d <= 9)  branch return d or return 0 end }
         def number(int turns) : int = {
           ensures result != 4071953 // refuted
           int n = 0
           while turns > 0 do n = 10 * n + digit()  turns = turns - 1 end
           check(n != 38) // refuted
           check(n >= 0) // open
           return n
         }",
    );
}

#[test]
fn counterexamples_are_small() {
    let fixture = Fixture::new("def f(int[] a, int n) : int = { check(n < 3 || |a| < 1)  return 0 }");
    let found = fixture.refute(&fixture.prover(), 0).unwrap();
    assert!(matches!(&found.inputs[..], [Value::Array(a), Value::Int(n)] if a.len() <= 2 && *n <= 8.into()));
}

#[test]
fn callees_are_unfolded_only_if_allowed() {
    let fixture =
        Fixture::new("def next(int n) : int = { return n + 1 }\nlemma grows(int n) let m = next(n) ensures m > n");
    let unfolding = |summary: &str, summaries_only: bool| {
        let mut options = Options::default();
        options.summaries_only = summaries_only;
        match fixture.prove(&fixture.prover(), &fixture.facts("next", summary, &[]), &options)[1].obligations[0].1 {
            Verdict::Proved(method) => Some(method.unfolding),
            Verdict::Open(_) => None,
        }
    };
    assert_eq!(unfolding("result > n", false), Some(Unfolding::Facts));
    assert_eq!(unfolding("result >= n", false), Some(Unfolding::Calls));
    assert_eq!(unfolding("result >= n", true), None);
}

#[test]
fn unfolding_stops_at_its_budget_without_proving_more() {
    let level = |n: usize| format!("def f{}(int x) : int = {{ int y = f{n}(x)  return f{n}(y) }}\n", n + 1);
    let tower: String = (0..40).map(level).collect();
    let text = format!("def f0(int x) : int = {{ return x + 1 }}\n{tower}lemma l(int x) let y = f40(x) ensures y < x");
    let (fixture, mut options) = (Fixture::new(&text), Options::default());
    options.max_size = 300;
    assert!(matches!(fixture.prove(&fixture.prover(), &[], &options)[41].obligations[0].1, Verdict::Open(_)));
}

#[test]
fn vacuity_is_reported_only_when_shown() {
    let fixture = Fixture::new(
        "def spins() : int = { while true do skip end  return 0 }
         def same(int n) : int = { if n < n then check(false) end  check(n = n)  return n }
         lemma empty(int n) let m = same(n) requires m > n ensures false",
    );
    let (prover, options) = (fixture.prover(), Options::default());
    assert_eq!([0, 1, 2].map(|item| prover.never_returns(item, &options)), [true, false, false]);
    assert_eq!([0, 1, 2].map(|obligation| prover.is_unreachable(obligation, &options)), [true, false, true]);
}

#[test]
fn an_items_conditions_do_not_depend_on_unrelated_items() {
    let own =
        "predicate ok([A | B of int] s) = s@B > 0\ndef f([A | B of int][] a) : int = { check(ok(a[0]))  return 0 }";
    let scripts = |text: &str| -> Vec<String> {
        let fixture = Fixture::new(text);
        let conditions = fixture.prover().conditions(&[fixture.system.items.len() - 1], &Options::default());
        conditions.iter().map(|condition| condition.script.to_string()).collect()
    };
    assert_eq!(scripts(own).len(), 1);
    assert_eq!(
        scripts(own),
        scripts(&format!("predicate p(int x) = x > 0\ndef g({{a: int}} r) : int = {{ return r.a }}\n{own}"))
    );
}
