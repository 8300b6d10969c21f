//! Any bytes are either a program that lowers, or refused with errors at places in the text.

#![no_main]

use oblige_frontend::decode::decode;
use oblige_frontend::lower::{Options, lower};
use oblige_frontend::source::Source;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let source = Source::new("fuzz.obl", decode(bytes));
    match oblige_frontend::compile(&source) {
        Ok(program) => assert_eq!(lower(&program, &Options::default()).items.len(), program.items.len()),
        Err(errors) => {
            assert!(!errors.is_empty());
            for span in errors.iter().flat_map(|error| error.labels.iter().map(|label| label.0).chain([error.span])) {
                assert!(source.text().get(span.start..span.end).is_some());
                let (line, column) = source.position(span.start);
                assert_eq!(source.offset(line, column), Some(span.start));
            }
        }
    }
});
