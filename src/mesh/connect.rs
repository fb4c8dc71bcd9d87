//! Finds the neighbours and the boundary of a first mesh, and checks that its elements fit
//! together.

use super::ids::Side;
use super::numbering::Numbering;
use super::order::sorted;
use super::storage::{Facet, Mesh, NONE, UNTAGGED, side_of_cell};
use super::vertex_sides::VertexSides;
use crate::runtime::{Buf, Error, Result, Sort};

/// A side, among those with the same lowest vertex.
#[derive(Clone, Copy)]
struct KeyedSide {
    /// The facet's other vertices, ascending.
    key: u64,
    side: Side,
    /// Which way the element lies from the facet with its vertices sorted.
    way: bool,
}

impl KeyedSide {
    const UNSET: Self = Self {
        key: 0,
        side: Side::NONE,
        way: false,
    };
}

impl Mesh {
    /// Sets the neighbours and lists the boundary facets. `positive` has each element's
    /// orientation.
    pub(super) fn connect(&mut self, positive: &[bool], numbering: Numbering) -> Result {
        self.neighbours = match self.dimension() {
            2 => self.find_neighbours::<3>(positive, numbering)?,
            _ => self.find_neighbours::<4>(positive, numbering)?,
        };
        self.list_boundary()
    }

    /// Groups the sides under their lowest vertex, and sorts each group.
    fn find_neighbours<const V: usize>(
        &self,
        positive: &[bool],
        numbering: Numbering,
    ) -> Result<Buf<Side>> {
        let cells = self.cells::<V>();
        let vertices_of = |side: Side| side_of_cell(&cells[side.element()], side);
        let keyed = |side: Side| {
            let [a, b, c] = vertices_of(side);
            let is_odd_order = (a > b) ^ (a > c) ^ (b > c);
            let [_, middle, last] = sorted([a, b, c]);
            KeyedSide {
                key: u64::from(middle.raw()) << 32 | u64::from(last.raw()),
                side,
                way: positive[side.element()] ^ (side.local() % 2 == 1) ^ is_odd_order,
            }
        };
        let groups = VertexSides::new(self, |side| sorted(vertices_of(side))[0])?;
        let mut neighbours = Buf::filled(self.heap(), self.elements.len(), Side::NONE)?;
        let mut group = Buf::new(self.heap());
        for vertex in self.vertex_ids() {
            let sides = groups.of(vertex);
            group.resize(sides.len(), KeyedSide::UNSET)?;
            for (entry, &side) in group.iter_mut().zip(sides) {
                *entry = keyed(side);
            }
            group.order_by_key(|entry| entry.key);
            for sharing in group.chunk_by_mut(|a, b| a.key == b.key) {
                match *sharing {
                    [_] => {}
                    [a, b] if a.way != b.way => {
                        neighbours[self.slot(a.side)] = b.side;
                        neighbours[self.slot(b.side)] = a.side;
                    }
                    _ => return Err(self.misfit(sharing, numbering)),
                }
            }
        }
        Ok(neighbours)
    }

    /// Says what is wrong with elements that share a facet but are not a pair on either side of it.
    #[cold]
    fn misfit(&self, sharing: &mut [KeyedSide], numbering: Numbering) -> Error {
        let number = |entry: &KeyedSide| numbering.element(entry.side.element());
        let apex = |entry: &KeyedSide| self.opposite(entry.side);
        sharing.order_by_key(|entry| (apex(entry), entry.side));
        for pair in sharing.windows(2) {
            if apex(&pair[0]) == apex(&pair[1]) {
                let first = number(&pair[0]);
                let second = number(&pair[1]);
                return error!(Mesh, "element {second} repeats element {first}");
            }
        }
        sharing.order_by_key(|entry| entry.side);
        let vertices = sorted(self.side_vertices(sharing[0].side));
        let facet = numbering.facet_name(vertices.into_iter().take(self.dimension()));
        let a = number(&sharing[0]);
        let b = number(&sharing[1]);
        match sharing.get(2).map(number) {
            Some(c) => error!(
                Mesh,
                "element {c} shares {facet} with elements {a} and {b}, but only two may"
            ),
            None => error!(
                Mesh,
                "element {b} is folded over element {a}: both lie on the same side of {facet}"
            ),
        }
    }

    fn list_boundary(&mut self) -> Result {
        let count = self
            .neighbours
            .iter()
            .filter(|&&other| other == Side::NONE)
            .count();
        self.facets.reserve(count)?;
        for element in self.element_ids() {
            for side in self.sides(element) {
                if self.across(side).is_none() {
                    self.facets.push(Facet::new(side, UNTAGGED, NONE))?;
                }
            }
        }
        Ok(())
    }
}
