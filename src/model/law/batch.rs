//! The batches in which laws are evaluated: what goes in, and how what comes out is laid out.

use crate::runtime::{Isa, built};

/// Laws are evaluated on this many samples at a time.
pub(crate) const BATCH: usize = if built::SPEED { 64 } else { 8 };
const _: () = assert!(
    BATCH.is_multiple_of(8),
    "some loops take eight samples at a time"
);
/// One number for each sample.
pub(crate) type Lane = [f64; BATCH];

/// A batch of gradients. Entries past `count` may hold any finite value, and so will the outputs
/// there.
#[derive(Clone, Copy)]
pub(crate) struct Samples<'a> {
    pub isa: Isa,
    pub dimension: usize,
    pub count: usize,
    /// `[count][dimension]`, or empty if the law does not need points.
    pub points: &'a [f64],
    pub gradient: &'a [Lane; 3],
    /// The values at which a law that depends on u is frozen. Otherwise they may be left out.
    pub u: &'a [f64],
    /// What the law is multiplied by at each sample; empty for 1.
    pub factors: &'a [f64],
}

/// Which linearization of a law is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tensor {
    /// Kačanov's: 𝔄(q) = T q.
    Secant,
    /// Newton's: d𝔄/dq.
    Tangent,
}

/// Where entry (i, j) of a symmetric tensor is kept: xx, xy, yy, xz, yz, zz.
pub(super) const PACKED: [[usize; 3]; 3] = [[0, 1, 3], [1, 2, 4], [3, 4, 5]];

/// The outputs of a step from the gradient q to q + d.
pub(super) struct Advanced<'a> {
    /// W(q + d) − W(q).
    pub change: &'a mut Lane,
    /// 𝔄(q + d).
    pub flux: &'a mut [Lane; 3],
    /// The law's positive size at q + d.
    pub weight: &'a mut Lane,
    /// W(q + d).
    pub psi: &'a mut Lane,
}
