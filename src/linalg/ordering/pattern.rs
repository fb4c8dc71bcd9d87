//! Where a symmetric matrix has entries.

/// Compressed rows, trusted and 0-based. A row need not be sorted, and repeated entries add up.
#[derive(Clone, Copy)]
pub(crate) struct Pattern<'a> {
    pub row_starts: &'a [u32],
    pub columns: &'a [u32],
}

/// A side of the diagonal, with the diagonal.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Triangle {
    Lower,
    Upper,
}

/// The entries of a pattern that lie in one triangle.
#[derive(Clone, Copy)]
pub(crate) struct Half<'a> {
    pub pattern: Pattern<'a>,
    pub triangle: Triangle,
}

impl Half<'_> {
    pub fn order(&self) -> usize {
        self.pattern.row_starts.len().saturating_sub(1)
    }

    /// Calls `visit(row, column, index in the pattern)` for each entry.
    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(usize, usize, usize)) {
        for (i, row) in self.pattern.row_starts.windows(2).enumerate() {
            let start = row[0] as usize;
            for (offset, &j) in self.pattern.columns[start..row[1] as usize]
                .iter()
                .enumerate()
            {
                if if self.triangle == Triangle::Lower {
                    j as usize <= i
                } else {
                    j as usize >= i
                } {
                    visit(i, j as usize, start + offset);
                }
            }
        }
    }
}
