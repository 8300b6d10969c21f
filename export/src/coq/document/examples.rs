//! Concrete runs, proved in the relations. They show that a theorem about a function is not true for lack of runs.

use super::Document;
use crate::coq::clause::Premise;
use crate::coq::print::{applied, level};
use crate::coq::runs::Inference;
use oblige_ir::evaluate::are_within;

/// The conditions about values of more parts than this are left to the fast evaluator, which computes every operand.
const MOST_LAZY_PARTS: u64 = 1_000;

impl Document<'_> {
    pub(super) fn examples(&mut self, runs: &[Vec<Vec<Inference>>]) {
        self.out.heading("Runs");
        for (item, runs) in runs.iter().enumerate() {
            for (run, name) in runs.iter().zip(&self.labels.examples[item]) {
                let Some((last, earlier)) = run.split_last() else { continue };
                let mut text = format!("Example {name} : {}.\nProof.\n", self.tuple(last));
                for (at, inference) in earlier.iter().enumerate() {
                    text +=
                        &format!("  assert (D'{at} : {}) by ({}).", self.tuple(inference), self.inference(inference));
                    if !inference.premises.is_empty() {
                        text += &(applied(" clear", inference.premises.iter().map(|used| format!("D'{used}"))) + ".");
                    }
                    text.push('\n');
                }
                self.out.about(self.system.items[item].span, &format!("{text}  {}.\nQed.", self.inference(last)));
            }
        }
    }

    fn tuple(&self, inference: &Inference) -> String {
        let typed = inference.tuple.iter().zip(&self.system.relations[inference.relation].params);
        let values = typed.map(|(value, param)| self.vocabulary.value(value, &param.ty, level::ARGUMENT));
        applied(&self.vocabulary.relations[inference.relation], values)
    }

    /// The tactic that applies a constructor and computes its conditions. `Qed` checks the casts, with the fast evaluator.
    fn inference(&self, inference: &Inference) -> String {
        let clause = &self.theory.clauses.deriving[inference.relation][inference.clause];
        let vars = &self.system.rules[clause.rule].vars;
        let values = clause
            .free
            .iter()
            .map(|&var| self.vocabulary.value(&inference.values[var], &vars[var].ty, level::ARGUMENT));
        let is_small: bool = are_within(inference.values.iter(), MOST_LAZY_PARTS);
        let mut derived = inference.premises.iter();
        let premises = clause.premises.iter().filter_map(|premise| match premise {
            Premise::Let(..) => None,
            Premise::Holds(_) => Some(if is_small { "ltac:(Dec.lazily)" } else { "ltac:(Dec.evaluate)" }.into()),
            Premise::Derived(_) => derived.next().map(|used| format!("ltac:(vm_cast_no_check D'{used})")),
        });
        let constructor = &self.labels.constructors[inference.relation][inference.clause];
        format!("vm_cast_no_check ({})", applied(constructor, values.chain(premises)))
    }
}
