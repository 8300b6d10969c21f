//! Proves lemmas by induction: along their own uses of themselves, or with no help.
//!
//! With no help, a lemma is assumed of some other arguments wherever one integer is smaller there and was not negative. That is
//! sound whatever the integer and the arguments. They come from the recursion of the functions in the lemma, after Boyer and
//! Moore, *A Computational Logic*, and from one step down or up in each parameter.

use super::decide::Decider;
use super::termination::candidates;
use super::{Argument, Prover};
use crate::encode::Induction;
use crate::{Method, lock};
use oblige_ir::horn::{ObligationKind, Step, System};
use oblige_ir::symbol::{Function, Symbol};
use oblige_ir::term::{Term, TermKind};

/// How many integers are tried, and how many lists of arguments each gets.
const MOST_MEASURES: usize = 5;
const MOST_INSTANCES: usize = 6;

/// An induction over a lemma's parameters.
#[doc(hidden)]
#[derive(Clone, PartialEq)]
pub struct Scheme {
    pub stated: Term,
    /// An integer.
    pub measure: Term,
    /// Other arguments, at which that may be smaller.
    pub instances: Vec<Vec<Term>>,
}

/// What a lemma says with one conclusion, over its parameters. None if it calls a `def`.
fn statement(system: &System, obligation: usize) -> Option<Term> {
    let item = &system.items[system.obligations[obligation].item];
    let mut given: Vec<Term> = Vec::new();
    for step in &system.rules[item.rules.start].steps {
        match step {
            Step::Assume(formula) if formula.any(|part| matches!(part.call(), Some((Symbol::Conclusion(_), _)))) => {}
            Step::Assume(formula) => given.push(formula.clone()),
            Step::Claim(claimed, formula) if *claimed == obligation => {
                return Some(Term::and(given).implies(formula.clone())).filter(|it| it.is_over(item.params.len()));
            }
            Step::Claim(..) => {}
            _ => return None,
        }
    }
    None
}

/// The calls of recursive functions in a term, also in what it calls, without those under a quantifier.
fn recursive_calls(system: &System, term: &Term, calls: &mut usize, found: &mut Vec<(Function, Vec<Term>)>) {
    term.walk(&mut |part| match part.call().filter(|_| !part.is_open()) {
        Some((Symbol::Value(function), args)) if function.is_recursive => {
            found.extend((!found.contains(&(function, args.to_vec()))).then(|| (function, args.to_vec())));
        }
        Some((Symbol::Predicate(_) | Symbol::Value(_), _)) if *calls > 0 => {
            *calls -= 1;
            system.unfolded(part).iter().for_each(|body| recursive_calls(system, body, calls, found));
        }
        _ => {}
    });
}

impl Prover<'_> {
    /// The greatest set of conclusions that hold if those of the uses on their cycle do. That is an induction along the uses,
    /// so all of those must make progress.
    pub(super) fn prove_cycle_of_lemmas(&self, component: &[usize], decider: &mut Decider) {
        let (system, trust) = (self.graph.system, &self.graph.trust);
        let open =
            self.owned(component, |item| &item.obligations).into_iter().filter(|at| lock(&self.proofs[*at]).is_none());
        let mut standing: Vec<(usize, usize)> =
            open.filter_map(|at| Some((at, trust.conclusion(system, at)?))).collect();
        while self.measure(component[0]).is_some_and(|measure| !measure.is_empty()) && !standing.is_empty() {
            decider.induction =
                Induction { conclusions: standing.iter().map(|it| it.1).collect(), hypotheses: Vec::new() };
            let methods: Vec<Option<Method>> =
                standing.iter().map(|it| self.prove_claim(it.0, None, decider)).collect();
            let argument: Argument =
                Argument { induction: std::mem::take(&mut decider.induction), ..Argument::default() };
            if let Some(methods) = methods.iter().copied().collect::<Option<Vec<Method>>>() {
                return standing
                    .iter()
                    .zip(methods)
                    .for_each(|(it, method)| self.record(it.0, method, argument.clone()));
            }
            standing = standing.into_iter().zip(methods).filter_map(|(it, method)| method.map(|_| it)).collect();
        }
    }

    /// Proves a conclusion that speaks of sums or recursive functions: by itself, or together with those of its lemma that
    /// are open too.
    pub(super) fn by_induction(&self, obligation: usize, decider: &mut Decider) -> Option<Method> {
        let (system, item): (&System, usize) = (self.graph.system, self.graph.system.obligations[obligation].item);
        let is_open =
            |at: &usize| system.obligations[*at].kind == ObligationKind::Lemma && lock(&self.proofs[*at]).is_none();
        if is_open(&obligation) && !decider.options.is_hasty && self.may_recurse(item) {
            let all: Vec<usize> = system.items[item].obligations.clone().filter(is_open).collect();
            let is_first_of_several: bool = all.len() > 1 && all[0] == obligation;
            if self.induct(&[obligation], decider).is_none() && is_first_of_several {
                self.induct(&all, decider);
            }
        }
        *lock(&self.proofs[obligation])
    }

    /// The definition that states a conclusion, if its lemma is used.
    #[doc(hidden)]
    pub fn conclusion(&self, obligation: usize) -> Option<usize> {
        self.graph.trust.conclusion(self.graph.system, obligation)
    }

    /// The induction that has proved a conclusion, if it took one that is not written.
    #[doc(hidden)]
    pub fn scheme(&self, obligation: usize) -> Option<Scheme> {
        lock(&self.arguments).get(&obligation)?.scheme.clone()
    }

    fn induct(&self, conclusions: &[usize], decider: &mut Decider) -> Option<()> {
        let (system, item): (&System, usize) = (self.graph.system, self.graph.system.obligations[conclusions[0]].item);
        let stated: Term =
            Term::and(conclusions.iter().map(|at| statement(system, *at)).collect::<Option<Vec<Term>>>()?);
        self.schemes(item, &stated).into_iter().find_map(|scheme| {
            let Scheme { measure, instances, .. } = &scheme;
            let hypothesis = |args: &Vec<Term>| {
                Term::and([Term::int(0).at_most(measure), measure.substitute(args).below(measure)])
                    .implies(stated.substitute(args))
            };
            decider.induction =
                Induction { hypotheses: instances.iter().map(hypothesis).collect(), ..Induction::default() };
            let methods: Option<Vec<Method>> =
                conclusions.iter().map(|at| self.prove_claim(*at, None, decider)).collect();
            let argument: Argument =
                Argument { induction: std::mem::take(&mut decider.induction), descent: None, scheme: Some(scheme) };
            conclusions.iter().zip(methods?).for_each(|(at, method)| self.record(*at, method, argument.clone()));
            Some(())
        })
    }

    fn schemes(&self, item: usize, stated: &Term) -> Vec<Scheme> {
        let system: &System = self.graph.system;
        let params: Vec<Term> = Term::numbered(system.items[item].params.iter().map(|param| &param.ty));
        let (mut calls, mut schemes): (Vec<(Function, Vec<Term>)>, Vec<Scheme>) = Default::default();
        recursive_calls(system, stated, &mut { 4 * MOST_INSTANCES }, &mut calls);
        let owners: Vec<Option<usize>> = system.owners();
        for (function, args) in &calls {
            let mut inner: Vec<(Function, Vec<Term>)> = Vec::new();
            recursive_calls(system, &system.definitions[function.position].body.substitute(args), &mut 0, &mut inner);
            let instance = |(_, next): &(Function, Vec<Term>)| {
                let mut instance: Vec<Term> = params.clone();
                for (arg, next) in args.iter().zip(next) {
                    if let TermKind::Var(var) = arg.kind() {
                        instance[*var] = next.clone();
                    }
                }
                Some(instance).filter(|it| *it != params)
            };
            let instances: Vec<Vec<Term>> =
                inner.iter().filter(|it| it.0 == *function).filter_map(instance).take(MOST_INSTANCES).collect();
            let measure: Option<Term> =
                owners[function.position].and_then(|it| self.measure(it)?.into_iter().find(|it| !it.is_constant()));
            let scheme = measure.filter(|_| !instances.is_empty()).map(|it| Scheme {
                stated: stated.clone(),
                measure: it.substitute(args),
                instances,
            });
            schemes.extend(scheme.filter(|it| !schemes.contains(it)));
        }
        for measure in candidates(system, item) {
            let step = |(at, by): (usize, i32)| {
                let mut instance: Vec<Term> = params.clone();
                instance[at] = params[at].plus(&Term::int(by));
                instance
            };
            let moved = (0..params.len()).filter(|at| params[*at].ty().is_int() && measure.mentions(*at));
            let instances: Vec<Vec<Term>> =
                moved.flat_map(|at| [(at, -1), (at, 1)]).map(step).take(MOST_INSTANCES).collect();
            schemes.extend((!instances.is_empty()).then(|| Scheme { stated: stated.clone(), measure, instances }));
        }
        schemes.truncate(MOST_MEASURES);
        schemes
    }
}
