//! Types, values and terms in the notation of certificates, which is that of `.obl`. They parse back with the same
//! meaning.

mod expressible;
mod formula;

use crate::Name;
use crate::horn::{System, Variable};
use crate::term::Term;
use crate::types::{Member, Type, TypeKind};
use crate::value::Value;

/// A term over these variables, with as few parentheses as it needs.
pub fn term(term: &Term, vars: &[Variable], system: &System) -> String {
    formula::print(
        &expressible::expressible(&expressible::unhidden(term, system)),
        vars,
        &system.definitions,
        &system.type_names,
    )
}

/// A value of a type. A container is written as a new one with its cells then set: `new_array(int, 2, 0)[1 -> 7]`.
pub fn value(value: &Value, ty: &Type, type_names: &[(Name, Type)]) -> String {
    formula::print_value(value, ty, type_names)
}

/// A type, using the first name declared for each record and sum in it.
pub fn ty(ty: &Type, type_names: &[(Name, Type)]) -> String {
    let inner = |ty: &Type| self::ty(ty, type_names);
    let members = |separator: &str, show: &dyn Fn(&Member) -> String| {
        ty.members_as_written().into_iter().map(|(_, member)| show(member)).collect::<Vec<_>>().join(separator)
    };
    match (ty.kind(), type_names.iter().find(|(_, named)| named.is_exactly(ty))) {
        (TypeKind::Int, _) if ty.range().is_none() => "int".into(),
        (TypeKind::Int, None) => ranged(ty, type_names),
        (TypeKind::Bool, _) => "bool".into(),
        (TypeKind::String, _) => "string".into(),
        (TypeKind::Array(cell), _) => inner(cell) + "[]",
        (TypeKind::Map(key, cell), _) => format!("map<{}, {}>", inner(key), inner(cell)),
        (_, Some((name, _))) => name.to_string(),
        _ if ty.is_unit() => "{}".into(),
        (TypeKind::Record(_), _) => format!("{{ {} }}", members("; ", &|m| format!("{}: {}", m.name, inner(&m.ty)))),
        (TypeKind::Sum(_), _) => {
            let constructor = |m: &Member| {
                if m.ty.is_unit() { m.name.to_string() } else { format!("{} of {}", m.name, inner(&m.ty)) }
            };
            format!("[ {} ]", members(" | ", &constructor))
        }
    }
}

/// A word by its name, unless a declaration hides that.
fn ranged(ty: &Type, type_names: &[(Name, Type)]) -> String {
    let is_name = |word: &&str| {
        Type::word(word).is_some_and(|it| it.is_exactly(ty)) && type_names.iter().all(|(name, _)| **name != **word)
    };
    let bounds = || ty.range().map(|range| format!("int<{}..{}>", range.start, range.end));
    Type::WORDS.into_iter().find(is_name).map(String::from).or_else(bounds).unwrap_or_default()
}

/// A string literal.
pub fn string(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"))
}

/// Whether a word can only be a keyword or the name of a field.
#[doc(hidden)]
pub fn is_reserved(word: &str) -> bool {
    #[rustfmt::skip]
    const RESERVED: [&str; 27] = [
        "any", "branch", "break", "continue", "def", "do", "elif", "else", "end", "ensures", "exists", "false", "forall",
        "if", "in", "invariant", "is", "let", "match", "or", "requires", "return", "skip", "then", "true", "while", "with",
    ];
    RESERVED.binary_search(&word).is_ok()
}

/// Whether a variable could have this name.
fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_lowercase() || c == '_')
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !is_reserved(text)
}

/// A piece of source on one line, cut short if it is long.
#[doc(hidden)]
pub fn abridged(text: &str) -> String {
    const MOST_CHARACTERS: usize = 160;
    let mut characters = text.split_whitespace().flat_map(|word| " ".chars().chain(word.chars())).skip(1);
    let start: String = characters.by_ref().take(MOST_CHARACTERS).collect();
    if characters.next().is_some() { start + " ..." } else { start }
}
