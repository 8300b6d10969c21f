//! Conditions in code, and formulas in claims.

use super::{Draw, Mode, Signature, Writer, when};
use oblige_ir::types::{Type, TypeKind};

const COMPARISONS: [&str; 8] = ["<=", "<", ">=", ">", "=", "!=", "==", "<>"];

impl Writer<'_> {
    /// A boolean expression that brings its own guards, most of the time.
    pub(super) fn condition(&mut self, depth: u32) -> String {
        let is_formula: bool = self.scope.mode == Mode::Formula;
        let (condition, guard) = self.with_guard(self.scope.mode, |w| {
            w.one_of(&[
                (10, &|w| w.test(depth.min(1))),
                (when(depth > 0, 5), &|w| {
                    let operator: &str = w.tape.pick(&["&&", "||", "||", "==>"]);
                    format!("({} {operator} {})", w.condition(depth - 1), w.condition(depth - 1))
                }),
                (when(depth > 0, 1), &|w| format!("!{}", w.condition(depth - 1))),
                (when(is_formula && !w.predicates.is_empty(), 2), &|w| {
                    let predicate: Signature = w.tape.pick(&w.predicates);
                    w.call(&predicate, 0)
                }),
                (when(is_formula && depth > 0 && !w.containers().is_empty(), 5), &|w| w.quantified(depth - 1)),
            ])
        });
        let Some(guard) = guard else { return condition };
        match self.tape.weighted(&[if is_formula { 6 } else { 1 }, 6, 4]) {
            0 => condition,
            1 => format!("({guard} && {condition})"),
            _ => format!("({guard} ==> {condition})"),
        }
    }

    /// A condition without connectives.
    fn test(&mut self, depth: u32) -> String {
        let mut others: Vec<Type> = self.types_at_hand(false);
        others.retain(|ty| *ty != Type::int());
        self.one_of(&[
            (8, &|w| format!("({} {} {})", w.subject(), w.tape.pick(&COMPARISONS), w.int(depth))),
            (1, &|w| format!("({} <= {} < {})", w.int(0), w.int(depth), w.int(depth))),
            (2, &|w| format!("({} {} {})", w.int(depth), w.tape.pick(&COMPARISONS), w.int(depth))),
            (when(!others.is_empty(), 9), &|w| {
                let (path, ty) = w.some_path(&others, false);
                w.test_of(&path, &ty, depth)
            }),
            (1, &|w| w.expr(&Type::bool(), depth)),
        ])
    }

    /// An integer that is not a literal, if there is one.
    fn subject(&mut self) -> String {
        if self.roots(&Type::int(), false).is_empty() { self.int(0) } else { self.path(&Type::int(), false) }
    }

    /// A condition on this value, or on a part of it.
    pub(super) fn about(&mut self, value: &str, ty: &Type) -> String {
        self.group(|w| {
            let part: Type = w.tape.pick(&w.parts(ty, false));
            let path: String = w.descend(value.into(), ty, &part, false);
            w.test_of(&path, &part, 1)
        })
    }

    fn test_of(&mut self, value: &str, ty: &Type, depth: u32) -> String {
        let is_special: bool = self.tape.chance(65);
        match ty.kind() {
            TypeKind::Int => format!("({value} {} {})", self.tape.pick(&COMPARISONS), self.int(depth)),
            TypeKind::Bool if is_special => value.into(),
            TypeKind::Sum(constructors) if is_special => format!("({value} is {})", self.tape.pick(constructors).name),
            TypeKind::Array(_) if is_special => self.test_of(&format!("|{value}|"), &Type::int(), depth),
            TypeKind::Map(key, _) if is_special => format!("({} in {value})", self.key(key)),
            TypeKind::String if is_special && self.scope.mode == Mode::Formula => {
                format!("matches({value}, {})", self.pattern())
            }
            _ => format!("({value} {} {})", self.tape.pick(&["=", "!="]), self.expr(ty, depth)),
        }
    }

    fn containers(&self) -> Vec<Type> {
        let is_container = |ty: &Type| matches!(ty.kind(), TypeKind::Array(_) | TypeKind::Map(..));
        self.types_at_hand(false).into_iter().filter(is_container).collect()
    }

    fn quantified(&mut self, depth: u32) -> String {
        let (container, ty) = self.some_path(&self.containers(), false);
        let (range, key, cell): (String, Type, &Type) = match ty.kind() {
            TypeKind::Map(key, cell) => (container.clone(), key.clone(), cell),
            TypeKind::Array(cell) if self.tape.chance(30) => {
                (format!("{} .. {}", self.int(0), self.int(0)), Type::int(), cell)
            }
            TypeKind::Array(cell) => (format!("0 .. |{container}|"), Type::int(), cell),
            _ => unreachable!("a container"),
        };
        self.scoped(|w| {
            let (quantifier, name) = (w.tape.pick(&["forall", "forall", "exists"]), w.declare("k", &key, false));
            let body: String =
                w.one_of(&[(3, &|w| w.about(&format!("{container}[{name}]"), cell)), (1, &|w| w.condition(depth))]);
            format!("({quantifier} {name} in {range} : {body})")
        })
    }

    pub(super) fn formula(&mut self, depth: u32) -> String {
        self.with_guard(Mode::Formula, |w| w.condition(depth)).0
    }

    /// A formula with a fair chance of being true.
    pub(super) fn claim(&mut self) -> String {
        let recent: Vec<String> = self.scope.hints.iter().rev().take(4).cloned().collect();
        self.one_of(&[
            (2, &|w| w.formula(2)),
            (when(!recent.is_empty(), 8), &|w| w.tape.pick(&recent)),
            (when(!recent.is_empty(), 2), &|w| format!("{} || {}", w.tape.pick(&recent), w.formula(1))),
            (2, &|w| format!("{} && {} ==> {}", w.formula(0), w.formula(1), w.formula(1))),
        ])
    }

    /// A claim about a result. Being one of several cases makes it true more often.
    pub(super) fn claim_about(&mut self, value: &str, ty: &Type) -> String {
        let case = |w: &mut Self| w.with_guard(Mode::Formula, |w| w.about(value, ty)).0;
        let mut cases: Vec<String> = vec![case(self)];
        cases.extend(self.many(2, 55, case));
        cases.extend(self.many(1, 50, Self::claim));
        cases.join(" || ")
    }
}
