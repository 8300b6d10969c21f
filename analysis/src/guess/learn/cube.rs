//! Some formulas that are all true of one tuple, at some elements. A lemma says that this never happens.

use crate::guess::place::Place;
use crate::guess::shape::{MOST_RANGES, Shape, fixed_by, is_quantified, tidied};
use oblige_ir::evaluate::Fuel;
use oblige_ir::guards::{guarded, oriented};
use oblige_ir::op::Range;
use oblige_ir::simplify::simplified;
use oblige_ir::term::Term;
use oblige_ir::value::Value;

/// The steps for evaluating one term.
const FUEL: u64 = 20_000;

/// Where a clue comes from, the most trusted first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Source {
    /// It is part of what makes the target false.
    Target,
    /// The way there depends on it.
    Path,
    /// It says where an index lies, or is a test of the code.
    Place,
    /// It merely happens to be true.
    State,
}

impl Source {
    /// Whether the failure rests on it.
    pub fn is_reason(self) -> bool {
        self <= Source::Path
    }
}

/// A comparison, a test, a call or a quantified formula, without guards.
#[derive(Clone)]
pub(super) struct Clue {
    pub formula: Term,
    pub source: Source,
}

#[derive(Clone)]
pub(super) struct Cube {
    /// As in a [`Shape`].
    pub ranges: Vec<Range<Term>>,
    pub tuple: Vec<Value>,
    /// One for each range.
    pub elements: Vec<Value>,
    pub clues: Vec<Clue>,
}

impl Cube {
    pub fn variables(&self) -> Vec<Term> {
        let shape: Shape = Shape { ranges: self.ranges.clone(), literals: Vec::new() };
        (0..self.ranges.len()).map(|at| shape.variable(at)).collect()
    }

    pub fn formulas(&self) -> Vec<Term> {
        self.clues.iter().map(|clue| clue.formula.clone()).collect()
    }

    pub fn value(&self, place: &Place, term: &Term) -> Option<Value> {
        let scoped: Term = Shape::in_scope(term, self.ranges.len());
        Fuel::new(FUEL, None).evaluate(&scoped, &self.tuple, &mut self.elements.clone(), &place.system.definitions)
    }

    pub fn holds(&self, place: &Place, formula: &Term) -> bool {
        self.value(place, &guarded(formula)) == Some(Value::Bool(true))
    }

    pub fn add(&mut self, formula: Term, source: Source) {
        let spelling: Term = oriented(&formula);
        if formula.as_bool().is_none() && self.clues.iter().all(|it| oriented(&it.formula) != spelling) {
            self.clues.push(Clue { formula, source });
        }
    }

    /// The same with other clues.
    pub fn with(&self, clues: impl IntoIterator<Item = Clue>) -> Cube {
        let (ranges, tuple, elements) = (self.ranges.clone(), self.tuple.clone(), self.elements.clone());
        let mut cube: Cube = Cube { ranges, tuple, elements, clues: Vec::new() };
        clues.into_iter().for_each(|clue| cube.add(clue.formula, clue.source));
        cube
    }

    /// Adds a variable with the value of a term, if there is room.
    pub fn quantify(&mut self, place: &Place, range: Range<Term>, term: &Term) -> Option<Term> {
        let element: Value = self.value(place, term).filter(|_| self.ranges.len() < MOST_RANGES)?;
        self.ranges.push(range);
        self.elements.push(element);
        self.variables().pop()
    }

    /// The same without the variables that it fixes or does not mention.
    pub fn reduced(mut self) -> Cube {
        for (at, variable) in self.variables().iter().enumerate().rev() {
            let mentions = |term: &Term| term.any(|part| part == variable);
            let is_in_range: bool = self.ranges.iter().flat_map(Range::operands).any(mentions);
            let value = |clue: &Clue| fixed_by(&clue.formula, variable).filter(|_| !is_in_range);
            let is_used: bool = is_in_range || self.clues.iter().any(|clue| mentions(&clue.formula));
            if let Some(value) = if is_used { self.clues.iter().find_map(value) } else { Some(Term::int(0)) } {
                let later: Vec<Term> = self.variables().split_off(at);
                let renumbered = |part: &Term| {
                    let at: usize = later.iter().position(|it| is_quantified(part) && it == part)?;
                    Some(Shape::before(&later[at]))
                };
                let put = |term: &Term| {
                    simplified(&tidied(
                        &term.replaced(&|it| (it == variable).then(|| value.clone())).replaced(&renumbered),
                    ))
                };
                (_, _) = (self.ranges.remove(at), self.elements.remove(at));
                self.ranges = self.ranges.iter().map(|range| range.map(put)).collect();
                self = self.with(self.clues.iter().map(|clue| Clue { formula: put(&clue.formula), ..*clue }));
            }
        }
        self
    }
}
