//! The `//` comments that stand directly above declarations.

use oblige_ir::front_end::{Comments, Declared};

pub(crate) fn of(text: &str) -> Comments {
    let (mut comments, mut above): (Comments, Vec<String>) = Default::default();
    for line in text.lines().map(str::trim) {
        if let Some(comment) = line.strip_prefix("//") {
            // `//~` and `//@` are for test scripts.
            above.extend((!comment.starts_with(['~', '@'])).then(|| comment.trim_start_matches('/').trim().into()));
            continue;
        }
        let lines: Vec<String> = std::mem::take(&mut above);
        let line: &str = line.strip_prefix("extern ").unwrap_or(line);
        let Some((keyword, rest)) = line.split_once(char::is_whitespace).filter(|_| !lines.is_empty()) else {
            continue;
        };
        let kind: Declared = match keyword {
            "type" => Declared::Type,
            "const" => Declared::Constant,
            "def" | "lemma" | "predicate" | "function" => Declared::Callable,
            _ => continue,
        };
        let name: &str = rest.trim_start().split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or("");
        comments.insert((kind, name.into()), lines);
    }
    comments
}
