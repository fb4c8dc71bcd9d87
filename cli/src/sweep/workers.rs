//! Solving chains of cases on several threads.

use super::cases::Cases;
use super::walker::Walker;
use crate::failure::{Failure, Result};
use crate::interrupt::Interrupt;
use crate::json::Json;
use crate::problem::Recipe;
use std::ops::Range;
use std::sync::Mutex;
use std::sync::mpsc::{self, SyncSender};
use std::thread;

/// Hands out chains of consecutive cases. They shorten toward the end, so that all jobs end together.
struct Queue {
    left: Mutex<Range<usize>>,
    jobs: usize,
}

impl Queue {
    fn next_chain(&self) -> Option<Range<usize>> {
        let mut left = self.left.lock().ok()?;
        let start = left.start;
        left.start += left.len().div_ceil(2 * self.jobs);
        (start < left.start).then_some(start..left.start)
    }
}

/// Solves the cases of `path`, and gives each to `on_case` on this thread, with the keys of its JSON.
/// A failure of that, or Ctrl-C, leaves the rest unsolved.
pub fn solve_all(
    recipe: &Recipe,
    cases: &Cases,
    path: &[usize],
    jobs: usize,
    interrupt: &Interrupt,
    mut on_case: impl FnMut(usize, Json) -> Result,
) -> Result {
    let left = Mutex::new(0..path.len());
    let queue = &Queue { left, jobs };
    thread::scope(|scope| {
        let (sender, receiver) = mpsc::sync_channel(0);
        for _ in 0..jobs.min(path.len()) {
            let sender = sender.clone();
            let work = move || work(Walker::new(recipe, interrupt), cases, path, queue, &sender);
            let started = thread::Builder::new().spawn_scoped(scope, work);
            started.map_err(|error| Failure::io(error).within("cannot start a job"))?;
        }
        drop(sender);
        receiver
            .into_iter()
            .try_for_each(|(case, json)| on_case(case, json))
    })
}

fn work(
    mut walker: Walker,
    cases: &Cases,
    path: &[usize],
    queue: &Queue,
    sender: &SyncSender<(usize, Json)>,
) {
    let mut end = 0;
    while let Some(chain) = queue.next_chain() {
        if chain.start != end {
            walker.forget_neighbour();
        }
        end = chain.end;
        for &case in &path[chain] {
            let ended = walker.solve_case(&cases.values(case));
            if ended.is_none_or(|json| sender.send((case, json)).is_err()) {
                return;
            }
        }
    }
}
