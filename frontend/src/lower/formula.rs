//! Formulas as total terms.
//!
//! Each comparison or test is conjoined with the conditions under which its operands are defined. A condition is left
//! out if what stands to its left already states it, so printing a term and lowering it again adds nothing.

use crate::program::{Expr, ExprKind, arrange};
use oblige_ir::guards::{defined, oriented};
use oblige_ir::op::{Cmp, Op, Range};
use oblige_ir::term::Term;
use oblige_ir::types::{Type, TypeKind};
use std::collections::HashSet;
use std::convert::Infallible;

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
    pub(crate) fn formula(&self, formula: &Expr) -> Term {
        Formula { environment: self, bound: Vec::new(), known: HashSet::new(), learnt: Vec::new() }.truth(formula)
    }
}

struct Formula<'a> {
    environment: &'a Environment,
    /// The quantified variables. Until its quantifier is built each is a `Var` counted down from the top, so that
    /// known facts need no shifting.
    bound: Vec<Term>,
    /// Facts that hold whenever the value of the current subformula matters.
    known: HashSet<Term>,
    /// The same facts, oldest first.
    learnt: Vec<Term>,
}

impl Formula<'_> {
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

    /// Forgets afterwards what `lower` learns.
    fn locally(&mut self, lower: impl FnOnce(&mut Self) -> Term) -> Term {
        let before = self.learnt.len();
        let term = lower(self);
        for fact in self.learnt.drain(before..) {
            self.known.remove(&fact);
        }
        term
    }

    fn truth(&mut self, expr: &Expr) -> Term {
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
        if expr.is_proposition() { self.truth(expr) } else { self.atom(expr, guards) }
    }

    fn atom(&mut self, expr: &Expr, guards: &mut Vec<Term>) -> Term {
        let (op, operands) = match &expr.kind {
            ExprKind::Value(value) => return Term::from_value(value, &expr.ty),
            ExprKind::Local(slot) => {
                let locals = &self.environment.locals;
                return locals.get(*slot).unwrap_or_else(|| &self.bound[slot - locals.len()]).clone();
            }
            ExprKind::Old(slot) => return self.environment.olds[*slot].clone(),
            ExprKind::Apply(op, operands) => (op, operands.iter().map(|operand| self.value(operand, guards)).collect()),
            ExprKind::Permuted(op, operands) => {
                let Ok(operands) = arrange(operands, |operand| Ok::<_, Infallible>(self.value(operand, guards)));
                (op, operands)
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
            ExprKind::Quantified(quantifier, name, range, body) => {
                let range = range.map(|operand| self.value(operand, guards));
                let body = self.body(&range, body);
                return Term::quantified(*quantifier, name.clone(), range, body);
            }
            ExprKind::Call(..) => unreachable!("a formula calls no function"),
        };
        guards.extend(defined(op, &operands).conjuncts().iter().filter(|guard| self.learn(guard)).cloned());
        Term::apply(op.clone(), operands, expr.ty.clone())
    }

    fn body(&mut self, range: &Range<Term>, body: &Expr) -> Term {
        let index = usize::MAX - self.bound.len();
        let (variable, in_range) = match range {
            Range::Between(low, high) => {
                let k = Term::var(index, Type::int());
                let bounds =
                    [Term::compare(Cmp::Le, low.clone(), k.clone()), Term::compare(Cmp::Lt, k.clone(), high.clone())];
                (k, Term::and(bounds))
            }
            Range::Keys(map) => {
                let TypeKind::Map(key, _) = map.ty().kind() else { unreachable!("only a map has keys") };
                let k = Term::var(index, key.clone());
                (k.clone(), map.has_key(&k))
            }
        };
        self.bound.push(variable);
        let body = self.locally(|this| {
            this.assume(&in_range);
            this.truth(body)
        });
        self.bound.pop();
        body.binding(index)
    }
}
