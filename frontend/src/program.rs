//! The typed program.
//!
//! A variable is known by its slot: its position among the variables in scope, parameters first. A declaration, a
//! match arm's binding, a quantifier and a `let` each add a slot at the end, and so does `result` in an `ensures`.
//!
//! A `for` is a block around a `while`, and a block by itself is an `if` without arms. A pure function is an item with one
//! `return`. What else has no kind of its own is an [`Op::Predicate`] with an index past the predicates.

use crate::imports::Visibility;
use crate::sugar::Sugar;
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::front_end::Declared;
use oblige_ir::horn::{ObligationKind, Variable};
use oblige_ir::op::{Cmp, Op, Quantifier, Range};
use oblige_ir::regex::Regex;
use oblige_ir::run::TypeNames;
use oblige_ir::span::Span;
use oblige_ir::symbol::Primitive;
use oblige_ir::types::{Type, TypeKind};
use oblige_ir::value::Value;
use oblige_ir::{Int, Name};
use std::collections::BTreeMap;
use std::sync::Arc;

#[doc(inline)]
pub use oblige_ir::front_end::Constant;

/// A program that has passed the type checker.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Program {
    /// The functions and lemmas, in source order. The lowered system numbers them in the same way.
    pub items: Vec<Item>,
    /// Each refers only to earlier ones.
    pub predicates: Vec<Predicate>,
    /// Their uses are already replaced by their values.
    pub constants: Vec<Constant>,
    /// The type declarations, in source order.
    pub type_names: Vec<(Name, Type)>,
    /// What the checker has to say about a valid program: `assert-assumes`.
    pub warnings: Vec<Diagnostic>,
    /// The integers and strings written in the program, sorted and distinct.
    pub literals: Vec<Value>,
    /// The regular expressions written in it, sorted and distinct.
    pub(crate) patterns: Vec<Arc<Regex>>,
    /// By item: the pure functions and the lemmas that are used.
    pub(crate) specifications: BTreeMap<usize, Specification>,
    /// The items that are known by their contracts alone. Each returns an arbitrary value that meets its `ensures`.
    pub(crate) externs: Vec<usize>,
    /// Which files see which declarations.
    pub(crate) visibility: Visibility,
    /// Where the declarations stand that have the name of something built in.
    pub(crate) hiding: BTreeMap<(Declared, Name), usize>,
}

/// What a pure function or a lemma is to those that mention it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Specification {
    /// That of its first definition in the lowered system. Its measure comes after its value and domain, or its conclusions.
    pub position: usize,
    /// If it is recursive, a number that all on a cycle with it share.
    pub cycle: Option<usize>,
    /// The written one, over its parameters.
    pub measure: Vec<Expr>,
}

impl TypeNames for Program {
    fn type_names(&self) -> &[(Name, Type)] {
        &self.type_names
    }
}

/// A named formula.
#[derive(Clone, Debug)]
pub struct Predicate {
    /// As declared.
    pub name: Name,
    /// They take the first slots.
    pub params: Vec<Variable>,
    /// The formula.
    pub body: Expr,
}

/// A function or a lemma.
#[derive(Clone, Debug)]
pub struct Item {
    /// As declared.
    pub name: Name,
    /// The keyword and the name.
    pub span: Span,
    /// They take the first slots.
    pub params: Vec<Variable>,
    /// What follows the parameters.
    pub body: Body,
    /// In source order. The interpreter and the lowering both take theirs from here, so they agree.
    pub obligations: Vec<Site>,
}

/// Where an obligation arises.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Site {
    /// What it claims.
    pub kind: ObligationKind,
    /// The keyword, operator or name of the callee. No two obligations share it.
    pub at: Span,
    /// The whole clause or expression.
    pub span: Span,
}

/// What an item consists of.
#[derive(Clone, Debug)]
pub enum Body {
    /// A `def`.
    Function(Function),
    /// A `lemma`, line by line.
    Lemma(Vec<LemmaStep>),
}

/// The contract and the code of a `def`.
#[derive(Clone, Debug)]
pub struct Function {
    /// The type that it returns.
    pub result: Type,
    /// Assumed on entry, and claimed at each call.
    pub requires: Vec<Clause>,
    /// Claimed at each return.
    pub ensures: Vec<Clause>,
    /// For each parameter, whether some statement assigns to it or to a part of it.
    pub assigned: Vec<bool>,
    /// The statements after the contract.
    pub block: Vec<Stmt>,
}

/// One line of a lemma.
#[derive(Clone, Debug)]
pub enum LemmaStep {
    /// A hypothesis for the lines after it.
    Requires(Clause),
    /// A conclusion.
    Ensures(Clause),
    /// Declares a variable for the result of a call.
    Let(Variable, Expr),
}

/// A formula after its keyword.
#[derive(Clone, Debug)]
pub struct Clause {
    /// Where the keyword stands.
    pub keyword: Span,
    /// What it says.
    pub formula: Expr,
}

/// A statement.
#[derive(Clone, Debug)]
pub struct Stmt {
    /// What it does.
    pub kind: StmtKind,
    /// All its text.
    pub span: Span,
}

/// The kinds of statement. A right side of `None` is an arbitrary value.
#[derive(Clone, Debug)]
pub enum StmtKind {
    /// Gives the next slot to a variable.
    Declare(Variable, Option<Expr>),
    /// Replaces a variable or a part of one.
    Assign(Place, Option<Expr>),
    /// Does nothing.
    Skip,
    /// Leaves the nearest loop.
    Break,
    /// Goes to the head of the nearest loop.
    Continue,
    /// Leaves the function with a value.
    Return(Expr),
    /// `assume` or `assert`.
    Assume(Expr),
    /// Claims a formula, and goes on either way.
    Check(Clause),
    /// The `if` and `elif` arms, then the `else` block.
    If(Vec<(Expr, Vec<Stmt>)>, Vec<Stmt>),
    /// A loop.
    While(Loop),
    /// Takes any one of the blocks.
    Branch(Vec<Vec<Stmt>>),
    /// Takes the arm for the value's constructor.
    Match(Expr, Vec<Arm>),
}

/// A `while` statement.
#[derive(Clone, Debug)]
pub struct Loop {
    /// Where `while` stands.
    pub keyword: Span,
    /// Tested before each turn.
    pub condition: Expr,
    /// Claimed before each test.
    pub invariants: Vec<Clause>,
    /// The body.
    pub block: Vec<Stmt>,
}

/// One arm of a `match`.
#[derive(Clone, Debug)]
pub struct Arm {
    /// The constructors that lead here: one, or for `_` all that no other arm has.
    pub constructors: Vec<usize>,
    /// The variable for the payload, if the arm names one.
    pub binding: Option<Variable>,
    /// The statements after `->`.
    pub block: Vec<Stmt>,
}

/// The left side of an assignment.
#[derive(Clone, Debug)]
pub struct Place {
    /// The variable.
    pub slot: usize,
    /// The way from it to the part, outermost first.
    pub path: Vec<Access>,
    /// The type of the part that is replaced.
    pub ty: Type,
}

/// One step from a value to a part of it.
#[derive(Clone, Debug)]
pub enum Access {
    /// The field of this index.
    Field(usize),
    /// An index or a key, and the `[` before it.
    Cell(Expr, Span),
}

/// An expression or a formula.
#[derive(Clone, Debug)]
pub struct Expr {
    /// Its outermost layer.
    pub kind: ExprKind,
    /// The type of its value.
    pub ty: Type,
    /// All its text.
    pub span: Span,
    /// The operator, or the name that is called.
    pub at: Span,
    /// Whether a function is called anywhere in it.
    pub has_call: bool,
}

/// The kinds of expression. Operands are listed in the order of evaluation.
#[derive(Clone, Debug)]
pub enum ExprKind {
    /// A literal or a constant.
    Value(Value),
    /// The variable in this slot.
    Local(usize),
    /// A parameter's value on entry.
    Old(usize),
    /// An operation and its operands.
    Apply(Op, Vec<Expr>),
    /// An operation whose operands are written in another order than it takes them. Each has its position there.
    Permuted(Op, Vec<(usize, Expr)>),
    /// Comparisons of each operand with the next, up to the first that fails.
    Chain(Vec<Cmp>, Vec<Expr>),
    /// A call of the item of this index.
    Call(usize, Vec<Expr>),
    /// A quantifier, the name of its variable, the range and the body.
    Quantified(Quantifier, Name, Box<Range<Expr>>, Box<Expr>),
}

impl Program {
    /// The index of the function or lemma of this name.
    pub fn item(&self, name: &str) -> Option<usize> {
        self.items.iter().position(|item| &*item.name == name)
    }
}

impl Program {
    /// Whether a call or a `use` in one item leads back to it.
    pub(crate) fn is_cyclic(&self, caller: usize, callee: usize) -> bool {
        let cycle = |item: usize| self.specifications.get(&item)?.cycle;
        cycle(caller).is_some() && cycle(caller) == cycle(callee)
    }
}

impl LemmaStep {
    /// An `ensures`, as opposed to a `use`.
    pub(crate) fn conclusion(&self) -> Option<&Clause> {
        let LemmaStep::Ensures(clause) = self else { return None };
        Some(clause).filter(|_| !matches!(clause.formula.sugar(), Some((Sugar::Use(_), _))))
    }
}

/// The place of the obligation that a recursive call makes progress, given the name that it calls.
pub(crate) fn descent_at(name: Span) -> Span {
    Span::new(name.start, name.end + 1)
}

impl Item {
    /// All that it requires.
    pub(crate) fn requires(&self) -> Vec<&Clause> {
        match &self.body {
            Body::Function(function) => function.requires.iter().collect(),
            Body::Lemma(steps) => {
                steps.iter().filter_map(|it| if let LemmaStep::Requires(it) = it { Some(it) } else { None }).collect()
            }
        }
    }

    /// The expression that a pure function returns.
    pub(crate) fn returned(&self) -> Option<&Expr> {
        if let [Stmt { kind: StmtKind::Return(body), .. }] = &self.function()?.block[..] { Some(body) } else { None }
    }

    /// The contract and the code, unless this is a lemma.
    pub fn function(&self) -> Option<&Function> {
        match &self.body {
            Body::Function(function) => Some(function),
            Body::Lemma(_) => None,
        }
    }

    /// The index among this item's obligations of the one at a keyword, operator or call.
    pub fn obligation_at(&self, at: Span) -> Option<usize> {
        self.obligations.binary_search_by_key(&at, |site| site.at).ok()
    }
}

impl Expr {
    /// One that stands for some text, and has no obligation there.
    pub(crate) fn made(kind: ExprKind, ty: Type, span: Span) -> Expr {
        let mut expr: Expr = Expr { kind, ty, span, at: Span::default(), has_call: false };
        expr.has_call = match &expr.kind {
            ExprKind::Call(..) => true,
            // No call in a formula is a step of the code.
            ExprKind::Quantified(_, _, range, _) => range.operands().iter().any(|end| end.has_call),
            _ => expr.parts().iter().any(|part| part.has_call),
        };
        expr
    }

    pub(crate) fn int(value: impl Into<Int>, span: Span) -> Expr {
        Expr::made(ExprKind::Value(Value::Int(value.into())), Type::int(), span)
    }

    pub(crate) fn is_array(&self) -> bool {
        matches!(self.ty.kind(), TypeKind::Array(_))
    }

    /// Its operands, and the body after the range.
    pub(crate) fn parts(&self) -> Vec<&Expr> {
        match &self.kind {
            ExprKind::Value(_) | ExprKind::Local(_) | ExprKind::Old(_) => Vec::new(),
            ExprKind::Apply(_, parts) | ExprKind::Chain(_, parts) | ExprKind::Call(_, parts) => parts.iter().collect(),
            ExprKind::Permuted(_, parts) => parts.iter().map(|(_, part)| part).collect(),
            ExprKind::Quantified(_, _, range, body) => range.operands().into_iter().chain([&**body]).collect(),
        }
    }

    /// The range of a quantifier or a sum.
    pub(crate) fn range(&self) -> Option<&Range<Expr>> {
        if let ExprKind::Quantified(_, _, range, _) = &self.kind { Some(range) } else { Some(self.as_sum()?.1) }
    }

    /// The name, the range and the summand of a sum.
    pub(crate) fn as_sum(&self) -> Option<(&Name, &Range<Expr>, &Expr)> {
        let ExprKind::Apply(op, operands) = &self.kind else { return None };
        let ExprKind::Quantified(_, name, range, summand) = &operands.first()?.kind else { return None };
        (op.primitive() == Some(Primitive::Sum)).then_some((name, range, summand))
    }

    /// Whether this is the constant `true`, as in a loop that only `break` and `return` can leave.
    pub(crate) fn is_true(&self) -> bool {
        matches!(self.kind, ExprKind::Value(Value::Bool(true)))
    }

    /// Whether in a formula this is false, rather than undefined, when it holds an undefined term.
    pub(crate) fn is_proposition(&self) -> bool {
        match &self.kind {
            ExprKind::Apply(op, _) if Sugar::of(op).is_some() => Sugar::of(op) == Some(Sugar::Formula),
            ExprKind::Apply(op, _) | ExprKind::Permuted(op, _) => op.is_proposition() && self.ty.is_bool(),
            ExprKind::Chain(..) | ExprKind::Quantified(..) => true,
            _ => false,
        }
    }
}

/// The results for the operands of an [`ExprKind::Permuted`], computed as written and listed as its operation wants.
pub(crate) fn arrange<'a, T, E>(
    operands: &'a [(usize, Expr)],
    mut compute: impl FnMut(&'a Expr) -> Result<T, E>,
) -> Result<Vec<T>, E> {
    let mut results =
        operands.iter().map(|(position, operand)| Ok((*position, compute(operand)?))).collect::<Result<Vec<_>, E>>()?;
    results.sort_by_key(|(position, _)| *position);
    Ok(results.into_iter().map(|(_, result)| result).collect())
}

impl Expr {
    pub(crate) fn sugar(&self) -> Option<(Sugar, &[Expr])> {
        let ExprKind::Apply(op, operands) = &self.kind else { return None };
        Some((Sugar::of(op)?, operands))
    }

    /// Whether this is the right side of `+=` or its like.
    pub(crate) fn is_update(&self) -> bool {
        match (self.sugar(), &self.kind) {
            (Some((Sugar::Convert, [inner])), _) => inner.is_update(),
            (_, ExprKind::Apply(_, operands)) => {
                matches!(operands.first().and_then(Expr::sugar), Some((Sugar::Current, _)))
            }
            _ => false,
        }
    }
}

impl Sugar {
    pub(crate) fn apply(self, operands: Vec<Expr>) -> ExprKind {
        ExprKind::Apply(self.op(), operands)
    }
}
