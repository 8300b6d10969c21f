//! Finds a proof that Coq can check without searching.
//!
//! The goal is denied, and a contradiction sought by case splits with learning. Every subformula is a variable of that
//! search. Only those that matter under the current splits are looked into: an equality is taken apart, a read from a
//! container is resolved, a quantifier gets instances, a callee is unfolded. What is left is linear arithmetic, whose
//! contradictions become small lemmas for `lia`, and the languages of strings, whose contradictions Coq computes.

mod arithmetic;
mod axioms;
mod elimination;
mod instances;
mod language;
mod normal;
mod render;
mod sat;
mod strings;

pub(super) use render::{Lemmas, Refutation};

use super::formula::{Predicate, connect};
use super::vocabulary::Vocabulary;
use crate::coq::formula::Table;
use arithmetic::Arithmetic;
use normal::Normaliser;
use oblige_certify::solver::{Budget, Session};
use oblige_ir::horn::Variable;
use oblige_ir::op::{Cmp, Op};
use oblige_ir::term::Term;
use sat::{Literal, Sat};
use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

/// The limits of one search, which also keep its proof small enough to check.
const MAX_CONFLICTS: usize = 5_000;
const MAX_NODES: usize = 60_000;
const MAX_MODELS: usize = 400;
const MAX_VISITS: usize = 100_000_000;

/// What is to be proved.
pub(super) struct Sequent<'a> {
    pub vars: &'a [Variable],
    pub lets: Vec<(usize, Term)>,
    /// Each with its name.
    pub hypotheses: Vec<(String, Term)>,
    pub goal: Term,
}

/// A word of a proof term.
#[derive(Clone)]
enum Word {
    Text(String),
    /// The proposition of a node.
    Node(usize),
    Term(Term),
    /// The body of a quantified formula, as a function.
    Abstraction(Term),
    /// A lemma about a formula's variables, and the tactic that proves it.
    Lemma(Term, Cow<'static, str>),
    /// The hypothesis that an [`Opening`] brings.
    Opened(usize),
}

/// Why a nogood holds.
enum Reason {
    /// A lemma about a connective, and the nodes that it connects.
    Rule(&'static str, Vec<usize>),
    /// A proof of the one node that the nogood denies.
    Fact(Vec<Word>),
    Arithmetic,
    /// A proof by the module `Lang`, which takes those of the literals.
    Languages(Vec<Word>),
}

/// A lemma of the module `Rule`, and the signs with which it takes a connective and its operands.
type Rule = (&'static str, [Option<bool>; 3]);

/// A lemma that brings new variables, and a hypothesis about them.
struct Opening {
    lemma: Vec<Word>,
    vars: std::ops::Range<usize>,
    /// The predicate that the lemma is about, unless it is the library's.
    predicate: Option<usize>,
}

#[derive(Clone, Copy)]
enum Shape {
    Atom,
    Constant,
    Not(usize),
    And(usize, usize),
    Or(usize, usize),
    Implies(usize, usize),
    Iff(usize, usize),
}

/// A proposition.
struct Node {
    term: Term,
    shape: Shape,
    /// How many instances of quantifiers led to it.
    generation: usize,
    /// For an atom that is false, and one that is true: the facts that then matter, once they are known.
    consequences: [Option<Vec<usize>>; 2],
}

/// What matters under the current assignment.
#[derive(Default)]
struct Survey {
    atoms: Vec<Literal>,
    /// The best way to satisfy a disjunction that is still open, with its activity.
    split: Option<(usize, Literal)>,
}

struct Search<'a> {
    vocabulary: &'a Vocabulary,
    predicates: &'a Table<Predicate>,
    vars: Vec<Variable>,
    normaliser: Normaliser<'a>,
    arithmetic: Arithmetic,
    explorer: language::Explorer,
    sat: Sat<Reason>,
    nodes: Vec<Node>,
    numbers: HashMap<Term, usize>,
    /// The facts that always matter.
    roots: Vec<usize>,
    facts: HashSet<usize>,
    openings: Vec<Opening>,
    /// The elements at which each quantified node has been instantiated.
    instances: HashMap<usize, Vec<Term>>,
    /// The predicates that have been unfolded into clauses, by node.
    unfolded: HashSet<usize>,
    /// For a sum, the axiom that it has one of its constructors. Every failed test of it needs the same one.
    exhaustions: HashMap<Term, axioms::Axiom>,
    /// The generation of new nodes.
    generation: usize,
    visits: usize,
}

/// Searches for a proof.
pub(super) fn prove(
    sequent: &Sequent,
    vocabulary: &Vocabulary,
    predicates: &Table<Predicate>,
    session: &mut Session,
    budget: Budget,
) -> Option<Refutation> {
    let mut search = Search {
        vocabulary,
        predicates,
        vars: sequent.vars.to_vec(),
        normaliser: Normaliser::new(predicates),
        arithmetic: Arithmetic::default(),
        explorer: language::Explorer::default(),
        sat: Sat::new(),
        nodes: Vec::new(),
        numbers: HashMap::new(),
        roots: Vec::new(),
        facts: HashSet::new(),
        openings: Vec::new(),
        instances: HashMap::new(),
        unfolded: HashSet::new(),
        exhaustions: HashMap::new(),
        generation: 0,
        visits: 0,
    };
    for (var, value) in &sequent.lets {
        search.normaliser.define(Term::var(*var, value.ty().clone()), value);
    }
    let denial = (render::DENIAL.into(), super::formula::not(sequent.goal.clone()));
    for (name, formula) in [&denial].into_iter().chain(&sequent.hypotheses) {
        let fact = search.fact(formula, vec![Word::Text(name.clone())]);
        search.roots.push(fact);
    }
    let conflict = search.run(session, budget)?;
    Some(Refutation::new(search, sequent, conflict))
}

impl Search<'_> {
    /// Returns a nogood whose literals all hold outright.
    fn run(&mut self, session: &mut Session, budget: Budget) -> Option<usize> {
        let mut models = 0;
        while self.sat.conflicts < MAX_CONFLICTS && self.nodes.len() < MAX_NODES && self.visits < MAX_VISITS {
            if budget.expired() {
                break;
            }
            if let Err(conflict) = self.sat.settle() {
                return Some(conflict);
            }
            let known = self.sat.nogoods.len();
            let Survey { atoms, split } = self.survey();
            if self.sat.nogoods.len() > known {
                continue;
            }
            let constraints = self.arithmetic.constraints(atoms.iter().map(|it| (*it, &self.nodes[it.node].term)));
            if let Some(core) = self.arithmetic.quick_core(&constraints) {
                self.sat.add(core, Reason::Arithmetic);
            } else if let Some((_, literal)) = split {
                self.sat.decide(literal);
            } else if let Some((core, proof)) = self.string_conflict(&atoms) {
                self.sat.add(core, Reason::Languages(proof));
            } else if let Some(core) = self.arithmetic.solve(&constraints, session, budget)? {
                self.sat.add(core, Reason::Arithmetic);
            } else {
                models += 1;
                let has_grown = self.add_congruences(&atoms)
                    || self.add_instances(&atoms)
                    || self.add_spellings(&atoms)
                    || self.add_products(&constraints, session, budget)
                    || self.unfold(&atoms)
                    || self.add_concatenations(&atoms);
                if !has_grown || models > MAX_MODELS {
                    break;
                }
            }
        }
        None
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

    fn consequences(&mut self, atom: Literal) -> &mut Vec<usize> {
        if self.nodes[atom.node].consequences[usize::from(atom.holds)].is_none() {
            self.generation = self.nodes[atom.node].generation;
            let facts = self.axioms(atom).into_iter().map(|(formula, proof)| self.fact(&formula, proof)).collect();
            self.nodes[atom.node].consequences[usize::from(atom.holds)] = Some(facts);
        }
        self.nodes[atom.node].consequences[usize::from(atom.holds)].get_or_insert_default()
    }

    /// Asserts a formula that has this proof, and returns its node.
    fn fact(&mut self, formula: &Term, proof: Vec<Word>) -> usize {
        let node = self.node(formula);
        if self.facts.insert(node) {
            self.sat.add(vec![!Literal::of(node)], Reason::Fact(proof));
        }
        node
    }

    /// The node of a proposition. A conjunction or disjunction nests to the right, as in Coq.
    fn node(&mut self, term: &Term) -> usize {
        if let Some(node) = self.numbers.get(term) {
            return *node;
        }
        let shape = match term.application() {
            Some((Op::And | Op::Or, [])) => Shape::Constant,
            Some((op @ (Op::And | Op::Or), [first, rest @ ..])) => {
                let (first, rest) = (self.node(first), self.node(&connect(op.clone(), rest.iter().cloned())));
                if *op == Op::And { Shape::And(first, rest) } else { Shape::Or(first, rest) }
            }
            Some((Op::Not, [operand])) => Shape::Not(self.node(operand)),
            Some((Op::Implies, [a, b])) => Shape::Implies(self.node(a), self.node(b)),
            Some((Op::Compare(Cmp::Eq), [a, b])) if a.is_proposition() => Shape::Iff(self.node(a), self.node(b)),
            _ => match self.normaliser.normal(term) {
                normal if normal == *term => Shape::Atom,
                normal => {
                    let node = self.node(&normal);
                    self.numbers.insert(term.clone(), node);
                    return node;
                }
            },
        };
        let node = self.nodes.len();
        self.nodes.push(Node { term: term.clone(), shape, generation: self.generation, consequences: [None, None] });
        self.numbers.insert(term.clone(), node);
        self.sat.add_variable();
        self.add_rules(node);
        node
    }

    /// Adds the nogoods that define a connective, as the module `Rule` states them.
    fn add_rules(&mut self, node: usize) {
        const T: Option<bool> = Some(true);
        const F: Option<bool> = Some(false);
        let (operands, rules): (Vec<usize>, &[Rule]) = match self.nodes[node].shape {
            Shape::Atom => return,
            Shape::Constant => match self.nodes[node].term.application() {
                Some((Op::And, _)) => (vec![], &[("truth", [F, None, None])]),
                _ => (vec![], &[("falsity", [T, None, None])]),
            },
            Shape::Not(a) => (vec![a], &[("not_e", [T, T, None]), ("not_i", [F, F, None])]),
            Shape::And(a, b) => (vec![a, b], &[("and_l", [T, F, None]), ("and_r", [T, None, F]), ("and_i", [F, T, T])]),
            Shape::Or(a, b) => (vec![a, b], &[("or_l", [F, T, None]), ("or_r", [F, None, T]), ("or_e", [T, F, F])]),
            Shape::Implies(a, b) => {
                (vec![a, b], &[("imp_l", [F, F, None]), ("imp_r", [F, None, T]), ("imp_e", [T, T, F])])
            }
            Shape::Iff(a, b) => {
                (vec![a, b], &[("iff_l", [T, T, F]), ("iff_r", [T, F, T]), ("iff_t", [F, T, T]), ("iff_f", [F, F, F])])
            }
        };
        for (name, signs) in rules {
            let nodes = [&node].into_iter().chain(&operands);
            let literals = nodes.zip(signs).filter_map(|(&node, sign)| sign.map(|holds| Literal { node, holds }));
            self.sat.add(literals.collect(), Reason::Rule(name, operands.clone()));
        }
    }

    /// Applies a lemma that brings these variables. Returns them, and the proof of what it says about them.
    fn open(&mut self, lemma: Vec<Word>, vars: &[Variable], predicate: Option<usize>) -> (Vec<Term>, Vec<Word>) {
        let range = self.vars.len()..self.vars.len() + vars.len();
        self.vars.extend_from_slice(vars);
        let terms = range.clone().map(|var| Term::var(var, self.vars[var].ty.clone())).collect();
        self.openings.push(Opening { lemma, vars: range, predicate });
        (terms, vec![Word::Opened(self.openings.len() - 1)])
    }
}
