//! Formulas, and the bodies of pure functions, as total terms.
//!
//! Each comparison or test is conjoined with the conditions under which its operands are defined. A condition is left
//! out if what stands to its left already states it, so printing a term and lowering it again adds nothing.

use crate::program::{Expr, ExprKind, Program, arrange};
use crate::sugar::Sugar;
use oblige_ir::guards::{defined, oriented};
use oblige_ir::op::{Cmp, Op, Quantifier, Range};
use oblige_ir::simplify::simplified;
use oblige_ir::span::Span;
use oblige_ir::symbol::{Function, Symbol};
use oblige_ir::term::Term;
use oblige_ir::types::Type;
use oblige_ir::{Name, bits};
use std::collections::HashSet;
use std::convert::Infallible;

/// The most nodes of an operand that is tried for being a number.
const LARGEST_MASK: usize = 64;

/// The values of the variables at one place.
#[derive(Clone, Default)]
pub(crate) struct Environment {
    /// By slot.
    pub locals: Vec<Term>,
    /// The parameters on entry.
    pub olds: Vec<Term>,
}

impl Environment {
    /// The environment in which slot `i` is `Var(i)`.
    pub(crate) fn numbered<'a>(types: impl IntoIterator<Item = &'a Type>) -> Environment {
        let locals: Vec<Term> = Term::numbered(types);
        Environment { olds: locals.clone(), locals }
    }

    /// The term that is true exactly when the formula is.
    pub(crate) fn formula(&self, program: &Program, formula: &Expr) -> Term {
        Formula::new(program, self).truth(formula)
    }

    /// The condition under which some terms of a formula are defined, and their values then.
    pub(super) fn terms(&self, program: &Program, exprs: &[Expr]) -> (Term, Vec<Term>) {
        let (mut formula, mut guards): (Formula, Vec<Term>) = (Formula::new(program, self), Vec::new());
        let values: Vec<Term> = exprs.iter().map(|expr| formula.value(expr, &mut guards)).collect();
        (Term::and(guards), values)
    }

    /// The condition under which code returns, where a formula holds, and its value then.
    pub(super) fn code(&self, program: &Program, given: &Term, expr: &Expr) -> (Term, Term) {
        let (mut formula, mut guards) = (Formula { is_code: true, ..Formula::new(program, self) }, Vec::new());
        formula.assume(given);
        let value: Term = formula.value(expr, &mut guards);
        (Term::and(guards), value)
    }
}

/// The term for an operation. Those on bits become arithmetic where that loses nothing.
pub(super) fn operation(op: &Op, operands: Vec<Term>, ty: &Type) -> Term {
    match (op.primitive().filter(|it| it.is_on_bits()), &operands[..]) {
        (Some(op), [left, right]) => bits::apply(op, &folded(left), &folded(right)),
        _ => Term::apply(op.clone(), operands, ty.clone()),
    }
}

/// A mask or a count such as `~(SIZE - 1)` as one number.
fn folded(term: &Term) -> Term {
    let number: Option<Term> = (term.is_within(LARGEST_MASK) && term.is_constant()).then(|| simplified(term));
    number.filter(|it| it.as_int().is_some()).unwrap_or_else(|| term.clone())
}

/// A call of a recursive function inside a formula.
pub(super) struct Recursion {
    pub at: Span,
    pub callee: usize,
    pub args: Vec<Term>,
    /// What holds whenever the call is made.
    given: Term,
    /// The quantified variables around it, outermost first, each with its range.
    binders: Vec<(usize, Range<Term>)>,
}

impl Recursion {
    /// That something holds of its arguments whenever the call is made.
    pub(super) fn always(&self, claim: Term) -> Term {
        let bind = |body: Term, (index, range): &(usize, Range<Term>)| {
            Term::quantified(Quantifier::Forall, "k".into(), range.clone(), body.binding(*index))
        };
        self.binders.iter().rfold(self.given.clone().implies(claim), bind)
    }
}

pub(super) struct Formula<'a> {
    program: &'a Program,
    environment: &'a Environment,
    /// Whether an undefined operand makes the whole undefined, even a connective.
    is_code: bool,
    /// The further slots: what `let`s name, and the quantified variables. Until its quantifier is built each of those is a
    /// `Var` counted down from the top, so that known facts need no shifting.
    bound: Vec<Term>,
    binders: Vec<(usize, Range<Term>)>,
    /// Facts that hold whenever the value of the current subformula matters.
    known: HashSet<Term>,
    /// The same facts, oldest first, with those from outside a summand.
    learnt: Vec<Term>,
    pub recursions: Vec<Recursion>,
}

impl<'a> Formula<'a> {
    pub fn new(program: &'a Program, environment: &'a Environment) -> Formula<'a> {
        let (is_code, bound, binders, known, learnt, recursions) = Default::default();
        Formula { program, environment, is_code, bound, binders, known, learnt, recursions }
    }

    /// Whether the fact is new.
    fn learn(&mut self, fact: &Term) -> bool {
        let fact = oriented(fact);
        let is_new = self.known.insert(fact.clone());
        self.learnt.extend(is_new.then_some(fact));
        is_new
    }

    fn assume(&mut self, facts: &Term) {
        for fact in facts.conjuncts() {
            self.learn(fact);
        }
    }

    fn require(&mut self, condition: &Term, guards: &mut Vec<Term>) {
        guards.extend(condition.conjuncts().iter().filter(|guard| self.learn(guard)).cloned());
    }

    /// Forgets afterwards what `lower` learns.
    fn locally(&mut self, lower: impl FnOnce(&mut Self) -> Term) -> Term {
        let before = self.learnt.len();
        let term = lower(self);
        for fact in self.learnt.drain(before..) {
            self.known.remove(&fact);
        }
        term
    }

    /// For what is evaluated only if a condition holds.
    fn only_if(
        &mut self,
        condition: Term,
        guards: &mut Vec<Term>,
        lower: impl FnOnce(&mut Self, &mut Vec<Term>) -> Term,
    ) -> Term {
        let mut own: Vec<Term> = Vec::new();
        let value: Term = self.locally(|this| {
            this.assume(&condition);
            lower(this, &mut own)
        });
        self.require(&condition.implies(Term::and(own)), guards);
        value
    }

    pub fn truth(&mut self, expr: &Expr) -> Term {
        self.locally(|this| match &expr.kind {
            ExprKind::Apply(Op::Not, operands) => this.truth(&operands[0]).negated(),
            ExprKind::Apply(Op::And, operands) => Term::and(this.in_turn(operands, Term::clone)),
            ExprKind::Apply(Op::Or, operands) => Term::or(this.in_turn(operands, Term::negated)),
            ExprKind::Apply(Op::Implies, operands) => {
                let sides = this.in_turn(operands, Term::clone);
                sides[0].clone().implies(sides[1].clone())
            }
            _ => {
                let mut conjuncts = Vec::new();
                let atom = this.atom(expr, &mut conjuncts);
                Term::and(conjuncts.into_iter().chain([atom]))
            }
        })
    }

    /// The operands of a connective. Each matters only if `goes_on` holds of those before it.
    fn in_turn(&mut self, operands: &[Expr], goes_on: fn(&Term) -> Term) -> Vec<Term> {
        let lower = |operand: &Expr| {
            let term = self.truth(operand);
            self.assume(&goes_on(&term));
            term
        };
        operands.iter().map(lower).collect()
    }

    /// An operand's value, which means something only if the `guards` added for it hold.
    fn value(&mut self, expr: &Expr, guards: &mut Vec<Term>) -> Term {
        match &expr.kind {
            _ if !self.is_code && expr.is_proposition() => self.truth(expr),
            ExprKind::Apply(Op::Not, operands) => self.value(&operands[0], guards).negated(),
            ExprKind::Apply(op @ (Op::And | Op::Or | Op::Implies), operands) => self.connective(op, operands, guards),
            ExprKind::Chain(links, operands) => {
                let first: Term = self.value(&operands[0], guards);
                self.chain(first, links, &operands[1..], guards)
            }
            _ => self.atom(expr, guards),
        }
    }

    /// In code.
    fn connective(&mut self, op: &Op, operands: &[Expr], guards: &mut Vec<Term>) -> Term {
        let first: Term = self.value(&operands[0], guards);
        if operands.len() == 1 {
            return first;
        }
        let rest: Term =
            self.only_if(first.signed(*op != Op::Or), guards, |this, own| this.connective(op, &operands[1..], own));
        match op {
            Op::And => Term::and([first, rest]),
            Op::Or => Term::or([first, rest]),
            _ => first.implies(rest),
        }
    }

    /// In code.
    fn chain(&mut self, left: Term, links: &[Cmp], operands: &[Expr], guards: &mut Vec<Term>) -> Term {
        let Some((cmp, links)) = links.split_first() else { return Term::bool(true) };
        let right: Term = self.value(&operands[0], guards);
        let link: Term = Term::compare(*cmp, left, right.clone());
        Term::and([link.clone(), self.only_if(link, guards, |this, own| this.chain(right, links, &operands[1..], own))])
    }

    fn values(&mut self, operands: &[Expr], guards: &mut Vec<Term>) -> Vec<Term> {
        operands.iter().map(|operand| self.value(operand, guards)).collect()
    }

    fn atom(&mut self, expr: &Expr, guards: &mut Vec<Term>) -> Term {
        if let Some((sugar, operands)) = expr.sugar() {
            return self.sugar(sugar, operands, &expr.ty, guards);
        } else if let Some(range) = expr.range() {
            let range: Range<Term> = range.map(|operand| self.value(operand, guards));
            return self.over(expr, range);
        }
        let (op, operands): (Op, Vec<Term>) = match &expr.kind {
            ExprKind::Value(value) => return Term::from_value(value, &expr.ty),
            ExprKind::Local(slot) => {
                let locals = &self.environment.locals;
                return locals.get(*slot).unwrap_or_else(|| &self.bound[slot - locals.len()]).clone();
            }
            ExprKind::Old(slot) => return self.environment.olds[*slot].clone(),
            ExprKind::Apply(Op::Ite, parts) => {
                let test: Term = if self.is_code { self.value(&parts[0], guards) } else { self.truth(&parts[0]) };
                let mut arm =
                    |at: usize| self.only_if(test.signed(at == 1), guards, |this, own| this.value(&parts[at], own));
                return Term::ite(test.clone(), arm(1), arm(2));
            }
            ExprKind::Apply(op, operands) => (op.clone(), self.values(operands, guards)),
            ExprKind::Permuted(op, operands) => {
                let Ok(operands) = arrange(operands, |operand| Ok::<_, Infallible>(self.value(operand, guards)));
                (op.clone(), operands)
            }
            ExprKind::Chain(links, operands) => {
                let mut left = self.value(&operands[0], guards);
                for (cmp, operand) in links.iter().zip(&operands[1..]) {
                    let right = self.value(operand, guards);
                    let link = Term::compare(*cmp, std::mem::replace(&mut left, right.clone()), right);
                    self.learn(&link);
                    guards.push(link);
                }
                return Term::bool(true);
            }
            ExprKind::Call(callee, args) => self.call(*callee, args, expr.at, guards),
            ExprKind::Quantified(..) => unreachable!("it has a range"),
        };
        self.require(&defined(&op, &operands), guards);
        operation(&op, operands, &expr.ty)
    }

    fn call(&mut self, callee: usize, args: &[Expr], at: Span, guards: &mut Vec<Term>) -> (Op, Vec<Term>) {
        let (args, function) = (self.values(args, guards), symbol_of(self.program, callee));
        if function.is_recursive {
            let (given, binders) = (Term::and(self.learnt.iter().cloned()), self.binders.clone());
            self.recursions.push(Recursion { at, callee, args: args.clone(), given, binders });
        }
        (Symbol::Value(function).op(), args)
    }

    fn sugar(&mut self, sugar: Sugar, operands: &[Expr], ty: &Type, guards: &mut Vec<Term>) -> Term {
        let value: Term = self.value(&operands[0], guards);
        match sugar {
            Sugar::Convert if !operands[0].ty.is_within(ty) => self.require(&ty.holds_of(&value), guards),
            Sugar::Let => {
                self.bound.push(value);
                let body: Term = self.value(&operands[1], guards);
                self.bound.pop();
                return body;
            }
            _ => {}
        }
        value
    }

    /// A quantifier or a sum, given its range. Its body is part of a formula, wherever it stands.
    pub fn over(&mut self, expr: &Expr, range: Range<Term>) -> Term {
        let index: usize = usize::MAX - self.bound.len();
        let variable: Term = Term::var(index, range.element_type());
        let was_code: bool = std::mem::take(&mut self.is_code);
        self.bound.push(variable.clone());
        self.binders.push((index, range.clone()));
        let whole: Term = self.locally(|this| {
            this.assume(&range.contains(&variable));
            match (&expr.kind, expr.as_sum()) {
                (_, Some((name, _, summand))) => this.sum(name, range, summand, index),
                (ExprKind::Quantified(quantifier, name, _, body), _) => {
                    Term::quantified(*quantifier, name.clone(), range, this.truth(body).binding(index))
                }
                _ => unreachable!("it has a range"),
            }
        });
        self.binders.pop();
        self.bound.pop();
        self.is_code = was_code;
        whole
    }

    /// A summand keeps its guards whatever is known, so that it is the same term over any range.
    fn sum(&mut self, name: &Name, range: Range<Term>, summand: &Expr, index: usize) -> Term {
        let (outer, mut guards): (HashSet<Term>, Vec<Term>) = (std::mem::take(&mut self.known), Vec::new());
        let value: Term = self.locally(|this| this.value(summand, &mut guards));
        self.known = outer;
        let summand: Term = if guards.is_empty() { value } else { Term::ite(Term::and(guards), value, Term::int(0)) };
        Term::sum(name.clone(), range, summand.binding(index))
    }
}

pub(super) fn symbol_of(program: &Program, function: usize) -> Function {
    let specification = &program.specifications[&function];
    Function { position: specification.position, is_recursive: specification.cycle.is_some() }
}
