//! Runs of the front end's reference, retraced as derivations by the clauses.

use super::Verified;
use super::clause::Clauses;
use oblige_certify::Prover;
use oblige_ir::derivation::{self, Guide, Head};
use oblige_ir::evaluate;
use oblige_ir::horn::{self, Atom, Fact, Obligation, ObligationKind, System};
use oblige_ir::run::Choice;
use oblige_ir::term::Term;
use oblige_ir::types::TypeKind;
use oblige_ir::value::Value;

/// How many runs of a function are shown, and the most clauses that the first and the others may apply.
const SHOWN: usize = 2;
const MAX_FIRST: usize = 2_500;
const MAX_OTHER: usize = 40;

/// How many clauses the runs that are longer than that may apply together. In a long chain of calls, each would go through
/// the whole chain.
const MOST_IN_LONG_RUNS: usize = 2 * MAX_FIRST;

/// Runs are sought for this many functions, and of those from the solver for this many.
const MOST_FUNCTIONS: usize = 300;
const MOST_SOLVED: usize = 32;

/// The steps that the reference may take on one function.
const FUEL: u64 = 100_000;

/// The most parts that the values of a run may have when they are written out, and those of a run that is not the
/// first. Sharing lets a short run have vast ones.
const MOST_PARTS: u64 = 5_000_000;
const MOST_OTHER_PARTS: u64 = 1_000;

/// The arrays that the solver gives a run are shorter than this, in so many fields of each input. Coq reads a cell of a list in
/// linear time.
const LONGEST_INPUT: usize = 300;
const MOST_FIELDS: usize = 64;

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

fn has_long_input(system: &System, item: usize) -> Term {
    let inputs: Vec<Term> = Term::numbered(system.items[item].params.iter().map(|param| &param.ty));
    let arrays = inputs
        .iter()
        .flat_map(|input| input.with_fields(MOST_FIELDS))
        .filter(|it| matches!(it.ty().kind(), TypeKind::Array(_)));
    Term::or(arrays.map(|array| Term::int(LONGEST_INPUT).at_most(&array.length())))
}

fn are_within(run: &[Inference], parts: u64) -> bool {
    evaluate::are_within(run.iter().flat_map(|it| it.values.iter().chain(&it.tuple)), parts)
}

/// By item: the derivations of some short runs that return.
pub(super) fn derivations(input: &Verified, clauses: &Clauses) -> Vec<Vec<Vec<Inference>>> {
    let system: &System = input.front.system();
    let retrace = |item: usize, inputs: &[Value], choices: &[Choice]| {
        let mut tracer = Tracer { system, clauses, choices: choices.iter(), inferences: Vec::new(), depth: 0 };
        tracer.call(item, inputs.to_vec())?;
        are_within(&tracer.inferences, MOST_PARTS).then_some(tracer.inferences)
    };
    // That a function returns only on long arrays is an obligation whose counterexamples are short runs.
    let mut denying: System = system.clone();
    denying.obligations.extend(system.items.iter().enumerate().map(|(item, declared)| Obligation {
        item,
        kind: ObligationKind::Ensures,
        at: declared.span,
        span: declared.span,
        contract: declared.summary.map(|relation| Fact { relation, formula: has_long_input(system, item) }),
    }));
    let prover = Prover::new(&denying, input.pool);
    let (mut functions, mut solved) = (0..MOST_FUNCTIONS, 0..MOST_SOLVED);
    let mut allowance: usize = MOST_IN_LONG_RUNS;
    let runs = |item: usize| {
        let Some(summary) = system.items[item].summary else { return Vec::new() };
        let never_returns = input.prover.established(summary).iter().any(|it| it.fact.formula.as_bool() == Some(false));
        let Some(reference) = input.front.reference() else { return Vec::new() };
        if clauses.omits(item) || never_returns || functions.next().is_none() || input.options.budget.expired() {
            return Vec::new();
        }
        let samples = reference.test(item, FUEL, input.options.budget.deadline).returning;
        let mut runs: Vec<Vec<Inference>> =
            samples.iter().filter_map(|it| retrace(item, &it.inputs, &it.choices)).collect();
        let variables: usize = system.rules[system.items[item].rules.clone()].iter().map(|it| it.vars.len()).sum();
        let is_affordable: bool = input.options.budget.deadline.is_none() || variables <= MOST_HURRIED_VARIABLES;
        if runs.is_empty() && is_affordable && solved.next().is_some() {
            prover.counterexample(system.obligations.len() + item, input.options, |found| {
                runs.extend(retrace(item, &found.inputs, &found.choices));
                !runs.is_empty()
            });
        }
        // The shortest, and then the longest of the short ones.
        let is_long = |run: &Vec<Inference>| run.len() > MAX_OTHER || !are_within(run, MOST_OTHER_PARTS);
        runs.sort_by_cached_key(|run| (is_long(run), run.len()));
        runs.truncate(runs.partition_point(|run| !is_long(run)).max(1));
        runs.drain(runs.len().min(1)..(runs.len() + 1).saturating_sub(SHOWN).max(runs.len().min(1)));
        runs.retain(|run| run.len() <= MAX_OTHER.max(allowance));
        allowance -= runs.iter().map(Vec::len).filter(|length| *length > MAX_OTHER).sum::<usize>();
        runs
    };
    (0..system.items.len()).map(runs).collect()
}

struct Tracer<'a> {
    system: &'a System,
    clauses: &'a Clauses,
    choices: std::slice::Iter<'a, Choice>,
    inferences: Vec<Inference>,
    depth: usize,
}

impl Tracer<'_> {
    /// Runs a function, and returns the inference of its result.
    fn call(&mut self, item: usize, mut values: Vec<Value>) -> Option<usize> {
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
            values.extend(system.rules[rule].vars[values.len()..].iter().map(|var| Value::simplest(&var.ty)));
            let mut path: Path = Path { tracer: self, from, arms: Vec::new(), premises: Vec::new() };
            let head: Head = derivation::run(system, rule, &mut values, &mut path)?;
            let (Path { arms, premises, .. }, relation) = (path, head.relation?);
            let clause = self.clauses.deriving[relation].iter().position(|it| it.rule == rule && it.arms == arms)?;
            let values: Vec<Value> = std::mem::replace(&mut values, head.tuple.to_vec());
            from = Some(self.inferences.len());
            self.inferences.push(Inference { relation, clause, values, premises, tuple: head.tuple.into() });
        }
        None
    }
}

/// A path through a rule so far.
struct Path<'p, 'a> {
    tracer: &'p mut Tracer<'a>,
    /// The inference that the rule starts from, until it has been asked for.
    from: Option<usize>,
    arms: Vec<usize>,
    premises: Vec<usize>,
}

impl Guide for Path<'_, '_> {
    const CLAIMS_ARE_QUERIES: bool = false;

    fn premise(&mut self, atom: &Atom, values: &[Value]) -> Option<&[Value]> {
        let system: &System = self.tracer.system;
        let inference: usize = self.from.take().or_else(|| {
            let args = atom.args.split_last()?.1.iter().map(|arg| evaluate::term(arg, values, &system.definitions));
            self.tracer.call(system.relations[atom.relation].item, args.collect::<Option<_>>()?)
        })?;
        self.premises.push(inference);
        Some(&self.tracer.inferences[inference].tuple)
    }

    fn arbitrary(&mut self) -> Option<Value> {
        if let Choice::Value(value, _) = self.tracer.choices.next()? { Some(value.clone()) } else { None }
    }

    /// The arms of a choice that is not free begin with tests that exclude each other.
    fn arm(&mut self, choice: &horn::Choice, failed: usize) -> Option<usize> {
        let arm: usize = match (choice.free, failed) {
            (true, 0) => self.tracer.choices.next().map_or(0, |it| if let Choice::Arm(arm) = it { *arm } else { 0 }),
            (true, _) => return None,
            (false, _) => failed,
        };
        self.arms.truncate(self.arms.len() - usize::from(failed > 0));
        self.arms.push(arm);
        Some(arm)
    }
}
