//! The module `Rec` has recursion and induction for one argument, so the parameters go into a tuple.

use crate::coq::formula::value;
use crate::coq::print::{Scope, applied, level};
use crate::coq::theory::Theorem;
use oblige_ir::term::Term;

pub(super) fn tuple(parts: impl DoubleEndedIterator<Item = impl AsRef<str>>) -> String {
    parts.rfold("tt".into(), |rest, part| format!("({}, {rest})", part.as_ref()))
}

/// A function of the tuple and of some more, whose body has the parameters by their names.
pub(super) fn on_tuple(scope: &Scope, more: &str, body: &str) -> String {
    let ty = scope
        .vars
        .iter()
        .rfold("unit".into(), |rest: String, it| format!("({} * {rest})", scope.vocabulary.ty(&it.ty)));
    let part = |(at, name): (usize, &String)| {
        format!("let {name} := Rec.head {}p'0{} in ", "(Rec.tail ".repeat(at), ")".repeat(at))
    };
    format!("(fun (p'0 : {ty}){more} => {}{body})", scope.names.iter().enumerate().map(part).collect::<String>())
}

pub(super) fn measure(scope: &Scope, measure: &[Term]) -> String {
    let parts: Vec<String> =
        measure.iter().map(|it| on_tuple(scope, "", &scope.term(&value(it), level::ANY))).collect();
    format!("[{}]", parts.join("; "))
}

/// The proof of a theorem from the lemma for its step.
pub(super) fn induction(scope: &Scope, theorem: &Theorem, step: &str) -> String {
    let instance = |args: &Vec<Term>| format!("(h'0 {})", tuple(args.iter().map(|it| scope.term(it, level::ANY))));
    format!(
        "Rec.induction {} {} {} {}",
        measure(scope, &theorem.measure),
        on_tuple(scope, "", &scope.term(&theorem.statement, level::ANY)),
        on_tuple(scope, " h'0", &applied(&applied(step, &scope.names), theorem.instances.iter().map(instance))),
        tuple(scope.names.iter())
    )
}
