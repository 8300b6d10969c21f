//! A reader for the s-expressions of SMT-LIB 2.6.

use oblige_ir::Int;
use oblige_ir::decode::is_space;
use oblige_ir::span::Span;

/// Deeper nesting is refused, so that code may recurse over what was read.
const MAX_DEPTH: usize = 10_000;

/// An s-expression and its place in the text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sexpr {
    /// What it is.
    pub kind: SexprKind,
    /// Where it stands.
    pub span: Span,
}

/// The outermost layer of an s-expression.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SexprKind {
    /// A symbol, keyword or number, as written.
    Atom(String),
    /// A symbol written between bars, without them.
    Quoted(String),
    /// A string literal, with `""` undone. Escapes belong to the theory of strings and are left alone.
    String(String),
    /// Items between parentheses.
    List(Vec<Sexpr>),
}

/// Why a text is not a sequence of s-expressions. Each variant holds a byte offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// The text ends inside the list, string or quoted symbol that starts here.
    #[error("this is never closed")]
    Unclosed(usize),
    /// A `)` closes nothing.
    #[error("this `)` closes nothing")]
    Unopened(usize),
    /// Lists are nested too deeply.
    #[error("lists are nested more than {MAX_DEPTH} deep")]
    TooDeep(usize),
}

impl Sexpr {
    /// The text of an atom or of a quoted symbol.
    pub fn symbol(&self) -> Option<&str> {
        match &self.kind {
            SexprKind::Atom(text) | SexprKind::Quoted(text) => Some(text),
            _ => None,
        }
    }

    /// The items of a list.
    pub fn list(&self) -> Option<&[Sexpr]> {
        match &self.kind {
            SexprKind::List(items) => Some(items),
            _ => None,
        }
    }

    /// The value of a numeral, or of a negated one.
    pub fn integer(&self) -> Option<Int> {
        match (&self.kind, self.list()) {
            (SexprKind::Atom(digits), _) if digits.bytes().all(|byte| byte.is_ascii_digit()) => digits.parse().ok(),
            (_, Some([minus, operand])) if minus.symbol() == Some("-") => operand.integer().map(|value| -value),
            _ => None,
        }
    }
}

/// Reads all the s-expressions of a text.
pub fn read(text: &str) -> Result<Vec<Sexpr>, ReadError> {
    let find = |from: usize, wanted: char| text[from..].find(wanted).map(|offset| from + offset);
    let mut enclosing: Vec<(usize, Vec<Sexpr>)> = Vec::new();
    let mut items: Vec<Sexpr> = Vec::new();
    let mut at = 0;
    while let Some(first) = text[at..].chars().next() {
        let mut start = at;
        at += first.len_utf8();
        let kind = match first {
            _ if is_space(first) => continue,
            ';' => {
                at = find(at, '\n').unwrap_or(text.len());
                continue;
            }
            '(' if enclosing.len() == MAX_DEPTH => return Err(ReadError::TooDeep(start)),
            '(' => {
                enclosing.push((start, std::mem::take(&mut items)));
                continue;
            }
            ')' => {
                let (opened, siblings) = enclosing.pop().ok_or(ReadError::Unopened(start))?;
                start = opened;
                items.shrink_to_fit();
                SexprKind::List(std::mem::replace(&mut items, siblings))
            }
            '|' => {
                at = find(at, '|').ok_or(ReadError::Unclosed(start))? + 1;
                SexprKind::Quoted(text[start + 1..at - 1].to_owned())
            }
            '"' => loop {
                at = find(at, '"').ok_or(ReadError::Unclosed(start))? + 1;
                if !text[at..].starts_with('"') {
                    break SexprKind::String(text[start + 1..at - 1].replace("\"\"", "\""));
                }
                at += 1;
            },
            _ => {
                let ends = |c: char| is_space(c) || "();|\"".contains(c);
                at = text[start..].find(ends).map_or(text.len(), |offset| start + offset);
                SexprKind::Atom(text[start..at].to_owned())
            }
        };
        items.push(Sexpr { kind, span: Span::new(start, at) });
    }
    enclosing.last().map_or(Ok(items), |(opened, _)| Err(ReadError::Unclosed(*opened)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_every_kind_of_token() {
        let read = read("; (\n(é |a (b| \"x\"\")\" (- 12))").unwrap();
        let items = read[0].list().unwrap();
        assert_eq!((items[0].symbol(), items[1].symbol()), (Some("é"), Some("a (b")));
        assert_eq!(items[2].kind, SexprKind::String("x\")".into()));
        assert_eq!(items[3].integer(), Some(Int::from(-12)));
        assert_eq!(read[0].span, Span::new(4, 29));
    }

    #[test]
    fn locates_errors() {
        assert_eq!(read("(a (b)"), Err(ReadError::Unclosed(0)));
        assert_eq!(read("a \"b\"\""), Err(ReadError::Unclosed(2)));
        assert_eq!(read("a)"), Err(ReadError::Unopened(1)));
        assert_eq!(read(&"(".repeat(2 * MAX_DEPTH)), Err(ReadError::TooDeep(MAX_DEPTH)));
    }
}
