//! The front end's tests, through its public interface.

mod certificates;
mod errors;
mod lowering;
mod running;

use oblige_frontend::program::Program;
use oblige_ir::source::Source;

fn compile(text: &str) -> (Source, Program) {
    let source = Source::new("test.obl", text);
    let program = oblige_frontend::compile(&source).unwrap_or_else(|errors| panic!("{text}\n{errors:?}"));
    (source, program)
}

/// The texts of the workspace's example programs.
fn examples() -> Vec<String> {
    let list = |folder: &std::path::Path| std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/programs");
    let files = list(&root).filter(|path| path.is_dir()).flat_map(|folder| list(&folder));
    let mut programs: Vec<_> = files.filter(|path| path.extension().is_some_and(|end| end == "obl")).collect();
    programs.sort();
    assert!(programs.len() > 30);
    programs.into_iter().map(|path| std::fs::read_to_string(path).unwrap()).collect()
}

fn on_large_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(512 << 20).spawn(test).unwrap().join().unwrap();
}
