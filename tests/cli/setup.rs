//! Where the pinned Z3 is installed and looked for.

use crate::harness::{Folder, repository};

#[test]
fn a_relative_data_folder_is_ignored_by_the_setup_and_the_build() {
    let folder = Folder::with("");
    let parts = "scripts/setup certify/z3-version certify/build.rs";
    let copy = format!("here=$PWD; cd '{}' && cp --parents {parts} \"$here\"", repository("").display());
    folder.shell(&format!("({copy}) && mkdir bin out && rustc --edition 2024 certify/build.rs")).expect(0, "");
    // Stands in for pip.
    folder
        .script("bin/python3", r#"for word; do [ "$last" != --target ] || mkdir -p "$word/z3/lib"; last=$word; done"#);
    folder.script("bin/cargo", "");
    let both = |variables: &str| {
        folder
            .shell(&format!("export PATH=$PWD/bin:$PATH OUT_DIR=$PWD/out {variables}; scripts/setup build && ./build"))
    };
    let version = std::fs::read_to_string(repository("certify/z3-version")).unwrap();
    let library = |data: &str| folder.path(&format!("{data}/oblige/z3-{}/z3/lib", version.trim()));
    std::fs::create_dir_all(library("planted")).unwrap();
    for (value, data) in [("planted", "home/.local/share"), ("", "home/.local/share"), ("$PWD/data", "data")] {
        let output = both(&format!("HOME=$PWD/home XDG_DATA_HOME={value}"));
        output.expect(0, &format!("cargo::metadata=folder={}\n", library(data).display()));
    }
    both("HOME=home XDG_DATA_HOME=planted").expect(1, "set HOME or XDG_DATA_HOME to an absolute path");
}
