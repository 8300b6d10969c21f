//! Why an obligation is unknown: what was known there, and what the user could add.

use super::Verification;
use super::diagnose::diagnose;
use crate::budgets::BUDGETS;
use crate::plan::Analysis;
use crate::search::{Stop, premises};
use oblige_certify::Doubt;
use oblige_certify::solver::Unknown;
use oblige_ir::front_end::Points;
use oblige_ir::horn::{Fact, Obligation, RelationKind, System};
use oblige_ir::span::Span;
use oblige_ir::term::Term;
use oblige_report::Decision;
use std::collections::{BTreeMap, BTreeSet};

/// If what is known where a contract fails has more nodes than the first number, it gets about the second of characters.
const LONGEST_KNOWN: (usize, usize) = (80, 300);

/// What the analysis knows before a statement.
pub(super) struct Known {
    pub(super) item: usize,
    pub(super) statement: Span,
    pub(super) text: String,
}

/// Analyses again with points, all items or only some.
pub(super) fn points(verification: &Verification, points: Points, only: Option<&BTreeSet<usize>>) -> Vec<Known> {
    let plain: &System = verification.system();
    let system: System = verification.front.with_points(points);
    let analysis: oblige_analysis::Options = verification.search.analysis(Analysis::Plain);
    // Points come after an item's other relations, so those keep their place within the item.
    let moved = |fact: Fact| {
        let item: usize = plain.relations[fact.relation].item;
        Fact {
            relation: fact.relation - plain.items[item].relations.start + system.items[item].relations.start,
            ..fact
        }
    };
    let mut known: Vec<Known> = Vec::new();
    for items in verification.search.components.iter().map(|component| &component.items) {
        if only.is_some_and(|only| !items.iter().any(|item| only.contains(item))) {
            continue;
        }
        let assumptions: Vec<Fact> = verification.search.assumptions(items).into_iter().map(moved).collect();
        for found in oblige_analysis::infer(&system, items, &assumptions, &analysis).invariants {
            let relation = &system.relations[found.fact.relation];
            if relation.kind == RelationKind::Point {
                let text: String = verification.front.formula(&found.fact.formula, &relation.params);
                known.push(Known { item: relation.item, statement: relation.span, text });
            }
        }
    }
    known.sort_by_key(|point| point.statement.start);
    known
}

/// A decision for each open obligation.
pub(super) fn unknowns(verification: &Verification) -> BTreeMap<usize, Decision> {
    let system: &System = verification.system();
    let open: BTreeSet<usize> = verification.search.open(&verification.evidence).into_iter().collect();
    let claims =
        open.iter().map(|&index| &system.obligations[index]).filter(|obligation| obligation.contract.is_none());
    let (offsets, items): (Vec<usize>, BTreeSet<usize>) = claims.map(|claim| (claim.at.start, claim.item)).unzip();
    let wanted: bool = !offsets.is_empty() && !verification.search.options.budget.expired();
    let points: Vec<Known> =
        if wanted { points(verification, Points::Containing(offsets), Some(&items)) } else { Vec::new() };
    let explained = verification.search.verdicts().filter_map(|(index, verdict)| match verdict {
        oblige_certify::Verdict::Open(doubt) if open.contains(index) => {
            let obligation: &Obligation = &system.obligations[*index];
            let known: Option<String> = known_at(verification, obligation, &points);
            if *doubt == Doubt::Solver(Unknown::Deadline) {
                return Some((*index, Decision::out_of_time(known)));
            }
            let is_early: bool = verification.search.stop == Stop::TimeLimit;
            let reason: String =
                format!("{doubt}{}", if is_early { ", and the time limit ended the search" } else { "" });
            Some((*index, Decision::unknown(reason, known, help(verification, obligation, doubt))))
        }
        _ => None,
    });
    let mut decisions: BTreeMap<usize, Decision> = explained.collect();
    for (&index, decision) in decisions.iter_mut().take(BUDGETS.explanations.diagnoses) {
        if !verification.search.options.budget.expired() && verification.search.pool.statistics().failure.is_none() {
            diagnose(verification, index, &open, decision);
            if let Some(contract) = &system.obligations[index].contract {
                decision.known = Some(briefly_known(verification, contract.relation));
            }
        }
    }
    decisions
}

fn briefly_known(verification: &Verification, relation: usize) -> String {
    let formula: Term =
        Term::and(verification.search.prover.established(relation).into_iter().map(|it| it.fact.formula));
    let brief: Term = match formula.is_within(LONGEST_KNOWN.0) {
        true => formula,
        false => verification.digest(&Fact { relation, formula }, LONGEST_KNOWN.1).0,
    };
    verification.front.formula(&brief, &verification.system().relations[relation].params)
}

fn known_at(verification: &Verification, obligation: &Obligation, points: &[Known]) -> Option<String> {
    let system: &System = verification.system();
    let established = |relation: usize| {
        let formulas = verification.search.prover.established(relation).into_iter().map(|known| known.fact.formula);
        verification.front.formula(&Term::and(formulas), &system.relations[relation].params)
    };
    if let Some(contract) = &obligation.contract {
        return Some(established(contract.relation));
    }
    if system.items[obligation.item].summary.is_none() {
        let callees: BTreeSet<usize> = premises(system, obligation.item).collect();
        let summaries = callees
            .into_iter()
            .map(|callee| format!("of `{}`, {}", system.relations[callee].name, established(callee)));
        return summaries.reduce(|all, next| format!("{all}; {next}"));
    }
    let around = |point: &&Known| (point.statement.start..point.statement.end).contains(&obligation.at.start);
    points.iter().rfind(around).map(|point| point.text.clone())
}

fn help(verification: &Verification, obligation: &Obligation, doubt: &Doubt) -> String {
    let system: &System = verification.system();
    match doubt {
        Doubt::Solver(Unknown::Error { .. }) => {
            return "`--stats` shows what the solver said; you can choose another with `--solver`".into();
        }
        Doubt::Solver(Unknown::Unavailable { .. } | Unknown::Crashed { .. }) => {
            return "check the solver, or choose another with `--solver`".into();
        }
        _ => {}
    }
    let line = |relation: usize| verification.front.source().position(system.relations[relation].span.start).0;
    let loops = |item: usize| {
        system.items[item].relations.clone().filter(|&at| system.relations[at].kind == RelationKind::Loop)
    };
    let precedes = |at: &usize| obligation.contract.is_some() || system.relations[*at].span.start < obligation.at.start;
    let own = obligation
        .contract
        .as_ref()
        .map(|contract| contract.relation)
        .filter(|at| loops(obligation.item).any(|l| l == *at));
    if let Some(nearest) = own.or_else(|| loops(obligation.item).rfind(precedes)) {
        return format!("an `invariant` on the loop at line {} could state what is missing", line(nearest));
    }
    let mut callees: Vec<usize> = Vec::new();
    let mut next: Option<usize> = Some(obligation.item);
    for visited in 0.. {
        let Some(item) = next else { break };
        if let Some(nearest) = loops(item).next_back().filter(|_| item != obligation.item) {
            let name = &system.items[item].name;
            return format!(
                "an `invariant` on the loop at line {} and an `ensures` on `{name}` could state what is missing",
                line(nearest)
            );
        }
        for callee in premises(system, item).filter(|&at| system.relations[at].kind == RelationKind::Summary) {
            if !callees.contains(&system.relations[callee].item) {
                callees.push(system.relations[callee].item);
            }
        }
        next = callees.get(visited).copied();
    }
    match callees.first() {
        Some(&callee) => format!("an `ensures` on `{}` could state what is missing", system.items[callee].name),
        None => "the claim may be false, or beyond the solver: try smaller claims, or a stronger `requires`".into(),
    }
}
