//! The true shapes of curved facets.

use crate::runtime::{Boxed, Buf, Heap, Result};

/// Moves points, `[count][D]`, onto a surface.
pub(crate) type Projection = dyn Fn(&mut [f64]) -> Result + Send + Sync;

/// A curve or surface that the facets of a tag approximate.
pub(crate) enum Shape {
    Circle { center: [f64; 2], radius: f64 },
    Sphere { center: [f64; 3], radius: f64 },
    Cylinder { point: [f64; 3], axis: [f64; 3], radius: f64 },
    Projection(Boxed<Projection>),
}

/// The shape of each tag that has one.
pub(crate) struct Shapes {
    by_tag: Buf<(i32, Shape)>,
}

impl Shapes {
    pub fn new(heap: &Heap) -> Self {
        Self { by_tag: Buf::new(heap) }
    }

    /// Gives a tag its shape, in place of any that it had.
    pub fn set(&mut self, tag: i32, shape: Shape) -> Result {
        match self.by_tag.binary_search_by_key(&tag, |entry| entry.0) {
            Ok(at) => self.by_tag[at].1 = shape,
            Err(at) => {
                self.by_tag.push((tag, shape))?;
                self.by_tag[at..].rotate_right(1);
            }
        }
        Ok(())
    }
}
