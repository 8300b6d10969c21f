//! The facts and their proofs: a lemma for each clause, and an induction over each group of relations.

use super::Document;
use super::layout::Step;
use super::printer::{Printer, Written};
use crate::coq::claims::Claims;
use crate::coq::clause::{Clause, Premise};
use crate::coq::formula::Meaning;
use crate::coq::print::{Scope, applied, level};
use crate::coq::proof::Proof;
use crate::coq::theory::Proved;
use oblige_ir::horn::{Atom, Variable};
use oblige_ir::span::Span;
use oblige_ir::term::Term;

/// A proof of a conjunction from those of its parts.
pub(super) fn conjunction(parts: Vec<String>) -> String {
    parts.into_iter().rev().reduce(|rest, part| format!("(Logic.conj {part} {rest})")).unwrap_or("Logic.I".into())
}

/// The arm of a `match` on a constructor that states this clause. It passes all that it binds to `body`.
pub(super) fn arm(constructor: &str, clause: &Clause, body: impl FnOnce(&[String]) -> String) -> String {
    let vars: Vec<String> = clause.free.iter().map(|var| format!("x'{var}")).collect();
    let hypotheses = clause.premises.iter().enumerate().filter(|(_, premise)| !matches!(premise, Premise::Let(..)));
    let pattern = applied(&applied(constructor, &vars), hypotheses.map(|(position, _)| Printer::hypothesis(position)));
    format!("\n  | {pattern} => {}", body(&vars))
}

impl Document<'_> {
    pub(super) fn facts(&mut self) {
        self.out.heading("Facts");
        for &relation in self.theory.clauses.groups.iter().flatten() {
            let knowledge = &self.theory.knowledge[relation];
            let note = match knowledge.dropped() {
                0 => String::new(),
                count => format!("(* Facts that Oblige has proved, and found no Coq proof for: {count}. *)\n"),
            };
            self.out.about(self.system.relations[relation].span, &(note + &self.definition(knowledge.post)));
        }
    }

    /// What proofs know of each relation: all the facts that they need, and its cases if those are among them.
    pub(super) fn invariants(&mut self) {
        let theory = self.theory;
        let plain = theory.clauses.groups.iter().flatten().filter(|relation| !theory.cases.contains_key(relation));
        for &relation in plain.chain(&theory.clauses.unfoldable) {
            let (knowledge, mut text) = (&theory.knowledge[relation], String::new());
            if let Some(cases) = theory.cases.get(&relation).filter(|cases| knowledge.facts[cases.fact].is_needed) {
                [cases.derived].into_iter().chain(cases.framed).for_each(|predicate| text += &self.cases(predicate));
            }
            let scope: Scope = self.vocabulary.parameters(&self.system.relations[relation].params).for_proofs();
            let fact = |at: usize| format!("\n  (_ : {})", scope.term(&knowledge.facts[at].formula, level::ANY));
            let (name, facts): (&str, String) =
                (&self.vocabulary.relations[relation], knowledge.needed().into_iter().map(fact).collect());
            text += &format!("Variant {name}'inv{} : Prop := {name}'intro{facts}.", scope.all_binders());
            self.out.about(self.system.relations[relation].span, &text);
        }
    }

    /// The definition of some cases, and the lemma that gives their witnesses before they are known to hold.
    fn cases(&self, predicate: usize) -> String {
        let (predicates, names) = (&self.theory.predicates, &self.vocabulary.predicates);
        let Meaning::Witnessed { body, .. } = predicates[predicate].meaning else {
            unreachable!("cases have witnesses")
        };
        let (name, scope): (&str, Scope) =
            (&names[predicate], self.vocabulary.parameters(&predicates[body].params).for_proofs());
        let indices: Vec<usize> = (0..scope.vars.len()).collect();
        let (own, others): (&[usize], &[usize]) = indices.split_at(predicates[predicate].params.len());
        let (args, witnesses): (&[String], &[String]) = scope.names.split_at(own.len());
        let (binders, forall, instance) =
            (scope.binders(own), scope.forall(others, " "), applied(&names[body], &scope.names));
        let defaults: String = applied("K'0", others.iter().map(|var| self.vocabulary.simplest(&scope.vars[*var].ty)));
        format!(
            "Definition {}{} : Prop :=\n  {}.\n\
             Definition {name}{binders} : Prop := ({forall}{instance} -> False) -> False.\n\
             Lemma {name}'open{binders} : ({forall}({} -> {instance}) -> False) -> False.\n\
             Proof. exact (fun K'0 => {defaults} (fun C'0 => <{{ C'0 ({} H'0 => {} (fun _ => H'0)) }}>)). Qed.\n",
            names[body],
            scope.all_binders(),
            scope.term(predicates[body].body().expect("cases have a body"), level::ANY),
            applied(name, args),
            applied("fun", witnesses),
            applied("K'0", witnesses),
        )
    }

    /// The lemmas for the clauses of an item's relations, and for its claims.
    pub(super) fn steps(&mut self, item: usize, claims: &Claims) {
        let (theory, system, vocabulary) = (self.theory, self.system, self.vocabulary);
        self.equation_step(item);
        for relation in system.items[item].relations.clone() {
            for (at, clause) in theory.clauses.deriving[relation].iter().enumerate() {
                let (proof, vars): (Proof, &[Variable]) = theory.preservation(relation, at);
                let conclusion: Term = theory.known(&Atom { relation, args: clause.head.clone() });
                let name: String = format!("{}'step{at}", vocabulary.relations[relation]);
                self.step(system.relations[relation].span, &name, clause, &conclusion, &proof, vars);
            }
        }
        for (&obligation, proofs) in claims.checks.range(system.items[item].obligations.clone()) {
            for (at, (clause, Proved { proof, vars, .. })) in
                theory.clauses.claiming[obligation].iter().zip(proofs).enumerate()
            {
                let name: String = format!("{}'step{at}", vocabulary.obligations[obligation]);
                self.step(system.obligations[obligation].at, &name, clause, &clause.head[0], proof, vars);
            }
        }
        if let Some((statement, proofs)) = claims.lemmas.get(&item) {
            let conclusions = statement.conclusions().into_iter();
            let goals =
                conclusions.flat_map(|(clause, owners)| owners.iter().zip(&clause.head).map(move |it| (clause, it)));
            for (at, ((clause, (owner, goal)), Proved { proof, vars, .. })) in goals.zip(proofs).enumerate() {
                let name: String = format!("{}'step{at}", vocabulary.lemmas[item]);
                self.step(system.obligations[*owner].at, &name, clause, goal, proof, vars);
            }
        }
    }

    /// Writes a lemma from what is known of a clause's premises to a conclusion.
    fn step(&mut self, span: Span, name: &str, clause: &Clause, conclusion: &Term, proof: &Proof, vars: &[Variable]) {
        let scope: Scope = self.scope(clause).for_proofs();
        let known = |atom: &Atom| scope.term(&self.theory.known(atom), level::ANY);
        let statement: String = self.clause(clause, &scope, &known, &scope.term(conclusion, level::IMPLIES), " ");
        let premises = clause.premises.iter().enumerate().map(|(position, premise)| match premise {
            Premise::Let(var, _) => scope.names[*var].clone(),
            _ => Printer::hypothesis(position),
        });
        let names: Vec<String> = clause.free.iter().map(|var| scope.names[*var].clone()).chain(premises).collect();
        let Written { text, uses } =
            self.printer.proof(proof, &scope, vars, clause.premises.len()).after_intros(&names);
        let lemma: Written = Written { text: format!("Lemma {name} : {statement}.\nProof. {text}. Qed."), uses };
        self.steps.push(Step { item: self.system.rules[clause.rule].item, span, lemma });
    }

    /// The lemma of [`Document::step`], applied to these variables and to hypotheses named by their positions.
    pub(super) fn use_step(&self, name: &str, clause: &Clause, vars: &[String]) -> String {
        let premises = clause.premises.iter().enumerate().filter_map(|(position, premise)| match premise {
            Premise::Let(..) => None,
            Premise::Holds(_) => Some(Printer::hypothesis(position)),
            Premise::Derived(atom) => Some(self.holds(atom.relation, &Printer::hypothesis(position))),
        });
        applied(&applied(name, vars), premises)
    }

    /// A proof of what is known of a tuple, from a proof that it is in its relation.
    pub(super) fn holds(&self, relation: usize, membership: &str) -> String {
        let holes: String = " _".repeat(self.system.relations[relation].params.len());
        format!("({}'holds{holes} {membership})", self.vocabulary.relations[relation])
    }

    pub(super) fn induction(&mut self, group: &[usize]) {
        let is_recursive = self.theory.clauses.is_recursive(group);
        let (mut statements, mut proofs) = (Vec::<String>::new(), String::new());
        for &relation in group {
            let (name, scope) = (
                &self.vocabulary.relations[relation],
                self.vocabulary.parameters(&self.system.relations[relation].params),
            );
            let (known, structure) =
                (applied(&format!("{name}'inv"), &scope.names), if is_recursive { " {struct D'0}" } else { "" });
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
            let motive = applied(&format!("{name}'inv"), &indices);
            let arms: String = arms.collect();
            proofs +=
                &format!("  exact (match D'0 in {} return {motive} with{arms}\n  end).\n", applied(name, &indices));
        }
        let keyword = if is_recursive { "Fixpoint" } else { "Lemma" };
        let text = format!("{keyword} {}.\nProof.\n{proofs}Qed.", statements.join("\nwith "));
        self.out.about(self.system.relations[group[0]].span, &text);
    }
}
