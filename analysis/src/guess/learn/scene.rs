//! A route as formulas over the tuples that it starts from, with the solver's values beside them.

use crate::guess::carry::{Ways, ways};
use crate::guess::shape::tidied;
use oblige_ir::derivation::{Breach, Route};
use oblige_ir::evaluate;
use oblige_ir::evaluate::Fuel;
use oblige_ir::horn::{Atom, Definition, Rule, Step, System};
use oblige_ir::op::{Cmp, Op, Quantifier, Range};
use oblige_ir::simplify::{field, simplified};
use oblige_ir::symbol::Symbol;
use oblige_ir::term::{Term, TermKind};
use oblige_ir::value::Value;

/// A value with more nodes than this becomes a variable.
const LARGEST_VALUE: usize = 300;

/// The steps for the truth of one formula, and how many elements of a range are looked at.
const FUEL: u64 = 3_000_000;
const MOST_ELEMENTS: usize = 64;

#[derive(Clone)]
pub(super) struct Scene<'a> {
    pub system: &'a System,
    /// The elements that the solver has looked at. None if it has looked at all.
    witnesses: &'a [Value],
    /// By variable.
    pub values: Vec<Value>,
    /// The premises that are known only by their facts.
    pub leaves: Vec<Atom>,
    /// What the route assumes, and which reads meet which updates.
    pub conditions: Vec<Term>,
}

/// One rule's part of a route, as it is followed.
struct Walk<'r> {
    /// By variable of the rule.
    terms: Vec<Term>,
    is_bound: Vec<bool>,
    arms: std::slice::Iter<'r, usize>,
    premises: &'r [(usize, Route)],
    /// The obligation at whose claim it ends.
    claim: Option<usize>,
}

impl<'a> Scene<'a> {
    /// With the arguments that the route derives, or else the terms for the rule's variables at a claim.
    pub fn of(
        system: &'a System,
        Breach { route, witnesses, .. }: &'a Breach,
        claim: Option<usize>,
    ) -> Option<(Scene<'a>, Vec<Term>)> {
        let mut scene: Scene =
            Scene { system, witnesses, values: Vec::new(), leaves: Vec::new(), conditions: Vec::new() };
        let end: Vec<Term> = scene.follow(route, &[], claim)?;
        Some((scene, end))
    }

    pub fn value(&self, term: &Term) -> Option<Value> {
        evaluate::term(term, &self.values, &self.system.definitions)
    }

    pub fn is(&self, formula: &Term, truth: bool) -> bool {
        self.truth(formula, &self.values, &mut Vec::new(), &mut Fuel::new(FUEL, None)) == Some(truth)
    }

    /// Those of a range that count. Other cells have only been filled in.
    pub fn elements(&self, range: &Range<Value>) -> Vec<Value> {
        let is_within = |element: &&Value| match range {
            Range::Between(low, high) => low <= *element && *element < high,
            Range::Keys(map) => evaluate::part(map, element).is_ok(),
        };
        match self.witnesses {
            [] => evaluate::elements(range).take(MOST_ELEMENTS).collect(),
            witnesses => witnesses.iter().filter(is_within).cloned().collect(),
        }
    }

    fn truth(&self, formula: &Term, vars: &[Value], bound: &mut Vec<Value>, fuel: &mut Fuel) -> Option<bool> {
        let definitions: &[Definition] = &self.system.definitions;
        let settled = |decisive: bool, truths: Vec<Option<bool>>| match truths.contains(&Some(decisive)) {
            true => Some(decisive),
            false => (!truths.contains(&None)).then_some(!decisive),
        };
        fuel.spend(1).ok()?;
        match formula.kind() {
            TermKind::Quantified { quantifier, range, body, .. } => {
                let ends: Range<Value> =
                    range.try_map(|end| fuel.evaluate(end, vars, bound, definitions).ok_or(())).ok()?;
                let at = |element: Value| self.truth(body, vars, &mut [&bound[..], &[element]].concat(), fuel);
                settled(*quantifier == Quantifier::Exists, self.elements(&ends).into_iter().map(at).collect())
            }
            TermKind::Apply(op @ (Op::Not | Op::And | Op::Or | Op::Implies), parts) => {
                let is_denied = |at: usize| *op == Op::Not || (*op == Op::Implies && at == 0);
                let truth = |(at, part): (usize, &Term)| Some(self.truth(part, vars, bound, fuel)? != is_denied(at));
                settled(*op != Op::And, parts.iter().enumerate().map(truth).collect())
            }
            TermKind::Apply(Op::Predicate(index), args) if self.system.body(*index).is_some() => {
                let args: Vec<Value> =
                    args.iter().map(|arg| fuel.evaluate(arg, vars, bound, definitions)).collect::<Option<_>>()?;
                self.truth(self.system.body(*index)?, &args, &mut Vec::new(), fuel)
            }
            _ => Some(fuel.evaluate(formula, vars, bound, definitions)? == Value::Bool(true)),
        }
    }

    /// `inputs` are the arguments of the call that it is part of, if any.
    fn follow(&mut self, route: &Route, inputs: &[Term], claim: Option<usize>) -> Option<Vec<Term>> {
        let rule: &Rule = &self.system.rules[route.rule];
        let terms = rule.vars.iter().zip(self.values.len()..).map(|(var, at)| Term::var(at, var.ty.clone())).collect();
        self.values.extend(route.values.iter().cloned());
        let (is_bound, arms) = (vec![false; rule.vars.len()], route.arms.iter());
        let mut walk: Walk = Walk { terms, is_bound, arms, premises: &route.premises, claim };
        match &rule.from {
            Some(from) => self.premise(&mut walk, from, inputs, false)?,
            None => {
                walk.terms.splice(..inputs.len(), inputs.iter().cloned());
                walk.is_bound[..self.system.items[rule.item].params.len()].fill(true);
            }
        }
        self.steps(&mut walk, &rule.steps)?
    }

    fn premise(&mut self, walk: &mut Walk, atom: &Atom, inputs: &[Term], is_call: bool) -> Option<()> {
        let args: Vec<Term> = atom.args.iter().map(|arg| self.resolved(&arg.substitute(&walk.terms))).collect();
        let unfolded = walk.premises.split_first().filter(|((relation, _), _)| *relation == atom.relation);
        walk.premises = unfolded.map_or(walk.premises, |(_, rest)| rest);
        let derived: Vec<Term> = match unfolded {
            Some(((_, before), _)) if !is_call => self.follow(before, inputs, None)?,
            Some(((_, callee), _)) if callee.is_whole(self.system) => {
                let arity: usize = self.system.items[self.system.relations[atom.relation].item].params.len();
                self.follow(callee, args.get(..arity)?, None)?
            }
            _ => {
                self.leaves.push(Atom { relation: atom.relation, args: args.clone() });
                args
            }
        };
        for (arg, term) in atom.args.iter().zip(derived) {
            if let TermKind::Var(var) = arg.kind()
                && !std::mem::replace(&mut walk.is_bound[*var], true)
            {
                walk.terms[*var] = term;
            }
        }
        Some(())
    }

    /// Takes some steps, up to the end of the route if that is among them.
    fn steps(&mut self, walk: &mut Walk, steps: &[Step]) -> Option<Option<Vec<Term>>> {
        for step in steps {
            let mut terms = step.terms().iter().map(|term| term.substitute(&walk.terms));
            match step {
                Step::Let(var, _) => {
                    let value: Term = self.resolved(&terms.next()?);
                    walk.is_bound[*var] = true;
                    if value.is_within(LARGEST_VALUE) {
                        walk.terms[*var] = value;
                    }
                }
                Step::Any(var) => walk.is_bound[*var] = true,
                Step::Assume(_) => self.conditions.extend(terms),
                Step::Call(atom) => self.premise(walk, atom, &[], true)?,
                Step::Claim(obligation, _) if walk.claim == Some(*obligation) => return Some(Some(walk.terms.clone())),
                Step::Claim(..) => {}
                Step::Derive(_) => return Some(Some(terms.map(|term| self.resolved(&term)).collect())),
                Step::Choice(choice) => {
                    let arm: &[Step] = choice.arms.get(*walk.arms.next()?)?;
                    if let Some(end) = self.steps(walk, arm)? {
                        return Some(Some(end));
                    }
                }
            }
        }
        Some(None)
    }

    /// A term with the same value that reads no container just built, and takes no `min` or `max`. What that rests on joins
    /// the conditions.
    pub fn resolved(&mut self, term: &Term) -> Term {
        simplified(&tidied(&self.resolve(term)))
    }

    fn resolve(&mut self, term: &Term) -> Term {
        let term: Term = term.map_parts(|part| self.resolve(part));
        let Some((op, operands)) = term.application() else { return term };
        match (op, operands) {
            (Op::Field(index), [record]) => field(record, *index),
            (Op::Predicate(index), args) if matches!(Symbol::of(*index), Symbol::Builtin(_)) && term.is_closed() => {
                self.resolve(&self.system.body(*index).expect("it is defined").substitute(args))
            }
            (Op::Ite, [test, then, otherwise]) if test.is_closed() => {
                let holds: bool = self.is(test, true);
                self.conditions.push(test.signed(holds));
                if holds { then } else { otherwise }.clone()
            }
            _ => self.read(term),
        }
    }

    fn read(&mut self, read: Term) -> Term {
        let Some(Ways { past, met }) = ways(&read) else { return read };
        let Some((index, written, value)) = met else { return self.read(past) };
        if !index.is_closed() || !written.is_closed() {
            return read;
        }
        let meets: bool = self.value(&index) == self.value(&written);
        self.conditions.push(Term::compare(if meets { Cmp::Eq } else { Cmp::Ne }, index, written));
        if meets { value } else { self.read(past) }
    }
}
