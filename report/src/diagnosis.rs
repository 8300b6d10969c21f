//! The step at which a proof fails.

use super::{as_object, assignments};
use serde::Serialize;

/// A formula that is not proved at one step, and a state that the known facts allow there.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Diagnosis {
    /// In source syntax.
    pub formula: String,
    /// Where it fails.
    pub step: Step,
    /// The line of the loop that the step is about, if there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<usize>,
    /// The variables where the step starts, if the solver gave values. No run need reach them.
    #[serde(serialize_with = "as_object")]
    pub state: Vec<(String, String)>,
    /// Whether the solver gave no answer on the step, which may then hold after all.
    pub undecided: bool,
}

/// A step of a proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Step {
    /// An invariant must hold when its loop is entered.
    Entry,
    /// It must hold again after a turn.
    Preservation,
    /// An `ensures` must follow at a return.
    Exit,
    /// Any other obligation must follow where it stands.
    Claim,
}

impl Diagnosis {
    /// Without a state, the solver gave no answer.
    #[doc(hidden)]
    pub fn new(formula: String, step: Step, line: Option<usize>, state: Option<Vec<(String, String)>>) -> Diagnosis {
        Diagnosis { formula, step, line, undecided: state.is_none(), state: state.unwrap_or_default() }
    }

    /// A sentence after a prefix, and one for the state.
    pub(crate) fn lines(&self, prefix: &str) -> Vec<String> {
        let place: String = self.line.map_or(String::new(), |line| format!("the loop at line {line}"));
        let not: &str = if self.undecided { "was not shown to be" } else { "is not" };
        let failure: String = match (self.step, self.line) {
            (Step::Entry, _) => format!("may be false on entry to {place}"),
            (Step::Preservation, _) => format!("{not} preserved by a turn of {place}"),
            (Step::Exit, Some(_)) => format!("{not} implied at the exit of {place}"),
            (Step::Exit, None) => format!("{not} implied at a return"),
            (Step::Claim, Some(_)) => format!("{not} implied by what is known of {place}"),
            (Step::Claim, None) => format!("{not} implied here"),
        };
        let state = (!self.state.is_empty()).then(|| format!("that step fails from {}", assignments(&self.state)));
        [format!("{prefix}`{}` {failure}", self.formula)].into_iter().chain(state).collect()
    }
}
