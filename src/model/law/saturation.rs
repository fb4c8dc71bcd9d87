//! What a B-H table suggests beyond its last row: a law by which the polarization J = B − μ₀H
//! approaches saturation.

use super::bh_rows::{BhPoint, MU_0};
use crate::runtime::traps::without_traps;

/// A fitted row lies at most this fraction of the next one's H,
const CLOSEST: f64 = 1.0 / 1.2;
/// and at half of it unless J differs by this fraction. So rounded values still give slopes.
const DISTINCT: f64 = 0.025;
/// No material saturates above this, in T.
const HIGHEST_SATURATION: f64 = 2.5;
/// Past its knee, steel gains a tenth of a tesla for each doubling of H, and only approaches
/// saturation from about this H on, in A/m. Until then its J lies in this range, in T.
const STEEL_APPROACHES: f64 = 15e3;
const STEEL_BEFORE: core::ops::Range<f64> = 1.2..1.9;
/// Laws that approach like 1/H have at least this share of Fröhlich's gain left.
const LEAST_SHARE: f64 = 0.7;

/// J = Jₙ + gain · (1 − (1 + shape · rate · x)^(−1/shape)), with x = H/Hₙ − 1.
///
/// A shape of 1 is Fröhlich's law, which approaches like 1/H. One of 0 is exponential, and a
/// negative one arrives at a finite H.
#[derive(Clone, Copy)]
pub(super) struct Approach {
    pub gain: f64,
    pub rate: f64,
    shape: f64,
}

/// H in A/m and J in T.
#[derive(Clone, Copy)]
struct TableRow {
    h: f64,
    j: f64,
}

/// Up to four rows with room between them, from the last one backward.
struct LastRows(heapless::Vec<TableRow, 4>);

/// Where `is_below` stops holding, or the nearer end.
fn bisect(mut low: f64, mut high: f64, is_below: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..32 {
        let middle = 0.5 * (low + high);
        if is_below(middle) {
            low = middle;
        } else {
            high = middle;
        }
    }
    0.5 * (low + high)
}

/// 1 − (1 + shape · y)^(−1/shape), for a shape that is not 0.
fn progress(shape: f64, y: f64) -> f64 {
    -libm::expm1(-libm::log1p((shape * y).max(-1.0)) / shape)
}

impl LastRows {
    fn of(points: &[BhPoint]) -> Self {
        let mut rows = heapless::Vec::<TableRow, 4>::new();
        for &BhPoint { b, h } in points.iter().rev() {
            let j = b - MU_0 * h;
            let has_room = |next: &TableRow| {
                h <= 0.5 * next.h || (h <= CLOSEST * next.h && j <= (1.0 - DISTINCT) * next.j)
            };
            if rows.last().is_none_or(has_room) && rows.push(TableRow { h, j }).is_err() {
                break;
            }
        }
        Self(rows)
    }

    /// The x of a row, which is negative.
    fn x(&self, row: usize) -> f64 {
        self.0[row].h / self.0[0].h - 1.0
    }

    /// Its J − Jₙ.
    fn rise(&self, row: usize) -> f64 {
        self.0[row].j - self.0[0].j
    }

    /// Whether that law is too straight to reach a row, if it passes through the last two.
    fn falls_short(&self, row: usize, shape: f64, rate: f64) -> bool {
        let ratio = progress(shape, rate * self.x(row)) / progress(shape, rate * self.x(1));
        ratio < self.rise(row) / self.rise(1)
    }

    /// The law through all the rows, or as near as its shape allows.
    fn fitted(&self) -> Approach {
        let rate_for = |shape| bisect(0.0, 64.0, |rate| self.falls_short(2, shape, rate));
        let shape = match self.0.len() {
            4 => bisect(-0.5, 1.0, |shape| {
                self.falls_short(3, shape, rate_for(shape))
            }),
            _ => 1.0,
        };
        let rate = rate_for(shape);
        let gain = self.rise(1) / progress(shape, rate * self.x(1));
        Approach { gain, rate, shape }
    }

    /// The law of shape 1 through the last two rows.
    fn with_gain(&self, gain: f64) -> Approach {
        Approach {
            gain,
            rate: self.rise(1) / (self.x(1) * (gain - self.rise(1))),
            shape: 1.0,
        }
    }

    /// The gain of Fröhlich's law through the origin, in which H/J is linear in H.
    fn froehlich_gain(&self) -> f64 {
        let [last, before] = [self.0[0], self.0[1]];
        let growth = last.h / last.j - before.h / before.j;
        (last.h - before.h) / growth.max(0.0) - last.j
    }

    /// The power of H by which dJ/d(ln H) falls. It tends to 1 in Fröhlich's law.
    fn decay(&self) -> f64 {
        let span = |from: usize, to: usize| libm::log(self.0[from].h / self.0[to].h);
        let slope = |row: usize| (self.0[row].j - self.0[row + 1].j) / span(row, row + 1);
        2.0 * libm::log(slope(1) / slope(0)) / span(0, 2)
    }

    /// `plain_gain` is what J gains if the slope merely turns to that of vacuum.
    fn approach(&self, plain_gain: f64) -> Option<Approach> {
        let [last, before, .., first] = self.0[..] else {
            return None;
        };
        if last.j <= 0.0 || before.j <= 0.0 {
            return None;
        }
        if before.j >= last.j {
            return Some(Approach {
                gain: 0.0,
                rate: 1.0,
                shape: 1.0,
            });
        }
        let fitted = self.fitted();
        let most = self.froehlich_gain();
        let least = LEAST_SHARE * most;
        let follows_froehlich = self.0.is_full()
            && fitted.shape >= 0.6
            && (least..=1.05 * most).contains(&fitted.gain)
            && last.j + fitted.gain < HIGHEST_SATURATION;
        let levels_off = self.decay() >= 1.5;
        if !(follows_froehlich || levels_off) {
            let may_be_steel = last.h < STEEL_APPROACHES && STEEL_BEFORE.contains(&last.j);
            let is_nearly_there = most < 0.035 * last.j;
            let may_creep_on = !is_nearly_there && (most < plain_gain || fitted.gain > most);
            if least > plain_gain || (may_be_steel && may_creep_on) {
                return None;
            }
            // Rows from below the knee make any approach look abrupt.
            if first.j < 0.7 * last.j && fitted.gain < least {
                return Some(self.with_gain(least));
            }
        }
        Some(if fitted.gain <= most {
            fitted
        } else {
            self.with_gain(most)
        })
    }
}

impl Approach {
    /// `None` if the table ends before it shows how J saturates. `plain_gain` is what J gains then.
    pub fn of(points: &[BhPoint], plain_gain: f64) -> Option<Self> {
        let mut found = None;
        without_traps(&mut || {
            found = LastRows::of(points)
                .approach(plain_gain)
                .filter(|law| (0.0..HIGHEST_SATURATION).contains(&law.gain))
                .filter(|law| (0.0..1e3).contains(&law.rate));
        });
        found
    }

    /// J − Jₙ at H = (1 + x) Hₙ.
    pub fn rise(&self, x: f64) -> f64 {
        let y = self.rate * x;
        if self.shape * y <= -1.0 {
            return self.gain;
        }
        self.gain * progress(self.shape, y)
    }
}
