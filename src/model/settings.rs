//! A map from regions or tags to what was set for them.

use crate::runtime::{Buf, Heap, Result, Sort};

/// Stands for every region, or every part of the boundary, that has no setting of its own.
pub const ALL: i32 = -1;

/// One value for each region or tag that has been given one.
pub(crate) struct Settings<T> {
    /// In runs that are sorted by key, one for each binary digit of their number. So keys may come
    /// in any order, and few entries move for each.
    entries: Buf<Keyed<T>>,
}

struct Keyed<T> {
    key: i32,
    value: T,
}

/// Where the run that ends at `end` starts.
fn run_start(end: usize) -> usize {
    end & (end - 1)
}

impl<T> Settings<T> {
    pub fn new(heap: &Heap) -> Self {
        Self {
            entries: Buf::new(heap),
        }
    }

    /// Makes sure that the next [`Self::set`] succeeds.
    pub fn reserve(&mut self) -> Result {
        self.entries
            .reserve((self.entries.len() + 1).next_power_of_two())
    }

    pub fn set(&mut self, key: i32, value: T) -> Result {
        if let Some(place) = self.find(key) {
            self.entries[place].value = value;
        } else {
            self.entries.push(Keyed { key, value })?;
            let start = run_start(self.entries.len());
            self.entries[start..].order_by_key(|entry| entry.key);
        }
        Ok(())
    }

    pub fn remove(&mut self, key: i32) {
        if let Some(place) = self.find(key) {
            self.entries[place..].rotate_left(1);
            self.entries.pop();
            // If all are sorted, so is each run.
            self.entries.order_by_key(|entry| entry.key);
        }
    }

    /// In each run that has one, the place of the first key from `key` on.
    fn places_from(&self, key: i32) -> impl Iterator<Item = usize> {
        let last = Some(self.entries.len()).filter(|&end| end > 0);
        let ends = core::iter::successors(last, |&end| Some(run_start(end)).filter(|&end| end > 0));
        ends.filter_map(move |end| {
            let start = run_start(end);
            let place = start + self.entries[start..end].partition_point(|entry| entry.key < key);
            (place < end).then_some(place)
        })
    }

    fn find(&self, key: i32) -> Option<usize> {
        self.places_from(key)
            .find(|&place| self.entries[place].key == key)
    }

    pub fn get(&self, key: i32) -> Option<&T> {
        self.find(key).map(|place| &self.entries[place].value)
    }

    pub fn get_mut(&mut self, key: i32) -> Option<&mut T> {
        self.find(key).map(|place| &mut self.entries[place].value)
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// The first of `keys` that has a value, or else [`ALL`].
    pub fn resolve_key(&self, keys: &[i32]) -> i32 {
        let mut own = keys.iter().copied();
        own.find(|&key| self.find(key).is_some()).unwrap_or(ALL)
    }

    /// The value of the first of `keys` that has one, or else that of [`ALL`].
    pub(super) fn resolve(&self, keys: &[i32]) -> Option<&T> {
        if self.is_empty() {
            return None;
        }
        keys.iter().chain(&[ALL]).find_map(|&key| self.get(key))
    }

    /// By ascending key.
    pub fn iter(&self) -> impl Iterator<Item = (i32, &T)> {
        let first_from = |key: i32| {
            let entries = self.places_from(key).map(|place| &self.entries[place]);
            entries.min_by_key(|entry| entry.key)
        };
        core::iter::successors(first_from(i32::MIN), move |entry| {
            first_from(entry.key.checked_add(1)?)
        })
        .map(|entry| (entry.key, &entry.value))
    }

    /// Gives each key with its value to `take`, in any order.
    pub fn hand_over(mut self, mut take: impl FnMut(i32, T) -> Result) -> Result {
        while let Some(Keyed { key, value }) = self.entries.pop() {
            take(key, value)?;
        }
        Ok(())
    }

    pub fn keys(&self) -> impl Iterator<Item = i32> {
        self.iter().map(|(key, _)| key).filter(|&key| key != ALL)
    }
}
