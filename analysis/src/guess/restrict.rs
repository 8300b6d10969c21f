//! Finds where a shape holds: the weakest few premises under which no concrete run contradicts it.
//!
//! A premise is a conjunction of *atoms*, which compare an index with a mark or repeat a test of the code. It must exclude
//! every point at which the shape is false, and is better the more of the others it admits.

use super::points::{Bits, Points, Runs};
use super::shape::{Shape, is_quantified, reads_cells, varies};
use oblige_ir::guards::guarded;
use oblige_ir::linear::Linear;
use oblige_ir::op::Cmp;
use oblige_ir::term::Term;
use std::collections::HashSet;
use std::rc::Rc;

/// How many premises a shape gets, and how many indices of it are compared with the marks.
const MOST_PREMISES: usize = 4;
const MOST_INDICES: usize = 5;

/// By its number of atoms: how many failures a premise must avoid, had it admitted its new points by chance; and what each
/// of those points counts for.
const FEWEST_FAILURES: [u32; 3] = [8, 20, 40];
const WORTH: [u32; 3] = [10, 7, 5];

/// How many conjunctions one search may try.
const MOST_TRIES: usize = 20_000;

impl Runs<'_> {
    /// The premises under which a shape that some run contradicts is worth proposing. One that no claim has asked for gets only
    /// simple ones.
    pub fn premises(&mut self, shape: &Shape, is_wanted: bool, is_refused: &dyn Fn(&[Term]) -> bool) -> Vec<Vec<Term>> {
        self.with_points(&shape.ranges, |runs, points| runs.search(points, shape, is_wanted, is_refused))
    }

    fn search(
        &self,
        points: &mut Points,
        shape: &Shape,
        is_wanted: bool,
        is_refused: &dyn Fn(&[Term]) -> bool,
    ) -> Vec<Vec<Term>> {
        let failing: Bits = self.failing(points, shape);
        // Where an earlier literal holds, the conclusion tells nothing.
        let all: Bits = Bits::of((0..points.len()).map(|at| !failing.has(at)));
        let idle = |rest: Bits, literal: &Term| rest.with(&self.truth(points, literal), |rest, holds| rest & !holds);
        let mut wanted: Bits = shape.literals.iter().rev().skip(1).fold(all, idle);
        for (one, other) in same_cells(shape) {
            wanted = wanted.with(&self.truth(points, &Term::equal(one, other)), |wanted, trivial| wanted & !trivial);
        }
        let mut seen: HashSet<Rc<Bits>> = HashSet::new();
        let atoms = self.atoms(shape, is_wanted).into_iter().map(|atom| (self.admitted(points, shape, &atom), atom));
        let atoms: Vec<(Rc<Bits>, Term)> = atoms.filter(|(bits, _)| seen.insert(bits.clone())).collect();
        let (most_atoms, failures): (usize, u32) =
            (if is_wanted && !shape.ranges.is_empty() { WORTH.len() } else { 2 }, failing.common(&failing));
        let mut found: Vec<Vec<Term>> = Vec::new();
        for size in [1, 1].into_iter().chain(std::iter::repeat_n(most_atoms, MOST_PREMISES)) {
            // So many points would by chance have some failures among them.
            let spacing: u32 = (wanted.common(&wanted) + failures) / failures.max(1);
            let fewest: [u32; 3] =
                FEWEST_FAILURES.map(|least| (least * spacing).min(wanted.common(&wanted) / 3).max(least));
            let mut search: Search =
                Search { atoms: &atoms, size, fewest, is_refused, chosen: Vec::new(), best: None, tries: MOST_TRIES };
            search.extend(&failing, &wanted);
            match search.best {
                Some((_, premise, admitted)) if found.len() < MOST_PREMISES => {
                    wanted = wanted.with(&admitted, |wanted, admitted| wanted & !admitted);
                    found.push(premise);
                }
                _ if size > 1 => break,
                _ => {}
            }
        }
        found
    }

    /// The simplest come first, and win a tie.
    fn atoms(&self, shape: &Shape, is_wanted: bool) -> Vec<Term> {
        let (indices, marks): (Vec<Term>, &[Term]) = (indices(shape), self.place.positions());
        let mut atoms: Vec<Term> = Vec::new();
        for (at, index) in indices.iter().enumerate() {
            let earlier = indices[..at].iter().filter(|it| is_quantified(it) && is_quantified(index));
            for other in marks.iter().chain(earlier).filter(|other| other.ty() == index.ty()) {
                let is_ordered: bool = index.ty().is_int() && !reads_cells(index) && !reads_cells(other);
                let orders = [Cmp::Lt, Cmp::Ge, Cmp::Gt, Cmp::Le].into_iter().filter(|_| is_ordered);
                let is_one_of_many: bool = indices.len() > 1 && (shape.ranges.len() > 1 || !is_shift(index));
                let cmps = orders.chain([Cmp::Ne]).chain(is_one_of_many.then_some(Cmp::Eq));
                atoms.extend(cmps.map(|cmp| Term::compare(cmp, index.clone(), other.clone())));
            }
        }
        for literal in &shape.literals {
            atoms.extend(guarded(literal).conjuncts().iter().rev().skip(1).cloned());
        }
        let flags = self.place.changing.iter().filter(|it| it.ty().is_bool());
        let tests = flags.chain(&self.place.tests).filter(|test| is_wanted || !reads_cells(test));
        atoms.extend(
            tests.flat_map(|test| [test.clone(), test.negated()]).filter(|test| !shape.literals.contains(test)),
        );
        atoms
    }

    /// The points at which an atom holds, but for those at which it is the shape's own conclusion.
    fn admitted(&self, points: &mut Points, shape: &Shape, atom: &Term) -> Rc<Bits> {
        let mut admitted: Rc<Bits> = self.truth(points, atom);
        for variable in (0..shape.ranges.len()).filter(|_| reads_cells(atom) && !varies(atom)) {
            for mark in self.place.marks.iter().filter(|mark| *mark.ty() == shape.ranges[variable].element_type()) {
                if shape.at(variable, mark).is_some_and(|instance| instance.literals.contains(atom)) {
                    let there: Rc<Bits> = self.truth(points, &Term::equal(shape.variable(variable), mark.clone()));
                    admitted = admitted.with(&there, |admitted, there| admitted & !there).into();
                }
            }
        }
        admitted
    }
}

/// A shape's variables, and then the other indices that depend on them.
fn indices(shape: &Shape) -> Vec<Term> {
    let mut indices: Vec<Term> = (0..shape.ranges.len()).map(|at| shape.variable(at)).collect();
    for literal in &shape.literals {
        literal.walk(&mut |part| {
            let index =
                part.as_access().map(|it| it.1).filter(|it| varies(it) && it.is_closed() && !indices.contains(it));
            indices.extend(index.cloned());
        });
    }
    indices.truncate(MOST_INDICES);
    indices
}

/// Whether an index is a variable plus something fixed.
fn is_shift(index: &Term) -> bool {
    Linear::of(index).multiples.iter().all(|(part, _)| is_quantified(part) || !varies(part))
}

/// The pairs of indices at which the conclusion reads one container twice. Where they are equal it tells nothing.
fn same_cells(shape: &Shape) -> Vec<(Term, Term)> {
    let mut reads: Vec<(Term, Term)> = Vec::new();
    for conclusion in shape.literals.last().into_iter().filter(|it| !it.has_quantifier()) {
        conclusion.walk(&mut |part| reads.extend(part.as_access().map(|(it, index)| (it.clone(), index.clone()))));
    }
    let pairs = reads.iter().enumerate().flat_map(|(at, one)| reads[..at].iter().map(move |other| (one, other)));
    pairs
        .filter(|(one, other)| one.0 == other.0 && one.1 != other.1)
        .map(|(one, other)| (one.1.clone(), other.1.clone()))
        .collect()
}

/// A branch-and-bound search for the best premise of at most some size.
struct Search<'s> {
    atoms: &'s [(Rc<Bits>, Term)],
    size: usize,
    /// How many points a premise must admit, by its size.
    fewest: [u32; 3],
    is_refused: &'s dyn Fn(&[Term]) -> bool,
    chosen: Vec<usize>,
    /// Its worth, its atoms, and the wanted points that it admits.
    best: Option<(u32, Vec<Term>, Bits)>,
    tries: usize,
}

impl Search<'_> {
    /// The points are those that the chosen atoms admit. Some further atom must exclude the first that fails.
    fn extend(&mut self, failing: &Bits, wanted: &Bits) {
        let (depth, Some(first)) = (self.chosen.len(), failing.first()) else { return };
        let mut options: Vec<(u32, usize)> = Vec::new();
        for (at, (bits, _)) in self.atoms.iter().enumerate().filter(|(_, (bits, _))| !bits.has(first)) {
            self.tries = self.tries.saturating_sub(1);
            options.push((wanted.common(bits), at));
        }
        options.sort_by_key(|(count, _)| std::cmp::Reverse(*count));
        let (complete, partial): (Vec<_>, Vec<_>) =
            options.into_iter().partition(|(_, at)| failing.common(&self.atoms[*at].0) == 0);
        for (count, at) in complete {
            let mut chosen: Vec<usize> = [&self.chosen[..], &[at]].concat();
            chosen.sort_unstable();
            let premise = || Vec::from_iter(chosen.iter().map(|at| self.atoms[*at].1.clone()));
            if self.is_promising(count, depth) && !(self.is_refused)(&premise()) {
                self.best = Some((count * WORTH[depth], premise(), wanted.and(&self.atoms[at].0)));
            }
        }
        for (count, at) in partial.into_iter().filter(|_| depth + 1 < self.size).collect::<Vec<_>>() {
            if self.tries > 0 && self.is_promising(count, depth + 1) {
                let bits: &Bits = &self.atoms[at].0;
                self.chosen.push(at);
                self.extend(&failing.and(bits), &wanted.and(bits));
                self.chosen.pop();
            }
        }
    }

    fn is_promising(&self, count: u32, depth: usize) -> bool {
        count >= self.fewest[depth] && self.best.as_ref().is_none_or(|best| count * WORTH[depth] > best.0)
    }
}
