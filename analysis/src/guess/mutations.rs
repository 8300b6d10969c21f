//! Turning what a loop must achieve into what it may have achieved so far, after Furia and Meyer, *Inferring loop
//! invariants using postconditions*.

use crate::rule_paths::paths;
use oblige_ir::horn::{Fact, System};
use oblige_ir::op::{Cmp, Op, Quantifier, Range};
use oblige_ir::term::{Term, TermKind};

/// Variations on a goal of a loop's head.
pub(super) fn mutations(system: &System, goal: &Fact) -> Vec<Fact> {
    let counters: Vec<Term> = counters(system, goal.relation);
    let mut ends: Vec<Term> = Vec::new();
    goal.formula.walk(&mut |part| match part.kind() {
        TermKind::Quantified { range: Range::Between(low, high), .. } => ends.extend([high.clone(), low.clone()]),
        TermKind::Var(_) | TermKind::Apply(Op::Length, _) if part.ty().is_int() => ends.push(part.clone()),
        _ => {}
    });
    let mut formulas: Vec<Term> = Vec::new();
    let is_quantified: bool = goal.formula.has_quantifier();
    for (at, end) in ends.iter().enumerate().filter(|(at, end)| !ends[..*at].contains(end) && !counters.contains(end)) {
        // An integer that is not the end of a range is only worth replacing in a formula without one.
        if is_quantified && !is_range_end(&goal.formula, &ends[at]) {
            continue;
        }
        for counter in &counters {
            for offset in [0, 1, -1] {
                let so_far: Term = replaced(&goal.formula, end, &shifted(counter, offset), is_quantified);
                formulas.extend(
                    counters
                        .iter()
                        .filter(|other| *other != counter && is_quantified)
                        .map(|other| except(&so_far, other)),
                );
                formulas.push(so_far);
            }
        }
    }
    formulas.into_iter().map(|formula| Fact { relation: goal.relation, formula }).collect()
}

/// The integer parameters of a loop's head that are stepped by a constant somewhere in its item, or are named like one.
fn counters(system: &System, head: usize) -> Vec<Term> {
    let relation = &system.relations[head];
    let mut names: Vec<&str> = Vec::new();
    for rule in &system.rules[system.items[relation.item].rules.clone()] {
        for atom in paths(rule).into_iter().filter_map(|path| path.derived) {
            let is_step = |arg: &Term| matches!(arg.kind(), TermKind::Apply(Op::Add | Op::Sub, of) if matches!(of[1].kind(), TermKind::Int(_)));
            let params = system.relations[atom.relation].params.iter().zip(&atom.args);
            names.extend(params.filter(|(_, arg)| is_step(arg)).map(|(param, _)| &*param.name));
        }
    }
    let params = system.generic_atom(head).args.into_iter().zip(&relation.params);
    params.filter(|(_, param)| param.ty.is_int() && names.contains(&&*param.name)).map(|(term, _)| term).collect()
}

fn shifted(term: &Term, offset: i32) -> Term {
    match offset {
        0 => term.clone(),
        _ => Term::arithmetic(if offset > 0 { Op::Add } else { Op::Sub }, term.clone(), Term::int(offset.abs())),
    }
}

fn is_range_end(formula: &Term, end: &Term) -> bool {
    let (mut found, mut is_closed): (bool, bool) = (false, true);
    formula.walk(&mut |part| {
        found |= matches!(part.kind(), TermKind::Quantified { range, .. } if range.operands().contains(&end))
    });
    end.walk(&mut |part| is_closed &= !matches!(part.kind(), TermKind::Bound(_)));
    found && is_closed
}

/// The term with `new` for `old`: everywhere, or only as the end of a range.
fn replaced(term: &Term, old: &Term, new: &Term, only_ranges: bool) -> Term {
    let inner = |part: &Term| replaced(part, old, new, only_ranges);
    match term.kind() {
        _ if term == old && !only_ranges => new.clone(),
        TermKind::Apply(op, operands) => {
            Term::apply(op.clone(), operands.iter().map(inner).collect(), term.ty().clone())
        }
        TermKind::Quantified { quantifier, name, range, body } => {
            let range: Range<Term> = range.map(|end| if end == old { new.clone() } else { end.clone() });
            Term::quantified(*quantifier, name.clone(), range, inner(body))
        }
        _ => term.clone(),
    }
}

/// The formula with its innermost `forall` leaving out one index, where a loop may be at work.
fn except(formula: &Term, index: &Term) -> Term {
    match formula.kind() {
        TermKind::Quantified { quantifier: Quantifier::Forall, name, range: range @ Range::Between(..), body } => {
            let elsewhere: Term = Term::compare(Cmp::Ne, Term::bound(0, index.ty().clone()), index.clone());
            let body: Term = if body.has_quantifier() { except(body, index) } else { elsewhere.implies(body.clone()) };
            Term::quantified(Quantifier::Forall, name.clone(), range.clone(), body)
        }
        TermKind::Apply(Op::Implies, sides) => sides[0].clone().implies(except(&sides[1], index)),
        TermKind::Apply(Op::And, operands) => Term::and(operands.iter().map(|operand| except(operand, index))),
        _ => formula.clone(),
    }
}
