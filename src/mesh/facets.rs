//! Tags on facets.

use super::geometry::sorted;
use super::{Facet, MAX_ELEMENTS, Mesh, NONE, UNTAGGED};
use crate::runtime::{Buf, Result};
use core::fmt;

/// Prints "the edge (1, 2)" or "the face (1, 2, 3)".
struct FacetName {
    vertices: [usize; 3],
    dimension: usize,
}

impl fmt::Display for FacetName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [a, b, c] = self.vertices;
        if self.dimension == 2 {
            write!(f, "the edge ({a}, {b})")
        } else {
            write!(f, "the face ({a}, {b}, {c})")
        }
    }
}

impl Mesh {
    /// A facet by its first D vertices, for a message.
    pub(super) fn facet_name(&self, vertices: &[u32]) -> impl fmt::Display + use<> {
        let name = |k| {
            vertices
                .get(k)
                .map_or(0, |&vertex| (vertex as usize).wrapping_add(self.index_base))
        };
        FacetName {
            vertices: core::array::from_fn(name),
            dimension: self.dimension(),
        }
    }

    /// The records of a side, which must be the lower one of an interior facet.
    pub(super) fn records(&self, side: u32) -> &[Facet] {
        let from = &self.facets[self.facets.partition_point(|facet| facet.raw_side() < side)..];
        &from[..from
            .iter()
            .take_while(|facet| facet.raw_side() == side)
            .count()]
    }

    /// Adds the positive `tags[i]` to the facet with the i-th D `vertices`, on the boundary or inside.
    pub fn tag_facets(&mut self, vertices: &[u32], tags: &[i32]) -> Result {
        let dimension = self.dimension();
        ensure!(
            tags.len() <= MAX_ELEMENTS,
            Limit,
            "{} facets are more than the limit of {MAX_ELEMENTS}",
            tags.len()
        );
        ensure!(
            vertices.len() == dimension * tags.len(),
            Argument,
            "{} vertex indices are not {dimension} for each of {} facets",
            vertices.len(),
            tags.len()
        );
        let sides = self.find_sides(vertices)?;
        let mut facets = Buf::with_capacity(self.heap(), self.facets.len() + tags.len())?;
        facets.extend_from_slice(&self.facets)?;
        for (i, (&side, &tag)) in sides.iter().zip(tags).enumerate() {
            let (name, facet) = (
                i + self.index_base,
                self.facet_name(&vertices[dimension * i..]),
            );
            ensure!(
                tag > 0,
                Argument,
                "facet {name} has the tag {tag}, but tags must be positive"
            );
            ensure!(
                side != NONE,
                Mesh,
                "facet {name} with tag {tag}: no element has {facet}"
            );
            let patch = self.records(side).first().map_or(NONE, |facet| facet.patch);
            facets.push(Facet {
                element: crate::mesh::ElementId::from_raw(side / 4),
                local: (side % 4) as u8,
                tag,
                patch,
            })?;
        }
        self.set_facets(facets);
        Ok(())
    }

    /// Takes these records, in order, less repeats and the untagged records of facets that have a tag.
    pub(super) fn set_facets(&mut self, mut facets: Buf<Facet>) {
        facets.sort_unstable();
        let mut kept = 0;
        for i in 0..facets.len() {
            let facet = facets[i];
            let covers = |next: &Facet| {
                next.raw_side() == facet.raw_side()
                    && (next.tag == facet.tag || facet.tag == UNTAGGED)
            };
            if !facets.get(i + 1).is_some_and(covers) {
                facets[kept] = facet;
                kept += 1;
            }
        }
        facets.truncate(kept);
        self.facets = facets;
    }

    /// The lowest side with each D `vertices`, or [`NONE`]. One pass over the elements probes a hash table of these.
    pub fn find_sides(&self, vertices: &[u32]) -> Result<Buf<u32>> {
        let dimension = self.dimension();
        let count = vertices.len() / dimension;
        let key_of = |i: u32| {
            let facet = &vertices[dimension * i as usize..][..dimension];
            sorted([facet[0], facet[1], facet.get(2).copied().unwrap_or(NONE)])
        };
        let mut table = Buf::filled(self.heap(), (2 * count + 1).next_power_of_two(), NONE)?;
        let probe = |table: &[u32], key: [u32; 3]| {
            let hash = key.iter().fold(0u64, |h, &v| {
                (h.rotate_left(29) ^ u64::from(v)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
            });
            let mut at = (hash >> 32) as usize & (table.len() - 1);
            while table[at] != NONE && key_of(table[at]) != key {
                at = (at + 1) & (table.len() - 1);
            }
            at
        };
        for i in 0..count as u32 {
            let at = probe(&table, key_of(i));
            table[at] = i;
        }
        let mut named = Buf::filled(self.heap(), self.vertex_count(), false)?;
        for &vertex in vertices {
            named
                .get_mut(vertex as usize)
                .into_iter()
                .for_each(|named| *named = true);
        }
        let mut sides = Buf::filled(self.heap(), count, NONE)?;
        for (e, cell) in self.elements.chunks_exact(dimension + 1).enumerate().rev() {
            if cell
                .iter()
                .filter(|&&vertex| named[vertex as usize])
                .count()
                >= dimension
            {
                for side in (4 * e as u32..).take(dimension + 1) {
                    let asked = table[probe(&table, sorted(self.side_vertices(side)))];
                    sides
                        .get_mut(asked as usize)
                        .into_iter()
                        .for_each(|found| *found = side);
                }
            }
        }
        // Of a facet that was asked for twice, the table holds the last.
        (0..count).for_each(|i| sides[i] = sides[table[probe(&table, key_of(i as u32))] as usize]);
        Ok(sides)
    }

    /// Gives the positive `tag` to each boundary facet that has none.
    pub fn tag_boundary(&mut self, tag: i32) -> Result {
        ensure!(
            tag > 0,
            Argument,
            "the tag is {tag}, but tags must be positive"
        );
        for i in 0..self.facets.len() {
            if self.facets[i].tag == UNTAGGED && self.raw_across(self.facets[i].raw_side()) == NONE
            {
                self.facets[i].tag = tag;
            }
        }
        Ok(())
    }
}
