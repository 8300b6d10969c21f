//! What the analysis infers, and how it reads.

use crate::harness::{Folder, check, list, repository};

/// The summary of the last function.
#[track_caller]
fn summary(program: &str, flags: &[&str]) -> String {
    let certificate = Folder::with(program).oblige(&[&["infer", "a.obl", "--format", "json"], flags].concat()).json();
    list(&certificate["functions"]).last().unwrap()["summary"].as_str().unwrap().into()
}

#[test]
fn a_timer_has_three_cases_and_says_shared_facts_once() {
    let program = std::fs::read_to_string(repository("tests/programs/core/timer.obl")).unwrap();
    let folder = Folder::with(program);
    assert_eq!(folder.oblige(&["infer", "a.obl", "--format", "json"]).json()["functions"][0]["cases"], 3);
    let text = folder.oblige(&["infer", "a.obl"]).expect(0, "result.phase@Armed.left = t.phase@Armed.left - n").stdout;
    let summary = text.split("// the loop").next().unwrap();
    for shared in ["result.route = t.route", "result.id = t.id", "n >= 1"] {
        assert_eq!(summary.matches(shared).count(), 1, "{summary}");
    }
    assert_eq!(summary.matches("\n\n    || ").count(), 2, "{summary}");
}

#[test]
fn the_first_iteration_merges_into_the_invariant_when_nothing_is_lost() {
    let program = "def count(int n) : int = { requires n >= 0  int i = 0  while i < n do i = i + 1 end  return i }";
    Folder::with(program).oblige(&["infer", "a.obl"]).expect(0, "  invariant 0 <= i <= n\n");
    assert_eq!(summary(program, &[]), "n >= 0 && result = n");
}

#[test]
fn division_by_a_constant_is_relational() {
    assert_eq!(summary("def half(int n) : int = { return n / 2 }", &[]), "2 * result <= n <= 2 * result + 1");
    check(
        "//@ --summaries-only\ndef f(int n) : int = { return n - n % 8 }\nlemma l(int n) let r = f(n) ensures n - 7 <= r <= n",
        &[],
    );
}

#[test]
fn equalities_are_stated_of_the_largest_values_even_with_intervals() {
    let program = "type p = { a: int; b: [ A of int | B ] }
        def rebuild(p x) : p = {
          match x.b with | A n -> return { a = x.a; b = A n } | B -> return { b = B; a = x.a } end
        }
        lemma same(p x) let y = rebuild(x) ensures y = x";
    check(program, &["--summaries-only", "--domain", "interval"]);
    assert_eq!(
        summary("type p = { a: int; b: bool }\ndef f(p x) : p = { return { b = x.b; a = x.a } }", &[]),
        "result = x"
    );
}

#[test]
fn independent_splits_do_not_multiply() {
    let fields: Vec<String> = (0..20).map(|k| format!("f{k}: bool")).collect();
    let body: String = (0..20).map(|k| format!("a.f{k} = a.f{k} && b.f{k}\n")).collect();
    let program = format!(
        "type r = {{ {} }}\ndef mask(r a, r b) : r = {{ {body} return a }}
         lemma exact(r a, r b) let c = mask(a, b) ensures c.f19 = (a.f19 && b.f19) && c.f0 = (a.f0 && b.f0)",
        fields.join("; ")
    );
    check(&program, &["--summaries-only"]);
    let cases =
        Folder::with(program).oblige(&["infer", "a.obl", "--format", "json"]).json()["functions"][0]["cases"].take();
    assert!(cases.as_u64().unwrap() <= 60, "{cases}");
}

#[test]
fn intervals_narrow_and_use_thresholds_but_relate_nothing() {
    check(&std::fs::read_to_string(repository("tests/programs/domains/interval.obl")).unwrap(), &[]);
    let program = "def f(int n) : int = {
          requires n >= 0
          ensures result = 2 * n //~ unknown
          int i = 0; int j = 0
          while i < n do i = i + 1; j = j + 2 end
          return j
        }";
    check(program, &["--domain", "interval"]);
    check(&program.replace("//~ unknown", ""), &["--domain", "polyhedra"]);
}

#[test]
fn the_analysis_builds_on_a_proved_invariant() {
    let program = "def f() : int = {
          int i = 0; int j = 0; int last = 0
          while i < 10 invariant j = 2 * i do last = j; j = j + 2; i = i + 1 end
          check(last <= 18) //~ proved
          return last
        }";
    check(program, &["--domain", "interval"]);
    check(&program.replace("invariant j = 2 * i", "").replace("proved", "unknown"), &["--domain", "interval"]);
}

#[test]
fn points_show_the_facts_before_each_statement() {
    let folder = Folder::with("def f(int n) : int = {\n  if n > 3 then\n    n = n - 1\n  end\n  return n\n}");
    folder.oblige(&["infer", "a.obl", "--points"]).expect(0, "// before 3:5: old(n) >= 4 && n = old(n)");
    let certificate = folder.oblige(&["infer", "a.obl", "--points", "--format", "json"]).json();
    assert_eq!(list(&certificate["functions"][0]["points"]).len(), 3);
}
