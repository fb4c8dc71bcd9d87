//! Small symmetric matrices, kept as their lower triangle by rows.

/// The place of entry (i, j).
#[inline(always)]
pub(crate) const fn packed(i: usize, j: usize) -> usize {
    if i >= j {
        packed_len(i) + j
    } else {
        packed_len(j) + i
    }
}

/// The entries of a matrix of this order.
#[inline(always)]
pub(crate) const fn packed_len(order: usize) -> usize {
    order * (order + 1) / 2
}

/// The row and the column of each entry, in order.
pub(crate) fn packed_entries(order: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    (0..order).flat_map(|i| (0..=i).map(move |j| (i, j)))
}
