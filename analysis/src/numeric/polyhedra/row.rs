//! Dense integer vectors: machine words while they fit, big integers otherwise.
//!
//! Invariant: a row is `Small` exactly when every entry lies within `±i64::MAX`, so that `==` is equality of vectors
//! and negation cannot overflow.

use std::cmp::Ordering;

use dashu_base::BitTest;
use smallvec::{SmallVec, smallvec};

use crate::numeric::Int;
use crate::numeric::integer::gcd;

type Words = SmallVec<[i64; 10]>;

/// A constraint or a generator. Column 0 holds the offset of the one, or the denominator of the other.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Row {
    Small(Words),
    Big(Vec<Int>),
}

impl Row {
    /// The row whose other entries are 0.
    pub fn sparse<'a>(width: usize, entries: impl Iterator<Item = (usize, &'a Int)> + Clone) -> Self {
        let mut words: Words = smallvec![0; width];
        if entries.clone().try_for_each(|(column, n)| word(n).map(|n| words[column] = n)).is_some() {
            return Self::Small(words);
        }
        let mut numbers = vec![Int::ZERO; width];
        entries.for_each(|(column, n)| numbers[column] = n.clone());
        Self::Big(numbers)
    }

    pub fn unit(width: usize, column: usize) -> Self {
        let mut words: Words = smallvec![0; width];
        words[column] = 1;
        Self::Small(words)
    }

    fn from_numbers(numbers: Vec<Int>) -> Self {
        numbers.iter().map(word).collect::<Option<Words>>().map_or(Self::Big(numbers), Self::Small)
    }

    pub fn width(&self) -> usize {
        match self {
            Self::Small(words) => words.len(),
            Self::Big(numbers) => numbers.len(),
        }
    }

    pub fn get(&self, column: usize) -> Int {
        match self {
            Self::Small(words) => words[column].into(),
            Self::Big(numbers) => numbers[column].clone(),
        }
    }

    pub fn sign(&self, column: usize) -> Ordering {
        match self {
            Self::Small(words) => words[column].cmp(&0),
            Self::Big(numbers) => numbers[column].cmp(&Int::ZERO),
        }
    }

    /// The columns after the first whose entry is not 0.
    pub fn support(&self) -> impl DoubleEndedIterator<Item = usize> + '_ {
        (1..self.width()).filter(|column| self.sign(*column).is_ne())
    }

    /// The last column whose entry is not 0.
    pub fn pivot(&self) -> Option<usize> {
        (0..self.width()).rfind(|column| self.sign(*column).is_ne())
    }

    /// Whether some entry is longer than `bits`, which is at least a word.
    pub fn exceeds(&self, bits: usize) -> bool {
        matches!(self, Self::Big(numbers) if numbers.iter().any(|n| n.bit_len() > bits))
    }

    pub fn negate(&mut self) {
        match self {
            Self::Small(words) => words.iter_mut().for_each(|n| *n = -*n),
            Self::Big(numbers) => numbers.iter_mut().for_each(|n| *n = -&*n),
        }
    }

    /// A row of `width` columns that has entry `from` of this one at `to` for each `(from, to)`, and 0 elsewhere.
    pub fn moved(&self, width: usize, moves: &[(usize, usize)]) -> Self {
        match self {
            Self::Small(words) => {
                let mut moved: Words = smallvec![0; width];
                let (source, target) = (words.as_slice(), moved.as_mut_slice());
                moves.iter().for_each(|(from, to)| target[*to] = source[*from]);
                Self::Small(moved)
            }
            Self::Big(numbers) => Self::sparse(width, moves.iter().map(|(from, to)| (*to, &numbers[*from]))),
        }
    }

    #[inline]
    fn word_dot(&self, other: &Self) -> Option<i64> {
        let (Self::Small(a), Self::Small(b)) = (self, other) else { return None };
        a.iter().zip(b.iter()).try_fold(0i64, |sum, (a, b)| sum.checked_add(a.checked_mul(*b)?))
    }

    pub fn dot(&self, other: &Self) -> Int {
        match self.word_dot(other) {
            Some(product) => product.into(),
            None => (0..self.width()).map(|column| self.get(column) * other.get(column)).sum(),
        }
    }

    /// The sign of the scalar product.
    #[inline]
    pub fn side(&self, other: &Self) -> Ordering {
        self.word_dot(other).map_or_else(|| self.dot(other).cmp(&Int::ZERO), |product| product.cmp(&0))
    }

    /// `self - other`, not normalised.
    pub fn difference(&self, other: &Self) -> Self {
        Self::from_numbers((0..self.width()).map(|column| self.get(column) - other.get(column)).collect())
    }

    /// `a * self - b * other`, normalised.
    pub fn combined(&self, a: &Int, b: &Int, other: &Self) -> Self {
        if let (Self::Small(x), Self::Small(y), Some(a), Some(b)) = (self, other, word(a), word(b)) {
            let mut words = Words::from_slice(x);
            let fits = words.iter_mut().zip(y.iter()).try_for_each(|(x, y)| {
                *x = x.checked_mul(a)?.checked_sub(y.checked_mul(b)?).filter(|n| *n != i64::MIN)?;
                Some(())
            });
            if fits.is_some() {
                return Self::Small(words).normalised();
            }
        }
        Self::Big((0..self.width()).map(|column| a * self.get(column) - b * other.get(column)).collect()).normalised()
    }

    /// The row divided by the greatest common divisor of its entries.
    pub fn normalised(self) -> Self {
        match self {
            Self::Small(mut words) => {
                let mut divisor = 0;
                for n in words.iter() {
                    divisor = word_gcd(n.abs(), divisor);
                    if divisor == 1 {
                        break;
                    }
                }
                if divisor > 1 {
                    words.iter_mut().for_each(|n| *n /= divisor);
                }
                Self::Small(words)
            }
            Self::Big(mut numbers) => {
                let divisor = gcd(&numbers);
                if divisor > Int::ONE {
                    numbers.iter_mut().for_each(|n| *n /= &divisor);
                }
                Self::from_numbers(numbers)
            }
        }
    }

    /// Makes the entry in `column` 0 by adding a multiple of `by`, whose entry there is positive.
    pub fn eliminate(&mut self, column: usize, by: &Self) {
        if self.sign(column).is_ne() {
            *self = self.combined(&by.get(column), &self.get(column), by);
        }
    }
}

#[inline]
fn word(n: &Int) -> Option<i64> {
    i64::try_from(n).ok().filter(|n| *n != i64::MIN)
}

fn word_gcd(mut a: i64, mut b: i64) -> i64 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}
