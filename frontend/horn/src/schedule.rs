//! From a clause to a rule that reads like a program: equations become definitions, and tests come as early as they can.
//!
//! Compilers encode control flow by boolean variables that guard equations. Those are propagated, and then split into
//! the arms of a choice while the arms are few.

use super::clause::Clause;
use oblige_ir::horn::{Atom, Choice, Rule, Step};
use oblige_ir::op::{Cmp, Op};
use oblige_ir::term::{Term, TermKind};
use oblige_ir::{Int, simplify};

/// The most paths through one rule, and the most splits tried in finding them.
const MAX_PATHS: usize = 24;
const MAX_SPLITS: usize = 96;

/// The rule for a clause. If it is a query, it claims this obligation.
pub(crate) fn rule(mut clause: Clause, obligation: usize) -> Rule {
    let mut body: Vec<Atom> = std::mem::take(&mut clause.body);
    for (position, atom) in body.iter_mut().enumerate() {
        for index in 0..atom.args.len() {
            let arg: Term = atom.args[index].clone();
            let is_plain: bool = match arg.kind() {
                TermKind::Var(_) => !atom.args[..index].contains(&arg),
                TermKind::Int(_) | TermKind::Bool(_) => position > 0,
                _ => false,
            };
            if !is_plain {
                atom.args[index] = clause.fresh("argument", arg.ty());
                clause.constraints.push(Term::equal(atom.args[index].clone(), arg));
            }
        }
    }
    let count: usize = clause.vars.len();
    let mut path =
        Path { defined: vec![false; count], values: vec![None; count], pending: clause.constraints, steps: Vec::new() };
    let from: Option<Atom> = (!body.is_empty()).then(|| body.remove(0));
    from.iter().flat_map(|atom| &atom.args).for_each(|arg| path.mark(arg));
    path.advance();
    while let Some(next) =
        (0..body.len()).min_by_key(|&at| body[at].args.iter().map(|it| path.unknowns(it)).sum::<usize>())
    {
        let atom: Atom = body.remove(next);
        atom.args.iter().for_each(|arg| path.mark(arg));
        path.steps.push(Step::Call(atom));
        path.advance();
    }
    let head: Option<&Atom> = clause.head.as_ref();
    let split: Option<Vec<Vec<Step>>> = path.guard().and_then(|_| {
        let mut arms: Vec<Vec<Step>> = Vec::new();
        Path { steps: Vec::new(), ..path.clone() }.split(head, &mut arms, &mut { MAX_SPLITS }).map(|()| arms)
    });
    let mut steps: Vec<Step> = match split {
        Some(mut arms) if arms.len() == 1 => [path.steps, arms.remove(0)].concat(),
        Some(arms) if arms.len() > 1 => [path.steps, vec![Step::Choice(Choice { arms, free: true })]].concat(),
        _ => path.finish(head),
    };
    steps.extend(head.is_none().then(|| Step::Claim(obligation, Term::bool(false))));
    Rule { item: 0, vars: clause.vars, from, steps }
}

/// A path through the rule, as far as it is written.
#[derive(Clone)]
struct Path {
    /// By variable: whether a step has mentioned it, so that no later one may define it.
    defined: Vec<bool>,
    /// By variable: the truth value that the steps so far force on it.
    values: Vec<Option<bool>>,
    pending: Vec<Term>,
    steps: Vec<Step>,
}

/// The variable of a boolean literal, and the value that the literal gives it.
fn literal(term: &Term) -> Option<(usize, bool)> {
    match term.kind() {
        TermKind::Var(var) => Some((*var, true)),
        TermKind::Apply(Op::Not, operands) => literal(&operands[0]).map(|(var, value)| (var, !value)),
        _ => None,
    }
}

impl Path {
    fn mark(&mut self, term: &Term) {
        term.variables(&mut |var| self.defined[var] = true);
    }

    /// How many occurrences of undefined variables a term has.
    fn unknowns(&self, term: &Term) -> usize {
        let mut count: usize = 0;
        term.variables(&mut |var| count += usize::from(!self.defined[var]));
        count
    }

    fn simplified(&self, term: &Term) -> Term {
        simplify::formula(term, &|var| self.values[var].map(Term::bool))
    }

    /// Writes every test and definition that needs no further variable.
    fn advance(&mut self) {
        loop {
            self.propagate();
            let before: usize = self.steps.len();
            let (tests, rest): (Vec<Term>, Vec<Term>) =
                std::mem::take(&mut self.pending).into_iter().partition(|it| self.unknowns(it) == 0);
            self.steps.extend(tests.into_iter().map(Step::Assume));
            let mut is_changed: bool = false;
            for conjunct in rest {
                if let Some((var, value)) = self.definition(&conjunct) {
                    self.defined[var] = true;
                    self.steps.push(Step::Let(var, value));
                } else if let Some(parts) = self.matched(&conjunct) {
                    self.pending.push(parts);
                    is_changed = true;
                } else if self.unknowns(&conjunct) == 0 {
                    self.steps.push(Step::Assume(conjunct));
                } else {
                    self.pending.push(conjunct);
                }
            }
            if !is_changed && self.steps.len() == before {
                return;
            }
        }
    }

    /// Flattens what is pending, and applies its boolean literals to the rest.
    fn propagate(&mut self) {
        loop {
            let before: usize = self.steps.len();
            for formula in std::mem::take(&mut self.pending) {
                for conjunct in self.simplified(&formula).conjuncts() {
                    match literal(conjunct).filter(|(var, _)| self.values[*var].is_none()) {
                        Some((var, value)) => {
                            self.values[var] = Some(value);
                            self.steps.push(match std::mem::replace(&mut self.defined[var], true) {
                                true => Step::Assume(conjunct.clone()),
                                false => Step::Let(var, Term::bool(value)),
                            });
                        }
                        None => self.pending.push(conjunct.clone()),
                    }
                }
            }
            if self.steps.len() == before {
                return;
            }
        }
    }

    /// The two sides of an equation, first the one that has undefined variables, if the other has none.
    fn sides(&self, conjunct: &Term) -> Option<(Term, Term)> {
        let TermKind::Apply(Op::Compare(cmp), sides) = conjunct.kind() else { return None };
        let known: usize = sides.iter().position(|side| self.unknowns(side) == 0)?;
        match cmp {
            Cmp::Eq => Some((sides[1 - known].clone(), sides[known].clone())),
            Cmp::Ne if sides[0].ty().is_bool() => Some((sides[1 - known].clone(), sides[known].opposite())),
            _ => None,
        }
    }

    /// An equation solved for its only undefined variable.
    fn definition(&self, conjunct: &Term) -> Option<(usize, Term)> {
        let (mut side, mut value) = self.sides(conjunct).filter(|(side, _)| self.unknowns(side) == 1)?;
        let negated = |value: Term| Term::apply(Op::Neg, vec![value.clone()], value.ty().clone());
        loop {
            let (op, operands) = match side.kind() {
                TermKind::Var(var) => return Some((*var, self.simplified(&value))),
                TermKind::Apply(op, operands) => (op, operands),
                _ => return None,
            };
            let at: usize = operands.iter().position(|operand| self.unknowns(operand) == 1)?;
            let other = || operands[1 - at].clone();
            value = match op {
                Op::Not => value.opposite(),
                Op::Neg => negated(value),
                Op::Add => Term::arithmetic(Op::Sub, value, other()),
                Op::Sub if at == 0 => Term::arithmetic(Op::Add, value, other()),
                Op::Sub => Term::arithmetic(Op::Sub, other(), value),
                Op::Mul if other() == Term::int(Int::ONE) => value,
                Op::Mul if other() == Term::int(Int::NEG_ONE) => negated(value),
                _ => return None,
            };
            side = operands[at].clone();
        }
    }

    /// An equation between a known value and a constructor, as conditions on the value's parts.
    fn matched(&self, conjunct: &Term) -> Option<Term> {
        let (pattern, value) = self.sides(conjunct)?;
        match pattern.kind() {
            TermKind::Apply(Op::Record, fields) => Some(Term::and(
                fields.iter().enumerate().map(|(at, field)| Term::equal(field.clone(), value.field(at))),
            )),
            TermKind::Apply(Op::Construct(index), payload) => {
                Some(Term::and([value.is(*index), Term::equal(payload[0].clone(), value.payload(*index))]))
            }
            _ => None,
        }
    }

    /// The boolean variable that guards most pending disjunctions.
    fn guard(&self) -> Option<usize> {
        let mut counts: Vec<usize> = vec![0; self.defined.len()];
        for conjunct in &self.pending {
            if let TermKind::Apply(Op::Or, disjuncts) = conjunct.kind() {
                disjuncts.iter().filter_map(literal).for_each(|(var, _)| counts[var] += 1);
            }
        }
        (0..counts.len()).filter(|&var| counts[var] > 0).max_by_key(|&var| counts[var])
    }

    /// Adds an arm for each feasible way to set the guards, unless there are too many.
    fn split(self, head: Option<&Atom>, arms: &mut Vec<Vec<Step>>, splits: &mut usize) -> Option<()> {
        if self.steps.iter().any(|step| matches!(step, Step::Assume(test) if test.as_bool() == Some(false))) {
            return Some(());
        }
        let Some(guard) = self.guard() else {
            arms.push(self.finish(head));
            return (arms.len() <= MAX_PATHS).then_some(());
        };
        *splits = splits.checked_sub(1)?;
        let guard: Term = Term::var(guard, oblige_ir::types::Type::bool());
        [guard.clone(), guard.negated()].into_iter().try_for_each(|literal| {
            let mut path: Path = self.clone();
            path.pending.insert(0, literal);
            path.advance();
            path.split(head, arms, splits)
        })
    }

    /// The steps of the whole path. Where nothing can be defined, one variable is left arbitrary.
    fn finish(mut self, head: Option<&Atom>) -> Vec<Step> {
        while let Some(var) = self.input() {
            self.defined[var] = true;
            self.steps.push(Step::Any(var));
            self.advance();
        }
        let head: Option<Atom> =
            head.map(|atom| Atom { args: atom.args.iter().map(|arg| self.simplified(arg)).collect(), ..*atom });
        self.steps.extend(head.map(Step::Derive));
        self.steps
    }

    /// An undefined variable of what is pending, if possible one that is not a whole side of an equation.
    fn input(&self) -> Option<usize> {
        let mut unknowns: Vec<usize> = Vec::new();
        let mut is_output: Vec<bool> = vec![false; self.defined.len()];
        for conjunct in &self.pending {
            conjunct.variables(&mut |var| unknowns.extend((!self.defined[var]).then_some(var)));
            if let TermKind::Apply(Op::Compare(Cmp::Eq), sides) = conjunct.kind() {
                let mut whole = sides.iter().filter_map(literal);
                whole.next().into_iter().for_each(|(var, _)| is_output[var] = true);
            }
        }
        unknowns.into_iter().min_by_key(|&var| is_output[var])
    }
}
