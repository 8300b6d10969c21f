//! Summaries and invariants laid out for reading. Each clause can be pasted into the source as it stands.

use super::Point;
use oblige_ir::front_end::FrontEnd;
use oblige_ir::horn::{Fact, Relation, RelationKind, System};
use oblige_ir::op::Op;
use oblige_ir::term::{Term, TermKind};
use std::fmt::Write;

const WIDTH: usize = 100;

/// The summary of each function; with `loops`, also its invariants; then its points. `facts` has one for each relation.
pub fn summaries(front: &dyn FrontEnd, facts: &[Fact], loops: bool, points: &[Point]) -> String {
    let system: &System = front.system();
    let mut text: String = String::new();
    for item in system.items.iter().filter(|item| item.summary.is_some()) {
        let params: Vec<&str> = item.params.iter().map(|param| &*param.name).collect();
        let _ = writeln!(text, "def {}({})", item.name, params.join(", "));
        for (relation, fact) in item.relations.clone().map(|index| (&system.relations[index], &facts[index])) {
            match relation.kind {
                RelationKind::Summary => text += &clauses("  ensures", &fact.formula, relation, front),
                RelationKind::Loop if loops => {
                    let _ = writeln!(text, "  // the loop at {}", front.source().line_at(relation.span.start));
                    text += &clauses("  invariant", &fact.formula, relation, front);
                }
                _ => {}
            }
        }
        for point in points.iter().filter(|point| *point.item == *item.name) {
            text += &wrapped(&format!("  // before {}:{}:", point.line, point.column), "  //   ", &point.facts);
        }
        text.push('\n');
    }
    text
}

/// One clause for the shared facts, and one for each split into cases, with a paragraph for each case.
fn clauses(keyword: &str, formula: &Term, relation: &Relation, front: &dyn FrontEnd) -> String {
    let print = |term: &Term| front.formula(term, &relation.params);
    let stands_alone = |term: &&Term| {
        cases(term).is_some() || matches!(term.kind(), TermKind::Quantified { .. } | TermKind::Apply(Op::Implies, _))
    };
    let (alone, shared): (Vec<&Term>, Vec<&Term>) = formula.conjuncts().iter().partition(stands_alone);
    let mut text: String = String::new();
    if !shared.is_empty() || alone.is_empty() {
        text += &wrapped(keyword, "    ", &print(&Term::and(shared.into_iter().cloned())));
    }
    for term in alone {
        let Some(cases) = cases(term) else {
            text += &wrapped(keyword, "    ", &print(term));
            continue;
        };
        let _ = writeln!(text, "{keyword}");
        for (index, case) in cases.iter().enumerate() {
            let case: String = if case.has_quantifier() { format!("({})", print(case)) } else { print(case) };
            text += &wrapped(if index == 0 { "      " } else { "\n    ||" }, "       ", &case);
        }
    }
    text
}

/// The operands of a disjunction that is worth laying out in paragraphs.
pub(crate) fn cases(term: &Term) -> Option<&[Term]> {
    match term.kind() {
        TermKind::Apply(Op::Or, cases) if cases.iter().any(|case| case.conjuncts().len() > 1) => Some(cases),
        _ => None,
    }
}

/// A formula after a prefix, broken before `&&` and `||` where lines would get too long.
fn wrapped(prefix: &str, indent: &str, formula: &str) -> String {
    let mut text: String = prefix.to_string();
    let fits: bool = prefix.len() + formula.len() < WIDTH;
    for (piece, depth) in pieces(formula) {
        let used: usize = text.len() - text.rfind('\n').map_or(0, |at| at + 1);
        let must_break: bool = (piece.starts_with("||") && depth == 0)
            || ((piece.starts_with("||") || piece.starts_with("&&")) && used + piece.len() >= WIDTH);
        let _ = if must_break && !fits { write!(text, "\n{indent}{piece}") } else { write!(text, " {piece}") };
    }
    text + "\n"
}

/// A formula cut before each `&&` and `||` outside strings, with the number of parentheses open at each cut.
fn pieces(formula: &str) -> Vec<(&str, usize)> {
    let mut pieces: Vec<(&str, usize)> = Vec::new();
    let (mut start, mut depth, mut in_string, mut escaped): ((usize, usize), usize, bool, bool) =
        ((0, 0), 0, false, false);
    for (at, character) in formula.char_indices() {
        in_string ^= character == '"' && !escaped;
        escaped = character == '\\' && !escaped;
        match character {
            _ if in_string => {}
            '(' => depth += 1,
            ')' => depth -= 1,
            _ if [" && ", " || "].iter().any(|connective| formula[at..].starts_with(connective)) => {
                pieces.push((&formula[start.0..at], start.1));
                start = (at + 1, depth);
            }
            _ => {}
        }
    }
    pieces.push((&formula[start.0..], start.1));
    pieces
}
