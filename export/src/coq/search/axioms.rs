//! What the library says about an atom and the terms in it. Each formula here is exactly the statement of its lemma.
//!
//! They stay apart from the certifier's axioms, which are trusted, so that Coq is a second opinion on those.

use super::normal::is_built;
use super::sat::Literal;
use super::{Search, Word};
use crate::coq::formula::{
    all, any, compare, equal, implies, indices, instance, is_reflection, is_true, not, same_parts, within,
};
use oblige_ir::Int;
use oblige_ir::horn::Variable;
use oblige_ir::op::{Cmp, Op, Quantifier};
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::TypeKind;
use std::collections::HashSet;

/// A formula and its proof.
pub(super) type Axiom = (Term, Vec<Word>);

/// A lemma applied to terms.
pub(super) fn by<'t>(lemma: &str, args: impl IntoIterator<Item = &'t Term>) -> Vec<Word> {
    [Word::Text(lemma.into())].into_iter().chain(args.into_iter().cloned().map(Word::Term)).collect()
}

/// An instance of a lemma that the file will state and prove.
pub(super) fn schema(statement: Term, tactic: &'static str, args: &[Term]) -> Axiom {
    let formula = statement.substitute(args);
    (formula, [Word::Lemma(statement, tactic.into())].into_iter().chain(args.iter().cloned().map(Word::Term)).collect())
}

/// An equation that holds by conversion.
fn computed(term: &Term, value: &Term) -> Axiom {
    (equal(term, value), by("Logic.eq_refl", [term]))
}

/// The value of `Str.code`.
pub(super) fn string_code(text: &str) -> Int {
    text.bytes().rev().fold(Int::ZERO, |rest, byte| rest * 256 + byte + 1)
}

impl Search<'_> {
    /// The facts that matter when an atom has this truth value.
    pub(super) fn axioms(&mut self, literal: Literal) -> Vec<Axiom> {
        let atom = self.nodes[literal.node].term.clone();
        if let TermKind::Quantified { quantifier, name, range, .. } = atom.kind() {
            let is_forall = *quantifier == Quantifier::Forall;
            if is_forall == literal.holds {
                return Vec::new();
            }
            let lemma = if is_forall { "Rule.counterexample" } else { "Rule.witness" };
            let witness = Variable { name: name.clone(), ty: range.element_type() };
            let (witness, proof) =
                self.open(vec![Word::Text(lemma.into()), Word::Abstraction(atom.clone())], &[witness], None);
            let instance = instance(&atom, &witness[0]);
            return vec![(if is_forall { implies(instance, atom) } else { implies(atom, instance) }, proof)];
        }
        let mut axioms: Vec<Axiom> = self.meaning(&atom, literal).into_iter().collect();
        if !matches!(atom.application(), Some((Op::Predicate(_), _))) {
            for term in self.subterms([&atom], false) {
                axioms.extend(self.properties(&term));
            }
        }
        axioms
    }

    /// The distinct values in some atoms, and with `behind_names` those in the values of names too.
    pub(super) fn subterms<'t>(&self, atoms: impl IntoIterator<Item = &'t Term>, behind_names: bool) -> Vec<Term> {
        let mut found: Vec<Term> = atoms.into_iter().cloned().collect();
        let mut seen: HashSet<Term> = HashSet::new();
        let mut next = 0;
        while let Some(term) = found.get(next).cloned() {
            let term = if behind_names { self.normaliser.view(&term) } else { &term };
            let operands = term.application().into_iter().flat_map(|(_, operands)| operands);
            found.extend(operands.filter(|it| !it.is_proposition() && seen.insert((*it).clone())).cloned());
            next += 1;
        }
        found
    }

    /// The atom in terms of simpler ones.
    fn meaning(&mut self, atom: &Term, literal: Literal) -> Option<Axiom> {
        Some(match atom.application()? {
            (Op::Predicate(index), args) => {
                let body = self.predicates[*index].body.as_ref()?.substitute(args);
                (equal(atom, &body), vec![Word::Text("Logic.iff_refl".into()), Word::Node(literal.node)])
            }
            (Op::Compare(Cmp::Eq), [left, right]) => return self.equality(atom, left, right, literal.holds),
            (Op::Is(index), [sum]) => {
                let subject = Term::var(0, sum.ty().clone());
                let constructors = 0..sum.ty().members().len();
                let by_cases = |statement| schema(statement, "intros []; cbn; tauto", std::slice::from_ref(sum));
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

    fn equality(&self, atom: &Term, left: &Term, right: &Term, holds: bool) -> Option<Axiom> {
        let lemma: String = match left.ty().kind() {
            _ if left == right => return Some(computed(left, right)),
            TypeKind::Int if holds => return None,
            TypeKind::Int => {
                let cases = any([atom.clone(), compare(Cmp::Lt, left, right), compare(Cmp::Lt, right, left)]);
                return Some((cases, by("Int.apart", [left, right])));
            }
            TypeKind::Bool if right.as_bool() == Some(true) => {
                return left.as_bool().map(|_| (not(atom.clone()), by("Bool.diff_false_true", [])));
            }
            TypeKind::Bool => "Rule.bools".into(),
            TypeKind::String => "Str.equal".into(),
            TypeKind::Array(cell) => self.vocabulary.with_default("Array.equal", cell),
            TypeKind::Map(_, cell) => self.vocabulary.with_default("Map.equal", cell),
            _ if left.ty().is_unit() => "Rule.units".into(),
            _ => format!("{}'equal", self.vocabulary.datatype(left.ty()).name),
        };
        Some((equal(atom, &same_parts(left, right)), by(&lemma, [left, right])))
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
            Some((Op::Div | Op::Rem, [a, b])) => {
                let [quotient, rest] = [Op::Div, Op::Rem].map(|op| Term::arithmetic(op, a.clone(), b.clone()));
                let sum = Term::arithmetic(Op::Add, Term::arithmetic(Op::Mul, b.clone(), quotient), rest.clone());
                let opposite = Term::apply(Op::Neg, vec![b.clone()], b.ty().clone());
                let below = any([compare(Cmp::Lt, &rest, b), compare(Cmp::Lt, &rest, &opposite)]);
                let division = all([equal(a, &sum), compare(Cmp::Le, &zero, &rest), below]);
                vec![(implies(not(equal(b, &zero)), division), by("Int.division", [a, b]))]
            }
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
            _ => Vec::new(),
        }
    }

    /// The value of a cell in a container that has just been built.
    fn read(&self, read: &Term, container: &Term, key: &Term) -> Option<Axiom> {
        let (op, operands) = self.normaliser.view(container).application()?;
        let (lemma, formula) = match (op, operands) {
            (Op::NewArray, [length, value]) => {
                ("Array.get_make", implies(within(&indices(length), key), equal(read, value)))
            }
            (Op::Store, [before, stored, value]) => {
                let cases = either(read, equal(key, stored), value, &before.select(key));
                match container.ty().kind() {
                    TypeKind::Map(..) => ("Map.get_set", cases),
                    _ => ("Array.get_set", implies(within(&indices(&before.length()), key), cases)),
                }
            }
            (Op::Remove, [before, removed]) => {
                ("Map.get_remove", implies(not(equal(key, removed)), equal(read, &before.select(key))))
            }
            _ => return None,
        };
        Some((formula, by(&self.vocabulary.with_default(lemma, read.ty()), operands.iter().chain([key]))))
    }
}

/// That a term has one value where the condition holds, and the other elsewhere.
fn either(term: &Term, condition: Term, then: &Term, otherwise: &Term) -> Term {
    all([implies(condition.clone(), equal(term, then)), implies(not(condition), equal(term, otherwise))])
}
