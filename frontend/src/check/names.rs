//! Scopes, and declarations that are checked when first used.

use super::{Checked, Checker, Context, Lazy, Local};
use crate::syntax::tree::{self, Ident};
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::horn::Variable;
use oblige_ir::span::Span;
use oblige_ir::types::Type;
use oblige_ir::{Name, limits};
use std::collections::BTreeMap;

/// The error for a name that is declared a second time.
pub(super) fn duplicate(what: &str, name: &Ident, first: Span) -> Diagnostic {
    Diagnostic::error("duplicate", name.span, format!("{what} `{}` appears twice", name.name))
        .with_label(first, "first here")
}

/// The error for a name that is not among the `known` ones.
pub(super) fn unknown<'a>(what: &str, name: &Ident, known: impl IntoIterator<Item = &'a str>) -> Diagnostic {
    Diagnostic::error("unknown-name", name.span, format!("unknown {what} `{}`", name.name))
        .suggesting(&name.name, known)
}

impl<'a> Checker<'a> {
    /// Gives a name the next slot, hiding any other variable of that name.
    pub(super) fn bind(&mut self, name: &Name, span: Span, ty: Checked<Type>) {
        let hides = self.context.slots.insert(name.clone(), self.context.locals.len());
        self.context.locals.push(Local { name: name.clone(), ty, span, assigned: false, hides });
    }

    /// Declares a variable, which may not shadow another.
    pub(super) fn declare(&mut self, name: &Ident, ty: Checked<Type>) -> Checked<Variable> {
        if let Some(&slot) = self.context.slots.get(&name.name) {
            let error = Diagnostic::error("duplicate", name.span, format!("`{}` is already declared", name.name));
            let error = error.with_label(self.context.locals[slot].span, "declared here");
            self.errors.report(error.with_help("a variable may not shadow another: choose another name"));
        }
        self.bind(&name.name, name.span, ty.clone());
        Ok(Variable { name: name.name.clone(), ty: ty? })
    }

    /// Forgets afterwards the variables that `check` declares.
    pub(super) fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.context.locals.len();
        let result = check(self);
        for local in self.context.locals.drain(outer..).rev() {
            match local.hides {
                Some(slot) => self.context.slots.insert(local.name, slot),
                None => self.context.slots.remove(&local.name),
            };
        }
        result
    }

    /// Reports the names that repeat an earlier one.
    pub(super) fn distinct<'n>(&mut self, what: &str, names: impl IntoIterator<Item = &'n Ident>) -> Checked<()> {
        let mut seen: BTreeMap<&str, Span> = BTreeMap::new();
        let checked = self.each(names, |checker, name| match seen.insert(&name.name, name.span) {
            Some(first) => checker.fail(duplicate(what, name, first)),
            None => Ok(()),
        });
        checked.map(drop)
    }

    /// The meaning of a name in `table`, if it is there. Its declaration is checked with `define` the first time.
    pub(super) fn force<T: Clone>(
        &mut self,
        what: &str,
        name: &Ident,
        table: for<'c> fn(&'c mut Checker<'a>) -> &'c mut BTreeMap<Name, Lazy<'a, T>>,
        define: fn(&mut Self, &'a tree::Item) -> Checked<T>,
    ) -> Option<Checked<T>> {
        let item = match table(self).get(&name.name)? {
            Lazy::Done(result) => return Some(result.clone()),
            Lazy::Waiting(item) => *item,
            Lazy::Active => {
                let message = format!("{what} `{}` is recursive", name.name);
                let error = Diagnostic::error("recursive", name.span, message);
                return Some(
                    self.fail(error.with_help("only the bodies of functions and lemmas may lead back to themselves")),
                );
            }
        };
        if self.active > limits::NESTING {
            let message = format!("more than {} declarations wait for later ones here", limits::NESTING);
            let error = Diagnostic::error("limit", name.span, message);
            return Some(self.fail(error.with_help("put declarations before their uses")));
        }
        table(self).insert(name.name.clone(), Lazy::Active);
        let outer: Context =
            std::mem::replace(&mut self.context, Context { place: item.span.start, ..Context::default() });
        self.active += 1;
        let result = define(self, item);
        self.active -= 1;
        self.context = outer;
        table(self).insert(name.name.clone(), Lazy::Done(result.clone()));
        Some(result)
    }
}
