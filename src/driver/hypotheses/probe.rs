//! Questions about the `let`s of a lemma, each of which can be stated as a lemma of its own.

use oblige_frontend::has_passed;
use oblige_frontend::horn::ObligationKind;
use oblige_frontend::interpret::{self, Budget, Frame, Observer, Run, Stop};
use oblige_frontend::op::{Cmp, Op};
use oblige_frontend::program::{Body, Clause, Expr, ExprKind, Item, LemmaStep, Program, Site};
use oblige_frontend::span::Span;
use oblige_frontend::testing::Generator;
use oblige_frontend::types::Type;
use oblige_frontend::value::Value;
use std::collections::BTreeMap;
use std::time::Instant;

/// How often a lemma is run, and for how many steps, in the search for inputs that a call does not return from.
const RUNS: u32 = 200;
const STEPS: u64 = 1_000;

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
    /// Does the `let` never return for these inputs, as it did not in a run? It does not if the run had no choice.
    NeverReturns { inputs: Vec<Value>, is_certain: bool },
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
            let is_partial = matches!(op, Op::Div | Op::Rem | Op::NewArray | Op::Payload(_) | Op::Select | Op::Store);
            (operands.iter().collect(), is_partial.then(|| Question::IsDefined(site(ObligationKind::Check), None)))
        }
        ExprKind::Permuted(_, operands) => (operands.iter().map(|(_, operand)| operand).collect(), None),
        ExprKind::Chain(_, operands) => (operands.iter().collect(), None),
        _ => (Vec::new(), None),
    };
    operands.into_iter().for_each(|operand| partial_operations(program, operand, questions));
    questions.extend(question);
}

/// The call of the latest `let` that a run has begun.
struct LatestCall(Option<Span>);

impl Observer for LatestCall {
    fn binding(&mut self, _: &Frame, call: Span) {
        self.0 = Some(call);
    }
}

/// By the call of a `let`: questions about small inputs on which a random run got no further.
fn unfinished_runs(program: &Program, lemma: usize, deadline: Option<Instant>) -> BTreeMap<Span, Vec<Question>> {
    let (item, mut random): (&Item, Generator) = (&program.items[lemma], Generator::new(program, 0));
    let Body::Lemma(steps) = &item.body else { return BTreeMap::new() };
    let is_hypothesis = |at: Span| steps.iter().any(|it| matches!(it, LemmaStep::Requires(it) if it.keyword == at));
    let budget: Budget = Budget::of_steps(STEPS).until(deadline);
    // Each list is ordered so that runs which stopped come first, then those on the earliest and so smallest inputs.
    let mut found: BTreeMap<Span, Vec<(bool, Vec<Value>)>> = BTreeMap::new();
    for number in (0..RUNS).take_while(|_| !has_passed(deadline)) {
        random.restart(1 + number / 16);
        let inputs: Vec<Value> = item.params.iter().map(|param| random.draw(&param.ty)).collect();
        let mut latest: LatestCall = LatestCall(None);
        let run: Run = interpret::observe(program, lemma, &inputs, &mut random, budget, &mut latest);
        let is_certain: bool = match run.outcome {
            interpret::Outcome::Returned(_) => continue,
            interpret::Outcome::Stopped(Stop::Requires, at) if is_hypothesis(at) => continue,
            interpret::Outcome::Stopped(..) => run.choices.is_empty(),
            interpret::Outcome::OutOfBudget => false,
        };
        let Some(runs) = latest.0.map(|call| found.entry(call).or_default()) else { continue };
        if runs.iter().all(|(_, earlier)| *earlier != inputs) {
            runs.insert(runs.partition_point(|(earlier, _)| *earlier >= is_certain), (is_certain, inputs));
        }
    }
    let questions = |runs: Vec<(bool, Vec<Value>)>| {
        runs.into_iter().take(MOST_SUSPECTS).map(|(is_certain, inputs)| Question::NeverReturns { inputs, is_certain })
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
                let fixed = original.params.iter().zip(inputs).enumerate().map(|(slot, (param, value))| {
                    let sides = [ExprKind::Local(slot), ExprKind::Value(value.clone())].map(|it| expr(it, &param.ty));
                    LemmaStep::Requires(clause(ExprKind::Apply(Op::Compare(Cmp::Eq), sides.into())))
                });
                let absurdity: LemmaStep = LemmaStep::Ensures(clause(ExprKind::Value(Value::Bool(false))));
                let site: Site = Site { kind: ObligationKind::Lemma, at: span, span };
                (fixed.chain(hypotheses).chain([absurdity]).collect(), site)
            }
        };
        let (name, params) = (original.name.clone(), original.params.clone());
        Item { name, span, params, body: Body::Lemma(steps), obligations: vec![site] }
    }
}
