//! Rules as formulas, linear in their size, with premises replaced by facts or unfolded into further rules.
//!
//! Each place in a rule has a flag that implies everything on some path to it. A flag is never forced to be true, so
//! the hypotheses restrict nothing until a goal asks for one, and a step says nothing of the places before it.
//!
//! A derivation follows `from` premises in a chain, which is one *activation*; each `Call` starts another. A chain
//! meets a relation again only after a cyclic one. So within an activation one copy of each rule serves all paths,
//! for each number of cyclic relations passed.
//!
//! A loop is not unfolded in a proof. But its state agrees with one that entered it wherever its frame says so, and the
//! rules that enter it are unfolded. So whatever was known of those values still is.

mod definitions;
mod graph;
mod merges;
mod trace;

pub(crate) use graph::{Graph, Head};
pub(crate) use trace::{Event, Trace};

use crate::Unfolding;
use crate::smt::{Builder, Vars};
use oblige_ir::frame::Frame;
use oblige_ir::horn::{Atom, RelationKind, Rule, Step, Variable};
use oblige_ir::simplify::simplified;
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::Type;
use std::collections::{BTreeSet, HashMap};
use trace::{Link, Trail};

/// What stands for a premise.
#[derive(Clone, Copy)]
pub(crate) enum Premises<'f> {
    /// The facts of its relation, and its rules as far as allowed. Every real derivation is covered.
    Facts(&'f dyn Fn(usize) -> Vec<Term>, Unfolding),
    /// Its rules, through at most so many cyclic relations. Only real derivations are covered.
    Unrolled(usize),
}

/// What a proof by induction over a lemma's parameters may assume.
#[derive(Clone, Default)]
pub(crate) struct Induction {
    /// The definitions of the conclusions that the uses on its own cycle bring.
    pub conclusions: BTreeSet<usize>,
    /// Formulas over its parameters.
    pub hypotheses: Vec<Term>,
}

/// One copy of a rule.
pub(crate) struct Instance {
    pub rule: usize,
    pub vars: Vec<Term>,
    /// One for each of the rule's `Derive` and `Claim` steps.
    pub sites: Vec<Site>,
}

/// A `Derive` or a `Claim` in an instance.
#[derive(Clone)]
pub(crate) struct Site {
    pub reached: Term,
    /// The arguments derived, or the formula claimed.
    pub terms: Vec<Term>,
    trail: Trail,
}

impl Site {
    /// One that is always reached, with these arguments.
    pub fn of(terms: Vec<Term>) -> Site {
        Site { reached: Term::bool(true), terms, trail: None }
    }
}

/// An unfolded premise: where the flag holds, some rule derives the arguments.
pub(crate) struct Demand {
    pub flag: Term,
    pub args: Vec<Term>,
    relation: usize,
    context: Context,
    /// For each way to derive it: a flag, an instance and a site.
    ways: Vec<(Term, usize, usize)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Context {
    activation: usize,
    /// How many more cyclic relations may be unrolled.
    fuel: usize,
}

/// What holds on the way to a step, as conjuncts that have no flag yet.
struct Path {
    conjuncts: Vec<Term>,
    trail: Trail,
}

/// The formulas for one rule or relation, which is instance 0 or demand 0, and for all that was unfolded from it.
pub(crate) struct Encoding<'a, 'f> {
    graph: &'a Graph<'a>,
    premises: Premises<'f>,
    /// Whether it is for a script that people keep, from whose models nothing is read.
    is_compact: bool,
    assumed: BTreeSet<usize>,
    vars: Vars,
    hypotheses: Vec<Term>,
    pub instances: Vec<Instance>,
    pub demands: Vec<Demand>,
    /// The variables that a run takes from outside: the `Any`s, and the first activation's parameters.
    pub inputs: Vec<Term>,
    /// The relations that were met as premises.
    pub read: BTreeSet<usize>,
    /// The least further unfolding that would say more.
    pub further: Option<Unfolding>,
    /// Whether more fuel would say more.
    pub is_shallow: bool,
    /// Whether the size budget ran out.
    pub is_full: bool,
    /// The demands that are for a tuple which enters a loop.
    entering: BTreeSet<usize>,
    links: Vec<Link>,
    shared_demands: HashMap<(usize, Context), usize>,
    shared_instances: HashMap<(usize, Context), usize>,
    /// How many steps and variables are written.
    pub size: usize,
}

impl<'a, 'f> Encoding<'a, 'f> {
    fn new(graph: &'a Graph<'a>, premises: Premises<'f>) -> (Self, Context) {
        let encoding = Encoding {
            graph,
            premises,
            is_compact: false,
            assumed: BTreeSet::new(),
            vars: Vars::default(),
            hypotheses: Vec::new(),
            instances: Vec::new(),
            demands: Vec::new(),
            inputs: Vec::new(),
            read: BTreeSet::new(),
            further: None,
            is_shallow: false,
            is_full: false,
            entering: BTreeSet::new(),
            links: Vec::new(),
            shared_demands: HashMap::new(),
            shared_instances: HashMap::new(),
            size: 0,
        };
        (encoding, Context { activation: 0, fuel: if let Premises::Unrolled(fuel) = premises { fuel } else { 0 } })
    }

    /// Encodes a rule, unfolding until about `max_size` steps and variables are written.
    pub fn of_rule(graph: &'a Graph<'a>, rule: usize, premises: Premises<'f>, max_size: usize) -> Self {
        Encoding::within(graph, rule, premises, max_size, &Induction::default(), false)
    }

    /// The same within an induction. A compact one is for a script that people keep, which is linear in its code.
    pub fn within(
        graph: &'a Graph<'a>,
        rule: usize,
        premises: Premises<'f>,
        max_size: usize,
        induction: &Induction,
        is_compact: bool,
    ) -> Self {
        let (mut encoding, context) = Encoding::new(graph, premises);
        (encoding.is_compact, encoding.assumed) = (is_compact, induction.conclusions.clone());
        encoding.instantiate(rule, context);
        let vars: &[Term] = &encoding.instances[0].vars;
        encoding.hypotheses.extend(induction.hypotheses.iter().map(|hypothesis| hypothesis.substitute(vars)));
        encoding.unfold(max_size)
    }

    /// Encodes the rules that derive a relation.
    pub fn of_relation(graph: &'a Graph<'a>, relation: usize, premises: Premises<'f>, max_size: usize) -> Self {
        let (mut encoding, context) = Encoding::new(graph, premises);
        let args = encoding.fresh(&graph.system.relations[relation].params);
        encoding.demand(relation, args, context);
        encoding.unfold(max_size)
    }

    /// A query with these formulas as its prefix.
    pub fn builder(&self) -> Builder<'a> {
        let build = if self.is_compact { Builder::compact } else { Builder::new };
        build(&self.graph.trust, self.vars.clone(), &self.hypotheses)
    }

    /// Meets the demands, nearest first.
    fn unfold(mut self, max_size: usize) -> Self {
        let unrolled = matches!(self.premises, Premises::Unrolled(_));
        let mut next = 0;
        while let Some(demand) = self.demands.get(next) {
            let (flag, args, relation, context) =
                (demand.flag.clone(), demand.args.clone(), demand.relation, demand.context);
            // Without unrolling, the first activation is linear in the size of its function.
            let fits = self.size < max_size || (!unrolled && context.activation == 0);
            self.is_full |= !fits;
            let sites: Vec<(usize, usize)> =
                if fits { self.sites(relation, context, self.entering.contains(&next)) } else { Vec::new() };
            let flags: Vec<Term> = self.derivations(&args, &sites);
            if fits || unrolled {
                self.hypotheses.push(flag.implies(Term::or(flags.iter().cloned())));
            }
            let ways = flags.into_iter().zip(sites).map(|(flag, (instance, site))| (flag, instance, site)).collect();
            self.demands[next].ways = ways;
            next += 1;
        }
        self
    }

    /// The instances and their sites that derive a relation, or only those that enter a loop.
    fn sites(&mut self, relation: usize, context: Context, only_entering: bool) -> Vec<(usize, usize)> {
        let frame: Option<&Frame> = self.graph.frames[relation].as_ref().filter(|_| only_entering);
        let is_wanted =
            |head: &&Head| !matches!(frame, Some(Frame::Loop { entries, .. }) if !entries.contains(&head.rule));
        let heads: &[Head] = &self.graph.derivers[relation];
        let site = |head: &Head| {
            let known: Option<usize> = self.shared_instances.get(&(head.rule, context)).copied();
            let instance: usize = known.unwrap_or_else(|| self.instantiate(head.rule, context));
            (*self.shared_instances.entry((head.rule, context)).or_insert(instance), head.site)
        };
        heads.iter().filter(is_wanted).map(site).collect()
    }

    /// For each of these sites of instances, a flag which implies that it derives the arguments.
    fn derivations(&mut self, args: &[Term], sites: &[(usize, usize)]) -> Vec<Term> {
        let sites: Vec<Site> =
            sites.iter().map(|&(instance, site)| self.instances[instance].sites[site].clone()).collect();
        let number: Option<Term> = (self.is_compact && sites.len() > 1).then(|| self.vars.fresh("way", &Type::int()));
        let rows: Vec<&[Term]> = sites.iter().map(|site| &site.terms[..]).collect();
        let table: Option<Term> = number.as_ref().and_then(|number| merges::by_number(number, args, &rows));
        let table: Option<Term> = table.map(|table| self.flag_for("numbered", vec![table]));
        let flag = |(at, site): (usize, &Site)| {
            let derived: Vec<Term> = match number.clone().zip(table.clone()) {
                Some((number, table)) => vec![table, Term::equal(number, Term::int(at))],
                None => equalities(args, &site.terms),
            };
            self.flag_for("derived", std::iter::once(site.reached.clone()).chain(derived).collect())
        };
        sites.iter().enumerate().map(flag).collect()
    }

    fn fresh(&mut self, vars: &[Variable]) -> Vec<Term> {
        self.size += vars.len();
        vars.iter().map(|var| self.vars.fresh(&var.name, &var.ty)).collect()
    }

    /// A constant or variable that implies all these formulas.
    fn flag_for(&mut self, name: &str, conjuncts: Vec<Term>) -> Term {
        let formula = Term::and(conjuncts);
        if matches!(formula.kind(), TermKind::Bool(_) | TermKind::Var(_)) {
            return formula;
        }
        let flag = self.vars.flag(name);
        self.hypotheses.push(flag.clone().implies(formula));
        flag
    }

    fn reached(&mut self, path: &mut Path) -> Term {
        let flag = self.flag_for("reached", std::mem::take(&mut path.conjuncts));
        path.conjuncts.push(flag.clone());
        flag
    }

    /// An atom's arguments, each named if it is compound, since facts repeat them.
    fn arguments(&mut self, atom: &Atom, vars: &[Term]) -> Vec<Term> {
        let params = &self.graph.system.relations[atom.relation].params;
        let name = |(arg, param): (&Term, &Variable)| {
            let value = arg.substitute(vars);
            if !matches!(value.kind(), TermKind::Apply(..) | TermKind::Quantified { .. }) {
                return value;
            }
            let named = self.vars.fresh(&param.name, &param.ty);
            self.hypotheses.push(Term::equal(named.clone(), value));
            named
        };
        atom.args.iter().zip(params).map(name).collect()
    }

    fn demand(&mut self, relation: usize, args: Vec<Term>, context: Context) -> usize {
        let flag = self.vars.flag("derivable");
        self.demands.push(Demand { flag, args, relation, context, ways: Vec::new() });
        self.demands.len() - 1
    }

    fn instantiate(&mut self, index: usize, context: Context) -> usize {
        let system = self.graph.system;
        let compact: Option<Rule> = self.is_compact.then(|| merges::without_copies(&system.rules[index]));
        let rule: &Rule = compact.as_ref().unwrap_or(&system.rules[index]);
        let place: usize = self.instances.len();
        self.instances.push(Instance { rule: index, vars: Vec::new(), sites: Vec::new() });
        let mut inherited: HashMap<Term, Term> = rule.from.iter().flat_map(|it| self.inherited(it, context)).collect();
        let own = Term::numbered(rule.vars.iter().map(|var| &var.ty)).into_iter().zip(&rule.vars);
        let vars = own.map(|(own, var)| inherited.remove(&own).unwrap_or_else(|| self.vars.fresh(&var.name, &var.ty)));
        let mut instance = Instance { rule: index, vars: vars.collect(), sites: Vec::new() };
        self.size += rule.vars.len();
        let mut path = Path { conjuncts: Vec::new(), trail: None };
        match &rule.from {
            Some(atom) => self.premise(atom, false, &instance.vars, context, &mut path),
            None if context.activation == 0 => {
                self.inputs.extend(instance.vars.iter().take(system.items[rule.item].params.len()).cloned());
            }
            None => {}
        }
        self.steps(&rule.steps, &definitions::abbreviations(rule), &mut instance, context, &mut path);
        self.instances[place] = instance;
        place
    }

    /// Whether a variable that is only handed on is to stay one variable. That takes all the rules before it at once, so it
    /// is done where those are unfolded anyway.
    fn hands_on(&self, context: Context) -> bool {
        context.activation == 0 && matches!(self.premises, Premises::Facts(_, allowed) if allowed >= Unfolding::Joins)
    }

    /// The arguments at the start of a rule that are handed on from the rules before, each with its term there.
    fn inherited(&mut self, from: &Atom, context: Context) -> Vec<(Term, Term)> {
        let kept: Vec<usize> = match &self.graph.frames[from.relation] {
            _ if !self.hands_on(context) => Vec::new(),
            Some(Frame::Loop { whole, .. }) => whole.clone(),
            _ if self.graph.is_cyclic[from.relation] => Vec::new(),
            _ if self.graph.system.relations[from.relation].kind == RelationKind::Summary => Vec::new(),
            _ => (0..from.args.len()).collect(),
        };
        let inherit = |at: usize| {
            let demand: usize = self.shared_demand(from.relation, context);
            (from.args[at].clone(), self.demands[demand].args[at].clone())
        };
        kept.into_iter().map(inherit).collect()
    }

    fn premise(&mut self, atom: &Atom, is_call: bool, vars: &[Term], mut context: Context, path: &mut Path) {
        let args = self.arguments(atom, vars);
        let (relation, is_cyclic) = (&self.graph.system.relations[atom.relation], self.graph.is_cyclic[atom.relation]);
        self.read.insert(atom.relation);
        match self.premises {
            Premises::Facts(facts, _) => {
                let facts = facts(atom.relation);
                self.size += facts.len();
                path.conjuncts.extend(facts.iter().map(|fact| fact.substitute(&args)));
                let needed = if relation.kind == RelationKind::Summary { Unfolding::Calls } else { Unfolding::Joins };
                self.frame(atom.relation, &args, is_call, context, path);
                if is_cyclic || !self.may_unfold(needed) {
                    return;
                }
            }
            Premises::Unrolled(_) if is_cyclic && context.fuel == 0 => {
                self.is_shallow = true;
                return path.conjuncts.push(Term::bool(false));
            }
            Premises::Unrolled(_) => context.fuel -= usize::from(is_cyclic),
        }
        let demand = if is_call {
            self.demand(atom.relation, args, Context { activation: self.demands.len() + 1, ..context })
        } else {
            let demand: usize = self.shared_demand(atom.relation, context);
            path.conjuncts.extend(equalities(&args, &self.demands[demand].args));
            demand
        };
        path.conjuncts.push(self.demands[demand].flag.clone());
        self.link(path, Link::Premise(demand, path.trail));
    }

    /// Whether this much is to be unfolded. If not, it is noted as a further step.
    fn may_unfold(&mut self, needed: Unfolding) -> bool {
        let may: bool = matches!(self.premises, Premises::Facts(_, allowed) if needed <= allowed);
        self.further = self.further.into_iter().chain((!may).then_some(needed)).min();
        may
    }

    /// Says what a premise has left unchanged. For a loop, that is said of a tuple that entered it.
    fn frame(&mut self, relation: usize, args: &[Term], is_call: bool, context: Context, path: &mut Path) {
        match &self.graph.frames[relation] {
            Some(Frame::Summary(formula)) if self.may_unfold(Unfolding::Joins) => {
                path.conjuncts.push(formula.substitute(args));
            }
            Some(Frame::Loop { formula, .. }) if !is_call && self.may_unfold(Unfolding::Joins) => {
                let demand: usize = self.shared_demand(relation, context);
                let Demand { flag, args: entered, .. } = &self.demands[demand];
                path.conjuncts.extend([simplified(&formula.substitute(&[args, entered].concat())), flag.clone()]);
            }
            _ => {}
        }
    }

    fn shared_demand(&mut self, relation: usize, context: Context) -> usize {
        let known: Option<usize> = self.shared_demands.get(&(relation, context)).copied();
        let demand: usize = known.unwrap_or_else(|| {
            let is_loop: bool = matches!(self.premises, Premises::Facts(..)) && self.graph.is_cyclic[relation];
            let sites = if self.hands_on(context) { self.sites(relation, context, is_loop) } else { Vec::new() };
            let mut args: Vec<Term> = Vec::new();
            for (at, param) in self.graph.system.relations[relation].params.iter().enumerate() {
                let mut given = sites.iter().map(|&(instance, site)| &self.instances[instance].sites[site].terms[at]);
                let common: Option<Term> = given.next().filter(|first| given.all(|other| other == *first)).cloned();
                args.push(common.unwrap_or_else(|| self.vars.fresh(&param.name, &param.ty)));
            }
            self.size += args.len();
            let demand: usize = self.demand(relation, args, context);
            self.entering.extend(is_loop.then_some(demand));
            demand
        });
        *self.shared_demands.entry((relation, context)).or_insert(demand)
    }

    fn link(&mut self, path: &mut Path, link: Link) {
        self.links.push(link);
        path.trail = Some(self.links.len() - 1);
    }

    fn steps(&mut self, steps: &[Step], outright: &[bool], instance: &mut Instance, context: Context, path: &mut Path) {
        self.size += steps.len();
        for step in steps {
            let vars = &instance.vars;
            match step {
                Step::Let(var, value) => {
                    let equation = Term::equal(vars[*var].clone(), value.substitute(vars));
                    if outright[*var] { &mut self.hypotheses } else { &mut path.conjuncts }.push(equation);
                }
                Step::Any(var) => {
                    self.inputs.push(vars[*var].clone());
                    self.link(path, Link::Any(vars[*var].clone(), path.trail));
                }
                Step::Assume(formula) => {
                    path.conjuncts.push(self.graph.trust.resolved(formula, &self.assumed).substitute(vars))
                }
                Step::Call(atom) => self.premise(atom, true, vars, context, path),
                Step::Claim(_, formula) => {
                    let terms = vec![formula.substitute(vars)];
                    instance.sites.push(Site { reached: self.reached(path), terms, trail: path.trail });
                }
                Step::Derive(atom) => {
                    let terms = self.arguments(atom, vars);
                    instance.sites.push(Site { reached: self.reached(path), terms, trail: path.trail });
                    path.conjuncts = vec![Term::bool(false)];
                }
                Step::Choice(choice) => {
                    let before = self.reached(path);
                    let mut ends: Vec<(Term, Trail)> = Vec::new();
                    for (index, arm) in choice.arms.iter().enumerate() {
                        let mut inner = Path { conjuncts: vec![before.clone()], trail: None };
                        self.link(&mut inner, Link::Arm { index, free: choice.free, before: path.trail });
                        self.steps(arm, outright, instance, context, &mut inner);
                        ends.push((self.reached(&mut inner), inner.trail));
                    }
                    // Repeating `before` lets the solver propagate it without a case split.
                    path.conjuncts.push(Term::or(ends.iter().map(|end| end.0.clone())));
                    self.link(path, Link::Merge(ends));
                }
            }
        }
    }
}

fn equalities(left: &[Term], right: &[Term]) -> Vec<Term> {
    left.iter()
        .zip(right)
        .filter(|(left, right)| left != right)
        .map(|(left, right)| Term::equal(left.clone(), right.clone()))
        .collect()
}
