//! The operations that are defined from the [`Op`]s, and called like a predicate.
//!
//! Each has an index that no system's own definitions reach, so every system and every certificate may use it. Its
//! definition is all that the evaluator, the analysis, the certifier and the exports know of it.

use crate::horn::{Definition, Variable};
use crate::op::Op;
use crate::symbol::Symbol;
use crate::term::Term;
use crate::types::Type;
use std::sync::LazyLock;

/// All are total.
static BUILTINS: LazyLock<Vec<Definition>> = LazyLock::new(|| {
    vec![
        on_integers("min", ["a", "b"], |[a, b]| Term::ite(a.at_most(&b), a, b)),
        on_integers("max", ["a", "b"], |[a, b]| Term::ite(a.at_most(&b), b, a)),
        on_integers("abs", ["a"], |[a]| {
            Term::ite(Term::int(0).at_most(&a), a.clone(), Term::apply(Op::Neg, vec![a], Type::int()))
        }),
    ]
});

fn on_integers<const N: usize>(name: &str, params: [&str; N], body: fn([Term; N]) -> Term) -> Definition {
    Definition {
        name: name.into(),
        params: params.map(|name| Variable { name: name.into(), ty: Type::int() }).into(),
        body: body(std::array::from_fn(|index| Term::var(index, Type::int()))),
    }
}

/// Each with its index.
pub fn all<'a>() -> impl Iterator<Item = (usize, &'a Definition)> {
    BUILTINS.iter().enumerate().map(|(position, definition)| (Symbol::Builtin(position).index(), definition))
}

pub(crate) fn at<'a>(position: usize) -> &'a Definition {
    &BUILTINS[position]
}
