//! From a rule with many heads to single clauses, linear in its size.
//!
//! A choice without calls is a disjunction in the body. After a choice with calls, and wherever a long body would be
//! repeated for many heads, the values still needed pass through a new relation.

use super::plain::Plain;
use oblige_ir::horn::{Atom, Rule, Step};
use oblige_ir::term::Term;
use std::collections::BTreeSet;

/// How many conjuncts may be repeated, over all the heads since the last relation.
const MOST_REPEATED: usize = 256;

/// The body of a clause.
#[derive(Clone, Default)]
pub(super) struct Body {
    pub(super) atoms: Vec<Atom>,
    pub(super) constraints: Vec<Term>,
    repeated: usize,
}

impl Body {
    pub(super) fn variables(&self) -> BTreeSet<usize> {
        let mut variables: BTreeSet<usize> = BTreeSet::new();
        let terms = self.atoms.iter().flat_map(|atom| &atom.args).chain(&self.constraints);
        terms.for_each(|term| term.variables(&mut |var| _ = variables.insert(var)));
        variables
    }
}

/// The clauses of a plain rule, each a body and a head.
pub(super) fn clauses(plain: &mut Plain, rule: &Rule) -> Vec<(Body, Atom)> {
    let mut last_uses: Vec<usize> = vec![0; rule.vars.len()];
    let mut number: usize = 0;
    Step::walk(&rule.steps, &mut |step| {
        number += 1;
        step.terms().iter().for_each(|term| term.variables(&mut |var| last_uses[var] = number));
    });
    let mut splitter: Splitter = Splitter { plain, rule, last_uses, step: 0, cuts: 0, clauses: Vec::new() };
    splitter.steps(Body::default(), &rule.steps);
    splitter.clauses
}

struct Splitter<'a, 's> {
    plain: &'a mut Plain<'s>,
    rule: &'a Rule,
    /// For each variable, the number of the last step that mentions it.
    last_uses: Vec<usize>,
    step: usize,
    cuts: usize,
    clauses: Vec<(Body, Atom)>,
}

impl Splitter<'_, '_> {
    /// The body at the end of the steps, if a path gets there.
    fn steps(&mut self, mut body: Body, steps: &[Step]) -> Option<Body> {
        for (at, step) in steps.iter().enumerate() {
            if body.repeated > MOST_REPEATED {
                body = self.cut(vec![body]);
            }
            self.step += 1;
            match step {
                Step::Let(var, value) => {
                    body.constraints.push(Term::equal(Term::var(*var, value.ty().clone()), value.clone()))
                }
                Step::Assume(formula) => body.constraints.push(formula.clone()),
                Step::Call(atom) => body.atoms.push(atom.clone()),
                Step::Any(_) | Step::Claim(..) => {}
                Step::Derive(atom) => {
                    self.clauses.push((body, atom.clone()));
                    return None;
                }
                Step::Choice(choice) => {
                    let Some(after) = self.choice(body, &choice.arms) else {
                        Step::walk(&steps[at + 1..], &mut |_| self.step += 1);
                        return None;
                    };
                    body = after;
                }
            }
        }
        Some(body)
    }

    fn choice(&mut self, mut body: Body, arms: &[Vec<Step>]) -> Option<Body> {
        let (heads, cuts) = (self.clauses.len(), self.cuts);
        let mut ends: Vec<Body> = arms.iter().filter_map(|arm| self.steps(body.clone(), arm)).collect();
        let repeated: usize = body.repeated + (self.clauses.len() - heads) * body.constraints.len();
        if ends.len() <= 1 {
            return ends.pop().map(|end| Body { repeated, ..end });
        } else if self.cuts > cuts || ends.iter().any(|end| end.atoms.len() > body.atoms.len()) {
            return Some(self.cut(ends));
        }
        let shared: usize = body.constraints.len();
        body.constraints.push(Term::or(ends.into_iter().map(|mut end| Term::and(end.constraints.split_off(shared)))));
        Some(Body { repeated, ..body })
    }

    /// A body that holds when any of these does, as far as later steps can tell.
    fn cut(&mut self, bodies: Vec<Body>) -> Body {
        let live: BTreeSet<usize> =
            bodies.iter().flat_map(Body::variables).filter(|&var| self.last_uses[var] > self.step).collect();
        let args: Vec<Term> = live.into_iter().map(|var| Term::var(var, self.rule.vars[var].ty.clone())).collect();
        let relation: usize = self.plain.relation("step".into(), args.iter().map(|arg| arg.ty().clone()).collect());
        let atom: Atom = Atom { relation, args };
        self.cuts += 1;
        self.clauses.extend(bodies.into_iter().map(|body| (body, atom.clone())));
        Body { atoms: vec![atom], ..Body::default() }
    }
}
