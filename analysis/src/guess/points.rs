//! What concrete runs say of formulas. A *point* is one of their tuples, with an element for each quantified variable.

use super::place::Place;
use super::shape::{Shape, varies};
use oblige_ir::Int;
use oblige_ir::evaluate::{Fuel, elements};
use oblige_ir::guards::guarded;
use oblige_ir::op::{Op, Range};
use oblige_ir::symbol::Symbol;
use oblige_ir::term::Term;
use oblige_ir::value::Value;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::rc::Rc;
use std::sync::Arc;

/// How many points some ranges get at first, and how many elements one variable gets in one tuple.
const MOST_POINTS: usize = 5_000;
const MOST_ELEMENTS: usize = 12;

/// How many further points one look through all tuples may bring.
const MOST_FOUND: usize = 24;

/// The steps for evaluating one term at all points.
const FUEL: u64 = 2_000_000;

/// The steps for a term with a recursive call at one point. A formula has more, so that it is decided where its calls are.
const FUEL_OF_CALL: u64 = 2_000;

/// A set of points.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Bits(Vec<u64>);

impl Bits {
    pub fn of(members: impl IntoIterator<Item = bool>) -> Bits {
        let mut words: Vec<u64> = Vec::new();
        for (at, is_member) in members.into_iter().enumerate() {
            words.resize(at / 64 + 1, 0);
            words[at / 64] |= u64::from(is_member) << (at % 64);
        }
        Bits(words)
    }

    pub fn with(&self, other: &Bits, combine: impl Fn(u64, u64) -> u64) -> Bits {
        Bits(self.0.iter().zip(&other.0).map(|(own, other)| combine(*own, *other)).collect())
    }

    pub fn and(&self, other: &Bits) -> Bits {
        self.with(other, |own, other| own & other)
    }

    pub fn common(&self, other: &Bits) -> u32 {
        self.0.iter().zip(&other.0).map(|(own, other)| (own & other).count_ones()).sum()
    }

    pub fn count(&self) -> u32 {
        self.common(self)
    }

    pub fn first(&self) -> Option<usize> {
        self.0
            .iter()
            .enumerate()
            .find(|(_, word)| **word != 0)
            .map(|(at, word)| 64 * at + word.trailing_zeros() as usize)
    }

    pub fn has(&self, at: usize) -> bool {
        self.0[at / 64] >> (at % 64) & 1 == 1
    }
}

/// Those that no quantifier of the term binds.
fn recursive_calls(term: &Term) -> Vec<Term> {
    let mut calls: Vec<Term> = Vec::new();
    term.walk(&mut |part| calls.extend(is_recursive_call(part).then(|| part.clone())));
    calls
}

fn is_recursive_call(term: &Term) -> bool {
    matches!(term.call(), Some((symbol @ Symbol::Value(_), _)) if symbol.is_recursive()) && term.is_closed()
}

/// The index of a tuple, and the elements.
type Point = (usize, Vec<Value>);

/// The points of some ranges, and the values of terms at the first so many.
#[derive(Default)]
pub(super) struct Points {
    all: Vec<Point>,
    columns: HashMap<Term, Rc<Vec<Option<Value>>>>,
    truths: HashMap<Term, Rc<Bits>>,
}

impl Points {
    pub fn len(&self) -> usize {
        self.all.len()
    }

    pub fn every(&self) -> Bits {
        Bits::of(self.all.iter().map(|_| true))
    }
}

/// One state of a run.
struct Tuple {
    values: Rc<[Value]>,
    /// The integers at which something may change.
    landmarks: std::cell::OnceCell<BTreeSet<Int>>,
}

/// The runs' tuples of one relation.
pub(super) struct Runs<'a> {
    pub place: Arc<Place<'a>>,
    tuples: Vec<Tuple>,
    seen: HashSet<Rc<[Value]>>,
    points: HashMap<Vec<Range<Term>>, Points>,
    /// How many tuples there were when the points were first chosen.
    founders: usize,
}

impl<'a> Runs<'a> {
    /// Keeps at most so many tuples.
    pub fn new(place: Arc<Place<'a>>, tuples: &[Vec<Value>], most: usize) -> Runs<'a> {
        let mut runs: Runs =
            Runs { place, tuples: Vec::new(), seen: HashSet::new(), points: HashMap::new(), founders: 0 };
        runs.add(tuples, most);
        runs
    }

    /// Adds at most so many of some tuples.
    pub fn add(&mut self, tuples: &[Vec<Value>], most: usize) {
        let mut met: HashSet<&[Value]> = HashSet::new();
        let distinct = tuples.iter().map(Vec::as_slice).filter(|it| !self.seen.contains(*it) && met.insert(it));
        let distinct: Vec<&[Value]> = distinct.collect();
        // A stride that shares no factor with their number visits all, and mixes the runs.
        let stride: usize =
            (distinct.len() * 5 / 8..).find(|it| dashu_base::Gcd::gcd((*it).max(1), distinct.len()) == 1).unwrap_or(1);
        for at in 0..distinct.len().min(most) {
            let values: Rc<[Value]> = distinct[at * stride % distinct.len()].into();
            self.seen.insert(values.clone());
            self.tuples.push(Tuple { values, landmarks: Default::default() });
        }
        if 2 * self.tuples.len() > 3 * self.founders {
            (self.founders, self.points) = (self.tuples.len(), HashMap::new());
        }
    }

    pub fn is_empty(&self) -> bool {
        self.tuples.is_empty()
    }

    pub fn len(&self) -> usize {
        self.tuples.len()
    }

    /// Whether no point contradicts a shape where some conditions hold.
    pub fn bear_out(&mut self, shape: &Shape, conditions: &[Term]) -> bool {
        self.with_points(&shape.ranges, |runs, points| {
            let failing: Bits = runs.failing(points, shape);
            let holding = |rest: Bits, it: &Term| rest.and(&runs.truth(points, it));
            conditions.iter().fold(failing, holding).first().is_none()
        })
    }

    pub fn with_points<T>(&mut self, ranges: &[Range<Term>], work: impl FnOnce(&Self, &mut Points) -> T) -> T {
        let mut points: Points = self.points.remove(ranges).unwrap_or_else(|| self.points_of(ranges));
        let result: T = work(self, &mut points);
        self.points.insert(ranges.to_vec(), points);
        result
    }

    pub fn failing(&self, points: &mut Points, shape: &Shape) -> Bits {
        let mut all: Bits = points.every();
        // Where a recursive function is too costly to compute, runs say nothing.
        for call in shape.literals.iter().flat_map(recursive_calls) {
            all = all.and(&Bits::of(self.column(points, &call).iter().map(Option::is_some)));
        }
        shape.literals.iter().fold(all, |rest, it| rest.with(&self.truth(points, it), |rest, holds| rest & !holds))
    }

    /// Where a formula holds. An undefined comparison or test does not.
    pub fn truth(&self, points: &mut Points, formula: &Term) -> Rc<Bits> {
        if let Some(known) = points.truths.get(formula) {
            return known.clone();
        }
        let bits: Bits = match formula.application() {
            Some((Op::Compare(cmp), [left, right])) if !left.ty().is_bool() => {
                let (left, right) = (self.column(points, left), self.column(points, right));
                let holds = |(left, right): (&Option<Value>, &Option<Value>)| {
                    left.as_ref().zip(right.as_ref()).is_some_and(|(left, right)| cmp.accepts(left.cmp(right)))
                };
                Bits::of(left.iter().zip(right.iter()).map(holds))
            }
            _ => Bits::of(self.column(points, &guarded(formula)).iter().map(|it| *it == Some(Value::Bool(true)))),
        };
        points.truths.entry(formula.clone()).or_insert(bits.into()).clone()
    }

    fn column(&self, points: &mut Points, term: &Term) -> Rc<Vec<Option<Value>>> {
        let Points { all, columns, .. } = points;
        let column: &mut Rc<Vec<Option<Value>>> = columns.entry(term.clone()).or_default();
        if let Some(new) = all.get_mut(column.len()..).filter(|new| !new.is_empty()) {
            let (scoped, mut fuel): (Term, Fuel) = (Shape::in_scope(term, new[0].1.len()), Fuel::new(FUEL, None));
            let (is_fixed, mut last): (bool, (usize, Option<Value>)) = (!varies(term), (usize::MAX, None));
            let share: Option<u64> = term
                .any(is_recursive_call)
                .then(|| if is_recursive_call(term) { FUEL_OF_CALL } else { 16 * FUEL_OF_CALL });
            Rc::make_mut(column).extend(new.iter_mut().map(|(tuple, elements)| {
                if !is_fixed || last.0 != *tuple {
                    let mut own: Option<Fuel> = share.map(|steps| Fuel::new(steps, None));
                    last = (*tuple, self.value(&scoped, *tuple, elements, own.as_mut().unwrap_or(&mut fuel)));
                }
                last.1.clone()
            }));
        }
        column.clone()
    }

    fn value(&self, term: &Term, tuple: usize, elements: &mut Vec<Value>, fuel: &mut Fuel) -> Option<Value> {
        fuel.evaluate(term, &self.tuples[tuple].values, elements, &self.place.system.definitions)
    }

    fn points_of(&self, ranges: &[Range<Term>]) -> Points {
        let (search, mut fuel): (Scoped, Fuel) = (Scoped::new(ranges, &[]), Fuel::new(FUEL, None));
        let mut points: Points = Points::default();
        for tuple in 0..self.tuples.len() {
            self.visit(&search, tuple, &mut Vec::new(), &mut fuel, &mut |elements| {
                points.all.push((tuple, elements.to_vec()));
                true
            });
            if points.len() > MOST_POINTS {
                break;
            }
        }
        points
    }

    /// Whether all of some formulas hold at a point of any tuple. Some such points are added to those of the ranges.
    pub fn finds(&mut self, ranges: &[Range<Term>], formulas: &[Term]) -> bool {
        let (search, mut fuel): (Scoped, Fuel) = (Scoped::new(ranges, formulas), Fuel::new(2 * FUEL, None));
        let mut found: Vec<Point> = Vec::new();
        for tuple in (0..self.tuples.len()).rev() {
            self.visit(&search, tuple, &mut Vec::new(), &mut fuel, &mut |elements| {
                found.push((tuple, elements.to_vec()));
                false
            });
            if found.len() == MOST_FOUND {
                break;
            }
        }
        let is_found: bool = !found.is_empty();
        if let Some(points) = self.points.get_mut(ranges).filter(|_| is_found) {
            points.all.extend(found);
            points.truths.clear();
        }
        is_found
    }

    /// Whether a total formula holds of the tuples from this one on, as far as that is soon seen.
    pub fn hold_from(&self, first: usize, formula: &Term) -> bool {
        let mut fuel: Fuel = Fuel::new(FUEL, None);
        (first..self.len())
            .all(|tuple| self.value(formula, tuple, &mut Vec::new(), &mut fuel) != Some(Value::Bool(false)))
    }

    /// Goes through a tuple's points at which the formulas hold, as long as `more` says so.
    fn visit(
        &self,
        search: &Scoped,
        tuple: usize,
        outer: &mut Vec<Value>,
        fuel: &mut Fuel,
        more: &mut dyn FnMut(&[Value]) -> bool,
    ) -> bool {
        if !search.formulas[outer.len()].iter().all(|it| self.value(it, tuple, outer, fuel) == Some(Value::Bool(true)))
        {
            return true;
        }
        let Some(range) = search.ranges.get(outer.len()) else { return more(outer) };
        let Ok(ends) = range.try_map(|end| self.value(end, tuple, outer, fuel).ok_or(())) else { return true };
        self.some_elements(tuple, &ends, search.most).into_iter().all(|element| {
            outer.push(element);
            let goes_on: bool = self.visit(search, tuple, outer, fuel, more);
            outer.pop();
            goes_on
        })
    }

    /// All of a short range. Of a long one, its ends and the tuple's landmarks.
    fn some_elements(&self, tuple: usize, range: &Range<Value>, most: usize) -> Vec<Value> {
        let first: Vec<Value> = elements(range).take(most + 1).collect();
        let (Range::Between(Value::Int(low), Value::Int(high)), true) = (range, first.len() > most) else {
            return first;
        };
        let Tuple { values, landmarks: known } = &self.tuples[tuple];
        let ends = [low.clone(), low + 1, (low + high) / 2, high - 2, high - 1];
        let inside = known.get_or_init(|| landmarks(&self.place, values)).range(low..high).cloned();
        BTreeSet::from_iter(inside.chain(ends)).into_iter().map(Value::Int).collect()
    }
}

/// Ranges and formulas, ready to be evaluated.
struct Scoped {
    ranges: Vec<Range<Term>>,
    /// By how many of the variables they need.
    formulas: Vec<Vec<Term>>,
    /// Up to how many elements all of a range are taken.
    most: usize,
}

impl Scoped {
    fn new(ranges: &[Range<Term>], given: &[Term]) -> Scoped {
        let mut formulas: Vec<Vec<Term>> = vec![Vec::new(); ranges.len() + 1];
        for formula in given {
            let needed: usize = Shape::variables_needed(formula);
            let is_plain: bool =
                matches!(formula.application(), Some((Op::Compare(_), [left, _])) if !left.ty().is_bool());
            formulas[needed].push(Shape::in_scope(&if is_plain { formula.clone() } else { guarded(formula) }, needed));
        }
        let ranges = ranges.iter().enumerate().map(|(at, it)| it.map(|end| Shape::in_scope(end, at))).collect();
        Scoped { ranges, formulas, most: if given.is_empty() { MOST_ELEMENTS } else { 3 * MOST_ELEMENTS } }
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
