//! The arithmetic. Each front sums its entries of A and its children's updates into F, and then
//! L₁₁L₁₁ᵀ = F₁₁, L₂₁ = F₂₁L₁₁⁻ᵀ, U = F₂₂ − L₂₁L₂₁ᵀ.

use super::fronts::{Front, Fronts};
use super::schedule::{Home, MOST_WORKERS, PARALLEL_WORK, Schedule, scratch_len, work};
use crate::linalg::dense::{self, Addend, BAND, LANES, Lanes, Strips};
use crate::runtime::{Executor, Isa, Runtime};
use core::sync::atomic::{AtomicUsize, Ordering};

/// A pivot of at most this fraction of its entry of A is rounding error.
const PIVOT_FLOOR: f64 = 8.0 * f64::EPSILON;

struct Job<'a> {
    isa: Isa,
    fronts: &'a Fronts,
    homes: &'a [Home],
    matrix: &'a [f64],
}

/// The updates that wait while a front works in the gap between the stacks.
struct Waiting<'a> {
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
    let job = Job {
        isa: rt.isa,
        fronts,
        homes: &schedule.homes,
        matrix,
    };
    let (handover, stacks) = arena.split_at_mut(schedule.handover_len);
    let bad = AtomicUsize::new(usize::MAX);

    // The tasks descend in the factor, and ascend in the handover.
    let (mut factor_rest, mut handover_rest) = (&mut *factor, &mut *handover);
    let tasks = schedule.tasks.iter().map(|task| {
        let (factor, handover);
        (factor_rest, factor) = core::mem::take(&mut factor_rest)
            .split_at_mut(fronts.get(task.fronts.start).values.start);
        (handover, handover_rest) =
            core::mem::take(&mut handover_rest).split_at_mut(task.handover.len());
        (task, factor, handover)
    });
    let mut workers: heapless::Vec<_, MOST_WORKERS> = stacks
        .chunks_exact_mut(schedule.worker_len.max(1))
        .take(schedule.workers)
        .collect();
    rt.executor
        .for_each_with(&mut workers, tasks, |stacks, (task, factor, handover)| {
            let (mut stacks, first) = (
                Stacks::new(stacks),
                fronts.get(task.fronts.start).values.start,
            );
            for f in task.fronts.clone() {
                let front = fronts.get(f);
                let outside = match job.homes[f] {
                    Home::Handover(at) => &mut handover[at as usize - task.handover.start..],
                    _ => &mut [],
                };
                let columns = &mut factor[front.values.start - first..front.values.end - first];
                if let Err(position) = job.factor_front(None, f, &mut stacks, &[], outside, columns)
                {
                    bad.fetch_min(position, Ordering::Relaxed);
                    break;
                }
            }
        });
    drop(workers);

    // Fronts before a bad pivot still run, so that the one reported is the one that a single thread meets.
    let (bad, mut stacks) = (bad.into_inner(), Stacks::new(stacks));
    for f in schedule
        .shared
        .iter()
        .map(|&f| f as usize)
        .take_while(|&f| fronts.get(f).columns.start < bad)
    {
        let front = fronts.get(f);
        let executor = (work(&front) > PARALLEL_WORK).then_some(&rt.executor);
        job.factor_front(
            executor,
            f,
            &mut stacks,
            handover,
            &mut [],
            &mut factor[front.values],
        )?;
    }
    if bad == usize::MAX { Ok(()) } else { Err(bad) }
}

/// Two stacks that grow toward each other, and their heights.
struct Stacks<'a> {
    data: &'a mut [Lanes],
    low: usize,
    high: usize,
}

impl<'a> Stacks<'a> {
    fn new(data: &'a mut [Lanes]) -> Self {
        Self {
            data,
            low: 0,
            high: 0,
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
        None => strips.bands().for_each(|mut band| body(&mut band)),
    }
}

impl Job<'_> {
    /// Factors front `f` into `columns`. Its update goes on a stack or, if it is handed over, to `outside`.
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
        let (order, shape, size) = (front.columns.len(), front.panel(), front.update().size());
        let (low, rest) = stacks.data.split_at_mut(stacks.low);
        let (gap, high) = rest.split_at_mut(rest.len() - stacks.high);
        let waiting = Waiting {
            low,
            high,
            handover,
        };
        let (update, scratch) = match self.homes[f] {
            Home::Low(_) => {
                stacks.low += size;
                gap.split_at_mut(size)
            }
            Home::High(_) => {
                stacks.high += size;
                let (scratch, update) = gap.split_at_mut(gap.len() - size);
                (update, scratch)
            }
            Home::Handover(_) => (outside, gap),
        };
        let (panel, floors) = scratch[..scratch_len(&front)].split_at_mut(shape.size());
        self.load_entries(&front, panel, floors);

        let mut rest = Strips::new(panel, shape);
        if self.fronts.subtree(f).len() > 1 {
            for_each_band(executor, &mut rest, |band| {
                self.add_children(f, &waiting, band, 0)
            });
        }
        for first in (0..shape.tiles.div_ceil(BAND)).map(|block| block * BAND) {
            let mut pivots = rest.take_first(BAND.min(shape.tiles - first));
            dense::factor_diagonal(self.isa, &mut pivots, order, floors)
                .map_err(|j| front.columns.start + j)?;
            for_each_band(executor, &mut rest, |band| {
                dense::eliminate(self.isa, band, &pivots)
            });
        }
        for_each_band(executor, &mut Strips::new(update, front.update()), |band| {
            dense::negated_square(self.isa, band, &rest, order);
            self.add_children(f, &waiting, band, shape.tiles * LANES);
        });
        dense::pack(self.isa, panel, order, front.rows.len(), columns);

        for child in self.fronts.children(f) {
            match self.homes[child] {
                Home::Low(at) => stacks.low = at as usize,
                Home::High(at) => stacks.high = at as usize,
                Home::Handover(_) => {}
            }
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
            dense::prefetch(
                self.matrix,
                entries.get(k + 64).unwrap_or(entry).source as usize,
            );
            panel[entry.target as usize / LANES].0[entry.target as usize % LANES] +=
                self.matrix[entry.source as usize];
        }
        for (t, floors) in floors.iter_mut().enumerate() {
            let tile = &panel[front.panel().offset(t) + t * LANES..][..LANES];
            *floors = Lanes(core::array::from_fn(|j| PIVOT_FLOOR * tile[j].0[j]));
        }
    }

    /// Adds the children's updates to a `band` of the trapezoid that begins at row and column `shift` of front `f`.
    #[inline(always)]
    fn add_children(&self, f: usize, waiting: &Waiting, band: &mut Strips, shift: usize) {
        for child in self.fronts.children(f) {
            let front = self.fronts.get(child);
            let data = match self.homes[child] {
                Home::Low(at) => &waiting.low[at as usize..],
                Home::High(at) => {
                    &waiting.high[waiting.high.len() - at as usize - front.update().size()..]
                }
                Home::Handover(at) => &waiting.handover[at as usize..],
            };
            Addend {
                data,
                places: &self.fronts.places[front.rows],
            }
            .add_to(self.isa, band, shift);
        }
    }
}
