//! Symbols, and the sorts that stand for types.
//!
//! Every symbol made from a source name ends in `!` or `.` and a suffix, so none is reserved or means something in a
//! theory. The suffix of a type's symbols is a digest of its structure, which no other declaration can change.

use oblige_ir::types::{Type, TypeKind};
use std::collections::{HashMap, HashSet};

/// A source name as the start of a simple symbol. Distinct names stay distinct.
pub(super) fn sanitise(name: &str) -> String {
    let escape = |(at, c): (usize, char)| match c {
        'a'..='z' | 'A'..='Z' | '_' => c.to_string(),
        '0'..='9' if at > 0 => c.to_string(),
        '(' => "<".into(),
        ')' => ">".into(),
        _ => format!("${:x}$", u32::from(c)),
    };
    if name.is_empty() { "$".into() } else { name.char_indices().map(escape).collect() }
}

/// FNV-1a, cut to 40 bits. Two types of one script that collide make the solver report a repeated declaration.
fn digest(text: &str) -> String {
    let hash = text
        .bytes()
        .fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0000_0100_0000_01b3));
    format!("{:010x}", (hash ^ (hash >> 40)) & 0xff_ffff_ffff)
}

/// The types that a script has declared, with their digests.
#[derive(Clone, Default)]
pub(super) struct Sorts {
    digests: HashMap<Type, String>,
    /// Whether containers are built from the theory of arrays, rather than left uninterpreted.
    pub use_theory: bool,
    /// There, the array types that keep a filler beside their cells.
    pub masked: HashSet<Type>,
}

impl Sorts {
    /// The sort of a type. If it is new, its declaration and those of its parts are added to `out`.
    pub fn declare(&mut self, ty: &Type, out: &mut String) -> String {
        let family = match ty.kind() {
            TypeKind::Int => return "Int".into(),
            TypeKind::Bool => return "Bool".into(),
            TypeKind::String => return "String".into(),
            TypeKind::Record(_) => "Record",
            TypeKind::Sum(_) => "Sum",
            TypeKind::Array(_) => "Array",
            TypeKind::Map(..) => "Map",
        };
        if !self.digests.contains_key(ty) {
            let parts: Vec<&Type> = match ty.kind() {
                TypeKind::Array(cell) => vec![cell],
                TypeKind::Map(key, cell) => vec![key, cell],
                _ => ty.members().iter().map(|member| &member.ty).collect(),
            };
            let parts: Vec<String> = parts.into_iter().map(|part| self.declare(part, out)).collect();
            let names: Vec<String> = ty.members().iter().map(|member| sanitise(&member.name)).collect();
            self.digests.insert(ty.clone(), digest(&format!("{family} {} {}", names.join(" "), parts.join(" "))));
            out.push_str(&self.declaration(ty, &self.symbol(family, ty), &parts));
        }
        match ty.kind() {
            TypeKind::Map(key, _) if self.use_theory => {
                format!("(Array {} {})", self.declare(key, out), self.symbol(family, ty))
            }
            _ => self.symbol(family, ty),
        }
    }

    fn declaration(&self, ty: &Type, sort: &str, parts: &[String]) -> String {
        let datatype = |constructors: String| format!("(declare-datatypes (({sort} 0)) (({constructors})))\n");
        let selector = |index: usize| format!(" ({} {})", self.selector(ty, index), parts[index]);
        let container = |functions: &[(&str, String, &str)]| {
            let declare = |(name, from, to): &(&str, String, &str)| {
                format!("(declare-fun {} ({from}) {to})\n", self.symbol(name, ty))
            };
            format!("(declare-sort {sort} 0)\n{}", functions.iter().map(declare).collect::<String>())
        };
        match (ty.kind(), parts) {
            (TypeKind::Array(_) | TypeKind::Map(..), _) if self.use_theory => {
                datatype(theory_constructors(self, ty, parts))
            }
            (TypeKind::Array(_), [cell]) => container(&[
                ("length", sort.into(), "Int"),
                ("cells", sort.into(), &format!("(Array Int {cell})")),
                ("store", format!("{sort} Int {cell}"), sort),
                ("new", format!("Int {cell}"), sort),
            ]),
            (TypeKind::Map(..), [key, cell]) => container(&[
                ("keys", sort.into(), &format!("(Array {key} Bool)")),
                ("cells", sort.into(), &format!("(Array {key} {cell})")),
                ("absent", String::new(), cell),
                ("store", format!("{sort} {key} {cell}"), sort),
                ("remove", format!("{sort} {key}"), sort),
                ("new", String::new(), sort),
            ]),
            (TypeKind::Sum(constructors), _) => {
                let constructors = constructors.iter().enumerate().map(|(index, constructor)| {
                    let payload = if constructor.ty.is_unit() { String::new() } else { selector(index) };
                    format!("({}{payload})", self.constructor(ty, index))
                });
                datatype(constructors.collect::<Vec<String>>().join(" "))
            }
            _ => {
                datatype(format!("({}{})", self.symbol("new", ty), (0..parts.len()).map(selector).collect::<String>()))
            }
        }
    }

    /// The declared types, in no order.
    pub fn declared(&self) -> impl Iterator<Item = &Type> {
        self.digests.keys()
    }

    /// The declared array types, in the order of their digests.
    pub fn arrays(&self) -> Vec<Type> {
        let mut arrays: Vec<Type> =
            self.digests.keys().filter(|ty| matches!(ty.kind(), TypeKind::Array(_))).cloned().collect();
        arrays.sort_by_key(|array| &self.digests[array]);
        arrays
    }

    /// One of the fixed symbols of a declared type.
    pub fn symbol(&self, name: &str, ty: &Type) -> String {
        format!("{name}.{}", self.digests[ty])
    }

    pub fn constructor(&self, sum: &Type, index: usize) -> String {
        self.symbol(&format!("{}.of", sanitise(&sum.members()[index].name)), sum)
    }

    /// The function that gives a field or a payload.
    pub fn selector(&self, ty: &Type, index: usize) -> String {
        self.symbol(&format!("{}.in", sanitise(&ty.members()[index].name)), ty)
    }
}

/// In the theory of arrays: the constructors of an array's datatype, or of the datatype of a map's entries.
fn theory_constructors(sorts: &Sorts, ty: &Type, parts: &[String]) -> String {
    let symbol = |name: &str| sorts.symbol(name, ty);
    match parts {
        [_, value] => format!("({}) ({} ({} {value}))", symbol("absent"), symbol("present"), symbol("value")),
        _ => {
            let mask = || format!(" ({} (Array Int Bool)) ({} {})", symbol("written"), symbol("filler"), parts[0]);
            let mask: String = sorts.masked.contains(ty).then(mask).unwrap_or_default();
            format!(
                "({} ({} Int) ({} (Array Int {})){mask})",
                symbol("array"),
                symbol("size"),
                symbol("cells"),
                parts[0]
            )
        }
    }
}
