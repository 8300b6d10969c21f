//! Recursion among pure functions, and among lemmas: where it is allowed, and the obligations that it brings.

use super::{Checked, Checker, Context, Lazy};
use crate::program::{Body, Expr, ExprKind, LemmaStep, Site, descent_at};
use crate::syntax::tree::Ident;
use oblige_ir::Name;
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::horn::ObligationKind;
use oblige_ir::span::Span;
use oblige_ir::symbol::Symbol;
use petgraph::graphmap::DiGraphMap;
use std::collections::{BTreeSet, HashMap};

/// A call of a predicate or a pure function, or a `use`.
pub(super) struct Mention {
    caller: Name,
    callee: Name,
    /// The name, and the whole call.
    at: Span,
    span: Span,
    /// Whether it stands in a `requires`, a measure or a predicate.
    is_in_header: bool,
}

impl Checker<'_> {
    pub(super) fn mention(&mut self, callee: &Ident, span: Span) {
        let Context { owner, is_in_header, .. } = &self.context;
        let mention = |caller: Name| Mention {
            caller,
            callee: callee.name.clone(),
            at: callee.span,
            span,
            is_in_header: *is_in_header,
        };
        self.mentions.extend(owner.clone().map(mention));
    }

    /// Checks the functions that a constant expression reaches, so that it can be run.
    pub(super) fn prepare_calls(&mut self, expr: &Expr) -> Checked<()> {
        let (mut pending, mut parts): (Vec<Name>, Vec<&Expr>) = (Vec::new(), vec![expr]);
        while let Some(part) = parts.pop() {
            parts.extend(part.parts());
            match &part.kind {
                ExprKind::Call(item, _) => pending.extend(self.program.items.get(*item).map(|it| it.name.clone())),
                ExprKind::Apply(op, _) => {
                    let Some(Symbol::Predicate(index)) = op.symbol() else { continue };
                    pending.extend(self.program.predicates.get(index).map(|it| it.name.clone()));
                }
                _ => {}
            }
        }
        let mut seen: BTreeSet<Name> = BTreeSet::new();
        while let Some(name) = pending.pop() {
            if let Some(Lazy::Active) = self.bodies.get(&name) {
                let error =
                    Diagnostic::error("recursive", expr.span, format!("this calls `{name}`, which depends on it"));
                return self.fail(error.with_help("a constant or a bound cannot be part of a cycle"));
            } else if seen.insert(name.clone()) {
                self.body(&Ident { name: name.clone(), span: expr.span })?;
                pending.extend(self.mentions.iter().filter(|it| it.caller == name).map(|it| it.callee.clone()));
            }
        }
        Ok(())
    }

    /// Gives each recursive call its obligation, and each specification its cycle and its place among the definitions.
    pub(super) fn find_cycles(&mut self) -> Checked<()> {
        let mentions: Vec<Mention> = std::mem::take(&mut self.mentions);
        let graph: DiGraphMap<&str, ()> = mentions.iter().map(|it| (&*it.caller, &*it.callee)).collect();
        let groups = petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate();
        let groups: HashMap<&str, usize> =
            groups.flat_map(|(at, names)| names.into_iter().map(move |it| (it, at))).collect();
        let (barred, cyclic): (Vec<&Mention>, Vec<&Mention>) =
            mentions.iter().filter(|it| groups[&*it.caller] == groups[&*it.callee]).partition(|it| it.is_in_header);
        self.each(barred, |checker, Mention { caller, callee, at, .. }| {
            let error =
                Diagnostic::error("recursive", *at, format!("this call of `{callee}` leads back to `{caller}`"));
            checker.fail::<()>(error.with_help("a cycle may not pass through a `requires`, a measure or a predicate"))
        })?;
        self.each(cyclic, |checker, mention| checker.add_descent(mention, groups[&*mention.caller]))?;
        let mut position: usize = self.program.predicates.len();
        for (item, specification) in &mut self.program.specifications {
            specification.position = position;
            position += specification.measure.len();
            position += match &self.program.items[*item].body {
                Body::Function(_) => 2,
                Body::Lemma(steps) => steps.iter().filter_map(LemmaStep::conclusion).count(),
            };
        }
        Ok(())
    }

    fn add_descent(&mut self, Mention { caller, callee, at, span, .. }: &Mention, cycle: usize) -> Checked<()> {
        let [from, to] = [caller, callee].map(|name| self.indices[name]);
        let [own, other] = [from, to].map(|item| self.program.specifications[&item].measure.len());
        if own != other {
            let message = format!(
                "`{caller}` and `{callee}` lead to each other, but their measures have {own} and {other} parts"
            );
            return self.fail(
                Diagnostic::error("type", *at, message)
                    .with_help("give all of them a `decreases` of one length, or none"),
            );
        }
        self.program.specifications.entry(from).or_default().cycle = Some(cycle);
        let item = &mut self.program.items[from];
        if let (Body::Lemma(_), Some(requires)) = (&item.body, item.obligation_at(*at)) {
            item.obligations.remove(requires);
        }
        let kind: ObligationKind = if own == 0 { ObligationKind::Termination } else { ObligationKind::Decreases };
        let site: Site = Site { kind, at: descent_at(*at), span: *span };
        if let Err(place) = item.obligations.binary_search_by_key(&site.at, |it| it.at) {
            item.obligations.insert(place, site);
        }
        Ok(())
    }
}
