//! The symbols of a query that the solver takes for unknown functions, and the laws that it is told of them.
//!
//! A sum becomes a variable. A recursive function is unfolded once at each of the query's own calls, and further as models
//! call for it. A function that is not yet trusted gets nothing at all.

use super::applications::anonymous;
use super::ground::Builder;
use super::instances::Lemma;
use super::snapshot::Snapshot;
use oblige_ir::laws::{self, Depth, Law, Scene};
use oblige_ir::linear::Linear;
use oblige_ir::op::Range;
use oblige_ir::symbol::{Function, Primitive, Symbol};
use oblige_ir::term::Term;
use oblige_ir::types::Type;
use oblige_ir::value::Value;
use oblige_ir::{Int, evaluate};

/// How many terms have their laws stated unasked.
const MOST_MET: usize = 2_000;

/// What it costs to tell the value of a call at the arguments of a model.
const POINT: usize = 3;

impl Builder<'_> {
    /// The variable that stands for a closed sum.
    pub(super) fn name_sum(&mut self, term: &Term) -> Term {
        let Some(sum) = term.as_sum() else { return term.clone() };
        let key: Term = anonymous(term).unwrap_or_else(|| term.clone());
        if let Some(name) = self.symbols.names.get(&key) {
            return name.clone();
        }
        let range: Range<Term> =
            sum.range.map(|end| if end.ty().is_int() { Linear::of(end).term() } else { end.clone() });
        let tidy: Term = Term::sum("k".into(), range, sum.summand.clone());
        let name: Term = if tidy == key { self.vars.fresh("sum", &Type::int()) } else { self.name_sum(&tidy) };
        self.symbols.names.insert(key.clone(), name.clone());
        if tidy == key {
            self.symbols.sums.push((key.clone(), name.clone()));
            self.symbols.named.insert(name.clone(), key.clone());
            sum.range.operands().into_iter().chain(&sum.parameters()).for_each(|part| _ = self.grounded(part));
            self.state(&key);
        }
        name
    }

    fn state(&mut self, term: &Term) {
        if self.symbols.sums.len() + self.symbols.calls.len() > MOST_MET {
            self.is_cut = true;
        } else {
            laws::at_once(term).into_iter().for_each(|law| self.add_axiom(law.formula));
        }
    }

    /// Notes an application whose operands are ground.
    pub(super) fn meet(&mut self, call: &Term) {
        self.symbols.calls.push(call.clone());
        match call.call() {
            Some((Symbol::Domain(function), args)) => {
                let required = self.trust.total(function).map(|total| total.required.substitute(args));
                self.pending
                    .extend(required.map(|it| Term::and([it.clone().implies(call.clone()), call.clone().implies(it)])));
            }
            Some((Symbol::Value(function), args)) => {
                let computed: Option<Term> =
                    args.iter().all(Term::is_constant).then(|| self.computed(function, call, args)).flatten();
                self.pending.extend(computed.into_iter().chain(self.summary(function, call, args)));
                if !self.symbols.is_unfolding && self.generation == 0 {
                    self.symbols.unfoldings.extend(self.unfolding(function, call, args));
                }
            }
            _ => self.state(call),
        }
    }

    /// Unfolds the calls that the query itself has.
    pub(super) fn unfold_calls(&mut self) {
        self.symbols.is_unfolding = true;
        std::mem::take(&mut self.symbols.unfoldings).into_iter().for_each(|lemma| self.assert_lemma(lemma, 1));
        self.symbols.is_unfolding = false;
    }

    fn summary(&self, function: Function, call: &Term, args: &[Term]) -> Option<Term> {
        let total = self.trust.total(function)?;
        Some(
            total
                .required
                .substitute(args)
                .implies(total.facts.substitute(&[args, std::slice::from_ref(call)].concat())),
        )
    }

    pub(super) fn unfolding(&self, function: Function, call: &Term, args: &[Term]) -> Option<Term> {
        let body: Term = self.trust.definitions[function.position].body.substitute(args);
        Some(self.trust.total(function)?.required.substitute(args).implies(call.equals(&body)))
    }

    /// That a call has its value wherever its arguments are these constants.
    fn computed(&self, function: Function, call: &Term, constants: &[Term]) -> Option<Term> {
        let (total, args) = (self.trust.total(function)?, call.parts());
        let value = |term: Term| evaluate::term(&term, &[], self.trust.definitions);
        (value(total.required.substitute(constants))? == Value::Bool(true)).then_some(())?;
        let result: Value = value(Symbol::Value(function).apply(constants.to_vec(), call.ty().clone()))?;
        let are_those = args.into_iter().zip(constants).filter(|(arg, it)| arg != it).map(|(arg, it)| arg.equals(it));
        evaluate::are_within([&result].into_iter(), 100)
            .then(|| Term::and(are_those).implies(call.equals(&Term::from_value(&result, call.ty()))))
    }
}

impl laws::Model for Snapshot<'_> {
    fn integer(&self, term: &Term) -> Option<Int> {
        Snapshot::integer(self, term, &[])
    }

    fn truth(&self, formula: &Term) -> Option<bool> {
        Some(self.value(formula, &[])? == Value::Bool(true))
    }

    fn is_same(&self, one: &Term, other: &Term) -> bool {
        self.value(one, &[]).is_some_and(|value| self.value(other, &[]) == Some(value))
    }
}

/// The terms on which a model depends, with each sum in the place of its variable.
pub(super) fn scenery(builder: &Builder, model: &Snapshot) -> Vec<Term> {
    model.in_order.iter().map(|term| builder.symbols.named.get(term).unwrap_or(term).clone()).collect()
}

/// The laws that a model may violate.
pub(super) fn missing(builder: &Builder, model: &Snapshot, depth: Depth) -> Vec<Lemma> {
    if builder.symbols.is_empty() {
        return Vec::new();
    }
    let (terms, mut lemmas): (Vec<Term>, Vec<Lemma>) = (scenery(builder, model), Vec::new());
    let scene: Scene = Scene { model, terms: &terms };
    for (term, ground) in terms.iter().zip(&model.in_order) {
        let generation: usize = builder.generation_of(ground);
        match term.call() {
            Some((Symbol::Value(function), args)) => {
                let lemma = |cost: usize| move |formula: Term| Lemma { formula, cost, generation: generation + 1 };
                lemmas.extend(
                    builder.unfolding(function, term, args).filter(|it| !model.holds(it)).map(lemma(generation)),
                );
                let constant = |arg: &Term| Some(Term::int(model.integer(arg, &[]).filter(|_| arg.ty().is_int())?));
                let point = args.iter().map(constant).collect::<Option<Vec<Term>>>().filter(|_| generation == 0);
                lemmas.extend(
                    point
                        .and_then(|it| builder.computed(function, term, &it))
                        .filter(|it| !model.holds(it))
                        .map(lemma(POINT)),
                );
            }
            Some((Symbol::Primitive(primitive), _)) => {
                // The laws of bits bring nothing further afield.
                let own: usize =
                    if primitive == Primitive::Sum || primitive == Primitive::Permutation { generation } else { 0 };
                let lemma = |law: Law| Lemma {
                    formula: law.formula,
                    cost: law.cost + own,
                    generation: own + usize::from(law.breeds),
                };
                lemmas.extend(scene.wanted(term, depth).into_iter().map(lemma));
            }
            _ => {}
        }
    }
    lemmas
}
