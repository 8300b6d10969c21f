//! The theorems that a client uses, and the statements of those that are missing.

use super::Document;
use super::induction::{arm, conjunction};
use super::printer::Printer;
use super::program::BREAK;
use crate::coq::claims::{Claims, Statement, is_conclusion};
use crate::coq::clause::{Clause, Premise};
use crate::coq::formula::{all, not, proposition};
use crate::coq::print::{Scope, applied, level};
use oblige_ir::front_end::Declared;
use oblige_ir::horn::{Fact, ObligationKind, RelationKind};
use oblige_ir::term::Term;
use std::collections::BTreeSet;

impl<'a> Document<'a> {
    pub(super) fn theorems(&mut self, claims: &Claims) {
        self.out.heading("Theorems");
        for (index, item) in self.system.items.iter().enumerate() {
            if self.theory.clauses.omits(index) {
                continue;
            }
            self.equation_theorem(index);
            let is_settled = |at: &usize| {
                self.system.obligations[*at].kind == ObligationKind::Termination
                    && self.theory.input.proved[*at].is_some()
            };
            self.stated.extend(
                item.obligations.clone().filter(|_| self.theory.terminating.contains(&index)).filter(is_settled),
            );
            item.relations.clone().for_each(|relation| self.summary(relation));
            self.contracts(index);
            for obligation in item.obligations.clone().filter(|obligation| claims.checks.contains_key(obligation)) {
                self.unreachable(obligation);
            }
            if let Some((statement, _)) = claims.lemmas.get(&index) {
                self.lemma(index, statement);
            }
        }
    }

    fn parameters(&self, relation: usize) -> Scope<'a> {
        self.vocabulary.parameters(&self.system.relations[relation].params)
    }

    /// The statement that every tuple of a relation meets a conclusion.
    fn always(&self, name: &str, relation: usize, conclusion: &str) -> String {
        let scope = self.parameters(relation);
        let forall = scope.forall(&(0..scope.vars.len()).collect::<Vec<usize>>(), "");
        let membership = applied(&self.vocabulary.relations[relation], &scope.names);
        format!("Theorem {name} : {forall}\n  {membership} ->\n  {conclusion}.\n")
    }

    /// The same with its proof, where the conclusion is the conjunction of some facts.
    fn proved(&self, name: &str, relation: usize, conclusion: &str, facts: &[usize]) -> String {
        let part = |at: usize| if facts.contains(&at) { Printer::hypothesis(at) } else { "_".into() };
        let parts: Vec<String> = self.theory.knowledge[relation].needed().into_iter().map(part).collect();
        let mut proof: String = conjunction(facts.iter().copied().map(part).collect());
        if !facts.is_empty() {
            proof = format!("(let ({}) := {} in {proof})", parts.join(","), self.holds(relation, "D'0"));
        }
        let intros = applied("intros", &self.parameters(relation).names);
        format!("{}Proof. {intros} D'0. exact {proof}. Qed.", self.always(name, relation, conclusion))
    }

    fn summary(&mut self, relation: usize) {
        let declared = &self.system.relations[relation];
        let suffix = if declared.kind == RelationKind::Summary { "_summary" } else { "_invariant" };
        let name = format!("{}{suffix}", self.vocabulary.relations[relation]);
        let post = applied(
            &self.vocabulary.predicates[self.theory.knowledge[relation].post],
            &self.parameters(relation).names,
        );
        self.out.about(declared.span, &self.proved(&name, relation, &post, &self.theory.knowledge[relation].shown));
    }

    /// A contract's formula and its position among the facts, if it is proved.
    fn contract(&self, Fact { relation, formula }: &Fact) -> Option<(Term, usize)> {
        let (knowledge, formula) = (&self.theory.knowledge[*relation], proposition(formula));
        let at: usize = knowledge
            .position(&formula)
            .filter(|at| knowledge.facts[*at].is_wanted() && knowledge.facts[*at].is_needed)?;
        Some((formula, at))
    }

    fn contracts(&mut self, item: usize) {
        let item = &self.system.items[item];
        let (mut ensured, mut proofs) = (Vec::<Term>::new(), Vec::<usize>::new());
        for obligation in item.obligations.clone() {
            let Some(fact) = &self.system.obligations[obligation].contract else { continue };
            let Some((formula, proof)) = self.contract(fact) else { continue };
            self.stated.insert(obligation);
            if Some(fact.relation) == item.summary {
                ensured.push(formula);
                proofs.push(proof);
            } else {
                let conclusion = self.parameters(fact.relation).layout(&formula, level::ANY, 2);
                let theorem =
                    self.proved(&self.vocabulary.obligations[obligation], fact.relation, &conclusion, &[proof]);
                self.out.about(self.system.obligations[obligation].at, &theorem);
            }
        }
        if let Some(summary) = item.summary.filter(|_| !ensured.is_empty()) {
            let name = format!("{}_ensures", self.vocabulary.relations[summary]);
            let conclusion = self.parameters(summary).layout(&all(ensured), level::ANY, 2);
            self.out.about(item.span, &self.proved(&name, summary, &conclusion, &proofs));
        }
    }

    /// The ways in which a claim could fail, and the statement that it does not.
    fn failure(&self, obligation: usize) -> String {
        let name = &self.vocabulary.obligations[obligation];
        let constructor = |(at, clause): (usize, &Clause)| {
            let scope = self.scope(clause);
            let conclusion = format!("{} ->\n      {name}_fails", scope.term(&not(clause.head[0].clone()), level::OR));
            format!(
                "\n  | {name}'path{at} : {}",
                self.clause(clause, &scope, &|atom| self.atom(atom, &scope), &conclusion, BREAK)
            )
        };
        let constructors: String =
            self.theory.clauses.claiming[obligation].iter().enumerate().map(constructor).collect();
        format!(
            "(* Some run violates {}. *)\nInductive {name}_fails : Prop :={constructors}.\nTheorem {name} : ~ {name}_fails.\n",
            self.describe(obligation)
        )
    }

    fn unreachable(&mut self, obligation: usize) {
        let name = &self.vocabulary.obligations[obligation];
        let arms = self.theory.clauses.claiming[obligation].iter().enumerate().map(|(at, clause)| {
            let mut failing = clause.clone();
            failing.premises.push(Premise::Holds(not(clause.head[0].clone())));
            arm(&format!("{name}'path{at}"), &failing, |vars| {
                format!(
                    "{} ({})",
                    Printer::hypothesis(clause.premises.len()),
                    self.use_step(&format!("{name}'step{at}"), clause, vars)
                )
            })
        });
        let proof = format!(
            "Proof.\n  intro D'0. exact (match D'0 return False with{}\n  end).\nQed.",
            arms.collect::<String>()
        );
        self.out.about(self.system.obligations[obligation].at, &(self.failure(obligation) + &proof));
        self.stated.insert(obligation);
    }

    fn lemma(&mut self, item: usize, statement: &Statement) {
        self.stated.extend(statement.conclusions().into_iter().flat_map(|(_, owners)| owners));
        let mut conclusions = self.system.items[item].obligations.clone().filter(|at| is_conclusion(self.system, *at));
        let is_whole = conclusions.all(|obligation| self.stated.contains(&obligation));
        let name = if is_whole { &self.vocabulary.lemmas[item] } else { &self.labels.partial[item] };
        let (text, proof) = self.statement(name, item, statement);
        let comment: String = self.comment(Declared::Callable, &self.system.items[item].name);
        self.out.about(self.system.items[item].span, &format!("{comment}{text}Proof.\n  exact {proof}.\nQed."));
    }

    /// A lemma's statement, and its proof from the lemmas for its conclusions.
    fn statement(&self, name: &str, item: usize, statement: &Statement) -> (String, String) {
        let declared = &self.system.items[item];
        let params: Vec<usize> = (0..declared.params.len()).collect();
        let used = statement.conclusions().into_iter().flat_map(|(clause, _)| clause.variables()).chain(params.clone());
        let scope =
            self.vocabulary.scope(&self.system.rules[declared.rules.start].vars, used.collect::<BTreeSet<usize>>());
        let mut writer = LemmaWriter { document: self, scope, lemma: &self.vocabulary.lemmas[item], steps: 0 };
        let (text, proof) =
            writer.quantified(&params, BTreeSet::new(), |writer, bound| writer.write(statement, bound, 0));
        (format!("Theorem {name} :\n  {text}.\n"), proof)
    }

    pub(super) fn stub(&self, obligation: usize) -> String {
        let (name, declared) = (&self.vocabulary.obligations[obligation], &self.system.obligations[obligation]);
        let statement = is_conclusion(self.system, obligation)
            .then(|| Statement::of(self.system, &self.system.items[declared.item], &[obligation]));
        let comment = format!("(* For {}. *)\n", self.describe(obligation));
        let theorem = match (&declared.contract, statement.flatten()) {
            (Some(Fact { relation, formula }), _) => {
                comment
                    + &self.always(
                        name,
                        *relation,
                        &self.parameters(*relation).layout(&proposition(formula), level::ANY, 2),
                    )
            }
            (_, Some(statement)) => comment + &self.statement(name, declared.item, &statement).0,
            _ => self.failure(obligation),
        };
        format!("\n{theorem}Proof.\n  (* Your proof, and then Qed in place of Abort. *)\nAbort.\n")
    }
}

/// Writes a statement and its proof side by side.
struct LemmaWriter<'d> {
    document: &'d Document<'d>,
    scope: Scope<'d>,
    lemma: &'d str,
    /// How many conclusions have been written.
    steps: usize,
}

impl LemmaWriter<'_> {
    /// Binds some variables around what `rest` writes.
    fn quantified(
        &mut self,
        vars: &[usize],
        mut bound: BTreeSet<usize>,
        rest: impl FnOnce(&mut Self, BTreeSet<usize>) -> (String, String),
    ) -> (String, String) {
        bound.extend(vars);
        let (text, proof) = rest(self, bound);
        let proof = if vars.is_empty() { proof } else { format!("(fun{} => {proof})", self.scope.binders(vars)) };
        (self.scope.forall(vars, "\n  ") + &text, proof)
    }

    fn write(&mut self, statement: &Statement, bound: BTreeSet<usize>, position: usize) -> (String, String) {
        let terms: &[Term] = match statement {
            Statement::Conclusion(clause, _) => &clause.head,
            Statement::Given(premise, _) => premise.terms(),
            Statement::All(_) => &[],
        };
        let mut new: BTreeSet<usize> = BTreeSet::new();
        terms.iter().for_each(|term| term.variables(&mut |var| new.extend((!bound.contains(&var)).then_some(var))));
        self.quantified(&new.into_iter().collect::<Vec<usize>>(), bound, |writer, mut bound| match statement {
            Statement::Conclusion(clause, _) => {
                let vars: Vec<String> = clause.free.iter().map(|var| writer.scope.names[*var].clone()).collect();
                let step = |at: usize| {
                    format!("({})", writer.document.use_step(&format!("{}'step{at}", writer.lemma), clause, &vars))
                };
                let proof: String = conjunction((writer.steps..).take(clause.head.len()).map(step).collect());
                writer.steps += clause.head.len();
                (writer.scope.layout(&all(clause.head.clone()), level::ANY, 2), proof)
            }
            Statement::Given(premise, rest) => {
                let line = writer.document.premise(premise, &writer.scope, 2);
                let binder = match premise {
                    Premise::Let(var, _) => {
                        bound.insert(*var);
                        line.clone()
                    }
                    _ => format!("fun {} =>", Printer::hypothesis(position)),
                };
                let (text, proof) = writer.write(rest, bound, position + 1);
                (format!("{line}\n  {text}"), format!("({binder} {proof})"))
            }
            Statement::All(parts) => {
                let (texts, proofs): (Vec<String>, Vec<String>) =
                    parts.iter().map(|part| writer.write(part, bound.clone(), position)).unzip();
                (format!("({})", texts.join(")\n  /\\ (")), conjunction(proofs))
            }
        })
    }
}
