//! The elements at which a quantifier is worth an instance.
//!
//! They are those at which its body reads a cell that the query reads too, after Bradley, Manna and Sipma, *What's Decidable
//! About Arrays?*. An index is solved for the variable, so `a[k + d]`, `a[2 * k + 1]` and `a[(h + k) % n]` all count.

use crate::Int;
use crate::linear::Linear;
use crate::op::{Cmp, Op, Range};
use crate::term::{Term, TermKind};
use crate::types::Type;

/// Stands for the variable of a quantifier further in.
pub const INNER: usize = usize::MAX;

/// What an element costs that no read calls for.
const UNPROMPTED: usize = 2;

/// A range between numbers is tried in full if it has at most so many elements.
const SHORT_RANGE: usize = 16;

/// A way to find elements. Its terms are in the scope of the quantifier's body.
#[derive(PartialEq)]
pub struct Trigger {
    pub source: Source,
    /// The element, where `Bound(0)` stands for what the source gave.
    pub element: Term,
    pub cost: usize,
}

/// What in a query gives a trigger its elements.
#[derive(PartialEq)]
pub enum Source {
    /// The indices at which this container's family is read.
    Indices(Term),
    /// What is read there.
    Cells(Term),
    /// The dividends of the remainders by this.
    Dividends(Term),
    /// Every index and witness of this type.
    Any(Type),
    /// The integer variables. A quantifier over values, such as addresses, may have no other way to meet the query.
    Integers,
    /// The element is the same whatever the query says.
    Nothing,
}

impl Trigger {
    pub fn element_for(&self, source: &Term) -> Term {
        let term: Term = self.element.instantiate(source);
        if term.ty().is_int() { Linear::of(&term).term() } else { term }
    }

    /// Without a model: the element at which an outermost quantifier reads this index of a container of this type.
    pub fn at_index(&self, container: &Type, index: &Term) -> Option<Term> {
        let is_alike: bool = matches!(&self.source, Source::Indices(own) if own.ty() == container);
        (is_alike && self.cost == 0).then(|| self.element_for(index))
    }
}

pub fn has_variable(term: &Term) -> bool {
    term.any(|part| *part.kind() == TermKind::Bound(0))
}

/// The triggers of a quantifier whose body calls no predicate that reads a container.
pub fn triggers(range: &Range<Term>, body: &Term) -> Vec<Trigger> {
    let variable: Term = Term::bound(0, range.element_type());
    let range: Range<Term> = range.map(|bound| bound.shifted(1));
    let mut found: Vec<Trigger> = Vec::new();
    collect(&Term::and([range.contains(&variable), body.clone()]), &range, &mut found);
    let is_prompted: bool = found.iter().any(|trigger| matches!(trigger.source, Source::Indices(_)));
    // A remainder leads to the elements only if no read does so directly.
    if found.iter().any(|trigger| matches!(trigger.source, Source::Indices(_)) && trigger.cost == 0) {
        let remainders = found.iter_mut().filter(|trigger| matches!(trigger.source, Source::Dividends(_)));
        remainders.for_each(|trigger| trigger.cost = UNPROMPTED);
    }
    let cost: usize = if is_prompted { UNPROMPTED } else { 0 };
    found.push(Trigger { source: Source::Any(range.element_type()), element: variable.clone(), cost });
    if let Range::Between(low, high) = &range {
        found.extend((!is_prompted).then_some(Trigger { source: Source::Integers, element: variable, cost: 1 }));
        let length: Option<Int> = Linear::of(high).plus(low, &Int::NEG_ONE).as_constant();
        let short: usize = length.and_then(|it| usize::try_from(it).ok()).filter(|it| *it <= SHORT_RANGE).unwrap_or(1);
        let ends = (0..short).map(|steps| (low, Int::from(steps))).chain([(high, Int::NEG_ONE)]);
        let elements = ends.map(|(end, steps)| Linear::of(end).plus(&Term::int(steps), &Int::ONE).term());
        found.extend(elements.map(|element| Trigger { source: Source::Nothing, element, cost: cost.max(1) }));
    }
    found
}

fn collect(term: &Term, range: &Range<Term>, found: &mut Vec<Trigger>) {
    let (op, operands): (&Op, &[Term]) = match term.kind() {
        TermKind::Apply(op, operands) => (op, operands),
        TermKind::Quantified { range: inner, body, .. } => {
            let variable: Term = Term::var(INNER, inner.element_type());
            return collect(&Term::and([inner.contains(&variable), body.instantiate(&variable)]), range, found);
        }
        _ => return,
    };
    let mut add = |source: Source, side: &Term, target: &Term| {
        if let Some((element, cost)) = solved(side, target, range).filter(|(it, _)| !it.mentions(INNER)) {
            let trigger: Trigger = Trigger { source, element, cost };
            found.extend((!found.contains(&trigger)).then_some(trigger));
        }
    };
    let given = |like: &Term| Term::bound(0, like.ty().clone());
    match (op, operands) {
        (Op::Select | Op::Contains, [container, index]) => {
            add(Source::Indices(container.clone()), index, &given(index))
        }
        (Op::Rem, [dividend, divisor]) => add(Source::Dividends(divisor.clone()), dividend, &given(dividend)),
        (Op::Compare(Cmp::Eq | Cmp::Ne), [left, right]) => {
            for (side, other) in [(left, right), (right, left)].into_iter().filter(|(_, other)| !has_variable(other)) {
                match other.application() {
                    Some((Op::Select, [container, _])) if other.mentions(INNER) => {
                        add(Source::Cells(container.clone()), side, &given(other));
                    }
                    _ => add(Source::Nothing, side, other),
                }
            }
        }
        _ => {}
    }
    operands.iter().for_each(|operand| collect(operand, range, found));
}

/// The value of the variable at which a term has a given value, and what it costs.
fn solved(term: &Term, target: &Term, range: &Range<Term>) -> Option<(Term, usize)> {
    if *term.kind() == TermKind::Bound(0) {
        return Some((target.clone(), 0));
    }
    let sum: Linear = Some(term).filter(|term| term.ty().is_int()).map(Linear::of)?;
    let [(part, factor)] = Vec::from_iter(sum.multiples.iter().filter(|(part, _)| has_variable(part)))[..] else {
        return None;
    };
    let multiple: Term = Linear::of(target).plus(term, &Int::NEG_ONE).plus(part, factor).term();
    let value: Term = match i8::try_from(factor) {
        Ok(1 | -1) => Linear::default().plus(&multiple, factor).term(),
        _ => Term::arithmetic(Op::Div, multiple, Term::int(factor.clone())),
    };
    match (part.kind(), range) {
        (TermKind::Bound(_), _) => Some((value, 0)),
        // Of the solutions, which are a divisor apart, this is the first in the range.
        (TermKind::Apply(Op::Rem, operands), Range::Between(low, _)) if !has_variable(&operands[1]) => {
            let offset: Term = Linear::of(&solved(&operands[0], &value, range)?.0).plus(low, &Int::NEG_ONE).term();
            Some((
                Linear::of(low).plus(&Term::arithmetic(Op::Rem, offset, operands[1].clone()), &Int::ONE).term(),
                UNPROMPTED,
            ))
        }
        _ => None,
    }
}
