//! Colours for source text. It takes any text, also one that does not parse.

use super::markup::Markup;
use std::ops::Range;

const KEYWORDS: &str = "any assert assume bool branch break check const continue def do elif else end ensures exists \
    false forall if in int invariant is lemma let map match of old or predicate requires return skip string then true \
    type while with decreases extern for function import use";

/// For each byte of a text, the element that shows it, if any.
pub(super) struct Colours(Vec<Colour>);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Colour {
    Plain,
    Comment,
    Keyword,
    Constructor,
    Literal,
}

impl Colours {
    pub(super) fn of(text: &str) -> Colours {
        let mut colours: Vec<Colour> = Vec::with_capacity(text.len());
        while colours.len() < text.len() {
            let (length, colour) = token(&text[colours.len()..]);
            colours.resize(colours.len() + length, colour);
        }
        Colours(colours)
    }

    /// Writes a part of the text that these colours were found for.
    pub(super) fn write(&self, out: &mut Markup, text: &str, part: Range<usize>) {
        let mut start: usize = part.start;
        for run in self.0[part].chunk_by(Colour::eq) {
            let piece: &str = &text[start..start + run.len()];
            start += run.len();
            match run[0] {
                Colour::Plain => out.text(piece),
                Colour::Comment => out.leaf("span.comment", piece),
                Colour::Keyword => out.leaf("span.keyword", piece),
                Colour::Constructor => out.leaf("span.constructor", piece),
                Colour::Literal => out.leaf("span.literal", piece),
            }
        }
    }
}

/// Writes a formula, a statement or a value.
pub(super) fn code(out: &mut Markup, text: &str) {
    // Colours make a text several times as long, and many cards may repeat it.
    const LONGEST_COLOURED: usize = 2_000;
    if text.len() > LONGEST_COLOURED {
        return out.leaf("code", text);
    }
    out.element("code", |out| Colours::of(text).write(out, text, 0..text.len()));
}

/// The length and colour of the token that starts a text.
fn token(text: &str) -> (usize, Colour) {
    let until = |ends: &mut dyn FnMut(char) -> bool| text.find(ends).unwrap_or(text.len());
    let word: &str = &text[..until(&mut |c| !c.is_ascii_alphanumeric() && c != '_')];
    match text.as_bytes() {
        [b'/', b'/', ..] => (until(&mut |c| c == '\n'), Colour::Comment),
        [b'(', b'*', ..] => (block_comment(text.as_bytes()), Colour::Comment),
        [b'"', ..] => (string(text), Colour::Literal),
        [b'0'..=b'9', ..] => (word.len(), Colour::Literal),
        [b'A'..=b'Z', ..] => (word.len(), Colour::Constructor),
        _ if word.is_empty() => (text.ceil_char_boundary(1), Colour::Plain),
        _ if KEYWORDS.split(' ').any(|keyword| keyword == word) => (word.len(), Colour::Keyword),
        _ => (word.len(), Colour::Plain),
    }
}

fn block_comment(text: &[u8]) -> usize {
    let (mut open, mut rest): (usize, &[u8]) = (1, &text[2..]);
    while open > 0 {
        (open, rest) = match rest {
            [b'(', b'*', rest @ ..] => (open + 1, rest),
            [b'*', b')', rest @ ..] => (open - 1, rest),
            [_, rest @ ..] => (open, rest),
            [] => break,
        };
    }
    text.len() - rest.len()
}

fn string(text: &str) -> usize {
    let mut is_escaped: bool = false;
    let ends = |c: char| {
        let ends: bool = c == '\n' || (c == '"' && !is_escaped);
        is_escaped = c == '\\' && !is_escaped;
        ends
    };
    text[1..].find(ends).map_or(text.len(), |at| at + 2)
}
