//! How near each element is to a jump.

use super::find::Jump;
use crate::fem::space::Grid;
use crate::mesh::ElementId;
use crate::runtime::{Buf, Result};
use nalgebra::Vector3;

/// Another jump takes an element over only if it is nearer by this factor.
const NEARER: f64 = 0.95;

/// Gives each element the distance of its centre from the nearest jump, as a share of that one's
/// reach and at most 1. It spreads from neighbour to neighbour, so it crosses no gap.
pub(super) fn flood(grid: &Grid, jumps: &[Jump], nearness: &mut Buf<f64>) -> Result {
    let mesh = &grid.mesh;
    let heap = nearness.heap();
    // An element, and the jump that it is offered.
    let seeds = jumps.iter().map(|jump| jump.element).zip(0u32..);
    let mut front: Buf<(ElementId, u32)> = Buf::collect(heap, seeds)?;
    let mut next = Buf::new(heap);
    nearness.reset(mesh.element_count(), 1.0)?;
    let mut is_first = true;
    while !front.is_empty() {
        for &(element, index) in front.iter() {
            let jump = &jumps[index as usize];
            let cell = mesh.element(element);
            let arms = cell
                .iter()
                .map(|&vertex| grid.position(vertex) - jump.point);
            let share = arms.sum::<Vector3<f64>>().norm() / cell.len() as f64 / jump.reach;
            if is_first || share < NEARER * nearness[element] {
                nearness[element] = share.min(nearness[element]);
                let neighbours = mesh.sides(element).filter_map(|side| mesh.across(side));
                next.extend(neighbours.map(|side| (side.element(), index)))?;
            }
        }
        core::mem::swap(&mut front, &mut next);
        next.clear();
        is_first = false;
    }
    Ok(())
}
