//! Makes a first mesh from arrays: checks each element, finds the neighbours, and checks that they fit together.

use super::geometry::{FLAT, SMALLEST_DETERMINANT, is_moderate, sorted};
use super::{Facet, MAX_ELEMENTS, Mesh, NONE, UNTAGGED};
use crate::runtime::{Buf, Heap, Result};

/// Bisection is taken to be safe while a first element, halved as often, keeps 2^this rounding errors.
const SAFE_BITS: i32 = 20;

/// Items grouped by a small key, in the order given.
pub(super) struct Groups {
    starts: Buf<u32>,
    items: Buf<u32>,
}

impl Groups {
    /// A counting sort of (key, item) pairs, whose keys are below `keys`.
    pub fn new(
        heap: &Heap,
        keys: usize,
        pairs: impl Iterator<Item = (u32, u32)> + Clone,
    ) -> Result<Self> {
        let mut starts = Buf::filled(heap, keys + 2, 0u32)?;
        pairs
            .clone()
            .for_each(|(key, _)| starts[key as usize + 2] += 1);
        (2..keys + 2).for_each(|key| starts[key] += starts[key - 1]);
        let mut items = Buf::filled(heap, starts[keys + 1] as usize, 0)?;
        pairs.for_each(|(key, item)| {
            let next = &mut starts[key as usize + 1];
            items[*next as usize] = item;
            *next += 1;
        });
        Ok(Self { starts, items })
    }

    pub fn of(&self, key: usize) -> &[u32] {
        &self.items[self.starts[key] as usize..self.starts[key + 1] as usize]
    }
}

impl Mesh {
    /// Validates and labels a first mesh. `elements` counts from 0, and `base` is added to the indices in messages.
    /// Empty `classes` are all 0. Vertices and elements keep their order; an element's own vertices may not.
    pub fn new(
        heap: &Heap,
        dimension: usize,
        coordinates: &[f64],
        elements: &[u32],
        classes: &[u16],
        base: usize,
    ) -> Result<Mesh> {
        ensure!(
            dimension == 2 || dimension == 3,
            Argument,
            "the dimension is {dimension}, but must be 2 or 3"
        );
        let (vertices, count) = (
            coordinates.len() / dimension,
            elements.len() / (dimension + 1),
        );
        let (numbers, indices) = (coordinates.len(), elements.len());
        ensure!(
            numbers == vertices * dimension,
            Argument,
            "{numbers} coordinates are not {dimension} for each vertex"
        );
        ensure!(
            indices == count * (dimension + 1),
            Argument,
            "{indices} vertex indices are not {} for each element",
            dimension + 1
        );
        ensure!(count > 0, Mesh, "the mesh has no elements");
        ensure!(
            count.max(vertices) <= MAX_ELEMENTS,
            Limit,
            "the mesh has {count} elements and {vertices} vertices; the limit for each is {MAX_ELEMENTS}"
        );
        ensure!(
            classes.is_empty() || classes.len() == count,
            Argument,
            "there are {} regions for {count} elements",
            classes.len()
        );

        let mut mesh = Mesh::empty(heap);
        (
            mesh.index_base,
            mesh.lineage.dimension,
            mesh.lineage.coarse_vertices,
        ) = (base, dimension, vertices);
        mesh.coordinates.assign(coordinates)?;
        mesh.elements.assign(elements)?;
        mesh.classes.assign(classes)?;
        mesh.classes.resize(count, 0)?;
        mesh.generations.resize(count, 0)?;
        mesh.check_vertices()?;
        let positive = mesh.check_elements()?;
        match dimension {
            2 => mesh.connect::<3>(&positive)?,
            _ => mesh.connect::<4>(&positive)?,
        }
        mesh.list_boundary()?;
        mesh.check_hanging_nodes()?;
        mesh.label()?;
        Ok(mesh)
    }

    fn check_vertices(&self) -> Result {
        let (base, count, corners) = (self.index_base, self.vertex_count(), self.dimension() + 1);
        if let Some(at) = self
            .elements
            .iter()
            .position(|&vertex| vertex as usize >= count)
        {
            // A host's negative index arrives wrapped around.
            let vertex = i64::from(self.elements[at].wrapping_add(base as u32) as i32);
            let element = at / corners + base;
            return Err(error!(
                Mesh,
                "element {element} has vertex {vertex}, which is out of range: there are {count} vertices, counted from {base}"
            ));
        }
        let Some(at) = self.coordinates.iter().position(|&x| !is_moderate(x)) else {
            return Ok(());
        };
        let (vertex, x) = (at / self.dimension(), self.coordinates[at]);
        let fault = if x.is_finite() {
            "beyond the limit of 1e45"
        } else {
            "not finite"
        };
        let error = error!(
            Mesh,
            "vertex {} has the coordinate {x:e}, which is {fault}",
            vertex + base
        );
        Err(
            match self.elements.iter().position(|&v| v as usize == vertex) {
                Some(at) => error.within(format_args!("element {}", at / corners + base)),
                None => error,
            },
        )
    }

    /// Refuses flat elements, notes how far the others can be refined, and returns their orientations.
    fn check_elements(&mut self) -> Result<Buf<bool>> {
        let mut positive = Buf::filled(self.heap(), self.element_count(), false)?;
        let (mut quality, mut resolution, mut smallest) = (1.0f64, f64::MAX, f64::MAX);
        for (e, positive) in positive.iter_mut().enumerate() {
            let simplex = self.simplex(e);
            let (determinant, noise) = (simplex.determinant(), simplex.noise());
            let size = determinant.abs();
            if size <= FLAT * noise {
                let (cell, name) = (self.raw_element(e), e + self.index_base);
                return Err(
                    match (1..cell.len()).find(|&i| cell[..i].contains(&cell[i])) {
                        Some(i) => {
                            error!(
                                Mesh,
                                "element {name} is flat: it repeats vertex {}",
                                cell[i] as usize + self.index_base
                            )
                        }
                        None => {
                            let measure = if self.dimension() == 2 {
                                "area"
                            } else {
                                "volume"
                            };
                            error!(
                                Mesh,
                                "element {name} is flat: its {measure} is zero to the precision of its coordinates"
                            )
                        }
                    },
                );
            }
            *positive = determinant > 0.0;
            let shape = size / simplex.span();
            (quality, smallest) = (quality.min(shape), smallest.min(size));
            // Children may lie at any angle to the axes, so a thin element loses its aspect ratio as well.
            resolution = resolution.min(size / noise * shape);
        }
        let halvings = (libm::ilogb(resolution.max(1.0)) - SAFE_BITS) * self.dimension() as i32;
        let range = libm::ilogb(smallest / SMALLEST_DETERMINANT) - SAFE_BITS;
        self.lineage.safe_generation = halvings.min(range).max(0) as u16;
        self.lineage.quality = quality;
        Ok(positive)
    }

    /// Finds the neighbours, by grouping the sides under their lowest vertex and sorting each group.
    fn connect<const V: usize>(&mut self, positive: &[bool]) -> Result {
        let cells = self.elements.as_chunks::<V>().0;
        let vertices_of = |side: u32| {
            let cell = &cells[side as usize / 4];
            Self::facet_locals(side as u8)
                .map(|i| cell.get(usize::from(i)).copied().unwrap_or(NONE))
        };
        let sides = (0..cells.len() as u32).flat_map(|e| (0..V as u32).map(move |i| 4 * e + i));
        let lowest = sides.map(|side| (sorted(vertices_of(side))[0], side));
        let groups = Groups::new(self.heap(), self.vertex_count(), lowest)?;
        let mut neighbours = Buf::filled(self.heap(), self.elements.len(), NONE)?;
        // The facet's other vertices, and twice the side plus which way the element lies from the sorted facet.
        let mut group = Buf::<(u64, u32)>::new(self.heap());
        for vertex in 0..self.vertex_count() {
            group.resize(groups.of(vertex).len(), (0, 0))?;
            for (entry, &side) in group.iter_mut().zip(groups.of(vertex)) {
                let [a, b, c] = vertices_of(side);
                let way =
                    positive[side as usize / 4] ^ (side % 2 == 1) ^ (a > b) ^ (a > c) ^ (b > c);
                let [_, b, c] = sorted([a, b, c]);
                *entry = (u64::from(b) << 32 | u64::from(c), 2 * side + u32::from(way));
            }
            group.sort_unstable_by_key(|entry| entry.0);
            for sharing in group.chunk_by_mut(|a, b| a.0 == b.0) {
                match *sharing {
                    [_] => {}
                    [(_, a), (_, b)] if (a ^ b) & 1 == 1 => {
                        neighbours[self.slot(a / 2)] = b / 2;
                        neighbours[self.slot(b / 2)] = a / 2;
                    }
                    _ => return Err(self.misfit(sharing)),
                }
            }
        }
        self.neighbours = neighbours;
        Ok(())
    }

    /// Says what is wrong with two or more elements that share a facet but are not a pair on either side of it.
    #[cold]
    fn misfit(&self, sharing: &mut [(u64, u32)]) -> crate::runtime::Error {
        let name = |entry: (u64, u32)| entry.1 as usize / 8 + self.index_base;
        let apex = |entry: &(u64, u32)| self.elements[self.slot(entry.1 / 2)];
        sharing.sort_unstable_by_key(|entry| (apex(entry), entry.1));
        if let Some(pair) = sharing
            .windows(2)
            .find(|pair| apex(&pair[0]) == apex(&pair[1]))
        {
            return error!(
                Mesh,
                "element {} repeats element {}",
                name(pair[1]),
                name(pair[0])
            );
        }
        sharing.sort_unstable();
        let facet = self.facet_name(&sorted(self.side_vertices(sharing[0].1 / 2)));
        let (a, b) = (name(sharing[0]), name(sharing[1]));
        match sharing.get(2) {
            Some(&third) => {
                error!(
                    Mesh,
                    "element {} shares {facet} with elements {a} and {b}, but only two may",
                    name(third)
                )
            }
            None => error!(
                Mesh,
                "element {b} is folded over element {a}: both lie on the same side of {facet}"
            ),
        }
    }

    fn list_boundary(&mut self) -> Result {
        let corners = self.dimension() + 1;
        self.facets
            .reserve(self.neighbours.iter().filter(|&&side| side == NONE).count())?;
        let boundary = self
            .neighbours
            .iter()
            .enumerate()
            .filter(|(_, side)| **side == NONE);
        self.facets.extend(boundary.map(|(at, _)| Facet {
            element: crate::mesh::ElementId::from_raw((at / corners) as u32),
            local: (at % corners) as u8,
            tag: UNTAGGED,
            patch: NONE,
        }))
    }
}
