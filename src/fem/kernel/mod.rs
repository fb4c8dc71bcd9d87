//! What the loops over elements are built from. They take a batch of one material at a time, with
//! one element in each lane of the vectors.
//!
//! There are two kernels. The general one serves every degree, curved elements, axisymmetry and
//! laws that depend on x, by quadrature. The affine one is its fast specialisation for degree 1
//! with a flux that is constant on each element. `fem/tests/kernels.rs` holds the two together.

pub(super) mod affine;
mod frame;
mod general;
mod job;
pub(super) mod lanes;
mod product;
mod tables;

pub(super) use affine::{AffineBatch, AffineTerms};
pub(super) use frame::Frame;
pub(super) use general::GeneralBatch;
pub(super) use job::{Job, Kernel};
pub(super) use product::StridedMatrix;
pub(super) use tables::{JetScratch, ProductScratch, Tables};

/// Calls `function::<D, V>(…)`, where D is the dimension and V = D + 1.
macro_rules! by_dimension {
    ($dimension:expr, $($function:ident)::+($($argument:expr),* $(,)?)) => {
        if $crate::runtime::built::THREE_D && $dimension == 3 {
            $($function)::+::<3, 4>($($argument),*)
        } else {
            $($function)::+::<2, 3>($($argument),*)
        }
    };
}

pub(super) use by_dimension;
