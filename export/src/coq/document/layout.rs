//! Puts the parts of a development together: as one file, and as several that compile side by side.

use super::printer::Written;
use crate::coq::File;
use crate::coq::library::{self, Module};
use crate::coq::names::uncaptured;
use oblige_ir::span::Span;
use std::collections::BTreeSet;

/// A file of steps ends after the item that takes it past so many bytes.
const STEPS_PER_FILE: usize = 60_000;

/// A text that knows which place each part is about.
#[derive(Clone, Default)]
pub(super) struct Text {
    text: String,
    lines: usize,
    origins: Vec<(usize, Span)>,
}

/// The lemma for one clause.
pub(super) struct Step {
    pub item: usize,
    pub span: Span,
    pub lemma: Written,
}

pub(super) struct Parts<'p> {
    pub module: &'p str,
    pub library: Vec<&'static Module>,
    /// With the facts.
    pub program: Text,
    /// What every file of proofs starts with.
    pub notations: String,
    pub invariants: Text,
    pub steps: Vec<Step>,
    /// The small lemmas that the steps use.
    pub lemmas: Vec<Written>,
    pub inductions: Text,
    pub theorems: Text,
    pub runs: Text,
    /// The list of what is left out.
    pub gaps: Text,
}

impl Text {
    /// Adds some lines, and an empty one.
    pub fn paragraph(&mut self, lines: &str) {
        let lines = format!("{}\n\n", lines.trim_end());
        self.lines += lines.matches('\n').count();
        self.text += &lines;
    }

    pub fn about(&mut self, span: Span, lines: &str) {
        self.origins.push((self.lines + 1, span));
        self.paragraph(lines);
    }

    pub fn heading(&mut self, title: &str) {
        self.paragraph(&format!("(** * {title} *)"));
    }

    fn append(&mut self, other: &Text) {
        self.origins.extend(other.origins.iter().map(|(line, span)| (self.lines + line, *span)));
        self.lines += other.lines;
        self.text += &other.text;
    }

    /// The same for a text that stands in this module, or beside its definitions.
    fn append_within(&mut self, other: &Text, module: &str) {
        self.append(&Text {
            text: uncaptured(&other.text, module).into(),
            lines: other.lines,
            origins: other.origins.clone(),
        });
    }

    fn file(mut self, path: String) -> File {
        self.text.pop();
        File { path, text: self.text, origins: self.origins }
    }
}

impl Parts<'_> {
    /// Whether the program or a proof has this piece of text.
    pub fn has(&self, piece: &str) -> bool {
        let lemmas = self.steps.iter().map(|step| &step.lemma).chain(&self.lemmas).map(|it| &it.text);
        [&self.program, &self.invariants, &self.theorems]
            .into_iter()
            .map(|it| &it.text)
            .chain(lemmas)
            .any(|it| it.contains(piece))
    }

    /// Some steps, each after those of its lemmas that have not been written yet.
    fn written(&self, steps: &[Step]) -> Text {
        let (mut text, mut done): (Text, BTreeSet<usize>) = Default::default();
        for Step { span, lemma, .. } in steps {
            let (mut pending, mut new): (Vec<usize>, BTreeSet<usize>) =
                (lemma.uses.iter().copied().collect(), BTreeSet::new());
            while let Some(used) = pending.pop() {
                if done.insert(used) && new.insert(used) {
                    pending.extend(&self.lemmas[used].uses);
                }
            }
            let lemmas: String = new.into_iter().map(|used| self.lemmas[used].text.as_str()).collect();
            text.about(*span, &(lemmas + &lemma.text));
        }
        text
    }

    pub fn single(&self) -> File {
        let (mut text, mut own): (Text, Text) = Default::default();
        text.paragraph(
            "(* Written by `oblige export coq`; the next export replaces it.\n   \
             Its parts: Library, Program, Facts, Proofs, Theorems, Runs. *)",
        );
        text.heading("Library");
        [library::SETTINGS].into_iter().chain(self.library.iter().map(|it| it.text)).for_each(|it| text.paragraph(it));
        own.append(&self.program);
        own.heading("Proofs");
        own.paragraph(&self.notations);
        for part in
            [&self.invariants, &self.written(&self.steps), &self.inductions, &self.theorems, &self.runs, &self.gaps]
        {
            own.append(part);
        }
        text.append_within(&own, self.module);
        text.file(format!("{}.v", self.module))
    }

    /// How a file starts that builds on some modules of the library, and loads some other files in these ways.
    fn start(&self, uses: impl Fn(&Module) -> bool, loads: &[(&str, &[String])]) -> Text {
        let (mut text, library): (Text, Vec<&Module>) =
            (Text::default(), self.library.iter().copied().filter(|it| uses(it)).collect());
        let own: Vec<String> = library.iter().map(|it| format!("Library.{}", it.name)).collect();
        let load = |(way, files): &(&str, &[String])| format!("From Oblige Require {way} {}.\n", files.join(" "));
        let first: String = [("Export", &own[..])].iter().filter(|it| !it.1.is_empty()).map(load).collect();
        let settings: String = library.iter().flat_map(|it| it.settings()).map(|line| format!("{line}\n")).collect();
        text.paragraph(&format!(
            "\n{}{first}{settings}{}",
            library::SETTINGS,
            loads.iter().map(load).collect::<String>()
        ));
        text
    }

    /// Each file comes after those that it loads. The last is the module itself.
    pub fn split(&self) -> Vec<File> {
        let mut files: Vec<File> = Vec::new();
        for module in &self.library {
            let mut text: Text = self.start(|other| module.needs.contains(&other.name), &[]);
            text.paragraph(module.text);
            files.push(text.file(format!("Library/{}.v", module.name)));
        }
        let mut add = |name: String, loads: &[(&str, &[String])], has_notations: bool, body: &Text| {
            let mut text: Text = self.start(|_| true, loads);
            if has_notations {
                text.paragraph(&self.notations);
            }
            text.append(body);
            files.push(text.file(format!("{}/{name}.v", self.module)));
            format!("{}.{name}", self.module)
        };
        let program: String = add("Program".into(), &[], false, &self.program);
        let runs: String = add("Runs".into(), &[("Import", std::slice::from_ref(&program))], false, &self.runs);
        let mut proofs: Vec<String> = vec![program.clone()];
        proofs.push(add("Invariants".into(), &[("Import", &proofs)], true, &self.invariants));
        let (mut rest, shared): (&[Step], Vec<String>) = (&self.steps, proofs.clone());
        while !rest.is_empty() {
            let steps: &[Step] = rest.split_off(..self.first_file(rest)).expect("that is a part of them");
            let name: String = format!("Steps{}", proofs.len() + 1 - shared.len());
            proofs.push(add(name, &[("Import", &shared)], true, &self.written(steps)));
        }
        proofs.push(add("Inductions".into(), &[("Import", &proofs)], false, &self.inductions));
        let mut text: Text = self.start(|_| true, &[("Import", &proofs), ("Export", &[program, runs])]);
        [&self.theorems, &self.gaps].into_iter().for_each(|part| text.append_within(part, self.module));
        files.push(text.file(format!("{}.v", self.module)));
        files
    }

    /// How many of some steps go into the next file.
    fn first_file(&self, steps: &[Step]) -> usize {
        let (mut count, mut size): (usize, usize) = (0, 0);
        for item in steps.chunk_by(|a, b| a.item == b.item) {
            (count, size) = (count + item.len(), size + self.written(item).text.len());
            if size > STEPS_PER_FILE {
                break;
            }
        }
        count
    }
}
