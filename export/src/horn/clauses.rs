//! From a rule with many heads to single clauses, linear in its size.
//!
//! A choice without calls is a disjunction in the body. After a choice with calls, and wherever a long body would be
//! repeated for many heads, the values still needed pass through a new relation.

use super::plain::Plain;
use oblige_ir::horn::{Atom, Rule, Step};
use oblige_ir::term::Term;
use std::collections::BTreeSet;
use std::ops::Range;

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
    let mut uses: Vec<Vec<usize>> = vec![Vec::new(); rule.vars.len()];
    let mut number: usize = 0;
    Step::walk(&rule.steps, &mut |step| {
        number += 1;
        step.terms().iter().for_each(|term| term.variables(&mut |var| uses[var].push(number)));
    });
    let mut splitter: Splitter =
        Splitter { plain, rule, uses, step: 0, skipped: Vec::new(), cuts: 0, clauses: Vec::new() };
    splitter.steps(Body::default(), &rule.steps);
    splitter.clauses
}

/// How many steps an arm has, and whether it calls or derives.
fn measure(arm: &[Step]) -> (usize, bool) {
    let (mut steps, mut needs_clause): (usize, bool) = (0, false);
    Step::walk(arm, &mut |step| {
        steps += 1;
        needs_clause |= matches!(step, Step::Call(_) | Step::Derive(_));
    });
    (steps, needs_clause)
}

/// Whether some path through an arm reaches its end.
fn can_end(arm: &[Step]) -> bool {
    arm.iter().rev().all(|step| match step {
        Step::Derive(_) => false,
        Step::Choice(choice) => choice.arms.iter().any(|arm| can_end(arm)),
        _ => true,
    })
}

struct Splitter<'a, 's> {
    plain: &'a mut Plain<'s>,
    rule: &'a Rule,
    /// For each variable, the numbers of the steps that mention it.
    uses: Vec<Vec<usize>>,
    step: usize,
    /// The numbers of the later steps that no path from here takes, for each choice around this step.
    skipped: Vec<Range<usize>>,
    cuts: usize,
    clauses: Vec<(Body, Atom)>,
}

impl Splitter<'_, '_> {
    /// The body at the end of the steps, if a path gets there.
    fn steps(&mut self, mut body: Body, steps: &[Step]) -> Option<Body> {
        for (at, step) in steps.iter().enumerate() {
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
        let sizes: Vec<(usize, bool)> = arms.iter().map(|arm| measure(arm)).collect();
        let copies: usize = sizes.iter().filter(|(_, needs_clause)| *needs_clause).count();
        body.repeated += copies * (body.atoms.len() + body.constraints.len());
        if body.repeated > MOST_REPEATED {
            body = self.cut(vec![body]);
        }
        let cuts: usize = self.cuts;
        let end: usize = self.step + 1 + sizes.iter().map(|(steps, _)| steps).sum::<usize>();
        let mut ends: Vec<Body> = Vec::new();
        for (arm, (steps, _)) in arms.iter().zip(sizes) {
            self.skipped.push(self.step + 1 + steps..if can_end(arm) { end } else { usize::MAX });
            ends.extend(self.steps(body.clone(), arm));
            self.skipped.pop();
        }
        if ends.len() <= 1 {
            return ends.pop();
        } else if self.cuts > cuts || ends.iter().any(|end| end.atoms.len() > body.atoms.len()) {
            return Some(self.cut(ends));
        }
        let shared: usize = body.constraints.len();
        body.constraints.push(Term::or(ends.into_iter().map(|mut end| Term::and(end.constraints.split_off(shared)))));
        Some(body)
    }

    /// A body that holds when any of these does, as far as later steps can tell.
    fn cut(&mut self, bodies: Vec<Body>) -> Body {
        let is_ahead = |step: &usize| *step > self.step && !self.skipped.iter().any(|arms| arms.contains(step));
        let mut live: BTreeSet<usize> = bodies.iter().flat_map(Body::variables).collect();
        live.retain(|var| self.uses[*var].iter().rev().take_while(|step| **step > self.step).any(is_ahead));
        let args: Vec<Term> = live.into_iter().map(|var| Term::var(var, self.rule.vars[var].ty.clone())).collect();
        let relation: usize = self.plain.relation("step".into(), args.iter().map(|arg| arg.ty().clone()).collect());
        let atom: Atom = Atom { relation, args };
        self.cuts += 1;
        self.clauses.extend(bodies.into_iter().map(|body| (body, atom.clone())));
        Body { atoms: vec![atom], ..Body::default() }
    }
}
