//! Finds and makes one cut of nested dissection, without looking at the graph.
//!
//! In each direction a vertex has a `key`, and a `reach` that is the largest key among itself and its neighbours.
//! For any threshold c, no edge joins {reach < c} to {key ≥ c}, so the vertices with key < c ≤ reach separate them.
//! Counting these rates a cut exactly. The thresholds tried are keys of vertices, so they follow any grading.

use crate::runtime::Isa;

/// Thresholds that are rated at once in each direction.
const TRIALS: usize = 16;

#[derive(Clone, Copy)]
pub(super) struct Vertex<const K: usize> {
    pub key: [f32; K],
    pub reach: [f32; K],
    pub index: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Cut {
    direction: usize,
    threshold: f32,
    /// The vertices in the separator.
    pub size: usize,
}

/// For each direction and threshold, how many keys and how many reaches lie below it.
#[inline(always)]
fn count_below<const K: usize>(part: &[Vertex<K>], thresholds: &[[f32; TRIALS]; K]) -> [[[u32; TRIALS]; 2]; K] {
    let mut counts = [[[0; TRIALS]; 2]; K];
    for block in part.chunks(256) {
        for d in 0..K {
            let ([mut keys, mut reaches], thresholds) = (counts[d], thresholds[d]);
            for vertex in block {
                for t in 0..TRIALS {
                    keys[t] += u32::from(vertex.key[d] < thresholds[t]);
                    reaches[t] += u32::from(vertex.reach[d] < thresholds[t]);
                }
            }
            counts[d] = [keys, reaches];
        }
    }
    counts
}

impl Cut {
    /// The cut with the least |separator| / (|left|·|right|) among those tried that leave a fair share on each side.
    pub fn find<const K: usize>(isa: Isa, part: &[Vertex<K>]) -> Option<Self> {
        let n = part.len();
        let (mut best, mut best_merit) = (None, 0.0);
        let rounds = if n > 2000 { 3 } else { 1 };
        for round in 0..rounds {
            let mut thresholds = [[0.0; TRIALS]; K];
            for t in 0..TRIALS {
                // Multiples of the golden ratio spread over the part, and fall in step with no grid.
                let fraction = ((round * TRIALS + t + 1) as u32).wrapping_mul(0x9e37_79b9);
                let vertex = &part[((u64::from(fraction) * n as u64) >> 32) as usize];
                (0..K).for_each(|d| thresholds[d][t] = vertex.key[d]);
            }
            isa.vectorize(
                #[inline(always)]
                || {
                    for (direction, [keys, reaches]) in count_below(part, &thresholds).iter().enumerate() {
                        let mut merits = [0.0; TRIALS];
                        for t in 0..TRIALS {
                            let (left, size, right) = (reaches[t], keys[t] - reaches[t], n as u32 - keys[t]);
                            let fair = if left.min(right) > n as u32 / 32 { left } else { 0 };
                            merits[t] = fair as f32 * right as f32 / (size + 1) as f32;
                        }
                        // Floats that are not negative compare as their bits do.
                        let merit = f32::from_bits(merits.iter().fold(0, |most, merit| merit.to_bits().max(most)));
                        if merit > best_merit {
                            let t = merits.iter().position(|&other| other == merit).unwrap_or(0);
                            let (threshold, size) = (thresholds[direction][t], (keys[t] - reaches[t]) as usize);
                            (best, best_merit) = (Some(Self { direction, threshold, size }), merit);
                        }
                    }
                },
            );
        }
        best
    }

    /// Arranges `part` as left, right, separator, and returns the size of the left.
    pub fn apply<const K: usize>(self, part: &mut [Vertex<K>]) -> usize {
        let (d, c) = (self.direction.min(K - 1), self.threshold);
        let (mut left, mut next, mut end) = (0, 0, part.len());
        while next < end {
            let vertex = part[next];
            let is_left = vertex.reach[d] < c;
            if !is_left & (vertex.key[d] < c) {
                end -= 1;
                part.swap(next, end);
            } else {
                // The swap is harmless for a vertex of the right, and spares a branch.
                part[next] = part[left];
                part[left] = vertex;
                left += usize::from(is_left);
                next += 1;
            }
        }
        left
    }
}
