//! Tags on facets, and finding facets by their vertices.

use super::ids::{Side, VertexId};
use super::order::sorted;
use super::storage::{Facet, MAX_ELEMENTS, Mesh, NONE, UNTAGGED};
use crate::runtime::{Buf, Heap, Result, Sort};

/// A hash table that finds a facet in a list by its vertices. Of repeats it finds the last.
struct FacetTable<'a> {
    dimension: usize,
    /// The list, D vertices a facet.
    vertices: &'a [VertexId],
    /// Places in the list, or [`NONE`].
    buckets: Buf<u32>,
}

impl<'a> FacetTable<'a> {
    fn new(heap: &Heap, dimension: usize, vertices: &'a [VertexId]) -> Result<Self> {
        let count = vertices.len() / dimension;
        let buckets = Buf::filled(heap, (2 * count + 1).next_power_of_two(), NONE)?;
        let mut table = Self {
            dimension,
            vertices,
            buckets,
        };
        for place in 0..count {
            let bucket = table.bucket(table.key(place));
            table.buckets[bucket] = place as u32;
        }
        Ok(table)
    }

    /// The sorted vertices of a facet of the list.
    fn key(&self, place: usize) -> [VertexId; 3] {
        let facet = &self.vertices[self.dimension * place..][..self.dimension];
        sorted([
            facet[0],
            facet[1],
            facet.get(2).copied().unwrap_or(VertexId::NONE),
        ])
    }

    /// The bucket that holds this key, or else the empty one where it belongs.
    fn bucket(&self, key: [VertexId; 3]) -> usize {
        let hash = key.iter().fold(0u64, |hash, vertex| {
            (hash.rotate_left(29) ^ u64::from(vertex.raw())).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        });
        let mask = self.buckets.len() - 1;
        let mut at = (hash >> 32) as usize & mask;
        while self.buckets[at] != NONE && self.key(self.buckets[at] as usize) != key {
            at = (at + 1) & mask;
        }
        at
    }

    fn find(&self, key: [VertexId; 3]) -> Option<usize> {
        let place = self.buckets[self.bucket(key)];
        (place != NONE).then_some(place as usize)
    }
}

impl Mesh {
    /// Adds the positive `tags[i]` to the facet with the i-th D `vertices`, on the boundary or
    /// inside.
    pub fn tag_facets(&mut self, vertices: &[u32], tags: &[i32]) -> Result {
        let dimension = self.dimension();
        let count = tags.len();
        ensure!(
            count <= MAX_ELEMENTS,
            Limit,
            "{count} facets are more than the limit of {MAX_ELEMENTS}"
        );
        ensure!(
            vertices.len() == dimension * count,
            Argument,
            "{} vertex indices are not {dimension} for each of {count} facets",
            vertices.len()
        );
        let vertices = VertexId::from_raw_slice(vertices);
        let sides = self.find_sides(vertices)?;
        let mut facets = Buf::with_capacity(self.heap(), self.facets.len() + count)?;
        facets.extend_from_slice(&self.facets)?;
        for (i, (&side, &tag)) in sides.iter().zip(tags).enumerate() {
            let number = i + self.index_base;
            ensure!(
                tag > 0,
                Argument,
                "facet {number} has the tag {tag}, but tags must be positive"
            );
            if side == Side::NONE {
                let corners = vertices[dimension * i..][..dimension].iter().copied();
                let facet = self.numbering().facet_name(corners);
                return Err(error!(
                    Mesh,
                    "facet {number} with tag {tag}: no element has {facet}"
                ));
            }
            let patch = self.records(side).first().map_or(NONE, |facet| facet.patch);
            facets.push(Facet::new(side, tag, patch))?;
        }
        self.set_facets(facets);
        Ok(())
    }

    /// Gives the positive `tag` to each boundary facet that has none.
    pub fn tag_boundary(&mut self, tag: i32) -> Result {
        ensure!(
            tag > 0,
            Argument,
            "the tag is {tag}, but tags must be positive"
        );
        for i in 0..self.facets.len() {
            let facet = self.facets[i];
            if facet.tag == UNTAGGED && self.across(facet.side()).is_none() {
                self.facets[i].tag = tag;
            }
        }
        self.lineage.maps_version = None;
        Ok(())
    }

    /// The sides with a tag that a user has named, ascending. There must be some.
    pub(super) fn tagged_sides(&self, tag: i32) -> Result<impl Iterator<Item = Side>> {
        let facets = self.facets.iter().filter(move |facet| facet.tag == tag);
        ensure!(
            tag > 0 && facets.clone().next().is_some(),
            Argument,
            "no facet has the tag {tag}"
        );
        Ok(facets.map(Facet::side))
    }

    /// Takes these records, sorted, less repeats and the untagged records of facets with a tag.
    pub(super) fn set_facets(&mut self, mut facets: Buf<Facet>) {
        facets.order();
        let mut kept = 0;
        for i in 0..facets.len() {
            let facet = facets[i];
            let covers = |next: &Facet| {
                next.side() == facet.side() && (next.tag == facet.tag || facet.tag == UNTAGGED)
            };
            if !facets.get(i + 1).is_some_and(covers) {
                facets[kept] = facet;
                kept += 1;
            }
        }
        facets.truncate(kept);
        self.facets = facets;
        self.lineage.maps_version = None;
    }

    /// The lowest side with each D `vertices`, or [`Side::NONE`], in one pass over the elements.
    pub fn find_sides(&self, vertices: &[VertexId]) -> Result<Buf<Side>> {
        let dimension = self.dimension();
        let table = FacetTable::new(self.heap(), dimension, vertices)?;
        let mut listed = Buf::filled(self.heap(), self.vertex_count(), false)?;
        for vertex in vertices {
            if let Some(listed) = listed.get_mut(vertex.index()) {
                *listed = true;
            }
        }
        let mut sides = Buf::filled(self.heap(), vertices.len() / dimension, Side::NONE)?;
        for element in self.element_ids().rev() {
            let cell = self.element(element);
            if cell.iter().filter(|&&vertex| listed[vertex]).count() < dimension {
                continue;
            }
            for side in self.sides(element) {
                if let Some(place) = table.find(sorted(self.side_vertices(side))) {
                    sides[place] = side;
                }
            }
        }
        // A facet that is listed twice has been found only in its last place.
        for place in 0..sides.len() {
            if let Some(last) = table.find(table.key(place)) {
                sides[place] = sides[last];
            }
        }
        Ok(sides)
    }
}
