//! Hands what worked in a proof to a prover that has to find it again. Nothing here is recorded as proved.

use super::decide::{Decider, Patience};
use super::{Options, Prover};
use crate::smt::{Builder, Expansion, Query, Vars};
use crate::solver::{Answer, Budget, Start};
use oblige_ir::horn::Variable;
use oblige_ir::minimal::minimal;
use oblige_ir::term::Term;

/// What a proof took.
#[doc(hidden)]
pub struct Advice {
    /// The positions of the hypotheses.
    pub needed: Vec<usize>,
    /// The elements at which quantifiers got instances, the earliest first. Some mention witnesses.
    pub elements: Vec<Term>,
}

#[doc(hidden)]
impl Prover<'_> {
    /// None unless a goal is shown to follow from some hypotheses. All are over these variables.
    pub fn advice(&self, vars: &[Variable], hypotheses: &[Term], goal: &Term, options: &Options) -> Option<Advice> {
        let mut decider: Decider = Decider::new(self, options);
        let (needed, _): (Vec<usize>, Vec<Term>) = decider.core(vars, hypotheses, goal)?;
        // Without the other hypotheses, few instances are idle.
        let kept: Vec<Term> = needed.iter().map(|at| hypotheses[*at].clone()).collect();
        let elements: Vec<Term> = decider.core(vars, &kept, goal).map(|(_, elements)| elements).unwrap_or_default();
        Some(Advice { needed, elements })
    }
}

impl Decider<'_> {
    fn core(&mut self, vars: &[Variable], hypotheses: &[Term], goal: &Term) -> Option<(Vec<usize>, Vec<Term>)> {
        let (mut all, budget): (Vars, Budget) = (Vars::default(), self.options.budget);
        vars.iter().for_each(|var| _ = all.fresh(&var.name, &var.ty));
        let flags: Vec<Term> = hypotheses.iter().map(|_| all.flag("assumed")).collect();
        let guarded: Vec<Term> =
            flags.iter().zip(hypotheses).map(|(flag, it)| flag.clone().implies(it.clone())).collect();
        let mut builder: Builder = Builder::new(&self.graph.trust, all, &guarded);
        let denial: Term = builder.refutation(goal);
        builder.assert(denial);
        let mut query: Query = builder.finish(Expansion::Instances);
        query.seal();
        query.aim(&[Term::and(flags.iter().cloned())]);
        let mut answer: Answer = self.settle(&mut query, Patience::MUCH, |it, query| it.check(query, budget));
        let is_delegated: bool = answer != Answer::Unsat && query.is_open();
        let mut check = |query: &Query| match is_delegated {
            true => self.session.check(&query.script, Start::Fresh, budget.share(8)),
            false => self.check(query, budget.share(8)),
        };
        if is_delegated {
            query.delegate();
            answer = check(&query);
        }
        let mut suffice = |some: &[usize]| {
            query.aim(&[Term::and(some.iter().map(|at| flags[*at].clone()))]);
            check(&query) == Answer::Unsat
        };
        let needed: Vec<usize> =
            (answer == Answer::Unsat).then(|| minimal(&Vec::from_iter(0..flags.len()), &mut suffice))?;
        Some((needed, query.indices()))
    }
}
