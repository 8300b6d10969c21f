//! The renaming rule: a name that is reserved or already taken gets primes until it is free.
//!
//! No name of the source has a prime, and a renamed one has only primes or `_` after its first. So a prime followed by
//! a letter or a digit marks a name that proofs use among themselves, and it cannot clash.

use oblige_ir::horn::Variable;
use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

/// The keywords of Coq and of Rocq, and the names of their library that the export mentions without a qualifier.
const RESERVED: &str = "_ as at by cofix else end exists exists2 fix for forall fun if in is let match mod of return \
    struct then until using where with IF Prop SProp Set Type Axiom CoFixpoint Definition Fixpoint Hypothesis Parameter Theorem \
    Variable Eval Inline Z bool true false True False unit tt list string";

/// Each qualifier that the export uses after its library, with the module or folder that it lies in. The library's own
/// modules lie in the exported file.
const QUALIFIERS: [(&str, Option<&str>); 16] = [
    ("Array", None),
    ("Bits", None),
    ("Bool", Some("Bool")),
    ("Dec", None),
    ("Int", None),
    ("Lang", None),
    ("List", Some("Lists")),
    ("Logic", Some("Init")),
    ("Map", None),
    ("Perm", None),
    ("Rec", None),
    ("Rule", None),
    ("Seq", None),
    ("Str", None),
    ("String", Some("Strings")),
    ("Sum", None),
];

/// What Coq defines beside an inductive type.
pub(super) const SCHEMES: [&str; 4] = ["_ind", "_rec", "_rect", "_sind"];

/// The names of a file's definitions.
pub(super) struct Names(HashSet<String>);

/// A name made of the characters that Coq allows in one.
fn legal(name: &str) -> String {
    let kept = name.replace(')', "").replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    if kept.starts_with(|c: char| !c.is_ascii_digit()) { kept } else { format!("x{kept}") }
}

/// The name of the Coq module for a file with this stem: capitalised, with `_` for what a name cannot hold.
pub fn module_name(stem: &str) -> String {
    let mut name: String = legal(stem);
    if name.starts_with('_') {
        name.insert(0, 'x');
    }
    name[..1].make_ascii_uppercase();
    if RESERVED.split(' ').any(|word| word == name) {
        name.push('_');
    }
    name
}

/// The text, with its qualified names safe from the definitions of the module that it stands in or imports.
///
/// Coq resolves any suffix of a full name, so in a module `Map` the user's `has` is `Map.has` too. A user's name has the
/// full name `Oblige.Module.name`, so `Map.Map.has` cannot be one.
pub(super) fn uncaptured<'t>(text: &'t str, module: &str) -> Cow<'t, str> {
    let Some((_, parent)) = QUALIFIERS.iter().find(|(qualifier, _)| *qualifier == module) else { return text.into() };
    let (qualifier, mut safe): (String, String) = (format!("{module}."), String::new());
    // Every other piece lies in a string literal, where a doubled quote leaves an empty piece.
    for (number, mut piece) in text.split_inclusive('"').enumerate() {
        while let Some((before, after)) = piece.split_once(&qualifier).filter(|_| number % 2 == 0) {
            safe += before;
            let continues: bool = safe.ends_with(|c: char| c.is_alphanumeric() || "_'.".contains(c));
            if !continues && after.starts_with(|c: char| c.is_alphabetic()) {
                safe.extend([parent.unwrap_or(module), "."]);
            }
            safe += &qualifier;
            piece = after;
        }
        safe += piece;
    }
    safe.into()
}

impl Names {
    pub fn new() -> Names {
        Names(RESERVED.split(' ').map(String::from).collect())
    }

    /// Takes a name from the source, and the names that these suffixes make of it.
    pub fn claim(&mut self, wanted: &str, suffixes: &[&str]) -> String {
        self.derive(legal(wanted), suffixes)
    }

    /// Like [`Names::claim`], for a name that is legal already.
    pub fn derive(&mut self, mut name: String, suffixes: &[&str]) -> String {
        let family =
            |name: &str| [""].iter().chain(suffixes).map(|suffix| format!("{name}{suffix}")).collect::<Vec<_>>();
        while family(&name).iter().any(|member| self.0.contains(member)) {
            name.push('\'');
        }
        self.0.extend(family(&name));
        name
    }

    /// A variable's name that hides nothing. Later values of `x` are `x1`, `x2` and so on.
    pub fn local(&self, wanted: &str, is_taken: impl Fn(&str) -> bool) -> String {
        self.candidates(wanted).find(|name| !is_taken(name)).expect("the names never end")
    }

    fn candidates(&self, wanted: &str) -> impl Iterator<Item = String> {
        let base: String = legal(wanted);
        let first: String = if self.0.contains(&base) { format!("{base}'") } else { base.clone() };
        let separator = if base.ends_with(|c: char| c.is_ascii_digit()) { "_" } else { "" };
        let names = [first].into_iter().chain((1..).map(move |number| format!("{base}{separator}{number}")));
        names.filter(|name| !self.0.contains(name))
    }

    /// Distinct names for the chosen variables, in their order. The others get none.
    pub fn locals(&self, vars: &[Variable], chosen: impl IntoIterator<Item = usize>) -> Vec<String> {
        let (mut names, mut taken) = (vec![String::new(); vars.len()], HashSet::<String>::new());
        // Each search goes on where the last one for that name ended, since a variable may have thousands of values.
        let mut searches = HashMap::new();
        for index in chosen {
            let wanted: &str = &vars[index].name;
            let search = searches.entry(wanted).or_insert_with(|| self.candidates(wanted));
            names[index] = search.find(|name| taken.insert(name.clone())).expect("the names never end");
        }
        names
    }
}
