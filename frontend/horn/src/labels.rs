//! The names that `:named` gives to terms. Most are never used, so one becomes a definition only when it is.

use super::{Result, malformed, unsupported};
use oblige_certify::sexpr::Sexpr;
use std::collections::HashMap;

/// The labels of a script that have not been used yet.
#[derive(Default)]
pub(crate) struct Labels<'f> {
    /// Each with the terms that it names, which is one unless the script is at fault. Only a closed term has a meaning
    /// elsewhere, and only those are kept.
    unused: HashMap<&'f str, Vec<Option<&'f Sexpr>>>,
    /// The variables in scope, outermost first.
    bound: Vec<&'f str>,
}

/// A use of a label, and the term that it names.
pub(crate) type Use<'f> = (&'f Sexpr, &'f Sexpr);

impl<'f> Labels<'f> {
    /// Takes note of the labels in a term over these parameters, and gives the first use of each label, in order.
    pub(crate) fn first_uses(
        &mut self,
        term: &'f Sexpr,
        params: &'f [Sexpr],
        is_declared: &dyn Fn(&str) -> bool,
    ) -> Result<Vec<Use<'f>>> {
        let mut uses: Vec<Use> = Vec::new();
        self.bound = variables(params).collect();
        self.visit(term, is_declared, &mut uses).map(|()| uses)
    }

    fn visit(&mut self, form: &'f Sexpr, is_declared: &dyn Fn(&str) -> bool, uses: &mut Vec<Use<'f>>) -> Result<()> {
        let Some(items) = form.list() else {
            let is_label = |name: &&str| self.unused.contains_key(name) && !self.bound.contains(name);
            let Some(name) = form.symbol().filter(is_label).filter(|name| !is_declared(name)) else { return Ok(()) };
            let [term] = self.unused.remove(name).unwrap_or_default()[..] else {
                return Err(malformed(form.span, format!("`{name}` names more than one term")));
            };
            let open = || unsupported(form.span, format!("the label `{name}` of a term with variables"));
            uses.push((form, term.ok_or_else(open)?));
            return Ok(());
        };
        match (items.first().and_then(Sexpr::symbol), items) {
            (Some("!"), [_, term, attributes @ ..]) => {
                self.visit(term, is_declared, uses)?;
                let labels = attributes.windows(2).filter(|pair| pair[0].symbol() == Some(":named"));
                for label in labels.filter_map(|pair| pair[1].symbol()) {
                    self.unused.entry(label).or_default().push((!mentions(term, &self.bound)).then_some(term));
                }
                Ok(())
            }
            (Some(keyword @ ("let" | "forall" | "exists")), [_, bindings, body]) => {
                let bindings: &[Sexpr] = bindings.list().unwrap_or_default();
                let mut values = bindings.iter().filter(|_| keyword == "let").filter_map(|it| it.list()?.get(1));
                values.try_for_each(|value| self.visit(value, is_declared, uses))?;
                let outer: usize = self.bound.len();
                self.bound.extend(variables(bindings));
                self.visit(body, is_declared, uses)?;
                self.bound.truncate(outer);
                Ok(())
            }
            _ => items.iter().try_for_each(|item| self.visit(item, is_declared, uses)),
        }
    }
}

fn variables(bindings: &[Sexpr]) -> impl Iterator<Item = &str> {
    bindings.iter().filter_map(|binding| binding.list()?.first()?.symbol())
}

fn mentions(form: &Sexpr, names: &[&str]) -> bool {
    match form.list() {
        _ if names.is_empty() => false,
        Some(items) => items.iter().any(|item| mentions(item, names)),
        None => form.symbol().is_some_and(|name| names.contains(&name)),
    }
}
