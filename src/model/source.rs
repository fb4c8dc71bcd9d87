//! The ways to give a source, and what they come to on one class of elements.

use super::field::Field;
use crate::runtime::Buf;

/// What is set for a region.
pub(crate) enum RegionSource {
    Density(Field),
    /// The integral of a uniform one.
    Total(f64),
}

/// A total that is spread evenly over a ball, as far as that lies in the mesh.
#[derive(Clone, Copy)]
pub(crate) struct PointSource {
    pub centre: [f64; 3],
    pub radius: f64,
    pub strength: f64,
}

/// The host's values on the first mesh.
pub(crate) struct HostArray {
    /// If so, they are interpolated linearly. Otherwise each element has one.
    pub is_by_vertex: bool,
    pub values: Buf<f64>,
}

/// g on one class of elements.
#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    pub field: &'a Field,
    /// What a total adds to that. Only a level knows it.
    pub uniform: f64,
    /// Whether more is added from element to element: by point sources, an array or a time step.
    pub has_local_parts: bool,
}

pub(super) static ZERO: Field = Field::Constant(0.0);

impl Source<'_> {
    #[inline(always)]
    pub fn uniform(g: f64) -> Self {
        Self {
            field: &ZERO,
            uniform: g,
            has_local_parts: false,
        }
    }

    #[inline(always)]
    pub fn constant(&self) -> Option<f64> {
        let of_field = self.field.constant().filter(|_| !self.has_local_parts);
        of_field.map(|g| g + self.uniform)
    }

    /// Itself if it is constant, and otherwise none.
    #[inline(always)]
    pub fn if_constant(&self) -> Self {
        Self::uniform(self.constant().unwrap_or(0.0))
    }
}
