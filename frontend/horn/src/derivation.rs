//! Derivations in the words of the file.

use super::question::Caveat;
use super::{Problem, ReadError, print, unsupported};
use oblige_ir::derivation::{Entry, Ledger};
use oblige_ir::span::Span;
use oblige_ir::term::Term;

/// How many steps are shown at each end of a long derivation.
const SHOWN: usize = 100;

/// One use of a clause in a derivation.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Inference {
    /// Its number, from 1.
    pub step: usize,
    /// The line on which the clause's command starts.
    pub line: usize,
    /// The numbers of the steps that give the clause's body.
    pub premises: Vec<usize>,
    /// A relation applied to values, or `false`, in SMT-LIB.
    pub fact: String,
}

impl Problem {
    /// The steps that lead to an entry, without the middle ones if there are many.
    #[doc(hidden)]
    pub fn derivation(&self, ledger: &Ledger, last: usize) -> Vec<Inference> {
        let used: Vec<usize> = ledger.support(last);
        let number = |at: &usize| used.partition_point(|other| other <= at);
        let shown = used.iter().enumerate().filter(|(step, _)| *step < SHOWN || step + SHOWN >= used.len());
        let inference = |(step, at): (usize, &usize)| {
            let entry: &Entry = &ledger.entries[*at];
            let line: usize = self.source.position(self.origins[entry.rule].start).0;
            let premises: Vec<usize> = entry.premises.iter().map(number).collect();
            Inference { step: step + 1, line, premises, fact: self.fact(entry) }
        };
        shown.map(inference).collect()
    }

    /// Why the steps that lead to an entry do not settle the file's question, if they do not.
    #[doc(hidden)]
    pub fn objection(&self, ledger: &Ledger, last: usize) -> Option<ReadError> {
        let mut origins = ledger.support(last).into_iter().map(|at| self.origins[ledger.entries[at].rule]);
        Some(match origins.find_map(|origin| self.question.caveats.get(&origin))? {
            Caveat::Constant(name) => unsupported(Span::default(), format!("the uninterpreted constant `{name}`")),
            Caveat::Mixed(error) => ReadError::Malformed(Box::new(error.clone())),
        })
    }

    fn fact(&self, entry: &Entry) -> String {
        let Some(relation) = entry.relation.map(|at| &self.system.relations[at]) else { return "false".into() };
        let args = entry.tuple.iter().zip(&relation.params).map(|(value, param)| Term::from_value(value, &param.ty));
        let args: Vec<String> = args.filter_map(|arg| self.signature.print(&arg)).collect();
        print::application(&print::symbol(&relation.name), &args)
    }
}
