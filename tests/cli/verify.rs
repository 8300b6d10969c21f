//! `oblige verify`: explanations, flags, and solvers that misbehave.

use crate::harness::{Folder, OBLIGE, Output, check, repository};
use std::time::{Duration, Instant};

const TRUE_CLAIM: &str = "def f(int n) : int = { ensures result > n  return n + 1 }";

/// A solver that writes down its process number and never answers.
const STUCK: &str = "echo $$ > pid.tmp; mv pid.tmp pid; exec sleep 600";

#[test]
fn an_unknown_says_what_was_known_and_where_an_invariant_would_help() {
    let folder = Folder::with(
        "def f(int n) : int = {
           int i = 0; int p = 1
           while i < n do i = i + 1; p = 2 * p end
           check(p > i)
           return p
         }",
    );
    let obligation = folder.verify(&["--domain", "interval"]).expect(3, "").file()["obligations"][0].take();
    assert!(obligation["known"].as_str().unwrap().contains("p >= 2"), "{obligation}");
    assert!(obligation["help"].as_str().unwrap().contains("loop at line 3"), "{obligation}");
}

#[test]
fn counterexamples_are_small() {
    let folder = Folder::with("def f(int n, int m) : int = { requires n > 40  check(n + m < 12)  return 0 }");
    let inputs = folder.verify(&[]).file()["obligations"][0]["counterexample"]["inputs"].take();
    assert_eq!(inputs, serde_json::json!({ "n": "41", "m": "0" }));
}

#[test]
fn unrolling_finds_what_testing_cannot() {
    let program = "def f(int n) : int = {
          int i = 0
          while i < 3 do int step = any; assume(step > 1000); n = n + 7 * step; i = i + 1 end
          check(n != 918273645) //~ refuted
          return n
        }";
    check(program, &[]);
}

#[test]
fn callees_are_unfolded_unless_only_summaries_are_allowed() {
    let program = "def square(int n) : int = { return n * n }
        lemma even(int n) let a = square(n) let b = square(-n)
        ensures a = b //~ unknown";
    check(program, &["--summaries-only", "--domain", "polyhedra"]);
    check(&program.replace("//~ unknown", ""), &["--domain", "polyhedra"]);
}

#[test]
fn the_number_of_jobs_changes_no_output() {
    let folder = Folder::with(std::fs::read(repository("tests/programs/core/permissions.obl")).unwrap());
    let output = |jobs| {
        folder.oblige(&["verify", "a.obl", "--summaries", "--no-cache", "--jobs", jobs]).expect(0, "4 proved").stdout
    };
    assert_eq!(output("1"), output("3"));
}

#[test]
fn statistics_name_stages_and_functions_and_leave_the_report_alone() {
    let folder = Folder::with(TRUE_CLAIM);
    let output = folder.verify(&["--stats"]).expect(0, "first analysis");
    assert!(output.stderr.lines().any(|line| line.starts_with("f ")), "{}", output.stderr);
    assert_eq!(output.stdout, folder.verify(&[]).stdout);
}

#[test]
fn warnings_can_be_denied() {
    let folder = Folder::with("def f(int n) : int = { assert(n > 0)  return n }");
    folder.verify(&[]).expect(0, "assert-assumes");
    folder.verify(&["--deny-warnings"]).expect(1, "assert-assumes");
}

#[test]
fn the_binary_needs_no_environment() {
    Output::of(Folder::with(TRUE_CLAIM).command(OBLIGE).env_clear().args(["verify", "a.obl"])).expect(0, "1 proved");
}

#[test]
fn a_solver_that_fails_gives_no_answer() {
    let folder = Folder::with(TRUE_CLAIM);
    for body in ["exit 1", "echo '(error \"no\")'; echo unsat; cat > /dev/null"] {
        folder.script("solver", body);
        assert_eq!(folder.verify(&["--solver", "./solver"]).expect(3, "").verdicts(), ["unknown"]);
    }
}

#[test]
fn a_stuck_solver_is_killed_at_the_time_limit() {
    let folder = Folder::with(TRUE_CLAIM);
    folder.script("solver", STUCK);
    assert_eq!(
        folder.verify(&["--solver", "./solver", "--timeout", "1"]).expect(3, "time limit").verdicts(),
        ["unknown"]
    );
    wait_until(|| has_ended(&folder));
}

#[test]
fn no_solver_outlives_an_interrupted_command() {
    for signal in ["INT", "KILL"] {
        let folder = Folder::with(TRUE_CLAIM);
        folder.script("solver", STUCK);
        let mut command = folder.command("env");
        let mut child =
            command.args(["--default-signal", OBLIGE, "verify", "a.obl", "--solver", "./solver"]).spawn().unwrap();
        wait_until(|| folder.path("pid").exists());
        assert!(!has_ended(&folder));
        folder.shell(&format!("kill -{signal} {}", child.id())).expect(0, "");
        assert!(!child.wait().unwrap().success());
        wait_until(|| has_ended(&folder));
    }
}

fn has_ended(folder: &Folder) -> bool {
    let pid = std::fs::read_to_string(folder.path("pid")).unwrap();
    std::fs::read_to_string(format!("/proc/{}/stat", pid.trim())).map_or(true, |stat| stat.contains(") Z "))
}

fn wait_until(done: impl Fn() -> bool) {
    let give_up = Instant::now() + Duration::from_secs(30);
    while !done() {
        assert!(Instant::now() < give_up, "it never happened");
        std::thread::sleep(Duration::from_millis(10));
    }
}

#[test]
fn a_replay_line_runs_whatever_the_file_is_called_and_the_inputs_hold() {
    let folder = Folder::with("");
    let program = "def f(int n, string s) : int = { requires matches(s, \"[^a-z ]\") int m = any  check(n + m > -9 || n >= 0) return 0 }";
    for name in ["-d.obl", "--help", "it's a $file.obl", "two\nlines\\n.obl"] {
        folder.write(name, program);
        let file = folder.oblige(&["verify", "--format", "json", "--", name]).expect(1, "").file();
        let replay = file["obligations"][0]["counterexample"]["replay"].as_str().unwrap();
        assert!(!replay.contains('\n'), "{replay}");
        folder.shell(replay).expect(1, "`check` is false");
    }
}
