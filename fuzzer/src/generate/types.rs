//! Types, and their declarations.

use super::{Draw, Features, Mode, Writer, when};
use oblige_ir::print;
use oblige_ir::types::{Type, TypeKind};

/// Larger types are not nested any further.
const NESTED_SIZE: usize = 7;

impl Writer<'_> {
    pub(super) fn ty(&mut self) -> Type {
        self.ty_within(usize::MAX)
    }

    fn ty_within(&mut self, size: usize) -> Type {
        let named: Vec<Type> = self.types.iter().map(|(_, ty)| ty.clone()).filter(|ty| ty.size() <= size).collect();
        let features: Features = self.features;
        self.one_of(&[
            (8, &|_| Type::int()),
            (2, &|_| Type::bool()),
            (when(!named.is_empty(), 8), &|w| w.tape.pick(&named)),
            (when(features.arrays && size > 0, 2), &|_| Type::array(Type::int())),
            (when(features.arrays && size > 0, 2), &|w| Type::array(w.ty_within(size.min(NESTED_SIZE) - 1))),
            (when(features.maps_and_strings, 1), &|_| Type::string()),
            (when(features.maps_and_strings && size > 0, 2), &|w| w.map_within(size)),
        ])
    }

    fn map_within(&mut self, size: usize) -> Type {
        Type::map(self.tape.pick(&[Type::int(), Type::string()]), self.ty_within(size.min(NESTED_SIZE) / 2))
    }

    /// A map and perhaps its key, or a string.
    pub(super) fn maps_or_strings(&mut self) -> Vec<Type> {
        let mut types: Vec<Type> = self.many(1, 75, |w| w.map_within(NESTED_SIZE));
        if !matches!(types.first().map(Type::kind), Some(TypeKind::Map(key, _)) if *key == Type::int()) {
            types.push(Type::string());
        }
        types
    }

    /// Declares a record or a sum. All of them use the same few names for their members.
    pub(super) fn type_item(&mut self) -> String {
        let (is_sum, count) = (self.tape.chance(55), 1 + self.tape.weighted(&[1, 6, 3]));
        let ty: Type = if is_sum {
            let payload = |w: &mut Self| w.one_of(&[(1, &|_| Type::unit()), (2, &|w| w.ty_within(NESTED_SIZE))]);
            Type::sum(["A", "B", "C"][..count].iter().map(|&name| (name.into(), payload(self))))
        } else {
            Type::record(["u", "w", "v"][..count].iter().map(|&name| (name.into(), self.ty_within(NESTED_SIZE))))
        };
        let (name, text) = (format!("t{}", self.types.len()), self.spell(&ty));
        self.types.push((name.as_str().into(), ty));
        format!("type {name} = {text}")
    }

    pub(super) fn spell(&self, ty: &Type) -> String {
        print::ty(ty, &self.types)
    }

    /// The types of which the variables in scope have parts, with repeats. `int` is always the first.
    pub(super) fn types_at_hand(&self, for_writing: bool) -> Vec<Type> {
        let mut types: Vec<Type> = vec![Type::int()];
        for variable in self.scope.variables.iter().filter(|variable| variable.is_writable || !for_writing) {
            types.extend(self.parts(&variable.ty, for_writing));
        }
        types
    }

    pub(super) fn sums_at_hand(&self) -> Vec<Type> {
        self.types_at_hand(false).into_iter().filter(|ty| matches!(ty.kind(), TypeKind::Sum(_))).collect()
    }

    /// A type and those of all the parts that a path can reach here. No path for writing enters a constructor.
    pub(super) fn parts(&self, ty: &Type, for_writing: bool) -> Vec<Type> {
        let is_total: bool = self.scope.mode == Mode::Total;
        let inner: Vec<&Type> = match ty.kind() {
            TypeKind::Record(members) => members.iter().map(|member| &member.ty).collect(),
            TypeKind::Sum(members) if !is_total && !for_writing => members.iter().map(|member| &member.ty).collect(),
            TypeKind::Array(cell) | TypeKind::Map(_, cell) if !is_total => vec![cell],
            _ => Vec::new(),
        };
        let deeper = inner.into_iter().filter(|ty| !ty.is_unit()).flat_map(|ty| self.parts(ty, for_writing));
        [ty.clone()].into_iter().chain(deeper).collect()
    }
}
