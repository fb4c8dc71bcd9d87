//! Points of the reference simplex.

/// Barycentric coordinates; the last is 0 in a triangle.
pub(crate) type Barycentric = [f64; 4];

/// The element's coordinates of the point of facet `facet` with coordinates `on_facet`.
pub(crate) fn from_facet(facet: usize, on_facet: Barycentric) -> Barycentric {
    core::array::from_fn(|i| match i.cmp(&facet) {
        core::cmp::Ordering::Less => on_facet[i],
        core::cmp::Ordering::Equal => 0.0,
        core::cmp::Ordering::Greater => on_facet[i - 1],
    })
}

/// How far inside its element a point lies: its least coordinate, which is negative outside.
pub(super) fn depth(lambda: &Barycentric, dimension: usize) -> f64 {
    lambda[..=dimension]
        .iter()
        .copied()
        .fold(f64::MAX, f64::min)
}

/// A point of the element near one that may lie outside.
pub(super) fn clamped(lambda: Barycentric) -> Barycentric {
    let positive = lambda.map(|share| share.max(0.0));
    let sum: f64 = positive.iter().sum();
    positive.map(|share| share / sum)
}
