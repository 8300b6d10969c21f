//! Parsing items, their clauses, and types.

use super::lexer::Kind;
use super::tree::{Claim, Clause, ExprKind, Ident, Item, ItemKind, Type, TypeKind};
use super::{Parsed, Parser};
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::limits;

const ITEM_KEYWORDS: [&str; 5] = ["type", "const", "predicate", "def", "lemma"];

impl Parser<'_> {
    pub(super) fn items(&mut self) -> Vec<Item> {
        let mut items = Vec::new();
        while self.peek().kind != Kind::End {
            match self.item() {
                Ok(item) => items.push(item),
                Err(_) => self.recover(self.next, |_| false),
            }
        }
        items
    }

    fn item(&mut self) -> Parsed<Item> {
        if !self.at_any(&ITEM_KEYWORDS) {
            let error = self.mismatch("`type`, `const`, `predicate`, `def` or `lemma`");
            let error = match self.foreign_item() {
                Some(help) => error.with_help(help),
                None => error.suggesting(self.peek().text, ITEM_KEYWORDS),
            };
            return Err(self.errors.report(error));
        }
        let keyword = self.bump();
        let name = self.name()?;
        let params =
            if matches!(keyword.text, "type" | "const") { Vec::new() } else { self.parenthesised(Self::param)? };
        let kind = match keyword.text {
            "type" if ITEM_KEYWORDS.contains(&&*name.name) => {
                let message = format!("a type cannot be called `{}`", name.name);
                return Err(self.errors.report(Diagnostic::error("syntax", name.span, message)));
            }
            "type" => ItemKind::Type(self.expect("=").and_then(|()| self.ty())?),
            "const" => ItemKind::Const(self.expect("=").and_then(|()| self.expr())?),
            "predicate" => ItemKind::Predicate(self.expect("=").and_then(|()| self.expr())?),
            "def" => self.def()?,
            _ if self.at_any(&["requires", "ensures", "let"]) => {
                ItemKind::Lemma(self.clauses(&["requires", "ensures", "let"]))
            }
            _ => return Err(self.expected("`requires`, `ensures` or `let`")),
        };
        Ok(Item { span: keyword.span.to(name.span), name, params, kind })
    }

    fn param(&mut self) -> Parsed<(Type, Ident)> {
        let ty = self.ty()?;
        if self.at_any(&[":", ",", ")"]) {
            return Err(self.expected_with_help("a name", "a parameter is a type and then a name, as in `int n`"));
        }
        Ok((ty, self.name()?))
    }

    fn def(&mut self) -> Parsed<ItemKind> {
        if !self.eat(":") {
            return Err(self.expected_with_help("`:`", "give the result's type, as in `def f(int n) : int = { ... }`"));
        }
        let result = self.ty()?;
        if !self.eat("=") {
            self.expected_with_help("`=`", "a body begins with `= {`");
        }
        let opener = self.peek();
        self.expect("{")?;
        let clauses = self.clauses(&["requires", "ensures"]);
        let mut body = self.block()?;
        while !self.at("}") && !self.at_item() {
            self.expected_with_help("a statement or `}`", "no block is open that this could belong to");
            self.bump();
            body.extend(self.block()?);
        }
        let closing = self.peek().span;
        self.close("}", opener)?;
        Ok(ItemKind::Def { result, clauses, body, closing })
    }

    fn clauses(&mut self, keywords: &[&str]) -> Vec<Clause> {
        let mut clauses = Vec::new();
        while self.at_any(keywords) {
            let start = self.next;
            match self.clause() {
                Ok(clause) => clauses.push(clause),
                Err(_) => self.recover(start, |token| token.starts_line || token.text == "}"),
            }
            self.eat(";");
        }
        clauses
    }

    fn clause(&mut self) -> Parsed<Clause> {
        match self.peek().text {
            "requires" => self.claim().map(Clause::Requires),
            "ensures" => self.claim().map(Clause::Ensures),
            _ => {
                self.bump();
                let name = self.name()?;
                self.expect("=")?;
                let call = self.expr()?;
                if !matches!(call.kind, ExprKind::Call(..)) {
                    let error = Diagnostic::error("syntax", call.span, "a `let` names the result of a call");
                    return Err(self.errors.report(error));
                }
                Ok(Clause::Let(name, call))
            }
        }
    }

    /// A keyword and the formula after it.
    pub(super) fn claim(&mut self) -> Parsed<Claim> {
        let keyword = self.bump().span;
        let formula = self.expr()?;
        Ok(Claim { keyword, span: self.since(keyword), formula })
    }

    pub(super) fn ty(&mut self) -> Parsed<Type> {
        let start = self.peek().span;
        let kind = self.nested(Self::type_atom)?;
        let mut ty = Type { kind, span: self.since(start) };
        for dimensions in 0.. {
            if !self.at_attached("[") {
                break;
            } else if dimensions == limits::NESTING {
                return Err(self.give_up(format!("this array has more than {dimensions} dimensions")));
            }
            self.bump();
            if !self.eat("]") {
                return Err(self.expected_with_help("`]`", "an array type has no length: write `int[]`"));
            }
            ty = Type { kind: TypeKind::Array(Box::new(ty)), span: self.since(start) };
        }
        Ok(ty)
    }

    fn type_atom(&mut self) -> Parsed<TypeKind> {
        match self.peek().text {
            "{" => self.fields(":", Self::ty).map(TypeKind::Record),
            "[" => self.sum_type(),
            "map" if self.ahead(1).text == "<" => self.map_type(),
            _ if self.peek().is_name() && !self.at_item() => Ok(TypeKind::Named(self.ident())),
            _ => Err(self.not_a_name("a type")),
        }
    }

    fn sum_type(&mut self) -> Parsed<TypeKind> {
        let opener = self.bump();
        let mut constructors = Vec::new();
        while self.eat("|") || constructors.is_empty() {
            let name = self.constructor()?;
            let unit = Type { kind: TypeKind::Record(Vec::new()), span: name.span };
            constructors.push((name, if self.eat("of") { self.ty()? } else { unit }));
        }
        self.close("]", opener)?;
        Ok(TypeKind::Sum(constructors))
    }

    fn map_type(&mut self) -> Parsed<TypeKind> {
        self.bump();
        let opener = self.bump();
        let kind = self.key_and_value()?;
        if self.at(">=") && self.peek().span.end - self.peek().span.start == ">=".len() {
            // As in `def f() : map<int, int>= {`: the `=` is left for the caller.
            let token = &mut self.tokens[self.next];
            token.text = "=";
            token.span.start += 1;
        } else {
            self.close(">", opener)?;
        }
        Ok(kind)
    }

    /// `key, value`, as the type of a map.
    pub(super) fn key_and_value(&mut self) -> Parsed<TypeKind> {
        let key = self.ty()?;
        self.expect(",")?;
        Ok(TypeKind::Map(Box::new(key), Box::new(self.ty()?)))
    }
}
