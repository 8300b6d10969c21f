//! Resolving written types, and finding members and the types that have them.

use super::names::unknown;
use super::{Callable, Checked, Checker, Context, Lazy, Mode};
use crate::errors::Reported;
use crate::syntax::tree::{self, Ident};
use dashu_base::BitTest;
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::front_end::Declared;
use oblige_ir::span::Span;
use oblige_ir::types::{Type, TypeKind};
use oblige_ir::value::Value;
use oblige_ir::{Name, limits};
use std::collections::HashSet;

pub(super) const PRIMITIVES: [&str; 3] = ["int", "bool", "string"];

impl Checker<'_> {
    pub(super) fn resolve(&mut self, written: &tree::Type) -> Checked<Type> {
        let ty = match &written.kind {
            tree::TypeKind::Named(name) => self.named_type(name)?,
            tree::TypeKind::Ranged(low, high) => self.ranged(low, high, written.span)?,
            tree::TypeKind::Array(cell) => Type::array(self.resolve(cell)?),
            tree::TypeKind::Map(written_key, value) => {
                let (key, value) = (self.resolve(written_key)?, self.resolve(value)?);
                if !matches!(key.kind(), TypeKind::Int | TypeKind::String) || key.has_range() {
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

    fn ranged(&mut self, low: &tree::Expr, high: &tree::Expr, span: Span) -> Checked<Type> {
        let outer: Context = std::mem::take(&mut self.context);
        self.context = Context { mode: Mode::Constant, place: outer.place, ..Context::default() };
        let bounds = self.each([low, high], |checker, bound| {
            checker.check(bound, &Type::int()).and_then(|it| checker.evaluate(&it))
        });
        self.context = outer;
        let [Value::Int(low), Value::Int(high)] = &bounds?[..] else { return Err(Reported) };
        if low.bit_len().max(high.bit_len()) > limits::RANGE_BITS {
            let message = format!("a bound of this range has more than {} bits", limits::RANGE_BITS);
            return self.fail(Diagnostic::error("limit", span, message).with_help("use `int`"));
        } else if low >= high {
            let error = Diagnostic::error("type", span, format!("the range {low}..{high} is empty"));
            return self.fail(error.with_help("the upper bound is excluded"));
        }
        Ok(Type::ranged(low.clone()..high.clone()))
    }

    pub(super) fn within_limit(&mut self, ty: Type, span: Span) -> Checked<Type> {
        if ty.size() > limits::TYPE_SIZE {
            let message = format!("this type has more than {} parts when written out", limits::TYPE_SIZE);
            return self.fail(Diagnostic::error("limit", span, message));
        }
        Ok(ty)
    }

    fn members(&mut self, what: &str, members: &[(Ident, tree::Type)]) -> Checked<Vec<(Name, Type)>> {
        for (name, _) in members.iter().filter(|(name, _)| name.name.starts_with(|c: char| c.is_ascii_uppercase())) {
            if self.constants.contains_key(&name.name) {
                let error = Diagnostic::error("duplicate", name.span, format!("`{}` is also a constant", name.name));
                return self.fail(error.with_help("rename one of the two"));
            }
        }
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
        match Type::word(&name.name) {
            Some(word) if !self.is_hidden(Declared::Type, &name.name) => Ok(word),
            _ => self.declared_type(name),
        }
    }

    pub(super) fn declared_type(&mut self, name: &Ident) -> Checked<Type> {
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
            self.fail(unknown("type", name, self.types.keys().map(|name| &**name).chain(PRIMITIVES).chain(Type::WORDS)))
        })
    }

    /// Fills `sums` from the type declarations and the signatures.
    pub(super) fn collect_sums(&mut self) {
        let signatures =
            self.signatures.values().filter_map(|it| if let Lazy::Done(it) = it { it.as_ref().ok() } else { None });
        let signatures = signatures.filter(|it| matches!(it.kind, Callable::Def | Callable::Function));
        let signatures = signatures.flat_map(|f| f.params.iter().chain([&f.result]));
        self.sums.clear();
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
