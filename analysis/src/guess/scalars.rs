//! Variations on a shape without a quantifier, for what the numeric domains cannot say.

use super::place::Place;
use super::shape::{Shape, reads_cells};
use oblige_ir::Int;
use oblige_ir::linear::Linear;
use oblige_ir::op::{Cmp, Op};
use oblige_ir::symbol::Symbol;
use oblige_ir::term::{Term, TermKind};

fn changing_integers<'p>(place: &'p Place) -> impl Iterator<Item = &'p Term> + Clone {
    place.changing.iter().filter(|part| part.ty().is_int())
}

/// What is wanted of an integer at the end may hold of a changing one all along.
pub(super) fn so_far(place: &Place, shape: &Shape) -> Vec<Shape> {
    let mut fixed: Vec<Term> = Vec::new();
    for conclusion in shape.literals.last().into_iter().filter(|_| shape.ranges.is_empty()) {
        conclusion.walk(&mut |part| {
            let is_integer: bool =
                matches!(part.kind(), TermKind::Var(_) | TermKind::Apply(Op::Length, _)) && part.ty().is_int();
            fixed.extend(
                (is_integer && part.is_closed() && !place.changing.contains(part) && !fixed.contains(part))
                    .then(|| part.clone()),
            );
        });
    }
    let mut shapes: Vec<Shape> = Vec::new();
    for counter in changing_integers(place) {
        for (end, offset) in fixed.iter().flat_map(|end| [0, 1, -1].map(|offset| (end, offset))) {
            let so_far: Term = Linear::of(counter).plus(&Term::int(offset), &Int::ONE).term();
            shapes.extend(shape.changed(&|term| term.replaced(&|part| (part == end).then(|| so_far.clone()))));
        }
    }
    shapes
}

/// A changing integer may make up the difference between the sides of a comparison: a stock that is still to be spent, or
/// with `is_owed` one that is still to come.
pub(super) fn with_slack(place: &Place, shape: &Shape, is_owed: bool) -> Vec<Shape> {
    let Some((conclusion, premises)) = shape.literals.split_last().filter(|(it, _)| !is_linear(it)) else {
        return Vec::new();
    };
    let Some((Op::Compare(cmp), [left, right])) = conclusion.application() else { return Vec::new() };
    let signs: &[i32] = match cmp {
        _ if !left.ty().is_int() || !shape.ranges.is_empty() => &[],
        Cmp::Ne => &[],
        Cmp::Eq => &[1, -1],
        _ if matches!(cmp, Cmp::Lt | Cmp::Le) != is_owed => &[1],
        _ => &[-1],
    };
    let with = |(stock, sign): (&Term, &i32)| {
        let rest: Term = Term::compare(*cmp, Linear::of(left).plus(stock, &Int::from(*sign)).term(), right.clone());
        Shape { ranges: Vec::new(), literals: [premises, &[rest]].concat() }.changed(&Term::clone)
    };
    changing_integers(place).flat_map(|stock| signs.iter().map(move |sign| (stock, sign))).filter_map(with).collect()
}

/// What is wanted of the entry values may come out the same of the current ones, as if the function started again here.
pub(super) fn from_here(place: &Place, shape: &Shape) -> Option<Shape> {
    let (conclusion, premises): (&Term, &[Term]) = shape.literals.split_last()?;
    let (Op::Compare(cmp), [left, right]) = conclusion.application()? else { return None };
    let current = |part: &Term| match part.kind() {
        TermKind::Var(var) => {
            place.named(place.relation.params.get(*var)?.name.strip_prefix("old(")?.strip_suffix(')')?)
        }
        _ => None,
    };
    let again: Term = match [left, right].map(|side| Some(side.replaced(&current)).filter(|now| now != side)) {
        [None, Some(now)] => Term::compare(*cmp, now, right.clone()),
        [Some(now), None] => Term::compare(*cmp, left.clone(), now),
        _ => return None,
    };
    Shape { ranges: shape.ranges.clone(), literals: [premises, &[again]].concat() }.changed(&Term::clone)
}

/// Whether the numeric domains can say it.
pub(super) fn is_linear(formula: &Term) -> bool {
    let is_product =
        |part: &Term| matches!(part.application(), Some((Op::Mul, of)) if !of.iter().any(Term::is_constant));
    let is_division = |part: &Term| matches!(part.application(), Some((Op::Div | Op::Rem, _)));
    let is_call = |part: &Term| matches!(part.call(), Some((Symbol::Value(_) | Symbol::Primitive(_), _)));
    !reads_cells(formula)
        && !formula.any(is_call)
        && !formula.any(is_product)
        && !formula.any(is_division)
        && !formula.has_quantifier()
}

/// The signs of the changing integers and how they lie to the marks. The analysis misses those that depend on a guess.
pub(super) fn orders(place: &Place, with_marks: bool) -> Vec<Shape> {
    let mut literals: Vec<Term> = changing_integers(place).map(|part| Term::int(0).at_most(part)).collect();
    for part in changing_integers(place).filter(|_| with_marks) {
        for mark in place
            .marks
            .iter()
            .filter(|mark| *mark != part && Linear::of(mark).multiples == [((*mark).clone(), Int::ONE)])
        {
            literals.extend([Cmp::Le, Cmp::Lt, Cmp::Ge].map(|cmp| Term::compare(cmp, part.clone(), mark.clone())));
        }
    }
    literals.into_iter().map(|literal| Shape { ranges: Vec::new(), literals: vec![literal] }).collect()
}
