//! Statements about all arguments of a recursive function or of a lemma, which other proofs may use.
//!
//! Coq defines a recursive function with a guard at each call, that its measure falls. That the guards change nothing is a
//! theorem, and is what termination comes to.

use super::{Proved, Theory};
use crate::coq::clause::{Clause, Premise};
use crate::coq::definitions::{Recursion, recursive};
use crate::coq::facts::Level;
use crate::coq::formula::{all, equal, implies, is_use, less, proposition, value};
use crate::coq::proof::{Proof, Word};
use crate::coq::search::Calls;
use oblige_certify::Scheme;
use oblige_ir::horn::{Item, Step, System, Variable};
use oblige_ir::op::Op;
use oblige_ir::symbol::Symbol;
use oblige_ir::term::Term;
use oblige_ir::types::Type;
use oblige_ir::value::Value;

pub(in crate::coq) struct Theorem {
    pub params: Vec<Variable>,
    pub statement: Term,
    /// The proof may assume the statement of each instance at which this is smaller.
    pub measure: Vec<Term>,
    pub instances: Vec<Vec<Term>>,
    pub proved: Proved,
}

impl Theorem {
    pub fn hypotheses(&self) -> Vec<Term> {
        hypotheses(&self.statement, &self.measure, &self.instances)
    }
}

fn hypotheses(statement: &Term, measure: &[Term], instances: &[Vec<Term>]) -> Vec<Term> {
    instances.iter().map(|args| implies(less(measure, args), statement.substitute(args))).collect()
}

fn simplest(ty: &Type) -> Term {
    value(&Term::from_value(&Value::simplest(ty), ty))
}

fn parameters(item: &Item) -> Vec<Term> {
    Term::numbered(item.params.iter().map(|param| &param.ty))
}

impl Theory<'_> {
    pub(super) fn prove_theorems(&mut self, item: usize) {
        match self.definitions.recursion_of(item) {
            Some((position, recursion)) => self.of_function(position, recursion),
            None if self.input.front.system().items[item].summary.is_none() => self.of_lemma(item),
            None => {}
        }
    }

    /// What the theorems say on the way of a clause, with the proofs.
    pub(super) fn granted(&self, clause: &Clause) -> Vec<(Term, Proof)> {
        let system: &System = self.input.front.system();
        let used = clause.uses.iter().filter_map(Term::call);
        let used = used.filter_map(|(symbol, args)| Some((*self.conclusions.get(&symbol.position()?)?, args.to_vec())));
        let item: usize = system.rules[clause.rule].item;
        let own = self.inductions.get(&item).into_iter().flatten().map(|&theorem| {
            let args = parameters(&system.items[item]).into_iter().enumerate();
            (
                theorem,
                args.map(|(at, param)| if clause.free.contains(&at) { param } else { simplest(param.ty()) }).collect(),
            )
        });
        let instance = |(theorem, args): (usize, Vec<Term>)| {
            (self.theorems[theorem].statement.substitute(&args), Proof::Lemma(vec![Word::Theorem(theorem)]).at(&args))
        };
        used.chain(own).map(instance).collect()
    }

    /// Proves a statement about an item's parameters, by induction if there are instances.
    fn theorem(&mut self, item: usize, statement: Term, measure: &[Term], instances: &[Vec<Term>]) -> Option<usize> {
        let declared: &Item = &self.input.front.system().items[item];
        let instances: Vec<Vec<Term>> = instances.iter().map(|args| args.iter().map(value).collect()).collect();
        let premises = hypotheses(&statement, measure, &instances).into_iter().map(Premise::Holds);
        let mut clause: Clause = Clause::new(declared.rules.start, Vec::new(), premises.collect(), Vec::new());
        clause.free = (0..declared.params.len()).collect();
        clause.uses = self.uses(item).iter().map(|call| call.map_parts(value)).collect();
        let proved: Proved = self.prove_from(self.step_over(&declared.params, &clause), &statement, Level::Plain)?;
        self.theorems.push(Theorem {
            params: declared.params.clone(),
            statement,
            measure: measure.to_vec(),
            instances,
            proved,
        });
        Some(self.theorems.len() - 1)
    }

    /// The conclusions that an item uses, as far as they are about its parameters.
    fn uses(&self, item: usize) -> Vec<Term> {
        let (system, mut found): (&System, Vec<Term>) = (self.input.front.system(), Vec::new());
        for step in &system.rules[system.items[item].rules.start].steps {
            if let Step::Assume(formula) = step {
                formula.walk(&mut |part| found.extend(is_use(part).then(|| part.clone())));
            }
        }
        found.retain(|call| call.is_over(system.items[item].params.len()));
        found
    }

    /// The body of a recursive function as Coq defines it.
    pub fn guarded(&self, position: usize) -> Term {
        fn guard(term: &Term, symbol: Symbol, measure: &[Term]) -> Term {
            let inner: Term = term.map_parts(|part| guard(part, symbol, measure));
            let Some((_, args)) = inner.call().filter(|it| it.0 == symbol) else { return inner };
            Term::apply(Op::Ite, vec![less(measure, args), inner.clone(), simplest(term.ty())], term.ty().clone())
        }
        let body: Term = value(&self.input.front.system().definitions[position].body);
        guard(&body, recursive(position), &self.definitions.recursions[&position].measure)
    }

    fn of_function(&mut self, position: usize, Recursion { item, required, measure, calls }: &Recursion) {
        let system: &System = self.input.front.system();
        let (params, body): (Vec<Term>, &Term) = (parameters(&system.items[*item]), &system.definitions[position].body);
        let call: Term = recursive(position).apply(params.clone(), body.ty().clone());
        let lemma: Word = Word::Text(format!("{}'unfold", self.vocabulary.predicates.own[position]));
        let mut known: Calls = Calls { unfolding: (equal(&call, &self.guarded(position)), lemma), facts: None };
        self.calls.insert(position, known.clone());
        let tuple: Vec<Term> = params.into_iter().chain([call.clone()]).collect();
        let facts = system.items[*item].summary.into_iter().flat_map(|it| &self.knowledge[it].facts);
        let facts: Vec<Term> = facts
            .filter(|it| it.formula.mentions(tuple.len() - 1) && it.level <= Level::Facts)
            .map(|it| it.formula.substitute(&tuple))
            .collect();
        if !facts.is_empty() {
            let statement: Term = implies(proposition(required), all(facts));
            known.facts =
                self.theorem(*item, statement.clone(), measure, calls).map(|it| (statement, Word::Theorem(it)));
            self.calls.insert(position, known.clone());
        }
        let equation: Term = implies(proposition(required), equal(&call, &value(body)));
        if let Some(theorem) = self.theorem(*item, equation.clone(), &[], &[]) {
            self.calls.insert(position, Calls { unfolding: (equation, Word::Theorem(theorem)), ..known });
            self.terminating.insert(*item);
        }
    }

    fn of_lemma(&mut self, item: usize) {
        let (input, system): (_, &System) = (self.input, self.input.front.system());
        let proved = system.items[item].obligations.clone().filter(|at| input.proved[*at].is_some());
        let conclusions: Vec<usize> = proved.clone().filter_map(|at| input.prover.conclusion(at)).collect();
        let body = |position: &usize| proposition(&system.definitions[*position].body);
        let is_own = |call: &&Term| {
            call.call().and_then(|it| it.0.position()).is_some_and(|it| Some(it) == conclusions.first().copied())
        };
        let instances: Vec<Vec<Term>> =
            self.uses(item).iter().filter(is_own).map(|it| it.parts().into_iter().cloned().collect()).collect();
        if let Some(measure) = input.prover.measure(item).filter(|_| !instances.is_empty())
            && let Some(theorem) = self.theorem(item, all(conclusions.iter().map(body)), &measure, &instances)
        {
            self.inductions.entry(item).or_default().push(theorem);
            self.terminating.insert(item);
        }
        let mut schemes: Vec<Scheme> = proved.filter_map(|at| input.prover.scheme(at)).collect();
        schemes.dedup();
        for Scheme { stated, measure, instances } in schemes {
            let theorem: Option<usize> = self.theorem(item, proposition(&stated), &[measure], &instances);
            self.inductions.entry(item).or_default().extend(theorem);
        }
        for position in conclusions {
            let theorem: Option<usize> = self.theorem(item, body(&position), &[], &[]);
            self.conclusions.extend(theorem.map(|it| (position, it)));
        }
    }
}
