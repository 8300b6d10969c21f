//! What to try when the splits are done and arithmetic has a model. Each method says whether it added anything.
//!
//! This stays apart from the certifier's instances: each one here comes with the proof term that Coq checks.

use super::arithmetic::Constraint;
use super::axioms::{Axiom, by, schema, string_code};
use super::sat::Literal;
use super::{Search, Word};
use crate::coq::formula::{code, compare, equal, implies, instance, map_operands, test, within};
use oblige_certify::solver::{Budget, Session};
use oblige_ir::Int;
use oblige_ir::op::{Cmp, Op, Quantifier, Range};
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::Type;
use std::collections::{HashMap, HashSet};

/// How often the indices that instances bring may give further instances.
const MAX_GENERATION: usize = 4;

/// A place where a quantifier's body reads a container of some type at `offset + k`, or at `offset - k`.
#[derive(PartialEq)]
struct Pattern {
    container: Type,
    offset: Term,
    is_reversed: bool,
}

impl Search<'_> {
    pub(super) fn add_root(&mut self, (formula, proof): Axiom) -> bool {
        let node = self.fact(&formula, proof);
        let is_new = !self.roots.contains(&node);
        self.roots.extend(is_new.then_some(node));
        is_new
    }

    /// The atoms that speak of their operands, as opposed to standing for another formula.
    fn primitive<'s>(&'s self, atoms: &'s [Literal]) -> impl Iterator<Item = &'s Term> {
        let terms = atoms.iter().map(|atom| &self.nodes[atom.node].term);
        terms.filter(|term| !matches!(term.application(), Some((Op::Predicate(_), _))))
    }

    /// Says that an operation gives equal results where the model gives it equal operands.
    pub(super) fn add_congruences(&mut self, atoms: &[Literal]) -> bool {
        let mut terms = self.subterms(self.primitive(atoms), false);
        let literals: HashMap<Int, Term> = (terms.iter())
            .filter_map(|it| {
                if let TermKind::String(text) = it.kind() { Some((string_code(text), it.clone())) } else { None }
            })
            .collect();
        // On literals these operations compute.
        for at in 0..terms.len() {
            if let Some((Op::Matches(_) | Op::Concat, _)) = terms[at].application() {
                let literal = |text: &Term| literals.get(&self.arithmetic.value(&code(text))).unwrap_or(text).clone();
                terms.push(map_operands(&terms[at], literal));
            }
        }
        let mut first: HashMap<(Op, Vec<Term>, Vec<Int>), Term> = HashMap::new();
        let mut has_grown = false;
        for term in terms {
            let Some((op, operands)) = term.application() else { continue };
            let (fixed, keys) = match op {
                Op::Select | Op::Contains => operands.split_at(1),
                Op::Div | Op::Rem | Op::Concat | Op::Matches(_) => operands.split_at(0),
                _ => continue,
            };
            let values = keys.iter().map(|key| self.arithmetic.value(&code(key))).collect();
            let other = first.entry((op.clone(), fixed.to_vec(), values)).or_insert_with(|| term.clone());
            let Some((_, others)) = other.application().filter(|_| *other != term) else { continue };
            let args: Vec<Term> = [operands, &others[fixed.len()..]].concat();
            let vars = Term::numbered(args.iter().map(Term::ty));
            let (left, right) = vars.split_at(operands.len());
            let apply = |operands: Vec<Term>| Term::apply(op.clone(), operands, term.ty().clone());
            let same = equal(&apply(left.to_vec()), &apply([&left[..fixed.len()], right].concat()));
            let statement = left[fixed.len()..].iter().zip(right).fold(same, |rest, (a, b)| implies(equal(a, b), rest));
            has_grown |= self.add_root(schema(statement, "intros; subst; reflexivity", &args));
        }
        has_grown
    }

    /// Instantiates universal formulas at the indices in use, or failing that at the ends of their ranges and at the
    /// witnesses. Takes only elements that the model has in range and tells from the earlier ones.
    pub(super) fn add_instances(&mut self, atoms: &[Literal]) -> bool {
        let is_universal = |atom: &&Literal| {
            matches!(self.nodes[atom.node].term.kind(),
                TermKind::Quantified { quantifier, .. } if (*quantifier == Quantifier::Forall) == atom.holds)
        };
        let universals: Vec<Literal> = atoms.iter().filter(is_universal).copied().collect();
        if universals.is_empty() {
            return false;
        }
        let mut candidates: Vec<(usize, Literal, Term)> = Vec::new();
        let indices = self.indices(atoms);
        for universal in universals {
            let formula = self.nodes[universal.node].term.clone();
            let TermKind::Quantified { range, body, .. } = formula.kind() else { continue };
            let hole = Term::var(usize::MAX, range.element_type());
            let mut patterns: Vec<Pattern> = Vec::new();
            self.find_patterns(
                &test(Op::And, vec![within(range, &hole), body.instantiate(&hole)]),
                &hole,
                &mut patterns,
            );
            for (generation, container, index) in &indices {
                let matching = patterns.iter().filter(|pattern| pattern.container == *container);
                candidates.extend(matching.map(|pattern| (*generation, universal, pattern.solve(index))));
            }
            if let Range::Between(low, high) = range {
                let ends = [low.clone(), Term::arithmetic(Op::Sub, high.clone(), Term::int(1))];
                let opened = self.openings.iter().filter(|_| patterns.is_empty()).flat_map(|it| it.vars.clone());
                let witnesses = opened.filter(|var| self.vars[*var].ty.is_int()).map(|var| Term::var(var, Type::int()));
                let generation = self.nodes[universal.node].generation + MAX_GENERATION / 2;
                candidates.extend(ends.into_iter().chain(witnesses).map(|element| (generation, universal, element)));
            }
        }
        candidates.sort_by_key(|(generation, ..)| *generation);
        let mut limit: Option<usize> = None;
        for (generation, universal, element) in candidates {
            if generation <= limit.unwrap_or(MAX_GENERATION - 1) && self.instantiate(universal, &element, generation) {
                limit = Some(generation);
            }
        }
        limit.is_some()
    }

    /// Each index or key in use, with its generation and the type of its container.
    fn indices(&self, atoms: &[Literal]) -> Vec<(usize, Type, Term)> {
        let mut atoms: Vec<Literal> = atoms.to_vec();
        atoms.sort_by_key(|atom| self.nodes[atom.node].generation);
        let (mut found, mut seen) = (Vec::new(), HashSet::<(Type, Term)>::new());
        for atoms in atoms.chunk_by(|a, b| self.nodes[a.node].generation == self.nodes[b.node].generation) {
            for term in self.subterms(atoms.iter().map(|atom| &self.nodes[atom.node].term), true) {
                if let Some((Op::Select | Op::Store | Op::Remove | Op::Contains, [container, index, ..])) =
                    self.normaliser.view(&term).application()
                    && seen.insert((container.ty().clone(), index.clone()))
                {
                    found.push((self.nodes[atoms[0].node].generation, container.ty().clone(), index.clone()));
                }
            }
        }
        found
    }

    fn find_patterns(&mut self, formula: &Term, hole: &Term, patterns: &mut Vec<Pattern>) {
        formula.walk(&mut |term| {
            self.visits += 1;
            let mentions = |term: &Term| {
                let mut found = false;
                term.variables(&mut |var| found |= var == usize::MAX);
                found
            };
            match term.application() {
                Some((Op::Predicate(index), args)) if mentions(term) && self.visits < super::MAX_VISITS => {
                    if let Some(body) = &self.predicates[*index].body {
                        self.find_patterns(&body.substitute(args), hole, patterns);
                    }
                }
                Some((Op::Select | Op::Contains, [container, index])) if mentions(index) => {
                    let pattern = slope(index, hole).filter(|slope| slope.abs() == 1).map(|slope| Pattern {
                        container: container.ty().clone(),
                        offset: at_zero(index, hole),
                        is_reversed: slope < 0,
                    });
                    patterns.extend(pattern.filter(|pattern| !patterns.contains(pattern)));
                }
                _ => {}
            }
        });
    }

    fn instantiate(&mut self, universal: Literal, element: &Term, generation: usize) -> bool {
        let formula = self.nodes[universal.node].term.clone();
        let element = self.normaliser.normal(element);
        let mut value = |term: &Term| self.arithmetic.value(&code(&self.normaliser.normal(term)));
        let own = value(&element);
        let done = self.instances.entry(universal.node).or_default();
        // An atom that arithmetic has not met has no value to go by.
        if let TermKind::Quantified { range: Range::Between(low, high), .. } = formula.kind()
            && !(value(low)..value(high)).contains(&own)
            && [low, high, &element].iter().all(|it| self.arithmetic.is_constrained(&self.normaliser.normal(it)))
        {
            return false;
        }
        let is_constrained = self.arithmetic.is_constrained(&code(&element));
        let mut is_same =
            |other: &Term| *other == element || (is_constrained && self.arithmetic.value(&code(other)) == own);
        if done.iter().any(&mut is_same) {
            return false;
        }
        done.push(element.clone());
        self.consequences(universal);
        self.generation = generation.max(self.nodes[universal.node].generation) + 1;
        let instance = instance(&formula, &element);
        let fact = if universal.holds {
            let text = |text: &str| Word::Text(text.into());
            let proof = vec![text("fun all'0 :"), Word::Node(universal.node), text("=> all'0"), Word::Term(element)];
            self.fact(&implies(formula, instance), proof)
        } else {
            let proof =
                vec![Word::Text("Logic.ex_intro".into()), Word::Abstraction(formula.clone()), Word::Term(element)];
            self.fact(&implies(instance, formula), proof)
        };
        self.consequences(universal).push(fact);
        true
    }

    /// Where the constraints contradict each other only by the laws of multiplication, multiplies them.
    pub(super) fn add_products(&mut self, constraints: &[Constraint], session: &mut Session, budget: Budget) -> bool {
        let is_positive = |term: &Term| compare(Cmp::Le, &Term::int(0), term);
        for pairs in self.arithmetic.products(constraints, session, budget) {
            let mut has_grown = false;
            for (a, b) in pairs {
                let product = is_positive(&Term::arithmetic(Op::Mul, a.clone(), b.clone()));
                let formula = implies(is_positive(&a), implies(is_positive(&b), product));
                has_grown |= self.add_root((formula, by("Z.mul_nonneg_nonneg", [&a, &b])));
            }
            if has_grown {
                return true;
            }
        }
        false
    }

    /// Replaces the premises that hold by the clauses that could have derived them.
    pub(super) fn unfold(&mut self, atoms: &[Literal]) -> bool {
        let before = self.unfolded.len();
        for &atom in atoms.iter().filter(|atom| atom.holds) {
            let premise = self.nodes[atom.node].term.clone();
            let Some((Op::Predicate(index), args)) = premise.application() else { continue };
            let Some(body) = self.predicates[*index].witnessed else { continue };
            if self.unfolded.insert(atom.node) {
                let lemma = by(&format!("{}'open", self.vocabulary.predicates[*index]), args);
                let (witnesses, proof) = self.open(lemma, &self.predicates[body].params[args.len()..], Some(*index));
                let cases = test(Op::Predicate(body), [args, &witnesses].concat());
                self.generation = 0;
                let fact = self.fact(&implies(premise, cases), proof);
                self.consequences(atom).push(fact);
            }
        }
        self.unfolded.len() > before
    }
}

impl Pattern {
    /// The element at which the body reads this index.
    fn solve(&self, index: &Term) -> Term {
        match (self.is_reversed, self.offset == Term::int(0)) {
            (false, true) => index.clone(),
            (false, false) => Term::arithmetic(Op::Sub, index.clone(), self.offset.clone()),
            (true, _) => Term::arithmetic(Op::Sub, self.offset.clone(), index.clone()),
        }
    }
}

/// How often the hole is added in a sum, if it stands nowhere else and no quantified variable occurs.
fn slope(index: &Term, hole: &Term) -> Option<i64> {
    match index.application() {
        _ if index == hole => Some(1),
        Some((Op::Add, operands)) => operands.iter().map(|operand| slope(operand, hole)).sum(),
        Some((Op::Sub, [left, right])) => Some(slope(left, hole)? - slope(right, hole)?),
        Some((Op::Neg, [operand])) => Some(-slope(operand, hole)?),
        _ => {
            let mut is_closed = true;
            index.walk(&mut |part| is_closed &= part != hole && !matches!(part.kind(), TermKind::Bound(_)));
            is_closed.then_some(0)
        }
    }
}

fn at_zero(index: &Term, hole: &Term) -> Term {
    if index == hole { Term::int(0) } else { map_operands(index, |operand| at_zero(operand, hole)) }
}
