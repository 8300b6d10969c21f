//! Located errors and warnings.

use crate::span::Span;
use codespan_reporting::diagnostic as codespan;

/// How serious a diagnostic is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    /// The program is valid, but may not say what was meant.
    Warning,
    /// The input cannot be used.
    Error,
}

/// A message about a place in a text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Whether the input can still be used.
    pub severity: Severity,
    /// A stable name for the kind of problem, such as `syntax` or `assert-assumes`.
    pub code: &'static str,
    /// What is wrong, in one line.
    pub message: String,
    /// The text that it is about.
    pub span: Span,
    /// Other places that explain the problem.
    pub labels: Vec<(Span, String)>,
    /// What to do about it.
    pub help: Option<String>,
}

impl Diagnostic {
    /// An error without labels or help.
    pub fn error(code: &'static str, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Error, code, message: message.into(), span, labels: Vec::new(), help: None }
    }

    /// A warning without labels or help.
    pub fn warning(code: &'static str, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Warning, ..Diagnostic::error(code, span, message) }
    }

    /// Points at one more place.
    pub fn with_label(mut self, span: Span, text: impl Into<String>) -> Diagnostic {
        self.labels.push((span, text.into()));
        self
    }

    /// Says what to do.
    pub fn with_help(mut self, help: impl Into<String>) -> Diagnostic {
        self.help = Some(help.into());
        self
    }

    /// Adds "did you mean" if one of the candidates is close to what was written.
    pub fn suggesting<'a>(self, written: &str, candidates: impl IntoIterator<Item = &'a str>) -> Diagnostic {
        let tolerance = written.len().div_ceil(3).min(3);
        let lowered = written.to_lowercase();
        let nearest = candidates
            .into_iter()
            .filter(|name| *name != written && name.len() <= 100 && name.len().abs_diff(written.len()) <= tolerance)
            .map(|name| (strsim::osa_distance(&lowered, &name.to_lowercase()), name))
            .filter(|(distance, _)| *distance <= tolerance && *distance < written.len())
            .min();
        match nearest {
            Some((_, name)) => self.with_help(format!("did you mean `{name}`?")),
            None => self,
        }
    }

    /// The diagnostic as codespan-reporting renders it, in the file with this identifier.
    pub fn to_codespan<F: Copy>(&self, file: F) -> codespan::Diagnostic<F> {
        let severity = match self.severity {
            Severity::Warning => codespan::Severity::Warning,
            Severity::Error => codespan::Severity::Error,
        };
        let primary = codespan::Label::primary(file, self.span.start..self.span.end);
        let secondary =
            self.labels.iter().map(|(at, text)| codespan::Label::secondary(file, at.start..at.end).with_message(text));
        codespan::Diagnostic::new(severity)
            .with_code(self.code)
            .with_message(&self.message)
            .with_labels(std::iter::once(primary).chain(secondary).collect())
            .with_notes(self.help.iter().map(|help| format!("help: {help}")).collect())
    }
}

impl std::fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}", self.message)?;
        self.help.iter().try_for_each(|help| write!(f, " ({help})"))
    }
}

impl std::error::Error for Diagnostic {}
