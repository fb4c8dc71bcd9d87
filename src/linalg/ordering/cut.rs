//! Finds and makes one cut of nested dissection, without looking at the graph.
//!
//! In each direction a vertex has a `key`, and a `reach` that is the largest key among itself and
//! its neighbours. For any threshold c, no edge joins {reach < c} to {key ≥ c}, so the vertices
//! with key < c ≤ reach separate them. Counting these rates a cut exactly. The thresholds tried are
//! keys of vertices, so they follow any grading.

use crate::runtime::{Isa, Sort};

/// Thresholds that are rated at once in each direction.
const TRIALS: usize = 16;
/// A part of this many vertices gets a second round of trials.
const CAREFUL: usize = 1000;

#[derive(Clone, Copy)]
#[repr(C, align(16))]
pub(super) struct Vertex<const K: usize> {
    pub key: [f32; K],
    pub reach: [f32; K],
    pub index: u32,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Cut {
    direction: usize,
    threshold: f32,
    /// The vertices in the separator.
    pub size: usize,
    /// Larger is better, and zero is no cut.
    merit: u32,
}

/// Thresholds in one direction, with how many keys and how many reaches lie below each.
#[derive(Clone, Copy)]
struct Trials {
    direction: usize,
    thresholds: [f32; TRIALS],
    keys: [u32; TRIALS],
    reaches: [u32; TRIALS],
}

impl Trials {
    #[inline(always)]
    fn new(direction: usize, thresholds: [f32; TRIALS]) -> Self {
        Self {
            direction,
            thresholds,
            keys: [0; TRIALS],
            reaches: [0; TRIALS],
        }
    }

    #[inline(always)]
    fn count<const K: usize>(&mut self, vertices: &[Vertex<K>]) {
        let d = self.direction.min(K - 1);
        let thresholds = self.thresholds;
        let mut keys = self.keys;
        let mut reaches = self.reaches;
        for vertex in vertices {
            // Keeps the compiler from vectorising over the vertices, with gathers, instead of over
            // the thresholds.
            core::hint::black_box(());
            // Counting without a branch lets this loop be one vector operation.
            for t in 0..TRIALS {
                keys[t] += u32::from(vertex.key[d] < thresholds[t]);
                reaches[t] += u32::from(vertex.reach[d] < thresholds[t]);
            }
        }
        self.keys = keys;
        self.reaches = reaches;
    }

    /// The cut of `n` vertices with the most merit, |left|·|right| / |separator|, that leaves a
    /// share on each side.
    #[inline(always)]
    fn best(&self, n: u32) -> Cut {
        let mut ranks = [0; TRIALS];
        for t in 0..TRIALS {
            let left = self.reaches[t];
            let size = self.keys[t] - self.reaches[t];
            let right = n - self.keys[t];
            let left = if left.min(right) > n / 32 { left } else { 0 };
            // Signed integers convert in one vector instruction.
            let merit = left as i32 as f32 * right as i32 as f32 / (size + 1) as i32 as f32;
            // Floats that are not negative compare as their bits do; the last of these make room
            // for t.
            ranks[t] = merit.to_bits() & !(TRIALS as u32 - 1) | t as u32;
        }
        let rank = ranks.iter().fold(0, |most, &rank| rank.max(most));
        let t = rank as usize % TRIALS;
        let size = (self.keys[t] - self.reaches[t]) as usize;
        Cut {
            direction: self.direction,
            threshold: self.thresholds[t],
            size,
            merit: rank / TRIALS as u32,
        }
    }

    /// New trials in the same direction, from the `sample` keys that these counts put near the
    /// middle.
    #[inline(always)]
    fn narrowed(&self, n: u32, sample: impl Iterator<Item = f32>) -> Self {
        let mut low = f32::MIN;
        let mut high = f32::MAX;
        for (&threshold, &below) in self.thresholds.iter().zip(&self.keys) {
            if below < n / 8 * 3 {
                low = low.max(threshold);
            }
            if below > n / 8 * 5 {
                high = high.min(threshold);
            }
        }
        let mut thresholds = self.thresholds;
        let near_middle = sample.filter(|&key| low < key && key < high);
        for (threshold, key) in thresholds.iter_mut().zip(near_middle) {
            *threshold = key;
        }
        Self::new(self.direction, thresholds)
    }
}

/// Vertex `k` of a sample. Multiples of the golden ratio spread over the part, and fall in step
/// with no grid.
#[inline(always)]
fn sample<const K: usize>(part: &[Vertex<K>], k: usize) -> &Vertex<K> {
    let fraction = (k as u32 + 1).wrapping_mul(0x9e37_79b9);
    &part[((u64::from(fraction) * part.len() as u64) >> 32) as usize]
}

/// Counts in blocks, so that a large part is read from memory once.
#[inline(always)]
fn count_all<const K: usize>(trials: &mut [Trials], part: &[Vertex<K>]) {
    for block in part.chunks(256) {
        for trials in &mut *trials {
            trials.count(block);
        }
    }
}

impl Cut {
    /// The best of the cuts that were tried, if any of them divides the part.
    pub fn find<const K: usize>(isa: Isa, part: &[Vertex<K>]) -> Option<Self> {
        let best = vectorize!(isa, || Self::search(part));
        (best.merit > 0).then_some(best)
    }

    #[inline(always)]
    fn search<const K: usize>(part: &[Vertex<K>]) -> Self {
        let n = part.len() as u32;
        let mut first: [_; K] = core::array::from_fn(|d| Trials::new(d, [0.0; TRIALS]));
        for t in 0..TRIALS {
            for (trials, key) in first.iter_mut().zip(sample(part, t).key) {
                trials.thresholds[t] = key;
            }
        }
        count_all(&mut first, part);
        let mut cuts = [Self::default(); K];
        for d in 0..K {
            cuts[d] = first[d].best(n);
        }
        let better = |a: Self, b: Self| if b.merit > a.merit { b } else { a };
        if part.len() < CAREFUL {
            return cuts.into_iter().fold(cuts[0], better);
        }
        // The cuts of a large part decide the cost, so try again near the middle, in the best
        // directions.
        cuts.order_by_key(|cut| core::cmp::Reverse(cut.merit));
        let mut second: [_; 3] = core::array::from_fn(|k| {
            let d = cuts[k].direction;
            first[d].narrowed(n, (TRIALS..16 * TRIALS).map(|k| sample(part, k).key[d]))
        });
        count_all(&mut second, part);
        let mut best = cuts[0];
        for trials in &second {
            best = better(best, trials.best(n));
        }
        best
    }

    /// Arranges `part` as left, right, separator, and returns the size of the left.
    pub fn apply<const K: usize>(self, part: &mut [Vertex<K>]) -> usize {
        let d = self.direction.min(K - 1);
        let c = self.threshold;
        // The left is `..left`, the right `left..next`, and the separator `end..`.
        let mut left = 0;
        let mut next = 0;
        let mut end = part.len();
        while next < end {
            let is_left = part[next].reach[d] < c;
            // Two comparisons joined by "and" would branch on the side, which cannot be predicted.
            if is_left != (part[next].key[d] < c) {
                end -= 1;
                part.swap(next, end);
            } else {
                // The swap is harmless for a vertex of the right, and spares a branch.
                part.swap(left, next);
                left += usize::from(is_left);
                next += 1;
            }
        }
        left
    }
}
