//! Functions that exercise one operator of the lifting to algebraic types.
//!
//! They reach the lifting through source text alone, so they hold whatever its representation, and they cover each
//! type and expression that the generator knows.

use super::table_types::Key;
use super::{Contents, Draw, Lifted, Mode, Signature, Writer, section, when};
use oblige_ir::types::Type;

impl Writer<'_> {
    pub(super) fn one_operator(&mut self, operator: Lifted) -> Vec<String> {
        if let Lifted::Contents(contents) = operator {
            return match contents {
                Contents::Arrays(operator) => self.on_tables(Key::Index, operator),
                Contents::Maps(operator) => {
                    let key: Key = if self.tape.chance(35) { Key::String } else { Key::Int };
                    self.on_tables(key, operator)
                }
                Contents::Strings(operator) => self.on_strings(operator),
            };
        }
        let mut items: Vec<String> = self.many(2, 50, Self::type_item);
        items.push(self.group(Self::type_item));
        // Recursion counts down on the first parameter. Two variables of one type can be equal, copied and swapped.
        let main: Type = self.types[self.types.len() - 1].1.clone();
        let params: Vec<Type> =
            [Type::int(), main.clone(), main].into_iter().chain(self.many(1, 30, Self::ty)).collect();
        if operator == Lifted::Compose {
            items.push(self.group(|w| w.transformer(&params, |w| w.statement(1))));
        }
        items.push(self.group(|w| w.transformer(&params, |w| w.apply(operator))));
        items
    }

    /// A function that returns all its variables, so that its summary is the whole state after `last`.
    fn transformer(&mut self, params: &[Type], last: impl FnOnce(&mut Self) -> String) -> String {
        let fields = params.iter().enumerate().map(|(at, ty)| (format!("p{at}").as_str().into(), ty.clone()));
        let (index, result) = (self.functions.len(), Type::record(fields));
        let heading: String = format!("def f{index}({}) : {} = {{", self.enter(index, params), self.spell(&result));
        self.functions.push(Signature { name: format!("f{index}"), params: params.to_vec(), result });
        let mut lines: Vec<String> = self.many(3, 60, Self::preparation);
        lines.push(self.group(last));
        let fields: Vec<String> = (0..params.len()).map(|at| format!("p{at} = p{at}")).collect();
        lines.push(format!("return {{ {} }}", fields.join("; ")));
        section(&heading, &lines) + "\n}"
    }

    /// A statement that gives the state equalities, constructors, numeric relations or several cases.
    fn preparation(&mut self) -> String {
        self.one_of(&[
            (1, &|_| "p1 = p2".into()),
            (4, &Self::assignment),
            (2, &|w| format!("assume({})", w.assumption(Mode::Code))),
            (2, &|w| section(&format!("if {} then", w.condition(0)), &[w.assignment()]) + "\nend"),
        ])
    }

    fn apply(&mut self, operator: Lifted) -> String {
        let sums: Vec<Type> = self.sums_at_hand();
        match operator {
            Lifted::Assign => self.assignment(),
            Lifted::Guard => format!("assume({})", self.condition(2)),
            Lifted::Join => self.one_of(&[
                (2, &|w| w.branch(0)),
                (2, &|w| w.conditional(0)),
                (when(!sums.is_empty(), 3), &|w| w.matching(&sums, 0)),
            ]),
            // Equating two values meets all that is known of each.
            Lifted::Meet => self.on_two_places(|_, a, b, _| format!("assume({a} = {b})")),
            Lifted::Project => self.on_two_places(|_, a, _, _| format!("{a} = any")),
            Lifted::Rename => self.on_two_places(|w, a, b, ty| {
                section("branch", &[format!("{} held = {a}\n{a} = {b}\n{b} = held", w.spell(ty))]) + "\nend"
            }),
            Lifted::Compose => {
                let callee: Signature = self.functions[0].clone();
                let call: String = self.with_guard(Mode::Total, |w| w.call(&callee, 0)).0;
                let copies = (0..callee.params.len()).map(|at| format!("\np{at} = after.p{at}"));
                format!("{} after = {call}{}", self.spell(&callee.result), copies.collect::<String>())
            }
            Lifted::Widen => self.repetition(0),
            Lifted::Contents(_) => unreachable!("contents have functions of their own"),
        }
    }

    /// A statement about two places of one type.
    fn on_two_places(&mut self, write: impl FnOnce(&Self, &str, &str, &Type) -> String) -> String {
        self.guarded(|w| {
            let (first, ty) = w.some_path(&w.types_at_hand(true), true);
            let second: String = w.path(&ty, true);
            write(w, &first, &second, &ty)
        })
    }
}
