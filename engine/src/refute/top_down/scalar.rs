//! Rules as constraints on machine integers, which can be run in any direction.
//!
//! A record takes a slot for each of its integers and booleans. Rules with sums, or with huge constants, are left out.

use oblige_ir::horn::{Atom, Rule, Step};
use oblige_ir::op::{Cmp, Op};
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::{Type, TypeKind};
use oblige_ir::value::Value;
use std::sync::Arc;

/// The most nodes in the expressions of one path. Terms share their parts, and expressions do not.
const MAX_NODES: usize = 20_000;

/// An integer, or a boolean as 0 or 1.
#[derive(Clone)]
pub(super) enum Expression {
    Slot(usize),
    Constant(i64),
    Apply(Op, Vec<Expression>),
}

/// A relation applied to slots.
pub(super) struct Tuple {
    pub(super) relation: usize,
    pub(super) slots: Vec<usize>,
}

/// One way through a rule.
pub(super) struct Path {
    pub(super) rule: usize,
    /// The arm that it takes, if the rule has a choice.
    pub(super) arm: usize,
    /// By slot. The slots of the rule's variables come first, in order.
    pub(super) is_bool: Vec<bool>,
    pub(super) constraints: Vec<Expression>,
    pub(super) premises: Vec<Tuple>,
    /// None for a query.
    pub(super) head: Option<Tuple>,
}

/// The paths through a rule, which has at most one choice.
pub(super) fn paths(index: usize, rule: &Rule) -> impl Iterator<Item = Path> {
    let arms = rule.steps.iter().find_map(|step| if let Step::Choice(it) = step { Some(it.arms.len()) } else { None });
    (0..arms.unwrap_or(1)).filter_map(move |arm| {
        let path =
            Path { rule: index, arm, is_bool: Vec::new(), constraints: Vec::new(), premises: Vec::new(), head: None };
        let mut compiler = Compiler { rule, path, starts: Vec::new(), nodes: 0 };
        for var in &rule.vars {
            compiler.starts.push(compiler.path.is_bool.len());
            compiler.path.is_bool.extend(leaves(&var.ty)?);
        }
        rule.from.iter().try_for_each(|atom| compiler.premise(atom))?;
        compiler.steps(&rule.steps)?;
        Some(compiler.path)
    })
}

impl Path {
    /// The positions in its head that an inequality or a disequation relates only to each other, with the relation.
    pub(super) fn tested(&self) -> Vec<(usize, usize)> {
        let Some(head) = &self.head else { return Vec::new() };
        let position = |slot: usize| Some((head.relation, head.slots.iter().position(|it| *it == slot)?));
        let is_test = |constraint: &&Expression| !matches!(constraint, Expression::Apply(Op::Compare(Cmp::Eq), _));
        let tests = self.constraints.iter().filter(is_test);
        tests.filter_map(|test| test.slots().into_iter().map(position).collect::<Option<Vec<_>>>()).flatten().collect()
    }
}

/// For each slot of a type, whether it holds a boolean.
fn leaves(ty: &Type) -> Option<Vec<bool>> {
    match ty.kind() {
        TypeKind::Int | TypeKind::Bool => Some(vec![ty.is_bool()]),
        TypeKind::Record(fields) => Some(fields.iter().map(|it| leaves(&it.ty)).collect::<Option<Vec<_>>>()?.concat()),
        _ => None,
    }
}

/// The value of a type that the next slots hold.
pub(super) fn value(ty: &Type, slots: &mut dyn Iterator<Item = i64>) -> Option<Value> {
    Some(match ty.kind() {
        TypeKind::Bool => Value::Bool(slots.next()? != 0),
        TypeKind::Record(fields) => {
            Value::Record(Arc::new(fields.iter().map(|field| value(&field.ty, slots)).collect::<Option<_>>()?))
        }
        _ => Value::Int(slots.next()?.into()),
    })
}

struct Compiler<'a> {
    rule: &'a Rule,
    path: Path,
    /// By variable: its first slot.
    starts: Vec<usize>,
    nodes: usize,
}

fn equation(left: Expression, right: Expression) -> Expression {
    Expression::Apply(Op::Compare(Cmp::Eq), vec![left, right])
}

impl Compiler<'_> {
    fn steps(&mut self, steps: &[Step]) -> Option<()> {
        for step in steps {
            match step {
                Step::Let(var, value) => {
                    self.require(&Term::equal(Term::var(*var, self.rule.vars[*var].ty.clone()), value.clone()))?;
                }
                Step::Assume(test) => self.require(test)?,
                Step::Call(atom) => self.premise(atom)?,
                Step::Derive(atom) => self.path.head = Some(self.tuple(atom)?),
                Step::Choice(choice) => self.steps(choice.arms.get(self.path.arm)?)?,
                Step::Any(_) | Step::Claim(..) => {}
            }
        }
        Some(())
    }

    fn require(&mut self, formula: &Term) -> Option<()> {
        let mut pending: Vec<Expression> = self.expressions(formula)?;
        while let Some(constraint) = pending.pop() {
            match constraint {
                Expression::Apply(Op::And, conjuncts) => pending.extend(conjuncts),
                _ => self.path.constraints.push(constraint),
            }
        }
        Some(())
    }

    fn premise(&mut self, atom: &Atom) -> Option<()> {
        let premise: Tuple = self.tuple(atom)?;
        self.path.premises.push(premise);
        Some(())
    }

    fn tuple(&mut self, atom: &Atom) -> Option<Tuple> {
        let mut slots: Vec<usize> = Vec::new();
        for arg in &atom.args {
            for (part, is_bool) in self.expressions(arg)?.into_iter().zip(leaves(arg.ty())?) {
                if let Expression::Slot(slot) = part {
                    slots.push(slot);
                } else {
                    slots.push(self.path.is_bool.len());
                    self.path.constraints.push(equation(Expression::Slot(self.path.is_bool.len()), part));
                    self.path.is_bool.push(is_bool);
                }
            }
        }
        Some(Tuple { relation: atom.relation, slots })
    }

    /// One expression for each slot of a term's type.
    fn expressions(&mut self, term: &Term) -> Option<Vec<Expression>> {
        self.nodes = Some(self.nodes + 1).filter(|nodes| *nodes <= MAX_NODES)?;
        let (op, operands) = match term.kind() {
            TermKind::Var(var) => {
                return Some((self.starts[*var]..).take(leaves(term.ty())?.len()).map(Expression::Slot).collect());
            }
            TermKind::Int(n) => return Some(vec![Expression::Constant(n.try_into().ok()?)]),
            TermKind::Bool(truth) => return Some(vec![Expression::Constant((*truth).into())]),
            TermKind::Apply(op, operands) => (op, operands),
            _ => return None,
        };
        let parts: Vec<Vec<Expression>> = operands.iter().map(|it| self.expressions(it)).collect::<Option<_>>()?;
        let pairs = |at: usize| parts[at].iter().cloned().zip(parts[at + 1].iter().cloned());
        Some(match op {
            Op::Record => parts.into_iter().flatten().collect(),
            Op::Field(index) => {
                let before = operands[0].ty().members()[..*index].iter().map(|field| Some(leaves(&field.ty)?.len()));
                parts[0][before.sum::<Option<usize>>()?..][..leaves(term.ty())?.len()].to_vec()
            }
            Op::Ite if parts[1].len() == 1 => vec![Expression::Apply(Op::Ite, parts.into_iter().flatten().collect())],
            Op::Compare(cmp @ (Cmp::Eq | Cmp::Ne)) => {
                let equal = Expression::Apply(Op::And, pairs(0).map(|(left, right)| equation(left, right)).collect());
                vec![if *cmp == Cmp::Eq { equal } else { Expression::Apply(Op::Not, vec![equal]) }]
            }
            Op::Neg | Op::Add | Op::Sub | Op::Mul | Op::Div | Op::Rem | Op::Compare(_) | Op::Not | Op::And | Op::Or => {
                vec![Expression::Apply(op.clone(), parts.into_iter().flatten().collect())]
            }
            _ => return None,
        })
    }
}

impl Expression {
    /// Its value, if the known slots settle it and nothing overflows.
    pub(super) fn value(&self, slots: &[Option<i64>]) -> Option<i64> {
        let (op, operands) = match self {
            Expression::Slot(slot) => return slots[*slot],
            Expression::Constant(constant) => return Some(*constant),
            Expression::Apply(op, operands) => (op, operands),
        };
        let operand = |at: usize| operands[at].value(slots);
        match op {
            Op::And | Op::Or => {
                let decisive: i64 = (*op == Op::Or).into();
                let mut result: Option<i64> = Some(1 - decisive);
                for value in operands.iter().map(|operand| operand.value(slots)) {
                    if value == Some(decisive) {
                        return value;
                    }
                    result = value.and(result);
                }
                result
            }
            Op::Not => Some((operand(0)? == 0).into()),
            Op::Ite => operand(if operand(0)? == 0 { 2 } else { 1 }),
            Op::Compare(cmp) => Some(cmp.accepts(operand(0)?.cmp(&operand(1)?)).into()),
            Op::Neg => operand(0)?.checked_neg(),
            Op::Add => operand(0)?.checked_add(operand(1)?),
            Op::Sub => operand(0)?.checked_sub(operand(1)?),
            Op::Mul => operand(0)?.checked_mul(operand(1)?),
            Op::Div => operand(0)?.checked_div_euclid(operand(1)?),
            Op::Rem => operand(0)?.checked_rem_euclid(operand(1)?),
            _ => None,
        }
    }

    /// Fills the slots that plainly follow from its having a value, and says whether there were any. None means that it
    /// cannot have that value.
    pub(super) fn force(&self, wanted: i64, slots: &mut [Option<i64>]) -> Option<bool> {
        let (op, operands) = match self {
            Expression::Slot(slot) if slots[*slot].is_none() => return Some(slots[*slot].replace(wanted).is_none()),
            Expression::Apply(op, operands) => (op, operands),
            _ => return (self.value(slots) == Some(wanted)).then_some(false),
        };
        if matches!((op, wanted), (Op::And, 1) | (Op::Or, 0)) {
            return operands.iter().try_fold(false, |filled, operand| Some(filled | operand.force(wanted, slots)?));
        } else if let Some(value) = self.value(slots) {
            return (value == wanted).then_some(false);
        } else if *op == Op::Ite {
            let Some(condition) = operands[0].value(slots) else { return Some(false) };
            return operands[if condition == 0 { 2 } else { 1 }].force(wanted, slots);
        }
        let mut unknown = (0..operands.len()).filter(|&at| operands[at].value(slots).is_none());
        let (Some(at), None) = (unknown.next(), unknown.next()) else { return Some(false) };
        let other = || operands[1 - at].value(slots);
        let needed: i64 = match op {
            Op::And | Op::Or => wanted,
            Op::Not => (wanted == 0).into(),
            Op::Neg => wanted.checked_neg()?,
            Op::Add => wanted.checked_sub(other()?)?,
            Op::Sub if at == 0 => wanted.checked_add(other()?)?,
            Op::Sub => other()?.checked_sub(wanted)?,
            Op::Mul if other()? != 0 => (wanted.checked_rem(other()?)? == 0).then_some(wanted)? / other()?,
            Op::Compare(Cmp::Eq) if wanted == 1 => other()?,
            _ => return Some(false),
        };
        operands[at].force(needed, slots)
    }

    /// The two slots that it equates, if that is all it does.
    pub(super) fn link(&self) -> Option<(usize, usize)> {
        let Expression::Apply(Op::Compare(Cmp::Eq), sides) = self else { return None };
        if let [Expression::Slot(one), Expression::Slot(other)] = sides[..] { Some((one, other)) } else { None }
    }

    fn slots(&self) -> Vec<usize> {
        match self {
            Expression::Slot(slot) => vec![*slot],
            Expression::Constant(_) => Vec::new(),
            Expression::Apply(_, operands) => operands.iter().flat_map(Expression::slots).collect(),
        }
    }

    /// Some slot in it that has no value.
    pub(super) fn unknown(&self, slots: &[Option<i64>]) -> Option<usize> {
        match self {
            Expression::Slot(slot) => slots[*slot].is_none().then_some(*slot),
            Expression::Constant(_) => None,
            Expression::Apply(_, operands) => operands.iter().find_map(|operand| operand.unknown(slots)),
        }
    }
}
