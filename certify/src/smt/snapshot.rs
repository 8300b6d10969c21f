//! What a model says of the terms of a query, and which of them its truth depends on.
//!
//! An array or a map is known here by a number, and by those of its cells that the query reads. Nothing here is trusted:
//! it only decides which true lemmas are added.

use super::applications::anonymous;
use super::ground::{Builder, is_opaque};
use super::printed::Reader;
use crate::solver::{Budget, Session};
use crate::trust::Trust;
use oblige_ir::Int;
use oblige_ir::evaluate::Fuel;
use oblige_ir::op::{Op, Range};
use oblige_ir::symbol::Symbol;
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::Type;
use oblige_ir::value::Value;
use std::cell::Cell;
use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

/// The steps for one operation on values, and how many terms may be evaluated in one model.
const OPERATION_FUEL: u64 = 10_000;
const MAX_VISITS: usize = 2_000_000;

/// A term at which something is looked up, and which may therefore be worth an instance.
#[derive(Clone)]
pub(super) struct Element {
    pub term: Term,
    pub value: Value,
    /// How many instances led to it.
    pub generation: usize,
}

/// A read that the model's truth depends on.
pub(super) struct Read {
    /// Containers that differ by updates are of one family.
    pub family: usize,
    pub container: Type,
    pub index: Element,
    /// The read itself, if it gives a cell.
    pub cell: Option<Element>,
}

pub(crate) struct Snapshot<'a> {
    trust: &'a Trust<'a>,
    /// The variable of each sum.
    sums: HashMap<Term, Term>,
    vars: Vec<Option<Value>>,
    /// The values of the operations that only the solver can compute.
    table: HashMap<Op, BTreeMap<Vec<Value>, Value>>,
    /// For each container: those that differ from it by one update, and where.
    updates: BTreeMap<usize, Vec<(usize, Value)>>,
    families: BTreeMap<usize, usize>,
    relevant: HashSet<Term>,
    /// The same, as they were found.
    pub(super) in_order: Vec<Term>,
    pub(super) reads: Vec<Read>,
    /// The dividends of the relevant remainders, each with its divisor.
    pub(super) dividends: Vec<(Value, Element)>,
    pub(super) witnesses: Vec<Element>,
    /// The relevant integer variables of the query itself.
    pub(super) integers: Vec<Element>,
    visits: Cell<usize>,
}

pub(super) fn identity(container: &Value) -> usize {
    if let Value::Int(number) = container { usize::try_from(number).unwrap_or(0) } else { 0 }
}

impl<'a> Snapshot<'a> {
    /// Of the goals with the flags in `aim`, those count that fail in the model.
    pub(super) fn take(builder: &mut Builder<'a>, aim: &[Term], session: &mut Session, budget: Budget) -> Option<Self> {
        while let Some(term) = builder.opaque.get(builder.opaque_texts.len()) {
            builder.opaque_texts.push(builder.printer.term(term).into());
        }
        let printed = session.values_of(&builder.opaque_texts, budget)?;
        let mut model: Snapshot = Snapshot {
            trust: builder.trust,
            sums: builder.symbols.names.clone(),
            in_order: Vec::new(),
            vars: vec![None; builder.vars.0.len()],
            table: HashMap::new(),
            updates: BTreeMap::new(),
            families: BTreeMap::new(),
            relevant: HashSet::new(),
            reads: Vec::new(),
            dividends: Vec::new(),
            witnesses: Vec::new(),
            integers: Vec::new(),
            visits: Cell::new(MAX_VISITS),
        };
        let mut reader: Reader = Reader::new(&builder.printer.sorts);
        for (term, printed) in builder.opaque.iter().zip(&printed) {
            reader.value(printed, term.ty()).into_iter().for_each(|value| model.record(term, value));
        }
        model.find_families();
        let failing = aim.iter().filter(|flag| model.holds(flag)).filter_map(|flag| builder.watched.get(flag));
        let anchors = builder.universals.iter().filter(|it| model.holds(&it.guard)).flat_map(|it| &it.anchors);
        for formula in Vec::from_iter(builder.asserted.iter().chain(failing).chain(anchors)) {
            model.justify(formula);
        }
        // A sum depends on what its summand mentions, which may be further sums.
        let mut next: usize = 0;
        while let Some(term) = model.in_order.get(next).filter(|_| !builder.symbols.sums.is_empty()) {
            next += 1;
            if let Some(sum) = builder.symbols.named.get(term).and_then(Term::as_sum) {
                let parts: Vec<Term> = sum.range.operands().into_iter().cloned().chain(sum.parameters()).collect();
                parts.iter().filter(|part| !part.has_quantifier()).for_each(|part| model.justify(part));
            }
        }
        model.collect_elements(builder);
        Some(model)
    }

    fn record(&mut self, term: &Term, value: Value) {
        let (op, operands): (&Op, &[Term]) = match term.kind() {
            TermKind::Var(var) => return self.vars[*var] = Some(value),
            TermKind::Apply(op, operands) => (op, operands),
            _ => return,
        };
        let Some(operands) = operands.iter().map(|it| self.value(it, &[])).collect::<Option<Vec<Value>>>() else {
            return;
        };
        if let (Op::Store | Op::Remove, [old, index, cell @ ..]) = (op, operands.as_slice()) {
            for (one, other) in [(old, &value), (&value, old)] {
                self.updates.entry(identity(one)).or_default().push((identity(other), index.clone()));
            }
            let place = || vec![value.clone(), index.clone()];
            self.table.entry(Op::Contains).or_default().insert(place(), Value::Bool(*op == Op::Store));
            self.table.entry(Op::Select).or_default().extend(cell.first().map(|cell| (place(), cell.clone())));
        }
        // Empty containers of two types have the same operands.
        if !matches!(op, Op::NewMap) {
            self.table.entry(op.clone()).or_default().insert(operands, value);
        }
    }

    fn find_families(&mut self) {
        for &first in self.updates.keys() {
            let mut pending: Vec<usize> = vec![first];
            while let Some(member) = pending.pop() {
                if let Entry::Vacant(family) = self.families.entry(member) {
                    family.insert(first);
                    pending.extend(self.updates[&member].iter().map(|(other, _)| other));
                }
            }
        }
    }

    pub(super) fn family(&self, container: &Value) -> usize {
        self.families.get(&identity(container)).copied().unwrap_or(identity(container))
    }

    /// Marks the terms that make a formula true, or that give a term its value.
    fn justify(&mut self, term: &Term) {
        if matches!(term.kind(), TermKind::Bool(_) | TermKind::Int(_)) || !self.relevant.insert(term.clone()) {
            return;
        }
        self.in_order.push(term.clone());
        let Some((op, operands)) = term.application() else { return };
        let is = |operand: &Term, truth: bool| self.value(operand, &[]) == Some(Value::Bool(truth));
        let deciding: Option<&Term> = match (op, operands) {
            (Op::And | Op::Or, _) => operands.iter().find(|operand| is(operand, *op == Op::Or)),
            (Op::Implies, [premise, _]) if is(premise, false) => Some(premise),
            (Op::Implies, [_, conclusion]) if is(conclusion, true) => Some(conclusion),
            // The arm that a recursive function does not take has calls without end.
            (Op::Ite, [test, then, otherwise])
                if term.any(|part| part.call().is_some_and(|(it, _)| it.is_recursive())) =>
            {
                let arm: &Term = if is(test, true) { then } else { otherwise };
                return [test, arm].into_iter().for_each(|part| self.justify(part));
            }
            _ => None,
        };
        deciding.map_or(operands, std::slice::from_ref).iter().for_each(|operand| self.justify(operand));
    }

    fn collect_elements(&mut self, builder: &Builder) {
        let (mut reads, mut dividends): (Vec<Read>, Vec<(Value, Element)>) = Default::default();
        for term in builder.opaque.iter().filter(|term| self.is_relevant(term)) {
            let element = |part: &Term| self.element(part, builder.generation_of(term));
            match term.application() {
                Some((op @ (Op::Select | Op::Contains | Op::Store | Op::Remove), [container, index, ..])) => {
                    let family: Option<usize> = self.value(container, &[]).map(|container| self.family(&container));
                    let cell: Option<Element> = element(term).filter(|_| *op == Op::Select);
                    let read = |(family, index)| Read { family, container: container.ty().clone(), index, cell };
                    reads.extend(family.zip(element(index)).map(read));
                }
                Some((Op::Rem, [dividend, divisor])) => {
                    dividends.extend(self.value(divisor, &[]).zip(element(dividend)))
                }
                _ => {}
            }
        }
        let witnesses = builder.witnesses.iter().filter(|witness| self.is_relevant(witness));
        self.witnesses = witnesses.filter_map(|it| self.element(it, builder.generation_of(it))).collect();
        let is_own = |term: &&Term| matches!(term.kind(), TermKind::Var(_)) && builder.generation_of(term) == 0;
        let integers = builder.opaque.iter().filter(|term| term.ty().is_int() && self.is_relevant(term)).filter(is_own);
        self.integers = integers.filter_map(|it| self.element(it, 0)).collect();
        (self.reads, self.dividends) = (reads, dividends);
    }

    fn element(&self, term: &Term, generation: usize) -> Option<Element> {
        Some(Element { term: term.clone(), value: self.value(term, &[])?, generation })
    }

    /// The greatest length of an array.
    pub fn longest(&self) -> usize {
        self.table.get(&Op::Length).into_iter().flat_map(BTreeMap::values).map(identity).max().unwrap_or(0)
    }

    /// The witnesses and then the indices on which the model depends.
    pub fn elements(&self) -> Vec<Value> {
        let mut seen: BTreeSet<&Value> = BTreeSet::new();
        let all = self.witnesses.iter().chain(self.reads.iter().map(|read| &read.index));
        all.map(|element| &element.value).filter(|value| seen.insert(value)).cloned().collect()
    }

    pub(super) fn is_relevant(&self, term: &Term) -> bool {
        self.relevant.contains(term)
    }

    /// Whether a formula is known to be true.
    pub fn holds(&self, formula: &Term) -> bool {
        self.value(formula, &[]) == Some(Value::Bool(true))
    }

    /// Whether so much has been evaluated that nothing more is known.
    pub(super) fn is_spent(&self) -> bool {
        self.visits.get() == 0
    }

    pub(super) fn integer(&self, term: &Term, bound: &[Value]) -> Option<Int> {
        if let Value::Int(value) = self.value(term, bound)? { Some(value) } else { None }
    }

    /// Whether an element is in a range, if that is known.
    pub(super) fn is_within(&self, element: &Value, range: &Range<Option<Value>>) -> Option<bool> {
        match range {
            Range::Between(low, high) => {
                match (low.as_ref().map(|it| it <= element), high.as_ref().map(|it| element < it)) {
                    (Some(false), _) | (_, Some(false)) => Some(false),
                    (above, below) => above.and(below),
                }
            }
            Range::Keys(map) => Some(self.cell(&Op::Contains, map.as_ref()?, element)? == Value::Bool(true)),
        }
    }

    /// The value of a term, with these values for its quantified variables, the nearest last.
    pub(super) fn value(&self, term: &Term, bound: &[Value]) -> Option<Value> {
        self.evaluate(term, &self.vars, bound)
    }

    fn evaluate(&self, term: &Term, vars: &[Option<Value>], bound: &[Value]) -> Option<Value> {
        self.visits.set(self.visits.get().checked_sub(1)?);
        let of = |term: &Term| self.evaluate(term, vars, bound);
        let (op, operands): (&Op, &[Term]) = match term.kind() {
            TermKind::Var(var) => return vars.get(*var)?.clone(),
            TermKind::Bound(index) => return bound.iter().nth_back(*index).cloned(),
            TermKind::Int(value) => return Some(Value::Int(value.clone())),
            TermKind::Bool(value) => return Some(Value::Bool(*value)),
            TermKind::String(text) => return Some(Value::String(text.clone())),
            TermKind::Quantified { .. } => return None,
            TermKind::Apply(op, operands) => (op, operands),
        };
        match op {
            Op::And | Op::Or | Op::Implies => {
                let mut is_known: bool = true;
                for (at, operand) in operands.iter().enumerate() {
                    let deciding: Value = Value::Bool(*op == Op::Or || (*op == Op::Implies && at == 1));
                    match of(operand) {
                        Some(value) if value == deciding => return Some(Value::Bool(*op != Op::And)),
                        value => is_known &= value.is_some(),
                    }
                }
                is_known.then_some(Value::Bool(*op == Op::And))
            }
            Op::Ite => of(&operands[if of(&operands[0])? == Value::Bool(true) { 1 } else { 2 }]),
            Op::Predicate(_) if term.as_sum().is_some() => {
                let is_own: bool = std::ptr::eq(vars, &self.vars[..]);
                of(self.sums.get(&anonymous(term)?).filter(|_| is_own)?)
            }
            Op::Predicate(index) => match self.trust.body(Symbol::of(*index)) {
                Some(body) => self.evaluate(body, &Vec::from_iter(operands.iter().map(of)), &[]),
                None => self.looked_up(op, &operands.iter().map(of).collect::<Option<Vec<Value>>>()?),
            },
            Op::Select | Op::Contains => self.cell(op, &of(&operands[0])?, &of(&operands[1])?),
            _ => {
                let values: Vec<Value> = operands.iter().map(of).collect::<Option<_>>()?;
                let compute = || Fuel::new(OPERATION_FUEL, None).apply(op, values.clone()).ok();
                match op {
                    Op::Rem => self.looked_up(op, &values).or_else(compute),
                    _ if is_opaque(term) => self.looked_up(op, &values),
                    _ => Fuel::new(OPERATION_FUEL, None).apply(op, values).ok(),
                }
            }
        }
    }

    pub(super) fn looked_up(&self, op: &Op, operands: &[Value]) -> Option<Value> {
        self.table.get(op)?.get(operands).cloned()
    }

    /// What is read at an index of a container, or of one that differs from it only elsewhere.
    pub(super) fn cell(&self, op: &Op, container: &Value, index: &Value) -> Option<Value> {
        let (mut pending, mut seen): (Vec<usize>, BTreeSet<usize>) = (vec![identity(container)], BTreeSet::new());
        while let Some(next) = pending.pop() {
            if let Some(known) = self.looked_up(op, &[Value::Int(next.into()), index.clone()]) {
                return Some(known);
            }
            let others = self.updates.get(&next).filter(|_| seen.insert(next)).into_iter().flatten();
            pending.extend(others.filter(|(_, changed)| changed != index).map(|(other, _)| other));
        }
        None
    }
}
