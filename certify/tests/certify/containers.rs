//! Arrays, maps, quantifiers and strings.

use crate::fixture::{Fixture, check};
use oblige_certify::{Options, Verdict};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

#[test]
fn arrays_are_finite() {
    check(
        "type box = [ Empty | Full of { rows: int[][] } ]
         lemma same(int[] a, int[] b, box x, box y)
           ensures |a| >= 0 && (x is Full && |x@Full.rows| > 0 ==> |x@Full.rows[0]| >= 0)
           ensures |a| = 0 && |b| = 0 ==> a = b
           ensures |a| = |b| && (forall k in 0..|a| : a[k] = b[k]) ==> a = b
           ensures (forall k in 0..|a| : a[k] = b[k]) ==> a = b // refuted
           ensures |a| = |b| ==> a = b // refuted
           ensures |x@Full.rows| = 1 && |y@Full.rows| = 1 && |x@Full.rows[0]| + |y@Full.rows[0]| = 0 ==> x = y
           ensures |x@Full.rows| = 1 && |y@Full.rows| = 1 ==> x = y // refuted
           ensures new_array(int, 0, 1) = new_array(int, 0, 2)
           ensures |a| > 0 ==> a[0 -> a[0]] = a",
    );
}

#[test]
fn undefined_operations_make_nothing_contradictory() {
    check(
        "def f(int[] a, int n) : int = {
           check(n >= 0 || |new_array(int, n, 0)| = n) // refuted
           check(n < |a| || a[n -> 1][n] = 1) // refuted
           int[] b = new_array(int, n, 0) // refuted
           a[n] = 1 // refuted
           check(false) // refuted
           return 0
         }",
    );
}

#[test]
fn maps_ignore_absent_keys() {
    check(
        r#"lemma same(map<int, int[]> m, map<string, int> names, int k, int[] v)
           ensures !(k in m) ==> remove(m[k -> v], k) = m
           ensures remove(m[k -> v], k) = m // refuted
           ensures (forall j in names : false) ==> names = new_map(string, int)
           ensures (forall j in m : j > 0) && k in m ==> k > 0
           ensures !("é\"" in names) || names["é\""] != 7 || forall s in names : names[s] = 7 // refuted"#,
    );
}

#[test]
fn quantifiers_are_instantiated() {
    check(
        "predicate sorted(int[] a) = forall i in 0..|a| : forall j in i..|a| : a[i] <= a[j]
         predicate has(int[] a, int v) = exists k in 0..|a| : a[k] = v
         def largest(int[] a) : int = {
           requires |a| > 0
           ensures has(a, result) && forall k in 0..|a| : a[k] <= result
           ensures sorted(a) ==> result = a[|a| - 1]
           ensures forall k in 1..|a| : a[k] < result // refuted
           int best = a[0]
           int i = 1
           while i < |a| invariant 0 < i <= |a| && has(a, best) && forall k in 0..i : a[k] <= best do
             if a[i] > best then best = a[i] end
             i = i + 1
           end
           return best
         }
         lemma steps(int[] a, int n)
           requires forall k in 1..|a| : a[k - 1] < a[k]
           ensures 0 <= n && n + 2 < |a| ==> a[n] + 2 <= a[n + 2]
           ensures |a| > 5 ==> a[0] + 5 <= a[5]
           ensures (forall k in 0..n : k < 2) || (forall k in 0..n : k > 0) // refuted",
    );
}

#[test]
fn a_large_array_does_not_hide_a_counterexample() {
    check("def f(int i) : int = { int[] a = new_array(int, 1000, 0)  assume(i >= 0)\n return a[i] } // refuted");
}

#[test]
fn strings_reach_past_the_solvers_alphabet() {
    check(
        "lemma wide(string s)
           ensures \"\u{30000}\" != \"\u{40000}\" && matches(\"\u{10ffff}\", \".\") && !matches(\"\u{1f600}\", \"..\")
           ensures !matches(s, \"[\u{50000}-\u{60001}]\") // refuted
           ensures matches(s, \".\") ==> matches(s, \"[^\u{e0001}]\") // refuted
           ensures matches(s, \".*\")
           ensures matches(s, \"a(bc)*\") ==> matches(s + \"bc\", \"a(bc)+\")
           ensures \"\\\\u{41}\" != \"A\"",
    );
}

/// Expressions for a map of arrays, over so few values that different ones are often equal.
fn table() -> impl Strategy<Value = String> {
    let row = (0..3, 0..2, 0..2, 0..2).prop_map(|(size, fill, at, value)| match at < size {
        true => format!("new_array(int, {size}, {fill})[{at} -> {value}]"),
        false => format!("new_array(int, {size}, {fill})"),
    });
    prop::collection::vec((0..2, prop::option::of(row)), 0..4).prop_map(|edits| {
        edits.into_iter().fold("new_map(int, int[])".into(), |map: String, edit| match edit {
            (key, Some(row)) => format!("{map}[{key} -> {row}]"),
            (key, None) => format!("remove({map}, {key})"),
        })
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn exactly_the_checks_that_the_interpreter_passes_are_proved(left in table(), right in table()) {
        let fixture = Fixture::new(&format!(
            "def f() : int = {{
               map<int, int[]> a = {left}
               map<int, int[]> b = {right}
               check(a = b)  check(a != b)  check(a[0] = b[1])  check(a[0] != b[0])
               check(forall k in a : exists i in 0..|a[k]| : a[k][i] = 1)
               return 0
             }}"
        ));
        let violations = fixture.run(0, None).violations;
        for (obligation, verdict) in fixture.prove(&fixture.prover(), &[], &Options::default()).remove(0).obligations {
            let at = fixture.system.obligations[obligation].at;
            let holds = violations.iter().all(|violation| violation.at != at);
            prop_assert_eq!(matches!(verdict, Verdict::Proved(_)), holds, "obligation {}", obligation);
        }
    }
}
