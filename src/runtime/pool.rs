//! The threads that a solver owns when the host lends none.

use super::Result;
use core::cell::Cell;
use core::sync::atomic::{AtomicUsize, Ordering};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Waking a thread takes as long as a typical loop of a solve, so the workers stay awake this long
/// after one.
const LINGER: Duration = Duration::from_millis(4);

pub(super) struct Pool {
    /// `None` only while it is dropped.
    workers: Option<rayon::ThreadPool>,
    awake: Arc<AtomicUsize>,
    /// The process that started the workers.
    owner: u32,
}

impl Pool {
    pub fn new(workers: usize) -> Result<Self> {
        let workers = rayon::ThreadPoolBuilder::new().num_threads(workers).build();
        let workers = workers.map_err(|cause| error!(Argument, "option threads: {cause}"))?;
        Ok(Self {
            workers: Some(workers),
            awake: Arc::default(),
            owner: std::process::id(),
        })
    }

    /// Whether this is a child of `fork`, which has the pool's memory but none of its threads.
    pub fn is_orphaned(&self) -> bool {
        std::process::id() != self.owner
    }

    /// Calls `task(i)` for each `i` below `count`; the first on this thread, and if the pool is
    /// orphaned the others too.
    pub fn run(&self, count: usize, task: &(dyn Fn(usize) + Sync)) {
        let Some(workers) = self.workers.as_ref().filter(|_| !self.is_orphaned()) else {
            return (0..count).for_each(task);
        };
        for _ in self.awake.load(Ordering::Relaxed)..count - 1 {
            let awake = Arc::clone(&self.awake);
            awake.fetch_add(1, Ordering::Relaxed);
            workers.spawn(move || {
                linger();
                awake.fetch_sub(1, Ordering::Relaxed);
            });
        }
        let running = &AtomicUsize::new(count - 1);
        workers.in_place_scope(|scope| {
            for i in 1..count {
                scope.spawn(move |_| {
                    task(i);
                    running.fetch_sub(1, Ordering::Relaxed);
                });
            }
            task(0);
            // The others are on their last items, so this thread does not go to sleep either.
            let start = Instant::now();
            while running.load(Ordering::Relaxed) > 0 && start.elapsed() < LINGER {
                std::thread::yield_now();
            }
        });
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        // To end the workers takes locks that they may have held at the fork.
        if self.is_orphaned() {
            core::mem::forget(self.workers.take());
        }
    }
}

/// Keeps a worker looking for jobs until none has come for a while.
fn linger() {
    // A lingering worker may pick up another such job; nested, they would pile up on its stack.
    std::thread_local!(static LINGERING: Cell<bool> = const { Cell::new(false) });
    if LINGERING.replace(true) {
        return;
    }
    let mut last = Instant::now();
    while last.elapsed() < LINGER {
        match rayon::yield_now() {
            Some(rayon::Yield::Executed) => last = Instant::now(),
            _ => std::thread::yield_now(),
        }
    }
    LINGERING.set(false);
}
