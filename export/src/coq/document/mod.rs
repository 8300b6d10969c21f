//! The text of a development: the library, the program, the facts, their proofs, the theorems and some runs.

mod examples;
mod induction;
mod program;
mod theorems;

use super::Development;
use super::claims::Claims;
use super::names::uncaptured;
use super::proof::Printer;
use super::runs::Inference;
use super::theory::Theory;
use super::vocabulary::{Vocabulary, keyword};
use oblige_ir::front_end::{Comments, Declared};
use oblige_ir::horn::System;
use oblige_ir::span::Span;
use std::collections::BTreeSet;

/// A text that knows which place each part is about.
#[derive(Default)]
struct Text {
    text: String,
    lines: usize,
    origins: Vec<(usize, Span)>,
}

impl Text {
    /// Adds some lines, and an empty one.
    fn paragraph(&mut self, lines: &str) {
        let lines = format!("{}\n\n", lines.trim_end());
        self.lines += lines.matches('\n').count();
        self.text += &lines;
    }

    fn about(&mut self, span: Span, lines: &str) {
        self.origins.push((self.lines + 1, span));
        self.paragraph(lines);
    }

    fn heading(&mut self, title: &str) {
        self.paragraph(&format!("(** * {title} *)"));
    }
}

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
    let (printer, (stated, out)) = (Printer::new(&theory), Default::default());
    let comments: Comments = theory.input.front.comments();
    let mut document = Document { theory: &theory, system, vocabulary, labels, comments, printer, stated, out };
    document.out.paragraph(
        "(* Written by `oblige export coq`; the next export replaces it.\n   \
         Its parts: Library, Program, Facts, Proofs, Theorems, Runs. *)",
    );
    document.library();
    let library: usize = document.out.text.len();
    document.program();
    document.facts();
    document.out.heading("Proofs");
    document.out.paragraph(&format!("{}{}", include_str!("../library/proofs.v"), vocabulary.readers()));
    document.invariants();
    (0..system.items.len())
        .filter(|item| !theory.clauses.is_too_large[*item])
        .for_each(|item| document.steps(item, claims));
    theory.clauses.groups.iter().for_each(|group| document.induction(group));
    document.theorems(claims);
    document.examples(runs);
    let own: String = document.out.text.split_off(library);
    document.out.text += &uncaptured(&own, theory.input.module);
    document.finish()
}

impl Document<'_> {
    fn library(&mut self) {
        let Vocabulary { containers, has_strings, .. } = self.vocabulary;
        let has_strings = *has_strings;
        let [has_arrays, has_maps] = [false, true].map(|wanted| {
            containers.iter().any(|ty| matches!(ty.kind(), oblige_ir::types::TypeKind::Map(..)) == wanted)
        });
        let string_keys = "#[global] Instance string'key : Map.Key string := Map.Build_Key _ _ Str.code_injective.";
        let parts = [
            (true, include_str!("../library/logic.v")),
            (has_arrays, include_str!("../library/arrays.v")),
            (has_maps, include_str!("../library/maps.v")),
            (has_strings, include_str!("../library/strings.v")),
            (has_strings, include_str!("../library/languages.v")),
            (has_maps && has_strings, string_keys),
        ];
        self.out.heading("Library");
        parts.into_iter().filter(|(is_needed, _)| *is_needed).for_each(|(_, part)| self.out.paragraph(part));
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

    fn finish(mut self) -> Development {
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
        self.out.text.pop();
        let dropped = self.theory.knowledge.iter().map(|it| it.dropped()).enumerate();
        let dropped: Vec<(usize, usize)> = dropped.filter(|(_, count)| *count > 0).collect();
        let is_whole: bool =
            dropped.is_empty() && left_out.iter().all(|(at, _)| input.proved[*at].is_none() || input.refuted[*at]);
        Development {
            text: self.out.text,
            stubs,
            left_out,
            dropped,
            is_whole,
            origins: self.out.origins,
            was_hurried: self.theory.was_hurried,
        }
    }
}
