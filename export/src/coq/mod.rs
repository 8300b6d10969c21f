//! A program and what is proved of it, as a Coq development with finished proofs.
//!
//! The relations come from the program alone (`clause`). The established facts are then proved again, by a search that
//! yields proof terms (`theory`, `claims`, `step`, `search`), so Coq only has to check them. `document` writes it all down.

mod claims;
mod clause;
mod definitions;
mod document;
mod facts;
mod formula;
mod library;
mod names;
mod normal;
mod print;
mod program;
mod proof;
mod runs;
mod search;
mod step;
mod theory;
mod vocabulary;

pub use names::module_name;
pub use program::{Input, development};

use oblige_certify::solver::Pool;
use oblige_certify::{Method, Options, Prover};
use oblige_ir::frame::{self, Frame};
use oblige_ir::front_end::FrontEnd;
use oblige_ir::span::Span;

/// What [`Input`] is for any front end.
#[doc(hidden)]
pub struct Verified<'a> {
    pub module: &'a str,
    pub front: &'a dyn FrontEnd,
    pub prover: &'a Prover<'a>,
    pub pool: &'a Pool,
    pub options: &'a Options,
    pub proved: &'a [Option<Method>],
    pub refuted: &'a [bool],
}

/// The files of an export.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Development {
    /// The module.
    pub text: String,
    /// A file that imports it, and states the claims that it lacks and that may be true. Empty if there are none.
    pub stubs: String,
    /// The obligations that have no theorem, each with the reason.
    pub left_out: Vec<(usize, String)>,
    /// The relations whose summary or invariant lacks facts for want of a Coq proof, each with their number.
    pub dropped: Vec<(usize, usize)>,
    /// Whether all that is proved is in the module.
    pub is_whole: bool,
    /// The first line of each part of the module, from 1 and in order, with the place that it is about.
    pub origins: Vec<(usize, Span)>,
    /// Whether the deadline of the budget cut some search short.
    pub was_hurried: bool,
    /// The same as several files, each after those that it loads. The last is the module.
    #[doc(hidden)]
    pub split: Vec<File>,
}

/// One file of a development.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct File {
    /// Within the folder of the export.
    pub path: String,
    pub text: String,
    /// As in a [`Development`].
    pub origins: Vec<(usize, Span)>,
}

impl Verified<'_> {
    /// States and proves all that it can. What it finds no proof for is left out, never assumed.
    pub fn development(&self) -> Development {
        // Models steer the search and give the examples, and should not depend on how the program was verified.
        self.pool.start_anew();
        let frames: Vec<Option<Frame>> = frame::frames(self.front.system());
        let definitions = definitions::Definitions::new(self);
        let clauses = clause::Clauses::new(self.front.system(), &frames, &definitions);
        let (mut theory, mut claims) =
            (theory::Theory::new(self, &definitions, &clauses, &frames), claims::Claims::default());
        for item in self.front.system().components().into_iter().flatten().filter(|it| !clauses.omits(*it)) {
            theory.prove_item(item);
            claims.add(&mut theory, item);
        }
        theory.conclude(claims.uses());
        document::write(theory, &claims, &runs::derivations(self, &clauses))
    }
}
