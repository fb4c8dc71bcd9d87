//! Sums of long vectors, in an order that vectorises and depends on no thread count.

use super::matrix::MAX_CHUNKS;
use crate::runtime::Executor;

/// A sum is kept in this many interleaved parts.
const STRANDS: usize = 8;

/// Adds up what `body` returns for each chunk, in their order. There are at most [`MAX_CHUNKS`].
pub(super) fn sum_over<I: Iterator + Send>(
    executor: &Executor,
    chunks: I,
    body: impl Fn(I::Item) -> f64 + Sync,
) -> f64 {
    let count = chunks.size_hint().0;
    let mut sums = [0.0; MAX_CHUNKS];
    executor.for_each(chunks.zip(&mut sums), |(chunk, sum)| *sum = body(chunk));
    sums.iter().take(count).sum()
}

/// Σ aᵢ bᵢ.
#[inline(always)]
pub(crate) fn inner_product(a: &[f64], b: &[f64]) -> f64 {
    let (a_groups, a_rest) = a.as_chunks::<STRANDS>();
    let (b_groups, b_rest) = b.as_chunks::<STRANDS>();
    let mut sums = [0.0; STRANDS];
    for (a, b) in a_groups.iter().zip(b_groups) {
        for k in 0..STRANDS {
            sums[k] += a[k] * b[k];
        }
    }
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    sums.iter().sum::<f64>() + rest
}

/// Σ term(xᵢ).
#[inline(always)]
pub(crate) fn sum_of(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    let (groups, rest) = values.as_chunks::<STRANDS>();
    let mut sums = [0.0; STRANDS];
    for group in groups {
        for k in 0..STRANDS {
            sums[k] += term(group[k]);
        }
    }
    let rest: f64 = rest.iter().map(|&value| term(value)).sum();
    sums.iter().sum::<f64>() + rest
}

/// Σ xᵢ.
pub(crate) fn sum(values: &[f64]) -> f64 {
    sum_of(values, |value| value)
}
