//! What a script asks, and which of its clauses that question is about.
//!
//! Z3 keeps two dialects apart: `check-sat` sees only what `assert` states, and `query` only what `rule` states. Oblige
//! reads every clause, with every `declare-var` quantified. A model of those is one under either reading, but a
//! derivation counts only if it avoids the clauses that the readings differ on.

use super::{Dialect, Result, malformed, unsupported};
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::span::Span;
use std::collections::BTreeMap;

/// Why a derivation that uses some command's clauses settles nothing.
pub(crate) enum Caveat {
    /// They mention this declared constant, which is read as a variable.
    Constant(String),
    /// Z3 would not read them as they were probably meant.
    Mixed(Diagnostic),
}

/// What the commands so far have asked and stated.
#[derive(Default)]
pub(crate) struct Question {
    /// The first `check-sat`, and the first `query`.
    check: Option<Span>,
    query: Option<Span>,
    /// The commands that state clauses.
    asserts: Vec<Span>,
    rules: Vec<Span>,
    /// The first relation that a `rule` or a `query` has taken from `declare-fun`.
    foreign: Option<(Span, String)>,
    /// By command.
    pub(crate) caveats: BTreeMap<Span, Caveat>,
}

impl Question {
    pub(crate) fn dialect(&self) -> Dialect {
        if self.query.is_some() { Dialect::Query } else { Dialect::Standard }
    }

    pub(crate) fn is_asked(&self) -> bool {
        self.check.or(self.query).is_some()
    }

    pub(crate) fn is_assert(&self, command: Span) -> bool {
        self.asserts.binary_search(&command).is_ok()
    }

    pub(crate) fn check_sat(&mut self, command: Span) {
        self.check.get_or_insert(command);
    }

    pub(crate) fn query(&mut self, command: Span) -> Result<()> {
        if self.query.is_none() && self.check.is_some() {
            let why: &str = "this `query` follows a `check-sat`, and their answers mean opposite things: keep one";
            return Err(malformed(command, why));
        }
        self.query.get_or_insert(command);
        Ok(())
    }

    /// Takes note of an `assert`, or else of a `rule`.
    pub(crate) fn clause(&mut self, command: Span, is_assert: bool) -> Result<()> {
        if self.is_asked() {
            return Err(unsupported(command, "a clause after `check-sat` or `query`"));
        }
        if is_assert { &mut self.asserts } else { &mut self.rules }.push(command);
        Ok(())
    }

    /// An `assert` mentions a variable of `declare-var`.
    pub(crate) fn variable_in_assert(&mut self, command: Span, at: Span, name: &str) {
        let message: String = format!("in an `assert`, the `declare-var` `{name}` is a constant");
        self.mixed(command, at, &message, &format!("bind `{name}` with `forall`"));
    }

    /// A `rule` or a `query` mentions a relation of `declare-fun`.
    pub(crate) fn function_in_rule(&mut self, at: Span, name: String) {
        self.foreign.get_or_insert((at, name));
    }

    /// Ends the script.
    pub(crate) fn close(&mut self) -> Result<()> {
        let (unseen, message, help): (Vec<Span>, &str, &str) = match (self.query, self.check, &self.foreign) {
            (Some(_), _, Some((at, name))) => {
                return Err(malformed(*at, format!("a `query` needs `{name}` to be declared with `declare-rel`")));
            }
            (Some(_), ..) => (self.asserts.clone(), "a `query` does not see this `assert`", "state it with `rule`"),
            (None, Some(_), _) => (
                self.rules.clone(),
                "`check-sat` does not see this `rule`",
                "state it with `assert`, or ask with `query`",
            ),
            (None, None, _) => return Ok(()),
        };
        unseen.into_iter().for_each(|command| self.mixed(command, command, message, help));
        Ok(())
    }

    fn mixed(&mut self, command: Span, at: Span, message: &str, help: &str) {
        let error: Diagnostic = Diagnostic::error("smtlib", at, format!("{message}, and the answer depends on it"));
        self.caveats.insert(command, Caveat::Mixed(error.with_help(help)));
    }
}
