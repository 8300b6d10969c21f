//! One self-contained SMT-LIB 2.6 file for each verification condition, and an index of them.

use crate::files::{MARK, Transaction, WriteError, is_generated};
use oblige_certify::{Condition, ConditionKind, Options, Prover};
use oblige_frontend::horn::System;
use oblige_frontend::print;
use oblige_frontend::source::Source;
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::path::Path;

const INDEX: &str = "index.json";

/// Writes the conditions of all that the prover has established or tried, and returns how many there are. The files
/// that the folder's earlier index lists and this one does not are removed.
pub fn write(
    source: &Source,
    system: &System,
    prover: &Prover,
    options: &Options,
    folder: &Path,
) -> Result<usize, WriteError> {
    let mut conditions: Vec<Condition> =
        system.components().iter().flat_map(|items| prover.conditions(items, options)).collect();
    conditions.sort_by_key(|condition| system.rules[condition.rule].item);
    let program: String = Path::new(source.name()).file_name().unwrap_or_default().to_string_lossy().into_owned();
    let mut transaction: Transaction = Transaction::default();
    let mut stale: BTreeSet<String> = listed_files(folder);
    let mut entries: Vec<Value> = Vec::new();
    for of_item in conditions.chunk_by(|a, b| system.rules[a.rule].item == system.rules[b.rule].item) {
        for (number, condition) in (1..).zip(of_item) {
            let item: &str = &system.items[system.rules[condition.rule].item].name;
            let (kind, claim) = describe(source, system, condition);
            let (line, column) = source.position(condition.span.start);
            let file: String = format!("{item:.160}.{number:03}.{kind}.smt2");
            let heading: String = one_line(&format!("{program}:{line}:{column}: {kind} in `{item}`: {claim}"));
            let text: String =
                format!("; {MARK}. `unsat` means that this condition holds.\n; {heading}\n{}", condition.script);
            transaction.generate(&folder.join(&file), &text)?;
            stale.remove(&file);
            let proved: bool = condition.method.is_some();
            entries.push(json!({ "file": file, "item": item, "kind": kind, "line": line, "column": column, "claim": claim, "proved": proved }));
        }
    }
    let index: Value = json!({ "comment": MARK, "version": 1, "program": program, "conditions": entries });
    transaction.generate(&folder.join(INDEX), &format!("{index:#}\n"))?;
    stale
        .iter()
        .map(|file| folder.join(file))
        .filter(|path| is_generated(path))
        .for_each(|path| transaction.remove(path));
    transaction.commit().map(|()| conditions.len())
}

/// The kind of a condition, and what it claims.
fn describe(source: &Source, system: &System, condition: &Condition) -> (String, String) {
    let obligation = condition.obligation.map(|index| &system.obligations[index]);
    let kind: String = match (condition.kind, obligation) {
        (ConditionKind::Claim | ConditionKind::Summary, Some(obligation)) => format!("{:?}", obligation.kind),
        (kind, _) => format!("{kind:?}"),
    };
    let claim: String = match (obligation, &condition.fact) {
        (Some(obligation), _) => one_line(&source.text()[obligation.span.start..obligation.span.end]),
        (None, Some(fact)) => print::term(&fact.formula, &system.relations[fact.relation].params, system),
        (None, None) => String::new(),
    };
    (kind.to_lowercase(), claim)
}

/// Text that cannot end the comment that it stands in.
fn one_line(text: &str) -> String {
    text.split(|c: char| c.is_whitespace() || c.is_control())
        .filter(|word| !word.is_empty())
        .collect::<Vec<&str>>()
        .join(" ")
}

/// The files of this folder that its index lists.
fn listed_files(folder: &Path) -> BTreeSet<String> {
    let index: Value =
        std::fs::read(folder.join(INDEX)).ok().and_then(|text| serde_json::from_slice(&text).ok()).unwrap_or_default();
    let files = index["conditions"].as_array().into_iter().flatten().filter_map(|entry| entry["file"].as_str());
    files.filter(|file| file.ends_with(".smt2") && !file.contains('/')).map(String::from).collect()
}
