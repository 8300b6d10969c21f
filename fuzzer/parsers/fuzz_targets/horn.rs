//! Any bytes are either Horn clauses, or refused with an error at a place in the text.

#![no_main]

use oblige_frontend::decode::decode;
use oblige_frontend::diagnostic::Diagnostic;
use oblige_frontend::source::Source;
use oblige_horn::Problem;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let source = Source::new("fuzz.smt2", decode(bytes));
    if let Err(error) = Problem::read(&source) {
        let span = Diagnostic::from(error).span;
        assert!(source.text().get(span.start..span.end).is_some());
    }
});
