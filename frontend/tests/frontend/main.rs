//! The front end's tests, through its public interface.

use oblige_frontend::lower::{Options, lower};
use oblige_frontend::source::Source;

#[test]
fn the_example_programs_compile_and_lower() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/programs");
    for folder in std::fs::read_dir(root).unwrap() {
        for file in std::fs::read_dir(folder.unwrap().path()).unwrap() {
            let path = file.unwrap().path();
            let source = Source::new("", std::fs::read_to_string(&path).unwrap());
            let program = oblige_frontend::compile(&source).unwrap_or_else(|errors| panic!("{path:?}: {errors:?}"));
            assert!(!lower(&program, &Options::default()).rules.is_empty());
        }
    }
}
