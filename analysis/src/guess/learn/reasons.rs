//! Why a target fails in a scene: the comparisons and tests that settle it, with a variable for each witness.

use super::cube::{Clue, Cube, Source};
use super::scene::Scene;
use crate::guess::carry::ways;
use crate::guess::shape::{MOST_RANGES, Shape, fixed_by, is_quantified, put};
use crate::rule_paths::in_terms_of;
use oblige_ir::guards::stripped;
use oblige_ir::horn::Atom;
use oblige_ir::op::{Cmp, Op, Quantifier, Range};
use oblige_ir::simplify::{field, simplified};
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::TypeKind;
use oblige_ir::value::Value;
use std::collections::BTreeMap;

/// How many formulas are looked into, and how many nodes one may have.
const MOST_STEPS: usize = 2_000;
const LARGEST_FORMULA: usize = 2_000;

/// How many nodes a clue may have.
const LARGEST_CLUE: usize = 120;

/// At how many elements a formula about all is looked into.
const MOST_INSTANCES: usize = 4;

pub(super) struct Reasons<'a> {
    scene: Scene<'a>,
    /// The terms at which formulas about all elements are looked into.
    marks: Vec<Term>,
    /// By variable, for the witnesses.
    ranges: BTreeMap<usize, Range<Term>>,
    clues: Vec<Clue>,
    steps: usize,
}

impl<'a> Reasons<'a> {
    /// None unless the formula is seen to be false.
    pub fn of(scene: Scene<'a>, formula: &Term, marks: Vec<Term>) -> Option<Reasons<'a>> {
        let mut reasons: Reasons =
            Reasons { scene, marks, ranges: BTreeMap::new(), clues: Vec::new(), steps: MOST_STEPS };
        reasons.explain(formula, false, Source::Target)?;
        reasons.marks.clear();
        while let Some(condition) = reasons.scene.conditions.pop() {
            reasons.explain(&condition, true, Source::Path);
        }
        Some(reasons)
    }

    /// Adds clues that give a formula the truth value that it has.
    fn explain(&mut self, formula: &Term, truth: bool, source: Source) -> Option<()> {
        self.steps = self.steps.checked_sub(1)?;
        if !formula.is_within(LARGEST_FORMULA) || !self.scene.is(formula, truth) {
            return None;
        }
        let (op, operands): (&Op, &[Term]) = match formula.kind() {
            TermKind::Quantified { quantifier, range, body, .. } if (*quantifier == Quantifier::Exists) == truth => {
                return self.witness(range, body, truth, source);
            }
            TermKind::Quantified { range, body, .. } => return self.instances(formula, range, body, truth, source),
            TermKind::Apply(op, operands) => (op, operands),
            _ => return self.note(&formula.signed(truth), source),
        };
        let wanted = |at: usize| truth != (*op == Op::Not || (*op == Op::Implies && at == 0));
        match (op, operands) {
            (Op::Not | Op::And | Op::Or | Op::Implies, _) if (*op == Op::And) == truth => {
                operands.iter().enumerate().for_each(|(at, part)| _ = self.explain(part, wanted(at), source));
                Some(())
            }
            (Op::Not | Op::And | Op::Or | Op::Implies, _) => {
                operands.iter().enumerate().find_map(|(at, part)| self.explain(part, wanted(at), source))
            }
            (Op::Predicate(index), args) => {
                self.note(&formula.signed(truth), source);
                let args: Vec<Term> = args.iter().map(|arg| self.scene.resolved(arg)).collect();
                self.scene
                    .system
                    .body(*index)
                    .and_then(|body| self.explain(&body.substitute(&args), truth, source))
                    .or(Some(()))
            }
            (Op::Compare(_), sides @ [left, _]) if left.ty().is_bool() => {
                sides.iter().try_for_each(|side| self.explain(side, self.scene.is(side, true), source))
            }
            (Op::Compare(cmp), [left, right]) if (*cmp == Cmp::Ne) == truth && matches!(cmp, Cmp::Eq | Cmp::Ne) => {
                self.note(&formula.signed(truth), source);
                let (left, right): (Term, Term) = (self.scene.resolved(left), self.scene.resolved(right));
                let agreement: Option<Term> = agreement(&left, &right).or_else(|| self.same_cell(&left, &right));
                agreement.and_then(|it| self.explain(&it, false, source)).or(Some(()))
            }
            _ => self.note(&formula.signed(truth), source),
        }
    }

    /// That two reads of equal containers have one index.
    fn same_cell(&self, left: &Term, right: &Term) -> Option<Term> {
        let ((one, here), (other, there)) = (left.as_access()?, right.as_access()?);
        let are_equal: bool =
            one != other && one.ty() == other.ty() && self.scene.is(&Term::equal(one.clone(), other.clone()), true);
        are_equal.then(|| Term::equal(here.clone(), there.clone()))
    }

    fn witness(&mut self, range: &Range<Term>, body: &Term, truth: bool, source: Source) -> Option<()> {
        let range: Range<Term> = range.map(|end| self.scene.resolved(end));
        let ends: Range<Value> = range.try_map(|end| self.scene.value(end).ok_or(())).ok()?;
        let at: usize = self.scene.values.len();
        let variable: Term = Term::var(at, range.element_type());
        let example: Term = Term::and([range.contains(&variable), body.instantiate(&variable).signed(truth)]);
        self.scene.values.push(Value::Bool(false));
        self.scene.elements(&ends).into_iter().find(|element| {
            self.scene.values[at] = element.clone();
            self.scene.is(&example, true)
        })?;
        self.ranges.insert(at, range);
        self.explain(&example, true, source)
    }

    /// For a formula that speaks of all elements: itself, the same without its updates, and some instances.
    fn instances(&mut self, whole: &Term, range: &Range<Term>, body: &Term, truth: bool, source: Source) -> Option<()> {
        fn past(term: &Term) -> Term {
            let term: Term = simplified(&term.map_parts(past));
            ways(&term).map_or(term, |ways| past(&ways.past))
        }
        let whole: Term = self.scene.resolved(&if truth { stripped(whole) } else { stripped(whole).opposite() });
        let mut elements: Vec<Term> = Vec::new();
        whole.walk(&mut |part| {
            if let Some((Op::Store | Op::Remove, [_, index, ..])) = part.application() {
                elements.extend((index.is_closed() && !elements.contains(index)).then(|| index.clone()));
            }
        });
        elements.extend(std::mem::take(&mut self.marks));
        self.note(&past(&whole), source);
        self.note(&whole, source);
        elements.retain(|it| *it.ty() == range.element_type() && self.scene.is(&range.contains(it), true));
        for element in elements.iter().take(MOST_INSTANCES) {
            self.explain(&Term::and([range.contains(element), body.instantiate(element).signed(truth)]), true, source);
        }
        Some(())
    }

    fn note(&mut self, formula: &Term, source: Source) -> Option<()> {
        let formula: Term = self.scene.resolved(formula);
        if matches!(formula.application(), Some((Op::And | Op::Or, _))) {
            return self.explain(&formula, true, source);
        }
        if formula.as_bool().is_none() && formula.is_within(LARGEST_CLUE) && self.scene.is(&formula, true) {
            self.clues.push(Clue { formula, source });
        }
        Some(())
    }

    /// The clues that can be said of one leaf's tuple. A witness or a chosen value that has a range becomes a quantified
    /// variable, unless a clue says what it is.
    pub fn about(mut self, leaf: &Atom) -> Option<Cube> {
        let tuple: Vec<Value> = leaf.args.iter().map(|arg| self.scene.value(arg)).collect::<Option<_>>()?;
        let mut unknowns: Vec<Term> = Vec::new();
        for Clue { formula, .. } in &self.clues {
            formula.walk(&mut |part| {
                let is_new: bool = matches!(part.kind(), TermKind::Var(_)) && !unknowns.contains(part);
                unknowns.extend((is_new && !leaf.args.contains(part)).then(|| part.clone()));
            });
        }
        let over = |term: &Term| in_terms_of(leaf, term, &is_quantified);
        for unknown in unknowns.clone().iter().rev() {
            let value = |clue: &Clue| fixed_by(&clue.formula, unknown);
            if let Some(value) = self.clues.iter().filter_map(value).min_by_key(|it| (over(it).is_none(), it.size())) {
                self.put(unknown, &value);
                unknowns.retain(|it| it != unknown);
            }
        }
        let (mut shape, mut elements): (Shape, Vec<Value>) = Default::default();
        let mut said: Vec<(Term, Term)> = Vec::new();
        while shape.ranges.len() < MOST_RANGES {
            let over =
                |term: &Term| over(&term.replaced(&|part| said.iter().find(|it| it.0 == *part).map(|it| it.1.clone())));
            let ranged = |(at, unknown): (usize, &Term)| {
                let mut ranges = self.ranges_of(unknown).into_iter();
                Some((at, ranges.find_map(|range| range.try_map(|end| over(end).ok_or(())).ok())?))
            };
            let Some((at, range)) = unknowns.iter().enumerate().find_map(ranged) else { break };
            elements.push(self.scene.value(&unknowns[at])?);
            said.push((unknowns.remove(at), shape.quantify(range)));
        }
        let mut cube: Cube = Cube { ranges: shape.ranges, tuple, elements, clues: Vec::new() };
        for Clue { formula, source } in &self.clues {
            let formula: Term = formula.replaced(&|part| said.iter().find(|it| it.0 == *part).map(|it| it.1.clone()));
            over(&formula).into_iter().for_each(|formula| cube.add(formula, *source));
        }
        Some(cube)
    }

    fn put(&mut self, unknown: &Term, value: &Term) {
        let put = |term: &Term| put(term, unknown, value);
        self.clues.iter_mut().for_each(|clue| clue.formula = put(&clue.formula));
        self.ranges.values_mut().for_each(|range| *range = range.map(put));
    }

    /// Those that hold a variable's value. The indices of an array come first, since they leave the bounds to the clues.
    fn ranges_of(&self, unknown: &Term) -> Vec<Range<Term>> {
        let mut ranges: Vec<Range<Term>> = Vec::new();
        for Clue { formula, .. } in &self.clues {
            formula.walk(&mut |part| {
                let read = part.as_access().filter(|(container, index)| *index == unknown && container.is_closed());
                ranges.extend(read.map(|(container, _)| container.keys()));
            });
        }
        ranges.sort_by_key(|range| matches!(range, Range::Keys(_)));
        let arrays: usize = ranges.partition_point(|range| matches!(range, Range::Between(..)));
        if let TermKind::Var(var) = unknown.kind() {
            ranges.splice(arrays..arrays, self.ranges.get(var).cloned());
        }
        ranges.retain(|range| self.scene.is(&range.contains(unknown), true));
        ranges
    }
}

/// That two values agree in each of their parts, if they have parts.
fn agreement(left: &Term, right: &Term) -> Option<Term> {
    let cells = |whole: &Term, other: &Term| {
        let (key, [one, other]) = (Term::bound(0, whole.keys().element_type()), [whole, other]);
        let both: Term = Term::and([other.keys().contains(&key), Term::equal(one.select(&key), other.select(&key))]);
        Term::quantified(Quantifier::Forall, "k".into(), whole.keys(), both)
    };
    match left.ty().kind() {
        TypeKind::Record(fields) => {
            Some(Term::and((0..fields.len()).map(|at| Term::equal(field(left, at), field(right, at)))))
        }
        TypeKind::Array(_) => Some(Term::and([Term::equal(left.length(), right.length()), cells(left, right)])),
        TypeKind::Map(..) => Some(Term::and([cells(left, right), cells(right, left)])),
        _ => None,
    }
}
