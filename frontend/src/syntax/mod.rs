//! From text to the untyped tree, by recursive descent.
//!
//! After an error the parser skips to the next clause, statement or item and goes on, to report more. It drops what
//! it could not read, so a tree comes out only if there was no error.

mod expr;
mod foreign_syntax;
mod item;
mod lexer;
mod stmt;
pub(crate) mod tree;

use crate::errors::{Errors, Reported};
use lexer::{Kind, Token};
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::span::Span;
use oblige_ir::{limits, print};
use tree::Ident;

type Parsed<T> = Result<T, Reported>;

/// The arrow of a match arm or of an update.
const MAPS_TO: [&str; 2] = ["->", "→"];

/// Parses a whole program.
pub(crate) fn parse_file(text: &str) -> Result<Vec<tree::Item>, Vec<Diagnostic>> {
    let mut parser = Parser::new(text);
    let items = parser.items();
    parser.errors.finish(Ok(items))
}

/// Parses a text that is one expression or formula.
pub(crate) fn parse_expr(text: &str) -> Result<tree::Expr, Vec<Diagnostic>> {
    let mut parser = Parser::new(text);
    let expr = parser.expr();
    if expr.is_ok() && parser.peek().kind != Kind::End {
        parser.expected("an operator or the end of the text");
    }
    parser.errors.finish(expr)
}

impl Token<'_> {
    fn is_name(&self) -> bool {
        self.kind == Kind::Word && !print::is_reserved(self.text)
    }
}

struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    next: usize,
    depth: usize,
    errors: Errors,
    /// Whether a type is called `for`, so that the word may begin a declaration.
    for_is_a_type: bool,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str) -> Parser<'a> {
        let mut errors = Errors::default();
        let tokens = lexer::tokens(text, &mut errors);
        let for_is_a_type = tokens.windows(2).any(|pair| pair[0].text == "type" && pair[1].text == "for");
        Parser { tokens, next: 0, depth: 0, errors, for_is_a_type }
    }

    fn ahead(&self, by: usize) -> Token<'a> {
        self.tokens[(self.next + by).min(self.tokens.len() - 1)]
    }

    fn peek(&self) -> Token<'a> {
        self.ahead(0)
    }

    fn at(&self, text: &str) -> bool {
        self.peek().text == text
    }

    fn at_any(&self, texts: &[&str]) -> bool {
        texts.contains(&self.peek().text)
    }

    /// Whether the last token read is one of these.
    fn follows(&self, texts: &[&str]) -> bool {
        self.tokens[..self.next].last().is_some_and(|token| texts.contains(&token.text))
    }

    /// Whether this token comes next, on the line of the one before.
    fn at_attached(&self, text: &str) -> bool {
        self.at(text) && !self.peek().starts_line
    }

    fn bump(&mut self) -> Token<'a> {
        let token = self.peek();
        self.next += usize::from(token.kind != Kind::End);
        token
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        self.next += usize::from(found);
        found
    }

    fn eat_any(&mut self, texts: &[&str]) -> bool {
        texts.iter().any(|text| self.eat(text))
    }

    /// From `start` to the last token read.
    fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.next.saturating_sub(1)].span)
    }

    fn mismatch(&self, wanted: &str) -> Diagnostic {
        let token = self.peek();
        let found = match token.kind {
            Kind::End => "the end of the text".to_string(),
            Kind::String => "a string".to_string(),
            _ => format!("`{}`", token.text),
        };
        Diagnostic::error("syntax", token.span, format!("expected {wanted}, found {found}"))
    }

    fn expected(&mut self, wanted: &str) -> Reported {
        self.errors.report(self.mismatch(wanted))
    }

    fn expected_with_help(&mut self, wanted: &str, help: &str) -> Reported {
        self.errors.report(self.mismatch(wanted).with_help(help))
    }

    fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    /// Reads the token that closes what `opener` began.
    fn close(&mut self, text: &str, opener: Token) -> Parsed<()> {
        if self.eat(text) {
            return Ok(());
        }
        let error = self.mismatch(&format!("`{text}`")).with_help(format!("add `{text}`"));
        Err(self.errors.report(error.with_label(opener.span, format!("to close this `{}`", opener.text))))
    }

    fn ident(&mut self) -> Ident {
        let token = self.bump();
        Ident { name: token.text.into(), span: token.span }
    }

    fn name(&mut self) -> Parsed<Ident> {
        match self.peek() {
            token if token.is_name() => Ok(self.ident()),
            Token { kind: Kind::Word, text, starts_line: false, .. } => {
                let reported = self.expected_with_help("a name", &format!("`{text}` is a keyword"));
                self.bump();
                Err(reported)
            }
            _ => Err(self.not_a_name("a name")),
        }
    }

    fn field_name(&mut self) -> Parsed<Ident> {
        if self.peek().kind == Kind::Word { Ok(self.ident()) } else { Err(self.not_a_name("a field name")) }
    }

    fn not_a_name(&mut self, wanted: &str) -> Reported {
        if self.peek().kind == Kind::Constructor {
            return self.expected_with_help(wanted, "only constructors begin with a capital");
        }
        self.expected(wanted)
    }

    fn constructor(&mut self) -> Parsed<Ident> {
        match self.peek() {
            Token { kind: Kind::Constructor, .. } => Ok(self.ident()),
            token if token.is_name() => {
                Err(self.expected_with_help("a constructor", "constructors begin with a capital"))
            }
            _ => Err(self.expected("a constructor")),
        }
    }

    /// `( element, ... )`
    fn parenthesised<T>(&mut self, element: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let opener = self.peek();
        self.expect("(")?;
        let mut elements = Vec::new();
        while !self.at(")") && (elements.is_empty() || self.eat(",")) {
            elements.push(element(self)?);
        }
        self.close(")", opener)?;
        Ok(elements)
    }

    /// `{ name separator element; ... }`
    fn fields<T>(&mut self, separator: &str, element: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<(Ident, T)>> {
        let opener = self.bump();
        let mut fields = Vec::new();
        while !self.at("}") {
            let name = self.field_name()?;
            self.expect(separator)?;
            fields.push((name, element(self)?));
            if self.at(",") || (self.peek().kind == Kind::Word && self.ahead(1).text == separator) {
                self.expected_with_help("`;` or `}`", "fields are separated by `;`");
                self.eat(",");
            } else if !self.eat(";") {
                break;
            }
        }
        self.close("}", opener)?;
        Ok(fields)
    }

    /// Parses one level further in. Every cycle of the grammar passes through here.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth > limits::NESTING {
            return Err(self.give_up(format!("this is nested more than {} deep", limits::NESTING)));
        }
        self.depth += 1;
        let result = parse(self);
        self.depth -= 1;
        result
    }

    /// Reports a limit and ends the text here, so that every enclosing construct fails at this same place.
    fn give_up(&mut self, message: String) -> Reported {
        let here = self.peek();
        self.tokens.truncate(self.next);
        self.tokens.push(Token { kind: Kind::End, text: "", ..here });
        self.errors.report(Diagnostic::error("limit", here.span, message).with_help("split it into named parts"))
    }

    /// Whether an item or the end of the text comes next.
    fn at_item(&self) -> bool {
        let (name, after) = (self.ahead(1), self.ahead(2).text);
        let named = matches!(name.kind, Kind::Word | Kind::Constructor) && !name.starts_line;
        match self.peek().text {
            "type" | "const" => named && after == "=",
            "predicate" | "lemma" => named && after == "(",
            "def" => named,
            _ => self.peek().kind == Kind::End,
        }
    }

    /// Recovers from an error in what began at token `start`: skips to the next item, or to a token that is
    /// outside the braces opened since then and at which `resumes` holds.
    fn recover(&mut self, start: usize, resumes: impl Fn(&Token) -> bool) {
        let count = |open: usize, token: &Token| match token.text {
            "{" => open + 1,
            "}" => open.saturating_sub(1),
            _ => open,
        };
        let mut open = self.tokens[start..self.next].iter().fold(0, count);
        while !self.at_item() && (open > 0 || !resumes(&self.peek())) {
            open = count(open, &self.bump());
        }
    }
}
