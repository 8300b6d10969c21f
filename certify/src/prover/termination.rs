//! Finds measures for recursive calls, and proves that they fall.
//!
//! If an integer rises at none of some calls, and at one of them falls from a value that is not negative, that call cannot be
//! made forever. It is then left out, and the search goes on with the others. The integers in turn make a lexicographic
//! measure, as in Alias and others, *Multi-dimensional Rankings, Program Termination, and Complexity Bounds of Flowchart
//! Programs*. Where they come from is not trusted.

use super::decide::{Decider, Goal};
use super::{Argument, Prover};
use crate::{Method, Verdict, lock};
use oblige_ir::Int;
use oblige_ir::horn::{ObligationKind, Step, System};
use oblige_ir::linear::Linear;
use oblige_ir::op::Op;
use oblige_ir::symbol::Role;
use oblige_ir::term::Term;
use oblige_ir::types::TypeKind;
use petgraph::graphmap::DiGraphMap;
use std::collections::BTreeMap;

/// How many integers are tried for one item, and how many ways to choose one for each item of a cycle.
const MOST_CANDIDATES: usize = 24;
const MOST_CHOICES: usize = 100;

/// How many parts of a parameter are looked at.
const MOST_FIELDS: usize = 16;

/// A call or a `use` on a cycle.
#[derive(Clone, Copy)]
struct Call {
    obligation: usize,
    caller: usize,
    callee: usize,
}

/// An integer over the parameters of each item.
type Level = BTreeMap<usize, Term>;

/// The integers over an item's parameters that may fall: those that its tests compare, its own, and sums of two.
pub(super) fn candidates(system: &System, item: usize) -> Vec<Term> {
    let params: Vec<Term> = Term::numbered(system.items[item].params.iter().map(|param| &param.ty));
    let size = |part: Term| match part.ty().kind() {
        TypeKind::Int => Some(part),
        TypeKind::Array(_) => Some(part.length()),
        TypeKind::Map(..) => Some(part.key_count()),
        _ => None,
    };
    let mut found: Vec<Term> =
        params.iter().flat_map(|param| param.with_fields(MOST_FIELDS)).filter_map(size).collect();
    let mut compare = |part: &Term| {
        if let Some((Op::Compare(_), [left, right])) = part.application()
            && left.ty().is_int()
            && part.is_closed()
            && part.is_over(params.len())
            && !part.any(|it| it.as_access().is_some() || it.call().is_some())
        {
            found.extend(
                [(right, left), (left, right)].map(|(high, low)| Linear::of(high).plus(low, &Int::NEG_ONE).written()),
            );
        }
    };
    system.terms_of(item).into_iter().for_each(|term| term.walk(&mut compare));
    let mut distinct: Vec<Term> = Vec::new();
    for candidate in found.into_iter().filter(|it| !it.is_constant()) {
        distinct.extend((!distinct.contains(&candidate)).then_some(candidate));
    }
    let pairs = (0..distinct.len()).flat_map(|later| (0..later).map(move |earlier| (earlier, later)));
    let sums = pairs.map(|(earlier, later)| Linear::of(&distinct[earlier]).plus(&distinct[later], &Int::ONE).written());
    let sums: Vec<Term> = sums.filter(|sum| Linear::of(sum).multiples.len() > 1).take(MOST_CANDIDATES).collect();
    distinct.into_iter().chain(sums).take(MOST_CANDIDATES).collect()
}

/// The ways to choose a candidate for each item, those with early candidates first.
fn choices(candidates: &BTreeMap<usize, Vec<Term>>) -> Vec<Level> {
    let mut found: Vec<(usize, Level)> = vec![(0, Level::new())];
    for (item, own) in candidates {
        let extend = |(rank, level): &(usize, Level)| {
            Vec::from_iter(
                own.iter()
                    .enumerate()
                    .map(|(at, it)| (rank + at, level.clone().into_iter().chain([(*item, it.clone())]).collect())),
            )
        };
        found = found.iter().flat_map(extend).collect();
        found.sort_by_key(|(rank, _)| *rank);
        found.truncate(MOST_CHOICES);
    }
    found.into_iter().map(|(_, level)| level).collect()
}

/// For each item, a number that no call raises, and that falls at each call which is on no cycle of these.
fn ranks(component: &[usize], calls: &[Call]) -> Level {
    let mut graph: DiGraphMap<usize, ()> = calls.iter().map(|call| (call.caller, call.callee)).collect();
    component.iter().for_each(|item| _ = graph.add_node(*item));
    let groups = petgraph::algo::tarjan_scc(&graph).into_iter().enumerate();
    groups.flat_map(|(rank, items)| items.into_iter().map(move |item| (item, Term::int(rank)))).collect()
}

impl Prover<'_> {
    /// Whether an item is a recursive function, or a lemma that may be proved by induction.
    pub(super) fn may_recurse(&self, item: usize) -> bool {
        let (system, own) = (self.graph.system, &self.graph.system.items[item]);
        system.obligations[own.obligations.clone()].iter().any(|it| it.kind.is_descent())
            || (own.summary.is_none() && system.applies(system.terms_of(item), oblige_ir::needs::is_inductive))
    }

    /// The measure of a recursive item that is known to terminate: integers over its parameters. Cut off below at -1, they
    /// fall lexicographically at each call on its cycle.
    #[doc(hidden)]
    pub fn measure(&self, item: usize) -> Option<Vec<Term>> {
        lock(&self.measures).get(&item).cloned()
    }

    fn call(&self, obligation: usize) -> Option<Call> {
        let (system, mut callee): (&System, Option<usize>) = (self.graph.system, None);
        Step::walk(&system.rules[self.graph.claims[obligation].first()?.rule].steps, &mut |step| {
            if let Step::Claim(claimed, formula) = step
                && *claimed == obligation
            {
                formula.walk(&mut |part| callee = callee.or(system.callee(part)));
            }
        });
        Some(Call { obligation, caller: system.obligations[obligation].item, callee: callee? })
    }

    /// How a claim is proved wherever it stands, if it is.
    pub(super) fn prove_claim(
        &self,
        obligation: usize,
        descent: Option<&Term>,
        decider: &mut Decider,
    ) -> Option<Method> {
        self.graph.claims[obligation].iter().try_fold(Method::default(), |so_far, head| {
            let goal: Goal = Goal { descent: descent.cloned(), ..Goal::claim(head.site) };
            match decider.decide(head.rule, &[goal], &|relation| self.formulas(relation)).verdicts.pop()? {
                Verdict::Proved(method) => Some(so_far.max(method)),
                Verdict::Open(_) => None,
            }
        })
    }

    pub(super) fn record(&self, obligation: usize, method: Method, argument: Argument) {
        *lock(&self.proofs[obligation]) = Some(method);
        lock(&self.arguments).insert(obligation, argument);
    }

    /// Proves what it can of the obligations that a component's recursion makes progress.
    pub(super) fn prove_termination(&self, component: &[usize], decider: &mut Decider) {
        let (system, obligations): (&System, Vec<usize>) =
            (self.graph.system, self.owned(component, |item| &item.obligations));
        let of_kind =
            |kind: ObligationKind| obligations.iter().copied().filter(move |at| system.obligations[*at].kind == kind);
        if self.measure(component[0]).is_some() {
            return;
        }
        for obligation in of_kind(ObligationKind::Decreases) {
            self.prove_claim(obligation, None, decider)
                .into_iter()
                .for_each(|method| self.record(obligation, method, Argument::default()));
        }
        let written = |item: usize| {
            let named = |at: usize| {
                system.definitions.iter().find(|it| it.name == Role::Measure(at).name(&system.items[item].name))
            };
            Vec::from_iter((0..).map_while(named).map(|definition| definition.body.clone()))
        };
        let calls: Vec<Call> = of_kind(ObligationKind::Termination).filter_map(|at| self.call(at)).collect();
        let levels: Option<Vec<Level>> = self.rank(component, calls, decider);
        if let Some(levels) =
            levels.filter(|_| of_kind(ObligationKind::Decreases).all(|at| lock(&self.proofs[at]).is_some()))
        {
            let measure = |item: usize| {
                written(item).into_iter().chain(levels.iter().map(|level| level[&item].clone())).collect()
            };
            lock(&self.measures).extend(component.iter().map(|item| (*item, measure(*item))));
        }
    }

    /// The levels of a measure, unless some call is left over.
    fn rank(&self, component: &[usize], mut calls: Vec<Call>, decider: &mut Decider) -> Option<Vec<Level>> {
        let system: &System = self.graph.system;
        let own = |item: &usize| (*item, candidates(system, *item).into_iter().chain([Term::int(0)]).collect());
        let (mut levels, choices): (Vec<Level>, Vec<Level>) =
            (Vec::new(), choices(&component.iter().map(own).collect()));
        while !calls.is_empty() {
            let ranks: Level = ranks(component, &calls);
            let is_split: bool = calls.iter().any(|call| ranks[&call.caller] != ranks[&call.callee]);
            let tried = is_split
                .then_some(&ranks)
                .into_iter()
                .chain(&choices)
                .take_while(|_| !decider.options.budget.expired());
            let (level, left): (&Level, Vec<Call>) =
                Vec::from_iter(tried).into_iter().find_map(|it| Some((it, self.descend(it, &calls, decider)?)))?;
            levels.push(level.clone());
            calls = left;
        }
        Some(levels)
    }

    /// If an integer rises at none of some calls and falls at some: proves those, and gives the others.
    fn descend(&self, level: &Level, calls: &[Call], decider: &mut Decider) -> Option<Vec<Call>> {
        let (mut fallen, mut left): (Vec<(usize, Method, Term)>, Vec<Call>) = Default::default();
        for call in calls {
            let [own, theirs] = [call.caller, call.callee].map(|item| &self.graph.system.items[item].params);
            let args: Vec<Term> = Term::numbered(own.iter().chain(theirs).map(|param| &param.ty)).split_off(own.len());
            let (old, new): (&Term, Term) = (&level[&call.caller], level[&call.callee].substitute(&args));
            let falls: Term = Term::and([Term::int(0).at_most(old), new.below(old)]);
            match self.prove_claim(call.obligation, Some(&falls), decider) {
                Some(method) => fallen.push((call.obligation, method, falls)),
                None if calls.len() == 1 => return None,
                None => left.push(self.prove_claim(call.obligation, Some(&new.at_most(old)), decider).map(|_| *call)?),
            }
        }
        for (obligation, method, falls) in fallen {
            self.record(obligation, method, Argument { descent: Some(falls), ..Argument::default() });
        }
        (left.len() < calls.len()).then_some(left)
    }
}
