//! What the library says about an atom and the terms in it. Each formula here is exactly the statement of its lemma.
//!
//! They stay apart from the certifier's axioms, which are trusted, so that Coq is a second opinion on those.

use super::model::sides;
use super::nodes::Link;
use super::sat::Literal;
use super::{Axiom, Search};
use crate::coq::formula::{
    self, Meaning, all, any, compare, equal, implies, indices, instance, is_reflection, is_true, not, same_parts,
    within,
};
use crate::coq::normal::is_built;
use crate::coq::proof::{Word, by};
use oblige_ir::Int;
use oblige_ir::division::is_large_divisor;
use oblige_ir::op::{Cmp, Op, Quantifier};
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::TypeKind;
use std::collections::HashSet;

/// An instance of a lemma that the file will state and prove.
pub(super) fn schema(statement: Term, tactic: &'static str, args: &[Term]) -> Axiom {
    let formula = statement.substitute(args);
    (
        formula,
        [Word::Schema(statement, tactic.into())].into_iter().chain(args.iter().cloned().map(Word::Term)).collect(),
    )
}

/// An equation that holds by conversion.
fn computed(term: &Term, value: &Term) -> Axiom {
    (equal(term, value), by("Logic.eq_refl", [term]))
}

/// What the quotient and the remainder are.
pub(super) fn division(a: &Term, b: &Term) -> Axiom {
    let ([quotient, rest], zero) =
        ([Op::Div, Op::Rem].map(|op| Term::arithmetic(op, a.clone(), b.clone())), Term::int(0));
    let sum = Term::arithmetic(Op::Add, Term::arithmetic(Op::Mul, b.clone(), quotient), rest.clone());
    let opposite = Term::apply(Op::Neg, vec![b.clone()], b.ty().clone());
    let below = any([compare(Cmp::Lt, &rest, b), compare(Cmp::Lt, &rest, &opposite)]);
    let said = all([equal(a, &sum), compare(Cmp::Le, &zero, &rest), below]);
    (implies(not(equal(b, &zero)), said), by("Int.division", [a, b]))
}

/// The value of `Str.code`.
pub(super) fn string_code(text: &str) -> Int {
    text.bytes().rev().fold(Int::ZERO, |rest, byte| rest * 256 + byte + 1)
}

impl Search<'_> {
    /// Adds what matters when an atom has this truth value.
    pub(super) fn add_axioms(&mut self, literal: Literal) {
        let (atom, predicates): (Term, _) = (self.nodes[literal.node].term.clone(), self.predicates);
        match (atom.kind(), predicates.meaning(&atom)) {
            (TermKind::Quantified { quantifier, range, .. }, _)
                if (*quantifier == Quantifier::Forall) != literal.holds =>
            {
                let name: &str = if literal.holds { "Rule.witness" } else { "Rule.counterexample" };
                let lemma: Vec<Word> = vec![Word::Text(name.into()), Word::Abstraction(atom.clone())];
                self.open(literal, lemma, &[range.element_type()], |witness| match instance(&atom, &witness[0]) {
                    said if literal.holds => implies(atom.clone(), said),
                    said => implies(said, atom.clone()),
                });
            }
            (TermKind::Apply(_, args), Some(Meaning::Body(body))) => {
                _ = self.link(literal, &body.substitute(args), Link::Same)
            }
            (TermKind::Apply(_, args), Some(Meaning::Facts(relation))) if literal.holds => {
                for (at, known) in self.knowledge[*relation].usable(self.effort.level) {
                    self.link(literal, &known.formula.substitute(args), Link::Fact(*relation, at));
                }
            }
            (TermKind::Apply(..), None) => {
                let mut axioms: Vec<Axiom> = self.meaning(&atom, literal).into_iter().collect();
                axioms.extend(self.subterms([&atom]).iter().flat_map(|term| self.properties(term)));
                axioms.into_iter().for_each(|axiom| _ = self.attach(literal, axiom));
            }
            _ => {}
        }
    }

    /// The distinct values in some atoms.
    pub(super) fn subterms<'t>(&self, atoms: impl IntoIterator<Item = &'t Term>) -> Vec<Term> {
        let mut found: Vec<Term> = atoms.into_iter().cloned().collect();
        let mut seen: HashSet<Term> = HashSet::new();
        let mut next = 0;
        while let Some(term) = found.get(next).cloned() {
            found.extend(formula::operands(&term).into_iter().filter(|it| seen.insert(it.clone())));
            next += 1;
        }
        found
    }

    /// The atom in terms of simpler ones.
    fn meaning(&mut self, atom: &Term, literal: Literal) -> Option<Axiom> {
        Some(match atom.application()? {
            (Op::Compare(Cmp::Eq), [left, right]) => return self.equality(atom, left, right),
            (Op::Is(index), [sum]) => {
                let subject = Term::var(0, sum.ty().clone());
                let constructors = 0..sum.ty().members().len();
                let by_cases = |statement| schema(statement, "Rule.cases", std::slice::from_ref(sum));
                if literal.holds {
                    let others = constructors.filter(|other| other != index).map(|other| not(subject.is(other)));
                    by_cases(implies(subject.is(*index), all(others)))
                } else {
                    let exhaustion = || by_cases(any(constructors.map(|index| subject.is(index))));
                    self.exhaustions.entry(sum.clone()).or_insert_with(exhaustion).clone()
                }
            }
            (Op::Contains, [map, key]) => match self.normaliser.view(map).application()? {
                (Op::NewMap, _) => {
                    let types = self.vocabulary.ty(map.ty()).replacen("Map.t", "@Map.has_empty", 1);
                    (not(atom.clone()), by(&format!("{types} _"), [key]))
                }
                (Op::Store, operands @ [before, stored, _]) => (
                    equal(atom, &any([equal(key, stored), before.has_key(key)])),
                    by("Map.has_set", operands.iter().chain([key])),
                ),
                (Op::Remove, [before, removed]) => (
                    equal(atom, &all([not(equal(key, removed)), before.has_key(key)])),
                    by("Map.has_remove", [before, removed, key]),
                ),
                _ => return None,
            },
            (Op::Matches(expression), [text]) => {
                let TermKind::String(text) = text.kind() else { return None };
                let formula = if expression.matches(text) { atom.clone() } else { not(atom.clone()) };
                schema(formula, "Dec.evaluate", &[])
            }
            _ => return None,
        })
    }

    /// An equation between containers, or between two values of which neither is built, waits until a model needs it.
    fn equality(&self, atom: &Term, left: &Term, right: &Term) -> Option<Axiom> {
        let is_plain =
            || left.ty().cell().is_none() && [left, right].iter().any(|it| is_built(self.normaliser.view(it)));
        match right.as_bool() {
            _ if left == right => Some(computed(left, right)),
            _ if left.ty().is_int() || (sides(atom).is_some() && !is_plain()) => None,
            Some(true) => left.as_bool().map(|_| (not(atom.clone()), by("Bool.diff_false_true", []))),
            Some(false) => Some((equal(atom, &not(is_true(left))), by("Rule.is_false", [left]))),
            None => Some(self.extensionality(left, right)),
        }
    }

    /// That two values are equal exactly when their parts are.
    pub(super) fn extensionality(&self, left: &Term, right: &Term) -> Axiom {
        if let Some(axiom) = self.construction(left, right, false).or_else(|| self.construction(right, left, true)) {
            return axiom;
        }
        let lemma: String = match left.ty().kind() {
            TypeKind::Bool => "Rule.bools".into(),
            TypeKind::String => "Str.equal".into(),
            TypeKind::Array(_) | TypeKind::Map(..) => self.vocabulary.for_container("equal", left.ty()),
            _ if left.ty().is_unit() => "Rule.units".into(),
            _ => format!("{}'equal", self.vocabulary.datatype(left.ty()).name),
        };
        (equal(&equal(left, right), &same_parts(left, right)), by(&lemma, [left, right]))
    }

    /// The same for a sum and a value that a constructor has built.
    fn construction(&self, sum: &Term, built: &Term, is_turned: bool) -> Option<Axiom> {
        let (op @ Op::Construct(index), [payload]) = built.application()? else { return None };
        let args: Vec<Term> = [payload, sum].into_iter().filter(|it| !it.ty().is_unit()).cloned().collect();
        let mut vars: Vec<Term> = Term::numbered(args.iter().map(Term::ty));
        let (subject, own): (Term, Option<Term>) = (vars.pop()?, vars.pop());
        let value: Term = Term::apply(op.clone(), vec![own.clone().unwrap_or(payload.clone())], sum.ty().clone());
        let parts: Term =
            all([subject.is(*index)].into_iter().chain(own.map(|own| equal(&subject.payload(*index), &own))));
        let is_closed: bool = args.len() > 1 || payload.is_constant();
        let whole: Term = if is_turned { equal(&value, &subject) } else { equal(&subject, &value) };
        is_closed.then(|| schema(equal(&whole, &parts), "Rule.cases", &args))
    }

    /// What is known of a value from its outermost operation.
    fn properties(&self, term: &Term) -> Vec<Axiom> {
        let value = self.normaliser.view(term);
        if value != term {
            return if is_built(value) { Vec::new() } else { vec![computed(term, value)] };
        }
        let zero = Term::int(0);
        match term.application() {
            Some((Op::Ite, [condition, ..])) if is_reflection(term) => {
                vec![(equal(&is_true(term), condition), by("Rule.holds", [condition]))]
            }
            Some((Op::Ite, operands @ [condition, then, otherwise])) => {
                vec![(either(term, condition.clone(), then, otherwise), by("Rule.ite", operands))]
            }
            Some((Op::Rem, [a, b])) if is_large_divisor(b) => {
                let bounds: Term = all([compare(Cmp::Le, &zero, term), compare(Cmp::Lt, term, b)]);
                vec![(implies(compare(Cmp::Lt, &zero, b), bounds), by("Int.bounds", [a, b]))]
            }
            Some((Op::Div | Op::Rem, [a, b])) => vec![division(a, b)],
            Some((Op::Length, [subject])) => match (subject.ty().kind(), self.normaliser.view(subject).kind()) {
                (_, TermKind::String(text)) => {
                    vec![schema(equal(term, &Term::int(string_code(text))), "vm_compute; reflexivity", &[])]
                }
                (TypeKind::String, _) => Vec::new(),
                (_, TermKind::Apply(Op::Store, operands)) => {
                    vec![(equal(term, &operands[0].length()), by("Array.length_set", operands))]
                }
                (_, TermKind::Apply(Op::NewArray, operands)) => {
                    let formula = implies(compare(Cmp::Le, &zero, &operands[0]), equal(term, &operands[0]));
                    vec![(formula, by("Array.length_make", operands))]
                }
                _ => vec![(compare(Cmp::Le, &zero, term), by("Array.length_nonneg", [subject]))],
            },
            Some((Op::Select, [container, key])) => self.read(term, container, key).into_iter().collect(),
            Some((Op::Predicate(_), _)) => self.of_call(term),
            _ => Vec::new(),
        }
    }

    /// The value of a cell in a container that has just been built.
    fn read(&self, read: &Term, container: &Term, key: &Term) -> Option<Axiom> {
        let (op, operands) = self.normaliser.view(container).application()?;
        let (lemma, formula) = match (op, operands) {
            (Op::NewArray, [length, value]) => ("get_make", implies(within(&indices(length), key), equal(read, value))),
            (Op::Store, [before, stored, value]) => {
                let cases = either(read, equal(key, stored), value, &before.select(key));
                match container.ty().kind() {
                    TypeKind::Map(..) => ("get_set", cases),
                    _ => ("get_set", implies(within(&indices(&before.length()), key), cases)),
                }
            }
            (Op::Remove, [before, removed]) => {
                ("get_remove", implies(not(equal(key, removed)), equal(read, &before.select(key))))
            }
            _ => return None,
        };
        Some((formula, by(&self.vocabulary.for_container(lemma, container.ty()), operands.iter().chain([key]))))
    }
}

/// That a term has one value where the condition holds, and the other elsewhere.
fn either(term: &Term, condition: Term, then: &Term, otherwise: &Term) -> Term {
    all([implies(condition.clone(), equal(term, then)), implies(not(condition), equal(term, otherwise))])
}
