//! Terms in the form that Coq sees, where a proposition is not a boolean.
//!
//! In this form a boolean `b` stands in a proposition as `b = true`, a proposition `P` stands in a value as
//! `Ite(P, true, false)`, and an equality of propositions is an equivalence. Nothing here simplifies, and only values
//! are put for variables, so the text of an instance is the instance of the text.

use oblige_ir::extensionality::same_cells;
use oblige_ir::horn::Variable;
use oblige_ir::op::{Cmp, Op, Quantifier, Range};
use oblige_ir::symbol::{Primitive, Symbol};
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::{Type, TypeKind};

/// A named formula: the user's, or one that the export defines.
pub(super) struct Predicate {
    pub params: Vec<Variable>,
    pub meaning: Meaning,
}

pub(super) enum Meaning {
    Body(Term),
    /// It is a primitive or a recursive function, which only lemmas tell of.
    Opaque,
    /// It has the facts of this relation.
    Facts(usize),
    /// The predicate `body`, which has more parameters, holds for some values of those. For the frame of a loop, they are a
    /// tuple of which the predicate `entered` holds.
    Witnessed {
        body: usize,
        entered: Option<usize>,
    },
}

impl Predicate {
    pub fn body(&self) -> Option<&Term> {
        if let Meaning::Body(body) = &self.meaning { Some(body) } else { None }
    }
}

impl Meaning {
    pub fn entered(&self) -> Option<usize> {
        if let Meaning::Witnessed { entered, .. } = self { *entered } else { None }
    }
}

impl Table<Predicate> {
    /// That of the predicate that a formula calls.
    pub fn meaning(&self, formula: &Term) -> Option<&Meaning> {
        let (Op::Predicate(index), _) = formula.application()? else { return None };
        Some(&self[*index].meaning).filter(|meaning| !matches!(meaning, Meaning::Opaque))
    }

    /// Whether a formula has a quantifier, or calls a predicate whose own body has one.
    pub fn quantifies(&self, formula: &Term) -> bool {
        let calls = |part: &Term| matches!(self.meaning(part), Some(Meaning::Body(body)) if body.has_quantifier());
        formula.has_quantifier() || formula.any(calls)
    }
}

/// Something for each index that `Op::Predicate` may have.
pub(super) struct Table<T> {
    pub own: Vec<T>,
    pub builtins: Vec<T>,
    pub primitive: T,
}

impl<T> std::ops::Index<usize> for Table<T> {
    type Output = T;

    fn index(&self, index: usize) -> &T {
        match Symbol::of(index) {
            Symbol::Builtin(position) => &self.builtins[position],
            symbol => symbol.position().map_or(&self.primitive, |position| &self.own[position]),
        }
    }
}

/// Whether this is the conclusion of a lemma that is used.
pub(super) fn is_use(term: &Term) -> bool {
    matches!(term.call(), Some((Symbol::Conclusion(_), _)))
}

/// A boolean term of the lowered form, as a proposition.
pub(super) fn proposition(term: &Term) -> Term {
    match term.kind() {
        _ if is_use(term) || matches!(term.primitive(), Some((Primitive::Descent, _))) => all([]),
        TermKind::Bool(true) => all([]),
        TermKind::Bool(false) => any([]),
        TermKind::Quantified { quantifier, name, range, body } => {
            Term::quantified(*quantifier, name.clone(), range.map(value), proposition(body))
        }
        TermKind::Apply(op, operands) if op.is_proposition() => match (op, operands.as_slice()) {
            (Op::Not, [operand]) if !operand.is_proposition() => equal(&value(operand), &Term::bool(false)),
            (Op::Compare(Cmp::Ne), [left, right]) => not(proposition(&equal(left, right))),
            (Op::Compare(_), [left, right]) if left.is_proposition() || right.is_proposition() => {
                equal(&proposition(left), &proposition(right))
            }
            (Op::And, _) => all(operands.iter().map(proposition)),
            (Op::Or, _) => any(operands.iter().map(proposition)),
            (Op::Not | Op::Implies, _) => test(op.clone(), operands.iter().map(proposition).collect()),
            _ => test(op.clone(), operands.iter().map(value).collect()),
        },
        _ => is_true(&value(term)),
    }
}

/// A term of the lowered form, as a value.
pub(super) fn value(term: &Term) -> Term {
    let ite = |condition: &Term, then: Term, otherwise: Term| {
        Term::apply(Op::Ite, vec![proposition(condition), then, otherwise], term.ty().clone())
    };
    if let Some(sum) = term.as_sum() {
        return Term::sum(sum.name.clone(), sum.range.map(value), value(sum.summand));
    }
    match term.kind() {
        _ if term.is_proposition() => ite(term, Term::bool(true), Term::bool(false)),
        TermKind::Apply(Op::Ite, operands) => ite(&operands[0], value(&operands[1]), value(&operands[2])),
        _ => term.map_parts(value),
    }
}

/// Whether this is a variable, or a field or a payload of such a term.
pub(super) fn is_path(term: &Term) -> bool {
    match term.kind() {
        TermKind::Apply(Op::Field(_) | Op::Payload(_), whole) => is_path(&whole[0]),
        kind => matches!(kind, TermKind::Var(_)),
    }
}

/// Whether this is a proposition in the place of a boolean.
pub(super) fn is_reflection(term: &Term) -> bool {
    matches!(term.application(), Some((Op::Ite, [_, a, b])) if (a.as_bool(), b.as_bool()) == (Some(true), Some(false)))
}

pub(super) fn test(op: Op, operands: Vec<Term>) -> Term {
    Term::apply(op, operands, Type::bool())
}

pub(super) fn connect(op: Op, operands: impl IntoIterator<Item = Term>) -> Term {
    let mut operands: Vec<Term> = operands.into_iter().collect();
    if operands.len() == 1 { operands.remove(0) } else { test(op, operands) }
}

pub(super) fn all(operands: impl IntoIterator<Item = Term>) -> Term {
    connect(Op::And, operands)
}

pub(super) fn any(operands: impl IntoIterator<Item = Term>) -> Term {
    connect(Op::Or, operands)
}

pub(super) fn not(operand: Term) -> Term {
    test(Op::Not, vec![operand])
}

pub(super) fn implies(premise: Term, conclusion: Term) -> Term {
    test(Op::Implies, vec![premise, conclusion])
}

pub(super) fn compare(cmp: Cmp, left: &Term, right: &Term) -> Term {
    Term::compare(cmp, left.clone(), right.clone())
}

/// An equality of values, or an equivalence of propositions.
pub(super) fn equal(left: &Term, right: &Term) -> Term {
    compare(Cmp::Eq, left, right)
}

pub(super) fn is_true(value: &Term) -> Term {
    equal(value, &Term::bool(true))
}

/// An integer that tells a key from all others. For a string it is `Str.code`, which stands here as its `Length`.
pub(super) fn code(key: &Term) -> Term {
    if key.ty().is_int() { key.clone() } else { key.length() }
}

pub(super) fn indices(length: &Term) -> Range<Term> {
    Range::Between(Term::int(0), length.clone())
}

pub(super) fn within(range: &Range<Term>, element: &Term) -> Term {
    match range {
        Range::Between(low, high) => all([compare(Cmp::Le, low, element), compare(Cmp::Lt, element, high)]),
        Range::Keys(map) => map.has_key(element),
    }
}

/// What a quantified formula says of one element, its range included.
pub(super) fn instance(quantified: &Term, element: &Term) -> Term {
    let TermKind::Quantified { quantifier, range, body, .. } = quantified.kind() else { return quantified.clone() };
    let op = if *quantifier == Quantifier::Forall { Op::Implies } else { Op::And };
    test(op, vec![within(range, element), body.instantiate(element)])
}

/// The values that a term is made of. Those of a sum are the ends of its range and what its summand is about.
pub(super) fn operands(term: &Term) -> Vec<Term> {
    match (term.as_sum(), term.application()) {
        (Some(sum), _) => sum.range.operands().into_iter().cloned().chain(sum.parameters()).collect(),
        (_, application) => {
            application.into_iter().flat_map(|it| it.1).filter(|it| !it.is_proposition()).cloned().collect()
        }
    }
}

/// That a measure is smaller at some arguments than at the parameters, as `Rec.less` has it.
pub(super) fn less(measure: &[Term], args: &[Term]) -> Term {
    measure.iter().map(value).rfold(any([]), |rest, old| {
        let new: Term = old.substitute(args);
        any([all([Term::int(0).at_most(&old), new.below(&old)]), all([new.at_most(&old), rest])])
    })
}

/// What it takes for two values of a type with parts to be equal. Members come in the order of their names.
pub(super) fn same_parts(left: &Term, right: &Term) -> Term {
    let members = left.ty().members().iter().enumerate();
    match left.ty().kind() {
        TypeKind::Record(_) => all(members.map(|(at, _)| equal(&left.field(at), &right.field(at)))),
        TypeKind::Sum(_) => all(members.map(|(at, member)| {
            let payloads = (!member.ty.is_unit()).then(|| equal(&left.payload(at), &right.payload(at)));
            implies(left.is(at), all([right.is(at)].into_iter().chain(payloads)))
        })),
        TypeKind::Array(_) | TypeKind::Map(..) => all(same_cells(left, right)),
        TypeKind::Bool => equal(&is_true(left), &is_true(right)),
        TypeKind::Int | TypeKind::String => equal(&code(left), &code(right)),
    }
}
