//! `--timeout` ends every command, keeps what was finished, and leaves no process behind.
//!
//! Nothing here is timed: each case would run for minutes or for ever without the limit, and `timeout` only tells a
//! hang from an answer. `benches/limits` measures how closely the limit is kept.

use crate::harness::{COUNT, Folder, OBLIGE, Output, fault};
use oblige_certify::solver::{Pool, Solver};
use oblige_engine::{Interim, Settings, Verification};
use oblige_frontend::Compiled;
use oblige_ir::source::Source;
use std::process::Stdio;
use std::time::Duration;

fn guarded(folder: &Folder, line: &str) -> Output {
    folder.shell(&format!("timeout 60 {line}"))
}

#[test]
fn a_coq_export_keeps_the_proofs_that_it_has_found() {
    let folder = Folder::with(format!("{COUNT}\n{}", fault("substring.obl")));
    guarded(&folder, "oblige export coq a.obl -o out --timeout 8").expect(0, "wrote out/A.v");
    folder.write("out/Client.v", "From Oblige Require Import A. Check count_ensures. Check find_summary.");
    folder.shell("cd out && coqc -Q . Oblige A.v && coqc -Q . Oblige Client.v").expect(0, "");
}

#[test]
fn with_no_time_at_all_every_export_is_still_well_formed() {
    let folder = Folder::with(COUNT);
    guarded(&folder, "oblige export coq a.obl -o out --timeout 0").expect(0, "left out: count, line 3");
    folder.shell("coqc -Q out Oblige out/A.v").expect(0, "");
    guarded(&folder, "oblige export smtlib a.obl -o out --timeout 0").expect(3, "other conditions are left out");
    folder.shell("cat out/index.json").expect(0, "\"complete\": false");
}

#[test]
fn input_that_never_comes_ends_every_command() {
    let folder = Folder::with(COUNT);
    folder.write("c.json", r#"{"version": 1, "functions": []}"#);
    folder.shell("mkfifo never").expect(0, "");
    for (line, status, said) in [
        ("verify never", 3, "before `never` was read"),
        ("verify never a.obl --format json", 3, "\"path\": \"a.obl\""),
        ("infer never", 3, "time limit"),
        ("certify never c.json", 3, "time limit"),
        ("certify a.obl never --format json", 3, "time limit"),
        ("precondition never f", 3, "time limit"),
        ("export coq never -o out", 3, "time limit"),
        ("export smtlib never -o out", 3, "time limit"),
        ("export horn never -o out", 3, "time limit"),
        ("solve never", 0, "unknown\n; the time limit"),
    ] {
        guarded(&folder, &format!("oblige {line} --timeout 0.1")).expect(status, said);
    }
}

#[test]
fn long_runs_stop_at_the_limit() {
    let claims: String = (0..40)
        .map(|k| {
            fault("million_turns.obl")
                .replace("def f", &format!("def f{k}"))
                .replace("1000000", "2400000")
                .replace("!= 2000000", "!= 4800000")
        })
        .collect();
    let folder = Folder::with(format!("{COUNT}\n{claims}"));
    for format in ["json", "sarif", "html"] {
        let output = guarded(&folder, &format!("oblige verify a.obl --format {format} --timeout 1"));
        assert!([1, 3].contains(&output.status) && output.stdout.contains("the time limit"), "{output:?}");
    }
}

/// Waits until the process whose number is in this file is gone, or only waits to be collected.
#[track_caller]
fn assert_dies(folder: &Folder, file: &str) {
    let stat = format!("/proc/{}/stat", std::fs::read_to_string(folder.path(file)).unwrap().trim());
    let is_dead = || std::fs::read_to_string(&stat).map_or(true, |stat| stat.contains(") Z "));
    assert!((0..3_000).any(|_| is_dead() || (std::thread::sleep(Duration::from_millis(10)), false).1), "{stat}");
}

#[test]
fn coqc_dies_with_the_command() {
    let folder = Folder::with(COUNT);
    folder.script("coqc", "sleep 600 & echo $! > ../child.new; mv ../child.new ../child; wait");
    let path = format!("{}:{}", folder.path("").display(), std::env::var("PATH").unwrap());
    let export = ["export", "coq", "a.obl", "-o", "out", "--check"];
    let late = Output::of(folder.command(OBLIGE).env("PATH", &path).args(export).args(["--timeout", "4"]));
    late.expect(3, "before `coqc` had checked the file").expect(3, "wrote out/A.v");
    assert_dies(&folder, "child");
    for signal in ["TERM", "KILL"] {
        std::fs::remove_file(folder.path("child")).unwrap();
        let mut command = folder.command(OBLIGE).env("PATH", &path).args(export).stdout(Stdio::null()).spawn().unwrap();
        guarded(&folder, "sh -c 'until [ -e child ]; do sleep 0.05; done'").expect(0, "");
        folder.shell(&format!("kill -s {signal} {}", command.id())).expect(0, "");
        command.wait().unwrap();
        assert_dies(&folder, "child");
    }
}

#[test]
fn a_step_that_overruns_costs_an_export_only_its_own_function() {
    let records: String = (0..13).map(|k| format!("type t{} = {{ l: t{k}; r: t{k} }}\n", k + 1)).collect();
    let vast = "new_array(int[][], 2000, new_array(int[], 2000, new_array(int, 2000, x)))";
    for hard in [
        format!(
            "type t0 = [ A | B of int ]  {records}  def f(t13 a, t13 b) : t13 = {{ ensures result = b  assume(a = b)  return a }}"
        ),
        format!("def f(int x) : int[][][] = {{ return {vast} }}"),
    ] {
        let folder = Folder::with(format!("{COUNT}\n{hard}"));
        guarded(&folder, "oblige export coq a.obl -o - --timeout 8 --jobs 2").expect(0, "Theorem count_ensures");
    }
}

#[test]
fn what_a_verification_has_settled_is_salvaged_with_its_proofs() {
    let compiled = Compiled::new(&Source::new("a.obl", format!("{COUNT}\nlemma wrong(int n) ensures n > 0"))).unwrap();
    let (pool, interim, mut settings) =
        (Pool::new(vec![Solver::external("z3")]), Interim::default(), Settings::default());
    let untouched = Verification::salvaged(&compiled, &pool, &settings, &interim).coq("A", None);
    assert_eq!(untouched.left_out.len(), 2);
    settings.interim = Some(interim.clone());
    let whole = Verification::run(&compiled, &pool, &settings).coq("A", None);
    let salvaged = Verification::salvaged(&compiled, &pool, &Settings::default(), &interim).coq("A", None);
    assert!(salvaged.text.contains("Theorem count_ensures") && salvaged.left_out == whole.left_out);
}
