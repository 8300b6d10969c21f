//! Errors for habits from C and Rust. Each shows our spelling, and skips the construct so that it is reported once.

use super::Parser;
use super::lexer::{Kind, Token};
use crate::errors::Reported;
use oblige_ir::diagnostic::Diagnostic;

const IF: &str = "write `if c then ... elif c then ... else ... end`";
const WHILE: &str = "write `while c do ... end`";
const LOOP: &str = "write `while c do ... end`, or `for i in 0..n do ... end`";
const MATCH: &str = "write `match e with | A x -> ... | B -> ... end`";
const FOR: &str = "write `for i in 0..n do ... end`";

/// How many tokens of another language's loop are looked at.
const LONGEST_HEADER: usize = 24;

impl Parser<'_> {
    /// The error for a `{` where `keyword` should begin a block.
    pub(super) fn braced_block(&mut self, keyword: &str) -> Reported {
        let help = match keyword {
            "then" => IF,
            "do" => LOOP,
            _ => MATCH,
        };
        let reported = self.expected_with_help(&format!("`{keyword}`"), help);
        self.skip_foreign_block();
        reported
    }

    /// Fails if a statement that only other languages have comes next.
    pub(super) fn refuse_foreign_statement(&mut self) -> Result<(), Reported> {
        let (first, second) = (self.peek(), self.ahead(1));
        let (message, help) = match (first.text, second.text) {
            ("for", _) if second.text == "(" || self.counts_to() => ("a `for` goes through a range", FOR),
            ("loop", "{") => ("there is no `loop`", "write `while true do ... end`"),
            ("do", "{") => ("a loop begins with its condition", WHILE),
            ("switch", "(") => ("there is no `switch`", MATCH),
            // A declaration may begin with a record type.
            ("{", _) if second.text != "}" && self.ahead(2).text != ":" && self.follows(&["then", "else", "do"]) => {
                ("a block has no braces", "leave them out: `end` closes the block")
            }
            ("+", "+") | ("-", "-") => return Err(self.short_assignment("a statement", self.ahead(2))),
            _ => return Ok(()),
        };
        let reported = self.errors.report(Diagnostic::error("syntax", first.span, message).with_help(help));
        self.skip_foreign_block();
        Err(reported)
    }

    /// Whether `for i = 0 to n do` comes next. With a type called `for`, a declaration begins alike.
    fn counts_to(&self) -> bool {
        let mut rest = (3..LONGEST_HEADER).map(|at| self.ahead(at).text);
        self.ahead(2).text == "=" && rest.find(|text| ["do", "while", "for"].contains(text)) == Some("do")
    }

    /// Fails if `=>` comes next.
    pub(super) fn refuse_foreign_arrow(&mut self) -> Result<(), Reported> {
        if !self.at("=") || self.ahead(1).text != ">" {
            return Ok(());
        }
        let error = Diagnostic::error("syntax", self.peek().span.to(self.ahead(1).span), "there is no operator `=>`");
        Err(self.errors.report(error.with_help("implication is written `==>`")))
    }

    /// The error for `/=`, `++` and their like, at the operator.
    pub(super) fn short_assignment(&mut self, wanted: &str, target: Token) -> Reported {
        let (name, operator) = (if target.is_name() { target.text } else { "n" }, self.peek().text);
        let operand = if self.ahead(1).text == operator || self.ahead(2).text == "1" { "1" } else { "..." };
        self.expected_with_help(
            wanted,
            &format!("write the assignment in full, as in `{name} = {name} {operator} {operand}`"),
        )
    }

    /// Our spelling of the item that comes next, if it is written as in another language.
    pub(super) fn foreign_item(&self) -> Option<&'static str> {
        match self.peek().text {
            "struct" | "typedef" => Some("write `type point = { x: int; y: int }`"),
            "enum" => Some("write `type option = [ None | Some of int ]`"),
            _ if self.ahead(1).kind == Kind::Word
                && self.ahead(2).text == "("
                && self.at_any(&["fn", "int", "bool", "void"]) =>
            {
                Some("write `def f(int n) : int = { ... }`")
            }
            _ => None,
        }
    }

    /// Skips the rest of a header, its block, and any `else` blocks in braces.
    fn skip_foreign_block(&mut self) {
        loop {
            if !self.at("{") {
                self.bump();
            }
            while !self.at_any(&["{", "}", "do"]) && !self.peek().starts_line {
                self.bump();
            }
            if self.eat("do") {
                drop(self.block());
                self.eat("end");
            } else if self.eat("{") {
                self.recover(self.next - 1, |_| true);
            }
            if !self.at_any(&["else", "elif"]) || !self.follows(&["}"]) {
                return;
            }
        }
    }
}
