//! Certificates, and through them the lowering and printing of formulas.

use crate::compile;
use oblige_frontend::certificate::Certificate;
use oblige_frontend::lower::{Options, lower};
use oblige_ir::regex::Regex;
use serde_json::{Value, json};

const PROGRAM: &str = "type t = [ A of { flag: bool; n: int } | B ]
def f(t x, int[] a, int i, map<string, int> m, string s) : int = {
  while i > 0 do i = i - 1 end
  return i }";

/// Binds one function's entry and writes it out again, which must then be stable.
fn rewrite(function: Value) -> Result<Certificate, String> {
    let (source, program) = compile(PROGRAM);
    let system = lower(&program, &Options::default());
    let once = |certificate: &Certificate| {
        let facts = certificate.bind(&source, &program, &system).map_err(|errors| errors[0].to_string())?;
        Ok::<_, String>(Certificate::from_facts(&facts, |_| 1, &source, &system))
    };
    let written = once(&serde_json::from_value(json!({ "version": 1, "functions": [function] })).unwrap())?;
    assert_eq!(once(&written).as_ref(), Ok(&written));
    Ok(written)
}

#[track_caller]
fn check(formula: &str, expected: &str) {
    assert_eq!(rewrite(json!({ "name": "f", "summary": formula })).unwrap().functions[0].summary, expected);
}

#[test]
fn formulas_get_guards_once() {
    check("x@A.n > 0", "x is A && x@A.n > 0");
    check("!x@A.flag", "!(x is A && x@A.flag)");
    check("x@A.flag = (x@A.n > 0)", "x is A && x@A.flag = (x@A.n > 0)");
    check("a[i] = 0", "0 <= i < |a| && a[i] = 0");
    check("x is A ==> x@A.n / 2 = m[s]", "x is A ==> s in m && x@A.n / 2 = m[s]");
    check("(forall i in 0..|a| : a[i] > 0) || B = x", "(forall i1 in 0..|a| : a[i1] > 0) || B = x");
    check("((result - (i - 1)) * -(i)) == (0)", "(result - (i - 1)) * -i = 0");
    check(r#"matches(s, "(a|b)+[^x-z]?\\.")"#, r#"matches(s, "(a|b)+[^x-z]?\\.")"#);
}

#[test]
fn entries_must_fit_the_program() {
    let with_loop = |line: usize, text: &str| {
        rewrite(json!({ "name": "f", "summary": "true", "loops": [{ "line": line, "invariant": text }] }))
    };
    assert_eq!(
        with_loop(3, "i <= old(i) && old(s) = s").unwrap().functions[0].loops[0].invariant,
        "i <= old(i) && s = s"
    );
    assert!(with_loop(4, "true").unwrap_err().contains("no loop of `f` at line 4"));
    assert!(with_loop(3, "0 < result").unwrap_err().contains("at character 5: unknown variable `result`"));
    assert!(rewrite(json!({ "name": "g", "summary": "true" })).unwrap_err().contains("no function `g`"));
}

#[test]
fn regular_expressions_match_whole_strings() {
    let matches = |pattern: &str, text: &str| Regex::parse(pattern).unwrap().matches(text);
    assert!(matches("a(b|c)*é?", "abcbé") && matches("", "") && matches("[a-c-]+.", "a-\n"));
    assert!(!matches("ab", "abc") && !matches("[^a]", "a") && !matches("(a*)*b", &"a".repeat(10_000)));
}
