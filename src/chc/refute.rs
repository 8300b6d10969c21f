//! The search for a derivation of some query.

use super::derivation::Ledger;
use crate::driver::search::Refuter;
use oblige_certify::{Derivation, Options, Prover};
use oblige_frontend::horn::System;

/// What has been derived so far.
pub(super) struct Derivations<'a> {
    pub(super) ledger: Ledger<'a>,
    /// The entry at which a query was derived.
    pub(super) refutation: Option<usize>,
}

impl<'a> Derivations<'a> {
    pub(super) fn new(system: &'a System) -> Derivations<'a> {
        Derivations { ledger: Ledger::new(system), refutation: None }
    }
}

impl Refuter for Derivations<'_> {
    /// One query settles the problem, so none is open after it.
    fn is_refuted(&self, _: usize) -> bool {
        self.refutation.is_some()
    }

    fn test(&mut self, _: &Prover, _: &[usize], _: &Options) {}

    fn unroll(&mut self, prover: &Prover, obligation: usize, options: &Options) {
        if self.refutation.is_none() {
            prover.derivation(obligation, options, |derivation| {
                self.confirm(obligation, derivation);
                self.refutation.is_some()
            });
        }
    }

    fn confirm(&mut self, _: usize, derivation: &Derivation) {
        if self.refutation.is_none() {
            self.refutation = self.ledger.replay(derivation).filter(|&at| self.ledger.entries[at].relation.is_none());
        }
    }

    fn run_long(&mut self, _: &Prover, _: &[usize], _: &Options) {}
}
