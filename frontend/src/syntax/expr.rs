//! Parsing expressions and formulas, with one function for each level of precedence.

use super::lexer::Kind;
use super::tree::{Binder, Expr, ExprKind, Type};
use super::{MAPS_TO, Parsed, Parser};
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::limits;
use oblige_ir::op::{Cmp, Op, Quantifier};
use oblige_ir::span::Span;
use oblige_ir::symbol::Primitive;
use oblige_ir::value::Value;

const ARROWS: [&str; 2] = ["==>", "→"];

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
    pub(super) fn node(&mut self, kind: ExprKind, start: Span, at: Span) -> Parsed<Expr> {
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
        let mut left: Expr = self.implication(&ARROWS)?;
        while self.at("<==>") {
            let (start, at, right) = (left.span, self.bump().span, self.implication(&ARROWS)?);
            left = self.node(ExprKind::Equivalence(vec![left, right]), start, at)?;
        }
        Ok(left)
    }

    fn implication(&mut self, arrows: &[&str]) -> Parsed<Expr> {
        self.nested(|parser| {
            let (left, at) = (parser.connected(Op::Or)?, parser.peek().span);
            if !parser.eat_any(arrows) {
                return Ok(left);
            }
            let right = parser.implication(&ARROWS)?;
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
        self.at_pair("|", "|") && self.eat("|") && self.eat("|")
    }

    fn comparison(&mut self) -> Parsed<Expr> {
        let (left, operator) = (self.operand()?, self.peek());
        let start = left.span;
        let is_order = |cmp: &Cmp| !matches!(cmp, Cmp::Eq | Cmp::Ne);
        let kind = if self.eat("is") {
            ExprKind::Is(Box::new(left), self.constructor()?)
        } else if !self.is_in_let && self.eat("in") {
            ExprKind::Operator(Op::Contains, vec![left, self.operand()?])
        } else if let Some(first) = comparison(operator.text) {
            self.bump();
            let (mut links, mut operands) = (vec![first], vec![left, self.operand()?]);
            while let Some(next) = comparison(self.peek().text).filter(|next| is_order(&first) && is_order(next)) {
                self.bump();
                links.push(next);
                operands.push(self.operand()?);
            }
            if links.len() == 1 {
                ExprKind::Operator(Op::Compare(first), operands)
            } else {
                ExprKind::Chain(links, operands)
            }
        } else {
            return Ok(left);
        };
        if comparison(self.peek().text).is_some() || self.at("is") || (self.at("in") && !self.is_in_let) {
            let error = Diagnostic::error("syntax", self.peek().span, "only `<`, `<=`, `>` and `>=` can be chained");
            return Err(self.errors.report(error.with_help("add parentheses, or join the comparisons with `&&`")));
        }
        self.node(kind, start, operator.span)
    }

    /// What a comparison or a range takes.
    pub(super) fn operand(&mut self) -> Parsed<Expr> {
        self.bitwise(0)
    }

    /// The operators on bits from this level on, the loosest first. The levels share one frame of the stack.
    fn bitwise(&mut self, least: usize) -> Parsed<Expr> {
        let mut left: Expr = self.sum()?;
        while let Some((level, op)) = self.bit_operator().filter(|(level, _)| *level >= least) {
            let mut at: Span = self.bump().span;
            if matches!(op, Primitive::ShiftLeft | Primitive::ShiftRight) {
                at = at.to(self.bump().span);
            }
            let right: Expr = self.bitwise(level + 1)?;
            left = self.infix(op.op(), vec![left, right], at)?;
        }
        Ok(left)
    }

    fn bit_operator(&self) -> Option<(usize, Primitive)> {
        Some(match self.peek().text {
            "|" if !self.at_pair("|", "|") && !self.at_arm() => (0, Primitive::BitOr),
            "^" => (1, Primitive::BitXor),
            "&" => (2, Primitive::BitAnd),
            "<" if self.at_pair("<", "<") => (3, Primitive::ShiftLeft),
            ">" if self.at_pair(">", ">") => (3, Primitive::ShiftRight),
            _ => return None,
        })
    }

    /// Whether the `|` that comes next begins an arm of a `match`. No integer begins like a pattern, so the arrow may be missing.
    fn at_arm(&self) -> bool {
        let pattern = self.ahead(1);
        (pattern.kind == Kind::Constructor && !self.is_constant(pattern))
            || (pattern.text == "_" && MAPS_TO.contains(&self.ahead(2).text))
    }

    pub(super) fn sum(&mut self) -> Parsed<Expr> {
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
            "~" => {
                let (at, operand) = (self.bump().span, self.nested(Self::unary)?);
                return self.node(ExprKind::Complement(operand.into()), at, at);
            }
            "forall" => return self.bound(Binder::Quantifier(Quantifier::Forall)),
            "exists" => return self.bound(Binder::Quantifier(Quantifier::Exists)),
            "sum" if self.at_binder() => return self.bound(Binder::Sum),
            "count" if self.at_binder() => return self.bound(Binder::Count),
            "let" if !self.at_lemmas_let() => return self.naming(),
            _ => return self.postfix(),
        };
        let (at, operand) = (self.bump().span, self.nested(Self::unary)?);
        let kind = match (&op, &operand.kind) {
            (Op::Neg, ExprKind::Literal(Value::Int(n))) => ExprKind::Literal(Value::Int(-n)),
            _ => ExprKind::Operator(op, vec![operand]),
        };
        self.node(kind, at, at)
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
                let mut operands = vec![expr, self.enclosed(|parser| parser.implication(&["==>"]))?];
                let op: Op = match () {
                    () if self.eat_any(&MAPS_TO) => Op::Store,
                    () if self.eat("..") => Primitive::Slice.op(),
                    () => Op::Select,
                };
                if op != Op::Select {
                    operands.push(self.enclosed(Self::expr)?);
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
            _ if self.is_constant(token) => ExprKind::Name(self.ident()),
            (Kind::Constructor, _) => self.construction()?,
            (_, "true" | "false") => ExprKind::Literal(Value::Bool(self.bump().text == "true")),
            (_, "{") => self.enclosed(Self::braced)?,
            (_, "[") => self.enclosed(Self::array)?,
            (_, "if") => self.enclosed(Self::choice)?,
            (_, "match") => self.enclosed(Self::cases)?,
            (_, "(") => {
                self.bump();
                let inner = self.enclosed(Self::expr)?;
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
        } else if &*name.name == "wrap" {
            return Ok(ExprKind::Call(name, self.parenthesised(Self::type_or_expr)?));
        } else if !matches!(&*name.name, "new_array" | "new_map") {
            return Ok(ExprKind::Call(name, self.parenthesised(Self::expr)?));
        }
        let opener = self.bump();
        let kind = if &*name.name == "new_map" {
            ExprKind::NewMap(Type { kind: self.key_and_value()?, span: self.since(name.span) })
        } else {
            let cell = self.ty()?;
            let mut argument = || self.expect(",").and_then(|()| self.enclosed(Self::expr));
            ExprKind::NewArray(cell, vec![argument()?, argument()?])
        };
        self.close(")", opener)?;
        Ok(kind)
    }

    fn construction(&mut self) -> Parsed<ExprKind> {
        let (name, next) = (self.ident(), self.peek());
        if !next.starts_line && next.kind == Kind::Constructor && !self.is_constant(next) {
            let error = Diagnostic::error("syntax", next.span, "a constructor's argument needs parentheses here");
            return Err(self.errors.report(error.with_help(format!("write `{} ({} ...)`", name.name, next.text))));
        }
        let starts_argument = matches!(next.kind, Kind::Integer | Kind::String | Kind::Constructor)
            || self.at_any(&["true", "false", "(", "{"])
            || (next.is_name() && !self.at_item() && !self.at_assertion() && !self.at_use() && !self.at_binder());
        let argument = if starts_argument && !next.starts_line { Some(self.nested(Self::postfix)?) } else { None };
        Ok(ExprKind::Construct(name, argument.map(Box::new)))
    }
}
