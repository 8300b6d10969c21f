//! What each crate and each module must not know.

use crate::harness::{Output, list, repository};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::process::Command;

type Graph = BTreeMap<String, BTreeSet<String>>;

/// The folder of each crate, and the crates that its library depends on.
fn crates() -> (Vec<PathBuf>, Graph) {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["metadata", "--no-deps", "--offline", "--format-version", "1"]).current_dir(repository(""));
    let metadata = Output::of(&mut cargo).json();
    let own = |it: &serde_json::Value| Some(it["name"].as_str()?.strip_prefix("oblige-")?.to_string());
    let describe = |package: &serde_json::Value| {
        let used = list(&package["dependencies"]).iter().filter(|it| it["kind"] != "dev").filter_map(own);
        let folder = Path::new(package["manifest_path"].as_str().unwrap()).with_file_name("src");
        (folder, (own(package).unwrap(), used.collect::<BTreeSet<_>>()))
    };
    list(&metadata["packages"]).iter().map(describe).unzip()
}

fn reachable<'g>(graph: &'g Graph, start: &'g str) -> BTreeSet<&'g str> {
    let (mut reached, mut pending) = (BTreeSet::new(), vec![start]);
    while let Some(next) = pending.pop() {
        pending.extend(graph.get(next).into_iter().flatten().map(String::as_str).filter(|it| reached.insert(*it)));
    }
    reached
}

#[test]
fn no_crate_knows_more_than_it_must() {
    // Each with what it may name, and what it may reach through those besides.
    let allowed = [
        ("ir", "", ""),
        ("frontend", "ir", ""),
        ("analysis", "ir", ""),
        ("certify", "ir", ""),
        ("horn", "ir certify", ""),
        ("report", "ir certify", ""),
        ("export", "ir certify frontend", ""),
        ("engine", "ir analysis certify export report", "frontend"),
        ("fuzzer", "ir frontend analysis certify report engine", "export"),
        ("cli", "ir frontend horn analysis certify export report engine fuzzer", ""),
    ];
    let (_, graph) = crates();
    assert_eq!(graph.len(), allowed.len());
    for (name, direct, indirect) in allowed {
        let mut allowed: BTreeSet<&str> = direct.split_whitespace().collect();
        assert!(graph[name].iter().all(|it| allowed.contains(it.as_str())), "{name}: {:?}", graph[name]);
        allowed.extend(indirect.split_whitespace());
        assert!(reachable(&graph, name).is_subset(&allowed), "{name}");
    }
}

/// The code of each module under a folder, by its path in the crate, without comments and unit tests.
fn modules(folder: &Path, name: &str, found: &mut BTreeMap<String, String>) {
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let stem = path.file_stem().unwrap().to_str().unwrap();
        let inner = if ["lib", "main", "mod"].contains(&stem) { name.into() } else { format!("{name}::{stem}") };
        if path.is_dir() {
            modules(&path, &inner, found);
        } else if path.extension().unwrap() == "rs" && stem != "tests" {
            let text = std::fs::read_to_string(&path).unwrap();
            let lines = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
            found.entry(inner).or_default().extend(lines.flat_map(|line| [line.split("//").next().unwrap(), "\n"]));
        }
    }
}

#[test]
fn only_the_released_entry_of_the_exports_knows_a_front_end() {
    let mut found = BTreeMap::new();
    modules(&repository("export/src"), "crate", &mut found);
    found.retain(|_, code| code.contains("oblige_frontend"));
    assert_eq!(Vec::from_iter(found.keys()), ["crate::coq::program"]);
}

/// The paths in some code, with each list in braces spelt out.
fn paths(code: &str) -> Vec<String> {
    let is_in_path = |c: char| c.is_ascii_alphanumeric() || "_:".contains(c);
    let mut pieces = code.split("::{");
    let (mut text, mut before) = (String::new(), pieces.next().unwrap());
    for piece in pieces {
        let (prefix, names) = (before.rsplit(|c| !is_in_path(c)).next().unwrap(), piece.split('}').next().unwrap());
        text.extend(names.split(',').map(|name| format!(" {prefix}::{} ", name.trim())));
        before = piece;
    }
    let words = code.split(|c| !is_in_path(c)).chain(text.split(' '));
    words.filter(|it| it.contains("::") && !it.ends_with("::")).map(String::from).collect()
}

/// The module that defines what a path names.
fn resolve(modules: &BTreeMap<String, Vec<String>>, from: &str, path: &str) -> String {
    let mut at = from.to_string();
    for part in path.split("::") {
        match part {
            "crate" => at = part.into(),
            "super" => at.truncate(at.rfind("::").unwrap_or(at.len())),
            "self" => {}
            _ if modules.contains_key(&format!("{at}::{part}")) => at = format!("{at}::{part}"),
            _ => {
                let is_child =
                    |it: &&String| modules.contains_key(&format!("{at}::{}", it.split("::").next().unwrap()));
                let offered = modules[&at].iter().find(|it| it.ends_with(&format!("::{part}")) && is_child(it));
                return offered.filter(|_| at != from).map_or(at.clone(), |path| resolve(modules, &at, path));
            }
        }
    }
    at
}

/// The modules that import each other, through any number of their siblings. A module may use its parent.
fn circles(code: &BTreeMap<String, String>) -> Vec<String> {
    let modules: BTreeMap<String, Vec<String>> = code.iter().map(|(name, code)| (name.clone(), paths(code))).collect();
    let mut graph = Graph::new();
    for (from, paths) in &modules {
        for to in paths.iter().map(|path| resolve(&modules, from, path)) {
            let (from, to): (Vec<&str>, Vec<&str>) = (from.split("::").collect(), to.split("::").collect());
            if let Some(fork) = from.iter().zip(&to).position(|(one, other)| one != other) {
                graph.entry(from[..=fork].join("::")).or_default().insert(to[..=fork].join("::"));
            }
        }
    }
    graph.keys().filter(|it| reachable(&graph, it).contains(it.as_str())).cloned().collect()
}

#[test]
fn no_modules_import_each_other() {
    let planted = [
        ("crate", "pub use b::{Other, Thing};"),
        ("crate::a", "use super::Thing;"),
        ("crate::b", ""),
        ("crate::b::inner", "use crate::{a, c};"),
        ("crate::c", ""),
    ];
    assert_eq!(circles(&planted.map(|(name, code)| (name.into(), code.into())).into()), ["crate::a", "crate::b"]);
    for folder in crates().0 {
        let mut found = BTreeMap::new();
        modules(&folder, "crate", &mut found);
        found.retain(|name, _| !name.starts_with("crate::bin"));
        assert_eq!(circles(&found), [""; 0], "{}", folder.display());
    }
}
