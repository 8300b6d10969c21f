//! From text to the untyped tree, by recursive descent.
//!
//! After an error the parser skips to the next clause, statement or item and goes on, to report more. It drops what
//! it could not read, so a tree comes out only if there was no error.

mod compound;
mod expr;
mod foreign_syntax;
mod item;
mod lexer;
mod literal;
mod stmt;
pub(crate) mod tree;

use crate::errors::{Errors, Reported};
use lexer::{Kind, Token};
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::source::Source;
use oblige_ir::span::Span;
use oblige_ir::{Name, limits, print};
use std::collections::BTreeSet;
use std::ops::Range;
use tree::Ident;

type Parsed<T> = Result<T, Reported>;

/// The arrow of a match arm or of an update.
const MAPS_TO: [&str; 2] = ["->", "→"];

/// The names of the constants that begin with a capital. Such a word takes no argument, and begins no match arm.
pub(crate) type Capitals = BTreeSet<Name>;

/// Parses each file of a program.
pub(crate) fn parse_files(source: &Source) -> Result<Vec<tree::File>, Vec<Diagnostic>> {
    let (mut errors, mut capitals): (Errors, Capitals) = Default::default();
    let lex = |(_, part): (&str, Range<usize>)| lexer::tokens(&source.text()[part.clone()], part.start, &mut errors);
    let lexed: Vec<Vec<Token>> = source.files().into_iter().map(lex).collect();
    for tokens in lexed.iter().flat_map(|tokens| tokens.windows(3)) {
        if tokens[0].text == "const" && tokens[1].kind == Kind::Constructor && tokens[2].text == "=" {
            capitals.insert(tokens[1].text.into());
        }
    }
    let mut parser: Parser = Parser::new(Vec::new(), errors, &capitals);
    let parse = |tokens| {
        (parser.tokens, parser.next) = (tokens, 0);
        parser.file()
    };
    let files: Vec<tree::File> = lexed.into_iter().map(parse).collect();
    parser.errors.finish(Ok(files))
}

/// The imports of a text, whatever else is wrong with it.
pub(crate) fn imports(text: &str) -> Vec<tree::Import> {
    if !text.contains("import") {
        return Vec::new();
    }
    let capitals: Capitals = Capitals::new();
    let mut parser: Parser = Parser::new(lexer::tokens(text, 0, &mut Errors::default()), Errors::default(), &capitals);
    let mut found: Vec<tree::Import> = Vec::new();
    while parser.peek().kind != Kind::End {
        if parser.at_import() { found.extend(parser.import()) } else { _ = parser.bump() }
    }
    found
}

/// Parses a text that is one expression or formula.
pub(crate) fn parse_expr(text: &str, capitals: &Capitals) -> Result<tree::Expr, Vec<Diagnostic>> {
    let mut errors: Errors = Errors::default();
    let mut parser = Parser::new(lexer::tokens(text, 0, &mut errors), errors, capitals);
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
    capitals: &'a Capitals,
    /// Whether an `in` ends the value of a `let`, rather than ask for a key.
    is_in_let: bool,
}

impl<'a> Parser<'a> {
    fn new(tokens: Vec<Token<'a>>, errors: Errors, capitals: &'a Capitals) -> Parser<'a> {
        Parser { tokens, next: 0, depth: 0, errors, capitals, is_in_let: false }
    }

    fn is_constant(&self, token: Token) -> bool {
        token.kind == Kind::Constructor && self.capitals.contains(token.text)
    }

    /// Whether these two tokens come next, with nothing between them.
    fn at_pair(&self, first: &str, second: &str) -> bool {
        self.at(first) && self.ahead(1).text == second && self.ahead(1).span.start == self.peek().span.end
    }

    /// Parses what a later token delimits, so that an `in` there is its own.
    fn enclosed<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let outer: bool = std::mem::take(&mut self.is_in_let);
        let result: Parsed<T> = parse(self);
        self.is_in_let = outer;
        result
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
            return self.expected_with_help(wanted, "only constructors and constants begin with a capital");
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
            elements.push(self.enclosed(element)?);
        }
        self.close(")", opener)?;
        Ok(elements)
    }

    /// `{ name separator element; ... }`
    fn fields<T>(&mut self, separator: &str, element: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<(Ident, T)>> {
        let opener = self.bump();
        self.fields_after(opener, separator, element)
    }

    fn fields_after<T>(
        &mut self,
        opener: Token,
        separator: &str,
        element: fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<(Ident, T)>> {
        let mut fields = Vec::new();
        while !self.at("}") {
            let name = self.field_name()?;
            self.expect(separator)?;
            fields.push((name, self.enclosed(element)?));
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
            "predicate" | "lemma" | "function" => named && after == "(",
            "def" => named,
            "extern" => named && name.text == "def",
            _ => self.at_import() || self.peek().kind == Kind::End,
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
