//! `oblige solve` on what front ends really write, and on files that Z3 would read in another way.

use crate::harness::{Folder, Output, fault};

fn solve(text: &str, flags: &[&str]) -> Output {
    let folder = Folder::with("");
    folder.write("a.smt2", text);
    folder.oblige(&[&["solve", "a.smt2"], flags].concat())
}

/// Each solver checks the model, and Spacer is heard once.
#[track_caller]
fn answers(text: &str, expected: &str) {
    for flags in [&["--no-spacer"][..], &[], &["--solver", "z3"], &["--solver", "cvc5"]] {
        let output = solve(text, flags);
        assert_eq!((output.status, output.stdout.trim()), (0, expected), "{flags:?} {text}\n{output:#?}");
    }
}

#[test]
fn a_file_that_asks_nothing_is_an_error() {
    for text in ["", "; only a comment\n", &fault("cut_short.smt2"), "(declare-rel p ()) (rule p) (exit) (query p)"] {
        let output = solve(text, &[]).expect(2, "without a query or a `check-sat`");
        assert_eq!(output.stdout, "");
    }
    assert_eq!(solve("", &["--format", "json"]).expect(2, "").file()["diagnostics"][0]["severity"], "error");
    answers(&(fault("cut_short.smt2") + "(check-sat)"), "sat");
    answers(&(fault("cut_short.smt2") + "(assert (not (up 5)))"), "unsat");
}

#[test]
fn an_answer_that_depends_on_mixing_the_dialects_is_an_error() {
    let relations = "(declare-rel p (Int)) (declare-rel bad ())";
    for (text, cause) in [
        (fault("rule_and_check_sat.smt2"), "`check-sat` does not see this `rule`"),
        (fault("variable_in_assert.smt2"), "the `declare-var` `x` is a constant"),
        (format!("{relations} (assert (p 0)) (query p)"), "a `query` does not see this `assert`"),
        (format!("{relations} (rule (p 0)) (check-sat) (query p)"), "this `query` follows a `check-sat`"),
        (format!("{relations} (declare-const b Bool) (rule (=> b bad)) (query bad)"), "`b` to be declared with"),
        (
            format!("{relations} (declare-var x Int) (define-fun y () Int x) (assert (p y)) (assert (not (p 0)))"),
            "the `declare-var` `x` is a constant",
        ),
    ] {
        assert_eq!(solve(&text, &[]).expect(2, cause).stdout, "");
    }
}

#[test]
fn an_answer_that_holds_under_both_readings_is_given() {
    answers(&fault("rule_and_check_sat.smt2").replace("(not (P 0))", "(not (P 1))"), "sat");
    answers(&fault("variable_in_assert.smt2").replace("(P x)", "(=> (> x 0) (P x))"), "sat");
    answers(&fault("rule_and_check_sat.smt2").replace("(not (P 0))", "(and (P 1) (not (P 1)))"), "unsat");
}

#[test]
fn only_digits_make_a_numeral() {
    solve(&fault("underscore.smt2"), &[]).expect(2, "`-1_0` is no numeral");
    for token in ["1_0", "-0x10", "-+10", "+10", "|-10|", "|10|", "-1e1"] {
        solve(&fault("underscore.smt2").replace("-1_0", token), &[]).expect(2, "error");
    }
    answers(&fault("underscore.smt2").replace("-1_0", "-010"), "unsat");
    answers(&fault("underscore.smt2").replace("-1_0", "-011"), "sat");
    solve("(assert (forall ((-1 Int)) (> -1 0)))", &[]).expect(2, "expected a symbol");
}

#[test]
fn what_would_change_the_question_is_not_passed_over() {
    let assumed = "(declare-fun e () Bool) (assert e) (check-sat (not e))";
    assert!(solve(assumed, &[]).expect(0, "an assumption of `check-sat`").stdout.starts_with("unknown\n"));
    let hidden = "(declare-fun p (Int) Bool) (assert (forall ((p Int)) (p p))) (assert (not (p 1)))";
    solve(hidden, &[]).expect(2, "here `p` is a variable");
}

#[test]
fn ordinary_files_of_front_ends_are_solved() {
    for name in ["empty_par.smt2", "divisible.smt2", "sort_named_list.smt2", "named.smt2", "get_model.smt2"] {
        answers(&fault(name), "sat");
    }
    answers(&fault("empty_par.smt2").replace("(m 0 1)", "(m 1 0)"), "unsat");
    answers(&fault("divisible.smt2").replace("divisible 2", "divisible 4"), "unsat");
    answers("(declare-datatype M (par () ((m (f Int))))) (assert (= (f (m 1)) 1)) (check-sat)", "sat");
}

#[test]
fn z3s_own_spellings_are_checked_by_any_solver() {
    answers(
        "(declare-datatypes () ((T a (b (n Int))))) (define-sort N () Int) (define-const low N -3)
         (declare-fun p (T Bool) Bool) (assert (p (as a T) (and)))
         (assert (forall ((t T) (f Bool)) (implies (and (p t f)) (p (b (if (is-a t) low (+ (* 007)))) (iff f f)))))
         (assert (forall ((t T) (f Bool)) (let ((k 9) (k low)) (=> (p t f) (is-b t) (and f (>= (n t) k))))))
         (check-sat)",
        "sat",
    );
}

#[test]
fn no_name_of_a_file_meets_one_of_the_solver() {
    let template = "(declare-datatypes ((SORT 0)) (((MAKE (FIELD Int) (second Int)))))
        (declare-fun RELATION (SORT Int Int) Bool) (assert (RELATION (MAKE 0 0) 0 0))
        (assert (forall ((VARIABLE SORT) (n Int))
          (=> (RELATION VARIABLE n n) (RELATION (MAKE (+ (FIELD VARIABLE) 2) (mod n 1)) n n))))
        (assert (forall ((VARIABLE SORT) (n Int)) (=> (RELATION VARIABLE n n) (= (mod (FIELD VARIABLE) 2) 0))))
        (check-sat)";
    for names in [
        ["List", "insert", "head", "tail", "nil"],
        ["Array", "select", "size", "store", "pi"],
        ["Real", "concat", "sin", "mod", "abs"],
        ["Set", "x!0", "x!1", "|a b\\\n(check-sat)|", "u!n"],
    ] {
        let places = ["SORT", "MAKE", "FIELD", "RELATION", "VARIABLE"].into_iter().zip(names);
        answers(&places.fold(template.to_string(), |text, (place, name)| text.replace(place, name)), "sat");
    }
}

#[test]
fn a_label_stands_for_its_term() {
    answers(&fault("named.smt2").replace("(P 2)", "(P 1)"), "unsat");
    let chain = "(declare-fun p (Int) Bool) (assert (p (! (+ (! 2 :named two) two) :named four)))";
    answers(&format!("{chain} (assert (not (p four)))"), "unsat");
    answers(&format!("{chain} (assert (forall ((four Int)) (=> (p four) (> four two))))"), "sat");
    let twice = "(declare-fun p (Int) Bool) (assert (! (p 0) :named a)) (assert (! (p 1) :named a))";
    answers(&format!("{twice} (check-sat)"), "sat");
    solve(&format!("{twice} (assert (not a))"), &[]).expect(2, "`a` names more than one term");
    let open = "(declare-fun p (Int) Bool) (assert (forall ((x Int)) (! (p x) :named a))) (assert (not a))";
    solve(open, &[]).expect(0, "unknown\n; a.smt2:1:88: the label `a` of a term with variables");
}

#[test]
fn a_solvers_complaint_is_never_the_reason() {
    let folder = Folder::with(crate::harness::COUNT);
    folder.write("a.smt2", fault("get_model.smt2"));
    folder.script("grumbler", r#"echo '(error "line 3 column 9: gibberish")'; cat > /dev/null"#);
    for line in ["solve a.smt2", "solve a.smt2 --format json", "verify a.obl", "verify a.obl --format json"] {
        let output = folder.shell(&format!("oblige {line} --solver ./grumbler"));
        assert!(
            output.stdout.contains("did not accept a query") && !output.stdout.contains("gibberish"),
            "{output:#?}"
        );
    }
    folder.shell("oblige verify a.obl --solver ./grumbler --stats").expect(3, "gibberish");
}

#[test]
fn no_command_is_lost_inside_another() {
    for swallowing in [
        "(set-logic HORN #)",
        "(set-info :status unsat #)",
        "(set-info :source #)",
        "(set-option :produce-models true #)",
        "(echo \"x\" #)",
        "(get-model #)",
        "(get-value (x) #)",
        "(exit #)",
        "(check-sat-using #)",
        "(rule (p 0) #)",
        "(rule (p 0) name #)",
        "(declare-rel e () #)",
        "(query p #)",
        "(assert (! (p 0) #))",
        "(assert (! (p 0) :named a #))",
    ] {
        let text = format!("(declare-rel p (Int)) {} (check-sat)", swallowing.replace('#', "(assert false)"));
        solve(&text, &[]).expect(2, "this `assert` is inside another command");
    }
    for (form, cause) in [
        ("(set-logic)", "wrong number of parts"),
        ("(set-info :a 1 :b 2)", "wrong number of parts"),
        ("(assert (! (p 0) (not (p 0))))", "expected a keyword"),
        ("(assert (! (p 0)))", "wrong number of parts"),
        ("(rule (p 0) (p 1))", "expected a name"),
        ("(rule (p 0) 1)", "expected a name"),
        ("(rule (p 0) :named)", "expected a name"),
        ("(rule (p 0) a b)", "expected `)`"),
        ("(rule (p 0) a 1 2)", "expected `)`"),
        ("(rule (! (p 0) :named))", "expected a name after"),
        ("(declare-rel e () 1)", "expected a name"),
    ] {
        solve(&format!("(declare-rel p (Int)) {form} (check-sat)"), &[]).expect(2, cause);
    }
    let proper = "(set-logic HORN) (set-info :source (a b)) (set-info :x) (declare-rel p (Int) interval_relation)
        (rule (! (p 0) :weight 0 :pattern ((p 0))) base 3) (query p :print-certificate true) (get-info :version) (echo \"\")";
    answers(proper, "sat");
}

#[test]
fn a_rule_without_a_head_asks_nothing() {
    let text = "(declare-rel p (Int)) (declare-var x Int) (rule (p 1)) (rule (=> (p x) (< x 5)))";
    solve(text, &[]).expect(2, "without a query or a `check-sat`");
}

#[test]
fn what_only_z3_reads_is_answered_or_named() {
    answers("(declare-rel p (Int)) (rule (p 1)) (query (p (Int) Bool))", "sat");
    answers("(declare-rel p ()) (query (p () Bool))", "unsat");
    solve("(declare-fun p (Int) Bool) (declare-fun p (Bool) Bool)", &[]).expect(2, "cannot be overloaded");
    let tester = "(declare-datatype T ((A) (B))) (declare-fun is-A (T) Bool) (assert (not (is-A A))) (check-sat)";
    solve(tester, &[]).expect(2, "as the tester of a constructor");
    for (text, cause) in [
        ("(declare-datatypes ((A 0) (B 0)) (((a (v Int))) ((b (v Int)))))", "overloading of another datatype's names"),
        ("(declare-datatypes ((A 0) (B 0)) (((none) (a)) ((none) (b))))", "overloading of `none`"),
        ("(assert (let ((x 1)) (! (> x 0) :named a))) (assert (not a))", "the label `a` of a term with variables"),
    ] {
        assert!(solve(&format!("{text} (check-sat)"), &[]).expect(0, cause).stdout.starts_with("unknown"));
    }
}
