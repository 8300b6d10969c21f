//! Concrete runs, as a solver proposes them and a front end's reference confirms them.

use crate::span::Span;
use crate::types::Type;
use crate::value::Value;
use crate::{Name, print};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Deref;

/// One choice of a run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Choice {
    /// For `any`, or a declaration without a value.
    Value(Value, Type),
    /// The arm of a `branch`, from 0.
    Arm(usize),
}

impl Choice {
    /// The choice in source syntax, with the names that a program gives its types.
    pub fn print(&self, program: &dyn TypeNames) -> String {
        match self {
            Choice::Value(value, ty) => print::value(value, ty, program.type_names()),
            Choice::Arm(arm) => arm.to_string(),
        }
    }
}

/// All that determines a run of an item.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Counterexample {
    /// One for each parameter.
    pub inputs: Vec<Value>,
    /// In the order of the run.
    pub choices: Vec<Choice>,
}

/// Runs by the obligation that they violate.
pub type Violations = BTreeMap<usize, Counterexample>;

/// What random runs of an item showed of the item itself.
#[derive(Default)]
pub struct Tests {
    /// The first run that violated each obligation. Not yet shrunk.
    pub violations: Violations,
    /// The written claims that some run reached.
    pub reached: BTreeSet<usize>,
    /// A few runs that returned, on distinct inputs. There is one if any run returned.
    pub returning: Vec<Counterexample>,
}

/// One run that started as it was told to, and what it did.
pub struct Trial {
    pub run: Counterexample,
    /// How often each statement was run.
    pub coverage: BTreeMap<Span, usize>,
    pub samples: Samples,
    /// Those of all its attempts.
    pub steps: u64,
}

/// A run's choices as the language writes them, and the shell command that makes the run.
pub struct Replay {
    pub choices: Vec<String>,
    pub command: String,
}

/// Some tuples of each relation that has any, by the relation's index.
pub type Samples = BTreeMap<usize, Vec<Vec<Value>>>;

pub fn add_samples(all: &mut Samples, more: Samples) {
    more.into_iter().for_each(|(relation, tuples)| all.entry(relation).or_default().extend(tuples));
}

/// How often each item is run for samples, for how many steps at most, and how many tuples one run may give a relation.
#[derive(Clone, Copy)]
pub struct Extent {
    pub runs: u32,
    pub steps: u64,
    pub most_per_run: usize,
}

impl Extent {
    /// One of so many equal shares of the runs. A single run is shortened in turn.
    pub fn share(self, parts: u32) -> Extent {
        let shorter: u64 = parts.div_ceil(self.runs).into();
        Extent { runs: self.runs.div_ceil(parts), steps: self.steps / shorter, ..self }
    }
}

/// Names or paths, each with its value.
pub type Bindings = Vec<(String, String)>;

/// A run up to its violation.
pub struct Trace {
    pub steps: Vec<Step>,
    /// The variables in scope at the violation.
    pub state: Bindings,
}

/// An entry into a function, a statement, or a test of a loop's condition.
pub struct Step {
    /// How many steps are left out before this one.
    pub skipped: usize,
    /// How many calls are under way.
    pub depth: usize,
    pub span: Span,
    /// What it changed.
    pub effects: Bindings,
}

/// A program that declares types.
pub trait TypeNames {
    fn type_names(&self) -> &[(Name, Type)];
}

impl<P: Deref<Target: TypeNames>> TypeNames for P {
    fn type_names(&self) -> &[(Name, Type)] {
        P::Target::type_names(self)
    }
}
