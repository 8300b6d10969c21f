//! What the operations compute, for the interpreter and for lowered terms alike.
//!
//! All work is paid for from one supply of fuel before it is done, allocation included, so fuel bounds memory as well
//! as time.

use crate::horn::Definition;
use crate::op::{Cmp, Op, Quantifier, Range};
use crate::symbol::{Primitive, Symbol};
use crate::term::{Term, TermKind};
use crate::value::Value;
use crate::{Int, bits};
use dashu_base::{BitTest, DivEuclid, RemEuclid};
use std::borrow::Cow;
use std::sync::Arc;
use std::time::Instant;

/// The fuel for one call of [`term`].
const TERM_FUEL: u64 = 1_000_000;

/// How deeply the calls of recursive functions may nest.
const MOST_CALLS: usize = 200;

/// What one cell of a container costs to allocate: about one step for each machine word.
const CELL: usize = 4;

/// Why an operation has no result.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Undefined,
    Exhausted,
}

/// How many steps may pass between two looks at the clock: a few milliseconds' worth.
const STEPS_UNWATCHED: u64 = 1 << 16;

/// The steps that may still be taken.
#[doc(hidden)]
pub struct Fuel {
    /// Those before the next look at the clock, and those after it.
    ready: u64,
    reserve: u64,
    deadline: Option<Instant>,
}

fn words(n: &Int) -> usize {
    n.bit_len() / 64
}

#[doc(hidden)]
impl Fuel {
    /// So many steps, of which few are taken after the deadline.
    pub fn new(steps: u64, deadline: Option<Instant>) -> Fuel {
        let ready: u64 = if deadline.is_some() { steps.min(STEPS_UNWATCHED) } else { steps };
        Fuel { ready, reserve: steps - ready, deadline }
    }

    pub fn left(&self) -> u64 {
        self.ready + self.reserve
    }

    pub fn spend(&mut self, steps: usize) -> Result<(), Fault> {
        match self.ready.checked_sub(steps as u64) {
            Some(ready) => self.ready = ready,
            None => *self = self.refilled(steps as u64).ok_or(Fault::Exhausted)?,
        }
        Ok(())
    }

    #[cold]
    fn refilled(&self, steps: u64) -> Option<Fuel> {
        let left: u64 = self.left().checked_sub(steps)?;
        (!crate::has_passed(self.deadline)).then(|| Fuel::new(left, self.deadline))
    }

    /// Pays for every part of a value, however much of it is shared. After that it is safe to print or compare.
    pub fn traverse(&mut self, value: &Value) -> Result<(), Fault> {
        self.spend(1)?;
        match value {
            Value::Int(n) => self.spend(words(n)),
            Value::Bool(_) => Ok(()),
            Value::String(text) => self.spend(text.len() / 8),
            Value::Variant(_, payload) => self.traverse(payload),
            Value::Record(parts) | Value::Array(parts) => parts.iter().try_for_each(|part| self.traverse(part)),
            Value::Map(entries) => {
                entries.iter().try_for_each(|(k, v)| self.traverse(k).and_then(|()| self.traverse(v)))
            }
        }
    }

    /// A copy of a value. Only a large integer is not shared.
    pub fn copy(&mut self, value: &Value) -> Result<Value, Fault> {
        if let Value::Int(n) = value {
            self.spend(words(n))?;
        }
        Ok(value.clone())
    }

    /// Pays for copying these cells.
    fn duplicate<'v>(&mut self, mut cells: impl Iterator<Item = &'v Value>) -> Result<(), Fault> {
        cells.try_for_each(|cell| self.spend(CELL + if let Value::Int(n) = cell { words(n) } else { 0 }))
    }

    /// Pays for the copy that a change to this value will make if it is shared.
    fn unshare(&mut self, value: &Value) -> Result<(), Fault> {
        match value {
            Value::Record(parts) | Value::Array(parts) if Arc::strong_count(parts) > 1 => self.duplicate(parts.iter()),
            Value::Map(map) if Arc::strong_count(map) > 1 => self.duplicate(map.keys().chain(map.values())),
            _ => Ok(()),
        }
    }

    /// The part of a record or container under a key, to be changed in place. A field's key is its index.
    pub fn part_mut<'v>(&mut self, whole: &'v mut Value, key: &Value) -> Result<&'v mut Value, Fault> {
        self.unshare(whole)?;
        let part = match whole {
            Value::Record(parts) | Value::Array(parts) => {
                index(key).and_then(|index| Arc::make_mut(parts).get_mut(index))
            }
            Value::Map(entries) => Arc::make_mut(entries).get_mut(key),
            _ => None,
        };
        part.ok_or(Fault::Undefined)
    }

    /// Sets that part. A map gains the key if it lacks it.
    pub fn store(&mut self, whole: &mut Value, key: Value, value: Value) -> Result<(), Fault> {
        if matches!(whole, Value::Map(_)) {
            self.spend(2 * CELL).and_then(|()| self.traverse(&key)).and_then(|()| self.unshare(whole))?;
        }
        match whole {
            Value::Map(entries) => drop(Arc::make_mut(entries).insert(key, value)),
            _ => *self.part_mut(whole, &key)? = value,
        }
        Ok(())
    }

    /// Applies an operation other than a program's predicate to well-typed operands.
    pub fn apply(&mut self, op: &Op, mut operands: Vec<Value>) -> Result<Value, Fault> {
        use Value::{Array, Bool, Map, Record, Variant};
        self.spend(1)?;
        Ok(match (op, operands.as_mut_slice()) {
            (Op::Compare(cmp), [left, right]) => Bool(self.compare(*cmp, left, right)?),
            (Op::Predicate(index), args) => Evaluator { definitions: &[], fuel: self, depth: 0 }.call(*index, args)?,
            (Op::Neg, [Value::Int(n)]) => Value::Int(-&*n),
            (_, [Value::Int(a), Value::Int(b)]) if !matches!(op, Op::Record | Op::NewArray) => {
                Value::Int(self.arithmetic(op, a, b)?)
            }
            (Op::Not, [Bool(b)]) => Bool(!*b),
            (Op::Record, fields) => self.spend(CELL * fields.len()).map(|()| Record(Arc::new(operands)))?,
            (Op::Field(index), [Record(fields)]) => self.copy(&fields[*index])?,
            (Op::With(index), [record, value]) => {
                self.store(record, Value::Int((*index).into()), value.clone())?;
                operands.swap_remove(0)
            }
            (Op::Construct(index), [_]) => self.spend(CELL).map(|()| Variant(*index, Arc::new(operands.remove(0))))?,
            (Op::Payload(wanted), [Variant(index, payload)]) if wanted == index => self.copy(payload)?,
            (Op::Payload(_), _) => return Err(Fault::Undefined),
            (Op::Is(tested), [Variant(index, _)]) => Bool(tested == index),
            (Op::NewArray, [Value::Int(length), _]) if *length < Int::ZERO => return Err(Fault::Undefined),
            (Op::NewArray, [length, cell]) => {
                let length = index(length).ok_or(Fault::Exhausted)?;
                self.spend(length.saturating_mul(CELL + if let Value::Int(n) = cell { words(n) } else { 0 }))?;
                Array(Arc::new(vec![cell.clone(); length]))
            }
            (Op::Length, [Array(cells)]) => Value::Int(cells.len().into()),
            (Op::Select, [whole, key]) => self.traverse(key).and_then(|()| self.copy(part(whole, key)?))?,
            (Op::Store, [whole, key, value]) => {
                self.store(whole, key.clone(), value.clone())?;
                operands.swap_remove(0)
            }
            (Op::NewMap, []) => Map(Arc::default()),
            (Op::Remove, [map, key]) => {
                self.traverse(key).and_then(|()| self.unshare(map))?;
                if let Map(entries) = map {
                    Arc::make_mut(entries).remove(key);
                }
                operands.swap_remove(0)
            }
            (Op::Contains, [Map(entries), key]) => self.traverse(key).map(|()| Bool(entries.contains_key(key)))?,
            (Op::Concat, [Value::String(a), Value::String(b)]) => {
                self.spend((a.len() + b.len()) / 4)?;
                Value::String([&**a, &**b].concat().into())
            }
            (Op::Matches(regex), [Value::String(text)]) => {
                self.spend(regex.size().saturating_mul(text.len() + 1))?;
                Bool(regex.matches(text))
            }
            _ => unreachable!("{op:?} is applied to operands of its types, and is not lazy"),
        })
    }

    fn primitive(&mut self, primitive: Primitive, operands: &[Value]) -> Result<Value, Fault> {
        Ok(match (primitive, operands) {
            (_, [Value::Int(a), Value::Int(b)]) if primitive.is_on_bits() => {
                let grows: bool = primitive == Primitive::ShiftLeft && !a.is_zero() && *b > Int::ZERO;
                let growth: usize = if grows { usize::try_from(b).map_err(|_| Fault::Exhausted)? / 16 } else { 0 };
                self.spend(growth + words(a) + words(b))?;
                Value::Int(bits::compute(primitive, a, b).ok_or(Fault::Undefined)?)
            }
            (Primitive::Append, [Value::Array(first), Value::Array(second)]) => {
                self.duplicate(first.iter().chain(second.iter()))?;
                Value::Array(Arc::new([&first[..], second].concat()))
            }
            (Primitive::Slice, [Value::Array(cells), from, to]) => {
                let kept = index(from).zip(index(to)).and_then(|(from, to)| cells.get(from..to));
                let kept: &[Value] = kept.ok_or(Fault::Undefined)?;
                self.duplicate(kept.iter()).map(|()| Value::Array(Arc::new(kept.to_vec())))?
            }
            (Primitive::Permutation, [Value::Array(first), Value::Array(second)]) => {
                operands.iter().try_for_each(|array| self.traverse(array))?;
                self.spend(CELL * (first.len() + second.len()))?;
                let [mut first, mut second] = [first, second].map(|cells| Vec::from_iter(cells.iter()));
                first.sort_unstable();
                second.sort_unstable();
                Value::Bool(first == second)
            }
            _ => return Err(Fault::Undefined),
        })
    }

    pub fn compare(&mut self, cmp: Cmp, left: &Value, right: &Value) -> Result<bool, Fault> {
        self.traverse(left)?;
        Ok(cmp.accepts(left.cmp(right)))
    }

    fn arithmetic(&mut self, op: &Op, a: &Int, b: &Int) -> Result<Int, Fault> {
        let quadratic = if matches!(op, Op::Add | Op::Sub) { 0 } else { words(a).saturating_mul(words(b)) / 16 };
        self.spend(quadratic.saturating_add(words(a) + words(b)))?;
        Ok(match op {
            Op::Add => a + b,
            Op::Sub => a - b,
            Op::Mul => a * b,
            _ if b.is_zero() => return Err(Fault::Undefined),
            Op::Div => a.div_euclid(b),
            Op::Rem => a.rem_euclid(b).into(),
            _ => unreachable!("{op:?} is not arithmetic"),
        })
    }
}

fn index(key: &Value) -> Option<usize> {
    match key {
        Value::Int(n) => usize::try_from(n).ok(),
        _ => None,
    }
}

/// Whether some values have at most so many parts in all, however much of them is shared.
#[doc(hidden)]
pub fn are_within<'v>(mut values: impl Iterator<Item = &'v Value>, parts: u64) -> bool {
    let mut fuel: Fuel = Fuel::new(parts, None);
    values.all(|value| fuel.traverse(value).is_ok())
}

/// The part of a record or container under a key. A field's key is its index.
#[doc(hidden)]
pub fn part<'v>(whole: &'v Value, key: &Value) -> Result<&'v Value, Fault> {
    let part = match whole {
        Value::Record(parts) | Value::Array(parts) => index(key).and_then(|index| parts.get(index)),
        Value::Map(entries) => entries.get(key),
        _ => None,
    };
    part.ok_or(Fault::Undefined)
}

/// The values in a quantifier's range, in order.
#[doc(hidden)]
pub fn elements(range: &Range<Value>) -> Box<dyn Iterator<Item = Value> + '_> {
    match range {
        Range::Between(Value::Int(low), Value::Int(high)) => {
            let from_low = std::iter::successors(Some(low.clone()), |k| Some(k + Int::ONE));
            Box::new(from_low.take_while(move |k| k < high).map(Value::Int))
        }
        Range::Keys(Value::Map(entries)) => Box::new(entries.keys().cloned()),
        _ => unreachable!("a range is two integers or a map"),
    }
}

/// The value of a term whose variables have these values.
///
/// There is none if it takes too much work, or depends on a partial operation outside its domain. A connective or a
/// quantifier has a value as soon as one operand or instance settles it, wherever that stands.
pub fn term(term: &Term, vars: &[Value], definitions: &[Definition]) -> Option<Value> {
    Fuel::new(TERM_FUEL, None).evaluate(term, vars, &mut Vec::new(), definitions)
}

#[doc(hidden)]
impl Fuel {
    /// Like [`term`], with values for the quantified variables in scope too, the nearest last.
    pub fn evaluate(
        &mut self,
        term: &Term,
        vars: &[Value],
        bound: &mut Vec<Value>,
        definitions: &[Definition],
    ) -> Option<Value> {
        Evaluator { definitions, fuel: self, depth: 0 }.value(term, vars, bound).ok()
    }
}

struct Evaluator<'a> {
    definitions: &'a [Definition],
    fuel: &'a mut Fuel,
    /// How many calls of recursive functions are under way.
    depth: usize,
}

/// `decisive` if one of the truth values is, or else its opposite if all are defined.
fn settle(decisive: bool, values: impl Iterator<Item = Result<Value, Fault>>) -> Result<Value, Fault> {
    let mut result = Ok(Value::Bool(!decisive));
    for value in values {
        match value {
            Ok(Value::Bool(b)) if b != decisive => {}
            Err(Fault::Undefined) => result = value,
            _ => return value,
        }
    }
    result
}

impl Evaluator<'_> {
    fn call(&mut self, index: usize, args: &[Value]) -> Result<Value, Fault> {
        let symbol: Symbol = Symbol::of(index);
        match symbol {
            Symbol::Primitive(primitive) => return self.fuel.primitive(primitive, args),
            Symbol::Conclusion(_) => return Ok(Value::Bool(true)),
            _ if self.depth > MOST_CALLS => return Err(Fault::Exhausted),
            _ => {}
        }
        let body: &Term = &symbol.definition(self.definitions).ok_or(Fault::Undefined)?.body;
        self.depth += usize::from(symbol.is_recursive());
        let result: Result<Value, Fault> = self.value(body, args, &mut Vec::new());
        self.depth -= usize::from(symbol.is_recursive());
        result
    }

    /// The value of a quantifier's body or a summand at one element.
    fn at(&mut self, element: Value, body: &Term, vars: &[Value], bound: &mut Vec<Value>) -> Result<Value, Fault> {
        self.fuel.traverse(&element)?;
        bound.push(element);
        let value: Result<Value, Fault> = self.value(body, vars, bound);
        bound.pop();
        value
    }

    fn value(&mut self, term: &Term, vars: &[Value], bound: &mut Vec<Value>) -> Result<Value, Fault> {
        match self.look_up(term, vars, bound)? {
            Cow::Borrowed(value) => self.fuel.copy(value),
            Cow::Owned(value) => Ok(value),
        }
    }

    /// A part of a variable is not copied, and the commonest operations take no list of operands.
    fn look_up<'v>(&mut self, term: &Term, vars: &'v [Value], bound: &mut Vec<Value>) -> Result<Cow<'v, Value>, Fault> {
        self.fuel.spend(1)?;
        let (op, first, rest): (&Op, &Term, &[Term]) = match term.kind() {
            TermKind::Var(index) => return vars.get(*index).map(Cow::Borrowed).ok_or(Fault::Undefined),
            TermKind::Apply(
                op @ (Op::Field(_) | Op::Length | Op::Is(_) | Op::Select | Op::Compare(_) | Op::Add | Op::Sub),
                operands,
            ) => (op, &operands[0], &operands[1..]),
            _ => return self.compute(term, vars, bound).map(Cow::Owned),
        };
        let first: Cow<Value> = self.look_up(first, vars, bound)?;
        let second: Option<Cow<Value>> = rest.first().map(|it| self.look_up(it, vars, bound)).transpose()?;
        self.fuel.spend(1)?;
        Ok(Cow::Owned(match (op, &first, &*first, second.as_deref()) {
            (Op::Field(index), Cow::Borrowed(Value::Record(fields)), ..) => return Ok(Cow::Borrowed(&fields[*index])),
            (Op::Select, Cow::Borrowed(whole), _, Some(key)) => {
                return self.fuel.traverse(key).and_then(|()| part(whole, key)).map(Cow::Borrowed);
            }
            (Op::Length, _, Value::Array(cells), _) => Value::Int(cells.len().into()),
            (Op::Is(tested), _, Value::Variant(index, _), _) => Value::Bool(tested == index),
            (Op::Compare(cmp), _, left, Some(right)) => Value::Bool(self.fuel.compare(*cmp, left, right)?),
            (Op::Add | Op::Sub, _, Value::Int(a), Some(Value::Int(b))) => Value::Int(self.fuel.arithmetic(op, a, b)?),
            _ => self.fuel.apply(op, [first].into_iter().chain(second).map(Cow::into_owned).collect())?,
        }))
    }

    fn compute(&mut self, term: &Term, vars: &[Value], bound: &mut Vec<Value>) -> Result<Value, Fault> {
        if let Some(sum) = term.as_sum() {
            let range: Range<Value> = sum.range.try_map(|operand| self.value(operand, vars, bound))?;
            return elements(&range).try_fold(Value::Int(Int::ZERO), |total, element| {
                let summand: Value = self.at(element, sum.summand, vars, bound)?;
                self.fuel.apply(&Op::Add, vec![total, summand])
            });
        }
        match term.kind() {
            TermKind::Var(_) => self.value(term, vars, bound),
            TermKind::Bound(index) => self.fuel.copy(bound.iter().nth_back(*index).ok_or(Fault::Undefined)?),
            TermKind::Int(n) => self.fuel.spend(words(n)).map(|()| Value::Int(n.clone())),
            TermKind::Bool(b) => Ok(Value::Bool(*b)),
            TermKind::String(text) => Ok(Value::String(text.clone())),
            TermKind::Apply(op @ (Op::And | Op::Or), operands) => {
                settle(*op == Op::Or, operands.iter().map(|operand| self.value(operand, vars, bound)))
            }
            TermKind::Apply(Op::Implies, sides) => {
                let side = |(side, holds): (&Term, bool)| {
                    Ok(Value::Bool(self.value(side, vars, bound)? == Value::Bool(holds)))
                };
                settle(true, sides.iter().zip([false, true]).map(side))
            }
            TermKind::Apply(Op::Ite, operands) => {
                let holds = self.value(&operands[0], vars, bound)? == Value::Bool(true);
                self.value(&operands[if holds { 1 } else { 2 }], vars, bound)
            }
            TermKind::Apply(op, operands) => {
                let values: Vec<Value> =
                    operands.iter().map(|operand| self.value(operand, vars, bound)).collect::<Result<_, _>>()?;
                match op {
                    Op::Predicate(index) => self.call(*index, &values),
                    _ => self.fuel.apply(op, values),
                }
            }
            TermKind::Quantified { quantifier, range, body, .. } => {
                let range = range.try_map(|operand| self.value(operand, vars, bound))?;
                let instance = |element: Value| self.at(element, body, vars, bound);
                settle(*quantifier == Quantifier::Exists, elements(&range).map(instance))
            }
        }
    }
}
