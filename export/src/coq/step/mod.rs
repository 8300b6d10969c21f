//! Proves goals from the premises of one clause.
//!
//! Each conjunct is proved by itself, and by the first of these that works: it is a hypothesis; it is an instance of an
//! earlier lemma; a quick search proves it; the certifier says which hypotheses it takes, and a patient search has only
//! those. Whatever took a search becomes a lemma about just the hypotheses that it needs.

mod advice;
mod context;
mod shared;

pub(super) use shared::{Lemma, Shared};

use super::clause::{Clause, Premise};
use super::facts::{Knowledge, Level};
use super::formula::{Meaning, Predicate, Table};
use super::normal::Normaliser;
use super::proof::{Name, Proof, Supply};
use super::search::{self, Effort, Means, Sequent};
use context::{Context, Hypothesis, Tools};
use oblige_ir::horn::Variable;
use oblige_ir::op::Op;
use oblige_ir::term::Term;

/// A proof of at most this size is not worth a lemma.
const LARGEST_INLINED: usize = 12;

pub(super) struct Step {
    pub supply: Supply,
    normaliser: Normaliser,
    context: Context,
}

impl Step {
    pub fn new(vars: &[Variable], clause: &Clause, predicates: &Table<Predicate>, knowledge: &[Knowledge]) -> Step {
        let mut supply: Supply = Supply { vars: vars.to_vec(), names: clause.premises.len() };
        let (mut normaliser, mut context): (Normaliser, Context) = Default::default();
        let mut tools: Tools = Tools { predicates, knowledge, normaliser: &mut normaliser, supply: &mut supply };
        for (name, premise) in clause.premises.iter().enumerate() {
            match premise {
                Premise::Let(var, term) => {
                    tools.normaliser.define(Term::var(*var, term.ty().clone()), term, predicates)
                }
                Premise::Holds(formula) => context.add(Hypothesis::given(formula.clone(), name), &mut tools),
                Premise::Derived(atom) => {
                    context.add(Hypothesis::given(knowledge[atom.relation].of(&atom.args), name), &mut tools)
                }
            }
        }
        Step { supply, normaliser, context }
    }

    /// Adds a hypothesis that has this proof.
    pub fn grant(&mut self, formula: Term, proof: Proof, predicates: &Table<Predicate>) {
        let formula: Term = self.normaliser.normal(&formula, predicates);
        self.context.grant(formula, self.supply.name(), proof);
    }

    /// The same for one that searches may look into.
    pub fn assume(&mut self, formula: Term, proof: Proof, predicates: &Table<Predicate>, knowledge: &[Knowledge]) {
        let name: Name = self.supply.name();
        let mut tools: Tools =
            Tools { predicates, knowledge, normaliser: &mut self.normaliser, supply: &mut self.supply };
        self.context.assume(formula, name, proof, &mut tools);
    }

    /// A proof from [`Step::prove`], or one made of those, with no names but those of the premises.
    pub fn closed(&self, proof: Proof) -> Proof {
        self.context.bound(proof, false).0
    }

    /// `reach` is how far the certifier went for this goal.
    pub fn prove(&mut self, goal: &Term, reach: Level, shared: &mut Shared, means: &mut Means) -> Option<Proof> {
        let goal: Term = self.normaliser.normal(goal, means.predicates);
        if let Some(known) = self.context.find(&goal, Level::Facts, means.knowledge) {
            return Some(Proof::Name(known.name));
        }
        match goal.application() {
            Some((Op::And, parts)) => {
                let proofs = parts.iter().map(|part| self.prove(part, reach, shared, means));
                return proofs.collect::<Option<Vec<Proof>>>().map(Proof::all);
            }
            Some((Op::Predicate(index), args)) => {
                if let Meaning::Body(body) = &means.predicates[*index].meaning {
                    return self.prove(&body.substitute(args), reach, shared, means);
                }
            }
            _ => {}
        }
        let proof: Proof = self.search(&goal, reach, shared, means)?;
        let denial: Name = self.supply.name();
        Some(match self.context.bound(Proof::Name(denial).on([proof.clone()]), true) {
            (opened, true) => search::by_contradiction(opened, denial, &goal, means.predicates, &mut self.supply),
            (_, false) => proof,
        })
    }

    fn search(&mut self, goal: &Term, reach: Level, shared: &mut Shared, means: &mut Means) -> Option<Proof> {
        const LEVELS: [Level; 4] = [Level::Plain, Level::Facts, Level::Joins, Level::Calls];
        let mut tried: Option<usize> = None;
        for level in LEVELS.into_iter().filter(|level| *level <= reach) {
            let leaves: Vec<Hypothesis> = self.leaves(goal, level, means)?;
            if tried.replace(leaves.len()) != Some(leaves.len()) || level > Level::Facts {
                let known: Option<Proof> =
                    self.context.find(goal, level, means.knowledge).map(|it| Proof::Name(it.name));
                let known: Option<Proof> = known.or_else(|| shared.instance(goal, &leaves, level, means.knowledge));
                if let Some(proof) = known.or_else(|| self.afresh(goal, leaves, Effort::quick(level), shared, means)) {
                    return Some(proof);
                }
            }
        }
        for level in LEVELS.into_iter().filter(|level| *level >= reach) {
            let leaves: Vec<Hypothesis> = self.leaves(goal, level, means)?;
            if let Some((core, effort)) = advice::ask(&leaves, goal, level, &self.supply, &self.normaliser, means)
                && let Some(proof) = self.afresh(goal, core, effort, shared, means)
            {
                return Some(proof);
            }
        }
        let leaves: Vec<Hypothesis> = self.leaves(goal, reach, means)?;
        self.afresh(goal, leaves, Effort::patient(reach, Vec::new()), shared, means)
    }

    /// None if the time is up.
    fn leaves(&mut self, goal: &Term, level: Level, means: &Means) -> Option<Vec<Hypothesis>> {
        let Means { predicates, knowledge, budget, .. } = *means;
        let mut tools: Tools =
            Tools { predicates, knowledge, normaliser: &mut self.normaliser, supply: &mut self.supply };
        self.context.open(level, &mut tools);
        let entered: Option<usize> = predicates.meaning(goal).and_then(Meaning::entered);
        let is_entry =
            |formula: &Term| matches!(formula.application(), Some((Op::Predicate(it), _)) if Some(*it) == entered);
        (!budget.expired()).then(|| self.context.leaves(level, knowledge, is_entry))
    }

    /// Searches with some hypotheses, and again with those that this took.
    fn afresh(
        &mut self,
        goal: &Term,
        mut hypotheses: Vec<Hypothesis>,
        effort: Effort,
        shared: &mut Shared,
        means: &mut Means,
    ) -> Option<Proof> {
        let first: Proof = self.inline(goal, &hypotheses, &effort, means)?;
        if first.size() <= LARGEST_INLINED {
            return Some(first);
        }
        let used = first.mentions().names;
        hypotheses.retain(|hypothesis| used.contains(&hypothesis.name));
        let mut formulas = hypotheses.iter().map(|hypothesis| &hypothesis.formula).chain([goal]);
        let second: Option<Proof> = match formulas.any(|formula| self.normaliser.has_name(formula)) {
            true => self.inline(goal, &hypotheses, &effort, means).filter(|second| second.size() < first.size()),
            false => shared.add(goal, &hypotheses, &effort, first.size(), means),
        };
        second.or(Some(first))
    }

    fn inline(&mut self, goal: &Term, hypotheses: &[Hypothesis], effort: &Effort, means: &mut Means) -> Option<Proof> {
        let hypotheses: Vec<(Name, Term)> = hypotheses.iter().map(|it| (it.name, it.formula.clone())).collect();
        let vars: usize = self.supply.vars.len();
        let sequent: Sequent =
            Sequent { supply: &mut self.supply, normaliser: &mut self.normaliser, hypotheses, effort };
        let proof: Option<Proof> = sequent.prove(goal, means);
        self.supply.vars.truncate(if proof.is_some() { usize::MAX } else { vars });
        proof
    }
}
