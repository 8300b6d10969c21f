//! What else is true of a cube's tuple: the code's tests, and how the terms of the cube lie to each other.

use super::cube::{Clue, Cube, Source};
use crate::guess::place::Place;
use crate::guess::shape::{put, reads_cells, solved, varies};
use oblige_ir::Int;
use oblige_ir::linear::Linear;
use oblige_ir::op::{Cmp, Op, Quantifier, Range};
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::Type;
use std::collections::HashSet;

/// How many positions are compared with each other, and how many contents.
const MOST_TERMS: usize = 14;

/// The reads in a formula, each as a container and an index.
pub(super) fn accesses(formula: &Term) -> Vec<(Term, Term)> {
    let mut found: Vec<(Term, Term)> = Vec::new();
    formula.walk(&mut |part| {
        let read = part.as_access().filter(|_| part.is_closed());
        found.extend(read.map(|(container, index)| (container.clone(), index.clone())));
    });
    found
}

/// Adds the outermost terms that are parts of cells.
fn add_contents(term: &Term, found: &mut Vec<Term>) {
    match term.application() {
        Some((Op::Select | Op::Field(_) | Op::Payload(_), _)) => found.extend(reads_cells(term).then(|| term.clone())),
        Some((_, operands)) => operands.iter().for_each(|operand| add_contents(operand, found)),
        None => {}
    }
}

/// A term about the entry values of the parameters that it mentions.
fn on_entry(place: &Place, term: &Term) -> Term {
    let old = |part: &Term| match part.kind() {
        TermKind::Var(var) if !varies(part) && part.ty().has_container() => {
            place.named(&format!("old({})", place.relation.params[*var].name))
        }
        _ => None,
    };
    term.replaced(&old)
}

/// The cube with the code's tests, also at its variables, and with how its indices lie to the marks.
pub(super) fn placed(place: &Place, marks: &[Term], cube: &Cube) -> Cube {
    let (mut richer, variables): (Cube, Vec<Term>) = (cube.clone(), cube.variables());
    let flags = place.changing.iter().filter(|it| it.ty().is_bool());
    for test in flags.chain(&place.tests) {
        let pairs =
            accesses(test).into_iter().flat_map(|(_, index)| variables.iter().map(move |it| (index.clone(), it)));
        let moved = pairs.filter(|(index, it)| index.ty() == it.ty()).map(|(index, it)| put(test, &index, it));
        let senses = [test.clone()].into_iter().chain(moved).flat_map(|test| [test.negated(), test]);
        senses.filter(|it| cube.holds(place, it)).for_each(|it| richer.add(it, Source::Place));
    }
    let indices: Vec<Term> = distinct(variables.iter().cloned().chain(indices(cube).filter(varies)));
    for (index, other) in indices.iter().flat_map(|index| variables.iter().chain(marks).map(move |it| (index, it))) {
        compare(place, &mut richer, index, other, Source::Place);
    }
    let unmet = variables.iter().flat_map(|variable| marks.iter().flat_map(|mark| never(place, mark, variable)));
    unmet.filter(|it| cube.holds(place, it)).for_each(|it| richer.add(it, Source::Place));
    richer
}

/// For an index that is read from an array at a counter: that it is not this element on one side of the counter.
fn never(place: &Place, index: &Term, element: &Term) -> Vec<Term> {
    let reads: Vec<(Term, Term)> = accesses(index);
    let counted = reads.iter().find(|(_, at)| place.changing.contains(at) && at.ty().is_int());
    let Some((Range::Between(first, end), counter)) =
        counted.filter(|_| index.ty() == element.ty()).map(|it| (it.0.keys(), &it.1))
    else {
        return Vec::new();
    };
    let body: Term = Term::compare(Cmp::Ne, index.clone(), element.clone());
    let body: Term = body.replaced(&|part| (part == counter).then(|| Term::bound(0, counter.ty().clone())));
    let next: Term = Term::arithmetic(Op::Add, counter.clone(), Term::int(1));
    let sides = [counter.clone(), next].into_iter().flat_map(|it| [(first.clone(), it.clone()), (it, end.clone())]);
    sides
        .map(|(low, high)| Term::quantified(Quantifier::Forall, "j".into(), Range::Between(low, high), body.clone()))
        .collect()
}

/// The code's marks, and the terms at which some facts start or stop speaking of cells.
pub(super) fn marks<'f>(place: &Place, facts: impl Iterator<Item = &'f Term>) -> Vec<Term> {
    let mut bounds: Vec<Term> = Vec::new();
    for fact in facts {
        fact.walk(&mut |part| match part.kind() {
            TermKind::Quantified { range: Range::Between(low, high), .. } => bounds.extend([low.clone(), high.clone()]),
            TermKind::Apply(Op::Compare(_), sides) if !reads_cells(part) => {
                bounds.extend(
                    solved(&sides[0], &sides[1], &Term::bound(0, Type::int())).filter(|_| sides[0].ty().is_int()),
                );
            }
            _ => {}
        });
    }
    let mut marks: Vec<Term> = place.index_marks();
    for bound in bounds.into_iter().filter(|it| it.is_closed() && place.changes(it) && !reads_cells(it)) {
        let is_near =
            |mark: &Term| mark.ty().is_int() && Linear::of(mark).plus(&bound, &Int::NEG_ONE).as_constant().is_some();
        if marks.len() < MOST_TERMS && Linear::of(&bound).multiples.len() > 1 && !marks.iter().any(is_near) {
            marks.push(bound);
        }
    }
    marks
}

/// The cube with how all its positions lie to each other, and all its contents.
pub(super) fn compared(place: &Place, cube: &Cube, own: &Cube) -> Cube {
    let (mut richer, variables): (Cube, Vec<Term>) = (cube.clone(), cube.variables());
    let (mut contents, mut others): (Vec<Term>, Vec<Term>) = Default::default();
    for Clue { formula, .. } in &own.clues {
        add_contents(formula, &mut contents);
        if let Some((Op::Compare(_), sides)) = formula.application() {
            if reads_cells(formula) { &mut contents } else { &mut others }.extend(sides.iter().cloned());
        }
    }
    let (counters, amounts): (Vec<Term>, Vec<Term>) =
        place.changing.iter().filter(|it| it.ty().is_int()).cloned().partition(|it| place.is_index(it));
    let mut near: Vec<Term> = Vec::new();
    for content in &contents {
        compare(place, &mut richer, content, &on_entry(place, content), Source::State);
        for variable in variables.iter().filter(|it| it.ty().is_int() && varies(content)) {
            near.extend(counters.iter().map(|counter| put(content, variable, counter)));
        }
    }
    let positions: Vec<Term> = [variables, indices(own).collect(), place.positions().to_vec(), others].concat();
    for class in [positions, [contents, amounts, near].concat()] {
        let defined = class.into_iter().filter(|it| it.is_closed() && cube.value(place, it).is_some());
        let terms: Vec<Term> = distinct([Term::int(0)].into_iter().chain(defined));
        for (at, term) in terms.iter().enumerate() {
            terms[..at].iter().for_each(|other| compare(place, &mut richer, term, other, Source::State));
        }
    }
    richer
}

fn indices(cube: &Cube) -> impl Iterator<Item = Term> {
    let ends = cube.clues.iter().flat_map(|clue| match clue.formula.kind() {
        TermKind::Quantified { range: Range::Between(low, high), .. } => vec![low.clone(), high.clone()],
        _ => Vec::new(),
    });
    cube.clues.iter().flat_map(|clue| accesses(&clue.formula)).map(|(_, index)| index).chain(ends)
}

/// The first few, each once.
fn distinct(terms: impl Iterator<Item = Term>) -> Vec<Term> {
    let mut seen: HashSet<Term> = HashSet::new();
    terms.filter(|term| seen.insert(term.clone())).take(MOST_TERMS).collect()
}

/// Adds the comparisons that hold between two terms.
pub(super) fn compare(place: &Place, cube: &mut Cube, one: &Term, other: &Term, source: Source) {
    let is_plain = || one.ty().is_int() && Linear::of(one).plus(other, &Int::NEG_ONE).as_constant().is_some();
    if one.ty() != other.ty() || one == other || is_plain() {
        return;
    }
    let (Some(left), Some(right)) = (cube.value(place, one), cube.value(place, other)) else { return };
    let orders = [Cmp::Lt, Cmp::Le, Cmp::Gt, Cmp::Ge].into_iter().filter(|_| one.ty().is_int());
    for cmp in orders.chain([Cmp::Eq, Cmp::Ne]).filter(|cmp| cmp.accepts(left.cmp(&right))) {
        cube.add(Term::compare(cmp, one.clone(), other.clone()), source);
    }
}
