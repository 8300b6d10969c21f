//! The text of a development: the library, the program, the facts, their proofs, the theorems and some runs.

mod examples;
mod induction;
mod layout;
mod printer;
mod program;
mod theorems;

use super::claims::Claims;
use super::names::uncaptured;
use super::runs::Inference;
use super::theory::Theory;
use super::vocabulary::{Vocabulary, keyword};
use super::{Development, File, library};
use layout::{Parts, Step, Text};
use oblige_ir::front_end::{Comments, Declared};
use oblige_ir::horn::System;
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
    (0..system.items.len())
        .filter(|item| !theory.clauses.is_too_large[*item])
        .for_each(|item| document.steps(item, claims));
    let inductions: Text = document.part(|it| theory.clauses.groups.iter().for_each(|group| it.induction(group)));
    let (theorems, runs): (Text, Text) =
        (document.part(|it| it.theorems(claims)), document.part(|it| it.examples(runs)));
    let development: Development = document.gaps();
    let Document { printer, steps, out: gaps, .. } = document;
    let (module, library) = (theory.input.module, library::modules(vocabulary, printer.uses_languages));
    let (notations, lemmas) = (format!("{}{}", library::NOTATIONS, vocabulary.readers()), printer.lemmas);
    let parts: Parts =
        Parts { module, library, program, notations, invariants, steps, lemmas, inductions, theorems, runs, gaps };
    let File { text, origins, .. } = parts.single();
    Development { text, origins, split: parts.split(), ..development }
}

impl Document<'_> {
    /// What some method writes.
    fn part(&mut self, write: impl FnOnce(&mut Self)) -> Text {
        write(self);
        std::mem::take(&mut self.out)
    }

    fn line(&self, span: Span) -> usize {
        self.theory.input.front.source().position(span.start).0
    }

    /// The source's comment on a declaration, with its line end. Coq would read quotes and its own marks even there.
    fn comment(&self, kind: Declared, name: &str) -> String {
        let Some(lines) = self.comments.get(&(kind, name.into())) else { return String::new() };
        let text: String = lines.join("\n    ").replace('"', "''").replace("(*", "( *").replace("*)", "* )");
        format!("(** {text} *)\n")
    }

    /// An obligation in words.
    fn describe(&self, obligation: usize) -> String {
        let obligation = &self.system.obligations[obligation];
        let (line, column) = self.theory.input.front.source().position(obligation.at.start);
        format!("the `{}` obligation at line {line}, column {column}", keyword(obligation.kind))
    }

    /// Lists what is left out, and gives a development that has only that.
    fn gaps(&mut self) -> Development {
        let input = self.theory.input;
        let is_too_large = |at: usize| self.theory.clauses.is_too_large[self.system.obligations[at].item];
        let why = |at: usize| match input.proved[at] {
            _ if input.refuted[at] => "it is refuted",
            None => "it is not proved",
            Some(_) if is_too_large(at) => "an expression that it depends on has too many paths",
            Some(_) if self.theory.was_hurried => {
                "it is proved, but the search for a Coq proof gave up or ran out of time"
            }
            Some(_) => "it is proved, but the search for a Coq proof gave up",
        };
        let missing = (0..self.system.obligations.len()).filter(|at| !self.stated.contains(at));
        let left_out: Vec<(usize, String)> = missing.map(|at| (at, why(at).into())).collect();
        let open = left_out.iter().map(|(at, _)| *at).filter(|at| !input.refuted[*at] && !is_too_large(*at));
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
