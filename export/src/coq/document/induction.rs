//! The facts and their proofs: a lemma for each clause, and an induction over each group of relations.

use super::Document;
use crate::coq::claims::Claims;
use crate::coq::clause::{Clause, Premise};
use crate::coq::formula::all;
use crate::coq::print::{Scope, applied, level};
use crate::coq::search::Refutation;
use crate::coq::theory::{Cases, cases_name, premise_name};
use oblige_ir::horn::Atom;
use oblige_ir::span::Span;

/// A proof of a conjunction from those of its parts.
pub(super) fn conjunction(parts: Vec<String>) -> String {
    parts.into_iter().rev().reduce(|rest, part| format!("(Logic.conj {part} {rest})")).unwrap_or("Logic.I".into())
}

/// The arm of a `match` on a constructor that states this clause. It passes all that it binds to `body`.
pub(super) fn arm(constructor: &str, clause: &Clause, body: impl FnOnce(&[String]) -> String) -> String {
    let vars: Vec<String> = clause.free.iter().map(|var| format!("x'{var}")).collect();
    let hypotheses = clause.premises.iter().enumerate().filter(|(_, premise)| !matches!(premise, Premise::Let(..)));
    let pattern = applied(&applied(constructor, &vars), hypotheses.map(|(position, _)| premise_name(position)));
    format!("\n  | {pattern} => {}", body(&vars))
}

impl Document<'_> {
    pub(super) fn facts(&mut self) {
        self.out.heading("Facts");
        for &relation in self.theory.clauses.groups.iter().flatten() {
            let knowledge = &self.theory.knowledge[relation];
            let note = match knowledge.dropped {
                0 => String::new(),
                count => format!("(* Facts that Oblige has proved, and found no Coq proof for: {count}. *)\n"),
            };
            self.out.about(self.system.relations[relation].span, &(note + &self.definition(knowledge.post)));
        }
    }

    pub(super) fn proofs(&mut self, claims: &Claims) {
        let (theory, system) = (self.theory, self.system);
        self.out.heading("Proofs");
        for &relation in theory.clauses.groups.iter().flatten() {
            let knowledge = &theory.knowledge[relation];
            let mut text = self.decision(knowledge.post);
            if knowledge.invariant != knowledge.post {
                text += &(self.definition(knowledge.invariant) + &self.decision(knowledge.invariant));
            }
            self.out.about(system.relations[relation].span, &text);
        }
        for &relation in &theory.clauses.unfoldable {
            if let Some(cases) = theory.cases(relation) {
                self.out.about(system.relations[relation].span, &self.cases(cases));
            }
        }
        for group in &theory.clauses.groups {
            group.iter().for_each(|relation| self.preservation(*relation));
            self.induction(group);
        }
        for (&obligation, proofs) in &claims.checks {
            for (at, (clause, proof)) in theory.clauses.claiming[obligation].iter().zip(proofs).enumerate() {
                self.claim(&format!("{}'step{at}", self.vocabulary.obligations[obligation]), obligation, clause, proof);
            }
        }
        for (&item, (statement, proofs)) in &claims.lemmas {
            for (at, ((clause, owners), proof)) in statement.conclusions().into_iter().zip(proofs).enumerate() {
                self.claim(&format!("{}'step{at}", self.vocabulary.lemmas[item]), owners[0], clause, proof);
            }
        }
    }

    /// The definition of a relation's cases, and the lemma that gives their witnesses before they are known to hold.
    fn cases(&self, cases: &Cases) -> String {
        let body = self.theory.predicates[cases.predicate].witnessed.expect("cases have a body");
        let (name, scope) = (
            &self.vocabulary.predicates[cases.predicate],
            self.vocabulary.parameters(&self.theory.predicates[body].params),
        );
        let indices: Vec<usize> = (0..scope.vars.len()).collect();
        let (own, others) = indices.split_at(indices.len() - cases.witnesses.len());
        let (args, witnesses) = scope.names.split_at(own.len());
        let (binders, holds, instance) =
            (scope.binders(own), applied(name, args), applied(&self.vocabulary.predicates[body], &scope.names));
        let exists = if others.is_empty() { String::new() } else { format!("exists{}, ", scope.binders(others)) };
        let defaults = applied("K'0", others.iter().map(|var| self.vocabulary.simplest(&scope.vars[*var].ty)));
        let pattern = witnesses.iter().rfold("H'0".into(), |rest: String, witness| format!("[{witness} {rest}]"));
        format!(
            "{}Definition {name}{binders} : Prop :=\n  {exists}{instance}.\n\
             Local Lemma {name}'open{binders} :\n  ({}({holds} -> {instance}) -> False) -> False.\n\
             Proof. intro K'0. apply ({defaults}). intros {pattern}. destruct ({} (fun _ => H'0)). Qed.",
            self.definition(body),
            scope.forall(others, " "),
            applied("K'0", witnesses),
        )
    }

    /// What the induction shows of a tuple: the facts, and the cases if they are needed.
    fn known(&self, relation: usize, args: &[String]) -> Vec<String> {
        let predicates = [self.theory.knowledge[relation].invariant]
            .into_iter()
            .chain(self.theory.cases(relation).map(|it| it.predicate));
        predicates.map(|predicate| applied(&self.vocabulary.predicates[predicate], args)).collect()
    }

    fn known_of(&self, atom: &Atom, scope: &Scope) -> Vec<String> {
        self.known(
            atom.relation,
            &atom.args.iter().map(|arg| scope.term(arg, level::ARGUMENT)).collect::<Vec<String>>(),
        )
    }

    /// The names of the hypotheses for a premise.
    fn hypotheses(&self, position: usize, premise: &Premise) -> Vec<String> {
        match premise {
            Premise::Let(..) => Vec::new(),
            Premise::Derived(atom) if self.theory.cases(atom.relation).is_some() => {
                vec![premise_name(position), cases_name(position)]
            }
            _ => vec![premise_name(position)],
        }
    }

    /// Writes a lemma from what is known of a clause's premises to a conclusion, after the small lemmas that it needs.
    fn step(&mut self, span: Span, name: &str, clause: &Clause, conclusion: &str, script: &str) {
        let scope = self.scope(clause);
        let statement = self.clause(clause, &scope, &|atom| self.known_of(atom, &scope), conclusion);
        let premises = clause.premises.iter().enumerate().flat_map(|(position, premise)| match premise {
            Premise::Let(var, _) => vec![scope.names[*var].clone()],
            _ => self.hypotheses(position, premise),
        });
        let names: Vec<String> = clause.free.iter().map(|var| scope.names[*var].clone()).chain(premises).collect();
        let intros = if names.is_empty() { String::new() } else { applied("  intros", names) + ".\n" };
        let facts = std::mem::take(&mut self.lemmas.pending);
        self.out.about(span, &format!("{facts}Local Lemma {name} : {statement}.\nProof.\n{intros}  {script}.\nQed."));
    }

    /// The lemma of [`Document::step`], applied to these variables and to hypotheses named by their positions.
    pub(super) fn use_step(&self, name: &str, clause: &Clause, vars: &[String]) -> String {
        let premises = clause.premises.iter().enumerate().flat_map(|(position, premise)| match premise {
            Premise::Derived(atom) => self.conclusions(atom.relation, &premise_name(position)),
            _ => self.hypotheses(position, premise),
        });
        applied(&applied(name, vars), premises)
    }

    /// Proofs of what is known of a tuple, from a proof that it is in its relation.
    pub(super) fn conclusions(&self, relation: usize, membership: &str) -> Vec<String> {
        let holes = " _".repeat(self.system.relations[relation].params.len());
        let both = format!("({}'holds{holes} {membership})", self.vocabulary.relations[relation]);
        match self.theory.cases(relation) {
            Some(_) => vec![format!("(Logic.proj1 {both})"), format!("(Logic.proj2 {both})")],
            None => vec![both],
        }
    }

    fn claim(&mut self, name: &str, obligation: usize, clause: &Clause, proof: &Refutation) {
        let scope = self.scope(clause);
        let script = format!("exact ({})", proof.text(&scope, &mut self.lemmas));
        let conclusion = scope.term(&all(clause.head.clone()), level::ARGUMENT);
        self.step(self.system.obligations[obligation].at, name, clause, &conclusion, &script);
    }

    fn preservation(&mut self, relation: usize) {
        let clauses = &self.theory.clauses.deriving[relation];
        for (at, (clause, proof)) in clauses.iter().zip(&self.theory.knowledge[relation].proofs).enumerate() {
            let scope = self.scope(clause);
            let mut script = format!("exact ({})", proof.text(&scope, &mut self.lemmas));
            if let Some(cases) = self.theory.cases(relation) {
                let choice = "right; ".repeat(at) + if at + 1 < clauses.len() { "left; " } else { "" };
                script = format!(
                    "split.\n  {script}.\n  {}{choice}exact {}",
                    self.witnesses(cases, clause, &scope),
                    self.case(clause)
                );
            }
            let conclusion = self.known_of(&Atom { relation, args: clause.head.clone() }, &scope).join(" /\\ ");
            let name = format!("{}'step{at}", self.vocabulary.relations[relation]);
            self.step(self.system.relations[relation].span, &name, clause, &conclusion, &script);
        }
    }

    fn witnesses(&self, cases: &Cases, clause: &Clause, scope: &Scope) -> String {
        let witness = |&(rule, var): &(usize, usize)| match rule == clause.rule && !scope.names[var].is_empty() {
            true => format!("exists {}; ", scope.names[var]),
            false => format!("exists {}; ", self.vocabulary.simplest(&self.system.rules[rule].vars[var].ty)),
        };
        cases.witnesses.iter().map(witness).collect()
    }

    /// The proof of a clause's own case.
    fn case(&self, clause: &Clause) -> String {
        let premises = clause.premises.iter().enumerate().flat_map(|(position, premise)| match premise {
            Premise::Let(..) => vec!["Logic.eq_refl".into()],
            _ => self.hypotheses(position, premise),
        });
        conjunction(premises.chain(clause.head.iter().map(|_| "Logic.eq_refl".into())).collect())
    }

    fn induction(&mut self, group: &[usize]) {
        let is_recursive = self.theory.clauses.is_recursive(group);
        let (mut statements, mut proofs) = (Vec::<String>::new(), String::new());
        for &relation in group {
            let (name, scope) = (
                &self.vocabulary.relations[relation],
                self.vocabulary.parameters(&self.system.relations[relation].params),
            );
            let (known, structure) =
                (self.known(relation, &scope.names).join(" /\\ "), if is_recursive { " {struct D'0}" } else { "" });
            statements.push(format!(
                "{name}'holds{} (D'0 : {}){structure} : {known}",
                scope.all_binders(),
                applied(name, &scope.names)
            ));
            let clauses = self.theory.clauses.deriving[relation].iter().zip(&self.labels.constructors[relation]);
            let arms = clauses.enumerate().map(|(at, (clause, constructor))| {
                arm(constructor, clause, |vars| self.use_step(&format!("{name}'step{at}"), clause, vars))
            });
            let indices: Vec<String> = (0..scope.names.len()).map(|at| format!("i'{at}")).collect();
            let motive = self.known(relation, &indices).join(" /\\ ");
            let arms: String = arms.collect();
            proofs +=
                &format!("  exact (match D'0 in {} return {motive} with{arms}\n  end).\n", applied(name, &indices));
        }
        let keyword = if is_recursive { "Fixpoint" } else { "Lemma" };
        let text = format!("{keyword} {}.\nProof.\n{proofs}Qed.", statements.join("\nwith "));
        self.out.about(self.system.relations[group[0]].span, &text);
    }
}
