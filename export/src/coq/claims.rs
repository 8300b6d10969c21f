//! Proofs of the obligations that are claimed at a place in a rule.

use super::clause::{Clause, Premise};
use super::formula::{all, proposition};
use super::search::Refutation;
use super::theory::Theory;
use oblige_ir::horn::{Item, ObligationKind, Step, System};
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
    pub checks: BTreeMap<usize, Vec<Refutation>>,
    /// By item: the statement of what was proved, and a proof for each of its conclusions in order.
    pub lemmas: BTreeMap<usize, (Statement, Vec<Refutation>)>,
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
                let Some(premise) = Premise::of(first) else {
                    return Statement::of_steps(rule, rest, obligations, premises);
                };
                premises.push(premise);
                let rest = Statement::of_steps(rule, rest, obligations, premises);
                return Some(Statement::Given(premises.pop()?, Box::new(rest?)));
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
    /// Proves all that it can of the claims that the solver has proved.
    pub fn new(theory: &mut Theory) -> Claims {
        let (input, clauses) = (theory.input, theory.clauses);
        let mut claims = Claims::default();
        for (index, item) in input.front.system().items.iter().enumerate().filter(|(at, _)| !clauses.is_too_large[*at])
        {
            let claimed =
                item.obligations.clone().filter(|at| input.front.system().obligations[*at].contract.is_none());
            let (conclusions, checks): (Vec<usize>, Vec<usize>) = claimed
                .filter(|at| input.proved[*at].is_some())
                .partition(|at| is_conclusion(input.front.system(), *at));
            for obligation in checks {
                let proofs = clauses.claiming[obligation].iter().map(|it| theory.prove(it, it.head[0].clone()));
                claims.checks.extend(proofs.collect::<Option<Vec<Refutation>>>().map(|proofs| (obligation, proofs)));
            }
            claims.lemmas.extend(lemma(theory, item, conclusions).map(|lemma| (index, lemma)));
        }
        claims
    }

    pub fn proofs(&self) -> impl Iterator<Item = &Refutation> {
        self.checks.values().chain(self.lemmas.values().map(|(_, proofs)| proofs)).flatten()
    }
}

/// Proves a lemma, without the conclusions for which there is no proof.
fn lemma(theory: &mut Theory, item: &Item, mut obligations: Vec<usize>) -> Option<(Statement, Vec<Refutation>)> {
    while !obligations.is_empty() {
        let statement = Statement::of(theory.input.front.system(), item, &obligations)?;
        let attempt = |(clause, owners): (&Clause, &[usize])| {
            let proof = theory.prove(clause, all(clause.head.clone()));
            proof.ok_or_else(|| theory.failing(clause, &clause.head).into_iter().map(|at| owners[at]).collect())
        };
        match statement.conclusions().into_iter().map(attempt).collect::<Result<Vec<Refutation>, Vec<usize>>>() {
            Ok(proofs) => return Some((statement, proofs)),
            Err(failing) => obligations.retain(|obligation| !failing.contains(obligation)),
        }
    }
    None
}
