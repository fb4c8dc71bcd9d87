//! The layout of a lower trapezoid in strips of eight rows.

use core::ops::Range;

/// Rows in a strip.
pub(crate) const LANES: usize = 8;
/// Strips in a band: the unit of work of a thread, and of blocking for the second-level cache.
pub(crate) const BAND: usize = 12;

/// One column of a strip.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(crate) struct Lanes(pub [f64; LANES]);

impl Lanes {
    pub const ZERO: Self = Self([0.0; LANES]);
}

/// Eight columns of a strip.
pub(super) type Tile = [Lanes; LANES];

/// A lower trapezoid, counted in tiles: strip t holds min(t + 1, `tiles`) of them.
#[derive(Clone, Copy)]
pub(crate) struct Trapezoid {
    pub strips: usize,
    pub tiles: usize,
}

impl Trapezoid {
    /// A triangle of order `columns` above `rows_below` full rows, which begin in a strip of their
    /// own.
    #[inline(always)]
    pub fn new(columns: usize, rows_below: usize) -> Self {
        let tiles = columns.div_ceil(LANES);
        Self {
            strips: tiles + rows_below.div_ceil(LANES),
            tiles,
        }
    }

    /// The vectors before `strip`.
    #[inline(always)]
    pub fn offset(self, strip: usize) -> usize {
        let slanted = strip.min(self.tiles);
        LANES / 2 * slanted * (slanted + 1) + (strip - slanted) * self.tiles * LANES
    }

    /// The vectors in all.
    #[inline(always)]
    pub fn size(self) -> usize {
        self.offset(self.strips)
    }

    /// The vectors in `strip`.
    #[inline(always)]
    pub(super) fn width(self, strip: usize) -> usize {
        (strip + 1).min(self.tiles) * LANES
    }
}

/// Consecutive strips of a trapezoid.
pub(crate) struct Strips<'a> {
    pub(super) data: &'a mut [Lanes],
    pub(super) shape: Trapezoid,
    pub(super) range: Range<usize>,
}

impl<'a> Strips<'a> {
    /// The whole trapezoid at the start of `data`.
    #[inline(always)]
    pub fn new(data: &'a mut [Lanes], shape: Trapezoid) -> Self {
        Self {
            data: &mut data[..shape.size()],
            shape,
            range: 0..shape.strips,
        }
    }

    /// Splits off the first `count` strips, or all if there are fewer.
    #[inline(always)]
    pub fn take_first(&mut self, count: usize) -> Self {
        let range = self.range.start..self.range.end.min(self.range.start + count);
        let size = self.shape.offset(range.end) - self.shape.offset(range.start);
        let (data, rest) = core::mem::take(&mut self.data).split_at_mut(size);
        self.data = rest;
        self.range.start = range.end;
        Self {
            data,
            shape: self.shape,
            range,
        }
    }

    /// The strips in bands, from the last, which holds the most work, to the first.
    #[inline(always)]
    pub fn bands(&mut self) -> impl Iterator<Item = Strips<'_>> + Send {
        let count = self.range.len().div_ceil(BAND);
        let mut rest = self.reborrow();
        (0..count).rev().map(move |band| {
            let earlier = rest.take_first(band * BAND);
            core::mem::replace(&mut rest, earlier)
        })
    }

    /// The same strips, to be split up while these stay whole.
    #[inline(always)]
    pub(super) fn reborrow(&mut self) -> Strips<'_> {
        Strips {
            data: self.data,
            shape: self.shape,
            range: self.range.clone(),
        }
    }

    #[inline(always)]
    fn span(&self, strip: usize) -> Range<usize> {
        let start = self.shape.offset(strip) - self.shape.offset(self.range.start);
        start..start + self.shape.width(strip)
    }

    #[inline(always)]
    pub(super) fn strip(&self, strip: usize) -> &[Lanes] {
        &self.data[self.span(strip)]
    }

    #[inline(always)]
    pub(super) fn strip_mut(&mut self, strip: usize) -> &mut [Lanes] {
        let span = self.span(strip);
        &mut self.data[span]
    }

    /// The strips from number `first` on, each with its number.
    #[inline(always)]
    pub(super) fn iter_from(
        &mut self,
        first: usize,
    ) -> impl Iterator<Item = (usize, &mut [Lanes])> {
        let first = first.max(self.range.start);
        let shape = self.shape;
        let mut rest = &mut self.data[shape.offset(first) - shape.offset(self.range.start)..];
        (first..self.range.end).map(move |t| {
            let (strip, later) = core::mem::take(&mut rest).split_at_mut(shape.width(t));
            rest = later;
            (t, strip)
        })
    }
}
