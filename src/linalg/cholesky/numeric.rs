//! The arithmetic. Each front sums its entries of A and its children's updates into F, and then
//! L₁₁L₁₁ᵀ = F₁₁, L₂₁ = F₂₁L₁₁⁻ᵀ, U = F₂₂ − L₂₁L₂₁ᵀ.

use super::fronts::{Front, Fronts};
use super::schedule::{
    Home, MOST_WORKERS, PARALLEL_WORK, Schedule, StackHeights, SubtreeTask, scratch_len, work,
};
use crate::linalg::dense::{self, Addend, BAND, LANES, Lanes, Strips};
use crate::runtime::{Executor, Isa, Runtime, prefetch};
use core::sync::atomic::{AtomicUsize, Ordering};

/// A pivot of at most this fraction of its entry of A is rounding error.
const PIVOT_FLOOR: f64 = 8.0 * f64::EPSILON;

/// What all fronts of one factorization read.
struct FrontFactorizer<'a> {
    isa: Isa,
    fronts: &'a Fronts,
    schedule: &'a Schedule,
    matrix: &'a [f64],
}

/// The updates that wait while a front works in the gap between the stacks.
struct WaitingUpdates<'a> {
    low: &'a [Lanes],
    high: &'a [Lanes],
    handover: &'a [Lanes],
}

/// Computes `factor` from the values of `matrix`, or returns the first position whose pivot is bad.
pub(super) fn factor(
    rt: &Runtime,
    fronts: &Fronts,
    schedule: &Schedule,
    matrix: &[f64],
    factor: &mut [f64],
    arena: &mut [Lanes],
) -> Result<(), usize> {
    let factorizer = FrontFactorizer {
        isa: rt.isa,
        fronts,
        schedule,
        matrix,
    };
    let (handover, stacks) = arena.split_at_mut(schedule.handover_len);
    let bad = factorizer.run_tasks(&rt.executor, stacks, handover, factor);

    // Fronts before a bad pivot still run, so that the one reported is the one that a single thread
    // meets.
    let mut stacks = Stacks::new(stacks);
    for f in schedule.shared.iter().map(|&f| f as usize) {
        let front = fronts.get(f);
        if bad.is_some_and(|bad| bad <= front.columns.start) {
            break;
        }
        let executor = (work(&front) > PARALLEL_WORK).then_some(&rt.executor);
        let columns = &mut factor[front.values];
        factorizer.factor_front(executor, f, &mut stacks, handover, &mut [], columns)?;
    }
    bad.map_or(Ok(()), Err)
}

/// Two stacks that grow toward each other.
struct Stacks<'a> {
    data: &'a mut [Lanes],
    heights: StackHeights,
}

impl<'a> Stacks<'a> {
    fn new(data: &'a mut [Lanes]) -> Self {
        Self {
            data,
            heights: StackHeights::default(),
        }
    }
}

#[inline(always)]
fn for_each_band(
    executor: Option<&Executor>,
    strips: &mut Strips,
    body: impl Fn(&mut Strips) + Sync,
) {
    match executor {
        Some(executor) => executor.for_each(strips.bands(), |mut band| body(&mut band)),
        None => {
            for mut band in strips.bands() {
                body(&mut band);
            }
        }
    }
}

impl FrontFactorizer<'_> {
    /// Factors the subtrees, each on one thread. Returns the first position whose pivot is bad.
    fn run_tasks(
        &self,
        executor: &Executor,
        stacks: &mut [Lanes],
        mut handover: &mut [Lanes],
        mut factor: &mut [f64],
    ) -> Option<usize> {
        // The tasks descend in the factor, and ascend in the handover.
        let tasks = self.schedule.tasks.iter().map(|task| {
            let start = self.fronts.get(task.fronts.start).values.start;
            let factor = factor.split_off_mut(start..).unwrap_or_default();
            let handover = handover
                .split_off_mut(..task.handover.len())
                .unwrap_or_default();
            (task, factor, handover)
        });
        let stacks = stacks.chunks_exact_mut(self.schedule.worker_len.max(1));
        let mut workers: heapless::Vec<_, MOST_WORKERS> =
            stacks.take(self.schedule.workers).collect();
        let bad = AtomicUsize::new(usize::MAX);
        executor.for_each_with(&mut workers, tasks, |stacks, (task, factor, handover)| {
            if let Err(position) = self.run_task(task, stacks, handover, factor) {
                bad.fetch_min(position, Ordering::Relaxed);
            }
        });
        Some(bad.into_inner()).filter(|&bad| bad != usize::MAX)
    }

    /// Factors the fronts of one task. `handover` and `factor` begin with its own shares.
    fn run_task(
        &self,
        task: &SubtreeTask,
        stacks: &mut [Lanes],
        handover: &mut [Lanes],
        factor: &mut [f64],
    ) -> Result<(), usize> {
        let mut stacks = Stacks::new(stacks);
        let first = self.fronts.get(task.fronts.start).values.start;
        for f in task.fronts.clone() {
            let outside = match self.schedule.homes[f] {
                Home::Handover(at) => &mut handover[at as usize - task.handover.start..],
                _ => &mut [],
            };
            let values = self.fronts.get(f).values;
            let columns = &mut factor[values.start - first..values.end - first];
            self.factor_front(None, f, &mut stacks, &[], outside, columns)?;
        }
        Ok(())
    }

    /// Factors front `f` into `columns`. Its update goes on a stack or, if it is handed over, to
    /// `outside`.
    fn factor_front(
        &self,
        executor: Option<&Executor>,
        f: usize,
        stacks: &mut Stacks,
        handover: &[Lanes],
        outside: &mut [Lanes],
        columns: &mut [f64],
    ) -> Result<(), usize> {
        let front = self.fronts.get(f);
        let order = front.columns.len();
        let shape = front.panel();
        let size = front.update().size();
        let (low, rest) = stacks.data.split_at_mut(stacks.heights.low);
        let (gap, high) = rest.split_at_mut(rest.len() - stacks.heights.high);
        let waiting = WaitingUpdates {
            low,
            high,
            handover,
        };
        let (update, scratch) = match self.schedule.homes[f] {
            Home::Low(_) => {
                stacks.heights.low += size;
                gap.split_at_mut(size)
            }
            Home::High(_) => {
                stacks.heights.high += size;
                let (scratch, update) = gap.split_at_mut(gap.len() - size);
                (update, scratch)
            }
            Home::Handover(_) => (outside, gap),
        };
        let (panel, floors) = scratch[..scratch_len(&front)].split_at_mut(shape.size());

        // F₁₁ and F₂₁.
        self.load_entries(&front, panel, floors);
        let mut rest = Strips::new(panel, shape);
        if self.fronts.subtree(f).len() > 1 {
            for_each_band(executor, &mut rest, |band| {
                self.add_children(f, &waiting, band, 0)
            });
        }

        // L₁₁ and L₂₁, a band of columns at a time.
        for first in (0..shape.tiles.div_ceil(BAND)).map(|block| block * BAND) {
            let mut pivots = rest.take_first(BAND.min(shape.tiles - first));
            dense::factor_diagonal(self.isa, &mut pivots, order, floors)
                .map_err(|j| front.columns.start + j)?;
            for_each_band(executor, &mut rest, |band| {
                dense::eliminate(self.isa, band, &pivots)
            });
        }

        // U = −L₂₁L₂₁ᵀ + F₂₂.
        for_each_band(executor, &mut Strips::new(update, front.update()), |band| {
            dense::negated_square(self.isa, band, &rest, order);
            self.add_children(f, &waiting, band, shape.tiles * LANES);
        });
        dense::pack(self.isa, panel, order, front.rows.len(), columns);

        for child in self.fronts.children(f) {
            stacks.heights.pop(self.schedule.homes[child]);
        }
        Ok(())
    }

    /// Sets `panel` to the front's entries of A, and `floors` to what its pivots must exceed.
    #[inline(always)]
    fn load_entries(&self, front: &Front, panel: &mut [Lanes], floors: &mut [Lanes]) {
        panel.fill(Lanes::ZERO);
        let entries = &self.fronts.entries[front.entries.start..];
        for (k, entry) in entries[..front.entries.len()].iter().enumerate() {
            // The values lie scattered, so ask early for those of the next fronts.
            let later = entries.get(k + 64).unwrap_or(entry);
            prefetch(self.matrix, later.source as usize);
            let target = entry.target as usize;
            panel[target / LANES].0[target % LANES] += self.matrix[entry.source as usize];
        }
        for (t, floors) in floors.iter_mut().enumerate() {
            let tile = &panel[front.panel().offset(t) + t * LANES..][..LANES];
            *floors = Lanes(core::array::from_fn(|j| PIVOT_FLOOR * tile[j].0[j]));
        }
    }

    /// Adds the children's updates to a `band` of the trapezoid that begins at row and column
    /// `shift` of front `f`.
    #[inline(always)]
    fn add_children(&self, f: usize, waiting: &WaitingUpdates, band: &mut Strips, shift: usize) {
        for child in self.fronts.children(f) {
            let front = self.fronts.get(child);
            let data = match self.schedule.homes[child] {
                Home::Low(at) => &waiting.low[at as usize..],
                Home::High(at) => {
                    &waiting.high[waiting.high.len() - at as usize - front.update().size()..]
                }
                Home::Handover(at) => &waiting.handover[at as usize..],
            };
            let places = &self.fronts.places[front.rows];
            Addend { data, places }.add_to(self.isa, band, shift);
        }
    }
}
