//! Parsing the expressions that have parts of several kinds: binders, conditionals, records and arrays.

use super::lexer::Kind;
use super::tree::{Arm, Binder, Expr, ExprKind, Ident};
use super::{Parsed, Parser};
use oblige_ir::limits;
use oblige_ir::op::Range;

impl Parser<'_> {
    /// Whether a `sum`, a `count` or a `for` comes next. Without a name and `in` these words are names.
    pub(super) fn at_binder(&self) -> bool {
        self.at_any(&["sum", "count", "for"]) && self.ahead(1).is_name() && self.ahead(2).text == "in"
    }

    /// Whether the `let` that comes next is the next line of a lemma, after a formula that was cut short.
    pub(super) fn at_lemmas_let(&self) -> bool {
        let rest = self.tokens[self.next + 1..].iter();
        let mut clause = rest.take_while(|it| !matches!(it.text, "requires" | "ensures" | "def" | "lemma"));
        self.peek().starts_line && !clause.any(|token| token.text == "in")
    }

    pub(super) fn bound(&mut self, binder: Binder) -> Parsed<Expr> {
        let (at, mut names) = (self.bump().span, vec![self.name()?]);
        while self.eat(",") {
            if names.len() == limits::NESTING {
                return Err(self.give_up(format!("this quantifier has more than {} variables", limits::NESTING)));
            }
            names.push(self.name()?);
        }
        if !self.eat("in") {
            return Err(self.expected_with_help("`in`", "a quantifier is bounded, as in `forall k in 0..n : ...`"));
        }
        let first: Expr = self.nested(Self::operand)?;
        let range =
            if self.eat("..") { Range::Between(first, self.nested(Self::operand)?) } else { Range::Keys(first) };
        self.expect(":")?;
        let body: Expr = self.expr()?;
        self.node(ExprKind::Bound(binder, names, Box::new(range), Box::new(body)), at, at)
    }

    /// `let name = value in body`
    pub(super) fn naming(&mut self) -> Parsed<Expr> {
        let (opener, name) = (self.bump(), self.name()?);
        self.expect("=")?;
        let outer: bool = std::mem::replace(&mut self.is_in_let, true);
        let value: Parsed<Expr> = self.expr();
        self.is_in_let = outer;
        let value: Expr = value?;
        self.close("in", opener)?;
        let body: Expr = self.expr()?;
        self.node(ExprKind::Let(name, value.into(), body.into()), opener.span, opener.span)
    }

    /// `if c then a elif d then b else e end`
    pub(super) fn choice(&mut self) -> Parsed<ExprKind> {
        let (opener, mut parts) = (self.bump(), Vec::new());
        while parts.is_empty() || self.eat("elif") {
            self.limit_arms(parts.len() / 2)?;
            parts.push(self.expr()?);
            self.expect("then")?;
            parts.push(self.expr()?);
        }
        if !self.eat("else") {
            return Err(self.expected_with_help("`elif` or `else`", "an `if` that gives a value needs an `else`"));
        }
        parts.push(self.expr()?);
        self.close("end", opener).map(|()| ExprKind::If(parts))
    }

    /// `match e with | A x -> a | _ -> b end`
    pub(super) fn cases(&mut self) -> Parsed<ExprKind> {
        let (opener, subject) = (self.bump(), self.expr()?);
        self.expect("with")?;
        let mut arms: Vec<Arm<Expr>> = Vec::new();
        while self.eat("|") || arms.is_empty() {
            self.limit_arms(arms.len())?;
            let (pattern, binding): (Ident, Option<Ident>) = self.pattern()?;
            arms.push(Arm { pattern, binding, body: self.expr()? });
        }
        self.close("end", opener).map(|()| ExprKind::Match(subject.into(), arms))
    }

    /// Each arm of an expression lies within the one before.
    fn limit_arms(&mut self, count: usize) -> Parsed<()> {
        if count < limits::NESTING { Ok(()) } else { Err(self.give_up(format!("this has more than {count} arms"))) }
    }

    /// A record, or `{ record with field = value }`.
    pub(super) fn braced(&mut self) -> Parsed<ExprKind> {
        let is_field: bool =
            self.ahead(1).kind != Kind::Symbol && ["=", ":", ";", ",", "}"].contains(&self.ahead(2).text);
        if is_field || self.ahead(1).text == "}" {
            return self.fields("=", Self::expr).map(ExprKind::Record);
        }
        let (opener, record) = (self.bump(), self.expr()?);
        if !self.eat("with") {
            return Err(self.expected_with_help("`with`", "write `{ f = 1; g = 2 }`, or `{ r with f = 1 }`"));
        }
        Ok(ExprKind::With(record.into(), self.fields_after(opener, "=", Self::expr)?))
    }

    /// `[a, b, c]`
    pub(super) fn array(&mut self) -> Parsed<ExprKind> {
        let (opener, mut cells) = (self.bump(), Vec::new());
        while !self.at("]") {
            cells.push(self.expr()?);
            if !self.eat(",") {
                break;
            }
        }
        self.close("]", opener).map(|()| ExprKind::Array(cells))
    }

    /// An argument of `wrap`, which may be the user's own function. No expression has a `..` outside its brackets and
    /// before its first `:`.
    pub(super) fn type_or_expr(&mut self) -> Parsed<Expr> {
        let mut depth: isize = 0;
        let is_end = |text: &&str| {
            depth += isize::from(matches!(*text, "(" | "[" | "{")) - isize::from(matches!(*text, ")" | "]" | "}"));
            depth < 0 || (depth == 0 && matches!(*text, ".." | "," | "in"))
        };
        let mut rest = self.tokens[self.next..].iter().map(|token| token.text);
        if !self.at("int") || self.ahead(1).text != "<" || rest.find(is_end) != Some("..") {
            return self.expr();
        }
        let ty = self.ty()?;
        let span = ty.span;
        self.node(ExprKind::Type(ty), span, span)
    }
}
