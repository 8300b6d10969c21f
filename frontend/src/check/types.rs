//! Resolving written types, and finding members and the types that have them.

use super::names::unknown;
use super::{Checked, Checker};
use crate::errors::Reported;
use crate::syntax::tree::{self, Ident};
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::span::Span;
use oblige_ir::types::{Type, TypeKind};
use oblige_ir::{Name, limits};
use std::collections::HashSet;

pub(super) const PRIMITIVES: [&str; 3] = ["int", "bool", "string"];

impl Checker<'_> {
    pub(super) fn resolve(&mut self, written: &tree::Type) -> Checked<Type> {
        let ty = match &written.kind {
            tree::TypeKind::Named(name) => self.named_type(name)?,
            tree::TypeKind::Array(cell) => Type::array(self.resolve(cell)?),
            tree::TypeKind::Map(written_key, value) => {
                let (key, value) = (self.resolve(written_key)?, self.resolve(value)?);
                if !matches!(key.kind(), TypeKind::Int | TypeKind::String) {
                    let message = format!("a map's keys are `int` or `string`, not {}", self.show(&key));
                    return self.fail(Diagnostic::error("type", written_key.span, message));
                }
                Type::map(key, value)
            }
            tree::TypeKind::Record(fields) => Type::record(self.members("field", fields)?),
            tree::TypeKind::Sum(constructors) => Type::sum(self.members("constructor", constructors)?),
        };
        self.within_limit(ty, written.span)
    }

    pub(super) fn within_limit(&mut self, ty: Type, span: Span) -> Checked<Type> {
        if ty.size() > limits::TYPE_SIZE {
            let message = format!("this type has more than {} parts when written out", limits::TYPE_SIZE);
            return self.fail(Diagnostic::error("limit", span, message));
        }
        Ok(ty)
    }

    fn members(&mut self, what: &str, members: &[(Ident, tree::Type)]) -> Checked<Vec<(Name, Type)>> {
        let distinct = self.distinct(what, members.iter().map(|(name, _)| name));
        let resolved = self.each(members, |checker, (name, ty)| Ok((name.name.clone(), checker.resolve(ty)?)));
        distinct.and(resolved)
    }

    pub(super) fn named_type(&mut self, name: &Ident) -> Checked<Type> {
        match &*name.name {
            "int" => return Ok(Type::int()),
            "bool" => return Ok(Type::bool()),
            "string" => return Ok(Type::string()),
            _ => {}
        }
        let declared = self.force(
            "type",
            name,
            |checker| &mut checker.types,
            |checker, item| match &item.kind {
                tree::ItemKind::Type(ty) => checker.resolve(ty),
                _ => Err(Reported),
            },
        );
        declared.unwrap_or_else(|| {
            self.fail(unknown("type", name, self.types.keys().map(|name| &**name).chain(PRIMITIVES)))
        })
    }

    /// Fills `sums` from the type declarations and the signatures.
    pub(super) fn collect_sums(&mut self) {
        let signatures = self.functions.values().flatten().flat_map(|f| f.params.iter().chain([&f.result]));
        let mut pending: Vec<&Type> = self.program.type_names.iter().map(|(_, ty)| ty).chain(signatures).collect();
        pending.reverse();
        let mut seen: HashSet<&Type> = HashSet::new();
        while let Some(ty) = pending.pop() {
            if !seen.insert(ty) {
                continue;
            }
            pending.extend(ty.members().iter().map(|member| &member.ty).chain(ty.cell()));
            if let TypeKind::Sum(constructors) = ty.kind() {
                constructors
                    .iter()
                    .for_each(|member| self.sums.entry(member.name.clone()).or_default().push(ty.clone()));
            }
        }
    }

    /// The type that a constructor builds where none is expected.
    pub(super) fn sum_with(&mut self, constructor: &Ident) -> Checked<Type> {
        let error = match self.sums.get(&constructor.name).map(Vec::as_slice) {
            Some([only]) => return Ok(only.clone()),
            Some([first, second, ..]) => {
                let (name, first, second) = (&constructor.name, self.show(first), self.show(second));
                Diagnostic::error("type", constructor.span, format!("`{name}` could build {first} or {second}"))
                    .with_help("use it where a type is expected, as in a declaration or a comparison with a variable")
            }
            _ => unknown("constructor", constructor, self.sums.keys().map(|name| &**name)),
        };
        self.fail(error)
    }

    pub(super) fn field(&mut self, ty: &Type, name: &Ident) -> Checked<usize> {
        match ty.kind() {
            TypeKind::Record(_) => self.member("field", ty, name),
            TypeKind::Sum(_) => {
                let error = self.no_member("field", ty, name);
                self.fail(error.with_help("go through a constructor first, with `@` or `match`"))
            }
            _ => self.fail(self.no_member("field", ty, name)),
        }
    }

    pub(super) fn constructor(&mut self, ty: &Type, name: &Ident) -> Checked<usize> {
        // Fields and constructors differ in their first letter, so a record has no member of this name.
        self.member("constructor", ty, name)
    }

    fn member(&mut self, what: &str, ty: &Type, name: &Ident) -> Checked<usize> {
        ty.member(&name.name).map_or_else(|| self.fail(self.no_member(what, ty, name)), Ok)
    }

    fn no_member(&self, what: &str, ty: &Type, name: &Ident) -> Diagnostic {
        Diagnostic::error("type", name.span, format!("{} has no {what} `{}`", self.show(ty), name.name))
            .suggesting(&name.name, ty.members().iter().map(|member| &*member.name))
    }
}
