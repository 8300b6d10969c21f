//! All that the engine, the reports and the exports know of a language: its rules, its names, and its reference.

use crate::diagnostic::Diagnostic;
use crate::horn::{System, Variable};
use crate::run::{Counterexample, Extent, Replay, Samples, Tests, Trace, Trial, Violations};
use crate::source::Source;
use crate::span::Span;
use crate::term::Term;
use crate::types::Type;
use crate::value::Value;
use crate::{Name, print};
use std::collections::BTreeMap;
use std::panic::RefUnwindSafe;
use std::time::Instant;

/// A program that has been read and lowered. Only its text and its rules are required.
pub trait FrontEnd: Sync + RefUnwindSafe {
    /// The text that spans refer to.
    fn source(&self) -> &Source;

    /// The rules, of which things are proved.
    fn system(&self) -> &System;

    /// What runs the program. Without one, no run refutes anything.
    fn reference(&self) -> Option<&dyn Reference> {
        None
    }

    /// A formula over these variables, as the language writes it.
    fn formula(&self, formula: &Term, vars: &[Variable]) -> String {
        print::term(formula, vars, self.system())
    }

    /// A value, as the language writes it.
    fn value(&self, value: &Value, ty: &Type) -> String {
        print::value(value, ty, &self.system().type_names)
    }

    /// The named values, whose uses the rules have spelt out.
    fn constants(&self) -> &[Constant] {
        &[]
    }

    /// What the author says of each declaration that has a comment.
    fn comments(&self) -> Comments {
        Comments::new()
    }

    /// The items whose contracts are assumed, since their code is not given.
    fn externs(&self) -> &[usize] {
        &[]
    }

    /// The declaration of one of those with its clauses, on one line.
    fn contract(&self, item: usize) -> String {
        self.system().items[item].name.to_string()
    }

    /// What there is to say about the valid program.
    fn warnings(&self) -> &[Diagnostic] {
        &[]
    }

    /// The offset at which an item's text ends.
    fn end_of(&self, item: usize) -> usize {
        self.system().items[item].span.end
    }

    /// The same rules with a relation before each of these statements, after the other relations of its item.
    fn with_points(&self, _points: Points) -> System {
        self.system().clone()
    }

    /// What these obligations take for granted without saying so.
    fn assumptions(&self, _is_wanted: &dyn Fn(usize) -> bool, _deadline: Option<Instant>) -> Option<Assumptions> {
        None
    }
}

/// Runs a program without its lowering, and alone says that an obligation is refuted. Work stops at each deadline.
pub trait Reference: Sync + RefUnwindSafe {
    /// Whether this run violates the obligation, within the budget that its replay has.
    fn confirms(&self, obligation: usize, run: &Counterexample, deadline: Option<Instant>) -> bool;

    /// A small run that violates the obligation, if this one is soon seen to.
    fn shrunk(&self, obligation: usize, run: &Counterexample, deadline: Option<Instant>) -> Option<Counterexample>;

    /// How the user can see a run of this item.
    fn replay(&self, item: usize, run: &Counterexample) -> Replay;

    /// The steps of a run up to its violation.
    fn trace(&self, obligation: usize, run: &Counterexample, deadline: Option<Instant>) -> Option<Trace>;

    /// Runs an item on random inputs, for so many steps in all.
    fn test(&self, item: usize, fuel: u64, deadline: Option<Instant>) -> Tests;

    /// Runs an item on given inputs. The given choices come first, and then random ones. The extent says how often the run is
    /// tried again with others of those, and has the steps for all attempts.
    fn trial(
        &self,
        item: usize,
        start: &Counterexample,
        seed: u64,
        extent: Extent,
        deadline: Option<Instant>,
    ) -> (Tests, Trial);

    /// Tries runs of many turns, given a state from which the obligation might fail.
    fn run_long(&self, obligation: usize, hint: &[(Variable, Value)], deadline: Option<Instant>) -> Violations;

    /// The tuples that random runs of these items put into relations.
    fn samples(&self, items: &[usize], extent: Extent, deadline: Option<Instant>) -> Samples;
}

/// Rules that are printed in the notation of certificates, and have no reference.
pub struct Rules<'a>(pub &'a Source, pub &'a System);

impl FrontEnd for Rules<'_> {
    fn source(&self) -> &Source {
        self.0
    }

    fn system(&self) -> &System {
        self.1
    }
}

/// The kinds of declaration, each of which has names of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Declared {
    Type,
    Constant,
    /// A function, a lemma or a predicate.
    Callable,
}

/// The lines of comments, without their marks.
pub type Comments = BTreeMap<(Declared, Name), Vec<String>>;

/// A named value.
#[derive(Clone, Debug)]
pub struct Constant {
    /// As declared.
    pub name: Name,
    /// The type of the value.
    pub ty: Type,
    /// What its expression evaluates to.
    pub value: Value,
}

/// A selection of statements.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Points {
    /// No statement gets one.
    #[default]
    None,
    /// Every statement gets one.
    All,
    /// Those that contain one of these byte offsets, at any depth.
    Containing(Vec<usize>),
}

/// Silent assumptions, each put as a question that the prover can answer.
pub struct Assumptions {
    /// The program with one more lemma for each, after its own items.
    pub extended: Box<dyn FrontEnd>,
    /// Those about one place follow each other.
    pub list: Vec<Assumption>,
}

/// Something that a proof takes for granted.
pub struct Assumption {
    /// Where it is made.
    pub span: Span,
    /// The start of a note about it.
    pub text: String,
    /// The obligations that rest on it.
    pub obligations: Vec<usize>,
    /// An item of the extended program. Its one obligation is proved if the answer is yes.
    pub lemma: usize,
    pub question: Question,
}

/// What the lemma of an [`Assumption`] asks.
pub enum Question {
    /// Does the assumption always hold?
    Holds,
    /// Does a call never return with these values, as it did not in a run? It does not if the call had no choice.
    NeverReturns { inputs: Vec<(Variable, Value)>, is_certain: bool },
}
