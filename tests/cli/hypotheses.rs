//! The notes on what a lemma's `let` assumes.

use crate::harness::{Folder, fault};

const CALLEES: &str = "def half(int n) : int = { requires n >= 0  return n / 2 }
    def square(int n) : int = { return n * n }
    def down(int n) : int = { while n != 0 do n = n - 1 end  return n }
    def slow(int n) : int = { int i = 0  while i < 100000 do i = i + 1 end  return n }
    def picky(int n) : int = { assume(n != 4242)  return n }
    def lucky(int n) : int = { int m = any  assume(m = n + 123456)  return m }
    def rare(int n, int m) : int = { requires 3 * n + 1 != 1000 * m + 7777777  return n }\n";

/// The notes of each conclusion, all of which must be proved without a warning.
#[track_caller]
fn notes(program: &str) -> Vec<Vec<String>> {
    let file = Folder::with(program).verify(&["--deny-warnings"]).expect(0, "").file();
    let conclusions = file["obligations"].as_array().unwrap().iter().filter(|it| it["kind"] == "lemma");
    conclusions.map(|it| serde_json::from_value(it["notes"].clone()).unwrap_or_default()).collect()
}

#[test]
fn the_two_lemmas_stay_proved_and_say_why() {
    assert_eq!(
        notes(&fault("hidden_requires.obl")),
        [[
            "the `let` at line 6 assumes the `requires` of `half`, which does not follow from the lemma's own: it fails \
           with n = -1"
        ]]
    );
    let endless = &notes(&fault("endless_induction.obl"))[0][0];
    assert!(endless.starts_with("the `let` at line 8 assumes that `step(n)` returns, but it never returns with n = "));
}

#[test]
fn a_note_is_given_exactly_where_inputs_are_left_out() {
    for (lemma, expected) in [
        ("requires n > 3  let h = half(n)", None),
        ("let h = half(n)  requires forall k in 0..3 : n > k", None),
        ("let s = square(n)  let h = half(s)", None),
        ("let h = half(square(n))", None),
        ("let s = slow(n)", None),
        ("let m = lucky(n)", None),
        ("requires n >= 0  let d = down(n)", None),
        ("requires 0 <= n < |a|  let s = square(a[n])", None),
        ("let h = half(n)  requires h > 0", Some("the `requires` of `half`")),
        ("let s = square(half(n))", Some("the `requires` of `half`")),
        ("let r = rare(n, 5 * |a|)", Some("the `requires` of `rare`")),
        ("let d = down(n)", Some("`down(n)` returns, but it never returns with n = -")),
        ("let p = picky(n)", Some("never returns with n = 4242")),
        ("let s = square(a[n])", Some("that `a[n]` is defined")),
    ] {
        let found = notes(&format!("{CALLEES} lemma l(int n, int[] a) {lemma} ensures n = n")).concat();
        assert_eq!(found.len(), usize::from(expected.is_some()), "{lemma}: {found:?}");
        assert!(expected.is_none_or(|text| found[0].contains(text)), "{lemma}: {found:?}");
    }
}

#[test]
fn only_the_conclusions_after_a_call_get_its_note_in_every_format() {
    let program =
        format!("{CALLEES} lemma l(int n)\n ensures n = n\n let h = half(n)\n ensures h >= 0\n ensures n >= h");
    assert_eq!(Vec::from_iter(notes(&program).iter().map(Vec::len)), [0, 1, 1]);
    let folder = Folder::with(program);
    let text = folder.oblige(&["verify", "a.obl"]).expect(0, "ensures n >= h\n  note  the `let` at line 10").stdout;
    assert_eq!(text.matches("note").count(), 1);
    folder.oblige(&["verify", "a.obl", "--format", "html"]).expect(0, "<b>note</b>");
    let run = &folder.oblige(&["verify", "a.obl", "--format", "sarif"]).json()["runs"][0];
    assert_eq!(run["results"], serde_json::json!([]));
    assert_eq!(run["invocations"][0]["toolExecutionNotifications"][0]["level"], "note");
}

#[test]
fn a_note_sees_through_conjunctions_and_earlier_choices() {
    let lemma = |text: &str| {
        let more = "def pick(int n) : int = { int x = any  return x }
            def positive(int n) : int = { assume(n > 0)  return 0 }";
        notes(&format!("{CALLEES}{more}\nlemma l(int n) {text}")).concat()
    };
    assert!(lemma("let r = half(n)  requires n >= 0 && r < 10  ensures n < 20").is_empty());
    assert!(lemma("let a = pick(n)  let r = positive(a)  requires a > 0 && r = 0  ensures a > 0").is_empty());
    for callee in ["positive", "down"] {
        let found = lemma(&format!("let a = pick(n)  let r = {callee}(a)  ensures a >= 0"));
        assert!(
            found.len() == 1 && found[0].contains("it never returns with n = ") && found[0].contains(", a = "),
            "{found:?}"
        );
    }
}

#[test]
fn many_large_constants_do_not_hide_a_call_that_never_returns() {
    let constants: String = (1..9).map(|k| format!("def c{k}() : int = {{ return {} }}\n", k * 77_777)).collect();
    let found = notes(&format!(
        "{constants}  def up(int n) : int = {{ int i = 0  while i != n do i = i + 1 end  return i }}
        def picky(int n) : int = {{ assume(n != 4096)  return n }}
        lemma l(int n) let r = up(n)  ensures n >= 0
        lemma m(int n) let r = picky(n)  ensures n != 4096"
    ));
    assert!(found[0][0].contains("never returns with n = -") && found[1][0].ends_with("n = 4096"), "{found:?}");
}

#[test]
fn a_call_that_is_only_long_adds_no_query() {
    let body = "n = n + 1\n".repeat(600);
    let program = format!("def f(int n) : int = {{ {body} return n }} lemma l(int n) let r = f(n) ensures r > n");
    // As many as without notes. Asking whether the call returns would make 16.
    Folder::with(program).verify(&["--stats"]).expect(0, "solver, 4 queries");
}
