//! The work on one program, within the time limit and with a line of progress.

use super::flags::Inferring;
use super::input::{self, BadInput};
use super::limit::{Deliver, Limit};
use super::output::Failure;
use super::progress;
use oblige_certify::solver::Pool;
use oblige_engine::{Interim, Settings, Verification, closing_time};
use oblige_frontend::Compiled;
use oblige_ir::source::Source;
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// The part of a time limit by which a verification may overrun before its results are salvaged.
const OVERRUN: f64 = 0.08;

/// A program that has been read, and the clock that was started before that.
pub(super) struct Job {
    pub(super) compiled: Arc<Compiled>,
    pub(super) limit: Limit,
    /// What the work has settled, for when it is left behind.
    pub(super) interim: Interim,
}

/// Why there is no program to work on.
pub(super) enum Unread {
    Bad(Box<BadInput>),
    Late,
}

impl Unread {
    pub(super) fn failure(self, format: super::output::Format) -> Failure {
        match self {
            Unread::Bad(bad) => Failure::Input(bad, format),
            Unread::Late => Failure::Late("the program was read"),
        }
    }
}

impl Job {
    pub(super) fn read(path: &'static Path, limit: Limit) -> std::io::Result<Result<Job, Unread>> {
        let compile = || -> Result<(Compiled, Duration), Box<BadInput>> {
            let (source, began): (Source, Instant) = (input::read(path)?, Instant::now());
            Ok((input::compile_source(&source)?, began.elapsed()))
        };
        Ok(match limit.result(compile)? {
            // Printing a report takes up to about as long as compiling its program.
            Some(Ok((compiled, time))) => Ok(Job::new(compiled, limit.before_printing(time))),
            Some(Err(bad)) => Err(Unread::Bad(bad)),
            None => Err(Unread::Late),
        })
    }

    pub(super) fn new(compiled: Compiled, limit: Limit) -> Job {
        Job { compiled: Arc::new(compiled), limit, interim: Interim::default() }
    }

    /// Verifies the program until this part of the time has passed, and gives the latest that `read` delivers in time.
    pub(super) fn verify<T: Send + 'static>(
        &self,
        inferring: &'static Inferring,
        part: f64,
        read: impl FnOnce(&Verification, &Pool, Deliver<T>) + Send + 'static,
    ) -> Result<Option<T>, Failure> {
        self.work(inferring, part, |compiled, pool, settings, deliver| {
            read(&Verification::run(compiled, pool, settings), pool, deliver)
        })
    }

    /// The same for a result that cannot be read off the interim record. If some step is still running well after that
    /// part of the time, `make` gets what is settled by then.
    pub(super) fn verify_for<T: Send + 'static>(
        &self,
        inferring: &'static Inferring,
        part: f64,
        make: impl FnOnce(&Verification) -> T + Send + 'static,
    ) -> Result<Option<T>, Failure> {
        let (limit, interim, make) = (self.limit, self.interim.clone(), Mutex::new(Some(make)));
        self.work(inferring, part, move |compiled, pool, settings, deliver| {
            let take = || make.lock().ok()?.take();
            let (finished, waiting) = mpsc::channel::<()>();
            let salvage = move |patience: Duration| {
                if waiting.recv_timeout(patience) == Err(RecvTimeoutError::Timeout)
                    && let Some(make) = take()
                {
                    let settings: Settings = inferring.settings(limit.time_until(1.0));
                    deliver(make(&Verification::salvaged(compiled, pool, &settings, &interim)));
                }
            };
            std::thread::scope(|scope| {
                let closing: Duration = closing_time(settings.timeout.unwrap_or_default());
                let patience = limit.time_until(part + OVERRUN).map(|time| time + closing);
                let thread = std::thread::Builder::new().stack_size(oblige::STACK_SIZE);
                let _ = patience.map(|patience| thread.spawn_scoped(scope, move || salvage(patience)));
                let verification: Verification = Verification::run(compiled, pool, settings);
                drop(finished);
                take().into_iter().for_each(|make| deliver(make(&verification)));
            });
        })
    }

    fn work<T: Send + 'static>(
        &self,
        inferring: &'static Inferring,
        part: f64,
        work: impl FnOnce(&Compiled, &Pool, &Settings, Deliver<T>) + Send + 'static,
    ) -> Result<Option<T>, Failure> {
        let (compiled, limit, pool) = (self.compiled.clone(), self.limit, inferring.solving.pool()?);
        let mut settings: Settings = inferring.settings(None);
        settings.interim = limit.last_moment().map(|_| self.interim.clone());
        let progress = settings.progress.clone();
        let work = move |deliver: Deliver<T>| {
            let pool: Pool = inferring.with_cache(pool);
            settings.timeout = limit.time_until(part);
            work(&compiled, &pool, &settings, deliver);
        };
        Ok(progress::showing(move || progress.to_string(), || limit.latest(work))?)
    }
}
