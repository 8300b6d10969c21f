//! What loops and functions leave unchanged, read off their rules. A proof may rest on it.
//!
//! Each value is traced to its *origin*: the part of an earlier tuple that it copies, down to a field, and to the fields of
//! an array's cells. For a function that tuple is its arguments, and for a loop it is the state one turn before.

mod origin;

use crate::horn::{Atom, RelationKind, Rule, Step, System};
use crate::op::Op;
use crate::term::{Term, TermKind};
use origin::{Kept, Origin};
use petgraph::algo::{dominators, toposort};
use petgraph::graphmap::DiGraphMap;
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// The node of the control-flow graph at which rules without `from` start.
const START: usize = usize::MAX;

/// What the derivations of a relation leave unchanged.
#[derive(Clone, Debug)]
pub enum Frame {
    /// A formula that holds of every tuple.
    Summary(Term),
    /// Every tuple agrees with one that entered the loop.
    Loop {
        /// How it agrees, over the parameters and then a second copy of them for the tuple that entered.
        formula: Term,
        /// The parameters that agree in full.
        whole: Vec<usize>,
        /// The rules that enter. Going from a loop to these, or from another cut point to its rules, never leads round.
        entries: BTreeSet<usize>,
    },
}

impl Frame {
    pub fn formula(&self) -> &Term {
        let (Frame::Summary(formula) | Frame::Loop { formula, .. }) = self;
        formula
    }
}

/// The frame of each relation that has one.
pub fn frames(system: &System) -> Vec<Option<Frame>> {
    let mut tracer: Tracer = Tracer { system, results: vec![Some(Origin::Unknown); system.relations.len()] };
    let mut frames: Vec<Option<Frame>> = vec![None; system.relations.len()];
    let is_own = |(index, rule): (usize, &Rule)| {
        let is_own = |atom: &Atom| system.relations[atom.relation].item == rule.item;
        system.items[rule.item].rules.contains(&index) && rule.from.iter().chain(rule.conclusions()).all(is_own)
    };
    if !system.rules.iter().enumerate().all(is_own) {
        return frames;
    }
    for items in system.components() {
        tracer.trace_results(&items);
        for item in items {
            if let Some(summary) = system.items[item].summary
                && let (Some(origin), Some(result)) =
                    (&tracer.results[summary], system.generic_atom(summary).args.last())
            {
                frames[summary] = Some(origin.formula(result)).filter(|it| it.as_bool().is_none()).map(Frame::Summary);
            }
            tracer.loops(item).into_iter().for_each(|(head, frame)| frames[head] = Some(frame));
        }
    }
    frames
}

struct Tracer<'a> {
    system: &'a System,
    /// By summary: the origin of the result among the arguments. None while no return has been found.
    results: Vec<Option<Origin>>,
}

/// What is known on one path through a rule.
struct Path {
    vars: Vec<Origin>,
    /// The variables that have got an origin, in order.
    defined: Vec<usize>,
    /// The tests of constructors that have been assumed.
    tests: Vec<Term>,
}

/// For each relation that is reached, the origins of its parameters.
type States = BTreeMap<usize, Vec<Origin>>;

impl Tracer<'_> {
    /// The greatest fixpoint for functions that call each other.
    fn trace_results(&mut self, items: &[usize]) {
        let system: &System = self.system;
        let functions: Vec<(usize, usize)> =
            items.iter().filter_map(|&it| Some((it, system.items[it].summary?))).collect();
        functions.iter().for_each(|&(_, summary)| self.results[summary] = None);
        let mut is_stable: bool = false;
        while !std::mem::replace(&mut is_stable, true) {
            for &(item, summary) in &functions {
                let rules: Vec<usize> = system.items[item].rules.clone().collect();
                let Some(mut tuple) = self.trace(&rules, START).remove(&summary) else { continue };
                let (result, params): (Option<Origin>, Vec<Term>) = (tuple.pop(), system.generic_atom(summary).args);
                let are_inputs: bool = tuple.len() == system.items[item].params.len()
                    && tuple.iter().zip(&params).all(|(origin, param)| origin.kept(param) == Kept::All);
                let found: Origin = result.filter(|_| are_inputs).unwrap_or(Origin::Unknown);
                let both: Origin = self.results[summary].as_ref().map_or(found.clone(), |old| old.common(&found));
                is_stable &= self.results[summary].replace(both.clone()) == Some(both);
            }
        }
    }

    /// The frames of an item's loops, unless one of them can be entered in the middle.
    fn loops(&self, item: usize) -> Vec<(usize, Frame)> {
        let system: &System = self.system;
        let is_loop = |relation: usize| system.relations[relation].kind == RelationKind::Loop;
        if !system.items[item].relations.clone().any(is_loop) {
            return Vec::new();
        }
        let mut derivers: BTreeMap<usize, BTreeSet<usize>> = BTreeMap::new();
        let mut graph: DiGraphMap<usize, ()> = DiGraphMap::new();
        graph.add_node(START);
        for rule in system.items[item].rules.clone() {
            for atom in system.rules[rule].conclusions() {
                derivers.entry(atom.relation).or_default().insert(rule);
                graph.add_edge(self.start_of(rule), atom.relation, ());
            }
        }
        let dominators = dominators::simple_fast(&graph, START);
        let mut heads: Vec<(usize, Vec<usize>, BTreeSet<usize>)> = Vec::new();
        for (&head, rules) in derivers.iter().filter(|(relation, _)| is_loop(**relation)) {
            let goes_round = |rule: &usize| {
                dominators.dominators(self.start_of(*rule)).is_some_and(|mut all| all.any(|it| it == head))
            };
            let closing: Vec<usize> = rules.iter().copied().filter(goes_round).collect();
            closing.iter().for_each(|&rule| _ = graph.remove_edge(self.start_of(rule), head));
            heads.push((head, closing, rules.iter().copied().filter(|rule| !goes_round(rule)).collect()));
        }
        if toposort(&graph, None).is_err() {
            return Vec::new();
        }
        let frame = |(head, closing, entries): (usize, Vec<usize>, BTreeSet<usize>)| {
            let (formula, whole): (Term, Vec<usize>) = self.unchanged(head, &self.body(head, closing, &derivers));
            formula.as_bool().is_none().then_some((head, Frame::Loop { formula, whole, entries }))
        };
        heads.into_iter().filter_map(frame).collect()
    }

    fn start_of(&self, rule: usize) -> usize {
        self.system.rules[rule].from.as_ref().map_or(START, |from| from.relation)
    }

    /// The rules that can take part in one turn of a loop, given those that can end it.
    fn body(&self, head: usize, mut pending: Vec<usize>, derivers: &BTreeMap<usize, BTreeSet<usize>>) -> Vec<usize> {
        let mut body: BTreeSet<usize> = BTreeSet::new();
        while let Some(rule) = pending.pop() {
            if body.insert(rule) && self.start_of(rule) != head {
                pending.extend(derivers.get(&self.start_of(rule)).into_iter().flatten());
            }
        }
        body.into_iter().collect()
    }

    /// What one turn keeps, any number of turns keep.
    fn unchanged(&self, head: usize, body: &[usize]) -> (Term, Vec<usize>) {
        let params = &self.system.relations[head].params;
        let both: Vec<Term> = Term::numbered(params.iter().chain(params).map(|param| &param.ty));
        let (now, on_entry): (&[Term], &[Term]) = both.split_at(params.len());
        let after: Option<Vec<Origin>> = self.trace(body, head).remove(&head);
        let kept = |at: usize| after.as_ref().map_or(Kept::All, |after| after[at].kept(&now[at]));
        let formula: Term =
            Term::and((0..params.len()).map(|at| Origin::like(&on_entry[at], &kept(at)).formula(&now[at])));
        (formula, (0..params.len()).filter(|&at| kept(at) == Kept::All).collect())
    }

    /// The origins, in the tuple at `source`, of all that some rules derive from it without passing there again.
    fn trace(&self, rules: &[usize], source: usize) -> States {
        let mut readers: HashMap<usize, Vec<usize>> = HashMap::new();
        rules.iter().for_each(|&rule| readers.entry(self.start_of(rule)).or_default().push(rule));
        let mut pending: BTreeSet<usize> = readers.remove(&source).into_iter().flatten().collect();
        let mut states: States = States::new();
        while let Some(index) = pending.pop_first() {
            let mut path: Path = self.enter(&self.system.rules[index], source, &states);
            self.follow(&self.system.rules[index].steps, &mut path, &mut |relation, mut tuple| {
                if let Some(old) = states.get(&relation) {
                    tuple = old.iter().zip(&tuple).map(|(old, new)| old.common(new)).collect();
                }
                if states.insert(relation, tuple.clone()) != Some(tuple) {
                    pending.extend(readers.get(&relation).into_iter().flatten());
                }
            });
        }
        states
    }

    fn enter(&self, rule: &Rule, source: usize, states: &States) -> Path {
        let mut path: Path =
            Path { vars: vec![Origin::Unknown; rule.vars.len()], defined: Vec::new(), tests: Vec::new() };
        let inputs =
            || Term::numbered(rule.vars.iter().map(|var| &var.ty).take(self.system.items[rule.item].params.len()));
        let args: Vec<Term> = rule.from.as_ref().map_or_else(inputs, |from| from.args.clone());
        for (at, arg) in args.iter().enumerate() {
            let origin: Origin = match &rule.from {
                Some(from) if from.relation != source => states[&from.relation][at].clone(),
                _ => Origin::Copy(Term::var(at, arg.ty().clone())),
            };
            path.define(arg, origin);
        }
        path
    }

    /// Says whether the end of the steps can be reached.
    fn follow(&self, steps: &[Step], path: &mut Path, derive: &mut dyn FnMut(usize, Vec<Origin>)) -> bool {
        for step in steps {
            match step {
                Step::Let(var, value) => path.define(&Term::var(*var, value.ty().clone()), path.origin(value)),
                Step::Assume(formula) => {
                    let is_test = |it: &&Term| matches!(it.application(), Some((Op::Is(_), _)));
                    path.tests.extend(formula.conjuncts().iter().filter(is_test).cloned());
                }
                Step::Call(Atom { relation, args }) => {
                    let Some(result) = &self.results[*relation] else { return false };
                    let origin: Origin = result.given(&Vec::from_iter(args.iter().map(|arg| path.origin(arg))));
                    args.last().into_iter().for_each(|last| path.define(last, origin.clone()));
                }
                Step::Derive(Atom { relation, args }) => {
                    derive(*relation, args.iter().map(|arg| path.origin(arg).outside_its_rule()).collect());
                    return false;
                }
                Step::Choice(choice) => {
                    let ends = choice.arms.iter().filter_map(|arm| self.follow_arm(arm, path, derive));
                    let common = |all: BTreeMap<usize, Origin>, next: BTreeMap<usize, Origin>| {
                        all.into_iter().filter_map(|(var, it)| Some((var, it.common(next.get(&var)?)))).collect()
                    };
                    let Some(after) = ends.reduce(common) else { return false };
                    path.defined.extend(after.keys());
                    after.into_iter().for_each(|(var, origin)| path.vars[var] = origin);
                }
                Step::Any(_) | Step::Claim(..) => {}
            }
        }
        true
    }

    /// What an arm defines, if it goes on. The path is left as it was.
    fn follow_arm(
        &self,
        arm: &[Step],
        path: &mut Path,
        derive: &mut dyn FnMut(usize, Vec<Origin>),
    ) -> Option<BTreeMap<usize, Origin>> {
        let (defined, tests): (usize, usize) = (path.defined.len(), path.tests.len());
        let goes_on: bool = self.follow(arm, path, derive);
        path.tests.truncate(tests);
        let taken =
            path.defined.drain(defined..).map(|var| (var, std::mem::replace(&mut path.vars[var], Origin::Unknown)));
        Some(taken.collect()).filter(|_| goes_on)
    }
}

impl Path {
    fn origin(&self, term: &Term) -> Origin {
        Origin::of(term, &self.vars, &self.tests)
    }

    /// Records the origin of a term that is a variable without one.
    fn define(&mut self, term: &Term, origin: Origin) {
        if let TermKind::Var(var) = *term.kind()
            && self.vars[var] == Origin::Unknown
            && origin != Origin::Unknown
        {
            self.vars[var] = origin;
            self.defined.push(var);
        }
    }
}
