//! The text of a development: the library, the program, the facts, their proofs, the theorems and some runs.

mod examples;
mod induction;
mod layout;
mod printer;
mod program;
mod recursion;
mod theorems;
mod tuples;

use super::claims::Claims;
use super::names::uncaptured;
use super::runs::Inference;
use super::theory::Theory;
use super::vocabulary::{Vocabulary, keyword};
use super::{Development, File, library};
use layout::{Parts, Step, Text};
use oblige_ir::front_end::{Comments, Declared};
use oblige_ir::horn::{Obligation, ObligationKind, System};
use oblige_ir::span::Span;
use printer::Printer;
use std::collections::BTreeSet;

/// The names that only the text needs.
struct Labels {
    constants: Vec<String>,
    /// By relation and clause.
    constructors: Vec<Vec<String>>,
    /// By item: the name of a lemma that lacks some of its conclusions.
    partial: Vec<String>,
    /// By item and run.
    examples: Vec<Vec<String>>,
}

struct Document<'a> {
    theory: &'a Theory<'a>,
    system: &'a System,
    vocabulary: &'a Vocabulary,
    labels: Labels,
    comments: Comments,
    printer: Printer<'a>,
    /// The obligations that have a theorem.
    stated: BTreeSet<usize>,
    steps: Vec<Step>,
    out: Text,
}

impl Labels {
    fn new(theory: &mut Theory, runs: &[Vec<Vec<Inference>>]) -> Labels {
        let Vocabulary { names, relations, .. } = &mut theory.vocabulary;
        let items = &theory.input.front.system().items;
        let constants = theory.input.front.constants().iter().map(|it| names.claim(&it.name, &[])).collect();
        let mut numbered = |stem: &str, count: usize| -> Vec<String> {
            (1..=count).map(|number| names.derive(format!("{stem}{number}"), &[])).collect()
        };
        let clauses = relations.iter().zip(&theory.clauses.deriving);
        let constructors = clauses.map(|(name, clauses)| numbered(&format!("{name}_path"), clauses.len())).collect();
        let examples = items.iter().zip(runs).map(|(item, runs)| {
            item.summary.map_or(Vec::new(), |summary| numbered(&format!("{}_example", relations[summary]), runs.len()))
        });
        let examples = examples.collect();
        let partial = items.iter().map(|item| names.claim(&format!("{}_partial", item.name), &[])).collect();
        Labels { constants, constructors, partial, examples }
    }
}

pub(super) fn write(mut theory: Theory, claims: &Claims, runs: &[Vec<Vec<Inference>>]) -> Development {
    let labels = Labels::new(&mut theory, runs);
    let (system, vocabulary) = (theory.input.front.system(), &theory.vocabulary);
    let (printer, (stated, steps, out)) = (Printer::new(&theory), Default::default());
    let comments: Comments = theory.input.front.comments();
    let mut document = Document { theory: &theory, system, vocabulary, labels, comments, printer, stated, steps, out };
    let program: Text = document.part(|it| {
        it.program();
        it.facts();
    });
    let invariants: Text = document.part(Document::invariants);
    (0..system.items.len()).filter(|item| !theory.clauses.omits(*item)).for_each(|item| document.steps(item, claims));
    let inductions: Text = document.part(|it| theory.clauses.groups.iter().for_each(|group| it.induction(group)));
    let (theorems, runs): (Text, Text) =
        (document.part(|it| it.theorems(claims)), document.part(|it| it.examples(runs)));
    let development: Development = document.gaps();
    let Document { printer, steps, out: gaps, .. } = document;
    let (module, library) = (theory.input.module, Vec::new());
    let (notations, lemmas) = (format!("{}{}", library::NOTATIONS, vocabulary.readers()), printer.lemmas);
    let mut parts: Parts =
        Parts { module, library, program, notations, invariants, steps, lemmas, inductions, theorems, runs, gaps };
    parts.library = library::modules(vocabulary, |piece| parts.has(piece) || development.stubs.contains(piece));
    let File { text, origins, .. } = parts.single();
    Development { text, origins, split: parts.split(), ..development }
}

/// Coq reads quotes and its own marks even in a comment.
fn harmless(text: &str) -> String {
    text.replace('"', "''").replace("(*", "( *").replace("*)", "* )")
}

impl Document<'_> {
    /// What some method writes.
    fn part(&mut self, write: impl FnOnce(&mut Self)) -> Text {
        write(self);
        std::mem::take(&mut self.out)
    }

    /// A line in words, for a comment.
    fn line(&self, span: Span) -> String {
        harmless(&self.theory.input.front.source().line_at(span.start))
    }

    /// The source's comment on a declaration, with its line end.
    fn comment(&self, kind: Declared, name: &str) -> String {
        let Some(lines) = self.comments.get(&(kind, name.into())) else { return String::new() };
        format!("(** {} *)\n", harmless(&lines.join("\n    ")))
    }

    /// An obligation in words.
    fn describe(&self, obligation: usize) -> String {
        let obligation = &self.system.obligations[obligation];
        let (_, column) = self.theory.input.front.source().position(obligation.at.start);
        format!("the `{}` obligation at {}, column {column}", keyword(obligation.kind), self.line(obligation.at))
    }

    /// Lists what is left out, and gives a development that has only that.
    fn gaps(&mut self) -> Development {
        let input = self.theory.input;
        let obstacle = |at: usize| self.theory.clauses.obstacles[self.system.obligations[at].item];
        let of_recursion = |at: usize| {
            let Obligation { item, kind, .. } = self.system.obligations[at];
            self.theory.definitions.undefined.get(&item).copied().filter(|_| kind == ObligationKind::Termination)
        };
        let why = |at: usize| match input.proved[at].map(|_| obstacle(at).or(of_recursion(at))) {
            _ if input.refuted[at] => "it is refuted",
            None => "it is not proved",
            Some(Some(why)) => why,
            Some(_) if self.theory.was_hurried => {
                "it is proved, but the search for a Coq proof gave up or ran out of time"
            }
            Some(_) => "it is proved, but the search for a Coq proof gave up",
        };
        let missing = (0..self.system.obligations.len()).filter(|at| !self.stated.contains(at));
        let left_out: Vec<(usize, String)> = missing.map(|at| (at, why(at).into())).collect();
        let has_statement =
            |at: usize| obstacle(at).is_none() && self.system.obligations[at].kind != ObligationKind::Termination;
        let open = left_out.iter().map(|(at, _)| *at).filter(|at| !input.refuted[*at] && has_statement(*at));
        let mut stubs: String = open.map(|obligation| self.stub(obligation)).collect();
        if !stubs.is_empty() {
            let strings = if self.vocabulary.has_strings {
                "From Coq Require Import String.\nImport List.ListNotations.\n"
            } else {
                ""
            };
            stubs = format!(
                "(* The claims that the export does not prove. This file is yours: no export replaces it. *)\n\n\
                 {strings}From Oblige Require Import {}.\n{}",
                input.module,
                uncaptured(&stubs, input.module)
            );
        }
        if !left_out.is_empty() {
            let list: String =
                left_out.iter().map(|(at, why)| format!("\n   - {}: {why}", self.describe(*at))).collect();
            self.out.paragraph(&format!("(* Left out:{list} *)"));
        }
        let dropped = self.theory.knowledge.iter().map(|it| it.dropped()).enumerate();
        let dropped: Vec<(usize, usize)> = dropped.filter(|(_, count)| *count > 0).collect();
        let is_whole: bool =
            dropped.is_empty() && left_out.iter().all(|(at, _)| input.proved[*at].is_none() || input.refuted[*at]);
        Development {
            text: String::new(),
            split: Vec::new(),
            stubs,
            left_out,
            dropped,
            is_whole,
            origins: Vec::new(),
            was_hurried: self.theory.was_hurried,
        }
    }
}
