//! The untyped tree: what was written, with names unresolved.

use oblige_ir::Name;
use oblige_ir::op::{Cmp, Op, Quantifier, Range};
use oblige_ir::span::Span;
use oblige_ir::value::Value;

pub(crate) struct Ident {
    pub name: Name,
    pub span: Span,
}

pub(crate) struct Item {
    /// The keyword and the name.
    pub span: Span,
    pub name: Ident,
    pub params: Vec<(Type, Ident)>,
    pub kind: ItemKind,
}

pub(crate) enum ItemKind {
    Type(Type),
    Const(Expr),
    Predicate(Expr),
    Def { result: Type, clauses: Vec<Clause>, body: Vec<Stmt>, closing: Span },
    Lemma(Vec<Clause>),
}

pub(crate) enum Clause {
    Requires(Claim),
    Ensures(Claim),
    Let(Ident, Expr),
}

/// A formula after its keyword.
pub(crate) struct Claim {
    pub keyword: Span,
    pub span: Span,
    pub formula: Expr,
}

pub(crate) struct Type {
    pub kind: TypeKind,
    pub span: Span,
}

pub(crate) enum TypeKind {
    Named(Ident),
    Array(Box<Type>),
    Map(Box<Type>, Box<Type>),
    Record(Vec<(Ident, Type)>),
    Sum(Vec<(Ident, Type)>),
}

pub(crate) struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

/// A right side of `None` is an arbitrary value.
pub(crate) enum StmtKind {
    Declare(Type, Ident, Option<Expr>),
    Assign(Expr, Option<Expr>),
    Skip,
    Break,
    Continue,
    Return(Expr),
    Assume(Expr),
    Assert(Expr),
    Check(Claim),
    If(Vec<(Expr, Vec<Stmt>)>, Vec<Stmt>),
    While(Expr, Vec<Claim>, Vec<Stmt>),
    Branch(Vec<Vec<Stmt>>),
    Match(Expr, Vec<Arm>),
}

pub(crate) struct Arm {
    /// A constructor, or `_`.
    pub pattern: Ident,
    pub binding: Option<Ident>,
    pub body: Vec<Stmt>,
}

pub(crate) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
    /// The operator, or the name that is called.
    pub at: Span,
    /// The longest way down to a leaf.
    pub height: usize,
}

pub(crate) enum ExprKind {
    Literal(Value),
    Name(Ident),
    Call(Ident, Vec<Expr>),
    /// An operator that needs no name resolved. The operands are as written, so `k in m` has the key first.
    Operator(Op, Vec<Expr>),
    /// Two or more order comparisons in a row.
    Chain(Vec<Cmp>, Vec<Expr>),
    Record(Vec<(Ident, Expr)>),
    Construct(Ident, Option<Box<Expr>>),
    Field(Box<Expr>, Ident),
    Payload(Box<Expr>, Ident),
    Is(Box<Expr>, Ident),
    /// The cell type, then the length and the value.
    NewArray(Type, Vec<Expr>),
    /// The type of the whole map.
    NewMap(Type),
    Quantified(Quantifier, Ident, Box<Range<Expr>>, Box<Expr>),
}

impl ExprKind {
    pub(crate) fn children(&self) -> Vec<&Expr> {
        match self {
            ExprKind::Literal(_) | ExprKind::Name(_) | ExprKind::NewMap(_) => Vec::new(),
            ExprKind::Call(_, all)
            | ExprKind::Operator(_, all)
            | ExprKind::Chain(_, all)
            | ExprKind::NewArray(_, all) => all.iter().collect(),
            ExprKind::Record(fields) => fields.iter().map(|(_, value)| value).collect(),
            ExprKind::Construct(_, payload) => payload.as_deref().into_iter().collect(),
            ExprKind::Field(inner, _) | ExprKind::Payload(inner, _) | ExprKind::Is(inner, _) => vec![inner],
            ExprKind::Quantified(_, _, range, body) => range.operands().into_iter().chain([&**body]).collect(),
        }
    }
}
