//! What the functions of [`super::tables`] do with maps only: keys come and go.

use super::cast::{Cast, Key, guarded};
use super::tables::COMPARISONS;
use super::{Draw, Writer, section, when};

impl Writer<'_> {
    /// A test of the map in `this`, whose outcome stays known.
    pub(super) fn lookup(&mut self, cast: Cast, this: &str, that: &str) -> String {
        let (map, other, key) = (cast.table(this), cast.table(that), self.table_key(cast));
        let test: String = self.one_of(&[
            (5, &|_| format!("{key} in {map}")),
            (2, &|w| format!("{key} in {map} && {}", w.of_cell(cast, &format!("{map}[{key}]"), "x"))),
            (2, &|w| format!("{key} in remove({map}, {})", w.table_key(cast))),
            (2, &|w| format!("{key} in {map}[{} -> c]", w.table_key(cast))),
            (1, &|_| format!("{map} = {other}")),
            (1, &|_| format!("{map} = {other}[{key} -> c]")),
            (1, &|_| format!("remove({map}, {key}) = remove({other}, {key})")),
            (1, &|_| format!("{map} = new_map({}, cell)", cast.key_type())),
        ]);
        let statement: String = self.one_of(&[
            (1, &|_| format!("assume({test})")),
            (1, &|_| format!("assume(!({test}))")),
            (2, &|_| format!("if {test} then x = 1 else x = 0 end")),
        ]);
        guarded(&[cast.exists(this), cast.exists(that)], statement)
    }

    /// The turn of a loop that fills a map, empties it, rewrites it or copies from it.
    pub(super) fn visit_key(&mut self, cast: Cast, holder: &str, key: &str) -> String {
        let (map, target) = (cast.table(holder), self.tape.pick(&["a", "b"]));
        let (copy, present) = (cast.table(target), cast.has_cell(holder, key));
        let write = |w: &mut Self| cast.store(holder, &format!("{map}[{key} -> {}]", w.cell_value(cast)));
        let remove: String = cast.store(holder, &format!("remove({map}, {key})"));
        self.one_of(&[
            (4, &|w| guarded(&[cast.exists(holder)], write(w))),
            (2, &|_| guarded(&[cast.exists(holder)], remove.clone())),
            (2, &|w| guarded(std::slice::from_ref(&present), write(w))),
            (1, &|w| guarded(&[present.clone(), w.of_cell(cast, &format!("{map}[{key}]"), "x")], remove.clone())),
            (1, &|w| {
                let toggle: String = section(&format!("if {present} then"), std::slice::from_ref(&remove));
                guarded(&[cast.exists(holder)], format!("{toggle}\n{}\nend", section("else", &[write(w)])))
            }),
            (2, &|_| {
                let copied: String = cast.store(target, &format!("{copy}[{key} -> {map}[{key}]]"));
                guarded(&[present.clone(), cast.exists(target)], copied)
            }),
        ])
    }

    /// A range for `k`, and a condition that picks from it.
    pub(super) fn some_keys(&mut self, cast: Cast, map: &str, other: &str) -> (String, String) {
        self.one_of(&[
            (3, &|_| (map.into(), "true".into())),
            (2, &|w| (map.into(), w.of_key(cast, map, other))),
            (1, &|_| (other.into(), format!("k in {map}"))),
            (when(cast.key == Key::Int, 3), &|w| {
                let range: String =
                    format!("{} .. {}", w.tape.pick(&["0", "i", "1"]), w.tape.pick(&["j", "2", "i + 2"]));
                (range, format!("k in {map}"))
            }),
        ])
    }

    /// A formula about the key `k`.
    pub(super) fn of_key(&mut self, cast: Cast, map: &str, other: &str) -> String {
        let is_int: bool = cast.key == Key::Int;
        self.one_of(&[
            (when(is_int, 4), &|w| format!("k {} {}", w.tape.pick(&COMPARISONS), w.table_key(cast))),
            (when(is_int, 1), &|_| "k % 2 = 0".into()),
            (when(!is_int, 5), &|w| w.of_text("k", &["s", "t"])),
            (2, &|w| format!("{}(k in {other})", w.tape.pick(&["", "!"]))),
            (1, &|_| format!("!(k + {} in {map})", if is_int { "1" } else { "\"a\"" })),
        ])
    }
}
