//! Strings and regular expressions in the solver's theory of strings.
//!
//! That theory has fewer characters than Unicode, so a string stands there as its UTF-16 code units. The encoding is
//! injective and commutes with concatenation, and an encoded string matches an encoded expression exactly when the
//! originals match. Every real counterexample is therefore one for the solver too.

use oblige_ir::regex::Regex;

const FIRST_TRAIL: u16 = 0xdc00;
const LAST_TRAIL: u16 = 0xdfff;

pub(super) fn literal(text: &str) -> String {
    quoted(text.encode_utf16())
}

fn quoted(units: impl IntoIterator<Item = u16>) -> String {
    let escape = |unit: u16| match u8::try_from(unit) {
        Ok(byte @ b' '..=b'~') if !b"\"\\".contains(&byte) => char::from(byte).to_string(),
        _ => format!("\\u{{{unit:x}}}"),
    };
    format!("\"{}\"", units.into_iter().map(escape).collect::<String>())
}

/// The string for a literal in a model. Each unpaired surrogate becomes a private-use character of its own.
pub(super) fn decode(mut literal: &str) -> String {
    let mut units: Vec<u16> = Vec::new();
    while let Some(first) = literal.chars().next() {
        let escape = literal.strip_prefix("\\u{").and_then(|rest| {
            let (digits, rest) = rest.split_once('}')?;
            Some((u32::from_str_radix(digits, 16).ok()?, rest))
        });
        let (code, rest) = escape.unwrap_or((first.into(), &literal[first.len_utf8()..]));
        match char::from_u32(code) {
            Some(c) => units.extend_from_slice(c.encode_utf16(&mut [0; 2])),
            None => units.extend(u16::try_from(code)),
        }
        literal = rest;
    }
    let private = |unit: u16| char::from_u32(0xf0000 + u32::from(unit));
    char::decode_utf16(units).filter_map(|c| c.map_or_else(|error| private(error.unpaired_surrogate()), Some)).collect()
}

pub(super) fn regex(expression: &Regex) -> String {
    match expression {
        Regex::Class(ranges) => combine("re.union", "re.none", ranges.iter().flat_map(|range| class(*range)).collect()),
        Regex::Sequence(parts) => combine("re.++", "(str.to_re \"\")", parts.iter().map(regex).collect()),
        Regex::Either(parts) => combine("re.union", "re.none", parts.iter().map(regex).collect()),
        Regex::Star(part) => format!("(re.* {})", regex(part)),
    }
}

/// An operator of two or more operands, applied to any number.
pub(super) fn combine(operator: &str, neutral: &str, mut operands: Vec<String>) -> String {
    if operands.len() > 1 {
        format!("({operator} {})", operands.join(" "))
    } else {
        operands.pop().unwrap_or_else(|| neutral.into())
    }
}

/// Alternatives that together match the encodings of the characters in a range.
fn class((low, high): (char, char)) -> Vec<String> {
    let units = |low: u16, high: u16| match low == high {
        true => format!("(str.to_re {})", quoted([low])),
        false => format!("(re.range {} {})", quoted([low]), quoted([high])),
    };
    let mut alternatives: Vec<String> = Vec::new();
    for (first, last) in [('\0', '\u{d7ff}'), ('\u{e000}', '\u{ffff}'), ('\u{10000}', char::MAX)] {
        let (low, high) = (low.max(first), high.min(last));
        if low > high {
            continue;
        }
        let pair = |leads: (u16, u16), trails: (u16, u16)| {
            format!("(re.++ {} {})", units(leads.0, leads.1), units(trails.0, trails.1))
        };
        match (&*low.encode_utf16(&mut [0; 2]), &*high.encode_utf16(&mut [0; 2])) {
            (&[a, b], &[c, d]) if a == c || (b, d) == (FIRST_TRAIL, LAST_TRAIL) => {
                alternatives.push(pair((a, c), (b, d)))
            }
            (&[a, b], &[c, d]) => {
                alternatives.extend([pair((a, a), (b, LAST_TRAIL)), pair((c, c), (FIRST_TRAIL, d))]);
                alternatives.extend((a + 1 < c).then(|| pair((a + 1, c - 1), (FIRST_TRAIL, LAST_TRAIL))));
            }
            (low, high) => alternatives.push(units(low[0], high[0])),
        }
    }
    alternatives
}
