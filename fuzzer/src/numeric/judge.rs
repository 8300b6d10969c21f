//! Decides implications between constraints, on concrete states and with the solver.

use super::DIMS;
use super::case::{Operation, State, conjunction};
use crate::{Fault, Tally};
use oblige_analysis::numeric::{Arithmetic, Constraint, ConstraintKind, Int, Linear, Numeric};
use oblige_certify::solver::{Answer, Budget, Pool, Script, Start};

/// How far from a case's own states the judge also looks, along each dimension.
const STEPS: [i32; 4] = [1, -1, 60, -60];
/// A query may cost this share of the usual budget. The rare hard one is not worth a thousand easy ones.
const BUDGET_SHARE: u32 = 160;

/// The constraints that a value stands for.
pub(super) fn meaning(value: &Numeric) -> Vec<Constraint> {
    if value.is_bottom() { vec![Constraint::trivial(false)] } else { value.constraints() }
}

/// The same conditions on other expressions, without the normalisation that is under test.
pub(super) fn rewritten(constraints: &[Constraint], rewrite: impl Fn(&Linear) -> Linear) -> Vec<Constraint> {
    constraints.iter().map(|it| Constraint { expr: rewrite(&it.expr), kind: it.kind.clone() }).collect()
}

pub(super) struct Judge<'a> {
    states: Vec<State>,
    /// Holds in every state that is considered.
    operation: Option<&'a Operation>,
    pool: Option<&'a Pool>,
    confirmed: u64,
    /// Whether the solver has answered every query; `None` before the first.
    is_exact: Option<bool>,
}

impl<'a> Judge<'a> {
    pub(super) fn new(centres: &[State], operation: Option<&'a Operation>, pool: Option<&'a Pool>) -> Judge<'a> {
        let mut states: Vec<State> = centres.to_vec();
        for (centre, dim) in centres.iter().flat_map(|centre| (0..centre.len()).map(move |dim| (centre, dim))) {
            states.extend(STEPS.map(|step| {
                let mut state: State = centre.clone();
                state[dim] += step;
                state
            }));
        }
        if let Some(operation) = operation {
            states.retain_mut(|state| {
                let Some(result) = operation.evaluate(state) else { return true };
                state[operation.result as usize] = result.clone();
                operation.evaluate(state).is_none_or(|again| again == result)
            });
        }
        Judge { states, operation, pool, confirmed: 0, is_exact: None }
    }

    pub(super) fn tally(&self) -> Tally {
        Tally { confirmed: self.confirmed, exact: (self.is_exact == Some(true)).into(), ..Tally::default() }
    }

    /// Every state of the premises satisfies the conclusions, or the operator is unsound in the way that `what` says.
    pub(super) fn sound(
        &mut self,
        what: &str,
        premises: &[Constraint],
        conclusions: &[Constraint],
    ) -> Result<(), Fault> {
        self.implies(what, premises, conclusions).map_err(Fault::Unsound)
    }

    /// The first value is within the second, as this law demands.
    pub(super) fn within(&mut self, law: &str, small: &Numeric, large: &Numeric) -> Result<(), Fault> {
        self.implies(law, &meaning(small), &meaning(large)).map_err(Fault::BrokenLaw)
    }

    fn implies(&mut self, what: &str, premises: &[Constraint], conclusions: &[Constraint]) -> Result<(), String> {
        let describe = |problem: String| {
            format!("{what}\n  from    {}\n  follows {}\n  {problem}", conjunction(premises), conjunction(conclusions))
        };
        if let Some(dim) = premises.iter().chain(conclusions).flat_map(|it| it.expr.dims()).find(|dim| *dim >= DIMS) {
            return Err(describe(format!("but x{dim} was never mentioned")));
        }
        let open: Vec<Constraint> = conclusions.iter().filter(|it| !premises.contains(it)).cloned().collect();
        let mut inside = self.states.iter().filter(|state| all_hold(premises, state)).peekable();
        self.confirmed += u64::from(!conclusions.is_empty() && inside.peek().is_some());
        let witness: Option<State> = inside.find(|state| !all_hold(&open, state)).cloned();
        let Some(witness) = witness.or_else(|| self.solve(premises, &open)) else { return Ok(()) };
        let used = || {
            premises
                .iter()
                .chain(conclusions)
                .map(|it| &it.expr)
                .chain(self.operation.iter().flat_map(|it| [&it.left, &it.right]))
        };
        let dims = (0..DIMS).filter(|dim| used().any(|expr| expr.dims().any(|other| other == *dim)));
        let bindings: Vec<String> = dims.map(|dim| format!("x{dim} = {}", witness[dim as usize])).collect();
        Err(describe(format!("but not at {{ {} }}", bindings.join("; "))))
    }

    /// A state that satisfies the premises and not the conclusions.
    fn solve(&mut self, premises: &[Constraint], conclusions: &[Constraint]) -> Option<State> {
        let mut session = self.pool?.session();
        self.is_exact.get_or_insert(true);
        if conclusions.is_empty() {
            return None;
        }
        let names: Vec<String> = (0..DIMS).map(|dim| format!("x{dim}")).collect();
        let prefix: String = names.iter().map(|name| format!("(declare-const {name} Int)\n")).collect();
        let operation: String = self.operation.map(smt_operation).unwrap_or_default();
        let goal: String = format!("(assert (and {} {operation} (not {})))\n", smt_all(premises), smt_all(conclusions));
        let budget: Budget = Budget::default().share(BUDGET_SHARE);
        let model: Option<State> =
            match session.check(&Script { prefix: prefix.into(), goal }, Start::Incremental, budget) {
                Answer::Unsat => return None,
                Answer::Sat => {
                    session.values(&names, budget).and_then(|values| values.iter().map(|it| it.integer()).collect())
                }
                Answer::Unknown(_) => None,
            };
        self.is_exact = Some(false);
        model
    }
}

fn all_hold(constraints: &[Constraint], state: &State) -> bool {
    constraints.iter().all(|constraint| constraint.holds(|dim| state[dim as usize].clone()))
}

fn smt_int(n: &Int) -> String {
    if *n < Int::ZERO { format!("(- {})", -n) } else { n.to_string() }
}

fn smt_sum(expr: &Linear) -> String {
    let terms: String = expr.terms().iter().map(|(dim, factor)| format!(" (* {} x{dim})", smt_int(factor))).collect();
    format!("(+ 0 {}{terms})", smt_int(expr.offset()))
}

fn smt_all(constraints: &[Constraint]) -> String {
    let atom = |Constraint { expr, kind }: &Constraint| match kind {
        ConstraintKind::NonNegative => format!(" (>= {} 0)", smt_sum(expr)),
        ConstraintKind::Zero => format!(" (= {} 0)", smt_sum(expr)),
        ConstraintKind::NonZero => format!(" (distinct {} 0)", smt_sum(expr)),
        ConstraintKind::Multiple(modulus) => format!(" (= (mod {} {}) 0)", smt_sum(expr), smt_int(modulus)),
    };
    format!("(and true true{})", constraints.iter().map(atom).collect::<String>())
}

/// SMT-LIB leaves a division by 0 open, as [`Operation`] does.
fn smt_operation(Operation { result, op, left, right }: &Operation) -> String {
    let op: &str = match op {
        Arithmetic::Mul => "*",
        Arithmetic::Div => "div",
        Arithmetic::Rem => "mod",
    };
    format!("(= x{result} ({op} {} {}))", smt_sum(left), smt_sum(right))
}
