//! The laws of joined arrays and of slices.

use super::{Law, every, given};
use crate::op::Range;
use crate::symbol::Primitive;
use crate::term::Term;

pub(super) fn at_once(built: &Term, op: Primitive, operands: &[Term]) -> Vec<Law> {
    match (op, operands) {
        (Primitive::Append, [first, second]) => {
            let (middle, end): (Term, Term) = (first.length(), first.length().plus(&second.length()));
            let later = |k: &Term| built.select(k).equals(&second.select(&k.minus(&middle)));
            vec![
                Law::new("Seq.length_append", operands, built.length().equals(&end)),
                Law::new(
                    "Seq.get_append_first",
                    operands,
                    every(&first.keys(), |k| built.select(k).equals(&first.select(k))),
                ),
                Law::new("Seq.get_append_second", operands, every(&Range::Between(middle.clone(), end), later)),
            ]
        }
        (_, [array, from, to]) => {
            let is_defined = || [Term::int(0).at_most(from), from.at_most(to), to.at_most(&array.length())];
            let cells: Term = every(&Range::Between(Term::int(0), to.minus(from)), |k| {
                built.select(k).equals(&array.select(&from.plus(k)))
            });
            vec![
                Law::new("Seq.length_slice", operands, given(is_defined(), built.length().equals(&to.minus(from)))),
                Law::new("Seq.get_slice", operands, given(is_defined(), cells)),
            ]
        }
        _ => Vec::new(),
    }
}
