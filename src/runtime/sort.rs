//! Sorting. The standard library's takes kilobytes of code for each type, so a build without `speed`
//! has a heapsort.

use super::built;
use core::cmp::Ordering;

/// None of these keeps equal items in their order.
pub(crate) trait Sort<T> {
    fn order_by(&mut self, compare: impl FnMut(&T, &T) -> Ordering);

    /// Gives `place` the item that sorting would, with none greater before it and none less behind.
    fn order_around(&mut self, place: usize, compare: impl FnMut(&T, &T) -> Ordering);

    #[inline]
    fn order_by_key<K: Ord>(&mut self, mut key: impl FnMut(&T) -> K) {
        self.order_by(|a, b| key(a).cmp(&key(b)));
    }

    #[inline]
    fn order(&mut self)
    where
        T: Ord,
    {
        self.order_by(T::cmp);
    }
}

impl<T> Sort<T> for [T] {
    #[inline]
    fn order_by(&mut self, mut compare: impl FnMut(&T, &T) -> Ordering) {
        if built::SPEED {
            self.sort_unstable_by(compare);
        } else {
            heapsort(self, &mut compare);
        }
    }

    #[inline]
    fn order_around(&mut self, place: usize, mut compare: impl FnMut(&T, &T) -> Ordering) {
        if built::SPEED {
            self.select_nth_unstable_by(place, compare);
        } else {
            heapsort(self, &mut compare);
        }
    }
}

/// The first `count / 2` rounds build a heap, and each later one moves its top behind it.
fn heapsort<T>(items: &mut [T], compare: &mut dyn FnMut(&T, &T) -> Ordering) {
    let count = items.len();
    for round in (0..count + count / 2).rev() {
        let (mut parent, end) = (round.saturating_sub(count), round.min(count));
        if round < count {
            items.swap(0, end);
        }
        while 2 * parent + 1 < end {
            let mut child = 2 * parent + 1;
            if child + 1 < end && compare(&items[child], &items[child + 1]).is_lt() {
                child += 1;
            }
            if compare(&items[parent], &items[child]).is_ge() {
                break;
            }
            items.swap(parent, child);
            parent = child;
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::runtime::testing::Random;
    use std::vec::Vec;

    #[test]
    fn heapsort_agrees_with_the_standard_librarys() {
        let mut random = Random(16);
        for count in 0..200 {
            let mut items = Vec::from_iter((0..count).map(|_| random.below(50)));
            let mut right = items.clone();
            right.sort_unstable();
            super::heapsort(&mut items, &mut usize::cmp);
            assert_eq!(items, right);
        }
    }
}
