//! Propositions as the variables of the search, and the nogoods that tie them together.

use super::sat::Literal;
use super::{Axiom, Opening, Reason, Search};
use crate::coq::formula::{all, any, connect};
use crate::coq::proof::{Name, Proof, Word};
use oblige_ir::op::{Cmp, Op};
use oblige_ir::term::Term;
use oblige_ir::types::Type;

#[derive(Clone, Copy)]
pub(super) enum Shape {
    Atom,
    Constant,
    Not(usize),
    And(usize, usize),
    Or(usize, usize),
    Implies(usize, usize),
    Iff(usize, usize),
}

/// A proposition.
pub(super) struct Node {
    pub term: Term,
    pub shape: Shape,
    /// How many instances of quantifiers led to it.
    pub generation: usize,
    /// For an atom that is false, and one that is true: the formulas that then matter, once they are known.
    consequences: [Option<Vec<usize>>; 2],
}

/// A law of a connective. Its nogood has the connective first, and then the operands that it is about.
#[derive(Clone, Copy)]
pub(super) enum Rule {
    Truth,
    Falsity,
    /// The connective is applied to the operand.
    Negation,
    /// A conjunction holds, and this part does not.
    Part(usize),
    Both,
    /// A disjunction fails, and this part holds.
    Side(usize),
    Cases,
    Vacuous,
    Outright,
    Consequence,
    /// An equivalence holds, and so does this side alone.
    Direction(usize),
    /// It fails, though both sides are true or both false.
    Alike(bool),
}

/// How an atom gives a formula its own truth value.
#[derive(Clone)]
pub(super) enum Link {
    /// The formula is its definition.
    Same,
    /// It is a quantifier, and the formula is what it says of this element.
    Instance(Term),
    /// It has the facts of a relation, and the formula is one of them.
    Fact(usize, usize),
    /// It has witnesses, and the formula is what it says of these.
    Witnesses(Vec<Term>),
}

/// The truth values of a connective and its operands that a rule excludes.
type Signs = [Option<bool>; 3];

const T: Option<bool> = Some(true);
const F: Option<bool> = Some(false);

/// Says whether the node is new.
fn add_once(nodes: &mut Vec<usize>, node: usize) -> bool {
    let is_new: bool = !nodes.contains(&node);
    nodes.extend(is_new.then_some(node));
    is_new
}

impl Search<'_> {
    pub(super) fn consequences(&mut self, atom: Literal) -> &mut Vec<usize> {
        if self.nodes[atom.node].consequences[usize::from(atom.holds)].is_none() {
            self.nodes[atom.node].consequences[usize::from(atom.holds)] = Some(Vec::new());
            self.generation = self.nodes[atom.node].generation;
            self.add_axioms(atom);
        }
        self.nodes[atom.node].consequences[usize::from(atom.holds)].get_or_insert_default()
    }

    /// Asserts a formula that has this proof, and returns its node.
    pub(super) fn fact(&mut self, formula: &Term, proof: Proof) -> usize {
        let node: usize = self.node(formula);
        if self.facts.insert(node) {
            self.sat.add(vec![!Literal::of(node)], Reason::Fact(proof));
        }
        node
    }

    /// Makes a node matter whenever an atom does. Says whether that is new.
    fn follow(&mut self, atom: Literal, node: usize) -> bool {
        let known: &mut Vec<usize> = self.consequences(atom);
        add_once(known, node)
    }

    /// The same for a true formula.
    pub(super) fn attach(&mut self, atom: Literal, axiom: Axiom) -> bool {
        self.attach_at(atom, axiom, self.nodes[atom.node].generation)
    }

    pub(super) fn attach_at(&mut self, atom: Literal, (formula, proof): Axiom, generation: usize) -> bool {
        self.generation = generation;
        let node: usize = self.fact(&formula, Proof::Lemma(proof));
        self.follow(atom, node)
    }

    /// The same for a formula that has the atom's truth value.
    pub(super) fn link(&mut self, atom: Literal, formula: &Term, link: Link) -> bool {
        let node: usize = self.node(formula);
        let is_new: bool = self.follow(atom, node);
        if is_new {
            self.sat.add(vec![atom, Literal { node, holds: !atom.holds }], Reason::Link(link));
        }
        is_new
    }

    /// Asserts a true formula that always matters. Says whether it is new.
    pub(super) fn add_root(&mut self, (formula, proof): Axiom) -> bool {
        let node: usize = self.fact(&formula, Proof::Lemma(proof));
        add_once(&mut self.roots, node)
    }

    /// Applies a lemma that brings variables of these types, and asserts what it says of them wherever an atom matters.
    pub(super) fn open(&mut self, atom: Literal, lemma: Vec<Word>, types: &[Type], said: impl FnOnce(&[Term]) -> Term) {
        let ((vars, witnesses), name): (_, Name) = (self.supply.fresh(types), self.supply.name());
        self.openings.push(Opening { lemma, vars, name });
        let node: usize = self.fact(&said(&witnesses), Proof::Name(name));
        self.follow(atom, node);
    }

    /// The node of a proposition. A conjunction or disjunction nests to the right, as in Coq.
    pub(super) fn node(&mut self, term: &Term) -> usize {
        if let Some(node) = self.numbers.get(term) {
            return *node;
        }
        let normal: Term = self.normaliser.normal(term, self.predicates);
        let normal: Term = self.tested(&normal).unwrap_or(normal);
        if normal != *term {
            let node: usize = self.node(&normal);
            self.numbers.insert(term.clone(), node);
            return node;
        }
        let shape: Shape = match term.application() {
            Some((Op::And | Op::Or, [])) => Shape::Constant,
            Some((op @ (Op::And | Op::Or), [first, rest @ ..])) => {
                let (first, rest) = (self.node(first), self.node(&connect(op.clone(), rest.iter().cloned())));
                if *op == Op::And { Shape::And(first, rest) } else { Shape::Or(first, rest) }
            }
            Some((Op::Not, [operand])) => Shape::Not(self.node(operand)),
            Some((Op::Implies, [a, b])) => Shape::Implies(self.node(a), self.node(b)),
            Some((Op::Compare(Cmp::Eq), [a, b])) if a.is_proposition() => Shape::Iff(self.node(a), self.node(b)),
            _ => Shape::Atom,
        };
        let node: usize = self.nodes.len();
        self.nodes.push(Node { term: term.clone(), shape, generation: self.generation, consequences: [None, None] });
        self.numbers.insert(term.clone(), node);
        self.sat.add_variable();
        self.add_rules(node);
        node
    }

    /// What a test of a value that has just been built computes to.
    pub(super) fn tested(&self, test: &Term) -> Option<Term> {
        let (Op::Is(tested), [sum]) = test.application()? else { return None };
        let (Op::Construct(built), _) = self.normaliser.view(sum).application()? else { return None };
        Some(if tested == built { all([]) } else { any([]) })
    }

    /// Adds the nogoods that define a connective.
    fn add_rules(&mut self, node: usize) {
        use Rule::*;
        let (operands, rules): (Vec<usize>, &[(Rule, Signs)]) = match self.nodes[node].shape {
            Shape::Atom => return,
            Shape::Constant => match self.nodes[node].term.application() {
                Some((Op::And, _)) => (vec![], &[(Truth, [F, None, None])]),
                _ => (vec![], &[(Falsity, [T, None, None])]),
            },
            Shape::Not(a) => (vec![a], &[(Negation, [T, T, None]), (Negation, [F, F, None])]),
            Shape::And(a, b) => (vec![a, b], &[(Part(0), [T, F, None]), (Part(1), [T, None, F]), (Both, [F, T, T])]),
            Shape::Or(a, b) => (vec![a, b], &[(Side(0), [F, T, None]), (Side(1), [F, None, T]), (Cases, [T, F, F])]),
            Shape::Implies(a, b) => {
                (vec![a, b], &[(Vacuous, [F, F, None]), (Outright, [F, None, T]), (Consequence, [T, T, F])])
            }
            Shape::Iff(a, b) => (
                vec![a, b],
                &[
                    (Direction(0), [T, T, F]),
                    (Direction(1), [T, F, T]),
                    (Alike(true), [F, T, T]),
                    (Alike(false), [F, F, F]),
                ],
            ),
        };
        for (rule, signs) in rules {
            let nodes = [&node].into_iter().chain(&operands);
            let literals = nodes.zip(signs).filter_map(|(&node, sign)| sign.map(|holds| Literal { node, holds }));
            self.sat.add(literals.collect(), Reason::Rule(*rule));
        }
    }
}
