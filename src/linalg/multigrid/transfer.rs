//! Restriction and prolongation, in place in one vector over all nodes: each finer node is the mean of its parents.

use core::ops::Range;

/// Set in a node or row index whose value enters with the opposite sign.
pub(crate) const NEGATED: u32 = 1 << 31;

/// The index without its sign, and `value` with it.
#[inline(always)]
pub(crate) fn signed(index: u32, value: f64) -> (usize, f64) {
    (
        (index & !NEGATED) as usize,
        f64::from_bits(value.to_bits() ^ (u64::from(index & NEGATED) << 32)),
    )
}

/// The nodes from `first` on, each the mean of `arity` earlier ones.
#[derive(Clone, Copy)]
pub(crate) struct Descent<'a> {
    pub first: usize,
    pub arity: usize,
    pub parents: &'a [u32],
}

impl Descent<'_> {
    pub fn end(&self) -> usize {
        self.first + self.parents.len() / self.arity
    }

    pub(super) fn of(&self, nodes: Range<usize>) -> &[u32] {
        &self.parents
            [(nodes.start - self.first) * self.arity..(nodes.end - self.first) * self.arity]
    }

    /// Hands the residuals of `nodes` down to their parents.
    pub fn restrict(&self, nodes: Range<usize>, vector: &mut [f64]) {
        let run = [restrict::<2>, restrict::<3>, restrict::<4>][self.arity - 2];
        run(self.of(nodes.clone()), nodes, vector);
    }

    /// Sets `nodes` to the means of their parents.
    pub fn prolong(&self, nodes: Range<usize>, vector: &mut [f64]) {
        let run = [prolong::<2>, prolong::<3>, prolong::<4>][self.arity - 2];
        run(self.of(nodes.clone()), nodes, vector);
    }
}

fn restrict<const N: usize>(parents: &[u32], nodes: Range<usize>, vector: &mut [f64]) {
    for (node, parents) in nodes.zip(parents.as_chunks::<N>().0).rev() {
        let share = vector[node] * (1.0 / N as f64);
        for &parent in parents {
            let (parent, share) = signed(parent, share);
            vector[parent] += share;
        }
    }
}

fn prolong<const N: usize>(parents: &[u32], nodes: Range<usize>, vector: &mut [f64]) {
    for (node, parents) in nodes.zip(parents.as_chunks::<N>().0) {
        let values = parents
            .iter()
            .map(|&parent| signed(parent, vector[(parent & !NEGATED) as usize]).1);
        vector[node] = values.sum::<f64>() * (1.0 / N as f64);
    }
}
