//! The elements that take the place of a file's own, and the nodes that they add.

use super::contents::{Contents, Elements, MAX_COUNT};
use super::element::{Element, Point};
use super::nodes::NONE;
use super::shape::{ElementType, Family};
use crate::runtime::{Buf, Heap, Result, Sort};

/// Says where a new corner lies, in terms of the file's nodes. Equal keys are the same node.
pub(super) type Key = [u32; 8];

/// The key of the mean of up to eight nodes.
pub(super) fn key_of_set(nodes: &[u32]) -> Key {
    let mut key = [NONE; 8];
    key[..nodes.len()].copy_from_slice(nodes);
    key.order();
    key
}

/// The key of a weighted mean of up to four nodes.
pub(super) fn key_of_weights(nodes: &[u32], weights: [usize; 4]) -> Key {
    let mut terms = [[NONE; 2]; 4];
    for ((term, &node), weight) in terms.iter_mut().zip(nodes).zip(weights) {
        if weight > 0 {
            *term = [node, weight as u32];
        }
    }
    terms.order();
    core::array::from_fn(|i| terms[i / 2][i % 2])
}

pub(super) struct Pieces {
    elements: Elements,
    /// How many nodes the file has. The new ones follow them.
    first_added: usize,
    points: Buf<[f64; 3]>,
    shared: Buf<(Key, u32)>,
}

impl Pieces {
    pub fn new(heap: &Heap, contents: &Contents) -> Self {
        Self {
            elements: Elements::empty(heap),
            first_added: contents.nodes.points.len(),
            points: Buf::new(heap),
            shared: Buf::new(heap),
        }
    }

    fn node(&mut self, element: &Element, point: Point) -> Result<u32> {
        let node = self.first_added + self.points.len();
        ensure!(
            node.max(self.elements.count()) < MAX_COUNT,
            Limit,
            "split into simplices, the mesh has more than {MAX_COUNT} nodes or elements"
        );
        ensure!(
            point.iter().all(|x| x.is_finite()),
            Mesh,
            "the coordinates of {} {} are too large",
            element.family(),
            element.number
        );
        self.points.push(point.into())?;
        Ok(node as u32)
    }

    /// A corner that other elements may add too. The first to do so gives its position.
    pub fn corner(&mut self, element: &Element, key: Key, point: Point) -> Result<u32> {
        let node = self.node(element, point)?;
        self.shared.push((key, node))?;
        Ok(node)
    }

    /// Adds a piece of `element`. It is of order 2 if it has `middles`, in the order of its nodes.
    pub fn add(
        &mut self,
        element: &Element,
        family: Family,
        corners: &[u32],
        middles: &[Point],
    ) -> Result {
        let shape = ElementType::complete(family, if middles.is_empty() { 1 } else { 2 });
        let block = element.block;
        (self.elements).begin(element.number, shape, block.entity, block.group)?;
        self.elements.connectivity.extend_from_slice(corners)?;
        for &middle in middles {
            let node = self.node(element, middle)?;
            self.elements.connectivity.push(node)?;
        }
        Ok(())
    }

    /// Puts the pieces in the place of the file's elements.
    pub fn replace(mut self, contents: &mut Contents) -> Result {
        let first = self.first_added as u32;
        let added = first..first + self.points.len() as u32;
        let mut merged = Buf::collect(self.points.heap(), added)?;
        self.shared.order();
        for copies in self.shared.chunk_by(|a, b| a.0 == b.0) {
            for &(_, node) in copies {
                merged[(node - first) as usize] = copies[0].1;
            }
        }
        for node in self.elements.connectivity.iter_mut() {
            if *node >= first {
                *node = merged[(*node - first) as usize];
            }
        }
        contents.elements = self.elements;
        contents.nodes.append(&self.points)
    }
}
