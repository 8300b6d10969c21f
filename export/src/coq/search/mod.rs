//! Finds a proof that Coq can check without searching.
//!
//! The goal is denied, and a contradiction sought by case splits with learning. Every subformula is a variable of that
//! search. Only those that matter under the current splits are looked into: an equality is taken apart, a read from a
//! container is resolved, a quantifier gets instances, a callee is unfolded. What is left is linear arithmetic, whose
//! contradictions become small lemmas for `lia`, and the languages of strings, whose contradictions Coq computes.

mod arithmetic;
mod axioms;
mod elimination;
mod equality;
mod goal;
mod instances;
mod language;
mod model;
mod nodes;
mod products;
mod render;
mod sat;
mod simplex;
mod strings;
mod symbols;

pub(super) use goal::{Sequent, by_contradiction};
pub(super) use symbols::Calls;

use super::Verified;
use super::facts::{Knowledge, Level};
use super::formula::{Predicate, Table};
use super::normal::Normaliser;
use super::proof::{Name, Proof, Supply, Word};
use super::vocabulary::Vocabulary;
use arithmetic::{Arithmetic, Constraint};
use model::Model;
use nodes::{Link, Node, Rule, Shape};
use oblige_certify::solver::{Budget, Session};
use oblige_ir::horn::Definition;
use oblige_ir::laws::Depth;
use oblige_ir::term::Term;
use oblige_ir::triggers::Trigger;
use sat::{Literal, Sat};
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

/// What every search works with.
pub(super) struct Means<'m, 'a> {
    pub input: &'m Verified<'m>,
    pub vocabulary: &'m Vocabulary,
    pub predicates: &'m Table<Predicate>,
    pub knowledge: &'m [Knowledge],
    pub calls: &'m HashMap<usize, Calls>,
    pub session: &'m mut Session<'a>,
    pub budget: Budget,
}

/// The limits of one search, which also keep its proof small enough to check.
pub(super) struct Effort {
    pub level: Level,
    /// The elements at which the certifier took instances.
    pub hints: Vec<Term>,
    pub is_patient: bool,
}

/// How many conflicts, propositions, models, visits to a proposition and questions about integers a search may have, and
/// what an instance may cost.
struct Limits {
    conflicts: usize,
    nodes: usize,
    models: usize,
    visits: usize,
    questions: usize,
    cost: usize,
}

const QUICK: Limits = Limits { conflicts: 400, nodes: 8_000, models: 60, visits: 2_000_000, questions: 200, cost: 2 };
const PATIENT: Limits =
    Limits { conflicts: 5_000, nodes: 60_000, models: 2_000, visits: 100_000_000, questions: 2_000, cost: 5 };

/// A formula and its proof.
type Axiom = (Term, Vec<Word>);

/// Why a nogood holds.
enum Reason {
    Rule(Rule),
    /// A proof of the one node that the nogood denies.
    Fact(Proof),
    /// The first literal gives the opposite of the second.
    Link(Link),
    /// This tactic proves it, with a variable for each term that is not a sum or a product.
    Tactic(&'static str),
    /// A proof by the module `Lang`, which takes those of the literals.
    Languages(Vec<Word>),
}

/// A lemma that brings new variables, and a hypothesis about them.
struct Opening {
    lemma: Vec<Word>,
    vars: std::ops::Range<usize>,
    name: Name,
}

/// What matters under the current assignment.
#[derive(Default)]
struct Survey {
    atoms: Vec<Literal>,
    /// The best way to satisfy a disjunction that is still open, with its activity.
    split: Option<(usize, Literal)>,
}

struct Search<'s> {
    vocabulary: &'s Vocabulary,
    predicates: &'s Table<Predicate>,
    knowledge: &'s [Knowledge],
    calls: &'s HashMap<usize, Calls>,
    definitions: &'s [Definition],
    effort: &'s Effort,
    supply: &'s mut Supply,
    /// The variables from here on are witnesses.
    first_witness: usize,
    normaliser: &'s mut Normaliser,
    arithmetic: Arithmetic,
    explorer: language::Explorer,
    sat: Sat<Reason>,
    nodes: Vec<Node>,
    numbers: HashMap<Term, usize>,
    /// The facts that always matter.
    roots: Vec<usize>,
    facts: HashSet<usize>,
    openings: Vec<Opening>,
    /// For each quantified node: how to find elements, and those at which it has an instance.
    triggers: HashMap<usize, Rc<[Trigger]>>,
    instances: HashMap<usize, Vec<Term>>,
    /// The cases that have been opened, by node.
    unfolded: HashSet<usize>,
    /// For a sum, the axiom that it has one of its constructors. Every failed test of it needs the same one.
    exhaustions: HashMap<Term, Axiom>,
    /// The generation of new nodes.
    generation: usize,
    visits: usize,
}

impl Effort {
    pub fn quick(level: Level) -> Effort {
        Effort { level, hints: Vec::new(), is_patient: false }
    }

    pub fn patient(level: Level, hints: Vec<Term>) -> Effort {
        Effort { level, hints, is_patient: true }
    }

    fn limits(&self) -> &'static Limits {
        if self.is_patient { &PATIENT } else { &QUICK }
    }
}

/// A proof of `False`. The first hypotheses are looked into first.
fn refute(sequent: &mut Sequent, first_witness: usize, means: &mut Means) -> Option<Proof> {
    let mut search: Search = Search {
        vocabulary: means.vocabulary,
        predicates: means.predicates,
        knowledge: means.knowledge,
        calls: means.calls,
        definitions: &means.input.front.system().definitions,
        effort: sequent.effort,
        supply: sequent.supply,
        first_witness,
        normaliser: sequent.normaliser,
        arithmetic: Arithmetic::default(),
        explorer: language::Explorer::default(),
        sat: Sat::new(),
        nodes: Vec::new(),
        numbers: HashMap::new(),
        roots: Vec::new(),
        facts: HashSet::new(),
        openings: Vec::new(),
        triggers: HashMap::new(),
        instances: HashMap::new(),
        unfolded: HashSet::new(),
        exhaustions: HashMap::new(),
        generation: 0,
        visits: 0,
    };
    for (name, formula) in &sequent.hypotheses {
        let fact: usize = search.fact(formula, Proof::Name(*name));
        search.roots.push(fact);
    }
    let conflict: usize = search.run(means.session, means.budget)?;
    Some(search.render(conflict))
}

impl Search<'_> {
    /// Returns a nogood whose literals all hold outright.
    fn run(&mut self, session: &mut Session, budget: Budget) -> Option<usize> {
        let (limits, mut models): (&Limits, usize) = (self.effort.limits(), 0);
        while self.sat.conflicts < limits.conflicts && self.nodes.len() < limits.nodes && self.visits < limits.visits {
            if let Err(conflict) = self.sat.settle() {
                return Some(conflict);
            } else if budget.expired() || self.arithmetic.questions > limits.questions {
                break;
            }
            let known: usize = self.sat.nogoods.len();
            let Survey { atoms, split } = self.survey();
            if self.sat.nogoods.len() > known {
                continue;
            }
            let constraints = self.arithmetic.constraints(atoms.iter().map(|it| (*it, &self.nodes[it.node].term)));
            if let Some(core) = self.arithmetic.quick_core(&constraints) {
                self.sat.add(core, Reason::Tactic("lia"));
            } else if let Some((_, literal)) = split {
                self.sat.decide(literal);
            } else if let Some((core, proof)) = self.string_conflict(&atoms) {
                self.sat.add(core, Reason::Languages(proof));
            } else if let Some(core) = self.arithmetic.solve(&constraints, session, budget) {
                self.sat.add(core, Reason::Tactic("lia"));
            } else {
                models += 1;
                if models > limits.models || !self.refine(&atoms, &constraints, session, budget) {
                    break;
                }
            }
        }
        None
    }

    /// When the splits are done and arithmetic has a model, adds the cheapest of what that lacks. Says if there was any.
    fn refine(&mut self, atoms: &[Literal], constraints: &[Constraint], session: &mut Session, budget: Budget) -> bool {
        if self.separate(atoms, constraints, false) {
            return true;
        }
        let model: Model = Model::new(self, atoms);
        if self.add_chains(&model, atoms)
            || self.add_congruences(&model)
            || self.close_frames(atoms)
            || self.take_apart(atoms, false)
        {
            return true;
        }
        let candidates: Vec<instances::Candidate> = self.candidates(&model, atoms);
        let (wanted, most): (Vec<symbols::Wanted>, usize) =
            (self.wanted(&model, Depth::Words), self.effort.limits().cost);
        self.add_instances(&model, &candidates, 1)
            || self.add_wanted(&wanted, 0)
            || self.add_multiples(&model)
            || self.unfold(atoms)
            || self.add_wanted(&wanted, 1)
            || self.add_instances(&model, &candidates, most)
            || self.add_remainders(&model, true)
            || self.add_remainders(&model, false)
            || self.add_wanted(&wanted, 2)
            || self.add_wanted(&self.wanted(&model, Depth::Fields), 2)
            || self.add_spellings(atoms)
            || (self.arithmetic.has_products() && self.separate(atoms, constraints, true))
            || self.add_residues(&model)
            || self.add_products(constraints, session, budget)
            || self.add_wanted(&wanted, most)
            || (self.effort.is_patient && self.take_apart(atoms, true))
            || self.add_concatenations(atoms)
    }

    /// Follows the facts down to the atoms that make them true. Adds the consequences of atoms that are new.
    fn survey(&mut self) -> Survey {
        let mut survey = Survey::default();
        let mut seen: Vec<bool> = Vec::new();
        let mut pending: Vec<usize> = self.roots.iter().rev().copied().collect();
        while let Some(node) = pending.pop() {
            self.visits += 1;
            seen.resize(self.nodes.len(), false);
            let Some(holds) = self.sat.value(Literal::of(node)) else { continue };
            if std::mem::replace(&mut seen[node], true) {
                continue;
            }
            let signed = |node: usize, holds: bool| Literal { node, holds };
            let options: [Literal; 2] = match (self.nodes[node].shape, holds) {
                (Shape::Constant, _) => continue,
                (Shape::Atom, _) => {
                    survey.atoms.push(signed(node, holds));
                    pending.extend(self.consequences(signed(node, holds)).iter().rev());
                    continue;
                }
                (Shape::Not(operand), _) => {
                    pending.push(operand);
                    continue;
                }
                (Shape::Iff(left, _), _) if self.sat.value(Literal::of(left)).is_none() => [Literal::of(left); 2],
                (Shape::And(a, b), false) | (Shape::Or(a, b), true) => [signed(a, holds), signed(b, holds)],
                (Shape::Implies(a, b), true) => [signed(a, false), signed(b, true)],
                (Shape::And(a, b) | Shape::Or(a, b) | Shape::Implies(a, b) | Shape::Iff(a, b), _) => {
                    pending.extend([b, a]);
                    continue;
                }
            };
            let with = |value: Option<bool>| options.into_iter().find(|option| self.sat.value(*option) == value);
            if let Some(satisfied) = with(Some(true)) {
                pending.push(satisfied.node);
            } else if let Some(open) = with(None) {
                let activity = self.sat.activity(options[0].node).max(self.sat.activity(options[1].node));
                if survey.split.is_none_or(|(best, _)| activity > best) {
                    survey.split = Some((activity, open));
                }
            }
        }
        survey
    }
}
