//! Dörfler marking in linear time: the fewest elements M with θ²η² ≤ η(M)².
//!
//! A histogram finds the band of values in which the threshold lies, and quickselect on partial sums finds it there.
//! Indicators that agree to seven digits count as equal and are taken in the elements' order, so that rounding
//! errors, and with them a change of units, do not decide which of two symmetric elements is refined.

use crate::linalg::sum;
use crate::runtime::{Buf, Executor, Heap, Result};

const CHUNK: usize = 1 << 14;
const BANDS: usize = 256;
/// A band is the values that share their exponent and four bits of mantissa.
const SHIFT: u32 = 48;
const TIE: f64 = 1e-7;

pub(super) struct Marker {
    /// For each chunk of elements.
    histograms: Buf<[f64; BANDS]>,
    /// The elements in the threshold's band, and those that could tie with it.
    close: Buf<u32>,
    values: Buf<f64>,
}

impl Marker {
    pub fn new(heap: &Heap) -> Self {
        Self {
            histograms: Buf::new(heap),
            close: Buf::new(heap),
            values: Buf::new(heap),
        }
    }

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
        self.histograms
            .reset(eta2.len().div_ceil(CHUNK), [0.0; BANDS])?;
        executor.for_each(
            eta2.chunks(CHUNK).zip(self.histograms.iter_mut()),
            |(eta2, slot)| slot[0] = sum(eta2),
        );
        let total: f64 = self
            .histograms
            .iter_mut()
            .map(|slot| core::mem::take(&mut slot[0]))
            .sum();
        ensure!(
            total.is_finite() && total > 0.0,
            Argument,
            "the indicators sum to {total}"
        );
        let goal = theta * theta * total * (1.0 - 1e-10);

        // Elements below (1 − θ²) times the mean hold less than may be left out, so the bands start there.
        let lowest = ((1.0 - theta * theta) * total / eta2.len() as f64).to_bits() >> SHIFT;
        executor.for_each(
            eta2.chunks(CHUNK).zip(self.histograms.iter_mut()),
            |(eta2, histogram)| {
                // Those below all bands go to a spread of spare slots, so that their additions do not queue up.
                let mut slots = [0.0; 2 * BANDS];
                for &value in eta2 {
                    let band = (value.to_bits() >> SHIFT).wrapping_sub(lowest) as i64;
                    slots[band.clamp(-(BANDS as i64), BANDS as i64 - 1) as usize % (2 * BANDS)] +=
                        value;
                }
                histogram.copy_from_slice(&slots[..BANDS]);
            },
        );
        let mut above = 0.0;
        let band = (1..BANDS).rev().find(|&band| {
            above += self
                .histograms
                .iter()
                .map(|histogram| histogram[band])
                .sum::<f64>();
            above >= goal
        });
        let edge = |band: usize| f64::from_bits((lowest + band as u64) << SHIFT);
        let band = band.unwrap_or(0);
        let low = edge(band) * (1.0 - 2.0 * TIE);
        let high = if band == BANDS - 1 {
            f64::MAX
        } else {
            edge(band + 1) * (1.0 + 2.0 * TIE)
        };

        // Marks what is surely in with 1, and what is close with 2.
        executor.for_each(
            eta2.chunks(CHUNK)
                .zip(marks.chunks_mut(CHUNK))
                .zip(self.histograms.iter_mut()),
            |((eta2, marks), slot)| {
                marks.iter_mut().zip(eta2).for_each(|(mark, &value)| {
                    *mark = 2 * u8::from(value >= low) - u8::from(value > high)
                });
                slot[0] =
                    crate::linalg::sum_of(eta2, |value| if value > high { value } else { 0.0 });
            },
        );
        let mut missing = goal - self.histograms.iter().map(|slot| slot[0]).sum::<f64>();
        self.close.clear();
        for (word, group) in marks
            .chunks(16)
            .enumerate()
            .filter(|group| group.1.iter().fold(0, |any, mark| any | mark) > 1)
        {
            self.close.extend(
                (16 * word as u32..)
                    .zip(group)
                    .filter(|entry| *entry.1 == 2)
                    .map(|entry| entry.0),
            )?;
        }
        self.values.clear();
        self.values
            .extend(self.close.iter().map(|&element| eta2[element as usize]))?;
        let threshold = threshold(&mut self.values, missing);

        missing -= self
            .values
            .iter()
            .filter(|&&value| value > threshold * (1.0 + TIE))
            .sum::<f64>();
        for &element in self.close.iter() {
            let value = eta2[element as usize];
            let tied = (value - threshold).abs() <= TIE * threshold && missing > 0.0;
            missing -= if tied { value } else { 0.0 };
            marks[element as usize] = u8::from(tied || value > threshold * (1.0 + TIE));
        }
        Ok(())
    }
}

/// The smallest of the fewest values that sum to `goal`.
fn threshold(mut values: &mut [f64], mut goal: f64) -> f64 {
    while values.len() > 1 {
        let half = values.len() / 2;
        values.select_nth_unstable_by(half, |a, b| b.total_cmp(a));
        let (larger, smaller) = values.split_at_mut(half);
        let held = sum(larger);
        (values, goal) = if held >= goal {
            (larger, goal)
        } else {
            (smaller, goal - held)
        };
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
        Marker::new(&runtime.heap)
            .mark(&runtime.executor, eta2, theta, &mut marks)
            .unwrap();
        marks.to_vec()
    }

    #[test]
    fn marks_as_few_elements_as_sorting_does() {
        let mut random = Random(7);
        for case in 0..200 {
            let (count, spread, theta) = (
                1 + random.below(if case < 4 { 50_000 } else { 500 }),
                60.0 * random.unit(),
                random.unit(),
            );
            let eta2: Vec<f64> = (0..count)
                .map(|_| (spread * random.unit().powi(3) - 20.0).exp())
                .collect();
            let (mut sorted, goal) = (eta2.clone(), theta * theta * eta2.iter().sum::<f64>());
            sorted.sort_by(|a, b| b.total_cmp(a));
            let mut held = 0.0;
            let fewest = sorted
                .iter()
                .map(|value| (held, held += value).0)
                .take_while(|&before| before < goal)
                .count();
            let marks = marks_of(&eta2, theta);
            assert_eq!(
                marks.iter().map(|&mark| usize::from(mark)).sum::<usize>(),
                fewest,
                "case {case}"
            );
            assert!(
                eta2.iter()
                    .zip(marks)
                    .map(|(value, mark)| value * f64::from(mark))
                    .sum::<f64>()
                    >= goal * (1.0 - 1e-6)
            );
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
