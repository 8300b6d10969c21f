//! The types of a function that exercises one operator on arrays, maps or strings.

use super::{Draw, Writer, section};

/// A type around a part, as templates.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Wrapper {
    /// The type, and a value, around `#`.
    ty: &'static str,
    value: &'static str,
    /// The test that `$` has the part, and the path to it.
    test: &'static str,
    path: &'static str,
}

impl Wrapper {
    const BARE: Wrapper = Wrapper::new("#", "#", "true", "$");
    pub(super) const OPTION: Wrapper = Wrapper::new("[ None | Some of # ]", "Some (#)", "$ is Some", "$@Some");
    pub(super) const DOOR: Wrapper = Wrapper::new("[ Shut | Open of # ]", "Open (#)", "$ is Open", "$@Open");

    const fn new(ty: &'static str, value: &'static str, test: &'static str, path: &'static str) -> Wrapper {
        Wrapper { ty, value, test, path }
    }

    pub(super) fn ty(self, part: &str) -> String {
        self.ty.replace('#', part)
    }

    pub(super) fn around(self, part: &str) -> String {
        self.value.replace('#', part)
    }

    pub(super) fn has_part(self, whole: &str) -> String {
        self.test.replace('$', whole)
    }

    pub(super) fn part(self, whole: &str) -> String {
        self.path.replace('$', whole)
    }
}

/// Cells around an integer, with their weights. The first three can hold a string as well.
const CELLS: [(u32, Wrapper); 7] = [
    (8, Wrapper::BARE),
    (3, Wrapper::new("{ u: #; w: int }", "{ u = #; w = x }", "true", "$.u")),
    (3, Wrapper::OPTION),
    (1, Wrapper::new("int[]", "new_array(int, 1, #)", "true", "|$|")),
    (1, Wrapper::new("int[]", "new_array(int, 2, #)", "|$| > 0", "$[0]")),
    (1, Wrapper::new("map<int, int>", "new_map(int, int)[0 -> #]", "0 in $", "$[0]")),
    (1, Wrapper::new("map<int, int>", "new_map(int, int)[j -> #]", "j in $", "$[j]")),
];

const HOLDERS: [(u32, Wrapper); 3] = [
    (3, Wrapper::BARE),
    (1, Wrapper::new("{ size: int; items: # }", "{ size = j; items = # }", "true", "$.items")),
    (2, Wrapper::DOOR),
];

/// What selects a cell: the index of an array, or the key of a map.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Key {
    Index,
    Int,
    String,
}

/// The types of one case on arrays or maps.
#[derive(Clone, Copy)]
pub(super) struct TableTypes {
    pub(super) key: Key,
    pub(super) cell: Wrapper,
    /// Whether a cell holds a string, rather than an integer.
    pub(super) is_text: bool,
    pub(super) holder: Wrapper,
}

impl TableTypes {
    pub(super) fn has_strings(self) -> bool {
        self.is_text || self.key == Key::String
    }

    pub(super) fn key_type(self) -> &'static str {
        if self.key == Key::String { "string" } else { "int" }
    }

    pub(super) fn table(self, holder: &str) -> String {
        self.holder.part(holder)
    }

    pub(super) fn exists(self, holder: &str) -> String {
        self.holder.has_part(holder)
    }

    /// The condition for reading a cell.
    pub(super) fn has_cell(self, holder: &str, key: &str) -> String {
        let (exists, table) = (self.exists(holder), self.table(holder));
        match self.key {
            Key::Index => format!("{exists} && 0 <= {key} < |{table}|"),
            Key::Int | Key::String => format!("{exists} && {key} in {table}"),
        }
    }

    pub(super) fn store(self, holder: &str, table: &str) -> String {
        format!("{holder} = {}", self.holder.around(table))
    }
}

impl Writer<'_> {
    pub(super) fn table_types(&mut self, key: Key) -> TableTypes {
        let is_text: bool = self.tape.chance(if key == Key::Index { 10 } else { 20 });
        TableTypes {
            key,
            cell: self.wrapper(if is_text { &CELLS[..3] } else { &CELLS }),
            is_text,
            holder: self.holder(),
        }
    }

    pub(super) fn holder(&mut self) -> Wrapper {
        self.wrapper(&HOLDERS)
    }

    fn wrapper(&mut self, options: &[(u32, Wrapper)]) -> Wrapper {
        options[self.tape().weighted(&options.iter().map(|option| option.0).collect::<Vec<u32>>())].1
    }

    /// A `branch` between two things.
    pub(super) fn either(&mut self, arm: impl Fn(&mut Self) -> String) -> String {
        let arms: [String; 2] = [(); 2].map(|()| self.group(&arm));
        format!("{}\n{}\nend", section("branch", &arms[..1]), section("or", &arms[1..]))
    }
}

pub(super) fn guarded(guards: &[String], statement: String) -> String {
    section(&format!("if {} then", guards.join(" && ")), &[statement]) + "\nend"
}

/// The type `all`, which has a field for each of these types and variables.
pub(super) fn state_type(variables: &[(&str, &str)]) -> String {
    let fields: Vec<String> = variables.iter().map(|(ty, name)| format!("{name}: {ty}")).collect();
    format!("type all = {{ {} }}", fields.join("; "))
}

/// A function of these variables that returns them all.
pub(super) fn state_function(name: &str, variables: &[(&str, &str)], mut lines: Vec<String>) -> String {
    let params: Vec<String> = variables.iter().map(|(ty, name)| format!("{ty} {name}")).collect();
    let fields: Vec<String> = variables.iter().map(|(_, name)| format!("{name} = {name}")).collect();
    lines.push(format!("return {{ {} }}", fields.join("; ")));
    section(&format!("def {name}({}) : all = {{", params.join(", ")), &lines) + "\n}"
}

/// Calls the function `callee`, and takes some variables from its result.
pub(super) fn state_call(args: &[String], taken: &[&str]) -> String {
    let call: String = format!("all after = callee({})", args.join(", "));
    taken.iter().fold(call, |all, name| format!("{all}\n{name} = after.{name}"))
}
