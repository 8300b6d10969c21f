//! Loops, most of which end.

use super::{Draw, Mode, Writer, section, when};
use oblige_ir::types::{Type, TypeKind};

impl Writer<'_> {
    /// A loop with a counter of its own, or now and then with any condition.
    pub(super) fn repetition(&mut self, depth: u32) -> String {
        let (start, bound) = (self.tape.pick(&[0, 0, 1, -2]).to_string(), self.key(&Type::int()));
        let is_down: bool = self.tape.chance(25);
        let (from, to) = if is_down { (bound, start) } else { (start, bound) };
        let (sign, before, reached) = if is_down { ("-", ">", "<=") } else { ("+", "<", ">=") };
        let is_writable: bool = self.tape.chance(8);
        let counter: String = self.declare("i", &Type::int(), is_writable);
        let step: String = format!("{counter} = {counter} {sign} {}", self.tape.pick(&[1, 1, 1, 2, 3]));
        self.hint(format!("({counter} {reached} {from})"));
        self.hint(format!("({from} {before} {to} ==> {to} {reached} {counter})"));
        let test: String = format!("{counter} {before} {to}");
        let (condition, exit): (String, Option<String>) = self.one_of(&[
            (12, &|_| (test.clone(), None)),
            (4, &|w| (format!("{test} && {}", w.condition(1)), None)),
            (2, &|_| ("true".into(), Some(format!("if {counter} {reached} {to} then break end")))),
            (1, &|_| (format!("{counter} != {to}"), None)),
            (1, &|w| (w.condition(1), Some("branch break or skip end".into()))),
        ]);
        let text: String = self.repeat(&condition, step, |w| {
            w.hint(format!("({test})"));
            exit.into_iter().chain(w.block(depth)).collect()
        });
        self.hint(format!("({counter} {reached} {to})"));
        format!("int {counter} = {from}\n{text}")
    }

    /// A loop over an array that fills it, copies to it, searches it, or does anything with its cells.
    pub(super) fn traversal(&mut self, depth: u32) -> String {
        let ((array, ty), guard) = self.with_guard(Mode::Code, |w| w.some_path(&w.arrays_at_hand(false), false));
        let TypeKind::Array(cell) = ty.kind() else { unreachable!("an array") };
        let is_root = |name: &str| array.split(['.', '[']).next() == Some(name);
        let is_writable: bool =
            !array.contains('@') && self.scope.variables.iter().any(|root| root.is_writable && is_root(&root.name));
        let mut block: Vec<String> = Vec::new();
        self.scoped(|w| {
            let counter: String = w.declare("i", &Type::int(), false);
            let (here, mut condition) = (format!("{array}[{counter}]"), format!("{counter} < |{array}|"));
            // The work of a turn, and what it makes true of the cell.
            let (work, effect): (String, String) =
                match w.tape.weighted(&[when(is_writable, 3), when(is_writable, 2), 3, 2]) {
                    0 => {
                        let value: String = w.with_guard(Mode::Total, |w| w.expr(cell, 1)).0;
                        (format!("{here} = {value}"), format!("{here} = {value}"))
                    }
                    1 => {
                        let source: String = w.with_guard(Mode::Code, |w| w.path(&ty, false)).0;
                        condition += &format!(" && {counter} < |{source}|");
                        (format!("{here} = {source}[{counter}]"), format!("{here} = {source}[{counter}]"))
                    }
                    2 => {
                        let (test, guard) = w.with_guard(Mode::Code, |w| w.about(&here, cell));
                        let test: String = guard.map_or(test.clone(), |guard| format!("({guard} && {test})"));
                        let exit: String = if w.tape.chance(40) { w.returning() } else { "break".into() };
                        (section(&format!("if {test} then"), &[exit]) + "\nend", format!("!{test}"))
                    }
                    _ => (format!("{} {} = {here}", w.spell(cell), w.declare("cell", cell, false)), "true".into()),
                };
            // A cell that the body declares is not in scope at the head.
            let declared = w.scope.variables.pop_if(|variable| variable.name.starts_with("cell"));
            w.hint(format!("(0 <= {counter} <= |{array}|)"));
            w.hint(format!("(forall at in 0 .. {counter} : {})", effect.replace(&counter, "at")));
            block.push(format!("int {counter} = 0"));
            block.push(w.repeat(&condition, format!("{counter} = {counter} + 1"), |w| {
                let percent: u32 = if declared.is_some() { 90 } else { 25 };
                w.scope.variables.extend(declared);
                [work].into_iter().chain(w.many(2, percent, |w| w.statement(depth))).collect()
            }));
            w.hint(format!("(forall at in 0 .. |{array}| : {})", effect.replace(&counter, "at")));
            block.extend(w.many(1, 60, |w| format!("check({})", w.claim())));
        });
        section(&format!("if {} then", guard.as_deref().unwrap_or("true")), &block) + "\nend"
    }

    /// A loop over a range of integer keys or over ever longer strings, which fills a map or empties it.
    pub(super) fn enumeration(&mut self, depth: u32) -> String {
        let ((map, ty), guard) = self.with_guard(Mode::Code, |w| w.some_path(&w.maps_at_hand(), true));
        let TypeKind::Map(key_type, cell) = ty.kind() else { unreachable!("a map") };
        let mut block: Vec<String> = self.many(1, 40, |w| format!("{map} = {}", w.literal(&ty, 0)));
        self.scoped(|w| {
            let (bound, counter) = (w.key(&Type::int()), w.declare("i", &Type::int(), false));
            let (mut key, mut step) = (counter.clone(), format!("{counter} = {counter} + {}", w.tape.pick(&[1, 1, 2])));
            block.push(format!("int {counter} = 0"));
            if *key_type == Type::string() {
                key = w.declare("name", key_type, false);
                block.push(format!("string {key} = {}", w.word()));
                step += &format!("\n{key} = {key} + {}", w.word());
                let pattern: String = w.pattern();
                w.hint(format!("(forall at in {map} : matches(at, {pattern}))"));
            }
            let value: String = w.with_guard(Mode::Total, |w| w.expr(cell, 1)).0;
            let (work, effect): (String, String) = w.tape.pick(&[
                (format!("{map}[{key}] = {value}"), format!("at in {map}")),
                (format!("{map} = remove({map}, {key})"), format!("!(at in {map})")),
            ]);
            w.hint(format!("(forall at in {map} : {map}[at] = {})", value.replace(&key, "at")));
            if key == counter {
                w.hint(format!("(forall at in 0 .. {counter} : {effect})"));
            }
            block.push(w.repeat(&format!("{counter} < {bound}"), step, |w| {
                [work].into_iter().chain(w.many(2, 25, |w| w.statement(depth))).collect()
            }));
            block.extend(w.many(1, 70, |w| format!("check({})", w.claim())));
        });
        section(&format!("if {} then", guard.as_deref().unwrap_or("true")), &block) + "\nend"
    }

    /// A `while` statement whose turns end with `step`.
    fn repeat(&mut self, condition: &str, step: String, body: impl FnOnce(&mut Self) -> Vec<String>) -> String {
        self.scoped(|w| {
            let invariants: Vec<String> = w.many(2, 35, |w| format!("\n  invariant {}", w.with_old(Self::claim)));
            w.scope.step = Some(step.clone());
            let mut block: Vec<String> = body(w);
            block.push(step);
            section(&format!("while {condition}{} do", invariants.concat()), &block) + "\nend"
        })
    }
}
