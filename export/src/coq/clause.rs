//! The Horn clauses of a system, one for each path through a rule. They come from the program alone.

use super::definitions::Definitions;
use super::formula::{all, is_use, proposition, value};
use oblige_ir::frame::Frame;
use oblige_ir::horn::{Atom, RelationKind, Rule, Step, System};
use oblige_ir::term::Term;
use petgraph::graphmap::DiGraphMap;
use std::collections::BTreeSet;

/// The most paths that one rule may have. Only a single expression with very many guarded calls has more.
const MAX_PATHS: usize = 4_096;

/// One step on a path.
#[derive(Clone, PartialEq)]
pub(super) enum Premise {
    Let(usize, Term),
    Holds(Term),
    Derived(Atom),
}

/// A path from the start of a rule to a `Derive` or a `Claim`.
#[derive(Clone)]
pub(super) struct Clause {
    pub rule: usize,
    /// The arm taken at each choice.
    pub arms: Vec<usize>,
    /// The variables that no `Let` defines.
    pub free: Vec<usize>,
    pub premises: Vec<Premise>,
    /// The conclusions of the lemmas that are used on the way. They restrict no run, so they are no premises.
    pub uses: Vec<Term>,
    /// The arguments derived, or the proposition claimed.
    pub head: Vec<Term>,
}

pub(super) struct Clauses {
    /// By relation.
    pub deriving: Vec<Vec<Clause>>,
    /// By obligation.
    pub claiming: Vec<Vec<Clause>>,
    /// The relations in groups that depend on each other, each after those that it reads.
    pub groups: Vec<Vec<usize>>,
    /// The relations that can be replaced by their clauses without end in sight, or loops by those that enter them, each after those that it reads.
    pub unfoldable: Vec<usize>,
    /// By item: why it, or something that it calls, cannot be stated.
    pub obstacles: Vec<Option<&'static str>>,
}

impl Premise {
    /// What a step adds to its path, if it adds the same to every path through it.
    pub fn of(step: &Step) -> Option<Premise> {
        match step {
            Step::Let(var, term) => Some(Premise::Let(*var, value(term))),
            Step::Assume(formula) if formula.any(is_use) => {
                let mut uses: Vec<Term> = Vec::new();
                formula.walk(&mut |part| uses.extend(is_use(part).then(|| part.map_parts(value))));
                Some(Premise::Holds(all(uses)))
            }
            Step::Assume(formula) => Some(Premise::Holds(proposition(formula))),
            Step::Call(atom) => Some(Premise::derived(atom)),
            _ => None,
        }
    }

    /// Whether it only stands for a `use`.
    pub fn is_use(&self) -> bool {
        matches!(self, Premise::Holds(formula) if formula.conjuncts().iter().any(is_use))
    }

    fn derived(atom: &Atom) -> Premise {
        Premise::Derived(Atom { relation: atom.relation, args: atom.args.iter().map(value).collect() })
    }

    /// Whether earlier premises have each of its conjuncts.
    pub fn repeats(&self, earlier: &[Premise]) -> bool {
        let is_said =
            |part: &Term| earlier.iter().any(|it| matches!(it, Premise::Holds(it) if it.conjuncts().contains(part)));
        matches!(self, Premise::Holds(formula) if formula.conjuncts().iter().all(is_said))
    }

    pub fn terms(&self) -> &[Term] {
        match self {
            Premise::Let(_, term) | Premise::Holds(term) => std::slice::from_ref(term),
            Premise::Derived(atom) => &atom.args,
        }
    }
}

impl Clause {
    pub fn new(rule: usize, arms: Vec<usize>, premises: Vec<Premise>, head: Vec<Term>) -> Clause {
        let (uses, premises): (Vec<Premise>, Vec<Premise>) = premises.into_iter().partition(Premise::is_use);
        let uses: Vec<Term> = uses.iter().flat_map(Premise::terms).flat_map(Term::conjuncts).cloned().collect();
        let mut clause = Clause { rule, arms, free: Vec::new(), premises, uses, head };
        let mut free: BTreeSet<usize> = BTreeSet::new();
        for term in clause.premises.iter().flat_map(Premise::terms).chain(&clause.uses).chain(&clause.head) {
            term.variables(&mut |var| free.extend([var]));
        }
        clause.free = free.difference(&clause.defined().collect()).copied().collect();
        clause
    }

    fn defined(&self) -> impl Iterator<Item = usize> {
        self.premises.iter().filter_map(|premise| if let Premise::Let(var, _) = premise { Some(*var) } else { None })
    }

    /// All the variables that occur, in order.
    pub fn variables(&self) -> BTreeSet<usize> {
        self.free.iter().copied().chain(self.defined()).collect()
    }

    /// Whether it enters its loop, if its relation has the frame of one.
    pub fn enters(&self, frame: Option<&Frame>) -> bool {
        !matches!(frame, Some(Frame::Loop { entries, .. }) if !entries.contains(&self.rule))
    }

    /// The relations that it reads.
    pub fn reads(&self) -> impl Iterator<Item = usize> {
        self.premises.iter().filter_map(|it| if let Premise::Derived(atom) = it { Some(atom.relation) } else { None })
    }
}

/// The arms taken and the premises met on the way to a step.
type Path = (Vec<usize>, Vec<Premise>);

impl Clauses {
    pub fn new(system: &System, frames: &[Option<Frame>], definitions: &Definitions) -> Clauses {
        let mut clauses = Clauses {
            deriving: vec![Vec::new(); system.relations.len()],
            claiming: vec![Vec::new(); system.obligations.len()],
            groups: Vec::new(),
            unfoldable: Vec::new(),
            obstacles: vec![None; system.items.len()],
        };
        for component in system.components() {
            let rules = || component.iter().flat_map(|item| system.items[*item].rules.clone());
            let obstacle = |rule: &Rule| {
                let inherited =
                    rule.premises().into_iter().find_map(|it| clauses.obstacles[system.relations[it.relation].item]);
                inherited.or(paths(&rule.steps, 1)
                    .is_none()
                    .then_some("an expression that it depends on has too many paths"))
            };
            let unstated =
                component.iter().flat_map(|item| system.terms_of(*item)).find_map(|it| definitions.obstacle(it));
            if let Some(why) = unstated.or_else(|| rules().find_map(|rule| obstacle(&system.rules[rule]))) {
                component.iter().for_each(|item| clauses.obstacles[*item] = Some(why));
                continue;
            }
            for rule in rules() {
                let start = (Vec::new(), system.rules[rule].from.iter().map(Premise::derived).collect());
                clauses.follow(rule, &system.rules[rule].steps, vec![start]);
            }
        }
        let relations = || 0..system.relations.len();
        clauses.groups =
            clauses.grouped(relations().filter(|at| !clauses.omits(system.relations[*at].item)), &|_| None);
        let open = clauses.groups.iter().flat_map(|group| {
            let is_recursive = clauses.is_recursive(group);
            group.iter().copied().filter(move |at| {
                let is_framed: bool = matches!(frames[*at], Some(Frame::Loop { .. }));
                !is_recursive || is_framed || system.relations[*at].kind == RelationKind::Join
            })
        });
        let frame = |relation: usize| frames[relation].as_ref();
        let is_alone =
            |group: &Vec<usize>| group.len() == 1 && clauses.reads(group[0], frame(group[0])).all(|it| it != group[0]);
        clauses.unfoldable = clauses.grouped(open, &frame).into_iter().filter(is_alone).flatten().collect();
        clauses
    }

    pub fn omits(&self, item: usize) -> bool {
        self.obstacles[item].is_some()
    }

    pub fn is_recursive(&self, group: &[usize]) -> bool {
        group.len() > 1 || self.reads(group[0], None).any(|read| read == group[0])
    }

    /// What the clauses of a relation read. Of a loop with a frame, only those count that enter it.
    fn reads(&self, relation: usize, frame: Option<&Frame>) -> impl Iterator<Item = usize> {
        self.deriving[relation].iter().filter(move |clause| clause.enters(frame)).flat_map(Clause::reads)
    }

    /// The strongly connected components among some relations.
    fn grouped<'f>(
        &self,
        relations: impl Iterator<Item = usize>,
        frame: &dyn Fn(usize) -> Option<&'f Frame>,
    ) -> Vec<Vec<usize>> {
        let mut graph: DiGraphMap<usize, ()> = DiGraphMap::new();
        let relations: Vec<usize> = relations.map(|relation| graph.add_node(relation)).collect();
        for relation in relations {
            for read in self.reads(relation, frame(relation)) {
                if graph.contains_node(read) {
                    graph.add_edge(relation, read, ());
                }
            }
        }
        let mut groups = petgraph::algo::tarjan_scc(&graph);
        groups.iter_mut().for_each(|group| group.sort_unstable());
        groups
    }

    /// Takes some paths through the steps, and returns those that come out.
    fn follow(&mut self, rule: usize, steps: &[Step], mut paths: Vec<Path>) -> Vec<Path> {
        for step in steps {
            let ending =
                |head: Vec<Term>| move |(arms, premises): Path| Clause::new(rule, arms, premises, head.clone());
            match step {
                Step::Claim(obligation, formula) => {
                    self.claiming[*obligation].extend(paths.iter().cloned().map(ending(vec![proposition(formula)])));
                }
                Step::Derive(Atom { relation, args }) => {
                    self.deriving[*relation].extend(paths.drain(..).map(ending(args.iter().map(value).collect())));
                }
                Step::Choice(choice) => {
                    let before = std::mem::take(&mut paths);
                    for (index, arm) in choice.arms.iter().enumerate() {
                        let mut entering = before.clone();
                        entering.iter_mut().for_each(|(arms, _)| arms.push(index));
                        paths.extend(self.follow(rule, arm, entering));
                    }
                }
                _ => {
                    let premise = Premise::of(step);
                    paths
                        .iter_mut()
                        .for_each(|(_, premises)| premises.extend(premise.clone().filter(|it| !it.repeats(premises))));
                }
            }
        }
        paths
    }
}

/// How many paths leave the steps when so many enter, unless there are ever too many.
fn paths(steps: &[Step], entering: usize) -> Option<usize> {
    steps.iter().try_fold(entering, |count, step| match step {
        Step::Derive(_) => Some(0),
        Step::Choice(choice) => {
            choice.arms.iter().map(|arm| paths(arm, count)).sum::<Option<usize>>().filter(|sum| *sum <= MAX_PATHS)
        }
        _ => Some(count),
    })
}
