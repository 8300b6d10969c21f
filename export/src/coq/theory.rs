//! What the export will state of each relation and claim, with a proof of each.
//!
//! The facts of relations that depend on each other are proved by one induction. A fact for which the search finds no
//! proof is dropped, and the induction tried again without it, so nothing is ever stated that Coq would refuse.

use super::Verified;
use super::clause::{Clause, Clauses, Premise};
use super::formula::{Predicate, Table, all, any, equal, proposition, test, value};
use super::search::{self, Refutation, Sequent};
use super::vocabulary::Vocabulary;
use oblige_certify::solver::Session;
use oblige_certify::{Established, Origin};
use oblige_ir::builtin;
use oblige_ir::horn::{Atom, Definition, RelationKind, Variable};
use oblige_ir::op::Op;
use oblige_ir::term::{Term, TermKind};
use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

/// What is said of one relation.
pub(super) struct Knowledge {
    /// The facts that the analysis found, and for a cut point the user's too.
    pub inferred: Vec<Term>,
    /// The other proved `ensures` of a function.
    pub promised: Vec<Term>,
    /// How many facts were dropped.
    pub dropped: usize,
    /// The predicate for `inferred`.
    pub post: usize,
    /// The predicate for all the facts, which may be the same.
    pub invariant: usize,
    pub cases: Option<Cases>,
    /// By clause: that it preserves the facts.
    pub proofs: Vec<Refutation>,
}

/// The statement that one of a relation's clauses derived a tuple, from premises that meet their own facts and cases.
pub(super) struct Cases {
    pub predicate: usize,
    /// The rule and the variable behind each witness.
    pub witnesses: Vec<(usize, usize)>,
    /// Whether some proof needs it.
    pub is_used: bool,
}

pub(super) struct Theory<'a> {
    pub input: &'a Verified<'a>,
    pub clauses: &'a Clauses,
    pub vocabulary: Vocabulary,
    pub predicates: Table<Predicate>,
    /// By relation.
    pub knowledge: Vec<Knowledge>,
    /// Whether a search has failed for lack of time.
    pub was_hurried: bool,
    session: Session<'a>,
}

/// With a deadline, one goal may take this part of the time that is left, so that a hard one does not starve the rest.
const GOAL_SHARE: u32 = 4;

/// The name of the hypothesis for the premise at this position.
pub(super) fn premise_name(position: usize) -> String {
    format!("H'{position}")
}

/// The name of the hypothesis for its cases.
pub(super) fn cases_name(position: usize) -> String {
    format!("C'{position}")
}

impl<'a> Theory<'a> {
    /// Proves all that it can of the established facts.
    pub fn new(input: &'a Verified<'a>, clauses: &'a Clauses) -> Theory<'a> {
        let system = input.front.system();
        let facts: Vec<Vec<Established>> = (0..system.relations.len()).map(|at| input.prover.established(at)).collect();
        let vocabulary = Vocabulary::new(system, facts.iter().flatten().map(|known| &known.fact.formula));
        let predicate = |definition: &Definition| {
            let body =
                if definition.body.ty().is_bool() { proposition(&definition.body) } else { value(&definition.body) };
            Predicate { params: definition.params.clone(), body: Some(body), witnessed: None }
        };
        let predicates: Table<Predicate> = Table {
            own: system.definitions.iter().map(predicate).collect(),
            builtins: builtin::all().map(|(_, definition)| predicate(definition)).collect(),
        };
        let session: Session = input.pool.session();
        let mut theory =
            Theory { input, clauses, vocabulary, predicates, knowledge: Vec::new(), was_hurried: false, session };
        facts.iter().enumerate().for_each(|(relation, facts)| theory.add_facts(relation, facts));
        clauses.unfoldable.iter().for_each(|relation| theory.add_cases(*relation));
        clauses.groups.iter().for_each(|group| theory.induct(group));
        theory
    }

    fn declare(&mut self, name: String, params: Vec<Variable>, body: Option<Term>) -> usize {
        self.vocabulary.predicates.own.push(name);
        self.predicates.own.push(Predicate { params, body, witnessed: None });
        self.predicates.own.len() - 1
    }

    fn add_facts(&mut self, relation: usize, facts: &[Established]) {
        let (name, declared) =
            (self.vocabulary.relations[relation].clone(), &self.input.front.system().relations[relation]);
        let is_function = declared.kind == RelationKind::Summary;
        let formulas = |are_promised: bool| -> Vec<Term> {
            let chosen = facts.iter().filter(|it| (is_function && it.origin == Origin::Contract) == are_promised);
            chosen.map(|known| proposition(&known.fact.formula)).collect()
        };
        let (inferred, promised) = (formulas(false), formulas(true));
        let mut declare = |suffix: &str| self.declare(format!("{name}{suffix}"), declared.params.clone(), None);
        let post = declare(if is_function { "_post" } else { "_inv" });
        let invariant = if promised.is_empty() { post } else { declare("'inv") };
        self.knowledge.push(Knowledge {
            inferred,
            promised,
            dropped: 0,
            post,
            invariant,
            cases: None,
            proofs: Vec::new(),
        });
        self.define_facts(relation);
    }

    fn define_facts(&mut self, relation: usize) {
        let Knowledge { inferred, promised, post, invariant, .. } = &self.knowledge[relation];
        let own =
            test(Op::Predicate(*post), Term::numbered(self.predicates[*post].params.iter().map(|param| &param.ty)));
        self.predicates.own[*invariant].body = Some(all([own].into_iter().chain(promised.iter().cloned())));
        self.predicates.own[*post].body = Some(all(inferred.iter().cloned()));
    }

    /// What is known of a premise: its facts, and its cases if it has any.
    fn known(&self, Atom { relation, args }: &Atom) -> (Term, Option<Term>) {
        let knowledge = &self.knowledge[*relation];
        let apply = |predicate: usize| test(Op::Predicate(predicate), args.clone());
        (apply(knowledge.invariant), knowledge.cases.as_ref().map(|cases| apply(cases.predicate)))
    }

    /// A case has one conjunct for each premise, a second if that has cases, and an equation for each argument.
    fn add_cases(&mut self, relation: usize) {
        let (system, clauses) = (self.input.front.system(), &self.clauses.deriving[relation]);
        let own: &[Variable] = &system.relations[relation].params;
        let arguments = Term::numbered(own.iter().map(|param| &param.ty));
        let (mut params, mut witnesses, mut cases) = (own.to_vec(), Vec::new(), Vec::new());
        for clauses in clauses.chunk_by(|a, b| a.rule == b.rule) {
            let (rule, vars) = (clauses[0].rule, &system.rules[clauses[0].rule].vars);
            // A variable that every clause passes on as it is needs no witness.
            let passed = (0..own.len()).filter(|at| clauses.iter().all(|it| it.head[*at] == clauses[0].head[*at]));
            let mut values: BTreeMap<usize, Term> = BTreeMap::new();
            for at in passed {
                if let TermKind::Var(var) = clauses[0].head[at].kind() {
                    values.insert(*var, arguments[at].clone());
                }
            }
            for var in clauses.iter().flat_map(Clause::variables).collect::<BTreeSet<usize>>() {
                values.entry(var).or_insert_with(|| {
                    witnesses.push((rule, var));
                    params.push(vars[var].clone());
                    Term::var(params.len() - 1, vars[var].ty.clone())
                });
            }
            let values: Vec<Term> = (0..vars.len()).map(|var| values.remove(&var).unwrap_or(Term::int(0))).collect();
            for clause in clauses {
                let premises = clause.premises.iter().flat_map(|premise| match premise {
                    Premise::Let(var, term) => vec![equal(&Term::var(*var, term.ty().clone()), term)],
                    Premise::Holds(formula) => vec![formula.clone()],
                    Premise::Derived(atom) => {
                        let (facts, cases) = self.known(atom);
                        [facts].into_iter().chain(cases).collect()
                    }
                });
                let equations =
                    arguments.iter().zip(&clause.head).map(|(it, term)| equal(it, &term.substitute(&values)));
                cases.push(all(premises.map(|premise| premise.substitute(&values)).chain(equations)));
            }
        }
        let name = self.vocabulary.relations[relation].clone();
        let body = self.declare(format!("{name}'body"), params, Some(any(cases)));
        let predicate = self.declare(format!("{name}'cases"), own.to_vec(), None);
        self.predicates.own[predicate].witnessed = Some(body);
        self.knowledge[relation].cases = Some(Cases { predicate, witnesses, is_used: false });
    }

    fn induct(&mut self, group: &[usize]) {
        let clauses = self.clauses;
        'attempt: loop {
            for &relation in group {
                self.knowledge[relation].proofs.clear();
                for clause in &clauses.deriving[relation] {
                    let (goal, _) = self.known(&Atom { relation, args: clause.head.clone() });
                    let Knowledge { inferred, promised, .. } = &self.knowledge[relation];
                    let is_trivial: bool = inferred.is_empty() && promised.is_empty();
                    let proof = if is_trivial { self.prove_outright(clause, goal) } else { self.prove(clause, goal) };
                    let Some(proof) = proof else {
                        self.weaken(relation, clause);
                        continue 'attempt;
                    };
                    self.knowledge[relation].proofs.push(proof);
                }
            }
            return;
        }
    }

    /// Drops at least one fact, since not all are preserved by this clause.
    fn weaken(&mut self, relation: usize, clause: &Clause) {
        let Knowledge { inferred, promised, .. } = &self.knowledge[relation];
        let facts: Vec<Term> = [&inferred[..], promised].concat();
        let goals: Vec<Term> = facts.iter().map(|fact| fact.substitute(&clause.head)).collect();
        let failing: Vec<&Term> = self.failing(clause, &goals).into_iter().map(|at| &facts[at]).collect();
        let knowledge = &mut self.knowledge[relation];
        knowledge.inferred.retain(|fact| !failing.contains(&fact));
        knowledge.promised.retain(|fact| !failing.contains(&fact));
        knowledge.dropped += failing.len();
        self.define_facts(relation);
    }

    /// Of goals that have no proof together: the positions of those that have none alone, or else of the last.
    pub fn failing(&mut self, clause: &Clause, goals: &[Term]) -> Vec<usize> {
        let suspects = (0..goals.len()).filter(|_| goals.len() > 1);
        let failing: Vec<usize> = suspects.filter(|at| self.prove(clause, goals[*at].clone()).is_none()).collect();
        if failing.is_empty() { vec![goals.len().checked_sub(1).expect("`True` has a proof")] } else { failing }
    }

    /// Proves a goal from a clause's premises.
    pub fn prove(&mut self, clause: &Clause, goal: Term) -> Option<Refutation> {
        let (vars, mut budget) = (&self.input.front.system().rules[clause.rule].vars, self.input.options.budget);
        let now: Instant = Instant::now();
        budget.deadline = budget.deadline.map(|deadline| now + deadline.saturating_duration_since(now) / GOAL_SHARE);
        if budget.expired() {
            self.was_hurried = true;
            return None;
        }
        let mut sequent = Sequent { vars, lets: Vec::new(), hypotheses: Vec::new(), goal };
        for (position, premise) in clause.premises.iter().enumerate() {
            match premise {
                Premise::Let(var, term) => sequent.lets.push((*var, term.clone())),
                Premise::Holds(formula) => sequent.hypotheses.push((premise_name(position), formula.clone())),
                Premise::Derived(atom) => {
                    let (facts, cases) = self.known(atom);
                    sequent.hypotheses.push((premise_name(position), facts));
                    sequent.hypotheses.extend(cases.map(|cases| (cases_name(position), cases)));
                }
            }
        }
        let proof = search::prove(&sequent, &self.vocabulary, &self.predicates, &mut self.session, budget);
        self.was_hurried |= proof.is_none() && budget.expired();
        proof
    }

    /// Proves the facts of a relation that has none. That needs no premise, and so little time that it has no deadline.
    fn prove_outright(&mut self, clause: &Clause, goal: Term) -> Option<Refutation> {
        let (vars, mut budget) = (&self.input.front.system().rules[clause.rule].vars, self.input.options.budget);
        budget.deadline = None;
        let sequent = Sequent { vars, lets: Vec::new(), hypotheses: Vec::new(), goal };
        search::prove(&sequent, &self.vocabulary, &self.predicates, &mut self.session, budget)
    }

    /// Marks the cases that the inductions or these other proofs need.
    pub fn mark_cases<'p>(&mut self, others: impl Iterator<Item = &'p Refutation>) {
        let mut used: BTreeSet<usize> = others.flat_map(|proof| proof.predicates.iter().copied()).collect();
        used.extend(self.knowledge.iter().flat_map(|it| &it.proofs).flat_map(|proof| &proof.predicates));
        for &relation in self.clauses.unfoldable.iter().rev() {
            if let Some(cases) = self.knowledge[relation].cases.as_mut().filter(|cases| used.contains(&cases.predicate))
            {
                cases.is_used = true;
                let read = self.clauses.deriving[relation].iter().flat_map(Clause::reads);
                used.extend(read.filter_map(|read| Some(self.knowledge[read].cases.as_ref()?.predicate)));
            }
        }
    }

    /// A relation's cases, if the file states them.
    pub fn cases(&self, relation: usize) -> Option<&Cases> {
        self.knowledge[relation].cases.as_ref().filter(|cases| cases.is_used)
    }
}
