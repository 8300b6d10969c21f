//! Shapes from a loop's own code: what one turn does or finds at its counter, earlier turns did at theirs; and the other
//! cells are as they were.

use super::carry::resolved;
use super::place::Place;
use super::shape::{Shape, reads_cells, solved, tidied, varies};
use crate::rule_paths::RulePath;
use oblige_ir::Int;
use oblige_ir::linear::Linear;
use oblige_ir::op::{Op, Range};
use oblige_ir::simplify::{field, simplified};
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::{Type, TypeKind};

/// Stands for the number of turns from the current one.
const TURNS: usize = usize::MAX;

/// How many of a loop's paths are looked at.
const MOST_PATHS: usize = 12;

/// A part of a cell that a path sets, and to what.
type Write = (Term, Term);

/// The paths are those of the loop's item.
pub(super) fn shapes(place: &Place, head: usize, paths: &[RulePath]) -> Vec<Shape> {
    let is_turn = |path: &&RulePath| {
        path.from == Some(head)
            && path
                .derived
                .as_ref()
                .is_some_and(|atom| place.system.items[place.relation.item].summary != Some(atom.relation))
    };
    let turns: Vec<&RulePath> = paths.iter().filter(is_turn).take(MOST_PATHS).collect();
    let writes: Vec<Vec<Write>> = turns.iter().map(|path| writes(place, path)).collect();
    let mut targets: Vec<&Term> = Vec::new();
    writes.iter().flatten().for_each(|(target, _)| targets.extend((!targets.contains(&target)).then_some(target)));
    let mut shapes: Vec<Shape> = targets.iter().flat_map(|target| untouched(place, head, paths, target)).collect();
    for (path, writes) in turns.iter().zip(&writes) {
        let conditions = path.tests.iter().filter_map(|it| place.seen_from(path, it)).filter(reads_cells);
        let conditions: Vec<Term> = conditions.collect();
        let mut claims: Vec<Term> = conditions.clone();
        let earlier = |term: &Term| on_entry(place, head, paths, term);
        for target in &targets {
            let value: &Term = writes.iter().find(|(own, _)| own == *target).map_or(target, |(_, value)| value);
            for (premise, value) in
                [(earlier(&Term::and(conditions.clone())), earlier(value)), (Term::bool(true), value.clone())]
            {
                claims.push(premise.implies(Term::equal((*target).clone(), value)));
            }
        }
        let steps: Vec<(Term, Int)> = steps(place, path, paths);
        let general = claims.iter().filter_map(|claim| for_each_turn(&simplified(claim), &steps));
        shapes.extend(general.flat_map(|formula| Shape::all_of(place.system, &formula)));
    }
    shapes.into_iter().flat_map(|shape| resolved(shape, false)).collect()
}

fn writes(place: &Place, path: &RulePath) -> Vec<Write> {
    let mut found: Vec<Write> = Vec::new();
    for part in place.changing.iter().filter(|part| part.ty().cell().is_some()) {
        place.after(path, part).flatten().into_iter().for_each(|after| differences(part, &after, &mut found));
    }
    found
}

/// The innermost cells and fields in which a new value differs from a part.
fn differences(part: &Term, new: &Term, found: &mut Vec<Write>) {
    match new.application() {
        _ if new == part => {}
        Some((Op::Store, [older, index, value])) => {
            differences(&part.select(index), value, found);
            differences(part, older, found);
        }
        Some((Op::With(_), _)) => {
            (0..new.ty().members().len()).for_each(|at| differences(&part.field(at), &field(new, at), found))
        }
        _ => found.extend(reads_cells(part).then(|| (part.clone(), new.clone()))),
    }
}

/// For each container on the way to a target: that a cell is as it was.
fn untouched(place: &Place, head: usize, paths: &[RulePath], target: &Term) -> Vec<Shape> {
    let mut shapes: Vec<Shape> = Vec::new();
    let mut part: &Term = target;
    while let Some((op, [whole, ..])) = part.application() {
        if *op == Op::Select {
            let mut shape: Shape = Shape::default();
            let before: Term = on_entry(place, head, paths, whole);
            let k: Term = shape.quantify(if let Range::Keys(_) = before.keys() { &before } else { whole }.keys());
            shape.literals.push(Term::equal(whole.select(&k), before.select(&k)));
            shapes.extend(shape.changed(&Term::clone));
        }
        part = whole;
    }
    shapes
}

/// A term with each container that changes as it was when the function or the loop was entered, where that can be said.
fn on_entry(place: &Place, head: usize, paths: &[RulePath], term: &Term) -> Term {
    fn container(part: &Term, earlier: &dyn Fn(usize) -> Option<Term>) -> Option<Term> {
        match (part.kind(), part.application()) {
            (TermKind::Var(var), _) => earlier(*var),
            (_, Some((Op::Field(index), [whole]))) => Some(field(&container(whole, earlier)?, *index)),
            _ => None,
        }
    }
    let earlier = |var: usize| {
        let entries = paths.iter().filter(|path| path.from != Some(head));
        let mut entries = entries.filter_map(|path| path.derived.as_ref().filter(|atom| atom.relation == head));
        let blank = |entered: &Term| match entered.application() {
            Some((Op::NewArray, [_, value])) if value.is_constant() => {
                Some(Term::apply(Op::NewArray, vec![Term::int(0), value.clone()], entered.ty().clone()))
            }
            _ => None,
        };
        let copied = |atom: &oblige_ir::horn::Atom| {
            let same = atom.args[..var].iter().position(|arg| *arg == atom.args[var]);
            same.map(|at| Term::var(at, atom.args[at].ty().clone())).or_else(|| blank(&atom.args[var]))
        };
        place.named(&format!("old({})", place.relation.params[var].name)).or_else(|| copied(entries.next()?))
    };
    term.replaced(&|part| {
        container(part, &earlier).filter(|_| part.ty().cell().is_some() && place.changing.contains(part))
    })
}

/// The integers that a turn moves by a constant, on this path or else after it.
fn steps(place: &Place, path: &RulePath, paths: &[RulePath]) -> Vec<(Term, Int)> {
    let later = paths
        .iter()
        .filter(|later| later.from != path.from && later.from == path.derived.as_ref().map(|it| it.relation));
    let step = |part: &Term| {
        let moved = |path: &RulePath| Linear::of(&place.after(path, part)??).plus(part, &Int::NEG_ONE).as_constant();
        Some((part.clone(), [path].into_iter().chain(later.clone()).filter_map(moved).find(|step| !step.is_zero())?))
    };
    place.changing.iter().filter(|part| part.ty().is_int()).filter_map(step).collect()
}

/// The claim of every turn at which some cell that it reads is in its array.
fn for_each_turn(claim: &Term, steps: &[(Term, Int)]) -> Option<Term> {
    let turns: Term = Term::var(TURNS, Type::int());
    let moved =
        |part: &Term| steps.iter().find(|it| it.0 == *part).map(|(_, step)| Linear::of(part).plus(&turns, step).term());
    let claim: Term = claim.replaced(&moved);
    let mut shape: Shape = Shape::default();
    let k: Term = shape.quantify(Range::Between(Term::int(0), Term::int(0)));
    let mut leads: Vec<(Range<Term>, Term)> = Vec::new();
    claim.walk(&mut |part| {
        if let Some((array, index)) =
            part.as_access().filter(|(array, index)| !array.mentions(TURNS) && index.is_closed())
            && let TypeKind::Array(_) = array.ty().kind()
        {
            leads.extend(solved(index, &k, &turns).map(|turns| (array.keys(), turns)));
        }
    });
    let counters = steps.iter().filter(|(_, step)| *step == Int::ONE);
    leads.extend(counters.filter_map(|(counter, _)| {
        Some((Range::Between(Term::int(0), counter.clone()), solved(&moved(counter)?, &k, &turns)?))
    }));
    let (range, value): (Range<Term>, Term) = leads.into_iter().next()?;
    let literal: Term = tidied(&claim.replaced(&|part| (*part == turns).then(|| value.clone())));
    varies(&literal).then(|| Shape { ranges: vec![range], literals: vec![literal] }.closed(&[], &[]))
}
