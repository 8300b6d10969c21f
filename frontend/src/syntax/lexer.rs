//! From text to tokens. Words are told apart by the parser, so that most keywords are contextual.

use crate::errors::Errors;
use logos::Logos;
use oblige_ir::decode::{is_space, undecoded_byte};
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::limits;
use oblige_ir::span::Span;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\r\n\f]+")]
pub(super) enum Kind {
    /// A name or a keyword.
    #[regex("[a-z_][A-Za-z0-9_]*")]
    Word,
    #[regex("[A-Z][A-Za-z0-9_]*")]
    Constructor,
    #[regex("[0-9][A-Za-z0-9_]*")]
    Integer,
    #[token("\"", string)]
    String,
    /// `||` is two of these, since it may also close one length and begin a match arm. So are `>>`, `|=` and their like.
    #[regex(r"[(){}\[\],;:.@|&^~+\-*/%!<>=]|:=|==|!=|<>|<=|>=|&&|==>|<==>|->|\.\.")]
    Symbol,
    #[token("//", line_comment)]
    #[token("(*", block_comment)]
    Comment,
    /// Text for which the lexer has reported an error.
    #[token("/*", foreign_comment)]
    Invalid,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    /// As written, except that a mathematical sign is spelt in ASCII.
    pub text: &'a str,
    pub span: Span,
    /// Whether no earlier token is on its line.
    pub starts_line: bool,
}

fn line_comment(lexer: &mut logos::Lexer<Kind>) {
    lexer.bump(lexer.remainder().find('\n').unwrap_or(lexer.remainder().len()));
}

fn foreign_comment(lexer: &mut logos::Lexer<Kind>) {
    lexer.bump(lexer.remainder().find("*/").map_or(0, |at| at + "*/".len()));
}

fn block_comment(lexer: &mut logos::Lexer<Kind>) -> bool {
    let rest = lexer.remainder().as_bytes();
    let (mut depth, mut at) = (1usize, 0);
    while depth > 0 && at < rest.len() {
        (depth, at) = match rest[at..] {
            [b'(', b'*', ..] => (depth + 1, at + 2),
            [b'*', b')', ..] => (depth - 1, at + 2),
            _ => (depth, at + 1),
        };
    }
    lexer.bump(at);
    depth == 0
}

fn string(lexer: &mut logos::Lexer<Kind>) -> bool {
    let mut escaped = false;
    let stop = lexer.remainder().char_indices().find(|&(_, c)| {
        let stops = c == '\n' || (c == '"' && !escaped);
        escaped = c == '\\' && !escaped;
        stops
    });
    let closed = matches!(stop, Some((_, '"')));
    lexer.bump(stop.map_or(lexer.remainder().len(), |(at, _)| at + usize::from(closed)));
    closed
}

/// The symbol or keyword that a mathematical sign stands for. `→` is `->` or `==>`, which only the parser can tell.
fn spelling(sign: &str) -> Option<&'static str> {
    Some(match sign {
        "≤" | "⩽" => "<=",
        "≥" | "⩾" => ">=",
        "≠" => "!=",
        "∧" => "&&",
        "∨" => "||",
        "¬" => "!",
        "→" | "⟶" => "→",
        "⇒" | "⟹" => "==>",
        "⇔" | "⟺" | "↔" => "<==>",
        "↦" => "->",
        "−" => "-",
        "×" | "∗" => "*",
        "∀" => "forall",
        "∃" => "exists",
        "∈" => "in",
        _ => return None,
    })
}

/// The tokens of a text that starts at this offset. The last is [`Kind::End`].
pub(super) fn tokens<'a>(text: &'a str, offset: usize, errors: &mut Errors) -> Vec<Token<'a>> {
    let mut tokens: Vec<Token> = Vec::new();
    let mut previous_end = 0;
    for (kind, range) in Kind::lexer(text).spanned() {
        let written = &text[range.clone()];
        if kind == Ok(Kind::Comment) || written.chars().all(is_space) {
            continue;
        }
        let starts_line = text[previous_end..range.start].contains('\n');
        let span = Span::new(offset + range.start, offset + range.end);
        let (kind, text) = spelling(written).map_or((kind.unwrap_or(Kind::Invalid), written), |it| (Kind::Symbol, it));
        let token = Token { kind, text, span, starts_line };
        if tokens.len() == limits::TOKENS {
            let error = Diagnostic::error("limit", span, format!("the text has more than {} tokens", limits::TOKENS));
            errors.report(error.with_help("split it into several files"));
            tokens.clear();
            break;
        }
        previous_end = range.end;
        if token.kind == Kind::Invalid {
            if tokens.last().is_some_and(|last| last.kind == Kind::Invalid && !starts_line) {
                continue;
            }
            errors.report(undecoded(token).unwrap_or_else(|| invalid(token)));
        }
        if token.kind == Kind::String
            && let Some(error) = undecoded(token)
        {
            errors.report(error);
        }
        tokens.push(token);
    }
    let end: usize = offset + previous_end;
    tokens.push(Token { kind: Kind::End, text: "", span: Span::new(end, end), starts_line: true });
    tokens
}

/// The error for the first byte in a token that was not text.
fn undecoded(token: Token) -> Option<Diagnostic> {
    let (at, character, byte) = token.text.char_indices().find_map(|(at, c)| Some((at, c, undecoded_byte(c)?)))?;
    let span = Span::new(token.span.start + at, token.span.start + at + character.len_utf8());
    let message = format!("the byte 0x{byte:02X} is not UTF-8, and what it means depends on the code page");
    Some(Diagnostic::error("encoding", span, message).with_help("save the file as UTF-8"))
}

fn invalid(token: Token) -> Diagnostic {
    let first = token.text.chars().next().unwrap_or(' ');
    let error = |message: &str| {
        Diagnostic::error("syntax", Span::new(token.span.start, token.span.start + first.len_utf8()), message)
    };
    let unexpected = error(&format!("unexpected character `{}`", first.escape_debug()));
    match first {
        '"' => error("this string is not closed on its line").with_help("add `\"`; a line end is written `\\n`"),
        '(' => error("this comment is never closed").with_help("add `*)`; comments nest"),
        '#' => unexpected.with_help("comments begin with `//`"),
        '/' => error("`/*` does not begin a comment").with_help("write `(* ... *)` or `// ...`"),
        '?' => unexpected.with_help("write `if c then a else b end`"),
        '“' | '”' => unexpected.with_help("strings stand between straight quotes: `\"`"),
        '\'' => unexpected.with_help("strings stand between double quotes"),
        _ if first.is_alphabetic() => unexpected.with_help("names are made of ASCII letters, digits and `_`"),
        _ => unexpected,
    }
}
