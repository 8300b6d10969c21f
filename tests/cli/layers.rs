//! The trusted crates must not be able to call the analysis.

use crate::harness::{Output, list, repository};
use std::process::Command;

#[test]
fn only_the_root_package_depends_on_the_analysis() {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["metadata", "--no-deps", "--offline", "--format-version", "1"]).current_dir(repository(""));
    let metadata = Output::of(&mut cargo).json();
    let mut users: Vec<(&str, &str)> = Vec::new();
    for package in list(&metadata["packages"]) {
        let dependencies = list(&package["dependencies"]).iter().map(|dependency| dependency["name"].as_str().unwrap());
        let untrusted = dependencies.filter(|name| ["oblige-analysis", "oblige-cli"].contains(name));
        users.extend(untrusted.map(|name| (package["name"].as_str().unwrap(), name)));
    }
    assert_eq!(users, [("oblige-cli", "oblige-analysis")]);
}
