//! Where a symmetric matrix has entries.

/// Compressed rows, trusted and 0-based. A row need not be sorted, and repeated entries add up.
#[derive(Clone, Copy)]
pub(crate) struct Pattern<'a> {
    pub row_starts: &'a [u32],
    pub columns: &'a [u32],
}

impl Pattern<'_> {
    /// The columns of row `i`.
    #[inline(always)]
    pub fn row(&self, i: usize) -> &[u32] {
        &self.columns[self.row_starts[i] as usize..self.row_starts[i + 1] as usize]
    }

    /// The entries in all rows.
    pub fn entry_count(&self) -> usize {
        self.row_starts.last().map_or(0, |&end| end as usize)
    }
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
            let columns = &self.pattern.columns[start..row[1] as usize];
            for (offset, &column) in columns.iter().enumerate() {
                let j = column as usize;
                let inside = match self.triangle {
                    Triangle::Lower => j <= i,
                    Triangle::Upper => j >= i,
                };
                if inside {
                    visit(i, j, start + offset);
                }
            }
        }
    }
}
