//! Functions that exercise one operator on the contents of arrays or of maps.
//!
//! A key drawn at large is seldom in its table, and then nothing is inferred. So these functions have fixed variables: two
//! tables of one type, wherever they lie, two keys that may be equal, and a cell.

use super::table_types::{Key, TableTypes, Wrapper, guarded, state_call, state_function, state_type};
use super::{Draw, Mode, OnTables, Writer, section, when};

pub(super) const COMPARISONS: [&str; 6] = ["<=", "<", ">=", ">", "=", "!="];

/// The last two are there only if keys or cells are strings.
const VARIABLES: [(&str, &str); 8] = [
    ("holder", "a"),
    ("holder", "b"),
    ("int", "i"),
    ("int", "j"),
    ("int", "x"),
    ("cell", "c"),
    ("string", "s"),
    ("string", "t"),
];

fn variables(types: TableTypes) -> &'static [(&'static str, &'static str)] {
    if types.has_strings() { &VARIABLES } else { &VARIABLES[..6] }
}

impl Writer<'_> {
    pub(super) fn on_tables(&mut self, key: Key, operator: OnTables) -> Vec<String> {
        let types: TableTypes = self.table_types(key);
        let table: String =
            if key == Key::Index { "cell[]".into() } else { format!("map<{}, cell>", types.key_type()) };
        let mut items: Vec<String> = vec![
            format!("type cell = {}", types.cell.ty(if types.is_text { "string" } else { "int" })),
            format!("type holder = {}", types.holder.ty(&table)),
            state_type(variables(types)),
            format!("predicate holds(holder h, {} k, cell c) = {}[k] = c", types.key_type(), types.table("h")),
        ];
        items.extend(types.has_strings().then(|| self.alphabet()));
        if operator == OnTables::Compose {
            let inner = [OnTables::Update, OnTables::Widen, OnTables::Join, OnTables::Remove];
            let inner: OnTables = self.tape.pick(if key == Key::Index { &inner[..3] } else { &inner });
            items.push(self.group(|w| w.table_function(types, "callee", inner)));
        }
        items.push(self.group(|w| w.table_function(types, "f", operator)));
        items
    }

    fn table_function(&mut self, types: TableTypes, name: &str, operator: OnTables) -> String {
        let requires = |w: &mut Self| format!("requires {}", w.with_guard(Mode::Formula, |w| w.of_all_cells(types)).0);
        let mut lines: Vec<String> = self.many(1, 40, requires);
        if operator == OnTables::Quantify {
            lines.push(self.group(requires));
        }
        lines.extend(self.many(1, 50, |_| format!("assume({} && {})", types.exists("a"), types.exists("b"))));
        lines.extend(self.many(2, 50, |w| w.table_step(types)));
        lines.push(self.group(|w| w.apply_to_tables(types, operator)));
        // What a map's table has wrong often shows only once a key is looked up.
        lines.extend(self.many(usize::from(types.key != Key::Index), 30, |w| w.apply_to_tables(types, OnTables::Read)));
        state_function(name, variables(types), lines)
    }

    fn apply_to_tables(&mut self, types: TableTypes, operator: OnTables) -> String {
        let [this, that] = self.tape.pick(&[["a", "b"], ["b", "a"]]);
        let (table, key, is_map) = (types.table(this), self.table_key(types), types.key != Key::Index);
        match operator {
            OnTables::Create if is_map => {
                let entries: Vec<String> =
                    self.many(3, 60, |w| format!("[{} -> {}]", w.table_key(types), w.cell_value(types)));
                types.store(this, &format!("new_map({}, cell){}", types.key_type(), entries.concat()))
            }
            OnTables::Create => {
                let created: String = format!("new_array(cell, {key}, {})", self.cell_value(types));
                guarded(&[format!("{key} >= 0")], types.store(this, &created))
            }
            OnTables::Read if is_map && self.tape.chance(45) => self.lookup(types, this, that),
            OnTables::Read => guarded(&[types.has_cell(this, &key)], format!("c = {table}[{key}]")),
            OnTables::Update => {
                let mut guards: Vec<String> =
                    vec![if is_map { types.exists(this) } else { types.has_cell(this, &key) }];
                let value: String = if self.tape.chance(35) {
                    let from: String = if self.tape.chance(35) { self.table_key(types) } else { key.clone() };
                    let source: &str = self.tape.pick(&[that, that, this]);
                    guards.push(types.has_cell(source, &from));
                    format!("{}[{from}]", types.table(source))
                } else {
                    self.cell_value(types)
                };
                let target: &str = self.tape.pick(&[this, this, this, that]);
                guarded(&guards, types.store(target, &format!("{table}[{key} -> {value}]")))
            }
            OnTables::Remove => {
                let target: &str = self.tape.pick(&[this, this, this, that]);
                guarded(&[types.exists(this)], types.store(target, &format!("remove({table}, {key})")))
            }
            // Code cannot quantify, so the formula is among the function's preconditions.
            OnTables::Quantify => "skip".into(),
            OnTables::Join => self.either(|w| w.table_step(types)),
            OnTables::Widen => self.sweep(types, this),
            OnTables::Compose => {
                let mut args: Vec<String> = variables(types).iter().map(|(_, name)| name.to_string()).collect();
                (args[0], args[1]) = (this.into(), self.tape.pick(&["a", "b"]).into());
                args[if types.key == Key::String { 6 } else { 2 }] = key;
                state_call(&args, &["a", "b", "i", "c"])
            }
        }
    }

    fn table_step(&mut self, types: TableTypes) -> String {
        let is_map: bool = types.key != Key::Index;
        self.one_of(&[
            (2, &|w| w.apply_to_tables(types, OnTables::Create)),
            (2, &|w| w.apply_to_tables(types, OnTables::Read)),
            (5, &|w| w.apply_to_tables(types, OnTables::Update)),
            (when(is_map, 3), &|w| w.apply_to_tables(types, OnTables::Remove)),
            (2, &|w| w.tape.pick(&["a = b", "b = a", "assume(a = b)", "b = any", "j = j + 1", "x = x - 1"]).into()),
            (1, &|w| format!("assume({})", w.of_cell(types, "c", "x"))),
            (when(types.has_strings(), 2), &|w| format!("{} = {}", w.tape.pick(&["s", "t"]), w.text(&["s", "t"]))),
            (when(types.holder == Wrapper::DOOR, 1), &|_| "a = Shut".into()),
        ])
    }

    pub(super) fn table_key(&mut self, types: TableTypes) -> String {
        let plain: [&str; 6] = ["i", "i", "j", "0", "i + 1", "j - 1"];
        match types.key {
            Key::Int if self.tape.chance(20) => self.tape.pick(&["2 * i", "-i", "i + j", "x", "i % 2", "i * j"]).into(),
            Key::Index | Key::Int => self.tape.pick(&plain).into(),
            Key::String => self.text(&["s", "s", "t"]),
        }
    }

    /// A loop that moves `i` along an array or a range of keys, or lets `s` grow.
    fn sweep(&mut self, types: TableTypes, holder: &str) -> String {
        let (table, stride) = (types.table(holder), self.tape.pick(&[1, 1, 1, 2]));
        let (start, sign) = self.tape.pick(&[("0", "+"), ("0", "+"), ("j", "+"), ("j", "-")]);
        let key: &str = if types.key == Key::String { "s" } else { "i" };
        let present: String = types.has_cell(holder, key);
        let condition: String = if types.key == Key::Index || self.tape.chance(15) {
            present.clone()
        } else {
            self.tape.pick(if sign == "+" { &["i < j", "i < x", "i < 4"][..] } else { &["i >= 0", "i > x"] }).into()
        };
        let mut body: Vec<String> = self.many(1, 35, |w| {
            let exit: &str = w.tape.pick(&["break", "j = i"]);
            guarded(&[present.clone(), w.of_cell(types, &format!("{table}[{key}]"), "x")], exit.into())
        });
        body.push(self.one_of(&[
            (1, &|w| w.table_step(types)),
            (when(types.key != Key::Index, 2), &|w| w.visit_key(types, holder, key)),
        ]));
        body.extend(self.many(1, 30, |w| w.table_step(types)));
        body.extend((types.key == Key::String).then(|| self.growth("s")));
        body.push(format!("i = i {sign} {stride}"));
        format!("i = {start}\n{}\nend", section(&format!("while {condition} do"), &body))
    }

    pub(super) fn cell_value(&mut self, types: TableTypes) -> String {
        self.one_of(&[
            (when(!types.is_text, 4), &|w| types.cell.around(w.tape.pick(&["0", "x", "i", "i + x", "1"]))),
            (when(types.is_text, 4), &|w| types.cell.around(&w.text(&["s", "t"]))),
            (2, &|_| "c".into()),
            (when(types.cell == Wrapper::OPTION, 2), &|_| "None".into()),
        ])
    }

    /// A test of a cell. If that holds an integer, it is compared with `other`.
    pub(super) fn of_cell(&mut self, types: TableTypes, cell: &str, other: &str) -> String {
        let (guard, part) = (types.cell.has_part(cell), types.cell.part(cell));
        let link: &str = if guard == "true" { "&&" } else { self.tape.pick(&["&&", "&&", "==>"]) };
        let test: String = if types.is_text {
            self.of_text(&part, &["s", "t"])
        } else {
            format!("{part} {} {other}", self.tape.pick(&COMPARISONS))
        };
        format!("({guard} {link} {test})")
    }

    /// A quantified formula. Its range may be empty, and may reach outside the table if its body allows for that.
    fn of_all_cells(&mut self, types: TableTypes) -> String {
        let [this, that] = self.tape.pick(&[["a", "b"], ["b", "a"]]);
        let (table, other) = (types.table(this), types.table(that));
        let (range, inside): (String, String) = if types.key == Key::Index {
            let length: String = format!("|{table}|");
            let (low, high) = (self.tape.pick(&["0", "0", "i", "1"]), self.tape.pick(&[&*length, &length, "j"]));
            (format!("{low} .. {high}"), format!("0 <= k < {length}"))
        } else {
            self.some_keys(types, &table, &other)
        };
        let body: String = self.one_of(&[
            (4, &|w| {
                let other: &str = w.tape.pick(&["0", "x", if types.key == Key::String { "j" } else { "k" }]);
                w.of_cell(types, &format!("{table}[k]"), other)
            }),
            (1, &|_| format!("({} ==> {table}[k] = {other}[k])", types.has_cell(that, "k"))),
            (1, &|_| format!("{table}[k] = c")),
            (1, &|w| format!("{table}[k] {} {other}[{}]", w.tape.pick(&["=", "!="]), w.table_key(types))),
            (1, &|w| format!("{}holds({}, k, c)", w.tape.pick(&["", "!"]), w.tape.pick(&[this, that]))),
            (1, &|w| {
                let keys: String = if types.key == Key::Index { format!("0 .. |{other}|") } else { other.clone() };
                let (quantifier, sign) = (w.tape.pick(&["forall", "exists"]), w.tape.pick(&["=", "!="]));
                let link: &str = w.tape.pick(&["k = l ||", "k != l &&", "k = l &&", "true &&"]);
                format!("({quantifier} l in {keys} : {link} {table}[k] {sign} {other}[l])")
            }),
            (when(types.key != Key::Index, 4), &|w| w.of_key(types, &table, &other)),
        ]);
        let (quantifier, link) =
            self.tape.pick(&[("forall", "==>"), ("forall", "&&"), ("!exists", "&&"), ("exists", "&&")]);
        let (sign, quantifier) = quantifier.split_at(usize::from(quantifier.starts_with('!')));
        let formula: String = format!("{sign}({quantifier} k in {range} : {inside} {link} {body})");
        format!("{} && {} && {formula}", types.exists("a"), types.exists("b"))
    }
}
