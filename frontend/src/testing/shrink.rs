//! Making a counterexample smaller, greedily, for as long as it violates the same obligation.

use super::{Counterexample, violation_at};
use crate::interpret::{Budget, Choice};
use crate::program::Program;
use dashu_base::BitTest;
use oblige_ir::evaluate::Fuel;
use oblige_ir::span::Span;
use oblige_ir::types::Type;
use oblige_ir::value::Value;
use oblige_ir::{Int, has_passed};
use std::collections::BTreeSet;
use std::iter::once;
use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

/// The steps for all attempts together.
const FUEL: u64 = 6_000_000;

/// Of how many integers the distance to the next smaller one is closed.
const MOST_GAPS: usize = 8;

/// How many stretches are cut out of a list, besides those at its ends.
const MOST_CUTS: usize = 64;

type Candidates<'a, T> = Box<dyn Iterator<Item = T> + 'a>;

/// A counterexample to the obligation at `at` that is no larger, and lists exactly the choices made up to the
/// violation. One that does not violate that obligation comes back unchanged.
pub fn shrink(program: &Program, item: usize, at: Span, counterexample: &Counterexample) -> Counterexample {
    shrunk(program, item, at, counterexample, None).unwrap_or_else(|| counterexample.clone())
}

/// Like [`shrink`], as far as it gets by a deadline. What it returns, the interpreter has seen violate the obligation.
pub(crate) fn shrunk(
    program: &Program,
    item: usize,
    at: Span,
    counterexample: &Counterexample,
    deadline: Option<Instant>,
) -> Option<Counterexample> {
    let mut best = counterexample.clone();
    let (run, violation) = super::run_to(program, item, &best, at, deadline)?;
    let mut made: Vec<Choice> = run.choices[..violation.choices].to_vec();
    let (mut fuel, mut steps) = (FUEL, violation.steps);
    let types: Vec<&Type> = program.items[item].params.iter().map(|param| &param.ty).collect();
    // The candidates before one that succeeded seldom succeed next, so they wait for the next pass.
    let mut skipped: usize = 0;
    loop {
        // Choices are only ever dropped here, so that each round makes progress.
        best.choices.truncate(made.len());
        let overhead = 200 + best.choices.len() as u64 + best.inputs.iter().map(weight).sum::<u64>();
        let smaller = candidates(&best, &types).enumerate().skip(skipped).map_while(|(place, candidate)| {
            fuel = fuel.checked_sub(overhead).filter(|_| !has_passed(deadline))?;
            let run = super::run_of(
                program,
                item,
                &candidate,
                Budget::of_steps(fuel.min(2 * steps + 1_000)).until(deadline),
            )?;
            fuel -= run.steps;
            Some(violation_at(&run, at).map(|violation| (place, candidate, run, violation)))
        });
        let Some((place, candidate, run, violation)) = smaller.flatten().next() else {
            if std::mem::take(&mut skipped) == 0 {
                break;
            }
            continue;
        };
        skipped = place;
        (best, made, steps) = (candidate, run.choices[..violation.choices].to_vec(), violation.steps);
    }
    Some(Counterexample { choices: made, ..best })
}

fn weight(value: &Value) -> u64 {
    let mut fuel = Fuel::new(FUEL, None);
    fuel.traverse(value).map_or(FUEL, |()| FUEL - fuel.left())
}

fn candidates<'a>(best: &'a Counterexample, types: &'a [&Type]) -> impl Iterator<Item = Counterexample> + 'a {
    let inputs = one_changed(&best.inputs, |index, value| simpler(value, types[index]));
    let choices = shorter(&best.choices).chain(one_changed(&best.choices, |_, choice| match choice {
        Choice::Arm(arm) => Box::new((0..*arm).map(Choice::Arm)),
        Choice::Value(value, ty) => Box::new(simpler(value, ty).map(|value| Choice::Value(value, ty.clone()))),
    }));
    let inputs = nearer_zero(&best.inputs).chain(inputs);
    let with_inputs = inputs.map(|inputs| Counterexample { inputs, choices: best.choices.clone() });
    with_inputs.chain(choices.map(|choices| Counterexample { inputs: best.inputs.clone(), choices }))
}

/// The values with all integers from some size on made smaller by the same amount, which keeps the differences of counters.
fn nearer_zero(values: &[Value]) -> impl Iterator<Item = Vec<Value>> {
    fn integers(value: &Value, found: &mut BTreeSet<Int>) {
        match value {
            Value::Int(n) if *n > Int::ZERO => _ = found.insert(n.clone()),
            Value::Record(parts) | Value::Array(parts) => parts.iter().for_each(|part| integers(part, found)),
            Value::Variant(_, payload) => integers(payload, found),
            _ => {}
        }
    }
    fn moved(value: &Value, from: &Int, by: &Int) -> Value {
        let all = |parts: &[Value]| Arc::new(parts.iter().map(|part| moved(part, from, by)).collect());
        match value {
            Value::Int(n) if n >= from => Value::Int(n - by),
            Value::Record(fields) => Value::Record(all(fields)),
            Value::Array(cells) => Value::Array(all(cells)),
            Value::Variant(index, payload) => Value::Variant(*index, Arc::new(moved(payload, from, by))),
            _ => value.clone(),
        }
    }
    let mut found: BTreeSet<Int> = BTreeSet::new();
    values.iter().for_each(|value| integers(value, &mut found));
    let below: Vec<Int> = once(Int::ZERO).chain(found.iter().cloned()).collect();
    let gaps = found.into_iter().zip(below).take(MOST_GAPS).flat_map(|(from, below)| {
        [from.clone(), &from - below - 1].into_iter().filter(|by| *by > Int::ZERO).map(move |by| (from.clone(), by))
    });
    gaps.map(|(from, by)| values.iter().map(|value| moved(value, &from, &by)).collect())
}

/// The cells with the simplest value in a stretch of them, long stretches first. A length is often what must stay.
fn alike<'a>(cells: &'a [Value], cell: &Type) -> impl Iterator<Item = Vec<Value>> + use<'a> {
    let blank: Value = Value::simplest(cell);
    stretches(cells.len()).filter(|it| it.len() > 1).filter_map(move |stretch| {
        cells[stretch.clone()].iter().any(|it| *it != blank).then(|| {
            let mut changed: Vec<Value> = cells.to_vec();
            changed[stretch].fill(blank.clone());
            changed
        })
    })
}

/// All of a list, its halves, its quarters and so on, the later of each first.
fn stretches(length: usize) -> impl Iterator<Item = Range<usize>> {
    let widths = std::iter::successors(Some(length), |width| Some(width / 2)).take_while(|width| *width > 0);
    widths.flat_map(move |width| (0..length / width).rev().map(move |part| part * width..(part + 1) * width))
}

/// The list without a stretch of it, long stretches first.
fn shorter<T: Clone>(list: &[T]) -> impl Iterator<Item = Vec<T>> {
    let tried =
        stretches(list.len()).enumerate().filter(|(at, it)| *at < MOST_CUTS || it.end == list.len() || it.start == 0);
    tried.map(|(_, stretch)| [&list[..stretch.start], &list[stretch.end..]].concat())
}

/// The list with one element replaced.
fn one_changed<'a, T: Clone>(
    list: &'a [T],
    replacements: impl Fn(usize, &'a T) -> Candidates<'a, T> + 'a,
) -> impl Iterator<Item = Vec<T>> + 'a {
    list.iter().enumerate().flat_map(move |(index, element)| {
        replacements(index, element).map(move |replacement| {
            let mut changed = list.to_vec();
            changed[index] = replacement;
            changed
        })
    })
}

/// Values that are strictly simpler, the boldest first.
fn simpler<'a>(value: &'a Value, ty: &'a Type) -> Candidates<'a, Value> {
    let simplest = Value::simplest(ty);
    if *value == simplest {
        return Box::new(std::iter::empty());
    }
    let others: Candidates<Value> = match (value, ty.cell()) {
        (Value::Int(n), _) => {
            let small = [1, -1, 2, -2].map(Int::from).into_iter().filter(move |_| n.bit_len() > 2);
            let distances = std::iter::successors(Some(n / 2), |distance: &Int| Some(distance / 2));
            let nearer = distances.take_while(|distance| !distance.is_zero()).map(move |distance| n - distance);
            Box::new(
                small.chain((*n < Int::ZERO).then(|| -n)).chain(nearer).map(Value::Int).filter(|it| it.has_type(ty)),
            )
        }
        (Value::String(text), _) => {
            let replaced = |(at, c): (usize, char), new: &str| [&text[..at], new, &text[at + c.len_utf8()..]].concat();
            // A solver likes control characters, which a command line may not be able to hold.
            let controls = text.char_indices().filter(|(_, c)| c.is_control());
            let printable = controls.flat_map(move |old| ["a", "0", "A", "#", "é"].map(|new| replaced(old, new)));
            let shorter = text.char_indices().map(move |old| replaced(old, ""));
            Box::new(shorter.chain(printable).map(|text| Value::String(text.into())))
        }
        (Value::Record(fields), _) => {
            let changed = one_changed(fields, |index, field| simpler(field, &ty.members()[index].ty));
            Box::new(changed.map(|fields| Value::Record(Arc::new(fields))))
        }
        (Value::Variant(index, payload), _) => Box::new(
            simpler(payload, &ty.members()[*index].ty).map(|payload| Value::Variant(*index, Arc::new(payload))),
        ),
        (Value::Array(cells), Some(cell)) => {
            let changed =
                alike(cells, cell).chain(shorter(cells)).chain(one_changed(cells, |_, value| simpler(value, cell)));
            Box::new(changed.map(|cells| Value::Array(Arc::new(cells))))
        }
        (Value::Map(entries), Some(cell)) => Box::new(entries.iter().flat_map(move |(key, value)| {
            once(None).chain(simpler(value, cell).map(Some)).map(move |replacement| {
                let mut changed = (**entries).clone();
                changed.remove(key);
                changed.extend(replacement.map(|value| (key.clone(), value)));
                Value::Map(Arc::new(changed))
            })
        })),
        _ => Box::new(std::iter::empty()),
    };
    Box::new(once(simplest).chain(others))
}
