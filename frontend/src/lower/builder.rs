//! The rules of one item while they are built, and the open ends at which they grow.

use super::{Environment, Options, Points};
use crate::program::{Item, Program};
use oblige_ir::horn::{Atom, Choice, Fact, Relation, RelationKind, Rule, Step, System, Variable};
use oblige_ir::span::Span;
use oblige_ir::term::Term;
use oblige_ir::value::Value;

/// An open end of a rule. One in an arm of a choice must be merged or ended with a `Derive`, since it would
/// otherwise run on into the steps after that choice.
#[derive(Clone)]
pub(super) struct Cursor {
    rule: usize,
    list: usize,
    pub environment: Environment,
    /// How many paths lead here from the start of the rule.
    pub paths: usize,
    /// The large constants that every path to here has named.
    pub constants: Vec<(Value, Term)>,
}

/// The open ends from which control reaches one place. There are none in dead code.
pub(super) type Flow = Vec<Cursor>;

/// A step that may still change.
enum Draft {
    Step(Step),
    /// The lists that are its arms, and whether it is free.
    Choice(std::ops::Range<usize>, bool),
    /// The point of this number, which is known before the index of its relation is.
    Point(usize, Vec<Term>),
}

/// The jumps out of a loop's body.
#[derive(Default)]
pub(super) struct Jumps {
    pub breaks: Flow,
    pub continues: Flow,
}

pub(super) struct Builder<'a> {
    pub index: usize,
    pub program: &'a Program,
    pub item: &'a Item,
    pub preconditions: &'a [Term],
    pub system: &'a mut System,
    /// The item's first relation.
    pub summary: usize,
    /// The variables in scope, by slot.
    pub scope: Vec<Variable>,
    /// For each enclosing loop.
    pub jumps: Vec<Jumps>,
    /// The value at the place of the `+=` or the like that is being lowered.
    pub current: Option<Term>,
    options: &'a Options,
    first_obligation: usize,
    lists: Vec<Vec<Draft>>,
    /// Each rule with its outermost list.
    roots: Vec<(usize, usize)>,
    points: Vec<Relation>,
    loops: usize,
    joins: usize,
}

impl<'a> Builder<'a> {
    /// The item's obligations must be the last in the system.
    pub fn new(
        index: usize,
        program: &'a Program,
        preconditions: &'a [Term],
        options: &'a Options,
        system: &'a mut System,
    ) -> Builder<'a> {
        let item: &Item = &program.items[index];
        Builder {
            index,
            program,
            current: None,
            item,
            preconditions,
            summary: system.relations.len(),
            first_obligation: system.obligations.len() - item.obligations.len(),
            system,
            scope: item.params.clone(),
            jumps: Vec::new(),
            options,
            lists: Vec::new(),
            roots: Vec::new(),
            points: Vec::new(),
            loops: 0,
            joins: 0,
        }
    }

    pub fn start_rule(&mut self, vars: Vec<Variable>, from: Option<Atom>, environment: Environment) -> Cursor {
        let (rule, list) = (self.system.rules.len(), self.lists.len());
        self.system.rules.push(Rule { item: self.index, vars, from, steps: Vec::new() });
        self.lists.push(Vec::new());
        self.roots.push((rule, list));
        Cursor { rule, list, environment, paths: 1, constants: Vec::new() }
    }

    pub fn push(&mut self, cursor: &Cursor, step: Step) {
        self.lists[cursor.list].push(Draft::Step(step));
    }

    /// A new variable of the cursor's rule.
    pub fn fresh(&mut self, cursor: &Cursor, variable: &Variable) -> (usize, Term) {
        let vars = &mut self.system.rules[cursor.rule].vars;
        vars.push(variable.clone());
        (vars.len() - 1, Term::var(vars.len() - 1, variable.ty.clone()))
    }

    /// A new variable that has this value.
    pub fn define(&mut self, cursor: &Cursor, variable: &Variable, value: Term) -> Term {
        let (index, term) = self.fresh(cursor, variable);
        self.push(cursor, Step::Let(index, value));
        term
    }

    pub fn assume(&mut self, cursor: &Cursor, formula: Term) {
        if formula.as_bool() != Some(true) {
            self.push(cursor, Step::Assume(formula));
        }
    }

    /// Claims the formula, if there is an obligation at this place.
    pub fn claim(&mut self, cursor: &Cursor, at: Span, formula: Term) {
        if let Some(index) = self.item.obligation_at(at) {
            self.push(cursor, Step::Claim(self.first_obligation + index, formula));
        }
    }

    pub fn contract(&mut self, keyword: Span, fact: Fact) {
        let index = self.item.obligation_at(keyword).expect("the checker lists every clause");
        self.system.obligations[self.first_obligation + index].contract = Some(fact);
    }

    /// Adds a choice, and gives the start of each arm.
    pub fn choose(&mut self, cursor: &Cursor, arms: usize, free: bool) -> Vec<Cursor> {
        let lists = self.lists.len()..self.lists.len() + arms;
        self.lists.resize_with(lists.end, Vec::new);
        self.lists[cursor.list].push(Draft::Choice(lists.clone(), free));
        lists.map(|list| Cursor { list, ..cursor.clone() }).collect()
    }

    /// Adds a choice, and gives the start of the arm in which the condition holds and of the other.
    pub fn split(&mut self, cursor: &Cursor, condition: Term) -> (Cursor, Cursor) {
        let mut arms = self.choose(cursor, 2, false);
        self.push(&arms[1], Step::Assume(condition.negated()));
        self.push(&arms[0], Step::Assume(condition));
        (arms.remove(0), arms.remove(0))
    }

    /// The flow after the choice that was last added at `cursor`, from the flows at the ends of its arms. Those that
    /// are still in an arm's own list go on after the choice, as one.
    pub fn merge(&mut self, mut cursor: Cursor, ends: Flow) -> Flow {
        let Some(Draft::Choice(arms, _)) = self.lists[cursor.list].last() else { unreachable!("a choice is open") };
        let (falling, mut flow): (Flow, Flow) = ends.into_iter().partition(|end| arms.contains(&end.list));
        let Some(first) = falling.first() else { return flow };
        for slot in 0..self.scope.len() {
            let mut value = first.environment.locals[slot].clone();
            if falling.iter().any(|end| end.environment.locals[slot] != value) {
                let index;
                (index, value) = self.fresh(&cursor, &self.scope[slot].clone());
                falling.iter().for_each(|end| self.push(end, Step::Let(index, end.environment.locals[slot].clone())));
            }
            cursor.environment.locals[slot] = value;
        }
        cursor.paths = falling.iter().fold(0, |sum, end| sum.saturating_add(end.paths));
        flow.push(cursor);
        flow
    }

    /// The parameters that have a separate entry value at cut points.
    fn assigned(&self) -> impl Iterator<Item = usize> + use<'a> {
        let assigned = self.item.function().into_iter().flat_map(|function| &function.assigned);
        assigned.enumerate().filter(|(_, assigned)| **assigned).map(|(slot, _)| slot)
    }

    /// A relation over the state at the current place.
    fn relation(&self, kind: RelationKind, suffix: String, span: Span) -> Relation {
        let old = |param: &Variable| Variable { name: format!("old({})", param.name).into(), ty: param.ty.clone() };
        let params = self.assigned().map(|slot| old(&self.scope[slot])).chain(self.scope.iter().cloned()).collect();
        Relation { name: format!("{}.{suffix}", self.item.name).into(), kind, item: self.index, span, params }
    }

    /// The arguments of such a relation.
    fn state(&self, cursor: &Cursor) -> Vec<Term> {
        let Environment { locals, olds } = &cursor.environment;
        self.assigned().map(|slot| &olds[slot]).chain(&locals[..self.scope.len()]).cloned().collect()
    }

    /// Adds a loop head or a join at the current place.
    pub fn cut(&mut self, kind: RelationKind, span: Span) -> usize {
        let (word, count) =
            if kind == RelationKind::Loop { ("loop", &mut self.loops) } else { ("join", &mut self.joins) };
        *count += 1;
        let suffix = format!("{word}{count}");
        self.system.relations.push(self.relation(kind, suffix, span));
        self.system.relations.len() - 1
    }

    /// Ends each path of the flow at a cut point.
    pub fn derive(&mut self, flow: Flow, relation: usize) {
        for cursor in flow {
            self.push(&cursor, Step::Derive(Atom { relation, args: self.state(&cursor) }));
        }
    }

    /// Starts the rule that goes on from a cut point.
    pub fn resume(&mut self, relation: usize) -> Cursor {
        let cut = &self.system.relations[relation];
        let args = super::entry(&cut.params).locals;
        let (environment, _) = Environment::at(cut, self.item);
        let cursor: Cursor = self.start_rule(cut.params.clone(), Some(Atom { relation, args }), environment);
        // What is known of the other parameters stays known.
        let changing = self.assigned().chain(self.item.params.len()..self.scope.len());
        let typed: Term =
            Term::and(changing.map(|slot| self.scope[slot].ty.holds_of(&cursor.environment.locals[slot])));
        self.assume(&cursor, typed);
        cursor
    }

    /// Records the states before a statement, if they are asked for.
    pub fn point(&mut self, flow: &Flow, span: Span) {
        let wanted = match &self.options.points {
            Points::None => false,
            Points::All => true,
            Points::Containing(offsets) => offsets.iter().any(|offset| (span.start..span.end).contains(offset)),
        };
        if wanted {
            for cursor in flow {
                let draft = Draft::Point(self.points.len(), self.state(cursor));
                self.lists[cursor.list].push(draft);
            }
            self.points.push(self.relation(RelationKind::Point, format!("point{}", self.points.len() + 1), span));
        }
    }

    /// Puts the finished steps into the system's rules.
    pub fn finish(mut self) {
        for (rule, list) in std::mem::take(&mut self.roots) {
            self.system.rules[rule].steps = self.steps(list);
        }
        self.system.relations.append(&mut self.points);
    }

    fn steps(&mut self, list: usize) -> Vec<Step> {
        let drafts = std::mem::take(&mut self.lists[list]);
        let finish = |draft: Draft| match draft {
            Draft::Step(step) => step,
            Draft::Choice(arms, free) => Step::Choice(Choice { arms: arms.map(|arm| self.steps(arm)).collect(), free }),
            Draft::Point(number, args) => {
                let derive = Step::Derive(Atom { relation: self.system.relations.len() + number, args });
                Step::Choice(Choice { arms: vec![vec![derive], Vec::new()], free: false })
            }
        };
        drafts.into_iter().map(finish).collect()
    }
}

impl Environment {
    /// The environment of a formula about a relation of `item`, over the relation's parameters; and its variables.
    pub(crate) fn at<'r>(relation: &'r Relation, item: &Item) -> (Environment, &'r [Variable]) {
        let mut all = super::entry(&relation.params).locals;
        let assigned: &[bool] = match item.function() {
            Some(function) if relation.kind != RelationKind::Summary => &function.assigned,
            _ => &[],
        };
        let count = assigned.iter().filter(|assigned| **assigned).count();
        let locals = all.split_off(count);
        let mut entry_values = all.into_iter();
        let old = |(assigned, now): (&bool, &Term)| if *assigned { entry_values.next() } else { Some(now.clone()) };
        let olds = assigned.iter().zip(&locals).filter_map(old).collect();
        (Environment { locals, olds }, &relation.params[count..])
    }
}
