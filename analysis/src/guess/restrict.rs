//! Finds where a shape holds: the weakest few premises under which no concrete run contradicts it.
//!
//! A *point* is a tuple of the runs with an element for each of the shape's variables. A premise is a conjunction of *atoms*,
//! which compare an index with a mark or repeat a test of the code. It must exclude every point at which the shape is
//! false, and is better the more of the others it admits.

use super::place::Place;
use super::shape::{Shape, is_quantified, reads_cells, varies};
use oblige_ir::Int;
use oblige_ir::evaluate::{Fuel, elements};
use oblige_ir::guards::guarded;
use oblige_ir::linear::Linear;
use oblige_ir::op::{Cmp, Op, Range};
use oblige_ir::term::Term;
use oblige_ir::value::Value;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::rc::Rc;

/// How many points a shape gets, and how many elements one variable gets in one tuple.
const MOST_POINTS: usize = 5_000;
const MOST_ELEMENTS: usize = 12;

/// How many premises a shape gets, and how many indices of it are compared with the marks.
const MOST_PREMISES: usize = 4;
const MOST_INDICES: usize = 5;

/// By its number of atoms: how many failures a premise must avoid, had it admitted its new points by chance; and what each
/// of those points counts for.
const FEWEST_FAILURES: [u32; 3] = [8, 20, 40];
const WORTH: [u32; 3] = [10, 7, 5];

/// How many conjunctions one search may try, and the steps for evaluating one term at all points.
const MOST_TRIES: usize = 20_000;
const FUEL: u64 = 2_000_000;

/// A set of points.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Bits(Vec<u64>);

impl Bits {
    fn of(members: impl IntoIterator<Item = bool>) -> Bits {
        let mut words: Vec<u64> = Vec::new();
        for (at, is_member) in members.into_iter().enumerate() {
            words.resize(at / 64 + 1, 0);
            words[at / 64] |= u64::from(is_member) << (at % 64);
        }
        Bits(words)
    }

    fn with(&self, other: &Bits, combine: impl Fn(u64, u64) -> u64) -> Bits {
        Bits(self.0.iter().zip(&other.0).map(|(own, other)| combine(*own, *other)).collect())
    }

    fn common(&self, other: &Bits) -> u32 {
        self.0.iter().zip(&other.0).map(|(own, other)| (own & other).count_ones()).sum()
    }

    fn first(&self) -> Option<usize> {
        self.0
            .iter()
            .enumerate()
            .find(|(_, word)| **word != 0)
            .map(|(at, word)| 64 * at + word.trailing_zeros() as usize)
    }

    fn has(&self, at: usize) -> bool {
        self.0[at / 64] >> (at % 64) & 1 == 1
    }
}

/// The points of some ranges, and the values of terms there.
struct Points {
    /// For each, the index of its tuple and its elements.
    all: Vec<(usize, Vec<Value>)>,
    columns: HashMap<Term, Rc<[Option<Value>]>>,
    truths: HashMap<Term, Rc<Bits>>,
}

/// The runs' tuples of one relation.
pub(super) struct Runs<'a> {
    place: &'a Place<'a>,
    tuples: Vec<&'a [Value]>,
    /// For each tuple, the integers at which something may change.
    landmarks: Vec<BTreeSet<Int>>,
    points: HashMap<Vec<Range<Term>>, Points>,
}

impl<'a> Runs<'a> {
    /// Keeps at most so many tuples.
    pub fn new(place: &'a Place<'a>, tuples: &'a [Vec<Value>], most: usize) -> Runs<'a> {
        let mut seen: BTreeSet<&[Value]> = BTreeSet::new();
        let distinct: Vec<&[Value]> = tuples.iter().map(Vec::as_slice).filter(|tuple| seen.insert(tuple)).collect();
        // A stride that shares no factor with their number visits all, and mixes the runs.
        let stride: usize =
            (distinct.len() * 5 / 8..).find(|it| dashu_base::Gcd::gcd((*it).max(1), distinct.len()) == 1).unwrap_or(1);
        let tuples: Vec<&[Value]> =
            (0..distinct.len().min(most)).map(|at| distinct[at * stride % distinct.len()]).collect();
        Runs { place, landmarks: vec![BTreeSet::new(); tuples.len()], tuples, points: HashMap::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.tuples.is_empty()
    }

    /// Whether no run contradicts a shape where some conditions hold.
    pub fn bear_out(&mut self, shape: &Shape, conditions: &[Term]) -> bool {
        self.with_points(shape, |runs, points| {
            let failing: Bits = runs.failing(points, shape);
            conditions
                .iter()
                .fold(failing, |rest, it| rest.with(&runs.truth(points, it), |a, b| a & b))
                .first()
                .is_none()
        })
    }

    /// The premises under which a shape that some run contradicts is worth proposing. One that no claim has asked for gets only
    /// simple ones.
    pub fn premises(&mut self, shape: &Shape, is_wanted: bool, is_refused: &dyn Fn(&[Term]) -> bool) -> Vec<Vec<Term>> {
        self.with_points(shape, |runs, points| runs.search(points, shape, is_wanted, is_refused))
    }

    fn with_points<T>(&mut self, shape: &Shape, work: impl FnOnce(&Self, &mut Points) -> T) -> T {
        let mut points: Points = self.points.remove(&shape.ranges).unwrap_or_else(|| self.points_of(&shape.ranges));
        let result: T = work(self, &mut points);
        self.points.insert(shape.ranges.clone(), points);
        result
    }

    fn failing(&self, points: &mut Points, shape: &Shape) -> Bits {
        let all: Bits = Bits::of(points.all.iter().map(|_| true));
        shape
            .literals
            .iter()
            .fold(all, |rest, literal| rest.with(&self.truth(points, literal), |rest, holds| rest & !holds))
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
        let all: Bits = Bits::of((0..points.all.len()).map(|at| !failing.has(at)));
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
        let (indices, marks): (Vec<Term>, &[Term]) = (indices(shape), &self.place.marks[..self.place.positions]);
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

    fn truth(&self, points: &mut Points, formula: &Term) -> Rc<Bits> {
        if let Some(known) = points.truths.get(formula) {
            return known.clone();
        }
        let bits: Bits = match formula.application() {
            Some((Op::Compare(cmp), [left, right])) => {
                let (left, right) = (self.column(points, left), self.column(points, right));
                let holds = |(left, right): (&Option<Value>, &Option<Value>)| {
                    left.as_ref().zip(right.as_ref()).is_some_and(|(left, right)| cmp.accepts(left.cmp(right)))
                };
                Bits::of(left.iter().zip(right.iter()).map(holds))
            }
            _ => Bits::of(self.column(points, formula).iter().map(|value| *value == Some(Value::Bool(true)))),
        };
        points.truths.entry(formula.clone()).or_insert(bits.into()).clone()
    }

    fn column(&self, points: &mut Points, term: &Term) -> Rc<[Option<Value>]> {
        let Points { all, columns, .. } = points;
        let evaluate = || {
            let (scoped, mut fuel): (Term, Fuel) =
                (Shape::in_scope(term, all.first().map_or(0, |it| it.1.len())), Fuel::new(FUEL, None));
            let (is_fixed, mut last): (bool, (usize, Option<Value>)) = (!varies(term), (usize::MAX, None));
            let at = |(tuple, elements): &mut (usize, Vec<Value>)| {
                if !is_fixed || last.0 != *tuple {
                    last =
                        (*tuple, fuel.evaluate(&scoped, self.tuples[*tuple], elements, &self.place.system.definitions));
                }
                last.1.clone()
            };
            all.iter_mut().map(at).collect()
        };
        columns.entry(term.clone()).or_insert_with(evaluate).clone()
    }

    fn points_of(&mut self, ranges: &[Range<Term>]) -> Points {
        let ranges: Vec<Range<Term>> =
            ranges.iter().enumerate().map(|(at, it)| it.map(|end| Shape::in_scope(end, at))).collect();
        let (mut all, mut fuel): (Vec<(usize, Vec<Value>)>, Fuel) = (Vec::new(), Fuel::new(FUEL, None));
        for tuple in 0..self.tuples.len() {
            let mut partial: Vec<Vec<Value>> = vec![Vec::new()];
            for range in &ranges {
                for mut outer in std::mem::take(&mut partial) {
                    let definitions = &self.place.system.definitions;
                    let ends =
                        range.try_map(|end| fuel.evaluate(end, self.tuples[tuple], &mut outer, definitions).ok_or(()));
                    let chosen: Vec<Value> = ends.map_or(Vec::new(), |ends| self.some_elements(tuple, &ends));
                    partial.extend(chosen.into_iter().map(|element| [outer.clone(), vec![element]].concat()));
                }
            }
            all.extend(partial.into_iter().map(|elements| (tuple, elements)));
            if all.len() > MOST_POINTS {
                break;
            }
        }
        Points { all, columns: HashMap::new(), truths: HashMap::new() }
    }

    /// All of a short range. Of a long one, its ends and the tuple's landmarks.
    fn some_elements(&mut self, tuple: usize, range: &Range<Value>) -> Vec<Value> {
        let first: Vec<Value> = elements(range).take(MOST_ELEMENTS + 1).collect();
        let (Range::Between(Value::Int(low), Value::Int(high)), true) = (range, first.len() > MOST_ELEMENTS) else {
            return first;
        };
        if self.landmarks[tuple].is_empty() {
            self.landmarks[tuple] = landmarks(self.place, self.tuples[tuple]);
        }
        let ends = [low.clone(), low + 1, (low + high) / 2, high - 2, high - 1];
        let inside = self.landmarks[tuple].range(low..high).cloned();
        BTreeSet::from_iter(inside.chain(ends)).into_iter().map(Value::Int).collect()
    }
}

/// The marks with their neighbours, and some indices at which a long array has a value that is rare in it.
fn landmarks(place: &Place, tuple: &[Value]) -> BTreeSet<Int> {
    let value = |term: &Term| oblige_ir::evaluate::term(term, tuple, &place.system.definitions);
    let mut found: BTreeSet<Int> = BTreeSet::new();
    for mark in place.marks.iter().take(MOST_ELEMENTS / 3) {
        if let Some(Value::Int(at)) = value(mark) {
            found.extend([&at - 1, &at + 1, at]);
        }
    }
    for part in &place.parts {
        if let Some(Value::Array(cells)) = value(part) {
            let mut indices: BTreeMap<&Value, Vec<usize>> = BTreeMap::new();
            cells.iter().enumerate().for_each(|(at, cell)| indices.entry(cell).or_default().push(at));
            let rare =
                indices.into_values().filter(|it| 4 * it.len() < cells.len()).map(|it| Int::from(it[it.len() / 2]));
            found.extend(rare.take(MOST_ELEMENTS / 3));
        }
    }
    found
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
                self.best = Some((count * WORTH[depth], premise(), wanted.with(&self.atoms[at].0, |a, b| a & b)));
            }
        }
        for (count, at) in partial.into_iter().filter(|_| depth + 1 < self.size).collect::<Vec<_>>() {
            if self.tries > 0 && self.is_promising(count, depth + 1) {
                let bits: &Bits = &self.atoms[at].0;
                self.chosen.push(at);
                self.extend(&failing.with(bits, |a, b| a & b), &wanted.with(bits, |a, b| a & b));
                self.chosen.pop();
            }
        }
    }

    fn is_promising(&self, count: u32, depth: usize) -> bool {
        count >= self.fewest[depth] && self.best.as_ref().is_none_or(|best| count * WORTH[depth] > best.0)
    }
}
