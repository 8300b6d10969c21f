//! Long runs that are steered towards a failure. Random choices leave a loop within a few turns, so these make the same
//! choices in every turn, and the opposite ones after as many turns as some number in the program or in a hint says.

use crate::Compiled;
use crate::interpret::{self, Budget, Frame, Observer, Oracle, Run};
use crate::testing::Counterexample;
use oblige_ir::has_passed;
use oblige_ir::horn::{Item, Obligation, Step, Variable};
use oblige_ir::run::Violations;
use oblige_ir::span::Span;
use oblige_ir::types::{Type, TypeKind};
use oblige_ir::value::Value;
use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

/// Loops are not expected to be run for more turns than this.
const MOST_TURNS: u64 = 2_500_000;

/// A run may take this many steps for each turn that is expected, within what `oblige run` allows by default.
const STEPS_PER_TURN: u64 = 40;

/// All runs from one hint may together take as many steps as this many runs, but no more than the last.
const RUNS: u64 = 12;
const MOST_STEPS: u64 = 120_000_000;

/// The patterns to try. Bit 0 is for the first, fourth, ... choice of a turn, bit 1 for the second, and so on.
const PATTERNS: [u8; 8] = [0b111, 0b110, 0b000, 0b101, 0b001, 0b010, 0b011, 0b100];

/// Runs an obligation's item with a hint: a state from which it might fail. Gives a run for each obligation that did,
/// and stops at the first that violates this one.
pub(super) fn search(
    compiled: &Compiled,
    wanted: usize,
    hint: &[(Variable, Value)],
    deadline: Option<Instant>,
) -> Violations {
    let Obligation { item, at: wanted, .. } = compiled.system.obligations[wanted];
    let Item { params, rules, .. } = &compiled.system.items[item];
    let hinted = |var: &Variable| {
        let named = |name: &str| hint.iter().find(|(it, _)| *it.name == *name && it.ty == var.ty);
        named(&format!("old({})", var.name)).or_else(|| named(&var.name)).map(|(_, value)| value.clone())
    };
    let inputs: Vec<Value> = params.iter().map(|it| hinted(it).unwrap_or_else(|| Value::simplest(&it.ty))).collect();
    let entry = &compiled.system.rules[rules.start];
    let arbitrary = entry.steps.iter().filter_map(|step| if let Step::Any(var) = step { Some(*var) } else { None });
    let first: Vec<Option<Value>> =
        arbitrary.map(|var| hinted(&entry.vars[var]).filter(|it| !matches!(it, Value::Bool(_)))).collect();
    let constants = compiled.program.constants.iter().map(|constant| &constant.value);
    let written: Vec<u64> = largest(compiled.program.literals.iter().chain(constants), 1);
    let seen: Vec<u64> = largest(hint.iter().map(|(_, value)| value), 2);
    let mut lengths: Vec<u64> = seen.into_iter().chain(written.iter().map(|turns| turns + 2)).collect();
    lengths.push(MOST_TURNS);
    let expected: u64 = lengths.iter().rev().skip(1).copied().max().unwrap_or(0).clamp(500, MOST_TURNS);
    let (steps, mut found) = (expected * STEPS_PER_TURN, BTreeMap::new());
    let mut fuel: u64 = MOST_STEPS.min(RUNS * steps);
    for (length, pattern) in lengths.into_iter().flat_map(|length| PATTERNS.map(|pattern| (length, pattern))) {
        let place: Cell<Place> = Cell::default();
        let mut driver: Driver = Driver { place: &place, first: &first, pattern, length, has_steered: false };
        let budget: Budget = Budget::of_steps(steps.min(fuel)).until(deadline);
        let run: Run = interpret::observe(&compiled.program, item, &inputs, &mut driver, budget, &mut Turns(&place));
        for violation in run.violations.iter().filter(|violation| violation.depth == 0) {
            let choices = run.choices[..violation.choices].to_vec();
            found.insert(violation.at, Counterexample { inputs: inputs.clone(), choices });
        }
        fuel -= run.steps;
        if found.contains_key(&wanted) || !driver.has_steered || fuel == 0 || has_passed(deadline) {
            break;
        }
    }
    super::by_obligation(compiled, item, &found)
}

/// The few largest magnitudes among some values that could be numbers of turns.
fn largest<'v>(values: impl Iterator<Item = &'v Value>, count: usize) -> Vec<u64> {
    let magnitude = |value: &Value| if let Value::Int(n) = value { i64::try_from(n).ok() } else { None };
    let magnitudes: BTreeSet<u64> = values.filter_map(magnitude).map(i64::unsigned_abs).collect();
    magnitudes.range(1..MOST_TURNS).rev().take(count).copied().collect()
}

/// How many loop heads a run has passed, and how many choices it has made since the last.
#[derive(Clone, Copy, Default)]
struct Place {
    turn: u64,
    choice: usize,
}

struct Turns<'a>(&'a Cell<Place>);

impl Observer for Turns<'_> {
    fn loop_head(&mut self, _: &Frame, _: Span) {
        self.0.set(Place { turn: self.0.get().turn + 1, choice: 0 });
    }
}

struct Driver<'a> {
    place: &'a Cell<Place>,
    /// The values to take before the first loop, where there is a hint for them.
    first: &'a [Option<Value>],
    pattern: u8,
    /// The turn from which the pattern is inverted.
    length: u64,
    has_steered: bool,
}

impl Driver<'_> {
    /// Before the first loop most patterns say yes, which usually enters it.
    fn next_bit(&mut self) -> bool {
        let Place { turn, choice } = self.place.get();
        self.place.set(Place { turn, choice: choice + 1 });
        self.has_steered = true;
        let bit: bool = if turn == 0 { self.pattern > 1 } else { self.pattern >> (choice % 3) & 1 == 1 };
        bit != (turn >= self.length)
    }
}

impl Oracle for Driver<'_> {
    fn value(&mut self, ty: &Type) -> Option<Value> {
        let Place { turn, choice } = self.place.get();
        if let (0, Some(Some(value))) = (turn, self.first.get(choice))
            && value.has_type(ty)
        {
            self.place.set(Place { turn, choice: choice + 1 });
            return Some(value.clone());
        }
        Some(match (self.next_bit(), ty.kind()) {
            (bit, TypeKind::Bool) => Value::Bool(bit),
            (bit, TypeKind::Int) => Value::Int(u8::from(bit).into()),
            _ => Value::simplest(ty),
        })
    }

    /// One of the first and the last arm, or in some patterns one of the second and the last but one.
    fn arm(&mut self, arms: usize) -> Option<usize> {
        let inset: usize =
            usize::from(arms > 2 && !self.pattern.count_ones().is_multiple_of(3) && self.pattern & 0b100 == 0);
        Some(if self.next_bit() { inset } else { arms - 1 - inset })
    }
}
