//! The parts of a command that change no meaning. They are checked all the same: a misplaced parenthesis can put whole
//! commands there.

use super::signature::symbol;
use super::{Result, malformed};
use oblige_certify::sexpr::Sexpr;
use oblige_ir::span::Span;

/// The commands that state or declare something.
pub(crate) const STATEMENTS: &str = "assert rule query declare-fun declare-rel declare-const declare-var define-fun \
    define-const define-sort declare-datatype declare-datatypes";

/// Whether a command is one that only sets or shows something.
pub(crate) fn is_ignored(command: &str, parts: &[Sexpr], span: Span) -> Result<bool> {
    let fits: bool = match (command, parts) {
        ("set-logic" | "get-info" | "get-option" | "echo", _) => matches!(parts, [word] if word.list().is_none()),
        ("get-value", _) => matches!(parts, [terms, ..] if terms.list().is_some()) && attributes(&parts[1..]).is_ok(),
        ("set-info" | "set-option", _) => attributes(parts).map(|()| matches!(parts.len(), 1 | 2))?,
        ("get-model" | "get-proof" | "get-assertions" | "get-assignment" | "get-unsat-core", _) => {
            parts.iter().all(|word| word.list().is_none())
        }
        _ => return Ok(false),
    };
    parts.iter().try_for_each(no_command)?;
    if fits { Ok(true) } else { Err(wrong_parts(command, span)) }
}

/// Keywords, each perhaps with a value.
pub(crate) fn attributes(parts: &[Sexpr]) -> Result<()> {
    let is_keyword = |part: &Sexpr| part.symbol().is_some_and(|word| word.starts_with(':'));
    for (at, part) in parts.iter().enumerate() {
        no_command(part)?;
        if !is_keyword(part) && !parts[..at].last().is_some_and(is_keyword) {
            return Err(malformed(part.span, "expected a keyword or `)`"));
        } else if part.symbol() == Some(":named") && parts.get(at + 1).is_none_or(|label| symbol(label).is_err()) {
            return Err(malformed(part.span, "expected a name after `:named`"));
        }
    }
    Ok(())
}

/// What follows a rule's formula: perhaps a name, and then perhaps a bound.
pub(crate) fn rule_name(parts: &[Sexpr]) -> Result<()> {
    names(parts.get(..1).unwrap_or_default())?;
    parts.iter().try_for_each(no_command)?;
    let is_stray = |(at, part): &(usize, &Sexpr)| *at > 1 || (*at == 1 && part.integer().is_none());
    parts.iter().enumerate().find(is_stray).map_or(Ok(()), |(_, part)| Err(malformed(part.span, "expected `)`")))
}

pub(crate) fn names(parts: &[Sexpr]) -> Result<()> {
    parts.iter().try_for_each(no_command)?;
    let stray: Option<&Sexpr> = parts.iter().find(|part| symbol(part).is_err());
    stray.map_or(Ok(()), |part| Err(malformed(part.span, "expected a name or `)`")))
}

pub(crate) fn no_command(part: &Sexpr) -> Result<()> {
    match part.list().and_then(|items| items.first()?.symbol()) {
        Some(head) if STATEMENTS.split(' ').chain(["check-sat"]).any(|command| command == head) => {
            Err(malformed(part.span, format!("this `{head}` is inside another command: a `)` is missing before it")))
        }
        _ => Ok(()),
    }
}

pub(crate) fn wrong_parts(keyword: &str, span: Span) -> super::ReadError {
    malformed(span, format!("this `{keyword}` has the wrong number of parts"))
}
