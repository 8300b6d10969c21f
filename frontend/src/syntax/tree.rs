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
    Extern { result: Type, clauses: Vec<Clause> },
    Function { result: Type, clauses: Vec<Clause>, body: Expr },
    Lemma(Vec<Clause>),
}

pub(crate) enum Clause {
    Requires(Claim),
    Ensures(Claim),
    Let(Ident, Expr),
    Decreases(Span, Vec<Expr>),
    Use(Use),
}

/// `use lemma(args)`.
pub(crate) struct Use {
    pub lemma: Ident,
    pub args: Vec<Expr>,
    pub span: Span,
}

/// An `import`, with the path as it is written.
pub(crate) struct Import {
    pub path: String,
    pub span: Span,
}

/// What one file holds.
#[derive(Default)]
pub(crate) struct File {
    pub imports: Vec<Import>,
    pub items: Vec<Item>,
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
    Ranged(Box<Expr>, Box<Expr>),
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
    /// `place += value` and its like, with the operator and where it stands.
    Update(Expr, Op, Span, Expr),
    Use(Use),
    For(Box<For>),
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

pub(crate) struct For {
    pub counter: Ident,
    pub low: Expr,
    pub high: Expr,
    pub invariants: Vec<Claim>,
    pub body: Vec<Stmt>,
    /// Where `end` stands.
    pub closing: Span,
}

pub(crate) struct Arm<Body = Vec<Stmt>> {
    /// A constructor, or `_`.
    pub pattern: Ident,
    pub binding: Option<Ident>,
    pub body: Body,
}

/// What is made of the values of a body over a range.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Binder {
    Quantifier(Quantifier),
    Sum,
    Count,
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
    /// Each of the names has the one range.
    Bound(Binder, Vec<Ident>, Box<Range<Expr>>, Box<Expr>),
    /// `~`.
    Complement(Box<Expr>),
    /// `<==>`.
    Equivalence(Vec<Expr>),
    /// Each test followed by its arm, and then the last arm.
    If(Vec<Expr>),
    Match(Box<Expr>, Vec<Arm<Expr>>),
    Let(Ident, Box<Expr>, Box<Expr>),
    With(Box<Expr>, Vec<(Ident, Expr)>),
    Array(Vec<Expr>),
    /// As the first argument of `wrap`, unless it is a name.
    Type(Type),
}

impl ExprKind {
    pub(crate) fn children(&self) -> Vec<&Expr> {
        match self {
            ExprKind::Literal(_) | ExprKind::Name(_) | ExprKind::NewMap(_) | ExprKind::Type(_) => Vec::new(),
            ExprKind::Call(_, all)
            | ExprKind::Operator(_, all)
            | ExprKind::Chain(_, all)
            | ExprKind::Equivalence(all)
            | ExprKind::If(all)
            | ExprKind::Array(all)
            | ExprKind::NewArray(_, all) => all.iter().collect(),
            ExprKind::Record(fields) => fields.iter().map(|(_, value)| value).collect(),
            ExprKind::Construct(_, payload) => payload.as_deref().into_iter().collect(),
            ExprKind::Field(inner, _)
            | ExprKind::Payload(inner, _)
            | ExprKind::Is(inner, _)
            | ExprKind::Complement(inner) => vec![inner],
            ExprKind::Match(subject, arms) => {
                [&**subject].into_iter().chain(arms.iter().map(|arm| &arm.body)).collect()
            }
            ExprKind::Let(_, value, body) => vec![value, body],
            ExprKind::With(record, fields) => [&**record].into_iter().chain(fields.iter().map(|it| &it.1)).collect(),
            ExprKind::Bound(_, _, range, body) => range.operands().into_iter().chain([&**body]).collect(),
        }
    }
}

impl Stmt {
    /// Calls `visit` on each of these statements and on those nested in them.
    pub(crate) fn walk<'t>(block: &'t [Stmt], visit: &mut impl FnMut(&'t Stmt)) {
        for stmt in block {
            visit(stmt);
            let blocks: Vec<&Vec<Stmt>> = match &stmt.kind {
                StmtKind::If(arms, otherwise) => arms.iter().map(|(_, block)| block).chain([otherwise]).collect(),
                StmtKind::While(_, _, body) => vec![body],
                StmtKind::For(repetition) => vec![&repetition.body],
                StmtKind::Branch(arms) => arms.iter().collect(),
                StmtKind::Match(_, arms) => arms.iter().map(|arm| &arm.body).collect(),
                _ => Vec::new(),
            };
            blocks.into_iter().for_each(|block| Stmt::walk(block, visit));
        }
    }
}
