//! Rules without partial operations, which Spacer refuses: selectors of sums, reads of maps, and division by a variable.
//!
//! Each gives way to new variables, and a constraint that fixes them wherever the operation is defined.

use oblige_ir::horn::{Atom, Rule, Step, Variable};
use oblige_ir::op::{Cmp, Op};
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::{Type, TypeKind};

/// Rewrites a plain rule.
pub(super) fn make_total(rule: &mut Rule) {
    let mut rewriter: Rewriter = Rewriter { vars: &mut rule.vars, parts: Vec::new(), definitions: Vec::new() };
    rewriter.steps(&mut rule.steps);
}

struct Rewriter<'a> {
    vars: &'a mut Vec<Variable>,
    /// The terms that are taken apart on this path, each with the variables for its parts.
    parts: Vec<(Term, Vec<Term>)>,
    /// The constraints that must come before the current step.
    definitions: Vec<Step>,
}

impl Rewriter<'_> {
    fn steps(&mut self, steps: &mut Vec<Step>) {
        let outer: usize = self.parts.len();
        for mut step in std::mem::take(steps) {
            match &mut step {
                Step::Assume(test) if matches!(test.application(), Some((Op::Is(_), _))) => *test = self.case(test),
                Step::Let(_, term) | Step::Assume(term) | Step::Claim(_, term) => *term = self.term(term),
                Step::Call(Atom { args, .. }) | Step::Derive(Atom { args, .. }) => {
                    args.iter_mut().for_each(|arg| *arg = self.term(arg));
                }
                Step::Choice(choice) => choice.arms.iter_mut().for_each(|arm| self.steps(arm)),
                Step::Any(_) => {}
            }
            steps.append(&mut self.definitions);
            steps.push(step);
        }
        self.parts.truncate(outer);
    }

    fn term(&mut self, term: &Term) -> Term {
        let TermKind::Apply(op, operands) = term.kind() else { return term.clone() };
        let operands: Vec<Term> = operands.iter().map(|operand| self.term(operand)).collect();
        match (op, operands.as_slice()) {
            (Op::Is(index), [sum]) => Term::equal(self.sum(sum, 0), Term::int(*index)),
            (Op::Payload(index), [sum]) => {
                self.known(&sum.payload(*index), 0).unwrap_or_else(|| self.sum(sum, 1 + index))
            }
            (Op::Div | Op::Rem, [a, b]) if !matches!(b.kind(), TermKind::Int(n) if !n.is_zero()) => {
                self.division(a, b, usize::from(*op == Op::Rem))
            }
            (Op::Select, [map, key]) if matches!(map.ty().kind(), TypeKind::Map(..)) => {
                self.part(map.select(key), &[term.ty().clone()], 0, |value| {
                    let stored: Term =
                        Term::apply(Op::Store, vec![map.clone(), key.clone(), value[0].clone()], map.ty().clone());
                    map.has_key(key).implies(Term::equal(map.clone(), stored))
                })
            }
            _ => Term::apply(op.clone(), operands, term.ty().clone()),
        }
    }

    /// A test of a constructor that is assumed needs a variable for that constructor's payload only.
    fn case(&mut self, test: &Term) -> Term {
        let Some((Op::Is(index), [sum])) = test.application() else { return self.term(test) };
        let sum: Term = self.term(sum);
        if let Some(constructor) = self.known(&sum, 0) {
            return Term::equal(constructor, Term::int(*index));
        }
        self.part(sum.payload(*index), &[sum.payload(*index).ty().clone()], 0, |payload| {
            Term::equal(sum.clone(), Term::apply(Op::Construct(*index), payload.to_vec(), sum.ty().clone()))
        });
        Term::bool(true)
    }

    /// The parts of a sum are the number of its constructor, then a payload for each constructor.
    fn sum(&mut self, sum: &Term, wanted: usize) -> Term {
        let payloads = sum.ty().members().iter().map(|member| member.ty.clone());
        let types: Vec<Type> = std::iter::once(Type::int()).chain(payloads).collect();
        self.part(sum.clone(), &types, wanted, |parts| {
            Term::or(parts[1..].iter().enumerate().map(|(index, payload)| {
                let built: Term = Term::apply(Op::Construct(index), vec![payload.clone()], sum.ty().clone());
                Term::and([Term::equal(parts[0].clone(), Term::int(index)), Term::equal(sum.clone(), built)])
            }))
        })
    }

    /// The parts of a division are its quotient and its remainder.
    fn division(&mut self, a: &Term, b: &Term, wanted: usize) -> Term {
        self.part(Term::arithmetic(Op::Div, a.clone(), b.clone()), &[Type::int(), Type::int()], wanted, |parts| {
            let (product, remainder) = (Term::arithmetic(Op::Mul, b.clone(), parts[0].clone()), &parts[1]);
            let below = |bound: Term| Term::compare(Cmp::Lt, remainder.clone(), bound);
            Term::compare(Cmp::Ne, b.clone(), Term::int(0)).implies(Term::and([
                Term::equal(a.clone(), Term::arithmetic(Op::Add, product, remainder.clone())),
                Term::compare(Cmp::Le, Term::int(0), remainder.clone()),
                Term::or([below(b.clone()), below(Term::apply(Op::Neg, vec![b.clone()], Type::int()))]),
            ]))
        })
    }

    fn known(&self, whole: &Term, wanted: usize) -> Option<Term> {
        self.parts.iter().find(|(known, _)| known == whole).map(|(_, parts)| parts[wanted].clone())
    }

    fn part(&mut self, whole: Term, types: &[Type], wanted: usize, define: impl FnOnce(&[Term]) -> Term) -> Term {
        if let Some(part) = self.known(&whole, wanted) {
            return part;
        }
        let parts: Vec<Term> = (self.vars.len()..).zip(types).map(|(var, ty)| Term::var(var, ty.clone())).collect();
        self.vars.extend(types.iter().map(|ty| Variable { name: "part".into(), ty: ty.clone() }));
        self.definitions.push(Step::Assume(define(&parts)));
        self.parts.push((whole, parts.clone()));
        parts[wanted].clone()
    }
}
