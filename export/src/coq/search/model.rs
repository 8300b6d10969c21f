//! What the current atoms and the model of their arithmetic say of terms. It only decides which lemmas are added.

use super::Search;
use super::arithmetic::is_ring;
use super::sat::Literal;
use crate::coq::formula::{self, Meaning, code};
use dashu_base::DivRemEuclid;
use oblige_ir::Int;
use oblige_ir::op::{Cmp, Op};
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::{Type, TypeKind};
use petgraph::unionfind::UnionFind;
use std::collections::HashMap;

/// How many calls of predicates one formula is followed into.
const MOST_CALLS: usize = 64;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Value {
    /// Of an integer, or the code of a string.
    Int(Int),
    Truth(bool),
    /// Terms that the atoms equate are of one class.
    Class(usize),
}

/// A term of some atom, or an atom that tests its operands.
pub(super) struct Entry {
    pub term: Term,
    /// The term, or its value if it is a name.
    pub view: Term,
    pub value: Value,
    /// The oldest atom that has it.
    pub host: Literal,
}

/// An operation, the type of its result, and the values of its operands.
pub(super) type Key = (Op, Type, Vec<Value>);

pub(super) struct Model {
    /// Each after its operands.
    pub entries: Vec<Entry>,
    numbers: HashMap<Term, usize>,
    /// The true equations between terms that have classes.
    pub equations: Vec<(usize, usize, Literal)>,
    /// The first entry for each key.
    table: HashMap<Key, usize>,
    /// By class: one for all containers that differ by updates.
    families: Vec<usize>,
    truths: HashMap<Term, bool>,
}

/// The sides of an equation that only equality can decide.
pub(super) fn sides(atom: &Term) -> Option<(&Term, &Term)> {
    let (Op::Compare(Cmp::Eq), [left, right]) = atom.application()? else { return None };
    (left.ty().cell().is_some() || !left.ty().members().is_empty()).then_some((left, right))
}

impl Model {
    pub fn new(search: &mut Search, atoms: &[Literal]) -> Model {
        let (entries, numbers, equations, table, families) = Default::default();
        let truths = atoms.iter().map(|atom| (search.nodes[atom.node].term.clone(), atom.holds)).collect();
        let (mut model, mut atoms) = (Model { entries, numbers, equations, table, families, truths }, atoms.to_vec());
        atoms.sort_by_key(|atom| search.nodes[atom.node].generation);
        for atom in atoms {
            let term: Term = search.nodes[atom.node].term.clone();
            match term.application() {
                Some((Op::Compare(_), operands)) => {
                    let [left, right] = [0, 1].map(|at| model.add(&operands[at], atom, search));
                    model.equations.extend((atom.holds && sides(&term).is_some()).then_some((left, right, atom)));
                }
                Some(_) => _ = model.add(&term, atom, search),
                None => {}
            }
        }
        let mut classes: UnionFind<usize> = UnionFind::new(model.entries.len());
        model.equations.iter().for_each(|(left, right, _)| _ = classes.union(*left, *right));
        for (at, entry) in model.entries.iter_mut().enumerate().filter(|(_, it)| matches!(it.value, Value::Class(_))) {
            entry.value = Value::Class(classes.find(at));
        }
        for (at, entry) in model.entries.iter().enumerate() {
            if let Some(key) = model.key(&entry.view) {
                model.table.entry(key).or_insert(at);
            }
            if let Some((Op::Store | Op::Remove, [before, ..])) = entry.view.application() {
                classes.union(at, model.numbers[before]);
            }
        }
        Model { families: classes.into_labeling(), ..model }
    }

    fn add(&mut self, term: &Term, host: Literal, search: &mut Search) -> usize {
        if let Some(at) = self.numbers.get(term) {
            return *at;
        }
        let view: Term = search.normaliser.view(term).clone();
        for operand in formula::operands(&view) {
            self.add(&operand, host, search);
        }
        let value: Option<Value> = match term.ty().kind() {
            TypeKind::Int | TypeKind::String => Some(Value::Int(search.arithmetic.value(&code(term)))),
            TypeKind::Bool if term.is_proposition() => self.truths.get(term).copied().map(Value::Truth),
            TypeKind::Bool => term.as_bool().or(self.truths.get(&formula::is_true(term)).copied()).map(Value::Truth),
            _ => None,
        };
        let at: usize = self.entries.len();
        self.entries.push(Entry { term: term.clone(), view, value: value.unwrap_or(Value::Class(at)), host });
        self.numbers.insert(term.clone(), at);
        at
    }

    pub fn number(&self, term: &Term) -> usize {
        self.numbers[term]
    }

    pub fn entry(&self, term: &Term) -> &Entry {
        &self.entries[self.numbers[term]]
    }

    /// For the view of an entry, unless it is a sum, a product or a choice.
    pub fn key(&self, term: &Term) -> Option<Key> {
        let (op, operands): (&Op, &[Term]) =
            term.application().filter(|(op, _)| !is_ring(op) && **op != Op::Ite && term.as_sum().is_none())?;
        Some((op.clone(), term.ty().clone(), operands.iter().map(|it| self.entry(it).value.clone()).collect()))
    }

    pub fn first(&self, key: &Key) -> Option<&Entry> {
        self.table.get(key).map(|at| &self.entries[*at])
    }

    pub fn family(&self, container: &Term, search: &Search) -> Option<usize> {
        match (self.value(container, search), search.normaliser.view(container).application()) {
            (Some(Value::Class(class)), _) => Some(self.families[class]),
            (_, Some((Op::Store | Op::Remove, [before, ..]))) => self.family(before, search),
            _ => None,
        }
    }

    /// The value of a closed term, as far as the model tells.
    pub fn value(&self, term: &Term, search: &Search) -> Option<Value> {
        self.evaluate(term, search, &mut { MOST_CALLS })
    }

    fn evaluate(&self, term: &Term, search: &Search, calls: &mut usize) -> Option<Value> {
        let known = self.truths.get(term).map(|it| Value::Truth(*it));
        let known: Option<Value> = known.or_else(|| Some(self.entries[*self.numbers.get(term)?].value.clone()));
        let (op, operands): (&Op, &[Term]) = match term.kind() {
            _ if known.is_some() => return known,
            TermKind::Int(value) => return Some(Value::Int(value.clone())),
            TermKind::Bool(value) => return Some(Value::Truth(*value)),
            TermKind::Apply(op, operands) => (op, operands),
            _ => return None,
        };
        if let Some(meaning) = search.predicates.meaning(term) {
            *calls = calls.checked_sub(1)?;
            let Meaning::Body(body) = meaning else { return None };
            return self.evaluate(&body.substitute(operands), search, calls);
        }
        let values: Vec<Option<Value>> = operands.iter().map(|it| self.evaluate(it, search, calls)).collect();
        let is = |at: usize, truth: bool| values[at] == Some(Value::Truth(truth));
        let truth = |holds: bool, fails: bool| (holds || fails).then_some(Value::Truth(holds));
        let (some, every) = (
            |truth: bool| (0..values.len()).any(|at| is(at, truth)),
            |truth: bool| (0..values.len()).all(|at| is(at, truth)),
        );
        match (op, &values[..]) {
            (Op::And, _) => truth(every(true), some(false)),
            (Op::Or, _) => truth(some(true), every(false)),
            (Op::Not, _) => truth(is(0, false), is(0, true)),
            (Op::Implies, _) => truth(is(0, false) || is(1, true), is(0, true) && is(1, false)),
            (Op::Ite, [test, then, otherwise]) => test.as_ref().and(if is(0, true) { then } else { otherwise }.clone()),
            (Op::Compare(cmp), [Some(Value::Int(a)), Some(Value::Int(b))]) => Some(Value::Truth(cmp.accepts(a.cmp(b)))),
            (Op::Compare(_), [Some(Value::Truth(a)), Some(Value::Truth(b))]) => Some(Value::Truth(a == b)),
            (Op::Compare(_), [Some(a), Some(b)]) => truth(a == b, false),
            _ => {
                let values: Vec<Value> = values.into_iter().collect::<Option<_>>()?;
                let first: Option<&Entry> = self.first(&(op.clone(), term.ty().clone(), values.clone()));
                first.map(|it| it.value.clone()).or_else(|| computed(op, operands, &values).map(Value::Int))
            }
        }
    }
}

/// Linear arithmetic, which the model has right.
fn computed(op: &Op, operands: &[Term], values: &[Value]) -> Option<Int> {
    let numbers: Vec<&Int> =
        values.iter().map(|it| if let Value::Int(it) = it { Some(it) } else { None }).collect::<Option<_>>()?;
    match (op, &numbers[..]) {
        (Op::Add, _) => Some(numbers.into_iter().sum()),
        (Op::Sub, [a, b]) => Some(*a - *b),
        (Op::Neg, [a]) => Some(-*a),
        (Op::Mul, [a, b]) if operands.iter().any(Term::is_constant) => Some(*a * *b),
        (Op::Div, [a, b]) if operands[1].is_constant() && !b.is_zero() => Some(a.div_rem_euclid(*b).0),
        _ => None,
    }
}
