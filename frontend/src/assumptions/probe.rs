//! Questions about the `let`s of a lemma, each of which can be stated as a lemma of its own.

use crate::interpret::{self, Budget, Frame, Observer, Oracle, Replay, Run, Stop};
use crate::program::{Body, Clause, Expr, ExprKind, Item, LemmaStep, Program, Site};
use crate::sugar::Sugar;
use crate::testing::Generator;
use oblige_ir::horn::{ObligationKind, Variable};
use oblige_ir::op::{Cmp, Op};
use oblige_ir::span::Span;
use oblige_ir::symbol::Primitive;
use oblige_ir::types::Type;
use oblige_ir::value::Value;
use oblige_ir::{has_passed, print};
use std::cell::Cell;
use std::collections::BTreeMap;
use std::time::Instant;

/// How often a lemma is run, and for how many steps, in the search for inputs that a call does not return from.
const RUNS: u32 = 1_000;
const STEPS: u64 = 1_000;

/// The steps of a second try, before the solver is asked about a run that did not end.
const PATIENT_STEPS: u64 = 50_000;

/// After so many runs that used all their steps, the search ends.
const MOST_UNFINISHED: usize = 200;

/// How many such inputs the solver is asked about, for each `let`.
const MOST_SUSPECTS: usize = 4;

/// A question about one `let`.
pub(super) struct Probe {
    /// A lemma without conclusions.
    lemma: usize,
    /// The `let`, among the lemma's steps.
    step: usize,
    pub(super) question: Question,
}

pub(super) enum Question {
    /// Is this call or partial operation always defined? It is a call if it has a callee.
    IsDefined(Site, Option<usize>),
    /// Does the `let` never return for these inputs, as it did not in a run? It does not if the call had no choice.
    NeverReturns { inputs: Known, is_certain: bool },
}

/// The questions about each `let` of a lemma without conclusions, in order.
pub(super) fn probes(program: &Program, lemma: usize, deadline: Option<Instant>) -> Vec<Probe> {
    let Body::Lemma(steps) = &program.items[lemma].body else { return Vec::new() };
    let mut suspects: BTreeMap<Span, Vec<Question>> = unfinished_runs(program, lemma, deadline);
    let mut probes: Vec<Probe> = Vec::new();
    for (step, line) in steps.iter().enumerate() {
        if let LemmaStep::Let(_, call) = line {
            let mut questions: Vec<Question> = Vec::new();
            partial_operations(program, call, &mut questions);
            questions.extend(suspects.remove(&call.span).unwrap_or_default());
            probes.extend(questions.into_iter().map(|question| Probe { lemma, step, question }));
        }
    }
    probes
}

/// Asks about all that would have an obligation if the expression stood in a function.
fn partial_operations(program: &Program, expr: &Expr, questions: &mut Vec<Question>) {
    let site = |kind: ObligationKind| Site { kind, at: expr.at, span: expr.span };
    let (operands, question): (Vec<&Expr>, Option<Question>) = match &expr.kind {
        ExprKind::Call(callee, args) => {
            let requires: bool = program.items[*callee].function().is_some_and(|it| !it.requires.is_empty());
            (
                args.iter().collect(),
                requires.then(|| Question::IsDefined(site(ObligationKind::Requires), Some(*callee))),
            )
        }
        ExprKind::Apply(op, operands) => {
            let is_partial = matches!(op, Op::Div | Op::Rem | Op::NewArray | Op::Payload(_) | Op::Select | Op::Store)
                || matches!(op.primitive(), Some(Primitive::ShiftLeft | Primitive::ShiftRight | Primitive::Slice))
                || Sugar::of(op) == Some(Sugar::Convert);
            let is_partial: bool = is_partial && expr.at != Span::default();
            (operands.iter().collect(), is_partial.then(|| Question::IsDefined(site(ObligationKind::Check), None)))
        }
        ExprKind::Permuted(_, operands) => (operands.iter().map(|(_, operand)| operand).collect(), None),
        ExprKind::Chain(_, operands) => (operands.iter().collect(), None),
        _ => (Vec::new(), None),
    };
    operands.into_iter().for_each(|operand| partial_operations(program, operand, questions));
    questions.extend(question);
}

/// The first variables of a lemma with their values: its parameters, and perhaps the results of some `let`s.
type Known = Vec<(Variable, Value)>;

/// The latest `let` that a run has begun, with what decides its call.
struct LatestCall<'a> {
    call: Option<(Span, Known)>,
    /// Whether the run has made a choice in that call, and whether before it.
    has_chosen: &'a Cell<bool>,
    had_chosen: bool,
}

impl Observer for LatestCall<'_> {
    fn binding(&mut self, frame: &Frame, call: Span) {
        self.had_chosen |= self.has_chosen.replace(false);
        let deciding = frame.variables().take(if self.had_chosen { usize::MAX } else { frame.inputs().len() });
        self.call = Some((call, deciding.map(|(variable, value)| (variable.clone(), value.clone())).collect()));
    }
}

/// An oracle that tells when it is asked.
struct Watched<'a, O>(&'a mut O, &'a Cell<bool>);

impl<O: Oracle> Oracle for Watched<'_, O> {
    fn value(&mut self, ty: &Type) -> Option<Value> {
        self.1.set(true);
        self.0.value(ty)
    }

    fn arm(&mut self, arms: usize) -> Option<usize> {
        self.1.set(true);
        self.0.arm(arms)
    }
}

/// By the call of a `let`: questions about small inputs on which a random run got no further.
fn unfinished_runs(program: &Program, lemma: usize, deadline: Option<Instant>) -> BTreeMap<Span, Vec<Question>> {
    let (item, mut random): (&Item, Generator) = (&program.items[lemma], Generator::new(program, 0));
    let Body::Lemma(steps) = &item.body else { return BTreeMap::new() };
    let is_hypothesis = |at: Span| steps.iter().any(|it| matches!(it, LemmaStep::Requires(it) if it.keyword == at));
    let budget: Budget = Budget::of_steps(STEPS).until(deadline);
    let mut unfinished: usize = 0;
    let mut found: BTreeMap<Span, Vec<(bool, Known)>> = BTreeMap::new();
    for number in (0..RUNS).take_while(|_| !has_passed(deadline)) {
        random.restart(1 + number % 200 / 16);
        let inputs: Vec<Value> = item.params.iter().map(|param| random.draw(&param.ty)).collect();
        let has_chosen: &Cell<bool> = &Cell::new(false);
        let mut latest: LatestCall = LatestCall { call: None, has_chosen, had_chosen: false };
        let run: Run =
            interpret::observe(program, lemma, &inputs, &mut Watched(&mut random, has_chosen), budget, &mut latest);
        let is_certain: bool = match run.outcome {
            interpret::Outcome::Returned(_) => continue,
            interpret::Outcome::Stopped(Stop::Requires, at) if is_hypothesis(at) => continue,
            interpret::Outcome::Stopped(..) => !has_chosen.get(),
            interpret::Outcome::OutOfBudget if unfinished == MOST_UNFINISHED => break,
            interpret::Outcome::OutOfBudget => {
                unfinished += 1;
                false
            }
        };
        let Some((call, inputs)) = latest.call else { continue };
        let runs: &mut Vec<(bool, Known)> = found.entry(call).or_default();
        if runs.iter().all(|(_, earlier)| earlier.iter().map(|it| &it.1).ne(inputs.iter().map(|it| &it.1))) {
            runs.push((is_certain, inputs));
        }
    }
    let is_only_slow = |inputs: &Known| {
        let (inputs, budget): (Vec<Value>, Budget) =
            (inputs.iter().map(|it| it.1.clone()).collect(), Budget::of_steps(PATIENT_STEPS).until(deadline));
        let again = || interpret::run(program, lemma, &inputs, &mut Replay::new(&[]), budget).outcome;
        inputs.len() == item.params.len() && matches!(again(), interpret::Outcome::Returned(_))
    };
    let questions = |mut runs: Vec<(bool, Known)>| {
        // Runs that stopped come first. Of the others, those on large inputs may only be slow.
        let length = |(variable, value): &(Variable, Value)| print::value(value, &variable.ty, &[]).len();
        runs.sort_by_cached_key(|(is_certain, inputs)| (!is_certain, inputs.iter().map(length).sum::<usize>()));
        runs.into_iter()
            .take(MOST_SUSPECTS)
            .filter(|(_, inputs)| !is_only_slow(inputs))
            .map(|(is_certain, inputs)| Question::NeverReturns { inputs, is_certain })
    };
    found.into_iter().map(|(call, runs)| (call, questions(runs).collect())).collect()
}

impl Probe {
    fn steps<'p>(&self, program: &'p Program) -> &'p [LemmaStep] {
        let Body::Lemma(steps) = &program.items[self.lemma].body else { unreachable!("only a lemma has a `let`") };
        &steps[..=self.step]
    }

    pub(super) fn call<'p>(&self, program: &'p Program) -> &'p Expr {
        let Some(LemmaStep::Let(_, call)) = self.steps(program).last() else { unreachable!("it is about a `let`") };
        call
    }

    /// The lemma up to the `let`, with one obligation, which is proved if the answer is yes.
    pub(super) fn as_lemma(&self, program: &Program) -> Item {
        let (original, span): (&Item, Span) = (&program.items[self.lemma], program.items[self.lemma].span);
        let expr = |kind: ExprKind, ty: &Type| Expr { kind, ty: ty.clone(), span, at: span, has_call: false };
        let clause = |kind: ExprKind| Clause { keyword: span, formula: expr(kind, &Type::bool()) };
        let hypotheses = self.steps(program).iter().cloned();
        let (steps, site): (Vec<LemmaStep>, Site) = match &self.question {
            Question::IsDefined(site, _) => (hypotheses.collect(), *site),
            Question::NeverReturns { inputs, .. } => {
                let mut fixed = inputs.iter().enumerate().map(|(slot, (variable, value))| {
                    let sides =
                        [ExprKind::Local(slot), ExprKind::Value(value.clone())].map(|it| expr(it, &variable.ty));
                    LemmaStep::Requires(clause(ExprKind::Apply(Op::Compare(Cmp::Eq), sides.into())))
                });
                let mut steps: Vec<LemmaStep> = fixed.by_ref().take(original.params.len()).chain(hypotheses).collect();
                steps.extend(fixed.chain([LemmaStep::Ensures(clause(ExprKind::Value(Value::Bool(false))))]));
                (steps, Site { kind: ObligationKind::Lemma, at: span, span })
            }
        };
        let (name, params) = (original.name.clone(), original.params.clone());
        Item { name, span, params, body: Body::Lemma(steps), obligations: vec![site] }
    }
}
