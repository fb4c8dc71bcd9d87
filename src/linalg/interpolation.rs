//! Prolongation and restriction between nested sets of nodes, in place in one vector over them all.

use super::signed::SignedIndex;
use core::ops::Range;

/// The nodes from `first` on, each the mean of `arity` earlier ones, its parents.
#[derive(Clone, Copy)]
pub(crate) struct Interpolation<'a> {
    pub first: usize,
    /// From 2 to 4.
    pub arity: usize,
    /// Each a [`SignedIndex`] in its raw form, which for a positive sign is the bare index.
    pub parents: &'a [u32],
}

impl<'a> Interpolation<'a> {
    /// The number of all nodes.
    pub fn end(&self) -> usize {
        self.first + self.parents.len() / self.arity
    }

    fn raw_parents(&self, nodes: Range<usize>) -> &'a [u32] {
        &self.parents
            [(nodes.start - self.first) * self.arity..(nodes.end - self.first) * self.arity]
    }

    /// The parents of `nodes`, one after the other.
    pub(super) fn parents_of(
        &self,
        nodes: Range<usize>,
    ) -> impl Iterator<Item = SignedIndex> + use<'a> {
        let raw = self.raw_parents(nodes).iter();
        raw.map(|&parent| SignedIndex::from_raw(parent))
    }

    /// The parents of each of `nodes`, where `N` is the arity.
    #[inline(always)]
    pub(super) fn each<const N: usize>(
        &self,
        nodes: Range<usize>,
    ) -> impl DoubleEndedIterator<Item = (usize, [SignedIndex; N])> + use<'a, N> {
        debug_assert_eq!(N, self.arity);
        let groups = self.raw_parents(nodes.clone()).as_chunks::<N>().0.iter();
        nodes.zip(groups.map(|parents| parents.map(SignedIndex::from_raw)))
    }

    /// Sets `nodes` to the means of their parents.
    pub fn prolong(&self, nodes: Range<usize>, vector: &mut [f64]) {
        match self.arity {
            2 => self.prolong_from::<2>(nodes, vector),
            3 => self.prolong_from::<3>(nodes, vector),
            _ => self.prolong_from::<4>(nodes, vector),
        }
    }

    /// The transpose: hands the residuals of `nodes` down to their parents.
    pub(super) fn restrict(&self, nodes: Range<usize>, vector: &mut [f64]) {
        match self.arity {
            2 => self.restrict_to::<2>(nodes, vector),
            3 => self.restrict_to::<3>(nodes, vector),
            _ => self.restrict_to::<4>(nodes, vector),
        }
    }

    fn prolong_from<const N: usize>(&self, nodes: Range<usize>, vector: &mut [f64]) {
        for (node, parents) in self.each::<N>(nodes) {
            let sum: f64 = parents.iter().map(|parent| parent.read(vector)).sum();
            vector[node] = sum * (1.0 / N as f64);
        }
    }

    fn restrict_to<const N: usize>(&self, nodes: Range<usize>, vector: &mut [f64]) {
        for (node, parents) in self.each::<N>(nodes).rev() {
            let share = vector[node] * (1.0 / N as f64);
            for parent in parents {
                parent.add_to(vector, share);
            }
        }
    }
}
