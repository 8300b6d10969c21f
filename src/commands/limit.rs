//! The time limit of a command.
//!
//! Each stage of the work watches its own deadline. Behind those stands this backstop: the work runs on a thread that the
//! command can leave behind, with the best that it has delivered.

use oblige_engine::spare_time;
use std::io;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// The part of the spare time after which work is left behind. The rest is for printing.
const PATIENCE: f64 = 0.55;

/// A clock that has been started, and how long it may run.
#[derive(Clone, Copy)]
pub(super) struct Limit {
    began: Instant,
    length: Option<Duration>,
}

/// Hands a result to the command. A later one replaces it.
pub(super) type Deliver<'a, T> = &'a (dyn Fn(T) + Sync);

impl Limit {
    pub(super) fn start(length: Option<Duration>) -> Limit {
        Limit { began: Instant::now(), length }
    }

    /// The moment at which this part of the time has passed.
    pub(super) fn after(self, part: f64) -> Option<Instant> {
        self.began.checked_add(Duration::try_from_secs_f64(self.length?.as_secs_f64() * part).ok()?)
    }

    /// How long it is until then.
    pub(super) fn time_until(self, part: f64) -> Option<Duration> {
        self.after(part).map(|moment| moment.saturating_duration_since(Instant::now()))
    }

    /// When the command stops waiting for anything.
    pub(super) fn last_moment(self) -> Option<Instant> {
        self.after(1.0)?.checked_add(spare_time(self.length?).mul_f64(PATIENCE))
    }

    /// The limit for work whose results take this long to print.
    pub(super) fn before_printing(self, printing: Duration) -> Limit {
        let Some(length) = self.length else { return self };
        let excess: Duration = printing.saturating_sub(spare_time(length).mul_f64(1.0 - PATIENCE));
        Limit { began: self.began.checked_sub(excess).unwrap_or(self.began), ..self }
    }

    /// The result of some work, unless it comes too late.
    pub(super) fn result<T: Send + 'static>(self, work: impl FnOnce() -> T + Send + 'static) -> io::Result<Option<T>> {
        self.latest(|deliver| deliver(work()))
    }

    /// The latest result that some work has delivered when it ends, or when it is left behind.
    pub(super) fn latest<T: Send + 'static>(
        self,
        work: impl FnOnce(Deliver<T>) + Send + 'static,
    ) -> io::Result<Option<T>> {
        if self.last_moment().is_none() {
            let (sender, receiver) = mpsc::channel();
            work(&|result| drop(sender.send(result)));
            return Ok(receiver.try_iter().last());
        }
        let mut running: Running<T> = Running::start(self, work)?;
        Ok(std::iter::from_fn(|| running.next()).last())
    }

    /// The first result that some work delivers. The work is left behind, so nothing has to end or be freed before.
    pub(super) fn first<T: Send + 'static>(
        self,
        work: impl FnOnce(Deliver<T>) + Send + 'static,
    ) -> io::Result<Option<T>> {
        Ok(Running::start(self, work)?.next())
    }
}

/// Work on a thread of its own.
struct Running<T> {
    limit: Limit,
    results: Receiver<T>,
    thread: Option<JoinHandle<()>>,
}

impl<T: Send + 'static> Running<T> {
    fn start(limit: Limit, work: impl FnOnce(Deliver<T>) + Send + 'static) -> io::Result<Running<T>> {
        let (sender, results) = mpsc::channel();
        let work = move || work(&|result| drop(sender.send(result)));
        let thread: JoinHandle<()> = std::thread::Builder::new().stack_size(oblige::STACK_SIZE).spawn(work)?;
        Ok(Running { limit, results, thread: Some(thread) })
    }

    /// The next result, unless the work ends or the time does. A panic of the work is passed on.
    fn next(&mut self) -> Option<T> {
        let patience = self.limit.last_moment().map(|moment| moment.saturating_duration_since(Instant::now()));
        let received: Result<T, RecvTimeoutError> = self.results.recv_timeout(patience.unwrap_or(Duration::MAX));
        if let Err(RecvTimeoutError::Disconnected) = received {
            self.thread.take()?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        }
        received.ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_that_never_ends_is_left_behind_with_its_latest_result() {
        let (_held, blocked) = mpsc::channel::<()>();
        let latest = Limit::start(Some(Duration::from_millis(500))).latest(move |deliver| {
            (1..=3).for_each(deliver);
            let _ = blocked.recv();
            deliver(4);
        });
        assert_eq!(latest.unwrap(), Some(3));
    }

    #[test]
    fn printing_that_needs_more_than_the_spare_time_shortens_the_work() {
        let limit = Limit::start(Some(Duration::from_secs(5)));
        let end = |millis: u64| limit.before_printing(Duration::from_millis(millis)).last_moment().unwrap();
        assert_eq!(end(400), end(0));
        assert_eq!((end(2000) - limit.began).as_secs_f64().round(), 4.0);
    }

    #[test]
    fn a_limit_too_long_for_the_clock_is_none() {
        assert_eq!(Limit::start(Some(Duration::MAX)).result(|| 7).unwrap(), Some(7));
    }
}
