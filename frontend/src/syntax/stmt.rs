//! Parsing statements.

use super::lexer::Kind;
use super::tree::{Arm, Claim, Expr, For, Ident, Stmt, StmtKind};
use super::{MAPS_TO, Parsed, Parser};
use crate::errors::Reported;
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::limits;
use oblige_ir::op::Op;
use oblige_ir::symbol::Primitive;

const BLOCK_ENDS: [&str; 6] = ["end", "else", "elif", "or", "|", "}"];
const BLOCK_STARTS: [&str; 4] = ["if", "while", "branch", "match"];

impl Parser<'_> {
    /// Statements up to a token that ends a block.
    pub(super) fn block(&mut self) -> Parsed<Vec<Stmt>> {
        self.nested(|parser| {
            let mut block = Vec::new();
            while !parser.at_any(&BLOCK_ENDS) && !parser.at_item() {
                let (first, start) = (parser.next, parser.peek().span);
                match parser.stmt() {
                    Ok(kind) => block.push(Stmt { kind, span: parser.since(start) }),
                    Err(_) => parser.skip_statement(first),
                }
                parser.eat(";");
            }
            Ok(block)
        })
    }

    fn skip_statement(&mut self, first: usize) {
        if self.next == first {
            self.bump();
        }
        self.recover(first, |token| {
            let delimits = BLOCK_ENDS.contains(&token.text) || BLOCK_STARTS.contains(&token.text) || token.text == ";";
            token.starts_line || (delimits && token.text != "|")
        });
    }

    /// Whether an `assume`, an `assert` or a `check` comes next. Without `(` these words are names.
    pub(super) fn at_assertion(&self) -> bool {
        self.at_any(&["assume", "assert", "check"]) && self.ahead(1).text == "("
    }

    fn stmt(&mut self) -> Parsed<StmtKind> {
        self.refuse_foreign_statement()?;
        let (first, second) = (self.peek(), self.ahead(1));
        match first.text {
            "if" => self.conditional(),
            "while" => self.repetition(),
            "for" if self.at_binder() => self.counting(),
            "use" if self.at_use() => self.application().map(StmtKind::Use),
            "branch" => self.branch(),
            "match" => self.matching(),
            _ if self.eat("skip") => Ok(StmtKind::Skip),
            _ if self.eat("break") => Ok(StmtKind::Break),
            _ if self.eat("continue") => Ok(StmtKind::Continue),
            _ if self.eat("return") => self.expr().map(StmtKind::Return),
            _ if self.at_assertion() => {
                self.next += 2;
                let formula = self.expr()?;
                self.close(")", second)?;
                Ok(match first.text {
                    "assume" => StmtKind::Assume(formula),
                    "assert" => StmtKind::Assert(formula),
                    _ => StmtKind::Check(Claim { keyword: first.span, span: self.since(first.span), formula }),
                })
            }
            "requires" | "ensures" => Err(self.expected_with_help("a statement", "clauses come before all statements")),
            "invariant" => Err(self.expected_with_help("a statement", "an `invariant` comes before its loop's `do`")),
            "let" => Err(self.expected_with_help("a statement", "declare a variable with its type: `int n = 0`")),
            "{" | "[" => self.declaration(),
            "map" | "int" if second.text == "<" => self.declaration(),
            _ if !first.is_name() => Err(self.not_a_name("a statement")),
            _ if matches!(second.kind, Kind::Word | Kind::Constructor) => self.declaration(),
            _ if second.text == "[" && self.ahead(2).text == "]" => self.declaration(),
            _ if second.text == "(" => {
                let error = Diagnostic::error("syntax", first.span, "a call is not a statement");
                let error = error.with_help("assign its result to a variable");
                Err(self.errors.report(error.suggesting(first.text, ["assume", "assert", "check", "while", "return"])))
            }
            _ => self.assignment(),
        }
    }

    fn declaration(&mut self) -> Parsed<StmtKind> {
        let (ty, name) = (self.ty()?, self.name()?);
        let value = if self.eat("=") || self.eat(":=") { self.right_side()? } else { None };
        Ok(StmtKind::Declare(ty, name, value))
    }

    fn assignment(&mut self) -> Parsed<StmtKind> {
        let place = self.postfix()?;
        if self.eat("=") || self.eat(":=") {
            Ok(StmtKind::Assign(place, self.right_side()?))
        } else if let Some(op) = self.update() {
            let at = self.bump().span.to(self.bump().span);
            Ok(StmtKind::Update(place, op, at, self.expr()?))
        } else if self.at_any(&["+", "-", "*", "/", "%", "<", ">"]) {
            Err(self.short_assignment("`=`", self.tokens[self.next - 1]))
        } else {
            Err(self.expected("`=`"))
        }
    }

    /// The operation of the `+=` or the like that comes next.
    fn update(&self) -> Option<Op> {
        let op: Op = match self.peek().text {
            "+" => Op::Add,
            "-" => Op::Sub,
            "*" => Op::Mul,
            "&" => Primitive::BitAnd.op(),
            "|" => Primitive::BitOr.op(),
            "^" => Primitive::BitXor.op(),
            _ => return None,
        };
        self.at_pair(self.peek().text, "=").then_some(op)
    }

    fn right_side(&mut self) -> Parsed<Option<Expr>> {
        if self.eat("any") { Ok(None) } else { self.expr().map(Some) }
    }

    /// What stands before a block, up to and with `keyword`. After an inner error the block can still be read;
    /// after an outer one it has been skipped.
    fn header<T>(&mut self, keyword: &str, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<Parsed<T>> {
        let start = self.next;
        let mut result = parse(self);
        if self.at("{") {
            return Err(self.braced_block(keyword));
        }
        if result.is_ok() && !self.at(keyword) {
            result = Err(self.expected_with_help(&format!("`{keyword}`"), &format!("add `{keyword}`")));
        }
        if result.is_err() {
            self.recover(start, |token| {
                matches!(token.text, "then" | "do" | "with" | "}") || (token.starts_line && token.text != "invariant")
            });
        }
        if self.at_any(&["then", "do", "with"]) {
            self.bump();
        }
        Ok(result)
    }

    fn conditional(&mut self) -> Parsed<StmtKind> {
        let opener = self.bump();
        let mut arms: Vec<Parsed<(Expr, Vec<Stmt>)>> = Vec::new();
        while arms.is_empty() || self.eat("elif") {
            if arms.len() == limits::CHAIN {
                return Err(self.give_up(format!("this `if` has more than {} arms", limits::CHAIN)));
            }
            let (condition, body) = (self.header("then", Self::expr)?, self.block()?);
            arms.push(condition.map(|condition| (condition, body)));
        }
        let has_else = self.eat("else");
        let else_if = has_else && self.at_attached("if");
        let otherwise = if has_else { self.block()? } else { Vec::new() };
        if else_if && !self.at("end") {
            return Err(self.expected_with_help("`end`", "add `end`, or write `elif` for `else if`"));
        }
        self.close("end", opener)?;
        Ok(StmtKind::If(arms.into_iter().collect::<Parsed<_>>()?, otherwise))
    }

    fn repetition(&mut self) -> Parsed<StmtKind> {
        let opener = self.bump();
        let header = self.header("do", |parser| Ok((parser.expr()?, parser.invariants()?)))?;
        let body = self.block()?;
        self.close("end", opener)?;
        header.map(|(condition, invariants)| StmtKind::While(condition, invariants, body))
    }

    fn invariants(&mut self) -> Parsed<Vec<Claim>> {
        let mut invariants: Vec<Claim> = Vec::new();
        while self.at("invariant") {
            invariants.push(self.claim()?);
        }
        Ok(invariants)
    }

    fn counting(&mut self) -> Parsed<StmtKind> {
        let (opener, counter, _) = (self.bump(), self.ident(), self.bump());
        let header = self.header("do", |parser| {
            let low: Expr = parser.operand()?;
            if !parser.eat("..") {
                return Err(parser.expected_with_help("`..`", "a `for` goes through integers, as in `for i in 0..|a|`"));
            }
            Ok((low, parser.operand()?, parser.invariants()?))
        })?;
        let (body, closing) = (self.block()?, self.peek().span);
        self.close("end", opener)?;
        header
            .map(|(low, high, invariants)| StmtKind::For(For { counter, low, high, invariants, body, closing }.into()))
    }

    fn branch(&mut self) -> Parsed<StmtKind> {
        let opener = self.bump();
        let mut arms = vec![self.block()?];
        while self.eat("or") {
            arms.push(self.block()?);
        }
        self.close("end", opener)?;
        Ok(StmtKind::Branch(arms))
    }

    fn matching(&mut self) -> Parsed<StmtKind> {
        let opener = self.bump();
        let subject = self.header("with", Self::expr)?;
        let mut arms: Vec<Result<Arm, Reported>> = Vec::new();
        while self.eat("|") || arms.is_empty() {
            let start = self.next;
            let arm = self.pattern();
            if arm.is_err() {
                self.recover(start, |token| MAPS_TO.contains(&token.text) || token.starts_line);
                self.eat_any(&MAPS_TO);
            }
            let body = self.block()?;
            arms.push(arm.map(|(pattern, binding)| Arm { pattern, binding, body }));
        }
        self.close("end", opener)?;
        Ok(StmtKind::Match(subject?, arms.into_iter().collect::<Parsed<_>>()?))
    }

    /// An arm up to its `->`: the constructor or `_`, and the name for the payload.
    pub(super) fn pattern(&mut self) -> Parsed<(Ident, Option<Ident>)> {
        let (pattern, mut binding) = (if self.at("_") { self.ident() } else { self.constructor()? }, None);
        if &*pattern.name != "_" && (self.at("(") || self.peek().kind == Kind::Word) {
            let parenthesised = self.eat("(");
            binding = Some(self.name()?).filter(|binding| &*binding.name != "_");
            if parenthesised {
                self.expect(")")?;
            }
        }
        if self.eat_any(&MAPS_TO) { Ok((pattern, binding)) } else { Err(self.expected("`->`")) }
    }
}
