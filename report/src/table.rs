//! A summary or an invariant as a table of cases.

use super::formulas::cases;
use oblige_ir::front_end::FrontEnd;
use oblige_ir::horn::{Relation, RelationKind};
use oblige_ir::op::Op;
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::TypeKind;

/// A formula in source syntax: all the shared facts hold, and some case of each split.
#[doc(hidden)]
pub struct Table {
    pub(crate) shared: Vec<String>,
    pub(crate) splits: Vec<Vec<Case>>,
}

/// The conjuncts of one case.
pub(crate) struct Case {
    /// In a summary those about the inputs alone; in an invariant the tests of constructors and booleans.
    pub(crate) conditions: Vec<String>,
    pub(crate) facts: Vec<String>,
}

#[doc(hidden)]
impl Table {
    pub fn new(formula: &Term, relation: &Relation, front: &dyn FrontEnd) -> Table {
        let lines = |terms: Vec<&Term>| lines(&terms, |term| front.formula(term, &relation.params));
        let is_condition = |term: &&Term| match relation.kind {
            RelationKind::Summary => !term.mentions(relation.params.len() - 1),
            _ => is_test(term),
        };
        let case = |case: &Term| {
            let (conditions, facts) = case.conjuncts().iter().partition(is_condition);
            Case { conditions: lines(conditions), facts: lines(facts) }
        };
        let conjuncts: &[Term] = formula.conjuncts();
        Table {
            shared: lines(conjuncts.iter().filter(|term| cases(term).is_none()).collect()),
            splits: conjuncts.iter().filter_map(cases).map(|split| split.iter().map(case).collect()).collect(),
        }
    }
}

/// A line for each conjunct, or for two that chain as in `0 <= i < n`.
fn lines(mut terms: &[&Term], print: impl Fn(&Term) -> String) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    while let [first, rest @ ..] = terms {
        let pair: Option<String> = rest.first().map(|second| print(&Term::and([(*first).clone(), (*second).clone()])));
        let chain: Option<String> = pair.filter(|text| !text.contains(" && "));
        terms = if chain.is_some() { &rest[1..] } else { rest };
        lines.push(chain.unwrap_or_else(|| print(first)));
    }
    lines
}

fn is_test(term: &Term) -> bool {
    match term.kind() {
        TermKind::Apply(Op::Not | Op::Or, operands) => operands.iter().all(is_test),
        TermKind::Apply(Op::Is(_) | Op::Field(_), _) | TermKind::Var(_) => *term.ty().kind() == TypeKind::Bool,
        _ => false,
    }
}
