//! How large a buffer a run needs. The tables are the most that runs have been seen to take, gaps
//! between blocks included, and a margin. `tests/solver/buffers.rs` says how to measure them.

use crate::fem::MAX_DEGREE;
use crate::mesh::MAX_ELEMENTS;
use crate::runtime::{Result, built};

/// What a buffer must be ready for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Demand {
    /// Any problem, with any options.
    Any,
    /// A problem that needs neither a richer space nor a large factor: the manual's page on bare
    /// metal has the conditions.
    Mild,
}

/// By dimension from 2, and degree from 1.
type Table = [[u32; 4]; 2];

/// Tables of the basis, scratch, and the records of 200 steps.
const MILD_KIB: Table = [[100, 280, 420, 640], [260, 800, 1700, 4600]];
const MILD_PER_ELEMENT: Table = [[560, 1400, 2900, 6000], [540, 2300, 7000, 17_000]];
/// The same for triangles of degree 1 in the smallest build.
const SMALLEST_KIB: u32 = 56;
const SMALLEST_PER_ELEMENT: u32 = 250;

const ANY_KIB: Table = [[400, 1000, 2000, 4000], [2000, 4000, 9000, 24_000]];
const ANY_PER_ELEMENT: Table = [
    [3000, 7500, 15_000, 55_000],
    [8000, 32_000, 120_000, 700_000],
];
/// What the factors add for each element and each unit of [`fill`].
const FACTORS: Table = [[60, 130, 250, 1000], [150, 900, 3000, 50_000]];
/// The bound samples the data of a mesh of one element most finely.
const SAMPLES_MIB: Table = [[10, 12, 35, 45], [16, 28, 105, 190]];

/// The bytes with which [`Heap::in_buffer`](crate::Heap::in_buffer) lets one solver finish every
/// level of up to so many elements.
pub fn buffer_size(
    dimension: usize,
    degree: usize,
    elements: usize,
    demand: Demand,
) -> Result<usize> {
    ensure!(
        matches!(dimension, 2 | 3),
        Argument,
        "dimension is {dimension}, but must be 2 or 3"
    );
    need!(THREE_D, if dimension == 3);
    need!(DEGREES, if degree > 1);
    ensure!(
        (1..=MAX_DEGREE).contains(&degree),
        Argument,
        "degree is {degree}, but must be from 1 to {MAX_DEGREE}"
    );
    ensure!(
        elements <= MAX_ELEMENTS,
        Limit,
        "a mesh can have at most {MAX_ELEMENTS} elements"
    );
    let count = elements as f64;
    let of = |table: Table| f64::from(table[dimension - 2][degree - 1]);
    let factors = of(FACTORS) * fill(dimension, count);
    let is_smallest = built::FLEETING_MATRIX && !built::FIELDS && (dimension, degree) == (2, 1);
    let (kib, per_element) = match demand {
        Demand::Mild if is_smallest => (SMALLEST_KIB.into(), SMALLEST_PER_ELEMENT.into()),
        Demand::Mild if built::CHOLESKY && !built::MULTIGRID => {
            (of(MILD_KIB), of(MILD_PER_ELEMENT) + factors)
        }
        Demand::Mild => (of(MILD_KIB), of(MILD_PER_ELEMENT)),
        Demand::Any => {
            let samples = if built::BOUND { of(SAMPLES_MIB) } else { 0.0 };
            (
                of(ANY_KIB) + 1024.0 * samples,
                of(ANY_PER_ELEMENT) + factors,
            )
        }
    };
    let bytes = 1024.0 * kib + per_element * count;
    ensure!(
        bytes < isize::MAX as f64,
        Limit,
        "{bytes:.1e} bytes do not fit the address space"
    );
    Ok(bytes as usize)
}

/// A factor has ever more entries for each unknown: like log n in 2D, and like ∛n in 3D.
fn fill(dimension: usize, elements: f64) -> f64 {
    match dimension {
        2 => libm::log2(1.0 + elements),
        _ => libm::cbrt(elements),
    }
}
