//! Parallel loops, on the host's threads or on a pool of our own.
//!
//! Results are the same bits for any number of threads as long as callers cut their work into items
//! that do not depend on that number, and combine the items' results in order. Items never
//! allocate.

use super::built;
use super::lock::Lock;
use super::{Boxed, Error, Result};

/// Threads that a host lends.
pub trait ParallelFor: Send + Sync {
    /// Calls `task(i)` once for each `i` below `count`, on any threads, and returns when all calls
    /// have.
    fn run(&self, count: usize, task: &(dyn Fn(usize) + Sync));
}

struct Failure {
    item_index: usize,
    error: Error,
}

/// Runs parallel loops.
pub(crate) struct Executor {
    threads: usize,
    lent: Option<Boxed<dyn ParallelFor>>,
    #[cfg(feature = "std")]
    pool: Option<super::pool::Pool>,
}

impl Executor {
    pub const fn serial() -> Self {
        Self {
            threads: 1,
            lent: None,
            #[cfg(feature = "std")]
            pool: None,
        }
    }

    pub fn threads(&self) -> usize {
        if built::THREADS { self.threads } else { 1 }
    }

    /// Runs later loops on the host's threads, or with `None` on our own again.
    pub fn lend(&mut self, threads: Option<Boxed<dyn ParallelFor>>) {
        *self = Self {
            lent: threads,
            ..Self::serial()
        };
    }

    /// Sets the width of later loops, and starts a pool if the host lends no threads.
    pub fn set_threads(&mut self, threads: usize) -> Result {
        need!(THREADS, if threads > 1);
        #[cfg(feature = "std")]
        if self.pool.take_if(|pool| pool.is_orphaned()).is_some() {
            self.threads = 1;
        }
        if threads != self.threads && self.lent.is_none() {
            self.start_pool(threads - 1)?;
        }
        self.threads = threads;
        Ok(())
    }

    #[cfg(feature = "std")]
    fn start_pool(&mut self, workers: usize) -> Result {
        self.pool = (workers > 0)
            .then(|| super::pool::Pool::new(workers))
            .transpose()?;
        Ok(())
    }

    #[cfg(not(feature = "std"))]
    fn start_pool(&mut self, workers: usize) -> Result {
        ensure!(
            workers == 0,
            State,
            "option threads: this build has no threads of its own; lend a parallel-for"
        );
        Ok(())
    }

    /// Runs `worker` up to `count` times at once. The last call is on this thread, so that all the
    /// work gets done even if the host's loop dropped some.
    fn launch(&self, count: usize, worker: &(dyn Fn(usize) + Sync)) {
        if let Some(lent) = self.lent.as_ref().filter(|_| count > 1) {
            lent.run(count, worker);
        }
        #[cfg(feature = "std")]
        if let Some(pool) = self.pool.as_ref().filter(|_| count > 1) {
            return pool.run(count, worker);
        }
        worker(0);
    }

    /// Calls `body` for each item, handing them out in order. Each running thread has one entry of
    /// `scratch` to itself, so its length bounds the width of the loop.
    pub fn for_each_with<S: Send, I>(
        &self,
        scratch: &mut [S],
        items: I,
        body: impl Fn(&mut S, I::Item) + Sync,
    ) where
        I: Iterator + Send,
    {
        if !built::THREADS {
            if let Some(own) = scratch.first_mut() {
                items.for_each(|item| body(own, item));
            }
            return;
        }
        let (_, most_items) = items.size_hint();
        let width = self.threads.min(scratch.len());
        let width = width.min(most_items.unwrap_or(usize::MAX));
        let scratch = Lock::new(scratch.iter_mut());
        let items = Lock::new(items.fuse());
        self.launch(width, &|_| {
            if let Some(own) = scratch.with(Iterator::next) {
                while let Some(item) = items.with(Iterator::next) {
                    body(own, item);
                }
            }
        });
    }

    /// Calls `body` for each item.
    pub fn for_each<I: Iterator + Send>(&self, items: I, body: impl Fn(I::Item) + Sync) {
        self.for_each_with(&mut [(); usize::MAX], items, |(), item| body(item));
    }

    /// As [`Self::for_each_with`], but stops at a failure, and returns that of the earliest item.
    pub fn try_for_each_with<S: Send, I>(
        &self,
        scratch: &mut [S],
        items: I,
        body: impl Fn(&mut S, I::Item) -> Result + Sync,
    ) -> Result
    where
        I: Iterator + Send,
    {
        if !built::THREADS {
            let own = scratch.first_mut();
            return own.map_or(Ok(()), |own| { items }.try_for_each(|item| body(own, item)));
        }
        let failure = Lock::new(None::<Failure>);
        let items = items
            .enumerate()
            .take_while(|_| failure.with(|failure| failure.is_none()));
        self.for_each_with(scratch, items, |own, (item_index, item)| {
            if let Err(error) = body(own, item) {
                failure.with(|failure| {
                    if failure
                        .as_ref()
                        .is_none_or(|known| item_index < known.item_index)
                    {
                        *failure = Some(Failure { item_index, error });
                    }
                });
            }
        });
        match failure.into_inner() {
            Some(Failure { error, .. }) => Err(error),
            None => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::runtime::testing::runtime;

    #[test]
    fn every_item_runs_once_and_the_earliest_failure_is_reported() {
        for threads in [1, 2, 5] {
            let executor = runtime(threads).executor;
            let mut counts = [0; 1000];
            executor.for_each(counts.chunks_mut(7), |chunk| {
                for count in chunk {
                    *count += 1;
                }
            });
            assert_eq!(counts, [1; 1000]);
            let failed = executor.try_for_each_with(&mut [(); 5], 0..1000, |(), i| {
                ensure!(i < 400, Model, "item {i}");
                Ok(())
            });
            assert_eq!(failed.unwrap_err().message(), "item 400");
        }
    }
}
