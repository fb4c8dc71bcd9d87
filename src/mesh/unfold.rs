//! Finds the elements that a refinement has left folded.
//!
//! In a thin curved layer, the straight simplex on a child's vertices can be flat or inside out,
//! though the curved child is sound. Further bisections mend that, since bulges fall with the
//! square of the size.

use super::ids::ElementId;
use super::storage::{CellMap, Mesh};
use crate::runtime::{Buf, Result};

/// A straight element has at least this share of the curved one's measure.
pub(super) const LEAST_SHARE: f64 = 0.25;
/// This share is enough if it will only give the size of a curved element.
const LEAST_CURVED_SHARE: f64 = 0.03;

impl Mesh {
    /// Whether the straight element is much smaller than the curved one, or inside out where that
    /// is not allowed.
    fn is_folded(&self, map: &CellMap, element: ElementId, least: f64) -> bool {
        let shape = self.bent(map, element);
        let curved = shape.central_jacobian();
        let straight =
            shape.simplex.determinant() * self.straight_simplex(element).determinant().signum();
        let size = if self.lineage.folds {
            straight.abs()
        } else {
            straight
        };
        size < least * curved.abs()
    }

    /// Marks the folded elements among those with a vertex from `first` on, and returns one of
    /// them. Without any, `marks` stays as it is. `curved` says whether the elements will be.
    pub(super) fn mark_folds(
        &self,
        first: usize,
        curved: bool,
        marks: &mut Buf<u8>,
    ) -> Result<Option<ElementId>> {
        let least = if curved {
            LEAST_CURVED_SHARE
        } else {
            LEAST_SHARE
        };
        let mut found = None;
        for map in self.maps.iter() {
            for element in map.elements() {
                let mut vertices = self.element(element).iter();
                if vertices.any(|vertex| vertex.index() >= first)
                    && self.is_folded(map, element, least)
                {
                    if found.replace(element).is_none() {
                        marks.reset(self.element_count(), 0)?;
                    }
                    marks[element] = 1;
                }
            }
        }
        Ok(found)
    }

    /// An element whose straight simplex is inside out, which only a higher degree can bear.
    pub fn inverted_element(&self) -> Option<ElementId> {
        if !self.lineage.folds {
            return None;
        }
        let is_positive = |determinant: f64| determinant > 0.0;
        self.mapped_elements().find(|&element| {
            is_positive(self.simplex(element).determinant())
                != is_positive(self.straight_simplex(element).determinant())
        })
    }
}
