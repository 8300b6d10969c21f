//! Many cases of each operator for each domain, on several threads, with a result that depends on the seed alone.

use super::check::{self, Analysis};
use super::operator::{Layer, Lifted};
use super::{Cases, Fault, Finding, Operator, Tally, generate, numeric};
use oblige_analysis::numeric::Numeric;
use oblige_analysis::{Inference, Options};
use oblige_certify::solver::Pool;
use oblige_engine::{Domain, Settings, in_parallel};
use oblige_ir::horn::{Fact, System};
use std::fmt::{Debug, Display};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

/// A case of a lifted operator costs about as much as this many of a numeric one, and is that much rarer.
const LIFTED_COST: u64 = 16;

/// Likewise, how many lifted cases one on arrays, maps or strings counts for.
const CONTENTS_COST: u64 = 32;
/// One program in so many is sure to have maps or strings.
const MAPS_EVERY: u64 = 4;
/// One case in so many of an operator also goes to the solver. The first always does, so a replay does.
const EXACT_EVERY: u64 = 4;
/// How many cases a thread takes at a time.
const BATCH: u64 = 16;
/// The backstop for one program.
const TIMEOUT: Duration = Duration::from_secs(10);
/// Odd and irregular, so that the cases of nearby seeds do not overlap.
const SEED_STRIDE: u64 = 0x9E37_79B9_7F4A_7C15;

/// A numeric domain under test.
#[derive(Clone)]
pub struct Subject {
    name: String,
    top: Numeric,
    analysis: Arc<Analysis>,
}

impl Subject {
    /// The domain of any value. Its name goes into the seeds, so that domains get different cases.
    pub fn new(name: impl Into<String>, value: Numeric) -> Subject {
        Subject { name: name.into(), top: value.top(), analysis: Arc::new(oblige_analysis::infer) }
    }

    /// Every domain that has a name, and some reduced products.
    pub fn built_in() -> Vec<Subject> {
        let products = ["interval,congruence", "sign,pentagon", "octagon,congruence", "polyhedra,affine-congruence"];
        let subject = |name: &&str| Subject::new(*name, Numeric::named(name).expect("a registered name"));
        Numeric::NAMES.iter().chain(&products).map(subject).collect()
    }

    /// Tests the lifted operators of this analysis, in place of [`oblige_analysis::infer`].
    pub fn with_analysis(
        self,
        analysis: impl Fn(&System, &[usize], &[Fact], &Options) -> Inference + Send + Sync + 'static,
    ) -> Subject {
        Subject { analysis: Arc::new(analysis), ..self }
    }
}

/// What to run on each subject.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Campaign {
    /// Fixes all the cases.
    pub seed: u64,
    /// The cases of single operators, shared among them and rounded up.
    pub cases: u64,
    /// The whole programs.
    pub programs: u64,
    /// The operators to test.
    pub operators: Vec<Operator>,
    /// The number of threads, which has no bearing on the result.
    pub jobs: usize,
}

impl Default for Campaign {
    fn default() -> Campaign {
        Campaign { seed: 0, cases: 250, programs: 1, operators: Operator::ALL.to_vec(), jobs: 1 }
    }
}

/// The result for one operator of one subject. It counts the cases up to the first that fails.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Row {
    /// The name of the subject.
    pub domain: String,
    /// What was tested.
    pub operator: Operator,
    /// How many cases were run.
    pub cases: u64,
    /// In how many a concrete state was set against a result that excludes something.
    pub non_vacuous: u64,
    /// How many the solver decided in full.
    pub exact: u64,
    /// The first case that fails.
    pub failure: Option<Failure>,
}

/// A case that fails.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Failure {
    /// The seed of a campaign whose first case of this operator, for a subject of this name, is this one.
    pub seed: u64,
    /// The case, shrunk.
    pub finding: Finding,
}

impl Campaign {
    /// Gives a row for each subject and operator. Without a solver, cases meet concrete states only and programs get no
    /// verdicts. `progress` is told how many cases are done, and how many there are.
    pub fn run(&self, subjects: &[Subject], pool: Option<&Pool>, progress: impl Fn(u64, u64) + Sync) -> Vec<Row> {
        let pairs = subjects.iter().flat_map(|subject| {
            self.operators
                .iter()
                .filter(|operator| self.share(**operator) > 0)
                .map(move |&operator| (subject, operator))
        });
        let series: Vec<Series> = pairs
            .map(|(subject, operator)| Series {
                subject,
                operator,
                pool,
                seed: self.seed,
                end: self.share(operator).into(),
            })
            .collect();
        let total: u64 = series.iter().fold(0, |total, series| total.saturating_add(series.end.load(Relaxed)));
        let done: AtomicU64 = AtomicU64::new(0);
        // The series advance together, so that a fault in the last one does not wait for all the others to end.
        let round = |start: u64| -> Vec<(usize, Range<u64>)> {
            let ranges = series
                .iter()
                .map(|series| start..series.end.load(Relaxed).min(start + BATCH * self.jobs.max(1) as u64));
            let batches = |(at, range): (usize, Range<u64>)| {
                range.clone().step_by(BATCH as usize).map(move |from| (at, from..range.end.min(from + BATCH)))
            };
            ranges.enumerate().flat_map(batches).collect()
        };
        let mut counts: Vec<Count> = vec![Count::default(); series.len()];
        let starts = (0..).step_by(BATCH as usize * self.jobs.max(1));
        for batches in starts.map(round).take_while(|batches| !batches.is_empty()) {
            let results: Vec<Count> = in_parallel(&batches, self.jobs, |(at, range)| {
                series[*at].count(range.clone(), || progress(done.fetch_add(1, Relaxed) + 1, total))
            });
            batches.iter().zip(results).for_each(|((at, _), count)| counts[*at].extend(count));
        }
        let finished: Vec<(&Series, Count)> = series.iter().zip(counts).collect();
        in_parallel(&finished, self.jobs, |(series, count)| series.row(count))
    }

    /// How many cases an operator gets. Those on contents are so costly that a short campaign gives them none.
    fn share(&self, operator: Operator) -> u64 {
        let weight = |operator: &Operator| match operator.layer {
            Layer::Numeric(_) => u128::from(LIFTED_COST * CONTENTS_COST),
            Layer::Lifted(Lifted::Contents(_)) => 1,
            Layer::Lifted(_) => u128::from(CONTENTS_COST),
            Layer::Program { .. } => 0,
        };
        let (part, whole) =
            (u128::from(self.cases) * weight(&operator), self.operators.iter().map(weight).sum::<u128>());
        match operator.layer {
            Layer::Program { .. } if self.operators.iter().filter(|it| it.is_program()).all(|it| *it == operator) => {
                self.programs
            }
            Layer::Program { has_maps: true } => self.programs / MAPS_EVERY,
            Layer::Program { has_maps: false } => self.programs - self.programs / MAPS_EVERY,
            Layer::Lifted(Lifted::Contents(_)) => (part / whole) as u64,
            _ => part.div_ceil(whole) as u64,
        }
    }
}

/// The cases of one operator for one subject, numbered from 0.
struct Series<'a> {
    subject: &'a Subject,
    operator: Operator,
    pool: Option<&'a Pool>,
    seed: u64,
    /// No case from here on is needed. A failure lowers it.
    end: AtomicU64,
}

/// The result of consecutive cases. If there is a fault, it is that of the last.
#[derive(Clone, Default)]
struct Count {
    cases: u64,
    non_vacuous: u64,
    exact: u64,
    fault: Option<Fault>,
}

impl Count {
    fn extend(&mut self, next: Count) {
        if self.fault.is_none() {
            self.cases += next.cases;
            self.non_vacuous += next.non_vacuous;
            self.exact += next.exact;
            self.fault = next.fault;
        }
    }
}

impl Series<'_> {
    fn count(&self, range: Range<u64>, tick: impl Fn()) -> Count {
        let mut count: Count = Count::default();
        for index in range.take_while(|index| *index < self.end.load(Relaxed)) {
            let is_exact: bool = index % EXACT_EVERY == 0 || self.operator.is_program();
            let pool: Option<&Pool> = self.pool.filter(|_| is_exact);
            count.extend(match self.trial().run(self.tape_seed(index), pool) {
                Ok(tally) => Count { cases: 1, non_vacuous: tally.confirmed.min(1), exact: tally.exact, fault: None },
                Err(Fault::Unchecked(_)) => Count { cases: 1, ..Count::default() },
                Err(fault) => {
                    self.end.fetch_min(index, Relaxed);
                    Count { cases: 1, fault: Some(fault), ..Count::default() }
                }
            });
            tick();
        }
        count
    }

    fn row(&self, count: &Count) -> Row {
        let Count { cases, non_vacuous, exact, fault } = count.clone();
        let failure = fault.map(|fault| Failure {
            seed: self.case_seed(cases - 1),
            finding: self.trial().shrink(self.tape_seed(cases - 1), fault, self.pool),
        });
        Row { domain: self.subject.name.clone(), operator: self.operator, cases, non_vacuous, exact, failure }
    }

    fn case_seed(&self, index: u64) -> u64 {
        self.seed.wrapping_add(index.wrapping_mul(SEED_STRIDE))
    }

    /// The standard hasher will not do, since it may change between releases of Rust.
    fn tape_seed(&self, index: u64) -> u64 {
        let names: String = format!("{} {}", self.subject.name, self.operator);
        names.bytes().fold(self.case_seed(index), |seed, byte| (seed ^ u64::from(byte)).wrapping_mul(SEED_STRIDE))
    }

    fn trial(&self) -> Box<dyn Trial + '_> {
        let Subject { top, analysis, .. } = self.subject;
        let mut settings: Settings = Settings::default();
        (settings.domain, settings.timeout) = (Domain::Exactly(top.clone()), Some(TIMEOUT));
        match self.operator.layer {
            Layer::Numeric(operator) => Box::new((
                Cases::new(move |tape| numeric::draw(tape, operator)),
                |case: &numeric::Case, pool: Option<&Pool>| check::without_panic(|| numeric::check(case, top, pool)),
            )),
            // A formula about cells may say less than the analysis knows, so it need not be inductive.
            Layer::Lifted(operator @ Lifted::Contents(_)) => Box::new((
                Cases::new(move |tape| generate::single_operator(tape, operator)),
                move |text: &String, _: Option<&Pool>| check::check_inference(text, &**analysis, None, &settings),
            )),
            Layer::Lifted(operator) => Box::new((
                Cases::new(move |tape| generate::single_operator(tape, operator)),
                move |text: &String, pool: Option<&Pool>| {
                    // For the same reason, the solver is given what is inferred without contents.
                    let analysis: Arc<Analysis> = analysis.clone();
                    let is_exact: bool = pool.is_some();
                    let analysis = move |system: &System, items: &[usize], known: &[Fact], options: &Options| {
                        let mut options: Options = options.clone();
                        options.contents &= !is_exact;
                        analysis(system, items, known, &options)
                    };
                    check::check_inference(text, &analysis, pool, &settings)
                },
            )),
            Layer::Program { has_maps } => Box::new((
                Cases::new(move |tape| generate::small_program(tape, has_maps)),
                move |text: &String, pool: Option<&Pool>| match pool {
                    Some(pool) => check::check_program(text, pool, &settings),
                    None => check::check_analysis(text, &settings),
                },
            )),
        }
    }
}

/// Cases of any type, with their check.
trait Trial {
    fn run(&self, seed: u64, pool: Option<&Pool>) -> Result<Tally, Fault>;
    fn shrink(&self, seed: u64, fault: Fault, pool: Option<&Pool>) -> Finding;
}

impl<T: Clone + Debug + Display, F: Fn(&T, Option<&Pool>) -> Result<Tally, Fault>> Trial for (Cases<T>, F) {
    fn run(&self, seed: u64, pool: Option<&Pool>) -> Result<Tally, Fault> {
        self.1(&self.0.draw(seed), pool)
    }

    /// The solver is slow, so it takes part only if the fault does not show without it.
    fn shrink(&self, seed: u64, fault: Fault, pool: Option<&Pool>) -> Finding {
        let pool: Option<&Pool> = pool.filter(|_| self.run(seed, None).is_ok());
        self.0.shrink(seed, fault, |case| self.1(case, pool))
    }
}
