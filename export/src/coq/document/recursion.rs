//! Recursive functions: their definitions and their equations.

use super::Document;
use super::layout::Step;
use super::printer::{Written, lemma_name};
use super::tuples::{measure, on_tuple, tuple};
use crate::coq::formula::value;
use crate::coq::print::{Scope, applied, level};
use crate::coq::proof::Word;
use oblige_ir::horn::Definition;

impl Document<'_> {
    /// The definition of a recursive function, and the lemma that unfolds it.
    pub(super) fn recursive(&self, position: usize) -> String {
        let Definition { params, body, .. } = &self.system.definitions[position];
        let (scope, name): (Scope, &str) =
            (self.vocabulary.parameters(params), &self.vocabulary.predicates.own[position]);
        let (binders, result, own) = (scope.all_binders(), self.vocabulary.ty(body.ty()), tuple(scope.names.iter()));
        let arrows: String = params.iter().map(|it| self.vocabulary.ty(&it.ty) + " -> ").collect();
        let unrolled: String = applied(&format!("{name}'body (fun{binders} => g'0 {own})"), &scope.names);
        let arguments: String = format!(
            "{} {}\n    (fun g'0 => {})",
            measure(&scope, &self.theory.definitions.recursions[&position].measure),
            self.vocabulary.simplest(body.ty()),
            on_tuple(&scope, "", &unrolled)
        );
        format!(
            "Definition {name}'body ({name} : {arrows}{result}){binders} : {result} :=\n  {}.\n\
             (* The function with that body: see `{name}_equation`. *)\n\
             Definition {name}{binders} : {result} :=\n  Rec.value {arguments} {own}.\n\
             Lemma {name}'unfold{binders} : {} = {}.\n\
             Proof. refine (Rec.unfolded {arguments} _ {own}). Rec.pointwise {name}'body. Qed.\n\
             #[global] Strategy 1000 [{name}].",
            scope.term(&value(body), level::ANY),
            applied(name, &scope.names),
            scope.term(&self.theory.guarded(position), level::SUM),
        )
    }

    /// If an item's equation is proved: the name of its function, the statement, and the theorem.
    fn equation(&self, item: usize) -> Option<(&str, String, usize)> {
        let (position, _) = self.theory.definitions.recursion_of(item)?;
        let (equation, Word::Theorem(theorem)) = &self.theory.calls.get(&position)?.unfolding else { return None };
        let scope: Scope = self.vocabulary.parameters(&self.system.items[item].params);
        let statement: String =
            scope.forall(&Vec::from_iter(0..scope.vars.len()), "\n  ") + &scope.term(equation, level::ANY);
        Some((&self.vocabulary.predicates.own[position], statement, *theorem))
    }

    /// Proves the equation of a recursive function among the steps.
    pub(super) fn equation_step(&mut self, item: usize) {
        let Some((name, statement, theorem)) = self.equation(item) else { return };
        let heading: String = format!("Lemma {name}'equation : {statement}.");
        let used: usize = self.printer.theorem(theorem);
        let text: String = format!("{heading}\nProof. exact {}. Qed.", lemma_name(used));
        self.steps.push(Step {
            item,
            span: self.system.items[item].span,
            lemma: Written { text, uses: [used].into() },
        });
    }

    /// States it among the theorems.
    pub(super) fn equation_theorem(&mut self, item: usize) {
        let Some((name, statement, _)) = self.equation(item) else { return };
        let text: String = format!("Theorem {name}_equation : {statement}.\nProof. exact {name}'equation. Qed.");
        self.out.about(self.system.items[item].span, &text);
    }
}
