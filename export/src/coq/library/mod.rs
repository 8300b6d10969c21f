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
const MODULES: [Module; 13] = [
    Module { name: "Dec", text: include_str!("dec.v"), needs: &[] },
    Module { name: "Int", text: include_str!("int.v"), needs: &[] },
    Module { name: "Rule", text: include_str!("rule.v"), needs: &["Dec"] },
    Module { name: "Array", text: include_str!("arrays.v"), needs: &["Dec", "Int"] },
    Module { name: "Map", text: include_str!("maps.v"), needs: &["Dec", "Int"] },
    Module { name: "Str", text: include_str!("strings.v"), needs: &["Dec"] },
    Module { name: "Lang", text: include_str!("languages.v"), needs: &["Dec", "Str"] },
    Module { name: "Keys", text: include_str!("keys.v"), needs: &["Map", "Str"] },
    Module { name: "Bits", text: include_str!("bits.v"), needs: &["Int"] },
    Module { name: "Seq", text: include_str!("sequences.v"), needs: &["Dec", "Int", "Array"] },
    Module { name: "Sum", text: include_str!("sums.v"), needs: &["Dec", "Int", "Map"] },
    Module { name: "Perm", text: include_str!("permutations.v"), needs: &["Dec", "Int", "Array", "Map", "Sum"] },
    Module { name: "Rec", text: include_str!("recursion.v"), needs: &["Dec"] },
];

/// Those that a program and its proofs need, given whether their text has some piece.
pub(super) fn modules(vocabulary: &Vocabulary, is_written: impl Fn(&str) -> bool) -> Vec<&'static Module> {
    let has = |is_map: bool| vocabulary.containers.iter().any(|ty| matches!(ty.kind(), TypeKind::Map(..)) == is_map);
    let is_wanted = |module: &&Module| match module.name {
        "Array" => has(false),
        "Map" => has(true),
        "Str" => vocabulary.has_strings,
        "Keys" => has(true) && vocabulary.has_strings,
        "Dec" | "Int" | "Rule" => true,
        name => is_written(&format!("{name}.")),
    };
    let wanted: Vec<&Module> = MODULES.iter().filter(is_wanted).collect();
    MODULES
        .iter()
        .filter(|module| wanted.iter().any(|it| it.name == module.name || it.needs.contains(&module.name)))
        .collect()
}

impl Module {
    /// The lines whose effect ends with its file, and that a file which builds on it therefore repeats.
    pub fn settings(&self) -> impl Iterator<Item = &'static str> {
        self.text.lines().filter(|line| line.starts_with("Local Strategy") || line.starts_with("From Coq"))
    }
}
