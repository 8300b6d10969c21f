//! Statements other than loops.

use super::{Draw, Mode, Signature, Variable, Writer, section, when};
use oblige_ir::types::{Member, Type};

impl Writer<'_> {
    /// The statements of a nested block. The last may leave it.
    pub(super) fn block(&mut self, depth: u32) -> Vec<String> {
        self.scoped(|w| {
            let mut block: Vec<String> = vec![w.statement(depth)];
            block.extend(w.many(2, 40, |w| w.statement(depth)));
            block.extend(w.many(1, 12, Self::exit));
            block
        })
    }

    pub(super) fn statement(&mut self, depth: u32) -> String {
        let sums: Vec<Type> = self.sums_at_hand();
        let (nests, has_arrays) = (depth > 0, !self.arrays_at_hand(false).is_empty());
        self.one_of(&[
            (1, &|_| "skip".into()),
            (22, &Self::assignment),
            (if nests { 10 } else { 3 }, &Self::declaration),
            (7, &|w| format!("check({})", w.with_old(Self::claim))),
            (1, &|w| format!("assume({})", w.assumption(Mode::Code))),
            (when(nests, 10), &|w| w.conditional(depth - 1)),
            (when(nests && !sums.is_empty(), 10), &|w| w.matching(&sums, depth - 1)),
            (when(nests, 4), &|w| w.branch(depth - 1)),
            (when(nests, 14), &|w| w.repetition(depth - 1)),
            (when(nests && has_arrays, 12), &|w| w.traversal(depth - 1)),
            (when(nests && !self.maps_at_hand().is_empty(), 14), &|w| w.enumeration(depth - 1)),
            (when(depth > 1, 3), &Self::run_of_ifs),
            (when(self.scope.function > 0, 5), &|w| {
                let callee: Signature = w.tape.pick(&w.functions[..w.scope.function]);
                w.define(&callee.result, |w| w.call(&callee, 1))
            }),
            (when(self.features.recursion, 3), &Self::recursion),
            (when(self.features.words, 6), &Self::ranged),
            (when(self.has_function, 3), &Self::application),
        ])
    }

    /// Writes a statement, and most often puts it under its guards.
    pub(super) fn guarded(&mut self, write: impl FnOnce(&mut Self) -> String) -> String {
        match self.with_guard(Mode::Code, write) {
            (statement, Some(guard)) if self.tape.chance(90) => {
                section(&format!("if {guard} then"), &[statement]) + "\nend"
            }
            (statement, _) => statement,
        }
    }

    pub(super) fn assignment(&mut self) -> String {
        let mut learnt: Option<String> = None;
        let statement: String = self.guarded(|w| {
            let ty: Type = w.tape.pick(&w.types_at_hand(true));
            if w.roots(&ty, true).is_empty() {
                return "skip".into();
            }
            let place: String = w.path(&ty, true);
            let value: String = w.one_of(&[
                (10, &|w| w.expr(&ty, 2)),
                (when(ty == Type::int(), 8), &|w| format!("{place} {} {}", w.tape.pick(&["+", "-"]), w.int(0))),
                (1, &|_| "any".into()),
            ]);
            learnt = (!value.contains(&place) && value != "any").then(|| format!("({place} = {value})"));
            format!("{place} {} {value}", w.tape.pick(&["=", "=", "=", ":="]))
        });
        learnt.into_iter().for_each(|equation| self.hint(equation));
        statement
    }

    pub(super) fn declaration(&mut self) -> String {
        let ty: Type = self.ty();
        self.one_of(&[
            (8, &|w| w.define(&ty, |w| w.expr(&ty, 2))),
            (1, &|w| format!("{} {}{}", w.spell(&ty), w.declare("x", &ty, true), w.tape.pick(&["", " = any"]))),
        ])
    }

    fn define(&mut self, ty: &Type, write: impl FnOnce(&mut Self) -> String) -> String {
        let value: String = self.mostly_total(write);
        let name: String = self.declare("x", ty, true);
        self.hint(format!("({name} = {value})"));
        format!("{} {name} = {value}", self.spell(ty))
    }

    fn mostly_total(&mut self, write: impl FnOnce(&mut Self) -> String) -> String {
        let mode: Mode = if self.tape.chance(8) { Mode::Code } else { Mode::Total };
        self.with_guard(mode, write).0
    }

    /// A condition that most values meet.
    pub(super) fn assumption(&mut self, mode: Mode) -> String {
        let (condition, _) = self.with_guard(mode, |w| {
            w.one_of(&[
                (3, &|w| format!("({} >= {})", w.key(&Type::int()), w.tape.pick(&[0, -3, 1]))),
                (2, &|w| format!("({} || {})", w.condition(0), w.condition(1))),
                (1, &|w| w.condition(1)),
            ])
        });
        self.hint(condition.clone());
        condition
    }

    /// Lets a claim speak of the parameters' values on entry.
    pub(super) fn with_old(&mut self, write: impl FnOnce(&mut Self) -> String) -> String {
        self.scoped(|w| {
            for index in 0..w.functions[w.scope.function].params.len() {
                let Variable { name, ty, .. } = w.scope.variables[index].clone();
                w.scope.hints.insert(0, format!("({name} = old({name}))"));
                w.scope.variables.push(Variable { name: format!("old({name})"), ty, is_writable: false });
            }
            write(w)
        })
    }

    /// `return`, `break` or `continue`.
    pub(super) fn exit(&mut self) -> String {
        let step: Option<String> = self.scope.step.clone();
        self.one_of(&[
            (when(step.is_some(), 2), &|_| "break".into()),
            (when(step.is_some(), 2), &|_| format!("{}\ncontinue", step.as_deref().unwrap_or_default())),
            (1, &Self::returning),
        ])
    }

    pub(super) fn returning(&mut self) -> String {
        let result: Type = self.functions[self.scope.function].result.clone();
        let value: String = self.mostly_total(|w| {
            let has_path: bool = !w.roots(&result, false).is_empty();
            w.one_of(&[(when(has_path, 1), &|w| w.path(&result, false)), (1, &|w| w.expr(&result, 2))])
        });
        format!("return {value}")
    }

    pub(super) fn conditional(&mut self, depth: u32) -> String {
        self.scoped(|w| {
            let arm = |w: &mut Self, keyword: &str| {
                let condition: String = w.condition(2);
                let block: Vec<String> = w.scoped(|w| {
                    w.hint(condition.clone());
                    w.block(depth)
                });
                w.hint(format!("!{condition}"));
                section(&format!("{keyword} {condition} then"), &block)
            };
            let mut arms: Vec<String> = vec![arm(w, "if")];
            arms.extend(w.many(2, 15, |w| arm(w, "elif")));
            arms.extend(w.many(1, 45, |w| section("else", &w.block(depth))));
            arms.join("\n") + "\nend"
        })
    }

    /// Enough paths to make the lowering cut the code.
    fn run_of_ifs(&mut self) -> String {
        let one = |w: &mut Self| w.scoped(|w| section(&format!("if {} then", w.condition(0)), &[w.assignment()]));
        self.many(8, 93, |w| one(w) + "\nend").join("\n")
    }

    pub(super) fn matching(&mut self, sums: &[Type], depth: u32) -> String {
        self.guarded(|w| {
            let (value, ty) = w.some_path(sums, false);
            let mut constructors: Vec<Member> = ty.members().to_vec();
            let (first, count) = (w.tape.below(constructors.len()), constructors.len());
            constructors.rotate_left(first);
            let named: usize = count - usize::from(w.tape.chance(30)) * w.tape.below(count);
            let mut arms: Vec<String> = vec![format!("match {value} with")];
            for Member { name, ty, .. } in &constructors[..named] {
                arms.push(w.scoped(|w| {
                    w.hint(format!("({value} is {name})"));
                    let binding: String = if ty.is_unit() { String::new() } else { w.declare("x", ty, true) + " " };
                    section(&format!("| {name} {binding}->"), &w.block(depth))
                }));
            }
            arms.extend((named < count).then(|| section("| _ ->", &w.block(depth))));
            arms.join("\n") + "\nend"
        })
    }

    pub(super) fn branch(&mut self, depth: u32) -> String {
        let arm = |w: &mut Self, keyword: &str| {
            w.scoped(|w| {
                let mut block: Vec<String> = w.many(1, 25, |w| format!("assert({})", w.assumption(Mode::Code)));
                block.extend(w.block(depth));
                section(keyword, &block)
            })
        };
        let mut arms: Vec<String> = vec![arm(self, "branch")];
        arms.extend(self.many(2, 70, |w| arm(w, "or")));
        arms.join("\n") + "\nend"
    }

    /// A call of this function or a later one, whose first argument counts down.
    fn recursion(&mut self) -> String {
        let callee: Signature = self.tape.pick(&self.functions[self.scope.function..]);
        let counter: String = self.scope.variables[0].name.clone();
        self.guarded(|w| {
            w.scope.guards.push(format!("{counter} > 0"));
            let mut args: Vec<String> = vec![format!("{counter} {}", w.tape.pick(&["- 1", "- 2", "/ 2"]))];
            args.extend(callee.params[1..].iter().map(|ty| w.expr(ty, 1)));
            let call: String = format!("{}({})", callee.name, args.join(", "));
            let target: String = if w.roots(&callee.result, true).is_empty() {
                format!("{} {}", w.spell(&callee.result), w.declare("unused", &callee.result, false))
            } else {
                w.path(&callee.result, true)
            };
            let is_sum: bool = callee.result == Type::int() && w.tape.chance(50);
            let statement: String =
                if is_sum { format!("{target} = {call} + {}", w.int(0)) } else { format!("{target} = {call}") };
            // The guard may be left out, and the declaration must then still end with a block.
            if target.contains("unused") { section("branch", &[statement]) + "\nend" } else { statement }
        })
    }
}
