//! Dörfler marking in linear time: the fewest elements M with θ²η² ≤ η(M)².
//!
//! A histogram finds the band of values in which the threshold lies, and quickselect on partial
//! sums finds it there. Indicators that agree to seven digits count as equal and are taken in the
//! elements' order, so that rounding errors, and with them a change of units, do not decide which
//! of two symmetric elements is refined.

use crate::linalg::{sum, sum_of};
use crate::runtime::{Buf, Executor, Heap, Result, Sort, built};
use core::ops::RangeInclusive;

/// The elements in one item of parallel work.
const CHUNK: usize = 1 << 14;
/// A band is the values that share their exponent and so many bits of mantissa.
const BAND_BITS: u32 = if built::SPEED { 4 } else { 0 };
const SHIFT: u32 = f64::MANTISSA_DIGITS - 1 - BAND_BITS;
const BANDS: usize = 16 << BAND_BITS;
/// Values that differ by less than this share tie.
const TIE: f64 = 1e-7;
/// For a while, the mark of an element near the threshold.
const UNDECIDED: u8 = 2;

/// Sums of η_T² over one chunk.
#[derive(Clone, Copy)]
struct Tally {
    sum: f64,
    bands: [f64; BANDS],
}

pub(super) struct Marker {
    tallies: Buf<Tally>,
    /// The elements near the threshold, and their values.
    undecided: Buf<u32>,
    values: Buf<f64>,
}

impl Marker {
    pub fn new(heap: &Heap) -> Self {
        Self {
            tallies: Buf::new(heap),
            undecided: Buf::new(heap),
            values: Buf::new(heap),
        }
    }

    /// Sets `marks` to 1 for the elements of M, and to 0 for the others.
    pub fn mark(
        &mut self,
        executor: &Executor,
        eta2: &[f64],
        theta: f64,
        marks: &mut Buf<u8>,
    ) -> Result {
        ensure!(
            theta > 0.0 && theta <= 1.0,
            Argument,
            "theta is {theta}, outside (0, 1]"
        );
        if theta == 1.0 {
            return marks.reset(eta2.len(), 1);
        }
        marks.resize(eta2.len(), 0)?;
        let empty = Tally {
            sum: 0.0,
            bands: [0.0; BANDS],
        };
        self.tallies.reset(eta2.len().div_ceil(CHUNK), empty)?;
        let chunks = eta2.chunks(CHUNK).zip(self.tallies.iter_mut());
        executor.for_each(chunks, |(eta2, tally)| tally.sum = sum(eta2));
        let total = self.tallied();
        ensure!(
            total.is_finite() && total > 0.0,
            Argument,
            "the indicators sum to {total}"
        );

        let goal = theta * theta * total * (1.0 - 1e-10);
        // Elements below (1 − θ²) times the mean hold less than may be left out.
        let negligible = (1.0 - theta * theta) * total / eta2.len() as f64;
        let near = self.near_threshold(executor, eta2, negligible, goal);
        let held = self.mark_above(executor, eta2, near, marks);
        self.decide(eta2, goal - held, marks)
    }

    fn tallied(&self) -> f64 {
        self.tallies.iter().map(|tally| tally.sum).sum()
    }

    /// The threshold's band, widened by what could tie with it. The bands start at `lowest`.
    fn near_threshold(
        &mut self,
        executor: &Executor,
        eta2: &[f64],
        lowest: f64,
        goal: f64,
    ) -> RangeInclusive<f64> {
        let first_band = lowest.to_bits() >> SHIFT;
        let chunks = eta2.chunks(CHUNK).zip(self.tallies.iter_mut());
        executor.for_each(chunks, |(eta2, tally)| {
            // Values below all bands go to a spread of spare slots, so that their additions do not
            // queue up.
            let mut slots = [0.0; 2 * BANDS];
            for &value in eta2 {
                let band = (value.to_bits() >> SHIFT).wrapping_sub(first_band) as i64;
                let slot = band.clamp(-(BANDS as i64), BANDS as i64 - 1) as usize % (2 * BANDS);
                slots[slot] += value;
            }
            tally.bands.copy_from_slice(&slots[..BANDS]);
        });

        let mut held = 0.0;
        let reaches_goal = |&band: &usize| {
            held += self
                .tallies
                .iter()
                .map(|tally| tally.bands[band])
                .sum::<f64>();
            held >= goal
        };
        let band = (1..BANDS).rev().find(reaches_goal).unwrap_or(0);
        let edge = |band: usize| f64::from_bits((first_band + band as u64) << SHIFT);
        let low = edge(band) * (1.0 - 2.0 * TIE);
        let high = if band == BANDS - 1 {
            f64::MAX
        } else {
            edge(band + 1) * (1.0 + 2.0 * TIE)
        };
        low..=high
    }

    /// Marks the elements above `near`, and returns their sum. Those within it are left undecided.
    fn mark_above(
        &mut self,
        executor: &Executor,
        eta2: &[f64],
        near: RangeInclusive<f64>,
        marks: &mut [u8],
    ) -> f64 {
        let (low, high) = near.into_inner();
        let chunks = eta2
            .chunks(CHUNK)
            .zip(marks.chunks_mut(CHUNK))
            .zip(self.tallies.iter_mut());
        executor.for_each(chunks, |((eta2, marks), tally)| {
            for (mark, &value) in marks.iter_mut().zip(eta2) {
                // 0, undecided or 1, without a branch.
                *mark = UNDECIDED * u8::from(value >= low) - u8::from(value > high);
            }
            tally.sum = sum_of(eta2, |value| if value > high { value } else { 0.0 });
        });
        self.tallied()
    }

    /// Marks the fewest undecided elements that make up what is `missing`, and clears the others.
    fn decide(&mut self, eta2: &[f64], mut missing: f64, marks: &mut [u8]) -> Result {
        // They are few, so a group without any is passed over at once.
        const GROUP: usize = 16;
        self.undecided.clear();
        for (index, group) in marks.chunks(GROUP).enumerate() {
            if group.iter().fold(0, |any, mark| any | mark) >= UNDECIDED {
                let elements = ((GROUP * index) as u32..).zip(group);
                let undecided = elements.filter(|&(_, &mark)| mark == UNDECIDED);
                self.undecided
                    .extend(undecided.map(|(element, _)| element))?;
            }
        }
        self.values.clear();
        self.values
            .extend(self.undecided.iter().map(|&element| eta2[element as usize]))?;

        let threshold = threshold(&mut self.values, missing);
        let is_above = |value: f64| value > threshold * (1.0 + TIE);
        missing -= self
            .values
            .iter()
            .filter(|&&value| is_above(value))
            .sum::<f64>();
        for &element in self.undecided.iter() {
            let value = eta2[element as usize];
            let needed_tie = (value - threshold).abs() <= TIE * threshold && missing > 0.0;
            if needed_tie {
                missing -= value;
            }
            marks[element as usize] = u8::from(needed_tie || is_above(value));
        }
        Ok(())
    }
}

/// The smallest of the fewest values that sum to `goal`.
fn threshold(mut values: &mut [f64], mut goal: f64) -> f64 {
    while values.len() > 1 {
        let half = values.len() / 2;
        values.order_around(half, |a, b| b.total_cmp(a));
        let (larger, smaller) = values.split_at_mut(half);
        let held = sum(larger);
        if held >= goal {
            values = larger;
        } else {
            values = smaller;
            goal -= held;
        }
    }
    values.first().copied().unwrap_or(0.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::testing::{Random, runtime};
    use std::vec::Vec;

    fn marks_of(eta2: &[f64], theta: f64) -> Vec<u8> {
        let runtime = runtime(2);
        let mut marks = Buf::new(&runtime.heap);
        let mut marker = Marker::new(&runtime.heap);
        marker
            .mark(&runtime.executor, eta2, theta, &mut marks)
            .unwrap();
        marks.to_vec()
    }

    fn fewest_by_sorting(eta2: &[f64], goal: f64) -> usize {
        let mut sorted = eta2.to_vec();
        sorted.sort_by(|a, b| b.total_cmp(a));
        let mut held = 0.0;
        let reaches_goal = |value: &f64| {
            held += value;
            held >= goal
        };
        sorted.iter().position(reaches_goal).unwrap() + 1
    }

    #[test]
    fn marks_as_few_elements_as_sorting_does() {
        let mut random = Random(7);
        for case in 0..200 {
            let count = 1 + random.below(if case < 4 { 50_000 } else { 500 });
            let spread = 60.0 * random.unit();
            let theta = random.unit();
            let eta2: Vec<f64> = (0..count)
                .map(|_| (spread * random.unit().powi(3) - 20.0).exp())
                .collect();
            let goal = theta * theta * eta2.iter().sum::<f64>();

            let marks = marks_of(&eta2, theta);
            let marked: usize = marks.iter().map(|&mark| usize::from(mark)).sum();
            assert_eq!(marked, fewest_by_sorting(&eta2, goal), "case {case}");
            let held: f64 = eta2
                .iter()
                .zip(marks)
                .map(|(value, mark)| value * f64::from(mark))
                .sum();
            assert!(held >= goal * (1.0 - 1e-6));
        }
    }

    #[test]
    fn ties_go_by_the_order_of_the_elements_whatever_the_rounding() {
        let mut random = Random(1);
        let eta2: Vec<f64> = (0..192)
            .map(|_| 1.0 + 1e-13 * (random.unit() - 0.5))
            .collect();
        assert_eq!(
            marks_of(&eta2, 0.5),
            [[1; 48], [0; 48], [0; 48], [0; 48]].concat()
        );
    }
}
