//! Any bytes are either refused as a certificate of one fixed program, or give boolean facts. Since few mutations
//! survive JSON, text that is no certificate is also tried as the formulas of one.

#![no_main]

use oblige_frontend::certificate::Certificate;
use oblige_frontend::decode::decode;
use oblige_frontend::lower::{Options, lower};
use oblige_frontend::source::Source;
use oblige_frontend::{horn::System, program::Program};
use serde_json::json;
use std::sync::LazyLock;

const PROGRAM: &str = "type option = [ None | Some of { x: int; b: bool } ]
predicate small(int n) = 0 <= n < 9
def f(int n, int[] a, map<string, int> m, string s, option o) : option = {
  int i = 0
  while i < n do i = i + 1 end
  return o
}";

static COMPILED: LazyLock<(Source, Program, System)> = LazyLock::new(|| {
    let source = Source::new("fuzz.obl", PROGRAM);
    let program = oblige_frontend::compile(&source).unwrap();
    let system = lower(&program, &Options::default());
    (source, program, system)
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (source, program, system) = &*COMPILED;
    let text = decode(bytes);
    let certificate: Certificate = serde_json::from_str(&text).unwrap_or_else(|_| {
        let (summary, invariant) = text.split_once('\n').unwrap_or((&text, "true"));
        let function = json!({ "name": "f", "summary": summary, "loops": [{ "line": 5, "invariant": invariant }] });
        serde_json::from_value(json!({ "version": 1, "functions": [function] })).unwrap()
    });
    match certificate.bind(source, program, system) {
        Ok(facts) => assert!(facts.iter().all(|fact| fact.formula.ty().is_bool())),
        Err(errors) => assert!(!errors.is_empty()),
    }
});
