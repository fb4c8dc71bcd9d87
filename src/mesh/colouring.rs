//! Labels tetrahedra by colouring their vertices, after Diening, Gehring and Storn, "Adaptive mesh
//! refinement for arbitrary initial triangulations".
//!
//! With each tetrahedron's vertices in the order of their colours, Maubach's bisection works on any
//! mesh. Closure grows with the number of colours. The descendants of (v₀, v₁, v₂, v₃) are images
//! of Kuhn simplices under a map of squared norm |v₁ − v₀|² + |v₂ − v₁|² + |v₃ − v₂|², so the
//! shorter that path, the better their shapes.

use super::ids::{ElementId, Side, VertexId};
use super::order::{Order, sorted, sorted_pair, sorting};
use super::simplex::{Point, TIE};
use super::storage::{Mesh, NONE, facet_locals, side_of_cell};
use super::vertex_sides::VertexSides;
use crate::runtime::{Buf, Result};
use core::f64::consts::{FRAC_1_PI, LN_2};

/// Vertices choose among this many colours to shorten the paths.
const PALETTE: usize = 16;
/// The most sweeps of that choice.
const SWEEPS: usize = 8;
/// Large meshes get fewer sweeps, so that these visit at most so many elements.
const SWEPT_ELEMENTS: usize = 800_000;

/// The twelve paths through four vertices.
#[rustfmt::skip]
const PATHS: [Order; 12] = [
    [0, 1, 2, 3], [0, 1, 3, 2], [0, 2, 1, 3], [0, 2, 3, 1], [0, 3, 1, 2], [0, 3, 2, 1],
    [1, 0, 2, 3], [1, 0, 3, 2], [1, 2, 0, 3], [1, 3, 0, 2], [2, 0, 1, 3], [2, 1, 0, 3],
];

/// The three edges of a path through the corners.
fn steps(corners: &[Point; 4], order: Order) -> [Point; 3] {
    let [a, b, c, d] = order.map(|i| corners[usize::from(i)]);
    [b - a, c - b, d - c]
}

/// The sum of the squared lengths of a path's edges.
fn path_length(corners: &[Point; 4], order: Order) -> f64 {
    steps(corners, order).iter().map(Point::norm_squared).sum()
}

fn shortest_path(corners: &[Point; 4]) -> Order {
    let mut best = PATHS[0];
    for path in PATHS {
        if path_length(corners, path) < path_length(corners, best) * (1.0 - TIE) {
            best = path;
        }
    }
    best
}

/// By Pythagoras, a path with right angles has the squared length of the edge that closes it.
fn has_right_angles(corners: &[Point; 4], order: Order) -> bool {
    let closing = corners[usize::from(order[3])] - corners[usize::from(order[0])];
    path_length(corners, order) <= 1.25 * closing.norm_squared()
}

impl Mesh {
    /// The local order of each tetrahedron, such that the vertices that periodic links identify
    /// have one colour.
    pub(super) fn coloured_orders(&self) -> Result<Buf<Order>> {
        if self.twins.is_empty()
            && let Some(orders) = self.kuhn_orders()?
        {
            return Ok(orders);
        }
        let leaders = self.periodic_leaders()?;
        let colours = Colouring::find(self, &leaders)?;
        // An edge joins vertices of one colour only across a period. No translation changes their
        // order along a line.
        let line = Point::new(1.0, FRAC_1_PI, LN_2);
        let key = |vertex: VertexId| {
            (
                colours[leaders[vertex]],
                self.point(vertex).dot(&line),
                vertex,
            )
        };
        Buf::collect(
            self.heap(),
            self.cells().iter().map(|cell| sorting(cell.map(key))),
        )
    }

    /// Recognises boxes cut into six Kuhn simplices, each box a shifted or a mirrored copy of its
    /// neighbours.
    fn kuhn_orders(&self) -> Result<Option<Buf<Order>>> {
        let corners = self.simplex(ElementId::new(0)).corners;
        let path = shortest_path(&corners);
        let mut orders = Buf::new(self.heap());

        // Shifted: all paths ascend along the first one's diagonal.
        let diagonal: Point = steps(&corners, path).iter().map(Point::normalize).sum();
        let height = |vertex| (self.point(vertex) - corners[0]).dot(&diagonal);
        if self.order_as_kuhn(&height, &mut orders)? {
            return Ok(Some(orders));
        }

        // Mirrored: all paths follow the first one's colours.
        let Some(colours) = self.mirrored_colours(path)? else {
            return Ok(None);
        };
        let all_kuhn = self.order_as_kuhn(&|vertex| colours[vertex].into(), &mut orders)?;
        Ok(all_kuhn.then_some(orders))
    }

    /// Orders the vertices of each element by `key`. Returns whether all become Kuhn simplices.
    fn order_as_kuhn(
        &self,
        key: &dyn Fn(VertexId) -> f64,
        orders: &mut Buf<Order>,
    ) -> Result<bool> {
        orders.clear();
        for (element, cell) in self.element_ids().zip(self.cells()) {
            let order = sorting(cell.map(|vertex| (key(vertex), vertex)));
            if !has_right_angles(&self.simplex(element).corners, order) {
                return Ok(false);
            }
            orders.push(order)?;
        }
        Ok(true)
    }

    /// Four colours, along this `path` in the first element, such that the vertices on either side
    /// of a face have the same; `None` if there are none.
    fn mirrored_colours(&self, path: Order) -> Result<Option<Buf<u32>>> {
        let first = ElementId::new(0);
        let mut colours = Buf::filled(self.heap(), self.vertex_count(), NONE)?;
        let mut reached = Buf::filled(self.heap(), self.element_count(), false)?;
        let mut pending = Buf::copy_of(self.heap(), &[first])?;
        for (colour, local) in (0..).zip(path) {
            colours[self.element(first)[usize::from(local)]] = colour;
        }
        while let Some(element) = pending.pop() {
            for side in self.sides(element) {
                let Some(other) = self.across(side) else {
                    continue;
                };
                let colour = colours[self.opposite(side)];
                let known = core::mem::replace(&mut colours[self.opposite(other)], colour);
                if known != NONE && known != colour {
                    return Ok(None);
                }
                if !reached[other.element()] {
                    reached[other.element()] = true;
                    pending.push(other.element())?;
                }
            }
        }
        Ok(Some(colours))
    }

    /// For each vertex, its *leader*: the lowest of those that periodic links identify it with.
    fn periodic_leaders(&self) -> Result<Buf<VertexId>> {
        let mut leaders = Buf::collect(self.heap(), self.vertex_ids())?;
        for pair in self.twins.iter().flat_map(|twin| self.twin_vertices(twin)) {
            let [a, b] = pair.map(|mut vertex| {
                while leaders[vertex] != vertex {
                    leaders[vertex] = leaders[leaders[vertex]];
                    vertex = leaders[vertex];
                }
                vertex
            });
            let [low, high] = sorted_pair(a, b);
            leaders[high] = low;
        }
        for vertex in self.vertex_ids() {
            leaders[vertex] = leaders[leaders[vertex]];
        }
        Ok(leaders)
    }
}

/// Colours of the leaders, such that neighbours differ.
struct Colouring<'a> {
    mesh: &'a Mesh,
    leaders: &'a [VertexId],
    /// For each leader, the faces opposite it and the vertices that it leads.
    faces: VertexSides,
    colours: Buf<u32>,
}

impl<'a> Colouring<'a> {
    /// Gives each leader first the lowest free colour, and then that with the shortest paths.
    fn find(mesh: &'a Mesh, leaders: &'a [VertexId]) -> Result<Buf<u32>> {
        let mut colouring = Self {
            mesh,
            leaders,
            faces: VertexSides::new(mesh, |side| leaders[mesh.opposite(side)])?,
            colours: Buf::filled(mesh.heap(), mesh.vertex_count(), NONE)?,
        };
        colouring.take_lowest()?;
        colouring.shorten_paths()?;
        Ok(colouring.colours)
    }

    fn colour_of(&self, vertex: VertexId) -> u32 {
        self.colours[self.leaders[vertex]]
    }

    fn take_lowest(&mut self) -> Result {
        let cells = self.mesh.cells::<4>();
        // For each colour, the last vertex that found it on a neighbour.
        let mut seen_by = Buf::new(self.mesh.heap());
        for vertex in self.mesh.vertex_ids() {
            for &face in self.faces.of(vertex) {
                for neighbour in side_of_cell(&cells[face.element()], face) {
                    if let Some(seen_by) = seen_by.get_mut(self.colour_of(neighbour) as usize) {
                        *seen_by = vertex;
                    }
                }
            }
            let free = seen_by.iter().position(|&other| other != vertex);
            self.colours[vertex] = free.unwrap_or(seen_by.len()) as u32;
            if free.is_none() {
                seen_by.push(vertex)?;
            }
        }
        Ok(())
    }

    fn shorten_paths(&mut self) -> Result {
        let mesh = self.mesh;
        let sweeps = SWEEPS.min(SWEPT_ELEMENTS / mesh.element_count());
        if sweeps == 0 {
            return Ok(());
        }
        let inverse_size = |element| 1.0 / libm::cbrt(mesh.simplex(element).determinant().abs());
        let inverse_sizes = Buf::collect(mesh.heap(), mesh.element_ids().map(inverse_size))?;
        for _ in 0..sweeps {
            for vertex in mesh.vertex_ids() {
                self.colours[vertex] = self.best_colour(vertex, &inverse_sizes);
            }
        }
        Ok(())
    }

    /// The free colour that makes the paths through a vertex shortest, each relative to the size of
    /// its element.
    fn best_colour(&self, vertex: VertexId, inverse_sizes: &[f64]) -> u32 {
        // Colour 0 costs `total`, and colour c + 1 costs rises[c] more than colour c.
        let mut total = 0.0;
        let mut rises = [0.0; PALETTE + 1];
        let mut taken = [false; PALETTE + 1];
        for &face in self.faces.of(vertex) {
            let (colours, costs) = self.path_costs(face, inverse_sizes[face.element()]);
            total += costs[0];
            for k in 0..3 {
                let colour = (colours[k] as usize).min(PALETTE);
                rises[colour] += costs[k + 1] - costs[k];
                taken[colour] = true;
            }
        }
        let mut best = self.colours[vertex];
        let mut least = f64::MAX;
        for colour in 0..PALETTE {
            total += rises[colour];
            if !taken[colour] && total < least * (1.0 - TIE) {
                best = colour as u32;
                least = total;
            }
        }
        best
    }

    /// The colours of a face's vertices p, q, r, ascending, and the lengths of the paths xpqr,
    /// pxqr, pqxr and pqrx with the vertex x opposite.
    #[inline]
    fn path_costs(&self, face: Side, inverse_size: f64) -> ([u32; 3], [f64; 4]) {
        let cell = &self.mesh.cells::<4>()[face.element()];
        // One integer sorts faster than a pair: the colour, then the local vertex.
        let key =
            |local: u8| u64::from(self.colour_of(cell[usize::from(local)])) << 8 | u64::from(local);
        let keys = sorted(facet_locals(face).map(key));
        let x = self.mesh.point(cell[face.local()]);
        let [p, q, r] = keys.map(|key| self.mesh.point(cell[usize::from(key as u8)]));
        let weight = inverse_size * inverse_size;
        let [xp, xq, xr, pq, qr] =
            [x - p, x - q, x - r, p - q, q - r].map(|edge| weight * edge.norm_squared());
        let costs = [xp + pq + qr, xp + xq + qr, pq + xq + xr, pq + qr + xr];
        (keys.map(|key| (key >> 8) as u32), costs)
    }
}
