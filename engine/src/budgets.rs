//! All that bounds a run. The limits of single algorithms stand beside them.
//!
//! Budgets count steps or the solver's resource units, so results are deterministic. Running out costs precision, never
//! soundness.

use oblige_ir::run::Extent;
use std::time::{Duration, Instant};

/// What each step of the [plan](crate::plan) may spend.
pub(crate) struct Budgets {
    /// How many turns of loops and recursive calls a counterexample may nest, before the costlier analyses are tried.
    pub shallow_depth: usize,
    /// How many it may nest after them.
    pub full_depth: usize,
    pub analysis: Analysis,
    pub queries: Queries,
    pub runs: Runs,
    pub inputs: Inputs,
    pub learning: Learning,
    pub derivations: Derivations,
    pub spacer: Spacer,
    pub explanations: Explanations,
}

/// For one analysis of functions that call each other, in abstract operations.
pub(crate) struct Analysis {
    /// However small they are.
    pub fuel: u64,
    /// More for each node of their rules.
    pub fuel_per_node: u64,
    /// Once one has used that up, each later one gets one of so many shares.
    pub shares_when_dry: u64,
}

/// For one question to the solver, whether the certifier or the Coq export asks it. Guesses get a share.
pub(crate) struct Queries {
    /// In Z3's units.
    pub resources: u64,
    /// The clock behind those resources.
    pub backstop: Duration,
    /// About how many steps and variables unfolding or unrolling may put into it.
    pub size: usize,
}

/// For the runs of a front end's reference. Fuel counts its steps on one item.
pub(crate) struct Runs {
    /// For an item with an open obligation.
    pub open_fuel: u64,
    /// For an item whose tests only show that it is not vacuous.
    pub sanity_fuel: u64,
    /// A solver may be wrong, so the items whose obligations are all proved are tested too, and share this.
    pub proved_fuel: u64,
    /// The most of that share for one of them.
    pub proved_fuel_each: u64,
    /// For an item that the analyses have left open.
    pub long_fuel: u64,
    /// For how many obligations long runs start from the solver's hints.
    pub hinted: usize,
    /// How many hints each of those gets.
    pub hints: usize,
    /// For the tuples from which equalities are guessed, and for plots.
    pub short_samples: Extent,
    /// For plots alone.
    pub long_samples: Extent,
}

/// For the inputs of one item that are made to meet its `requires`. In each round all items get some, and are run.
pub(crate) struct Inputs {
    pub rounds: usize,
    /// How many a round is to give, out of how many attempts, and the steps for repairing those.
    pub each_round: usize,
    pub attempts: usize,
    pub fuel: u64,
    /// How often a run is tried again with other choices, and the steps of all runs in a round.
    pub runs: Extent,
    /// How many further functions are run for the sake of their results.
    pub producers: usize,
    pub exploration: Exploration,
}

/// For the many more runs of one item that lemmas are learnt from.
pub(crate) struct Exploration {
    pub attempts: usize,
    /// For making the inputs and for the runs.
    pub fuel: u64,
    /// For one run.
    pub extent: Extent,
    /// How many of the runs that have one feature give tuples.
    pub each_feature: usize,
}

/// For the lemmas that are learnt from failed proofs in one component.
pub(crate) struct Learning {
    /// The solver's effort in all, and for one obligation, in the time of a small question.
    pub effort: usize,
    pub effort_each: usize,
    /// What the work on one answer counts for.
    pub overhead: usize,
    /// Each question gets one of so many shares of the prover's budget.
    pub shares: u32,
    /// How long a chain of lemmas may be, each for the one before, and how many of it may be about one relation.
    pub depth: usize,
    pub turns: usize,
    /// How many lemmas may be given up for one target. One that had lemmas of its own counts twice.
    pub failures: usize,
    /// How many may stand for one target.
    pub width: usize,
    /// How many variations on the inputs of a failure are run, if the solver gave every cell and if it did not.
    pub variations: [usize; 2],
}

/// For the search for derivations, where the rules are all that there is to run.
pub(crate) struct Derivations {
    /// How often rules are tried from the bottom up, before the further analyses.
    pub first_tries: usize,
    /// Likewise for the tuples from which equalities are guessed.
    pub sampling_tries: usize,
    /// Likewise in the long runs.
    pub long_tries: usize,
    /// Rounds of walks along single paths: how long one may be, and how often rules may be tried in all of them.
    pub walks: [(usize, usize); 4],
    /// How many constraints a run from the top down may look at, before the further analyses.
    pub first_descent: usize,
    /// Likewise before Spacer, in a race.
    pub racing_descent: usize,
    /// Likewise in the long runs.
    pub long_descent: usize,
    /// How deep the first unrolling goes: depth counts each relation on a cycle, and a compiler may write one for each
    /// block.
    pub least_depth: usize,
    /// How much larger an unrolling may be than for a program, whose derivations are mostly paths rather than trees.
    pub size_factor: usize,
    /// The part of the remaining time that one of these searches may take.
    pub time: f64,
}

/// For Z3's Horn engine.
pub(crate) struct Spacer {
    /// Without a time limit: for all open obligations together, and again for all of them one by one.
    pub resources: u64,
    /// The clock behind those resources.
    pub backstop: Duration,
    /// How many obligations are asked about one by one.
    pub retries: usize,
    /// The part of a time limit after which the other engines stop.
    pub others_time: f64,
    /// The part after which Spacer stops, so that an answer can be checked.
    pub own_time: f64,
    /// The part of its time in a race that it spends on the file's own clauses.
    pub verbatim_time: f64,
    /// How long the analysis may take when it only prepares a question to Spacer.
    pub preparation: Duration,
    /// How much further than usual to unroll, once Spacer has said that there is a counterexample.
    pub depth_factor: usize,
}

/// For what a report adds to the verdicts. Nobody asked for it, so it gets shares of the prover's budget.
pub(crate) struct Explanations {
    /// For how many refuted obligations a `requires` is sought. Each takes several analyses.
    pub suggestions: usize,
    /// One of so many shares is for each of those.
    pub suggestion_shares: u32,
    /// For how many unknown obligations the failing step is sought. One of so many shares is for each question about it.
    pub diagnoses: usize,
    pub diagnosis_shares: u32,
    /// Likewise for a question whether one fact of a summary follows from the others.
    pub digest_shares: u32,
    /// One of so many shares is for a note on an assumption.
    pub note_shares: u32,
    /// The reference's steps in the search for inputs that such a note names.
    pub note_fuel: u64,
    /// For how many of the functions that no test saw return calls are unfolded to find out why. The others get by with
    /// summaries, since in a long chain of calls each would unfold the chain again.
    pub unfolded: usize,
    /// So many loops get all their runs and states for a plot. More share that much between them.
    pub full_plots: usize,
}

pub(crate) const BUDGETS: Budgets = Budgets {
    shallow_depth: 4,
    full_depth: 128,
    analysis: Analysis { fuel: 200_000, fuel_per_node: 40, shares_when_dry: 4 },
    queries: Queries { resources: 8_000_000, backstop: Duration::from_secs(10), size: 10_000 },
    runs: Runs {
        open_fuel: 400_000,
        sanity_fuel: 4_000,
        proved_fuel: 1_200_000,
        proved_fuel_each: 60_000,
        long_fuel: 10_000_000,
        hinted: 8,
        hints: 2,
        short_samples: Extent { runs: 200, steps: 1_500, most_per_run: 32 },
        long_samples: Extent { runs: 6, steps: 40_000, most_per_run: 2_000 },
    },
    inputs: Inputs {
        rounds: 3,
        each_round: 48,
        attempts: 144,
        fuel: 1_500_000,
        runs: Extent { runs: 32, steps: 800_000, most_per_run: 12 },
        producers: 6,
        exploration: Exploration {
            attempts: 3_000,
            fuel: 10_000_000,
            extent: Extent { runs: 200, steps: 60_000, most_per_run: 24 },
            each_feature: 40,
        },
    },
    learning: Learning {
        effort: 3_000,
        overhead: 10,
        effort_each: 1_200,
        shares: 8,
        depth: 8,
        turns: 5,
        width: 8,
        failures: 6,
        variations: [16, 2],
    },
    derivations: Derivations {
        first_tries: 600,
        sampling_tries: 3_400,
        long_tries: 30_000,
        walks: [(64, 6_000), (1_024, 12_000), (16_384, 80_000), (1 << 20, 1 << 21)],
        first_descent: 25_000,
        racing_descent: 250_000,
        long_descent: 600_000,
        least_depth: 16,
        size_factor: 6,
        time: 1.0 / 3.0,
    },
    spacer: Spacer {
        resources: 8_000_000,
        backstop: Duration::from_secs(8),
        retries: 8,
        others_time: 0.85,
        own_time: 0.95,
        verbatim_time: 0.5,
        preparation: Duration::from_millis(500),
        depth_factor: 4,
    },
    explanations: Explanations {
        suggestions: 12,
        suggestion_shares: 16,
        diagnoses: 12,
        diagnosis_shares: 8,
        digest_shares: 8,
        note_shares: 8,
        note_fuel: 100_000,
        unfolded: 32,
        full_plots: 32,
    },
};

/// How long past a time limit a command may take: a second, or a tenth of the limit if that is more.
pub fn spare_time(limit: Duration) -> Duration {
    (limit / 10).max(Duration::from_secs(1))
}

/// How long past a time limit even the short runs that confirm and show what was decided may go on.
pub fn closing_time(limit: Duration) -> Duration {
    spare_time(limit) / 4
}

/// A deadline, brought forward to at most this long from now.
pub(crate) fn within(deadline: Option<Instant>, time: Duration) -> Option<Instant> {
    deadline.into_iter().chain([Instant::now() + time]).min()
}

/// The moment that lies this part of the way from now to a deadline.
pub(crate) fn part_way(deadline: Option<Instant>, part: f64) -> Option<Instant> {
    let now: Instant = Instant::now();
    deadline.map(|deadline| now + deadline.saturating_duration_since(now).mul_f64(part))
}
