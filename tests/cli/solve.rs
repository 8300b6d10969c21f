//! `oblige solve`, and `export coq` on Horn clauses.

use crate::harness::{Folder, Output, list, programs};
use oblige::fuzz::{self, Features};

const COUNTER: &str = "(set-logic HORN) (declare-fun count (Int Int) Bool)
    (assert (count 0 0))
    (assert (forall ((i Int) (s Int)) (=> (and (count i s) (< i 9)) (count (+ i 1) (+ s 3)))))\n";

const SHAPES: &str = "(declare-datatypes ((Shape 0) (Size 0))
        (((dot) (box (size Size) (filled Bool)) (line (length Int))) ((by (width Int) (height Int)))))
    (declare-fun drawn (Shape) Bool)
    (assert (drawn dot))
    (assert (forall ((s Shape)) (=> (and (drawn s) (is-dot s)) (drawn (box (by 1 2) false)))))
    (assert (forall ((w Int) (h Int) (f Bool))
        (=> (drawn (box (by w h) f)) (drawn (box (by (+ w 1) (+ h 2)) (not f))))))\n";

const RULES: &str = "(declare-rel up (Int)) (declare-rel bad (Int)) (declare-var n Int)
    (rule (up 0) start) (rule (=> (and (up n) (< n 5)) (up (+ n 1))))\n";

fn solve(text: &str, flags: &[&str]) -> Output {
    let folder = Folder::with("");
    folder.write("a.smt2", text);
    folder.oblige(&[&["solve", "a.smt2", "--no-spacer"], flags].concat())
}

#[track_caller]
fn answers(text: &str, expected: &str) {
    let output = solve(text, &["--model"]);
    assert_eq!((output.status, output.stdout.lines().next()), (0, Some(expected)), "{text}\n{output:#?}");
}

#[test]
fn every_way_to_write_a_query_is_read() {
    // The counter reaches 27, and nothing greater.
    let queries = [
        "(forall ((i Int) (s Int)) (=> (and (count i s) (> s N)) false))",
        "(forall ((i Int) (s Int)) (=> (count i s) (<= 0 i s N)))",
        "(not (exists ((i Int) (s Int)) (and (|count| i s) (> s N))))",
        "(forall ((i Int)) (=> (>= i 0) (forall ((s Int)) (=> (count i s) (> s N) false))))",
        "(forall ((i Int) (s Int)) (or (not (count i s)) (! (<= (abs (- s)) N) :named bound)))",
        "(forall ((s Int)) (=> (exists ((i Int)) (or (count i s) (count s 1))) (xor true (> s N))))",
        "(forall ((i Int) (s Int)) (let ((s i) (hit (count i s))) (not (ite (> (* 3 s) N) hit false))))",
        "(forall ((i Int)) (=> (count i (* i 3)) (distinct (div (* 3 i) (+ N 1)) 1 2)))",
        "(forall ((i Int) (s Int)) (=> (count (- i 1) s) (and (count 0 0) (= (mod s (+ N 1)) s))))",
    ];
    for query in queries {
        answers(&format!("{COUNTER}(assert {})(check-sat)(get-model)", query.replace('N', "27")), "sat");
        answers(&format!("{COUNTER}(assert {})(check-sat)(exit)", query.replace('N', "26")), "unsat");
    }
}

#[test]
fn definitions_and_several_queries_are_read() {
    let text = |limit: u32| {
        format!(
            "{COUNTER}; a comment (\n(set-info :source |a (b|) (define-sort Z () Int) (define-fun limit () Z {limit})
            (define-fun over ((i Z) (s Z)) Bool (and (count i s) (> s limit)))
            (assert (forall ((i Z)) (not (count i (- 1)))))
            (assert (forall ((limit Z) (s Z)) (not (over limit s))))"
        )
    };
    answers(&text(27), "sat");
    answers(&text(26), "unsat");
}

#[test]
fn datatypes_have_models_and_derivations_in_their_own_names() {
    let query =
        |test: &str| format!("{SHAPES}(assert (forall ((s Shape)) (=> (and (drawn s) ((_ is box) s)) {test})))");
    solve(&query("(> (height (size s)) (width (size s)))"), &["--model"]).expect(0, "(define-fun drawn ((x!0 Shape))");
    solve(&query("(< (width (size s)) 2)"), &["--model"])
        .expect(0, "(3 (drawn (box (by 2 4) true)) :line 6 :from (2))");
}

#[test]
fn the_query_dialect_has_the_reversed_answer() {
    answers(&format!("{RULES}(rule (=> (and (up n) (> n 5)) (bad n))) (query bad)"), "unsat");
    answers(&format!("{RULES}(rule (=> (and (up n) (> n 4)) (bad n))) (query bad :print-answer true)"), "sat");
    answers(&format!("{RULES}(query (and (up n) (< n 0)))"), "unsat");
}

#[test]
fn unspecified_values_never_decide_an_answer() {
    let shape = "(declare-datatype T ((a (x Int)) (b)))";
    for (value, other) in [("(div 1 0)", "0"), ("(mod 7 0)", "7"), ("(x b)", "0"), ("c", "0")] {
        let clauses = format!("{shape} (declare-const c Int) (declare-fun p (Int) Bool) (assert (p {value}))");
        // Each has a model for one meaning of the value, and none for another.
        answers(&format!("{clauses} (assert (not (p {other})))"), "unknown");
        answers(&format!("{clauses} (assert (forall ((n Int)) (=> (p n) (= n {other}))))"), "unknown");
    }
}

#[test]
fn guarded_equations_and_trees_of_calls_are_refuted() {
    let text = |result: i32| {
        format!(
            "(declare-fun leaves (Bool Int Int) Bool)
            (assert (forall ((n Int) (r Int)) (leaves false n r)))
            (assert (forall ((n Int) (r Int) (deep Bool) (m Int) (k Int) (a Int) (b Int))
              (=> (and (leaves deep m a) (leaves deep k b) (= deep (> n 0)) (or deep (= r 1))
                       (or (not deep) (= n (+ m 1))) (or (not deep) (= k m)) (or (not deep) (= r (+ a b))))
                  (leaves true n r))))
            (assert (not (leaves true 3 {result})))"
        )
    };
    answers(&text(8), "unsat");
    answers(&text(0), "sat");
}

#[test]
fn a_long_derivation_is_found_by_running_and_abridged() {
    let text = "(declare-fun p (Int Int) Bool)
        (assert (forall ((k Int)) (=> (= (+ k k k) 3003) (p 0 k))))
        (assert (forall ((i Int) (j Int) (k Int)) (=> (and (p i k) (= i (- j 1))) (p j k))))
        (assert (forall ((i Int) (k Int)) (=> (p i k) (< i (* 5 k)))))";
    let report = solve(text, &["--format", "json"]).file();
    let steps = list(&report["derivation"]);
    assert_eq!((report["answer"].as_str(), steps.len()), (Some("unsat"), 200));
    assert_eq!((steps[198]["fact"].as_str(), steps[199]["step"].as_u64()), (Some("(p 5005 1001)"), Some(5007)));
}

#[test]
fn shared_terms_are_not_copied() {
    let lets: String = (0..200).map(|k| format!("(let ((x{} (ite (> x{k} 0) x{k} (+ x{k} 1)))) ", k + 1)).collect();
    let clause = format!("(forall ((x0 Int)) (=> (= x0 5) {lets}(p x200){}))", ")".repeat(200));
    answers(&format!("(declare-fun p (Int) Bool) (assert {clause}) (assert (not (p 5)))"), "unsat");
}

#[test]
fn what_is_outside_the_fragment_is_named() {
    let cases = [
        ("(declare-fun p (Real) Bool)", "1:17: the sort `Real`"),
        ("(declare-fun p ((Array Int Int)) Bool)", "the sort `Array`"),
        ("(declare-var v (_ BitVec 8))", "the sort `BitVec`"),
        ("(declare-fun f (Int) Int)", "the uninterpreted function `f`"),
        ("(declare-datatype L ((nil) (cons (rest L))))", "the recursive datatype `L`"),
        ("(assert (= (/ 1 2) 0))", "the function `/`"),
        ("(declare-fun p (Int) Bool) (assert (or (p 0) (p 1)))", "not Horn"),
        ("(declare-fun p (Int) Bool) (assert (exists ((x Int)) (p x)))", "quantifier alternation"),
        ("(push 1)", "the command `push`"),
    ];
    for (text, construct) in cases {
        assert!(solve(text, &[]).expect(0, construct).stdout.starts_with("unknown\n"));
    }
}

#[test]
fn malformed_input_has_a_located_error() {
    let cases = [
        ("(assert (count 1 2)", 1, "never closed"),
        ("(assert (count 1))", 9, "expected 2, found 1"),
        ("(assert (count 1 true))", 18, "sort `Int`"),
        ("(assert (count 1 y))", 18, "`y` is not declared"),
        ("(assert 1)", 9, "sort `Bool`"),
        ("(declare-fun count () Bool)", 14, "already declared"),
        ("(declare-fun p (Nat) Bool)", 17, "no such sort"),
        ("(asert true)", 1, "no command"),
    ];
    for (text, column, message) in cases {
        solve(&format!("{COUNTER}{text}"), &[]).expect(2, message).expect(2, &format!("a.smt2:4:{column}"));
    }
}

#[test]
fn a_time_limit_gives_unknown() {
    let text = format!("{COUNTER}(assert (forall ((i Int)) (not (count i 28))))");
    solve(&text, &["--timeout", "0"]).expect(0, "unknown\n; the time limit");
}

#[test]
fn coq_accepts_that_queries_are_unreachable() {
    let folder = Folder::with("");
    let counter = format!("{COUNTER}(assert (forall ((i Int) (s Int)) (=> (count i s) (<= s 27))))");
    let shapes = format!("{SHAPES}(assert (forall ((z Size) (f Bool)) (=> (drawn (box z f)) (> (height z) 1))))");
    let odd_names = "(declare-fun |main@a b| (Bool Int) Bool) (declare-fun %1 () Bool) (declare-fun fun () Bool)
        (assert (forall ((|if| Bool) (x.1 Int))
          (=> (and (or |if| (= x.1 1)) (or (not |if|) (= x.1 2))) (|main@a b| |if| x.1))))
        (assert (=> (|main@a b| true 3) %1)) (assert (=> %1 fun)) (assert (not fun))";
    for text in [&counter, &shapes, odd_names] {
        folder.write("a.smt2", text);
        let output = folder.oblige(&["export", "coq", "a.smt2", "-o", "out", "--check"]).expect(0, "coqc accepted");
        assert!(!output.stdout.contains("left out"), "{output:#?}");
    }
}

#[test]
fn solving_the_exported_clauses_never_contradicts_verify() {
    let mut features = Features::default();
    features.recursion = true;
    let generated = (0..8).map(|seed| fuzz::programs(features).text(seed));
    let mut agreed = [0, 0];
    for program in programs("tests/programs/core").into_iter().map(|(_, text)| text).chain(generated) {
        let folder = Folder::with(&program);
        let verdicts = folder.verify(&["--no-spacer", "--timeout", "2"]).verdicts();
        folder.oblige(&["export", "horn", "a.obl", "-o", "a.smt2"]).expect(0, "");
        let output = folder.oblige(&["solve", "a.smt2", "--no-spacer", "--timeout", "2"]).expect(0, "");
        match output.stdout.lines().next() {
            Some("sat") => assert!(verdicts.iter().all(|verdict| verdict != "refuted"), "{program}"),
            Some("unsat") => assert!(verdicts.iter().any(|verdict| verdict != "proved"), "{program}"),
            _ => continue,
        }
        agreed[usize::from(output.stdout == "sat\n")] += 1;
    }
    assert!(agreed.iter().all(|count| *count >= 3), "{agreed:?}");
}

#[test]
fn a_macro_keeps_the_meaning_of_its_symbols() {
    answers("(define-fun abs ((x Int)) Int (abs x)) (assert (>= (abs 1) 0))", "unknown");
    answers(
        "(define-fun f ((x Int)) Int (abs x)) (define-fun abs ((x Int)) Int (- 1)) (assert (>= (f 1) 0))",
        "unknown",
    );
    answers("(define-fun f () Int -1) (define-fun |-1| () Int 5) (assert (< f -1 |-1|))", "unsat");
    answers("(define-fun f () Int -1) (define-fun |-1| () Int 5) (assert (< f 0 |-1|))", "sat");
    let bound = "(define-fun f ((x Int)) Int (let ((p x)) p)) (declare-fun p (Int) Bool) (assert (p (f 1)))";
    answers(&format!("{bound} (check-sat)"), "sat");
}

#[test]
fn a_query_is_answered_only_where_it_asks_about_derivations() {
    for rest in ["(assert (not B)) (query A)", "(query (not A))", "(query (and B (not A)))"] {
        answers(&format!("(declare-rel A ()) (declare-rel B ()) (rule B) {rest}"), "unknown");
    }
}

#[test]
fn recursive_functions_are_run_on_their_arguments() {
    // Neither needs a solver, and `false` is none.
    let sum = "(declare-fun sum (Int Int) Bool) (assert (sum 0 0))
        (assert (forall ((n Int) (a Int) (b Int))
            (=> (and (> n 0) (sum (- n 1) a) (sum (- n 1) b)) (sum n (+ n (- (* 2 a) b))))))
        (assert (not (sum 300 45150)))";
    let borrow = "(declare-datatype Ref ((ref (now Int) (last Int)))) (declare-fun lend (Ref Ref) Bool)
        (declare-fun add (Ref) Bool) (assert (forall ((r Ref)) (lend r r)))
        (assert (forall ((r Ref)) (=> (= (last r) (+ (* 7 (now r)) 1009)) (add r))))
        (assert (forall ((r Ref) (s Ref)) (=> (and (lend r s) (add s)) (<= (last r) (+ (now r) 1009)))))";
    for (text, step) in [(sum, "(301 (sum 300 45150)"), (borrow, "(3 false")] {
        let output = solve(text, &["--model", "--solver", "false"]);
        assert!(output.stdout.starts_with("unsat") && output.stdout.contains(step), "{output:#?}");
    }
}
