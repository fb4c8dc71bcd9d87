//! Replaces the elements that the mesh cannot hold: polyhedra, and those of an order above 2.

use super::contents::Contents;
use super::element::{Point, elements};
use super::{polyhedra, subdivision};
use crate::runtime::{Heap, Result};

/// Elements are cut until their edges are parabolas within this share of the mesh's extent.
const CLOSE: f64 = 1e-6;
/// A distance beyond this share is worth a warning.
const NOTICEABLE: f64 = 1e-4;
/// Cutting stops short of this many cells. A mesh that is so fine needs little of it.
const MAX_PIECES: usize = 20_000;
/// The numbers of parts that are tried for an edge.
const PARTS: [usize; 7] = [2, 3, 4, 6, 8, 12, 16];

/// Returns how far the edges have moved, if that is noticeable.
pub(super) fn simplify(
    heap: &Heap,
    contents: &mut Contents,
    dimension: usize,
) -> Result<Option<f64>> {
    let shapes = || contents.blocks_of(dimension).map(|block| block.shape);
    let has_polyhedra = shapes().any(|shape| shape.family.is_polyhedron());
    if !has_polyhedra && shapes().all(|shape| shape.order() <= 2) {
        return Ok(None);
    }
    let extent = extent(contents, dimension);
    let mut distance = distance_from_parabolas(contents, dimension, 1);
    let pieces = if has_polyhedra {
        polyhedra::split(heap, contents)?
    } else {
        let count = elements(contents, dimension).count();
        // A file may list far more facets than its cells have.
        let count = count.max(elements(contents, dimension - 1).count() / 4);
        let fits = |parts: usize| count.saturating_mul(parts.pow(dimension as u32)) <= MAX_PIECES;
        let mut parts = 1;
        for more in PARTS.into_iter().filter(|&more| fits(more)) {
            if distance <= CLOSE * extent {
                break;
            }
            parts = more;
            distance = distance_from_parabolas(contents, dimension, parts);
        }
        subdivision::subdivide(heap, contents, dimension, parts)?
    };
    pieces.replace(contents)?;
    Ok((distance > NOTICEABLE * extent).then_some(distance))
}

fn distance_from_parabolas(contents: &Contents, dimension: usize, parts: usize) -> f64 {
    let high = elements(contents, dimension).filter(|cell| cell.shape().order() > 2);
    let distances = high.map(|cell| cell.distance_from_parabolas(parts));
    distances.fold(0.0, f64::max)
}

/// The longest side of the box around the cells' corners.
fn extent(contents: &Contents, dimension: usize) -> f64 {
    let mut low = Point::repeat(f64::MAX);
    let mut high = Point::repeat(f64::MIN);
    for cell in elements(contents, dimension) {
        for corner in 0..cell.shape().corners() {
            low = low.inf(&cell.point(corner));
            high = high.sup(&cell.point(corner));
        }
    }
    (high - low).max()
}
