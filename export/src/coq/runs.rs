//! Runs of the interpreter, retraced as derivations by the clauses.

use super::Input;
use super::clause::Clauses;
use oblige_certify::Prover;
use oblige_frontend::testing;
use oblige_ir::evaluate;
use oblige_ir::horn::{Atom, Fact, Obligation, ObligationKind, Rule, Step, System};
use oblige_ir::run::Choice;
use oblige_ir::term::Term;
use oblige_ir::value::Value;

/// How many runs of a function are shown, and the most clauses that the first and the others may apply.
const SHOWN: usize = 2;
const MAX_FIRST: usize = 2_500;
const MAX_OTHER: usize = 40;

/// Runs are sought for this many functions, and of those from the solver for this many. In a long chain of calls, each
/// would go through the whole chain.
const MOST_FUNCTIONS: usize = 300;
const MOST_SOLVED: usize = 32;

/// The most parts that the values of a run may have when they are written out. Sharing lets a short run have vast ones.
const MOST_PARTS: u64 = 5_000_000;

/// Under a time limit, the solver is asked for a run only of a function with at most so many variables: setting up a
/// larger query could use up the time for the whole file.
const MOST_HURRIED_VARIABLES: usize = 1_000;

/// One use of a clause.
pub(super) struct Inference {
    pub relation: usize,
    /// Among those of the relation.
    pub clause: usize,
    /// By variable of its rule.
    pub values: Vec<Value>,
    /// The earlier inferences that derived its premises.
    pub premises: Vec<usize>,
    pub tuple: Vec<Value>,
}

/// By item: the derivations of some short runs that return.
pub(super) fn derivations(input: &Input, clauses: &Clauses) -> Vec<Vec<Vec<Inference>>> {
    let retrace = |item: usize, inputs: &[Value], choices: &[Choice]| {
        let mut tracer =
            Tracer { system: input.system, clauses, choices: choices.iter(), inferences: Vec::new(), depth: 0 };
        tracer.call(item, inputs.to_vec())?;
        let values = tracer.inferences.iter().flat_map(|it| it.values.iter().chain(&it.tuple));
        evaluate::are_within(values, MOST_PARTS).then_some(tracer.inferences)
    };
    // That a function never returns is an obligation whose counterexamples are runs.
    let mut denying: System = input.system.clone();
    denying.obligations.extend(input.system.items.iter().enumerate().map(|(item, declared)| Obligation {
        item,
        kind: ObligationKind::Ensures,
        at: declared.span,
        span: declared.span,
        contract: declared.summary.map(|relation| Fact { relation, formula: Term::bool(false) }),
    }));
    let prover = Prover::new(&denying, input.pool);
    let (mut functions, mut solved) = (0..MOST_FUNCTIONS, 0..MOST_SOLVED);
    let runs = |item: usize| {
        let Some(summary) = input.system.items[item].summary else { return Vec::new() };
        let never_returns = input.prover.established(summary).iter().any(|it| it.fact.formula.as_bool() == Some(false));
        if item >= input.program.items.len()
            || clauses.is_too_large[item]
            || never_returns
            || functions.next().is_none()
            || input.options.budget.expired()
        {
            return Vec::new();
        }
        let mut tests: testing::Options = testing::Options::default();
        tests.deadline = input.options.budget.deadline;
        let samples = testing::search(input.program, item, &tests).samples;
        let mut runs: Vec<Vec<Inference>> =
            samples.iter().filter_map(|it| retrace(item, &it.inputs, &it.choices)).collect();
        let variables: usize =
            input.system.rules[input.system.items[item].rules.clone()].iter().map(|it| it.vars.len()).sum();
        let is_affordable: bool = input.options.budget.deadline.is_none() || variables <= MOST_HURRIED_VARIABLES;
        if runs.is_empty() && is_affordable && solved.next().is_some() {
            prover.counterexample(input.system.obligations.len() + item, input.options, |found| {
                runs.extend(retrace(item, &found.inputs, &found.choices));
                !runs.is_empty()
            });
        }
        // The shortest, and then the longest of the short ones.
        runs.sort_by_key(Vec::len);
        runs.truncate(runs.partition_point(|run| run.len() <= MAX_OTHER).max(1));
        runs.drain(runs.len().min(1)..(runs.len() + 1).saturating_sub(SHOWN).max(runs.len().min(1)));
        runs
    };
    (0..input.system.items.len()).map(runs).collect()
}

struct Tracer<'a> {
    system: &'a System,
    clauses: &'a Clauses,
    choices: std::slice::Iter<'a, Choice>,
    inferences: Vec<Inference>,
    depth: usize,
}

/// A path through a rule so far.
struct Path {
    values: Vec<Value>,
    arms: Vec<usize>,
    premises: Vec<usize>,
}

impl<'a> Tracer<'a> {
    /// Runs a function, and returns the inference of its result.
    fn call(&mut self, item: usize, mut tuple: Vec<Value>) -> Option<usize> {
        let system = self.system;
        let mut from: Option<usize> = None;
        self.depth += 1;
        while self.inferences.len() + self.depth < MAX_FIRST {
            let start = from.map(|inference| self.inferences[inference].relation);
            if start == system.items[item].summary {
                self.depth -= 1;
                return from;
            }
            let starts_here = |rule: &usize| system.rules[*rule].from.as_ref().map(|atom| atom.relation) == start;
            let rule = system.items[item].rules.clone().find(starts_here)?;
            let Rule { vars, steps, .. } = &system.rules[rule];
            tuple.extend(vars[tuple.len()..].iter().map(|var| Value::simplest(&var.ty)));
            let mut path = Path { values: tuple, arms: Vec::new(), premises: from.into_iter().collect() };
            let Atom { relation, args } = self.follow(steps, &mut path)??;
            tuple = args.iter().map(|arg| self.value(arg, &path)).collect::<Option<_>>()?;
            let clause =
                self.clauses.deriving[*relation].iter().position(|it| it.rule == rule && it.arms == path.arms)?;
            let Path { values, premises, .. } = path;
            from = Some(self.inferences.len());
            self.inferences.push(Inference { relation: *relation, clause, values, premises, tuple: tuple.clone() });
        }
        None
    }

    fn value(&self, term: &Term, path: &Path) -> Option<Value> {
        evaluate::term(term, &path.values, &self.system.definitions)
    }

    fn holds(&self, formula: &Term, path: &Path) -> bool {
        self.value(formula, path) == Some(Value::Bool(true))
    }

    /// Runs some steps, up to what they derive if they do. Fails if the run stops.
    fn follow(&mut self, steps: &'a [Step], path: &mut Path) -> Option<Option<&'a Atom>> {
        for step in steps {
            match step {
                Step::Let(var, term) => path.values[*var] = self.value(term, path)?,
                Step::Any(var) => {
                    if let Some(Choice::Value(value, _)) = self.choices.next() {
                        path.values[*var] = value.clone();
                    }
                }
                Step::Assume(formula) => self.holds(formula, path).then_some(())?,
                Step::Claim(..) => {}
                Step::Derive(atom) => return Some(Some(atom)),
                Step::Call(Atom { relation, args }) => {
                    let (result, args) = args.split_last()?;
                    let args = args.iter().map(|arg| self.value(arg, path)).collect::<Option<_>>()?;
                    let inference = self.call(self.system.relations[*relation].item, args)?;
                    let returned = self.inferences[inference].tuple.last()?;
                    super::formula::variables(result, |var| path.values[var] = returned.clone());
                    path.premises.push(inference);
                }
                Step::Choice(choice) => {
                    let is_open =
                        |arm: &Vec<Step>| !matches!(arm.first(), Some(Step::Assume(it)) if !self.holds(it, path));
                    let arm = match choice.free {
                        false => choice.arms.iter().position(is_open)?,
                        true => self.choices.next().map_or(0, |it| if let Choice::Arm(arm) = it { *arm } else { 0 }),
                    };
                    path.arms.push(arm);
                    if let Some(atom) = self.follow(choice.arms.get(arm)?, path)? {
                        return Some(Some(atom));
                    }
                }
            }
        }
        Some(None)
    }
}
