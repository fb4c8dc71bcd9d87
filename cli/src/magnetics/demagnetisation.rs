//! A permanent magnet's curve in the second quadrant.

use super::curves::Row;
use super::machine::MU_0;
use crate::table::short;

/// No magnet comes near this remanence, in T.
pub const MAX_REMANENCE: f64 = 2.5;
/// Nor does it come near this relative permeability there. Alnico has up to 7.
const MAX_RECOIL: f64 = 50.0;
/// A row within this B of 0 is the coercivity's, in T.
const AT_ZERO: f64 = 1e-9;

/// B against H + H_c, in straight lines between its rows and past them.
pub struct Demagnetisation {
    /// H_c, in A/m.
    pub coercivity: f64,
    /// One of them is the origin.
    rows: Vec<Row>,
    /// By row: ∫(H + H_c) dB from B = 0.
    energies: Vec<f64>,
}

/// The curve at one B.
pub struct OnCurve {
    /// H + H_c.
    pub h: f64,
    /// dH/dB.
    pub slope: f64,
    pub energy: f64,
}

fn slope(low: Row, high: Row) -> f64 {
    (high.h - low.h) / (high.b - low.b)
}

/// The first of the two rows whose line holds at this B.
fn segment(rows: &[Row], b: f64) -> usize {
    let above = rows.partition_point(|row| row.b <= b);
    above.clamp(1, rows.len() - 1) - 1
}

fn area_between(from: Row, to: Row) -> f64 {
    (to.b - from.b) * from.h.midpoint(to.h)
}

impl Demagnetisation {
    /// The rows may come in either order, and with H of either sign. The error says what is wrong
    /// with them.
    pub fn new(mut rows: Vec<Row>) -> Result<Self, String> {
        if rows.iter().all(|row| row.h >= 0.0) {
            rows.iter_mut().for_each(|row| row.h = -row.h);
        }
        rows.sort_by(|one, other| one.b.total_cmp(&other.b));
        rows.dedup_by(|one, other| (one.b, one.h) == (other.b, other.h));
        let [.., before, top] = rows[..] else {
            return Err("the curve needs two rows".into());
        };
        if top.b <= AT_ZERO || top.b > MAX_REMANENCE {
            let b = short(top.b);
            return Err(format!(
                "the curve reaches B = {b} T, which no magnet does; each row is B in T, then H in A/m"
            ));
        }
        rows.windows(2)
            .try_for_each(|pair| need_slope(pair[0], pair[1]))?;

        let low = segment(&rows, 0.0);
        let coercivity = rows[low].b * slope(rows[low], rows[low + 1]) - rows[low].h;
        if coercivity <= 0.0 {
            return Err("B is not positive at H = 0, so this is no magnet".into());
        }
        let recoil = 1.0 / (slope(before, top) * MU_0);
        if recoil > MAX_RECOIL {
            return Err(format!(
                "the curve ends with the slope {} μ₀, which no magnet has; is H in A/m?",
                short(recoil)
            ));
        }
        Ok(Self::through_origin(rows, coercivity))
    }

    fn through_origin(mut rows: Vec<Row>, coercivity: f64) -> Self {
        rows.retain(|row| row.b.abs() > AT_ZERO);
        rows.iter_mut().for_each(|row| row.h += coercivity);
        let origin = rows.partition_point(|row| row.b < 0.0);
        rows.insert(origin, Row { b: 0.0, h: 0.0 });
        let mut energies = vec![0.0; rows.len()];
        for k in origin + 1..rows.len() {
            energies[k] = energies[k - 1] + area_between(rows[k - 1], rows[k]);
        }
        for k in (0..origin).rev() {
            energies[k] = energies[k + 1] + area_between(rows[k + 1], rows[k]);
        }
        Self {
            coercivity,
            rows,
            energies,
        }
    }

    pub fn at(&self, b: f64) -> OnCurve {
        let low = segment(&self.rows, b);
        let slope = slope(self.rows[low], self.rows[low + 1]);
        // Counting from the end nearer to the origin keeps the digits of a small B.
        let near = if self.rows[low].b < 0.0 { low + 1 } else { low };
        let start = self.rows[near];
        let h = start.h + slope * (b - start.b);
        OnCurve {
            h,
            slope,
            energy: self.energies[near] + area_between(start, Row { b, h }),
        }
    }

    /// dH/dB of the last segment.
    pub fn recoil(&self) -> f64 {
        self.at(MAX_REMANENCE).slope
    }

    /// The least B at which it is known: 0, unless its rows go further.
    pub fn least_b(&self) -> f64 {
        self.rows[0].b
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
