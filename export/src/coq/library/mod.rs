//! The definitions and lemmas that every export builds on. Each module is one Coq file.

use super::vocabulary::Vocabulary;
use oblige_ir::types::TypeKind;

/// How every file starts.
pub(super) const SETTINGS: &str = include_str!("settings.v");

/// The notations of the proof terms.
pub(super) const NOTATIONS: &str = include_str!("proofs.v");

pub(super) struct Module {
    /// That of the Coq module in it, which keeps a qualified name the same whether the library is apart or not.
    pub name: &'static str,
    pub text: &'static str,
    /// The modules that it builds on.
    pub needs: &'static [&'static str],
}

/// Each after those that it needs.
const MODULES: [Module; 8] = [
    Module { name: "Dec", text: include_str!("dec.v"), needs: &[] },
    Module { name: "Int", text: include_str!("int.v"), needs: &[] },
    Module { name: "Rule", text: include_str!("rule.v"), needs: &["Dec"] },
    Module { name: "Array", text: include_str!("arrays.v"), needs: &["Dec", "Int"] },
    Module { name: "Map", text: include_str!("maps.v"), needs: &["Dec", "Int"] },
    Module { name: "Str", text: include_str!("strings.v"), needs: &["Dec"] },
    Module { name: "Lang", text: include_str!("languages.v"), needs: &["Dec", "Str"] },
    Module { name: "Keys", text: include_str!("keys.v"), needs: &["Map", "Str"] },
];

/// Those that a program and its proofs need.
pub(super) fn modules(vocabulary: &Vocabulary, uses_languages: bool) -> Vec<&'static Module> {
    let has = |is_map: bool| vocabulary.containers.iter().any(|ty| matches!(ty.kind(), TypeKind::Map(..)) == is_map);
    let is_needed = |module: &&Module| match module.name {
        "Array" => has(false),
        "Map" => has(true),
        "Str" => vocabulary.has_strings,
        "Lang" => uses_languages,
        "Keys" => has(true) && vocabulary.has_strings,
        _ => true,
    };
    MODULES.iter().filter(is_needed).collect()
}

impl Module {
    /// The lines whose effect ends with its file, and that a file which builds on it therefore repeats.
    pub fn settings(&self) -> impl Iterator<Item = &'static str> {
        self.text.lines().filter(|line| line.starts_with("Local Strategy") || line.starts_with("From Coq"))
    }
}
