//! Sets of constructors. A boolean is a sum whose constructor 0 is `false` and whose constructor 1 is `true`.

use oblige_ir::types::Type;
use smallvec::SmallVec;

/// The constructors of one type that a value may have.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Constructors {
    ty: Type,
    bits: SmallVec<[u64; 1]>,
}

impl Constructors {
    /// How many constructors a sum or boolean type has.
    pub(crate) fn count(ty: &Type) -> usize {
        if ty.is_bool() { 2 } else { ty.members().len() }
    }

    pub(crate) fn only(ty: &Type, constructor: usize) -> Constructors {
        let mut bits: SmallVec<[u64; 1]> = SmallVec::from_elem(0, Constructors::count(ty).div_ceil(64));
        bits[constructor / 64] = 1 << (constructor % 64);
        Constructors { ty: ty.clone(), bits }
    }

    pub(crate) fn ty(&self) -> &Type {
        &self.ty
    }

    pub(crate) fn complement(&self) -> Constructors {
        let count: usize = Constructors::count(&self.ty);
        let mask = |word: usize| if count >= 64 * (word + 1) { u64::MAX } else { (1 << (count % 64)) - 1 };
        let bits = self.bits.iter().enumerate().map(|(word, bits)| !bits & mask(word)).collect();
        Constructors { ty: self.ty.clone(), bits }
    }

    pub(crate) fn intersection(&self, other: &Constructors) -> Constructors {
        Constructors { ty: self.ty.clone(), bits: self.bits.iter().zip(&other.bits).map(|(a, b)| a & b).collect() }
    }

    pub(crate) fn union(&self, other: &Constructors) -> Constructors {
        Constructors { ty: self.ty.clone(), bits: self.bits.iter().zip(&other.bits).map(|(a, b)| a | b).collect() }
    }

    pub(crate) fn includes(&self, other: &Constructors) -> bool {
        self.bits.iter().zip(&other.bits).all(|(a, b)| b & !a == 0)
    }

    pub(crate) fn len(&self) -> usize {
        self.bits.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub(crate) fn is_full(&self) -> bool {
        self.len() == Constructors::count(&self.ty)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = usize> {
        (0..Constructors::count(&self.ty)).filter(|index| self.bits[index / 64] >> (index % 64) & 1 == 1)
    }

    pub(crate) fn single(&self) -> Option<usize> {
        if self.len() == 1 { self.iter().next() } else { None }
    }
}
