//! One self-contained SMT-LIB 2.6 file for each verification condition, and an index of them.

use crate::files::{MARK, Transaction, WriteError, is_generated};
use oblige_certify::{Condition, ConditionKind, Options, Prover};
use oblige_ir::front_end::{FrontEnd, Rules};
use oblige_ir::has_passed;
use oblige_ir::horn::System;
use oblige_ir::source::Source;
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::convert::Infallible;
use std::path::Path;
use std::time::Instant;

const INDEX: &str = "index.json";

/// What is said of a condition that is not proved.
#[doc(hidden)]
pub const INEXACT: &str = "not exact: `sat` does not show that a claim is false. A condition assumes only the facts that \
    were found, and the solver's arrays, maps and strings include values that the language's do not";

/// Writes the conditions of all that the prover has established or tried, and returns how many there are. The files
/// that the folder's earlier index lists and this one does not are removed.
pub fn write(
    source: &Source,
    system: &System,
    prover: &Prover,
    options: &Options,
    folder: &Path,
) -> Result<usize, WriteError> {
    Export { front: &Rules(source, system), prover, options, deadline: None }.write(folder).map(|tally| tally.written)
}

/// The conditions of all that a prover has established or tried, as far as they can be listed by a deadline.
#[doc(hidden)]
pub struct Export<'a> {
    pub front: &'a dyn FrontEnd,
    pub prover: &'a Prover<'a>,
    pub options: &'a Options,
    pub deadline: Option<Instant>,
}

/// How many conditions an export has.
#[doc(hidden)]
#[derive(Default)]
pub struct Tally {
    pub written: usize,
    pub unproved: usize,
    pub is_complete: bool,
}

/// A condition as a file.
struct File {
    item: usize,
    name: String,
    text: String,
    /// What the index says of it.
    entry: Value,
}

impl Export<'_> {
    /// Like [`write`]. One condition is held in memory at a time.
    pub fn write(&self, folder: &Path) -> Result<Tally, WriteError> {
        let mut transaction: Transaction = Transaction::default();
        let mut stale: BTreeSet<String> = listed_files(folder);
        let mut entries: Vec<(usize, Value)> = Vec::new();
        let tally: Tally = self.each_file(|file| {
            stale.remove(&file.name);
            entries.push((file.item, file.entry));
            transaction.generate(&folder.join(&file.name), &file.text)
        })?;
        entries.sort_by_key(|(item, _)| *item);
        let entries: Vec<Value> = entries.into_iter().map(|(_, entry)| entry).collect();
        let index: Value = json!({ "comment": MARK, "version": 1, "program": self.program(0), "complete": tally.is_complete, "conditions": entries });
        transaction.generate(&folder.join(INDEX), &format!("{index:#}\n"))?;
        stale
            .iter()
            .map(|file| folder.join(file))
            .filter(|path| is_generated(path))
            .for_each(|path| transaction.remove(path));
        transaction.commit().map(|()| tally)
    }

    /// The same conditions with a `reset` between them, for a solver to answer in turn.
    pub fn in_one_script(&self) -> (Tally, String) {
        let mut files: Vec<File> = Vec::new();
        let Ok(tally) = self.each_file(|file| {
            files.push(file);
            Ok::<(), Infallible>(())
        });
        files.sort_by_key(|file| file.item);
        let texts: Vec<String> = files.into_iter().map(|file| file.text).collect();
        let end: &str =
            if tally.is_complete { "" } else { "; The time limit was reached: other conditions are left out.\n" };
        (tally, texts.join("(reset)\n") + end)
    }

    /// The name of the file in which an offset lies, without its folder.
    fn program(&self, offset: usize) -> String {
        Path::new(self.front.source().name_at(offset)).file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    fn each_file<E>(&self, mut take: impl FnMut(File) -> Result<(), E>) -> Result<Tally, E> {
        let (mut tally, mut counts): (Tally, Vec<usize>) = (Tally::default(), vec![0; self.front.system().items.len()]);
        for items in self.front.system().components() {
            for condition in self.prover.each_condition(&items, self.options) {
                let item: usize = self.front.system().rules[condition.rule].item;
                counts[item] += 1;
                if has_passed(self.deadline) {
                    return Ok(tally);
                }
                take(self.file(&condition, item, counts[item]))?;
                tally.written += 1;
                tally.unproved += usize::from(condition.method.is_none());
            }
        }
        Ok(Tally { is_complete: true, ..tally })
    }

    fn file(&self, condition: &Condition, item: usize, number: usize) -> File {
        let (owner, proved): (&str, bool) = (&self.front.system().items[item].name, condition.method.is_some());
        let (kind, claim) = describe(self.front, condition);
        let (line, column) = self.front.source().position(condition.span.start);
        let name: String = format!("{owner:.160}.{number:03}.{kind}.smt2");
        let heading: String =
            one_line(&format!("{}:{line}:{column}: {kind} in `{owner}`: {claim}", self.program(condition.span.start)));
        let caveat: String = if proved { String::new() } else { format!("; It is not proved, and {INEXACT}.\n") };
        let text: String =
            format!("; {MARK}. `unsat` means that this condition holds.\n; {heading}\n{caveat}{}", condition.script);
        let mut entry: Value = json!({ "file": name, "item": owner, "kind": kind, "line": line, "column": column, "claim": claim, "proved": proved });
        self.front
            .source()
            .imported_name_at(condition.span.start)
            .into_iter()
            .for_each(|it| entry["source"] = it.into());
        File { item, name, text, entry }
    }
}

/// The kind of a condition, and what it claims.
fn describe(front: &dyn FrontEnd, condition: &Condition) -> (String, String) {
    let (source, system): (&Source, &System) = (front.source(), front.system());
    let obligation = condition.obligation.map(|index| &system.obligations[index]);
    let kind: String = match (condition.kind, obligation) {
        (ConditionKind::Claim | ConditionKind::Summary, Some(obligation)) => format!("{:?}", obligation.kind),
        (kind, _) => format!("{kind:?}"),
    };
    let claim: String = match (obligation, &condition.fact) {
        (Some(obligation), _) => one_line(&source.text()[obligation.span.start..obligation.span.end]),
        (None, Some(fact)) => front.formula(&fact.formula, &system.relations[fact.relation].params),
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
