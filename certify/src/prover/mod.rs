//! The prover: establishes facts and decides obligations, one component at a time.

mod advice;
mod breach;
mod conditions;
mod decide;
mod diagnose;
mod guided;
mod houdini;
mod induction;
mod memory;
mod models;
mod rejection;
mod termination;
mod unroll;
mod vacuity;

pub use advice::Advice;
pub use breach::Probe;
pub use diagnose::Failure;
pub use guided::Tuple;

pub use induction::Scheme;

use crate::encode::{Graph, Induction};
use crate::solver::{Budget, Pool};
use crate::trust::Total;
use crate::{Acceptance, Doubt, Established, Method, Origin, Outcome, Unfolding, Verdict, lock};
use decide::{Decider, Goal};
use houdini::Houdini;
use memory::Memory;
use oblige_ir::horn::{Fact, Item, Step, System};
use oblige_ir::term::Term;
use std::collections::BTreeMap;
use std::sync::Mutex;

/// What a call of the prover may do.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Never unfold a callee in a proof. Counterexamples still do.
    pub summaries_only: bool,
    /// Unfold nothing in a proof, so that the facts alone are a model of the clauses.
    pub facts_only: bool,
    /// The most that one query may cost, and the deadline for all of them.
    pub budget: Budget,
    /// About how many steps and variables unfolding or unrolling may put into a query.
    pub max_size: usize,
    /// How many turns of loops and recursive calls a counterexample may nest.
    pub max_depth: usize,
    /// Soon give up on a claim whose quantifiers need many instances, since more facts are to come.
    #[doc(hidden)]
    pub is_hasty: bool,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            summaries_only: false,
            facts_only: false,
            budget: Budget::default(),
            max_size: 10_000,
            max_depth: 128,
            is_hasty: false,
        }
    }
}

impl Options {
    fn unfolding(&self) -> Unfolding {
        match (self.facts_only, self.summaries_only) {
            (true, _) => Unfolding::Facts,
            (false, true) => Unfolding::Joins,
            (false, false) => Unfolding::Calls,
        }
    }
}

/// What is known of one relation.
#[derive(Default)]
struct Knowledge {
    facts: Vec<Established>,
    /// Whether it lacks something that the certificate was entitled to count on.
    is_weakened: bool,
}

/// What the proof of a claim took beyond the facts.
#[derive(Clone, Default)]
struct Argument {
    induction: Induction,
    /// As in a [`Goal`].
    descent: Option<Term>,
    scheme: Option<Scheme>,
}

/// Proves things of one system, and remembers what it has proved.
///
/// Threads may share it, each working on a component whose callees are done.
pub struct Prover<'a> {
    graph: Graph<'a>,
    pool: &'a Pool,
    relations: Vec<Mutex<Knowledge>>,
    /// For each obligation, how it was proved.
    proofs: Vec<Mutex<Option<Method>>>,
    /// By obligation.
    arguments: Mutex<BTreeMap<usize, Argument>>,
    /// For each recursive item that is known to terminate, its measure: integers over its parameters. Cut off below at -1, they
    /// fall lexicographically.
    measures: Mutex<BTreeMap<usize, Vec<Term>>>,
    /// Present if the pool has a cache.
    memory: Option<Memory<'a>>,
}

impl<'a> Prover<'a> {
    /// A prover that knows nothing yet.
    pub fn new(system: &'a System, pool: &'a Pool) -> Prover<'a> {
        let relations = system.relations.iter().map(|_| Mutex::default()).collect();
        let proofs = system.obligations.iter().map(|_| Mutex::default()).collect();
        let memory = pool.cache.as_ref().map(|cache| Memory::new(system, cache));
        let (arguments, measures) = Default::default();
        Prover { graph: Graph::new(system), pool, relations, proofs, arguments, measures, memory }
    }

    /// A prover for this system with more lemmas after its items. It starts with the facts established here, unless the
    /// system differs in some other way.
    #[doc(hidden)]
    pub fn for_more_lemmas<'b>(&self, system: &'b System) -> Prover<'b>
    where
        'a: 'b,
    {
        let (prover, own): (Prover, &System) = (Prover::new(system, self.pool), self.graph.system);
        let is_same = |item: usize| crate::cache::outline(own, item) == crate::cache::outline(system, item);
        let is_longer: bool = system.relations.len() == own.relations.len() && system.items.len() >= own.items.len();
        if is_longer && (0..own.items.len()).all(is_same) {
            for (relation, known) in prover.relations.iter().enumerate() {
                lock(known).facts = self.established(relation);
            }
            prover.graph.trust.adopt(&self.graph.trust);
        }
        prover
    }

    /// Establishes the greatest inductive subset of the certificate, the contracts and the candidates, then decides
    /// the claims.
    ///
    /// `component` is one of [`System::components`]. Facts about other components' relations are ignored. It may be
    /// proved again with more facts: what was established stays, and only what is open costs anything.
    pub fn prove(&self, component: &[usize], certificate: &[Fact], candidates: &[Fact], options: &Options) -> Outcome {
        let system = self.graph.system;
        let obligations = self.owned(component, |item| &item.obligations);
        let relations = self.owned(component, |item| &item.relations);
        let conjuncts = certificate.iter().flat_map(|Fact { relation, formula }| {
            formula.conjuncts().iter().map(|formula| Fact { relation: *relation, formula: formula.clone() })
        });
        let contracts = obligations.iter().filter_map(|obligation| system.obligations[*obligation].contract.clone());
        let proposed = (conjuncts.map(|fact| (fact, Origin::Certificate)))
            .chain(contracts.map(|fact| (fact, Origin::Contract)))
            .chain(component.iter().flat_map(|item| self.implicit(*item)))
            .chain(candidates.iter().map(|fact| (fact.clone(), Origin::Candidate)))
            .filter(|(fact, origin)| *origin == Origin::Contract || relations.binary_search(&fact.relation).is_ok());
        let proposed: Vec<(Fact, Origin)> = proposed.collect();
        // The cache keeps no measures and no inductions.
        let outcome: Outcome = match self.memory.as_ref().filter(|_| !component.iter().any(|it| self.may_recurse(*it)))
        {
            Some(memory) => memory.prove(self, component, &proposed, options),
            None => self.establish(component, &proposed, &mut Decider::new(self, options)),
        };
        self.extend_trust(component, &obligations);
        outcome
    }

    /// What needs no inference: that a recursive function's result has its type, and what is assumed of an arbitrary one.
    fn implicit(&self, item: usize) -> Vec<(Fact, Origin)> {
        let (system, Item { summary, rules, params, .. }) = (self.graph.system, &self.graph.system.items[item]);
        let (Some(relation), [rule]) = (*summary, &system.rules[rules.clone()]) else { return Vec::new() };
        let Some(result) = system.generic_atom(relation).args.get(params.len()).cloned() else { return Vec::new() };
        let is_assumption = |step: &Step| {
            matches!(step, Step::Assume(_) | Step::Derive(_)) || matches!(step, Step::Any(var) if *var == params.len())
        };
        let formula: Term = match rule.conclusions()[..] {
            _ if self.graph.trust.is_function(system, item) => result.ty().holds_of(&result),
            [atom]
                if atom.args.last() == Some(&result)
                    && rule.vars.len() == atom.args.len()
                    && rule.steps.iter().all(is_assumption) =>
            {
                Term::and(
                    rule.steps
                        .iter()
                        .filter(|it| matches!(it, Step::Assume(_)))
                        .flat_map(Step::terms)
                        .filter(|it| it.mentions(params.len()))
                        .cloned(),
                )
            }
            _ => Term::bool(true),
        };
        formula
            .conjuncts()
            .iter()
            .map(|formula| (Fact { relation, formula: formula.clone() }, Origin::Candidate))
            .collect()
    }

    /// Lets later proofs use what a component defines, as far as its obligations are proved.
    fn extend_trust(&self, component: &[usize], obligations: &[usize]) {
        let (system, trust) = (self.graph.system, &self.graph.trust);
        let proved: Vec<usize> = obligations.iter().copied().filter(|at| lock(&self.proofs[*at]).is_some()).collect();
        proved
            .iter()
            .filter_map(|at| trust.conclusion(system, *at))
            .for_each(|position| trust.admit_conclusion(position));
        let is_total = |item: &usize| trust.is_function(system, *item) && trust.knows_all_for(system, *item, component);
        if proved.len() == obligations.len() && component.iter().all(is_total) {
            for &item in component {
                let facts: Term = Term::and(system.items[item].summary.into_iter().flat_map(|it| self.formulas(it)));
                trust.admit_function(item, Total { required: system.required(item), facts });
            }
        }
    }

    /// Whether proofs about an item know all the functions that it mentions.
    #[doc(hidden)]
    pub fn knows_functions_of(&self, item: usize) -> bool {
        self.graph.trust.knows_all_for(self.graph.system, item, &[])
    }

    /// The functions and lemmas that an item mentions.
    #[doc(hidden)]
    pub fn needs(&self, item: usize) -> impl Iterator<Item = usize> {
        self.graph.trust.needs[item].iter().copied()
    }

    /// The work of [`Prover::prove`]. The facts of the certificate come first among those proposed.
    fn establish(&self, component: &[usize], proposed: &[(Fact, Origin)], decider: &mut Decider) -> Outcome {
        let system = self.graph.system;
        let obligations = self.owned(component, |item| &item.obligations);
        let relations = self.owned(component, |item| &item.relations);
        // A certificate usually stands alone, and a hard contract among the hypotheses could only get in its way.
        let certified = proposed.iter().take_while(|(_, origin)| *origin == Origin::Certificate).count();
        if certified < proposed.len() {
            Houdini::new(self, &relations, &proposed[..certified]).run(decider, false);
        }
        let (certificate, fallen) = Houdini::new(self, &relations, proposed).run(decider, true);

        if component.iter().any(|item| self.may_recurse(*item)) {
            self.prove_termination(component, decider);
            self.prove_cycle_of_lemmas(component, decider);
        }

        let mut verdicts: BTreeMap<usize, Verdict> = BTreeMap::new();
        let mut claims: BTreeMap<usize, Vec<(usize, Goal)>> = BTreeMap::new();
        for &obligation in &obligations {
            let verdict = match (*lock(&self.proofs[obligation]), &system.obligations[obligation].contract) {
                (Some(method), _) => {
                    verdicts.insert(obligation, Verdict::Proved(method));
                    continue;
                }
                (None, Some(contract)) => match self.methods(contract) {
                    Some(methods) => Verdict::Proved(methods.into_iter().max().unwrap_or_default()),
                    None => Verdict::Open(fallen.get(contract).cloned().unwrap_or(Doubt::NotImplied)),
                },
                (None, None) => Verdict::Proved(Method::default()),
            };
            verdicts.insert(obligation, verdict);
            for head in &self.graph.claims[obligation] {
                claims.entry(head.rule).or_default().push((obligation, Goal::claim(head.site)));
            }
        }
        for (rule, claims) in claims {
            let (obligations, goals): (Vec<usize>, Vec<Goal>) = claims.into_iter().unzip();
            let decided = decider.decide(rule, &goals, &|relation| self.formulas(relation)).verdicts;
            for (obligation, verdict) in obligations.into_iter().zip(decided) {
                verdicts.entry(obligation).and_modify(|so_far| *so_far = both(so_far.clone(), verdict));
            }
        }
        for (obligation, verdict) in verdicts.iter_mut().filter(|(_, verdict)| matches!(verdict, Verdict::Open(_))) {
            self.by_induction(*obligation, decider).into_iter().for_each(|method| *verdict = Verdict::Proved(method));
        }
        self.conclude(&relations, certificate, verdicts.into_iter().collect())
    }

    /// Records the verdicts of the component that has these relations.
    fn conclude(&self, relations: &[usize], certificate: Acceptance, obligations: Vec<(usize, Verdict)>) -> Outcome {
        self.record_proofs(&obligations);
        let established = relations.iter().flat_map(|relation| self.established(*relation)).collect();
        Outcome { certificate, obligations, established }
    }

    /// The facts established of a relation so far.
    pub fn established(&self, relation: usize) -> Vec<Established> {
        lock(&self.relations[relation]).facts.clone()
    }

    /// Takes an outcome as proved, without any check. It must come from the same component of an equal system.
    #[deprecated(note = "it can insert facts that were never proved; `Pool::with_cache` reuses proofs safely")]
    pub fn restore(&self, outcome: &Outcome) {
        for established in outcome.established.iter().filter(|established| self.methods(&established.fact).is_none()) {
            lock(&self.relations[established.fact.relation]).facts.push(established.clone());
        }
        self.record_proofs(&outcome.obligations);
    }

    fn record_proofs(&self, verdicts: &[(usize, Verdict)]) {
        for (obligation, verdict) in verdicts {
            if let Verdict::Proved(method) = verdict {
                *lock(&self.proofs[*obligation]) = Some(*method);
            }
        }
    }

    /// The indices of one kind that a component's items own, in order.
    fn owned(&self, component: &[usize], part: impl Fn(&Item) -> &std::ops::Range<usize>) -> Vec<usize> {
        let items = component.iter().map(|item| &self.graph.system.items[*item]);
        let mut indices: Vec<usize> = items.flat_map(|item| part(item).clone()).collect();
        indices.sort_unstable();
        indices
    }

    fn formulas(&self, relation: usize) -> Vec<Term> {
        lock(&self.relations[relation]).facts.iter().map(|established| established.fact.formula.clone()).collect()
    }

    /// How a fact was established, if it was.
    fn methods(&self, fact: &Fact) -> Option<Vec<Method>> {
        let known = lock(&self.relations[fact.relation]);
        known.facts.iter().find(|established| established.fact == *fact).map(|established| established.methods.clone())
    }
}

/// The verdict on a conjunction.
fn both(left: Verdict, right: Verdict) -> Verdict {
    match (left, right) {
        (Verdict::Proved(left), Verdict::Proved(right)) => Verdict::Proved(left.max(right)),
        (Verdict::Open(doubt), _) | (_, Verdict::Open(doubt)) => Verdict::Open(doubt),
    }
}
