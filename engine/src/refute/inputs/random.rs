//! Seeded random values that are likely to fit together: small, seldom negative, and now and then a number of the rules.

use oblige_ir::Int;
use oblige_ir::types::{Type, TypeKind};
use oblige_ir::value::Value;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::sync::Arc;

/// Up to this length every new cell of an array is random. Of more, about so many are, and the others are the simplest value.
const RANDOM_CELLS: usize = 8;

pub(super) struct Random {
    rng: ChaCha8Rng,
    constants: Vec<Int>,
    /// The greatest length, and about the greatest integer.
    scale: usize,
    spread: usize,
    /// Picks the constructor that half of all values have.
    favourite: usize,
}

impl Random {
    /// There must be a constant.
    pub fn new(constants: Vec<Int>, seed: u64) -> Random {
        Random { rng: ChaCha8Rng::seed_from_u64(seed), constants, scale: 4, spread: 4, favourite: 0 }
    }

    /// Sets the greatest length. The values until the next call are often much alike, since code looks for equal ones.
    pub fn restart(&mut self, scale: usize) {
        (self.scale, self.spread, self.favourite) =
            (scale, [1, 2, scale, scale, 2 * scale][self.below(5)], self.below(1 << 16));
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.rng.random_range(0..bound as u64) as usize
    }

    /// The bound or near it, or else a natural number up to it.
    pub fn at_most(&mut self, bound: Int) -> Int {
        match usize::try_from(&bound) {
            Ok(most) if most < 2 * self.scale || self.below(2) == 0 => self.below(most.min(2 * self.scale) + 1).into(),
            _ => bound - self.below(3),
        }
    }

    pub fn value(&mut self, ty: &Type) -> Value {
        self.within(ty, self.scale)
    }

    /// A value whose containers have at most so many cells, and theirs fewer.
    fn within(&mut self, ty: &Type, cells: usize) -> Value {
        let length: usize = self.below(cells + 1).max(self.below(cells + 1));
        match ty.kind() {
            TypeKind::Int => Value::Int(ty.clamp(match self.below(16) {
                0 => -Int::from(self.below(self.spread) + 1),
                1 => {
                    let at: usize = self.below(self.constants.len());
                    self.constants[at].clone() + self.below(3) - 1
                }
                _ => self.below(self.spread + 1).into(),
            })),
            TypeKind::Bool => Value::Bool(self.rng.random()),
            TypeKind::String => Value::String(["", "a", "b", "c", "ab"][self.below(5)].into()),
            TypeKind::Record(fields) => {
                Value::Record(Arc::new(fields.iter().map(|it| self.within(&it.ty, cells)).collect()))
            }
            TypeKind::Sum(constructors) => {
                let index: usize = [self.favourite, self.below(constructors.len())][self.below(2)] % constructors.len();
                Value::Variant(index, Arc::new(self.within(&constructors[index].ty, cells)))
            }
            TypeKind::Array(cell) => {
                Value::Array(Arc::new((0..length).map(|_| self.within(cell, cells * 2 / 3)).collect()))
            }
            TypeKind::Map(key, cell) => {
                Value::Map(Arc::new((0..length).map(|_| (self.value(key), self.within(cell, cells * 2 / 3))).collect()))
            }
        }
    }

    pub fn resize(&mut self, cells: &mut Vec<Value>, length: usize, cell: &Type) {
        let blank: Value = Value::simplest(cell);
        let is_plain: bool = !cell.has_container() && self.below(2) == 0;
        while cells.len() < length {
            let is_random: bool = cells.len() < RANDOM_CELLS || is_plain || self.below(length) < 2;
            cells.push(if is_random { self.value(cell) } else { blank.clone() });
        }
        cells.truncate(length);
    }

    /// Changes one part of a value.
    pub fn mutate(&mut self, value: &mut Value, ty: &Type) {
        match (&mut *value, ty.cell()) {
            (Value::Record(fields), _) if !fields.is_empty() => {
                let at: usize = self.below(fields.len());
                self.mutate(&mut Arc::make_mut(fields)[at], &ty.members()[at].ty);
            }
            (Value::Array(cells), Some(cell)) if !cells.is_empty() => {
                let (at, other): (usize, usize) = (self.below(cells.len()), self.below(cells.len()));
                match self.below(8) {
                    0 => Arc::make_mut(cells).swap(at, other),
                    1 => Arc::make_mut(cells)[at] = cells[other].clone(),
                    // The cells from one place to another become alike, in one of their parts.
                    2 => {
                        let (like, part): (Value, usize) = (cells[at].clone(), self.below(cell.members().len().max(1)));
                        for cell in &mut Arc::make_mut(cells)[at.min(other)..=at.max(other)] {
                            match (cell, &like) {
                                (Value::Record(own), Value::Record(like)) if part < like.len() => {
                                    Arc::make_mut(own)[part] = like[part].clone()
                                }
                                (cell, _) => *cell = like.clone(),
                            }
                        }
                    }
                    _ => self.mutate(&mut Arc::make_mut(cells)[at], cell),
                }
            }
            (Value::Int(number), _) if self.below(2) == 0 => *number = ty.clamp(&*number + 2 * self.below(2) - 1),
            _ => *value = self.value(ty),
        }
    }
}
