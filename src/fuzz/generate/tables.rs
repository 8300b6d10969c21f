//! Functions that exercise one operator on the contents of arrays.
//!
//! An index drawn at large is seldom inside its array, and then nothing is inferred. So these functions have a fixed
//! cast: two arrays of one type, wherever they lie, two indices and a cell.

use super::{Draw, OnArrays, Writer, section, when};

const COMPARISONS: [&str; 6] = ["<=", "<", ">=", ">", "=", "!="];

/// A type of cells, a value of it around the integer `#`, and the test that `$` has that integer, and its path.
const CELLS: [[&str; 4]; 5] = [
    ["int", "#", "true", "$"],
    ["{ u: int; w: int }", "{ u = #; w = x }", "true", "$.u"],
    ["[ None | Some of int ]", "Some (#)", "$ is Some", "$@Some"],
    ["int[]", "new_array(int, 1, #)", "true", "|$|"],
    ["int[]", "new_array(int, 2, #)", "|$| > 0", "$[0]"],
];

/// A type that holds an array, a value of it around the array `#`, and the test that `$` has that array, and its path.
const HOLDERS: [[&str; 4]; 3] = [
    ["cell[]", "#", "true", "$"],
    ["{ size: int; items: cell[] }", "{ size = j; items = # }", "true", "$.items"],
    ["[ Shut | Open of cell[] ]", "Open (#)", "$ is Open", "$@Open"],
];

/// The types of one case.
#[derive(Clone, Copy)]
struct Cast {
    cell: [&'static str; 4],
    holder: [&'static str; 4],
}

impl Cast {
    fn array(self, holder: &str) -> String {
        self.holder[3].replace('$', holder)
    }

    fn exists(self, holder: &str) -> String {
        self.holder[2].replace('$', holder)
    }

    fn store(self, holder: &str, array: &str) -> String {
        format!("{holder} = {}", self.holder[1].replace('#', array))
    }
}

fn guarded(guards: &[String], statement: String) -> String {
    section(&format!("if {} then", guards.join(" && ")), &[statement]) + "\nend"
}

impl Writer<'_> {
    pub(super) fn on_arrays(&mut self, operator: OnArrays) -> Vec<String> {
        let cast: Cast =
            Cast { cell: CELLS[self.tape.weighted(&[6, 2, 2, 1, 1])], holder: HOLDERS[self.tape.weighted(&[3, 1, 2])] };
        let mut items: Vec<String> = vec![
            format!("type cell = {}", cast.cell[0]),
            format!("type holder = {}", cast.holder[0]),
            "type all = { a: holder; b: holder; i: int; j: int; x: int; c: cell }".into(),
        ];
        if operator == OnArrays::Compose {
            let inner: OnArrays = self.tape.pick(&[OnArrays::Update, OnArrays::Widen, OnArrays::Join]);
            items.push(self.group(|w| w.array_function(cast, "callee", inner)));
        }
        items.push(self.group(|w| w.array_function(cast, "f", operator)));
        items
    }

    fn array_function(&mut self, cast: Cast, name: &str, operator: OnArrays) -> String {
        let requires = |w: &mut Self| format!("requires {}", w.of_every_cell(cast));
        let mut lines: Vec<String> = self.many(1, 40, requires);
        if operator == OnArrays::Quantify {
            lines.push(self.group(requires));
        }
        lines.extend(self.many(1, 50, |_| format!("assume({} && {})", cast.exists("a"), cast.exists("b"))));
        lines.extend(self.many(2, 50, |w| w.array_step(cast)));
        lines.push(self.group(|w| w.apply_to_arrays(cast, operator)));
        lines.push("return { a = a; b = b; i = i; j = j; x = x; c = c }".into());
        section(&format!("def {name}(holder a, holder b, int i, int j, int x, cell c) : all = {{"), &lines) + "\n}"
    }

    fn apply_to_arrays(&mut self, cast: Cast, operator: OnArrays) -> String {
        let [this, that] = self.tape.pick(&[["a", "b"], ["b", "a"]]);
        let (array, index) = (cast.array(this), self.tape.pick(&["i", "i", "j", "0", "i + 1", "j - 1"]));
        let mut guards: Vec<String> = vec![cast.exists(this), format!("0 <= {index} < |{array}|")];
        match operator {
            OnArrays::Create => {
                let created: String = format!("new_array(cell, {index}, {})", self.cell_value(cast));
                guarded(&[format!("{index} >= 0")], cast.store(this, &created))
            }
            OnArrays::Read => guarded(&guards, format!("c = {array}[{index}]")),
            OnArrays::Update => {
                let value: String = if self.tape.chance(35) {
                    let from: &str = self.tape.pick(&[index, index, "j"]);
                    guards.extend([cast.exists(that), format!("0 <= {from} < |{}|", cast.array(that))]);
                    format!("{}[{from}]", cast.array(that))
                } else {
                    self.cell_value(cast)
                };
                let target: &str = self.tape.pick(&[this, this, this, that]);
                guarded(&guards, cast.store(target, &format!("{array}[{index} -> {value}]")))
            }
            // Code cannot quantify, so the formula is among the function's preconditions.
            OnArrays::Quantify => "skip".into(),
            OnArrays::Join => {
                let arms: [String; 2] = [(); 2].map(|()| self.group(|w| w.array_step(cast)));
                format!("{}\n{}\nend", section("branch", &arms[..1]), section("or", &arms[1..]))
            }
            OnArrays::Widen => self.sweep(cast, this),
            OnArrays::Compose => {
                let call: String =
                    format!("all after = callee({this}, {}, {index}, j, x, c)", self.tape.pick(&["a", "b"]));
                ["a", "b", "i", "c"].iter().fold(call, |all, name| format!("{all}\n{name} = after.{name}"))
            }
        }
    }

    fn array_step(&mut self, cast: Cast) -> String {
        self.one_of(&[
            (2, &|w| w.apply_to_arrays(cast, OnArrays::Create)),
            (2, &|w| w.apply_to_arrays(cast, OnArrays::Read)),
            (5, &|w| w.apply_to_arrays(cast, OnArrays::Update)),
            (2, &|w| w.tape.pick(&["a = b", "b = a", "assume(a = b)", "b = any", "j = j + 1", "x = x - 1"]).into()),
            (1, &|w| format!("assume({})", w.of_cell(cast, "c", "x"))),
            (when(cast.exists("a") != "true", 1), &|_| "a = Shut".into()),
        ])
    }

    /// A loop that moves `i` along an array.
    fn sweep(&mut self, cast: Cast, holder: &str) -> String {
        let (array, stride) = (cast.array(holder), self.tape.pick(&[1, 1, 1, 2]));
        let (start, sign) = self.tape.pick(&[("0", "+"), ("0", "+"), ("j", "+"), ("j", "-")]);
        let mut body: Vec<String> = self.many(1, 35, |w| {
            let exit: &str = w.tape.pick(&["break", "j = i"]);
            guarded(&[w.of_cell(cast, &format!("{array}[i]"), "x")], exit.into())
        });
        body.push(self.group(|w| w.array_step(cast)));
        body.extend(self.many(1, 30, |w| w.array_step(cast)));
        body.push(format!("i = i {sign} {stride}"));
        format!(
            "i = {start}\n{}\nend",
            section(&format!("while {} && 0 <= i < |{array}| do", cast.exists(holder)), &body)
        )
    }

    fn cell_value(&mut self, cast: Cast) -> String {
        self.one_of(&[
            (4, &|w| cast.cell[1].replace('#', w.tape.pick(&["0", "x", "i", "i + x", "1"]))),
            (2, &|_| "c".into()),
            (when(cast.cell[2] == "$ is Some", 2), &|_| "None".into()),
        ])
    }

    fn of_cell(&mut self, cast: Cast, cell: &str, other: &str) -> String {
        let [guard, int] = [cast.cell[2], cast.cell[3]].map(|text| text.replace('$', cell));
        format!("({guard} {} {int} {} {other})", self.tape.pick(&["&&", "&&", "==>"]), self.tape.pick(&COMPARISONS))
            .replace("true ==>", "true &&")
    }

    /// A quantified formula. Its range may be empty, and may reach outside the array if its body allows for that.
    fn of_every_cell(&mut self, cast: Cast) -> String {
        let [this, that] = self.tape.pick(&[["a", "b"], ["b", "a"]]).map(|holder| cast.array(holder));
        let length: String = format!("|{this}|");
        let (low, high) = (self.tape.pick(&["0", "0", "i", "1"]), self.tape.pick(&[length.as_str(), &length, "j"]));
        let body: String = self.one_of(&[
            (4, &|w| {
                let other: &str = w.tape.pick(&["0", "x", "k"]);
                w.of_cell(cast, &format!("{this}[k]"), other)
            }),
            (1, &|_| format!("(k < |{that}| ==> {this}[k] = {that}[k])")),
            (1, &|_| format!("{this}[k] = c")),
        ]);
        let (quantifier, link) =
            self.tape.pick(&[("forall", "==>"), ("forall", "&&"), ("!exists", "&&"), ("exists", "&&")]);
        let (sign, quantifier) = quantifier.split_at(usize::from(quantifier.starts_with('!')));
        let formula: String = format!("{sign}({quantifier} k in {low} .. {high} : 0 <= k < {length} {link} {body})");
        format!("{} && {} && {formula}", cast.exists("a"), cast.exists("b"))
    }
}
