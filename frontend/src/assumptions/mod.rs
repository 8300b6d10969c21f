//! What a lemma's `let` assumes without saying so: that the callee's `requires` holds, and that the call returns.
//!
//! A lemma is about the results that its calls can return, so of other inputs it says nothing. Each question about such
//! inputs becomes a lemma of its own, a *probe*.

mod hoist;
mod probe;

use crate::program::{Body, Item, LemmaStep, Program};
use crate::{Compiled, lower};
use oblige_ir::front_end::{self, Assumption, Assumptions};
use oblige_ir::has_passed;
use oblige_ir::horn::System;
use oblige_ir::print::abridged;
use oblige_ir::source::Source;
use oblige_ir::span::Span;
use probe::{Probe, Question};
use std::time::Instant;

/// Those of the `let`s that come before a wanted conclusion.
pub(crate) fn of_lets(
    compiled: &Compiled,
    is_wanted: &dyn Fn(usize) -> bool,
    deadline: Option<Instant>,
) -> Option<Assumptions> {
    let Compiled { source, program: original, system } = compiled;
    let mut extended: Option<Program> = None;
    // Each with the wanted conclusions that follow its `let`.
    let mut probes: Vec<(Probe, Vec<usize>)> = Vec::new();
    for (item, lowered) in original.items.iter().zip(&system.items).take_while(|_| !has_passed(deadline)) {
        let Some(hypotheses) = without_conclusions(item) else { continue };
        let program: &mut Program = extended.get_or_insert_with(|| original.clone());
        program.items.push(hypotheses);
        for probe in probe::probes(program, program.items.len() - 1, deadline) {
            let follows = |at: &usize| system.obligations[*at].at.start > probe.call(program).span.start;
            let wanted: Vec<usize> = lowered.obligations.clone().filter(follows).filter(|&at| is_wanted(at)).collect();
            probes.extend((!wanted.is_empty()).then_some((probe, wanted)));
        }
    }
    let mut program: Program = extended.filter(|_| !probes.is_empty())?;
    let mut list: Vec<Assumption> = Vec::new();
    for (probe, obligations) in probes {
        program.items.push(probe.as_lemma(&program));
        list.push(assumption(source, &program, probe, obligations));
    }
    let system: System = lower::lower(&program, &lower::Options::default());
    Some(Assumptions { extended: Box::new(Compiled { source: source.clone(), program, system }), list })
}

/// For a lemma with a `let`, one that has only its hypotheses.
fn without_conclusions(item: &Item) -> Option<Item> {
    let Body::Lemma(steps) = &item.body else { return None };
    steps.iter().any(|step| matches!(step, LemmaStep::Let(..))).then(|| Item {
        name: item.name.clone(),
        span: item.span,
        params: item.params.clone(),
        body: Body::Lemma(hoist::hypotheses(steps, item.params.len())),
        obligations: Vec::new(),
    })
}

/// For the probe that is the program's last item.
fn assumption(source: &Source, program: &Program, probe: Probe, obligations: Vec<usize>) -> Assumption {
    let quoted = |span: Span| abridged(&source.text()[span.start..span.end]);
    let span: Span = probe.call(program).span;
    let (what, question): (String, front_end::Question) = match probe.question {
        Question::IsDefined(_, Some(callee)) => {
            (format!("the `requires` of `{}`", program.items[callee].name), front_end::Question::Holds)
        }
        Question::IsDefined(site, None) => {
            (format!("that `{}` is defined", quoted(site.span)), front_end::Question::Holds)
        }
        Question::NeverReturns { inputs, is_certain } => {
            (format!("that `{}` returns", quoted(span)), front_end::Question::NeverReturns { inputs, is_certain })
        }
    };
    let text: String = format!("the `let` at {} assumes {what}", source.line_at(span.start));
    Assumption { span, text, obligations, lemma: program.items.len() - 1, question }
}
