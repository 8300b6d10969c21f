//! Parsing items, their clauses, and types.

use super::lexer::{Kind, Token};
use super::tree::{Claim, Clause, Expr, ExprKind, File, Ident, Import, Item, ItemKind, Type, TypeKind, Use};
use super::{Parsed, Parser};
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::limits;

const ITEM_KEYWORDS: [&str; 5] = ["type", "const", "predicate", "def", "lemma"];
const LEMMA_LINES: [&str; 5] = ["requires", "ensures", "let", "use", "decreases"];

impl Parser<'_> {
    pub(super) fn file(&mut self) -> File {
        let mut file: File = File::default();
        while self.peek().kind != Kind::End {
            let read: Parsed<()> = match self.at_import() {
                true => self.import().map(|import| file.imports.push(import)),
                false => self.item().map(|item| file.items.push(item)),
            };
            if read.is_err() {
                self.recover(self.next, |_| false);
            }
        }
        file
    }

    pub(super) fn at_import(&self) -> bool {
        self.at("import") && self.ahead(1).kind == Kind::String
    }

    pub(super) fn import(&mut self) -> Parsed<Import> {
        let (_, span) = (self.bump(), self.peek().span);
        Ok(Import { path: self.string()?, span })
    }

    fn item(&mut self) -> Parsed<Item> {
        let (first, is_extern) = (self.peek(), self.at("extern") && self.ahead(1).text == "def");
        self.next += usize::from(is_extern);
        if !self.at_any(&ITEM_KEYWORDS) && !self.at("function") {
            let error = self.mismatch("`type`, `const`, `predicate`, `function`, `def`, `lemma` or `import`");
            let error = match self.foreign_item() {
                Some(help) => error.with_help(help),
                None => error.suggesting(self.peek().text, ITEM_KEYWORDS.into_iter().chain(["function", "import"])),
            };
            return Err(self.errors.report(error));
        }
        let keyword = self.bump();
        let name = if keyword.text == "const" && self.is_constant(self.peek()) { self.ident() } else { self.name()? };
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
            "def" if is_extern => self.external()?,
            "def" => self.def()?,
            "function" => self.function()?,
            _ if self.at_any(&LEMMA_LINES) => ItemKind::Lemma(self.clauses(&LEMMA_LINES)),
            _ => return Err(self.expected("`requires`, `ensures` or `let`")),
        };
        Ok(Item { span: first.span.to(name.span), name, params, kind })
    }

    fn param(&mut self) -> Parsed<(Type, Ident)> {
        let ty = self.ty()?;
        if self.at_any(&[":", ",", ")"]) {
            return Err(self.expected_with_help("a name", "a parameter is a type and then a name, as in `int n`"));
        }
        Ok((ty, self.name()?))
    }

    /// `: type =`
    fn result(&mut self) -> Parsed<Type> {
        if !self.eat(":") {
            return Err(self.expected_with_help("`:`", "give the result's type, as in `def f(int n) : int = { ... }`"));
        }
        let result = self.ty()?;
        if !self.eat("=") {
            self.expected_with_help("`=`", "a body begins with `= {`");
        }
        Ok(result)
    }

    fn external(&mut self) -> Parsed<ItemKind> {
        let (result, opener) = (self.result()?, self.peek());
        self.expect("{")?;
        let clauses: Vec<Clause> = self.clauses(&["requires", "ensures"]);
        if !self.eat("}") {
            let error = self.mismatch("`requires`, `ensures` or `}`").with_label(opener.span, "in this contract");
            return Err(self.errors.report(error.with_help("an `extern def` has no statements")));
        }
        Ok(ItemKind::Extern { result, clauses })
    }

    fn function(&mut self) -> Parsed<ItemKind> {
        let (result, opener) = (self.result()?, self.peek());
        let is_field: bool = ["=", "with", "."].contains(&self.ahead(2).text);
        if !self.at("{") || !["requires", "decreases", "ensures", "return"].contains(&self.ahead(1).text) || is_field {
            return Ok(ItemKind::Function { result, clauses: Vec::new(), body: self.expr()? });
        }
        self.bump();
        let clauses: Vec<Clause> = self.clauses(&["requires", "decreases"]);
        if !self.eat("return") {
            let help: &str = "a `function` is one expression; state what follows from it in a lemma, or write a `def`";
            return Err(self.expected_with_help("`requires`, `decreases` or `return`", help));
        }
        let body: Expr = self.expr()?;
        self.eat(";");
        self.close("}", opener).map(|()| ItemKind::Function { result, clauses, body })
    }

    fn def(&mut self) -> Parsed<ItemKind> {
        let (result, opener) = (self.result()?, self.peek());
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
            "use" => self.application().map(Clause::Use),
            "decreases" => {
                let (keyword, mut measure) = (self.bump().span, vec![self.expr()?]);
                while self.eat(",") {
                    measure.push(self.expr()?);
                }
                Ok(Clause::Decreases(keyword, measure))
            }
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

    /// Whether a `use` comes next. Without a name and `(` that word is a name.
    pub(super) fn at_use(&self) -> bool {
        self.at("use") && self.ahead(1).is_name() && self.ahead(2).text == "("
    }

    pub(super) fn application(&mut self) -> Parsed<Use> {
        let (keyword, lemma, args) = (self.bump().span, self.name()?, self.parenthesised(Self::expr)?);
        Ok(Use { lemma, args, span: self.since(keyword) })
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
            "int" if self.ahead(1).text == "<" => self.ranged_type(),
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
        self.close_angle(opener).map(|()| kind)
    }

    fn ranged_type(&mut self) -> Parsed<TypeKind> {
        let (_, opener, low) = (self.bump(), self.bump(), self.sum()?);
        if !self.eat("..") {
            return Err(self.expected_with_help("`..`", "write `int<0..10>`, with any other operators in parentheses"));
        }
        let high: Expr = self.sum()?;
        self.close_angle(opener).map(|()| TypeKind::Ranged(low.into(), high.into()))
    }

    fn close_angle(&mut self, opener: Token) -> Parsed<()> {
        if self.at(">=") && self.peek().span.end - self.peek().span.start == ">=".len() {
            // As in `def f() : map<int, int>= {`: the `=` is left for the caller.
            let token = &mut self.tokens[self.next];
            token.text = "=";
            token.span.start += 1;
            return Ok(());
        }
        self.close(">", opener)
    }

    /// `key, value`, as the type of a map.
    pub(super) fn key_and_value(&mut self) -> Parsed<TypeKind> {
        let key = self.ty()?;
        self.expect(",")?;
        Ok(TypeKind::Map(Box::new(key), Box::new(self.ty()?)))
    }
}
