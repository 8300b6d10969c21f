//! Ends a chain of lemmas each of which is the last one a turn earlier, by saying one for any number of turns or for any
//! index. Compare Gurfinkel, Shoham and Vizel, *Quantifiers on Demand*.

use super::cube::{Clue, Cube, Source};
use super::separate::{Log, Separation, log, separate};
use super::vocabulary::{accesses, compare, placed};
use crate::guess::place::Place;
use crate::guess::points::{Bits, Runs};
use crate::guess::shape::{fixed_by, put, reads_cells, solved, varies};
use oblige_ir::Int;
use oblige_ir::guards::oriented;
use oblige_ir::linear::Linear;
use oblige_ir::op::{Cmp, Op, Range};
use oblige_ir::simplify::simplified;
use oblige_ir::term::Term;
use oblige_ir::types::Type;

/// Stands for a number of turns. It is no parameter, and none of a shape's variables.
const TURNS: usize = 1 << 29;

/// How many ways to widen one cube are tried.
const MOST_VARIANTS: usize = 6;

/// How many points must speak for a lemma with one more variable.
const LEAST_EVIDENCE: Log = log(6);

/// An integer, and the number that a turn adds to it.
pub(super) type Stride = (Term, Int);

/// A cube that is true wherever another is.
struct Variant {
    cube: Cube,
    /// The index that its last variable stands for, if it has one more.
    index: Option<Term>,
}

/// The best wider separation that `admits` accepts.
pub(super) fn widened(
    runs: &mut Runs,
    marks: &[Term],
    Separation { cube: narrow, evidence }: &Separation,
    strides: &[Stride],
    admits: &mut dyn FnMut(&mut Runs, &Cube) -> bool,
) -> Option<Separation> {
    let is_new = |cube: &Cube| narrow.formulas().iter().any(|formula| !cube.formulas().contains(formula));
    let mut found: Vec<Separation> = Vec::new();
    for Variant { mut cube, index } in variants(&runs.place, marks, narrow, strides) {
        let there: Option<Term> =
            cube.variables().pop().zip(index).map(|(variable, index)| Term::equal(variable, index));
        if let Some(there) = &there {
            cube = implied(runs, &cube, &[bounds(narrow), vec![there.clone()]].concat());
        }
        // With one more variable there are other points.
        let least: Log = if there.is_some() { LEAST_EVIDENCE } else { *evidence };
        let reaches_further = |runs: &mut Runs, whole: &Cube| {
            there.iter().all(|there| runs.finds(&whole.ranges, &[bounds(whole), vec![there.negated()]].concat()))
        };
        found.extend(separate(runs, &cube, true, &mut |runs, found, whole| {
            found.evidence >= least && is_new(&found.cube) && reaches_further(runs, whole) && admits(runs, &found.cube)
        }));
    }
    found.into_iter().rev().max_by_key(|found| found.evidence)
}

/// The clues that read no cell.
fn bounds(cube: &Cube) -> Vec<Term> {
    cube.formulas().into_iter().filter(|formula| !reads_cells(formula)).collect()
}

/// Without the bounds that do not hold wherever some formulas do.
fn implied(runs: &mut Runs, cube: &Cube, formulas: &[Term]) -> Cube {
    runs.with_points(&cube.ranges, |runs, points| {
        let there: Bits = formulas.iter().fold(points.every(), |rest, it| rest.and(&runs.truth(points, it)));
        let follows = |clue: &&Clue| {
            reads_cells(&clue.formula) || runs.truth(points, &clue.formula).common(&there) == there.count()
        };
        cube.with(cube.clues.iter().filter(follows).cloned())
    })
}

/// Whether a clue only says where a variable lies.
fn is_bound(clue: &Clue) -> bool {
    !reads_cells(&clue.formula) && varies(&clue.formula)
}

fn variants(place: &Place, marks: &[Term], cube: &Cube, strides: &[Stride]) -> Vec<Variant> {
    let turns: Term = Term::var(TURNS, Type::int());
    let later = |term: &Term, strides: &[Stride]| {
        term.replaced(&|part| {
            strides.iter().find(|it| it.0 == *part).map(|(_, step)| Linear::of(part).plus(&turns, step).term())
        })
    };
    let moved = |change: &dyn Fn(&Term) -> Term| {
        Vec::from_iter(cube.clues.iter().map(|clue| Clue { formula: change(&clue.formula), ..*clue }))
    };
    let mut reads: Vec<(Term, Term)> = cube.clues.iter().flat_map(|clue| accesses(&clue.formula)).collect();
    let mut variants: Vec<Variant> = Vec::new();
    let mut along = |clues: Vec<Clue>| {
        let wider: Cube = cube.with(clues.into_iter().chain(cube.clues.iter().filter(|it| is_bound(it)).cloned()));
        variants.push(Variant { cube: placed(place, marks, &wider), index: None });
    };
    // What the path finds at a counter, it would have to find in each turn.
    let is_passing = |clue: &Clue| accesses(&clue.formula).iter().any(|(_, index)| index.mentions(TURNS));
    let mut turned: Vec<Clue> = moved(&|formula| later(formula, strides));
    turned.retain(|clue| clue.source == Source::Target || !is_passing(clue));
    for_some_turns(turned, &turns).into_iter().for_each(&mut along);
    // Where a changing part meets a fixed one, it may stand for it.
    for Clue { formula, .. } in cube.clues.iter().filter(|clue| !reads_cells(&clue.formula) && !varies(&clue.formula)) {
        let Some((Op::Compare(Cmp::Eq), [left, right])) = formula.application().filter(|_| place.changes(formula))
        else {
            continue;
        };
        let parts =
            Linear::of(left).plus(right, &Int::NEG_ONE).multiples.into_iter().filter(|(it, _)| !place.changes(it));
        for (fixed, value) in parts.filter_map(|(fixed, _)| Some((fixed.clone(), fixed_by(formula, &fixed)?))) {
            along(moved(&|formula| put(formula, &fixed, &value)));
        }
    }
    reads.retain(|(container, index)| place.is_novel(index) && cube.holds(place, &container.keys().contains(index)));
    for (container, index) in reads {
        let (mut wider, range): (Cube, Range<Term>) = (cube.clone(), container.keys());
        let Some(variable) = wider.quantify(place, range, &index) else { break };
        let own = Linear::of(&index).multiples.into_iter().filter(|(mark, _)| place.changes(mark));
        let ways = [strides.to_vec()].into_iter().chain(own.map(|(mark, _)| vec![(mark, Int::ONE)]));
        let shifted = ways.filter_map(|strides| {
            let value: Term = solved(&later(&index, &strides), &variable, &turns)?;
            Some(moved(&|formula| put(&later(formula, &strides), &turns, &value)))
        });
        for clues in shifted.chain([moved(&|formula| put(formula, &index, &variable))]) {
            let kept = cube.clues.iter().filter(|clue| !reads_cells(&clue.formula)).cloned();
            let mut variant: Cube = wider.with(clues.into_iter().chain(kept));
            for other in [&index, &Term::int(0)].into_iter().chain(marks).chain(&cube.variables()) {
                compare(place, &mut variant, &variable, other, Source::Place);
            }
            if variants.iter().all(|known| known.cube.formulas() != variant.formulas()) {
                variants.push(Variant { cube: variant, index: Some(index.clone()) });
            }
        }
    }
    variants.truncate(MOST_VARIANTS);
    variants
}

/// What it takes for some clues to hold at a number of turns that is not negative, if an equation gives that number or only
/// bounds speak of it.
fn for_some_turns(clues: Vec<Clue>, turns: &Term) -> Option<Vec<Clue>> {
    let (mut moving, mut rest): (Vec<Clue>, Vec<Clue>) = clues.into_iter().partition(|it| it.formula.mentions(TURNS));
    // What comes of them stands for the most trusted.
    let source: Source = moving.iter().map(|clue| clue.source).min()?;
    moving.push(Clue { formula: Term::int(0).at_most(turns), source });
    if let Some(value) = moving.iter().find_map(|clue| fixed_by(&clue.formula, turns)) {
        rest.extend(moving.iter().map(|clue| Clue { formula: put(&clue.formula, turns, &value), ..*clue }));
        return Some(rest);
    }
    let (mut lower, mut upper): (Vec<Term>, Vec<Term>) = Default::default();
    for formula in moving.iter().map(|clue| oriented(&clue.formula)) {
        let (Op::Compare(cmp @ (Cmp::Lt | Cmp::Le)), [left, right]) = formula.application()? else { return None };
        let least: Linear = Linear::of(left).plus(&Term::int(u8::from(*cmp == Cmp::Lt)), &Int::ONE);
        let gap: Linear = least.clone().plus(right, &Int::NEG_ONE);
        match gap.multiples.iter().find(|(part, _)| part == turns).map(|(_, factor)| i8::try_from(factor)) {
            Some(Ok(1)) => upper.push(solved(&least.term(), right, turns)?),
            Some(Ok(-1)) => lower.push(solved(&least.term(), right, turns)?),
            None if !gap.term().mentions(TURNS) => {
                rest.push(Clue { formula: put(&formula, turns, &Term::int(0)), source })
            }
            _ => return None,
        }
    }
    let pairs = lower.iter().flat_map(|low| upper.iter().map(move |high| low.at_most(high)));
    rest.extend(pairs.map(|formula| Clue { formula: simplified(&formula), source }));
    Some(rest)
}
