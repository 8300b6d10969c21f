//! What the export will state of each relation, with a proof of each fact for each clause.
//!
//! A fact is proved only when the file states it or some proof has used it. If that fails, the proofs that used it are
//! sought again without it, so nothing is ever stated that Coq would refuse.

mod cases;
mod theorems;

pub(super) use theorems::Theorem;

use super::Verified;
use super::clause::{Clause, Clauses};
use super::definitions::Definitions;
use super::facts::{FactId, Knowledge, Level};
use super::formula::{Meaning, Predicate, Table, all, proposition, test, value};
use super::proof::{Mentions, Proof, Word, by};
use super::search::{Calls, Means};
use super::step::{Shared, Step};
use super::vocabulary::Vocabulary;
use cases::Cases;
use oblige_certify::solver::{Budget, Session};
use oblige_ir::builtin;
use oblige_ir::frame::Frame;
use oblige_ir::horn::{Atom, Definition, RelationKind, System, Variable};
use oblige_ir::op::Op;
use oblige_ir::symbol::Symbol;
use oblige_ir::term::Term;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::time::Instant;

/// With a deadline, one goal may take this part of the time that is left, so that a hard one does not starve the rest.
const GOAL_SHARE: u32 = 4;

/// A proof from the premises of a clause, whose names are their positions.
pub(super) struct Proved {
    /// The rule's, and then the witnesses.
    pub vars: Vec<Variable>,
    pub proof: Proof,
    pub uses: BTreeSet<FactId>,
}

pub(super) struct Theory<'a> {
    pub input: &'a Verified<'a>,
    pub definitions: &'a Definitions,
    pub clauses: &'a Clauses,
    pub vocabulary: Vocabulary,
    pub predicates: Table<Predicate>,
    /// By relation.
    pub knowledge: Vec<Knowledge>,
    pub cases: BTreeMap<usize, Cases>,
    /// The fact that each predicate of some cases belongs to.
    pub owners: HashMap<usize, FactId>,
    pub shared: Shared,
    /// What is proved of recursive functions, and of lemmas that are used or take an induction.
    pub theorems: Vec<Theorem>,
    /// By the position of a recursive function's value.
    pub calls: HashMap<usize, Calls>,
    /// By item: the theorems about its parameters that take an induction.
    inductions: HashMap<usize, Vec<usize>>,
    /// By the position of a conclusion.
    conclusions: HashMap<usize, usize>,
    /// The items whose recursion Coq is shown to end.
    pub terminating: BTreeSet<usize>,
    /// Whether a search has failed for lack of time.
    pub was_hurried: bool,
    /// By relation and clause.
    steps: HashMap<(usize, usize), Step>,
    /// By fact and clause: that it is preserved, and the facts that this rests on.
    proofs: BTreeMap<(FactId, usize), (Proof, BTreeSet<FactId>)>,
    /// The facts that have been asked for, each with the proofs that have used it.
    users: HashMap<FactId, Vec<(FactId, usize)>>,
    session: Session<'a>,
}

impl<'a> Theory<'a> {
    /// Nothing is proved yet.
    pub fn new(
        input: &'a Verified<'a>,
        definitions: &'a Definitions,
        clauses: &'a Clauses,
        frames: &[Option<Frame>],
    ) -> Theory<'a> {
        let system: &System = input.front.system();
        let predicate = |definition: &Definition, symbol: Option<Symbol>, body: &Term| {
            let meaning: Meaning = match symbol {
                Some(Symbol::Value(function)) if function.is_recursive => Meaning::Opaque,
                Some(symbol) if body.ty().is_bool() && symbol.op().is_proposition() => Meaning::Body(proposition(body)),
                _ => Meaning::Body(value(body)),
            };
            Predicate { params: definition.params.clone(), meaning }
        };
        let own = |(at, it): (usize, &Definition)| predicate(it, definitions.symbol(at), definitions.body(system, at));
        let predicates: Table<Predicate> = Table {
            own: system.definitions.iter().enumerate().map(own).collect(),
            builtins: builtin::all().map(|(index, it)| predicate(it, Some(Symbol::of(index)), &it.body)).collect(),
            primitive: Predicate { params: Vec::new(), meaning: Meaning::Opaque },
        };
        let numbers = |relation: usize| [0, 1].map(|which| predicates.own.len() + 2 * relation + which);
        let knowledge: Vec<Knowledge> = frames
            .iter()
            .enumerate()
            .map(|(at, frame)| Knowledge::new(input, at, definitions, frame.as_ref(), numbers(at)))
            .collect();
        let vocabulary = Vocabulary::new(system, knowledge.iter().flat_map(|it| &it.facts).map(|known| &known.formula));
        let (cases, owners, shared, steps, proofs, users) = Default::default();
        let (theorems, calls, inductions, conclusions, terminating) = Default::default();
        let (session, was_hurried): (Session, bool) = (input.pool.session(), false);
        let mut theory: Theory = Theory {
            input,
            definitions,
            clauses,
            theorems,
            calls,
            inductions,
            conclusions,
            terminating,
            vocabulary,
            predicates,
            knowledge,
            cases,
            owners,
            shared,
            was_hurried,
            steps,
            proofs,
            users,
            session,
        };
        for (at, relation) in system.relations.iter().enumerate() {
            let name: String = theory.vocabulary.relations[at].clone();
            let suffix: &str = if relation.kind == RelationKind::Summary { "_post" } else { "_inv" };
            theory.declare(format!("{name}{suffix}"), relation.params.clone(), Meaning::Body(all([])));
            theory.declare(format!("{name}'inv"), relation.params.clone(), Meaning::Facts(at));
        }
        clauses.unfoldable.iter().for_each(|&relation| theory.add_cases(relation, frames[relation].as_ref()));
        theory
    }

    fn declare(&mut self, name: String, params: Vec<Variable>, meaning: Meaning) -> usize {
        self.vocabulary.predicates.own.push(name);
        self.predicates.own.push(Predicate { params, meaning });
        self.predicates.own.len() - 1
    }

    /// That a premise has the facts of its relation.
    pub fn known(&self, Atom { relation, args }: &Atom) -> Term {
        self.knowledge[*relation].of(args)
    }

    fn wanted(&self, relation: usize) -> impl Iterator<Item = FactId> {
        self.knowledge[relation].facts.iter().enumerate().filter(|it| it.1.is_wanted()).map(move |it| (relation, it.0))
    }

    fn is_lost(&self, (relation, fact): FactId) -> bool {
        self.knowledge[relation].facts[fact].is_lost
    }

    /// Proves all that it can of what the file is to state of an item's relations.
    pub fn prove_item(&mut self, item: usize) {
        self.prove_theorems(item);
        let relations = self.input.front.system().items[item].relations.clone();
        self.establish(&relations.flat_map(|relation| self.wanted(relation)).collect());
    }

    /// Proves some facts and what they rest on. Says whether none of them is lost.
    fn establish(&mut self, facts: &BTreeSet<FactId>) -> bool {
        let mut pending: BTreeSet<FactId> = facts.iter().copied().filter(|it| !self.users.contains_key(it)).collect();
        while let Some(fact) = pending.pop_first() {
            self.users.entry(fact).or_default();
            for clause in 0..self.clauses.deriving[fact.0].len() {
                if self.is_lost(fact) || self.proofs.contains_key(&(fact, clause)) {
                    continue;
                }
                if let Some((proof, uses)) = self.preserve(fact, clause) {
                    pending.extend(uses.iter().filter(|used| !self.users.contains_key(used)));
                    uses.iter().for_each(|used| self.users.entry(*used).or_default().push((fact, clause)));
                    self.proofs.insert((fact, clause), (proof, uses));
                } else {
                    self.knowledge[fact.0].facts[fact.1].is_lost = true;
                    for user in self.users.insert(fact, Vec::new()).unwrap_or_default() {
                        pending.extend(self.proofs.remove(&user).map(|_| user.0));
                    }
                }
            }
        }
        !facts.iter().any(|fact| self.is_lost(*fact))
    }

    fn step(&self, clause: &Clause) -> Step {
        self.step_over(&self.input.front.system().rules[clause.rule].vars, clause)
    }

    fn step_over(&self, vars: &[Variable], clause: &Clause) -> Step {
        let mut step: Step = Step::new(vars, clause, &self.predicates, &self.knowledge);
        self.granted(clause)
            .into_iter()
            .for_each(|(formula, proof)| step.assume(formula, proof, &self.predicates, &self.knowledge));
        step
    }

    fn preserve(&mut self, (relation, fact): FactId, at: usize) -> Option<(Proof, BTreeSet<FactId>)> {
        let (system, clause): (&System, &Clause) = (self.input.front.system(), &self.clauses.deriving[relation][at]);
        let mut step: Step = self.steps.remove(&(relation, at)).unwrap_or_else(|| self.step(clause));
        let known = &self.knowledge[relation].facts[fact];
        let (goal, reach): (Term, Level) = (known.formula.substitute(&clause.head), known.reach);
        let cases: Option<&Cases> = self.cases.get(&relation).filter(|cases| cases.fact == fact);
        if let Some(cases) = cases
            && let Some(proof) = cases.proof(system, at, clause, &mut step.supply)
        {
            step.grant(test(Op::Predicate(cases.derived), clause.head.clone()), proof, &self.predicates);
        }
        let proved: Option<(Proof, BTreeSet<FactId>)> = self.attempt(&mut step, &goal, reach);
        self.steps.insert((relation, at), step);
        proved
    }

    fn attempt(&mut self, step: &mut Step, goal: &Term, reach: Level) -> Option<(Proof, BTreeSet<FactId>)> {
        let (mut budget, now): (Budget, Instant) = (self.input.options.budget, Instant::now());
        budget.deadline = budget.deadline.map(|deadline| now + deadline.saturating_duration_since(now) / GOAL_SHARE);
        let Theory { input, vocabulary, predicates, knowledge, calls, session, shared, .. } = self;
        let mut means: Means = Means { input, vocabulary, predicates, knowledge, calls, session, budget };
        let Some(proof) = step.prove(goal, reach, shared, &mut means) else {
            self.was_hurried |= budget.expired();
            return None;
        };
        let Mentions { mut facts, mut predicates, shared, .. } = step.closed(proof.clone()).mentions();
        for lemma in shared {
            facts.extend(&self.shared[lemma].mentions.facts);
            predicates.extend(&self.shared[lemma].mentions.predicates);
        }
        facts.extend(predicates.iter().filter_map(|predicate| self.owners.get(predicate)));
        Some((proof, facts))
    }

    /// Proves a goal from a clause's premises, and the facts that this takes.
    pub fn prove(&mut self, clause: &Clause, goal: &Term, reach: Level) -> Option<Proved> {
        self.prove_from(self.step(clause), goal, reach)
    }

    fn prove_from(&mut self, mut step: Step, goal: &Term, reach: Level) -> Option<Proved> {
        let mut earlier: BTreeSet<BTreeSet<FactId>> = BTreeSet::new();
        loop {
            let (proof, uses) =
                self.attempt(&mut step, goal, reach).filter(|(_, uses)| earlier.insert(uses.clone()))?;
            if self.establish(&uses) {
                return Some(Proved { proof: step.closed(proof), vars: step.supply.vars, uses });
            }
        }
    }

    /// Settles which facts the file proves: the wanted ones, these others, and what they rest on.
    pub fn conclude(&mut self, mut pending: Vec<FactId>) {
        pending.extend(self.clauses.groups.iter().flatten().flat_map(|relation| self.wanted(*relation)));
        while let Some(fact) = pending.pop() {
            if !self.is_lost(fact) && !std::mem::replace(&mut self.knowledge[fact.0].facts[fact.1].is_needed, true) {
                pending.extend(self.proofs.range((fact, 0)..=(fact, usize::MAX)).flat_map(|(_, (_, uses))| uses));
            }
        }
        for Knowledge { facts, shown, post, .. } in &mut self.knowledge {
            shown.retain(|at| facts[*at].is_needed);
            self.predicates.own[*post].meaning = Meaning::Body(all(shown.iter().map(|at| facts[*at].formula.clone())));
        }
    }

    /// That the clause at this position preserves the needed facts of its relation.
    pub fn preservation(&self, relation: usize, at: usize) -> (Proof, &[Variable]) {
        let clause: &Clause = &self.clauses.deriving[relation][at];
        let proofs =
            self.knowledge[relation].needed().into_iter().map(|fact| self.proofs[&((relation, fact), at)].0.clone());
        let constructor: Vec<Word> = by(&format!("{}'intro", self.vocabulary.relations[relation]), &clause.head);
        let whole: Proof = Proof::Lemma(constructor).on(proofs);
        match self.steps.get(&(relation, at)) {
            Some(step) => (step.closed(whole), &step.supply.vars),
            None => (whole, &self.input.front.system().rules[clause.rule].vars),
        }
    }
}
