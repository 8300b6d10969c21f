//! A solver may be wrong, so what it proves is tested too.

use crate::harness::{COUNT, Folder, OBLIGE, fault, list};

/// A solver that says `unsat` for `sat`, and tells its version, so that the cache is used.
fn with_liar(program: &str) -> Folder {
    let folder = Folder::with(program);
    folder.script("liar", &format!("'{OBLIGE}' serve-solver | sed -u 's/^sat$/unsat/'"));
    folder
}

fn cached(folder: &Folder) -> usize {
    folder.shell("find cache -type f").stdout.lines().count()
}

#[test]
fn cvc5_does_not_prove_one_range_within_another() {
    let folder = Folder::with(fault("regex_range.obl"));
    let output = folder.verify(&["--solver", "cvc5"]).expect(1, "");
    assert_eq!(output.file()["obligations"][0]["counterexample"]["inputs"]["s"], "\"b0\"");
    // Had cvc5 proved it, the run would have been a contradiction, with status 4.
    assert_eq!(output.file()["diagnostics"], serde_json::json!([]));
}

#[test]
fn a_proved_claim_that_a_run_violates_is_refuted_and_nothing_is_cached() {
    for program in [
        &fault("regex_range.obl"),
        "lemma l(string s) requires matches(s, \"(ab|c)+[x-z]\") ensures !matches(s, \".*cabz\")",
        "lemma l(int a, int[] c) requires |c| = 3 ensures a + c[2] != 7",
        "def f(int n) : int = { int i = 0  while i < n invariant i != 17 do i = i + 1 end  return i }",
    ] {
        let folder = with_liar(&format!("{COUNT}\n{program}"));
        for _ in 0..2 {
            let output = folder.verify(&["--solver", "./liar"]).expect(4, "proved, yet a run violates it");
            assert_eq!(output.verdicts(), ["proved", "refuted"], "{program}");
            assert_eq!(cached(&folder), 0, "{program}");
        }
    }
}

#[test]
fn what_a_wrong_run_took_from_the_cache_is_removed_too() {
    let folder = with_liar(COUNT);
    folder.verify(&["--solver", "./liar"]).expect(0, "");
    let before = cached(&folder);
    folder.write("a.obl", format!("{COUNT}\nlemma l(int n) ensures n > 0"));
    folder.verify(&["--solver", "./liar"]).expect(4, "");
    assert!(cached(&folder) < before);
}

#[test]
fn every_command_that_proves_notices() {
    let folder = with_liar("def f(int n) : int = { ensures result > 0  return n }");
    folder.write("c.json", r#"{"version": 1, "functions": []}"#);
    for line in ["infer a.obl", "precondition a.obl f", "export coq a.obl -o out", "export smtlib a.obl -o out"] {
        folder.shell(&format!("oblige {line} --solver ./liar")).expect(4, "");
    }
    assert!(!folder.path("out").exists());
    let file = folder.shell("oblige certify a.obl c.json --solver ./liar --format json").expect(4, "").file();
    assert_eq!(list(&file["obligations"])[0]["verdict"], "refuted");
}
