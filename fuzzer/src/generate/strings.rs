//! Words, regular expressions, and functions that exercise one operator on strings.
//!
//! Each program has an alphabet of three letters, so that strings are often equal and often match.

use super::table_types::{Wrapper, guarded, state_call, state_function, state_type};
use super::{Draw, Mode, OnStrings, Writer, section, when};
use oblige_ir::print;

/// The letters beside `a` and `b`: those that need an escape somewhere, and those at the edges of Unicode.
const LETTERS: &str = "cé\"\\\n.*[]^-(|? \t\x0c\0\u{D7FF}\u{E000}\u{1F600}\u{10FFFF}";

const VARIABLES: [(&str, &str); 5] = [("string", "s"), ("string", "t"), ("holder", "h"), ("int", "i"), ("int", "j")];

impl Writer<'_> {
    /// Chooses the third letter. Inputs are made of a program's literals, so a constant mentions it.
    pub(super) fn alphabet(&mut self) -> String {
        self.letter = self.tape.pick(&LETTERS.chars().collect::<Vec<char>>());
        format!("const letter = {}", print::string(&self.letter.to_string()))
    }

    fn character(&mut self) -> char {
        ['a', 'b', self.letter][self.tape.weighted(&[3, 2, 2])]
    }

    /// A short literal.
    pub(super) fn word(&mut self) -> String {
        let word: String = self.group(|w| (0..w.tape.weighted(&[2, 7, 2, 1])).map(|_| w.character()).collect());
        print::string(&word)
    }

    /// The literal of a regular expression.
    pub(super) fn pattern(&mut self) -> String {
        print::string(&self.regex(2))
    }

    fn regex(&mut self, depth: u32) -> String {
        let escaped = |c: char| if c.is_ascii_punctuation() { format!("\\{c}") } else { c.to_string() };
        self.one_of(&[
            (if depth < 2 { 6 } else { 1 }, &|w| escaped(w.character())),
            (1, &|_| ".".into()),
            (2, &|w| {
                let (sign, one, other) = (w.tape.pick(&["", "^"]), w.character(), w.character());
                format!("[{sign}{}{}{}]", escaped(one.min(other)), w.tape.pick(&["", "-"]), escaped(one.max(other)))
            }),
            (when(depth > 0, 6), &|w| format!("({}){}", w.regex(depth - 1), w.tape.pick(&["*", "+", "?", "*"]))),
            (when(depth > 0, 4), &|w| w.regex(depth - 1) + &w.regex(depth - 1)),
            (when(depth > 0, 3), &|w| format!("({}|{})", w.regex(depth - 1), w.regex(depth - 1))),
            (when(depth > 0, 3), &|w| w.tape.pick(&["#.*", ".*#", ".*#.*"]).replace('#', &w.regex(depth - 1))),
        ])
    }

    /// A string made of words and of these places.
    pub(super) fn text(&mut self, places: &[&str]) -> String {
        let piece = |w: &mut Self| w.one_of(&[(3, &|w| w.tape.pick(places).into()), (2, &Self::word)]);
        let pieces: Vec<String> = [piece(self)].into_iter().chain(self.many(2, 30, piece)).collect();
        pieces.join(" + ")
    }

    /// A test of a string. Only a formula can match.
    pub(super) fn of_text(&mut self, text: &str, places: &[&str]) -> String {
        self.one_of(&[
            (2, &|w| format!("{text} {} {}", w.tape.pick(&["=", "!="]), w.text(places))),
            (when(self.scope.mode == Mode::Formula, 5), &|w| {
                format!("{}matches({text}, {})", w.tape.pick(&["", "", "!"]), w.pattern())
            }),
        ])
    }

    /// Makes a variable longer, at either end or at both.
    pub(super) fn growth(&mut self, name: &str) -> String {
        self.one_of(&[
            (4, &|w| format!("{name} = {name} + {}", w.word())),
            (2, &|w| format!("{name} = {} + {name}", w.word())),
            (1, &|w| format!("{name} = {} + {name} + {}", w.word(), w.word())),
            (1, &|_| format!("{name} = {name} + t")),
        ])
    }

    pub(super) fn on_strings(&mut self, operator: OnStrings) -> Vec<String> {
        let holder: Wrapper = self.holder();
        let mut items: Vec<String> =
            vec![format!("type holder = {}", holder.ty("string")), state_type(&VARIABLES), self.alphabet()];
        if operator == OnStrings::Compose {
            let inner: OnStrings =
                self.tape.pick(&[OnStrings::Concat, OnStrings::Guard, OnStrings::Join, OnStrings::Widen]);
            items.push(self.group(|w| w.string_function(holder, "callee", inner)));
        }
        items.push(self.group(|w| w.string_function(holder, "f", operator)));
        items
    }

    fn string_function(&mut self, holder: Wrapper, name: &str, operator: OnStrings) -> String {
        let requires = |w: &mut Self| format!("requires {}", w.with_guard(Mode::Formula, |w| w.of_texts(holder, 1)).0);
        let mut lines: Vec<String> = self.many(2, 55, requires);
        lines.extend((operator == OnStrings::Guard).then(|| self.group(requires)));
        lines.extend(self.many(3, 55, |w| w.string_step(holder)));
        lines.push(self.group(|w| w.apply_to_strings(holder, operator)));
        state_function(name, &VARIABLES, lines)
    }

    fn of_texts(&mut self, holder: Wrapper, depth: u32) -> String {
        let held: String = holder.part("h");
        self.one_of(&[
            (6, &|w| {
                let text: String =
                    if w.tape.chance(20) { w.text(&["s", "t"]) } else { w.tape.pick(&["s", "t"]).into() };
                w.of_text(&text, &["s", "t"])
            }),
            (2, &|w| format!("({} && {})", holder.has_part("h"), w.of_text(&held, &["s", "t"]))),
            (1, &|w| format!("h {} {}", w.tape.pick(&["=", "!="]), holder.around(&w.text(&["s", "t"])))),
            (when(depth > 0, 3), &|w| {
                let link: &str = w.tape.pick(&["||", "&&", "==>"]);
                format!("({} {link} {})", w.of_texts(holder, depth - 1), w.of_texts(holder, depth - 1))
            }),
        ])
    }

    fn apply_to_strings(&mut self, holder: Wrapper, operator: OnStrings) -> String {
        let (target, held) = (self.tape.pick(&["s", "t"]), holder.part("h"));
        match operator {
            OnStrings::Guard => {
                let test: String = self.of_texts(holder, 1);
                self.tape.pick(&[format!("if {test} then i = 1 else i = 0 end"), format!("assume({test})")])
            }
            OnStrings::Concat => self.one_of(&[
                (4, &|w| format!("{target} = {}", w.text(&["s", "t"]))),
                (3, &|w| w.growth(target)),
                (2, &|w| format!("h = {}", holder.around(&w.text(&["s", "t"])))),
                (2, &|w| guarded(&[holder.has_part("h")], format!("{target} = {}", w.text(&[&held, &held, "s"])))),
            ]),
            OnStrings::Join => self.either(|w| w.string_step(holder)),
            OnStrings::Widen => {
                let start: Vec<String> = self.many(1, 60, |w| format!("{target} = {}\n", w.word()));
                let more: Vec<String> = self.many(1, 25, |w| format!(" && {}", w.of_texts(holder, 0)));
                let mut body: Vec<String> =
                    vec![self.one_of(&[(2, &|w| w.growth(target)), (1, &|w| w.either(|w| w.growth(target)))])];
                body.extend(self.many(2, 40, |w| w.string_step(holder)));
                body.push("turn = turn + 1".into());
                let turns: String = section(&format!("while turn < j && turn < 7{} do", more.concat()), &body);
                format!("{}int turn = 0\n{turns}\nend", start.concat())
            }
            OnStrings::Compose => {
                let [first, second] = [(); 2].map(|()| self.text(&["s", "t"]));
                let taken: &[&str] = self.tape.pick(&[&["s", "t", "h", "i"][..], &["s"], &["t", "h"]]);
                state_call(&[first, second, "h".into(), "i".into(), "j".into()], taken)
            }
        }
    }

    fn string_step(&mut self, holder: Wrapper) -> String {
        self.one_of(&[
            (6, &|w| w.apply_to_strings(holder, OnStrings::Concat)),
            (2, &|w| w.apply_to_strings(holder, OnStrings::Guard)),
            (2, &|w| guarded(&[w.of_texts(holder, 0)], w.apply_to_strings(holder, OnStrings::Concat))),
            (2, &|w| w.tape.pick(&["s = t", "t = s", "s = any", "h = any", "assume(s != t)"]).into()),
            (when(holder == Wrapper::DOOR, 1), &|_| "h = Shut".into()),
        ])
    }
}
