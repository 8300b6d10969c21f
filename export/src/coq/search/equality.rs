//! What a model may lack about equality. Each method says whether it added anything.

use super::arithmetic::Constraint;
use super::axioms::{schema, string_code};
use super::model::{Entry, Model, Value, sides};
use super::sat::Literal;
use super::{Reason, Search};
use crate::coq::formula::{any, compare, equal, implies};
use crate::coq::normal::is_built;
use crate::coq::proof::by;
use oblige_ir::op::{Cmp, Op};
use oblige_ir::term::{Term, TermKind};
use std::collections::{HashMap, VecDeque};

impl Search<'_> {
    /// Says that integers which differ are in some order: where the model has them equal, or else everywhere. If neither
    /// order is possible, that is one contradiction.
    pub(super) fn separate(&mut self, atoms: &[Literal], constraints: &[Constraint], is_everywhere: bool) -> bool {
        let mut has_grown: bool = false;
        for &atom in atoms.iter().filter(|atom| !atom.holds) {
            let term: Term = self.nodes[atom.node].term.clone();
            if let Some((Op::Compare(Cmp::Eq), [left, right])) = term.application()
                && left.ty().is_int()
                && (is_everywhere || self.arithmetic.value(left) == self.arithmetic.value(right))
            {
                let orders: [Term; 2] = [compare(Cmp::Lt, left, right), compare(Cmp::Lt, right, left)];
                if let Some(core) = self.arithmetic.core_against(constraints, &orders) {
                    self.sat.add(core.into_iter().chain([atom]).collect(), Reason::Tactic("lia"));
                    return true;
                }
                has_grown |=
                    self.attach(atom, (any([term.clone()].into_iter().chain(orders)), by("Int.apart", [left, right])));
            }
        }
        has_grown
    }

    /// Finds a false equation whose sides a chain of true ones joins.
    pub(super) fn add_chains(&mut self, model: &Model, atoms: &[Literal]) -> bool {
        let chain = |atom: &Literal| {
            let (left, right) = sides(&self.nodes[atom.node].term).filter(|_| !atom.holds)?;
            (model.entry(left).value == model.entry(right).value)
                .then(|| [path(model, model.number(left), model.number(right)), vec![*atom]].concat())
        };
        let chain: Option<Vec<Literal>> = atoms.iter().find_map(chain);
        chain.map(|chain| self.sat.add(chain, Reason::Tactic("congruence"))).is_some()
    }

    /// Says that an operation gives equal results where the model gives it equal operands. So a read of a container that
    /// equals one just built becomes a read of that, and an operation on a string that equals a literal computes.
    pub(super) fn add_congruences(&mut self, model: &Model) -> bool {
        let mut built: HashMap<Value, Vec<&Term>> = HashMap::new();
        for Entry { term, view, value, .. } in &model.entries {
            match view.kind() {
                TermKind::String(text) => built.entry(Value::Int(string_code(text))).or_default().push(term),
                _ if is_built(view) && term.ty().cell().is_some() => built.entry(value.clone()).or_default().push(term),
                _ => {}
            }
        }
        let mut has_grown: bool = false;
        for Entry { view, value, host, .. } in &model.entries {
            let (Some(key), Some((op, operands))) = (model.key(view), view.application()) else { continue };
            let first: Option<&Entry> = model.first(&key).filter(|first| first.value != *value);
            let mut others: Vec<Term> = first.map(|first| first.view.clone()).into_iter().collect();
            let builders =
                |operand: &Term| built.get(&model.entry(operand).value).into_iter().flatten().map(|it| (*it).clone());
            match op {
                Op::Matches(_) | Op::Concat => {
                    others.push(view.map_parts(|it| builders(it).next().unwrap_or(it.clone())))
                }
                Op::Select | Op::Contains | Op::Length if operands[0].ty().cell().is_some() => {
                    let read =
                        |other: Term| Term::apply(op.clone(), [&[other], &operands[1..]].concat(), view.ty().clone());
                    others.extend(builders(&operands[0]).map(read).filter(|it| model.lacks(it, operands)));
                }
                _ => {}
            }
            for other in others.iter().filter(|other| *other != view) {
                has_grown |= self.add_congruence(*host, view, other);
            }
        }
        has_grown
    }

    fn add_congruence(&mut self, host: Literal, term: &Term, other: &Term) -> bool {
        let (Some((op, own)), Some((_, others))) = (term.application(), other.application()) else { return false };
        let (mut args, mut equations): (Vec<Term>, Vec<Term>) = (own.to_vec(), Vec::new());
        let left: Vec<Term> = Term::numbered(own.iter().map(Term::ty));
        let mut right: Vec<Term> = left.clone();
        for at in (0..own.len()).filter(|at| own[*at] != others[*at]) {
            right[at] = Term::var(args.len(), own[at].ty().clone());
            args.push(others[at].clone());
            let is_turned: bool = self.numbers.contains_key(&equal(&others[at], &own[at]));
            equations.push(if is_turned { equal(&right[at], &left[at]) } else { equal(&left[at], &right[at]) });
        }
        let [left, right] = [left, right].map(|operands| Term::apply(op.clone(), operands, term.ty().clone()));
        let is_turned: bool = self.numbers.contains_key(&equal(other, term));
        let same: Term = if is_turned { equal(&right, &left) } else { equal(&left, &right) };
        let statement: Term = equations.into_iter().rfold(same, |rest, equation| implies(equation, rest));
        self.attach(host, schema(statement, "intros; subst; reflexivity", &args))
    }

    /// Says what the equations with this truth value mean for the parts of their sides.
    pub(super) fn take_apart(&mut self, atoms: &[Literal], holds: bool) -> bool {
        let mut has_grown: bool = false;
        for &atom in atoms.iter().filter(|atom| atom.holds == holds) {
            if let Some((left, right)) = sides(&self.nodes[atom.node].term) {
                has_grown |= self.attach(atom, self.extensionality(left, right));
            }
        }
        has_grown
    }
}

impl Model {
    /// Whether it has no read of this container at an index that equals the given one.
    fn lacks(&self, read: &Term, operands: &[Term]) -> bool {
        let Some((op, own)) = read.application() else { return false };
        let is_alike = |entry: &Entry| match entry.view.application() {
            Some((other, [container, index @ ..])) if other == op && *container == own[0] => {
                index.iter().zip(&operands[1..]).all(|(a, b)| self.entry(a).value == self.entry(b).value)
            }
            _ => false,
        };
        !self.entries.iter().any(is_alike)
    }
}

/// The fewest true equations that lead from one entry to another of its class.
fn path(model: &Model, from: usize, to: usize) -> Vec<Literal> {
    let (mut pending, mut ways) = (VecDeque::from([from]), HashMap::<usize, Vec<Literal>>::from([(from, Vec::new())]));
    while let Some(here) = pending.pop_front() {
        for &(left, right, equation) in model.equations.iter().filter(|it| it.0 == here || it.1 == here) {
            let next: usize = if left == here { right } else { left };
            if !ways.contains_key(&next) {
                ways.insert(next, [&ways[&here][..], &[equation]].concat());
                pending.push_back(next);
            }
        }
    }
    ways.remove(&to).expect("the equations made the class")
}
