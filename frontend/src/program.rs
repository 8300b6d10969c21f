//! The typed program.
//!
//! A variable is known by its slot: its position among the variables in scope, parameters first. A declaration, a
//! match arm's binding and a quantifier each add a slot at the end, and so does `result` in an `ensures`.

use crate::Name;
use crate::diagnostic::Diagnostic;
use crate::horn::{ObligationKind, Variable};
use crate::op::{Cmp, Op, Quantifier, Range};
use crate::span::Span;
use crate::types::Type;
use crate::value::Value;

/// A program that has passed the type checker.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Program {
    /// The functions and lemmas, in source order. The lowered system numbers them in the same way.
    pub items: Vec<Item>,
    /// Each refers only to earlier ones.
    pub predicates: Vec<Predicate>,
    pub constants: Vec<Constant>,
    /// The type declarations, in source order.
    pub type_names: Vec<(Name, Type)>,
    /// What the checker has to say about a valid program: `assert-assumes`.
    pub warnings: Vec<Diagnostic>,
    /// The integers and strings written in the program, sorted and distinct.
    pub literals: Vec<Value>,
}

/// A named value.
#[derive(Clone, Debug)]
pub struct Constant {
    pub name: Name,
    pub ty: Type,
    pub value: Value,
}

/// A named formula.
#[derive(Clone, Debug)]
pub struct Predicate {
    pub name: Name,
    pub params: Vec<Variable>,
    pub body: Expr,
}

/// A function or a lemma.
#[derive(Clone, Debug)]
pub struct Item {
    pub name: Name,
    /// The keyword and the name.
    pub span: Span,
    pub params: Vec<Variable>,
    pub body: Body,
    /// In source order. The interpreter and the lowering both take theirs from here, so they agree.
    pub obligations: Vec<Site>,
}

/// Where an obligation arises.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Site {
    pub kind: ObligationKind,
    /// The keyword, operator or name of the callee. No two obligations share it.
    pub at: Span,
    /// The whole clause or expression.
    pub span: Span,
}

/// What an item consists of.
#[derive(Clone, Debug)]
pub enum Body {
    Function(Function),
    Lemma(Vec<LemmaStep>),
}

/// The contract and the code of a `def`.
#[derive(Clone, Debug)]
pub struct Function {
    pub result: Type,
    pub requires: Vec<Clause>,
    pub ensures: Vec<Clause>,
    /// For each parameter, whether some statement assigns to it or to a part of it.
    pub assigned: Vec<bool>,
    pub block: Vec<Stmt>,
}

/// One line of a lemma.
#[derive(Clone, Debug)]
pub enum LemmaStep {
    Requires(Clause),
    Ensures(Clause),
    /// Declares a variable for the result of a call.
    Let(Variable, Expr),
}

/// A formula after its keyword.
#[derive(Clone, Debug)]
pub struct Clause {
    pub keyword: Span,
    pub formula: Expr,
}

/// A statement.
#[derive(Clone, Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

/// The kinds of statement. A right side of `None` is an arbitrary value.
#[derive(Clone, Debug)]
pub enum StmtKind {
    Declare(Variable, Option<Expr>),
    Assign(Place, Option<Expr>),
    Skip,
    Break,
    Continue,
    Return(Expr),
    /// `assume` or `assert`.
    Assume(Expr),
    Check(Clause),
    /// The `if` and `elif` arms, then the `else` block.
    If(Vec<(Expr, Vec<Stmt>)>, Vec<Stmt>),
    While(Loop),
    Branch(Vec<Vec<Stmt>>),
    Match(Expr, Vec<Arm>),
}

/// A `while` statement.
#[derive(Clone, Debug)]
pub struct Loop {
    pub keyword: Span,
    pub condition: Expr,
    pub invariants: Vec<Clause>,
    pub block: Vec<Stmt>,
}

/// One arm of a `match`.
#[derive(Clone, Debug)]
pub struct Arm {
    /// The constructors that lead here: one, or for `_` all that no other arm has.
    pub constructors: Vec<usize>,
    pub binding: Option<Variable>,
    pub block: Vec<Stmt>,
}

/// The left side of an assignment.
#[derive(Clone, Debug)]
pub struct Place {
    pub slot: usize,
    pub path: Vec<Access>,
    /// The type of the part that is replaced.
    pub ty: Type,
}

/// One step from a value to a part of it.
#[derive(Clone, Debug)]
pub enum Access {
    Field(usize),
    /// An index or a key, and the `[` before it.
    Cell(Expr, Span),
}

/// An expression or a formula.
#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub ty: Type,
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
    Local(usize),
    /// A parameter's value on entry.
    Old(usize),
    Apply(Op, Vec<Expr>),
    /// An operation whose operands are written in another order than it takes them. Each has its position there.
    Permuted(Op, Vec<(usize, Expr)>),
    /// Comparisons of each operand with the next, up to the first that fails.
    Chain(Vec<Cmp>, Vec<Expr>),
    /// A call of the item of this index.
    Call(usize, Vec<Expr>),
    Quantified(Quantifier, Name, Box<Range<Expr>>, Box<Expr>),
}

impl Program {
    /// The index of the function or lemma of this name.
    pub fn item(&self, name: &str) -> Option<usize> {
        self.items.iter().position(|item| &*item.name == name)
    }
}

impl Item {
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
    /// Whether this is the constant `true`, as in a loop that only `break` and `return` can leave.
    pub(crate) fn is_true(&self) -> bool {
        matches!(self.kind, ExprKind::Value(Value::Bool(true)))
    }

    /// Whether in a formula this is false, rather than undefined, when it holds an undefined term.
    pub(crate) fn is_proposition(&self) -> bool {
        match &self.kind {
            ExprKind::Apply(op, _) | ExprKind::Permuted(op, _) => op.is_proposition(),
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
