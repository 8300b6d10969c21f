//! Seeded random values that are small, or near what a program mentions.

use super::strings::near_match;
use crate::interpret::Oracle;
use crate::program::Program;
use dashu_base::BitTest;
use oblige_ir::Int;
use oblige_ir::regex::Regex;
use oblige_ir::types::{Type, TypeKind};
use oblige_ir::value::Value;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::ops::Range;
use std::sync::Arc;

/// Once one value has this many parts, its remaining containers are empty.
const PARTS: usize = 200;

/// How many earlier values may be repeated.
const REMEMBERED: usize = 32;

/// A source of random values. As an [`Oracle`] it makes every choice at random.
pub struct Generator {
    rng: ChaCha8Rng,
    integers: Vec<Int>,
    strings: Vec<Arc<str>>,
    patterns: Vec<Arc<Regex>>,
    /// Conditions often ask for equal or adjacent values, which independent draws seldom give.
    recent: Vec<(Type, Value)>,
    scale: u32,
    /// The parts drawn since the last `restart`.
    parts: usize,
}

impl Generator {
    /// A generator that favours the literals, constants and regular expressions of the program.
    pub fn new(program: &Program, seed: u64) -> Generator {
        let (mut integers, mut strings) = (vec![Int::ZERO], vec!["".into(), "a".into(), "b".into()]);
        for value in program.literals.iter().chain(program.constants.iter().map(|constant| &constant.value)) {
            match value {
                Value::Int(n) => integers.push(n.clone()),
                Value::String(text) => strings.push(text.clone()),
                _ => {}
            }
        }
        let (rng, patterns) = (ChaCha8Rng::seed_from_u64(seed), program.patterns.clone());
        Generator { rng, integers, strings, patterns, recent: Vec::new(), scale: 4, parts: 0 }
    }

    /// Forgets earlier values, and sets how large the small integers and the containers are from now on.
    pub fn restart(&mut self, scale: u32) {
        self.recent.clear();
        (self.scale, self.parts) = (scale, 0);
    }

    /// A random value of a type.
    pub fn draw(&mut self, ty: &Type) -> Value {
        self.draw_until(ty, self.parts + PARTS)
    }

    /// The work done since the last `restart`.
    pub(super) fn parts(&self) -> usize {
        self.parts
    }

    pub(super) fn below(&mut self, bound: usize) -> usize {
        self.rng.random_range(0..bound as u64) as usize
    }

    fn draw_until(&mut self, ty: &Type, limit: usize) -> Value {
        self.parts += 1;
        if self.rng.random_ratio(1, 5) {
            let alike: Vec<&Value> = self
                .recent
                .iter()
                .filter(|(other, _)| other == ty && (ty.is_int() || other.is_exactly(ty)))
                .map(|(_, value)| value)
                .collect();
            match alike.choose(&mut self.rng) {
                Some(Value::Int(n)) => return Value::Int(ty.clamp(near(n, &mut self.rng))),
                Some(&value) => return value.clone(),
                None => {}
            }
        }
        let value = self.fresh(ty, limit);
        if self.recent.len() < REMEMBERED {
            self.recent.push((ty.clone(), value.clone()));
        }
        value
    }

    /// An integer at an edge of a range, near a power of two in it, or anywhere in it.
    fn far(&mut self, ty: &Type) -> Int {
        let Some(Range { start, end }) = ty.range() else { return Int::ZERO };
        let (size, step): (Int, Int) = (end - start, self.below(3).saturating_sub(1).into());
        ty.clamp(match self.below(6) {
            0 => start + step,
            1 | 2 => end - 1 - step,
            3 => near(&(Int::ONE << self.below(size.bit_len())), &mut self.rng),
            _ => {
                start
                    + (0..=size.bit_len() / 64).fold(Int::ZERO, |high, _| (high << 64) + self.rng.random::<u64>())
                        % size
            }
        })
    }

    fn fresh(&mut self, ty: &Type, limit: usize) -> Value {
        let length = self.below(self.scale.min(6) as usize + 1);
        match ty.kind() {
            TypeKind::Int if ty.range().is_some() && self.rng.random_ratio(2, 5) => Value::Int(self.far(ty)),
            TypeKind::Int => Value::Int(ty.clamp(match self.below(10) {
                0..2 => {
                    let index = self.below(self.integers.len());
                    near(&self.integers[index], &mut self.rng)
                }
                2..4 => -Int::from(self.rng.random_range(0..=self.scale)),
                _ => Int::from(self.rng.random_range(0..=self.scale)),
            })),
            TypeKind::Bool => Value::Bool(self.rng.random()),
            TypeKind::String if !self.patterns.is_empty() && self.rng.random_ratio(2, 3) => {
                let index = self.below(self.patterns.len());
                let text: String = near_match(&self.patterns[index], &mut self.rng);
                self.parts += text.len();
                Value::String(text.into())
            }
            TypeKind::String => {
                let pieces = 1 + length * usize::from(self.rng.random_ratio(1, 4));
                let text: String =
                    (0..pieces).filter_map(|_| self.strings.choose(&mut self.rng)).map(|s| &**s).collect();
                Value::String(text.into())
            }
            TypeKind::Record(fields) => {
                Value::Record(Arc::new(fields.iter().map(|field| self.draw_until(&field.ty, limit)).collect()))
            }
            TypeKind::Sum(constructors) => {
                let index = self.below(constructors.len());
                Value::Variant(index, Arc::new(self.draw_until(&constructors[index].ty, limit)))
            }
            TypeKind::Array(cell) => {
                let mut cells: Vec<Value> =
                    (0..length).map_while(|_| (self.parts < limit).then(|| self.draw_until(cell, limit))).collect();
                // Sorted arrays are often required, and rare by chance.
                if self.rng.random_ratio(1, 4) {
                    cells.sort();
                }
                Value::Array(Arc::new(cells))
            }
            TypeKind::Map(key, cell) => {
                let entry =
                    |_| (self.parts < limit).then(|| (self.draw_until(key, limit), self.draw_until(cell, limit)));
                Value::Map(Arc::new((0..length).map_while(entry).collect()))
            }
        }
    }
}

fn near(n: &Int, rng: &mut ChaCha8Rng) -> Int {
    n + Int::from([0, 0, 1, -1][rng.random_range(0..4u32) as usize])
}

impl Oracle for Generator {
    fn value(&mut self, ty: &Type) -> Option<Value> {
        Some(self.draw(ty))
    }

    fn arm(&mut self, arms: usize) -> Option<usize> {
        Some(self.below(arms))
    }
}
