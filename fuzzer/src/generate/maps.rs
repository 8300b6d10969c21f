//! What the functions of [`super::tables`] do with maps only: keys come and go.

use super::table_types::{Key, TableTypes, guarded};
use super::tables::COMPARISONS;
use super::{Draw, Writer, section, when};

impl Writer<'_> {
    /// A test of the map in `this`, whose outcome stays known.
    pub(super) fn lookup(&mut self, types: TableTypes, this: &str, that: &str) -> String {
        let (map, other, key) = (types.table(this), types.table(that), self.table_key(types));
        let test: String = self.one_of(&[
            (5, &|_| format!("{key} in {map}")),
            (2, &|w| format!("{key} in {map} && {}", w.of_cell(types, &format!("{map}[{key}]"), "x"))),
            (2, &|w| format!("{key} in remove({map}, {})", w.table_key(types))),
            (2, &|w| format!("{key} in {map}[{} -> c]", w.table_key(types))),
            (1, &|_| format!("{map} = {other}")),
            (1, &|_| format!("{map} = {other}[{key} -> c]")),
            (1, &|_| format!("remove({map}, {key}) = remove({other}, {key})")),
            (1, &|_| format!("{map} = new_map({}, cell)", types.key_type())),
        ]);
        let statement: String = self.one_of(&[
            (1, &|_| format!("assume({test})")),
            (1, &|_| format!("assume(!({test}))")),
            (2, &|_| format!("if {test} then x = 1 else x = 0 end")),
        ]);
        guarded(&[types.exists(this), types.exists(that)], statement)
    }

    /// The turn of a loop that fills a map, empties it, rewrites it or copies from it.
    pub(super) fn visit_key(&mut self, types: TableTypes, holder: &str, key: &str) -> String {
        let (map, target) = (types.table(holder), self.tape.pick(&["a", "b"]));
        let (copy, present) = (types.table(target), types.has_cell(holder, key));
        let write = |w: &mut Self| types.store(holder, &format!("{map}[{key} -> {}]", w.cell_value(types)));
        let remove: String = types.store(holder, &format!("remove({map}, {key})"));
        self.one_of(&[
            (4, &|w| guarded(&[types.exists(holder)], write(w))),
            (2, &|_| guarded(&[types.exists(holder)], remove.clone())),
            (2, &|w| guarded(std::slice::from_ref(&present), write(w))),
            (1, &|w| guarded(&[present.clone(), w.of_cell(types, &format!("{map}[{key}]"), "x")], remove.clone())),
            (1, &|w| {
                let toggle: String = section(&format!("if {present} then"), std::slice::from_ref(&remove));
                guarded(&[types.exists(holder)], format!("{toggle}\n{}\nend", section("else", &[write(w)])))
            }),
            (2, &|_| {
                let copied: String = types.store(target, &format!("{copy}[{key} -> {map}[{key}]]"));
                guarded(&[present.clone(), types.exists(target)], copied)
            }),
        ])
    }

    /// A range for `k`, and a condition that picks from it.
    pub(super) fn some_keys(&mut self, types: TableTypes, map: &str, other: &str) -> (String, String) {
        self.one_of(&[
            (3, &|_| (map.into(), "true".into())),
            (2, &|w| (map.into(), w.of_key(types, map, other))),
            (1, &|_| (other.into(), format!("k in {map}"))),
            (when(types.key == Key::Int, 3), &|w| {
                let range: String =
                    format!("{} .. {}", w.tape.pick(&["0", "i", "1"]), w.tape.pick(&["j", "2", "i + 2"]));
                (range, format!("k in {map}"))
            }),
        ])
    }

    /// A formula about the key `k`.
    pub(super) fn of_key(&mut self, types: TableTypes, map: &str, other: &str) -> String {
        let is_int: bool = types.key == Key::Int;
        self.one_of(&[
            (when(is_int, 4), &|w| format!("k {} {}", w.tape.pick(&COMPARISONS), w.table_key(types))),
            (when(is_int, 1), &|_| "k % 2 = 0".into()),
            (when(!is_int, 5), &|w| w.of_text("k", &["s", "t"])),
            (2, &|w| format!("{}(k in {other})", w.tape.pick(&["", "!"]))),
            (1, &|_| format!("!(k + {} in {map})", if is_int { "1" } else { "\"a\"" })),
        ])
    }
}
