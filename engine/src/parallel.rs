//! Work on several threads, with results in the order of the inputs.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

/// The stack that a thread needs to work on the most deeply nested programs that the front end accepts.
pub const STACK_SIZE: usize = 512 << 20;

/// Maps over the inputs on this thread and on more, which have the stack that the analysis needs.
pub fn in_parallel<I: Sync, O: Send>(inputs: &[I], jobs: usize, work: impl Fn(&I) -> O + Sync) -> Vec<O> {
    let next: AtomicUsize = AtomicUsize::new(0);
    let take = || Some(next.fetch_add(1, Relaxed)).filter(|at| *at < inputs.len());
    let worker = || std::iter::from_fn(take).map(|at| (at, work(&inputs[at]))).collect::<Vec<(usize, O)>>();
    let mut outputs: Vec<(usize, O)> = std::thread::scope(|scope| {
        let spawn = |_| std::thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, worker).ok();
        let threads: Vec<_> = (1..jobs.min(inputs.len()).min(most_threads())).map_while(spawn).collect();
        let own: Vec<(usize, O)> = worker();
        let joined = threads.into_iter().map(|thread| thread.join().unwrap_or_else(|it| std::panic::resume_unwind(it)));
        joined.flatten().chain(own).collect()
    });
    outputs.sort_by_key(|(at, _)| *at);
    outputs.into_iter().map(|(_, output)| output).collect()
}

/// How many stacks fit in half of the address space that this process may use. The other half is left for the heap.
fn most_threads() -> usize {
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: the pointer is to a live `rlimit`, which a failed call leaves as it is.
    unsafe { libc::getrlimit(libc::RLIMIT_AS, &mut limit) };
    usize::try_from(limit.rlim_cur).unwrap_or(usize::MAX) / 2 / STACK_SIZE
}
