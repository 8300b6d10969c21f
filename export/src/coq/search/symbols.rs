//! What the library says of primitives, and what the theorems say of recursive functions.

use super::axioms::schema;
use super::model::{Model, Value};
use super::sat::Literal;
use super::{Axiom, Search};
use crate::coq::formula::{equal, value};
use crate::coq::proof::Word;
use oblige_ir::laws::{self, Depth, Law, Scene};
use oblige_ir::symbol::{Primitive, Symbol};
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::Type;
use oblige_ir::{Int, evaluate};

/// The most parts that a computed value may have.
const LARGEST_COMPUTED: u64 = 100;

/// What proofs know of a call of a recursive function: formulas over its parameters, and their lemmas.
#[derive(Clone)]
pub(in crate::coq) struct Calls {
    pub unfolding: (Term, Word),
    pub facts: Option<(Term, Word)>,
}

/// An axiom that a model may violate.
pub(super) struct Wanted {
    host: Literal,
    axiom: Axiom,
    cost: usize,
    generation: usize,
}

struct View<'v>(&'v Model, &'v Search<'v>);

impl laws::Model for View<'_> {
    fn integer(&self, term: &Term) -> Option<Int> {
        if let Value::Int(number) = self.0.value(term, self.1)? { Some(number) } else { None }
    }

    fn truth(&self, formula: &Term) -> Option<bool> {
        if let Value::Truth(holds) = self.0.value(formula, self.1)? { Some(holds) } else { None }
    }

    fn is_same(&self, one: &Term, other: &Term) -> bool {
        self.0.value(one, self.1).is_some_and(|value| self.0.value(other, self.1) == Some(value))
    }
}

fn axiom(Law { formula, lemma, mut args, general, .. }: Law) -> Axiom {
    let head: Word = match general.map(|statement| (statement, args.pop())) {
        Some((statement, Some(mask))) => {
            Word::Schema(statement, format!("{lemma} ({})", mask.as_int().expect("a mask is a number")).into())
        }
        _ => Word::Text(lemma.into()),
    };
    let word = |arg: Term| match arg.kind() {
        TermKind::Quantified { .. } => Word::Summand(Symbol::Primitive(Primitive::Sum).apply(vec![arg], Type::int())),
        _ => Word::Term(arg),
    };
    (formula, [head].into_iter().chain(args.into_iter().map(word)).collect())
}

fn applied((statement, lemma): &(Term, Word), args: &[Term]) -> Axiom {
    (statement.substitute(args), [lemma.clone()].into_iter().chain(args.iter().cloned().map(Word::Term)).collect())
}

impl Search<'_> {
    /// What is known of a call as soon as it is met.
    pub(super) fn of_call(&self, call: &Term) -> Vec<Axiom> {
        let Some((Symbol::Value(function), args)) = call.call() else {
            return laws::at_once(call).into_iter().map(axiom).collect();
        };
        let facts = self.calls.get(&function.position).and_then(|it| it.facts.as_ref()).map(|it| applied(it, args));
        let computed =
            args.iter().all(Term::is_constant).then(|| evaluate::term(call, &[], self.definitions)).flatten();
        let computed = computed
            .filter(|it| evaluate::are_within([it].into_iter(), LARGEST_COMPUTED) && call.ty().cell().is_none());
        let equation = |result| schema(equal(call, &value(&Term::from_value(&result, call.ty()))), "Dec.evaluate", &[]);
        facts.into_iter().chain(computed.map(equation)).collect()
    }

    /// The laws and the unfoldings that a model may violate, the cheapest first.
    pub(super) fn wanted(&self, model: &Model, depth: Depth) -> Vec<Wanted> {
        let (view, mut found): (View, Vec<Wanted>) = (View(model, self), Vec::new());
        let terms: Vec<Term> = model.entries.iter().map(|entry| entry.view.clone()).collect();
        for entry in &model.entries {
            let (host, age): (Literal, usize) = (entry.host, self.nodes[entry.host.node].generation);
            match entry.view.call() {
                Some((Symbol::Value(function), args)) => {
                    let unfolding = self.calls.get(&function.position).map(|it| applied(&it.unfolding, args));
                    found.extend(unfolding.map(|axiom| Wanted { host, axiom, cost: age, generation: age + 1 }));
                }
                Some((Symbol::Primitive(primitive), _)) => {
                    let age: usize = if primitive.is_on_bits() { 0 } else { age };
                    let wanted = |law: Law| Wanted {
                        host,
                        cost: law.cost + age,
                        generation: age + usize::from(law.breeds),
                        axiom: axiom(law),
                    };
                    found.extend(
                        Scene { model: &view, terms: &terms }.wanted(&entry.view, depth).into_iter().map(wanted),
                    );
                }
                _ => {}
            }
        }
        found.sort_by_key(|it| it.cost);
        found
    }

    /// Takes the cheapest of those that are new, up to a cost.
    pub(super) fn add_wanted(&mut self, wanted: &[Wanted], mut most: usize) -> bool {
        let mut has_grown: bool = false;
        for Wanted { host, axiom, cost, generation } in wanted {
            if *cost <= most && self.attach_at(*host, axiom.clone(), *generation) {
                (has_grown, most) = (true, *cost);
            }
        }
        has_grown
    }
}
