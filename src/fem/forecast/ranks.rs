//! Indicators on a logarithmic scale, and what levelling them would come to.
//!
//! An element of *rank* r holds the share 2^(−r/24) of the sum. A bisection raises the rank by the
//! element's *gain*. Whole numbers keep rounding errors from deciding between like elements.

use crate::fem::level::Level;
use crate::linalg::sum;
use crate::runtime::{Buf, Heap, Result};

/// The ranks in a factor of two. Each gain of a smooth solution is then a whole number.
pub(super) const OCTAVE: usize = 24;
/// The last rank stands for all beyond.
pub(super) const RANKS: usize = 48 * OCTAVE;
/// A far goal is extrapolated from a mesh that has grown by this factor, and is level by then.
const LEVELLED: f64 = 32.0;

/// The gain of a bisection where u is smooth: it divides η_T² by 2^(1 + 2p/d).
pub(super) const fn smooth_gain(degree: usize, dimension: usize) -> u8 {
    (OCTAVE + 2 * OCTAVE * degree / dimension) as u8
}

/// Each indicator's share of their sum.
pub(super) fn shares(indicators: &[f64]) -> Result<impl ExactSizeIterator<Item = f64> + Clone> {
    let total = sum(indicators);
    ensure!(
        total >= f64::MIN_POSITIVE,
        Model,
        "the indicators underflow: the data are out of range"
    );
    Ok(indicators.iter().map(move |value| value / total))
}

/// By about what factor a solved mesh must grow, for the sum of its indicators to fall to this share.
pub(crate) fn growth_for(level: &Level, reduction: f64) -> Result<f64> {
    let mut census = Census::new(level.u.heap())?;
    census.take(shares(level.marking_values())?.map(rank_of));
    let gain = smooth_gain(level.grid.basis.degree(), level.grid.dimension());
    Ok(census.elements_for(gain, reduction) / census.now.elements)
}

/// The rank of a share, which is at most 1.
#[inline]
pub(super) fn rank_of(share: f64) -> u16 {
    // Even shares, as on a symmetric mesh, lie far from where the rounding turns.
    const OFFSET: f64 = 0.47;
    let bits = share.to_bits();
    let exponent = f64::from((bits >> 52) as i32 - 1023);
    let x = f64::from_bits(bits & ((1 << 52) - 1) | 1f64.to_bits()) - 1.0;
    // log₂(1 + x), to a thousandth.
    let logarithm = exponent + x + x * (1.0 - x) * (0.4228 - 0.1563 * x);
    (OFFSET - OCTAVE as f64 * logarithm).min((RANKS - 1) as f64) as u16
}

fn share_of(rank: usize) -> f64 {
    libm::exp2(-(rank as f64) / OCTAVE as f64)
}

/// The elements below `rank` are bisected until they reach it, and `ties` of those at it too.
#[derive(Clone, Copy)]
pub(super) struct Cutoff {
    pub rank: u16,
    pub ties: usize,
}

/// A mesh in two numbers.
#[derive(Clone, Copy)]
pub(super) struct Outlook {
    pub elements: f64,
    /// Of the shares.
    pub sum: f64,
}

/// How many elements have each rank.
pub(super) struct Census {
    counts: Buf<u32>,
    /// The same during a levelling.
    levelled: Buf<f32>,
    pub now: Outlook,
}

impl Census {
    pub fn new(heap: &Heap) -> Result<Self> {
        Ok(Self {
            counts: Buf::filled(heap, RANKS, 0)?,
            levelled: Buf::filled(heap, RANKS, 0.0)?,
            now: Outlook {
                elements: 0.0,
                sum: 0.0,
            },
        })
    }

    pub fn take(&mut self, ranks: impl ExactSizeIterator<Item = u16>) {
        self.now.elements = ranks.len() as f64;
        self.counts.fill(0);
        for rank in ranks {
            self.counts[usize::from(rank)] += 1;
        }
        let ratio = share_of(1);
        let counts = self.counts.iter().rev();
        self.now.sum = counts.fold(0.0, |sum, &count| f64::from(count) + ratio * sum);
    }

    /// Bisects the lowest ranks, on paper and as if u were smooth, until the mesh has the elements
    /// or the sum of `goal`.
    pub fn level(&mut self, gain: u8, goal: Outlook) -> (Cutoff, Outlook) {
        let gain = usize::from(gain);
        for (levelled, &count) in self.levelled.iter_mut().zip(self.counts.iter()) {
            *levelled = count as f32;
        }
        let ratio = share_of(1);
        // What one bisection at the present rank takes off the sum.
        let mut saving = 1.0 - 2.0 * share_of(gain);
        let mut outlook = self.now;
        let last = RANKS - 1 - gain;
        for rank in 0..last {
            let count = f64::from(self.levelled[rank]);
            let needed = ((outlook.sum - goal.sum) / saving).min(goal.elements - outlook.elements);
            let bisected = needed.clamp(0.0, count);
            outlook.elements += bisected;
            outlook.sum -= bisected * saving;
            if count > 0.0 && needed <= count {
                // Some of those at this rank have yet to be made.
                let ties =
                    libm::ceil(bisected / count.max(1.0) * f64::from(self.counts[rank])) as usize;
                let rank = rank as u16;
                return (Cutoff { rank, ties }, outlook);
            }
            self.levelled[rank + gain] += 2.0 * self.levelled[rank];
            saving *= ratio;
        }
        let rank = last as u16;
        (Cutoff { rank, ties: 0 }, outlook)
    }

    /// About how many elements it takes to bring the sum down to `sum`.
    pub fn elements_for(&mut self, gain: u8, sum: f64) -> f64 {
        let elements = LEVELLED * self.now.elements;
        let (_, reached) = self.level(gain, Outlook { elements, sum });
        let order = f64::from(gain) / OCTAVE as f64 - 1.0;
        let excess = (reached.sum / sum.max(1e-100)).max(1.0);
        reached.elements * libm::pow(excess, 1.0 / order)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::testing::{Random, heap};

    #[test]
    fn a_rank_is_the_nearest_on_the_logarithmic_scale() {
        let mut random = Random(3);
        for _ in 0..1000 {
            let exact = (RANKS - 1) as f64 * random.unit();
            let rank = rank_of(libm::exp2(-exact / OCTAVE as f64));
            assert!((f64::from(rank) - exact).abs() < 0.6, "{rank} for {exact}");
        }
        assert_eq!([1.0, 0.0].map(rank_of), [0, RANKS as u16 - 1]);
    }

    #[test]
    fn a_level_mesh_converges_at_the_optimal_rate() {
        let mut census = Census::new(&heap()).unwrap();
        census.take([rank_of(1.0 / 64.0); 64].into_iter());
        // At degree 2 in 2D, η² falls like the square of the elements.
        let gain = smooth_gain(2, 2);
        for growth in [4.0, 16.0, 4096.0] {
            let elements = census.elements_for(gain, 1.0 / (growth * growth));
            assert!((elements / (64.0 * growth) - 1.0).abs() < 1e-6);
        }
    }
}
