//! The B-H curves that stand for a stack of laminations and for a permanent magnet.

use super::machine::MU_0;
use crate::table::short;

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

/// No magnet comes near this remanence, in T.
pub const MAX_REMANENCE: f64 = 2.5;
/// Nor does it come near this relative permeability there. Alnico has up to 7.
const MAX_RECOIL: f64 = 50.0;

/// A curve is followed down to this share of its greatest B.
const FOOT: f64 = 0.01;
/// Rows at these shares of a segment keep the library's spline straight between them.
const STRAIGHTENERS: [f64; 7] = [0.005, 0.01, 0.015, 0.985, 0.99, 0.995, 1.0];

/// A magnet as an isotropic soft material that a coercivity drives.
///
/// That is the coercivity of the recoil line, not of the curve. The material is then linear above the
/// knee, and has the recoil permeability across the magnet's direction too.
pub struct Magnet {
    /// H_c, in A/m.
    pub coercivity: f64,
    /// B against H + H_c.
    pub rows: Vec<Row>,
    /// The least B along its direction for which it follows its curve.
    least_b: f64,
}

fn between(low: Row, high: Row, share: f64) -> Row {
    Row {
        b: low.b + share * (high.b - low.b),
        h: low.h + share * (high.h - low.h),
    }
}

/// The point with this B on the line through two rows.
fn on_line(low: Row, high: Row, b: f64) -> Row {
    between(low, high, (b - low.b) / (high.b - low.b))
}

/// The point with this B on the lines between two or more rows, which go on at both ends.
fn on_curve(rows: &[Row], b: f64) -> Row {
    let above = rows.partition_point(|row| row.b <= b);
    let above = above.clamp(1, rows.len() - 1);
    on_line(rows[above - 1], rows[above], b)
}

impl Magnet {
    /// From a demagnetisation curve, in either order and with H of either sign. Its rows are joined
    /// by straight lines, which go on at both ends. The error says what is wrong with it.
    pub fn of_curve(mut rows: Vec<Row>) -> Result<Self, String> {
        if rows.iter().all(|row| row.h >= 0.0) {
            rows.iter_mut().for_each(|row| row.h = -row.h);
        }
        rows.sort_by(|one, other| one.b.total_cmp(&other.b));
        rows.dedup_by(|one, other| (one.b, one.h) == (other.b, other.h));
        let [.., before, top] = rows[..] else {
            return Err("the curve needs two rows".into());
        };
        if top.b <= 0.0 || top.b > MAX_REMANENCE {
            let b = short(top.b);
            return Err(format!(
                "the curve reaches B = {b} T, which no magnet does; each row is B in T, then H in A/m"
            ));
        }
        rows.windows(2)
            .try_for_each(|pair| need_slope(pair[0], pair[1]))?;

        let (zero, foot) = (on_curve(&rows, 0.0), on_curve(&rows, FOOT * top.b));
        if zero.h >= 0.0 {
            return Err("B is not positive at H = 0, so this is no magnet".into());
        }
        let recoil = (top.h - before.h) / (top.b - before.b);
        if recoil * MU_0 < 1.0 / MAX_RECOIL {
            let slope = short(1.0 / (recoil * MU_0));
            return Err(format!(
                "the curve ends with the slope {slope} μ₀, which no magnet has; is H in A/m?"
            ));
        }
        let coercivity = -zero.h.min(on_line(before, top, 0.0).h);
        let origin = Row {
            b: 0.0,
            h: -coercivity,
        };
        let mut corners = vec![origin, foot];
        corners.extend(rows.iter().filter(|row| row.b > 1.001 * foot.b));
        // Only the magnet's sharp corners come so far.
        corners.extend([1.0, 100.0].map(|gain| on_line(before, top, top.b + gain)));
        let segments = corners.windows(2);
        let points =
            segments.flat_map(|ends| STRAIGHTENERS.map(|share| between(ends[0], ends[1], share)));
        let shifted = |Row { b, h }| Row {
            b,
            h: h + coercivity,
        };
        let rows = points.map(shifted).collect();
        Ok(Self {
            coercivity,
            rows,
            least_b: foot.b,
        })
    }

    /// `b` and `h` may be turned alike, as the solver's gradient and flux are.
    pub fn is_past_its_curve(&self, b: &[f64; 3], h: &[f64; 3]) -> bool {
        let size = b[0].hypot(b[1]);
        let driven = on_curve(&self.rows, size).h;
        // H + H_c is parallel to B, and the product of both with B gives B's part along H_c.
        let along = (size * driven - (b[0] * h[0] + b[1] * h[1])) / self.coercivity;
        along < self.least_b
    }
}

/// B rises with H at least as in vacuum. The margin allows for a curve that was read off a chart.
fn need_slope(low: Row, high: Row) -> Result<(), String> {
    let permeability = (high.b - low.b) / (MU_0 * (high.h - low.h));
    let place = format!("between B = {} and {} T", short(low.b), short(high.b));
    let found = format!("{place} the curve has the slope {} μ₀", short(permeability));
    if permeability.is_infinite() || permeability < 0.0 {
        Err(format!(
            "{place} B does not rise with H, as it does from the coercivity to the remanence"
        ))
    } else if permeability < 0.5 {
        Err(format!(
            "{found}, less than in vacuum; give B, not the polarization J"
        ))
    } else {
        Ok(())
    }
}
