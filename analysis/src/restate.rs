//! Other ways to say what has been inferred, for people. Nothing here is checked.

use oblige_ir::Int;
use oblige_ir::guards::pieces;
use oblige_ir::horn::{Fact, RelationKind, System};
use oblige_ir::linear::Linear;
use oblige_ir::op::{Cmp, Op, Quantifier, Range};
use oblige_ir::symbol::Symbol;
use oblige_ir::term::{Term, TermKind};

/// How many calls of predicates are tried.
const MOST_CALLS: usize = 24;

/// How many parts of one value are looked at.
const MOST_PARTS: usize = 64;

/// An inequality is noise if it has more terms than this, or a larger factor.
const MOST_TERMS: usize = 4;
const LARGEST_FACTOR: u32 = 1_000;

/// Formulas that a fact may imply, and that would then read better than it: calls of the file's predicates, and quantifiers
/// with their bounds in their ranges.
#[doc(hidden)]
pub fn restatements(system: &System, fact: &Fact) -> Vec<Term> {
    let mut found: Vec<Term> = calls(system, fact);
    found.extend(
        pieces(system, &fact.formula, false).iter().filter_map(|it| Some(narrowed(it)).filter(|new| new != it)),
    );
    found
}

/// The calls in the relation's contracts. Then those of the `requires` and of the function's other contracts, on the values
/// that the relation has.
fn calls(system: &System, fact: &Fact) -> Vec<Term> {
    let relation = &system.relations[fact.relation];
    let item = &system.items[relation.item];
    let contracts = || system.obligations[item.obligations.clone()].iter().flat_map(|it| &it.contract);
    let is_call = |piece: &Term| {
        piece.any(|part| part.is_proposition() && matches!(part.application(), Some((Op::Predicate(_), _))))
    };
    let own = contracts().filter(|it| it.relation == fact.relation).flat_map(|it| pieces(system, &it.formula, false));
    let mut found: Vec<Term> = own.filter(is_call).collect();

    let params = system.generic_atom(fact.relation).args.into_iter().zip(&relation.params);
    let is_current =
        |name: &str| if relation.kind == RelationKind::Summary { name == "result" } else { !name.starts_with("old(") };
    let parts = params.filter(|(_, it)| is_current(&it.name)).flat_map(|(param, _)| param.with_fields(MOST_PARTS));
    let has_parts = |value: &Term| value.ty().has_container() || !value.ty().members().is_empty();
    let values: Vec<Term> = parts.filter(has_parts).take(MOST_CALLS).collect();
    let mut integers: Vec<Term> = Vec::new();
    pieces(system, &fact.formula, false).iter().for_each(|piece| {
        if let TermKind::Quantified { range: Range::Between(_, high), .. } = narrowed(piece).kind() {
            integers.extend((!integers.contains(high) && !high.is_constant()).then(|| high.clone()));
        }
    });
    integers.extend(system.generic_atom(fact.relation).args.into_iter().filter(|param| param.ty().is_int()));

    let mut called: Vec<usize> = Vec::new();
    for formula in [&system.required(relation.item)].into_iter().chain(contracts().map(|it| &it.formula)) {
        formula.walk(&mut |part| match part.call() {
            Some((Symbol::Predicate(index), _)) if !called.contains(&index) => called.push(index),
            _ => {}
        });
    }
    for index in called {
        let mut applications: Vec<Vec<Term>> =
            system.applications(index, &|_| [&values[..], &integers].concat(), MOST_CALLS);
        applications.retain(|args| args.iter().any(|arg| values.contains(arg)));
        found.extend(
            applications
                .into_iter()
                .map(|args| Term::apply(Op::Predicate(index), args, oblige_ir::types::Type::bool())),
        );
    }
    found.truncate(MOST_CALLS);
    found
}

/// The formula with each premise that bounds a quantified variable as an end of its range.
fn narrowed(formula: &Term) -> Term {
    let TermKind::Quantified { quantifier: Quantifier::Forall, name, range: Range::Between(low, high), body } =
        formula.kind()
    else {
        return formula.clone();
    };
    let (mut low, mut high, mut body): (Term, Term, Term) = (low.clone(), high.clone(), hoisted(&narrowed(body)));
    if let Some((Op::Implies, [premise, conclusion])) = body.application() {
        let mut rest: Vec<Term> = Vec::new();
        for part in premise.conjuncts() {
            let is_variable = |term: &Term| *term.kind() == TermKind::Bound(0);
            let end = |mark: &Term, more: i32| {
                Linear::of(&mark.instantiate(&Term::int(0))).plus(&Term::int(more), &Int::ONE).written()
            };
            match part
                .application()
                .filter(|(_, sides)| sides.len() == 2 && is_variable(&sides[0]) && !sides[1].any(is_variable))
            {
                Some((Op::Compare(cmp @ (Cmp::Lt | Cmp::Le)), [_, mark])) => high = end(mark, (*cmp == Cmp::Le).into()),
                Some((Op::Compare(cmp @ (Cmp::Ge | Cmp::Gt)), [_, mark])) => low = end(mark, (*cmp == Cmp::Gt).into()),
                _ => rest.push(part.clone()),
            }
        }
        body = Term::and(rest).implies(conclusion.clone());
    }
    Term::quantified(Quantifier::Forall, name.clone(), Range::Between(low, high), body)
}

/// A `forall` after those of its premises that do not mention its variable.
fn hoisted(formula: &Term) -> Term {
    let TermKind::Quantified { quantifier: Quantifier::Forall, body, .. } = formula.kind() else {
        return formula.clone();
    };
    let Some((Op::Implies, [premise, conclusion])) = body.application() else { return formula.clone() };
    let is_inner = |part: &Term| part.has_quantifier() || part.any(|it| *it.kind() == TermKind::Bound(0));
    let (inner, outer): (Vec<Term>, Vec<Term>) = premise.conjuncts().iter().cloned().partition(is_inner);
    let rest: Term = Term::and(inner).implies(conclusion.clone());
    Term::and(outer)
        .instantiate(&Term::int(0))
        .implies(formula.map_parts(|part| if part == body { rest.clone() } else { part.clone() }))
}

/// Whether some cases only say that either a loop has not begun, and nothing has changed, or it has.
fn is_about_the_start(cases: &[Term]) -> bool {
    let is_bound =
        |part: &Term| matches!(part.application(), Some((Op::Compare(Cmp::Le | Cmp::Lt | Cmp::Ge | Cmp::Gt), _)));
    let is_copy = |part: &Term| matches!(part.application(), Some((Op::Compare(Cmp::Eq), [whole, _])) if whole.ty().has_container());
    matches!(cases, [start, later] if start.conjuncts().iter().any(is_copy) && later.conjuncts().iter().all(is_bound))
}

/// A weaker formula without the inequalities that only a convex hull would think of.
#[doc(hidden)]
pub fn without_noise(formula: &Term) -> Term {
    match formula.kind() {
        TermKind::Apply(Op::And, parts) => Term::and(parts.iter().map(without_noise)),
        TermKind::Apply(Op::Or, parts) if is_about_the_start(parts) => Term::bool(true),
        TermKind::Apply(Op::Or, parts) => Term::or(parts.iter().map(without_noise)),
        TermKind::Apply(Op::Implies, sides) => sides[0].clone().implies(without_noise(&sides[1])),
        TermKind::Quantified { quantifier: Quantifier::Forall, name, range, body } => match without_noise(body) {
            body if body.as_bool() == Some(true) => body,
            body => Term::quantified(Quantifier::Forall, name.clone(), range.clone(), body),
        },
        TermKind::Apply(Op::Compare(Cmp::Le | Cmp::Lt | Cmp::Ge | Cmp::Gt), sides) => {
            let terms: Vec<(Term, Int)> = Linear::of(&sides[0]).plus(&sides[1], &Int::NEG_ONE).multiples;
            let is_large =
                |(_, factor): &(Term, Int)| dashu_base::UnsignedAbs::unsigned_abs(factor) > LARGEST_FACTOR.into();
            let scaled: usize =
                terms.iter().filter(|(_, factor)| *factor != Int::ONE && *factor != Int::NEG_ONE).count();
            let is_noise: bool = terms.len() + scaled > MOST_TERMS || (terms.len() > 2 && terms.iter().any(is_large));
            if is_noise { Term::bool(true) } else { formula.clone() }
        }
        _ => formula.clone(),
    }
}
