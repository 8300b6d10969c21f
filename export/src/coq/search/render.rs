//! The part of a search that led to its contradiction, as a proof term.
//!
//! Literals are derived one after another. A negative one is a function into `False`. A positive one is handed to the rest of
//! the proof, which thereby refutes its opposite. A learnt nogood is a local function.

use super::arithmetic::is_ring;
use super::nodes::{Link, Rule};
use super::sat::{Literal, Nogood, Origin};
use super::{Reason, Search};
use crate::coq::formula::{any, implies, not};
use crate::coq::proof::{Mentions, Name, Proof, Word, by};
use oblige_ir::op::Op;
use oblige_ir::term::{Term, TermKind};
use std::collections::{HashMap, HashSet};

/// An atom with a variable for each term that its theory does not look into. Those terms are added to the list.
pub(super) fn generalised(term: &Term, atoms: &mut Vec<Term>) -> Term {
    match term.kind() {
        TermKind::Int(_) | TermKind::String(_) => term.clone(),
        TermKind::Apply(op, _) if is_ring(op) || matches!(op, Op::Compare(_) | Op::Matches(_) | Op::Concat) => {
            term.map_parts(|operand| generalised(operand, atoms))
        }
        _ => {
            let known = atoms.iter().position(|atom| atom == term);
            atoms.extend(known.is_none().then(|| term.clone()));
            Term::var(known.unwrap_or(atoms.len() - 1), term.ty().clone())
        }
    }
}

/// A step that the rest of a proof comes after.
enum Line {
    Let(Name, Option<Term>, Proof),
    /// A proof of `False` in which the first name refutes a formula. The rest gets the formula under the second name.
    Hand(Name, Name, Term, Proof),
}

fn after(lines: Vec<Line>, last: Proof) -> Proof {
    lines.into_iter().rfold(last, |rest, line| match line {
        Line::Let(name, formula, value) => rest.given(name, formula.as_ref(), value),
        Line::Hand(refuter, name, formula, proof) => proof.given(refuter, None, rest.assuming(name, &formula)),
    })
}

/// Writes the lines of a proof, each after those that it needs.
struct Writer<'w> {
    search: &'w Search<'w>,
    next: Name,
    lines: Vec<Line>,
    /// The literals and the learnt nogoods that are in scope.
    literals: HashMap<Literal, Name>,
    learnt: HashMap<usize, Name>,
}

impl Search<'_> {
    pub(super) fn render(self, conflict: usize) -> Proof {
        let (lines, literals, learnt) = Default::default();
        let mut writer: Writer = Writer { search: &self, next: self.supply.names, lines, literals, learnt };
        writer.prepare(conflict, &|_| false);
        let last: Proof = writer.application(conflict, None);
        let (mut proof, next): (Proof, Name) = (after(writer.lines, last).shrunk(), writer.next);
        self.supply.names = next;
        let mut used: Mentions = proof.mentions();
        for opening in self.openings.into_iter().rev() {
            if used.names.contains(&opening.name) || opening.vars.clone().any(|var| used.vars.contains(&var)) {
                let lemma: Proof = Proof::Lemma(opening.lemma);
                used.add(&lemma);
                proof = lemma.on([Proof::Fix(opening.vars, Proof::Refute(opening.name, proof.into()).into())]);
            }
        }
        proof
    }
}

impl Writer<'_> {
    fn name(&mut self) -> Name {
        self.next += 1;
        self.next - 1
    }

    /// Gives a literal a name.
    fn bind(&mut self, literal: Literal) -> Name {
        let name: Name = self.name();
        self.literals.insert(literal, name);
        name
    }

    fn formula(&self, literal: Literal) -> Term {
        let term: Term = self.search.nodes[literal.node].term.clone();
        if literal.holds { term } else { not(term) }
    }

    /// A nogood applied to the proofs of its literals. It is to derive the opposite of the `open` one, if there is one.
    fn application(&mut self, index: usize, open: Option<Literal>) -> Proof {
        let Nogood { literals, origin } = &self.search.sat.nogoods[index];
        let mut slots: Vec<Proof> = literals.iter().map(|literal| Proof::Name(self.literals[literal])).collect();
        match origin {
            Origin::Learnt(..) => Proof::Name(self.learnt[&index]).on(slots),
            Origin::Given(Reason::Rule(rule)) => self.rule(*rule, literals, &slots),
            Origin::Given(Reason::Fact(proof)) => slots.remove(0).on([proof.clone()]),
            Origin::Given(Reason::Link(link)) => self.link(link, literals[0].holds, slots.remove(0), slots.remove(0)),
            Origin::Given(Reason::Languages(proof)) => Proof::Lemma(proof.clone()).on(slots),
            Origin::Given(Reason::Tactic(tactic)) => {
                let concluded: Option<usize> = (0..literals.len())
                    .filter(|at| !literals[*at].holds)
                    .max_by_key(|at| (Some(literals[*at]) == open, std::cmp::Reverse(literals[*at].node)));
                let mut atoms: Vec<Term> = Vec::new();
                let mut general = |literal: Literal| generalised(&self.search.nodes[literal.node].term, &mut atoms);
                let conclusion: Term = concluded.map_or(any([]), |at| general(literals[at]));
                let others = (0..literals.len()).filter(|at| Some(*at) != concluded).map(|at| literals[at]);
                let premises: Vec<Term> =
                    others.map(|it| if it.holds { general(it) } else { not(general(it)) }).collect();
                let statement: Term = premises.into_iter().rfold(conclusion, |rest, premise| implies(premise, rest));
                let lemma =
                    [Word::Schema(statement, (*tactic).into())].into_iter().chain(atoms.into_iter().map(Word::Term));
                let denial: Option<Proof> = concluded.map(|at| slots.remove(at));
                denial.into_iter().fold(Proof::Lemma(lemma.collect()).on(slots), |proof, denial| denial.on([proof]))
            }
        }
    }

    fn rule(&mut self, rule: Rule, literals: &[Literal], slots: &[Proof]) -> Proof {
        let (slot, [x, y]) = (|at: usize| slots[at].clone(), [self.name(), self.name()]);
        let function = |name: Name, body: Proof| Proof::Assume(name, None, body.into());
        let refuted = |name: Name, at: usize| slot(at).on([Proof::Name(name)]);
        let vacuous = |name: Name, at: usize| function(name, refuted(name, at).absurd());
        match rule {
            Rule::Truth => slot(0).on([Proof::Lemma(by("Logic.I", []))]),
            Rule::Falsity => slot(0),
            Rule::Negation => slot(0).on([slot(1)]),
            Rule::Part(at) => Proof::split(slot(0), None, vec![(at, x)], refuted(x, 1)),
            Rule::Both => slot(0).on([Proof::all([slot(1), slot(2)])]),
            Rule::Side(at) => slot(0).on([slot(1).among(at, 2)]),
            Rule::Cases => Proof::Cases(slot(0).into(), vec![(x, refuted(x, 1)), (y, refuted(y, 2))]),
            Rule::Vacuous => slot(0).on([vacuous(x, 1)]),
            Rule::Outright => slot(0).on([function(x, slot(1))]),
            Rule::Consequence => slot(2).on([slot(0).on([slot(1)])]),
            Rule::Direction(at) => {
                let (from, to): (usize, usize) = if literals[1].holds { (1, 2) } else { (2, 1) };
                Proof::split(slot(0), None, vec![(at, x)], slot(to).on([Proof::Name(x).on([slot(from)])]))
            }
            Rule::Alike(true) => slot(0).on([Proof::all([function(x, slot(2)), function(y, slot(1))])]),
            Rule::Alike(false) => slot(0).on([Proof::all([vacuous(x, 1), vacuous(y, 2)])]),
        }
    }

    fn link(&mut self, link: &Link, holds: bool, atom: Proof, formula: Proof) -> Proof {
        let name: Name = self.name();
        match (link, holds) {
            (Link::Same, true) => formula.on([atom]),
            (Link::Same, false) => atom.on([formula]),
            (Link::Instance(element), true) => formula.on([atom.on([Proof::Term(element.clone())])]),
            (Link::Instance(element), false) => atom.on([Proof::Build(by("ex'i", [element]), vec![formula])]),
            (Link::Fact(relation, at), _) => {
                Proof::split(atom, Some(*relation), vec![(*at, name)], formula.on([Proof::Name(name)]))
            }
            (Link::Witnesses(terms), _) => {
                atom.on([Proof::Assume(name, None, Proof::Name(name).at(terms).on([formula]).into())])
            }
        }
    }

    /// Derives a literal from the nogood with its opposite.
    fn derive(&mut self, literal: Literal, nogood: usize) -> Line {
        let formula: Term = self.search.nodes[literal.node].term.clone();
        let opposite: Name = self.name();
        let outer: Option<Name> = self.literals.insert(!literal, opposite);
        let application: Proof = self.application(nogood, Some(!literal));
        self.literals.remove(&!literal);
        self.literals.extend(outer.map(|name| (!literal, name)));
        match literal.holds {
            true => Line::Hand(opposite, self.bind(literal), formula, application),
            false => Line::Let(self.bind(literal), None, application.assuming(opposite, &formula)),
        }
    }

    /// Brings into scope a nogood, and those of its literals that are not local.
    fn prepare(&mut self, index: usize, is_local: &dyn Fn(usize) -> bool) {
        let Nogood { literals, origin } = &self.search.sat.nogoods[index];
        for &literal in literals.iter().filter(|literal| !is_local(literal.node)) {
            if !self.literals.contains_key(&literal) {
                let reason: usize = self.search.sat.reason(literal.node).expect("what holds outright has a reason");
                self.prepare(reason, &|node| node == literal.node);
                let line: Line = self.derive(literal, reason);
                self.lines.push(line);
            }
        }
        let (Origin::Learnt(steps, conflict), false) = (origin, self.learnt.contains_key(&index)) else { return };
        let own: Vec<Literal> = literals.iter().chain(steps.iter().map(|step| &step.0)).copied().collect();
        let local: HashSet<usize> = own.iter().map(|it| it.node).collect();
        for used in steps.iter().map(|step| &step.1).chain([conflict]) {
            self.prepare(*used, &|node| local.contains(&node));
        }
        let outer: Vec<(Literal, Name)> = own.iter().filter_map(|it| self.literals.remove_entry(it)).collect();
        let parameters: Vec<(Name, Term)> = literals.iter().map(|it| (self.bind(*it), self.formula(*it))).collect();
        let lines: Vec<Line> = steps.iter().map(|(literal, nogood)| self.derive(*literal, *nogood)).collect();
        let body: Proof = after(lines, self.application(*conflict, None));
        own.iter().for_each(|literal| _ = self.literals.remove(literal));
        self.literals.extend(outer);
        let name: Name = self.name();
        self.learnt.insert(index, name);
        self.lines.push(Line::Let(
            name,
            None,
            parameters.iter().rfold(body, |body, (name, it)| body.assuming(*name, it)),
        ));
    }
}
