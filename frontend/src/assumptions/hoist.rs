//! A lemma's hypotheses, each as early as it can stand. A `requires` after a `let` then counts for that call too.

use crate::program::{Clause, Expr, ExprKind, LemmaStep};
use oblige_ir::op::{Op, Range};

/// The `let`s and `requires` of a lemma with so many parameters. A conjunct passes no `ensures`, for which it does
/// not hold, and no `let` whose result it mentions.
pub(super) fn hypotheses(steps: &[LemmaStep], params: usize) -> Vec<LemmaStep> {
    let mut hoisted: Vec<LemmaStep> = Vec::new();
    let (mut slots, mut floor): (usize, usize) = (params, 0);
    for step in steps {
        match step {
            LemmaStep::Ensures(_) => floor = hoisted.len(),
            LemmaStep::Let(..) => {
                slots += 1;
                hoisted.push(step.clone());
            }
            LemmaStep::Requires(Clause { keyword, formula }) => {
                for conjunct in conjuncts(formula) {
                    let (mut clause, mut at, mut last) =
                        (Clause { keyword: *keyword, formula: conjunct.clone() }, hoisted.len(), slots);
                    for before in (floor..hoisted.len()).rev().filter(|&it| matches!(hoisted[it], LemmaStep::Let(..))) {
                        let mut formula: Expr = clause.formula.clone();
                        if !drop_slot(&mut formula, last - 1) {
                            break;
                        }
                        (clause.formula, at, last) = (formula, before, last - 1);
                    }
                    hoisted.insert(at, LemmaStep::Requires(clause));
                }
            }
        }
    }
    hoisted
}

fn conjuncts(formula: &Expr) -> Vec<&Expr> {
    match &formula.kind {
        ExprKind::Apply(Op::And, parts) => parts.iter().flat_map(conjuncts).collect(),
        _ => vec![formula],
    }
}

/// Renumbers a formula for a scope without this slot. Says whether the formula can do without it.
fn drop_slot(formula: &mut Expr, dropped: usize) -> bool {
    let parts: Vec<&mut Expr> = match &mut formula.kind {
        ExprKind::Local(slot) if *slot == dropped => return false,
        ExprKind::Local(slot) => {
            *slot -= usize::from(*slot > dropped);
            Vec::new()
        }
        ExprKind::Value(_) | ExprKind::Old(_) => Vec::new(),
        ExprKind::Apply(_, parts) | ExprKind::Chain(_, parts) | ExprKind::Call(_, parts) => parts.iter_mut().collect(),
        ExprKind::Permuted(_, parts) => parts.iter_mut().map(|(_, part)| part).collect(),
        ExprKind::Quantified(_, _, range, body) => match &mut **range {
            Range::Between(low, high) => vec![low, high, body],
            Range::Keys(map) => vec![map, body],
        },
    };
    parts.into_iter().all(|part| drop_slot(part, dropped))
}
