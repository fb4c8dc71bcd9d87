//! The least stiffness m of a nonlinear law: the least eigenvalue of 𝔄′ at any gradient. A flux ρ
//! that takes up the oscillation of the data then costs at most |ρ|² / 2m.

use super::tensor::{inverse, norm, unpack};
use crate::fem::kernel::lanes::EMPTY;
use crate::model::{BATCH, Law, Samples, Tensor};
use crate::runtime::Isa;
use crate::runtime::traps::without_traps;

/// The gradients are sampled in batches of this many doublings,
const DOUBLINGS: f64 = 8.0;
/// with so many batches on each side of the usual gradient.
const BATCHES: i32 = 4;
/// m is this share of the least sample.
const MARGIN: f64 = 0.9;
/// An m below this share of the stiffness at the usual gradient would drown the gap.
const USEFUL: f64 = 0.01;

/// `None` if the law has no useful one, or cannot be asked everywhere.
pub(super) fn least_stiffness<const D: usize, const V: usize>(
    isa: Isa,
    law: &Law,
    usual: f64,
) -> Option<f64> {
    if law.calls_host() || law.needs_points() {
        return None;
    }
    let mut at_usual = None;
    let [mut inner, mut outer] = [f64::MAX; 2];
    for batch in -BATCHES..BATCHES {
        let mut stiffnesses = None;
        without_traps(&mut || stiffnesses = sample_batch::<D>(isa, law, usual, batch));
        let stiffnesses = stiffnesses?;
        let least = stiffnesses.into_iter().fold(f64::MAX, f64::min);
        if batch == -BATCHES || batch == BATCHES - 1 {
            outer = outer.min(least);
        } else {
            inner = inner.min(least);
        }
        if batch == 0 {
            at_usual = Some(stiffnesses[0]);
        }
    }
    // One that still falls at the ends of the range may go on to 0.
    let least = MARGIN * inner;
    (outer >= least && least >= USEFUL * at_usual?).then_some(least)
}

/// The built-in laws are isotropic or linear, so one direction stands for all.
fn sample_batch<const D: usize>(
    isa: Isa,
    law: &Law,
    usual: f64,
    batch: i32,
) -> Option<[f64; BATCH]> {
    let doublings = |l: usize| DOUBLINGS * (f64::from(batch) + l as f64 / BATCH as f64);
    let sizes = core::array::from_fn(|l| usual * libm::exp2(doublings(l)));
    let samples = Samples {
        isa,
        dimension: D,
        count: BATCH,
        points: &[],
        gradient: &[sizes, EMPTY, EMPTY],
        u: &[],
        factors: &[],
    };
    let mut tensor = [EMPTY; 6];
    law.linearize(&samples, Tensor::Tangent, &mut [EMPTY; 3], &mut tensor)
        .ok()?;
    Some(core::array::from_fn(|l| {
        1.0 / norm(&inverse(unpack::<D>(&tensor, l)))
    }))
}
