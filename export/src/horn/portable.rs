//! What it takes for the clauses to mean the same in every solver as in the language.

use oblige_ir::horn::{Rule, Step};
use oblige_ir::op::Op;
use oblige_ir::regex::Regex;
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::Type;
use std::collections::HashSet;

fn walk_terms(rules: &[Rule], visit: &mut impl FnMut(&Term)) {
    for rule in rules {
        Step::walk(&rule.steps, &mut |step| step.terms().iter().for_each(|term| term.walk(visit)));
    }
}

/// Makes plain rules assume that a string is the encoding of a real one, wherever they could tell.
///
/// The solver's strings are any sequences of UTF-16 code units, and more. Rules without a wide expression or a surrogate
/// pair cannot tell: each unit that is no character could be renamed to one that they do not mention. Other rules can
/// tell only by matching such an expression or by joining strings. A string that is merely compared could be renamed as
/// a whole.
pub(super) fn assume_real_strings(rules: &mut [Rule]) {
    let mut can_tell: bool = false;
    walk_terms(rules, &mut |part| {
        can_tell |= match part.kind() {
            TermKind::String(text) => text.chars().any(|c| c.len_utf16() > 1),
            TermKind::Apply(Op::Matches(regex), _) => regex.is_wide(),
            _ => false,
        }
    });
    let is_real =
        |text: Term| Step::Assume(Term::apply(Op::Matches(Regex::anything().into()), vec![text], Type::bool()));
    let assumed = |step: &Step| examined_strings(step).into_iter().map(is_real).chain([step.clone()]).collect();
    for rule in rules.iter_mut().filter(|_| can_tell) {
        rule.steps = Step::rewrite(&rule.steps, &assumed);
    }
}

/// The strings that a step joins or matches against a wide expression, unless they are real by their form.
fn examined_strings(step: &Step) -> Vec<Term> {
    let (mut strings, mut seen): (Vec<Term>, HashSet<Term>) = Default::default();
    let mut note = |part: &Term| {
        let operands: &[Term] = match part.kind() {
            TermKind::Apply(Op::Concat, operands) => operands,
            TermKind::Apply(Op::Matches(regex), operands) if regex.is_wide() => operands,
            _ => &[],
        };
        let unknown =
            operands.iter().filter(|it| !matches!(it.kind(), TermKind::String(_) | TermKind::Apply(Op::Concat, _)));
        strings.extend(unknown.filter(|it| seen.insert((*it).clone())).cloned());
    };
    step.terms().iter().for_each(|term| term.walk(&mut note));
    strings
}

/// The types of the arrays that these rules fill with something that is not written out. cvc5 has no such constant array.
pub(super) fn filled_with_variables(rules: &[Rule]) -> HashSet<Type> {
    let mut types: HashSet<Type> = HashSet::new();
    walk_terms(rules, &mut |part| {
        if matches!(part.kind(), TermKind::Apply(Op::NewArray, operands) if !is_literal(&operands[1])) {
            types.insert(part.ty().clone());
        }
    });
    types
}

fn is_literal(term: &Term) -> bool {
    match term.kind() {
        TermKind::Int(_) | TermKind::Bool(_) | TermKind::String(_) => true,
        TermKind::Apply(Op::Neg, operand) => matches!(operand[0].kind(), TermKind::Int(n) if *n > 0.into()),
        TermKind::Apply(Op::Record | Op::Construct(_) | Op::NewArray | Op::NewMap, parts) => {
            parts.iter().all(is_literal)
        }
        _ => false,
    }
}
