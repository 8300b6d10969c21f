//! The source, with verdicts in the margin and cards under the lines that they are about.

use super::cards::{self, Finding};
use super::facts;
use super::highlight::Colours;
use super::markup::Markup;
use crate::{Annotated, Inferred, ObligationReport, Verdict};
use oblige_ir::source::Source;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// How many obligations a mark in the margin names when it is pointed at.
const MOST_NAMED: usize = 12;

/// What belongs to a line.
#[derive(Default)]
struct Notes<'a> {
    obligations: Vec<&'a ObligationReport>,
    findings: Vec<&'a Finding<'a>>,
    inferred: Vec<&'a Inferred>,
}

pub(super) fn write(out: &mut Markup, id: &str, file: &Annotated, findings: &[Finding]) {
    let text: &str = file.source.text();
    let mut notes: BTreeMap<usize, Notes> = BTreeMap::new();
    file.report
        .obligations
        .iter()
        .for_each(|it| notes.entry(file.source.joined_line(it.at)).or_default().obligations.push(it));
    findings.iter().for_each(|it| notes.entry(file.source.joined_line(it.at)).or_default().findings.push(it));
    file.inferred.iter().for_each(|it| notes.entry(it.line).or_default().inferred.push(it));
    // For each byte, the place of its finding's word in `words`. The first stands for no finding.
    let (mut underlines, mut words): (Vec<u8>, Vec<&str>) = (vec![0; text.len()], vec![""]);
    for finding in findings {
        let word: usize = words.iter().position(|word| *word == finding.word).unwrap_or(words.len());
        words.extend((word == words.len()).then_some(finding.word));
        underlines.get_mut(finding.span.start..finding.span.end).unwrap_or_default().fill(word as u8);
    }
    let colours: Colours = Colours::of(text);
    let code = |out: &mut Markup, line: Range<usize>| {
        let mut start: usize = line.start;
        for run in underlines[line].chunk_by(u8::eq) {
            let part: Range<usize> = start..start + run.len();
            start = part.end;
            match run[0] {
                0 => colours.write(out, text, part),
                word => out.with("mark", &[("class", words[usize::from(word)])], |out| colours.write(out, text, part)),
            }
        }
    };
    out.element("div.listing", |out| {
        let mut start: usize = 0;
        for (number, line) in (1..).zip(text.split('\n')) {
            let notes: Notes = notes.remove(&number).unwrap_or_default();
            let import: Option<(usize, &Source)> = file.source.import_at(start);
            import.iter().filter(|(at, _)| *at == start).for_each(|(_, it)| out.leaf("h2.imported", it.name()));
            let is_past_its_end: bool = line.is_empty() && file.source.name_at(start) != file.source.name_at(start + 1);
            if start < text.len() && !is_past_its_end {
                out.with("div.line", &[("id", &format!("{id}-L{number}"))], |out| {
                    out.element("span.margin", |out| margin(out, &notes.obligations));
                    out.leaf("span.number", &file.source.position(start).0.to_string());
                    out.element("code", |out| code(out, start..start + line.trim_end_matches('\r').len()));
                });
            }
            notes.findings.iter().for_each(|finding| finding.card(out, id, file));
            let remarks: BTreeSet<&String> = notes.obligations.iter().flat_map(|it| &it.decision.notes).collect();
            remarks.into_iter().for_each(|note| cards::note(out, note));
            notes.inferred.iter().for_each(|inferred| facts::card(out, inferred));
            out.literal("\n");
            start += line.len() + 1;
        }
    });
}

/// A mark for each verdict on a line, the gravest first. It has room for one word.
fn margin(out: &mut Markup, obligations: &[&ObligationReport]) {
    for (verdict, sign) in [(Verdict::Refuted, "✗"), (Verdict::Unknown, "?"), (Verdict::Proved, "✓")] {
        let found: Vec<_> = obligations.iter().filter(|it| it.decision.verdict == verdict).collect();
        if found.is_empty() {
            continue;
        }
        let name = |it: &&&ObligationReport| format!("{} ({}): {}", verdict.word(), it.kind_word(), it.text);
        let title: String = found.iter().take(MOST_NAMED).map(name).collect::<Vec<String>>().join("\n");
        out.with("span", &[("class", verdict.word()), ("title", &title)], |out| {
            out.text(sign);
            if found.len() > 1 {
                out.leaf("small", &found.len().to_string());
            }
            if found.len() == obligations.len() {
                out.leaf("span.word", verdict.word());
            }
        });
    }
}
