//! What the user can choose about a verification.

use crate::budgets::{BUDGETS, closing_time};
use crate::interim::Interim;
use crate::progress::Progress;
use oblige_analysis::numeric::{Numeric, UnknownDomain};
use std::time::{Duration, Instant};

/// How to verify a program.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// Where invariants come from.
    pub domain: Domain,
    /// Know a call only by its summary and proved contract.
    pub summaries_only: bool,
    /// Never ask Z3's Horn engine. A chosen domain and `summaries_only` imply this.
    pub no_spacer: bool,
    /// How many functions to work on at once. With 0 or 1, no thread is started for that.
    pub jobs: usize,
    /// What is undecided after this long is unknown.
    pub timeout: Option<Duration>,
    /// Kept up to date during the work. Another thread may display a clone of it.
    pub progress: Progress,
    /// Where the work leaves what it has settled so far, if someone may need that before it ends.
    #[doc(hidden)]
    pub interim: Option<Interim>,
}

impl Settings {
    /// Whether Z3's Horn engine may be asked.
    pub fn allows_spacer(&self) -> bool {
        !self.no_spacer && !self.summaries_only && matches!(self.domain, Domain::Auto)
    }

    /// With the clock started now: when to stop even the short runs that confirm and show what was decided.
    pub(crate) fn closing_time(&self) -> Option<Instant> {
        let limit: Duration = self.timeout?;
        Instant::now().checked_add(limit.saturating_add(closing_time(limit)))
    }

    /// The certifier's options, with the clock started now.
    pub fn prover_options(&self) -> oblige_certify::Options {
        let mut options = oblige_certify::Options::default();
        options.summaries_only = self.summaries_only;
        (options.max_size, options.max_depth) = (BUDGETS.queries.size, BUDGETS.full_depth);
        (options.budget.resources, options.budget.time) = (BUDGETS.queries.resources, BUDGETS.queries.backstop);
        options.budget.deadline = self.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        options
    }
}

/// Where invariants come from.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum Domain {
    /// Whatever proves most.
    #[default]
    Auto,
    /// The analysis over the numeric domain of this value, and nothing else.
    Exactly(Numeric),
}

impl std::str::FromStr for Domain {
    type Err = UnknownDomain;

    fn from_str(names: &str) -> Result<Domain, UnknownDomain> {
        if names == "auto" { Ok(Domain::Auto) } else { Numeric::named(names).map(Domain::Exactly) }
    }
}
