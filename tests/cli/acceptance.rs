//! Whole programs against their marks.

use crate::harness::{Folder, check, flags, programs};

/// Also that `certify` accepts what `infer` prints, and proves as much from it as `verify` does.
fn check_folder(folder: &str, more_flags: &[&str]) {
    for (name, program) in programs(folder) {
        check(&program, more_flags);
        let (scratch, flags) = (Folder::with(&program), [&flags(&program), more_flags].concat());
        scratch.write(
            "c.json",
            scratch.oblige(&[&["infer", "a.obl", "--format", "json"], &flags[..]].concat()).expect(0, "").stdout,
        );
        let certified = scratch.oblige(&["certify", "a.obl", "c.json", "--format", "json"]).expect(0, "accepted");
        let unproved = certified.verdicts().iter().filter(|verdict| *verdict != "proved").count();
        assert_eq!(unproved, scratch.verify(&flags).verdicts().iter().filter(|it| *it != "proved").count(), "{name}");
    }
}

#[test]
fn core() {
    check_folder("tests/programs/core", &[]);
}

#[test]
fn beyond_the_domains() {
    check_folder("tests/programs/own", &[]);
}

#[test]
fn examples() {
    check_folder("examples", &[]);
}

#[test]
fn arrays() {
    check_folder("tests/programs/arrays", &[]);
}

#[test]
fn maps() {
    check_folder("tests/programs/maps", &[]);
}

#[test]
fn single_loops() {
    check_folder("tests/programs/loops", &["--no-spacer"]);
}

#[test]
fn recursion() {
    check_folder("tests/programs/recursion", &["--no-spacer"]);
}

#[test]
fn models() {
    check_folder("tests/programs/models", &[]);
}

#[test]
fn models_with_written_invariants() {
    check_folder("tests/programs/hinted", &[]);
}

#[test]
fn models_that_need_learnt_lemmas() {
    check_folder("tests/programs/learnt", &[]);
}

#[test]
fn words() {
    check_folder("tests/programs/words", &[]);
}

#[test]
fn specifications() {
    check_folder("tests/programs/specs", &[]);
}
