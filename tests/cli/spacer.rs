//! Spacer's answers, read back and checked.

use crate::harness::{Folder, OBLIGE};
use oblige::chc::{Answer, Problem, Solution};
use oblige::driver::{Compiled, Settings};
use oblige_certify::solver::{Budget, HornAnswer, Pool, Solver};
use oblige_certify::{Options, Prover, Verdict};
use oblige_export::horn;
use oblige_frontend::testing::{self, Counterexample};
use oblige_ir::source::Source;

const PROGRAM: &str = "type cell = { count: int; state: [ Idle | Busy of int ] }
def bump(cell c) : cell = {
  branch c.count = c.count + 1 or c.state = Busy(c.count) end
  return c
}
def f(int n) : int = {
  ensures result < 3
  cell c = { count = 0; state = Idle }
  bool more = any
  while more && c.count < n do
    c = bump(c)
    more = any
  end
  check(c.count >= 0)
  check(!(c.state@Busy = 2))
  return c.count
}";

fn pool() -> Pool {
    Pool::new([Solver::built_in(OBLIGE, ["serve-solver"])])
}

#[test]
fn models_prove_and_refutations_replay_without_any_analysis() {
    let Compiled { program, system, .. } = Compiled::new(&Source::new("a.obl", PROGRAM)).unwrap();
    let (pool, options, mut verdicts) = (pool(), Options::default(), Vec::new());
    for (index, obligation) in system.obligations.iter().enumerate() {
        let (problem, prover) = (horn::Problem::new(&system, &[0, 1], &[index], &[]), Prover::new(&system, &pool));
        match pool.start_horn(problem.clauses(), Budget::default()).unwrap().answer().unwrap() {
            HornAnswer::Model(model) => {
                let [_, outcome] = [0, 1].map(|item| prover.prove(&[item], &[], &problem.facts(&model), &options));
                assert!(outcome.obligations.iter().any(|it| matches!(it, (at, Verdict::Proved(_)) if *at == index)));
                verdicts.push("proved");
            }
            HornAnswer::Refutation(proof) => {
                let run = prover.derivations_through(&[index], &problem.tuples(&proof.unwrap()), &options)[&index]
                    .run(&system);
                let run = Counterexample { inputs: run.inputs, choices: run.choices };
                assert!(testing::confirm(&program, 1, &run).iter().any(|seen| seen.at == obligation.at), "{run:?}");
                verdicts.push("refuted");
            }
        }
    }
    assert_eq!(verdicts, ["refuted", "proved", "refuted"]);
}

#[test]
fn a_derivation_too_large_to_unroll_is_rebuilt_from_its_tuples() {
    let clauses = "(set-logic HORN) (declare-fun leaves (Int Int) Bool)
        (assert (leaves 0 1))
        (assert (forall ((n Int) (a Int) (b Int)) (=> (and (leaves n a) (leaves n b)) (leaves (+ n 1) (+ a b)))))
        (assert (forall ((a Int)) (=> (and (leaves 13 a) (= a 8192)) false)))
        (check-sat)";
    let (problem, pool) = (Problem::read(&Source::new("a.smt2", clauses)).unwrap(), pool());
    let solution = Solution::by_spacer(&problem, &pool, &Settings::default());
    assert!(matches!(solution.answer(), Answer::Derivation(_)), "{:?}", solution.answer());
}

#[test]
fn the_flags_that_turn_it_off_keep_horn_clauses_from_the_solver() {
    let folder = Folder::with(
        "def f(int n) : int = { ensures result != 3003\n int i = 0\n while i < n do i = i + 1 end\n return 3 * i }",
    );
    folder.script("z3-logged", "tee -a log.$$ | z3 \"$@\"");
    for (flags, is_asked) in
        [(&["--no-spacer"][..], false), (&["--summaries-only"], false), (&["--domain", "interval"], false), (&[], true)]
    {
        assert_eq!(folder.verify(&[flags, &["--solver", "./z3-logged"]].concat()).verdicts().len(), 1);
        assert_eq!(folder.shell("grep -q HORN log.*").status == 0, is_asked, "{flags:?}");
    }
}
