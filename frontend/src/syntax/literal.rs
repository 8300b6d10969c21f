//! Reading numerals and strings.

use super::lexer::Token;
use super::{Parsed, Parser};
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::span::Span;
use oblige_ir::{Int, limits};

impl Parser<'_> {
    pub(super) fn integer(&mut self) -> Parsed<Int> {
        let Token { text, span, .. } = self.bump();
        if text.len() > limits::DIGITS {
            let message = format!("this numeral has more than {} digits", limits::DIGITS);
            return Err(self.errors.report(Diagnostic::error("limit", span, message)));
        }
        let (digits, radix): (&str, u32) = match text.split_at_checked(2) {
            Some(("0x", digits)) => (digits, 16),
            Some(("0b", digits)) => (digits, 2),
            _ => (text, 10),
        };
        let is_numeral: bool =
            digits.split('_').all(|group| !group.is_empty() && group.chars().all(|c| c.is_digit(radix)));
        let value: Option<Int> = Int::from_str_radix(&digits.replace('_', ""), radix).ok().filter(|_| is_numeral);
        value.ok_or_else(|| {
            let error = Diagnostic::error("syntax", span, format!("`{text}` is not an integer"));
            self.errors
                .report(error.with_help("write integers like `4_096`, `0xFF` or `0b1010`, and products with `*`"))
        })
    }

    pub(super) fn string(&mut self) -> Parsed<String> {
        let Token { text, span, .. } = self.bump();
        let mut characters = text[..text.len() - 1].char_indices().skip(1);
        let mut value = String::new();
        while let Some((at, c)) = characters.next() {
            value.push(match (c == '\\').then(|| characters.next()).flatten() {
                None => c,
                Some((_, 'n')) => '\n',
                Some((_, escaped @ ('"' | '\\'))) => escaped,
                Some((_, other)) => {
                    let place = Span::new(span.start + at, span.start + at + 1 + other.len_utf8());
                    let error = Diagnostic::error("syntax", place, format!("unknown escape `\\{other}`"));
                    return Err(self.errors.report(error.with_help(r#"the escapes are `\"`, `\\` and `\n`"#)));
                }
            });
        }
        Ok(value)
    }
}
