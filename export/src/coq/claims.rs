//! Proofs of the obligations that are claimed at a place in a rule.

use super::clause::{Clause, Premise};
use super::facts::{FactId, Level};
use super::formula::proposition;
use super::theory::{Proved, Theory};
use oblige_ir::horn::{Item, Obligation, ObligationKind, Step, System};
use oblige_ir::term::Term;
use std::collections::BTreeMap;

/// A lemma's statement, in the order of its source.
pub(super) enum Statement {
    /// The conclusions that stand side by side, as the head of a clause.
    Conclusion(Clause, Vec<usize>),
    Given(Premise, Box<Statement>),
    All(Vec<Statement>),
}

#[derive(Default)]
pub(super) struct Claims {
    /// By obligation: a proof for each clause that claims it.
    pub checks: BTreeMap<usize, Vec<Proved>>,
    /// By item: the statement of what was proved, and a proof for each obligation of its conclusions in order.
    pub lemmas: BTreeMap<usize, (Statement, Vec<Proved>)>,
}

/// Whether an obligation is part of the statement of a lemma that is a single rule.
pub(super) fn is_conclusion(system: &System, obligation: usize) -> bool {
    let rules = &system.rules[system.items[system.obligations[obligation].item].rules.clone()];
    system.obligations[obligation].kind == ObligationKind::Lemma && matches!(rules, [rule] if rule.from.is_none())
}

impl Statement {
    /// What a lemma says, as far as these obligations go.
    pub fn of(system: &System, item: &Item, obligations: &[usize]) -> Option<Statement> {
        let steps: Vec<&Step> = system.rules.get(item.rules.start)?.steps.iter().collect();
        Statement::of_steps(item.rules.start, &steps, obligations, &mut Vec::new())
    }

    fn of_steps(rule: usize, steps: &[&Step], obligations: &[usize], premises: &mut Vec<Premise>) -> Option<Statement> {
        let (first, rest) = steps.split_first()?;
        let mut parts: Vec<Statement> = Vec::new();
        match first {
            Step::Derive(_) => {}
            Step::Choice(choice) => parts.extend(choice.arms.iter().filter_map(|arm| {
                let steps: Vec<&Step> = arm.iter().chain(rest.iter().copied()).collect();
                Statement::of_steps(rule, &steps, obligations, premises)
            })),
            Step::Claim(..) => {
                let run = steps
                    .iter()
                    .map_while(|it| if let Step::Claim(at, claim) = it { Some((*at, claim)) } else { None });
                let rest = &steps[run.clone().count()..];
                let (owners, claims): (Vec<usize>, Vec<Term>) =
                    run.filter(|(at, _)| obligations.contains(at)).map(|(at, claim)| (at, proposition(claim))).unzip();
                if !owners.is_empty() {
                    parts.push(Statement::Conclusion(Clause::new(rule, Vec::new(), premises.clone(), claims), owners));
                }
                parts.extend(Statement::of_steps(rule, rest, obligations, premises));
            }
            _ => {
                let Some(premise) =
                    Premise::of(first).filter(|it| matches!(it, Premise::Derived(_)) || !premises.contains(it))
                else {
                    return Statement::of_steps(rule, rest, obligations, premises);
                };
                premises.push(premise);
                let (rest, premise) = (Statement::of_steps(rule, rest, obligations, premises), premises.pop()?);
                return if premise.is_use() { rest } else { Some(Statement::Given(premise, Box::new(rest?))) };
            }
        }
        if parts.len() > 1 { Some(Statement::All(parts)) } else { parts.pop() }
    }

    /// The conclusions in order, each with its obligations.
    pub fn conclusions(&self) -> Vec<(&Clause, &[usize])> {
        match self {
            Statement::Conclusion(clause, owners) => vec![(clause, owners)],
            Statement::Given(_, rest) => rest.conclusions(),
            Statement::All(parts) => parts.iter().flat_map(Statement::conclusions).collect(),
        }
    }
}

impl Claims {
    /// Proves all that it can of an item's claims that the certifier has proved.
    pub fn add(&mut self, theory: &mut Theory, index: usize) {
        let (input, clauses, system) = (theory.input, theory.clauses, theory.input.front.system());
        let is_claim = |it: &Obligation| it.contract.is_none() && it.kind != ObligationKind::Termination;
        let claimed = system.items[index].obligations.clone().filter(|at| is_claim(&system.obligations[*at]));
        let (conclusions, checks): (Vec<usize>, Vec<usize>) =
            claimed.filter(|at| input.proved[*at].is_some()).partition(|at| is_conclusion(system, *at));
        for obligation in checks {
            let proofs = clauses.claiming[obligation].iter().map(|it| prove(theory, it, &it.head[0], obligation));
            self.checks.extend(proofs.collect::<Option<Vec<Proved>>>().map(|proofs| (obligation, proofs)));
        }
        self.lemmas.extend(lemma(theory, &system.items[index], conclusions).map(|lemma| (index, lemma)));
    }

    /// The facts that their proofs rest on.
    pub fn uses(&self) -> Vec<FactId> {
        let proofs = self.checks.values().chain(self.lemmas.values().map(|(_, proofs)| proofs)).flatten();
        proofs.flat_map(|proved| &proved.uses).copied().collect()
    }
}

fn prove(theory: &mut Theory, clause: &Clause, goal: &Term, obligation: usize) -> Option<Proved> {
    theory.prove(clause, goal, Level::from(theory.input.proved[obligation]?.unfolding))
}

/// Proves a lemma, without the conclusions for which there is no proof.
fn lemma(theory: &mut Theory, item: &Item, mut obligations: Vec<usize>) -> Option<(Statement, Vec<Proved>)> {
    let system: &System = theory.input.front.system();
    let mut proofs: Vec<(usize, Option<Proved>)> = Vec::new();
    for (clause, owners) in Statement::of(system, item, &obligations)?.conclusions() {
        proofs
            .extend(owners.iter().zip(&clause.head).map(|(&owner, goal)| (owner, prove(theory, clause, goal, owner))));
    }
    obligations.retain(|obligation| proofs.iter().all(|(owner, proof)| owner != obligation || proof.is_some()));
    let kept = proofs.into_iter().filter(|(owner, _)| obligations.contains(owner)).filter_map(|(_, proof)| proof);
    Some((Statement::of(system, item, &obligations)?, kept.collect()))
}
