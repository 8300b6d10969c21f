//! Words, sums, and pure functions with lemmas about them. Some of those never end, and must then prove nothing.

use super::{Draw, Mode, Writer, section, when};
use oblige_ir::types::Type;

const RANGES: [&str; 6] = ["u8", "i8", "u32", "int<0..2>", "int<-3..5>", "i64"];
const MASKS: [i32; 8] = [1, 7, 6, 0x81, 0xF0, -4, -1, 0x55];

/// The argument of a recursive call. All but the last two make progress between 0 and 6.
const STEPS: [&str; 6] = ["p0 - 1", "p0 - 2", "p0 + 1", "p0 / 2", "p0", "7 - p0"];

impl Writer<'_> {
    pub(super) fn on_words(&mut self, depth: u32) -> String {
        self.one_of(&[
            (5, &|w| format!("({} {} {})", w.int(depth), w.tape.pick(&["&", "|", "^"]), w.tape.pick(&MASKS))),
            (3, &|w| format!("({} {} {})", w.int(depth), w.tape.pick(&["&", "|", "^"]), w.int(depth))),
            (1, &|w| format!("(~ {})", w.int(depth))),
            (2, &|w| format!("({} {} {})", w.int(depth), w.tape.pick(&["<<", ">>"]), w.tape.below(5))),
            (1, &|w| format!("({} {} ({} & 3))", w.int(depth), w.tape.pick(&["<<", ">>"]), w.int(depth))),
            (2, &|w| format!("wrap({}, {})", w.tape.pick(&RANGES), w.int(depth))),
        ])
    }

    /// Declares a variable of a ranged type, whose value may not fit.
    pub(super) fn ranged(&mut self) -> String {
        let range: &str = self.tape.pick(&RANGES);
        let value: String = self.one_of(&[
            (2, &|_| "any".into()),
            (2, &|w| format!("wrap({range}, {})", w.total(1))),
            (1, &|w| w.total(1)),
        ]);
        format!("{range} {} = {value}", self.declare("v", &Type::int(), true))
    }

    pub(super) fn specification(&mut self, depth: u32) -> String {
        self.one_of(&[
            (3, &|w| format!("(if {} then {} else {} end)", w.total_test(depth), w.total(depth), w.total(depth))),
            (2, &|w| w.over_range("sum", |w| w.int(depth))),
            (2, &|w| w.over_range("count", |w| w.formula(depth))),
            (when(self.has_function, 5), &|w| format!("g({}, {})", w.int(depth), w.int(depth))),
        ])
    }

    pub(super) fn application(&mut self) -> String {
        format!("use u({}, {})", self.total(1), self.total(0))
    }

    /// The function `g`, and the lemma `u` about it.
    pub(super) fn function_and_lemma(&mut self) -> Vec<String> {
        let params: String = self.enter(0, &[Type::int(), Type::int()]);
        let (base, step, other, rest) = (self.total(1), self.tape.pick(&STEPS), self.total(1), self.total(0));
        let body: String = format!("if p0 <= 0 || p0 > 6 then {base} else g({step}, {other}) + {rest} end");
        let function: String = format!("function g({params}) : int = {body}");
        let mut lines: Vec<String> = self.many(1, 70, |_| "requires p0 >= 0".into());
        lines.extend(self.many(1, 50, |w| format!("use u({}, {})", w.tape.pick(&STEPS), w.total(0))));
        lines.push(format!("ensures g(p0, p1) {} {}", self.tape.pick(&[">=", "<=", "=", "!="]), self.total(1)));
        self.has_function = true;
        vec![function, section(&format!("lemma u({params})"), &lines)]
    }

    /// The range is short, so that every run can compute it.
    fn over_range(&mut self, word: &str, body: impl FnOnce(&mut Self) -> String) -> String {
        let (low, high): (i32, String) = (self.tape.pick(&[0, 1, -1]), self.total(0));
        let (inner, _) = self.with_guard(Mode::Formula, |w| (w.declare("k", &Type::int(), false), body(w)));
        format!("({word} {} in {low}..min({high}, 9) : {})", inner.0, inner.1)
    }

    fn total(&mut self, depth: u32) -> String {
        self.without_calls(|w| w.int(depth))
    }

    fn total_test(&mut self, depth: u32) -> String {
        self.without_calls(|w| w.condition(depth))
    }

    fn without_calls(&mut self, write: impl FnOnce(&mut Self) -> String) -> String {
        let written = self.with_guard(Mode::Total, |w| {
            w.scope.function = 0;
            write(w)
        });
        written.0
    }
}
