//! Labels tetrahedra by colouring their vertices, after Diening, Gehring and Storn, "Adaptive mesh refinement for
//! arbitrary initial triangulations".
//!
//! With each tetrahedron's vertices in the order of their colours, Maubach's bisection works on any mesh. Closure grows
//! with the number of colours. The descendants of (v₀, v₁, v₂, v₃) are images of Kuhn simplices under a map of squared
//! norm |v₁ − v₀|² + |v₂ − v₁|² + |v₃ − v₂|², so the shorter that path, the better their shapes.

use super::build::Groups;
use super::geometry::{Point, sorted};
use super::label::{Order, TIE};
use super::{Mesh, NONE};
use crate::runtime::{Buf, Result};

/// Vertices choose among this many colours to shorten the paths.
const PALETTE: usize = 16;
/// Sweeps of that choice: at most this many, and fewer on large meshes, so as to visit at most so many elements.
const SWEEPS: usize = 8;
const SWEPT_ELEMENTS: usize = 800_000;

/// The twelve paths through four vertices.
#[rustfmt::skip]
const PATHS: [Order; 12] = [
    [0, 1, 2, 3], [0, 1, 3, 2], [0, 2, 1, 3], [0, 2, 3, 1], [0, 3, 1, 2], [0, 3, 2, 1],
    [1, 0, 2, 3], [1, 0, 3, 2], [1, 2, 0, 3], [1, 3, 0, 2], [2, 0, 1, 3], [2, 1, 0, 3],
];

fn path_length(corners: &[Point; 4], order: Order) -> f64 {
    order
        .windows(2)
        .map(|step| (corners[usize::from(step[1])] - corners[usize::from(step[0])]).norm_squared())
        .sum()
}

fn shortest_path(corners: &[Point; 4]) -> Order {
    let shorter =
        |best, path| path_length(corners, path) < path_length(corners, best) * (1.0 - TIE);
    PATHS.into_iter().fold(
        PATHS[0],
        |best, path| if shorter(best, path) { path } else { best },
    )
}

/// The order that sorts four keys.
#[inline]
fn sorting<K: PartialOrd>(keys: [K; 4]) -> Order {
    let mut order = [0; 4];
    for i in 0..4 {
        order[(0..4)
            .filter(|&j| {
                if j < i {
                    keys[j] <= keys[i]
                } else {
                    keys[j] < keys[i]
                }
            })
            .count()] = i as u8;
    }
    order
}

impl Mesh {
    /// The local order of each tetrahedron, such that the vertices that periodic links identify have one colour.
    pub(super) fn coloured_orders(&self) -> Result<Buf<Order>> {
        if self.twins.is_empty()
            && let Some(orders) = self.kuhn_orders()?
        {
            return Ok(orders);
        }
        let leaders = self.periodic_leaders()?;
        let colours = self.colours(&leaders)?;
        // An edge joins vertices of one colour only across a period. No translation changes their order along a line.
        let line = Point::new(1.0, core::f64::consts::FRAC_1_PI, core::f64::consts::LN_2);
        let key = |v: u32| {
            (
                colours[leaders[v as usize] as usize],
                self.point(v).dot(&line),
                v,
            )
        };
        Buf::collect(
            self.heap(),
            self.raw_cells().iter().map(|cell| sorting(cell.map(key))),
        )
    }

    /// Recognises boxes cut into six Kuhn simplices, each box a shifted or a mirrored copy of its neighbours.
    fn kuhn_orders(&self) -> Result<Option<Buf<Order>>> {
        let (cells, corners) = (self.raw_cells::<4>(), self.simplex(0).corners);
        let path = shortest_path(&corners).map(usize::from);
        let mut orders = Buf::new(self.heap());
        let mut all_kuhn = |key: &dyn Fn(u32) -> f64| -> Result<bool> {
            orders.clear();
            for (e, cell) in cells.iter().enumerate() {
                let (order, corners) =
                    (sorting(cell.map(|v| (key(v), v))), self.simplex(e).corners);
                // By Pythagoras, a path with right angles has the squared length of the edge that closes it.
                let diagonal = (corners[usize::from(order[3])] - corners[usize::from(order[0])])
                    .norm_squared();
                if path_length(&corners, order) > 1.25 * diagonal {
                    return Ok(false);
                }
                orders.push(order)?;
            }
            Ok(true)
        };
        // Shifted: all paths ascend along the first one's diagonal.
        let steps = path
            .windows(2)
            .map(|step| (corners[step[1]] - corners[step[0]]).normalize());
        let diagonal: Point = steps.sum();
        if all_kuhn(&|vertex| (self.point(vertex) - corners[0]).dot(&diagonal))? {
            return Ok(Some(orders));
        }
        // Mirrored: four colours suffice, and the vertices on either side of a face have the same.
        let mut colours = Buf::filled(self.heap(), self.vertex_count(), NONE)?;
        let mut reached = Buf::filled(self.heap(), cells.len(), false)?;
        let mut front = Buf::copy_of(self.heap(), &[0u32])?;
        (0..4).for_each(|colour| colours[cells[0][path[colour]] as usize] = colour as u32);
        while let Some(e) = front.pop() {
            for side in (4 * e..4 * e + 4).filter(|&side| self.raw_across(side) != NONE) {
                let (other, colour) = (
                    self.raw_across(side) as usize,
                    colours[self.elements[side as usize] as usize],
                );
                let known = core::mem::replace(&mut colours[self.elements[other] as usize], colour);
                if known != NONE && known != colour {
                    return Ok(None);
                }
                if !core::mem::replace(&mut reached[other / 4], true) {
                    front.push(other as u32 / 4)?;
                }
            }
        }
        Ok(all_kuhn(&|vertex| colours[vertex as usize].into())?.then_some(orders))
    }

    /// For each vertex, the lowest of those that periodic links identify it with.
    fn periodic_leaders(&self) -> Result<Buf<u32>> {
        let mut leaders = Buf::collect(self.heap(), 0..self.vertex_count() as u32)?;
        for pair in self.twins.iter().flat_map(|twin| self.twin_vertices(twin)) {
            let [a, b] = pair.map(|mut vertex| {
                while leaders[vertex as usize] != vertex {
                    leaders[vertex as usize] = leaders[leaders[vertex as usize] as usize];
                    vertex = leaders[vertex as usize];
                }
                vertex
            });
            leaders[a.max(b) as usize] = a.min(b);
        }
        (0..leaders.len()).for_each(|vertex| leaders[vertex] = leaders[leaders[vertex] as usize]);
        Ok(leaders)
    }

    /// Gives each leader a colour that none of its neighbours has: first the lowest, then that with the shortest paths.
    fn colours(&self, leaders: &[u32]) -> Result<Buf<u32>> {
        let leader_at = |corner: u32| leaders[self.elements[corner as usize] as usize];
        let corners = (0..self.elements.len() as u32).map(|corner| (leader_at(corner), corner));
        let stars = Groups::new(self.heap(), self.vertex_count(), corners)?;
        let others =
            |corner: u32| Self::facet_locals(corner as u8).map(|i| (corner & !3) + u32::from(i));
        let mut colours = Buf::filled(self.heap(), self.vertex_count(), NONE)?;
        // For each colour, the last vertex that found it on a neighbour.
        let mut seen = Buf::<usize>::new(self.heap());
        for vertex in 0..colours.len() {
            for corner in stars.of(vertex).iter().flat_map(|&corner| others(corner)) {
                seen.get_mut(colours[leader_at(corner) as usize] as usize)
                    .into_iter()
                    .for_each(|seen| *seen = vertex);
            }
            colours[vertex] = seen
                .iter()
                .position(|&seen| seen != vertex)
                .unwrap_or(seen.len()) as u32;
            if colours[vertex] as usize == seen.len() {
                seen.push(vertex)?;
            }
        }

        let sweeps = SWEEPS.min(SWEPT_ELEMENTS / self.element_count());
        if sweeps == 0 {
            return Ok(colours);
        }
        let weight = |e: usize| 1.0 / libm::cbrt(self.simplex(e).determinant().abs());
        let weights = Buf::collect(self.heap(), (0..self.element_count()).map(weight))?;
        for vertex in (0..sweeps).flat_map(|_| 0..self.vertex_count()) {
            // steps[c] is how much more colour c costs than colour c − 1.
            let (mut steps, mut taken, mut total) = ([0.0; PALETTE + 1], [false; PALETTE + 1], 0.0);
            for &corner in stars.of(vertex) {
                let keys = others(corner)
                    .map(|c| u64::from(colours[leader_at(c) as usize]) << 32 | u64::from(c));
                let keys = sorted(keys);
                let x = self.point(self.elements[corner as usize]);
                let [p, q, r] = keys.map(|key| self.point(self.elements[key as u32 as usize]));
                let weight = weights[corner as usize / 4] * weights[corner as usize / 4];
                let [xp, xq, xr, pq, qr] =
                    [x - p, x - q, x - r, p - q, q - r].map(|edge| weight * edge.norm_squared());
                let costs = [xp + pq + qr, xp + xq + qr, pq + xq + xr, pq + qr + xr];
                total += costs[0];
                for k in 0..3 {
                    let colour = ((keys[k] >> 32) as usize).min(PALETTE);
                    steps[colour] += costs[k + 1] - costs[k];
                    taken[colour] = true;
                }
            }
            let mut least = f64::MAX;
            for colour in 0..PALETTE {
                total += steps[colour];
                if !taken[colour] && total < least * (1.0 - TIE) {
                    (colours[vertex], least) = (colour as u32, total);
                }
            }
        }
        Ok(colours)
    }
}
