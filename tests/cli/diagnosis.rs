//! What an `unknown` says, and how short counterexamples and summaries are.

use crate::harness::{Folder, fault, list, programs, repository};
use serde_json::Value;

/// A search whose invariant is given. The domain keeps anything from being guessed.
fn search(invariant: &str) -> Vec<Value> {
    let folder = Folder::with(format!(
        "predicate absent(int[] a, int n, int key) = n >= 0 && forall k in 0..n : a[k] * a[k] != key
        def find(int[] a, int key) : bool = {{
          ensures !result ==> absent(a, |a|, key)
          int i = 0
          while i < |a| invariant {invariant} do
            if a[i] * a[i] = key then return true end
            i = i + 1
          end
          return false
        }}"
    ));
    let file = folder.verify(&["--domain", "interval"]).file();
    list(&file["obligations"]).iter().filter(|it| it["verdict"] == "unknown").cloned().collect()
}

#[test]
fn an_ensures_names_the_piece_that_the_exit_lacks() {
    let [ensures] = &search("0 <= i <= |a|")[..] else { panic!("one is open") };
    let diagnosis = &ensures["diagnosis"];
    assert_eq!(diagnosis["formula"], "!result ==> forall k in 0..|a| : a[k] * a[k] != key");
    assert_eq!((&diagnosis["step"], &diagnosis["line"]), (&"exit".into(), &5.into()));
    assert!(diagnosis["state"]["a"].as_str().unwrap().starts_with("new_array(int, "), "{diagnosis}");
}

#[test]
fn an_invariant_says_which_step_fails_and_what_waits_for_it() {
    let folder = Folder::with(
        "def f(int[] a) : int = {
          requires forall k in 1..|a| : a[k - 1] <= a[k]
          ensures |a| > 0 ==> a[0] <= result
          int i = |a| - 1
          if i < 0 then return 0 end
          while i > 0
            invariant 0 <= i < |a| && a[0] <= a[|a| - 1]
          do i = i - 1 end
          return a[|a| - 1]
        }",
    );
    let output = folder
        .oblige(&["verify", "a.obl", "--domain", "interval"])
        .expect(3, "`a[0] <= a[|a| - 1]` may be false on entry to the loop at line 6");
    output.expect(3, "it follows once the `invariant` at line 7 is proved");

    let folder = Folder::with(
        "def f(int[] a) : int = {
          requires |a| > 0 && forall k in 1..|a| : a[k - 1] <= a[k]
          int i = 0
          int last = a[0]
          while i < |a| - 1
            invariant 0 <= i && a[0] <= last
          do i = i + 1  last = a[i] end
          return last
        }",
    );
    let output = folder.oblige(&["verify", "a.obl", "--domain", "interval"]);
    output
        .expect(3, "`a[0] <= last` is not preserved by a turn of the loop at line 5")
        .expect(3, "that step fails from a = ");
}

#[test]
fn a_step_that_the_solver_leaves_undecided_is_not_called_false() {
    let folder =
        Folder::with("lemma l(int x, int y, int z) requires x > 0 && y > 0 && z > 0  ensures x*x*x + y*y*y != z*z*z");
    folder.oblige(&["verify", "a.obl"]).expect(3, "` was not shown to be implied here");
}

#[test]
fn the_nearest_guess_is_named() {
    // The loop keeps `x` a Fibonacci number, which no formula says.
    let folder = Folder::with(
        "def f(int[] a) : int[] = {
          ensures forall k in 0..|a| : result[k] != 1000000
          int x = 1
          int y = 1
          int i = 0
          while i < |a| do a[i] = x  y = x + y  x = y - x  i = i + 1 end
          return a
        }",
    );
    let file = folder.verify(&["--no-spacer"]).file();
    let nearest = &file["obligations"][0]["nearest"];
    assert_eq!(nearest["step"], "preservation", "{file}");
    assert!(nearest["formula"].as_str().unwrap().contains("a[k] != 1000000"), "{nearest}");
}

#[test]
fn counterexamples_keep_only_the_cells_that_matter() {
    let written = fault("long_replay.obl")
        .lines()
        .filter(|line| !line.contains("ensures forall k in 0.."))
        .collect::<Vec<_>>()
        .join("\n");
    for program in [fault("two_tables.obl"), written] {
        let file = Folder::with(program).verify(&[]).file();
        let replays: Vec<&str> =
            list(&file["obligations"]).iter().filter_map(|it| it["counterexample"]["replay"].as_str()).collect();
        assert!(!replays.is_empty() && replays.iter().all(|replay| replay.len() < 160), "{replays:?}");
    }
}

#[test]
fn summaries_are_short_and_fold_predicates() {
    let kernel = std::fs::read_to_string(repository("examples/microkernel.obl")).unwrap();
    let folder = Folder::with(&kernel);
    let brief = folder.oblige(&["infer", "a.obl"]).expect(0, "ensures well_formed(result)").stdout;
    let all = folder.oblige(&["infer", "a.obl", "--all"]).stdout;
    assert!(brief.len() <= 2 * kernel.len() && all.len() > 2 * brief.len(), "{} {}", brief.len(), all.len());
    for (name, program) in programs("tests/programs/models") {
        let printed = Folder::with(&program).oblige(&["infer", "a.obl"]).stdout;
        assert!(printed.len() <= 3 * program.len(), "{name}\n{printed}");
    }
}

#[test]
fn the_state_does_not_depend_on_the_cache() {
    let folder = Folder::with(
        "def f(int n, int p) : int = { requires n >= 0  ensures result = n * p
          int s = 0  int i = 0  while i < n do s = s + p  i = i + 1 end  return s }",
    );
    let state = |more: &[&str]| {
        folder.verify(&[&["--domain", "polyhedra"], more].concat()).file()["obligations"][0]["diagnosis"]["state"]
            .clone()
    };
    let states = [state(&["--no-cache"]), state(&[]), state(&[])];
    assert!(states[0].is_object() && states.iter().all(|it| *it == states[0]), "{states:?}");
}
