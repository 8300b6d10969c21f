//! The primitive operations, shared by typed expressions and lowered terms.

use crate::regex::Regex;
use crate::symbol::Symbol;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// A comparison. `Eq` and `Ne` apply to any type, the others to integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Cmp {
    /// `=`
    Eq,
    /// `!=`
    Ne,
    /// `<`
    Lt,
    /// `<=`
    Le,
    /// `>`
    Gt,
    /// `>=`
    Ge,
}

impl Cmp {
    /// The comparison that holds exactly when this one does not.
    pub fn negated(self) -> Cmp {
        match self {
            Cmp::Eq => Cmp::Ne,
            Cmp::Ne => Cmp::Eq,
            Cmp::Lt => Cmp::Ge,
            Cmp::Le => Cmp::Gt,
            Cmp::Gt => Cmp::Le,
            Cmp::Ge => Cmp::Lt,
        }
    }

    /// Whether the comparison holds of operands that are ordered in this way.
    pub fn accepts(self, order: std::cmp::Ordering) -> bool {
        match self {
            Cmp::Eq => order.is_eq(),
            Cmp::Ne => order.is_ne(),
            Cmp::Lt => order.is_lt(),
            Cmp::Le => order.is_le(),
            Cmp::Gt => order.is_gt(),
            Cmp::Ge => order.is_ge(),
        }
    }
}

/// An operation. Those marked partial are undefined on some operands.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Op {
    /// Unary `-`.
    Neg,
    /// `+` on integers.
    Add,
    /// Binary `-`.
    Sub,
    /// `*`
    Mul,
    /// Euclidean. Partial.
    Div,
    /// Euclidean. Partial.
    Rem,
    /// A comparison of two operands.
    Compare(Cmp),
    /// `!`
    Not,
    /// Any number of operands.
    And,
    /// Any number of operands.
    Or,
    /// `==>`
    Implies,
    /// Condition, then, else.
    Ite,
    /// One operand for each field, in the order of the type's members.
    Record,
    /// `e.f`, for the field of this index.
    Field(usize),
    /// The record with one field replaced: record, new value.
    With(usize),
    /// The constructor of this index, applied to its payload.
    Construct(usize),
    /// `e@A`. Partial.
    Payload(usize),
    /// `e is A`, for the constructor of this index.
    Is(usize),
    /// Length, value of every cell. Partial.
    NewArray,
    /// The length of an array.
    Length,
    /// Array and index, or map and key. Partial.
    Select,
    /// Array or map, index or key, value. Partial on arrays.
    Store,
    /// The empty map. It has no operands.
    NewMap,
    /// Map, key.
    Remove,
    /// Map, key.
    Contains,
    /// `+` on strings.
    Concat,
    /// Whether a whole string matches.
    Matches(Arc<Regex>),
    /// A call of the definition of this index. An index past those of the system is that of some further operation,
    /// such as `min`, `&` or a `function` of the program.
    Predicate(usize),
}

impl Op {
    /// Its symbol in SMT-LIB's theories of booleans and integers, if it has one.
    #[doc(hidden)]
    pub fn smtlib_name(&self) -> Option<&'static str> {
        Some(match self {
            Op::Neg | Op::Sub => "-",
            Op::Add => "+",
            Op::Mul => "*",
            Op::Div => "div",
            Op::Rem => "mod",
            Op::Compare(Cmp::Eq) => "=",
            Op::Compare(Cmp::Ne) => "distinct",
            Op::Compare(Cmp::Lt) => "<",
            Op::Compare(Cmp::Le) => "<=",
            Op::Compare(Cmp::Gt) => ">",
            Op::Compare(Cmp::Ge) => ">=",
            Op::Not => "not",
            Op::And => "and",
            Op::Or => "or",
            Op::Implies => "=>",
            Op::Ite => "ite",
            _ => return None,
        })
    }

    /// Whether this is a comparison, a test, a connective or a predicate call, as opposed to a projection that
    /// happens to give a boolean.
    pub fn is_proposition(&self) -> bool {
        use Op::*;
        matches!(self, Compare(_) | Not | And | Or | Implies | Is(_) | Contains | Matches(_) | Predicate(_))
            && !matches!(self.symbol(), Some(Symbol::Value(_)))
    }
}

/// Which way a bounded variable is quantified.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Quantifier {
    /// The body holds of every element.
    Forall,
    /// The body holds of some element.
    Exists,
}

/// What a quantified variable ranges over.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Range<T> {
    /// From the first, up to but without the second.
    Between(T, T),
    /// The keys of a map.
    Keys(T),
}

impl<T> Range<T> {
    /// The same range over other operands.
    pub fn map<U>(&self, mut f: impl FnMut(&T) -> U) -> Range<U> {
        match self {
            Range::Between(low, high) => Range::Between(f(low), f(high)),
            Range::Keys(map) => Range::Keys(f(map)),
        }
    }

    /// Like [`Range::map`], up to the first failure.
    pub fn try_map<'a, U, E>(&'a self, mut f: impl FnMut(&'a T) -> Result<U, E>) -> Result<Range<U>, E> {
        Ok(match self {
            Range::Between(low, high) => Range::Between(f(low)?, f(high)?),
            Range::Keys(map) => Range::Keys(f(map)?),
        })
    }

    /// The two bounds, or the map.
    pub fn operands(&self) -> Vec<&T> {
        match self {
            Range::Between(low, high) => vec![low, high],
            Range::Keys(map) => vec![map],
        }
    }
}
