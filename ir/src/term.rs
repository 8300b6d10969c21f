//! Terms of the lowered form: first-order, typed, and total.
//!
//! A partial operation outside its domain has an unspecified value here, as in SMT-LIB. The lowering guards each
//! one, so the truth of a lowered formula never depends on such a value.

use crate::op::{Cmp, Op, Quantifier, Range};
use crate::types::{Type, TypeKind};
use crate::value::Value;
use crate::{Int, Name};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

/// An immutable term, cheap to copy, compare and hash.
#[derive(Clone)]
pub struct Term(Arc<Node>);

struct Node {
    kind: TermKind,
    ty: Type,
    hash: u64,
}

/// The outermost layer of a term.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum TermKind {
    /// A variable of the enclosing rule, or a parameter of the enclosing relation or definition.
    Var(usize),
    /// A quantified variable, as a de Bruijn index: 0 belongs to the nearest quantifier.
    Bound(usize),
    /// An integer literal.
    Int(Int),
    /// `true` or `false`.
    Bool(bool),
    /// A string literal.
    String(Arc<str>),
    /// An operation and its operands.
    Apply(Op, Vec<Term>),
    /// The range lies outside the variable's scope. The name is only a hint for printing.
    Quantified {
        /// Which way it quantifies.
        quantifier: Quantifier,
        /// The variable's name in the source.
        name: Name,
        /// What the variable ranges over.
        range: Range<Term>,
        /// The formula, in which the variable is `Bound(0)`.
        body: Term,
    },
}

impl Term {
    fn new(kind: TermKind, ty: Type) -> Term {
        let mut hasher = DefaultHasher::new();
        kind.hash(&mut hasher);
        Term(Arc::new(Node { kind, ty, hash: hasher.finish() }))
    }

    /// Its outermost layer.
    pub fn kind(&self) -> &TermKind {
        &self.0.kind
    }

    /// The type of its value.
    pub fn ty(&self) -> &Type {
        &self.0.ty
    }

    /// See [`TermKind::Var`].
    pub fn var(index: usize, ty: Type) -> Term {
        Term::new(TermKind::Var(index), ty)
    }

    /// See [`TermKind::Bound`].
    pub fn bound(index: usize, ty: Type) -> Term {
        Term::new(TermKind::Bound(index), ty)
    }

    /// An integer literal.
    pub fn int(value: impl Into<Int>) -> Term {
        Term::new(TermKind::Int(value.into()), Type::int())
    }

    /// `true` or `false`.
    pub fn bool(value: bool) -> Term {
        Term::new(TermKind::Bool(value), Type::bool())
    }

    /// A string literal.
    pub fn string(text: Arc<str>) -> Term {
        Term::new(TermKind::String(text), Type::string())
    }

    /// The operation applied as it stands, with `ty` the type of the result.
    pub fn apply(op: Op, operands: Vec<Term>, ty: Type) -> Term {
        Term::new(TermKind::Apply(op, operands), ty)
    }

    /// An operation on two integers that gives an integer.
    pub fn arithmetic(op: Op, left: Term, right: Term) -> Term {
        Term::apply(op, vec![left, right], Type::int())
    }

    /// The comparison, as it stands.
    pub fn compare(cmp: Cmp, left: Term, right: Term) -> Term {
        Term::apply(Op::Compare(cmp), vec![left, right], Type::bool())
    }

    /// The formula that two terms of one type are equal.
    pub fn equal(left: Term, right: Term) -> Term {
        Term::compare(Cmp::Eq, left, right)
    }

    /// The conjunction, flattened and without constant operands.
    pub fn and(operands: impl IntoIterator<Item = Term>) -> Term {
        Term::connect(Op::And, true, operands)
    }

    /// The disjunction, flattened and without constant operands.
    pub fn or(operands: impl IntoIterator<Item = Term>) -> Term {
        Term::connect(Op::Or, false, operands)
    }

    fn connect(op: Op, neutral: bool, operands: impl IntoIterator<Item = Term>) -> Term {
        let mut flat: Vec<Term> = Vec::new();
        for operand in operands {
            match operand.kind() {
                TermKind::Bool(value) if *value == neutral => {}
                TermKind::Bool(_) => return operand,
                TermKind::Apply(inner, nested) if *inner == op => flat.extend(nested.iter().cloned()),
                _ => flat.push(operand),
            }
        }
        if flat.len() > 1 { Term::apply(op, flat, Type::bool()) } else { flat.pop().unwrap_or(Term::bool(neutral)) }
    }

    /// The implication, without constant operands.
    pub fn implies(self, conclusion: Term) -> Term {
        match (self.as_bool(), conclusion.as_bool()) {
            (Some(true), _) | (_, Some(true)) => conclusion,
            (Some(false), _) => Term::bool(true),
            (_, Some(false)) => self.negated(),
            _ => Term::apply(Op::Implies, vec![self, conclusion], Type::bool()),
        }
    }

    /// The negation. Only a constant, a negation or a comparison absorbs it.
    pub fn negated(&self) -> Term {
        match self.kind() {
            TermKind::Bool(value) => Term::bool(!value),
            TermKind::Apply(Op::Not, operands) => operands[0].clone(),
            TermKind::Apply(Op::Compare(cmp), operands) => {
                Term::compare(cmp.negated(), operands[0].clone(), operands[1].clone())
            }
            _ => Term::apply(Op::Not, vec![self.clone()], Type::bool()),
        }
    }

    /// The negation, pushed through the connectives and quantifiers.
    pub fn opposite(&self) -> Term {
        match self.kind() {
            TermKind::Apply(Op::And, operands) => Term::or(operands.iter().map(Term::opposite)),
            TermKind::Apply(Op::Or, operands) => Term::and(operands.iter().map(Term::opposite)),
            TermKind::Apply(Op::Implies, operands) => Term::and([operands[0].clone(), operands[1].opposite()]),
            TermKind::Quantified { quantifier, name, range, body } => {
                let dual = if *quantifier == Quantifier::Forall { Quantifier::Exists } else { Quantifier::Forall };
                Term::quantified(dual, name.clone(), range.clone(), body.opposite())
            }
            _ => self.negated(),
        }
    }

    /// The field of this index in this record.
    pub fn field(&self, index: usize) -> Term {
        Term::apply(Op::Field(index), vec![self.clone()], self.ty().members()[index].ty.clone())
    }

    /// The payload of this sum, if it has that constructor.
    pub fn payload(&self, constructor: usize) -> Term {
        Term::apply(Op::Payload(constructor), vec![self.clone()], self.ty().members()[constructor].ty.clone())
    }

    /// Whether this sum has a constructor.
    pub fn is(&self, constructor: usize) -> Term {
        Term::apply(Op::Is(constructor), vec![self.clone()], Type::bool())
    }

    /// The length of this array.
    pub fn length(&self) -> Term {
        Term::apply(Op::Length, vec![self.clone()], Type::int())
    }

    /// The cell of this array or map at an index or key.
    pub fn select(&self, key: &Term) -> Term {
        let cell: &Type = self.ty().cell().expect("only containers are read");
        Term::apply(Op::Select, vec![self.clone(), key.clone()], cell.clone())
    }

    /// Whether this map has a key.
    pub fn has_key(&self, key: &Term) -> Term {
        Term::apply(Op::Contains, vec![self.clone(), key.clone()], Type::bool())
    }

    /// The indices of this array, or the keys of this map.
    pub fn keys(&self) -> Range<Term> {
        match self.ty().kind() {
            TypeKind::Map(..) => Range::Keys(self.clone()),
            _ => Range::Between(Term::int(0), self.length()),
        }
    }

    /// See [`TermKind::Quantified`].
    pub fn quantified(quantifier: Quantifier, name: Name, range: Range<Term>, body: Term) -> Term {
        Term::new(TermKind::Quantified { quantifier, name, range, body }, Type::bool())
    }

    /// Its value, if it is `true` or `false` outright.
    pub fn as_bool(&self) -> Option<bool> {
        match self.kind() {
            TermKind::Bool(value) => Some(*value),
            _ => None,
        }
    }

    /// The operands of a conjunction; any other term is its own only conjunct.
    pub fn conjuncts(&self) -> &[Term] {
        match self.kind() {
            TermKind::Apply(Op::And, operands) => operands,
            TermKind::Bool(true) => &[],
            _ => std::slice::from_ref(self),
        }
    }

    /// The term that denotes a value.
    pub fn from_value(value: &Value, ty: &Type) -> Term {
        let apply = |op: Op, operands: Vec<Term>| Term::apply(op, operands, ty.clone());
        match (value, ty.kind()) {
            (Value::Int(n), _) => Term::int(n.clone()),
            (Value::Bool(b), _) => Term::bool(*b),
            (Value::String(text), _) => Term::string(text.clone()),
            (Value::Record(fields), _) => {
                apply(Op::Record, fields.iter().zip(ty.members()).map(|(v, m)| Term::from_value(v, &m.ty)).collect())
            }
            (Value::Variant(index, payload), _) => {
                apply(Op::Construct(*index), vec![Term::from_value(payload, &ty.members()[*index].ty)])
            }
            (Value::Array(cells), TypeKind::Array(cell)) => {
                let filler: Value = cells.first().cloned().unwrap_or_else(|| Value::simplest(cell));
                let filled = apply(Op::NewArray, vec![Term::int(cells.len()), Term::from_value(&filler, cell)]);
                let others = cells.iter().enumerate().filter(|(_, value)| **value != filler);
                others.fold(filled, |array, (at, v)| {
                    apply(Op::Store, vec![array, Term::int(at), Term::from_value(v, cell)])
                })
            }
            (Value::Map(entries), TypeKind::Map(key, cell)) => {
                entries.iter().fold(apply(Op::NewMap, Vec::new()), |map, (k, v)| {
                    apply(Op::Store, vec![map, Term::from_value(k, key), Term::from_value(v, cell)])
                })
            }
            (Value::Array(_) | Value::Map(_), _) => unreachable!("a container has a container's type"),
        }
    }

    /// Calls `visit` on this term and every subterm, parents first.
    pub fn walk(&self, visit: &mut impl FnMut(&Term)) {
        visit(self);
        match self.kind() {
            TermKind::Apply(_, operands) => operands.iter().for_each(|operand| operand.walk(visit)),
            TermKind::Quantified { range, body, .. } => {
                range.operands().into_iter().for_each(|operand| operand.walk(visit));
                body.walk(visit);
            }
            _ => {}
        }
    }

    /// Calls `visit` on each occurrence of a variable.
    pub fn variables(&self, visit: &mut impl FnMut(usize)) {
        self.walk(&mut |part| {
            if let TermKind::Var(var) = part.kind() {
                visit(*var);
            }
        });
    }

    /// Replaces each `Var(i)` by `values[i]`, without capture.
    pub fn substitute(&self, values: &[Term]) -> Term {
        self.rewrite_leaves(0, &|leaf, depth| match leaf.kind() {
            TermKind::Var(index) => values[*index].shifted(depth),
            _ => leaf.clone(),
        })
    }

    /// For the body of a quantifier: the body with `value` for the quantified variable.
    pub fn instantiate(&self, value: &Term) -> Term {
        self.rewrite_leaves(0, &|leaf, depth| match leaf.kind() {
            TermKind::Bound(index) if *index == depth => value.shifted(depth),
            TermKind::Bound(index) if *index > depth => Term::bound(index - 1, leaf.ty().clone()),
            _ => leaf.clone(),
        })
    }

    /// The same term, fit to stand under `by` more quantifiers.
    pub fn shifted(&self, by: usize) -> Term {
        if by == 0 {
            return self.clone();
        }
        self.rewrite_leaves(0, &|leaf, depth| match leaf.kind() {
            TermKind::Bound(index) if *index >= depth => Term::bound(index + by, leaf.ty().clone()),
            _ => leaf.clone(),
        })
    }

    /// The body of a quantifier over `Var(index)`: the reverse of [`Term::instantiate`] for a term without free
    /// bound variables.
    #[doc(hidden)]
    pub fn binding(&self, index: usize) -> Term {
        self.rewrite_leaves(0, &|leaf, depth| match leaf.kind() {
            TermKind::Var(other) if *other == index => Term::bound(depth, leaf.ty().clone()),
            _ => leaf.clone(),
        })
    }

    /// Whether the term has at most this many nodes. Takes no longer than that to tell.
    #[doc(hidden)]
    pub fn is_within(&self, nodes: usize) -> bool {
        fn spend(term: &Term, nodes: usize) -> Option<usize> {
            let left = nodes.checked_sub(1)?;
            match term.kind() {
                TermKind::Apply(_, operands) => operands.iter().try_fold(left, |left, operand| spend(operand, left)),
                TermKind::Quantified { range, body, .. } => {
                    range.operands().into_iter().chain([body]).try_fold(left, |left, operand| spend(operand, left))
                }
                _ => Some(left),
            }
        }
        spend(self, nodes).is_some()
    }

    fn rewrite_leaves(&self, depth: usize, rewrite: &dyn Fn(&Term, usize) -> Term) -> Term {
        match self.kind() {
            TermKind::Apply(op, operands) => {
                let operands = operands.iter().map(|operand| operand.rewrite_leaves(depth, rewrite)).collect();
                Term::apply(op.clone(), operands, self.ty().clone())
            }
            TermKind::Quantified { quantifier, name, range, body } => Term::quantified(
                *quantifier,
                name.clone(),
                range.map(|operand| operand.rewrite_leaves(depth, rewrite)),
                body.rewrite_leaves(depth + 1, rewrite),
            ),
            _ => rewrite(self, depth),
        }
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Term) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
            || (self.0.hash == other.0.hash && self.0.ty == other.0.ty && self.0.kind == other.0.kind)
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl std::fmt::Debug for Term {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.kind().fmt(f)
    }
}

impl Range<Term> {
    /// The type of a variable quantified over this range.
    pub fn element_type(&self) -> Type {
        match self {
            Range::Between(..) => Type::int(),
            Range::Keys(map) => map.ty().key(),
        }
    }

    /// The formula that an element is in this range.
    pub fn contains(&self, element: &Term) -> Term {
        match self {
            Range::Between(low, high) => Term::and([
                Term::compare(Cmp::Le, low.clone(), element.clone()),
                Term::compare(Cmp::Lt, element.clone(), high.clone()),
            ]),
            Range::Keys(map) => map.has_key(element),
        }
    }
}
