//! The fact that one of a relation's clauses derived a tuple. With it a proof can look into a callee, or back past a join.
//!
//! For a loop it says that the tuple agrees, as its frame has it, with one that a clause from outside derived. The witnesses
//! stand under a double negation, so that a proof by contradiction can give them.

use super::Theory;
use crate::coq::clause::{Clause, Premise};
use crate::coq::facts::{Known, Level};
use crate::coq::formula::{Meaning, all, any, equal, proposition, test, value};
use crate::coq::proof::{Proof, Supply};
use oblige_ir::frame::Frame;
use oblige_ir::horn::{RelationKind, System, Variable};
use oblige_ir::op::Op;
use oblige_ir::term::{Term, TermKind};
use oblige_ir::value::Value;
use std::collections::{BTreeMap, BTreeSet};

pub(in crate::coq) struct Cases {
    /// Its position among the relation's facts.
    pub fact: usize,
    /// The predicates that say that some clause derived a tuple, and for a loop the same of one that agrees.
    pub derived: usize,
    pub framed: Option<usize>,
    /// The rule and the variable behind each witness.
    witnesses: Vec<(usize, usize)>,
    /// By clause: a proof of the formula about the witnesses, from the clause's premises.
    proofs: BTreeMap<usize, Proof>,
}

/// A formula, and for each of some clauses a proof of it.
type Ways = (Term, Vec<Proof>);

fn either(ways: Vec<Ways>) -> Ways {
    let (count, formula): (usize, Term) = (ways.len(), any(ways.iter().map(|(formula, _)| formula.clone())));
    let proofs = ways
        .into_iter()
        .enumerate()
        .flat_map(|(at, (_, proofs))| proofs.into_iter().map(move |it| it.among(at, count)));
    (formula, proofs.collect())
}

fn reflexivity() -> Proof {
    Proof::rule("Logic.eq_refl", [])
}

impl Theory<'_> {
    pub(super) fn add_cases(&mut self, relation: usize, frame: Option<&Frame>) {
        let (system, clauses): (&System, &[Clause]) = (self.input.front.system(), &self.clauses.deriving[relation]);
        let own: &[Variable] = &system.relations[relation].params;
        let arguments: Vec<Term> = Term::numbered(own.iter().map(|param| &param.ty));
        let chosen: Vec<usize> = (0..clauses.len()).filter(|at| clauses[*at].enters(frame)).collect();
        let (mut params, mut witnesses, mut ways) = (own.to_vec(), Vec::new(), Vec::<Ways>::new());
        for clauses in Vec::from_iter(chosen.iter().map(|at| &clauses[*at])).chunk_by(|a, b| a.rule == b.rule) {
            let (rule, vars): (usize, &[Variable]) = (clauses[0].rule, &system.rules[clauses[0].rule].vars);
            // A variable that every clause passes on as it is needs no witness.
            let mut values: BTreeMap<usize, Term> = BTreeMap::new();
            for at in (0..own.len()).filter(|at| clauses.iter().all(|it| it.head[*at] == clauses[0].head[*at])) {
                if let TermKind::Var(var) = clauses[0].head[at].kind() {
                    values.entry(*var).or_insert(arguments[at].clone());
                }
            }
            for var in clauses.iter().flat_map(|it| it.variables()).collect::<BTreeSet<usize>>() {
                values.entry(var).or_insert_with(|| {
                    witnesses.push((rule, var));
                    params.push(vars[var].clone());
                    Term::var(params.len() - 1, vars[var].ty.clone())
                });
            }
            let values: Vec<Term> = (0..vars.len()).map(|var| values.remove(&var).unwrap_or(Term::int(0))).collect();
            ways.push(self.ways(clauses, 0, &arguments, &values));
        }
        let (body, proofs): Ways = either(ways);
        let first: usize = self.predicates.own.len();
        let is_loop: bool = matches!(frame, Some(Frame::Loop { .. }));
        let derived: usize = self.witnessed(relation, if is_loop { "entered" } else { "cases" }, params, body, None);
        let framed: Option<usize> = frame.filter(|_| is_loop).map(|frame| {
            let both: Vec<Variable> = [own, own].concat();
            let entered: Vec<Term> = Term::numbered(both.iter().map(|param| &param.ty)).split_off(own.len());
            let body: Term = all([test(Op::Predicate(derived), entered), proposition(frame.formula())]);
            self.witnessed(relation, "cases", both, body, Some(derived))
        });
        let level: Level =
            if system.relations[relation].kind == RelationKind::Summary { Level::Calls } else { Level::Joins };
        let formula: Term = test(Op::Predicate(framed.unwrap_or(derived)), arguments);
        let fact: usize = self.knowledge[relation].add(Known::hidden(formula, level));
        self.owners.extend((first..self.predicates.own.len()).map(|predicate| (predicate, (relation, fact))));
        let proofs: BTreeMap<usize, Proof> = chosen.into_iter().zip(proofs).collect();
        self.cases.insert(relation, Cases { fact, derived, framed, witnesses, proofs });
    }

    /// Declares that a formula holds for some values of the parameters after the relation's own.
    fn witnessed(
        &mut self,
        relation: usize,
        suffix: &str,
        params: Vec<Variable>,
        body: Term,
        entered: Option<usize>,
    ) -> usize {
        let name: String = format!("{}'{suffix}", self.vocabulary.relations[relation]);
        let own: Vec<Variable> = self.input.front.system().relations[relation].params.clone();
        let body: usize = self.declare(format!("{name}'by"), params, Meaning::Body(body));
        self.declare(name, own, Meaning::Witnessed { body, entered })
    }

    /// What some clauses of one rule say after so many premises. Those that they share stand once.
    fn ways(&self, clauses: &[&Clause], depth: usize, arguments: &[Term], values: &[Term]) -> Ways {
        let agree =
            |at: usize, a: &Clause, b: &Clause| a.premises.get(at).is_some_and(|it| b.premises.get(at) == Some(it));
        let end: usize = (depth..).find(|at| !clauses.iter().all(|it| agree(*at, clauses[0], it))).unwrap_or(depth);
        let said = |at: usize| match &clauses[0].premises[at] {
            Premise::Let(var, term) => (equal(&Term::var(*var, term.ty().clone()), term), reflexivity()),
            Premise::Holds(formula) => (formula.clone(), Proof::Name(at)),
            Premise::Derived(atom) => (self.known(atom), Proof::Name(at)),
        };
        let mut shared: Vec<(Term, Proof)> =
            (depth..end).map(said).map(|(it, proof)| (it.substitute(values), proof)).collect();
        if let [clause] = clauses {
            let heads = arguments.iter().zip(clause.head.iter().map(|term| term.substitute(values)));
            shared.extend(heads.filter(|(it, term)| *it != term).map(|(it, term)| (equal(it, &term), reflexivity())));
            let (formulas, proofs): (Vec<Term>, Vec<Proof>) = shared.into_iter().unzip();
            return (all(formulas), vec![Proof::all(proofs)]);
        }
        let groups = clauses.chunk_by(|a, b| agree(end, a, b));
        let (rest, proofs): Ways = either(groups.map(|group| self.ways(group, end, arguments, values)).collect());
        let whole = |last: Proof| Proof::all(shared.iter().map(|(_, proof)| proof.clone()).chain([last]));
        (all(shared.iter().map(|(formula, _)| formula.clone()).chain([rest])), proofs.into_iter().map(whole).collect())
    }
}

impl Cases {
    /// A proof that the clause at this position derived its head, if it is one of the cases.
    pub fn proof(&self, system: &System, at: usize, clause: &Clause, supply: &mut Supply) -> Option<Proof> {
        let (own, name) = (clause.variables(), supply.name());
        let witness = |&(rule, var): &(usize, usize)| {
            let ty = &system.rules[rule].vars[var].ty;
            let is_own: bool = rule == clause.rule && own.contains(&var);
            if is_own { Term::var(var, ty.clone()) } else { value(&Term::from_value(&Value::simplest(ty), ty)) }
        };
        let witnesses: Vec<Term> = self.witnesses.iter().map(witness).collect();
        Some(Proof::Assume(name, None, Proof::Name(name).at(&witnesses).on([self.proofs.get(&at)?.clone()]).into()))
    }
}
