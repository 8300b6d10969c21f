//! Makes a formula true of some values by changing the parts that its false comparisons speak of.
//!
//! It is a random walk, after Selman, Kautz and Cohen, *Noise Strategies for Improving Local Search*. A part that has been
//! changed is seldom changed again, so that one repair does not undo another.

use super::random::Random;
use oblige_ir::Int;
use oblige_ir::evaluate::{Fuel, elements};
use oblige_ir::horn::System;
use oblige_ir::linear::Linear;
use oblige_ir::op::{Cmp, Op, Quantifier, Range};
use oblige_ir::term::{Term, TermKind};
use oblige_ir::value::Value;
use std::collections::BTreeMap;
use std::sync::Arc;

/// How often the whole formula is gone through.
const PASSES: usize = 10;

/// No array is made longer, and no longer range is gone through.
const LONGEST: usize = 5_000;

/// The way from a variable to a part of it: its index, then fields, constructors and keys.
type Path = Vec<Value>;

/// Values on their way to meeting a formula.
pub(super) struct Repair<'r> {
    pub system: &'r System,
    pub random: &'r mut Random,
    pub fuel: &'r mut Fuel,
    pub values: Vec<Value>,
    /// The values of the quantified variables in scope.
    pub bound: Vec<Value>,
    /// How often each part has been changed. A length counts as a part of its array.
    pub changes: BTreeMap<Path, u32>,
}

impl Repair<'_> {
    /// The values, once the formula holds of them.
    pub fn until(mut self, formula: &Term) -> Option<Vec<Value>> {
        for pass in 0..PASSES {
            if self.is(formula, true) {
                return Some(self.values);
            }
            self.fuel.spend(1).ok()?;
            self.make(formula, true, pass);
        }
        None
    }

    /// Moves one of the bounds among a formula's conjuncts as close as it allows, where faults like to be.
    pub fn tighten(&mut self, formula: &Term) -> Option<()> {
        let parts: &[Term] = formula.conjuncts();
        match parts.get(self.random.below(parts.len().max(1)))?.application()? {
            (Op::Predicate(index), args) => self.tighten(&self.system.body(*index)?.substitute(args)),
            (Op::Compare(cmp), [left, right]) if left.ty().is_int() => {
                let gap: i32 = i32::from(*cmp == Cmp::Gt) - i32::from(*cmp == Cmp::Lt);
                self.compare(Cmp::Eq, left, &Linear::of(right).plus(&Term::int(gap), &Int::ONE).term())
            }
            _ => None,
        }
    }

    fn value(&mut self, term: &Term) -> Option<Value> {
        self.fuel.evaluate(term, &self.values, &mut self.bound, &self.system.definitions)
    }

    fn integer(&mut self, term: &Term) -> Option<Int> {
        if let Value::Int(value) = self.value(term)? { Some(value) } else { None }
    }

    fn is(&mut self, formula: &Term, truth: bool) -> bool {
        self.value(formula) == Some(Value::Bool(truth))
    }

    /// Moves a formula towards a truth value, unless it has it.
    fn make(&mut self, formula: &Term, truth: bool, pass: usize) -> Option<()> {
        let (op, operands): (&Op, &[Term]) = match formula.kind() {
            TermKind::Quantified { quantifier, range, body, .. } => {
                return self.make_quantified(range, body, (*quantifier == Quantifier::Forall) == truth, truth, pass);
            }
            TermKind::Apply(op, operands) => (op, operands),
            _ => return self.set(formula, Value::Bool(truth)),
        };
        let wanted = |at: usize| truth != (*op == Op::Not || (*op == Op::Implies && at == 0));
        match op {
            Op::Predicate(index) => match self.system.body(*index) {
                Some(body) => self.make(&body.substitute(operands), truth, pass),
                None => self.is(formula, truth).then_some(()),
            },
            Op::Not | Op::And | Op::Or | Op::Implies if (*op == Op::And) == truth => {
                operands.iter().enumerate().for_each(|(at, operand)| _ = self.make(operand, wanted(at), pass));
                Some(())
            }
            _ if self.is(formula, truth) => Some(()),
            Op::Not | Op::And | Op::Or | Op::Implies => {
                // Denying a premise is the easy way, and leaves little to test.
                let last: usize = operands.len().checked_sub(1)?;
                let at: usize =
                    if *op != Op::Or && self.random.below(pass + 3) < 3 { last } else { self.random.below(last + 1) };
                self.make(&operands[at], wanted(at), pass)
            }
            Op::Compare(cmp) if operands[0].ty().is_bool() => {
                let (side, other): (&Term, &Term) = self.either(&operands[0], &operands[1]);
                let is_true: bool = self.is(other, true);
                self.make(side, is_true == (truth == (*cmp == Cmp::Eq)), pass)
            }
            Op::Compare(cmp) => self.compare(if truth { *cmp } else { cmp.negated() }, &operands[0], &operands[1]),
            Op::Is(index) => {
                let members = operands[0].ty().members();
                let other: usize = (index + 1 + self.random.below(members.len().max(2) - 1)) % members.len();
                let index: usize = if truth { *index } else { other };
                let payload: Value = self.random.value(&members[index].ty);
                self.set(&operands[0], Value::Variant(index, Arc::new(payload)))
            }
            Op::Contains => {
                let (Value::Map(mut map), key) = (self.value(&operands[0])?, self.value(&operands[1])?) else {
                    return None;
                };
                match truth {
                    true => Arc::make_mut(&mut map).insert(key, self.random.value(operands[0].ty().cell()?)),
                    false => Arc::make_mut(&mut map).remove(&key),
                };
                self.set(&operands[0], Value::Map(map))
            }
            _ => self.set(formula, Value::Bool(truth)),
        }
    }

    /// Moves the body towards a truth value at every element, or at some element.
    fn make_quantified(
        &mut self,
        range: &Range<Term>,
        body: &Term,
        is_every: bool,
        truth: bool,
        pass: usize,
    ) -> Option<()> {
        let ends: Range<Value> = range.try_map(|end| self.value(end).ok_or(())).ok()?;
        let mut failing: Vec<Value> = Vec::new();
        for element in elements(&ends).take(LONGEST) {
            self.fuel.spend(1).ok()?;
            self.bound.push(element);
            let is_met: bool = self.is(body, truth);
            // The longer it takes, the likelier a range is cut short instead.
            if is_every && !is_met && self.random.below(PASSES) + 2 >= pass {
                self.make(body, truth, pass);
            } else if !is_met {
                failing.extend(self.bound.last().cloned());
            }
            self.bound.pop();
            if is_met && !is_every {
                return Some(());
            }
        }
        match (range, is_every) {
            (Range::Between(_, high), true) => self.set(high, failing.into_iter().next()?),
            (Range::Between(low, high), false) if failing.is_empty() => self.compare(Cmp::Lt, low, high),
            (Range::Keys(_), true) => Some(()),
            (_, false) => {
                self.bound.push(failing.get(self.random.below(failing.len().max(1)))?.clone());
                self.make(body, truth, pass);
                self.bound.pop().map(drop)
            }
        }
    }

    /// Changes one side, so that the comparison holds.
    fn compare(&mut self, cmp: Cmp, left: &Term, right: &Term) -> Option<()> {
        let (side, other): (&Term, &Term) = self.either(left, right);
        let value: Value = match (cmp, self.value(other)?) {
            (Cmp::Eq, value) => value,
            (Cmp::Ne, _) => self.random.value(side.ty()),
            (_, Value::Int(bound)) => {
                let strict: Int = u8::from(matches!(cmp, Cmp::Lt | Cmp::Gt)).into();
                let is_below: bool = matches!(cmp, Cmp::Lt | Cmp::Le) == std::ptr::eq(side, left);
                Value::Int(if is_below {
                    self.random.at_most(bound - strict)
                } else {
                    bound + strict + self.random.below(3)
                })
            }
            _ => return None,
        };
        self.set(side, value)
    }

    /// Two terms, first the one that is to change.
    fn either<'t>(&mut self, left: &'t Term, right: &'t Term) -> (&'t Term, &'t Term) {
        let weights: [usize; 2] = [self.weight(left), self.weight(right)];
        if self.random.below((weights[0] + weights[1]).max(1)) < weights[0] { (left, right) } else { (right, left) }
    }

    /// How fit a term is to be changed. Changing a cell of the innermost quantifier disturbs least.
    fn weight(&mut self, term: &Term) -> usize {
        let fitness: usize = match term.kind() {
            _ if term.is_constant() => return 0,
            _ if term.any(|part| *part.kind() == TermKind::Bound(0)) => 1 << 16,
            TermKind::Apply(Op::Length, _) => 1 << 11,
            _ => 1 << 12,
        };
        let changes: u32 = self.path(term).and_then(|path| self.changes.get(&path).copied()).unwrap_or(0);
        fitness >> (3 * changes.min(3))
    }

    fn path(&mut self, place: &Term) -> Option<Path> {
        let (whole, step): (&Term, Value) = match (place.kind(), place.application()) {
            (TermKind::Var(var), _) => return Some(vec![Value::Int((*var).into())]),
            (_, Some((Op::Field(index) | Op::Payload(index), [whole]))) => (whole, Value::Int((*index).into())),
            (_, Some((Op::Select, [whole, key]))) => (whole, self.value(key)?),
            (_, Some((Op::Length, [whole]))) => (whole, Value::Bool(true)),
            _ => return None,
        };
        Some([self.path(whole)?, vec![step]].concat())
    }

    /// Changes a part of the values, so that a term has this value.
    pub fn set(&mut self, term: &Term, value: Value) -> Option<()> {
        let path: Option<Path> = self.path(term);
        match (term.application(), &value) {
            (Some((Op::Length, [array])), Value::Int(length)) => {
                let length: usize = usize::try_from(length).ok().filter(|length| *length <= LONGEST)?;
                let Value::Array(mut cells) = self.value(array)? else { return None };
                self.fuel.spend(length).ok()?;
                self.random.resize(Arc::make_mut(&mut cells), length, array.ty().cell()?);
                let whole: Path = self.path(array)?;
                *place(&mut self.values, &whole, self.fuel)? = Value::Array(cells);
            }
            (Some((Op::Add | Op::Sub | Op::Neg | Op::Mul, _)), Value::Int(value)) => self.set_sum(term, value)?,
            (Some((Op::Rem, [dividend, _])), Value::Int(value)) => {
                let moved: Int = self.integer(dividend)? - self.integer(term)? + value;
                self.set(dividend, Value::Int(moved))?;
            }
            _ if self.value(term)? == value => return Some(()),
            _ => *place(&mut self.values, path.as_ref()?, self.fuel)? = value,
        }
        *self.changes.entry(path?).or_default() += 1;
        Some(())
    }

    fn set_sum(&mut self, sum: &Term, value: &Int) -> Option<()> {
        let parts: Vec<(Term, Int)> = Linear::of(sum).multiples;
        let mut parts = parts.iter().filter(|(part, _)| part != sum && !part.is_constant());
        let first: &(Term, Int) = parts.next()?;
        let (part, factor) =
            parts.fold(first, |best, next| if *self.either(&best.0, &next.0).0 == best.0 { best } else { next });
        let moved: Int = self.integer(part)? + (value - self.integer(sum)?) / factor;
        self.set(part, Value::Int(moved))
    }
}

fn place<'v>(values: &'v mut [Value], path: &[Value], fuel: &mut Fuel) -> Option<&'v mut Value> {
    let (Value::Int(var), steps) = path.split_first()? else { return None };
    steps.iter().try_fold(values.get_mut(usize::try_from(var).ok()?)?, |whole, step| match whole {
        Value::Variant(index, payload) => (*step == Value::Int((*index).into())).then(|| Arc::make_mut(payload)),
        _ => fuel.part_mut(whole, step).ok(),
    })
}
