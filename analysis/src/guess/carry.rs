//! Carrying a shape backwards along a path, to the relations that come before. This is Dijkstra's weakest precondition, with
//! one shape for each way in which a read can meet an update.

use super::shape::{MOST_RANGES, Shape, is_quantified, reads_cells, solved, varies};
use crate::rule_paths::{RulePath, in_terms_of};
use oblige_ir::Int;
use oblige_ir::horn::Atom;
use oblige_ir::linear::Linear;
use oblige_ir::op::{Cmp, Op};
use oblige_ir::term::{Term, TermKind};

/// How many ways one shape is followed.
const MOST_WAYS: usize = 24;

/// A shape that a relation needs, and the conditions of the path on which it does.
pub(super) struct Need {
    pub relation: usize,
    pub shape: Shape,
    pub conditions: Vec<Term>,
}

/// What each premise of a path could say to establish a shape at its end. A read is taken to meet an update only if
/// `meets_updates`.
pub(super) fn before(path: &RulePath, shape: &Shape, meets_updates: bool) -> Vec<Need> {
    let ways: Vec<Shape> = resolved(shape.clone(), meets_updates);
    let mut found: Vec<Need> = Vec::new();
    for atom in &path.premises {
        let conditions: Vec<Term> = path.tests.iter().filter_map(|test| over(atom, test)).collect();
        for shape in ways.iter().filter_map(|way| expressed(atom, &for_any_index(atom, path, way))) {
            found.push(Need { relation: atom.relation, shape, conditions: conditions.clone() });
        }
    }
    found
}

/// An index that the path chooses becomes one more variable, under what the path finds there.
fn for_any_index(atom: &Atom, path: &RulePath, shape: &Shape) -> Shape {
    let mut chosen: Option<(Term, Term)> = None;
    for literal in &shape.literals {
        literal.walk(&mut |part| {
            if let Some((container, index)) = part.as_access().filter(|(container, _)| !varies(container))
                && matches!(index.kind(), TermKind::Var(_))
                && over(atom, index).is_none()
            {
                chosen = Some((container.clone(), index.clone()));
            }
        });
    }
    let mut wider: Shape = shape.clone();
    if let Some((container, index)) = chosen.filter(|_| shape.ranges.len() < MOST_RANGES) {
        let variable: Term = wider.quantify(container.keys());
        let found =
            path.tests.iter().filter(|test| reads_cells(test) && test.any(|part| *part == index)).map(Term::opposite);
        wider.literals =
            found.chain(shape.literals.clone()).map(|literal| swapped(&literal, &index, &variable)).collect();
    }
    wider
}

/// A term of a shape over a rule's variables, as one over the parameters of an atom's relation.
fn over(atom: &Atom, term: &Term) -> Option<Term> {
    in_terms_of(atom, term, &is_quantified)
}

/// The literals that cannot be expressed are left out.
fn expressed(atom: &Atom, shape: &Shape) -> Option<Shape> {
    let ranges = shape.ranges.iter().map(|range| range.try_map(|end| over(atom, end).ok_or(())).ok());
    let literals = shape.literals.iter().filter_map(|literal| over(atom, literal));
    Shape { ranges: ranges.collect::<Option<_>>()?, literals: literals.collect() }.changed(&Term::clone)
}

/// A loop's test fails first where its two sides meet. There either may stand for the other, so what is wanted of the bound
/// may hold of the counter all along (Furia and Meyer, *Inferring Loop Invariants Using Postconditions*).
pub(super) fn at_the_border(shape: &Shape, test: &Term, changing: &[Term]) -> Vec<Shape> {
    let Some((Op::Compare(cmp), [left, right])) =
        test.application().filter(|it| it.1.iter().all(|it| it.ty().is_int()))
    else {
        return Vec::new();
    };
    let gap: i32 = match cmp {
        Cmp::Gt => 1,
        Cmp::Lt => -1,
        Cmp::Ne => return Vec::new(),
        _ => 0,
    };
    let right: Term = Linear::of(right).plus(&Term::int(gap), &Int::ONE).term();
    let sides: Vec<(Term, Int)> = Linear::of(left).plus(&right, &Int::NEG_ONE).multiples;
    let variant = |(side, _): &(Term, Int)| {
        let value: Term = solved(left, &right, side).filter(|value| !value.is_constant())?;
        let literals = shape.literals.iter().map(|it| it.replaced(&|part| (part == side).then(|| value.clone())));
        Shape { ranges: shape.ranges.clone(), literals: literals.collect() }.changed(&Term::clone)
    };
    let is_fixed = |side: &Term| !changing.contains(side);
    let replaceable =
        sides.iter().filter(|(side, _)| is_fixed(side) || !sides.iter().any(|(other, _)| is_fixed(other)));
    replaceable.filter_map(variant).filter(|variant| variant != shape).collect()
}

/// The shapes without reads of containers that have just been built.
pub(super) fn resolved(shape: Shape, meets_updates: bool) -> Vec<Shape> {
    let (mut pending, mut done): (Vec<Shape>, Vec<Shape>) = (vec![shape], Vec::new());
    while let Some(shape) = pending.pop().filter(|_| done.len() < MOST_WAYS) {
        let mut read: Option<Term> = None;
        shape.terms().for_each(|term| term.walk(&mut |part| read = ways(part).map(|_| part.clone()).or(read.take())));
        let Some((read, Ways { past, met })) = read.and_then(|read| Some((read.clone(), ways(&read)?))) else {
            done.push(shape);
            continue;
        };
        let replace = |value: Term| Shape {
            ranges: shape.ranges.iter().map(|range| range.map(|end| swapped(end, &read, &value))).collect(),
            literals: shape.literals.iter().map(|literal| swapped(literal, &read, &value)).collect(),
        };
        match met {
            Some((index, written, value)) if index == written => pending.extend(replace(value).changed(&Term::clone)),
            met => {
                let met = met.filter(|(index, ..)| meets_updates && index.is_closed());
                pending.extend(met.and_then(|(index, written, value)| replace(value).where_equal(&index, &written)));
                pending.extend(replace(past).changed(&Term::clone));
            }
        }
    }
    done
}

fn swapped(term: &Term, old: &Term, new: &Term) -> Term {
    term.replaced(&|part| (part == old).then(|| new.clone()))
}

/// What a read of a container that has just been built can give.
pub(super) struct Ways {
    /// If it misses the update.
    pub past: Term,
    /// Its index, that of the update, and what it gives if they are equal.
    pub met: Option<(Term, Term, Term)>,
}

pub(super) fn ways(read: &Term) -> Option<Ways> {
    let (op @ (Op::Select | Op::Contains | Op::Length), [container, index @ ..]) = read.application()? else {
        return None;
    };
    let of = |older: &Term| Term::apply(op.clone(), [std::slice::from_ref(older), index].concat(), read.ty().clone());
    let (past, met): (Term, Option<(&Term, Term)>) = match (op, container.application()?) {
        (Op::Length, (Op::NewArray, [given, _])) | (Op::Select, (Op::NewArray, [_, given])) => (given.clone(), None),
        (Op::Contains, (Op::NewMap, _)) => (Term::bool(false), None),
        (Op::Length, (Op::Store, [older, ..])) | (Op::Select, (Op::Remove, [older, _])) => (of(older), None),
        (Op::Select, (Op::Store, [older, at, value])) => (of(older), Some((at, value.clone()))),
        (Op::Contains, (change @ (Op::Store | Op::Remove), [older, at, ..])) => {
            (of(older), Some((at, Term::bool(*change == Op::Store))))
        }
        _ => return None,
    };
    Some(Ways { past, met: met.map(|(at, value)| (index[0].clone(), at.clone(), value)) })
}
