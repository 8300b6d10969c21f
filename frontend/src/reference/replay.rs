//! The `oblige run` line for a run, and its list of choices. There `3x(a,b)` stands for `a,b,a,b,a,b`, so that a long run
//! fits a command line.

use crate::Compiled;
use oblige_ir::front_end::FrontEnd;
use oblige_ir::horn::Item;
use oblige_ir::run::{Counterexample, Replay};

/// A stretch is only written as a repetition if it has this many choices, and repeats at most that many.
const SHORTEST_STRETCH: usize = 16;
const LONGEST_PERIOD: usize = 12;

/// A list that stands for more choices than this is not expanded.
const MOST_CHOICES: usize = 20_000_000;

pub(super) fn replay(compiled: &Compiled, item: &Item, run: &Counterexample) -> Replay {
    let choices: Vec<String> = run.choices.iter().map(|choice| choice.print(&compiled.program)).collect();
    let file: &str = compiled.source.name();
    let is_like_a_flag: bool = file.starts_with('-') && file != "-";
    let file: String = if is_like_a_flag { format!("./{file}") } else { file.into() };
    let mut words: Vec<String> = ["oblige", "run", &file, &item.name].map(quoted).into();
    words.extend(item.params.iter().zip(&run.inputs).map(|(param, value)| quoted(&compiled.value(value, &param.ty))));
    if !choices.is_empty() {
        words.extend(["--choices".into(), quoted(&join_choices(&choices))]);
    }
    Replay { choices, command: words.join(" ") }
}

/// A word as a POSIX shell must be given it.
fn quoted(word: &str) -> String {
    // A report indents its lines, so the command must stay on one.
    if word.contains('\n') && !word.ends_with('\n') {
        return format!("\"$(printf %b {})\"", quoted(&word.replace('\\', r"\\").replace('\n', r"\n")));
    }
    let is_plain: bool = word.chars().all(|c| c.is_ascii_alphanumeric() || "-_./,".contains(c));
    if is_plain && !word.is_empty() { word.into() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}

/// The choices, separated by commas.
fn join_choices(mut choices: &[String]) -> String {
    let mut parts: Vec<String> = Vec::new();
    while !choices.is_empty() {
        let repeats =
            |period: usize| choices.chunks(period).take_while(|it| Some(*it) == choices.get(..period)).count();
        let stretches = (1..=LONGEST_PERIOD).rev().map(|period| (period, repeats(period)));
        let longest = stretches.max_by_key(|(period, count)| period * count);
        let (period, count) = longest.filter(|(period, count)| period * count >= SHORTEST_STRETCH).unwrap_or((1, 1));
        let once: String = choices[..period].join(",");
        parts.push(if count > 1 { format!("{count}x({once})") } else { once });
        choices = &choices[period * count..];
    }
    parts.join(",")
}

/// The entries of a JSON array, or else the choices between commas.
pub fn split_choices(list: &str) -> Vec<String> {
    if let Ok(entries) = serde_json::from_str::<Vec<serde_json::Value>>(list) {
        return entries.iter().map(|entry| entry.as_str().map_or_else(|| entry.to_string(), String::from)).collect();
    }
    let mut choices: Vec<&str> = Vec::new();
    for part in parts(list) {
        let room: usize = MOST_CHOICES.saturating_sub(choices.len());
        choices.extend(repetition(part, room).unwrap_or_else(|| vec![part]));
    }
    choices.into_iter().map(String::from).collect()
}

fn repetition(part: &str, room: usize) -> Option<Vec<&str>> {
    let (count, once) = part.strip_suffix(')')?.split_once("x(")?;
    let (count, once): (usize, Vec<&str>) = (count.parse().ok()?, parts(once));
    (count.checked_mul(once.len())? <= room).then(|| once.repeat(count))
}

/// What lies between the commas that are outside brackets and strings.
fn parts(list: &str) -> Vec<&str> {
    let (mut depth, mut in_string, mut escaped): (isize, bool, bool) = (0, false, false);
    let separates = |character: char| {
        match character {
            _ if escaped => escaped = false,
            '\\' => escaped = true,
            '"' => in_string = !in_string,
            '(' | '[' | '{' if !in_string => depth += 1,
            ')' | ']' | '}' if !in_string => depth -= 1,
            _ => {}
        }
        character == ',' && depth == 0 && !in_string
    };
    list.split(separates).map(str::trim).filter(|part| !part.is_empty()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn repetitions_are_folded_and_unfolded() {
        let choices: Vec<&str> = [vec!["7"], ["true", "\"x(,\""].repeat(1000), vec!["false", "false"]].concat();
        let choices: Vec<String> = choices.into_iter().map(String::from).collect();
        assert_eq!(join_choices(&choices), "7,1000x(true,\"x(,\"),false,false");
        assert_eq!(split_choices(&join_choices(&choices)), choices);
        assert_eq!(split_choices("99999999999x(1)"), ["99999999999x(1)"]);
    }
}
