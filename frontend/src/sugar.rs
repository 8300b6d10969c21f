//! The forms that only the typed program has. Each is written as the call of a predicate with an index of its own.

use oblige_ir::op::Op;
use oblige_ir::symbol::FIRST_PRIVATE;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sugar {
    /// Its operand, which must be in the range of the expression's type.
    Convert,
    /// A value, and a body that has it in the next slot.
    Let,
    /// In the right side of `+=` and its like, the value at the place. It is the first thing evaluated there.
    Current,
    /// A formula in code.
    Formula,
    /// In the place of a claim's formula: the lemma with this index, applied to terms.
    Use(usize),
}

const PLAIN: [Sugar; 4] = [Sugar::Convert, Sugar::Let, Sugar::Current, Sugar::Formula];

impl Sugar {
    pub(crate) fn of(op: &Op) -> Option<Sugar> {
        let Op::Predicate(index) = op else { return None };
        let number: usize = index.checked_sub(FIRST_PRIVATE)?;
        Some(PLAIN.get(number).copied().unwrap_or_else(|| Sugar::Use(number - PLAIN.len())))
    }

    pub(crate) fn op(self) -> Op {
        let number: usize = match self {
            Sugar::Use(lemma) => PLAIN.len() + lemma,
            _ => PLAIN.iter().take_while(|it| **it != self).count(),
        };
        Op::Predicate(FIRST_PRIVATE + number)
    }
}
