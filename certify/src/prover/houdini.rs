//! The greatest inductive subset of some facts, after Flanagan and Leino, "Houdini, an Annotation Assistant for
//! ESC/Java".
//!
//! Invariant: a rule that is not pending derives the standing facts from facts that all still stand. When none is
//! pending, the standing facts hold by induction on derivations.

use super::Prover;
use super::decide::{Decider, Goal};
use crate::encode::Head;
use crate::{Acceptance, Doubt, Established, Method, Origin, Verdict, lock};
use oblige_ir::horn::Fact;
use oblige_ir::term::Term;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

struct Proposal {
    fact: Fact,
    origin: Origin,
    methods: BTreeMap<Head, Method>,
}

/// One induction.
pub(super) struct Houdini<'a> {
    prover: &'a Prover<'a>,
    relations: &'a [usize],
    /// The proposals that have not fallen, by relation.
    standing: BTreeMap<usize, Vec<Proposal>>,
    fallen: HashMap<Fact, Doubt>,
    /// The relations that have lost a fact of the certificate, or a fact that leaned on one.
    weakened: BTreeSet<usize>,
    acceptance: Acceptance,
}

impl<'a> Houdini<'a> {
    pub fn new(prover: &'a Prover<'a>, relations: &'a [usize], proposed: &[(Fact, Origin)]) -> Houdini<'a> {
        let mut standing: BTreeMap<usize, Vec<Proposal>> = BTreeMap::new();
        let mut seen: HashSet<&Fact> = HashSet::new();
        for (fact, origin) in proposed.iter().filter(|(fact, _)| seen.insert(fact) && prover.methods(fact).is_none()) {
            let proposal = Proposal { fact: fact.clone(), origin: *origin, methods: BTreeMap::new() };
            standing.entry(fact.relation).or_default().push(proposal);
        }
        relations.iter().for_each(|relation| lock(&prover.relations[*relation]).is_weakened = false);
        let (fallen, weakened) = Default::default();
        Houdini { prover, relations, standing, fallen, weakened, acceptance: Acceptance::Accepted }
    }

    /// Establishes what stands, and says why the rest fell. Only with `explain` is a certificate ever rejected.
    pub fn run(mut self, decider: &mut Decider, explain: bool) -> (Acceptance, HashMap<Fact, Doubt>) {
        let mut sites: BTreeMap<usize, Vec<(usize, usize)>> = BTreeMap::new();
        for &relation in self.standing.keys() {
            for head in &self.prover.graph.derivers[relation] {
                sites.entry(head.rule).or_default().push((head.site, relation));
            }
        }
        let mut pending: BTreeSet<usize> = sites.keys().copied().collect();
        let mut readers: HashMap<usize, BTreeSet<usize>> = HashMap::new();
        while let Some(rule) = pending.pop_first() {
            let (read, shrunk) = self.check(rule, &sites[&rule], decider, explain);
            for relation in read {
                readers.entry(relation).or_default().insert(rule);
            }
            pending.extend(shrunk.iter().filter_map(|relation| readers.get(relation)).flatten());
        }
        let known = self.relations.iter().flat_map(|relation| self.prover.established(*relation));
        let induction = known.map(|established| established.induction + 1).max().unwrap_or(0);
        for Proposal { fact, origin, methods } in self.standing.into_values().flatten() {
            let mut known = lock(&self.prover.relations[fact.relation]);
            known.facts.push(Established { fact, origin, induction, methods: methods.into_values().collect() });
        }
        self.weakened.iter().for_each(|relation| lock(&self.prover.relations[*relation]).is_weakened = true);
        (self.acceptance, self.fallen)
    }

    fn assumptions(&self, relation: usize) -> Vec<Term> {
        let mut formulas = self.prover.formulas(relation);
        formulas
            .extend(self.standing.get(&relation).into_iter().flatten().map(|proposal| proposal.fact.formula.clone()));
        formulas
    }

    /// Drops what a rule does not derive. Returns the relations that it read, and those that lost a fact.
    fn check(
        &mut self,
        rule: usize,
        sites: &[(usize, usize)],
        decider: &mut Decider,
        explain: bool,
    ) -> (BTreeSet<usize>, BTreeSet<usize>) {
        let mut goals: Vec<Goal> = Vec::new();
        let mut owners: Vec<(usize, usize)> = Vec::new();
        for &(site, relation) in sites {
            for (index, Proposal { fact, origin, .. }) in self.standing[&relation].iter().enumerate() {
                goals.push(Goal {
                    site,
                    fact: Some(fact.formula.clone()),
                    is_guess: *origin == Origin::Candidate,
                    descent: None,
                });
                owners.push((relation, index));
            }
        }
        let decisions = decider.decide(rule, &goals, &|relation| self.assumptions(relation));
        let is_weakened = |at: &usize| self.weakened.contains(at) || lock(&self.prover.relations[*at]).is_weakened;
        let is_knock_on = decisions.read.iter().any(is_weakened);
        let mut shrunk: BTreeSet<usize> = BTreeSet::new();
        for ((goal, (relation, index)), verdict) in goals.iter().zip(owners).zip(decisions.verdicts) {
            let Some(proposal) = self.standing.get_mut(&relation).map(|proposals| &mut proposals[index]) else {
                continue;
            };
            let doubt = match verdict {
                Verdict::Proved(method) => {
                    proposal.methods.insert(Head { rule, site: goal.site }, method);
                    continue;
                }
                Verdict::Open(doubt) => doubt,
            };
            let (fact, origin) = (proposal.fact.clone(), proposal.origin);
            if origin == Origin::Certificate || (origin == Origin::Contract && is_knock_on) {
                self.weakened.insert(relation);
            }
            if origin == Origin::Certificate && !matches!(self.acceptance, Acceptance::Rejected(_)) {
                let facts = |relation: usize| self.assumptions(relation);
                match (explain && !is_knock_on).then(|| decider.rejection(rule, goal, &fact, &facts)).flatten() {
                    Some(rejection) => self.acceptance = Acceptance::Rejected(Box::new(rejection)),
                    None if matches!(self.acceptance, Acceptance::Accepted) => {
                        self.acceptance = Acceptance::Unknown(doubt.clone());
                    }
                    None => {}
                }
            }
            self.fallen.entry(fact).or_insert(doubt);
            shrunk.insert(relation);
        }
        for relation in &shrunk {
            self.standing.entry(*relation).or_default().retain(|proposal| !self.fallen.contains_key(&proposal.fact));
        }
        (decisions.read, shrunk)
    }
}
