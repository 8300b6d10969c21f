//! What a report asks of the solver after the verdicts: which step of a proof fails, and which facts follow from others.

use super::conditions::kind_of;
use super::decide::{Decider, Facts, Goal};
use super::models::SIZES;
use super::rejection::bindings;
use super::{Options, Prover};
use crate::encode::{Encoding, Head, Site};
use crate::smt::{Builder, Expansion, Model, Vars};
use crate::solver::Answer;
use crate::{Binding, ConditionKind};
use oblige_ir::guards::{guarded, pieces};
use oblige_ir::horn::{Fact, Step, System, Variable};
use oblige_ir::term::Term;

/// Into how many pieces a formula is taken.
const MOST_PIECES: usize = 64;

/// A condition that is not proved.
#[doc(hidden)]
pub struct Failure {
    /// The first piece of the formula that fails, over the parameters of its relation or else the variables of the rule.
    pub piece: Term,
    pub kind: ConditionKind,
    pub rule: usize,
    /// Whether the solver has a model of the failure. If not, it gave no answer.
    pub is_shown: bool,
    /// A state at the start of that rule that the facts allow, and from which the piece fails. Cells that the condition does
    /// not read may be filled in.
    pub state: Vec<Binding>,
}

#[doc(hidden)]
impl Prover<'_> {
    /// The first step that does not establish a fact, if it and these others are assumed beside what is established.
    pub fn failure_of_fact(&self, fact: &Fact, assumed: &[Fact], options: &Options) -> Option<Failure> {
        let system: &System = self.graph.system;
        let facts = self.assuming([assumed, std::slice::from_ref(fact)].concat());
        let mut decider: Decider = Decider::new(self, options);
        self.graph.derivers[fact.relation].iter().find_map(|&head| {
            let kind: ConditionKind = kind_of(system, head.rule, fact.relation);
            decider.failure(head, kind, pieces(system, &fact.formula, true), &facts)
        })
    }

    /// The same for an obligation.
    pub fn failure(&self, obligation: usize, assumed: &[Fact], options: &Options) -> Option<Failure> {
        let system: &System = self.graph.system;
        if let Some(contract) = &system.obligations[obligation].contract {
            return self.failure_of_fact(contract, assumed, options);
        }
        let (head, mut parts): (Head, Vec<Term>) = (*self.graph.claims[obligation].first()?, Vec::new());
        Step::walk(&system.rules[head.rule].steps, &mut |step| match step {
            Step::Claim(claimed, formula) if *claimed == obligation => parts = pieces(system, formula, true),
            _ => {}
        });
        Decider::new(self, options).failure(head, ConditionKind::Claim, parts, &self.assuming(assumed.to_vec()))
    }

    pub(super) fn assuming(&self, assumed: Vec<Fact>) -> impl Fn(usize) -> Vec<Term> {
        move |relation: usize| {
            let own = assumed.iter().filter(|fact| fact.relation == relation).map(|fact| fact.formula.clone());
            self.formulas(relation).into_iter().chain(own).collect()
        }
    }

    /// For each conclusion, whether it is easily shown to follow from some hypotheses. All are over these variables.
    pub fn follow(&self, vars: &[Variable], hypotheses: &[Term], conclusions: &[Term], options: &Options) -> Vec<bool> {
        let mut fresh: Vars = Vars::default();
        let site: Site = Site::of(vars.iter().map(|var| fresh.fresh(&var.name, &var.ty)).collect());
        let builder: Builder = Builder::new(&self.graph.trust, fresh, hypotheses);
        let goals: Vec<Goal> = conclusions
            .iter()
            .map(|it| Goal { site: 0, fact: Some(it.clone()), is_guess: true, descent: None })
            .collect();
        let mut follow: Vec<bool> = vec![false; goals.len()];
        let answers: Vec<(usize, Answer)> = Decider::new(self, options).each(&builder, &[site], &goals);
        answers.into_iter().for_each(|(at, answer)| follow[at] = answer == Answer::Unsat);
        follow
    }
}

impl Decider<'_> {
    /// The answers that some goals get together, or else alone.
    fn each(&mut self, base: &Builder, sites: &[Site], goals: &[Goal]) -> Vec<(usize, Answer)> {
        let mut open: Vec<usize> = (0..goals.len()).collect();
        let mut answers: Vec<(usize, Answer)> = self.together(base, sites, goals, &mut open);
        for at in open.into_iter().filter(|_| goals.len() > 1) {
            answers.extend(self.together(base, sites, goals, &mut vec![at]));
        }
        answers
    }

    fn failure(&mut self, head: Head, kind: ConditionKind, pieces: Vec<Term>, facts: Facts) -> Option<Failure> {
        let goal = |piece: &Term| Goal { site: head.site, fact: Some(guarded(piece)), is_guess: false, descent: None };
        let goals: Vec<Goal> = pieces.iter().take(MOST_PIECES).map(goal).collect();
        let encoding: Encoding = self.encode(head.rule, facts, self.options.unfolding());
        let (base, mut site): (Builder, Site) = (encoding.builder(), encoding.instances[0].sites[head.site].clone());
        if kind == ConditionKind::Claim {
            site.terms = encoding.instances[0].vars.clone();
        }
        let sites: Vec<Site> = vec![site; head.site + 1];
        let answers: Vec<(usize, Answer)> = self.each(&base, &sites, &goals);
        let failing = answers.iter().filter(|(_, answer)| *answer == Answer::Sat).map(|(at, _)| *at).min();
        let at: usize = failing.or_else(|| (0..goals.len()).find(|at| !answers.contains(&(*at, Answer::Unsat))))?;
        let ((params, start), denied) = (self.start(&encoding), goals[at].denied_at(&sites[head.site], &base));
        let mut read = |model: &mut Model| Some(bindings(params, model.values(&start)?));
        let state: Option<Vec<Binding>> = failing.and_then(|_| {
            self.session.start_anew();
            let small: Option<Vec<Binding>> = self.real_model(&denied, &start, &SIZES[..2], &mut read);
            small.or_else(|| self.filled_model(denied.finish(Expansion::Instances), &mut read))
        });
        Some(Failure {
            piece: pieces[at].clone(),
            kind,
            rule: head.rule,
            is_shown: failing.is_some(),
            state: state.unwrap_or_default(),
        })
    }
}
