//! An index with a sign: one entry, 1 or −1, of a sparse matrix that maps one numbering to another.

const NEGATIVE: u32 = 1 << 31;

/// An index below 2³¹, and whether the value there enters with the opposite sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SignedIndex(u32);

impl SignedIndex {
    /// No item. Its index lies past the end of every vector.
    pub const NONE: Self = Self(u32::MAX);

    /// The inverse of [`Self::raw`]. A bare index stands for itself with a positive sign.
    #[inline(always)]
    pub const fn from_raw(raw: u32) -> Self {
        Self(raw)
    }

    #[inline(always)]
    pub const fn raw(self) -> u32 {
        self.0
    }

    #[inline(always)]
    pub const fn positive(index: usize) -> Self {
        Self(index as u32)
    }

    #[inline(always)]
    pub const fn index(self) -> usize {
        (self.0 & !NEGATIVE) as usize
    }

    #[inline(always)]
    pub const fn is_negative(self) -> bool {
        self.0 & NEGATIVE != 0
    }

    #[inline(always)]
    pub const fn negated_if(self, negate: bool) -> Self {
        if negate {
            Self(self.0 ^ NEGATIVE)
        } else {
            self
        }
    }

    /// This index, with the product of both signs.
    #[inline(always)]
    pub const fn times_sign_of(self, other: Self) -> Self {
        Self(self.0 ^ (other.0 & NEGATIVE))
    }

    /// The sign times `value`, without a branch.
    #[inline(always)]
    pub fn times(self, value: f64) -> f64 {
        f64::from_bits(value.to_bits() ^ (u64::from(self.0 & NEGATIVE) << 32))
    }

    /// The sign times the entry of `vector` at the index.
    #[inline(always)]
    pub fn read(self, vector: &[f64]) -> f64 {
        self.times(vector[self.index()])
    }

    /// Adds the sign times `value` to the entry of `vector` at the index.
    #[inline(always)]
    pub fn add_to(self, vector: &mut [f64], value: f64) {
        vector[self.index()] += self.times(value);
    }
}
