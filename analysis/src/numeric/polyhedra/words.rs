//! Bounds and entailment without big integers, which is nearly always possible. `None` asks for the exact way.

use smallvec::SmallVec;

use super::Polyhedra;
use super::block::Block;
use super::range::Range;
use super::row::{Row, common_divisor, word};
use crate::numeric::{Constraint, ConstraintKind, Dim, Domain, Linear};

type Terms = SmallVec<[(Dim, i64); 12]>;

impl Polyhedra {
    /// The bounds of an expression, in a value that is not bottom.
    fn range(&self, terms: &[(Dim, i64)], offset: i64) -> Option<Range> {
        let mut sum = Range { low: Some(offset), high: Some(offset) };
        let mut seen: SmallVec<[Dim; 4]> = SmallVec::new();
        let mut form: SmallVec<[(usize, i64); 12]> = SmallVec::new();
        for (at, (dim, k)) in terms.iter().enumerate() {
            if let Some(range) = self.singles.get(*dim) {
                sum = sum.plus(*k, Range::new(range)?)?;
                continue;
            }
            let Some(block) = self.block_of(*dim) else { return Some(Range::TOP) };
            if !seen.contains(&block.dims[0]) {
                seen.push(block.dims[0]);
                form.clear();
                for (dim, k) in &terms[at..] {
                    if let Ok(position) = block.dims.binary_search(dim) {
                        form.push((position + 1, *k));
                    }
                }
                let divisor = common_divisor(form.iter().map(|term| term.1));
                if divisor > 1 {
                    form.iter_mut().for_each(|term| term.1 /= divisor);
                }
                sum = sum.plus(divisor, block.cone.word_bounds(&form)?)?;
            }
        }
        Some(sum)
    }

    pub(super) fn word_bounds(&self, expr: &Linear) -> Option<Range> {
        let mut terms = Terms::new();
        for (dim, k) in expr.terms() {
            terms.push((*dim, word(k)?));
        }
        (!self.singles.is_bottom()).then(|| self.range(&terms, word(expr.offset())?))?
    }

    pub(super) fn word_entails(&self, Constraint { expr, kind }: &Constraint) -> Option<bool> {
        let equation = *kind == ConstraintKind::Zero;
        (equation || *kind == ConstraintKind::NonNegative).then(|| Some(self.word_bounds(expr)?.satisfies(equation)))?
    }

    /// Whether a value that is not bottom entails all the constraints of `block`.
    pub(super) fn word_entails_block(&self, block: &Block) -> Option<bool> {
        let system = block.cone.constraints();
        let mut terms = Terms::new();
        for (at, row) in system.rows().map(Row::words).enumerate() {
            let (offset, coefficients) = row?.split_first()?;
            terms.clear();
            block.dims.iter().zip(coefficients).filter(|term| *term.1 != 0).for_each(|(dim, k)| terms.push((*dim, *k)));
            if !self.range(&terms, *offset)?.satisfies(at < system.linear.len()) {
                return Some(false);
            }
        }
        Some(true)
    }
}
