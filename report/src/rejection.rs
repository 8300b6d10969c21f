//! Why a certificate was rejected.

use super::{as_object, assignments};
use oblige_certify::{Binding, ConditionKind, Rejection};
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::front_end::{FrontEnd, Rules};
use oblige_ir::horn::System;
use oblige_ir::source::Source;
use oblige_ir::span::Span;
use serde::Serialize;

/// A false condition of a certificate, and a state that breaks it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RejectionReport {
    /// The name of the function whose fact fails.
    pub function: String,
    /// `initiation`, `preservation`, `summary` or `join`.
    pub condition: &'static str,
    /// The file that it stands in, if that is an imported one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// The line of that fact's `def`, loop or join, from 1.
    pub line: usize,
    /// Its column in characters, from 1.
    pub column: usize,
    /// The part of the certificate that fails.
    pub formula: String,
    /// A state that the certificate allows at the function's entry or at a cut point.
    #[serde(serialize_with = "as_object")]
    pub from: Vec<(String, String)>,
    /// A state reached from there, in which the formula is false.
    #[serde(serialize_with = "as_object")]
    pub state: Vec<(String, String)>,
    #[serde(skip)]
    span: Span,
}

impl RejectionReport {
    /// The certifier's rejection in source syntax.
    pub fn new(source: &Source, system: &System, rejection: &Rejection) -> RejectionReport {
        RejectionReport::of(&Rules(source, system), rejection)
    }

    #[doc(hidden)]
    pub fn of(front: &dyn FrontEnd, rejection: &Rejection) -> RejectionReport {
        let (source, system): (&Source, &System) = (front.source(), front.system());
        let relation = &system.relations[rejection.fact.relation];
        let (line, column) = source.position(rejection.span.start);
        let state = |bindings: &[Binding]| {
            bindings.iter().map(|it| (it.name.to_string(), front.value(&it.value, &it.ty))).collect()
        };
        RejectionReport {
            function: system.items[relation.item].name.to_string(),
            condition: match rejection.kind {
                ConditionKind::Initiation => "initiation",
                ConditionKind::Preservation => "preservation",
                ConditionKind::Summary => "summary",
                _ => "join",
            },
            file: source.imported_name_at(rejection.span.start),
            line,
            column,
            formula: front.formula(&rejection.fact.formula, &relation.params),
            from: state(&rejection.before),
            state: state(&rejection.after),
            span: rejection.span,
        }
    }

    /// The rejection as an error with this code.
    pub fn diagnostic(&self, code: &'static str) -> Diagnostic {
        let RejectionReport { function, condition, formula, .. } = self;
        let message: String = format!("the {condition} condition for `{formula}` in `{function}` fails");
        let from: String = if self.from.is_empty() { "the start".into() } else { assignments(&self.from) };
        let state: String = if self.state.is_empty() { "this point".into() } else { assignments(&self.state) };
        Diagnostic::error(code, self.span, message).with_help(format!("from {from} a run reaches {state}"))
    }
}
