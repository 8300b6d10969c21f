//! The type checker: from the untyped tree to the typed program.
//!
//! Types are structural and checking is bidirectional, so that the expected type decides what a constructor builds.
//! Types, constants and predicates are checked when first used, which finds cycles and puts predicates in order.

mod call;
mod compound;
mod counting;
mod cycles;
mod expansion;
mod expr;
mod item;
mod names;
mod operator;
mod stmt;
mod types;

use crate::errors::{Errors, Reported};
use crate::imports::Visibility;
use crate::program::{Expr, Program, Site};
use crate::syntax::{self, tree};
use cycles::Mention;
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::front_end::Declared;
use oblige_ir::horn::{ObligationKind, Variable};
use oblige_ir::span::Span;
use oblige_ir::types::Type;
use oblige_ir::value::Value;
use oblige_ir::{Name, print};
use std::collections::{BTreeMap, HashMap, HashSet};

type Checked<T> = Result<T, Reported>;

/// Checks a whole program.
pub(crate) fn program(items: &[tree::Item], visibility: Visibility) -> Result<Program, Vec<Diagnostic>> {
    let mut checker = Checker::default();
    checker.program.visibility = visibility;
    let result = checker.items(items);
    checker.errors.finish(result)?;
    Ok(Program { hiding: checker.hiding, ..checker.program })
}

/// What an expression may contain.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Mode {
    /// Calls. Its partial operations are obligations.
    #[default]
    Code,
    /// The call after a lemma's `let`: code without obligations.
    LemmaCall,
    Constant,
    Formula,
    /// A formula in a function's body or in its `ensures`, where `old` has a meaning.
    Assertion,
}

/// A declaration that is checked when first used.
enum Lazy<'a, T> {
    Waiting(&'a tree::Item),
    /// Being checked, so a use of it now is a cycle.
    Active,
    Done(Checked<T>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Callable {
    Def,
    Function,
    /// One without a `let`, which may be used.
    Lemma,
    LemmaWithCalls,
}

#[derive(Clone)]
struct Signature {
    kind: Callable,
    /// The index among the items, or among the predicates.
    index: usize,
    params: Vec<Type>,
    result: Type,
    has_requires: bool,
}

struct Local {
    name: Name,
    ty: Checked<Type>,
    span: Span,
    assigned: bool,
    /// The slot that the name had before.
    hides: Option<usize>,
}

/// A loop around the current place.
#[derive(Default)]
struct Enclosing {
    has_break: bool,
    /// The slot of a `for`'s variable.
    counter: Option<usize>,
}

/// What is known inside one item.
#[derive(Default)]
struct Context {
    mode: Mode,
    /// An offset in the item, which tells its file.
    place: usize,
    /// The name of the predicate, function or lemma, and whether this is its `requires` or its measure.
    owner: Option<Name>,
    is_in_header: bool,
    is_pure: bool,
    is_in_old: bool,
    locals: Vec<Local>,
    slots: HashMap<Name, usize>,
    params: usize,
    result: Option<Type>,
    in_branch: bool,
    loops: Vec<Enclosing>,
    /// The names that the item declares, which no hidden variable may take.
    taken: HashSet<Name>,
    obligations: Vec<Site>,
}

/// Checks a program, or texts against the declarations of a program.
#[derive(Default)]
pub(crate) struct Checker<'a> {
    types: BTreeMap<Name, Lazy<'a, Type>>,
    constants: BTreeMap<Name, Lazy<'a, (Value, Type)>>,
    predicates: BTreeMap<Name, Lazy<'a, Signature>>,
    /// Of the functions and lemmas, with their indices and whether their bodies are checked.
    signatures: BTreeMap<Name, Lazy<'a, Signature>>,
    indices: HashMap<Name, usize>,
    bodies: BTreeMap<Name, Lazy<'a, ()>>,
    /// The calls and uses in the predicates, pure functions, lemmas and constants so far, and the lemmas that are used.
    mentions: Vec<Mention>,
    /// Where the declarations stand that have the name of something built in.
    hiding: BTreeMap<(Declared, Name), usize>,
    ignores_ranges: bool,
    /// For each constructor, the distinct sums that have it and are written in a type declaration or a signature.
    sums: BTreeMap<Name, Vec<Type>>,
    /// How many declarations are [`Lazy::Active`].
    active: usize,
    context: Context,
    program: Program,
    errors: Errors,
}

impl Checker<'_> {
    /// A checker for texts that use the declarations of this program. A tool may have written those without regard to
    /// ranges, so there one type stands for another with other ranges.
    pub(crate) fn within(program: &Program) -> Checker<'static> {
        let mut checker = Checker { ignores_ranges: true, ..Checker::default() };
        checker.program.type_names = program.type_names.clone();
        checker.program.visibility = program.visibility.clone();
        checker.hiding = program.hiding.clone();
        for (name, ty) in &program.type_names {
            checker.types.insert(name.clone(), Lazy::Done(Ok(ty.clone())));
        }
        for constant in &program.constants {
            let entry = Lazy::Done(Ok((constant.value.clone(), constant.ty.clone())));
            checker.constants.insert(constant.name.clone(), entry);
        }
        for (index, predicate) in program.predicates.iter().enumerate() {
            let signature = Signature::new(index, &predicate.params, Type::bool());
            checker.predicates.insert(predicate.name.clone(), Lazy::Done(Ok(signature)));
        }
        for (index, item) in program.items.iter().enumerate() {
            if let Some(function) = item.function() {
                let kind: Callable =
                    if program.specifications.contains_key(&index) { Callable::Function } else { Callable::Def };
                let signature = Signature { kind, ..Signature::new(index, &item.params, function.result.clone()) };
                checker.signatures.insert(item.name.clone(), Lazy::Done(Ok(signature)));
            }
        }
        checker.collect_sums();
        checker
    }

    fn parse(&self, text: &str) -> Result<tree::Expr, Vec<Diagnostic>> {
        // Those sort before all other names.
        let capitals = self.constants.keys().take_while(|name| name.starts_with(|c: char| c.is_ascii_uppercase()));
        syntax::parse_expr(text, &capitals.cloned().collect())
    }

    /// Reads a formula over these variables, as if it stood at an offset of the program. `old` applies to the first `params`
    /// of them, if that is given.
    pub(crate) fn formula_text(
        &mut self,
        text: &str,
        scope: &[Variable],
        params: Option<usize>,
        place: usize,
    ) -> Result<Expr, Vec<Diagnostic>> {
        let tree = self.parse(text)?;
        let mode = if params.is_some() { Mode::Assertion } else { Mode::Formula };
        self.context = Context { mode, params: params.unwrap_or(0), place, ..Context::default() };
        for variable in scope {
            self.bind(&variable.name, Span::default(), Ok(variable.ty.clone()));
        }
        let formula = self.formula(&tree, mode);
        self.errors.finish(formula)
    }

    /// Reads a constant expression of this type, and evaluates it.
    pub(crate) fn value_text(&mut self, text: &str, ty: &Type) -> Result<Value, Vec<Diagnostic>> {
        let tree = self.parse(text)?;
        self.context = Context { mode: Mode::Constant, ..Context::default() };
        let value =
            self.check(&tree, ty).and_then(|expr| self.evaluate(&expr)).and_then(|value| match value.has_type(ty) {
                true => Ok(value),
                false => self.fail(Diagnostic::error(
                    "type",
                    tree.span,
                    format!("this is out of range for {}", self.show(ty)),
                )),
            });
        self.errors.finish(value)
    }

    fn fail<T>(&mut self, error: Diagnostic) -> Checked<T> {
        Err(self.errors.report(error))
    }

    /// A type as messages show it, shortened if it is long.
    fn show(&self, ty: &Type) -> String {
        let text = print::ty(ty, &self.program.type_names);
        match text.get(..100) {
            Some(start) => format!("`{start} ...`"),
            None => format!("`{text}`"),
        }
    }

    fn oblige(&mut self, kind: ObligationKind, at: Span, span: Span) {
        self.context.obligations.push(Site { kind, at, span });
    }

    /// Records the obligation of a partial operation or a call, in the places where it has one.
    fn oblige_in_code(&mut self, kind: ObligationKind, expr: &tree::Expr) {
        if self.context.mode == Mode::Code && !(kind == ObligationKind::Constructor && self.context.in_branch) {
            self.oblige(kind, expr.at, expr.span);
        }
    }

    /// Whether a declaration takes the place of something built in, in the current file.
    fn is_hidden(&self, kind: Declared, name: &Name) -> bool {
        let declared: Option<&usize> = self.hiding.get(&(kind, name.clone()));
        declared.is_some_and(|at| self.program.visibility.sees(self.context.place, *at))
    }

    fn in_mode<T>(&mut self, mode: Mode, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.context.mode, mode);
        let result = check(self);
        self.context.mode = outer;
        result
    }

    /// Checks every element, so that each reports its errors, and succeeds if all do.
    fn each<I, T>(
        &mut self,
        elements: impl IntoIterator<Item = I>,
        mut check: impl FnMut(&mut Self, I) -> Checked<T>,
    ) -> Checked<Vec<T>> {
        let results: Vec<Checked<T>> = elements
            .into_iter()
            .map(|element| if self.errors.is_full() { Err(Reported) } else { check(self, element) })
            .collect();
        results.into_iter().collect()
    }
}

impl Signature {
    fn new(index: usize, params: &[Variable], result: Type) -> Signature {
        let params: Vec<Type> = params.iter().map(|param| param.ty.clone()).collect();
        Signature { kind: Callable::Function, index, params, result, has_requires: false }
    }
}
