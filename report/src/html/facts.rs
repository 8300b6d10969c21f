//! What was inferred: summaries and invariants as tables of cases, and the frames of the plots.

use super::highlight::code;
use super::markup::Markup;
use crate::table::Case;
use crate::{Inferred, Plot, Table};
use oblige_ir::horn::RelationKind;

pub(super) fn card(out: &mut Markup, inferred: &Inferred) {
    let (word, headline, columns) = match inferred.kind {
        RelationKind::Summary => ("summary", format!("inferred for `{}`", inferred.function), ["inputs", "result"]),
        _ => ("invariant", "inferred for this loop".into(), ["shape", "facts"]),
    };
    out.with("details", &[("class", &format!("card inferred {word}")), ("open", "")], |out| {
        out.element("summary", |out| {
            out.leaf("b", word);
            out.prose(&headline);
        });
        out.element("div.panes", |out| {
            out.element("div.facts", |out| table(out, &inferred.table, columns));
            inferred.plot.iter().for_each(|plot| figure(out, plot));
        });
    });
}

fn table(out: &mut Markup, table: &Table, columns: [&str; 2]) {
    if !table.shared.is_empty() {
        out.element("div.shared", |out| conjuncts(out, &table.shared));
    } else if table.splits.is_empty() {
        out.leaf("p.nothing", "Nothing was inferred here.");
    }
    for (index, cases) in table.splits.iter().enumerate() {
        let is_first: bool = index == 0 && table.shared.is_empty();
        let has_conditions: bool = cases.iter().any(|case| !case.conditions.is_empty());
        let row = |out: &mut Markup, number: usize, case: &Case| {
            out.leaf("td", &number.to_string());
            if has_conditions {
                out.element("td", |out| conjuncts(out, &case.conditions));
            }
            out.element("td", |out| conjuncts(out, &case.facts));
        };
        out.element("table.cases", |out| {
            out.leaf("caption", if is_first { "One of these cases holds" } else { "and one of these cases" });
            if has_conditions {
                out.element("tr", |out| ["case", columns[0], columns[1]].iter().for_each(|it| out.leaf("th", it)));
            }
            (1..).zip(cases).for_each(|(number, case)| out.element("tr", |out| row(out, number, case)));
        });
    }
}

fn conjuncts(out: &mut Markup, conjuncts: &[String]) {
    out.element("ul.conjuncts", |out| conjuncts.iter().for_each(|it| out.element("li", |out| code(out, it))));
}

fn figure(out: &mut Markup, plot: &Plot) {
    let menu = |out: &mut Markup, label: &str, chosen: usize| {
        out.element("label", |out| {
            out.text(label);
            out.element("select", |out| {
                for (index, axis) in plot.axes.iter().enumerate() {
                    out.with("option", if index == chosen { &[("selected", "")] } else { &[] }, |out| out.text(axis));
                }
            });
        });
    };
    out.with("figure.plot", &[("data-plot", &plot.data), ("hidden", "")], |out| {
        out.element("div.controls", |out| {
            menu(out, "across", plot.first.0);
            menu(out, "up", plot.first.1);
            out.literal("<label><input type='checkbox'>zoom to the states</label>");
        });
        out.literal("<svg role='img' viewBox='0 0 440 320'></svg>");
        out.element("figcaption", |out| {
            out.literal("<ul class='legend'></ul>");
            if !plot.is_exact {
                out.leaf("p", "The invariant says more than polygons show, so it may exclude some shaded points.");
            }
        });
    });
}
