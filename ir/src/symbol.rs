//! What the index of an [`Op::Predicate`](crate::op::Op::Predicate) stands for.
//!
//! The operations are a closed set, so every further one is a symbol that is called like a predicate. The high bits of an
//! index tell its kind, which therefore shows without the system.

use crate::Name;

/// The indices below this are positions among a system's definitions.
const FIRST: usize = 1 << 30;

/// How many indices each further kind has.
const EACH: usize = 1 << 26;

/// From here on the indices are a front end's own, and never reach a term.
pub const FIRST_PRIVATE: usize = FIRST + 15 * EACH;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Symbol {
    /// The predicate at this position among the definitions.
    Predicate(usize),
    /// The operation at this position in [`builtin::all`](crate::builtin::all).
    Builtin(usize),
    Primitive(Primitive),
    /// The result of a pure function. It means nothing outside the function's domain.
    Value(Function),
    /// Whether a call of a pure function returns.
    Domain(Function),
    /// What a lemma concludes of some arguments, by the position of that definition. It is true as far as runs go, and a
    /// proof may assume its body once that is proved.
    Conclusion(usize),
}

/// A pure function: an item of the system, whose value and domain are also two definitions in a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Function {
    pub position: usize,
    pub is_recursive: bool,
}

/// An operation without a definition. The evaluator computes it, and proofs know it by its [laws](crate::laws).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Primitive {
    /// These are of integers in two's complement. A shift is partial.
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight,
    /// Its one operand is a `forall` in form only: see [`sum`](crate::sum).
    Sum,
    /// Whether each value occurs equally often in two arrays.
    Permutation,
    /// Two arrays joined.
    Append,
    /// The cells of an array from one index up to another. Partial.
    Slice,
    /// That a call makes progress, by a measure still to be chosen. The operands are the callee's name, the caller's
    /// parameters and the arguments. Nothing is known of it.
    Descent,
}

const PRIMITIVES: [Primitive; 10] = {
    use Primitive::*;
    [BitAnd, BitOr, BitXor, ShiftLeft, ShiftRight, Sum, Permutation, Append, Slice, Descent]
};

impl Symbol {
    pub fn of(index: usize) -> Symbol {
        let Some(rest) = index.checked_sub(FIRST) else { return Symbol::Predicate(index) };
        let (kind, position): (usize, usize) = (rest / EACH, rest % EACH);
        match kind {
            0 => Symbol::Builtin(position),
            1 => Symbol::Primitive(PRIMITIVES[position]),
            2 | 3 => Symbol::Value(Function { position, is_recursive: kind == 3 }),
            4 | 5 => Symbol::Domain(Function { position, is_recursive: kind == 5 }),
            _ => Symbol::Conclusion(position),
        }
    }

    pub fn index(self) -> usize {
        let (kind, position): (usize, usize) = match self {
            Symbol::Predicate(position) => return position,
            Symbol::Builtin(position) => (0, position),
            Symbol::Primitive(primitive) => (1, primitive as usize),
            Symbol::Value(function) => (2 + usize::from(function.is_recursive), function.position),
            Symbol::Domain(function) => (4 + usize::from(function.is_recursive), function.position),
            Symbol::Conclusion(position) => (6, position),
        };
        FIRST + kind * EACH + position
    }

    /// Where it stands among a system's definitions, if it does.
    pub fn position(self) -> Option<usize> {
        match self {
            Symbol::Predicate(position) | Symbol::Conclusion(position) => Some(position),
            Symbol::Value(function) => Some(function.position),
            Symbol::Domain(function) => Some(function.position + 1),
            Symbol::Builtin(_) | Symbol::Primitive(_) => None,
        }
    }

    /// The same kind of symbol for the definition at another position.
    pub fn moved_to(self, position: usize) -> Option<Symbol> {
        Some(match self {
            Symbol::Predicate(_) => Symbol::Predicate(position),
            Symbol::Conclusion(_) => Symbol::Conclusion(position),
            Symbol::Value(function) => Symbol::Value(Function { position, ..function }),
            Symbol::Domain(function) => Symbol::Domain(Function { position: position.checked_sub(1)?, ..function }),
            Symbol::Builtin(_) | Symbol::Primitive(_) => return None,
        })
    }

    pub fn function(self) -> Option<Function> {
        if let Symbol::Value(function) | Symbol::Domain(function) = self { Some(function) } else { None }
    }

    pub fn is_recursive(self) -> bool {
        self.function().is_some_and(|function| function.is_recursive)
    }
}

impl Primitive {
    pub fn is_on_bits(self) -> bool {
        use Primitive::*;
        matches!(self, BitAnd | BitOr | BitXor | ShiftLeft | ShiftRight)
    }
}

/// What a definition is to the function or lemma that owns it. Its name is the item's, a dot, and this.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Value,
    Domain,
    /// The component at this position of a written measure.
    Measure(usize),
    /// The `ensures` at this position among those of a lemma, under the `requires` before it.
    Conclusion(usize),
}

impl Role {
    pub fn name(self, item: &str) -> Name {
        match self {
            Role::Value => format!("{item}.value"),
            Role::Domain => format!("{item}.domain"),
            Role::Measure(at) => format!("{item}.measure{}", at + 1),
            Role::Conclusion(at) => format!("{item}.conclusion{}", at + 1),
        }
        .into()
    }
}
