//! Every export goes to both solvers, and their answers are set against those of `verify`.

use crate::harness::{Folder, fault, list};
use oblige::fuzz::{self, Features};
use serde_json::Value;

/// With a limit on each query in milliseconds.
const SOLVERS: [&str; 2] = ["z3 -t:", "cvc5 --strings-exp --no-strings-regexp-inclusion --tlimit-per="];

/// What a solver answers to the queries of a file. It may give up, but it must read everything.
#[track_caller]
fn answers(folder: &Folder, solver: &str, file: &str, milliseconds: u32) -> Vec<String> {
    let output = folder.shell(&format!("timeout 20 {solver}{milliseconds} {file}"));
    let is_answer = |line: &str| ["sat", "unsat", "unknown"].contains(&line);
    assert!([0, 124].contains(&output.status) && output.stdout.lines().all(is_answer), "{solver}: {output:?}");
    output.stdout.lines().map(String::from).collect()
}

/// The answers of Z3 and cvc5 on the Horn clauses.
#[track_caller]
fn horn_answers(folder: &Folder, milliseconds: u32) -> [String; 2] {
    folder.oblige(&["export", "horn", "a.obl", "-o", "a.smt2"]).expect(0, "");
    SOLVERS.map(|solver| answers(folder, solver, "a.smt2", milliseconds).pop().unwrap_or("unknown".into()))
}

/// Z3 must give the right answer, and cvc5 no wrong one.
#[track_caller]
fn decides(program: &str, holds: bool) {
    let [z3, cvc5] = horn_answers(&Folder::with(program), 5_000);
    let right = if holds { "sat" } else { "unsat" };
    assert!(z3 == right && (cvc5 == right || cvc5 == "unknown"), "{program}: {z3}, {cvc5}");
}

#[test]
fn the_strings_of_horn_clauses_are_those_of_the_language() {
    decides(&fault("any_string.obl"), true);
    decides("lemma l(string s) ensures matches(s, \".+\")", false);
    decides("def f() : int = { string s = any  check(matches(s, \".*\"))  return 0 }", true);
    decides("lemma l({ s: string } r) ensures matches(r.s, \".*\")", true);
    for (params, claim) in [
        ("string s, string t", "s + t = \"😀\" ==> s = \"\" || t = \"\""),
        ("[ A of string | B ] v", "v is A ==> matches(v@A, \".*\")"),
        ("string[] a", "|a| = 1 ==> matches(a[0], \".*\")"),
        ("map<string, int> m", "forall k in m : matches(k, \".*\")"),
        ("map<int, string[]> m", "0 in m && |m[0]| = 1 ==> matches(m[0][0], \".*\")"),
    ] {
        let answers = horn_answers(&Folder::with(format!("lemma l({params}) ensures {claim}")), 1_000);
        assert!(!answers.contains(&"unsat".into()), "{claim}");
    }
}

#[test]
fn arrays_filled_with_a_variable_keep_their_meaning() {
    decides(&fault("filled_array.obl"), true);
    for (claim, holds) in [
        ("new_array(int, 3, v)[1 -> 7][2] = v && new_array(int, 3, v)[1 -> 7][1] = 7", true),
        ("new_array(int, 3, v)[1 -> 7][1] = v", false),
        ("new_array(int[], 2, new_array(int, 2, v))[1][0] = v", true),
        ("new_array({ x: int }, 2, { x = v + 1 })[1].x = v", false),
        ("new_array({ x: int }, 2, { x = -1 })[1].x = -1 && new_array(bool, 1, v > v)[0] = false", true),
    ] {
        decides(&format!("lemma l(int v) ensures {claim}"), holds);
    }
}

#[test]
fn a_condition_that_is_not_proved_says_that_it_is_not_exact() {
    let folder = Folder::with("lemma l(int n) ensures n = n  ensures n > 0");
    folder
        .oblige(&["export", "smtlib", "a.obl", "-o", "out"])
        .expect(0, "1 of the conditions are not proved, and not exact");
    assert_eq!(folder.shell("grep -l 'not exact' out/*").stdout, "out/l.002.lemma.smt2\n");
}

/// Compares one program's exports with its verdicts. Counts the proved and refuted things that a solver confirmed.
fn compare(program: &str, confirmed: &mut [usize; 2]) {
    let folder = Folder::with(program);
    let flags = ["--no-spacer", "--timeout", "20"];
    let file = folder.verify(&flags).file();
    let with = |verdict: &'static str| list(&file["obligations"]).iter().filter(move |it| it["verdict"] == verdict);
    for answer in horn_answers(&folder, 300) {
        assert!(answer != "sat" || with("refuted").count() == 0, "{program}");
        assert!(answer != "unsat" || with("refuted").count() + with("unknown").count() > 0, "{program}");
        confirmed[usize::from(answer == "unsat")] += usize::from(answer != "unknown");
    }
    folder.oblige(&[&["export", "smtlib", "a.obl", "-o", "out"], &flags[..]].concat()).expect(0, "wrote");
    let read = |name: &str| std::fs::read_to_string(folder.path("out").join(name)).unwrap();
    let index: Value = serde_json::from_str(&read("index.json")).unwrap();
    let conditions = list(&index["conditions"]);
    folder.write(
        "all.smt2",
        Vec::from_iter(conditions.iter().map(|it| read(it["file"].as_str().unwrap()))).join("(reset)\n"),
    );
    for solver in SOLVERS {
        let answers = answers(&folder, solver, "all.smt2", 200);
        for (condition, answer) in conditions.iter().zip(&answers) {
            assert!(condition["proved"] == false || answer != "sat", "{solver} on {condition}\n{program}");
            confirmed[0] += usize::from(condition["proved"] == true && answer == "unsat");
        }
        for obligation in with("refuted").filter(|_| answers.len() == conditions.len()) {
            let is_its = |(it, _): &(&Value, _)| ["line", "column"].iter().all(|key| it[key] == obligation[key]);
            let mut own = conditions.iter().zip(&answers).filter(is_its);
            assert!(own.clone().any(|(_, answer)| answer != "unsat"), "{solver} on {obligation}\n{program}");
            confirmed[1] += usize::from(own.any(|(_, answer)| answer == "sat"));
        }
    }
}

/// `OBLIGE_EXPORT_SEEDS=0..200` asks for a longer run.
#[test]
fn both_solvers_agree_with_verify_on_generated_programs() {
    let seeds = std::env::var("OBLIGE_EXPORT_SEEDS").unwrap_or("0..6".into());
    let (first, end) = seeds.split_once("..").unwrap();
    let mut confirmed = [0, 0];
    for seed in first.parse().unwrap()..end.parse().unwrap() {
        let features = if seed % 3 == 0 { Features::default() } else { Features::all() };
        compare(&fuzz::programs(features).text(seed), &mut confirmed);
    }
    assert!(confirmed.iter().all(|count| *count >= 5), "{confirmed:?}");
}

#[test]
fn horn_clauses_are_linear_in_chains_of_tests_calls_and_arms() {
    let each = |count: usize, part: &dyn Fn(usize) -> String| (0..count).map(part).collect::<String>();
    let bodies: [&dyn Fn(usize) -> String; 3] = [
        &|n| format!("if x > -9 {} then return {n} end", each(n, &|k| format!("&& positive(x - {k}) "))),
        &|n| format!("if x < 0 then return 0 {} end", each(n, &|k| format!("elif x = {k} then return {k} + 1 "))),
        &|n| format!("match c with {} end", each(n, &|k| format!("| C{k} v -> if v = {k} then return v + 1 end "))),
    ];
    for body in bodies {
        let program = |n: usize, most: usize| {
            let constructors = each(n, &|k| format!("| C{k} of int "));
            format!(
                "type t = [ {} ]  def positive(int x) : bool = {{ return x > 0 }}
                def f(int x, t c) : int = {{ ensures result <= {most}  {}  return 0 }}",
                &constructors[1..],
                body(n)
            )
        };
        let size = |n: usize| Folder::with(program(n, n)).oblige(&["export", "horn", "a.obl", "-o", "-"]).stdout.len();
        assert!(size(400) <= 12 * size(40), "{} {}", size(40), size(400));
        decides(&program(40, 40), true);
        decides(&program(40, 39), false);
    }
}

#[test]
fn a_counterexample_has_no_control_character_if_a_letter_will_do() {
    let folder = Folder::with(r#"lemma l(string s) ensures !matches(s, "[^a-z]") || matches(s, "[ -~]")"#);
    folder.oblige(&["verify", "a.obl"]).expect(1, r#"s = "é""#);
}
