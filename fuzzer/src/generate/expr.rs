//! Expressions of a given type. Each is written so that it can stand as an operand.

use super::{Draw, Mode, Signature, Variable, Writer, when};
use oblige_ir::Int;
use oblige_ir::types::{Member, Type, TypeKind};

const SMALL: [i32; 12] = [0, 1, 2, 3, -1, 1, 4, 5, -2, 7, 10, 100];
const FACTORS: [i32; 7] = [2, 3, -2, 4, -1, 1, -5];
const WORD_BITS: [usize; 6] = [63, 127, 64, 62, 128, 31];
const ESCAPES: &str = r#""\"\\u{61}\n""#;

impl Writer<'_> {
    pub(super) fn expr(&mut self, ty: &Type, depth: u32) -> String {
        let is_code: bool = self.scope.mode != Mode::Formula && depth > 0;
        let earlier = self.functions[..self.scope.function].iter();
        let callees: Vec<Signature> = earlier.filter(|callee| is_code && callee.result == *ty).cloned().collect();
        let (has_path, is_int) = (!self.roots(ty, false).is_empty(), *ty == Type::int());
        self.one_of(&[
            (if is_int { 3 } else { 5 }, &|w| w.literal(ty, depth.saturating_sub(1))),
            (when(has_path, 8), &|w| w.path(ty, false)),
            (when(depth > 0 && is_int, 10), &|w| w.arithmetic(depth - 1)),
            (when(depth > 0 && *ty == Type::bool(), 12), &|w| w.condition(depth - 1)),
            (when(depth > 0 && has_path && !is_int, 6), &|w| w.update(ty, depth - 1)),
            (when(!callees.is_empty(), 4), &|w| {
                let callee: Signature = w.tape.pick(&callees);
                w.call(&callee, depth - 1)
            }),
        ])
    }

    pub(super) fn int(&mut self, depth: u32) -> String {
        self.expr(&Type::int(), depth)
    }

    pub(super) fn call(&mut self, callee: &Signature, depth: u32) -> String {
        let args: Vec<String> = callee.params.iter().map(|ty| self.expr(ty, depth)).collect();
        format!("{}({})", callee.name, args.join(", "))
    }

    /// A constant, or a new value built from parts.
    pub(super) fn literal(&mut self, ty: &Type, depth: u32) -> String {
        match ty.kind() {
            TypeKind::Int => self.number(&SMALL),
            TypeKind::Bool => self.tape.chance(50).to_string(),
            TypeKind::String => self.one_of(&[(5, &Self::word), (1, &|_| ESCAPES.into())]),
            TypeKind::Record(fields) => {
                let field = |field: &Member| format!("{} = {}", field.name, self.expr(&field.ty, depth));
                format!("{{ {} }}", fields.iter().map(field).collect::<Vec<String>>().join("; "))
            }
            TypeKind::Sum(constructors) => match self.tape.pick(constructors) {
                Member { name, ty, .. } if ty.is_unit() => name.to_string(),
                Member { name, ty, .. } => format!("{name} ({})", self.expr(&ty, depth)),
            },
            TypeKind::Array(cell) => {
                let length: String = self.one_of(&[
                    (2, &|w| w.tape.pick(&[1, 3, 0, 5]).to_string()),
                    (when(self.scope.mode != Mode::Total, 1), &|w| w.int_such_that(|n| format!("{n} >= 0"))),
                ]);
                format!("new_array({}, {length}, {})", self.spell(cell), self.expr(cell, depth))
            }
            TypeKind::Map(key, cell) => format!("new_map({}, {})", self.spell(key), self.spell(cell)),
        }
    }

    fn number(&mut self, small: &[i32]) -> String {
        self.one_of(&[
            (7, &|w| w.tape.pick(small).to_string()),
            (when(self.features.huge_constants, 1), &|w| {
                let size: Int = (Int::ONE << w.tape.pick(&WORD_BITS)) + w.tape.pick(&[0, -1, 1]);
                if w.tape.chance(35) { -size } else { size }.to_string()
            }),
        ])
    }

    fn arithmetic(&mut self, depth: u32) -> String {
        let arrays: Vec<Type> = self.arrays_at_hand(false);
        let (nonlinear, is_total) = (self.features.nonlinear, self.scope.mode == Mode::Total);
        self.one_of(&[
            (6, &|w| format!("({} + {})", w.int(depth), w.int(depth))),
            (4, &|w| format!("({} - {})", w.int(depth), w.int(depth))),
            (2, &|w| format!("({} * {})", w.number(&FACTORS), w.int(depth))),
            (1, &|w| format!("(- {})", w.int(depth))),
            (2, &|w| format!("({} {} {})", w.int(depth), w.tape.pick(&["/", "%"]), w.number(&FACTORS))),
            (when(!arrays.is_empty(), 2), &|w| format!("|{}|", w.some_path(&arrays, false).0)),
            (when(self.features.words, 8), &|w| w.on_words(depth)),
            (when(self.features.specifications, 4), &|w| w.specification(depth)),
            (when(nonlinear, 2), &|w| format!("({} * {})", w.int(depth), w.int(depth))),
            (when(nonlinear && !is_total, 2), &|w| {
                let (dividend, operator) = (w.int(depth), w.tape.pick(&["/", "%"]));
                format!("({dividend} {operator} {})", w.int_such_that(|divisor| format!("{divisor} != 0")))
            }),
        ])
    }

    /// A value that differs a little from one at hand.
    fn update(&mut self, ty: &Type, depth: u32) -> String {
        let base: String = self.path(ty, false);
        match ty.kind() {
            TypeKind::String => format!("({base} + {})", self.expr(ty, depth)),
            TypeKind::Record(fields) => {
                let changed: usize = self.tape.below(fields.len());
                let field = |(index, Member { name, ty, .. }): (usize, &Member)| {
                    format!(
                        "{name} = {}",
                        if index == changed { self.expr(ty, depth) } else { format!("{base}.{name}") }
                    )
                };
                format!("{{ {} }}", fields.iter().enumerate().rev().map(field).collect::<Vec<String>>().join("; "))
            }
            TypeKind::Array(cell) if self.scope.mode != Mode::Total => {
                format!("{base}[{} -> {}]", self.index(&base), self.expr(cell, depth))
            }
            TypeKind::Map(key, _) if self.tape.chance(30) => format!("remove({base}, {})", self.key(key)),
            TypeKind::Map(key, cell) => format!("{base}[{} -> {}]", self.key(key), self.expr(cell, depth)),
            _ => base,
        }
    }

    /// The variables and constants that have a part of this type.
    pub(super) fn roots(&self, ty: &Type, for_writing: bool) -> Vec<Variable> {
        let usable = self.scope.variables.iter().chain(&self.constants).filter(|root| root.is_writable || !for_writing);
        usable.filter(|root| self.parts(&root.ty, for_writing).contains(ty)).cloned().collect()
    }

    /// A variable or a part of one. There must be a root for it.
    pub(super) fn path(&mut self, ty: &Type, for_writing: bool) -> String {
        self.group(|w| {
            let root: Variable = w.tape.pick(&w.roots(ty, for_writing));
            w.descend(root.name, &root.ty, ty, for_writing)
        })
    }

    /// A path of one of these types, and that type.
    pub(super) fn some_path(&mut self, types: &[Type], for_writing: bool) -> (String, Type) {
        let ty: Type = self.tape.pick(types);
        (self.path(&ty, for_writing), ty)
    }

    pub(super) fn descend(&mut self, base: String, from: &Type, to: &Type, for_writing: bool) -> String {
        let (longer, part): (String, Type) = match from.kind() {
            _ if from == to => return base,
            TypeKind::Record(members) | TypeKind::Sum(members) => {
                let leads = |member: &&Member| self.parts(&member.ty, for_writing).contains(to);
                let leading: Vec<&Member> = members.iter().filter(leads).collect();
                let Member { name, ty, .. } = self.tape.pick(&leading);
                let is_sum: bool = matches!(from.kind(), TypeKind::Sum(_));
                self.scope.guards.extend(is_sum.then(|| format!("{base} is {name}")));
                (format!("{base}{}{name}", if is_sum { '@' } else { '.' }), ty.clone())
            }
            TypeKind::Array(cell) => (format!("{base}[{}]", self.index(&base)), cell.clone()),
            TypeKind::Map(key, cell) => {
                let key: String = self.key(key);
                self.scope.guards.extend((!for_writing || cell != to).then(|| format!("{key} in {base}")));
                (format!("{base}[{key}]"), cell.clone())
            }
            _ => unreachable!("a root has a part of the type"),
        };
        self.descend(longer, &part, to, for_writing)
    }

    fn index(&mut self, array: &str) -> String {
        self.int_such_that(|index| format!("0 <= {index} < |{array}|"))
    }

    /// A small integer expression, and a guard about it.
    fn int_such_that(&mut self, guard: impl Fn(&str) -> String) -> String {
        let int: String = self.one_of(&[
            (5, &|w| w.key(&Type::int())),
            (1, &|w| format!("({} {} 1)", w.key(&Type::int()), w.tape.pick(&["+", "-"]))),
        ]);
        self.scope.guards.push(guard(&int));
        int
    }

    /// A literal or a path that needs no guard.
    pub(super) fn key(&mut self, ty: &Type) -> String {
        self.with_guard(Mode::Total, |w| w.expr(ty, 0)).0
    }

    pub(super) fn maps_at_hand(&self) -> Vec<Type> {
        self.types_at_hand(true).into_iter().filter(|ty| matches!(ty.kind(), TypeKind::Map(..))).collect()
    }

    pub(super) fn arrays_at_hand(&self, for_writing: bool) -> Vec<Type> {
        self.types_at_hand(for_writing).into_iter().filter(|ty| matches!(ty.kind(), TypeKind::Array(_))).collect()
    }
}
