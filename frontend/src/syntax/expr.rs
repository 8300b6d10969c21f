//! Parsing expressions and formulas, with one function for each level of precedence.

use super::lexer::{Kind, Token};
use super::tree::{Expr, ExprKind, Type};
use super::{MAPS_TO, Parsed, Parser};
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::op::{Cmp, Op, Quantifier, Range};
use oblige_ir::span::Span;
use oblige_ir::value::Value;
use oblige_ir::{Int, limits};

fn comparison(text: &str) -> Option<Cmp> {
    Some(match text {
        "=" | "==" => Cmp::Eq,
        "!=" | "<>" => Cmp::Ne,
        "<" => Cmp::Lt,
        "<=" => Cmp::Le,
        ">" => Cmp::Gt,
        ">=" => Cmp::Ge,
        _ => return None,
    })
}

impl Parser<'_> {
    /// The node that runs from `start` to the last token read.
    fn node(&mut self, kind: ExprKind, start: Span, at: Span) -> Parsed<Expr> {
        let height = 1 + kind.children().iter().map(|child| child.height).max().unwrap_or(0);
        if height > limits::CHAIN {
            return Err(self.give_up(format!("this applies more than {} operators in a row", limits::CHAIN)));
        }
        Ok(Expr { kind, span: self.since(start), at, height })
    }

    fn infix(&mut self, op: Op, operands: Vec<Expr>, at: Span) -> Parsed<Expr> {
        let start = operands[0].span;
        self.node(ExprKind::Operator(op, operands), start, at)
    }

    pub(super) fn expr(&mut self) -> Parsed<Expr> {
        self.implication(&["==>", "→"])
    }

    fn implication(&mut self, arrows: &[&str]) -> Parsed<Expr> {
        self.nested(|parser| {
            let (left, at) = (parser.connected(Op::Or)?, parser.peek().span);
            if !parser.eat_any(arrows) {
                return Ok(left);
            }
            let right = parser.expr()?;
            parser.infix(Op::Implies, vec![left, right], at)
        })
    }

    /// A disjunction or a conjunction.
    fn connected(&mut self, op: Op) -> Parsed<Expr> {
        let operand = |parser: &mut Self| if op == Op::Or { parser.connected(Op::And) } else { parser.comparison() };
        let mut operands = vec![operand(self)?];
        let at = self.peek().span;
        while if op == Op::Or { self.eat("||") || self.eat_two_bars() } else { self.eat("&&") } {
            operands.push(operand(self)?);
        }
        if operands.len() == 1 { Ok(operands.remove(0)) } else { self.infix(op, operands, at) }
    }

    fn eat_two_bars(&mut self) -> bool {
        let second = self.ahead(1);
        self.at("|")
            && second.text == "|"
            && second.span.start == self.peek().span.end
            && self.eat("|")
            && self.eat("|")
    }

    fn comparison(&mut self) -> Parsed<Expr> {
        let (left, operator) = (self.sum()?, self.peek());
        let start = left.span;
        let is_order = |cmp: &Cmp| !matches!(cmp, Cmp::Eq | Cmp::Ne);
        let kind = if self.eat("is") {
            ExprKind::Is(Box::new(left), self.constructor()?)
        } else if self.eat("in") {
            ExprKind::Operator(Op::Contains, vec![left, self.sum()?])
        } else if let Some(first) = comparison(operator.text) {
            self.bump();
            let (mut links, mut operands) = (vec![first], vec![left, self.sum()?]);
            while let Some(next) = comparison(self.peek().text).filter(|next| is_order(&first) && is_order(next)) {
                self.bump();
                links.push(next);
                operands.push(self.sum()?);
            }
            if links.len() == 1 {
                ExprKind::Operator(Op::Compare(first), operands)
            } else {
                ExprKind::Chain(links, operands)
            }
        } else {
            return Ok(left);
        };
        if comparison(self.peek().text).is_some() || self.at_any(&["is", "in"]) {
            let error = Diagnostic::error("syntax", self.peek().span, "only `<`, `<=`, `>` and `>=` can be chained");
            return Err(self.errors.report(error.with_help("add parentheses, or join the comparisons with `&&`")));
        }
        self.node(kind, start, operator.span)
    }

    fn sum(&mut self) -> Parsed<Expr> {
        let sum = self.left_associative(&[("+", Op::Add), ("-", Op::Sub)], Self::product)?;
        self.refuse_foreign_arrow().map(|()| sum)
    }

    fn product(&mut self) -> Parsed<Expr> {
        self.left_associative(&[("*", Op::Mul), ("/", Op::Div), ("%", Op::Rem)], Self::unary)
    }

    fn left_associative(&mut self, operators: &[(&str, Op)], operand: fn(&mut Self) -> Parsed<Expr>) -> Parsed<Expr> {
        let mut left = operand(self)?;
        while let Some((_, op)) = operators.iter().find(|(text, _)| self.at(text)) {
            let (at, right) = (self.bump().span, operand(self)?);
            left = self.infix(op.clone(), vec![left, right], at)?;
        }
        Ok(left)
    }

    fn unary(&mut self) -> Parsed<Expr> {
        let op = match self.peek().text {
            "-" => Op::Neg,
            "!" => Op::Not,
            "forall" => return self.quantified(Quantifier::Forall),
            "exists" => return self.quantified(Quantifier::Exists),
            _ => return self.postfix(),
        };
        let (at, operand) = (self.bump().span, self.nested(Self::unary)?);
        let kind = match (&op, &operand.kind) {
            (Op::Neg, ExprKind::Literal(Value::Int(n))) => ExprKind::Literal(Value::Int(-n)),
            _ => ExprKind::Operator(op, vec![operand]),
        };
        self.node(kind, at, at)
    }

    fn quantified(&mut self, quantifier: Quantifier) -> Parsed<Expr> {
        let (at, name) = (self.bump().span, self.name()?);
        if !self.eat("in") {
            return Err(self.expected_with_help("`in`", "a quantifier is bounded, as in `forall k in 0..n : ...`"));
        }
        let first = self.nested(Self::sum)?;
        let range = if self.eat("..") { Range::Between(first, self.nested(Self::sum)?) } else { Range::Keys(first) };
        self.expect(":")?;
        let body = self.expr()?;
        self.node(ExprKind::Quantified(quantifier, name, Box::new(range), Box::new(body)), at, at)
    }

    pub(super) fn postfix(&mut self) -> Parsed<Expr> {
        let mut expr = self.atom()?;
        loop {
            let (start, operator) = (expr.span, self.peek());
            let kind = if self.eat(".") {
                ExprKind::Field(Box::new(expr), self.field_name()?)
            } else if self.eat("@") {
                ExprKind::Payload(Box::new(expr), self.constructor()?)
            } else if !operator.starts_line && self.eat("[") {
                // No index is boolean, so here `→` is not an implication.
                let mut operands = vec![expr, self.implication(&["==>"])?];
                let op = if self.eat_any(&MAPS_TO) { Op::Store } else { Op::Select };
                if op == Op::Store {
                    operands.push(self.expr()?);
                }
                self.close("]", operator)?;
                ExprKind::Operator(op, operands)
            } else {
                return Ok(expr);
            };
            expr = self.node(kind, start, operator.span)?;
        }
    }

    fn atom(&mut self) -> Parsed<Expr> {
        let token = self.peek();
        let kind = match (token.kind, token.text) {
            (Kind::Integer, _) => ExprKind::Literal(Value::Int(self.integer()?)),
            (Kind::String, _) => ExprKind::Literal(Value::String(self.string()?.into())),
            (Kind::Constructor, _) => self.construction()?,
            (_, "true" | "false") => ExprKind::Literal(Value::Bool(self.bump().text == "true")),
            (_, "{") => ExprKind::Record(self.fields("=", Self::expr)?),
            (_, "(") => {
                self.bump();
                let inner = self.expr()?;
                self.close(")", token)?;
                return Ok(Expr { span: self.since(token.span), ..inner });
            }
            (_, "|") => {
                self.bump();
                let operand = self.nested(Self::postfix)?;
                self.close("|", token)?;
                ExprKind::Operator(Op::Length, vec![operand])
            }
            (_, "any") => return Err(self.expected_with_help("an expression", "`any` stands alone after a `=`")),
            _ if token.is_name() => self.name_or_call()?,
            _ => return Err(self.expected("an expression")),
        };
        self.node(kind, token.span, token.span)
    }

    fn name_or_call(&mut self) -> Parsed<ExprKind> {
        let name = self.ident();
        if !self.at_attached("(") {
            return Ok(ExprKind::Name(name));
        } else if !matches!(&*name.name, "new_array" | "new_map") {
            return Ok(ExprKind::Call(name, self.parenthesised(Self::expr)?));
        }
        let opener = self.bump();
        let kind = if &*name.name == "new_map" {
            ExprKind::NewMap(Type { kind: self.key_and_value()?, span: self.since(name.span) })
        } else {
            let cell = self.ty()?;
            let mut argument = || self.expect(",").and_then(|()| self.expr());
            ExprKind::NewArray(cell, vec![argument()?, argument()?])
        };
        self.close(")", opener)?;
        Ok(kind)
    }

    fn construction(&mut self) -> Parsed<ExprKind> {
        let (name, next) = (self.ident(), self.peek());
        if !next.starts_line && next.kind == Kind::Constructor {
            let error = Diagnostic::error("syntax", next.span, "a constructor's argument needs parentheses here");
            return Err(self.errors.report(error.with_help(format!("write `{} ({} ...)`", name.name, next.text))));
        }
        let starts_argument = matches!(next.kind, Kind::Integer | Kind::String)
            || self.at_any(&["true", "false", "(", "{"])
            || (next.is_name() && !self.at_item() && !self.at_assertion());
        let argument = if starts_argument && !next.starts_line { Some(self.nested(Self::postfix)?) } else { None };
        Ok(ExprKind::Construct(name, argument.map(Box::new)))
    }

    fn integer(&mut self) -> Parsed<Int> {
        let Token { text, span, .. } = self.bump();
        if text.len() > limits::DIGITS {
            let message = format!("this numeral has more than {} digits", limits::DIGITS);
            return Err(self.errors.report(Diagnostic::error("limit", span, message)));
        }
        let value = text.parse().ok().filter(|_| text.bytes().all(|byte| byte.is_ascii_digit()));
        value.ok_or_else(|| {
            let error = Diagnostic::error("syntax", span, format!("`{text}` is not an integer"));
            self.errors.report(error.with_help("integers are written in decimal digits, and products with `*`"))
        })
    }

    fn string(&mut self) -> Parsed<String> {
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
