//! Backward analysis.

use crate::harness::{Folder, check};

/// The condition for `f`. If a `requires` is suggested, it must prove everything.
#[track_caller]
fn condition(params: &str, body: &str, flags: &[&str]) -> String {
    let program = |requires: &str| {
        format!(
            "def positive(int n) : int = {{ requires n > 0  return n }}\ndef f({params}) : int = {{ {requires}\n{body} }}"
        )
    };
    let output =
        Folder::with(program("")).oblige(&[&["precondition", "a.obl", "f", "--format", "json"], flags].concat());
    let report = output.expect(0, "").json();
    if let Some(requires) = report["requires"].as_str() {
        check(&program(&format!("requires {requires}")), &[]);
    }
    report["condition"].as_str().unwrap().into()
}

#[test]
fn each_kind_of_failure_gives_its_condition() {
    assert_eq!(condition("int a, int b", "return a / b", &[]), "b = 0");
    assert_eq!(condition("int n", "requires n >= 0  return positive(n - 3)", &[]), "n <= 3");
    assert_eq!(condition("[ None | Some of int ] o", "return o@Some", &[]), "o is None");
    assert_eq!(condition("int[] a", "return a[2]", &[]), "|a| <= 2");
    assert_eq!(condition("int n", "ensures result >= 10  return 2 * n + 1", &[]), "n <= 4");
}

#[test]
fn conditions_travel_back_through_loops() {
    let body = "int i = 0  while i < n do i = i + 1  x = x - 2 end  check(x >= 0)  return x";
    assert_eq!(condition("int n, int x", &format!("requires n >= 0  {body}"), &[]), "x < 2 * n");
    let body = "int i = 0  while i < n do check(i < 100)  i = i + 1 end  return i";
    assert_eq!(condition("int n", body, &[]), "n >= 101");
    assert_eq!(condition("int n", body, &["--domain", "interval"]), "n >= 101");
}

#[test]
fn a_non_relational_domain_inverts_assignments() {
    let body = "int y = 2 * x + 1  int z = 3 * y  check(z <= 30)  return z";
    assert_eq!(condition("int x", body, &["--domain", "interval"]), "x >= 5");
}

#[test]
fn nothing_is_suggested_when_no_run_or_any_input_can_fail() {
    assert_eq!(condition("int n", "check(n + 1 > n)  return n", &[]), "false");
    assert_eq!(condition("int n", "int m = any  check(m > n)  return n", &[]), "true");
}

#[test]
fn a_refuted_obligation_offers_the_missing_requires() {
    let folder = Folder::with("def f(int a, int b) : int = { int c = any  check(c > 0)  return a / b }");
    let obligations = folder.verify(&[]).file()["obligations"].take();
    assert!(obligations[0].get("help").is_none(), "{obligations}");
    assert!(obligations[1]["help"].as_str().unwrap().contains("requires b != 0"), "{obligations}");
}

#[test]
fn a_failure_in_a_recursive_call_counts() {
    assert_eq!(condition("int n", "check(n != 0)  if n > 0 then return f(n - 1) end  return 0", &[]), "true");
}
