//! Workers: answers, faults, deadlines and lifetimes.

use crate::built_in;
use oblige_certify::solver::{Answer, Budget, Pool, Script, Solver, Start, Unknown};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use tempfile::TempDir;

const CUBES: &str = "(declare-const y Int)\n(declare-const z Int)\n(assert (= (+ (* x x x) (* y y y) (* z z z)) 33))\n";

fn script(goal: &str) -> Script {
    Script { prefix: "(declare-const x Int)\n(assert (> x 0))\n".into(), goal: goal.into() }
}

fn within(millis: u64) -> Budget {
    let mut budget = Budget::default();
    budget.time = Duration::from_millis(millis);
    budget
}

fn ask(pool: &Pool, goal: &str, budget: Budget) -> Answer {
    pool.session().check(&script(goal), Start::Incremental, budget)
}

/// A shell script as a solver. Running it through the shell avoids executing a file that was just open for writing.
fn mock(body: &str) -> Solver {
    Solver::built_in("/bin/sh", ["-c", body])
}

fn answering(response: &str) -> Solver {
    mock(&format!("while read -r line; do case $line in *check-sat*) printf '{response}\\n';; esac; done"))
}

/// A solver that never reads, and whose child writes its process id to a file.
fn stuck(file: &Path) -> Solver {
    mock(&format!("sleep 60 & echo $! > '{}'; wait", file.display()))
}

fn eventually<T>(mut attempt: impl FnMut() -> Option<T>) -> T {
    let pause = || std::thread::sleep(Duration::from_millis(10));
    (0..1000).find_map(|_| attempt().ok_or_else(pause).ok()).expect("it did not happen in ten seconds")
}

fn process_id(file: &Path) -> u32 {
    eventually(|| std::fs::read_to_string(file).ok()?.trim().parse().ok())
}

fn await_death(process: u32) {
    eventually(|| {
        std::fs::read_to_string(format!("/proc/{process}/stat")).map_or(true, |stat| stat.contains(") Z")).then_some(())
    });
}

#[test]
fn each_solver_answers_and_forgets_earlier_goals() {
    for solver in [built_in(), Solver::external("z3"), Solver::external("cvc5")] {
        let pool = Pool::new([solver]);
        let (mut session, budget) = (pool.session(), Budget::default());
        for start in [Start::Incremental, Start::Incremental, Start::Fresh, Start::Incremental] {
            assert_eq!(session.check(&script("(assert (< x 0))\n"), start, budget), Answer::Unsat);
            assert_eq!(session.check(&script("(assert (< x 2))\n"), start, budget), Answer::Sat);
            assert_eq!(session.values(&["(- x)".into()], budget).unwrap()[0].integer(), Some((-1).into()));
            let other = Script { prefix: "(declare-const x Bool)\n".into(), goal: "(assert x)\n".into() };
            assert_eq!(session.check(&other, start, budget), Answer::Sat);
        }
    }
}

#[test]
fn an_error_is_never_an_answer_and_the_worker_is_replaced() {
    for solver in [built_in(), Solver::external("z3"), Solver::external("cvc5")] {
        let pool = Pool::new([solver]);
        for goal in ["(assert missing)\n(assert false)\n", "(assert false)\n(assert (f x))\n"] {
            let answer = ask(&pool, goal, Budget::default());
            assert!(matches!(answer, Answer::Unknown(Unknown::Error { .. })), "{answer:?}");
            assert_eq!(ask(&pool, "", Budget::default()), Answer::Sat);
        }
    }
}

#[test]
fn faulty_solvers_give_typed_reasons() {
    let reason = |solver: Solver| match ask(&Pool::new([solver]), "", Budget::default()) {
        Answer::Unknown(reason) => reason,
        answer => panic!("answered {answer:?}"),
    };
    assert!(matches!(reason(Solver::external("/no/such/solver")), Unknown::Unavailable { .. }));
    assert!(matches!(reason(mock("exit 1")), Unknown::Crashed { .. }));
    assert!(matches!(reason(mock("read -r line; kill -s SEGV $$")), Unknown::Crashed { .. }));
    assert!(matches!(reason(built_in().with_memory(1 << 20)), Unknown::Crashed { .. } | Unknown::Unavailable { .. }));
    for response in ["(error \"no\")\\nunsat", "unsat\\n(error \"no\")", "unsatisfied", "sat unsat", ")"] {
        assert!(matches!(reason(answering(response)), Unknown::Error { .. }), "{response}");
    }
}

#[test]
fn sat_against_unsat_is_a_disagreement() {
    let pool = Pool::new([built_in(), answering("unsat")]);
    assert_eq!(ask(&pool, "(assert false)\n", Budget::default()), Answer::Unsat);
    assert_eq!(pool.statistics().disagreement, None);
    assert!(matches!(ask(&pool, "", Budget::default()), Answer::Unknown(Unknown::Disagreement { .. })));
    assert!(pool.statistics().disagreement.is_some());
}

#[test]
fn a_stuck_solver_is_killed_with_its_children_even_while_it_is_written_to() {
    let folder = TempDir::new().unwrap();
    let file = folder.path().join("id");
    let pool = Pool::new([stuck(&file)]);
    let began = Instant::now();
    assert_eq!(ask(&pool, &"(assert true)\n".repeat(100_000), within(50)), Answer::Unknown(Unknown::Timeout));
    assert!(began.elapsed() < Duration::from_secs(10));
    await_death(process_id(&file));
}

#[test]
fn the_sum_of_cubes_ends_at_the_deadline() {
    let pool = Pool::new([built_in()]);
    let (mut budget, began) = (within(60_000), Instant::now());
    (budget.resources, budget.deadline) = (u64::MAX, Some(began + Duration::from_millis(300)));
    assert!(matches!(ask(&pool, CUBES, budget), Answer::Unknown(_)));
    assert!(began.elapsed() < Duration::from_secs(10));
    assert_eq!(ask(&pool, "", Budget::default()), Answer::Sat);
}

#[test]
fn the_resource_limit_stops_a_search() {
    let holes = (0..12).map(|at| format!("(declare-const p{at} Int)\n(assert (< 0 p{at} 12))\n")).collect::<String>();
    let pigeons = format!("{holes}(assert (distinct{}))\n", (0..12).map(|at| format!(" p{at}")).collect::<String>());
    let (pool, mut budget) = (Pool::new([built_in()]), Budget::default());
    budget.resources = 20_000;
    assert_eq!(ask(&pool, &pigeons, budget), Answer::Unknown(Unknown::Resources));
    assert_eq!(ask(&pool, "", budget), Answer::Sat);
}

#[test]
fn a_worker_outlives_the_thread_that_started_it() {
    let pool = Pool::new([built_in()]);
    std::thread::scope(|scope| scope.spawn(|| ask(&pool, "", Budget::default())).join().unwrap());
    assert_eq!(ask(&pool, "", Budget::default()), Answer::Sat);
}

/// Runs itself in a second process, which plays the command that is killed.
#[test]
fn no_worker_survives_a_killed_parent() {
    const FILE: &str = "OBLIGE_TEST_STUCK_SOLVER";
    if let Some(file) = std::env::var_os(FILE) {
        ask(&Pool::new([stuck(&PathBuf::from(file))]), "", within(30_000));
        return;
    }
    let folder = TempDir::new().unwrap();
    let file = folder.path().join("id");
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.arg("no_worker_survives_a_killed_parent").env(FILE, &file).stdout(Stdio::null());
    let mut parent = command.spawn().unwrap();
    let worker = process_id(&file);
    parent.kill().unwrap();
    parent.wait().unwrap();
    await_death(worker);
}
