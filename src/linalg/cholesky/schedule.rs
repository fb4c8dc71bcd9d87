//! Who factors which front, and where each update waits for its parent.
//!
//! Threads first take whole subtrees as tasks, and then share each remaining front. A thread keeps
//! updates on two stacks that grow toward each other. A front reads its children from one and
//! writes to the other, so that nothing is moved, and its columns lie in the gap. The schedule has
//! no influence on any result.

use super::fronts::{Front, Fronts};
use crate::runtime::{Buf, Heap, Result};
use core::ops::Range;

/// Less work than this, in operations, is not worth waking a thread for.
pub(super) const PARALLEL_WORK: f64 = 4e6;
/// The most threads that take subtrees, each with stacks of its own.
pub(super) const MOST_WORKERS: usize = 64;

/// Where an update lies, as the vectors between it and an end of the stacks.
#[derive(Clone, Copy)]
pub(super) enum Home {
    Low(u32),
    High(u32),
    /// The root of a task hands its update over in an array that outlives the task.
    Handover(u32),
}

/// The vectors on each of the two stacks.
#[derive(Clone, Copy, Default)]
pub(super) struct StackHeights {
    pub low: usize,
    pub high: usize,
}

impl StackHeights {
    /// Frees the update at `home`, and all above it.
    #[inline(always)]
    pub fn pop(&mut self, home: Home) {
        match home {
            Home::Low(at) => self.low = at as usize,
            Home::High(at) => self.high = at as usize,
            Home::Handover(_) => {}
        }
    }
}

/// Consecutive whole subtrees.
pub(super) struct SubtreeTask {
    pub fronts: Range<usize>,
    pub handover: Range<usize>,
}

pub(super) struct Schedule {
    pub threads: usize,
    pub tasks: Buf<SubtreeTask>,
    /// The fronts above the tasks, ascending.
    pub shared: Buf<u32>,
    pub homes: Buf<Home>,
    pub workers: usize,
    /// In vectors: the stacks of one worker, those of the shared fronts, and the handover.
    pub worker_len: usize,
    shared_len: usize,
    pub handover_len: usize,
}

/// The time that a front takes, in operations of the dense kernels.
pub(super) fn work(front: &Front) -> f64 {
    let k = front.columns.len() as f64;
    let r = front.rows.len() as f64;
    k * (k * k / 3.0 + k * r + r * r) + 20.0 * (k + r) * (k + r) + 1e4
}

/// The vectors that a front needs beside its update: its columns, and a floor for each pivot.
#[inline(always)]
pub(super) fn scratch_len(front: &Front) -> usize {
    front.panel().size() + front.panel().tiles
}

impl Schedule {
    pub fn new(heap: &Heap, fronts: &Fronts, threads: usize) -> Result<Self> {
        let mut schedule = Self {
            threads,
            tasks: Buf::new(heap),
            shared: Buf::new(heap),
            homes: alternating_homes(heap, fronts)?,
            workers: 1,
            worker_len: 0,
            shared_len: 0,
            handover_len: 0,
        };
        if threads > 1 {
            schedule.divide(heap, fronts)?;
        }
        if schedule.tasks.is_empty() && schedule.shared.is_empty() && fronts.len() > 0 {
            schedule.tasks.push(SubtreeTask {
                fronts: 0..fronts.len(),
                handover: 0..0,
            })?;
        }
        schedule.workers = threads.min(schedule.tasks.len()).min(MOST_WORKERS);
        for task in schedule.tasks.iter() {
            let room = place_updates(fronts, &mut schedule.homes, task.fronts.clone())?;
            schedule.worker_len = schedule.worker_len.max(room);
        }
        let shared = schedule.shared.iter().map(|&f| f as usize);
        schedule.shared_len = place_updates(fronts, &mut schedule.homes, shared)?;
        Ok(schedule)
    }

    /// Makes tasks of the subtrees that hold a small share of the work, unless there is little work
    /// in all.
    fn divide(&mut self, heap: &Heap, fronts: &Fronts) -> Result {
        let mut before = Buf::filled(heap, fronts.len() + 1, 0.0)?;
        for f in 0..fronts.len() {
            before[f + 1] = before[f] + work(&fronts.get(f));
        }
        let total = before[fronts.len()];
        if total < 4.0 * PARALLEL_WORK {
            return Ok(());
        }
        let share = total / (8 * self.threads.min(MOST_WORKERS)) as f64;
        let is_small = |range: Range<usize>| before[range.end] - before[range.start] <= share;
        let mut end = fronts.len();
        while let Some(f) = end.checked_sub(1) {
            let subtree = fronts.subtree(f);
            if !is_small(subtree.clone()) {
                self.shared.push(f as u32)?;
                end = f;
                continue;
            }
            let start = self.handover_len;
            self.homes[f] = Home::Handover(offset(start)?);
            self.handover_len = start.saturating_add(fronts.get(f).update().size());
            end = subtree.start;
            match self.tasks.last_mut() {
                Some(task) if task.fronts.start == f + 1 && is_small(end..task.fronts.end) => {
                    task.fronts.start = end;
                    task.handover.end = self.handover_len;
                }
                _ => self.tasks.push(SubtreeTask {
                    fronts: subtree,
                    handover: start..self.handover_len,
                })?,
            }
        }
        self.shared.reverse();
        Ok(())
    }

    /// The vectors of work space in all.
    pub fn arena_len(&self) -> usize {
        self.worker_len
            .saturating_mul(self.workers)
            .max(self.shared_len)
            .saturating_add(self.handover_len)
    }
}

/// Puts each front's update on the other stack than its parent's, at a height yet to be found.
fn alternating_homes(heap: &Heap, fronts: &Fronts) -> Result<Buf<Home>> {
    let mut homes = Buf::filled(heap, fronts.len(), Home::Low(0))?;
    for f in (0..fronts.len()).rev() {
        let other = match homes[f] {
            Home::Low(_) => Home::High(0),
            _ => Home::Low(0),
        };
        for child in fronts.children(f) {
            homes[child] = other;
        }
    }
    Ok(homes)
}

/// A count of vectors as a [`Home`] holds it.
fn offset(vectors: usize) -> Result<u32> {
    ensure!(
        vectors <= i32::MAX as usize,
        Limit,
        "the Cholesky factorization needs more than 128 GiB of work space"
    );
    Ok(vectors as u32)
}

/// Places the updates of a `sequence` of fronts that one pair of stacks serves, and returns the
/// room that it needs.
fn place_updates(
    fronts: &Fronts,
    homes: &mut [Home],
    sequence: impl Iterator<Item = usize>,
) -> Result<usize> {
    let mut heights = StackHeights::default();
    let mut peak = 0;
    for f in sequence {
        let front = fronts.get(f);
        let size = front.update().size();
        peak = peak.max(heights.low + heights.high + size + scratch_len(&front));
        offset(peak)?;
        match &mut homes[f] {
            Home::Low(at) => {
                *at = heights.low as u32;
                heights.low += size;
            }
            Home::High(at) => {
                *at = heights.high as u32;
                heights.high += size;
            }
            Home::Handover(_) => {}
        }
        for child in fronts.children(f) {
            heights.pop(homes[child]);
        }
    }
    Ok(peak)
}
