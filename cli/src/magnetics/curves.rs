//! The B-H curve that stands for a stack of laminations.

use super::machine::MU_0;

/// B in T, and H in A/m.
#[derive(Clone, Copy)]
pub struct Row {
    pub b: f64,
    pub h: f64,
}

/// The curve of a stack in which steel has the share k, and air the rest. Both have the same H.
pub fn laminated(steel: &[Row], k: f64) -> Vec<Row> {
    // Rows whose B was rounded to the same value are one point, as in the steel's own curve.
    let ties = steel.chunk_by(|one, other| one.b == other.b);
    let points = ties.map(|tie| (tie[0].b, tie[0].h.midpoint(tie[tie.len() - 1].h)));
    let in_stack = |(b, h)| Row {
        b: k * b + (1.0 - k) * MU_0 * h,
        h,
    };
    points.filter(|&(b, _)| b > 1e-12).map(in_stack).collect()
}

/// The same for a steel with the constant reluctivity H / B.
pub fn laminated_reluctivity(steel: f64, k: f64) -> f64 {
    1.0 / (k / steel + (1.0 - k) * MU_0)
}

/// The B at which a law is sampled: closely as far as steels bend, and on past any real field.
pub fn sampled_flux_densities() -> impl Iterator<Item = f64> {
    let close = (1..=600).map(|step| f64::from(step) * 0.005);
    close.chain((1..=180).map(|step| 3.0 * 1.02f64.powi(step)))
}
