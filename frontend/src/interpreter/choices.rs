//! Where a run's choices come from: one for each arbitrary value and each `branch`, in the order of the run.

use oblige_ir::run::Choice;
use oblige_ir::types::Type;
use oblige_ir::value::Value;

/// Makes a run's choices. Without an answer the run stops.
pub trait Oracle {
    /// A value of this type.
    fn value(&mut self, ty: &Type) -> Option<Value>;

    /// A number below `arms`.
    fn arm(&mut self, arms: usize) -> Option<usize>;
}

/// Makes the given choices, and after them takes the simplest value and the first arm.
pub struct Replay<'a>(std::slice::Iter<'a, Choice>);

impl Replay<'_> {
    /// An oracle that starts with these choices.
    pub fn new(choices: &[Choice]) -> Replay<'_> {
        Replay(choices.iter())
    }
}

impl Oracle for Replay<'_> {
    fn value(&mut self, ty: &Type) -> Option<Value> {
        match self.0.next() {
            None => Some(Value::simplest(ty)),
            Some(Choice::Value(value, given)) if given == ty => Some(value.clone()),
            Some(_) => None,
        }
    }

    fn arm(&mut self, arms: usize) -> Option<usize> {
        match self.0.next() {
            None => Some(0),
            Some(Choice::Arm(arm)) if *arm < arms => Some(*arm),
            Some(_) => None,
        }
    }
}
