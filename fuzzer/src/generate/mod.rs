//! Writes a well-typed program as a tape directs.
//!
//! Random code would seldom return and random claims would seldom hold. So most partial operations get guards, most
//! loops count, and many claims repeat something that was true a few statements earlier and may still be.

mod expr;
mod extensions;
mod formula;
mod item;
mod loops;
mod maps;
mod one_operator;
mod stmt;
mod strings;
mod table_types;
mod tables;
mod types;

use super::Features;
use super::operator::{Contents, Lifted, OnStrings, OnTables};
use super::tape::{Draw, Tape, when};
use oblige_ir::Name;
use oblige_ir::types::Type;

pub(super) fn program(tape: &mut Tape, features: Features) -> String {
    write(tape, features, Writer::items)
}

/// A program of one or two short functions, which is checked in milliseconds. `has_maps` insists on maps or strings.
pub(super) fn small_program(tape: &mut Tape, has_maps: bool) -> String {
    let mut features: Features = some_features(tape);
    features.maps_and_strings |= has_maps;
    features.specifications = tape.chance(15);
    write(tape, features, Writer::few_items)
}

/// A function that sets up a state, applies one operator to it and returns all of it.
pub(super) fn single_operator(tape: &mut Tape, operator: Lifted) -> String {
    let features: Features = some_features(tape);
    write(tape, features, |w| w.one_operator(operator))
}

/// Each feature is rare, so that most cases stay within what the solver decides at once.
fn some_features(tape: &mut Tape) -> Features {
    let [nonlinear, huge_constants, recursion, arrays, maps_and_strings, words] =
        [10, 25, 20, 20, 10, 15].map(|percent| tape.chance(percent));
    Features { nonlinear, huge_constants, recursion, arrays, maps_and_strings, words, specifications: false }
}

fn write<'t>(tape: &'t mut Tape, features: Features, items: impl FnOnce(&mut Writer<'t>) -> Vec<String>) -> String {
    let mut writer: Writer = Writer {
        tape,
        features,
        letter: 'é',
        types: Vec::new(),
        constants: Vec::new(),
        predicates: Vec::new(),
        functions: Vec::new(),
        has_function: false,
        scope: Scope::default(),
    };
    items(&mut writer).join("\n") + "\n"
}

struct Writer<'t> {
    tape: &'t mut Tape,
    features: Features,
    /// The letter that strings have beside `a` and `b`.
    letter: char,
    types: Vec<(Name, Type)>,
    constants: Vec<Variable>,
    predicates: Vec<Signature>,
    functions: Vec<Signature>,
    /// Whether the pure function and its lemma have been written.
    has_function: bool,
    scope: Scope,
}

#[derive(Clone)]
struct Signature {
    name: String,
    params: Vec<Type>,
    result: Type,
}

#[derive(Clone)]
struct Variable {
    name: String,
    ty: Type,
    is_writable: bool,
}

/// What is in force at one place of an item.
#[derive(Clone, Default)]
struct Scope {
    /// The index of the function being written. Expressions call only earlier ones.
    function: usize,
    /// Parameters first.
    variables: Vec<Variable>,
    /// Formulas that held at some earlier place, and may still.
    hints: Vec<String>,
    /// In a loop: the statement that makes it progress, which a `continue` should not skip.
    step: Option<String>,
    mode: Mode,
    /// The conditions under which the expression being written is defined, in the order of evaluation.
    guards: Vec<String>,
}

/// What an expression may hold.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Mode {
    #[default]
    Code,
    /// Code without partial operations, for where a guard cannot stand.
    Total,
    /// No calls, but predicates and quantifiers.
    Formula,
}

impl Draw for Writer<'_> {
    fn tape(&mut self) -> &mut Tape {
        self.tape
    }
}

impl Writer<'_> {
    /// Forgets what `write` declares and learns.
    fn scoped<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer: Scope = self.scope.clone();
        let written: T = write(self);
        self.scope = outer;
        written
    }

    /// Writes an expression in a mode, and gives the conjunction of its guards too, if it has any.
    fn with_guard<T>(&mut self, mode: Mode, write: impl FnOnce(&mut Self) -> T) -> (T, Option<String>) {
        self.scoped(|w| {
            (w.scope.mode, w.scope.guards) = (mode, Vec::new());
            let written: T = write(w);
            (written, (!w.scope.guards.is_empty()).then(|| w.scope.guards.join(" && ")))
        })
    }

    /// Adds a variable. Names are numbered by slot, so none shadows another and disjoint blocks share them.
    fn declare(&mut self, prefix: &str, ty: &Type, is_writable: bool) -> String {
        let name: String = format!("{prefix}{}", self.scope.variables.len());
        self.scope.variables.push(Variable { name: name.clone(), ty: ty.clone(), is_writable });
        name
    }

    /// Remembers a condition for later claims, unless it calls a function.
    fn hint(&mut self, condition: String) {
        if !self.functions.iter().any(|function| condition.contains(&format!("{}(", function.name))) {
            self.scope.hints.push(condition);
        }
    }
}

/// Lines under a heading, indented.
fn section(heading: &str, lines: &[String]) -> String {
    lines.iter().flat_map(|text| text.lines()).fold(heading.into(), |all, line| format!("{all}\n  {line}"))
}
