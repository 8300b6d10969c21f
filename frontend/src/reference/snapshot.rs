//! The variables of a run as short texts, and what differs between two moments.
//!
//! No value is kept: a second reference would turn the interpreter's updates in place into copies, which cost steps.
//! Sharing lets a value be vast, so all work here is bounded.

use crate::interpret::Frame;
use oblige_ir::horn::Variable;
use oblige_ir::print;
use oblige_ir::run::Bindings;
use oblige_ir::types::Type;
use oblige_ir::value::Value;
use std::collections::BTreeMap;

/// The length in bytes past which a value is cut short.
const LONGEST_VALUE: usize = 160;

/// How many fields and cells of a variable are compared, and how many changed ones are listed in place of the whole.
const MOST_PARTS: usize = 1_000;
const MOST_CHANGES: usize = 3;

/// Each variable's name, value, and parts by their paths.
pub(super) struct Snapshot(Vec<(String, String, BTreeMap<String, String>)>);

impl Snapshot {
    pub(super) fn of(frame: &Frame) -> Snapshot {
        let describe = |(variable, value): (&Variable, &Value)| {
            let mut parts: BTreeMap<String, String> = BTreeMap::new();
            split(variable.name.to_string(), value, &variable.ty, &mut parts);
            (variable.name.to_string(), brief(value, &variable.ty), parts)
        };
        Snapshot(frame.variables().map(describe).collect())
    }

    /// The new variables, and the changed ones or their changed parts.
    pub(super) fn changes_since(self, before: &Snapshot) -> Bindings {
        let mut changes: Bindings = Vec::new();
        for (slot, (name, whole, parts)) in self.0.into_iter().enumerate() {
            let Some((_, old_whole, old_parts)) = before.0.get(slot).filter(|old| old.0 == name) else {
                changes.push((name, whole));
                continue;
            };
            let has_lost: bool = old_parts.keys().any(|path| !parts.contains_key(path));
            let changed: Bindings = parts.into_iter().filter(|(path, new)| old_parts.get(path) != Some(new)).collect();
            if has_lost || changed.len() > MOST_CHANGES || (changed.is_empty() && whole != *old_whole) {
                changes.push((name, whole));
            } else {
                changes.extend(changed);
            }
        }
        changes
    }
}

/// Each variable with its value, cut short.
pub(super) fn bindings<'a>(variables: impl Iterator<Item = (&'a Variable, &'a Value)>) -> Bindings {
    variables.map(|(variable, value)| (variable.name.to_string(), brief(value, &variable.ty))).collect()
}

fn split(path: String, value: &Value, ty: &Type, parts: &mut BTreeMap<String, String>) {
    if parts.len() >= MOST_PARTS {
        return;
    }
    match (value, ty.cell()) {
        (Value::Record(fields), _) if !fields.is_empty() => {
            for (field, member) in fields.iter().zip(ty.members()) {
                split(format!("{path}.{}", member.name), field, &member.ty, parts);
            }
        }
        (Value::Array(cells), Some(ty)) if !cells.is_empty() => {
            for (at, cell) in cells.iter().take(MOST_PARTS).enumerate() {
                split(format!("{path}[{at}]"), cell, ty, parts);
            }
        }
        (Value::Map(entries), Some(cell)) if !entries.is_empty() => {
            for (key, entry) in entries.iter().take(MOST_PARTS) {
                parts.insert(format!("{path}[{}]", brief(key, &ty.key())), brief(entry, cell));
            }
        }
        _ => drop(parts.insert(path, brief(value, ty))),
    }
}

/// A value for reading, not for parsing: containers are listed, as in `[1, 2]` and `[7 -> true]`.
fn brief(value: &Value, ty: &Type) -> String {
    let mut text: String = String::new();
    if write(&mut text, value, ty).is_none() {
        text.truncate(text.floor_char_boundary(LONGEST_VALUE));
        text.push('…');
    }
    text
}

/// Gives up once the text is too long.
fn write(text: &mut String, value: &Value, ty: &Type) -> Option<()> {
    match value {
        Value::Record(fields) if !fields.is_empty() => {
            for (at, (index, member)) in ty.members_as_written().into_iter().enumerate() {
                text.extend([if at == 0 { "{ " } else { "; " }, &member.name, " = "]);
                write(text, &fields[index], &member.ty)?;
            }
            text.push_str(" }");
        }
        Value::Variant(index, payload) => {
            let constructor = &ty.members()[*index];
            text.push_str(&constructor.name);
            if !constructor.ty.is_unit() {
                text.push(' ');
                write(text, payload, &constructor.ty)?;
            }
        }
        Value::Array(cells) => list(text, cells.iter().map(|cell| (None, cell)), ty)?,
        Value::Map(entries) => list(text, entries.iter().map(|(key, entry)| (Some(key), entry)), ty)?,
        _ => text.push_str(&print::value(value, ty, &[])),
    }
    (text.len() <= LONGEST_VALUE).then_some(())
}

fn list<'a>(text: &mut String, cells: impl Iterator<Item = (Option<&'a Value>, &'a Value)>, ty: &Type) -> Option<()> {
    text.push('[');
    for (at, (key, cell)) in cells.enumerate() {
        text.push_str(if at == 0 { "" } else { ", " });
        if let Some(key) = key {
            write(text, key, &ty.key())?;
            text.push_str(" -> ");
        }
        write(text, cell, ty.cell()?)?;
    }
    text.push(']');
    Some(())
}
