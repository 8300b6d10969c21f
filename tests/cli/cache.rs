//! The cache saves time and changes no result.

use crate::harness::{COUNT, Folder, OBLIGE, Output, flags, programs};
use std::path::PathBuf;
use std::process::Stdio;

/// How many queries a run put to the solver, and how many results it reused.
fn effort(output: &Output) -> (usize, usize) {
    let after = |word: &str| output.stderr.split(word).nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
    (after("solver, "), after("cache, "))
}

fn entries(folder: &Folder) -> Vec<PathBuf> {
    let listed = |path: PathBuf| std::fs::read_dir(path).into_iter().flatten().flatten().map(|entry| entry.path());
    listed(folder.path("cache/oblige/v1")).flat_map(listed).collect()
}

/// Functions that each count up to what the one before returns.
fn chain(length: usize) -> String {
    let link = |k: usize| {
        format!(
            "def f{k}(int n) : int = {{ requires n >= 0  ensures result = n
               int top = {}  int i = 0  while i < top do i = i + 1 end  return i }}\n",
            if k == 0 { "n".into() } else { format!("f{}(n)", k - 1) }
        )
    };
    (0..length).map(link).collect()
}

#[test]
fn a_rerun_asks_the_solver_nothing() {
    let folder = Folder::with(chain(5));
    let (cold, warm) = (folder.verify(&["--stats"]), folder.verify(&["--stats"]));
    assert!(effort(&cold).0 > 0, "{cold:?}");
    assert_eq!((effort(&warm), warm.status, &warm.stdout), ((0, 10), 0, &cold.stdout));
    assert_eq!(effort(&folder.verify(&["--stats", "--no-cache"])).1, 0);
}

#[test]
fn no_cache_keeps_nothing() {
    let folder = Folder::with(COUNT);
    folder.verify(&["--no-cache"]).expect(0, "proved");
    assert!(!folder.path("cache").exists());
}

#[test]
fn an_edit_that_leaves_a_summary_as_it_was_costs_its_callers_nothing() {
    let folder = Folder::with(chain(5));
    folder.verify(&[]).expect(0, "proved");
    let edited = chain(5).replacen("i = i + 1", "i = i + 2  i = i - 1", 1);
    folder.write("a.obl", format!("// Everything moves down.\npredicate unused(int x) = x > 0\n{edited}"));
    let warm = folder.verify(&["--stats"]).expect(0, "proved");
    assert!(effort(&warm).0 > 0 && effort(&warm).1 >= 8, "{warm:?}");
}

#[test]
fn an_edit_invalidates_what_depends_on_it() {
    let cube = "def cube(int x) : int = { return x * x * x }";
    let edits = [
        ("def g(int x) : int = { return x + 1 } def f(int x) : int = { ensures result > x return g(x) }", "+ 1", "- 1"),
        // The summaries stay the same, and only the unfolded body tells.
        (
            &format!(
                "{cube} def g(int x) : int = {{ return cube(x) }} lemma l(int x) let y = g(x) ensures y = x * x * x"
            ),
            "{ return x * x * x }",
            "{ return x * x * x * x * x }",
        ),
        ("type t = [A | B] lemma l(t x) ensures x is A || x is B", "| B]", "| B | C]"),
        ("type u = [A] type t = { u: u } lemma l(t x, t y) ensures x = y", "[A]", "[A of int]"),
        ("const top = 8 def f(int x) : int = { ensures result < 8 return x % top }", "top = 8", "top = 9"),
        ("predicate q(int x) = x >= 0 predicate p(int x) = q(x) lemma l(int x) ensures p(x % 2)", "x >= 0", "x > 0"),
        ("def g(int x) : int = { requires x > 0 return x } def f() : int = { return g(1) }", "x > 0", "x > 1"),
        (r#"lemma l(string s) requires matches(s, "a+") ensures s != "b""#, "a+", "[ab]+"),
    ];
    for (program, old, new) in edits {
        let folder = Folder::with(program);
        folder.verify(&[]).expect(0, "proved");
        folder.write("a.obl", program.replacen(old, new, 1));
        // A stale proof would meet the counterexample, and the status would be 4.
        let warm = folder.verify(&[]).expect(1, "refuted");
        assert_eq!(warm.verdicts(), folder.verify(&["--no-cache"]).verdicts());
    }
}

#[test]
fn flags_and_solvers_have_entries_of_their_own() {
    let folder = Folder::with(
        "def cube(int x) : int = { return x * x * x } lemma l(int x) let y = cube(x) ensures y = x * x * x",
    );
    folder.verify(&["--domain", "interval"]).expect(0, "proved");
    folder.verify(&["--domain", "interval", "--summaries-only"]).expect(3, "unknown");
    folder.write("a.obl", COUNT);
    for domain in oblige_analysis::numeric::Numeric::NAMES {
        let infer = |more: &[&str]| folder.oblige(&[&["infer", "a.obl", "--domain", domain], more].concat()).stdout;
        assert_eq!(infer(&[]), infer(&["--no-cache"]), "{domain}");
    }
    folder.script("z3-wrapped", "exec z3 \"$@\"");
    let reused = || effort(&folder.verify(&["--stats", "--solver", "./z3-wrapped"]).expect(0, "proved")).1;
    assert_eq!((reused(), reused()), (0, 2));
    folder.script("z3-wrapped", "exec z3 \"$@\" # Another version.");
    assert_eq!(reused(), 0);
}

#[test]
fn warm_runs_print_what_cold_ones_do() {
    for (name, program) in programs("tests/programs/core") {
        let folder = Folder::with(&program);
        let run = || folder.oblige(&[&["verify", "a.obl", "--summaries"], &flags(&program)[..]].concat());
        let (cold, warm) = (run(), run());
        assert_eq!((cold.status, cold.stdout), (warm.status, warm.stdout), "{name}");
    }
}

#[test]
fn what_the_clock_cut_short_is_not_kept() {
    let folder = Folder::with(COUNT);
    folder.verify(&["--timeout", "0"]).expect(3, "unknown");
    folder.verify(&[]).expect(0, "proved");
}

#[test]
fn a_damaged_or_unwritable_cache_costs_only_time() {
    let folder = Folder::with(chain(3));
    let cold = folder.verify(&["--stats"]).expect(0, "proved");
    for (index, entry) in entries(&folder).iter().enumerate() {
        std::fs::write(entry, &std::fs::read(entry).unwrap()[..index % 33]).unwrap();
    }
    let again = folder.verify(&["--stats"]);
    assert_eq!((effort(&again), &again.stdout), (effort(&cold), &cold.stdout));
    assert_eq!(effort(&folder.verify(&["--stats"])).0, 0);
    folder.shell("rm -r cache && touch cache").expect(0, "");
    let without = folder.verify(&[]);
    assert_eq!((without.stdout, without.stderr), (cold.stdout, String::new()));
}

#[test]
fn the_cache_is_never_taken_from_the_working_folder() {
    let folder = Folder::with(COUNT);
    folder.shell("HOME=$PWD/home XDG_CACHE_HOME=cache oblige verify a.obl").expect(0, "proved");
    assert!(!folder.path("cache").exists() && folder.path("home/.cache/oblige/v1").is_dir());
}

#[test]
fn runs_that_are_killed_or_share_the_cache_leave_it_usable() {
    let folder = Folder::with(chain(40));
    let start = || folder.command(OBLIGE).args(["verify", "a.obl"]).stdout(Stdio::null()).spawn().unwrap();
    // With no room for a file, the kernel kills the run in the middle of its first write.
    let killed = folder.shell("ulimit -f 0; exec oblige verify a.obl");
    assert!(killed.status == -1 && entries(&folder).iter().any(|entry| entry.extension().is_some()), "{killed:?}");
    let mut victim = start();
    while entries(&folder).len() < 20 && victim.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    victim.kill().unwrap();
    victim.wait().unwrap();
    assert!([start(), start()].iter_mut().all(|run| run.wait().unwrap().success()));
    assert_eq!(effort(&folder.verify(&["--stats"]).expect(0, "proved")).0, 0);
}

#[test]
fn a_rerun_learns_nothing_again_and_finds_the_same() {
    for name in ["linux_min_heap.obl", "lwip_etharp_bug.obl"] {
        let (_, program) = programs("tests/programs/learnt").into_iter().find(|(it, _)| it.ends_with(name)).unwrap();
        let folder = Folder::with(program);
        let (cold, warm) = (folder.verify(&["--stats"]), folder.verify(&["--stats"]));
        assert_eq!(warm.verdicts(), cold.verdicts(), "{name}");
        assert!(name.contains("bug") || 4 * effort(&warm).0 < effort(&cold).0, "{cold:?}{warm:?}");
    }
}
