//! The errors of one pass over a text, without their consequences.

use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::limits;

/// Stands for an error that is already in an [`Errors`], so that its consequences are not reported too.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reported;

#[derive(Default)]
pub(crate) struct Errors(Vec<Diagnostic>);

impl Errors {
    /// Keeps an error, unless there are too many or its place already has one.
    pub(crate) fn report(&mut self, error: Diagnostic) -> Reported {
        if !self.is_full() && self.0.iter().all(|other| other.span.start != error.span.start) {
            self.0.push(error);
        }
        Reported
    }

    pub(crate) fn is_full(&self) -> bool {
        self.0.len() >= limits::ERRORS
    }

    /// The result if there was no error, or else the errors in source order. Starts afresh.
    pub(crate) fn finish<T>(&mut self, result: Result<T, Reported>) -> Result<T, Vec<Diagnostic>> {
        let mut errors = std::mem::take(&mut self.0);
        errors.sort_by_key(|error| error.span);
        result.ok().filter(|_| errors.is_empty()).ok_or(errors)
    }
}
